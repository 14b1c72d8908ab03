"""A user's own block: a table with a row for each policy or cohort."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

import numpy as np

from rbcspec.classification.extracts import SMALLEST_USUAL_FACE, Terminations, too_small
from rbcspec.errors import InputError, Place, Problem
from rbcspec.model.columns import ColumnTable, Field
from rbcspec.reading.columns.dates import Calendar
from rbcspec.reading.columns.gathering import read_table
from rbcspec.reading.columns.notes import rows_named, unused_note
from rbcspec.reading.columns.reader import open_columns
from rbcspec.reading.columns.words import folded
from rbcspec.reading.fields import BadValue
from rbcspec.reading.options import ReadOptions
from rbcspec.reading.tables import Table
from rbcspec.support.plain_text import listed
from rbcspec.support.provenance import InputFile
from rbcspec.support.saving import FilePath

from . import checks
from .codes import CodeBook
from .cohorts import Cohorts
from .fields import find_inforce, header_error, inforce_fields, possible_counts
from .policies import DATES, Policies
from .terms import CLASSES, MAX_COHORTS, MAX_POLICIES, Caution, Floats, Integers, about

# Faces beyond these are more often a cohort's total than a policy's own.
_LARGEST_USUAL_FACE = 200_000_000
_LARGEST_USUAL_COHORT_FACE = 10_000_000
_LARGEST_USUAL_AVERAGE = 2_000_000
_PLAIN_CLASSES = {*map(folded, CLASSES), "ns1", "ns2", "ns3", "sm1", "sm2"}
_MOST_LISTED = 12


@dataclass(frozen=True)
class Extract:
    """An in-force file or frame, and what it takes to read it."""

    source: Any
    valuation_date: date | None
    day_first: bool | None
    mapping: FilePath | None

    @classmethod
    def of(
        cls,
        source: Any,
        valuation: date | str | None,
        day_first: bool | None,
        mapping: FilePath | None,
    ) -> Extract | None:
        checks.file_names(mapping=mapping)
        if source is None:
            if any(each is not None for each in (valuation, day_first, mapping)):
                raise InputError("a valuation date, date order or mapping needs an in-force file")
            return None
        if isinstance(valuation, datetime):
            valuation = valuation.date()
        if valuation is not None and not isinstance(valuation, date):
            text = str(valuation)
            try:
                valuation = Calendar(day_first, evidence=[text]).read(text)
            except BadValue as fault:
                hint = "Write it as YYYY-MM-DD."
                raise InputError(Problem(f"valuation date: {fault}", hint=hint)) from None
        return cls(source, valuation, day_first, mapping)

    @property
    def files(self) -> list[str]:
        given = (self.source, self.mapping)
        return [os.fspath(each) for each in given if isinstance(each, str | os.PathLike)]


@dataclass(frozen=True)
class Inforce:
    """The arrays are by cohort. A policy that names its life is a cohort by itself."""

    name: str
    cohorts: Cohorts
    reserve: Floats  # the company's own, for each policy; NaN where it gave none
    life: Integers  # the first cohort on the same life
    notes: list[str]
    read: tuple[InputFile, ...] = ()


def for_other_file(options: ReadOptions | None) -> ReadOptions | None:
    """For a file read beside the in-force file, whose sheet, separator and scale are its own."""
    return options and replace(options, sheet=None, delimiter=None, scale=None)


def read_inforce(
    extract: Extract,
    block: str | None,
    options: ReadOptions | None,
    progress: Callable[[int], object] | None,
) -> Inforce:
    """`block` is what the user says the file holds."""
    codes, valuation = CodeBook(extract.mapping, for_other_file(options)), extract.valuation_date
    layout, at = find_inforce(extract.source, options, block == "group", bool(valuation))
    dated = [at[name] for name in DATES if name in at]
    if dated and valuation is None:
        message = f"the column {layout.header.headings[dated[0]]!r} needs a valuation date"
        raise header_error(layout, message, "Give it as --valuation-date YYYY-MM-DD.")
    fields = [codes.worded(each) for each in inforce_fields()]
    file = open_columns(layout, fields, at, unit_amounts=("face", "average reserve"))
    # The calendar is made later, once the file's dates can show the order of day and month.
    passed = (lambda text: policies.calendar.may_have_passed(text)) if valuation else None
    ended = Terminations(file, at.values(), passed)
    amount = next(name for name in ("total face", "policies", "face") if name in at)
    fields += map(Field, ended.positions)
    table = read_table(
        file, fields, at | ended.positions, amount, keep_totals=True, exact=False, progress=progress
    )
    policies: Policies = Policies(table, layout, codes, block, valuation, extract.day_first)
    live = np.flatnonzero(policies.count)
    if not len(live):
        raise InputError(Problem("the table has no policies", Place(file.file)))
    inforce = _grouped(table, policies, live)
    said = [*map(Caution, ended.warnings(table, live)), *_assumed(file, table, policies, at)]
    if valuation and not dated:
        said.append("The valuation date had no effect: no column of dates was used.")
    said += _large_faces(table, inforce.cohorts)
    if 2 * policies.count[policies.face < SMALLEST_USUAL_FACE].sum() > policies.count.sum():
        said += map(Caution, too_small(file, "Most policies have a face"))
    unused = about(file.file, unused_note(file.headings, at.values()))
    notes = [*map(Caution, table.warnings), *table.notes, *unused, *about(file.file, said)]
    return replace(inforce, notes=notes, read=table.read)


def _grouped(table: ColumnTable, p: Policies, live: Integers) -> Inforce:
    """Rows that are alike and name no life make one cohort. Cohorts keep the file's order."""
    first, loose = np.arange(len(table)), live[p.life[live] == 0]
    cell = np.ravel_multi_index(p.cells, [int(each.max()) + 1 for each in p.cells])
    keys = [each[loose] for each in (cell, p.face, np.nan_to_num(p.reserve, nan=-1))]
    order = np.lexsort(keys)
    starts = np.any([np.diff(each[order], prepend=-2) != 0 for each in keys], axis=0)
    first[loose[order]] = loose[order][starts][starts.cumsum() - 1]
    heads = live[first[live] == live]
    name = table.origins[0].name
    for count, most, what in (
        (p.count.sum(), MAX_POLICIES, "policies"),
        (len(heads), MAX_COHORTS, "different cohorts"),
    ):
        if count > most:
            raise InputError(
                Problem(f"the table is past the limit of {most:,} {what}", Place(name))
            )
    counts = np.bincount(first, p.count)[heads].astype(np.int64)
    origin, numbers = table.origins[0], table.rows[heads]
    gender, class_, product, age, duration = (each[heads] for each in p.cells)

    def place(cohort: int) -> Place:
        return origin.place(int(numbers[cohort]))

    cohorts = Cohorts(gender, class_, product, age, duration, p.face[heads], counts, place)
    return Inforce(name, cohorts, p.reserve[heads], heads.searchsorted(p.first_on_life[heads]), [])


