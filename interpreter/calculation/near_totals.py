"""What it costs the ratio when an entered total is too far from its detail to share its rates."""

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


def cost_of_total(
    edition: Rulebook, state: State, overrides: Mapping[str, Value], total: str
) -> str:
    """A sentence to follow the warning that this total differs from its detail, or nothing."""
    cell = edition.graph.cells[total]
    with suppress(CalculationError):
        near = value_of(is_near(edition.graph, cell), state, total, cell.box.place)
        if not near and (points := _points_lost(edition, state, overrides, total)) > 0:
            return f" Unless entered there, what is missing costs {points} points of ratio."
    return ""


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
