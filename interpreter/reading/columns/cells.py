"""Turning the cells of one column into typed values, each distinct text once."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from decimal import Decimal
from itertools import compress, count, filterfalse
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.columns import NUMBER_TYPES, Column, Field, RowProblem
from ...model.values import Value
from ..fields import BadValue, Fault, StoredDate, unmarked
from ..numbers import (
    SHORTENED,
    NumberError,
    Percentage,
    is_error_value,
    plain_text,
    quoted,
)
from ..scales import in_dollars
from ..tables import Table
from .words import Vocabulary

Codes = NDArray[np.int32]

# A column with more distinct texts than this seldom repeats one.
_REMEMBERED, _REMEMBERED_IN_BULK = 200_000, 8_000
_WHOLE = re.compile(r"-?[1-9][0-9]{0,17}").fullmatch
_ALL_WHOLE = re.compile(r"-?[1-9][0-9]{0,17}(?:\|-?[1-9][0-9]{0,17})*").fullmatch
_DECIMAL = re.compile(r"-?[1-9][0-9]{0,17}(?:\.[0-9]{1,30})?|0\.[0-9]{1,30}").fullmatch
_TEXT = re.compile(r"(?!Err:)\w.*\S", re.IGNORECASE).fullmatch
_CODE = re.compile(r"(?![0-9]E-)[0-9A-Z][-0-9A-Z]*").fullmatch
_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
_REWRITTEN = re.compile(
    rf"[0-9](?:[.,][0-9]+)?[eE][-+][0-9]+|[0-9]+-?{_MONTH}(?:-?[0-9]+)?|{_MONTH}-[0-9]+"
).fullmatch


class Cells(dict[Any, int]):
    """From a cell's text to the code of its value, or to `~n` for the nth of `errors`.

    The sets hold codes: `damaged` and `padded` identifiers, `percentages`, and amounts that
    Excel `shortened`.
    Money is multiplied by 10 ** `power`. Numbers are Decimals if `exact`, and otherwise floats.
    """

    def __init__(self, field: Field, table: Table, power: int = 0, exact: bool = True) -> None:
        self.field, self._table = field, table
        self._as_number: Callable[[Any], Any] = Decimal if exact else float
        self.errors: list[BadValue] = []
        self.damaged: set[int] = set()
        self.padded: set[int] = set()
        self.shortened: set[int] = set()
        self.percentages: set[int] = set()
        self._words = Vocabulary(field)
        self._numeric = field.type in NUMBER_TYPES
        self._power = power if field.type == "money" else 0
        worded = any(not self._numeric or re.search("[0-9]", w) for w in self._words.meanings)
        slow = worded or self._power or table.sheet or field.type in ("count", "label")
        # A float is made sooner than it is looked up.
        self._in_bulk, self._repeats = not slow, exact or not self._numeric
        # Numbers are listed, since a Decimal is slow to hash. Other values get the next code.
        self._numbers: list[Value | date] = [None]
        self._shared: dict[Value | date, int] = defaultdict(count(1).__next__, {None: 0})

    def codes(self, texts: Sequence[str]) -> Codes:
        if len(self) > (_REMEMBERED_IN_BULK if self._in_bulk else _REMEMBERED):
            self.clear()
            self._repeats = False
        keys: Sequence[Any] = texts
        if self._table.sheet is not None:  # A stored 1.234 equals that text, but reads one way.
            keys = [text if type(text) is str else (text, type(text)) for text in texts]
        elif self._in_bulk:
            new = filterfalse(self.__contains__, dict.fromkeys(texts)) if self._repeats else texts
            plain, codes = self._plain(list(new))
            if len(plain) == len(texts) and not self._repeats:
                return np.fromiter(codes, np.int32, len(plain))
            self.update(zip(plain, codes, strict=True))
        return np.fromiter(map(self.__getitem__, keys), np.int32, len(keys))

    def _plain(self, texts: Sequence[str]) -> tuple[list[str], Iterable[int]]:
        """The texts that need no thought, and their codes. In bulk is several times as quick."""
        if self._numeric:
            joined, start = "|".join(texts), len(self._numbers)
            points = "." in joined and self._table.decimal == "."
            whole = _ALL_WHOLE(joined) and joined.count("|") < len(texts)
            plain = list(texts if whole else filter(_DECIMAL if points else _WHOLE, texts))
            self._numbers += map(self._as_number, plain)
            return plain, range(start, len(self._numbers))
        plain = values = list(filter(_CODE if self.field.type == "identifier" else _TEXT, texts))
        if length := self.field.length:
            values = [text.replace("-", "") for text in plain]
            fits = [len(value) == length for value in values]
            plain, values = list(compress(plain, fits)), list(compress(values, fits))
        return plain, map(self._shared.__getitem__, values)

    def __missing__(self, key: Any) -> int:
        try:
            code = self._code(key[0] if type(key) is tuple else key)
        except BadValue as error:
            code = ~len(self.errors)
            self.errors.append(BadValue(str(error), error.hint))
        self[key] = code
        return code

    def _code(self, text: str) -> int:
        if type(text) is Fault:
            raise BadValue(text)
        bare, kind, words = text.strip(), self.field.type, self._words
        if not bare:
            return 0
        if words.meanings and (word := words.spelling(bare)) is not None:
            return self._coded(words.meanings[word])
        if bare[0] in "#E" and is_error_value(bare):
            raise BadValue(f"{quoted(text)} is a spreadsheet error, not a value")
        if self._numeric:
            return self._number(self._without_unit(text) if self.field.units else text)
        if kind in (
            "text",
            "date",
        ):  # A date is read once all have been seen.
            return self._coded(unmarked(bare) if bare[0] in "='" else bare)
        if kind == "identifier":
            return self._identifier(bare, type(text) is StoredDate)
        if not plain_text(bare).strip(" -"):  # A lone dash says nothing.
            return 0
        if kind == "yes/no":
            raise BadValue(f"expected yes or no, not {quoted(text)}")
        raise words.unknown(bare)

    def _coded(self, value: Value | date) -> int:
        if value is None or not self._numeric:
            return self._shared[value]
        self._numbers.append(value)
        return len(self._numbers) - 1

    def _without_unit(self, text: str) -> str:
        units = self.field.units
        if not plain_text(text).strip(" -$"):
            hint = f"Write 0 for no {units[0]}s, or leave it empty."
            raise BadValue("a dash could mean zero or empty", hint)
        unit = "|".join(map(re.escape, units))
        found = re.fullmatch(rf"(?i)([0-9]+)(?:[.,]([0-9]{{1,2}}))? ?(?:{unit})s?\.?", text.strip())
        return (self._table.decimal or ".").join(filter(None, found.groups())) if found else text

    def _number(self, text: str) -> int:
        number, kind = self._table.number(text), self.field.type
        if number is None:
            return 0
        if type(number) is Percentage and kind != "rate":
            what = "an amount in dollars" if kind == "money" else "a plain number"
            raise BadValue(f"this is {what}, not a percentage")
        if kind == "count" and (number < 0 or number != number.to_integral_value()):
            raise BadValue(f"{number} is not a whole number of 0 or more")
        try:
            dollars = in_dollars(number, self._power) if self._power else number
        except NumberError as error:
            raise BadValue(str(error)) from None
        code = self._coded(self._as_number(dollars))
        if type(number) is Percentage:
            self.percentages.add(code)
        if SHORTENED.fullmatch(text.strip()):
            self.shortened.add(code)
        return code

    def _identifier(self, text: str, is_date: bool) -> int:
        length = self.field.length
        if not (text.isascii() and text[0].isalnum()):
            text = unmarked(plain_text(text)).removeprefix("'").strip()
        if is_date or _REWRITTEN(text):
            self.damaged.add(code := self._coded(text))
            return code
        if text.endswith(".0") and text[:-2].isdigit():  # pandas writes 12 so beside a blank.
            text = text[:-2]
        if length:
            text = text.replace("-", "").replace(" ", "").upper()
        if text.isdigit() and len(text) < length and (text[0] != "0" or text == "0"):
            self.padded.add(code := self._coded(text.zfill(length)))
            return code
        code = self._coded(text or None)
        # A workbook keeps 12345E108 as the number that it looks like.
        if length and len(text) > length + 1 and text.isdigit() and text.endswith("000"):
            self.damaged.add(code)
        return code

    def column(self, codes: Codes) -> Column:
        """With a blank for each bad cell."""
        values = self._numbers if self._numeric else list(self._shared)
        return Column(np.maximum(codes, 0), values, frozenset(self.damaged))


def among(codes: NDArray[Any], wanted: Iterable[int]) -> NDArray[np.bool_]:
    return np.isin(codes, np.fromiter(wanted, np.int32), kind="table")


def converted(
    column: Column, field: str, convert: Callable[[Any], Any]
) -> tuple[Column, list[RowProblem]]:
    """Each value that a row holds is converted once. One that cannot be is left blank."""
    values: list[Any] = [None] * len(column.values)
    errors: dict[int, BadValue] = {}
    for code in (np.flatnonzero(np.bincount(column.codes)[1:]) + 1).tolist():
        try:
            values[code] = convert(column.values[code])
        except BadValue as error:
            errors[code] = error.with_traceback(None)
    bad = among(column.codes, errors)
    found = zip(np.flatnonzero(bad).tolist(), column.codes[bad].tolist(), strict=True)
    problems = [RowProblem(row, field, str(errors[code]), errors[code].hint) for row, code in found]
    return Column(np.where(bad, 0, column.codes), values), problems
