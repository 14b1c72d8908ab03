"""Tables, reserves and the projection, against pymort and straight-line calculations."""

import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymort import MortXML

from rbcspec import simulation
from rbcspec.simulation.inputs.cohorts import allocate, model_cells
from rbcspec.simulation.inputs.mortality_tables import DATA, mortality_table, shipped_mortality
from rbcspec.simulation.model.reserves import mean_reserves
from rbcspec.simulation.model.settings import Model

pytestmark = pytest.mark.filterwarnings("ignore:::pymort", "ignore:open_text is deprecated")

soa = cache(MortXML.from_id)
FILES = sorted((DATA / "tables").glob("*.txt"))


def test_every_table_that_the_assumptions_name_is_shipped_and_no_other():
    text = simulation.ASSUMPTIONS_FILE.read_text("utf-8")
    assert {word for word in text.split('"') if word.startswith("soa-")} == {f.stem for f in FILES}


@pytest.mark.slow
@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_shipped_table_is_pymorts(file):
    number = int(file.stem[4:])
    lines = file.read_text("utf-8").splitlines()
    assert f"Society of Actuaries table {number}" in lines[0]
    ours = []
    for axis, key, *rates in (line.split(",") for line in lines if line[0] != "#"):
        keys = [(int(key), t + 1) for t in range(len(rates))] if axis == "select" else [int(key)]
        ours += zip(keys, map(float, rates), strict=True)
    tables = soa(number).Tables
    by_amount = [table for table in tables if "Amount" in table.MetaData.TableDescription[-140:]]
    parts = tables if number > 2500 else by_amount[-1:]
    assert ours == [item for table in parts for item in table.Values["vals"].items()]


def rate(number, issue_age, duration):
    select, ultimate = (table.Values["vals"] for table in soa(number).Tables)
    return select[issue_age, duration] if duration <= 25 else ultimate[issue_age + duration - 1]


def reserves(number, issue_age, interest, years):
    """Retrospectively, where the model works prospectively."""
    q = [rate(number, issue_age, t + 1) for t in range(years)]
    alive = [math.prod(1 - x for x in q[:t]) for t in range(years)]
    premium = sum(alive[t] * q[t] / (1 + interest) ** (t + 1) for t in range(years))
    premium /= sum(alive[t] / (1 + interest) ** t for t in range(years))
    opening, means = 0, []
    for x in q[:60]:
        closing = ((opening + premium) * (1 + interest) - x) / (1 - x)
        means.append((opening + premium + closing) / 2)
        opening = closing
    return means


@pytest.mark.parametrize(("number", "interest", "term"), [(3291, 0.035, None), (3306, 0.045, 20)])
def test_mean_reserves(number, interest, term):
    expected = reserves(number, 40, interest, term or 81)
    ours = mean_reserves(shipped_mortality(f"soa-{number}"), interest, term)[40]
    assert ours[: len(expected)] == pytest.approx(expected, abs=1e-9)


def test_group_rates_are_yearly_and_geometric_between_central_ages():
    at_42, at_47 = (1 - (1 - monthly) ** 12 for monthly in (0.000076, 0.000117))
    rates = shipped_mortality("soa-1473").rates(np.array([42, 45, 119]), np.array([1, 3, 1]))
    assert rates == pytest.approx([at_42, at_42**0.4 * at_47**0.6, 0.5])


def test_a_table_has_no_rate_where_it_gives_none():
    table = mortality_table("t", dict.fromkeys(range(61), 0.01), {(40, 1): 0.002, (40, 2): 0.003})
    rates = table.rates(np.array([40, 41, 42, 45, 61, 30]), np.array([1, 2, 3, 1, 22, 40]))
    assert rates == pytest.approx([0.002, 0.003, 0.01, math.nan, math.nan, math.nan], nan_ok=True)


def one_cell(block, years, **cell):
    model = Model.of({"changes": {"face": 400_000, **cell}})
    return model.block(block, model.assumptions.sizes["medium"], years)


