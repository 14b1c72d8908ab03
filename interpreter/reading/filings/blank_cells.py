"""The cells of a workbook blank: entries, figures as filed, and totals that are either."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal

from ...errors import Place
from ...model import blank_format as index
from ...model.filing import FROM_DETAIL
from ...support import limits
from ...support.arithmetic import rounded
from ...support.plain_text import counted
from ..decimal_marks import cell_number, infer_mark
from ..fields import Fault, StoredNumber
from ..numbers import NumberError, is_error_value, quoted
from ..workbooks.surveys import UNSAVED
from .builder import FilingBuilder

_FAULTS_SHOWN = 5
# From here on, a spreadsheet's fifteen digits cannot vouch for the cents of a result.
_COARSE = 10**12


@dataclass(frozen=True, slots=True)
class BlankCell:
    """`kind` is the index's or, for the two cells beside a total, their heading."""

    address: str
    kind: str
    is_word: bool
    text: str
    place: Place


def read_cells(cells: list[BlankCell], decimal: str | None, builder: FilingBuilder) -> None:
    entries = [cell for cell in cells if cell.kind in (index.AMOUNT, index.WORD)]
    calculated = [cell for cell in cells if cell.kind == index.CALCULATED]
    if not builder.problems:
        _sort_totals(cells, entries, calculated, builder)
    _read_inputs(entries, decimal, builder)
    if not builder.problems:  # One bad entry spoils every cell that depends on it.
        _read_calculated(_unspoilt(calculated, entries, builder), builder)


def _sort_totals(
    cells: list[BlankCell],
    entries: list[BlankCell],
    calculated: list[BlankCell],
    builder: FilingBuilder,
) -> None:
    """A total that shows neither its entry nor its detail has been typed over."""
    beside = {(cell.address, cell.kind): cell for cell in cells}
    from_detail = []
    for total in (cell for cell in cells if cell.kind == index.TOTAL):
        address, where = total.address, total.place.part
        entry, detail = beside[address, index.ENTRY_HEADING], beside[address, index.DETAIL_HEADING]
        typed_over = _has_value(total) and not _alike(total, detail)
        if entry.text:
            entries.append(entry)
            if typed_over and isinstance(entry.text, StoredNumber) and not _alike(total, entry):
                builder.notes.append(
                    f"{address} shows {quoted(total.text)}, but {quoted(entry.text)} is entered "
                    f"beside it: {where}. The entry is used."
                )
        elif typed_over:
            entries.append(total)
            builder.notes.append(
                f"{address} was typed over its formula, and is taken as entered: {where}."
            )
        else:
            calculated.append(total)
            from_detail.append(address)
    # A proposal may have opened to entries a cell that an earlier release only calculated.
    if "+" in builder.details.get("edition", ("",))[0]:
        from_detail = [cell.address for cell in calculated]
    if from_detail:
        builder.add(FROM_DETAIL, " ".join(from_detail), Place(builder.file))


def _is_error(cell: BlankCell) -> bool:
    """A label may be spelt like one."""
    return isinstance(cell.text, Fault) or (is_error_value(cell.text) and not cell.is_word)


def _has_value(cell: BlankCell) -> bool:
    return bool(cell.text.strip()) and cell.text != UNSAVED and not _is_error(cell)


def _alike(one: BlankCell, other: BlankCell) -> bool:
    if isinstance(one.text, StoredNumber) and isinstance(other.text, StoredNumber):
        return math.isclose(float(one.text), float(other.text), rel_tol=1e-14)
    return one.text.strip().casefold() == other.text.strip().casefold()


def _unspoilt(
    calculated: list[BlankCell], entries: list[BlankCell], builder: FilingBuilder
) -> list[BlankCell]:
    """Less the errors that follow from an entry that we can read and a spreadsheet cannot."""
    typed = [
        cell
        for cell in entries
        if cell.text.strip()
        and (cell.text.lower() not in ("yes", "no") if cell.is_word else type(cell.text) is str)
    ]
    codes = tuple("#N/A" if cell.is_word else "#VALUE!" for cell in typed)
    kept = [cell for cell in calculated if not (_is_error(cell) and cell.text.endswith(codes))]
    if spoilt := len(calculated) - len(kept):
        listed = "; ".join(f"{quoted(c.text)} in {c.place.part}" for c in typed[:_FAULTS_SHOWN])
        builder.notes.append(
            f"Entries typed as text were read, but the workbook's formulas cannot use them, so "
            f"{counted(spoilt, 'calculated cell')} could not be compared: {listed}."
        )
    return kept


def _read_inputs(cells: list[BlankCell], decimal: str | None, builder: FilingBuilder) -> None:
    typed = [cell.text for cell in cells if not cell.is_word and type(cell.text) is str]
    mark = decimal or infer_mark(typed)
    for cell in cells:
        try:
            builder.add(cell.address, _entry(cell, mark), cell.place)
        except NumberError as error:
            builder.refuse(f"{cell.address}: {error}", cell.place)


def _entry(cell: BlankCell, mark: str | None) -> Decimal | str | None:
    text = cell.text
    if isinstance(text, Fault):
        raise NumberError(text)
    if cell.is_word:
        return text.strip() or None
    if text.isspace():
        raise NumberError("the cell holds only spaces, which spoil its formulas. Clear it")
    return cell_number(text, mark)


def _read_calculated(cells: list[BlankCell], builder: FilingBuilder) -> None:
    """These are figures as filed, so that a changed formula or factor shows as a difference."""
    unsaved = [cell for cell in cells if cell.text == UNSAVED]
    faults = []
    for cell in cells:
        text = cell.text
        if text in (UNSAVED, index.NO_VALUE):
            continue
        if _is_error(cell):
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
