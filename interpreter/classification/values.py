"""Reading single fields of a cohort table. A value that is not understood is never a blank."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import TypeVar

from ..reading.fields import unmarked
from ..reading.numbers import Percentage, plain_text, quoted
from ..reading.tables import Row
from . import vocabulary

T = TypeVar("T")

FOR_LIFE = Decimal("Infinity")
_WITH_UNIT = {
    unit: re.compile(rf"([0-9]{{1,4}}(?:[.,][0-9]{{1,2}})?) ?(?:{spellings})s?\.?", re.IGNORECASE)
    for unit, spellings in (("years", "year|yr"), ("months", "month|mo|mth"))
}


def name(text: str) -> str:
    """An id without the marks and stray spaces that would keep it from matching."""
    return unmarked(plain_text(text))


def identifier(row: Row, i: int) -> str:
    return name(row.text(i))


def reference(row: Row, i: int) -> str:
    text = identifier(row, i)
    return "" if vocabulary.is_blank(text) or text.casefold() == "n/a" else text


def chooser(meanings: Mapping[str, T], usual: list[str], blank: T) -> Callable[[Row, int], T]:
    seen: dict[str, T] = {}

    def choose(row: Row, i: int) -> T:
        if (field := row.fields[i]) not in seen:
            text = row.text(i)
            word = vocabulary.folded(text.removesuffix(".0"))
            if word not in meanings and not vocabulary.is_blank(text):
                hint = vocabulary.choices_hint(text, meanings, usual)
                raise row.error(i, f"{quoted(text)} is not a known value", hint)
            seen[field] = meanings.get(word, blank)
        return seen[field]

    return choose


def margin(row: Row, i: int) -> Decimal | None:
    value = margin_as_written(row, i)
    return row.money(i) if value and row.table.power else value


def margin_as_written(row: Row, i: int) -> Decimal | None:
    """Dollars for each 1,000 at risk are the same at any scale."""
    value = row.value(i)
    if isinstance(value, str):
        if vocabulary.folded(value) in vocabulary.UNANSWERED:
            return None
        hint = "Leave it empty if it was not assessed."
        raise row.error(i, f"{quoted(value)} is not a number", hint)
    if value is not None and value < 0:
        hint = "Write it without a sign, even on a ceded row, and 0 where there is none."
        raise row.error(i, "a margin cannot be negative", hint)
    if type(value) is Percentage:
        raise row.error(i, "a margin is in dollars, not a percentage")
    return value


def _time(row: Row, i: int, unit: str) -> Decimal | None:
    value = row.value(i)
    if isinstance(value, str):
        if written := _WITH_UNIT[unit].fullmatch(value):
            return Decimal(written[1].replace(",", "."))
        if vocabulary.folded(value) in vocabulary.FOR_LIFE:
            return FOR_LIFE
        if vocabulary.folded(value) in vocabulary.UNANSWERED:
            return None
        hint = "Write a number or lifetime, or leave it empty if it was not assessed."
        raise row.error(i, f"{quoted(value)} is not a number of {unit}", hint)
    if value is None:
        return None
    # Read as zero, a dash would pass the test.
    if not value and vocabulary.is_blank(row.fields[i].replace("$", "")):
        hint = f"Write 0 for no {unit}, or leave it empty."
        raise row.error(i, "a dash could mean zero or not assessed", hint)
    if type(value) is Percentage:
        raise row.error(i, f"this is a number of {unit}, not a percentage")
    if value < 0 or (unit == "years" and 1900 <= value <= 2200):
        hint = f"Count the {unit} that are left after the valuation date."
        raise row.error(i, f"{quoted(row.fields[i])} is not a number of {unit}", hint)
    return value


def years(row: Row, i: int) -> Decimal | None:
    return _time(row, i, "years")


def months(row: Row, i: int) -> Decimal | None:
    return _time(row, i, "months")
