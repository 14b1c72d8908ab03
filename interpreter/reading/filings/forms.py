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
from ...model.columns import letters
from ...model.filing import ENTERED, Entry, Printed
from ...support.plain_text import listed
from ..decimal_marks import cell_number, infer_mark, infer_mark_between_commas, infer_mark_in_cells
from ..delimited import DELIMITERS, read_records
from ..fields import Fault, unmarked
from ..numbers import NotNumericError, NumberError, is_number
from ..options import ReadOptions
from ..scales import stated_scale, units_row
from ..sources import Source
from ..workbooks.sheets import Sheet
from .accounting import account_for
from .builder import FilingBuilder
from .pages import FormRow, form_rows
from .strays import is_figure
from .titles import read_title

if TYPE_CHECKING:
    from ..workbooks.cells import Workbook

# What the form prints where no amount belongs, and between an amount and its factor.
_FILLER = re.compile(r"(?i)\s*(?:x+|n/?a|[$=×*†‡§£]+|_+|\.{2,})?\s*")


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
    _check_scale(sheets, options, builder)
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
    _check_scale([(sheet, rows)], options, builder)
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


def _amounts(row: FormRow) -> Iterator[tuple[int, str]]:
    headed = ((i, text) for i, text in row.cells.items() if row.heads.is_headed(i))
    return ((i, text) for i, text in headed if not _FILLER.fullmatch(text))


def _weight(rows: Sequence[FormRow]) -> int:
    """How many amounts stand on a numbered line of a page, under a heading."""
    texts = (text for row in rows if _is_line(row) for _, text in _amounts(row))
    return sum(isinstance(text, Fault) or is_number(text) for text in texts)


def _typed(rows: Sequence[FormRow]) -> Iterator[str]:
    """The texts that may show the decimal mark: amounts, and then factors such as `× 0.0015 =`."""
    lines = list(filter(_is_line, rows))
    yield from (text for row in lines for _, text in _amounts(row) if type(text) is str)
    factors = (text for row in lines for i, text in row.cells.items() if row.heads.is_factor(i))
    yield from (text.strip("×x= ") for text in factors if type(text) is str)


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


def _check_scale(
    sheets: Sequence[tuple[Sheet, list[FormRow]]], options: ReadOptions, builder: FilingBuilder
) -> None:
    """A scale on a cover is for every page. One that stands with a page may be for that alone."""
    if options.scale or builder.scale in (None, "dollars"):
        return
    places: list[Place] = []
    lacking: list[str] = []
    for sheet, rows in sheets:
        stated = {r.page: r.row for r in rows if not r.line and stated_scale(_titles(r))}
        if stated and not _weight(rows):
            return
        places += map(sheet.place, stated.values())
        pages = dict.fromkeys(row.page for row in rows if _weight([row]))
        lacking += [] if "" in stated else [page for page in pages if page not in stated]
    if lacking and places:
        message = f"the scale is {builder.scale} here, but none is given for {listed(lacking)}"
        hint = (
            f"If every page is in {builder.scale}, give --scale. If not, bring them to one scale."
        )
        builder.refuse(message, places[0], hint)


def _read_sheet(
    sheet: Sheet, rows: list[FormRow], mark: str | None, builder: FilingBuilder
) -> dict[tuple[int, int], bool]:
    """Returns the cells that were taken, and whether each is a number."""
    read: dict[tuple[int, int], bool] = {}
    taken: set[tuple[int, int]] = set()
    has_pages = any(row.page for row in rows)
    for before, row in zip([None, *rows], rows, strict=False):
        figures = [i for i, text in row.cells.items() if is_figure(text)]
        if _is_line(row):
            for i, text in _amounts(row):
                builder.entries.append(entry := _entry(row, i, text, mark, sheet.place(row.row, i)))
                builder.check_length(len(builder.entries))
                read[row.row, i] = is_number(text)
                taken.update([] if isinstance(entry.value, str) else [(row.row, i)])
        elif row.line:
            if has_pages and figures:
                hint = "Put the page's code in the sheet's name, or in a title above its lines."
                builder.refuse("this line is on no page", sheet.place(row.row), hint)
        elif _read_title(sheet, row, builder):
            taken.update((row.row, i) for i in row.cells)
        elif unit := units_row(text for text in row.cells.values() if is_number(text)):
            builder.signs.append((f"The {sheet.place(row.row).part},", unit))
        elif before and _runs_on(before, row):
            for i in [i for i in figures if row.page and row.heads.is_headed(i)][:1]:
                hint = f"If it belongs to line {before.line}, move it up to that row."
                builder.refuse("this amount has no line number", sheet.place(row.row, i), hint)
    _doubt_uncoded_blocks(sheet, rows, builder)
    lines = {row.row: row.line for row in rows if row.line}
    for merge in sheet.merges:
        if read.get(merge[:2]) and lines.get(merge.bottom, lines[merge.top]) != lines[merge.top]:
            message = f"the cells {merge} are merged, so their one amount is on several lines"
            builder.refuse(message, sheet.place(*merge[:2]), "Unmerge them and give each its own.")
    builder.notes += account_for(sheet, rows, taken) if has_pages else []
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


def _titles(row: FormRow) -> list[str]:
    texts = (text[:400].strip() for _, text in sorted(row.cells.items()))
    return [part for text in texts for part in re.split(r" {3,}", text)]


def _read_title(sheet: Sheet, row: FormRow, builder: FilingBuilder) -> bool:
    texts = _titles(row)
    place = sheet.place(row.row)
    if len(texts) == 2 and texts[1].lower() in ("yes", "true"):
        name = texts[0].rstrip(":?").lower()
        builder.entries.append(Entry(name, True, place, Printed(name, "", None)))
    return read_title(builder, texts, None, place)


def _entry(row: FormRow, i: int, text: str, mark: str | None, place: Place) -> Entry:
    heads = row.heads
    numbered = frozenset(heads.numbers.values())
    printed = Printed(row.page, row.line, heads.numbers.get(i), heads.titles.get(i, ()), numbered)
    if text.endswith(ENTERED) and is_number(figure := text.removesuffix(ENTERED)):
        text, printed = figure, replace(printed, is_entered=True)
    try:
        return Entry(str(printed), _value(text, mark), place, printed)
    except NumberError as error:
        return Entry(str(printed), None, place, replace(printed, fault=str(error)))


def _value(text: str, mark: str | None) -> Decimal | str | None:
    try:
        return cell_number(text, mark)
    except NotNumericError:
        return unmarked(text.strip())
