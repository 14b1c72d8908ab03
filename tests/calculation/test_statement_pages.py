"""The pages for affiliates, reinsured assets, concentration and health, worked out separately."""

from collections import defaultdict
from decimal import Decimal as D
from random import Random

import pytest
from support import edition

import rbcspec

LIFE = ("life-2025-extended", "life-2026")


def factors(keys, values):
    return dict(zip(keys.split(), map(float, values.split()), strict=True))


RATINGS = "1a 1b 1c 1d 1e 1f 1g 2a 2b 2c 3a 3b 3c 4a 4b 4c 5a 5b 5c 6"
BOND = factors(
    RATINGS,
    """.00158 .00271 .00419 .00523 .00657 .00816 .01016 .01261 .01523 .02168
    .03151 .04537 .06017 .07386 .09535 .12428 .16942 .23798 .3 .3""",
)
CLO = factors(
    RATINGS,
    """.0004 .0005 .0005 .0005 .0017 .0017 .0097 .0218 .0324 .0328
    .1514 .2515 .2799 .313 .4231 .5688 .5784 .6634 .8512 .9256""",
)
SIX = factors("1 2 3 4 5 6", ".0039 .0126 .0446 .097 .2231 .3")
MORTGAGE = factors(
    """insured residential insured_overdue residential_overdue insured_foreclosing
    residential_foreclosing cm1 cm2 cm3 cm4 cm5 cm6 cm7""",
    ".0014 .0068 .0027 .014 .0054 .027 .009 .0175 .03 .05 .075 .11 .13",
)
UNAFFILIATED = factors(
    "covenants defeased senior other overdue foreclosing", ".0175 .009 .0175 .03 .11 .13"
)
OTHER_BA = factors(
    """other collateral_loans guaranteed_credits federal_credits state_credits other_credits
    working_capital_1 working_capital_2""",
    ".3 .068 .0014 .026 .026 .15 .005 .0163",
)
CONCENTRATED = factors(
    "real_estate ba_real_estate ba_other residuals collateral_loans", ".11 .13 .3 .45 .068"
)
INSURERS = ["health", "pc", "life", "health_indirect", "pc_indirect", "life_indirect"]
OTHER_AFFILIATES = {
    17: "holding", 18: "non_insurer", 25: "investment", 26: "parent",
    27: "health_no_rbc", 28: "pc_no_rbc", 29: "life_no_rbc",
}  # fmt: skip


def banded(amount, edge, first, over):
    return min(amount, edge) * first + max(0, amount - edge) * over


