"""Sharing the change in a cell among the inputs, along the straight line between two filings.

This is the rule of Aumann and Shapley. docs/plans.md says how the line is walked, and why.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import cache
from itertools import pairwise

from ..calculation.calculated import Calculation
from ..model.values import Value
from ..support.arithmetic import DISPLAY, ZERO, rounded
from .secants import Point, Tape, formula_pins
from .series import WIDE

Parts = dict[str, Decimal]
Inputs = dict[str, Value]

_HALF, _ONE = Decimal("0.5"), Decimal(1)
_FIRST_STEPS = 8
# A step is halved until halving moves its parts by less than this share of all the parts.
_TOLERANCE = Decimal("1E-6")
_MOST_HALVINGS = 50
_SHORTEST = Decimal(f"{2**-48:.60f}")
# Places beyond those reported, past which a part is only the rounding of fifty digits.
_GUARD = 6


def given_inputs(result: Calculation) -> Inputs:
    """What was entered, with any what-if on a plain input in its place."""
    pins = formula_pins(result)
    return result.entries.inputs | {k: v for k, v in result.overrides.items() if k not in pins}


def share(before: Calculation, after: Calculation, address: str) -> Parts:
    """The part of each input that differs. The two must have one formula, and a value here."""
    old, new = given_inputs(before), given_inputs(after)
    graph = after.edition.graph
    moving = [a for a in graph.inputs if old.get(a) != new.get(a)]
    # Where every filing that enters a total only repeats its detail, the detail tells more.
    sides = ((old, _echoes(before, moving)), (new, _echoes(after, moving)))
    standing = {a for inputs, echoes in sides for a in inputs if a not in echoes}
    start, end = ({a: v for a, v in inputs.items() if a in standing} for inputs in (old, new))
    moved = {*moving, *(old.keys() | new.keys()) - standing}
    switches = _switches(before, start, end) | _switches(after, end, start)
    with localcontext(WIDE):
        tape = Tape(after, address, moved)

        def leg(side: Inputs, low: Decimal, high: Decimal) -> _Leg:
            held = {a: side[a] for a in switches if a in side}
            amounts = {a: (start.get(a, ZERO), end.get(a, ZERO)) for a in moved - switches}
            ends = {a: pair for a, pair in amounts.items() if a in start or a in end}
            return _Leg(tape, held, ends, low, high)  # type: ignore[arg-type]

        first, second = leg(start, ZERO, _HALF), leg(end, _HALF, _ONE)
        stops = [
            *(_Stop(tape.at(inputs)) for inputs in (old, start)),
            *first.stops(),
            *second.stops(),
            *(_Stop(tape.at(inputs)) for inputs in (end, new)),
        ]
        parts = _walk(tape, [stop for stop in stops if stop.point[tape.end] is not None])
    return {a: parts[a] for a in graph.inputs if a in moving or parts.get(a)}


def _echoes(result: Calculation, moving: list[str]) -> set[str]:
    """The entered totals that agree with their detail, where either differs between the filings."""
    detail = result.edition.graph.detail
    agreeing = (each.address for each in result.reconcile() if each.agrees)
    return {a for a in agreeing if a in detail and {a, *detail[a]} & {*moving}}


def _switches(result: Calculation, ours: Inputs, theirs: Inputs) -> set[str]:
    """The inputs that cannot move by degrees, as one filing sees it."""
    graph = result.edition.graph
    cells, lacking = graph.cells, theirs.keys() - ours.keys()
    # A blank total is not a zero, and nor is a blank rate or count.
    totals = {a for a in lacking if cells[a].is_total and ours.keys() & graph.inputs_of(a)}
    found = totals | {a for a in lacking if cells[a].unit != "money"}
    found |= {a for a, value in ours.items() if not isinstance(value, Decimal)}
    return found | {a for a in graph.hidden(totals) if (a in ours) != (a in theirs)}


@dataclass(frozen=True, slots=True)
class _Leg:
    """Half of the line. Each amount runs between its `ends`, and the other inputs are `held`."""

    tape: Tape
    held: Inputs
    ends: Mapping[str, tuple[Decimal, Decimal]]
    low: Decimal
    high: Decimal

    def stop(self, way: Decimal) -> _Stop:
        rest = _ONE - way
        amounts = {a: x if x == y else x * rest + y * way for a, (x, y) in self.ends.items()}
        return _Stop(self.tape.at({**self.held, **amounts}), self, way)

    def stops(self) -> Iterator[_Stop]:
        step = (self.high - self.low) / _FIRST_STEPS
        return (self.stop(self.low + step * i) for i in range(_FIRST_STEPS + 1))


@dataclass(frozen=True, slots=True, eq=False)
class _Stop:
    point: Point
    leg: _Leg | None = None
    way: Decimal = ZERO


def _between(low: _Stop, high: _Stop) -> _Stop | None:
    """The stop halfway, where there is one and the cell has a value at it."""
    if low.leg is None or low.leg is not high.leg or high.way - low.way <= _SHORTEST:
        return None
    middle = low.leg.stop((low.way + high.way) / 2)
    return None if middle.point[low.leg.tape.end] is None else middle


def _turns(tape: Tape, low: _Stop, high: _Stop) -> list[_Stop]:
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
    halves: tuple[tuple[_Stop, _Stop], ...] = ()


def _walk(tape: Tape, stops: list[_Stop]) -> Parts:
    """Halving a step changes only how well the parts follow the line, never their sum."""

    @cache
    def split(low: _Stop, high: _Stop) -> Parts:
        return tape.split(low.point, high.point)

    def taken(low: _Stop, high: _Stop) -> Iterator[_Step]:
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


def rounded_to_add_up(
    parts: Parts, before: Decimal, after: Decimal, places: int
) -> tuple[Parts, Decimal, Decimal]:
    """The parts and the two ends, rounded so that they add up and equal parts stay equal.

    The few units left over go to a part that was rounded anyway. Where three equal parts cannot
    share them, the last digit of the larger end gives way.
    """
    with localcontext(DISPLAY):
        fine = {key: rounded(part, places + _GUARD) for key, part in parts.items()}
        found = {key: rounded(part, places) for key, part in fine.items()}
        before, after = rounded(before, places), rounded(after, places)
        alike = Counter(fine.values())
        if sharing := [key for key in fine if fine[key]]:
            taker = fine[min(sharing, key=lambda k: (fine[k] == found[k], alike[fine[k]], k))]
            extra = rounded((after - before - sum(found.values())) / alike[taker], places)
            found = {k: part + extra if fine[k] == taker else part for k, part in found.items()}
        left = after - before - sum(found.values())
        if (abs(after), after) > (abs(before), before):
            return found, before, after - left
        return found, before + left, after
