"""What a spec says of records: their fields, checks and rules, and the look-ups that they use."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TypeVar

from ..errors import Place
from .book import Book, Bounds, Citation, Definition
from .columns import FieldType
from .formula import Formula, LineId, Number, Prose, Word, line_ids

M = TypeVar("M", bound="Member")


@dataclass(frozen=True, slots=True)
class Member:
    """A field, check or rule of one kind of record, with the page and passage it is under."""

    name: str
    caption: str
    citation: Citation = field(compare=False)
    place: Place = field(compare=False)
    page: str = field(compare=False)
    passage: str = field(compare=False)


@dataclass(frozen=True, slots=True)
class RecordField(Member):
    """The formula of a field that is `given` in a file is its default.

    A label's `words` are written out, or are the name of a `Words`. A number's stand for numbers,
    and its `units` may follow it. A `yearly` field holds a tuple, from a column for each year.
    """

    type: FieldType = "text"
    formula: Formula | None = None
    given: bool = True
    required: bool = False
    headings: tuple[str, ...] = ()
    fallbacks: tuple[str, ...] = ()
    never: tuple[str, ...] = ()
    words: tuple[str, ...] | str = ()
    length: int = 0
    bounds: Bounds | None = None
    units: tuple[str, ...] = ()
    yearly: bool = False


@dataclass(frozen=True, slots=True)
class RowCheck(Member):
    condition: Formula | None = None
    message: Prose = ()
    error: bool = False
    field: str = ""


@dataclass(frozen=True, slots=True)
class Rule(Member):
    """Fills inputs with a total over rows. Its `targets` are each a row key and an input.

    With a `family`, they are the lines named `family.key`, and `by` picks one for each row.
    Without, there is one, whose key is empty. A rule that `also` fills counts rows a second time.
    """

    amount: Formula | None = None
    targets: tuple[tuple[str, Formula], ...] = ()
    family: str = ""
    by: Formula | None = None
    also: bool = False


# The years for which a yearly field may have a column, named like `margin_1`.
YEARS = range(1, 100)
MEMBERS: dict[str, type[Member]] = {"field": RecordField, "check": RowCheck, "rule": Rule}


@dataclass(frozen=True, slots=True)
class AboutRows(Definition):
    """Its formulas use fields and factors, and no line."""


@dataclass(frozen=True, slots=True)
class Records(AboutRows):
    """A kind of record. One that a `command` reads is not part of a filing."""

    members: tuple[Member, ...] = ()
    command: str = ""

    def each(self, sort: type[M]) -> dict[str, M]:
        return {member.name: member for member in self.members if isinstance(member, sort)}

    @property
    def fields(self) -> dict[str, RecordField]:
        return self.each(RecordField)

    def first(self, *types: FieldType) -> str:
        """The name of the first field of one of these types that a file gives, if any."""
        return next((f.name for f in self.fields.values() if f.given and f.type in types), "")


@dataclass(frozen=True, slots=True)
class Words(AboutRows):
    """Labels in order, each with its other spellings. Those of None mean a blank.

    With `marks`, whatever follows a word after a space is ignored. So are `fillers`, anywhere.
    """

    spellings: tuple[tuple[str | None, tuple[str, ...]], ...] = ()
    marks: bool = False
    fillers: tuple[str, ...] = ()

    @property
    def words(self) -> tuple[str, ...]:
        return tuple(word for word, _ in self.spellings if word is not None)


@dataclass(frozen=True, slots=True)
class Heading:
    """A row or column of a grid: some words, or a range. With neither, it takes all the rest."""

    text: str = field(compare=False)
    place: Place = field(compare=False)
    words: tuple[Word, ...] = ()
    low: Number | None = None
    high: Number | None = None
    takes_low: bool = False
    takes_high: bool = False

    @property
    def is_range(self) -> bool:
        return bool(self.low or self.high)

    def holds(self, value: object) -> bool:
        if not self.is_range:
            return not self.words or folded(value) in (folded(word.value) for word in self.words)
        assert isinstance(value, Decimal)
        low, high = self.low, self.high
        return (not low or value > low.value or (self.takes_low and value == low.value)) and (
            not high or value < high.value or (self.takes_high and value == high.value)
        )


@dataclass(frozen=True, slots=True)
class Grid(AboutRows):
    """`axes` are the headings of its rows and, where it has them, of its columns."""

    axes: tuple[tuple[Heading, ...], ...] = ()
    cells: tuple[tuple[Formula, ...], ...] = ()


@dataclass(frozen=True, slots=True)
class Ranking(AboutRows):
    """The `count` largest groups of rows. Each of `totals` sums one kind of record by a key."""

    count: int = 0
    totals: tuple[Formula, ...] = ()


def filing_records(book: Book) -> dict[str, Records]:
    """The kinds that a filing may have."""
    return {name: kind for name, kind in book.defined(Records).items() if not kind.command}


def words_of(book: Book, of: RecordField) -> tuple[str, ...]:
    """The labels that a field may hold. There are none where it is no label."""
    if not isinstance(of.words, str):
        return of.words
    found = book.definitions.get(of.words)
    return found.words if isinstance(found, Words) else ()


def members_named(book: Book, name: str) -> list[Member]:
    """What a name such as `holdings.value` means. A field and a check may share one."""
    kind, _, own = name.partition(".")
    found = book.definitions.get(kind)
    return [m for m in found.members if m.name == own] if isinstance(found, Records) else []


def rules_filling(book: Book, line: LineId) -> list[str]:
    """Each rule that can fill this line, named like `holdings.agencies`."""
    return [
        f"{kind.name}.{rule.name}"
        for kind in book.defined(Records).values()
        for rule in kind.each(Rule).values()
        if any(line in line_ids(target) for _, target in rule.targets)
    ]


def folded(value: object) -> object:
    """Texts are the same whatever their case and spacing, and however accents are encoded."""
    if not isinstance(value, str):
        return value
    return " ".join(unicodedata.normalize("NFC", value).casefold().split())


def row_key(word: object) -> str:
    """The key of the table's row, or the family's line, that a word picks: `2.B` picks `2b`."""
    return re.sub(r"[^a-z0-9_]", "", str(word).lower().replace(" ", "_"))
