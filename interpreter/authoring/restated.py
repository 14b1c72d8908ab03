"""A line that one proposal adds inside a range, where another restates the total.

Loading refuses the two where both change what the same range holds. These are the other cases:
the line is left out of a total that used to be a range, or falls into a range not written for it.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from ..edition import Edition
from ..errors import Problem
from ..language.ranges import spans
from ..model.book import Book, Box, Line, number_key
from ..model.formula import Span
from ..model.graph import Graph


def range_clashes(edition: Edition) -> Iterator[Problem]:
    steps = list(pairwise(edition.books))
    for index, (before, book) in enumerate(steps):
        layer, added = book.layers[-1], _added(before, book, edition.book)
        for earliest, earlier in steps[:index]:
            unforeseen = earlier.layers[-1].name in layer.unforeseen
            yield from _left_out(edition.graph, added, earliest, earlier, unforeseen)
            if unforeseen:
                yield from _taken_in(edition.book, _added(earliest, earlier, book), earlier, book)


def _added(before: Book, after: Book, now: Book) -> list[Line]:
    """New lines on pages that were there, as they stand `now`."""
    new = (now.lines.get(line_id) for line_id in after.lines if line_id not in before.lines)
    return [line for line in new if line and line.page in before.pages]


def _written(book: Book) -> Iterator[tuple[Line, Box]]:
    """The cells that the last layer wrote."""
    for topic, _ in book.layers[-1].changed:
        match topic:
            case (_, "line", line_id, column) if line := book.lines.get(line_id):
                yield from ((line, b) for b in line.boxes if column == f"column {b.column}")


def _inside(book: Book, span: Span, line: Line) -> bool:
    members = [book.lines[each] for each in span.lines if each in book.lines]
    keys = [number_key(member.number) for member in members if member.page == line.page]
    return bool(keys and line.box(span.column)) and min(keys) < number_key(line.number) < max(keys)


def _left_out(
    graph: Graph, added: list[Line], before: Book, restated: Book, unforeseen: bool
) -> Iterator[Problem]:
    """An author who could see the restated total may mean the line for another one."""
    book, name = graph.book, restated.layers[-1].name
    for written, box in _written(restated) if added else ():
        old, total = before.lines.get(written.id), book.lines.get(written.id)
        now = total.box(box.column) if total else None
        if not (old and total and now) or now.place != box.place:
            continue
        for span in spans(old.box(box.column)):
            for line in (line for line in added if _inside(book, span, line)):
                address = f"{line.address}:{span.column}"
                if address in graph.upstream([f"{total.address}:{box.column}"]):
                    continue
                if unforeseen or not (address in graph.counted or line.for_information):
                    message = (
                        f"{line.page} line {line.number} is inside the range that line "
                        f"{total.number} added up, but {name} restated that total without it"
                    )
                    related = ((f"{name} restates it here", box.place),)
                    yield Problem(message, line.place, _hint(name, total, unforeseen), related)


def _taken_in(book: Book, added: list[Line], adder: Book, restated: Book) -> Iterator[Problem]:
    name, other = restated.layers[-1].name, adder.layers[-1].name
    for written, box in _written(restated) if added else ():
        for span in spans(box):
            for each in added:
                line, total = book.lines.get(each.id), book.lines.get(written.id)
                if line and total and line.id in span.lines and line.box(span.column):
                    message = (
                        f"this range of {name} takes in {line.page} line {line.number}, "
                        f"which {other} adds, and was written without it"
                    )
                    related = ((f"{other} adds it here", line.place),)
                    yield Problem(message, span.place, _hint(other, total, True), related)


def _hint(other: str, total: Line, unforeseen: bool) -> str:
    follow = f"Add `with {other}` to what it amends, and say" if unforeseen else "Say"
    return f"{follow} what {total.page} line {total.number} includes."
