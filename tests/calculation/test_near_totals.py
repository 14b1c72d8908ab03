"""A total beside its detail, wrong signs, and charges left out, against sums worked here."""

import re
from decimal import Decimal

import numpy as np
import pytest
from support import FAULTS, cents, edition

import rbcspec

BASE = FAULTS / "base-2026.csv"
# $100M of CM2 mortgages is charged 1,750,000, which earns tax at 0.1575.
MORTGAGES = {"mortgages.cm2": 100_000_000}


def ratio(result):
    return round(float(result["ratio"]) * 100, 1)


@pytest.mark.parametrize("name", ["total-60-cents-off.csv", "totals-in-thousands.csv"])
def test_a_total_near_its_detail_keeps_the_ratio(name):
    assert ratio(rbcspec.evaluate(FAULTS / name)) == 425.6


def test_rounding_to_the_files_scale_is_no_warning():
    assert rbcspec.evaluate(FAULTS / "totals-in-thousands.csv").warnings == ()


@pytest.mark.parametrize(
    ("total", "taxed"),
    [(1_732_499, 0), (1_732_500, 1), (1_750_001, 1), (1_767_500, 1), (1_767_501, 0), (0, 0)],
)
@pytest.mark.filterwarnings("ignore:Where an entered total")
def test_one_per_cent_is_the_edge_in_exact_and_in_arrays(total, taxed):
    life, filing = edition("life-2026"), MORTGAGES | {"LR031:23:1": total}
    tax = total * taxed * Decimal("0.1575")
    assert life.evaluate(filing)["LR030:110:2"] == tax
    many = life.evaluate_many({k: np.array([float(v)]) for k, v in filing.items()}, ["LR030:110:2"])
    assert many["LR030:110:2"][0] == pytest.approx(float(tax))


@pytest.mark.parametrize(("total", "tax"), [(2, 315_000), (3, 0)])
def test_in_millions_half_a_million_is_rounding(total, tax):
    filing = {"scale": "millions", "mortgages.cm2": 100, "LR031:23:1": total}
    result = edition("life-2026").evaluate(filing)
    assert result["LR030:110:2"] == tax
    assert edition("life-2026").evaluate(result.inputs)["LR030:110:2"] == tax


def test_a_mix_of_rates_is_scaled_as_a_whole():
    bonds = {"bonds.2b": 10_000_000, "bonds.6": 1_000_000, "bond_issuers": 50}
    detail = Decimal("2.4") * (152_300 + 300_000)
    tax = detail * Decimal("0.168") + 300_000 * Decimal("0.042")
    result = edition("life-2026").evaluate(bonds | {"LR031:22:1": 1_090_000})
    assert cents(result["LR030:110:2"]) == cents(tax * 1_090_000 / detail)


def test_a_total_far_from_its_detail_leads_the_warnings_with_its_cost():
    base = rbcspec.evaluate(BASE)
    filing = base.inputs | {"LR031:23:1": 30_000_000}
    far = base.edition.evaluate(filing)
    taxed = base.edition.evaluate(filing | {"WS030:11:2": 2_600_000 + 4_725_000})
    (points,) = re.findall(r"costs ([\d.]+) points", far.warnings[0])
    assert float(points) == pytest.approx(100 * float(taxed["ratio"] - far["ratio"]), abs=1e-3)
    assert "other_c1o_tax" in far.warnings[1]


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("total-untaxed.csv", ["only 2,600,000 of tax"]),
        ("negative-tax.csv", ["WS030 is negative"]),
        ("negative-charge.csv", ["LR027 is negative"]),
        ("charges-left-out.csv", ["asset concentration", "stock concentration", "affiliate"]),
        ("base-2026.csv", []),
    ],
)
def test_what_is_warned_of(name, said):
    warnings = rbcspec.evaluate(FAULTS / name).warnings
    assert len(warnings) == len(said)
    assert all(words in warning for words, warning in zip(said, warnings, strict=True))


@pytest.mark.slow
def test_every_amount_that_cannot_be_negative_has_a_check_of_its_sign():
    base = rbcspec.evaluate(BASE)
    life, cells = base.edition, base.edition.graph.cells
    either = {"LR033:1:1", "LR033:5:1", "LR035:4:1", "LR035:6:1", life.address("rounded_to")}
    either |= {life.address("ceded_cash"), life.address("assumed_cash")}  # An overdraft.
    # Reinsurance ceded can make a category's net amount at risk negative.
    either |= {address for address in life.inputs if address.startswith("LR025:")}
    silent = [
        address
        for address in life.inputs
        if cells[address].unit == "money"
        and not cells[address].box.bounds
        and address not in either
        and not life.evaluate(base.inputs | {address: -20_000_000_000}).warnings
    ]
    assert silent == []


def test_a_zero_answers_a_missing_charge():
    filed = rbcspec.evaluate(FAULTS / "charges-left-out.csv")
    zeros = dict.fromkeys(["LR031:38:1", "LR031:16:1", "LR031:3:1"], 0)
    assert filed.edition.evaluate(filed.inputs | zeros).warnings == ()


def test_notes_name_the_charges_that_an_edition_of_totals_lacks():
    text = str(edition("life-2022").evaluate({"LR025:1:1": 10**9, "surplus": 10**7}))
    assert all(words in text for words in ("(C-1o)", "(C-3a)", "(C-4a)"))
    assert "inputs" not in text


def test_a_filed_figure_that_differs_comes_before_those_that_it_feeds():
    filing = MORTGAGES | {"LR031:42:1": 5, "WS004:8:2": 5}
    assert [w.split()[0] for w in edition("life-2026").evaluate(filing).warnings] == [
        "WS004:8:2",
        "LR031:42:1",
    ]


def test_a_batch_in_millions_has_the_same_rounding(tmp_path):
    (tmp_path / "t.csv").write_text("# scale: millions\nmortgages.cm2,LR031:23:1\n100,2\n100,3\n")
    rbcspec.batch(tmp_path / "t.csv", tmp_path / "o.csv", "life-2026", outputs=["LR030:110:2"])
    taxes = (tmp_path / "o.csv").read_text().replace(",", "").split()[1:]
    assert list(map(float, taxes)) == pytest.approx([315_000, 0])
