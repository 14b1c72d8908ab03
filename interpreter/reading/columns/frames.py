"""Parquet files, data frames and lists of mappings as rows of text, to meet a file's checks."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain, count, islice
from typing import Any, Protocol

import numpy as np

from ...errors import InputError, Place, Problem
from ...support import limits
from ...support.saving import FilePath
from ..fields import NumberedRows
from ..headers import Columns, explain_absence, find_header
from ..layouts import Layout, NoTableError
from ..options import ReadOptions
from ..scales import Sign, sign_in
from ..sources import Source, open_source
from .parquet import ParquetFile

DASK_INDEX = "__null_dask_index__"
_UNNAMED_INDEX = re.compile(rf"__index_level_[0-9]+__|{DASK_INDEX}")
_BATCH_ROWS = 10_000
# So many rows are searched for words such as "in thousands".
_SAMPLE = 1_000

# Some rows at a time, as a list of columns of any library.
Batches = Callable[[], Iterator[list[Any]]]


class Frame(Protocol):
    """A pandas or Polars frame, or an Arrow table."""

    @property
    def columns(self) -> Any: ...


TableSource = FilePath | Frame | Iterable[Mapping[str, Any]]


@dataclass(frozen=True, slots=True, kw_only=True)
class FrameLayout(Layout):
    rows: Callable[[], NumberedRows]

    def records(self, width: int) -> NumberedRows:
        return self.rows()

    def signs_of_scale(self) -> Iterator[Sign]:
        for row, fields in islice(self.rows(), _SAMPLE):
            for text in fields:
                if not text.replace(".", "").isalnum() and sign_in(text):
                    yield "A heading" if row == self.header.row else f"Row {row}", text


def frame_layout(
    given: Any, name: str, choices: Sequence[Columns], options: ReadOptions, first_row: int
) -> Layout:
    """`first_row` is the number of the row under the headings."""
    if isinstance(given, str | os.PathLike):
        source = open_source(given, limits.MAX_TABLE_BYTES)
        headings, batches = _parquet(source.name)
    else:
        source = Source(name, 0, b"")
        headings, batches = _frame(given) if is_frame(given) else _mappings(given, name)
    mark = options.decimal or "."

    def rows() -> NumberedRows:
        texts = ([as_fields(column, mark) for column in batch] for batch in batches())
        below = chain.from_iterable(map(list, zip(*each, strict=True)) for each in texts)
        return zip(count(first_row - 1), chain([list(headings)], below))

    if (header := find_header(rows(), choices)) is None:
        raise NoTableError(Problem(explain_absence([rows()], choices)[0], Place(source.name)))
    settled = ReadOptions(decimal=mark, scale=options.scale)
    return FrameLayout(source, header, (), settled, delimiter="\t", rows=rows)


def is_frame(given: object) -> bool:
    signs = ("get_columns", "column_names", "set_index", "collect", "compute")
    return any(hasattr(type(given), sign) for sign in signs)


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


def _heading(name: object) -> str:
    """pandas holds a heading on several rows as a tuple, with a name for each empty cell."""
    if not isinstance(name, tuple):
        return str(name)
    return " ".join(text for text in map(str, name) if text and not text.startswith("Unnamed: "))


def _frame(frame: Any) -> tuple[list[str], Batches]:
    named = [(_heading(name), column) for name, column in named_columns(frame)]
    own = [name for name, _ in named]
    named = [(str(n), level) for n, level in named_index(frame) if str(n) not in own] + named
    named = [(name, column) for name, column in named if not _UNNAMED_INDEX.fullmatch(name)]

    def batches() -> Iterator[list[Any]]:
        for start in range(0, len(frame), _BATCH_ROWS):
            yield [getattr(each, "iloc", each)[start : start + _BATCH_ROWS] for _, each in named]

    return [name for name, _ in named], batches


def _mappings(given: object, name: str) -> tuple[list[str], Batches]:
    rows: list[Any] = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError(f"{name} must be a path, a data frame, or a list of mappings")
    names = list(dict.fromkeys(name for row in rows for name in row))
    return list(map(str, names)), lambda: iter([[[row.get(n) for row in rows] for n in names]])


def _parquet(file: str) -> tuple[list[str], Batches]:
    parquet = ParquetFile(file)
    names = [name for name in parquet.schema.names if not _UNNAMED_INDEX.fullmatch(name)]
    noted = noted_index(parquet.schema).items()
    index = {name: each for name, each in noted if len(each) == parquet.count and name not in names}

    def batches() -> Iterator[list[Any]]:
        for span, rows in parquet.batches([*dict.fromkeys(names)], _BATCH_ROWS) if names else ():
            levels = [each[span.start : span.stop] for each in index.values()]
            yield [*levels, *(rows[name] for name in names)]

    return [*index, *names], batches


def is_blank(value: object) -> bool:
    if isinstance(value, float | np.floating):
        return bool(value != value)
    pandas = sys.modules.get("pandas")
    missing = pandas is not None and (value is pandas.NA or value is pandas.NaT)
    return value is None or value is np.ma.masked or missing


def as_fields(column: Any, mark: str = ".") -> list[str]:
    """A null or NaN is empty, and a float is its shortest form: 12.0 is 12."""
    kind = str(getattr(column, "dtype", None) or getattr(column, "type", "")).lower()
    listers = (getattr(column, name, None) for name in ("to_pylist", "to_list"))
    values = next(filter(None, listers), lambda: column)()
    if narrow := re.match(r"float(?:32|16|$|\[)|halffloat", kind):
        # As Python's floats, these would gain digits.
        width = np.float16 if narrow[0] in ("float16", "halffloat") else np.float32
        values = [None if is_blank(value) else width(value) for value in values]
    return [v if type(v) is str and v.isascii() else _text(v, mark) for v in values]


def _text(value: object, mark: str) -> str:
    if is_blank(value) or (isinstance(value, Decimal) and value.is_nan()):
        return ""
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, float | np.floating):
        return str(value).removesuffix(".0").replace(".", mark)
    return f"{value:f}".replace(".", mark) if isinstance(value, Decimal) else str(value)
