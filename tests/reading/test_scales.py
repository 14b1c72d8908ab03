import json
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import ROOT, edition

import rbcspec
from rbcspec import InputError, ReadOptions
from rbcspec.reading import scales
from rbcspec.reading.filings.formats import read_filing

FAULTS = Path(__file__).parent / "faults"
THOUSANDS = ReadOptions(scale="thousands")
SIGNS = [
    *("000 omitted", "000's", "$ thousands", "(thousands)", "USD thousands", "$’000", "$K", "$M"),
    *("$MM", "($ millions)", "In Thousands Except Ratios", "($000s)", "Dollars in millions"),
    *("'000", "(000)", "Thousands", "Millions of U.S. dollars", "kUSD", "US$ 000", "(x 1000)"),
    *("Face in K", "Data in K", "Reserves: MM", "$ bn", "$ (K)", "nearest 000", "[MM]"),
]
NAMES = [
    *("Million Dollar Life", "Thousand Oaks Mutual", "One in a Million Life", "Mega Millions Re"),
    *("Policies over $1 million", "per $1,000", "401(k) plans", "$5,000 each", "Line 23 x 1000"),
]


@pytest.fixture
def write(tmp_path):
    def write(text, name="f.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize("name", ["thousands-title.csv", "thousands-comment.csv"])
def test_nothing_is_rescaled_on_a_guess(rbc, name):
    plain, scaled = (rbc("evaluate", FAULTS / name, *f).out for f in ([], ["--scale", "thousands"]))
    assert ("307.239%" in plain, "--scale" in plain) == (True, True)
    assert ("724.690%" in scaled, "--scale" in scaled) == (True, False)


@pytest.mark.slow
@pytest.mark.parametrize("words", SIGNS + NAMES)
def test_signs_are_seen_anywhere(write, tmp_path, save_workbook, words):
    table = [["address", "value"], ["LR025:1:1", 5]]
    for path in (
        write(f'"{words}"\naddress,value\nLR025:1:1,5\n', "title.csv"),
        write(f"address;value\nLR025:1:1;5\n# {words}\n", "comment.csv"),
        write(f'address,value,units\nLR025:1:1,5,"{words}"\n', "units.csv"),
        write(f'# {words}\n"LR025:1:1" = 5\n', "f.toml"),
        save_workbook(tmp_path / "f.xlsx", {"Cover": [[words]], "Data": table}),
    ):
        assert ("--scale" in " ".join(read_filing(path).notes)) == (words in SIGNS), path.name


def test_signs_in_headings_units_and_the_end_of_a_long_table(rbc, write, monkeypatch):
    for text in ("address,value ($000)\nLR025:1:1,5", "address,value,unit\nLR025:1:1,5,K"):
        assert "--scale" in read_filing(write(text)).notes[0]
        assert read_filing(write(text), THOUSANDS).notes == ()
        assert read_filing(write(text), ReadOptions(scale="dollars")).notes == ()
        assert (
            "read in millions" in read_filing(write(text), ReadOptions(scale="millions")).notes[0]
        )
    monkeypatch.setattr(scales, "HEAD_BYTES", 100)
    table = write("id,LR025:1:1\n" + "A,5\n" * 100 + "# in thousands\n")
    assert "--scale" in rbc("batch", table, "-e", "life-2022").err


def test_our_own_templates_show_no_sign(write):
    for name in ("life-2022", "life-2026", "health-2024-extended", "pc-2024-extended"):
        assert read_filing(write(edition(name).template())).notes == (), name


@pytest.mark.slow
def test_only_money_is_scaled(write):
    given = {"surplus": "1.5", "LR002:24:1": 300, "WS005:9:1": "110%", "LR027:1.1:2": "yes"}
    rows = "".join(f"{address},{value}\n" for address, value in given.items())
    life = edition("life-2026")
    for result in (
        life.evaluate(given | {"scale": "millions"}),
        life.evaluate(given, options=ReadOptions(scale="Millions")),
        life.evaluate(write(f"address,value\n{rows}Scale,millions\n")),
        life.evaluate(write(f"# scale: millions\naddress,value\n{rows}")),
        life.evaluate(write(json.dumps({"scale": "millions", "values": given}), "f.json")),
    ):
        assert list(result.entries.inputs.values()) == [1_500_000, 300, Decimal("1.1"), True]
        assert result.filing.notes == ()
        assert life.evaluate(write(result.render("csv")))["tac"] == result["tac"]


def test_a_scale_is_one_of_three_and_given_once(write):
    with pytest.raises(InputError, match="both thousands and millions"):
        read_filing(write("address,value\nscale,millions"), THOUSANDS)
    with pytest.raises(InputError, match="dollars, thousands or millions, not '1000'"):
        edition("life-2022").evaluate({"scale": 1000})
    with pytest.raises(InputError, match="not a scale"):
        ReadOptions(scale="lakhs")


@pytest.mark.parametrize(
    ("filed", "agrees"), [("12", True), ("12.4", True), ("13", False), ("12.3", False)]
)
def test_a_filed_figure_reconciles_at_its_own_precision(filed, agrees):
    filing = {"scale": "thousands", "LR033:1:1": "12.44", "tac": filed}
    (figure,) = edition("life-2022").evaluate(filing).reconcile()
    assert (figure.calculated, figure.agrees) == (12_440, agrees)


def test_a_filing_saved_with_a_scale():
    result = rbcspec.evaluate(ROOT / "tests" / "released" / "0.2" / "in-thousands.csv")
    assert f"{result['ratio']:.3%}" == "724.690%"
    assert [each.agrees for each in result.reconcile()] == [True]
    carried = rbcspec.carry(result.filing, result.edition, edition("life-2023"))
    assert carried.after["tac"] == 150_000_000


def test_a_batch_in_thousands(rbc, write, tmp_path):
    pq.write_table(pa.table({"surplus": [7], "LR002:24:1": [3]}), tmp_path / "t.parquet")
    cells = ["-e", "life-2026", "--cell", "surplus", "--cell", "LR002:24:1"]
    for table, flags in (
        (write("surplus ($000),LR002:24:1\n7,3\n"), ["--scale", "thousands"]),
        (write('# scale: thousands\nsurplus,LR002:24:1\n"$7",3\n', "titled.csv"), []),
        (tmp_path / "t.parquet", ["--scale", "thousands"]),
    ):
        run = rbc("batch", table, *cells, *flags)
        assert [float(text) for text in run.out.splitlines()[1].split(",")[:2]] == [7000, 3]


def test_cohorts_in_thousands():
    def decisions(unit, options):
        row = {"business": "individual", "product": "permanent", "basis": "direct"}
        row |= {"in_force": 4_000_000 * unit, "reserves": 1_000 * unit, "reprices": "yes"}
        rows = [row | {"years_guaranteed": 1, **m} for m in ({"margin": unit}, {"margin/1000": 9})]
        return list(rbcspec.classify(rows, "life-2022", options=options).decisions())

    assert decisions(1, THOUSANDS) == decisions(1000, None)


@pytest.mark.parametrize(
    "title",
    ["Amounts x 1,000", "x1000", "Units: $1,000", "($ in M)", "$ mln", "in mm", "$ Thous.", "TUSD"],
)
def test_rarer_spellings_of_scale(tmp_path, title):
    (file := tmp_path / "f.csv").write_text(f'"{title}"\naddress,value\nsurplus,5\n')
    assert "--scale" in " ".join(rbcspec.evaluate(file, "life-2022").warnings)


def test_whole_dollars_is_a_sign_only_under_a_scale(tmp_path):
    (file := tmp_path / "f.csv").write_text("Amounts in whole dollars\naddress,value\nsurplus,5\n")
    assert rbcspec.evaluate(file, "life-2022").warnings == ()
    options = rbcspec.ReadOptions(scale="thousands")
    assert "whole dollars" in rbcspec.evaluate(file, "life-2022", options=options).warnings[0]


@pytest.mark.parametrize("words", ["in_000", "in_mm", "USD_000", "in\xa0000", "000_omitted"])
def test_the_quick_search_reads_text_as_the_pattern_does(write, tmp_path, save_workbook, words):
    for path in (
        write(f"\n{words}\naddress,value\nsurplus,5\n"),
        save_workbook(tmp_path / "f.xlsx", {"A": [[words], ["address", "value"], ["surplus", 5]]}),
    ):
        assert "--scale" in " ".join(read_filing(path).notes), path.name
