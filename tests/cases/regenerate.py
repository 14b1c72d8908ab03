"""The cases' expected values, worked in a straight line with no use of rbcspec or its spec.

Run this file to write each `.expected.csv` again from the filing beside it. The addresses that an
expected file lists are the ones that it gets. It covers the inputs that the cases have.
"""

import csv
from collections import defaultdict
from decimal import ROUND_HALF_UP, localcontext
from decimal import Decimal as D
from pathlib import Path

HERE = Path(__file__).parent
MILLION, REST = 10**6, 10**30
TAX = D("0.21")


def rates(text, per=1):
    return [D(each) / per for each in text.split()]


def banded(amount, widths, factors):
    charge = D(0)
    for width, factor in zip(widths, factors, strict=True):
        part = max(0, min(amount, width))
        charge, amount = charge + part * factor, amount - part
    return charge


def weighted(filing, prefix, keys, factors):
    pairs = zip(keys.split(), rates(factors), strict=True)
    return sum(filing[f"{prefix}{key}"] * factor for key, factor in pairs)


def lines(filing, page, column=1):
    return lambda *numbers: sum((filing[f"{page}:{n}:{column}"] for n in numbers), D(0))


def root(*amounts):
    return sum(amount**2 for amount in amounts).sqrt()


def mortality_to_2021(filing):
    n, widths = lines(filing, "LR025"), (500 * MILLION, 4_500 * MILLION, 20_000 * MILLION, REST)
    individual = n(1, 3, 7) - n(2, 4, 5, 6)
    group = n(9, 13, 19) - n(10, 11, 12, 14, 15, 16, 17, 18)
    charges = {
        "8:2": banded(individual, widths, rates("2.23 1.46 1.16 0.87", 1000)),
        "20:2": banded(group, widths, rates("1.75 1.16 0.87 0.78", 1000)),
        "21:2": n(21) * D("0.0008"),
    }
    page = {"8:1": individual, "20:1": group, **charges}
    return page, charges["8:2"], charges["20:2"] + charges["21:2"]


DRAFT = ("1.9 0.75 0.5", "2.7 1.1 0.75", "3.9 1.65 1.1", "1.3 0.45 0.3", "1.8 0.7 0.45")
ADOPTED = ("2.2 1.05 0.8", "2.8 1.2 0.85", "4 1.75 1.2", "1.4 0.55 0.4", "1.9 0.8 0.55")


def by_size(amount, total, per_thousand):
    """A category's share of the charge on the total that fills the bands."""
    widths = (500 * MILLION, 24_500 * MILLION, REST)
    return amount / total * banded(total, widths, rates(per_thousand, 1000)) if amount else D(0)


def mortality_2022(filing, draft):
    n = lines(filing, "LR025")
    individual = n(1, 2, 8) - n(4, 5, 6, 7)
    group = n(21, 22, 32) - n(23, 24, 25, 26, 28, 29, 30, 31)
    at_risk = {13: n(11) - n(12), 16: n(14) - n(15)}
    at_risk |= {19: individual - sum(at_risk.values()), 37: n(35) - n(36)}
    at_risk |= {40: group - at_risk[37]}
    page = {"10:1": individual, "34:1": group, "41:2": n(41) * D("0.0003" if draft else "0.0004")}
    for (line, amount), factors in zip(at_risk.items(), DRAFT if draft else ADOPTED, strict=True):
        total = amount if draft else individual if line < 20 else group
        page |= {f"{line}:1": amount, f"{line}:2": by_size(amount, total, factors)}
    page["20:2"] = max(0, page["13:2"] + page["16:2"] + page["19:2"])
    page["42:2"] = max(0, page["37:2"] + page["40:2"] + page["41:2"])
    page["43:2"] = page["20:2"] + page["42:2"]
    return page, page["20:2"], page["42:2"]


def control_level(c0, c1o, c1cs, c2, c3a, c3b, c3c, c4a, c4b, subsidiaries):
    """C-3a, C-3c and C-4a come before tax, and the others after it."""
    c3a, c3c, c4a = (charge * (1 - TAX) for charge in (c3a, c3c, c4a))
    covariance = c0 + c4a + root(c1o + c3a, c1cs + c3c, c2, c3b, c4b)
    operational = max(D(0), D("0.03") * covariance - c4a - subsidiaries)
    return covariance, operational, (covariance + operational) / 2


