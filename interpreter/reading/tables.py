"""One streaming reader for every table that users bring, as text or in a workbook.

table = open_table(path, Columns(required=["id", "amount"], numbers=["amount"]))
for row in table:
    try:
        use(row.text("id"), row.number("amount"))
    except InputError as error:  # Leave this out to stop at the first bad row.
        report(row.position, error.problems)
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import dropwhile, islice

from ..errors import InputError, Place, Problem
from ..support import limits
from ..support.saving import FilePath
from .decimal_marks import infer_mark, infer_mark_between_commas, infer_mark_in_cells
from .fields import BadValue, Fault, NumberedRows, StoredDate
from .headers import Columns, key
from .layouts import Layout, find_layout
from .numbers import (
    NotNumericError,
    NumberError,
    is_error_value,
    is_number,
    parse_number,
    quoted,
)
from .options import ReadOptions
from .scales import POWERS, scale_notes
from .sources import open_source
from .spills import QUOTE_HINT, SpillCheck, spill_message

__all__ = ["Columns", "Row", "Table", "open_table"]

_MARK_SAMPLE = 10_000


def open_table(
    path: FilePath, columns: Columns | Sequence[Columns], options: ReadOptions | None = None
) -> Table:
    """Find the table that has `columns`, or any one of several sets of them."""
    options = options or ReadOptions()
    choices = [columns] if isinstance(columns, Columns) else columns
    layout = find_layout(open_source(path, limits.MAX_TABLE_BYTES), choices, options)
    return Table(layout)


class Table:
    """Iterate it for its rows, as often as needed. It holds no file open in between.

    Empty rows, `#` comments and repeats of the header are passed over; every other row is
    yielded. `header_row` counts lines of the file from 1. A workbook has a `sheet`, and no
    `encoding` or `delimiter`. `notes` are what reading `assumed`, after the `warnings` of what
    may make a figure wrong. Money is to be multiplied by 10 ** `power`.
    """

    def __init__(self, layout: Layout) -> None:
        header = layout.header
        self.layout = layout
        self.file = layout.source.name
        self.encoding, self.delimiter = layout.encoding, layout.delimiter
        self.sheet = layout.sheet.name if layout.sheet else None
        self.header_row, self.headings, self.titles = header.row, header.headings, header.titles
        self.scale = layout.scale()
        self.power = POWERS[self.scale or "dollars"]
        self._keys = header.columns.keys(header.headings)
        self._numbers = header.number_positions()
        needed = header.positions(header.columns.required) + self._numbers
        self.fewest_fields = max(needed, default=0) + 1
        self.spills = SpillCheck(header, self.delimiter == ",", self.records)
        self._positions: dict[str | int, int | None] = {i: i for i in range(len(self.headings))}
        self._check_header()

    def position(self, column: str | int) -> int | None:
        """A column's index among the headings, or None where the table lacks it."""
        if column not in self._positions:
            wanted = key(str(column))
            self._positions[column] = self._keys.index(wanted) if wanted in self._keys else None
        return self._positions[column]

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.warnings, *self.assumed)

    @property
    def assumed(self) -> tuple[str, ...]:
        return (*self.layout.notes, *(self._mark[1] if self.sheet else ()))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return (*scale_notes(self.layout.signs_of_scale(), self.scale), *self.layout.doubts())

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark, or None where the file's numbers could be read either way."""
        return self._mark[0]

    @cached_property
    def _mark(self) -> tuple[str | None, list[str]]:
        if self.layout.options.decimal:
            return self.layout.options.decimal, []
        commas = self.delimiter == ","
        rows = islice(self, _MARK_SAMPLE) if commas else self
        fields = (row.fields[i] for row in rows if not row.problem for i in self._numbers)
        texts = (text for text in fields if type(text) is str)
        if self.sheet is not None:
            return infer_mark_in_cells(texts)
        return (infer_mark_between_commas if commas else infer_mark)(texts), []

    def number(self, text: str) -> Decimal | None:
        """A field under the table's decimal mark, or None where it is blank."""
        if type(text) is StoredDate:
            hint = "Format the cell as a number, and check its value."
            raise BadValue(f"the cell holds the date or time {text}", hint)
        marked = ("." in text or "," in text or not text.isascii()) and type(text) is str
        mark = self.decimal if marked else "."
        try:
            number = parse_number(text, mark or ".")
        except NumberError as error:
            other = "point" if mark == "," else "comma"
            hint = f"If all the file's numbers have a decimal {other}, give --decimal {other}."
            raise BadValue(str(error), hint if marked and is_number(text) else "") from error
        if mark is None and is_number(text, ",") and parse_number(text, ",") != number:
            readings = f"{number} or {parse_number(text, ',')}"
            cause = f"{quoted(text)} could be {readings}, and no other number settles which"
            raise BadValue(cause, "Give --decimal point or --decimal comma.")
        return number

    def __iter__(self) -> Iterator[Row]:
        return self.rows()

    def rows(
        self,
        on_comment: Callable[[int, list[str]], object] | None = None,
        records: Iterable[tuple[int, list[str]]] | None = None,
    ) -> Iterator[Row]:
        """`records` are some of the table's own, to be read by the rules for the whole of it."""
        width, watched, first = len(self.headings), self.spills.watched, self.headings[0]
        last_row = self.header_row + limits.MAX_TABLE_ROWS
        for position, fields in self.records() if records is None else records:
            if position > last_row:
                limit = f"the limit of {limits.MAX_TABLE_ROWS:,} rows"
                raise self.layout.source.error(f"the table is longer than {limit}")
            lead = fields[0].strip() if fields else ""
            if (not lead or lead[0] in "#`" or lead == first) and self._is_filler(fields):
                if on_comment and lead.startswith("#"):
                    on_comment(position, fields)
                continue
            doubtful = len(fields) != width
            for i in watched:
                doubtful = doubtful or fields[i].lstrip()[:1].isdigit()
            problem = self._diagnose(position, fields) if doubtful else None
            if doubtful and not problem:
                fields += [""] * (width - len(fields))
            yield Row(self, position, fields, problem)

    def records(self) -> NumberedRows:
        """The position and fields of everything below the header."""
        records = self.layout.records(self.fewest_fields)
        return dropwhile(lambda record: record[0] <= self.header_row, records)

    def _is_filler(self, fields: list[str]) -> bool:
        texts = tuple(text.strip() for text in fields)
        if not any(texts) or texts == self.headings:
            return True
        if texts[0].startswith("```") and not any(texts[1:]):  # The end of a table in Markdown.
            return True
        if not texts[0].startswith("#") or is_error_value(texts[0]):
            return False
        # A row may start with an identifier such as #12.
        if any(is_number(texts[i]) for i in self._numbers if i < len(texts)):
            return False
        return not any(texts[1:]) or (len(texts) != len(self.headings) and texts[0][:2] == "# ")

    def _diagnose(self, position: int, fields: list[str]) -> Problem | None:
        width, hint = len(self.headings), ""
        if len(fields) == 1 and isinstance(fields[0], Fault):
            return Problem(fields[0], self.layout.place(position))
        if spilled := self.spills.find(fields):
            message, hint = spill_message(spilled), QUOTE_HINT
        elif any(text.strip() for text in fields[width:]):
            message = f"the row has {len(fields)} fields, but the header has {width}"
            hint = f"Put double quotes around any field that holds {self.delimiter!r}."
        elif len(fields) < self.fewest_fields:
            last = self.headings[self.fewest_fields - 1]
            message = f"the row ends before the column {quoted(last)}"
            hint = "Give every field, even an empty one. Start a comment with #."
        else:
            return None
        return Problem(message, self.layout.place(position, fields), hint)

    def _check_header(self) -> None:
        header, place = self.layout.header, self.layout.place
        problems = []
        seen: set[str] = set()
        named = header.positions([*header.columns.required, *header.columns.optional])
        for i in sorted({*named, *self._numbers}):
            if self._keys[i] in seen:
                message = f"the header has the column {quoted(self.headings[i])} twice"
                problems.append(Problem(message, place(header.row, self.headings, i)))
            seen.add(self._keys[i])
        titles = dict(self.titles)
        problems += [self.above_header(row, titles[row]) for row in header.data_above()]
        if problems:
            raise InputError(*problems)

    def above_header(self, row: int, fields: Sequence[str]) -> Problem:
        message = f"this row looks like data, but it is above the header in row {self.header_row}"
        hint = "Move it below the header, or start it with # if it is a title."
        return Problem(message, self.layout.place(row, fields), hint)


