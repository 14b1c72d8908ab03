"""What a search for a target found, as text or JSON."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from typing import Any, Generic, TypeVar

from ..calculation.calculated import Calculation
from ..calculation.report import notes, title
from ..model.book import frozen
from ..model.values import shown, shown_change
from ..support.arithmetic import CONTEXT
from ..support.plain_text import bulleted, table, wrapped
from .sensitivity import as_json, brief, require_text

C = TypeVar("C", bound=Calculation)


@dataclass(frozen=True, slots=True)
class Answer:
    """Every value from `low` to `high` meets the target. They are equal unless the cell is flat."""

    low: Decimal
    high: Decimal


@dataclass(frozen=True, slots=True)
class Solution(Generic[C]):
    """Every amount but `target` and `reach` is a value of the first input in `vary`.

    `answers` are all those in the range `searched`, and `value` is the one nearest to `start`, or
    None. `below_zero` are answers left out because they make an input negative. `jumps` are where
    the cell passes the target without meeting it. `reach` is the least and the greatest value of
    the cell that the search met. `before` is the filing, and `result` the filing at `value`.
    """

    cell: str
    target: Decimal
    vary: tuple[str, ...]
    start: Decimal
    searched: tuple[Decimal, Decimal]
    value: Decimal | None
    answers: tuple[Answer, ...]
    below_zero: tuple[Answer, ...]
    jumps: tuple[Decimal, ...]
    reach: tuple[Decimal, Decimal] | None
    before: C = field(repr=False, compare=False)
    result: C | None = field(repr=False, compare=False)

    @property
    def unique(self) -> bool:
        return len(self.answers) == 1 and self.answers[0].low == self.answers[0].high

    @property
    def change(self) -> Decimal | None:
        """How far each varied input moves."""
        return None if self.value is None else CONTEXT.subtract(self.value, self.start)

    @property
    def inputs(self) -> Mapping[str, Decimal]:
        """Each varied input at the answer. Empty where there is none."""
        return frozen({a: self.result[a] for a in self.vary} if self.result is not None else {})

    def __str__(self) -> str:
        return self.render()

    def render(self, format: str = "text") -> str:
        """What `rbc solve` prints: text or json."""
        if format == "json":
            return as_json(self.before, _document(self))
        require_text(format)
        return "\n".join(_lines(self))


def _document(found: Solution[C]) -> dict[str, Any]:
    return {
        "cell": found.cell,
        "target": found.target,
        "vary": found.vary,
        "start": found.start,
        "searched": found.searched,
        "value": found.value,
        "change": found.change,
        "inputs": dict(found.inputs),
        "unique": found.unique,
        "answers": [asdict(each) for each in found.answers],
        "below_zero": [asdict(each) for each in found.below_zero],
        "jumps": found.jumps,
        "reach": found.reach,
        "new_warnings": _new_warnings(found),
    }


def _new_warnings(found: Solution[C]) -> list[str]:
    failed = found.result.failed_checks if found.result is not None else {}
    return [text for name, text in failed.items() if name not in found.before.failed_checks]


def _lines(found: Solution[C]) -> Iterator[str]:
    before, first = found.before, found.vary[0]
    cells = before.edition.graph.cells
    cell = cells[found.cell]

    def figure(value: Decimal | None) -> str:
        return shown(value, cells[first].unit, 2)

    def spans(answers: tuple[Answer, ...]) -> str:
        return "; ".join(
            figure(a.low)
            if a.low == a.high
            else f"anything from {figure(a.low)} to {figure(a.high)}"
            for a in answers
        )

    now, target = (shown(value, cell.unit, 2) for value in (before[cell.address], found.target))
    yield title(before)
    yield from wrapped(f"{cell.address}, {cell.line.caption}: now {now}, target {target}")
    yield ""
    if not found.answers:
        yield from wrapped(f"No answer. {_why_not(found)}")
    else:
        if not found.unique:
            every = f"More than one answer. {first} can be {spans(found.answers)}."
            yield from (*wrapped(f"{every} The nearest to the filing:"), "")
        rows = [["", "", "Now", "Needed", "Change"]]
        change = shown_change(found.change, cells[first].unit, 2)
        for address, value in found.inputs.items():
            was = "blank" if before.is_blank(address) else figure(before[address])
            caption = brief(cells[address].line.caption)
            rows.append([address, caption, was, figure(value), change])
        yield from table(rows, "<<>>>", "  ")
    others = f", moving {', '.join(found.vary[1:])} by the same amount" if found.vary[1:] else ""
    low, high = (figure(end).removesuffix(".00") for end in found.searched)
    remarks = [f"Searched {first} from {low} to {high}{others}."]
    remarks += ["There is no other answer in that range."] if found.unique else []
    remarks += [f"The cell jumps past the target at {figure(point)}." for point in found.jumps]
    if found.below_zero:
        remarks.append(f"If inputs may be negative, {first} can be {spans(found.below_zero)}.")
    yield from ("", *wrapped(" ".join(remarks)))
    yield from bulleted("New warnings at the answer", _new_warnings(found))
    yield from bulleted("Warnings", before.warnings)
    yield from bulleted("Notes", notes(before))


def _why_not(found: Solution[C]) -> str:
    if found.reach is None:
        return "The cell has no value anywhere in the range."
    unit = found.before.edition.graph.cells[found.cell].unit
    least, most = (shown(value, unit, 2) for value in found.reach)
    if least == most:
        return f"The cell stays at {least}: varying {', '.join(found.vary)} does not move it."
    if found.target < found.reach[0]:
        return f"The lowest that the cell goes is {least}."
    if found.target > found.reach[1]:
        return f"The highest that the cell goes is {most}."
    return "The cell takes values on both sides of the target, but never the target itself."
