import io
import json
from decimal import Decimal as D
from fractions import Fraction as F
from math import floor
from random import Random

import openpyxl
import pytest
from support import EXAMPLES, proposal, records

import rbcspec

# The ACL is half of this one charge, so 1,000.
SMALL = {"edition": "life-2022", "LR031:71:1": 2000, "surplus": 5000}
EARNING = {"add": {"surplus": 300}}


def run(dividends, *steps, filing=SMALL, years=3, **keys):
    keys = {"dividends": dividends, "step": list(steps), **keys}
    return rbcspec.plan({"filing": filing, "years": years, **keys})


def test_a_dividend_lasts_and_none_is_paid_in_year_0_or_below_keep():
    loss = {"scenario": "loss", "year": 2, "add": {"surplus": -1400}}
    plan = run({"keep": "400%"}, EARNING, loss, target="300%")
    base, stress = plan.outcomes.values()
    assert (base.dividends, base.headrooms) == ((0, 1300, 300, 300), (2000, 1000, 1000, 1000))
    assert (stress.dividends, stress.headrooms) == ((0, 1300, 0, 0), (2000, 1000, 0, 200))
    assert stress.shortfalls == (0, 0, 100, 0)
    assert [year["LR035:4:1"] for year in plan.scenarios["loss"][1:]] == [5000, 4000, 2900]


@pytest.mark.parametrize(
    ("at_most", "paid"),
    [
        ("10%", (0, 500, 480, 462)),
        (0.1, (0, 500, 480, 462)),
        (700, (0, 700, 700, 500)),
        ("$10", (0, 10, 10, 10)),
        (0, (0, 0, 0, 0)),
    ],
)
def test_the_limit_is_a_share_of_last_years_surplus_or_an_amount(at_most, paid):
    assert run({"keep": 4, "at_most": at_most}, EARNING).outcomes["base"].dividends == paid


def test_a_negative_surplus_allows_no_share_and_is_not_paid_into_unsaid():
    filing = {**SMALL, "surplus": -100, "LR033:2:1": 9000}
    assert not any(run({"keep": 4, "at_most": "10%"}, filing=filing).outcomes["base"].dividends)
    assert "takes LR033:1:1 below zero" in " ".join(run({"keep": 4}, filing=filing).warnings)


@pytest.mark.parametrize("seed", range(8))
def test_capital_notes_against_a_search_cent_by_cent(seed):
    random = Random(seed)
    surplus, notes, charge = (random.randint(*r) for r in ((6000, 9000), (0, 4000), (1500, 2500)))

    def room(held, ratio):
        """The most whole cents that can leave. Notes count up to half of the other capital."""
        low, high = 0, floor(held * 100)
        while low < high:
            left = held - F(cents := (low + high + 1) // 2, 100)
            holds = left + min(notes, left / 2) >= ratio * F(charge, 2)
            low, high = (cents, high) if holds else (low, cents - 1)
        return F(low, 100)

    filing = {**SMALL, "surplus": surplus, "LR033:10.3:1": notes, "LR031:71:1": charge}
    plan = run({"keep": "412.3%", "at_most": "27%"}, EARNING, filing=filing, target="333%")
    held, outcome = F(surplus), plan.outcomes["base"]
    for year in (1, 2, 3):
        paid = min(room(held + 300, F("4.123")), F(floor(held * 27), 100))
        held += 300 - paid
        assert (outcome.dividends[year], outcome.headrooms[year]) == (paid, room(held, F("3.33")))
        assert plan.scenarios["base"][year]["ratio"] >= D("4.123")


def test_a_dividend_survives_a_change_of_edition():
    filing = EXAMPLES / "compare" / "statement-2025.csv"
    steps = {"year": 2, "edition": "life-2026"}, {"add": {"surplus": 10**8}}
    plan = run({"keep": "400%", "at_most": "50%"}, *steps, filing=filing)
    years, paid = plan.scenarios["base"], plan.outcomes["base"].dividends
    assert years[3]["surplus"] == years[0]["surplus"] + 3 * 10**8 - sum(paid)
    assert all(0 <= year["tac"] - 4 * year["acl"] < D("0.01") for year in years[1:])


@pytest.mark.parametrize(
    ("dividends", "said"),
    [
        ({"keep": 400}, "would mean 40000%"),
        ({"keep": 0}, "above zero"),
        ({"keep": "lots"}, "keep: "),
        ({"at_most": "10%"}, "need the ratio to keep"),
        ({"keep": 4, "at_most": 10}, "ambiguous"),
        ({"keep": 4, "at_most": "-1%"}, "not negative"),
        ({"keep": 4, "at_most": "110%"}, "up to 100%"),
        ({"keep": 4, "at_most": True}, "at_most: "),
        ({"keep": 4, "atmost": 500}, "Did you mean at_most"),
        ({"keep": 4, "scenario": "base"}, "every scenario"),
        ({"keep": 4, "target": 3}, "above every table"),
        ([{"keep": 4}], "one table"),
    ],
)
def test_bad_dividends(dividends, said):
    with pytest.raises(rbcspec.InputError, match=said):
        run(dividends)


def test_dividends_need_a_ratio_that_capital_moves():
    with pytest.raises(rbcspec.InputError, match="no ratio for dividends"):
        run({"keep": 4}, filing=EXAMPLES / "health-plan.csv")
    with pytest.raises(rbcspec.InputError, match="no dividend brings the ratio down"):
        run({"keep": 4}, capital="LR033:10.1:1")


def test_every_format_has_the_dividend_and_the_headroom():
    plan = run({"keep": "400%"}, EARNING, target="300%")
    sheet = openpyxl.load_workbook(io.BytesIO(plan.workbook()))["By year"]
    headings, _, year, *_ = sheet.values
    assert {"C-2 insurance, before tax", "Shortfall"} <= {*headings}
    for row in (
        json.loads(plan.render("json"))["scenarios"]["base"][1],
        records(plan.render("csv"))[1],
        plan.to_pandas().iloc[1],
        dict(zip(map(str.lower, headings), year, strict=True)),
    ):
        assert (D(row["dividend"]), D(row["headroom"])) == (1300, 1000)
    assert str(plan).splitlines()[3].split()[-2:] == ["1,300", "1,000"]
    assert "State limits on dividends" in " ".join(plan.notes)


def test_a_users_headline_keeps_its_column(tmp_path):
    own = proposal(tmp_path, "p", "life-2022", 'page LR033\nheadline headroom "Ours" = L(12)')
    row = records(run({"keep": 4}, proposals=[own], target=3).render("csv"))[0]
    assert (row["headroom"], row["plan_headroom"]) == ("5000", "2000")


def test_a_cross_check_is_given_once_though_its_amounts_differ():
    filing = {"edition": "life-2026", "bonds.2b": 10**6, "charges.bonds": 10**6, "surplus": 10**7}
    plan = rbcspec.plan({"filing": filing, "years": 3, "step": {"grow": {"charges.bonds": "5%"}}})
    (said,) = (text for text in plan.warnings if "but its detail gives" in text)
    assert said.startswith("Years 0 to 3: ") and "entered as 1,000,000" in said
    assert said.endswith("These amounts are from year 0 of base.")