@dataclass(slots=True)
class Row:
    """One row. Columns go by name or index; one that the table lacks is blank.

    Where the row as a whole is bad, `problem` says why and reading any field raises it.
    """

    table: Table
    position: int
    fields: list[str]
    problem: Problem | None = None

    @property
    def place(self) -> Place:
        return self.table.layout.place(self.position, self.fields)

    def place_of(self, column: str | int) -> Place:
        return self.table.layout.place(self.position, self.fields, self.table.position(column))

    def error(self, column: str | int, message: str, hint: str = "") -> InputError:
        """An error about one field, for the caller to raise."""
        i = self.table.position(column)
        heading = column if i is None else " ".join(self.table.headings[i].split())
        return InputError(Problem(f"{heading}: {message}", self.place_of(column), hint))

    def text(self, column: str | int) -> str:
        """The field, trimmed. A spreadsheet's error value raises InputError."""
        text = self._field(column).strip()
        if text[:1] in "#E" and is_error_value(text):
            raise self.error(column, f"{quoted(text)} is a spreadsheet error, not a value")
        return text

    def number(self, column: str | int) -> Decimal | None:
        """The field as a number under the file's decimal mark, or None where it is blank."""
        value = self.value(column)
        if isinstance(value, str):
            raise self.error(column, f"{quoted(value)} is not a number")
        return value

    def value(self, column: str | int) -> Decimal | str | None:
        """As `number`, but words are returned as text."""
        text = self._field(column)
        if not text:
            return None
        if text[0] == "0" and len(text) > 2 and text[1] != ".":
            i = self.table.position(column) or 0
            if self.table.spills.ends_at(self.fields, i):
                message = spill_message(f"{self.fields[i - 1]},{text}")
                raise InputError(Problem(message, self.place, QUOTE_HINT))
        try:
            return self.table.number(text)
        except BadValue as error:
            if isinstance(error.__cause__, NotNumericError):
                return text.strip()
            raise self.error(column, str(error), error.hint) from None

    def _field(self, column: str | int) -> str:
        if self.problem:
            raise InputError(self.problem)
        try:
            i = self.table._positions[column]
        except KeyError:
            i = self.table.position(column)
        text = "" if i is None else self.fields[i]
        if type(text) is Fault:
            raise self.error(column, text)
        return text