def _assumed(file: Table, table: ColumnTable, p: Policies, at: dict[str, int]) -> Iterator[str]:
    if "policies" not in at:
        yield "With no column policies, each row is one policy."
        for heading in possible_counts(file, at.values(), table.rows):
            yield Caution(
                f"The column {heading!r} holds numbers and was not read, so each row is one "
                "policy. If it counts the row's policies, name it policies."
            )
    if len(empty := table.rows[p.count == 0]):
        yield f"Rows with no policies were left out ({rows_named(empty)})."
    if p.calendar.short_years:
        yield "Years of two digits were taken as within the century up to the valuation date."
    odd = ((a.strip(), b) for a, b in p.classes_read.items() if folded(a) not in _PLAIN_CLASSES)
    if read := [f"{written[:40]!r} as {meant}" for written, meant in odd]:
        yield f"Classes were read: {listed(read, _MOST_LISTED)}."


def _large_faces(table: ColumnTable, c: Cohorts) -> Iterator[str]:
    if not table.has("face"):
        return
    largest = np.full(len(c.face), _LARGEST_USUAL_FACE)
    if table.has("policies"):
        high = np.average(c.face, weights=c.policies) > _LARGEST_USUAL_AVERAGE
        largest[c.policies > 1] = _LARGEST_USUAL_AVERAGE if high else _LARGEST_USUAL_COHORT_FACE
    if (c.face > largest).any():
        worst = int(np.argmax(c.face * (c.face > largest)))
        place = c.place(worst)
        yield Caution(
            f"The face is read as the amount for each policy, and is ${c.face[worst]:,.0f} in "
            f"{place and place.part}. If it is the total for the row, name the column total face."
        )
