"""Reading a cohort table, with the columns that the spec's `records cohorts` declares."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import compress, count
from typing import Any

import numpy as np

from ..errors import InputError, Place, Problem
from ..model.columns import Column, ColumnTable, Field
from ..model.records import Records
from ..reading.columns.gathering import read_table
from ..reading.columns.headings import Wanted, heading_key
from ..reading.columns.notes import rows_named
from ..reading.columns.reader import find_table, open_columns
from ..reading.layouts import Layout
from ..reading.numbers import quoted
from ..reading.options import ReadOptions
from ..reading.tables import Table
from ..records.sources import declared_fields
from ..records.vectors import narrowed
from .extracts import Terminations
from .scheme import COHORTS, SUPPLIED, Scheme

_NOTES = re.compile(r"note|comment|descr|memo|remark")
_FIRST_ROW = 2
# A column with fewer numbers than this, or few repeats among so many, has little to share.
_SAMPLE = 50_000


@dataclass(frozen=True, slots=True)
class CohortTable:
    """`file` is the table as it was opened, and `unread` has the headings that mean nothing."""

    file: Table
    table: ColumnTable
    columns: dict[str, Column]  # The table's own, from which calculating takes the numbers.
    unread: tuple[str, ...]


def read_cohorts(
    source: Any,
    scheme: Scheme,
    options: ReadOptions | None,
    progress: Callable[[int], object] | None,
) -> CohortTable:
    """Faults in the header raise InputError. Bad rows are left in the table's `problems`."""
    fields = _fields(scheme)
    options = options or ReadOptions()
    layout = find_table(source, Wanted(fields, ""), options, COHORTS, _FIRST_ROW)
    at, unread = _positions(layout, fields)
    file = open_columns(layout, fields, at)
    ended = Terminations(file, at.values())
    unnamed = [i for i, heading in enumerate(file.headings) if not heading]
    watched = ended.positions | {str(i): i for i in unnamed}
    every = [*fields, *map(Field, watched)]
    table = read_table(file, every, at | watched, keep_totals=True, progress=progress)
    if not len(table):
        raise InputError(Problem("the table has no rows", Place(file.file)))
    own = f"{file.file}: "  # There is only the one table, so its name is left off.
    warnings = [*(each.removeprefix(own) for each in table.warnings), *ended.warnings(table)]
    for i in unnamed:
        if len(rows := table.rows[table.columns[str(i)].codes > 0]):
            said = "A column with no heading holds a value, which was not read"
            warnings.append(f"{said} ({rows_named(rows)}).")
    notes = [each.removeprefix(own) for each in table.notes]
    if file.decimal == "," and not options.decimal:
        notes.append("Numbers were read with a decimal comma; --decimal sets the mark.")
    # A column such as `plan` may hold a company's own codes, which matter only where needed.
    guessed = {f.name for f in fields if f.type == "label" and _is_fallback(f, file.headings, at)}
    problems = tuple(each for each in table.problems if each.field not in guessed)
    # A cohort may well be named Mar-20, so no id counts as damaged.
    columns = {name: _compact(each) if name in at else each for name, each in table.columns.items()}
    table = replace(table, columns=columns, problems=problems)
    table = replace(table, notes=tuple(notes), warnings=tuple(warnings))
    return CohortTable(file, table, columns, unread)


def _compact(column: Column) -> Column:
    """Numbers that are written alike share one Decimal, since these take most of the memory."""
    codes, values = column.codes, column.values
    many = len(values) > _SAMPLE and isinstance(values[-1], Decimal)
    if many and len(set(map(str, values[:_SAMPLE]))) < 0.99 * _SAMPLE:
        shared: dict[str, int] = {}
        first = np.fromiter(map(shared.setdefault, map(str, values), count()), np.int32)
        is_first = first == np.arange(len(values))
        codes, values = (is_first.cumsum() - 1)[first][codes], list(compress(values, is_first))
    return Column(narrowed(codes, len(values)), values)


def _fields(scheme: Scheme) -> list[Field]:
    """A word that only a `category` test names, such as "credit", stands for itself."""
    declared = declared_fields(scheme.book, scheme.book.defined(Records)[COHORTS])
    own = {name: scheme.own_words(name) for name in ("business", "product")}
    return [
        replace(each, words=(*((word, word) for word in own.get(each.name, ())), *each.words))
        for each in declared
        if each.name not in SUPPLIED
    ]


def _is_fallback(field: Field, headings: Sequence[str], at: Mapping[str, int]) -> bool:
    keys = map(heading_key, field.fallbacks)
    return field.name in at and heading_key(headings[at[field.name]]) in keys


def _positions(layout: Layout, fields: Sequence[Field]) -> tuple[dict[str, int], tuple[str, ...]]:
    """Where each field is, and the other headings. A doubtful heading is an error."""
    headings = layout.header.headings
    Wanted([each for each in fields if each.required], "").positions(layout)
    found = Wanted(fields, "").candidates(headings)
    faults: list[tuple[int | None, str, str]] = []
    at: dict[str, int] = {}
    for field in (each for each in fields if each.name in found):
        # Of its fallbacks, such as a cohort and a name, the first that the spec lists is taken.
        order = {heading_key(text): n for n, text in enumerate(field.fallbacks, 1)}
        places = {i for group in found[field.name] for i in group}
        (rank, first), *others = sorted((order.get(heading_key(headings[i]), 0), i) for i in places)
        at[field.name] = first
        for second in (i for other, i in others if other == rank):
            both = f"the columns {quoted(headings[first])} and {quoted(headings[second])}"
            name = field.name.removeprefix("yearly_")
            faults.append((second, f"{both} both mean {name}", "Remove or rename one."))
    rest = (i for i, text in enumerate(headings) if text and i not in at.values())
    unread = [i for i in rest if not _NOTES.match(heading_key(headings[i]))]
    known = {i for groups in found.values() for group in groups for i in group}
    missing = [each for each in fields if each.name not in at and each.name != "id"]
    for i in (i for i in unread if i not in known):
        for meant in list(_resembled(heading_key(headings[i])[:100], missing))[:1]:
            hint = f"Did you mean {meant}? To have it ignored, start its heading with `note`."
            faults.append((i, f"unknown column {quoted(headings[i])}", hint))
    if not (faults or "net_amount_at_risk" in at or at.keys() >= {"in_force", "reserves"}):
        message = "the header needs both in_force and reserves, or net_amount_at_risk"
        faults.append((None, message, "Amounts are in dollars. The reserves column may be empty."))
    if faults:
        row, place = layout.header.row, layout.place
        raise InputError(*(Problem(what, place(row, headings, i), fix) for i, what, fix in faults))
    return at, tuple(headings[i] for i in unread)


def _resembled(key: str, missing: Iterable[Field]) -> Iterator[str]:
    """The columns for which an unknown heading may have been meant, likeliest first."""
    year = re.search(r"(?<![0-9])[0-9]{1,2}(?![0-9])", key)
    spellings: dict[str, str] = {}
    stems: dict[str, str] = {}
    for field in missing:
        yearly = re.search(r"_([0-9]{1,2})$", field.name)
        if not yearly or (year and int(year[0]) in (0, int(yearly[1]))):
            name = field.headings[0] if yearly and field.headings else field.name
            spellings |= {heading_key(text): name for text in (field.name, *field.headings)}
            stems |= {heading_key(text): name for text in field.never}
    yield from (spellings[each] for each in difflib.get_close_matches(key, spellings, 1, 0.8))
    yield from (name for stem, name in stems.items() if stem in key)
