"""The laws that a comparison's parts obey, over seeded random filings."""

from decimal import Decimal as D
from random import Random

import pytest
from support import EXAMPLES, edition

import rbcspec

pytestmark = pytest.mark.slow

BOOK = edition("life-2026")
STATEMENT = BOOK.evaluate(EXAMPLES / "statement-2026.csv").inputs
# The actuarial opinion, the number of issuers, the stock's beta, and the result of C-3 Phase I.
ANSWER, COUNT, RATE, SCENARIOS = "LR027:1.1:2", "LR002:24:1", "WS005:9:1", "LR027:33:3"
TOTALS = ["LR031:22:1", "LR031:23:1", "LR031:13:1", "LR027:36:3"]
SEEDS = range(4)


def drawn(random, totals=True):
    """The example company with its amounts shaken, some left blank, and some totals entered."""
    amounts = (a for a in STATEMENT if a not in (ANSWER, COUNT, RATE))
    filing = {
        a: round(STATEMENT[a] * random.randint(50, 150) / 100)
        for a in amounts
        if random.random() < 0.6
    }
    filing |= {
        "LR033:1:1": random.randrange(10**8, 10**9),
        ANSWER: random.choice([True, False, None]),
        COUNT: random.choice([None, 40, 900]),
        RATE: random.choice([None, D("0.9"), D("1.2")]),
    }
    if totals:
        filing[SCENARIOS] = random.choice([None, 0, random.randrange(10**7, 10**8)])
        result = BOOK.evaluate(filing)
        for total in random.sample(TOTALS, 2):
            filing[total] = round(result[total] * D(random.choice(["1", "1.008", "0.7"])))
    return filing


def compared(before, after):
    return rbcspec.compare(BOOK.evaluate(before), BOOK.evaluate(after))


def factor_charge(filing):
    """The scenario result that leaves the interest rate charge as it is."""
    result = BOOK.evaluate(filing)
    return result["LR027:16:3"] + result["LR027:17:3"]


@pytest.mark.parametrize("seed", SEEDS)
def test_parts_add_up_and_swapping_reverses_them(seed):
    random = Random(seed)
    before, after = drawn(random), drawn(random)
    found, back = compared(before, after), compared(after, before)
    assert (
        abs(found.change - (BOOK.evaluate(after)["ratio"] - BOOK.evaluate(before)["ratio"])) < 1e-18
    )
    assert sum(found.by_input.values()) == sum(found.by_component.values()) == found.change
    assert back.by_input == {address: -part for address, part in found.by_input.items()}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_component_that_did_not_change_gets_nothing(seed):
    random = Random(seed)
    before, after = drawn(random), drawn(random)
    # Other bonds, other reserves and other answers, but the same charges.
    was = BOOK.evaluate(before)
    after |= {"LR027:36:3": None, SCENARIOS: 10**9}
    after["LR031:52:1"] = was["LR031:52:1"]
    after["LR031:38:1"] = (
        after.get("LR031:38:1", 0) + was["c1o_net"] - BOOK.evaluate(after)["c1o_net"]
    )
    found = compared(before, after)
    assert abs(found.by_component["c1o_net"]) + abs(found.by_component["c3a_net"]) < 1e-18
    assert found.by_input["LR031:38:1"]


@pytest.mark.parametrize("seed", SEEDS)
def test_an_entry_that_changes_no_figure_changes_no_part(seed):
    random = Random(seed)
    ends = [drawn(random, totals=False) for _ in range(2)]
    expected = compared(*ends).by_input
    for filing in random.choice([ends[:1], ends[1:], ends]):
        result = BOOK.evaluate(filing)
        filing |= {total: result[total] for total in random.sample(TOTALS, 2)}
        filing |= {SCENARIOS: factor_charge(filing), "LR031:1:1": 0}
    found = compared(*ends).by_input
    assert all(abs(found.get(a, 0) - expected.get(a, 0)) < 1e-15 for a in {*found, *expected})


@pytest.mark.parametrize("more", [0, 1])
def test_the_first_scenario_result(more):
    after = {**STATEMENT, "LR002:4.3:1": 1_071_000_000, "LR033:1:1": 620_000_000}
    parts = compared(STATEMENT, {**after, SCENARIOS: 109_430_000 + more}).by_component
    assert abs(parts["c3a_net"]) <= more * D("1e-7")
    assert round(parts["c1o_net"], 5) == D("-0.54640")
