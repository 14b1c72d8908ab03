"""Following references to the lines and cells of a book."""

from __future__ import annotations

from collections.abc import Iterator

from ..errors import Place
from .book import Book, Box, Line, number_key
from .formula import (
    Banded,
    Call,
    Correlated,
    Detailed,
    Formula,
    Name,
    Named,
    PartOf,
    Pointer,
    Span,
    line_ids,
    walk,
)


def box_at(book: Book, node: Formula) -> Box | None:
    line = book.lines.get(node.line) if isinstance(node, Pointer) else None
    return line.box(node.column) if line and isinstance(node, Pointer) else None


def cells_used(book: Book, formula: Formula) -> dict[str, Place]:
    """The address of each cell that a formula reads, with where it is mentioned."""
    used: dict[str, Place] = {}
    waiting, asked = [formula], set()
    while waiting:
        for node in walk(waiting.pop()):
            if isinstance(node, Pointer | Span):
                for line_id in line_ids(node):
                    if (line := book.lines.get(line_id)) and line.box(node.column):
                        used.setdefault(f"{line.address}:{node.column}", node.place)
            elif isinstance(node, Detailed | PartOf) and node not in asked:
                asked.add(node)
                if isinstance(node, PartOf) and book.rounding:
                    used.setdefault(book.rounding, node.place)
                box = box_at(book, node.operands[-1])
                waiting += [box.formula] if box and box.formula else []
    return used


def names_used(formula: Formula) -> Iterator[str]:
    """The factors, bands, matrices, formulas and look-ups that a formula names."""
    for node in walk(formula):
        match node:
            case Name(name=name) | Named(name=name) | Banded(bands=name) | Correlated(matrix=name):
                yield name
            case Call(name=name) if name:
                yield name


def nearest_line(number: str, lines: list[Line]) -> Line | None:
    """The line that a slip of the hand most likely meant."""
    from difflib import SequenceMatcher

    wanted = (*number_key(number)[0], 0)[0]

    def distance(line: Line) -> tuple[bool, float, int]:
        gap = abs(number_key(line.number)[0][0] - wanted)
        return gap > 1, -SequenceMatcher(None, number, line.number).ratio() * (gap != 1), gap

    return min(lines, key=distance, default=None)


def total_shared(book: Book, formula: Formula | None) -> str:
    """The total whose detail a formula reads `as part of` it, where there is just one."""
    parts = (node for node in (walk(formula) if formula else ()) if isinstance(node, PartOf))
    totals = {address for part in parts for address in cells_used(book, part.operands[-1])}
    return totals.pop() if len(totals) == 1 else ""
