"""Finding everywhere that a cell meets a target, as some inputs move along a line.

A cell is smooth except where a floor, band edge or test inside it switches. Each switch is itself
a gap between two amounts, so the gaps are searched in the order calculated, and every place where
one closes becomes a point for the searches after it. The last gap is that to the target.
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
Gap = Callable[[Decimal], Decimal | None]

_ONE = Decimal(1)
_ROUNDING = Decimal("1E-32")
_BESIDE = Decimal("1E-12")
_FINEST = Decimal("1E-46")
_GOLDEN = Decimal("0.381966")
_MOST_STEPS = 400


def beside(point: Decimal) -> Decimal:
    """A step too small to matter, but large enough to land on one side of a switch."""
    return _BESIDE * max(_ONE, abs(point))


class Search:
    """A point is a value of the first input. `offsets` say how far each input is from that."""

    def __init__(self, cone: Cone, offsets: Mapping[str, Decimal], points: Iterable[Decimal]):
        self._cone, self._offsets = cone, offsets
        self._steps = cone.after(offsets)
        self._states: dict[Decimal, State] = {}
        self.points = sorted(set(points))
        for first, second in self._switches():
            self.refine(self.gap(first, second))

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

    def gap(self, first: Expression, second: Expression) -> Gap:
        steps = compile_step(first), compile_step(second)

        def gap(point: Decimal) -> Decimal | None:
            state = self.state(point)
            try:
                one, other = steps[0](state), steps[1](state)
            except (ArithmeticError, TypeError):  # TypeError: it reads a cell with no value.
                return None
            if not (isinstance(one, Decimal) and isinstance(other, Decimal)):
                return None
            return ZERO if _level(one, other) else one - other

        return gap

    def refine(self, gap: Gap) -> None:
        """Add the points where a gap comes nearest to closing, then those where it closes."""
        known = [(point, gap(point)) for point in self.points]
        triples = zip(known, known[1:], known[2:], strict=False)
        self._add(
            [
                _nearest(gap, low, middle, high)
                for (low, a), (middle, b), (high, c) in triples
                if a and b and c and _dips(a, b, c)
            ]
        )
        known = [(point, gap(point)) for point in self.points]
        found = []
        for (low, a), (high, b) in pairwise(known):
            if a and b and (a < 0) != (b < 0):
                found.append(crossing(gap, low, a, high, b))
            elif (a == 0) != (b == 0) and high - low > 2 * beside(high):
                found.append(low if a == 0 else high)
        self._add(found)

    def _add(self, points: list[Decimal]) -> None:
        low, high = self.points[0], self.points[-1]
        around = (point + side * beside(point) for point in points for side in (-1, 0, 1))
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
    """Whether a gap narrows and widens again, and so might have closed in between."""
    if not (before < 0) == (middle < 0) == (after < 0):
        return False
    lowest = abs(middle) <= min(abs(before), abs(after))
    return lowest and not (_level(middle, before) and _level(middle, after))


def _nearest(gap: Gap, low: Decimal, best: Decimal, high: Decimal) -> Decimal:
    """Golden-section search for where a gap is narrowest, or any point where it has closed."""
    least = gap(best) or ZERO
    sign = _ONE.copy_sign(least)
    for _ in range(_MOST_STEPS):
        if least * sign <= 0 or high - low <= beside(best) * _BESIDE:
            break
        far = high if high - best > best - low else low
        point = best + _GOLDEN * (far - best)
        found = gap(point)
        if found is not None and found * sign < least * sign:
            low, high = sorted((best, far))
            best, least = point, found
        else:
            low, high = (low, point) if far == high else (point, high)
    return best


def crossing(gap: Gap, low: Decimal, below: Decimal, high: Decimal, above: Decimal) -> Decimal:
    """Where a gap changes sign. Secants land on a straight line's root at once; halving is sure."""
    point = low
    for count in range(_MOST_STEPS):
        point = low + (high - low) * (_ONE / 2 if count % 2 else below / (below - above))
        found = gap(point)
        if not found or high - low <= _FINEST * max(_ONE, abs(point)):
            break
        if (found < 0) == (below < 0):
            low, below = point, found
        else:
            high, above = point, found
    return point
