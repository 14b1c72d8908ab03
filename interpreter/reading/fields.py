"""The text of one cell, and what a file knew of it: that it is a number, a date or an error."""

from __future__ import annotations

from collections.abc import Iterator


class StoredNumber(str):
    """A number that the file stored as one, so its decimal mark is always a point."""

    __slots__ = ()


class StoredPercent(StoredNumber):
    """A number that a workbook shows as a percentage. The text is the fraction: 0.21."""

    __slots__ = ()


class StoredDate(str):
    """A cell that a workbook formats as a date or time, in ISO form."""

    __slots__ = ()


class Fault(str):
    """A cell or row that cannot be read. The text says why."""

    __slots__ = ()


class BadValue(ValueError):
    """Why a value cannot be used. Whoever catches it adds the name and the place."""

    def __init__(self, cause: str, hint: str = "") -> None:
        super().__init__(cause)
        self.hint = hint


# Each row's number, counted from 1, and its fields.
NumberedRows = Iterator[tuple[int, list[str]]]


def unmarked(text: str) -> str:
    """Text without the marks that keep a spreadsheet from changing it: '-x and ="007"."""
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    if text.startswith("'") and (
        text.lstrip("'").lstrip()[:1] in ("=", "+", "-", "@") or text[1:2] in ("\t", "\r", "\n")
    ):
        return text[1:].strip()
    return text
