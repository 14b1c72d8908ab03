"""Factors as columns, and arrays that broadcast."""

import random
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from support import CASES, EXAMPLES, edition

import rbcspec

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*total stands")

# The ACL is `acl_share` of a shortfall entered alone.
SHORTFALL, CAPITAL = "LR031:71:1", "LR033:1:1"


def many(columns, outputs=None):
    return edition("life-2022").evaluate_many(columns, outputs)


@pytest.mark.parametrize(
    "shortfall",
    [np.array([[20], [40]]), [[20], [40]], [["20"], [Decimal(40)]], pd.DataFrame([20, 40])],
)
def test_a_two_way_grid_is_one_call(shortfall):
    grid = many({SHORTFALL: shortfall, CAPITAL: [10, 40, 80], "edition": "life-2022"})
    assert grid["ratio"].tolist() == [[1, 4, 8], [0.5, 2, 4]]
    assert grid["action_level"][:, 0].tolist() == [
        "Regulatory Action Level",
        "Mandatory Control Level",
    ]


def test_three_ways_with_a_factor():
    shortfall, capital, share = np.ix_([20, 40], [10, 20, 30], [0.5, 0.25, 1, 2])
    grid = many({SHORTFALL: shortfall, CAPITAL: capital, "acl_share": share})
    np.testing.assert_allclose(grid["ratio"], capital / (share * shortfall))
    assert grid["tac"].shape == (2, 3, 4)


def test_an_array_of_one_value_stretches():
    assert many({SHORTFALL: np.array([20]), CAPITAL: [10, 20]})["ratio"].tolist() == [1, 2]
    assert many({SHORTFALL: np.array([[20]]), CAPITAL: [10, 20]})["ratio"].tolist() == [[1, 2]]


def test_blanks_and_bad_values_keep_their_places_in_a_grid():
    capital = np.ma.array([[5], [30]], mask=[[1], [0]])
    with pytest.warns(UserWarning, match="2 of 4 rows"):
        grid = many({SHORTFALL: [20, "tbc"], CAPITAL: capital})
    np.testing.assert_array_equal(grid["ratio"], [[np.nan, np.nan], [3, np.nan]])
    assert [bad.row for bad in grid.bad_rows] == [1, 3]


def test_a_blank_factor_is_the_editions():
    found = many({SHORTFALL: 20, "ACL_share": [None, 0, "25%"]})
    assert found["acl"].tolist() == [10, 0, 5]


def test_a_tie_is_settled_with_the_rows_own_factor():
    found = many({SHORTFALL: 3, "acl_share": [0.1, 0.1], CAPITAL: [0.45, 0.449999]})
    assert list(found["action_level"]) == ["Company Action Level", "Regulatory Action Level"]


@pytest.mark.parametrize(
    ("value", "cause"), [(1.5, "must be between"), ("high", "not a number"), (np.inf, "between")]
)
def test_a_bad_factor_spoils_its_row(value, cause):
    with pytest.warns(UserWarning, match=f"row 1: bond.2b: .*{cause}"):
        found = edition("life-2026").evaluate_many({"LR031:73:1": 20, "bond.2b": [0, value]})
    np.testing.assert_array_equal(found["acl"], [10, np.nan])


@pytest.mark.slow
def test_correlations_must_be_possible_together():
    academy = rbcspec.load("life-2026", ["academy-correlation"])
    matrix = next(d for d in academy.book.definitions.values() if hasattr(d, "pairs"))
    columns = {name: [0, 1, 1] for name in matrix.pairs.values()}
    columns[matrix.pairs[0, 1]] = [0, 1, -1]
    with pytest.warns(UserWarning, match="1 of 3 rows.*row 2: .*not positive semidefinite"):
        academy.evaluate_many({"bonds.2b": 1e9, **columns})


@pytest.mark.parametrize("file", [CASES / "life-2026.csv", EXAMPLES / "large-mutual.csv"])
def test_every_factor_at_once_agrees_with_overrides(file):
    result, draw = (
        rbcspec.evaluate(file, None if file.parent == EXAMPLES else file.stem),
        random.Random(1),
    )
    formula, inputs = result.edition, result.entries.inputs
    rows = [
        {n: f.number.value * draw.randint(80, 100) / 100 for n, f in formula.graph.factors.items()}
        for _ in range(4)
    ]
    found = formula.evaluate_many({**inputs, **{n: [row[n] for row in rows] for n in rows[0]}})
    for i, row in enumerate(rows):
        exact = formula.evaluate(inputs, overrides=row)
        assert found["acl"][i] == pytest.approx(float(exact["acl"]), abs=0.005, rel=0)
        assert found["action_level"][i] == exact["action_level"]
