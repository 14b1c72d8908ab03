"""A Parquet file of filings, read in pieces."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..backends.arrays.arrow import from_arrow
from ..calculation.many.columns import as_texts
from ..calculation.many.headings import ColumnPlan, check_index
from ..errors import InputError, Place, Problem
from ..model.graph import Graph
from ..reading.columns.frames import noted_index
from ..reading.columns.parquet import ParquetFile
from ..reading.headers import key
from ..reading.options import ReadOptions
from ..reading.scales import POWERS, scale_notes, sign_in
from .rows import Piece

_PIECE_FIELDS = 2_000_000
_MOST_THREADS = 4


class ParquetFilings:
    """Rows count from 1."""

    def __init__(self, file: str, options: ReadOptions | None) -> None:
        self.file, self.header = file, Place(file)
        scale = options.scale if options else None
        self.power = POWERS[scale or "dollars"]
        self.titled_editions: dict[str, Place] = {}
        self._parquet = ParquetFile(file)
        self.headings: list[str] = self._parquet.schema.names
        self._index, self.rows_in = noted_index(self._parquet.schema), self._parquet.count
        names = (*self.headings, *self._index)
        self.notes = tuple(scale_notes((("A heading", n) for n in names if sign_in(n)), scale))
        if repeated := [name for name, count in Counter(self.headings).items() if count > 1]:
            message = f"the table has the column {repeated[0]!r} twice"
            raise InputError(Problem(message, self.header))

    def first_edition(self) -> str | None:
        named = [i for i, heading in enumerate(self.headings) if key(heading) == "edition"]
        pieces = self.pieces(ColumnPlan((), editions=named), 1) if named else ()
        return next((text for piece in pieces for text in piece.texts[named[0]] if text), None)

    def named_headings(self, graph: Graph) -> dict[int, object]:
        return dict(enumerate(self.headings))

    def index(self, graph: Graph) -> dict[str, range]:
        check_index(graph, self._index, self.rows_in, self.header)
        return {name: each for name, each in self._index.items() if len(each) == self.rows_in}

    def pieces(self, plan: ColumnPlan, workers: int) -> Iterator[Piece]:
        texts = {*plan.identifiers, *plan.editions}
        names = {i: self.headings[i] for i in sorted({*plan.inputs, *texts}) or [0]}
        size, threads = max(1, _PIECE_FIELDS // (len(names) + 20)), min(workers, _MOST_THREADS)
        for span, rows in self._parquet.batches([*names.values()], size, threads):
            yield Piece(
                np.arange(span.start, span.stop) + 1,
                {i: _values(rows[names[i]]) for i in plan.inputs},
                {i: _texts(rows[names[i]]) for i in texts},
            )


def _values(column: Any) -> Any:
    types = sys.modules["pyarrow"].types
    if types.is_decimal(column.type):  # Through its digits, which rounds as a CSV file's would.
        column = column.cast("string").cast("float64")
    if types.is_integer(column.type) or types.is_floating(column.type):
        return from_arrow(column)
    return column.to_pylist()


def _texts(column: Any) -> list[str]:
    arrow = sys.modules["pyarrow"]
    if not column.null_count:
        if arrow.types.is_integer(column.type):
            return list(map(str, from_arrow(column).tolist()))
        if column.type in (arrow.string(), arrow.large_string()):
            return list(map(str.strip, column.to_pylist()))
    return as_texts(column.to_pylist())
