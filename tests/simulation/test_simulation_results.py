"""The factor table, sensitivities, attribution and proposal."""

from decimal import Decimal, localcontext
from itertools import permutations

import numpy as np
import pytest
from compatibility.pinning import RELEASE, recorded

import rbcspec
from rbcspec import simulation
from rbcspec.simulation.studies import report
from rbcspec.simulation.studies.factor_table import FactorRow

TABLE_1 = {
    "permanent": (3.90, 1.65, 1.10),
    "term": (2.70, 1.10, 0.75),
    "flexible": (1.90, 0.75, 0.50),
    "group_long": (1.80, 0.70, 0.45),
    "group_short": (1.30, 0.45, 0.30),
}
SIZES = ("small", "medium", "large")


@pytest.fixture(scope="module")
def table():
    return simulation.factors()


@pytest.fixture(scope="module")
def quick():
    return simulation.factors(scenarios=5000)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [5, 25])
def test_the_15_factors_are_near_the_reports(seed, table):
    table = (
        table if seed == 25 else simulation.factors(seed=seed, scenarios=100_000)
    )  # The default.
    assert len(table.rows) == 15
    for category, figures in TABLE_1.items():
        for size, figure in zip(SIZES, figures, strict=True):
            row = table[category, size]
            assert row.published == figure
            assert row.factor == pytest.approx(figure, rel=0.1, abs=0.05)
            assert row.interval[0] < row.factor < row.interval[1]


@pytest.mark.parametrize(
    ("factor", "rounded", "published", "word"),
    [
        (0.52, "0.50", 0.5, "same"),
        (0.46, "0.45", 0.5, "near"),
        (0.44, "0.45", 0.5, "miss"),
        (0.26, "0.25", 0.3, "near"),
        (4.28, "4.30", 3.9, "near"),
        (4.30, "4.30", 3.9, "miss"),
        (4.30, "4.30", None, None),
    ],
)
def test_a_miss_is_called_a_miss(factor, rounded, published, word):
    row = FactorRow("", "", "", 5, factor, (0, 9), Decimal(rounded), published, (0, 9))
    assert row.agreement == word


def test_no_published_result_enters_a_simulation(quick, monkeypatch):
    monkeypatch.setattr(report, "_report", dict)
    blind = simulation.factors(scenarios=5000)
    assert [row.published for row in blind.rows] == [None] * 15
    assert [row.factor for row in blind.rows] == [row.factor for row in quick.rows]


def test_a_shorter_period_read_from_a_long_run_is_that_of_its_own_run(quick):
    for row in quick.rows:
        run = simulation.run(row.block, size=row.size, years=row.years, scenarios=5000)
        assert row.factor == pytest.approx(run.factor, rel=1e-4)


@pytest.mark.slow
def test_sensitivities_run_the_cases_that_they_name():
    result = simulation.sensitivities(scenarios=2000)
    rows = {(row.number, row.case): row for row in result.rows}
    assert {number for number, _ in rows} == set(range(1, 15))
    cases = {
        (1, "Seed 35"): {"seed": 35},
        (2, "No load"): {"changes": {"load": 0}},
        (3, "Group, age 75"): {"block": "group", "changes": {"age": 75}},
        (4, "Whole life"): {"changes": {"product": "whole-life"}},
        (5, "15 years"): {"years": 15},
        (6, "Female"): {"changes": {"gender": "female"}},
        (7, "Smoker, residual class"): {"changes": {"class": "smoker-residual"}},
        (8, "All $17,500"): {"changes": {"face": 17_500}},
        (9, "5%, 10 years"): {"years": 10, "changes": {"discount_rate": 0.05}},
        (10, "35% tax"): {"changes": {"tax_rate": 0.35}},
        (11, "5 million policies"): {"policies": 5_000_000},
        (12, "$10 million retention"): {"retention": 10_000_000},
        (13, "4% lapses"): {"block": "group", "changes": {"lapses.group": 0.04}},
        (14, "5% a year"): {"changes": {"sustained_probability": 0.05}},
    }
    for key, options in cases.items():
        expected = simulation.run(scenarios=2000, **options).factor
        assert rows[key].factor == pytest.approx(expected, rel=1e-4), key
    at_5, at_3 = rows[9, "5%, 20 years"], rows[9, "3.5%, 20 years"]
    assert at_5.difference == at_5.factor - at_3.factor < 0

    held_out = [row.published for row in result.rows if row.held_out]
    assert held_out == [0.62, 1.37, 0.59, 1.39, 0.97, 1.30, 0.46, 0.63, 0.72, 1.00]
    assert rows[3, "Group, age 75"].within_range is False and rows[5, "15 years"].held_out
    assert len(rows) == sum(map(len, report._report()["sensitivities"].values()))
    assert [i.published for i in result.increases] == [0.22, 0.10, 0.08, 0.31, 0.14, 0.10]
    assert all(i.interval[0] < i.increase < i.interval[1] for i in result.increases)


