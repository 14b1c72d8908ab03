"""Each risk driver alone, against a closed form or the distribution that the report states."""

import math
from statistics import NormalDist

import numpy as np
import pytest

from rbcspec import simulation
from rbcspec.simulation.model import scenarios
from rbcspec.simulation.model.estimates import percentile_of, ranks, rounded
from rbcspec.simulation.model.settings import Model
from rbcspec.simulation.studies.increases import equivalent_increases

Q = 0.004
V = 1 / (1 + 0.035 * (1 - 0.21))
Z = NormalDist().inv_cdf(0.95)
ENGINES = ["fast", "reference"]


@pytest.fixture
def flat(tmp_path):
    """Equal group policies that die at one rate and never lapse."""
    table = tmp_path / "flat.csv"
    table.write_text("age,rate\n" + "".join(f"{age},{Q}\n" for age in range(20, 100)))
    return {
        "group_mortality": table,
        "improvement": 0,
        "lapses.group": 0,
        "gender": "male",
        "age": 50,
        "face": 10_000,
    }


def alone(flat, risks, engine, changes=(), policies=10_000, years=1, count=100_000):
    changes = {**flat, "risks": risks, **dict(changes)}
    return simulation.run(
        "group", policies=policies, years=years, scenarios=count, engine=engine, changes=changes
    )


def close(run, expected):
    """Within about four standard errors."""
    return run.factor == pytest.approx(expected, abs=run.interval[1] - run.interval[0] + 1e-5)


def shocks(risks, years, chunks=40, **changes):
    model = Model.of({"changes": {"risks": risks, **changes}})
    block = model.block("group", model.assumptions.sizes["large"], years)
    drivers = scenarios.drivers(block, model.assumptions)
    drawn = [scenarios.draw(drivers, 1, chunk, scenarios.Scratch()) for chunk in range(chunks)]
    names = ("multiple", "extra", "noise")
    return [np.concatenate([getattr(s, name) for s in drawn], axis=-1) for name in names]


@pytest.mark.parametrize("engine", ENGINES)
def test_no_risk_needs_no_capital(flat, engine):
    run = alone(flat, [], engine, years=10, count=100)
    assert (run.factor, run.covered) == (0, 1)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("policies", [500, 10_000, 1_000_000])
def test_volatility_is_binomial(flat, engine, policies):
    n, deaths, total = policies, -1, 0
    while total < 0.95:
        deaths += 1
        ways = math.lgamma(n + 1) - math.lgamma(deaths + 1) - math.lgamma(n - deaths + 1)
        total += math.exp(ways + deaths * math.log(Q) + (n - deaths) * math.log(1 - Q))
    run = alone(flat, ["volatility"], engine, {"load": 0}, policies)
    assert close(run, 1000 * V * (deaths / n - Q))


@pytest.mark.parametrize("engine", ENGINES)
def test_level_is_normal_with_the_reports_deviation(flat, engine):
    deviation = math.sqrt((1 - Q) / (Q * 10_000 * 5) + 0.022**2 / 5)
    run = alone(flat, ["level"], engine, years=5)
    q = Q * (1 + Z * deviation)
    assert run.level_deviation == pytest.approx(deviation)
    assert close(run, 1000 * (q - 1.05 * Q) * sum(V ** (t + 1) * (1 - q) ** t for t in range(5)))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("gender", "age", "variance"), [("male", 30, 0.00085), ("female", 85, 0.00056)]
)
def test_trend_is_lognormal_from_three_years_before(flat, engine, gender, age, variance):
    run = alone(flat, ["trend"], engine, {"gender": gender, "age": age, "load": 0})
    assert close(run, 1000 * V * Q * (math.exp(Z * math.sqrt(4 * variance)) - 1))


def test_trend_steps_have_the_reports_correlations_and_are_independent_by_year():
    multiple, _, _ = shocks(["trend"], 3)
    steps = np.diff(np.log(multiple), axis=0)
    correlation = np.corrcoef(steps[0])
    assert correlation[0] == pytest.approx([1, 0.418, 0.241, 0.732, 0.379, 0.168], abs=0.012)
    assert correlation[5] == pytest.approx([0.168, 0.680, 0.906, 0.342, 0.813, 1], abs=0.012)
    assert steps[1].var(axis=1) * 1e5 == pytest.approx([85, 23, 50, 55, 19, 56], rel=0.03)
    assert abs(np.corrcoef(steps[0], steps[1])[:6, 6:]).max() < 0.015


@pytest.mark.parametrize("matrix", [np.eye(6) * 0.0004, np.full((6, 6), 0.0004)])
def test_a_covariance_takes_the_place_of_the_cholesky_matrix(matrix):
    multiple, _, _ = shocks(["trend"], 1, trend_covariance=matrix, years_since_study=0)
    assert np.cov(np.log(multiple[0])) == pytest.approx(matrix, abs=1e-5)


