"""Reading a user's table, from a file, a sheet or a frame, into typed columns.

table = read_columns(path, [Field("id", "identifier"), Field("amount", "money", required=True)])
table.check()  # Raises every bad row at once.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, Place, Problem, suggest
from ...model.columns import NUMBER_TYPES, Column, ColumnTable, Field, Origin, SkippedRow
from ...support import limits
from ...support.plain_text import counted, listed
from ..headers import Columns
from ..layouts import Layout, NoTableError, find_layout, in_workbook
from ..numbers import Percentage, is_number, quoted
from ..options import ReadOptions
from ..scales import scaled
from ..sources import is_parquet, open_source
from ..tables import Table
from .cells import Cells
from .frames import frame_layout, is_frame
from .headings import PERCENT, Wanted, heading_key
from .joining import join
from .rows import Rows
from .totals import Candidate, Totals

__all__ = ["join", "read_columns"]

_MOST_LISTED = 5


def read_columns(
    source: Any,
    fields: Sequence[Field],
    options: ReadOptions | None = None,
    *,
    headings: Mapping[str, str] | None = None,
    name: str = "table",
    amount: str | None = None,
    first_row: int = 1,
) -> ColumnTable:
    """`source` is a path, a frame, a list of mappings, or a list of those to be joined.

    `headings` gives the user's own heading for a field. `name` is that of a frame, and of the sheet
    to prefer. Totals are tied to `amount`, by default the first money field that the table has.
    A frame's rows are numbered from `first_row`.
    """
    wanted = Wanted(fields, name, headings or {})
    listing = isinstance(source, list | tuple) and source
    several = listing and not any(isinstance(each, Mapping) for each in source)
    sources = list(source) if several else [source]
    options = options or ReadOptions()
    _refuse_repeats(sources, options)
    names = [name] if len(sources) == 1 else [f"{name} {n + 1}" for n in range(len(sources))]
    layouts = [
        find_table(each, wanted, options, called, first_row)
        for each, called in zip(sources, names, strict=True)
    ]
    _check_own_headings(wanted, layouts)
    return join([read_table(*open_columns(each, wanted), wanted, amount) for each in layouts])


def _refuse_repeats(sources: Sequence[Any], options: ReadOptions) -> None:
    paths = [Path(each) for each in sources if isinstance(each, str | os.PathLike)]
    for i, path in enumerate(paths):
        if path.is_file() and any(each.is_file() and path.samefile(each) for each in paths[:i]):
            message = "this file is given twice, so its rows would be doubled"
            raise InputError(Problem(message, Place(str(path))))


def _check_own_headings(wanted: Wanted, layouts: Sequence[Layout]) -> None:
    """Of several tables, those that lack the user's heading may have a usual one."""
    present = [text for layout in layouts for text in layout.header.headings if text]
    for field, heading in wanted.own.items():
        if heading_key(heading) not in map(heading_key, present):
            message = f"the header has no column {quoted(heading)} to read as {field}"
            hint = f"{suggest(heading, present)} It has {listed(list(map(quoted, present)), 20)}."
            place = layouts[0].place(layouts[0].header.row)
            raise InputError(Problem(message, place, hint.strip()))


def find_table(
    source: Any, wanted: Wanted, options: ReadOptions, name: str, first_row: int
) -> Layout:
    """The header is the first row with the required fields.

    Failing that, it is the row that is most like one, so that the error can say what it lacks.
    """
    find = _finder(source, options, name, first_row)
    loose = replace(wanted, fields=[replace(each, required=False) for each in wanted.fields])
    tests = [wanted.header_test(2), wanted.header_test(1), loose.header_test(2)]
    if any(each.required for each in wanted.fields):
        tests.append(Columns(matches=_only_words))
    errors = []
    for test in tests:
        try:
            return find(test)
        except NoTableError as error:
            errors.append(error)
    raise errors[0]


def _only_words(headings: Sequence[str]) -> bool:
    return sum(map(bool, headings)) > 1 and not any(map(is_number, headings))


def _finder(
    source: Any, options: ReadOptions, name: str, first_row: int
) -> Callable[[Columns], Layout]:
    if not isinstance(source, str | os.PathLike) or is_parquet(source):
        once = isinstance(source, Iterator) and not is_frame(source)
        given = list(source) if once else source
        return lambda test: frame_layout(given, name, [test], options, first_row)
    file = open_source(source, limits.MAX_TABLE_BYTES)
    if not file.is_workbook():
        return lambda test: find_layout(file, [test], options)
    from ..workbooks.cells import Workbook

    book = Workbook(file)
    named = (each for each in book.sheet_names if heading_key(each) == heading_key(name))
    chosen = replace(options, sheet=options.sheet or next(named, None))
    return lambda test: in_workbook(file, book, [test], chosen)


def open_columns(layout: Layout, wanted: Wanted) -> tuple[Table, dict[str, int]]:
    """The table, and the position of each field that it has."""
    at, header = wanted.positions(layout), layout.header

    def headed(*types: str) -> list[str]:
        present = (each for each in wanted.fields if each.name in at)
        return [header.headings[at[each.name]] for each in present if each.type in types]

    needed = [header.headings[at[each.name]] for each in wanted.fields if each.required]
    columns = Columns(needed, numbers=headed(*NUMBER_TYPES), sums=headed("money"))
    return Table(replace(layout, header=replace(header, columns=columns))), at


