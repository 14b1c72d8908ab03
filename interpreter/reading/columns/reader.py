"""Reading a user's table, from a file, a sheet or a frame, into typed columns.

table = read_columns(path, [Field("id", "identifier"), Field("amount", "money", required=True)])
table.check()  # Raises every bad row at once.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import InputError, Place, Problem, suggest
from ...model.columns import NUMBER_TYPES, ColumnTable, Field
from ...support import limits
from ...support.plain_text import listed
from ..headers import Columns
from ..layouts import Layout, NoTableError, find_layout, in_workbook
from ..numbers import is_number, quoted
from ..options import ReadOptions
from ..sources import is_parquet, open_source
from ..tables import Table
from .frames import frame_layout, is_frame
from .gathering import read_table
from .headings import Wanted, heading_key
from .joining import join
from .notes import unused_note, with_notes
from .stacks import with_whole_headings

__all__ = ["join", "read_columns"]


def read_columns(
    source: Any,
    fields: Sequence[Field],
    options: ReadOptions | None = None,
    *,
    headings: Mapping[str, str] | None = None,
    name: str = "table",
    amount: str | None = None,
    first_row: int = 1,
    keep_totals: bool = False,
) -> ColumnTable:
    """`source` is a path, a frame, a list of mappings, or a list of those to be joined.

    `headings` gives the user's own heading for a field. `name` is that of a frame, and of the sheet
    to prefer. Totals are tied to `amount`, by default the first money field that the table has.
    A frame's rows are numbered from `first_row`. With `keep_totals`, a total that is a sound record
    too is counted, with a warning.
    """
    wanted = Wanted(fields, name, headings or {})
    listing = isinstance(source, list | tuple) and source
    several = listing and not any(isinstance(each, Mapping) for each in source)
    sources = list(source) if several else [source]
    options = options or ReadOptions()
    _refuse_repeats(sources)
    names = [name] if len(sources) == 1 else [f"{name} {n + 1}" for n in range(len(sources))]
    found = [
        with_whole_headings(find_table(each, wanted, options, called, first_row), wanted)
        for each, called in zip(sources, names, strict=True)
    ]
    _check_own_headings(wanted, [layout for layout, _ in found])
    tables = []
    for layout, partial in found:
        at = wanted.positions(layout)
        table = read_table(open_columns(layout, fields, at), fields, at, amount, keep_totals)
        unused = unused_note(layout.header.headings, at.values())
        doubts = [*partial, *wanted.warnings(layout.header.headings, at)]
        tables.append(with_notes(table, unused, doubts))
    return join(tables)


def _refuse_repeats(sources: Sequence[Any]) -> None:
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


def open_columns(
    layout: Layout, fields: Sequence[Field], at: Mapping[str, int], unit_amounts: Sequence[str] = ()
) -> Table:
    """`at` has the position of each field that the table has.

    Money and counts are added up over the rows, so none may be merged, but for `unit_amounts`.
    """
    header, present = layout.header, [each for each in fields if each.name in at]

    def headed(test: Callable[[Field], bool]) -> list[str]:
        return [header.headings[at[each.name]] for each in present if test(each)]

    columns = Columns(
        headed(lambda each: each.required),
        numbers=headed(lambda each: each.type in NUMBER_TYPES),
        sums=headed(lambda each: each.type in ("money", "count") and each.name not in unit_amounts),
    )
    return Table(replace(layout, header=replace(header, columns=columns)))
