"""One-sided derivatives, chained cell by cell through the exact back end's own steps."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal, localcontext
from typing import Any

from ..backends.exact import State
from ..support.arithmetic import ZERO
from .recalculation import Cone
from .series import LENGTHS, WIDE, Series, TooShortError, collect

_INFINITY = Decimal("Infinity")
_UNDEFINED = Decimal("NaN")
_ROUNDING = Decimal("1E-24")


@dataclass(frozen=True, slots=True)
class Response:
    """What a nudge does to a cell. `slope` is infinite at a jump, and NaN if no value is left."""

    slope: Decimal
    jump: Decimal = ZERO


def negligible(difference: Decimal, scale: Decimal) -> bool:
    """Whether a difference is only the rounding of fifty-digit arithmetic."""
    return difference.copy_abs() <= WIDE.multiply(_ROUNDING, max(scale.copy_abs(), Decimal(1)))


def settled(cone: Cone) -> Cone:
    """With zero in any cell that only rounding keeps from zero, since zero is often a kink."""
    values = dict(cone.state.values)
    lifted: dict[str, Any] = {
        key: collect([(0, value)], LENGTHS[-1]) if isinstance(value, Decimal) else value
        for key, value in values.items()
    }
    state = replace(cone.state, values=lifted)
    with localcontext(WIDE), suppress(ArithmeticError):
        for cell, step in cone.steps:
            found = lifted[cell.address] = step(state)
            held = values[cell.address]
            if isinstance(held, Decimal) and not found and negligible(held, ZERO):
                values[cell.address] = ZERO
    return replace(cone, state=replace(cone.state, values=values))


def nudge(cone: Cone, speeds: Mapping[str, Decimal]) -> tuple[Response, State]:
    """Move some cells or factors at once, each at its own speed. Also gives each cell's series."""
    steps = cone.after(speeds)
    with localcontext(WIDE):
        for length in LENGTHS:
            lines = {key: [(0.0, cone.value(key)), (1.0, speed)] for key, speed in speeds.items()}
            state = cone.moved({key: collect(terms, length) for key, terms in lines.items()})
            try:
                for cell, step in steps:
                    state.values[cell.address] = step(state)
                end: object = state.values[cone.address]
                if not isinstance(end, Series) or end.unknown > 1:
                    return response(end, cone.value(cone.address)), state
            except TooShortError:
                continue
            except ArithmeticError:
                break
    return Response(_UNDEFINED), state


def response(after: object, before: Decimal) -> Response:
    if isinstance(after, Decimal):
        after = Series(((0, after),), float("inf"), 1)
    if not isinstance(after, Series):
        return Response(_UNDEFINED)
    if after.terms and after.lead < 0:
        endless = _INFINITY.copy_sign(after.terms[0][1])
        return Response(endless, endless)
    jump = WIDE.subtract(after.coefficient(0), before)
    if not negligible(jump, before):
        return Response(_INFINITY.copy_sign(jump), jump)
    steep = [amount for power, amount in after.terms if 0 < power < 1]
    return Response(_INFINITY.copy_sign(steep[0]) if steep else after.coefficient(1))