@pytest.mark.slow
def test_attribution_averages_every_order_of_the_drivers():
    risks = {name: [name] for name in ("volatility", "level", "trend")}
    risks["catastrophe"] = ["pandemic", "terrorism", "sustained"]
    known = {}

    def factor(drivers):
        chosen = tuple(risk for driver in sorted(drivers) for risk in risks[driver])
        if chosen not in known:
            known[chosen] = simulation.run(
                "group", size="medium", changes={"risks": chosen}, scenarios=20_000
            ).factor
        return known[chosen]

    rows = {
        (row.size, row.driver): row
        for row in simulation.attribution("group", scenarios=20_000).rows
    }
    for driver in risks:
        before = [order[: order.index(driver)] for order in permutations(risks)]
        added = sum(factor([*others, driver]) - factor(others) for others in before) / 24
        row = rows["medium", driver]
        assert (row.contribution, row.alone) == pytest.approx((added, factor([driver])))
        assert 0 < row.interval[1] - row.interval[0] < 0.1
    assert sum(rows["medium", driver].share for driver in risks) == pytest.approx(1)

    # The report: volatility and level lead in small blocks, catastrophe and trend in large ones.
    for size, leaders in (("small", {"volatility", "level"}), ("large", {"catastrophe", "trend"})):
        assert set(sorted(risks, key=lambda driver: rows[size, driver].share)[2:]) == leaders


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edition", "amount", "charge"),
    [("life-2022", "LR025:1:1", "LR025:20:2"), ("life-2025", "LR025:1:1", "LR025:5:2")],
)
def test_a_proposal_puts_the_factors_into_the_formula(table, tmp_path, edition, amount, charge):
    file = tmp_path / "simulated.md"
    with localcontext(prec=2):
        file.write_text(simulation.proposal(table, edition))
    result = rbcspec.load(edition, proposals=[file]).evaluate({amount: 30 * 10**9})
    small, medium, large = (table["permanent", size].rounded for size in SIZES)
    assert result[charge] == 500_000 * small + 24_500_000 * medium + 5_000_000 * large


def test_a_proposal_sets_every_band_and_takes_its_edges_from_the_edition(table, tmp_path):
    wider = tmp_path / "wider.md"
    wider.write_text(
        '```rbc\nproposal wider "Wider"\n  amends life-2022\n  status draft\n'
        '  cite "a test" unconfirmed\n\nchange bands term\n  first $1,000,000,000 at 0.003\n'
        "  next $9,000,000,000 at 0.002\n  over $10,000,000,000 at 0.001\n```\n"
    )
    file = tmp_path / "simulated.md"
    file.write_text(simulation.proposal(table, rbcspec.load("life-2022", [wider])))
    bands = rbcspec.load("life-2022", [wider, file]).book.definitions
    assert [band.width.value for band in bands["term"].bands[:2]] == [10**9, 9 * 10**9]
    for row in table.rows:
        band = bands[row.category].bands[SIZES.index(row.size)]
        assert band.rate.number.value == row.rounded / 1000


def test_a_proposal_records_changed_assumptions_and_still_loads(tmp_path):
    rates = tmp_path / "[[L(1)]] rates.csv"
    rates.write_text("age,rate\n" + "".join(f"{age},0.01\n" for age in range(121)))
    changes = {"pandemic": [[0.01, 1.5]], "load": 0.02}
    text = simulation.proposal(simulation.factors(changes=changes, mortality=rates, scenarios=100))
    assert "load = 0.02" in text and "rates.csv" in text and str(tmp_path) not in text
    (tmp_path / "p.md").write_text(text)
    assert rbcspec.load("life-2022", [tmp_path / "p.md"]).proposals == ("simulated-factors",)


def test_an_edition_without_the_categories_is_refused(table):
    with pytest.raises(rbcspec.InputError, match="life-2021 has no table of 3 size bands"):
        simulation.proposal(table, "life-2021")


def test_the_range_holds_95_in_100_runs_of_the_reports_length():
    runs = np.random.default_rng(1).standard_exponential((600, 10_000), np.float32)
    low, high = report.report_range(runs[:100].ravel(), 0.95)
    factors = np.quantile(runs[100:], 0.95, axis=1)
    assert np.mean((low <= factors) & (factors <= high)) == pytest.approx(0.95, abs=0.03)


@pytest.mark.parametrize(
    ("figure", "step", "inside"),
    [(0.5, 0.05, True), (0.5, 0, False), (0.48, 0, True), (0.479, 0, False), (0.4, 0.05, False)],
)
def test_the_range_allows_for_the_reports_rounding(figure, step, inside):
    assert report.within(figure, (0.44, 0.477), step) is inside


def test_assumptions_saved_by_release_0_1_give_the_factors_that_they_gave():
    saved = simulation.factors(assumptions=RELEASE / "assumptions.toml", scenarios=200)
    then = recorded("simulation")["factors"]["factors"]
    expected = [then[f"{row.category} {row.size}"]["factor"] for row in saved.rows]
    assert [row.factor for row in saved.rows] == pytest.approx(expected, rel=1e-4)
