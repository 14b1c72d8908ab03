"""Deciding from a file's own numbers whether 1,234 is about a thousand or about one."""

from __future__ import annotations

import re
from collections.abc import Iterable

from rbcspec.reading.numbers import is_number, plain_text

# Where a point is expected, 12,34 and 1234,567 may as well be mistyped thousands.
_MISTYPED = re.compile(r"[^0-9]*(?:[1-9][0-9]{0,2},[0-9]+|[1-9][0-9,]*,[0-9]{3,})[^0-9]*")
_DOLLARS_FIRST = re.compile(r"[-+( ]*(?:US)?\$")


def infer_mark(texts: Iterable[str], expect_point: bool) -> str | None:
    """The mark shown by the first number that reads only one way.

    None where some number reads both ways and none settles it.
    """
    doubtful = False
    for text in texts:
        if "," not in text and "." not in text:
            continue
        point, comma = is_number(text, "."), is_number(text, ",")
        if point and (not comma or _DOLLARS_FIRST.match(plain_text(text))):
            return "."
        if comma and not point and not (expect_point and _MISTYPED.fullmatch(text)):
            return ","
        doubtful = doubtful or (point and comma)
    return None if doubtful and not expect_point else "."