def test_normal_draws_are_normal_and_independent_across_scenarios():
    *_, noise = shocks([], 10)
    for z in (-3, -Z, 0, 1, Z, 3):
        p = NormalDist().cdf(z)
        assert (noise < z).mean() == pytest.approx(p, abs=4 * math.sqrt(p * (1 - p) / noise.size))
    assert abs(np.corrcoef(noise[:, :-1].ravel(), noise[:, 1:].ravel())[0, 1]) < 0.004


@pytest.mark.parametrize(
    ("risk", "stated"),
    [
        ("pandemic", {0: 0.965, **dict.fromkeys((0.05, 0.1, 0.2, 0.35, 0.55, 0.7, 1.5), 0.005)}),
        ("terrorism", {0: 0.95, 0.05: 0.05}),
    ],
)
def test_catastrophes_have_the_stated_distribution(risk, stated):
    multiple, extra, _ = shocks([risk], 10)
    sizes, counts = np.unique(extra, return_counts=True)
    assert (multiple == 1).all()
    assert sizes * 1000 == pytest.approx(list(stated))
    assert counts / extra.size == pytest.approx(list(stated.values()), rel=0.05)
    assert (extra == 0).all(axis=0).mean() == pytest.approx(stated[0] ** 10, abs=0.006)


@pytest.mark.parametrize("engine", ENGINES)
def test_catastrophe_deaths_add_to_the_rate(flat, engine):
    # 1.5% of years have 0.55 or more extra deaths per 1,000, and 1% have more.
    run = alone(flat, ["pandemic"], engine, {"percentile": 0.9875})
    assert close(run, V * (0.55 - 1000 * 0.05 * Q))
    assert close(alone(flat, ["terrorism"], engine, {"percentile": 0.97, "load": 0}), V * 0.05)


@pytest.mark.parametrize("chance", [0.025, 0.05])
def test_the_sustained_event_comes_once_and_lasts_ten_years(chance):
    multiple, _, _ = shocks(["sustained"], 25, chunks=20, sustained_probability=chance)
    active = multiple[:, 0] > 1
    struck = active.any(axis=0)
    onset = active.argmax(axis=0)[struck]
    year = np.arange(25)[:, None]
    assert np.unique(multiple) == pytest.approx([1, 1.05])
    assert (active[:, struck] == ((year >= onset) & (year < onset + 10))).all()
    assert active[4].mean() == pytest.approx({0.025: 0.12, 0.05: 0.23}[chance], abs=0.01)


@pytest.mark.parametrize("engine", ENGINES)
def test_later_gains_do_not_offset_earlier_losses(flat, engine):
    changes = {"sustained_probability": 1, "sustained_increase": 0.1, "sustained_years": 2}
    changes |= {"lapses.group": 0.1, "tax_rate": 0.35, "discount_rate": 0.06}
    run = alone(flat, ["sustained"], engine, changes, years=30, count=100)
    v = 1 / (1 + 0.06 * 0.65)
    expected = 1000 * 0.05 * Q * (v + v * v * (1 - 1.1 * Q) * 0.9)
    assert run.covered == 1
    assert run.factor == pytest.approx(expected, rel=1e-5)
    assert run.after_tax_factor == pytest.approx(0.65 * expected, rel=1e-5)
    assert run.capital == pytest.approx(expected / 1000 * 10**8 * (1 - Q / 2), rel=1e-5)


def test_equivalent_increase(flat):
    model = Model.of({"changes": flat})
    block = model.block("group", model.assumptions.sizes["small"], 5)
    factor = 1000 * 0.17 * Q * sum(V ** (t + 1) * (1 - 1.22 * Q) ** t for t in range(5))
    rises = equivalent_increases(block, model.assumptions, [factor, 0])
    assert rises == pytest.approx([0.22, 0.05], abs=1e-5)


def test_interval_holds_the_true_percentile_95_times_in_100():
    random = np.random.default_rng(1)
    intervals = [percentile_of(random.exponential(size=2000), 0.95).interval for _ in range(2000)]
    held = np.mean([low <= math.log(20) <= high for low, high in intervals])
    assert 0.94 < held < 0.97


def test_ranks_for_100_scenarios():
    # Of 100 draws, 89 or fewer lie below the 95th percentile with chance 0.011; 90, with 0.028.
    # 98 or fewer do with chance 0.963; 99, with 0.994.
    assert ranks(100, 0.95) == (90 - 1, 95 - 1, 100 - 1)


@pytest.mark.parametrize(("value", "text"), [(0.475, "0.50"), (0.4749, "0.45"), (3.875, "3.90")])
def test_rounding_is_half_away_from_zero(value, text):
    assert str(rounded(value, 0.05)) == text
