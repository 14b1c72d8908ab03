"""Where a file's table is: its encoding and delimiter, or its sheet, and its header."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

from ..errors import InputError, Place, Problem
from .delimited import DELIMITERS, declared_delimiter, read_records
from .fields import NumberedRows
from .headers import Columns, Header, explain_absence, find_header
from .merges import unmerged
from .numbers import quoted
from .options import ReadOptions
from .scales import Sign, agreed, signs_in_sheets, signs_in_text, stated_scale, unit_sign, units_row
from .sources import Source
from .text import detect_encoding, encoding_notes, open_text

if TYPE_CHECKING:
    from .workbooks.cells import Sheet, Workbook

_UNITS = ("unit", "units", "scale", "uom", "denomination", "multiplier")
_UNIT_ROWS, _ROWS_UNDER_HEADER = 10_000, 5


class NoTableError(InputError):
    """The file can be read, but no row of it is the header."""


@dataclass(frozen=True, slots=True)
class Layout:
    """A text file has an encoding and a delimiter; a workbook has a sheet."""

    source: Source
    header: Header
    notes: tuple[str, ...]
    options: ReadOptions
    encoding: str | None = None
    delimiter: str | None = None
    sheet: Sheet | None = None
    # The workbook's other sheets that were looked at, such as its cover.
    other_sheets: tuple[Sheet, ...] = ()

    def records(self, width: int) -> NumberedRows:
        """The rows from the top, where a row of data has at least `width` fields."""
        if self.sheet is not None:
            return unmerged(self.sheet, self.header)
        return read_records(self.source, self.encoding or "utf-8", self.delimiter or ",", width)

    def scale(self) -> str | None:
        """The one that the options or a title set."""
        scale = self.options.scale
        for row, fields in self.header.titles:
            scale = agreed(scale, stated_scale(fields), self.place(row))
        return scale

    def signs_of_scale(self) -> Iterator[Sign]:
        if self.sheet is not None:
            yield from signs_in_sheets((self.sheet, *self.other_sheets))
        else:
            yield from signs_in_text(self.source, self.encoding or "utf-8")
        numbers = self.header.number_positions()
        for row, fields in islice(self.records(0), self.header.row + _ROWS_UNDER_HEADER):
            if unit := units_row(fields[i] for i in numbers if i < len(fields)):
                yield f"Row {row}", unit
        for i in self.header.positions(_UNITS):
            for row, fields in islice(self.records(0), _UNIT_ROWS):
                if row > self.header.row and i < len(fields) and unit_sign(fields[i]):
                    yield f"Row {row}, under {quoted(self.header.headings[i])},", fields[i]

    def doubts(self) -> list[str]:
        """A warning of any amounts whose formulas may never have been calculated."""
        if self.sheet is None:
            return []
        numbers = set(self.header.number_positions())
        return self.sheet.doubts(lambda cell: cell[0] > self.header.row and cell[1] in numbers)

    def place(self, row: int, fields: Sequence[str] = (), column: int | None = None) -> Place:
        if self.sheet is not None:
            return self.sheet.place(row, column)
        excerpt = (self.delimiter or ",").join(fields)
        return Place(self.source.name, excerpt=excerpt, part=f"row {row}")


def find_layout(source: Source, choices: Sequence[Columns], options: ReadOptions) -> Layout:
    if not source.is_workbook():
        return _in_text(source, choices, options)
    from .workbooks.cells import Workbook

    return in_workbook(source, Workbook(source), choices, options)


def _in_text(source: Source, choices: Sequence[Columns], options: ReadOptions) -> Layout:
    encoding = detect_encoding(source, options.encoding)
    # A sep= line comes first but does not bind: it can outlive a save with another delimiter.
    declared = declared_delimiter(source, encoding) or ""
    delimiters = options.delimiter or "".join(dict.fromkeys(declared + DELIMITERS))
    records = partial(read_records, source, encoding)
    best: tuple[Header, str] | None = None
    for delimiter in delimiters:
        header = find_header(records(delimiter), choices, best[0].row if best else 0)
        if header and (
            not best or header.row < best[0].row or len(header.headings) > len(best[0].headings)
        ):
            best = header, delimiter
    if best:
        header, delimiter = best
        notes = tuple(encoding_notes(encoding, options.encoding))
        return Layout(source, header, notes, options, encoding, delimiter)
    with open_text(source, encoding) as stream:
        if stream.read(200).lstrip().startswith("<"):
            hint = "Open it in a spreadsheet and save it as CSV or xlsx."
            raise source.error("this is HTML or XML, not a table", hint)
    message, row = explain_absence([records(delimiter) for delimiter in delimiters], choices)
    hint = "If the fields have an unusual separator, name it with --delimiter."
    place = Place(source.name, part=f"row {row}" if row else "")
    raise NoTableError(Problem(message, place, hint if message.startswith("no header") else ""))


def only_sheet(name: str) -> str:
    return f"Only the sheet {name!r} was read."


def in_workbook(
    source: Source, book: Workbook, choices: Sequence[Columns], options: ReadOptions
) -> Layout:
    groups = [book.visible, book.hidden] if options.sheet is None else [[book.find(options.sheet)]]
    for names in groups:
        headers = {name: find_header(unmerged(book.sheet(name)), choices) for name in names}
        found = {name: header for name, header in headers.items() if header}
        if len(found) > 1:
            message = f"more than one sheet holds such a table: {', '.join(map(repr, found))}"
            raise source.error(message, "Choose one with --sheet.")
        for name, header in found.items():
            several = options.sheet is None and len(book.sheet_names) > 1
            notes = (only_sheet(name),) if several else ()
            others = tuple(book.sheet(other) for other in names if other != name)
            return Layout(
                source, header, notes, options, sheet=book.sheet(name), other_sheets=others
            )
    names = groups[0]
    message, row = explain_absence([book.sheet(name).records() for name in names], choices)
    if len(names) == 1:
        place = book.sheet(names[0]).place(row or 1)
        raise NoTableError(Problem(message.replace("the file is", "the sheet is"), place))
    hint = f"The sheets are {', '.join(map(repr, book.sheet_names))}."
    raise NoTableError(Problem(message, Place(source.name), hint))
