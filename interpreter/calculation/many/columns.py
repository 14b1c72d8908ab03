"""Columns from NumPy, pandas, Polars, Arrow or plain lists, as numbers with NaN for a blank."""

from __future__ import annotations

import sys
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from ...backends.arrays.buffers import Array
from ...errors import InputError, Problem
from ...model.book import Bounds
from ...model.graph import Cell
from ...model.values import Unit
from ...reading.numbers import NumberError
from ..entries import convert

DASK_INDEX = "__null_dask_index__"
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


def named_columns(table: Any) -> list[tuple[object, Any]]:
    if isinstance(table, np.ndarray) and table.dtype.names:
        return [(name, table[name]) for name in table.dtype.names]
    if hasattr(type(table), "get_columns"):
        return [(series.name, series) for series in table.get_columns()]
    if hasattr(type(table), "column_names"):
        return list(zip(table.column_names, table.columns, strict=True))
    lazy = next((name for name in ("collect", "compute") if hasattr(type(table), name)), "")
    if hasattr(type(table), "items") and not lazy:
        return list(table.items())
    hint = f"Call .{lazy}() on a lazy frame." if lazy else ""
    wanted = "a mapping of address to array, or a pandas or Polars frame"
    raise InputError(
        Problem(f"the columns must be {wanted}, not {type(table).__name__}", hint=hint)
    )


def named_index(table: Any) -> list[tuple[object, Any]]:
    """The named levels of a pandas index. Arrow keeps an evenly spaced one as a note."""
    if hasattr(type(table), "set_index"):
        names = enumerate(table.index.names)
        return [(name, table.index.get_level_values(i)) for i, name in names if name is not None]
    noted = noted_index(getattr(table, "schema", None))
    return [(name, values) for name, values in noted.items() if len(values) == len(table)]


def noted_index(schema: Any) -> dict[str, range]:
    """The note outlives a change to the rows, so its length may not be theirs."""
    noted = getattr(schema, "pandas_metadata", None) or {}
    levels = (each for each in noted.get("index_columns", ()) if isinstance(each, dict))
    return {
        str(each["name"]): range(each["start"], each["stop"], each["step"])
        for each in levels
        if each["name"] not in (None, "", DASK_INDEX)
    }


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


def is_blank(value: object) -> bool:
    if isinstance(value, float | np.floating):
        return bool(value != value)
    pandas = sys.modules.get("pandas")
    return value is None or value is np.ma.masked or (pandas is not None and value is pandas.NA)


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
