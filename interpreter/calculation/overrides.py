"""What if: cells and factors pinned at other values."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from ..errors import InputError, Problem, suggest
from ..language.matrices import inconsistency
from ..model.addresses import resolve
from ..model.book import Matrix
from ..model.graph import Graph, breach
from ..model.values import Value
from ..reading.numbers import NumberError
from .entries import amount, convert


def interpret_overrides(graph: Graph, overrides: Mapping[str, Any]) -> dict[str, Value]:
    """Each override by its cell's address or its factor's name."""
    if not isinstance(overrides, Mapping):
        raise InputError("overrides are a mapping from a cell or factor to its value")
    pinned: dict[str, Value] = {}
    for text, given in overrides.items():
        try:
            key = text if text in graph.factors else resolve(graph, text)
            value = convert(given, graph.cells[key].unit if key in graph.cells else "rate")
        except InputError as error:
            problem = error.problems[0]
            hint = suggest(str(text), graph.factors) or problem.hint
            raise InputError(Problem(f"override: {problem.message}", hint=hint)) from None
        except NumberError as error:
            raise InputError(f"override of {text}: {error}") from None
        if value is None:
            raise InputError(f"override of {text}: it needs a value")
        if fault := _unfit(graph, key, value):
            raise InputError(f"override of {text}: {fault}")
        if pinned.setdefault(key, value) != value:
            raise InputError(f"override: {key} is given twice with different values")
    for matrix in graph.book.defined(Matrix).values():
        names = matrix.pairs.values()
        values = {n: amount(pinned.get(n, graph.factors[n].number.value), n) for n in names}
        if fault := inconsistency(matrix, values):
            raise InputError(f"override: {fault}")
    return pinned


def _unfit(graph: Graph, key: str, value: Value) -> str:
    if key in graph.cells:
        return graph.cells[key].fault(value) if graph.cells[key].is_input else ""
    return breach(value, graph.factors[key].bounds) if isinstance(value, Decimal) else ""
