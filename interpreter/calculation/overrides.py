"""What if: cells and factors pinned at other values."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from decimal import Decimal, localcontext
from typing import Any

from ..backends.exact import State
from ..errors import InputError, Problem, suggest
from ..language.matrices import inconsistency
from ..model.addresses import resolve
from ..model.book import Matrix
from ..model.graph import Graph, breach
from ..model.values import Value, plain
from ..reading.numbers import NumberError, Percentage, to_decimal
from ..support.arithmetic import CONTEXT
from .entries import amount, convert

# No name or address ends in one of these, so `surplus+=5` was never a plain override.
_RELATIVE = re.compile(r"(.*?)\s*([-+*])=?\s*")


def interpret_overrides(
    graph: Graph, overrides: Mapping[str, Any], filed: Callable[[], State]
) -> dict[str, Value]:
    """Each override by its cell's address or its factor's name.

    A name that ends in `+=`, `-=` or `*=` is changed from its value in the `filed` state.
    """
    if not isinstance(overrides, Mapping):
        raise InputError("overrides are a mapping from a cell or factor to its value")
    pinned: dict[str, Value] = {}
    for written, given in overrides.items():
        relative = _RELATIVE.fullmatch(written[:200]) if isinstance(written, str) else None
        text = relative[1] if relative else written
        try:
            key = text if text in graph.factors else resolve(graph, text)
            if relative:
                given = _changed(graph, filed(), key, relative[2], given)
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


def _changed(graph: Graph, filed: State, key: str, sign: str, given: object) -> Decimal | None:
    cell = graph.cells.get(key)
    was = filed.values[key] if cell else filed.factors[key]
    if not isinstance(was, Decimal):
        raise NumberError("it has no number to change, so give it a value with =")
    if given is None or (isinstance(given, str) and not given.strip()):
        return None
    by, money = to_decimal(given), cell is not None and cell.unit == "money"
    scales = sign == "*" or isinstance(by, Percentage)
    if cell and not cell.expression and key not in filed.entered and (scales or not money):
        raise NumberError("it is blank in this filing, so give it a value with =")
    with localcontext(CONTEXT):
        step = -by if sign == "-" else by
        if sign != "*" and scales and (cell is None or cell.unit == "rate"):
            either = f"*={plain(1 + step)} to scale it, or {sign}={plain(by)} to move it by points"
            raise NumberError(f"a percentage of a rate could mean two things. Write {either}")
        return was * by if sign == "*" else was * (1 + step) if scales else was + step


def _unfit(graph: Graph, key: str, value: Value) -> str:
    if key in graph.cells:
        return graph.cells[key].fault(value) if graph.cells[key].is_input else ""
    return breach(value, graph.factors[key].bounds) if isinstance(value, Decimal) else ""
