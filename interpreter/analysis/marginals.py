"""The derivative of one cell by every input and factor, and where each is one-sided."""

from __future__ import annotations

import warnings
from decimal import Decimal

from ..backends.exact import State
from ..calculation.calculated import Calculation
from ..errors import InputError, Problem
from ..model.book import frozen
from ..model.graph import Graph
from ..model.values import NUMERIC
from ..support.arithmetic import ZERO
from .allocation import allocate
from .recalculation import Cone, hidden_from, no_effect, numeric_cell, titled
from .sensitivity import Marginal, Sensitivity, smooth
from .series import WIDE
from .slopes import nudge, response, settled

_UP, _DOWN = Decimal(1), Decimal(-1)

# The last of fifty digits are rounding. Without them a slope that is a factor is exactly that.
_REPORTED = WIDE.copy()
_REPORTED.prec = 30


def marginals(
    result: Calculation, cell: str = "acl", *, factors: bool = False
) -> dict[str, Decimal]:
    """The derivative for an increase in each numeric input and, with `factors`, each factor."""
    cone, graph = _cone(result, cell), result.edition.graph
    keys = [*_numeric_inputs(graph), *(graph.factors if factors else ())]
    hidden = hidden_from(result, cone.address)
    for remark in no_effect(
        {a: total for a, total in hidden.items() if a in result.entries.inputs}
    ):
        warnings.warn(remark, stacklevel=3)
    return {
        key: ZERO if key in hidden else _reported(nudge(cone, {key: _UP})[0].slope) for key in keys
    }


def sensitivity(result: Calculation, cell: str = "acl") -> Sensitivity:
    cone, graph = _cone(result, cell), result.edition.graph
    hidden = {a: Marginal(a, cone.value(a), ZERO, ZERO) for a in hidden_from(result, cone.address)}
    inputs, factors = (
        frozen({key: hidden.get(key) or _marginal(graph, cone, key) for key in keys})
        for keys in (_numeric_inputs(graph), graph.factors)
    )
    value = result[cone.address]
    return Sensitivity(cone.address, value, inputs, factors, allocate(result), result)


def _numeric_inputs(graph: Graph) -> list[str]:
    return [address for address in graph.inputs if graph.cells[address].unit in NUMERIC]


def _cone(result: Calculation, text: str) -> Cone:
    cell = numeric_cell(result.edition.graph, text, "has no derivative")
    if result[cell.address] is None:
        message = f"{titled(cell)} has no value in this filing, so it has no derivative"
        raise InputError(Problem(message, hint="`rbc explain` says why it has none."))
    return settled(Cone.of(result, cell.address))


def _reported(number: Decimal) -> Decimal:
    """With no trailing zeros after the point, and none moved into an exponent."""
    if not number.is_finite():
        return number
    return Decimal(f"{_REPORTED.plus(number).normalize(_REPORTED):f}")


def _marginal(graph: Graph, cone: Cone, key: str) -> Marginal:
    (up, above), (down, below) = (nudge(cone, {key: speed}) for speed in (_UP, _DOWN))
    increase, decrease = _reported(up.slope), _reported(WIDE.minus(down.slope))
    at = "" if smooth(increase, decrease) else _origin(graph, cone, above, below)
    return Marginal(key, cone.value(key), increase, decrease, _reported(up.jump), at)


def _origin(graph: Graph, cone: Cone, above: State, below: State) -> str:
    """Follow a kink back from the cell, to one that makes it from smooth lines."""

    def kinked(address: str) -> bool:
        was, sides = cone.value(address), (above.values[address], below.values[address])
        if not isinstance(was, Decimal):
            return any(side != was for side in sides)
        up, down = (response(side, was).slope for side in sides)
        return not smooth(up, WIDE.minus(down))

    address = cone.address
    while earlier := next(filter(kinked, graph.cells[address].uses), None):
        address = earlier
    return address
