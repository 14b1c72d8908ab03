"""Decimal, NumPy and SymPy give the same value for every cell of every edition."""

import math
from decimal import Decimal
from functools import cache

import numpy as np
import pytest
import sympy
from drawn import filings
from support import EDITIONS, edition

pytestmark = pytest.mark.filterwarnings("ignore:.*total stands")
NAMES = [*EDITIONS, "life-2026 + academy-correlation"]


@cache
def results(name):
    return [edition(name).evaluate(filing) for filing in filings(edition(name), 3)]


def assert_agrees(found, result, address):
    expected, unit = result[address], result.edition.graph.cells[address].unit
    where = f"{address} with {result.entries.inputs}"
    if expected is None:
        assert found is None or math.isnan(found), where
    elif isinstance(expected, Decimal):
        allowed = 0.01 if unit == "money" else 1e-9 * max(1, abs(float(expected)))
        assert abs(found - float(expected)) <= allowed, where
    else:
        assert found == expected, where


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_numpy_agrees_with_decimal(name):
    loaded, rows = edition(name), results(name)
    columns = {
        address: np.array([float(row.entries.inputs.get(address, "nan")) for row in rows])
        for address in loaded.inputs
    }
    batch = loaded.evaluate_many(columns, loaded.graph.order)
    for address in loaded.graph.order:
        for found, result in zip(batch[address], rows, strict=True):
            assert_agrees(found, result, address)


def as_python(value):
    return value.name if value.is_Symbol else float(value)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_sympy_agrees_with_decimal(name):
    """Every cell from the lines that it reads, and the last figures from the inputs alone."""
    loaded = edition(name)
    graph = loaded.graph
    forms = [loaded.closed_form(a, stop=graph.cells[a].uses) for a in graph.order]
    whole = [each for each in ("c2", "ratio", "acl", "r1") if each in graph.names][:2]
    forms += [loaded.closed_form(each, factor_symbols=each == "c2") for each in whole]
    for form in forms:
        for result in results(name)[:: 1 + len(graph.order) // 125]:
            assert_agrees(as_python(form.at(result)), result, form.cell)


def test_the_level_of_action_from_the_inputs_alone():
    form = edition("life-2022").closed_form("action_level")
    for result in results("life-2022")[:8]:
        assert_agrees(as_python(form.at(result)), result, form.cell)


def test_sympy_substitutes_for_itself_even_at_zero():
    form = edition("life-2022").closed_form("acl")
    for result in results("life-2022")[:4]:
        values = {s: sympy.Rational(str(result[name])) for name, s in form.symbols.items()}
        assert_agrees(float(form.expression.xreplace(values)), result, form.cell)


def test_the_filings_reach_the_awkward_places():
    rows = results("life-2022")
    assert {0, 500_000_000, 25_000_000_000} <= {row["LR025:10:1"] for row in rows}
    assert any(row["LR025:19:1"] < 0 < row["LR025:10:1"] for row in rows)
    assert any(row["LR025:10:1"] == 0 != row["LR025:16:1"] for row in rows)
