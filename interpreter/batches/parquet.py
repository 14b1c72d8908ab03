"""A Parquet file of filings, read in pieces."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from itertools import chain
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np

from ..backends.arrays.arrow import from_arrow
from ..calculation.many.columns import as_texts, noted_index
from ..calculation.many.headings import ColumnPlan, check_index
from ..errors import InputError, Place, Problem, require
from ..model.graph import Graph
from ..reading.headers import key
from ..reading.options import ReadOptions
from ..reading.scales import POWERS, scale_notes, sign_in
from ..reading.sources import open_parquet
from .rows import Piece

_PIECE_FIELDS = 2_000_000
_GROUP_FIELDS = 10_000_000
_OPEN_COLUMNS = 104
_MOST_THREADS = 4

# Some rows: an Arrow array for each column's name.
_Rows = dict[str, Any]


class ParquetFilings:
    """Rows count from 1."""

    def __init__(self, file: str, options: ReadOptions | None) -> None:
        self.file, self.header = file, Place(file)
        scale = options.scale if options else None
        self.power = POWERS[scale or "dollars"]
        self.titled_editions: dict[str, Place] = {}
        with open_parquet(file) as parquet:
            self.headings: list[str] = parquet.schema_arrow.names
            self._metadata, self._index = parquet.metadata, noted_index(parquet.schema_arrow)
        self.rows_in: int = self._metadata.num_rows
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
        size, start = max(1, _PIECE_FIELDS // (len(names) + 20)), 1
        for rows in self._batches([*names.values()], size, min(workers, _MOST_THREADS)):
            end = start + _length(rows)
            yield Piece(
                np.arange(start, end),
                {i: _values(rows[names[i]]) for i in plan.inputs},
                {i: _texts(rows[names[i]]) for i in texts},
            )
            start = end

    def _batches(self, names: list[str], size: int, threads: int) -> Iterator[_Rows]:
        """Each open column holds several MB, so large row groups that are wide take some passes."""
        counts = [
            self._metadata.row_group(i).num_rows for i in range(self._metadata.num_row_groups)
        ]
        groups = [i for i, count in enumerate(counts) if count]
        if len(names) <= _OPEN_COLUMNS or max(counts, default=0) * len(names) <= _GROUP_FIELDS:
            yield from self._read(groups, names, size, threads) if groups else ()
            return
        # Fewer columns are open in each pass, which leaves room for longer pieces.
        passes = 1 + len(names) * 4 // (_OPEN_COLUMNS * 3)
        for group in groups:
            *early, last = (
                self._read([group], names[i::passes], 2 * size, threads)
                for i in range(min(passes, len(names)))
            )
            with ExitStack() as stack:
                spooled = [_spool(part, stack.enter_context(TemporaryFile())) for part in early]
                yield from _side_by_side([*spooled, last])

    def _read(
        self, groups: list[int], names: list[str], size: int, threads: int
    ) -> Iterator[_Rows]:
        """Each thread has some of the columns, and unpacks its next rows while these are used."""
        shares = [names[i::threads] for i in range(min(threads, len(names)))]
        with ExitStack() as stack:
            files = [stack.enter_context(open_parquet(self.file, self._metadata)) for _ in shares]
            lanes = []
            for file, share in zip(files, shares, strict=True):
                pool = stack.enter_context(ThreadPoolExecutor(1))
                batches = map(_named, file.iter_batches(size, groups, share, use_threads=False))
                lanes.append(_ahead(pool, batches, pool.submit(next, batches, None)))
            yield from _side_by_side(lanes)


def _ahead(pool: Executor, batches: Iterator[_Rows], coming: Future[Any]) -> Iterator[_Rows]:
    while rows := coming.result():
        coming = pool.submit(next, batches, None)
        yield rows


def _side_by_side(lanes: Sequence[Iterator[_Rows]]) -> Iterator[_Rows]:
    """Arrow ends a batch early where it has a dictionary column, so each is cut to the shortest."""
    parts = [next(lane, {}) for lane in lanes]
    while all(parts):
        size = min(map(_length, parts))
        yield {name: column[:size] for part in parts for name, column in part.items()}
        parts = [
            {name: column[size:] for name, column in part.items()}
            if _length(part) > size
            else next(lane, {})
            for part, lane in zip(parts, lanes, strict=True)
        ]


def _length(rows: _Rows) -> int:
    return len(next(iter(rows.values())))


def _named(batch: Any) -> _Rows:
    return dict(zip(batch.schema.names, batch.columns, strict=True))


def _spool(pieces: Iterator[_Rows], file: IO[bytes]) -> Iterator[_Rows]:
    arrow = require("pyarrow", "batch")
    batches = (arrow.RecordBatch.from_arrays([*rows.values()], [*rows]) for rows in pieces)
    first = next(batches)
    with arrow.ipc.new_stream(file, first.schema) as writer:
        for batch in chain([first], batches):
            writer.write_batch(batch)
    file.seek(0)
    return map(_named, arrow.ipc.open_stream(file))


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
