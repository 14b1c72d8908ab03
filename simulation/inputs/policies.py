"""One row of an in-force file, as the cell of the model that it falls in and its amounts."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from rbcspec.classification.remarks import Remarks
from rbcspec.errors import InputError
from rbcspec.reading.fields import unmarked
from rbcspec.reading.numbers import SHORTENED, Percentage, plain_text
from rbcspec.reading.tables import Row, Table

from . import assumptions, checks, codes, dates, rows
from .headings import AMOUNTS
from .rows import header_error
from .terms import (
    ADULT_AGE,
    CLASSES,
    GENDERS,
    MAX_AGE,
    MAX_FACE,
    MAX_POLICIES,
    PRODUCTS,
    Fault,
)

_REMEMBERED = 50_000  # values of one column, which is every day in over a century
_DATES = ("birth date", "issue date")
_NO_ID = ("", "0", "-", "n/a", "na", "null", "none", "unknown")


def _duration(value: Any) -> int:
    if value == 0:
        raise Fault(
            "0 is not a policy year", "A new policy is in year 1: add 1 to completed years."
        )
    return assumptions.duration(value)


_NUMBERS: dict[str, checks.Check[float]] = {
    "age": assumptions.age,
    "issue age": assumptions.age,
    "duration": _duration,
    "policies": checks.whole(0, MAX_POLICIES),
    "face": assumptions.face,
    "total face": checks.number(0, 1000 * MAX_FACE),
    "average reserve": checks.number(0, MAX_FACE),
    "total reserve": checks.number(0, 1000 * MAX_FACE),
}


class Cell(NamedTuple):
    """As in Cohorts."""

    gender: int
    class_: int
    product: int
    age: int
    duration: int


class PolicyReader:
    """Extracts repeat their values, so each is checked once and then remembered."""

    def __init__(
        self,
        table: Table,
        columns: Mapping[str, int],
        block: str | None,
        mapping: codes.Codes,
        valuation: date | None,
        day_first: bool | None,
    ) -> None:
        self.table, self.columns, self.block = table, columns, block
        self.dated = [columns[name] for name in _DATES if name in columns]
        if self.dated and valuation is None:
            message = f"the column {table.headings[self.dated[0]]!r} needs a valuation date"
            raise header_error(table, message, "Give it as --valuation-date YYYY-MM-DD.")
        self.valuation = valuation or date.max
        self.calendar = dates.Calendar(day_first, valuation, self._dates)
        self.classes: dict[str, str] = {}  # what each spelling was taken for
        self.remarks = Remarks()
        self._unsettled: InputError | None = None
        self._cells: dict[Cell, Cell] = {}
        self._known: dict[str, dict[object, Any]] = {name: {} for name in columns}
        self._parsers: dict[str, Callable[[str], Any]] = {
            **{n: partial(codes.meaning, n, codes=mapping) for n in codes.COLUMNS},
            "birth date": self.calendar.read,
            "issue date": partial(self.calendar.read, years_ahead=dates.ISSUE_YEARS_AHEAD),
        }

    def _dates(self) -> Iterator[str]:
        return (row.fields[i] for row in self.table if not row.problem for i in self.dated)

    def get(self, row: Row, name: str) -> Any:
        """None where the field is blank, or the file has no such column."""
        if row.problem:
            raise InputError(row.problem)
        if (i := self.columns.get(name)) is None:
            return None
        text, known = row.fields[i], self._known[name]
        spelling = text if type(text) is str else (text, type(text))
        if spelling in known:
            return known[spelling]
        try:
            if name in _NUMBERS:
                number = row.money(i) if name in AMOUNTS else row.number(i)
                if type(number) is Percentage:
                    raise Fault("this cannot be a percentage")
                value = None if number is None else _NUMBERS[name](number)
            else:
                value = self._parsers[name](words) if (words := row.text(i)) else None
        except dates.UnsettledOrder as fault:  # One message serves for every such date.
            self._unsettled = self._unsettled or row.error(i, str(fault), fault.hint)
            raise self._unsettled.with_traceback(None) from None
        except Fault as fault:
            raise row.error(i, str(fault), fault.hint) from None
        if name in AMOUNTS and self.remarks.shortened(row, i):
            return value  # Not remembered, so that each such row is named.
        # A leading zero may be the tail of a number in the field before, which the row checks.
        if len(known) < _REMEMBERED and not (name in _NUMBERS and text.startswith("0")):
            known[spelling] = value
        return value

    def need(self, row: Row, name: str) -> Any:
        if (value := self.get(row, name)) is None:
            raise rows.absent(row, self.columns.get(name, name))
        return value

    def error(self, row: Row, name: str, message: str, hint: str = "") -> InputError:
        return row.error(self.columns.get(name, name), message, hint)

    def cell(self, row: Row) -> Cell:
        if self.block == "group":
            product = self.get(row, "product") or "group"
        else:
            product = self.need(row, "product")
        group = product == "group"
        if self.block and group != (self.block == "group"):
            message = f"{product} does not belong in the {self.block} block"
            raise self.error(row, "product", message, "Leave out --block to run both together.")
        age, duration = self._timing(row, group)
        class_ = 0 if group else CLASSES.index(self._class(row, age - duration + 1))
        gender = GENDERS.index(self.need(row, "gender"))
        cell = Cell(gender, class_, PRODUCTS.index(product), age, duration)
        return self._cells.setdefault(cell, cell)  # One copy, however many cohorts share it.

    def _timing(self, row: Row, group: bool) -> tuple[int, int]:
        """The attained age and the policy year."""
        optional = group and "issue age" not in self.columns
        read = self.get if optional else self.need
        issued, since = None, "issue date" if "issue date" in self.columns else "duration"
        if since not in self.columns and not optional:
            hint = "Give the policy year, or an issue date with --valuation-date YYYY-MM-DD."
            raise header_error(self.table, "the header has no column duration", hint)
        if since == "duration":
            duration = read(row, since) or 1
        else:
            issued = read(row, since)
            duration = dates.policy_year(issued or self.valuation, self.valuation)
        if (source := "age") in self.columns:
            age = self.need(row, source)
        elif (source := "issue age") in self.columns:
            age = self.need(row, source) + duration - 1
        else:
            born = self.need(row, source := "birth date")
            if issued and issued < born:
                raise self.error(row, since, f"{issued} is before the date of birth, {born}")
            age = dates.age_nearest_birthday(born, self.valuation)
        if age > MAX_AGE:
            raise self.error(row, source, f"the insured is now {age}, past the limit of {MAX_AGE}")
        if duration > age + 1:
            raise self.error(row, since, f"a life aged {age} cannot be in policy year {duration}")
        return age, duration

    def _class(self, row: Row, issue_age: int) -> str:
        named = self.get(row, "class")
        try:
            habit = self.get(row, "smoker")
        except InputError:
            if named not in CLASSES:  # A whole class has no need of it.
                raise
            habit = None
        if not named and not habit and issue_age < ADULT_AGE:
            return self.classes.setdefault("", codes.JUVENILE)
        if not named and ("class" in self.columns or not habit):
            raise rows.absent(row, self.columns.get("class", self.columns.get("smoker", "class")))
        try:
            class_ = codes.class_of(named or "", habit or "")
        except Fault as fault:
            raise self.error(row, "class", str(fault), fault.hint) from None
        written = row.fields[self.columns["class"]] if named else ""
        self.classes[written if named == class_ else f"{written} {habit or ''}"] = class_
        return class_

    def amounts(self, row: Row) -> tuple[int, float, float]:
        """The policies, and each one's face and reserve. The reserve is NaN where none is given."""
        policies = self.need(row, "policies") if "policies" in self.columns else 1
        if "face" in self.columns:
            face = self.need(row, "face")
        else:
            total = self.need(row, "total face")
            face = total / policies if policies else 0
            if (total or policies) and not 1 <= face <= MAX_FACE:
                message = f"${total:,.0f} cannot be the total face of {policies:,} policies"
                raise self.error(row, "total face", message)
        source = "total reserve" if "total reserve" in self.columns else "average reserve"
        if (reserve := self.get(row, source)) is None or not policies:
            return policies, face, math.nan
        reserve /= policies if source == "total reserve" else 1
        if reserve > face:
            message = f"${reserve:,.0f} for each policy is more than its face of ${face:,.0f}"
            cohort = policies > 1 and source == "average reserve"
            hint = "If it is for the whole row, name the column total reserve." if cohort else ""
            raise self.error(row, source, message, hint or "Give the death benefit as the face.")
        return policies, face, reserve

    def life(self, row: Row) -> str:
        """The insured's id, or nothing where the row has none or only a placeholder."""
        if (i := self.columns.get("life id")) is None:
            return ""
        text = unmarked(plain_text(row.text(i)))
        if SHORTENED.fullmatch(text):
            message = f"{text!r} has lost digits in a spreadsheet, and could join different lives"
            raise row.error(i, message, "Export the ids again, as text.")
        return "" if text.casefold() in _NO_ID else text
