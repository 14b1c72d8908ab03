"""Where a file's table is: its encoding and delimiter, or its sheet, and its header."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from ..errors import InputError, Place, Problem
from .delimited import DELIMITERS, declared_delimiter, read_records
from .fields import Records
from .headers import Columns, Header, explain_absence, find_header
from .numbers import quoted
from .options import ReadOptions
from .sources import Source
from .text import detect_encoding, encoding_notes, open_text

if TYPE_CHECKING:
    from .workbooks.cells import Sheet

_SCALED = re.compile(
    r"\bin (?:\$ ?)?(?:thousands|millions|billions)\b|(?<![0-9,.])[$(' ]000'?s?\b", re.IGNORECASE
)


@dataclass(frozen=True, slots=True)
class Layout:
    """A text file has an encoding and a delimiter; a workbook has a sheet."""

    source: Source
    header: Header
    notes: tuple[str, ...]
    encoding: str | None = None
    delimiter: str | None = None
    sheet: Sheet | None = None

    def records(self, width: int) -> Records:
        """The rows from the top, where a row of data has at least `width` fields."""
        if self.sheet is not None:
            return self.sheet.records()
        return read_records(self.source, self.encoding or "utf-8", self.delimiter or ",", width)

    def place(self, row: int, fields: Sequence[str] = (), column: int | None = None) -> Place:
        if self.sheet is not None:
            return self.sheet.place(row, column)
        excerpt = (self.delimiter or ",").join(fields)
        return Place(self.source.name, excerpt=excerpt, part=f"row {row}")


def find_layout(source: Source, choices: Sequence[Columns], options: ReadOptions) -> Layout:
    find = _in_workbook if source.is_workbook() else _in_text
    return find(source, choices, options)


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
        notes = (*encoding_notes(encoding, options.encoding), *_scale_notes(header))
        return Layout(source, header, notes, encoding, delimiter)
    with open_text(source, encoding) as stream:
        if stream.read(200).lstrip().startswith("<"):
            hint = "Open it in a spreadsheet and save it as CSV or xlsx."
            raise source.error("this is HTML or XML, not a table", hint)
    message, row = explain_absence([records(delimiter) for delimiter in delimiters], choices)
    hint = "If the fields have an unusual separator, name it with --delimiter."
    place = Place(source.name, part=f"row {row}" if row else "")
    raise InputError(Problem(message, place, hint if message.startswith("no header") else ""))


def _in_workbook(source: Source, choices: Sequence[Columns], options: ReadOptions) -> Layout:
    from .workbooks.cells import Workbook

    book = Workbook(source)
    visible = [name for name in book.sheet_names if name not in book.hidden]
    groups = [visible, book.hidden] if options.sheet is None else [[book.find(options.sheet)]]
    for names in groups:
        headers = {name: find_header(book.sheet(name).records(), choices) for name in names}
        found = {name: header for name, header in headers.items() if header}
        if len(found) > 1:
            message = f"more than one sheet holds such a table: {', '.join(map(repr, found))}"
            raise source.error(message, "Choose one with --sheet.")
        for name, header in found.items():
            sheet, notes = book.sheet(name), _scale_notes(header)
            if options.sheet is None and len(book.sheet_names) > 1:
                notes.append(f"Only the sheet {name!r} was read.")
            return Layout(source, header, tuple(notes), sheet=sheet)
    names = groups[0]
    message, row = explain_absence([book.sheet(name).records() for name in names], choices)
    if len(names) == 1:
        place = book.sheet(names[0]).place(row or 1)
        raise InputError(Problem(message.replace("the file is", "the sheet is"), place))
    raise source.error(message, f"The sheets are {', '.join(map(repr, book.sheet_names))}.")


def _scale_notes(header: Header) -> list[str]:
    return [
        f"Row {row} says {quoted(text)}, but amounts are read as written, in dollars."
        for row, fields in header.titles
        for text in fields
        if _SCALED.search(text)
    ]
