"""The pages and definitions in force once some number of proposals have been applied."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import combinations
from typing import Any, Literal, TypeVar

from ..errors import Place
from .declarations import Declaration, DeclarationKey
from .formula import Formula, LineId, Number, Prose, Word
from .values import Unit

Standing = Literal["primary", "secondary", "unconfirmed"]
Role = Literal["component", "subtotal", "headline"]
STANDINGS: tuple[Standing, ...] = ("primary", "secondary", "unconfirmed")

# A book has one of each of these, under a name that no other definition can have.
LEVELS, SOURCES = "levels of action", "sources of inputs"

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
class Bounds:
    """The least and the greatest that a factor or an input may be."""

    low: Number | None
    high: Number | None

    def __contains__(self, value: Decimal) -> bool:
        return not (
            (self.low and value < self.low.value) or (self.high and value > self.high.value)
        )

    def __str__(self) -> str:
        if self.low and self.high:
            return f"between {self.low.text} and {self.high.text}"
        ends = {"at least": self.low, "at most": self.high}
        return "".join(f"{words} {end.text}" for words, end in ends.items() if end)


@dataclass(frozen=True, slots=True)
class Box:
    """One column of one line: an input where it has no formula.

    `outside` is the address of the single cell, on a page outside the spec, that it carries over.
    A formula can be entered too. As a `total`, the entry stands. As a `fallback`, a proposal took
    the input away, and an entry stands only without the inputs added since those `earlier`.
    One that a release `added` is no omission when blank, as older filings cannot have it.
    One that a release `opened` to detail is a plain input to a proposal that rewrites it.
    """

    column: int
    unit: Unit
    formula: Formula | None
    outside: str
    place: Place
    entry: Literal["", "total", "fallback"] = ""
    earlier: tuple[tuple[LineId, int], ...] = ()
    bounds: Bounds | None = None
    added: bool = False
    opened: bool = False

    @property
    def is_input(self) -> bool:
        return self.formula is None or bool(self.entry)


@dataclass(frozen=True, slots=True)
class Line:
    """`row` is the factor of the table's row that made it. `recalls` is the cell that its input
    held some years ago, with how many.
    """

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
    name: str = ""
    row: str = ""
    recalls: tuple[Formula, int] | None = None
    for_information: bool = False
    included: bool = False  # An "of which" line: its amount is also in other lines of its page.
    for_rounding: bool = False  # It holds the unit to which the filing's amounts are rounded.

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

    @property
    def named_column(self) -> int:
        """The column that its name means: its one input, or else its last."""
        inputs = [box for box in self.boxes if box.is_input]
        return (inputs if len(inputs) == 1 else self.boxes)[-1].column

    def box(self, column: int | None) -> Box | None:
        for box in self.boxes:
            if box.column == column:
                return box
        return None


@dataclass(frozen=True, slots=True)
class Passage:
    title: str
    prose: Prose
    place: Place


@dataclass(frozen=True, slots=True)
class Page:
    """A `worksheet` is not the NAIC's. The text says what it stands in for."""

    code: str
    title: str
    columns: Mapping[int, str]
    citation: Citation
    place: Place
    footnotes: tuple[Passage, ...] = ()
    passages: tuple[Passage, ...] = ()
    worksheet: str = ""

    @property
    def notice(self) -> str:
        """What every printing of a worksheet says under its title."""
        return self.worksheet and f"Not an NAIC page: a worksheet that {self.worksheet}."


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
    bounds: Bounds | None = None


@dataclass(frozen=True, slots=True)
class Table(Definition):
    """Each row's caption by its key. A row's factor is defined by itself, named like `bond.2b`."""

    rows: tuple[tuple[str, str], ...]
    bounds: Bounds | None = None


@dataclass(frozen=True, slots=True)
class Matrix(Definition):
    """Correlations. Each pair of rows has a factor, named like `risks.credit_equity`."""

    keys: tuple[str, ...]

    @property
    def pairs(self) -> dict[tuple[int, int], str]:
        """The factor for each place above the diagonal."""
        pairs = combinations(enumerate(self.keys), 2)
        return {(i, j): f"{self.name}.{one}_{other}" for (i, one), (j, other) in pairs}

    def grid(self, entry: Callable[[str], V], one: V) -> list[list[V]]:
        """Every row, with `entry` of each factor's name, and `one` on the diagonal."""
        pairs, places = self.pairs, range(len(self.keys))
        return [
            [one if i == j else entry(pairs[min(i, j), max(i, j)]) for j in places] for i in places
        ]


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
    """A `note` is said among a result's notes, and is no warning."""

    condition: Formula
    message: Prose
    note: bool = False