def worked(filing):
    """LR031's charges by line, the tax on each component, and the capital notes."""
    x = defaultdict(float, filing)

    def net(name):
        return x[name] - x[f"ceded_{name}"] + x[f"assumed_{name}"]

    def priced(family, table, amount=x.__getitem__):
        return sum(amount(f"{family}.{key}") * factor for key, factor in table.items())

    def public(beta):
        return min(0.45, max(0.225, 0.3 * filing[beta])) if beta in filing else 0.45

    def doubled(family, table):
        return priced(family, {key: max(0, min(f, 0.45 - f)) for key, f in table.items()})

    line = {}
    for n, kind in enumerate(INSURERS, 1):
        line[n] = x[f"affiliate_rbc.{kind}"] / 0.79 + x[f"affiliate_charges.{kind}"]
    line[7], line[8] = x["affiliate_charges.alien"], x["affiliate_charges.alien_indirect"]
    for n, kind in OTHER_AFFILIATES.items():
        line[n] = 0.3 * net(f"affiliates.{kind}") + x[f"affiliate_charges.{kind}"]
    off_balance = (
        0.002 * x["off_balance.securities_lending"]
        + priced("off_balance", dict.fromkeys(("restricted", "guarantees", "commitments"), 0.0126))
        + 0.0039 * max(0, x["fhlb_pledged"] - x["fhlb_advances"])
        + x["further.off_balance"]
    )
    line[9] = off_balance + 0.01 * x["deferred_tax"]

    residuals = 0.45 * net("ba.residuals")
    as_stock = residuals if x["residuals_as_stock"] else 0
    stock = {"public": public("stock.beta"), "private": 0.3, "fhlb": 0.011}
    line[13] = priced("stock", stock, net) + x["further.stock"]
    ba_stock = {"public_stock": public("ba.beta"), "common_stock": 0.3}
    line[14] = priced("ba", ba_stock, net) + as_stock + x["further.ba_common_stock"]
    line[15] = 0.3 * net("ba.affiliated_stock")
    additions = factors("low_beta high_beta beta_weighted private", ".1125 .225 .15 .15")
    line[16] = priced("stock_concentration", additions) + x["further.stock_concentration"]

    reinsured = priced("assumed_bonds", BOND) - priced("ceded_bonds", BOND)
    agency = 0.00158 * x["agency_bonds"]
    held = priced("bonds", BOND) + priced("short_bonds", BOND) - x["bond_hedging_credit"]
    line[22] = agency + 1.965 * (held + reinsured - agency)
    line[22] += priced("clo", CLO | {"thin": 0.1177}, net) - 0.1177 * filing.get(
        "ceded_thin_clos", 0
    )
    at_full_rate = 0.3 * (x["bonds.6"] + x["short_bonds.6"]) + reinsured + 0.9256 * net("clo.6")
    line[23] = priced("mortgages", MORTGAGE, net) + x["further.mortgages"]
    line[24] = priced("preferred", SIX, net) + x["further.preferred"]
    kept = max(0, x["separate_accounts.guaranteed"] - x["separate_accounts.ceded"])
    line[31] = kept * x["separate_accounts.factor"] + x["further.separate_accounts"]
    line[34] = 0.11 * net("real_estate") - 0.0175 * x["encumbrances.real_estate"]
    line[34] += x["further.real_estate"]
    line[35] = 0.13 * net("ba.real_estate") - 0.0175 * x["encumbrances.ba_real_estate"]
    line[35] += x["further.ba_real_estate"]
    line[36] = priced("ba", OTHER_BA, net) + priced("ba_rated", SIX, net) + residuals - as_stock
    line[36] += x["further.ba_other"]
    line[37] = priced("ba_mortgages", MORTGAGE | UNAFFILIATED, net) + x["further.ba_mortgages"]
    line[38] = (
        doubled("concentration_bonds", BOND)
        + doubled("concentration_clo", CLO)
        + doubled("concentration_preferred", SIX)
        + doubled("concentration_mortgages", MORTGAGE)
        + doubled("concentration", CONCENTRATED)
        + x["further.concentration"]
    )
    line[39] = 0.0039 * net("cash") + priced("derivatives", SIX | {"exchange": 0.0039}, net)
    line[39] += 0.016 * x["receivables"] + 0.068 * x["write_ins"] + x["further.cash"]
    signs = factors(
        """recoverable life_credit health_credit unauthorized unauthorized_funds funds_held
        affiliates_assumed trusts""",
        "1 1 1 -1 -1 -1 -1 -1",
    )
    line[41] = 0.0078 * max(0, priced("reinsurance", signs)) + x["further.reinsurance"]

    taxed_health = (
        banded(x["disability.noncancellable"], 50e6, 0.4435, 0.1901)
        + banded(x["disability.individual"], 50e6, 0.3168, 0.0887)
        + banded(x["disability.group_long"], 50e6, 0.1901, 0.0378)
        + banded(x["disability.group_short"], 50e6, 0.0634, 0.0378)
        + banded(x["long_term_care.premiums"], 50e6, 0.1267, 0.0378)
        + banded(x["long_term_care.claims"], 35e6, 0.3168, 0.1014)
        + 0.063 * (x["claim_reserves.disability"] + x["claim_reserves.long_term_care"])
    )
    line[47] = taxed_health + banded(x["medicare_supplement"], 3e6, 0.105, 0.067)
    line[47] += x["further.health"]
    premiums = x["health_administration.premiums"]
    rate = banded(premiums, 25e6, 0.07, 0.04) / premiums if premiums else 0.07
    line[66] = rate * x["health_administration.expenses"]
    line[73] = 2 * x["cession_shortfall"]

    def total(*numbers):
        return sum(line[n] for n in numbers)

    line[11] = 0.21 * total(1, 2, 3, 4, 5, 6) + 0.1575 * off_balance + x["other_c0_tax"]
    line[20] = 0.21 * total(13, 14, 15, 16, 17, 18) + x["other_c1cs_tax"]
    line[43] = 0.168 * line[22] + 0.042 * at_full_rate + 0.0525 * 0.3 * net("preferred.6")
    line[43] += 0.1575 * total(23, 24, 31, 37, 38, 39) + x["other_c1o_tax"]
    line[43] += 0.21 * total(25, 26, 27, 28, 29, 34, 35, 36, 41)
    line[50] = 0.21 * taxed_health
    line[12] = total(*range(1, 10)) - line[11]
    line[21] = total(*range(13, 19)) - line[20]
    line[44] = total(*range(22, 30), 31, *range(34, 40), 41) - line[43]
    root = (line[44] ** 2 + line[21] ** 2 + (line[47] - line[50]) ** 2 + line[66] ** 2) ** 0.5
    line[75] = (1.03 * (line[12] + root) + line[73]) / 2

    credits = {f"short_{n}": n / 5 for n in range(1, 6)} | {"current": 1}
    notes = priced("note_principal", credits | {f"long_{n}": n / 10 for n in range(1, 11)})
    return {f"LR031:{n}:1": amount for n, amount in line.items()} | {"LR033:11.3:1": notes}


