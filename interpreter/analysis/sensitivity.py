"""The derivative of one cell by every input and factor, and where each is one-sided."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from rbcspec.analysis.allocation import Allocation, allocate
from rbcspec.analysis.recalculation import NUMERIC, Cone, numeric_cell, titled
from rbcspec.analysis.series import WIDE
from rbcspec.analysis.slopes import nudge, response, settled
from rbcspec.arithmetic import ZERO
from rbcspec.book import frozen
from rbcspec.errors import InputError, Problem
from rbcspec.exact import State
from rbcspec.graph import Graph
from rbcspec.result import Result

_UP, _DOWN = Decimal(1), Decimal(-1)

# The last of fifty digits are rounding. Without them a slope that is a factor is exactly that.
_REPORTED = WIDE.copy()
_REPORTED.prec = 30


@dataclass(frozen=True, slots=True)
class Marginal:
    """The derivatives by one input or factor, which now has `value`.

    `increase` is the derivative from above and `decrease` that from below. One is infinite where
    the cell jumps or rises vertically, and NaN where the cell would have no value. `jump` is the
    step on any increase, however small. `at` is the cell in which the two sides part.
    """

    name: str
    value: Decimal
    increase: Decimal
    decrease: Decimal
    jump: Decimal = ZERO
    at: str = ""

    @property
    def one_sided(self) -> bool:
        return not _smooth(self.increase, self.decrease)


@dataclass(frozen=True, slots=True)
class Sensitivity:
    """`inputs` are by address and `factors` by name. `allocation` is of RBC after covariance."""

    cell: str
    value: Decimal
    inputs: Mapping[str, Marginal]
    factors: Mapping[str, Marginal]
    allocation: Allocation | None
    result: Result = field(repr=False, compare=False)

    def __str__(self) -> str:
        return self.render()

    def render(self, format: str = "text") -> str:
        """What `rbc sensitivity` prints: text or json."""
        from rbcspec.analysis.sensitivity_report import render

        return render(self, format)


def marginals(result: Result, cell: str = "acl", *, factors: bool = False) -> dict[str, Decimal]:
    """The derivative for an increase in each numeric input and, with `factors`, each factor."""
    cone, graph = _cone(result, cell), result.edition.graph
    keys = [*_numeric_inputs(graph), *(graph.factors if factors else ())]
    return {key: _reported(nudge(cone, {key: _UP})[0].slope) for key in keys}


def sensitivity(result: Result, cell: str = "acl") -> Sensitivity:
    cone, graph = _cone(result, cell), result.edition.graph
    inputs, factors = (
        frozen({key: _marginal(graph, cone, key) for key in keys})
        for keys in (_numeric_inputs(graph), graph.factors)
    )
    value = result[cone.address]
    return Sensitivity(cone.address, value, inputs, factors, allocate(result), result)


def _numeric_inputs(graph: Graph) -> list[str]:
    return [address for address in graph.inputs if graph.cells[address].unit in NUMERIC]


def _cone(result: Result, text: str) -> Cone:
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


def _smooth(increase: Decimal, decrease: Decimal) -> bool:
    if not (increase.is_finite() and decrease.is_finite()):
        return False
    return WIDE.subtract(increase, decrease).copy_abs() <= increase.copy_abs().scaleb(-20, WIDE)


def _marginal(graph: Graph, cone: Cone, key: str) -> Marginal:
    (up, above), (down, below) = (nudge(cone, {key: speed}) for speed in (_UP, _DOWN))
    increase, decrease = _reported(up.slope), _reported(WIDE.minus(down.slope))
    at = "" if _smooth(increase, decrease) else _origin(graph, cone, above, below)
    return Marginal(key, cone.value(key), increase, decrease, _reported(up.jump), at)


def _origin(graph: Graph, cone: Cone, above: State, below: State) -> str:
    """Follow a kink back from the cell, to one that makes it from smooth lines."""

    def kinked(address: str) -> bool:
        was, sides = cone.value(address), (above.values[address], below.values[address])
        if not isinstance(was, Decimal):
            return any(side != was for side in sides)
        up, down = (response(side, was).slope for side in sides)
        return not _smooth(up, WIDE.minus(down))

    address = cone.address
    while earlier := next(filter(kinked, graph.cells[address].uses), None):
        address = earlier
    return address
