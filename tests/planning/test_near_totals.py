"""A total near its detail keeps its tax through a carry, a comparison and a plan.

The expected figures are those of the same filing with no total entered.
"""

from decimal import Decimal as D

import pytest
from support import EXAMPLES, edition, proposal

import rbcspec

BONDS, TAX = "LR031:22:1", "LR030:110:2"
SUPPLY = EXAMPLES / "compare" / "clos-2025.csv"


def filing(path):
    result = rbcspec.evaluate(path)
    return {"edition": result.edition.label, **result.inputs}


LAST, THIS = (
    filing(EXAMPLES / "compare" / "statement-2025.csv"),
    filing(EXAMPLES / "statement-2026.csv"),
)


def with_totals(plain, *totals, times=1):
    result = rbcspec.evaluate(plain)
    return {**plain, **{total: round(result[total] * D(times)) for total in totals}}


def in_thousands(amounts):
    scaled = {key: value if key == "edition" else value // 1000 for key, value in amounts.items()}
    return {**scaled, "scale": "thousands"}


def ratios(start, *steps, **keys):
    plan = rbcspec.plan({"filing": start, "years": 3, "step": list(steps), **keys})
    return [float(year["ratio"]) for year in plan.scenarios["base"]], plan


@pytest.mark.slow
@pytest.mark.parametrize("totals", [[BONDS], [BONDS, TAX, "LR031:13:1"]])
def test_a_comparison_across_editions(totals):
    ends = with_totals(LAST, *totals), with_totals(THIS, *totals)
    for before, after, sign in ((*ends, 1), (*ends[::-1], -1)):
        found = rbcspec.compare(before, after, supply=SUPPLY)
        assert round(sign * found.formula, 5) == D("-0.10191")
        assert round(sign * found.by_component["c1o_net"], 5) == D("-0.05960")
        assert f"{BONDS} was near its detail" in " ".join(found.remarks)


@pytest.mark.slow
@pytest.mark.parametrize("times", ["1", "1.009", "0.991"])
@pytest.mark.parametrize("next_year", [False, True])
def test_a_carry(times, next_year):
    arguments = {
        "before": LAST["edition"],
        "after": "life-2026",
        "supply": SUPPLY,
        "next_year": next_year,
    }
    plain = rbcspec.carry(LAST, **arguments).after
    found = rbcspec.carry(with_totals(LAST, BONDS, times=times), **arguments)
    assert abs(found.after[BONDS] - plain[BONDS] * D(times)) < 1
    assert abs(found.after[TAX] / plain[TAX] - 1) < D("0.009")
    assert [r.address for s in found.steps for r in s.remarks if r.kind == "followed"] == [BONDS]


def test_a_total_far_from_its_detail_stands():
    far = with_totals(LAST, BONDS, times="1.02")
    assert (
        rbcspec.impact(far, LAST["edition"], "life-2026", supply=SUPPLY).after[BONDS] == far[BONDS]
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "step",
    [
        {"grow": {"bond.*": "20%"}},
        {"grow": {"bonds": "10%", "tax_bonds": "1%"}},
        {"grow": {"LR002": "-30%"}},
        {"set": {"bond_issuers": 100}},
        {"move": {"from": "bonds.2b", "to": "bonds.4a", "share": "30%"}},
    ],
)
@pytest.mark.parametrize("totals", [[BONDS], [BONDS, TAX]])
def test_a_plan_that_moves_the_detail(step, totals):
    found, plan = ratios(with_totals(THIS, *totals), step)
    assert found == pytest.approx(ratios(THIS, step)[0], abs=1e-6)
    assert f"{BONDS} was near its detail" in " ".join(plan.notes)
    assert not [text for text in plan.warnings if BONDS in text]


def test_a_plan_that_moves_the_total_alone():
    every_bond = {"grow": dict.fromkeys(("LR002", "clo"), "10%")}
    found, plan = ratios(with_totals(THIS, BONDS), {"grow": {BONDS: "10%"}})
    assert found == pytest.approx(ratios(THIS, every_bond)[0], abs=1e-6)
    assert "keeps its tax" in " ".join(plan.notes)
    both = {"grow": {BONDS: "10%", **every_bond["grow"]}}
    assert ratios(with_totals(THIS, BONDS), both)[0] == pytest.approx(found, abs=1e-6)


@pytest.mark.slow
def test_a_change_of_formula(tmp_path):
    path = proposal(tmp_path, "p", "life-2026", "change factor bond.2b = 0.03")
    totalled = with_totals(THIS, BONDS)
    steps = {"year": 1, "grow": {"bond.3a": "90%"}}, {"year": 2, "proposals": [path]}
    found, plan = ratios(totalled, *steps)
    assert found == pytest.approx(ratios(THIS, *steps)[0], abs=1e-6)
    expected = ratios(THIS, proposals=[path])[0]
    assert ratios(totalled, proposals=[path])[0] == pytest.approx(expected, abs=1e-6)
    compared = rbcspec.compare(totalled, totalled, proposals=[path])
    assert float(compared.formula) == pytest.approx(expected[0] - found[0], abs=1e-6)
    assert not any(compared.by_input.values())
    years = plan.scenarios["base"]
    assert float(rbcspec.compare(years[0], years[2]).formula) == pytest.approx(
        found[2] - found[0], abs=1e-6
    )


def test_the_rounding_is_neither_grown_nor_given_a_part():
    # The charge on this much cash is 2,340, which is 2,000 to the nearest thousand.
    small = {"edition": "life-2026", "cash": 600_000, "LR031:39:1": 2000, "surplus": 10**4}
    year = ratios(in_thousands(small), {"grow": {"WS030": "50%", "cash": "100%"}})[1].scenarios[
        "base"
    ][3]
    assert (year["rounded_to"], year["LR031:39:1"]) == (1000, 8 * 2340 - 340)
    assert year[TAX] == year["LR031:39:1"] * D("0.1575")
    rounding = edition("life-2026").address("rounded_to")
    for other in (small, {**small, "cash": 500_000, "LR031:39:1": 1950}):
        found = rbcspec.compare(other, in_thousands(small), "acl")
        assert rounding not in found.by_input
        assert sum(found.by_input.values()) == found.change != 0
    carried = rbcspec.carry(
        in_thousands({**small, "edition": LAST["edition"]}), LAST["edition"], "life-2026"
    )
    assert carried.inputs[rounding] == 1000