def detail(life, random):
    """Amounts on the asset, affiliate and health pages, with no total among them."""
    filing = {"bond_issuers": 100, "residuals_as_stock": random.random() < 0.5}
    share = random.choice([0.3, 0.9])
    for cell in life.graph.cells.values():
        name, page = cell.line.name, cell.line.page
        general = name.startswith(("premiums.", "separate_account_", "rounded_to"))
        wanted = page.startswith(("WS", "LR002")) and not (cell.expression or general)
        if wanted and name not in filing and random.random() < share:
            most = 0.2 if name.startswith("ceded_") else 1
            top = 2 if name.endswith(".beta") else 0.1 if cell.unit == "rate" else 1e8 * most
            filing[name] = round(random.uniform(0, top), 2)
    return filing


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("name", LIFE)
def test_against_a_separate_calculation(name, seed):
    filing = detail(edition(name), Random(seed))
    result, expected = edition(name).evaluate(filing), worked(filing)
    assert {a: float(result[a]) for a in expected} == pytest.approx(expected, abs=0.005, rel=0)


@pytest.mark.parametrize("name", LIFE)
def test_every_input_has_a_name_of_its_own_and_a_source(name):
    life = edition(name)
    for cell in map(life.graph.cells.get, life.inputs):
        assert life.address(cell.line.name or "no name") == cell.address
        assert cell.is_total or cell.line.source or cell.box.outside, cell.address


def test_each_line_of_a_run_has_its_own_source():
    names = edition("life-2026").graph.line_names
    assert names["short_bonds.2b"].source == "AVR Default Component Column 1 Line 20.2"
    assert names["ceded_mortgages.cm2"].source == "Schedule S Part 8 Columns 1 + 2 Line 35 + 43"


@pytest.mark.parametrize(
    ("filing", "mended", "said"),
    [
        (
            {"mortgages.cm2": 900, "ceded_mortgages.cm2": 5000},
            {"mortgages.cm2": 5000},
            "cedes more",
        ),
        ({"ceded_clo.6": 900}, {"clo.6": 900}, "cedes more of the charge on CLOs"),
        ({"assumed_cash": 1, "assumed_bonds.6": -9}, {"assumed_bonds.6": 0}, "WS046 is negative"),
        ({"real_estate": 5, "encumbrances.real_estate": 9}, {"real_estate": 14}, "gross of them"),
        ({"separate_accounts.guaranteed": 9}, {"separate_accounts.factor": 0}, "has no factor"),
        ({"separate_accounts.factor": 0.8}, {"separate_accounts.factor": "0.8%"}, "add its sign"),
        ({"charges.life_insurers": 900}, {"tax_effect.c0": 0}, "C-0 has 900 of charges"),
        ({"charges.off_balance": 900}, {"other_c0_tax": 0}, "C-0 has 900 of charges"),
        ({"deferred_tax": 9, "other_c0_tax": 900}, {"other_c0_tax": 0}, "counted twice"),
        ({"charges.health_insurance": 900}, {"taxed.disability": 0}, "no tax effect"),
        ({"charges.health_insurance": 105}, {"medicare_supplement": 1000}, "no tax effect"),
    ],
)
def test_cross_checks(filing, mended, said):
    life = edition("life-2026")
    assert [warning for warning in life.evaluate(filing).warnings if said in warning]
    assert life.evaluate(filing | mended).warnings == ()