def life_to_2022(filing, name):
    old = name < "life-2022"
    page, individual, group = (
        mortality_to_2021(filing) if old else mortality_2022(filing, name.endswith("draft"))
    )
    n, tax = lines(filing, "LR031"), lines(filing, "LR030", 2)
    widths = (250 * MILLION, 250 * MILLION, 500 * MILLION, REST)
    reserves = lines(filing, "LR025-A")(1, 2, 3, 4)
    longevity = banded(reserves, widths, rates("0.0171 0.0108 0.0095 0.0089"))
    life = individual + group
    combined = (life**2 + longevity**2 - life * longevity / 2).sqrt()
    credit = min(lines(filing, "LR026")(1, 2, 3, 4, 5) / 2, group + filing["LR026:8:2"])
    c2 = n(45) - credit + combined
    c2_tax = TAX * (lines(filing, "LR030")(133, 134, 137) + combined)
    covariance, operational, acl = control_level(
        *(n(*range(1, 9)) - tax(120), n(*range(21, 40)) - tax(109), n(*range(12, 18)) - tax(132)),
        *(c2 - c2_tax, n(50), n(53), n(56), n(59, 60), n(64), n(69)),
    )
    totals = {47: c2, 49: c2 - c2_tax, 67: covariance, 70: operational, 73: acl}
    return {
        **{f"LR025:{cell}": amount for cell, amount in page.items()},
        **{f"LR031:{line}:1": amount for line, amount in totals.items()},
        "LR025-A:5:2": longevity,
        "LR030:139:2": c2_tax,
    }


CATEGORIES = "1a 1b 1c 1d 1e 1f 1g 2a 2b 2c 3a 3b 3c 4a 4b 4c 5a 5b 5c 6"
BONDS = """0.00158 0.00271 0.00419 0.00523 0.00657 0.00816 0.01016 0.01261 0.01523 0.02168
    0.03151 0.04537 0.06017 0.07386 0.09535 0.12428 0.16942 0.23798 0.3 0.3"""
CLOS = """0.0004 0.0005 0.0005 0.0005 0.0017 0.0017 0.0097 0.0218 0.0324 0.0328
    0.1514 0.2515 0.2799 0.3130 0.4231 0.5688 0.5784 0.6634 0.8512 0.9256"""
MORTGAGES = """insured residential insured_overdue residential_overdue insured_foreclosing
    residential_foreclosing cm1 cm2 cm3 cm4 cm5 cm6 cm7"""


def bonds(filing):
    """The charge, and its tax effect."""
    ceded = filing["bond_modco_ceded"] - filing["bond_modco_assumed"]
    held = sum(weighted(filing, kind, CATEGORIES, BONDS) for kind in ("bonds.", "short_bonds."))
    agency, issuers = filing["agency_bonds"] * D("0.00158"), filing["bond_issuers"]
    weight = banded(issuers, (50, 50, 400, REST), rates("2.4 1.53 0.85 0.82"))
    size = weight / issuers if issuers else D("2.4")
    charge = agency + size * (held - filing["bond_hedging_credit"] - ceded - agency)
    charge += weighted(filing, "clo.", f"{CATEGORIES} thin", f"{CLOS} 0.1177")
    worst = weighted(filing, "", "bonds.6 short_bonds.6 clo.6", "0.3 0.3 0.9256")
    return charge, charge * D("0.168") + (worst - ceded) * D("0.042")


def interest_rate(filing):
    low, medium, high = rates(
        "0.0063 0.0127 0.0253" if filing["unqualified_opinion"] else "0.0095 0.019 0.038"
    )

    def charge(kind):
        def n(names):
            return sum(filing[f"{kind}.{name}"] for name in names.split())

        safe = n("market_value_annuities nonwithdrawable_annuities maturing_gics")
        safe += n("life_reserves modco_assumed") - n("policy_loans modco_ceded")
        between = n("surrender_charge_annuities other_deposits structured_settlements")
        between += n("additional_reserves")
        reserves = low * safe + medium * between + high * n("book_value_annuities gic_like_debt")
        return reserves + n("synthetic_gics callable_assets")

    total, scenarios = charge("tested") + charge("untested"), filing["cash_flow_testing"]
    total = max(scenarios + charge("untested"), total / 2) if scenarios else total
    return total + filing["variable_annuity_interest"]


def life_from_the_statement(filing):
    def taxed(prefix, keys, factors, rate=TAX):
        charge = weighted(filing, prefix, keys, factors)
        return charge, charge * D(rate)

    beta = filing.get("stock.beta")
    public = D("0.45") if beta is None else min(D("0.45"), max(D("0.225"), D("0.3") * beta))
    loans = "0.0014 0.0068 0.0027 0.014 0.0054 0.027 0.009 0.0175 0.03 0.05 0.075 0.11 0.13"
    sound = taxed("preferred.", "1 2 3 4 5", "0.0039 0.0126 0.0446 0.097 0.2231", "0.1575")
    detail = {
        13: taxed("stock.", "public private fhlb", f"{public} 0.3 0.011"),
        14: taxed("ba.", "common_stock", "0.3"),
        22: bonds(filing),
        23: taxed("mortgages.", MORTGAGES, loans, "0.1575"),
        24: tuple(map(sum, zip(sound, taxed("preferred.", "6", "0.3"), strict=True))),
        34: taxed("", "real_estate", "0.11"),
        35: taxed("ba.", "real_estate", "0.13"),
        36: taxed("ba.", "other residuals collateral_loans", "0.3 0.45 0.068"),
        39: taxed("", "cash", "0.0039", "0.1575"),
        41: taxed("", "reinsurance_credit", "0.0078"),
        52: (interest_rate(filing), 0),
        61: taxed("premiums.", "life annuity health", "0.0253 0.0253 0.0063"),
        62: taxed("", "separate_account_liabilities", "0.0006"),
    }
    # An entered total stands. The cases' totals are far from their detail, so earn none of its tax.
    detail = {line: pair for line, pair in detail.items() if f"LR031:{line}:1" not in filing}
    found = {f"LR031:{line}:1": charge for line, (charge, _) in detail.items()}
    for cell, first, last, more in (
        (110, 22, 41, "other_c1o_tax"),
        (134, 13, 18, "other_c1cs_tax"),
    ):
        earned = sum(tax for line, (_, tax) in detail.items() if first <= line <= last)
        found[f"LR030:{cell}:2"] = earned + filing[more]
    found = defaultdict(D, found | filing)
    n, tax, risk = lines(found, "LR031"), lines(found, "LR030", 2), lines(found, "LR025")
    amounts = (risk(2), risk(3), risk(1) - risk(2, 3))
    c2 = sum(by_size(each, risk(1), f) for each, f in zip(amounts, ADOPTED, strict=False))
    found["acl"] = control_level(
        *(n(*range(1, 10)) - tax(122), n(*range(22, 42)) - tax(110), n(*range(13, 19)) - tax(134)),
        *(c2 * (1 - TAX), n(52), n(55), n(58), n(61, 62), n(66), n(71)),
    )[-1]
    return found


