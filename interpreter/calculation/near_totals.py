"""What becomes of the lines that share in a total's detail, when the total is entered too."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal, localcontext

from ..backends.exact import State, value_of
from ..errors import CalculationError
from ..language.lowering import detail_of, is_near
from ..model.values import Value
from ..support.arithmetic import CONTEXT, rounded
from .rulebook import Rulebook


def parts_kept(edition: Rulebook, state: State, overrides: Mapping[str, Value], total: str) -> str:
    """The end of the warning that this total differs from its detail, and stands."""
    graph = edition.graph
    cell = graph.cells[total]
    page = graph.book.pages[graph.cells[graph.parts_of[total][0]].line.page]
    where = f"{page.code}, the {page.title.lower()}"
    if value_of(is_near(graph, cell), state, total, cell.box.place):
        return f", and is near enough to take its detail's rates on {where}."
    lost = f", and the detail has no effect, even on {where}"
    with suppress(CalculationError):
        if (points := _points_lost(edition, state, overrides, total)) > 0:
            return f"{lost}. Unless entered there, what is missing costs {points} points of ratio."
    return f"{lost}."


def _points_lost(
    edition: Rulebook, state: State, overrides: Mapping[str, Value], total: str
) -> Decimal:
    """The ratio if the total had its detail's mix, less the ratio as it is."""
    graph, run = edition.graph, edition.calculator.run
    cell, ratio = graph.cells[total], graph.names.get("ratio", "")
    detail, entered = value_of(detail_of(cell), state, total, cell.box.place), state.values[total]
    if not (ratio and detail and isinstance(detail, Decimal) and isinstance(entered, Decimal)):
        return Decimal(0)
    inputs = {a: state.values[a] for a in graph.inputs if a in state.entered}
    mix = run({**inputs, total: detail}, {k: v for k, v in overrides.items() if k != total}).values
    with localcontext(CONTEXT):
        parts = {
            address: part * entered / detail
            for address in graph.parts_of[total]
            if isinstance(part := mix[address], Decimal)
        }
        now, then = state.values[ratio], run(inputs, parts | dict(overrides)).values[ratio]
        if isinstance(now, Decimal) and isinstance(then, Decimal):
            return rounded(100 * (then - now), 3)
    return Decimal(0)
