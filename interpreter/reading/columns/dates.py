"""Dates as people and their systems write them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from functools import cached_property

from ..fields import BadValue
from ..numbers import plain_text, quoted

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
_TIME = re.compile(r"[t :]+\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m|z|utc|[-+]\d\d:?\d\d)?$")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/. ](\d\d?)[-/. ](\d\d?)|(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)(?:[-/ ]|\. ?)(\d\d?)(?:[-/ ]|\. ?)(\d{4}|\d\d)")
_NAMED = [
    re.compile(rf"{first}[-/., ]*{second}[-/., ]*(?P<year>\d{{4}}|\d\d)")
    for day, month in [(r"(?P<day>\d\d?)(?!\d)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})")]
    for first, second in ((day, month), (month, day))
]
_EARLIEST_YEAR = 1850
# How far past the valuation date a year of two digits may lie, where something is due to end.
_END_YEARS_AHEAD = 70
_ORDERS = {True: "day first", False: "month first"}
_FORM_HINT = "Write it as 2018-05-31, or in a workbook format the cell as a date."


def _bare(text: str) -> str:
    return _TIME.sub("", plain_text(text).casefold().removeprefix("'"))


class Calendar:
    """Reads one file's dates. `evidence` has them all, for when one could be read two ways."""

    def __init__(
        self,
        day_first: bool | None,
        valuation: date | None = None,
        evidence: Iterable[str] = (),
    ) -> None:
        self._given, self._valuation, self._evidence = day_first, valuation, evidence
        self.short_years = False

    @cached_property
    def _order(self) -> tuple[bool | None, str]:
        """Whether the day comes first, and why."""
        if self._given is not None:
            return self._given, "as you said"
        for text in self._evidence:
            if found := _YEAR_LAST.fullmatch(_bare(text)):
                first, second = int(found[1]) > 12, int(found[2]) > 12
                if first != second:
                    return first, f"as {quoted(text)} shows"
        return None, ""

    def read(self, text: str, years_ahead: int = 0) -> date:
        """A date that is not after the valuation date."""
        result = self._date(text, years_ahead)
        if self._valuation and result > self._valuation:
            hint = "If it is a century earlier, write all four digits of the year."
            message = f"{result} is after the valuation date, {self._valuation}"
            raise BadValue(message, "" if str(result.year) in text else hint)
        return result

    def may_have_passed(self, text: str) -> bool:
        """False only for a date or year that is after the valuation date, however it is read."""
        last, order = self._valuation or date.max, self._order[0]
        if re.fullmatch(r"\d{4}", text.strip()):
            return int(text) <= last.year
        readings = []
        for day_first in (True, False) if order is None else (order,):
            with suppress(BadValue):
                readings.append(Calendar(day_first, last)._date(text, _END_YEARS_AHEAD))
        return min(readings, default=last) <= last

    def _date(self, text: str, years_ahead: int) -> date:
        bare, why = _bare(text), ""
        if found := _YEAR_FIRST.fullmatch(bare):
            year, month, day = filter(None, found.groups())
        elif found := _YEAR_LAST.fullmatch(bare):
            month, day, year = found.groups()
            day_first, reason = self._order
            if day_first is None and int(day) != int(month) and max(int(day), int(month)) <= 12:
                raise UnsettledOrder(text)
            if day_first:
                month, day = day, month
            why = "" if day_first is None else f" with the {_ORDERS[day_first]}, {reason}"
        elif found := _NAMED[0].fullmatch(bare) or _NAMED[1].fullmatch(bare):
            named = [n for n, name in enumerate(_MONTHS, 1) if name.startswith(found["month"])]
            year, month, day = found["year"], str(sum(named)), found["day"]
        else:
            raise BadValue(f"{quoted(text)} is not a date", _FORM_HINT)
        within = int(month), int(day)
        full_year = self._year(year, within, years_ahead)
        try:
            result = date(full_year, *within)
        except ValueError:
            raise BadValue(f"{quoted(text)} is not a date{why}", _FORM_HINT) from None
        if result.year < _EARLIEST_YEAR:
            raise BadValue(f"{quoted(text)} is before {_EARLIEST_YEAR}", _FORM_HINT)
        return result

    def _year(self, written: str, day: tuple[int, int], years_ahead: int) -> int:
        """Two digits are the latest such year that is at most so far past the valuation date."""
        if len(written) == 4:
            return int(written)
        if not (last := self._valuation):
            raise BadValue(f"the year {written} could be in either century", _FORM_HINT)
        self.short_years = True
        latest = last.year + years_ahead - (day > (last.month, last.day))
        return latest - (latest - int(written)) % 100


class UnsettledOrder(BadValue):
    def __init__(self, text: str) -> None:
        message = (
            f"{quoted(text)} could be day-first or month-first, and no other date settles which"
        )
        super().__init__(message, _FORM_HINT)