def to_the_ratio(filing, covariance, subsidiaries, trend_limit):
    acl = (covariance + max(0, D("0.03") * covariance - subsidiaries)) / 2
    tac = weighted(filing, "", "surplus subsidiary_avr subsidiary_dividends", "1 1 0.5")
    tac -= filing["reserve_discounts"]
    failing = tac < 3 * acl and filing["combined_ratio"] > D(trend_limit)
    below = {
        "Mandatory Control Level": tac < D("0.7") * acl,
        "Authorized Control Level": tac < acl,
        "Regulatory Action Level": tac < D("1.5") * acl,
        "Company Action Level": tac < 2 * acl or failing,
    }
    return {"acl": acl, "tac": tac, "action_level": next(filter(below.get, below), "None")}


def health(filing):
    n, total = lines(filing, "XR008"), lines(filing, "XR024")
    factors = "0.05 0.05 0.024 0.05 0.05 0.0038 0.0125 0.2 0.0014 0.026 0.0014 0.026 0.15 0.2 0.05"
    cells = " ".join(f"{line}:1" for line in (*range(9, 23), 24))
    assets = D("0.003") * (max(0, n(1)) + n(2, 6) - n(3, 4, 7))
    assets += weighted(filing, "XR008:", cells, factors)
    risks = (total(*range(*ends)) for ends in ((25, 31), (32, 35), (36, 40)))
    covariance = total(*range(1, 10)) + root(total(*range(11, 24)) + assets, *risks)
    found = to_the_ratio(filing, covariance, total(43), "1.05")
    return found | {"XR008:25:2": assets, "XR024:41:1": covariance, "XR024:46:1": found["acl"]}


def property_and_casualty(filing):
    n, total = lines(filing, "PR008"), lines(filing, "PR030")
    other = n(11) - n(12, 13, 14, 15, 16, 17, 19, 21, 22)
    cells = " ".join(f"{line}:1" for line in (8, 9, 13, 14, 15, 16, 17, 19, 21, 22))
    factors = "0.05 0.05 0.0014 0.026 0.0014 0.026 0.15 0.2 0.0038 0.0125"
    fixed = weighted(filing, "PR008:", cells, factors)
    risks = (filing[name] for name in ("r2", "r3", "r4", "r5", "rcat"))
    covariance = total(*range(1, 14)) + root(total(*range(15, 26)) + fixed, *risks)
    assets = D("0.1") * n(*range(1, 7)) + fixed + D("0.2") * other
    found = to_the_ratio(filing, covariance, filing["life_subsidiary_c4a"], "1.2")
    return found | {"PR008:20:1": other, "PR030:19:1": fixed, "PR008:23:2": assets}


def rows(file):
    with file.open(newline="") as text:
        return list(csv.reader(text))


def expected_text(name):
    given = {":".join(cell): value for *cell, value in rows(HERE / f"{name}.csv")[1:]}
    filing = defaultdict(D, {cell: D(1 if v == "yes" else v) for cell, v in given.items()})
    with localcontext(prec=60):
        if not name.startswith("life"):
            found = (health if name.startswith("health") else property_and_casualty)(filing)
        elif name < "life-2025":
            found = life_to_2022(filing, name)
        else:
            found = life_from_the_statement(filing)
    heading, *wanted = rows(HERE / f"{name}.expected.csv")
    for row in wanted:
        value = found[":".join(row[:-1])]
        row[-1] = value if isinstance(value, str) else D(value).quantize(D("0.01"), ROUND_HALF_UP)
    return "".join(",".join(map(str, row)) + "\n" for row in (heading, *wanted))


NAMES = sorted(file.name.removesuffix(".expected.csv") for file in HERE.glob("*.expected.csv"))

if __name__ == "__main__":
    for case in NAMES:
        (HERE / f"{case}.expected.csv").write_text(expected_text(case), newline="")
