"""Deciding from a file's own numbers whether 1,234 is about a thousand or about one."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal

from .fields import Fault, StoredDate, StoredNumber
from .numbers import NumberError, is_number, parse_number, plain_text, quoted

# Where a point is expected, 12,34 and 1234,567 may as well be mistyped thousands.
_MISTYPED = re.compile(r"[^0-9]*(?:[1-9][0-9]{0,2},[0-9]+|[1-9][0-9,]*,[0-9]{3,})[^0-9]*")
_DOLLARS_FIRST = re.compile(r"[-+( ]*(?:US)?\$")


def infer_mark(texts: Iterable[str]) -> str | None:
    """The mark shown by the first number that reads only one way.

    None where some number reads both ways and nothing settles it.
    """
    doubtful = dollars = False
    for text, point, comma in _readings(texts):
        if point != comma:
            return "." if point else ","
        doubtful = True
        dollars = dollars or bool("," in text and _DOLLARS_FIRST.match(plain_text(text)))
    return None if doubtful and not dollars else "."


def infer_mark_in_cells(texts: Iterable[str]) -> tuple[str | None, list[str]]:
    """The mark of a workbook's text cells, and a note where 750,000 is all that shows it.

    Excel left that as text because it was pasted, and no amount has three decimal places.
    """
    texts = list(dict.fromkeys(texts))
    if mark := infer_mark(texts):
        return mark, []
    doubtful = [text for text, *_ in _readings(texts)]
    if any("." in text for text in doubtful):
        return None, []
    said = f"In the text {quoted(doubtful[0])}, the comma was taken to separate thousands"
    return ".", [f"{said}; --decimal sets the mark."]


def infer_mark_between_commas(texts: Iterable[str]) -> str | None:
    """A point, unless some number needs a decimal comma and none needs a point.

    Even then, one stray 2.500.000 must not turn every 950,000 into 950: None leaves it open.
    """
    needs_comma = doubtful = False
    for text, point, comma in _readings(texts):
        if point and not comma:
            return "."
        doubtful = doubtful or point
        needs_comma = needs_comma or not (point or _MISTYPED.fullmatch(text))
    return "." if not needs_comma else None if doubtful else ","


def _readings(texts: Iterable[str]) -> Iterator[tuple[str, bool, bool]]:
    """Each number that has a mark, and whether it reads with a point and with a comma."""
    for text in texts:
        if "," in text or "." in text:
            point, comma = is_number(text, "."), is_number(text, ",")
            if point or comma:
                yield text, point, comma


def cell_number(text: str, mark: str | None) -> Decimal | None:
    """A workbook's cell. `mark` is None where the workbook's texts do not settle it."""
    if isinstance(text, Fault):
        raise NumberError(text)
    if isinstance(text, StoredDate):
        raise NumberError(f"the cell holds the date or time {text}, not an amount")
    if isinstance(text, StoredNumber):
        return parse_number(text)
    if mark is None and len({parse_number(text, m) for m in ".," if is_number(text, m)}) > 1:
        raise NumberError(f"the text {quoted(text)} reads two ways; --decimal sets the mark")
    return parse_number(text, mark or ".")
