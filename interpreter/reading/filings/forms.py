"""A filing laid out like the printed form, with a sheet or a block of rows for each page."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import groupby, pairwise
from typing import TYPE_CHECKING

from ...errors import InputError, Place, Problem
from ...model.book import number_key
from ...model.filing import Entry, Printed
from ...support.plain_text import listed
from ..decimal_marks import cell_number, infer_mark, infer_mark_between_commas, infer_mark_in_cells
from ..delimited import DELIMITERS, read_records
from ..fields import Fault, letters, unmarked
from ..numbers import NotNumericError, NumberError, is_number, quoted
from ..options import ReadOptions
from ..sources import Source
from ..workbooks.sheets import Sheet
from .builder import FilingBuilder
from .pages import FormRow, form_rows
from .titles import read_title

if TYPE_CHECKING:
    from ..workbooks.cells import Workbook

# What the form prints where no amount belongs, and between an amount and its factor.
_FILLER = re.compile(r"(?i)\s*(?:x+|n/?a|[$=×*†‡§£]+|_+|\.{2,})?\s*")
_NOT_AMOUNTS = re.compile(r"(?i)\b(?:factors?|source|caption|description|notes?)\W*$|^factor\b")


@dataclass(frozen=True, slots=True)
class _Lines(Sheet):
    """A text file, as a sheet."""

    def place(self, row: int, column: int | None = None) -> Place:
        field = "" if column is None else f", column {letters(column)}"
        return Place(self.file, part=f"row {row}{field}")


def read_sheets(book: Workbook, options: ReadOptions, builder: FilingBuilder) -> bool:
    """Read the workbook if it is laid out like the form."""
    names = book.visible if options.sheet is None else [book.find(options.sheet)]
    sheets = [(sheet, list(form_rows(sheet))) for sheet in map(book.sheet, names)]
    if not any(_weight(rows) for _, rows in sheets):
        for sheet, rows in sheets:
            _refuse_unheaded(sheet, rows)
        return False
    mark, notes = infer_mark_in_cells(text for _, rows in sheets for text in _typed(rows))
    builder.notes += [] if options.decimal else notes
    _read(sheets, options.decimal or mark, builder)
    read = {sheet.name for sheet, rows in sheets if any(map(_is_line, rows))}
    if others := [repr(name) for name in book.sheet_names if name not in read]:
        builder.notes.append(f"No amounts were read from these sheets: {listed(others, 50)}.")
    return True


def read_lines(source: Source, encoding: str, options: ReadOptions, builder: FilingBuilder) -> bool:
    """The same for a text file. Its separator is the one that gives most amounts."""
    tried = []
    for delimiter in options.delimiter or DELIMITERS:
        cells = {}
        for row, fields in read_records(source, encoding, delimiter):
            builder.check_length(row)
            if filled := {i: text for i, text in enumerate(fields) if text.strip()}:
                cells[row] = filled
        width = max((max(filled) + 1 for filled in cells.values()), default=0)
        sheet = _Lines(source.name, "", cells, width, [], [], [])
        tried.append((delimiter, sheet, list(form_rows(sheet))))
    delimiter, sheet, rows = max(tried, key=lambda each: _weight(each[2]))
    if not _weight(rows):
        _refuse_unheaded(sheet, rows)
        return False
    for each in rows:
        if isinstance(fault := sheet.cell(each.row, 0), Fault):
            builder.refuse(fault, sheet.place(each.row))
        elif delimiter == "," and each.line and _has_spilled(each):
            message = "an amount seems to have spilled into further columns"
            builder.refuse(message, sheet.place(each.row), "Put it in double quotes.")
    infer = infer_mark_between_commas if delimiter == "," else infer_mark
    _read([(sheet, rows)], options.decimal or infer(_typed(rows)), builder)
    return True


def _refuse_unheaded(sheet: Sheet, rows: Sequence[FormRow]) -> None:
    for row in filter(_is_line, rows):
        if any(map(is_number, row.cells.values())):
            message = f"this looks like page {row.page}, but no amount is under a column's heading"
            hint = "Put (1), (2) or the columns' titles above the amounts."
            raise InputError(Problem(message, sheet.place(row.row), hint))


def _has_spilled(row: FormRow) -> bool:
    last = max((*row.heads.numbers, *row.heads.titles), default=0)
    return any(
        re.fullmatch(r"[-($ ]*[1-9][0-9]{0,2}", row.cells.get(i - 1, ""))
        and re.fullmatch(r"[0-9]{3}(?:\.[0-9]*)?\)?", text)
        and (text[0] == "0" or max(row.cells) > last)
        for i, text in row.cells.items()
    )


def _is_line(row: FormRow) -> bool:
    return bool(row.page and row.line)


def _is_headed(row: FormRow, i: int) -> bool:
    """Whether a column could hold amounts, for all that the sheet alone can tell."""
    titles = row.heads.titles.get(i, ())
    return bool(i in row.heads.numbers or titles) and not _NOT_AMOUNTS.search(" ".join(titles[-1:]))


def _amounts(row: FormRow) -> Iterator[tuple[int, str]]:
    return ((i, t) for i, t in row.cells.items() if _is_headed(row, i) and not _FILLER.fullmatch(t))


def _weight(rows: Sequence[FormRow]) -> int:
    """How many amounts stand on a numbered line of a page, under a heading."""
    texts = (text for row in rows if _is_line(row) for _, text in _amounts(row))
    return sum(isinstance(text, Fault) or is_number(text) for text in texts)


def _typed(rows: Sequence[FormRow]) -> Iterator[str]:
    return (text for row in rows if _is_line(row) for _, text in _amounts(row) if type(text) is str)


def _read(
    sheets: Sequence[tuple[Sheet, list[FormRow]]], mark: str | None, builder: FilingBuilder
) -> None:
    origins = []
    for sheet, rows in sheets:
        read = _read_sheet(sheet, rows, mark, builder)
        builder.notes += sheet.doubts(read.__contains__)
        for page, group in groupby(filter(_is_line, rows), lambda row: row.page):
            lines = list(group)
            columns = sorted({i for r in lines for i in r.cells if read.get((r.row, i))})
            where = f"the sheet {sheet.name!r}, " if sheet.name else ""
            first, last = lines[0].row, lines[-1].row
            span = f"rows {first} to {last}" if last > first else f"row {first}"
            across = f", column {' and '.join(map(letters, columns))}" if columns else ""
            origins.append(f"{page} from {where}{span}{across}")
    builder.notes.append(f"Read as the printed form: {'; '.join(origins[:200])}.")
    if mark == ",":
        builder.notes.append("Numbers were read with a decimal comma; --decimal sets the mark.")


def _read_sheet(
    sheet: Sheet, rows: list[FormRow], mark: str | None, builder: FilingBuilder
) -> dict[tuple[int, int], bool]:
    """Returns the cells that were taken, and whether each is a number."""
    read: dict[tuple[int, int], bool] = {}
    stray: list[str] = []
    columns: dict[str, None] = {}
    has_pages = any(row.page for row in rows)
    for before, row in zip([None, *rows], rows, strict=False):
        figures = [
            i for i, text in row.cells.items() if is_number(text) and re.search("[1-9]", text)
        ]
        if _is_line(row):
            for i, text in _amounts(row):
                builder.entries.append(_entry(row, i, text, mark, sheet.place(row.row, i)))
                builder.check_length(len(builder.entries))
                read[row.row, i] = is_number(text)
            for i in (i for i in figures if not _is_headed(row, i)):
                title = row.heads.titles.get(i, ())[-1:]
                columns[" ".join((letters(i), *map(quoted, title)))] = None
        elif row.line:
            if has_pages and figures:
                hint = "Put the page's code in the sheet's name, or in a title above its lines."
                builder.refuse("this line is on no page", sheet.place(row.row), hint)
        elif not _read_title(sheet, row, builder):
            lost = [i for i in figures if row.page and _is_headed(row, i)]
            if lost and before and _runs_on(before, row):
                hint = f"If it belongs to line {before.line}, move it up to that row."
                builder.refuse(
                    "this amount has no line number", sheet.place(row.row, lost[0]), hint
                )
            stray += [f"{letters(i)}{row.row}" for i in lost]
    _doubt_uncoded_blocks(sheet, rows, builder)
    lines = {row.row: row.line for row in rows if row.line}
    for merge in sheet.merges:
        if read.get(merge[:2]) and lines.get(merge.bottom, lines[merge.top]) != lines[merge.top]:
            message = f"the cells {merge} are merged, so their one amount is on several lines"
            builder.refuse(message, sheet.place(*merge[:2]), "Unmerge them and give each its own.")
    where = f" on the sheet {sheet.name!r}" if sheet.name else ""
    if stray:
        builder.notes.append(f"Not read{where}, for want of a line number: {listed(stray)}.")
    if columns:
        builder.notes.append(f"Not read{where}: the numbers in column {listed(list(columns))}.")
    return read


def _doubt_uncoded_blocks(sheet: Sheet, rows: list[FormRow], builder: FilingBuilder) -> None:
    """A header with no code above it may go on with a page, or start another."""
    for last, row in pairwise(filter(_is_line, rows)):
        if row.heads is not last.heads and row.heads.is_uncoded:
            place, hint = sheet.place(row.row), "Put its page's code in a title above it."
            if number_key(row.line) <= number_key(last.line):
                builder.refuse("the line numbers start again, in a block with no code", place, hint)
            else:
                said = (
                    f"The block at {place.part} has no code, so it was read as more of {row.page}."
                )
                builder.notes.append(f"{said} {hint}")


def _runs_on(before: FormRow, row: FormRow) -> bool:
    """Whether a row may be the second half of a line whose caption did not fit on one."""
    waiting = before.line and before.row + 1 == row.row
    empty = not any(is_number(text) for _, text in _amounts(before))
    return bool(waiting) and empty and not any("total" in t.lower() for t in row.cells.values())


def _read_title(sheet: Sheet, row: FormRow, builder: FilingBuilder) -> bool:
    texts = [text[:400].strip() for _, text in sorted(row.cells.items())]
    place = sheet.place(row.row)
    if len(texts) == 2 and texts[1].lower() in ("yes", "true"):
        name = texts[0].rstrip(":?").lower()
        builder.entries.append(Entry(name, True, place, Printed(name, "", None)))
    return read_title(builder, [p for t in texts for p in re.split(r" {3,}", t)], None, place)


def _entry(row: FormRow, i: int, text: str, mark: str | None, place: Place) -> Entry:
    heads = row.heads
    numbered = frozenset(heads.numbers.values())
    printed = Printed(row.page, row.line, heads.numbers.get(i), heads.titles.get(i, ()), numbered)
    try:
        return Entry(str(printed), _value(text, mark), place, printed)
    except NumberError as error:
        return Entry(str(printed), None, place, replace(printed, fault=str(error)))


def _value(text: str, mark: str | None) -> Decimal | str | None:
    try:
        return cell_number(text, mark)
    except NotNumericError:
        return unmarked(text.strip())
