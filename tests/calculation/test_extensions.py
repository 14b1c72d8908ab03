"""From the annual statement to the ratio: the extended editions, and year-end 2026."""

import re
from decimal import Decimal as D
from random import Random

import numpy as np
import pytest
from drawn import drawn, mixed
from support import EXAMPLES, ROOT, cents, edition

import rbcspec

COMPANY = EXAMPLES / "statement-2026.csv"
# The lines of LR031 whose detail is on the same pages.
TOTALS = [
    *([22], [23], [13, 24], [34, 35], [14, 15, 36], [37], [39], [41], [52, 58], [61, 62, 66]),
    *([*range(1, 9), 17, 18, *range(25, 30)], [9], [16], [31], [38], [73]),
]
TAXES = {"other_c1o_tax": "LR030:110", "other_c1cs_tax": "LR030:134", "other_c0_tax": "LR030:122"}


@pytest.mark.parametrize("seed", range(15))
def test_a_filing_of_totals_gives_the_same_acl_in_each_edition(seed):
    random, old = Random(seed), edition("life-2025")
    spelt = {address: outside for outside, address in old.graph.outside.items() if seed % 2}
    filing = {spelt.get(a, a): v for a, v in mixed(old, random, random.random()).items()}
    names = ("life-2025", "life-2025-extended", "life-2026")
    assert len({edition(name).evaluate(filing)["acl"] for name in names}) == 1


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("lines", TOTALS)
def test_a_pages_total_and_tax_can_replace_its_detail(lines, seed):
    life, random = edition("life-2026"), Random(seed)
    cells = (cell for cell in life.graph.cells.values() if not cell.expression)
    filing = {cell.address: drawn(cell, random) for cell in cells if random.random() < 0.8}
    full = life.evaluate(filing)
    detail = {address for line in lines for address in life.graph.detail[f"LR031:{line}:1"]}
    rest = {address: value for address, value in filing.items() if address not in detail}
    without = life.evaluate(rest)
    rest |= {f"LR031:{line}:1": full[f"LR031:{line}:1"] for line in lines}
    for name, tax in TAXES.items():
        rest[life.address(name)] = cents(full[name] + full[tax] - without[tax])
    assert abs(life.evaluate(rest)["acl"] - full["acl"]) < D("0.01")


@pytest.mark.parametrize(
    ("issuers", "factor"),
    [(None, "2.4"), (0, "2.4"), (50, "2.4"), (100, "1.965"), (500, "1.073"), (1000, "0.9465")],
)
def test_the_size_factor(issuers, factor):
    assert edition("life-2026").evaluate({"bond_issuers": issuers})["LR002:25"] == D(factor)


@pytest.mark.parametrize(("beta", "charge"), [(None, 450), (0, 225), ("110%", 330), (2, 450)])
def test_beta(beta, charge):
    filing = {"stock.public": 1000, "stock.beta": beta}
    assert edition("life-2026").evaluate(filing)["LR031:13"] == charge


@pytest.mark.parametrize(
    ("filing", "mended", "said"),
    [
        (
            {"agency_bonds": 9, "bonds.1a": 8},
            {"short_bonds.1g": 1, "bond_issuers": 1},
            "more than all the NAIC 1",
        ),
        ({"clo.thin": 9, "clo.2b": 9}, {"clo.2c": 9}, "more than all the CLOs at 2.C"),
        ({"bonds.2b": 1000}, {"bond_issuers": 3}, "no count of issuers"),
        ({"cash": 5, "LR031:23": 900}, {"other_c1o_tax": 0}, "C-1o has 900 .* no tax effect"),
        ({"LR031:16": 900}, {"LR030:134": 189}, "C-1cs has 900 .* no tax effect"),
    ],
)
def test_cross_checks(filing, mended, said):
    life = edition("life-2026")
    (warning,) = life.evaluate(filing).warnings
    assert re.search(said, warning)
    assert life.evaluate(filing | mended).warnings == ()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["life-2025", "life-2026"])
def test_the_academys_matrix_against_linear_algebra(name):
    lines = {
        "c0": 1,
        "c1o": 25,
        "c3b": 55,
        "c1cs": 15,
        "c3c": 58,
        "c3a": 52,
        "c2": 47,
        "c4a": 61,
        "c4b": 66,
    }
    amounts = dict(zip(lines, [2e6, 9e6, 1e6, 4e6, 3e6, 5e6, 6e6, 7e6, 8e6], strict=True))
    filing = {f"LR031:{lines[risk]}": amount for risk, amount in amounts.items()}
    result = rbcspec.load(name, ["academy-correlation"]).evaluate(filing)
    for cell, kept in (("covariance", 0.79), ("LR031:76", 1)):
        a = amounts | {risk: kept * amounts[risk] for risk in ("c3a", "c3c", "c4a")}
        credit = np.sqrt(a["c1o"] ** 2 + a["c3b"] ** 2 + 0.5 * a["c1o"] * a["c3b"])
        risks = np.array(
            [credit, a["c1cs"] + a["c3c"], a["c3a"], a["c2"], np.hypot(a["c4a"], a["c4b"])]
        )
        matrix = np.eye(5)
        matrix[:3, :3] = [[1, 0.5, 0.25], [0.5, 1, 0.5], [0.25, 0.5, 1]]
        assert float(result[cell]) == pytest.approx(
            a["c0"] + np.sqrt(risks @ matrix @ risks), abs=0.01
        )
    assert result.sensitivity().allocation.other == 0