def read_table(
    table: Table, at: Mapping[str, int], wanted: Wanted, amount: str | None = None
) -> ColumnTable:
    cells = {each.name: Cells(each, table) for each in wanted.fields if each.name in at}
    if amount not in at:
        amount = next((name for name in cells if cells[name].field.type == "money"), None)
    rows = Rows(table, cells, at)
    rows.read(amount, None)
    numbers = np.concatenate([np.zeros(0, np.int64), *rows.numbers])
    columns = {
        name: each.column(np.concatenate([np.zeros(0, np.int32), *rows.codes[name]]))
        for name, each in cells.items()
    }
    totals, doubtful = _settle(rows, columns[amount], cells, table) if amount else ([], [])
    kept = np.ones(len(numbers), bool)
    kept[[each.index for each in totals]] = False
    moved, skipped = kept.cumsum() - 1, rows.skipped
    for each in totals:
        printed: Any = columns[amount or ""].values[columns[amount or ""].codes[each.index]]
        place = table.layout.place(each.row)
        skipped.append((each.row, SkippedRow(place, "total", each.label, printed, each.tied > 0)))
    skipped.sort(key=lambda pair: pair[0])
    numbers = numbers[kept]
    columns = {name: replace(each, codes=each.codes[kept]) for name, each in columns.items()}
    notes, warnings = list(table.assumed), [*table.warnings, *wanted.warnings(table.headings, at)]
    if unread := [quoted(t) for i, t in enumerate(table.headings) if t and i not in at.values()]:
        notes.append(f"These columns were not used: {listed(unread, 30)}.")
    _say_skipped(skipped, totals, doubtful, len(numbers), notes, warnings)
    for name, each in cells.items():
        _say_cells(each, columns[name], table.headings[at[name]], numbers, notes, warnings)
    blank = Column(np.zeros(len(numbers), np.int32), [None])
    return ColumnTable(
        {each.name: columns.get(each.name, blank) for each in wanted.fields},
        numbers,
        (Origin(table.file, table.sheet, table.header_row, table.headings, at, len(numbers)),),
        tuple(replace(p, row=int(moved[p.row])) for p in rows.problems if kept[p.row]),
        tuple(row for _, row in skipped),
        tuple(f"{table.file}: {note}" for note in notes),
        tuple(f"{table.file}: {note}" for note in warnings),
    )


def _settle(
    rows: Rows, amounts: Column, cells: Mapping[str, Cells], table: Table
) -> tuple[list[Candidate], list[Candidate]]:
    if not rows.candidates:
        return [], []
    telling = any(each.field.type == "label" or each.field.length for each in cells.values())
    totals = Totals(10.0**table.power, telling)
    values: list[Any] = amounts.values
    totals.add(np.array([0.0, *map(float, values[1:])])[amounts.codes], rows.candidates)
    return totals.settle()


def rows_named(numbers: Sequence[int]) -> str:
    return f"row{'s' * (len(numbers) > 1)} {listed(list(map(str, numbers)), _MOST_LISTED)}"


def _say_skipped(
    skipped: Sequence[tuple[int, SkippedRow]],
    totals: Sequence[Candidate],
    doubtful: Sequence[Candidate],
    count: int,
    notes: list[str],
    warnings: list[str],
) -> None:
    kinds = {"total": "totals", "heading": "repeated headings", "text": "titles or footnotes"}
    found = {words: [n for n, row in skipped if row.kind == kind] for kind, words in kinds.items()}
    if said := "; ".join(f"{words} ({rows_named(each)})" for words, each in found.items() if each):
        notes.append(f"Read {counted(count, 'row')}, and passed over {said}.")
    whole = [each for each in totals if each.tied == count and count]
    notes += [f"The rows add up to the total in row {t.row}, {t.amount:,.2f}." for t in whole[-1:]]
    untied = [each for each in totals if each.amount and not each.tied]
    for each in untied[-1:]:
        more = f" Nor do they in {rows_named([t.row for t in untied[:-1]])}." * (len(untied) > 1)
        said = (
            f"Row {each.row}, {quoted(each.label)}, was passed over as a total of "
            f"{each.amount:,.2f}, but the rows above it do not add up to that: they give "
            f"{each.section:,.2f}.{more}"
        )
        # Where the whole table ties, such a row adds up sections that lie apart.
        (notes if whole else warnings).append(said)
    if doubtful:
        said = f"A row looks like a total of others ({rows_named([t.row for t in doubtful])})."
        warnings.append(f"{said} It was counted like any other: delete it if it is one.")


def _say_cells(
    cells: Cells, column: Column, heading: str, numbers: Any, notes: list[str], warnings: list[str]
) -> None:
    def having(codes: set[int]) -> str:
        found = np.flatnonzero(np.isin(column.codes, list(codes))) if codes else []
        return rows_named(numbers[found].tolist()) if len(found) else ""

    under = f"Under {quoted(heading)}"
    if cells.padded:
        notes.append(
            f"{under}, leading zeros were restored to {counted(len(cells.padded), 'code')}."
        )
    if rows := having(cells.damaged):
        example = quoted(str(column.values[min(cells.damaged)]))
        said = f"{under}, a spreadsheet has turned codes into numbers or dates, such as {example}"
        warnings.append(f"{said} ({rows}). Export them again, as text.")
    if rows := having(cells.shortened):
        said = f"{under}, an amount has lost digits, as Excel saves a long one ({rows})."
        warnings.append(f"{said} Format the column as a number, and save it again.")
    if cells.field.type == "rate" and PERCENT.search(heading_key(heading)):
        values: list[Any] = column.values
        plain = [i for i, value in enumerate(values) if i and type(value) is not Percentage]
        if any(abs(values[i]) > 1 for i in plain):
            notes.append(f"{under}, 5 was read as 5%.")
            for i in plain:
                values[i] = scaled(Decimal(values[i]), -2)
        elif plain:
            warnings.append(f"{under}, no number is above 1, so 0.05 was read as 5%.")
