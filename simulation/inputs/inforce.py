"""A user's own block: a table with a row for each policy or cohort."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import lru_cache

import numpy as np

from rbcspec.classification.extracts import SMALLEST_USUAL_FACE, Endings, too_small
from rbcspec.classification.remarks import Rows
from rbcspec.errors import InputError, Place, Problem
from rbcspec.reading.options import ReadOptions
from rbcspec.reading.tables import Row
from rbcspec.reading.totals import Totals
from rbcspec.support.saving import FilePath

from . import checks, codes, rows
from .cohorts import Cohorts
from .dates import Calendar
from .headings import open_inforce, possible_counts
from .policies import Cell, PolicyReader
from .terms import CLASSES, MAX_COHORTS, MAX_POLICIES, Caution, Fault, Floats, Integers, letters

_ROWS_A_REPORT = 20_000
# Faces beyond these are more often a cohort's total than a policy's own.
_LARGEST_USUAL_FACE = 200_000_000
_LARGEST_USUAL_COHORT_FACE = 10_000_000
_LARGEST_USUAL_AVERAGE = 2_000_000
_PLAIN_CLASSES = {*map(letters, CLASSES), "ns1", "ns2", "ns3", "sm1", "sm2"}
_MOST_LISTED = 12


@dataclass(frozen=True)
class Extract:
    """An in-force file, and what it takes to read it."""

    path: FilePath
    valuation_date: date | None
    day_first: bool | None
    mapping: FilePath | None

    @classmethod
    def of(
        cls,
        path: FilePath | None,
        valuation: date | str | None,
        day_first: bool | None,
        mapping: FilePath | None,
    ) -> Extract | None:
        checks.file_names(inforce=path, mapping=mapping)
        if path is None:
            if any(each is not None for each in (valuation, day_first, mapping)):
                raise InputError("a valuation date, date order or mapping needs an in-force file")
            return None
        if isinstance(valuation, datetime):
            valuation = valuation.date()
        if valuation is not None and not isinstance(valuation, date):
            text = str(valuation)
            try:
                valuation = Calendar(day_first, evidence=lambda: [text]).read(text)
            except Fault as fault:
                hint = "Write it as YYYY-MM-DD."
                raise InputError(Problem(f"valuation date: {fault}", hint=hint)) from None
        return cls(path, valuation, day_first, mapping)


@dataclass(frozen=True)
class Inforce:
    """The arrays are by cohort. A policy that names its life is a cohort by itself."""

    cohorts: Cohorts
    reserve: Floats  # the company's own, for each policy; NaN where it gave none
    life: Integers  # the first cohort on the same life
    notes: list[str]


def beside(options: ReadOptions | None) -> ReadOptions | None:
    """For a file read beside the in-force file, whose sheet, separator and scale are its own."""
    return options and replace(options, sheet=None, delimiter=None, scale=None)


def read_inforce(
    extract: Extract,
    block: str | None,
    options: ReadOptions | None,
    progress: Callable[[int], object] | None,
) -> Inforce:
    """`block` is what the user says the file holds."""
    mapping = codes.read_mapping(extract.mapping, beside(options)) if extract.mapping else {}
    table, columns = open_inforce(
        extract.path, options, block == "group", bool(extract.valuation_date)
    )
    reader = PolicyReader(table, columns, block, mapping, extract.valuation_date, extract.day_first)
    grouping = _Grouping(reader, progress)
    rows.each_row(table, grouping.add)
    if not grouping.cells:
        raise InputError(Problem("the table has no policies", Place(table.file)))
    if sum(grouping.policies) > MAX_POLICIES:
        raise _too_many(table.file, f"{MAX_POLICIES:,} policies")

    gender, class_, product, age, duration = np.array(grouping.cells, np.int64).T
    face, policies, first_rows = (
        np.array(grouping.faces),
        np.array(grouping.policies),
        grouping.rows,
    )

    def place(cohort: int) -> Place:
        return table.layout.place(first_rows[cohort])

    cohorts = Cohorts(gender, class_, product, age, duration, face, policies, place)
    notes = rows.notes(table, list(columns.values()))
    doubts = [
        *grouping.totals.warnings("It was counted like any other: delete it if it is one."),
        *grouping.endings.warnings(),
        *reader.remarks.warnings(),
    ]
    notes += rows.about(table.file, map(Caution, doubts))
    notes += rows.about(table.file, [*_assumed(grouping, extract), *_large_faces(reader, cohorts)])
    if 2 * policies[face < SMALLEST_USUAL_FACE].sum() > policies.sum():
        notes += rows.about(table.file, map(Caution, too_small(table, "Most policies have a face")))
    return Inforce(cohorts, np.array(grouping.reserves), np.array(grouping.lives), notes)


class _Grouping:
    """Rows gathered into cohorts as they are read, so that memory follows the cohorts."""

    def __init__(self, reader: PolicyReader, progress: Callable[[int], object] | None) -> None:
        self.reader, self.progress, self.count = reader, progress, 0
        self.totals, self.empty = Totals(), Rows()
        passed = lru_cache(50_000)(reader.calendar.may_have_passed)
        dated = reader.valuation != date.max
        self.endings = Endings(reader.table, reader.columns.values(), passed if dated else None)
        read = {i for name, i in reader.columns.items() if name != "life id"}
        self._labels = [i for i in range(len(reader.table.headings)) if i not in read]
        self.cells: list[Cell] = []
        self.faces, self.reserves = array("d"), array("d")
        self.policies, self.lives, self.rows = array("q"), array("q"), array("q")
        self._first: dict[object, int] = {}  # by a life's id, or else by all that is alike

    def add(self, row: Row) -> None:
        self.count += 1
        if self.progress and self.count % _ROWS_A_REPORT == 0:
            self.progress(self.count)
        cell, life = self.reader.cell(row), self.reader.life(row)
        policies, face, reserve = self.reader.amounts(row)
        if not policies:
            self.empty.add(row.position)
            return
        self.endings.see(row)
        if row.fields[0].startswith("# "):
            self.reader.remarks.add("commented", row.position)
        if self._labels:
            self.totals.see(row.position, [row.fields[i] for i in self._labels], policies * face)
        if life and policies > 1:
            raise self.reader.error(row, "life id", "a row that names a life must be one policy")
        new = len(self.cells)
        first = self._first.setdefault(life or (cell, face, reserve), new)
        if first != new and not life:
            self.policies[first] += policies
            return
        if new == MAX_COHORTS:
            raise _too_many(self.reader.table.file, f"{MAX_COHORTS:,} different cohorts")
        self.cells.append(cell)
        self.faces.append(face)
        self.reserves.append(reserve)
        self.policies.append(policies)
        self.lives.append(first)
        self.rows.append(row.position)
        # Ages that were counted from two policies' anniversaries can be a year apart.
        other = self.cells[first]
        if cell.gender != other.gender or abs(cell.age - other.age) > 1:
            message = f"the life in row {self.rows[first]} has this id, and another gender or age"
            raise self.reader.error(row, "life id", message)


def _too_many(file: str, limit: str) -> InputError:
    return InputError(Problem(f"the table is past the limit of {limit}", Place(file)))


def _assumed(grouping: _Grouping, extract: Extract) -> Iterator[str]:
    reader = grouping.reader
    if "policies" not in reader.columns:
        yield "With no column policies, each row is one policy."
        for heading in possible_counts(reader.table, reader.columns.values()):
            yield Caution(
                f"The column {heading!r} holds numbers and was not read, so each row is one "
                "policy. If it counts the row's policies, name it policies."
            )
    if grouping.empty.count:
        yield f"Rows with no policies were left out ({grouping.empty.listed()})."
    if extract.valuation_date and not reader.dated:
        yield "The valuation date had no effect: no column of dates was used."
    if reader.calendar.short_years:
        yield "Years of two digits were taken as within the century up to the valuation date."
    classes = reader.classes.items()
    if read := [
        f"{a.strip()[:40]!r} as {b}" for a, b in classes if letters(a) not in _PLAIN_CLASSES
    ]:
        more = f", and {len(read) - _MOST_LISTED} more" if len(read) > _MOST_LISTED else ""
        yield f"Classes were read: {', '.join(read[:_MOST_LISTED])}{more}."


def _large_faces(reader: PolicyReader, c: Cohorts) -> Iterator[str]:
    if "face" not in reader.columns:
        return
    largest = np.full(len(c.face), _LARGEST_USUAL_FACE)
    if "policies" in reader.columns:
        high = np.average(c.face, weights=c.policies) > _LARGEST_USUAL_AVERAGE
        largest[c.policies > 1] = _LARGEST_USUAL_AVERAGE if high else _LARGEST_USUAL_COHORT_FACE
    if (c.face > largest).any():
        worst = int(np.argmax(c.face * (c.face > largest)))
        place = c.place(worst)
        yield Caution(
            f"The face is read as the amount for each policy, and is ${c.face[worst]:,.0f} in "
            f"{place and place.part}. If it is the total for the row, name the column total face."
        )
