"""Finding everywhere that a cell meets a target, as some inputs move along a line.

A cell is smooth except where a floor, band edge or test inside it switches. Each switch is itself
a difference between two amounts, so these are searched in the order calculated, and every place
where one is zero becomes a point for the searches after it. The last is that from the target.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import combinations, pairwise

from ..backends.exact import State, compile_step
from ..model.expression import COMPARISONS, Apply, CellValue, Constant, Expression, nodes
from ..support.arithmetic import ZERO
from .recalculation import Cone

# The difference between two amounts at a point, or None where either has no value.
Difference = Callable[[Decimal], Decimal | None]

_ONE = Decimal(1)
_ROUNDING = Decimal("1E-32")
_SMALL = Decimal("1E-12")
_FINEST = Decimal("1E-46")
_GOLDEN = Decimal("0.381966")
_MOST_STEPS = 400


def small_step(point: Decimal) -> Decimal:
    """A step too small to matter, but large enough to land on one side of a switch."""
    return _SMALL * max(_ONE, abs(point))


class Search:
    """A point is a value of the first input. `offsets` say how far each input is from that."""

    def __init__(self, cone: Cone, offsets: Mapping[str, Decimal], points: Iterable[Decimal]):
        self._cone, self._offsets = cone, offsets
        self._steps = cone.after(offsets)
        self._states: dict[Decimal, State] = {}
        self.points = sorted(set(points))
        for first, second in self._switches():
            self.refine(self.difference(first, second))

    def state(self, point: Decimal) -> State:
        """Where a cell cannot be calculated, it and the cells after it have no value."""
        if point not in self._states:
            state = self._cone.moved({key: point + by for key, by in self._offsets.items()})
            state.values.update((cell.address, None) for cell, _ in self._steps)
            self._states[point] = state
            for cell, step in self._steps:
                try:
                    state.values[cell.address] = step(state)
                except ArithmeticError:
                    break
        return self._states[point]

    def difference(self, first: Expression, second: Expression) -> Difference:
        steps = compile_step(first), compile_step(second)

        def difference(point: Decimal) -> Decimal | None:
            state = self.state(point)
            try:
                one, other = steps[0](state), steps[1](state)
            except (ArithmeticError, TypeError):  # TypeError: it reads a cell with no value.
                return None
            if not (isinstance(one, Decimal) and isinstance(other, Decimal)):
                return None
            return ZERO if _level(one, other) else one - other

        return difference

    def refine(self, difference: Difference) -> None:
        """Add the points where a difference comes nearest to zero, then those where it is zero."""
        known = [(point, difference(point)) for point in self.points]
        triples = zip(known, known[1:], known[2:], strict=False)
        self._add(
            [
                _nearest(difference, low, middle, high)
                for (low, a), (middle, b), (high, c) in triples
                if a and b and c and _dips(a, b, c)
            ]
        )
        known = [(point, difference(point)) for point in self.points]
        found = []
        for (low, a), (high, b) in pairwise(known):
            if a and b and (a < 0) != (b < 0):
                found.append(crossing(difference, low, a, high, b))
            elif (a == 0) != (b == 0) and high - low > 2 * small_step(high):
                found.append(low if a == 0 else high)
        self._add(found)

    def _add(self, points: list[Decimal]) -> None:
        low, high = self.points[0], self.points[-1]
        around = (point + side * small_step(point) for point in points for side in (-1, 0, 1))
        self.points = sorted({*self.points, *(each for each in around if low <= each <= high)})

    def _switches(self) -> Iterator[tuple[Expression, Expression]]:
        moving = {*self._offsets, *(cell.address for cell, _ in self._steps)}
        for cell, _ in self._steps:
            assert cell.expression is not None
            for node in reversed(list(nodes(cell.expression))):
                for pair in _sides(node) if isinstance(node, Apply) else ():
                    read = (each for side in pair for each in nodes(side))
                    if any(isinstance(each, CellValue) and each.address in moving for each in read):
                        yield pair


def _sides(node: Apply) -> Iterable[tuple[Expression, Expression]]:
    if node.operator in ("min", "max", *COMPARISONS):
        return combinations(node.operands, 2)
    return [(node.operands[-1], Constant(ZERO))] if node.operator in ("divide", "sqrt") else []


def _level(one: Decimal, other: Decimal) -> bool:
    return abs(one - other) <= _ROUNDING * max(_ONE, abs(one), abs(other))


def _dips(before: Decimal, middle: Decimal, after: Decimal) -> bool:
    """Whether a difference narrows and widens again, and so might have been zero in between."""
    if not (before < 0) == (middle < 0) == (after < 0):
        return False
    lowest = abs(middle) <= min(abs(before), abs(after))
    return lowest and not (_level(middle, before) and _level(middle, after))


def _nearest(difference: Difference, low: Decimal, best: Decimal, high: Decimal) -> Decimal:
    """Golden-section search for where a difference is least, or any point where it has crossed."""
    least = difference(best) or ZERO
    sign = _ONE.copy_sign(least)
    for _ in range(_MOST_STEPS):
        if least * sign <= 0 or high - low <= small_step(best) * _SMALL:
            break
        far = high if high - best > best - low else low
        point = best + _GOLDEN * (far - best)
        found = difference(point)
        if found is not None and found * sign < least * sign:
            low, high = sorted((best, far))
            best, least = point, found
        else:
            low, high = (low, point) if far == high else (point, high)
    return best


def crossing(
    difference: Difference, low: Decimal, below: Decimal, high: Decimal, above: Decimal
) -> Decimal:
    """Where the sign changes. Secants land on a straight line's root at once; halving is sure."""
    point = low
    for count in range(_MOST_STEPS):
        point = low + (high - low) * (_ONE / 2 if count % 2 else below / (below - above))
        found = difference(point)
        if not found or high - low <= _FINEST * max(_ONE, abs(point)):
            break
        if (found < 0) == (below < 0):
            low, below = point, found
        else:
            high, above = point, found
    return point
