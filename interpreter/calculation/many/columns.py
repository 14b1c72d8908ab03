"""Columns from NumPy, pandas, Polars, Arrow or plain lists, as numbers with NaN for a blank."""

from __future__ import annotations

import sys
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from ...backends.arrays.buffers import Array
from ...errors import InputError
from ...model.book import Bounds
from ...model.graph import Cell
from ...model.values import Unit
from ...reading.columns.frames import is_blank
from ...reading.numbers import NumberError
from ..entries import convert

_PLAIN = {float, int, type(None), np.float64, np.int64}
_WORDS = {str, bool, type(None)}


@dataclass(frozen=True, slots=True)
class BadRow:
    """`row` is an index from 0 or, for a file, the row's number in it. `cell` may be empty.

    `file` is set only in a batch of several files.
    """

    row: int
    cell: str
    cause: str
    file: str = ""

    def __str__(self) -> str:
        return ": ".join(filter(None, (row_name(self.row, self.file), self.cell, self.cause)))


def row_name(row: int, file: str = "") -> str:
    return f"{file}, row {row}" if file else f"row {row}"


def is_single(values: object) -> bool:
    sized = hasattr(values, "__len__") and getattr(values, "ndim", 1) != 0
    return isinstance(values, str | bytes) or not sized


def _decoded(values: Any) -> Any:
    """Arrow gives NumPy another row's value for a null in a dictionary-encoded column."""
    arrow, polars = sys.modules.get("pyarrow"), sys.modules.get("polars")
    if polars and isinstance(values, polars.Series) and "Int128" in str(values.dtype):
        return values.to_list()  # NumPy has no such type, and Polars panics.
    if arrow and hasattr(getattr(values, "dtype", None), "pyarrow_dtype"):
        held = values.dtype.pyarrow_dtype
        values = arrow.array(values) if arrow.types.is_dictionary(held) else values
    if arrow and isinstance(getattr(values, "type", None), arrow.DictionaryType):
        return values.cast(values.type.value_type)
    return values


def as_array(values: Any) -> Array:
    """Numbers stay numbers and are not copied. Anything else becomes objects."""
    try:
        return _converted(_decoded(values))
    except (ValueError, TypeError, NotImplementedError) as error:  # Arrow's errors are among these.
        kind = getattr(values, "dtype", getattr(values, "type", type(values).__name__))
        raise InputError(f"a column of type {kind} cannot be read: {error}") from error


def _converted(values: Any) -> Array:
    if is_single(values):
        values = [values[()] if isinstance(values, np.ndarray) else values]
    if isinstance(values, np.ma.MaskedArray):
        blank = np.nan if values.dtype.kind in "fiu" else None
        return np.where(np.ma.getmaskarray(values), np.array(blank), values.data)
    if hasattr(values, "__array__") and (array := np.asarray(values)).ndim == 1:
        if array.dtype.kind in "fiubO":
            return array
        values = array
    return np.fromiter(values, object, len(values))


def as_texts(values: Any) -> list[str]:
    objects = as_array(values).tolist()
    return [str(v).strip() if type(v) in (str, int) or not is_blank(v) else "" for v in objects]


def numbers(values: Any, rows: int, address: str, unit: Unit) -> tuple[Array, list[BadRow]]:
    """Yes is 1 and no is 0. A value that cannot be read is left blank, and its row is bad."""
    ready = type(values) is np.ndarray and values.shape == (rows,) and values.dtype.kind in "fiu"
    if ready and unit != "yes/no":
        return values, []
    array = as_array(values)
    causes: dict[int, str] = {}
    types = set(map(type, array)) if array.dtype.kind == "O" else None
    if types is not None and types <= _PLAIN:
        with suppress(OverflowError):
            array = array.astype(np.float64)
    kind = array.dtype.kind
    if unit == "yes/no" and kind in "fiub":
        array = array.astype(np.float64)
        for row in np.flatnonzero((array != 0) & (array != 1) & ~np.isnan(array)).tolist():
            causes[row] = f"expected yes or no, not {array[row]:g}"
    elif unit == "yes/no" and types and types <= _WORDS:
        array = _answers(array.tolist(), causes)
    elif kind not in "fiu":
        array = np.fromiter((_number(v, unit, i, causes) for i, v in enumerate(array)), np.float64)
    if len(array) != rows:
        array = np.broadcast_to(array, rows)
        causes = dict.fromkeys(range(rows), causes[0]) if causes else {}
    return array, [BadRow(row, address, cause) for row, cause in causes.items()]


def _answers(words: list[object], causes: dict[int, str]) -> Array:
    """Each distinct word is read once."""
    codes, faults = {word: i for i, word in enumerate(set(words))}, dict[int, str]()
    read = np.array([_number(word, "yes/no", i, faults) for word, i in codes.items()])
    if faults:
        causes |= {row: faults[codes[w]] for row, w in enumerate(words) if codes[w] in faults}
    return read.take(np.fromiter(map(codes.__getitem__, words), np.intp, len(words)))


def _number(value: object, unit: Unit, row: int, causes: dict[int, str]) -> float:
    try:
        number = None if is_blank(value) else convert(value, unit)
    except NumberError as error:
        causes[row] = str(error)
        return np.nan
    return float(number) if isinstance(number, Decimal | bool) else np.nan


def outside(column: Array, bounds: Bounds | None) -> Array:
    """A mask of the rows out of range, or a single False where there is no range."""
    tests = [column < float(bounds.low.value)] if bounds and bounds.low else []
    tests += [column > float(bounds.high.value)] if bounds and bounds.high else []
    return np.asarray(np.logical_or.reduce(tests))


def breaches(column: Array, cell: Cell) -> list[BadRow]:
    """The rows outside an input's range, or with a count that is not whole."""
    if not cell.box.bounds and cell.unit != "count":
        return []
    faulty = outside(column, cell.box.bounds)
    if cell.unit == "count":
        faulty = faulty | (column < 0) | (np.floor(column) < column)
    rows = np.flatnonzero(faulty).tolist()
    return [BadRow(row, cell.address, cell.fault(Decimal(repr(column.item(row))))) for row in rows]


def merge(address: str, first: Array, second: Array) -> tuple[Array, list[BadRow]]:
    """Two columns for one cell: either may be blank, but they may not differ."""
    blank = np.isnan(first)
    differ = np.flatnonzero((first != second) & ~blank & ~np.isnan(second)).tolist()
    cause = "is given twice with different values: {} and {}"
    bad = [BadRow(row, address, cause.format(first[row], second[row])) for row in differ]
    return np.where(blank, second, first), bad
