"""What a cell's format makes of its number: a percentage, a date, or just the number."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import datetime, timedelta
from decimal import Decimal
from math import isfinite
from typing import Literal

from ...support.arithmetic import CONTEXT
from ..fields import Fault, StoredDate, StoredNumber, StoredPercent

# "points" is a format that only writes % after the number, so that 2.5 shows as 2.5%.
Look = Literal["", "percent", "points", "date", "duration"]

_BUILT_IN: dict[int, Look] = {
    **dict.fromkeys((9, 10), "percent"),
    **dict.fromkeys((*range(14, 23), 45, 47), "date"),
    46: "duration",
}
_LITERAL = re.compile(r'"[^"]*"?|[\\_*].')
_BRACKETS = re.compile(r"\[[^\]]*\]?")
_ELAPSED = re.compile(r"\[(?:h+|m+|s+)\]")


def look_of(number: int, codes: Mapping[int, str]) -> Look:
    """`codes` are the formats that the workbook defines, by number."""
    if number not in codes:
        return _BUILT_IN.get(number, "")
    code = codes[number][:255].lower()
    bare = _LITERAL.sub("", code).partition(";")[0]
    if _ELAPSED.search(bare):
        return "duration"
    bare = _BRACKETS.sub("", bare)
    if re.search("[dmyhs]", bare.replace("standard", "")):
        return "date"
    return "percent" if "%" in bare else "points" if re.search(r'\\%|" ?%"', code) else ""


def stored(value: float, look: Look = "", from_1904: bool = False) -> str:
    if not isfinite(value):
        return Fault(f"{value} is not a finite number")
    text = repr(value).removesuffix(".0")
    if look in ("date", "duration"):
        return StoredDate(_moment(value, look, from_1904))
    if not (look and value):  # Zero is zero in any unit.
        return StoredNumber(text)
    return StoredPercent(Decimal(text).scaleb(-2, CONTEXT) if look == "points" else text)


def _moment(days: float, look: Look, from_1904: bool) -> object:
    # Excel counts a 29 February 1900 that never was.
    start = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 31 if days < 60 else 30)
    try:
        span = timedelta(milliseconds=round(days * 86_400_000))
        if look == "duration":
            return span
        moment = start + span
    except OverflowError:
        return f"of {days:,.0f} days"
    return moment.time() if 0 <= days < 1 else moment if days % 1 else moment.date()