@dataclass(frozen=True, slots=True)
class NamedFormula(Definition):
    formula: Formula


@dataclass(frozen=True, slots=True)
class Levels(Definition):
    """The levels of action, mildest first: each label, and any cell below which it applies."""

    levels: tuple[tuple[str, Formula | None], ...]


@dataclass(frozen=True, slots=True)
class Sources(Definition):
    """Where inputs are found, in order: each heading, with a source's other words for it."""

    headings: tuple[tuple[str, tuple[str, ...]], ...]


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
class GivenRows:
    """An example's records. Each column is a field, with whether it is expected and not given."""

    kind: str
    columns: tuple[tuple[str, bool], ...]
    rows: tuple[tuple[Number | Word | None, ...], ...]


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
    records: tuple[GivenRows, ...] = ()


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
    """The base pages, or one proposal as it was applied.

    Each of `splits` is a new input, and the older one in which its amount used to be reported.
    `unforeseen` are the earlier layers that it was not written on top of.
    `added` is what of `changed` stands in `added in` blocks, and `left_out` is why those blocks
    were not applied, if they were not. `displaced` are the names and numbers that it took from
    such blocks, each with what theirs became. `digest` is of the text of its files.
    """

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
    splits: tuple[tuple[Formula, Formula], ...] = ()
    changed: tuple[tuple[Topic, Place], ...] = ()
    unforeseen: tuple[str, ...] = ()
    added: frozenset[Topic] = frozenset()
    left_out: str = ""
    displaced: tuple[tuple[str, str], ...] = ()
    digest: str = field(default="", compare=False)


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
    declared: Mapping[DeclarationKey, Declaration] = field(default_factory=lambda: frozen({}))
    # It came from the cache, which holds only books that passed every check.
    known_sound: bool = False

    @cached_property
    def numbered(self) -> Mapping[str, Mapping[str, Line]]:
        """Each page's lines by number, in the order printed."""
        pages: dict[str, dict[str, Line]] = {code: {} for code in self.pages}
        for line in in_order(self.lines.values()):
            pages[line.page][line.number] = line
        return frozen({code: frozen(lines) for code, lines in pages.items()})

    @cached_property
    def factors(self) -> Mapping[str, Factor]:
        """Every factor, the rates of bands included."""
        rates = (band.rate for bands in self.defined(Bands).values() for band in bands.bands)
        return frozen(self.defined(Factor) | {rate.name: rate for rate in rates})

    @cached_property
    def rounding(self) -> str:
        """The address of the input that is marked `for rounding`, if there is one."""
        marked = (line for line in self.lines.values() if line.for_rounding and line.boxes)
        return next((f"{line.address}:{line.named_column}" for line in marked), "")

    def line(self, line_id: LineId) -> Line:
        """A line in force or, for a book with errors, as it was when struck."""
        return self.lines.get(line_id) or self.struck[line_id].line

    def definition(self, name: str) -> Definition | None:
        """What has this name, a band's rate included."""
        return self.factors.get(name) or self.definitions.get(name)

    def defined(self, kind: type[V]) -> dict[str, V]:
        if kind not in self._kinds:
            self._kinds[kind] = {n: d for n, d in self.definitions.items() if isinstance(d, kind)}
        return dict(self._kinds[kind])

    @cached_property
    def _kinds(self) -> dict[type, dict[str, Any]]:
        return {}


@lru_cache(maxsize=4096)
def number_key(number: str) -> tuple[tuple[int, ...], str]:
    """Orders 9, 11, 11.4, 44, 44b, 45."""
    return tuple(map(int, re.findall(r"[0-9]+", number))), number.lstrip("0123456789.")


def in_order(lines: Iterable[Line]) -> list[Line]:
    return sorted(lines, key=lambda line: number_key(line.number))
