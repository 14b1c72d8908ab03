"""Walking the straight line between two filings, and crediting each input along the way.

This is the rule of Aumann and Shapley. The steps' parts add up at any step size, so steps are
halved, roughest first, only to follow the line more closely. A point with no value is stepped over.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from itertools import pairwise

from ..model.values import Value
from ..support.arithmetic import ZERO
from .secants import Point, Tape

Parts = dict[str, Decimal]
Inputs = dict[str, Value]

_HALF, _ONE = Decimal("0.5"), Decimal(1)
_FIRST_STEPS = 8
# A step is halved until halving moves its parts by less than this share of all the parts.
_TOLERANCE = Decimal("1E-6")
_MOST_HALVINGS = 50
_SHORTEST = Decimal(f"{2**-48:.60f}")


def stops_between(tape: Tape, filings: Sequence[Inputs], switches: Set[str]) -> list[Stop]:
    """Of four filings, the line runs from the second to the third. `switches` change halfway."""
    old, start, end, new = filings

    def leg(side: Inputs, low: Decimal, high: Decimal) -> _Leg:
        held = {a: side[a] for a in switches if a in side}
        ends = {a: (start.get(a, ZERO), end.get(a, ZERO)) for a in {*start, *end} - switches}
        return _Leg(tape, held, ends, low, high)  # type: ignore[arg-type]

    stops = [
        *(Stop(tape.at(inputs)) for inputs in (old, start)),
        *leg(start, ZERO, _HALF).stops(),
        *leg(end, _HALF, _ONE).stops(),
        *(Stop(tape.at(inputs)) for inputs in (end, new)),
    ]
    return [stop for stop in stops if stop.point[tape.end] is not None]


@dataclass(frozen=True, slots=True)
class _Leg:
    """Half of the line. Each amount runs between its `ends`, and the other inputs are `held`."""

    tape: Tape
    held: Inputs
    ends: Mapping[str, tuple[Decimal, Decimal]]
    low: Decimal
    high: Decimal

    def stop(self, way: Decimal) -> Stop:
        rest = _ONE - way
        amounts = {a: x if x == y else x * rest + y * way for a, (x, y) in self.ends.items()}
        return Stop(self.tape.at({**self.held, **amounts}), self, way)

    def stops(self) -> Iterator[Stop]:
        step = (self.high - self.low) / _FIRST_STEPS
        return (self.stop(self.low + step * i) for i in range(_FIRST_STEPS + 1))


@dataclass(frozen=True, slots=True, eq=False)
class Stop:
    point: Point
    leg: _Leg | None = None
    way: Decimal = ZERO


def _between(low: Stop, high: Stop) -> Stop | None:
    """The stop halfway, where there is one and the cell has a value at it."""
    if low.leg is None or low.leg is not high.leg or high.way - low.way <= _SHORTEST:
        return None
    middle = low.leg.stop((low.way + high.way) / 2)
    return None if middle.point[low.leg.tape.end] is None else middle


def _turns(tape: Tape, low: Stop, high: Stop) -> list[Stop]:
    """The stops just before and just after each place where a test turns, and the cell may jump."""
    if not tape.turns(low.point, high.point):
        return []
    if (middle := _between(low, high)) is None:
        return [low, high]
    return _turns(tape, low, middle) + _turns(tape, middle, high)


@dataclass(frozen=True, slots=True)
class _Step:
    """Its parts add up by themselves. `error` is how far halving it moved them."""

    parts: Parts
    error: Decimal = ZERO
    halves: tuple[tuple[Stop, Stop], ...] = ()


def walk(tape: Tape, stops: list[Stop]) -> Parts:
    """Each moving input's part of the change from the first stop to the last."""

    @cache
    def split(low: Stop, high: Stop) -> Parts:
        return tape.split(low.point, high.point)

    def taken(low: Stop, high: Stop) -> Iterator[_Step]:
        middle = _between(low, high)
        if middle is None:
            yield _Step(split(low, high))
        elif turns := [*_turns(tape, low, middle), *_turns(tape, middle, high)]:
            for pair in pairwise(dict.fromkeys([low, *turns, high])):
                yield from (
                    [_Step(split(*pair))] if tape.turns(*(s.point for s in pair)) else taken(*pair)
                )
        else:
            whole = split(low, high)
            one, other = split(low, middle), split(middle, high)
            errors = {a: one[a] + other[a] - whole[a] for a in whole}
            # Richardson's extrapolation. The errors add up to nothing.
            parts = {a: whole[a] + 4 * errors[a] / 3 for a in whole}
            yield _Step(parts, _size(errors), ((low, middle), (middle, high)))

    allowed = _TOLERANCE * sum(_size(split(*pair)) for pair in pairwise(stops))
    steps, spare = [step for pair in pairwise(stops) for step in taken(*pair)], _MOST_HALVINGS
    while spare > 0 and (worst := max(step.error for step in steps)) > allowed:
        # By size and not by place, so that both ends of the line are treated alike.
        least = max(allowed, worst / 3)
        rough = [step for step in steps if step.error > least]
        steps = [step for step in steps if step.error <= least]
        steps += [step for each in rough for half in each.halves for step in taken(*half)]
        spare -= len(rough)
    return {a: sum((step.parts[a] for step in steps), ZERO) for a in steps[0].parts}


def _size(parts: Parts) -> Decimal:
    return sum(map(abs, parts.values()), ZERO)
