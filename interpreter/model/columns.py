"""The fields wanted from a user's table, and the typed columns that reading it gives."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Literal

from ..errors import InputError, Place, Problem
from ..support.provenance import InputFile
from .values import Value

if TYPE_CHECKING:
    from numpy.typing import NDArray

FieldType = Literal[
    "money", "rate", "number", "count", "yes/no", "label", "text", "identifier", "date"
]
NUMBER_TYPES = ("money", "rate", "number", "count")


@dataclass(frozen=True, slots=True)
class Field:
    """A column that a caller wants. Headings and words ignore case, spaces and punctuation.

    Money is scaled to dollars, only a rate may be a percentage, and a count is whole.
    """

    name: str
    type: FieldType = "text"
    # Whether the table must have the column. Its cells may still be blank.
    required: bool = False
    headings: tuple[str, ...] = ()
    # Headings that are tried only where the name and `headings` are all absent.
    fallbacks: tuple[str, ...] = ()
    # Headings that look right and hold something else.
    never: tuple[str, ...] = ()
    # Each spelling with its meaning, where None is a blank. A label must be one of them.
    words: tuple[tuple[str, Value], ...] = ()
    # Whether a word may be followed, after a space, * or bracket, by a mark that changes nothing.
    suffix: bool = False
    # An identifier of a fixed length loses its hyphens, and regains its leading zeros.
    length: int = 0
    # Words that may follow a number, as in "3 years". A lone dash is then refused, and is not zero.
    units: tuple[str, ...] = ()
    # Words that change nothing in a label, as "insurance" in "term insurance".
    fillers: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, eq=False)
class Column:
    """Row `i` holds `values[codes[i]]`. Code 0 is a blank, whose value is None.

    Equal labels, texts and identifiers share a code; equal numbers may not. A value may have no
    row. `damaged` has the codes of identifiers that a spreadsheet rewrote beyond repair.
    """

    codes: NDArray[Any]
    values: list[Value | date]
    damaged: frozenset[int] = frozenset()

    def tolist(self) -> list[Value | date]:
        return [self.values[code] for code in self.codes.tolist()]


@dataclass(frozen=True, slots=True)
class RowProblem:
    """A fault in the row at index `row`. `field` is empty where it is in the row as a whole."""

    row: int
    field: str
    cause: str
    hint: str = ""


@dataclass(frozen=True, slots=True)
class SkippedRow:
    """A row that is no record. A total has its `amount`, and is `tied` if rows add up to that."""

    place: Place
    row: int
    kind: Literal["total", "heading", "text"]
    cells: Sequence[str]
    amount: Decimal | None = None
    tied: bool = False


@dataclass(frozen=True, slots=True)
class Origin:
    """The file, sheet or frame that gave `count` rows, with each field's position in its header."""

    name: str
    sheet: str | None
    header_row: int
    headings: tuple[str, ...]
    positions: Mapping[str, int]
    count: int = 0
    read: InputFile | None = None

    def place(self, row: int, field: str = "") -> Place:
        if self.sheet is None:
            return Place(self.name, part=f"row {row}")
        at = f"cell {letters(self.positions[field])}" if field in self.positions else "row "
        return Place(self.name, part=f"sheet {self.sheet!r}, {at}{row}")

    def heading(self, field: str) -> str:
        """As the user wrote it, or the field's name where the table lacks it."""
        i = self.positions.get(field)
        return field if i is None else " ".join(self.headings[i].split())


@dataclass(frozen=True, slots=True, eq=False)
class ColumnTable:
    """Rows from one source or several. `rows` has each one's number in its own source.

    Every field has a column, blank where no source has it. A bad row stays, with a blank for each
    bad cell, so nothing may be calculated for users until `check` has passed. `notes` say what
    reading assumed, and `warnings` what may make a figure wrong.
    """

    columns: Mapping[str, Column]
    rows: NDArray[Any]
    origins: tuple[Origin, ...]
    problems: tuple[RowProblem, ...] = ()
    skipped: tuple[SkippedRow, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def read(self) -> tuple[InputFile, ...]:
        return tuple(origin.read for origin in self.origins if origin.read)

    def has(self, field: str) -> bool:
        return any(field in origin.positions for origin in self.origins)

    def origin(self, index: int) -> Origin:
        for origin in self.origins:
            if index < origin.count:
                return origin
            index -= origin.count
        raise IndexError(index)

    def place(self, index: int, field: str = "") -> Place:
        return self.origin(index).place(int(self.rows[index]), field)

    def check(self, more: Iterable[RowProblem] = ()) -> None:
        """Raise the reader's problems, and the caller's in other rows, together and in order."""
        unread = {problem.row for problem in self.problems}
        found = [*self.problems, *(problem for problem in more if problem.row not in unread)]
        if found:
            raise InputError(*map(self._placed, sorted(found, key=lambda problem: problem.row)))

    def _placed(self, problem: RowProblem) -> Problem:
        origin, hint = self.origin(problem.row), problem.hint
        heading = origin.heading(problem.field)
        message = f"{heading}: {problem.cause}" if heading else problem.cause
        if not hint and problem.field in self.columns and problem.field not in origin.positions:
            hint = f"No column was read as {heading}. Add one, or name yours with --field."
        return Problem(message, self.place(problem.row, problem.field), hint)


def letters(column: int) -> str:
    """A column as a spreadsheet names it: 0 is A."""
    text = ""
    while column >= 0:
        text = chr(ord("A") + column % 26) + text
        column = column // 26 - 1
    return text
