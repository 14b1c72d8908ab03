"""The value of an input that brings a cell to a target."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal, localcontext
from itertools import groupby, pairwise

from ..calculation.entries import amount
from ..errors import InputError, Problem
from ..model.addresses import resolve
from ..model.expression import CellValue, Constant
from ..model.graph import Cell, Graph
from ..model.values import NUMERIC, plain
from ..reading.numbers import plain_text
from ..support.arithmetic import CONTEXT, ZERO, rounded
from .crossings import Difference, Search, small_step
from .recalculation import Cone, hidden_from, numeric_cell, titled
from .solution import Answer, C, Solution

_FARTHEST = {"money": Decimal(10**15), "rate": Decimal(1000)}
_GRID = [Decimal(digit).scaleb(power, CONTEXT) for power in range(-2, 21) for digit in (1, 2, 5)]
# As a rate this is 5,000%, and the lowest action level, written without its sign, is 70.
_PROBABLY_PERCENT = 50


def solve(
    result: C,
    cell: str,
    target: object,
    *,
    vary: str | Sequence[str],
    between: tuple[object, object] | None = None,
) -> Solution[C]:
    """Move the inputs in `vary`, all by the same amount, until `cell` equals `target`.

    `between` is the least and the greatest value to try for the first input; either may be None.
    By default no input goes below zero, unless one is there already.
    """
    graph = result.edition.graph
    aimed = numeric_cell(graph, cell, "cannot be brought to a target")
    goal, varied = _target(aimed, target), _varied(graph, vary)
    _refuse_hidden(result, aimed.address, varied)
    with localcontext(CONTEXT):
        start = result[varied[0]]
        offsets = {address: result[address] - start for address in varied}
        farthest = max(_FARTHEST[graph.cells[varied[0]].unit], 2 * abs(start))
        positive = -min(offsets.values())
        lowest, low, high = _range(between, farthest, positive if positive <= start else -farthest)
        for address, offset in offsets.items():
            lowest, low, high = (
                _within(graph.cells[address], end + offset) - offset for end in (lowest, low, high)
            )
        grid = [
            centre + side * step for centre in (ZERO, start) for side in (-1, 1) for step in _GRID
        ]
        ends = [lowest, lowest + small_step(lowest), low, high - small_step(high), high]
        points = (point for point in (*ends, ZERO, start, *grid) if lowest <= point <= high)
        search = Search(Cone.of(result, aimed.address), offsets, points)
        difference = search.difference(CellValue(aimed.address), Constant(goal))
        search.refine(difference)
        inside = [point for point in search.points if point >= low]
        answers = tuple(_answers(difference, inside))
        below = (a for a in _answers(difference, search.points) if a.high < low)
        nearest = (min(max(start, each.low), each.high) for each in answers)
        value = min(nearest, key=lambda each: abs(each - start), default=None)
        met = [search.state(point).values[aimed.address] for point in inside]
        numbers = [each for each in met if isinstance(each, Decimal)]
        return Solution(
            cell=aimed.address,
            target=goal,
            vary=varied,
            start=start,
            searched=(low, high),
            value=value,
            answers=answers,
            below_zero=tuple(below),
            jumps=_jumps(difference, inside),
            reach=(min(numbers), max(numbers)) if numbers else None,
            before=result,
            result=None if value is None else _at(result, value, offsets),
        )


def _refuse_hidden(result: C, cell: str, varied: Sequence[str]) -> None:
    graph, hidden = result.edition.graph, hidden_from(result, cell)
    for address in varied:
        if total := hidden.get(address):
            message = f"{titled(graph.cells[address])} has no effect while {total} is entered"
            raise InputError(Problem(message, hint=f"Vary {total}, or leave it blank."))
        if not graph.has_detail(address, result.entries.inputs.keys()):
            continue
        # A total that parts from its detail loses the detail's tax effect: a jump, not an answer.
        differs = any(each.address == address and not each.agrees for each in result.reconcile())
        if not (differs and address in result.entries.inputs):
            message = f"{titled(graph.cells[address])} has its detail in this filing"
            raise InputError(Problem(message, hint="Leave the total blank, and vary its detail."))


def _within(cell: Cell, value: Decimal) -> Decimal:
    low, high = (cell.box.bounds.low, cell.box.bounds.high) if cell.box.bounds else (None, None)
    value = max(value, low.value) if low else value
    return min(value, high.value) if high else value


def _target(cell: Cell, given: object) -> Decimal:
    goal = amount(given, "the target")
    percent = isinstance(given, str) and "%" in plain_text(given)
    if percent and cell.unit != "rate":
        raise InputError(f"{titled(cell)} is an amount, so its target cannot be a percentage")
    if cell.unit == "rate" and not percent and goal.copy_abs() >= _PROBABLY_PERCENT:
        written, literal, meant = (plain(goal.scaleb(shift, CONTEXT)) for shift in (0, 2, -2))
        message = f"{titled(cell)} is a rate, so a target of {written} would mean {literal}%"
        hint = f"Write {written}% or {meant}. If you do mean {literal}%, write that."
        raise InputError(Problem(message, hint=hint))
    return goal


def _varied(graph: Graph, vary: str | Sequence[str]) -> tuple[str, ...]:
    texts = [vary] if isinstance(vary, str) else list(vary) if isinstance(vary, Sequence) else []
    cells = [graph.cells[resolve(graph, text, entering=True)] for text in texts]
    if not cells:
        raise InputError("name an input to vary, or a list of them")
    addresses = tuple(cell.address for cell in cells)
    for cell in cells:
        if not cell.is_input:
            sources = [a for a in graph.inputs if a in set(graph.inputs_of(cell.address))]
            some = ", ".join(sources[:8]) + (" and others" if sources[8:] else "")
            hint = f"Vary an input that feeds it: {some}." if sources else ""
            raise InputError(Problem(f"{titled(cell)} is calculated, not an input", hint=hint))
        if cell.unit not in NUMERIC:
            raise InputError(f"{titled(cell)} is not a number, so it cannot be varied")
        if cell.unit == "count":
            raise InputError(f"{titled(cell)} is a count, which moves only in whole steps")
        if cell.unit != cells[0].unit:
            raise InputError("an amount and a rate cannot move by the same amount")
        if addresses.count(cell.address) > 1:
            raise InputError(f"{cell.address} is named twice among the inputs to vary")
    return addresses


def _range(
    between: tuple[object, object] | None, farthest: Decimal, floor: Decimal
) -> tuple[Decimal, Decimal, Decimal]:
    """Where the search starts, where answers start to count, and where both end."""
    if between is not None and (not isinstance(between, tuple | list) or len(between) != 2):
        raise InputError("between takes two values: the least and the greatest to try")
    least, most = between or (None, None)
    low = floor if least is None else amount(least, "the start of the range")
    high = max(farthest, 2 * low) if most is None else amount(most, "the end of the range")
    if low >= high:
        raise InputError(f"the range to search, from {plain(low)} to {plain(high)}, is empty")
    return (min(low, -farthest) if least is None else low), low, high


def _answers(difference: Difference, points: list[Decimal]) -> Iterator[Answer]:
    for met, group in groupby(points, key=lambda point: difference(point) == 0):
        run = list(group)
        if met and run[-1] - run[0] > 1000 * small_step(run[0]):
            yield Answer(_shortest(difference, run[0]), _shortest(difference, run[-1]))
        elif met:
            point = min((_shortest(difference, each) for each in run), key=lambda p: len(str(p)))
            yield Answer(point, point)


def _shortest(difference: Difference, point: Decimal) -> Decimal:
    """With no more decimal places than it takes to meet the target."""
    candidates = (rounded(point, places) for places in range(CONTEXT.prec))
    near = (each for each in candidates if abs(each - point) <= 1000 * small_step(point))
    return next((each for each in near if difference(each) == 0), point)


def _jumps(difference: Difference, points: list[Decimal]) -> tuple[Decimal, ...]:
    sides = [(point, found) for point in points if (found := difference(point)) is not None]
    passed = (
        rounded(high, 9)
        for (low, a), (high, b) in pairwise(sides)
        if a * b < 0 and high - low <= 4 * small_step(high)
    )
    return tuple(dict.fromkeys(passed))


def _at(result: C, value: Decimal, offsets: Mapping[str, Decimal]) -> C:
    heading = {"edition": result.edition.label, "company": result.company, "code": result.code}
    moved = {address: value + offset for address, offset in offsets.items()}
    filing = {**heading, **dict.fromkeys(result.entries.kinds, True), **result.entries.inputs}
    pinned = {key: each for key, each in result.overrides.items() if key not in moved}
    return result.of(result.edition, {**filing, **moved}, overrides=pinned)
