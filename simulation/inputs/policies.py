"""The rows of an in-force file as checked arrays: each policy's place in the model, and amounts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rbcspec.model.columns import ColumnTable, RowProblem
from rbcspec.reading.columns.cells import among, converted
from rbcspec.reading.columns.dates import Calendar, UnsettledOrder
from rbcspec.reading.fields import BadValue
from rbcspec.reading.layouts import Layout
from rbcspec.reading.numbers import SHORTENED

from . import checks
from .ages import age_nearest_birthday, policy_year
from .codes import JUVENILE, OWN_CODES, CodeBook
from .fields import header_error, inforce_fields
from .terms import ADULT_AGE, CLASSES, GENDERS, MAX_AGE, MAX_FACE, MAX_POLICIES, PRODUCTS, class_of

Array = NDArray[Any]

DATES = ("birth date", "issue date")
# An issue just after the valuation date is likelier than one over ninety years before it.
_ISSUE_YEARS_AHEAD = 10
_MOST_PROBLEMS = 50
_NO_ID = ("0", "-", "n/a", "na", "null", "none", "unknown")
_BLANK = "this is blank, and is needed"
_ORDER_HINT = "Give --day-first or --month-first."
_RANGES = {
    "age": (0, MAX_AGE),
    "issue age": (0, MAX_AGE),
    "duration": (1, MAX_AGE + 1),
    "policies": (0, MAX_POLICIES),
    "face": (1, MAX_FACE),
    "total face": (0, 1000 * MAX_FACE),
    "average reserve": (0, MAX_FACE),
    "total reserve": (0, 1000 * MAX_FACE),
}
_WHOLE = ("age", "issue age", "duration")


class Policies:
    """Arrays with an entry for each row. Making one raises every bad row's first fault.

    `cells` are the gender, class, product, age and duration, as in Cohorts. `face` and `reserve`
    are for each of the row's `count` policies, and a reserve is NaN where none is given. `life` is
    0 where the row names none. `classes_read` has what each spelling of a class was taken for.
    """

    def __init__(
        self,
        table: ColumnTable,
        layout: Layout,
        codes: CodeBook,
        block: str | None,
        valuation: date | None,
        day_first: bool | None,
    ) -> None:
        own = {each.name for each in inforce_fields()} | {""}
        coded = ("gender", "product")
        unread = [
            replace(each, hint=OWN_CODES) if each.field in coded else each
            for each in table.problems
            if each.field in own
        ]
        self._table = replace(table, problems=tuple(unread[:_MOST_PROBLEMS]))
        self._layout, self._codes, self._valuation = layout, codes, valuation or date.max
        self._problems: list[RowProblem] = []
        self._sound = np.ones(len(table), bool)
        self._sound[[each.row for each in unread]] = False
        written = [str(text) for name in DATES for text in table.columns[name].values]
        self.calendar = Calendar(day_first, valuation, written)
        self.classes_read: dict[str, str] = {}
        product = self._product(block)
        group = product == PRODUCTS.index("group")
        age, duration = self._timing(group)
        class_ = self._class(group, age - duration + 1)
        self._need("gender")
        gender = self._index("gender", GENDERS)
        self.count, self.face, self.reserve = self._amounts()
        self.life, self.first_on_life = self._lives(gender, age)
        self._table.check(self._problems)
        self.count = self.count.astype(np.int64)
        self.cells = tuple(a.astype(np.int64) for a in (gender, class_, product, age, duration))

    def _refuse(
        self, rows: Array, field: str, cause: str | Callable[[int], str], hint: str = ""
    ) -> None:
        """`rows` is a mask, and `cause` may be worded from a row's index."""
        for i in np.flatnonzero(rows & self._sound)[:_MOST_PROBLEMS].tolist():
            said = cause if isinstance(cause, str) else cause(i)
            self._problems.append(RowProblem(i, field, said, hint))
        self._sound &= ~rows

    def _need(self, name: str, rows: Array | bool = True, hint: str = "") -> None:
        blank = (self._table.columns[name].codes == 0) & rows
        if not self._table.has(name) and (blank & self._sound).any():
            raise header_error(self._layout, f"the header has no column {name}", hint)
        self._refuse(blank, name, _BLANK)

    def _index(self, name: str, choices: Sequence[str], blank: int = 0) -> Array:
        column = self._table.columns[name]
        return np.take([blank, *(choices.index(str(v)) for v in column.values[1:])], column.codes)

    def _numbers(self, name: str) -> Array:
        """NaN for a blank."""
        column, (low, high) = self._table.columns[name], _RANGES[name]
        numbers: Array = np.array(column.values, np.float64)[column.codes]
        if name == "duration":
            hint = "A new policy is in year 1: add 1 to completed years."
            self._refuse(numbers == 0, name, "0 is not a policy year", hint)
        outside = (numbers < low) | (numbers > high)
        self._refuse(outside, name, lambda i: checks.outside(numbers[i], low, high))
        if name in _WHOLE:
            self._refuse(numbers % 1 > 0, name, lambda i: f"{numbers[i]} is not a whole number")
        return numbers

    def _needed(self, name: str) -> Array:
        self._need(name)
        return self._numbers(name)

    def _dates(self, name: str, counted: Callable[[date, date], int]) -> tuple[Array, Array]:
        """Each row's day as a number, and what is `counted` from it. Both are NaN for a blank."""

        def read(text: str) -> tuple[int, int]:
            try:
                day = self.calendar.read(text, _ISSUE_YEARS_AHEAD * (name == "issue date"))
            except UnsettledOrder as error:
                raise BadValue(str(error), _ORDER_HINT) from None
            return day.toordinal(), counted(day, self._valuation)

        column, problems = converted(self._table.columns[name], name, read)
        if unsettled := [each for each in problems if each.hint == _ORDER_HINT]:
            self._table.check(unsettled[:1])  # One message serves for every such date.
        self._problems += [each for each in problems if self._sound[each.row]][:_MOST_PROBLEMS]
        self._sound[[each.row for each in problems]] = False
        both = np.array([value or (np.nan, np.nan) for value in column.values])[column.codes]
        return both[:, 0], both[:, 1]

    def _product(self, block: str | None) -> Array:
        self._need("product", block != "group")
        product = self._index("product", PRODUCTS, PRODUCTS.index("group"))
        if block:
            self._refuse(
                (product == PRODUCTS.index("group")) != (block == "group"),
                "product",
                lambda i: f"{PRODUCTS[product[i]]} does not belong in the {block} block",
                "Leave out --block to run both together.",
            )
        return product

    def _timing(self, group: Array) -> tuple[Array, Array]:
        """The attained age and the policy year."""
        has = self._table.has
        since = "issue date" if has("issue date") else "duration"
        hint = "Give the policy year, or an issue date with --valuation-date YYYY-MM-DD."
        self._need(since, ~group | has("issue age"), hint)
        issued, duration = self._dates("issue date", policy_year)
        duration = np.nan_to_num(duration if has("issue date") else self._numbers(since), nan=1)
        source = next(filter(has, ("age", "issue age", "birth date")))
        if source == "birth date":
            self._need(source)
            born, age = self._dates(source, age_nearest_birthday)
            self._refuse(
                issued < born,
                since,
                lambda i: f"{_day(issued[i])} is before the date of birth, {_day(born[i])}",
            )
        else:
            age = self._needed(source) + (duration - 1) * (source == "issue age")
        self._refuse(
            age > MAX_AGE,
            source,
            lambda i: f"the insured is now {age[i]:.0f}, past the limit of {MAX_AGE}",
        )
        self._refuse(
            duration > age + 1,
            since,
            lambda i: f"a life aged {age[i]:.0f} cannot be in policy year {duration[i]:.0f}",
        )
        return age, duration

    def _class(self, group: Array, issue_age: Array) -> Array:
        """Each combination of the columns class and smoker is worked out once."""
        named, smoker = self._table.columns["class"], self._table.columns["smoker"]
        blank, child = (named.codes == 0) & ~group, issue_age < ADULT_AGE
        if self._table.has("class") or not self._table.has("smoker"):
            self._need("class", blank & ~(child & (smoker.codes == 0)))
        else:
            self._need("smoker", blank & ~child)
        pairs = named.codes.astype(np.int64) * len(smoker.values) + smoker.codes
        pairs[group | ~self._sound] = -1
        distinct, first, back = np.unique(pairs, return_index=True, return_inverse=True)
        classes = np.zeros(len(distinct), np.int64)
        for n in np.argsort(first).tolist():
            if distinct[n] >= 0 and len(self._problems) < 10 * _MOST_PROBLEMS:
                texts = (str(c.values[c.codes[first[n]]] or "") for c in (named, smoker))
                field, found = self._one_class(*texts)
                if isinstance(found, BadValue):
                    self._refuse(back == n, field, str(found), found.hint)
                else:
                    classes[n] = CLASSES.index(found)
        return classes[back]

    def _one_class(self, written: str, smoker: str) -> tuple[str, str | BadValue]:
        """The class, or the field that is at fault and why."""
        named = habit = ""
        try:
            named = written and self._codes.meaning("class", written)
            habit = smoker and self._codes.meaning("smoker", smoker)
        except BadValue as error:
            if named not in CLASSES:  # A whole class has no need of the column smoker.
                return "smoker" if named or not written else "class", error
        if named in CLASSES and not named.startswith(habit):
            return "class", BadValue(f"this is {named}, but the row also says {habit}")
        if named in CLASSES:
            return "", self.classes_read.setdefault(written, named)
        if named and not habit and named != "best":
            hint = "Add a column smoker, or give the whole class with --mapping FILE."
            return "class", BadValue("this does not say whether the insured smokes", hint)
        meant = class_of(habit or "nonsmoker", named or "residual") if named or habit else JUVENILE
        return "", self.classes_read.setdefault(f"{written} {habit}", meant)

    def _amounts(self) -> tuple[Array, Array, Array]:
        has = self._table.has
        count = self._needed("policies") if has("policies") else np.ones(len(self._table))
        each = np.where(count > 0, count, np.nan)
        if has("face"):
            face = self._needed("face")
        else:
            total = self._needed("total face")
            face = total / each
            self._refuse(
                ((total > 0) | (count > 0)) & ~((face >= 1) & (face <= MAX_FACE)),
                "total face",
                lambda i: f"${total[i]:,.0f} cannot be the total face of {count[i]:,.0f} policies",
            )
        source = "total reserve" if has("total reserve") else "average reserve"
        reserve = self._numbers(source) / (each if source == "total reserve" else 1)
        cause = "${:,.0f} for each policy is more than its face of ${:,.0f}".format
        hint = "Give the death benefit as the face."
        if source == "average reserve" and (count[reserve > face] > 1).any():
            hint = "If it is for the whole row, name the column total reserve."
        over = (reserve > face) & (count > 0)
        self._refuse(over, source, lambda i: cause(reserve[i], face[i]), hint)
        return count, face, reserve

    def _lives(self, gender: Array, age: Array) -> tuple[Array, Array]:
        """Each row's life as a code, and the first row on that life."""
        column = self._table.columns["life id"]
        lost = [code for code in column.damaged if SHORTENED.fullmatch(str(column.values[code]))]
        cause = "{!r} has lost digits in a spreadsheet, and could join different lives".format
        self._refuse(
            among(column.codes, lost),
            "life id",
            lambda i: cause(column.values[column.codes[i]]),
            "Export the ids again, as text.",
        )
        real = np.array(
            [False, *(str(text).casefold() not in _NO_ID for text in column.values[1:])]
        )
        life = np.where(real[column.codes] & (self.count > 0), column.codes, 0)
        many = (life > 0) & (self.count > 1)
        self._refuse(many, "life id", "a row that names a life must be one policy")
        first, named = np.arange(len(life)), np.flatnonzero((life > 0) & self._sound)
        _, earliest, back = np.unique(life[named], return_index=True, return_inverse=True)
        first[named] = named[earliest][back]
        # Ages that were counted from two policies' anniversaries can be a year apart.
        other = "the life in row {} has this id, and another gender or age".format
        differs = (gender != gender[first]) | (abs(age - age[first]) > 1)
        self._refuse(differs, "life id", lambda i: other(self._table.rows[first[i]]))
        return life, first


def _day(ordinal: float) -> date:
    return date.fromordinal(int(ordinal))
