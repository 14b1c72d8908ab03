"""What reading a table has to say: notes of what it did, and warnings of what may be wrong."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from ...model.columns import Column, ColumnTable, SkippedRow
from ...support.plain_text import counted, listed
from ..numbers import quoted
from .cells import Cells, among
from .totals import Candidate, total_warning

_SKIPPED = {"total": "totals", "heading": "repeated headings", "text": "titles or footnotes"}


def with_notes(table: ColumnTable, notes: Iterable[str], warnings: Iterable[str]) -> ColumnTable:
    """Each is added under the name of the table's source."""
    name = table.origins[0].name
    return replace(
        table,
        notes=(*table.notes, *(f"{name}: {note}" for note in notes)),
        warnings=(*table.warnings, *(f"{name}: {note}" for note in warnings)),
    )


def rows_named(numbers: Sequence[int] | NDArray[Any]) -> str:
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"


def unused_note(headings: Sequence[str], read: Collection[int | None]) -> list[str]:
    """An unread column may be one that is misspelt."""
    unread = [quoted(text) for i, text in enumerate(headings) if text and i not in read]
    return [f"These columns were not used: {listed(unread, 50)}."] if unread else []


def about_rows(
    skipped: Sequence[SkippedRow],
    totals: Sequence[Candidate],
    doubtful: Sequence[Candidate],
    count: int,
) -> tuple[list[str], list[str]]:
    """The notes and the warnings, for a table of `count` records."""
    notes = []
    warnings = total_warning(doubtful, "It was counted like any other: delete it if it is one.")
    found = {words: [s.row for s in skipped if s.kind == kind] for kind, words in _SKIPPED.items()}
    if said := "; ".join(f"{words} ({rows_named(rows)})" for words, rows in found.items() if rows):
        notes.append(f"Read {counted(count, 'row')}, and passed over {said}.")
    whole = [each for each in totals if each.tied == count and count]
    notes += [f"The rows add up to the total in row {t.row}, {t.amount:,.2f}." for t in whole[-1:]]
    for each in totals[-1:]:
        if 1 < each.tied == each.index - len(totals) + 1 < count:
            said = f"Row {each.row} is the total of all the rows above it, but more rows follow."
            warnings.append(f"{said} They were counted too.")
    if untied := [each for each in totals if each.amount and not each.tied]:
        *others, last = untied
        said = (
            f"Row {last.row}, {quoted(last.label)}, was passed over as a total of "
            f"{last.amount:,.2f}, but the rows above it add up to {last.section:,.2f}."
        )
        said += f" Nor do they tie in {rows_named([t.row for t in others])}." * bool(others)
        # Where the whole table ties, such a row adds up sections that lie apart.
        (notes if whole else warnings).append(said)
    return notes, warnings


def about_cells(
    cells: Cells, column: Column, heading: str, numbers: NDArray[Any]
) -> Iterator[tuple[bool, str]]:
    """Whether each is only a note, and its text."""

    def having(codes: set[int]) -> str:
        found = numbers[among(column.codes, codes)]
        return rows_named(found) if len(found) else ""

    under = f"Under {quoted(heading)}"
    if having(cells.padded):
        yield True, f"{under}, leading zeros were restored to {counted(len(cells.padded), 'code')}."
    if rows := having(cells.damaged):
        example = quoted(str(column.values[min(cells.damaged)]))
        said = f"{under}, a spreadsheet has turned codes into numbers or dates, such as {example}"
        yield False, f"{said} ({rows}). Export them again, as text."
    if rows := having(cells.shortened):
        said = f"{under}, an amount is written like 1.23457E+11, so Excel may have dropped digits"
        yield False, f"{said} ({rows})."
