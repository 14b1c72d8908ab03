"""A filing as our own workbook blank, filled in and saved by a spreadsheet."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import InputError, Place, Problem
from ...model import blank_format as index
from ...model.filing import ESTIMATE, FROM_DETAIL, WHAT_IF
from ...support import limits
from ...support.saving import FilePath
from ..fields import Fault, StoredNumber
from ..numbers import is_number, parse_number, quoted
from ..options import ReadOptions
from ..sources import open_source
from ..workbooks.cells import Sheet, Workbook
from .blank_cells import BlankCell, read_cells
from .builder import FilingBuilder, clean_label, detail_name
from .strays import is_figure

_COLUMN_HEADING = re.compile(
    rf"\s*({index.ENTRY_HEADING}|{index.DETAIL_HEADING}|)\s*\(([0-9]{{1,3}})\)"
)
_RESTORE = "Undo that change, or copy the entries into a new blank."


@dataclass
class _Blank:
    """`listed` is the index: for each kind of row, the detail by key."""

    book: Workbook
    builder: FilingBuilder
    listed: dict[str, dict[str, str]] = field(default_factory=lambda: defaultdict(dict))

    def sheet(self, name: str) -> Sheet:
        if name not in self.book.sheet_names:
            hint = "If it was renamed, give it its old name back."
            message = f"this blank has lost its sheet {name!r}"
            raise InputError(Problem(message, Place(self.builder.file), hint))
        return self.book.sheet(name)

    def rows(self, kind: str) -> Iterator[tuple[Sheet, int, list[tuple[int, str]]]]:
        """Each row of the summary or of the factors, as its filled cells with their columns."""
        for sheet in map(self.sheet, self.listed[kind]):
            for row, fields in sheet.records():
                if filled := [(i, text) for i, text in enumerate(fields) if text.strip()]:
                    yield sheet, row, filled


def read_blank(book: Workbook, options: ReadOptions, builder: FilingBuilder) -> bool:
    """Read the workbook if it is a blank, unless `options` ask for a sheet added to it."""
    if index.INDEX_SHEET not in book.sheet_names:
        if options.sheet is None and _looks_like_a_blank(book):
            message = f"this blank has lost its hidden sheet {index.INDEX_SHEET!r}"
            raise InputError(Problem(message, Place(builder.file), _RESTORE))
        return False
    blank, hidden = _Blank(book, builder), book.sheet(index.INDEX_SHEET)
    if hidden.cell(1, 0) != index.SIGNATURE:
        return False
    if hidden.cell(1, 1) not in (index.VERSION, index.VERSION_WITH_TOTALS):
        raise InputError(Problem("this blank needs a later version of rbcspec", hidden.place(1)))
    for row, _ in hidden.records():
        builder.check_length(row)
        blank.listed[hidden.cell(row, 0)][hidden.cell(row, 1)] = hidden.cell(row, 2)
    listed = blank.listed
    own = {index.INDEX_SHEET, *listed[index.PAGE].values()}
    for kind in (index.SUMMARY, index.FACTORS, index.CHECKS, index.MATRICES, index.TRAIL):
        own.update(listed[kind])
    if options.sheet is not None and book.find(options.sheet) not in own:
        return False
    tables = listed[index.RECORDS].items()
    builder.empty_sheets = {name for name, first in tables if _has_no_rows(book, name, first)}
    own |= builder.empty_sheets
    if added := [name for name in book.sheet_names if name not in own]:
        builder.notes.append(index.only_own_sheets(added))
    for edition in listed[index.EDITION]:
        builder.set_detail("edition", edition, Place(builder.file))
    for mark in (WHAT_IF, ESTIMATE):
        for said in listed[mark]:
            builder.add(mark, said, Place(builder.file))
    _read_heading(blank)
    read_cells(list(_cells(blank)), options.decimal, builder)
    _compare_factors(blank)
    return True


def _has_no_rows(book: Workbook, name: str, heading: str) -> bool:
    """Whether a sheet for records still ends at its headings, or is gone."""
    rows = book.sheet(name).records() if name in book.sheet_names else ()
    heads = [heading in fields for _, fields in rows if "".join(fields).strip()]
    return not heads or (heads[-1] and not any(heads[:-1]))


def _looks_like_a_blank(book: Workbook) -> bool:
    own = {index.SUMMARY, index.FACTORS, index.CHECKS}
    return own <= {name.lower() for name in book.sheet_names} and any(
        index.FACTOR_HEADING in fields
        for _, fields in book.sheet(book.find(index.FACTORS)).records()
    )


def may_hold_entries(path: FilePath) -> bool:
    """False only for no file, an empty file, or a blank in which nothing has been entered."""
    if not Path(path).is_file() or not Path(path).stat().st_size:
        return False
    try:
        source = open_source(path, limits.MAX_FILING_BYTES)
        book, builder = Workbook(source), FilingBuilder(source.name)
        if not read_blank(book, ReadOptions(), builder):
            return True
        filing = builder.finish()
    except InputError:
        return True
    inputs = {
        fields[1]
        for _, fields in book.sheet(index.INDEX_SHEET).records()
        if fields[0] in (index.AMOUNT, index.WORD, index.TOTAL)
    }
    for mark in (each for each in filing.entries if each.address == FROM_DETAIL):
        inputs -= set(str(mark.value).split())
    entered = any(each.value is not None and each.address in inputs for each in filing.entries)
    return entered or bool(filing.company or filing.code or filing.notes)


def _read_heading(blank: _Blank) -> None:
    """The answers stand beside their labels, in the column that has the edition."""
    rows = list(blank.rows(index.SUMMARY))
    columns = (
        i for *_, filled in rows for i, text in filled if text in blank.listed[index.EDITION]
    )
    column = next(columns, 1)
    wanted = {"edition", "company", "code", *blank.listed[index.COMPANY_KIND]}
    for sheet, row, filled in rows:
        labels = [text.strip() for position, text in filled if position < column]
        if index.FIGURE_HEADING in labels:
            break
        text, place = sheet.cell(row, column), sheet.place(row, column)
        detail = next(filter(None, map(detail_name, labels)), None)
        kind = next((k for k in blank.listed[index.COMPANY_KIND] if k.capitalize() in labels), "")
        if not (detail or kind):
            continue
        wanted.discard(detail or kind)
        if isinstance(text, Fault):
            blank.builder.refuse(str(text), place)
        elif detail:
            blank.builder.set_detail(detail, text, place)
        else:
            blank.builder.add(kind, text.strip() or None, place)
    if wanted:
        blank.builder.notes.append(
            f"The summary has lost its row for: {', '.join(sorted(wanted))}."
        )


def _cells(blank: _Blank) -> Iterator[BlankCell]:
    listed = blank.listed
    # Each cell's kind and whether it holds words, by its address and the words of its heading.
    kinds = {
        (address, ""): (kind, index.WORD in (kind, holds))
        for kind in (index.AMOUNT, index.WORD, index.CALCULATED, index.TOTAL)
        for address, holds in listed[kind].items()
    }
    for address, holds in listed[index.TOTAL].items():
        for heading in (index.ENTRY_HEADING, index.DETAIL_HEADING):
            kinds[address, heading] = heading, holds == index.WORD
    for page, name in listed[index.PAGE].items():
        sheet = blank.sheet(name)
        lacking = dict.fromkeys(key for key in kinds if key[0].startswith(f"{page}:"))
        for key, text, place in _page_cells(sheet, page):
            if key in kinds:
                lacking.pop(key, None)
                yield BlankCell(key[0], *kinds[key], text, place)
            elif text.strip():
                message = f"{quoted(text)} is not in a cell of the blank, so it was left out"
                blank.builder.notes.append(f"{message}: {place.part}.")
        for lost, _ in list(lacking)[:1]:
            message = f"{lost} is gone: its row, its column or their label was changed"
            blank.builder.refuse(message, Place(sheet.file, part=f"sheet {name!r}"), _RESTORE)


def _page_cells(sheet: Sheet, page: str) -> Iterator[tuple[tuple[str, str], str, Place]]:
    records = sheet.records()
    heads = next((fields for _, fields in records if index.LINE_HEADING in fields), [])
    columns = {i: m.groups() for i, head in enumerate(heads) if (m := _COLUMN_HEADING.match(head))}
    for row, fields in records:
        line = clean_label(fields[heads.index(index.LINE_HEADING)])
        for position, text in enumerate(fields):
            if not heads[position] and is_figure(text):
                yield ("", ""), text, sheet.place(row, position)
        for position, (words, column) in columns.items():
            yield (f"{page}:{line}:{column}", words), fields[position], sheet.place(row, position)


def _compare_factors(blank: _Blank) -> None:
    published = blank.listed[index.FACTOR]
    column = None
    for sheet, row, filled in blank.rows(index.FACTORS):
        name = next((text for _, text in filled if text in published), "")
        if column is None:
            column = next((i for i, text in filled if text == index.FACTOR_HEADING), None)
        elif name and not _same(text := sheet.cell(row, column), published[name]):
            blank.builder.notes.append(
                f"The factor {name} was changed from {published[name]} to {quoted(text)}: "
                f"{sheet.place(row, column).part}. The edition's own factor is used."
            )


def _same(text: str, published: str) -> bool:
    numbers = isinstance(text, StoredNumber) and is_number(published, ".")
    return numbers and f"{float(text):.14g}" == f"{float(parse_number(published) or 0):.14g}"
