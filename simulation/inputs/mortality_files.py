"""A user's own mortality rates, from a table by age or in either of the SOA's formats."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rbcspec.errors import InputError, Place, Problem
from rbcspec.reading.fields import BadValue
from rbcspec.reading.headers import key
from rbcspec.reading.options import ReadOptions
from rbcspec.reading.tables import Columns, Row, Table, open_table

from . import assumptions, checks, rows
from .fields import ISSUE_AGES
from .mortality_tables import MortalityTable, mortality_table
from .plausibility import doubts
from .soa_tables import CORNER, EXPORT, Rates, read_export
from .terms import CLASSES, GENDERS
from .xtbml import read_xtbml

_ANY = "any"
_RATES = ("rate", *GENDERS)
_NAMES = ("age", "issue_age", "duration", "gender", "class", *_RATES)
_ALIASES = {
    "sex": "gender",
    "attained age": "age",
    "policy year": "duration",
    **dict.fromkeys(ISSUE_AGES, "issue_age"),
    **dict.fromkeys(("q", "qx", "mortality", "mortality rate"), "rate"),
}


def _is_header(headings: Sequence[str]) -> bool:
    keys = set(_COLUMNS.keys(headings))
    return bool(keys & {"age", key("issue_age")} and keys & set(_RATES))


_COLUMNS: Columns = Columns(
    optional=_NAMES,
    numbers=("age", "issue_age", "duration", *_RATES),
    aliases=_ALIASES,
    matches=_is_header,
    description="the columns age and rate (or age, male and female)",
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
        found, notes = _listed(source), rows.notes(source, _NAMES)
    said = (n for r in found.values() for n in (*r.notes, *doubts(r.ultimate, r.select, r.about)))
    notes += rows.about(path, dict.fromkeys(said))
    name = Path(path).name
    tables = {who: mortality_table(name, r.ultimate, r.select) for who, r in found.items()}
    return MortalityFile(path, tables, notes)


def _listed(source: Table) -> dict[tuple[str, str], Rates]:
    """From a table with a row for each age."""
    columns = [column for column in _RATES if source.position(column) is not None]
    if columns != ["rate"] and ("rate" in columns or source.position("gender") is not None):
        message = "give either the column rate, or the columns male and female with no gender"
        raise rows.header_error(source, message)
    found: dict[tuple[str, str], Rates] = {}
    about = " ".join([*source.headings, *(text for _, row in source.titles for text in row)])

    def read(row: Row) -> None:
        class_ = rows.word(row, "class", (*CLASSES, "group"), _ANY)
        for column in columns:
            gender = rows.word(row, "gender", GENDERS, _ANY) if column == "rate" else column
            _enter(found.setdefault((gender, class_), Rates(about=about)), row, column)

    rows.each_row(source, read)
    return found


def _rate(value: object) -> float:
    try:
        return checks.probability(value)
    except BadValue as fault:
        raise BadValue(str(fault), "Give rates per life, not per 1,000.") from None


def _enter(rates: Rates, row: Row, column: str) -> None:
    rate = rows.number(row, column, _rate)
    if not row.text("issue_age") and not row.text("duration"):
        age = rows.number(row, "age", assumptions.age)
        if age in rates.ultimate:
            raise row.error("age", f"a rate for age {age} was given earlier")
        rates.ultimate[age] = rate
        return
    if not row.text("issue_age"):
        hint = "An ultimate rate has an age and no duration."
        raise row.error("duration", "a select rate also needs an issue_age", hint)
    issue_age = rows.number(row, "issue_age", assumptions.age)
    duration = rows.number(row, "duration", assumptions.duration)
    attained = issue_age + duration - 1
    if rows.number(row, "age", checks.whole(0, 1000), attained) != attained:
        raise row.error("age", f"issue age {issue_age} in policy year {duration} is age {attained}")
    if (issue_age, duration) in rates.select:
        message = f"a rate for issue age {issue_age} in policy year {duration} was given earlier"
        raise row.error("duration", message)
    rates.select[issue_age, duration] = rate
