"""A user's own mortality rates, from a table by age or in either of the SOA's formats."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rbcspec.errors import InputError, Place, Problem
from rbcspec.model.columns import Field, RowProblem
from rbcspec.reading.columns.cells import converted
from rbcspec.reading.columns.gathering import read_table
from rbcspec.reading.columns.headings import Wanted
from rbcspec.reading.columns.notes import unused_note
from rbcspec.reading.columns.reader import open_columns
from rbcspec.reading.fields import BadValue
from rbcspec.reading.layouts import Layout
from rbcspec.reading.options import ReadOptions
from rbcspec.reading.tables import Columns, open_table

from . import assumptions, checks
from .fields import ISSUE_AGES, header_error
from .mortality_tables import MortalityTable, mortality_table
from .plausibility import doubts
from .soa_tables import CORNER, EXPORT, Rates, read_export
from .terms import CLASSES, GENDERS, MAX_AGE, Caution, about
from .xtbml import read_xtbml

_ANY = "any"
_RATES = ("rate", *GENDERS)
_FIELDS = (
    Field("age", "number", fallbacks=("attained age",)),
    Field("issue_age", "number", fallbacks=ISSUE_AGES),
    Field("duration", "number", fallbacks=("policy year",)),
    Field("gender", fallbacks=("sex",)),
    Field("class"),
    Field("rate", "rate", fallbacks=("q", "qx", "mortality", "mortality rate")),
    *(Field(gender, "rate") for gender in GENDERS),
)
# As text, no field takes a heading such as `Rate (%)`, under which 0.5 could be read two ways.
_WANTED = Wanted([replace(each, type="text") for each in _FIELDS], "")


def _is_header(headings: Sequence[str]) -> bool:
    found = _WANTED.candidates(headings).keys()
    return bool(found & {"age", "issue_age"} and found & set(_RATES))


_COLUMNS = Columns(
    matches=_is_header, description="the columns age and rate (or age, male and female)"
)


@dataclass(frozen=True)
class MortalityFile:
    name: str
    tables: dict[tuple[str, str], MortalityTable]  # by gender and class, either of which may be any
    notes: list[str]

    def table(self, gender: str, class_: str) -> MortalityTable:
        for choice in ((gender, class_), (gender, _ANY), (_ANY, class_), (_ANY, _ANY)):
            if choice in self.tables:
                return self.tables[choice]
        raise InputError(Problem(f"there are no rates for {gender}, {class_}", Place(self.name)))


def read_mortality(path: str, options: ReadOptions | None) -> MortalityFile:
    notes: list[str] = []
    if Path(path).suffix.lower() in (".xml", ".xtbml"):
        found = {(_ANY, _ANY): read_xtbml(path, options.encoding if options else None)}
    elif (source := open_table(path, [_COLUMNS, EXPORT], options)).position(CORNER) is not None:
        found = {(_ANY, _ANY): read_export(source)}
    else:
        found, notes = _listed(source.layout)
    said = (n for r in found.values() for n in (*r.notes, *doubts(r.ultimate, r.select, r.about)))
    notes += about(path, dict.fromkeys(said))
    name = Path(path).name
    tables = {who: mortality_table(name, r.ultimate, r.select) for who, r in found.items()}
    return MortalityFile(path, tables, notes)


def _listed(layout: Layout) -> tuple[dict[tuple[str, str], Rates], list[str]]:
    """From a table with a row for each age: its rates, and the notes of reading it."""
    at = _WANTED.positions(layout)
    columns = [column for column in _RATES if column in at]
    if columns != ["rate"] and ("rate" in columns or "gender" in at):
        message = "give either the column rate, or the columns male and female with no gender"
        raise header_error(layout, message)
    file = open_columns(layout, _FIELDS, at)
    table = read_table(file, _FIELDS, at)
    values, problems = {}, []
    for name, check in _CHECKS.items():
        checked, bad = converted(table.columns[name], name, check)
        values[name] = checked.tolist()
        problems += bad
    found: dict[tuple[str, str], Rates] = {}
    title = " ".join([*file.headings, *(text for _, row in file.titles for text in row)])
    for i in sorted(set(range(len(table))) - {each.row for each in (*table.problems, *problems)}):
        row: dict[str, Any] = {name: each[i] for name, each in values.items()}
        for column in columns:
            who = (row["gender"] or _ANY if column == "rate" else column, row["class"] or _ANY)
            if fault := _enter(found.setdefault(who, Rates(about=title)), row, column):
                if fault[0] not in at:
                    raise header_error(layout, f"the header has no column {fault[0]}")
                problems.append(RowProblem(i, *fault))
                break
    table.check(problems)
    unused = about(file.file, unused_note(file.headings, at.values()))
    return found, [*map(Caution, table.warnings), *table.notes, *unused]


def _rate(value: object) -> float:
    try:
        return checks.probability(value)
    except BadValue as fault:
        raise BadValue(str(fault), "Give rates per life, not per 1,000.") from None


_CHECKS: dict[str, checks.Check[Any]] = {
    "age": checks.whole(0, 1000),
    "issue_age": assumptions.age,
    "duration": assumptions.duration,
    "gender": checks.one_of(GENDERS),
    "class": checks.one_of((*CLASSES, "group")),
    **dict.fromkeys(_RATES, _rate),
}


def _enter(rates: Rates, row: Mapping[str, Any], column: str) -> tuple[str, ...]:
    """Adds the row's rate, or else returns the field at fault, the cause and any hint."""
    age, issue_age, duration = row["age"], row["issue_age"], row["duration"]
    if issue_age is None and duration is not None:
        hint = "An ultimate rate has an age and no duration."
        return "duration", "a select rate also needs an issue_age", hint
    for name in (column, "age" if issue_age is None else "duration"):
        if row[name] is None:
            return name, "this is blank, and is needed"
    if issue_age is None:
        if age > MAX_AGE:
            return "age", checks.outside(age, 0, MAX_AGE)
        if age in rates.ultimate:
            return "age", f"a rate for age {age} was given earlier"
        rates.ultimate[age] = row[column]
        return ()
    policy = f"issue age {issue_age} in policy year {duration}"
    if age not in (None, attained := issue_age + duration - 1):
        return "age", f"{policy} is age {attained}"
    if (issue_age, duration) in rates.select:
        return "duration", f"a rate for {policy} was given earlier"
    rates.select[issue_age, duration] = row[column]
    return ()
