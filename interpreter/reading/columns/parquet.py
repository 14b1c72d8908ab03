"""A Parquet file, read some rows at a time in little memory."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from itertools import chain
from tempfile import TemporaryFile
from typing import IO, Any

from ...errors import InputError, Place, Problem, require
from ..sources import open_parquet

_GROUP_FIELDS = 10_000_000
_OPEN_COLUMNS = 104

# Some rows: an Arrow array for each column's name.
_Rows = dict[str, Any]


class ParquetFile:
    def __init__(self, file: str) -> None:
        self.file = file
        with open_parquet(file) as parquet:
            self.schema, self._metadata = parquet.schema_arrow, parquet.metadata
        self.count: int = self._metadata.num_rows

    def batches(
        self, names: list[str], size: int, threads: int = 1
    ) -> Iterator[tuple[range, _Rows]]:
        """Up to `size` rows of these columns, with the rows' indexes."""
        start = 0
        for rows in self._batches(names, size, threads):
            yield range(start, start := start + _length(rows)), rows
        if start != self.count:
            message = f"{self.count:,} rows went into the reading, but {start:,} came out"
            raise InputError(Problem(message, Place(self.file), "The file is damaged."))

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
