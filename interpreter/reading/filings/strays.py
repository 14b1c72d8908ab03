"""Amounts and signs that stand outside the cells that are read, as in a sheet made from a PDF."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from ...support.plain_text import listed
from ..numbers import is_number, plain_text

_LONGEST, _MOST_LISTED = 2_000, 30
# Such numbers are no amounts: a reference, a page's code, a date, a factor and a percentage.
_NO_AMOUNT = re.compile(
    r"(?i)\b(?:lines?|columns?|col|pages?|rows?|parts?|notes?|code|no|ssap|section)\b[-.:# ]*"
    r"\(?[0-9][0-9.]*(?: \+ [0-9]{1,3})*(?![0-9.]|,[0-9])\)?"
    r"|\([0-9.]{1,5}[a-z]?\)|\b[a-z]+-?[0-9]+\b(?!,[0-9])|\b[0-9]+[-/][0-9]+[-/][0-9]+\b"
    r"|(?<![0-9,])[0-9]\.[0-9]+|(?<![0-9.])[0-9.]+ ?%|(?:\bper|\bx|×) \$?1,?000\b"
    r"|\$ ?0+\b|\b[0-9]{1,3}9{4,6}\b"
    r"|(?<![0-9$,.])(?<![$ ] )(?:19|20)[0-9]{2}\b(?!,[0-9])"
)
_AMOUNT = re.compile(
    r"\$[-( ]*[0-9]|[1-9][0-9]{2}|[1-9][,.'][0-9]{3}|[1-9][0-9][,'][0-9]{3}"
    r"|(?:  |\.\. ?|[\t\n:] ?)[-(]?[1-9][0-9.]*\)?$"
)
_SIGN = re.compile(r"(?:^|[\s$.])[-(][\s$]*$|^\)$")


def holds_amount(text: str) -> bool:
    """Whether there is what may be an amount among these words."""
    return bool(_AMOUNT.search(_NO_AMOUNT.sub("_", plain_text(text[-_LONGEST:]))))


def is_figure(text: str) -> bool:
    """Whether this is a number that would change something if it were read."""
    return bool(re.search("[1-9]", text)) and is_number(text)


def signs_beside(cells: Mapping[int, str], column: int) -> list[int]:
    """The nearest filled cells on either side of an amount, where they may hold its sign."""
    filled = [i for i, text in cells.items() if i != column and text.strip() not in ("", "$")]
    left = max((i for i in filled if i < column), default=None)
    right = min((i for i in filled if i > column), default=None)
    nearest = (i for i in (left, right) if i is not None)
    return [i for i in nearest if _SIGN.search(plain_text(cells[i][-20:]))]


def unread_note(sheet: str | None, why: str, cells: Sequence[str]) -> list[str]:
    where = f" on the sheet {sheet!r}" if sheet else ""
    return [f"Not read{where}, {why}: {listed(cells, _MOST_LISTED)}."] if cells else []