@pytest.mark.parametrize(
    ("name", "risk", "limit"), [("health", "XR024:25", "1.05"), ("pc", "r4", "1.2")]
)
def test_levels_of_action_for_health_and_pc(name, risk, limit):
    def level(multiple, combined=None):  # The ACL is 1,030,000.
        filing = {risk: 2_000_000, "surplus": D(multiple) * 1_030_000, "combined_ratio": combined}
        return edition(f"{name}-2024-extended").evaluate(filing)["action_level"]

    levels = [
        level(multiple).removesuffix(" Level") for multiple in ("0.69", "0.7", "1", "1.5", "2", "3")
    ]
    assert levels == [
        "Mandatory Control", "Authorized Control", "Regulatory Action", "Company Action",
        "Cannot be decided", "None",
    ]  # fmt: skip
    above = D(limit) + D("0.001")
    assert [level("2.99", limit), level("2.99", above), level("3", above)] == [
        "None",
        "Company Action Level",
        "None",
    ]


@pytest.mark.slow
def test_clos_go_back_into_the_bonds_and_come_out_again():
    filing = {"bonds.3a": 700, "clo.3a": 300, "clo.6": 5}
    back = rbcspec.carry(filing, "life-2026", "life-2025-extended")
    assert back.inputs == {"LR002:4.1:1": 1000, "LR002:7:1": 5}
    forward = rbcspec.carry(back.inputs, "life-2025-extended", "life-2026", supply={"clo.3a": 300})
    assert (forward.after["bonds.3a"], forward.after["clo.3a"]) == (700, 300)
    with pytest.raises(rbcspec.InputError, match="holds only 1,000"):
        rbcspec.carry(back.inputs, "life-2025-extended", "life-2026", supply={"clo.3a": 2000})


@pytest.mark.slow
def test_carrying_keeps_the_acl_both_ways():
    forward = rbcspec.carry(EXAMPLES / "large-mutual.csv", "life-2022", "life-2026")
    assert cents(forward.after["acl"]) == cents(forward.steps[-3].result["acl"])
    assert not [
        r for step in forward.steps[-2:] for r in step.remarks if r.address.startswith("LR002")
    ]
    back = rbcspec.carry(COMPANY, "life-2026", "life-2025")
    assert cents(back.after["acl"]) == cents(back.steps[0].result["acl"])
    assert back.steps[1].remarks and {r.kind for r in back.steps[1].remarks} == {"derived"}


def test_explain_ranks_unconfirmed_factors_by_their_effect():
    filing = {"preferred.1": 1_000_000, "preferred.5": 1_000_000, "preferred.2": 100_000}
    text = edition("life-2026").evaluate(filing).explain("LR031:24", 0)
    rows = [row.split()[:3:2] for row in text.splitlines()[-3:]]
    assert rows == [
        ["preferred_stock.5", "22,310"],
        ["preferred_stock.1", "390"],
        ["preferred_stock.2", "126"],
    ]


def test_pages_with_nothing_entered_are_left_out(rbc):
    text = edition("life-2026").evaluate({"mortgages.cm1": 1000}).render()
    assert re.findall(r"(?m)^(\S+)  \w", text) == [
        "LR030",
        "LR031",
        "LR033",
        "LR034",
        "WS004",
        "WS030",
    ]
    assert "Not an NAIC page: a worksheet that stands in for LR004." in text
    assert "Left out, with nothing entered: LR002, LR025" in text
    assert "Premium Stabilization" in rbc("evaluate", COMPANY, "--page", "LR026").out


def test_our_own_pages_never_pass_for_the_naics(rbc):
    for name in ("life-2026", "health-2024-extended", "pc-2024-extended"):
        assert all(
            code.startswith("WS") == bool(page.notice)
            for code, page in edition(name).book.pages.items()
        )
    assert rbc("editions").out.count("-extension (our own pages)") == 3


def test_the_spec_stays_short():
    def formula_lines(text):
        return sum(block.count("\n") for block in re.findall(r"(?ms)^```rbc\n(.*?)^```", text))

    folder = ROOT / "spec" / "life" / "proposals"
    assert 60 < formula_lines((folder / "life-extension/LR002-bonds.md").read_text("utf-8")) < 130
    assert 15 < formula_lines((folder / "academy-correlation.md").read_text("utf-8")) < 30
