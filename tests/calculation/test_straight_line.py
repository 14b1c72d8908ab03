"""The later pages, which the cases do not reach, against the formula written out by hand."""

from decimal import Decimal as D
from decimal import localcontext

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import edition

FLEXIBLE, TERM, PERMANENT = (220, 105, 80), (280, 120, 85), (400, 175, 120)
SHORT, LONG = (140, 55, 40), (190, 80, 55)


def tiered(amount, widths, rates):
    charge = D(0)
    for width, rate in zip(widths, rates, strict=True):
        part = max(0, min(amount, width))
        charge, amount = charge + part * D(rate) / 100_000, amount - part
    return charge


def share(amount, total, rates):
    if total <= 0:
        return amount * D(rates[0]) / 100_000
    return amount / total * tiered(total, (5 * 10**8, 245 * 10**8, 10**30), rates)


def by_hand_2024(filing):
    def get(page, *lines, column=1):
        return sum(D(filing[f"{page}:{line}:{column}"]) for line in lines)

    n = {line: get("LR025", line) for line in (1, 2, 3, 6, 7, 8, 9, 11)}
    individual = share(n[2], n[1], FLEXIBLE) + share(n[3], n[1], TERM)
    individual = max(0, individual + share(n[1] - n[2] - n[3], n[1], PERMANENT))
    group = share(n[7], n[6], SHORT) + share(n[8], n[6], LONG) + share(n[9], n[6], FLEXIBLE)
    group += share(n[6] - n[7] - n[8] - n[9], n[6], PERMANENT) + n[11] * D("0.0004")
    group = max(0, group)
    widths = (25 * 10**7, 25 * 10**7, 5 * 10**8, 10**30)
    longevity = tiered(get("LR025-A", 1, 2, 3, 4), widths, (1710, 1080, 950, 890))
    credit = -min(get("LR026", 1, 2, 3, 4, 5) / 2, group + get("LR026", 8, column=2))
    life = D(individual + group)
    combined = (life**2 + longevity**2 - life * longevity / 2).sqrt()
    c2 = get("LR031", 47) + credit + combined
    c2_net = c2 - D("0.21") * (get("LR030", 135, 136, 139) + combined)
    c0, c1cs, c1o = (get("LR031", *range(*ends)) for ends in ((1, 10), (13, 19), (22, 42)))
    t0, t1cs, t1o = (get("LR030", line, column=2) for line in (122, 134, 110))
    c3a, c3b, c3c, c4b = (get("LR031", line) for line in (52, 55, 58, 66))
    c4a, kept = get("LR031", 61, 62), D("0.79")
    squares = (c1o - t1o + kept * c3a) ** 2 + (c1cs - t1cs + kept * c3c) ** 2
    covariance = c0 - t0 + kept * c4a + (squares + c2_net**2 + c3b**2 + c4b**2).sqrt()
    operational = max(0, D("0.03") * covariance - kept * c4a - get("LR031", 71))
    pre_tax = c0 + c4a + ((c1o + c3a) ** 2 + (c1cs + c3c) ** 2 + c2**2 + c3b**2 + c4b**2).sqrt()
    capital = get("LR033", 1, 2, 6, 8) + get("LR033", 3, 4, 7) / 2 - get("LR033", 5, 9)
    notes = get("LR033", "11.1")
    allowed = min(max(0, (capital - notes) / 2 - notes), get("LR033", "11.3"))
    return {
        "LR025:13:2": life,
        "LR031:49:1": c2,
        "LR031:69:1": covariance,
        "LR031:75:1": (covariance + operational + get("LR031", 73)) / 2,
        "LR031:77:1": pre_tax / 2,
        "LR033:13:2": capital + allowed - get("LR033", 12),
    }


@pytest.mark.slow
@pytest.mark.parametrize("name", ["life-2023", "life-2024", "life-2025"])
@given(random=st.randoms(use_true_random=True))
def test_later_editions(name, random):
    loaded = edition(name)
    filing = {
        address: random.choice([0, 1, 1, 1, 1, -1]) * random.randrange(10 ** random.randint(6, 12))
        for address in loaded.inputs
    }
    result = loaded.evaluate(filing)
    with localcontext(prec=60):
        for address, expected in by_hand_2024(filing).items():
            assert abs(result[address] - expected) < D("0.000001"), address
    assert (result["c2"], result["acl"]) == (result["LR031:49:1"], result["LR031:75:1"])


def standing(capital, prior=None):
    """With an ACL of exactly 1,000,000."""
    filing = {"LR031:71:1": 2_000_000, "LR033:1:1": capital}
    filing |= {f"LR035:{line}:1": amount for line, amount in (prior or {}).items()}
    return edition("life-2022").evaluate(filing)


STEADY = {4: 0, 5: 0, 6: 0, 7: 0}


@pytest.mark.parametrize(
    ("capital", "level"),
    [
        (-1, "Mandatory Control Level"),
        (0, "Mandatory Control Level"),
        ("699999.99", "Mandatory Control Level"),
        (700_000, "Authorized Control Level"),
        ("999999.99", "Authorized Control Level"),
        (1_000_000, "Regulatory Action Level"),
        (1_500_000, "Company Action Level"),
        ("1999999.99", "Company Action Level"),
        (2_000_000, "None"),
        (3_000_000, "None"),
    ],
)
def test_a_level_is_triggered_strictly_below_it(capital, level):
    result = standing(capital, STEADY)
    assert (result["action_level"], result["ratio"]) == (level, D(capital) / 1_000_000)


@pytest.mark.parametrize(
    ("capital", "prior", "level"),
    [
        (2_500_000, {**STEADY, 4: 2_100_000}, "None"),
        (2_500_000, {**STEADY, 4: 2_100_001}, "Company Action Level"),
        (2_500_000, {**STEADY, 6: 3_300_000}, "None"),
        (2_500_000, {**STEADY, 6: 3_300_001}, "Company Action Level"),
        (3_000_000, {**STEADY, 4: 9_000_000}, "None"),
        (3_000_000, {}, "None"),
        (2_000_000, {}, "Cannot be decided"),
        (2_500_000, {4: 2_500_000, 5: 1_000_000}, "Cannot be decided"),
        (2_500_000, {4: 9_000_000}, "Cannot be decided"),
        (2_500_000, {4: 9_000_000, 5: 1_000_000}, "Company Action Level"),
    ],
)
def test_trend_test(capital, prior, level):
    result = standing(capital, prior)
    assert result["action_level"] == level
    assert any("cannot be decided" in w for w in result.warnings) == (level == "Cannot be decided")


def test_no_capital_means_no_ratio_or_level():
    result = standing(None)
    assert (result["acl"], result["ratio"], result["action_level"]) == (1_000_000, None, None)


def test_capital_before_2023_has_one_line_fewer():
    lines = {
        1: 900,
        2: 80,
        3: 40,
        4: 20,
        5: 7,
        6: 5,
        7: 10,
        8: 13,
        "10.1": 200,
        "10.3": 500,
        11: 30,
    }
    result = edition("life-2022").evaluate({f"LR033:{n}": amount for n, amount in lines.items()})
    # 900 + 80 + 20 + 10 - 7 + 5 + 5 - 13 = 1,000. Notes are held to (1,000 - 200) / 2 - 200.
    assert (result["LR033:9"], result["LR033:10.4"], result["LR033:12:2"]) == (1000, 200, 1170)
