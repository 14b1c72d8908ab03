"""A filing as our own workbook blank, filled in and saved by a spreadsheet."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from ...errors import InputError, Place, Problem
from ...model import blank_format as index
from ...model.filing import WHAT_IF
from ...support import limits
from ...support.arithmetic import rounded
from ...support.plain_text import counted
from ...support.saving import FilePath
from ..decimal_marks import infer_mark
from ..fields import Fault, StoredDate, StoredNumber
from ..numbers import NumberError, is_error_value, is_number, parse_number, quoted
from ..options import ReadOptions
from ..sources import open_source
from ..workbooks.cells import Sheet, Workbook
from ..workbooks.surveys import UNSAVED
from .builder import FilingBuilder, clean_label, detail_name

_COLUMN_HEADING = re.compile(r"\s*\(([0-9]{1,3})\)")
_RESTORE = "Undo that change, or copy the entries into a new blank."
_FAULTS_SHOWN = 5
# From here on, a spreadsheet's fifteen digits cannot vouch for the cents of a result.
_COARSE = 10**12


@dataclass(frozen=True, slots=True)
class _Cell:
    address: str
    kind: str
    text: str
    place: Place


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
    if hidden.cell(1, 1) != index.VERSION:
        raise InputError(Problem("this blank needs a later version of rbcspec", hidden.place(1)))
    for row, _ in hidden.records():
        builder.check_length(row)
        blank.listed[hidden.cell(row, 0)][hidden.cell(row, 1)] = hidden.cell(row, 2)
    listed = blank.listed
    own = {index.INDEX_SHEET, *listed[index.PAGE].values()}
    own.update(*(listed[kind] for kind in (index.SUMMARY, index.FACTORS, index.CHECKS)))
    if options.sheet is not None and book.find(options.sheet) not in own:
        return False
    if added := [repr(name) for name in book.sheet_names if name not in own]:
        builder.notes.append(f"Only the blank's own sheets were read, not {', '.join(added)}.")
    for edition in listed[index.EDITION]:
        builder.set_detail("edition", edition, Place(builder.file))
    for overridden in listed[WHAT_IF]:
        builder.add(WHAT_IF, overridden, Place(builder.file))
    _read_heading(blank)
    cells = list(_cells(blank))
    _read_inputs(
        [cell for cell in cells if cell.kind != index.CALCULATED], options.decimal, builder
    )
    if not builder.problems:  # One bad entry spoils every cell that depends on it.
        _read_calculated([cell for cell in cells if cell.kind == index.CALCULATED], builder)
    _compare_factors(blank)
    return True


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
        if fields[0] in (index.AMOUNT, index.WORD)
    }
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


def _cells(blank: _Blank) -> Iterator[_Cell]:
    kinds = {
        address: kind
        for kind in (index.AMOUNT, index.WORD, index.CALCULATED)
        for address in blank.listed[kind]
    }
    for page, name in blank.listed[index.PAGE].items():
        sheet = blank.sheet(name)
        lacking = {address for address in kinds if address.startswith(f"{page}:")}
        for cell in _page_cells(sheet, page, kinds, blank.builder):
            lacking.discard(cell.address)
            yield cell
        if lost := next((address for address in kinds if address in lacking), None):
            message = f"{lost} is gone: its row, its column or their label was changed"
            blank.builder.refuse(message, Place(sheet.file, part=f"sheet {name!r}"), _RESTORE)


def _page_cells(
    sheet: Sheet, page: str, kinds: dict[str, str], builder: FilingBuilder
) -> Iterator[_Cell]:
    records = sheet.records()
    heads = next((fields for _, fields in records if index.LINE_HEADING in fields), [])
    columns = {i: m[1] for i, head in enumerate(heads) if (m := _COLUMN_HEADING.match(head))}
    for row, fields in records:
        line = clean_label(fields[heads.index(index.LINE_HEADING)])
        for position, column in columns.items():
            address, text = f"{page}:{line}:{column}", fields[position]
            if address in kinds:
                yield _Cell(address, kinds[address], text, sheet.place(row, position))
            elif text.strip():
                where = sheet.place(row, position).part
                message = f"{quoted(text)} is not in a cell of the blank, so it was left out"
                builder.notes.append(f"{message}: {where}.")


def _read_inputs(cells: list[_Cell], decimal: str | None, builder: FilingBuilder) -> None:
    typed = [cell.text for cell in cells if cell.kind == index.AMOUNT and type(cell.text) is str]
    mark = decimal or infer_mark(typed)
    for cell in cells:
        try:
            builder.add(cell.address, _entry(cell, mark), cell.place)
        except NumberError as error:
            builder.refuse(f"{cell.address}: {error}", cell.place)


def _entry(cell: _Cell, mark: str | None) -> Decimal | str | None:
    text = cell.text
    if isinstance(text, Fault):
        raise NumberError(text)
    if cell.kind == index.WORD:
        return text.strip() or None
    if text.isspace():
        raise NumberError("the cell holds only spaces, which spoil its formulas. Clear it")
    if isinstance(text, StoredDate):
        raise NumberError(f"the cell holds the date or time {text}, not an amount")
    if isinstance(text, StoredNumber):
        return parse_number(text)
    readings = {parse_number(text, each) for each in ".," if is_number(text, each)}
    if mark is None and len(readings) > 1:
        raise NumberError(f"the text {quoted(text)} reads two ways; --decimal sets the mark")
    return parse_number(text, mark or ".")


def _read_calculated(cells: list[_Cell], builder: FilingBuilder) -> None:
    """These are figures as filed, so that a changed formula or factor shows as a difference."""
    unsaved = [cell for cell in cells if cell.text == UNSAVED]
    faults = []
    for cell in cells:
        text = cell.text
        if text in (UNSAVED, index.NO_VALUE):
            continue
        if isinstance(text, Fault) or is_error_value(text):
            faults.append(cell)
        elif isinstance(text, StoredNumber):
            number = Decimal(text)
            coarse = _COARSE <= number.copy_abs() < 10**limits.MAX_NUMBER_POWER
            builder.add(cell.address, rounded(number, 0) if coarse else number, cell.place)
        elif text.strip():
            builder.add(cell.address, text.strip(), cell.place)
        else:
            builder.notes.append(f"The formula for {cell.address} was cleared: {cell.place.part}.")
    for cell in faults[:_FAULTS_SHOWN]:
        more = len(faults) - _FAULTS_SHOWN if cell is faults[:_FAULTS_SHOWN][-1] else 0
        hint = f"The same goes for {counted(more, 'more cell')}." if more > 0 else ""
        builder.refuse(f"{cell.address}: {cell.text}", cell.place, hint)
    if unsaved:
        count = counted(len(unsaved), "calculated cell")
        builder.notes.append(
            f"{count} could not be compared. In the first, {unsaved[0].place.part}, {UNSAVED}."
        )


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
