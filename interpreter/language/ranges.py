"""Keeping `sum of L(1) through L(9)` true while a proposal adds, strikes and moves lines."""

from __future__ import annotations

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace

from ..errors import Problem
from ..model.book import Book, Box, Line, number_key
from ..model.formula import LineId, Pointer, Span, line_ids, walk
from .draft import Draft


def refreshed(span: Span, draft: Draft, added: Sequence[Line], reshaped: Set[str]) -> Span:
    """A range keeps its lines wherever they move, and takes in new ones between its ends."""
    kept = [draft.lines[line] for line in span.lines if line in draft.lines]
    if not kept or kept[0].page not in reshaped:
        return span
    keys = [number_key(line.number) for line in kept]
    low, high = min(keys), max(keys)
    kept += [n for n in added if n.page == kept[0].page and low < number_key(n.number) < high]
    kept.sort(key=lambda line: number_key(line.number))
    lines = tuple(line.id for line in kept)
    return span if lines == span.lines else replace(span, lines=lines)


def spans(box: Box | None) -> list[Span]:
    nodes = walk(box.formula) if box and box.formula else ()
    return [node for node in nodes if isinstance(node, Span)]


def summed(box: Box) -> Iterator[tuple[LineId, int | None]]:
    """Each cell that a formula reads through a range."""
    return ((line, span.column) for span in spans(box) for line in span.lines)


def note_widened_sums(draft: Draft, before: Book) -> None:
    """Adding a line inside a range changes its total, and must not count anything twice."""
    if draft.lines.keys() <= before.lines.keys():
        return
    for total in draft.lines.values():
        if total.id in before.lines and (total.page,) not in draft.changed:
            for box in total.boxes:
                _note_widened(draft, before, total, box)


def _note_widened(draft: Draft, before: Book, total: Line, box: Box) -> None:
    topic = (total.page, "line", total.id, f"column {box.column}")
    if topic in draft.changed:  # The proposal has said for itself what the total includes.
        return
    members = list(summed(box))
    for line_id, column in members:
        line = None if line_id in before.lines else draft.lines.get(line_id)
        if not line or not (new := line.box(column)):
            continue
        draft.changed[*topic, line_id] = line.place
        if not set(reads(new)).isdisjoint(members):
            message = f"{total.page} line {total.number} would add up this line and its parts"
            hint = f"Write `change line {total.number}` to say which it includes."
            related = (("the range that takes it in", box.place),)
            draft.problems.append(Problem(message, line.place, hint, related))


def reads(box: Box) -> Iterator[tuple[LineId, int | None]]:
    """Each cell that a formula reads, in order."""
    for node in walk(box.formula) if box.formula else ():
        if isinstance(node, Pointer | Span):
            yield from ((line, node.column) for line in line_ids(node))
