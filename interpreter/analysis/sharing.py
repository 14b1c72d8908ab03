"""Sharing the change in a cell among the inputs that differ between two filings."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from decimal import Decimal, localcontext

from ..calculation.calculated import Calculation
from ..calculation.following import Draft
from ..calculation.idle import same
from ..errors import CalculationError
from ..model.expression import pin
from ..model.graph import Cell
from ..support.arithmetic import DISPLAY, ZERO, rounded
from .secants import Tape, formula_pins
from .series import WIDE
from .walking import Inputs, Parts, Stop, stops_between, walk

# Few enough that the parts add up in Python's default 28 digits.
PLACES = {"money": 10, "count": 10, "rate": 20}
# Places beyond those reported, past which a part is only the rounding of fifty digits.
_GUARD = 6
# A component may pass its two ends by this share of its change, as a total's rounding makes it.
_LEEWAY = Decimal("0.001")
# Too small to be reported, but enough to find what a dollar of an unchanged component is worth.
_NUDGE = Decimal("1E-24")


def given_inputs(result: Calculation) -> Inputs:
    """What was entered, with any what-if on a plain input in its place."""
    pins = formula_pins(result)
    return result.entries.inputs | {k: v for k, v in result.overrides.items() if k not in pins}


def share(before: Calculation, after: Calculation, address: str) -> Parts:
    """The part of each input that differs. The two must have one formula, and a value here."""
    old, new = given_inputs(before), given_inputs(after)
    graph = after.edition.graph
    moving = [a for a in graph.inputs if old.get(a) != new.get(a)]
    start, end = _essential(before, after, moving, address)
    moved = {*moving, *(old.keys() - start.keys()), *(new.keys() - end.keys())}
    switches = _switches(before, start, end) | _switches(after, end, start)

    def line(cell: str, first: Inputs, last: Inputs) -> tuple[Tape, list[Stop]]:
        tape = Tape(after, cell, {*moved, *first})
        filings = (old | first, start | first, end | last, new | last)
        return tape, stops_between(tape, filings, switches)

    with localcontext(WIDE):
        tape, stops = line(address, {}, {})
        components = dict.fromkeys(graph.names[name] for name in after.components)
        even = [each for each in components if each != address and _strays(tape, stops, each)]
        changes = {each: after[each] - before[each] or _NUDGE for each in even}
        if even:
            first = {pin(each): before[each] for each in even}
            tape, stops = line(address, first, {pin(a): before[a] + changes[a] for a in even})
        parts = walk(tape, stops)
        for each in even:
            whole = parts.pop(pin(each))
            own = {a: x * whole / changes[each] for a, x in walk(*line(each, {}, {})).items()}
            own = rounded_to_add_up(own, ZERO, whole, PLACES[graph.cells[address].unit])[0]
            parts = {a: part + own.get(a, ZERO) for a, part in parts.items()}
        # A filing's rounding only decides how its totals are taken, so any part is theirs.
        if rest := parts.pop(graph.book.rounding, None):
            totals = (a for a in graph.detail if a in old or a in new)
            total = max(totals, key=lambda a: (a in graph.parts_of, abs(parts.get(a, ZERO))))
            parts[total] = parts.get(total, ZERO) + rest
    return {a: parts[a] for a in graph.inputs if a in parts and (a in moving or parts[a])}


def _strays(tape: Tape, stops: list[Stop], component: str) -> bool:
    """Whether it leaves the range between its two ends, and so would earn a part by a detour."""
    values = [tape.value(stop.point, component) for stop in stops]
    if not all(isinstance(value, Decimal) for value in values):
        return False
    low, high = sorted((values[0], values[-1]))
    return bool(max(low - min(values), max(values) - high) > (high - low) * _LEEWAY)


def _essential(
    before: Calculation, after: Calculation, moving: list[str], address: str
) -> list[Inputs]:
    """Each filing without the entries that tell nothing, in whichever filings have them."""
    graph, results = after.edition.graph, (before, after)
    sides = [(given_inputs(result), _echoes(result, moving)) for result in results]
    own = {a for inputs, echoes in sides for a in inputs if a not in echoes}
    kept = [{a: v for a, v in inputs.items() if a in own} for inputs, _ in sides]
    watched, pins = [address, *(graph.names.values() or graph.cells)], formula_pins(after)

    def figures(inputs: Inputs) -> list[object]:
        with suppress(CalculationError):
            values = after.edition.calculator.run(inputs, pins).values
            return [values[each] for each in watched]
        return [None] * len(watched)

    def users(cell: Cell) -> tuple[str, ...]:
        return graph.used_by[cell.address]

    whole = [figures(inputs) for inputs in kept]
    entries = (a for a in graph.inputs if a in own and a != graph.book.rounding)
    # Those nearest the result go first, since they can make the ones behind them look idle.
    for entry in sorted(entries, key=lambda a: len(graph.upstream([a], users))):
        less = [{a: v for a, v in inputs.items() if a != entry} for inputs in kept]
        if all(all(map(same, figures(x), was)) for x, was in zip(less, whole, strict=True)):
            kept = less
    return kept


def _echoes(result: Calculation, moving: list[str]) -> set[str]:
    """The entered totals near their detail, where either differs between the filings."""
    graph = result.edition.graph
    near = Draft(result.edition, given_inputs(result), formula_pins(result)).near
    return {a for a in near if not {a, *graph.inputs_of(a)}.isdisjoint(moving)}


def _switches(result: Calculation, ours: Inputs, theirs: Inputs) -> set[str]:
    """The inputs that cannot move by degrees, as one filing sees it."""
    graph = result.edition.graph
    cells, lacking = graph.cells, theirs.keys() - ours.keys()
    # A blank total is not a zero, and nor is a blank rate or count.
    totals = {a for a in lacking if cells[a].is_total and ours.keys() & graph.inputs_of(a)}
    found = totals | {a for a in lacking if cells[a].unit != "money"}
    found |= {a for a, value in ours.items() if not isinstance(value, Decimal)}
    return found | {a for a in graph.hidden(totals) if (a in ours) != (a in theirs)}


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