def test_term_policy_through_the_end_of_its_level_period():
    cell = {"gender": "female", "class": "smoker-preferred", "product": "term-10"}
    block = one_cell("individual", 6, age=77, duration=8, **cell)
    g2 = soa(2584).Tables[0].Values["vals"]
    after_level = [1, 1, 1, 2.16, 1.99, 1.45]
    q = [rate(3349, 70, 8 + t) * (1 - g2[77 + t]) ** (4 + t) * after_level[t] for t in range(6)]
    held = reserves(3307, 70, 0.045, 10)[7:] + [x / 2 for x in q[3:]]
    assert block.q[:, 0] == pytest.approx(q)
    assert block.at_risk[:, 0] == pytest.approx([1 - v for v in held])
    assert block.lapse[:, 0].tolist() == [0.065, 0.066, 0.699, 0.402, 0.172, 0.117]
    assert block.trend_group[:, 0].tolist() == [4, 4, 4, 5, 5, 5]
    assert block.net_amount_at_risk == pytest.approx(100_000 * 250_000 * (1 - held[0]))


def test_whole_life_policy_leaves_the_select_period():
    cell = {"gender": "male", "class": "nonsmoker-best", "product": "whole-life"}
    block = one_cell("individual", 3, age=43, duration=24, **cell)
    assert block.q[:, 0] == pytest.approx(
        [rate(3341, 20, 24 + t) * 0.99 ** (4 + t) for t in range(3)]
    )
    assert 1 - block.at_risk[:, 0] == pytest.approx(reserves(3291, 20, 0.035, 101)[23:26])
    assert block.lapse[:, 0].tolist() == [0.025, 0.026, 0.024]
    assert block.trend_group[:, 0].tolist() == [0, 0, 1]


def test_group_lapses_stay_level_after_five_years_and_reserves_are_half_the_rate():
    block = one_cell("group", 7, gender="male", age=42)
    assert block.lapse[:, 0].tolist() == [0.067, 0.082, 0.072, 0.065, 0.064, 0.064, 0.064]
    assert block.q[0, 0] == pytest.approx((1 - (1 - 0.000076) ** 12) * 0.8 * 0.99**4)
    assert block.at_risk == pytest.approx(1 - block.q / 2)


def test_the_block_keeps_the_reports_marginal_weights():
    cells, share = model_cells("individual", simulation.load_assumptions())

    def marginal(values):
        return [share[values == value].sum() for value in np.unique(values)]

    assert len(share) == 8640
    assert marginal(cells.age) == pytest.approx(np.array([7, 16, 29, 28, 15, 6]) / 101, abs=2e-4)
    assert marginal(cells.product) == pytest.approx([0.25, 0.25, 0.35, 0.15])
    assert marginal(cells.gender) == pytest.approx([0.55, 0.45])
    assert marginal(cells.class_)[::4] == pytest.approx([0.35, 0.07])
    assert marginal(cells.face)[::8] == pytest.approx([0.19, 0.003])
    assert (cells.age - cells.duration + 1).min() == 20


@pytest.mark.slow
@given(st.integers(1, 10**9), st.lists(st.floats(1e-9, 1), min_size=1, max_size=40))
def test_allocation_is_whole_and_within_one_policy_of_each_share(policies, weights):
    share = np.array(weights)
    counts = allocate(policies, share, np.arange(len(share)) % 3, share)
    assert counts.sum() == policies and counts.min() >= 0
    assert abs(counts - share / share.sum() * policies).max() <= 1.001


def test_a_small_block_keeps_its_rare_cells():
    small, huge = (
        simulation.run(policies=n, retention=10**7, scenarios=100, years=1) for n in (10**4, 10**9)
    )
    assert small.expected_deaths * 10**5 == pytest.approx(huge.expected_deaths, rel=0.01)
    assert small.net_amount_at_risk * 10**5 == pytest.approx(huge.net_amount_at_risk, rel=0.01)
