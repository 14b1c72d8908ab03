"""Catching an unquoted 2,500,000 whose pieces have landed in further columns."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import islice

from .fields import NumberedRows
from .headers import PROSE, Header
from .numbers import is_number, plain_text, quoted

_SAMPLE = 1_000
_FIRST = re.compile(r"(?:US)?[-+($ ]*[1-9][0-9]{0,2}").fullmatch
_GROUP = re.compile(r"[0-9]{3}(?:\.[0-9]*)?[-)%$ ]*").fullmatch
_WHOLE = re.compile(r"[-+($ ]*[0-9][0-9.]*").fullmatch
_CENTS = re.compile(r"[0-9]{2}[)%]?").fullmatch
# A spreadsheet that saves the spilled row again shortens 000 to 0.
_RESAVED = re.compile(r"[0-9]{1,3}(?:[.,][0-9]*)?\)?").fullmatch
QUOTE_HINT = (
    "Write it in one field, in double quotes or without commas. "
    "If these are separate values, move the second to a named column further away."
)


class SpillCheck:
    """Tells the pieces of one number from two small numbers that stand side by side."""

    def __init__(self, header: Header, commas: bool, records: Callable[[], NumberedRows]) -> None:
        self._headings = header.headings
        self._commas = commas
        self._records = records
        self._numbers = header.number_positions()
        self._known = {*self._numbers, *header.positions(header.columns.required)}
        # In a row of the right length, only a digit in one of these columns can be a spill.
        self.watched = [
            i + 1
            for i in self._numbers
            if i + 1 < len(self._headings)
            and i + 1 not in self._known
            and (commas or not self._headings[i + 1])
        ]

    def find(self, fields: Sequence[str]) -> str | None:
        """The number that seems to have spilled, as it was typed."""
        for start in self._numbers:
            if start + 1 >= len(fields):
                break
            first, second = plain_text(fields[start]), fields[start + 1].strip()
            end = self._run(fields, start) if self._commas else start + 1
            landed = range(start + 1, end)
            aligned = len(fields) == len(self._headings)
            if landed and not (aligned and all(self._belongs(fields[i], i) for i in landed)):
                return ",".join(fields[start:end])
            heading = self._heading(start + 1)
            if not heading and (self._commas or _FIRST(first)):
                split = _RESAVED(second)
            else:
                split = _CENTS(second) if self._commas and PROSE.search(heading) else None
            if split and _WHOLE(first):
                return f"{first},{second}"
        return None

    def ends_at(self, fields: Sequence[str], position: int) -> bool:
        """Whether a field such as 000 is the tail of the number in the column before it."""
        before = position - 1
        return (
            self._commas
            and before in self._numbers
            and _GROUP(fields[position]) is not None
            and _FIRST(plain_text(fields[before])) is not None
        )

    def _heading(self, position: int) -> str:
        return self._headings[position] if position < len(self._headings) else ""

    def _run(self, fields: Sequence[str], start: int) -> int:
        end = start + 1
        if _FIRST(plain_text(fields[start])):
            while end < len(fields) and _GROUP(fields[end]):
                end += 1
        return end

    def _belongs(self, piece: str, position: int) -> bool:
        heading = self._heading(position)
        if position in self._known:
            return True
        if not heading or PROSE.search(heading):
            return False
        return (position, _is_padded(piece)) in self._shown

    @cached_property
    def _shown(self) -> set[tuple[int, bool]]:
        """The columns that hold a number, padded or not, in rows where nothing has spilled."""
        shown: set[tuple[int, bool]] = set()
        for _, fields in islice(self._records(), _SAMPLE):
            if len(fields) == len(self._headings) and all(
                self._run(fields, start) == start + 1 for start in self._numbers
            ):
                for i, text in enumerate(fields):
                    if is_number(text):
                        shown |= {(i, False), (i, _is_padded(text))}
        return shown


def _is_padded(text: str) -> bool:
    return text[:1] == "0" and text[1:2].isdigit()


def spill_message(number: str) -> str:
    return f"{quoted(number)} looks like one number that has spilled into further columns"
