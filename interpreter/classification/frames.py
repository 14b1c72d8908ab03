"""Parquet files, data frames and mappings as tables of text, so that they meet a file's checks."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain, islice
from typing import Any, Protocol

from ..errors import InputError, Place, Problem
from ..reading.fields import Records
from ..reading.headers import Columns
from ..reading.layouts import Layout, find_layout
from ..reading.options import ReadOptions
from ..reading.sources import Source, open_parquet

_BATCH_ROWS, _BATCH_FIELDS = 30_000, 600_000
# So many rows are searched for words such as "in thousands".
_SAMPLE = 1_000
_UNNAMED_INDEX = re.compile(r"__index_level_[0-9]+__")

# Some rows, as a list of columns. A column is of pandas, Polars or Arrow, or a range.
Batches = Callable[[], Iterator[list[Any]]]


class Frame(Protocol):
    """A pandas or Polars frame, or an Arrow table."""

    @property
    def columns(self) -> Any: ...


@dataclass(frozen=True, slots=True, kw_only=True)
class FrameLayout(Layout):
    """The headings count as row 1, as they would in a file."""

    batches: Batches
    count: int

    def records(self, width: int) -> Records:
        return enumerate(_rows(self.batches), 2)


def rough_length(layout: Layout) -> int:
    """About how many rows a frame or a text file has."""
    if isinstance(layout, FrameLayout):
        return layout.count
    start = layout.source.read(1_000_000)
    return max(start.count(b"\n"), start.count(b"\r")) * layout.source.size // len(start)


def frame_layout(given: Any, wanted: Columns, scale: str | None) -> Layout:
    options = ReadOptions("utf-8", "tab", ".", scale=scale)
    if isinstance(given, str | os.PathLike):
        name = os.fspath(given)
        headings, count, batches = _parquet(name)
    elif hasattr(type(given), "compute"):
        hint = "Call .compute() on a Dask frame."
        raise InputError(Problem("cohorts cannot be a lazy frame", hint=hint))
    elif any(hasattr(type(given), sign) for sign in ("get_columns", "column_names", "set_index")):
        name = "cohorts"
        headings, count, batches = _frame(given)
    else:
        return find_layout(_as_text("cohorts", _mapped(given)), [wanted], options)
    header = find_layout(_as_text(name, [headings]), [wanted], options).header
    sample = _as_text(name, chain([headings], islice(_rows(batches), _SAMPLE)))
    return FrameLayout(sample, header, (), options, "utf-8", "\t", batches=batches, count=count)


def _as_text(name: str, rows: Iterable[Iterable[object]]) -> Source:
    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows(rows)
    content = text.getvalue().encode(errors="replace")
    return Source(name, len(content), content)


def _mapped(rows: object) -> Iterator[Iterable[object]]:
    listed: list[Any] = list(rows) if isinstance(rows, Iterable) else [rows]
    if not all(isinstance(row, Mapping) for row in listed):
        hint = "Call .collect() on a lazy frame." if hasattr(type(rows), "collect") else ""
        message = "cohorts are a path, a data frame, or a list of mappings"
        raise InputError(Problem(message, hint=hint))
    yield (names := list(dict.fromkeys(name for row in listed for name in row)))
    for row in listed:
        values = (row.get(name) for name in names)
        # pandas reads an empty cell as NaN, which alone differs from itself.
        yield ("" if isinstance(v, float) and v != v else v for v in values)


def _frame(frame: Any) -> tuple[list[str], int, Batches]:
    from ..reading.columns.frames import named_columns

    named = [(str(name), column) for name, column in named_columns(frame)]
    named = _index(frame, [name for name, _ in named]) + named
    named = [(name, column) for name, column in named if not _UNNAMED_INDEX.fullmatch(name)]
    count, step = len(frame), _step(len(named))

    def batches() -> Iterator[list[Any]]:
        for start in range(0, count, step):
            yield [_part(column, start, step) for _, column in named]

    return [name for name, _ in named], count, batches


def _index(table: Any, headings: Sequence[str]) -> list[tuple[str, Any]]:
    from ..reading.columns.frames import named_index

    return [(str(name), level) for name, level in named_index(table) if str(name) not in headings]


def _part(column: Any, start: int, count: int) -> Any:
    return (column.iloc if hasattr(column, "iloc") else column)[start : start + count]


def _step(width: int) -> int:
    return max(1, min(_BATCH_ROWS, _BATCH_FIELDS // max(1, width)))


@dataclass(frozen=True, slots=True)
class _Outline:
    """As much of an Arrow table as says what its index was."""

    schema: Any
    count: int

    def __len__(self) -> int:
        return self.count


def _parquet(file: str) -> tuple[list[str], int, Batches]:
    with open_parquet(file) as parquet:
        outline = _Outline(parquet.schema_arrow, parquet.metadata.num_rows)
    names = outline.schema.names
    index = _index(outline, names)
    kept = [i for i, name in enumerate(names) if not _UNNAMED_INDEX.fullmatch(name)]

    def batches() -> Iterator[list[Any]]:
        start = 0
        with open_parquet(file) as parquet:
            for group in range(parquet.num_row_groups):
                for batch in parquet.iter_batches(_step(len(names)), [group], use_threads=False):
                    end = start + len(batch)
                    yield [level[start:end] for _, level in index] + [batch[i] for i in kept]
                    start = end
        if start != len(outline):
            message = f"the file has {len(outline):,} rows, but {start:,} could be read"
            raise InputError(Problem(message, Place(file)))

    return [name for name, _ in index] + [names[i] for i in kept], len(outline), batches


def _rows(batches: Batches) -> Iterator[list[str]]:
    for batch in batches():
        for start in range(0, len(batch[0]), _SAMPLE):
            parts = (_part(column, start, _SAMPLE) for column in batch)
            yield from map(list, zip(*map(as_fields, parts), strict=True))


def as_fields(column: Any) -> list[str]:
    """A null or NaN is empty, and a float is its shortest form: 12.0 is 12."""
    from ..calculation.many.columns import as_array
    from ..reading.columns.frames import is_blank

    kind = str(getattr(column, "dtype", None) or getattr(column, "type", "")).lower()
    if re.match(r"float(?:32|16|$|\[)|halffloat", kind):
        values = as_array(column)  # As Python's floats, these would gain digits.
    else:
        listers = (getattr(column, name, None) for name in ("to_pylist", "to_list"))
        values = next(filter(None, listers), lambda: column)()
    return ["" if is_blank(value) else _text(value) for value in values]


def _text(value: object) -> str:
    if isinstance(value, str):
        return str(value) if value.isascii() else value.encode(errors="replace").decode()
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, Decimal):
        return "" if value.is_nan() else f"{value:f}"
    return str(value).removesuffix(".0")