@pytest.mark.parametrize(
    ("filing", "mended", "said"),
    [
        ({"medicare_supplement": 9}, "health_administration.expenses", "(C-4b)"),
        ({"reinsurance.funds_held": 9}, "ceded_bonds.2b", "no bonds are ceded"),
        ({"untested.modco_assumed": 9}, "bond_modco_assumed", "no bonds are assumed"),
        ({"affiliate_rbc.life": 9}, "subsidiary_avr", "is not in capital"),
        ({}, "concentration_bonds.2b", "no asset concentration charge"),
        ({}, "deferred_tax", "off-balance sheet"),
        ({"subsidiary_avr": 9}, "affiliate_rbc.life", "no charge for that affiliate"),
        ({"premiums.health": 9}, "disability.group_long", "no health insurance charge"),
        ({"stock.private": 9}, "stock_concentration.private", "no stock concentration"),
    ],
)
def test_a_missing_charge_is_named_until_its_detail_is_given(filing, mended, said):
    def says(filing):
        result = edition("life-2026").evaluate({"surplus": 99, "bonds.2b": 99} | filing)
        return said in " ".join((*result.warnings, *result.noted))

    assert says(filing) and not says(filing | {mended: 0})


def test_a_run_needs_a_source_for_each_line(tmp_path):
    path = tmp_path / "own.md"
    path.write_text("""```rbc
proposal own "Own"  amends life-2026  cite "None" unconfirmed
page WS005
lines 20 through 21 from common_stock  C(1) input from "Line"  source lines 1 through 3
```""")
    with pytest.raises(rbcspec.SpecError, match="3 source lines for 2 lines"):
        rbcspec.load("life-2026", [path])


def test_residuals_are_not_the_detail_of_the_stock_that_they_may_join():
    life = edition("life-2026")
    filing = {"charges.ba_stock": 700, "other_c1cs_tax": 147, "ba.residuals": 1000}
    result = life.evaluate(filing | {"residuals_as_stock": False}, recalculate=True)
    assert (result["charges.ba_stock"], result["charges.ba_other"]) == (700, 450)
    assert result.warnings == ()
    (warning,) = life.evaluate(filing | {"residuals_as_stock": True}).warnings
    assert "counts only if that total includes it" in warning
    assert life.address("ba.residuals") in life.evaluate({"charges.ba_other": 1}).hidden


def test_a_charge_is_blank_until_it_or_some_of_its_detail_is_given():
    life, address = edition("life-2026"), "LR031:38:1"
    assert address in life.evaluate({}).blank
    for given in (address, "concentration_bonds.2b"):
        assert not [a for a in life.evaluate({given: 0}).blank if a.startswith((address, "WS010"))]


def test_reinsured_and_concentrated_clos_go_back_into_the_bonds():
    filing = {"clo.3a": 900, "ceded_clo.3a": 300, "ceded_bonds.3a": 5, "concentration_clo.3a": 70}
    back = rbcspec.carry(filing, "life-2026", "life-2025-extended").after
    assert (back["ceded_bonds.3a"], back["concentration_bonds.3a"]) == (305, 70)


def test_carrying_back_to_totals_keeps_the_acl():
    filing = detail(edition("life-2025-extended"), Random(1))
    back = rbcspec.carry(filing, "life-2025-extended", "life-2025")
    assert abs(back.after["acl"] - back.before["acl"]) < D("0.05")


@pytest.mark.parametrize(
    ("step", "held", "ceded"),
    [
        ({"grow": {"bonds": "10%"}}, 1100, 400),
        ({"add": {"LR002": 100}}, 1100, 400),
        ({"grow": {"WS045": "10%"}}, 1000, 440),
        ({"grow": {"bonds": "10%", "ceded_*": "10%"}}, 1100, 440),
    ],
)
def test_a_plan_moves_held_and_ceded_amounts_apart(step, held, ceded):
    filing = {"edition": "life-2026", "bonds.2b": 1000, "ceded_bonds.2b": 400, "surplus": 90}
    year = rbcspec.plan({"filing": filing, "years": 1, "step": [step]}).scenarios["base"][1]
    assert (year["bonds.2b"], year["ceded_bonds.2b"]) == (held, ceded)
    assert year["charges.bonds"] == D("2.4") * D("0.01523") * (held - ceded)
