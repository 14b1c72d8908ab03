"""The pages and definitions in force once some number of proposals have been applied."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, Literal, TypeVar

from ..errors import Place
from .formula import Formula, LineId, Number, Pointer, Prose, Span, Word, line_ids, walk
from .values import Unit

Standing = Literal["primary", "secondary", "unconfirmed"]
Role = Literal["component", "subtotal", "headline"]
STANDINGS: tuple[Standing, ...] = ("primary", "secondary", "unconfirmed")

K = TypeVar("K")
V = TypeVar("V")


class _Frozen(dict[K, V]):
    """Read-only like MappingProxyType, but it can be sent to another process."""

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise TypeError("an edition cannot be changed")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return frozen, (dict(self),)


def frozen(mapping: Mapping[K, V]) -> Mapping[K, V]:
    return _Frozen(mapping)


@dataclass(frozen=True, slots=True)
class Citation:
    """Where a fact was read. `about` narrows it to one part of a line, such as its number."""

    source: str = ""
    standing: Standing = "unconfirmed"
    about: str = ""

    def __str__(self) -> str:
        text = f"{self.source or 'no citation'} ({self.standing})"
        return f"{self.about}: {text}" if self.about else text


@dataclass(frozen=True, slots=True)
class Box:
    """One column of one line: an input where it has no formula.

    `outside` is the address of the single cell, on a page outside the spec, that it carries over.
    """

    column: int
    unit: Unit
    formula: Formula | None
    outside: str
    place: Place


@dataclass(frozen=True, slots=True)
class Line:
    id: LineId
    page: str
    number: str
    caption: str
    place: Place
    boxes: tuple[Box, ...] = ()
    source: str = ""
    section: str = ""
    passage: str = ""
    not_for: str = ""
    citations: tuple[Citation, ...] = ()

    @property
    def standing(self) -> Standing:
        """A line is only as sure as its least sure part."""
        return max((c.standing for c in self.citations), key=STANDINGS.index, default="unconfirmed")

    @property
    def cited(self) -> str:
        """Its citations as text, leaving out a part's where it only repeats the line's."""
        whole = [(c.source, c.standing) for c in self.citations if not c.about]
        shown = (c for c in self.citations if not c.about or (c.source, c.standing) not in whole)
        return "; ".join(map(str, shown))

    @property
    def address(self) -> str:
        return f"{self.page}:{self.number}"

    def box(self, column: int | None) -> Box | None:
        return next((box for box in self.boxes if box.column == column), None)


@dataclass(frozen=True, slots=True)
class Passage:
    title: str
    prose: Prose
    place: Place


@dataclass(frozen=True, slots=True)
class Page:
    code: str
    title: str
    columns: Mapping[int, str]
    citation: Citation
    place: Place
    footnotes: tuple[Passage, ...] = ()
    passages: tuple[Passage, ...] = ()


@dataclass(frozen=True, slots=True)
class Definition:
    """Something with a name, and the page and passage under which it was written."""

    name: str
    caption: str
    citation: Citation
    place: Place
    page: str
    passage: str


@dataclass(frozen=True, slots=True)
class Factor(Definition):
    number: Number


@dataclass(frozen=True, slots=True)
class Band:
    """`width` is None for the top band. The rate is a factor named like `term.2`."""

    width: Number | None
    rate: Factor


@dataclass(frozen=True, slots=True)
class Bands(Definition):
    bands: tuple[Band, ...]


@dataclass(frozen=True, slots=True)
class Check(Definition):
    condition: Formula
    message: Prose


@dataclass(frozen=True, slots=True)
class Figure(Definition):
    """A cell that the summary shows, and that can be addressed by name."""

    role: Role
    cell: Formula


@dataclass(frozen=True, slots=True)
class Company(Definition):
    """A kind of company to which some lines do not apply."""


@dataclass(frozen=True, slots=True)
class Category(Definition):
    """A class of business: the cells, factors and bands that classifying it needs, by name."""

    parts: tuple[tuple[str, Formula], ...]


@dataclass(frozen=True, slots=True)
class Example:
    title: str
    given: tuple[tuple[Formula, Number | Word], ...]
    expected: tuple[tuple[Formula, Number | Word], ...]
    scale: Number | None
    citation: Citation
    place: Place
    page: str
    passage: str


@dataclass(frozen=True, slots=True)
class Carry:
    """An input of the amended pages, and its value in terms of the pages before."""

    cell: Formula
    formula: Formula
    place: Place


# What a proposal changed or relied on. A key covers every longer key that starts with it.
Topic = tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Layer:
    """The base pages, or one proposal as it was applied."""

    name: str
    title: str
    place: Place
    status: str = ""
    dates: tuple[tuple[str, str], ...] = ()
    amends: str = ""
    citation: Citation = field(default_factory=Citation)
    reason: Prose = ()
    examples: tuple[Example, ...] = ()
    carries: tuple[Carry, ...] = ()
    changed: tuple[tuple[Topic, Place], ...] = ()


@dataclass(frozen=True, slots=True)
class Struck:
    line: Line
    proposal: str
    place: Place


@dataclass(frozen=True, eq=False, repr=False)
class Book:
    pages: Mapping[str, Page] = field(default_factory=lambda: frozen({}))
    lines: Mapping[LineId, Line] = field(default_factory=lambda: frozen({}))
    definitions: Mapping[str, Definition] = field(default_factory=lambda: frozen({}))
    struck: Mapping[LineId, Struck] = field(default_factory=lambda: frozen({}))
    layers: tuple[Layer, ...] = ()

    @cached_property
    def numbered(self) -> Mapping[str, Mapping[str, Line]]:
        """Each page's lines by number, in the order printed."""
        pages: dict[str, dict[str, Line]] = {code: {} for code in self.pages}
        for line in in_order(self.lines.values()):
            pages[line.page][line.number] = line
        return frozen({code: frozen(lines) for code, lines in pages.items()})

    def defined(self, kind: type[V]) -> dict[str, V]:
        return {name: d for name, d in self.definitions.items() if isinstance(d, kind)}


@cache
def number_key(number: str) -> tuple[tuple[int, ...], str]:
    """Orders 9, 11, 11.4, 44, 44b, 45."""
    return tuple(map(int, re.findall(r"[0-9]+", number))), number.lstrip("0123456789.")


def in_order(lines: Iterable[Line]) -> list[Line]:
    return sorted(lines, key=lambda line: number_key(line.number))


def nearest_line(number: str, lines: list[Line]) -> Line | None:
    """The line that a slip of the hand most likely meant."""
    from difflib import SequenceMatcher

    wanted = (*number_key(number)[0], 0)[0]

    def distance(line: Line) -> tuple[bool, float, int]:
        gap = abs(number_key(line.number)[0][0] - wanted)
        return gap > 1, -SequenceMatcher(None, number, line.number).ratio() * (gap != 1), gap

    return min(lines, key=distance, default=None)


def cells_used(book: Book, formula: Formula) -> dict[str, Place]:
    """The address of each cell that a formula reads, with where it is mentioned."""
    used: dict[str, Place] = {}
    for node in walk(formula):
        if isinstance(node, Pointer | Span):
            for line_id in line_ids(node):
                if (line := book.lines.get(line_id)) and line.box(node.column):
                    used.setdefault(f"{line.address}:{node.column}", node.place)
    return used
