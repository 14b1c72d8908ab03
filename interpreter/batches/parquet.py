"""A Parquet file of filings, read in pieces."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np

from ..calculation.many.columns import as_texts
from ..calculation.many.headings import ColumnPlan
from ..errors import InputError, Place, Problem, require
from ..model.graph import Graph
from ..reading.headers import key
from ..reading.options import ReadOptions
from ..reading.scales import POWERS, scale_notes, sign_in
from ..support.saving import FilePath
from .rows import Piece

_PIECE_FIELDS = 1_000_000
_GROUP_FIELDS = 10_000_000
_OPEN_COLUMNS = 20


def is_parquet(path: FilePath) -> bool:
    with suppress(OSError, ValueError):
        if Path(path).is_file():
            with Path(path).open("rb") as stream:
                return stream.read(5) == b"PAR1\x15"
    return False


class ParquetFilings:
    """Rows count from 1."""

    def __init__(self, file: str, options: ReadOptions | None) -> None:
        self.file, self.header = file, Place(file)
        scale = options.scale if options else None
        self.power = POWERS[scale or "dollars"]
        self.titled_editions: dict[str, Place] = {}
        with self._open() as parquet:
            self.headings: list[str] = parquet.schema_arrow.names
        self.notes = tuple(
            scale_notes((("A heading", h) for h in self.headings if sign_in(h)), scale)
        )
        if repeated := [name for name in self.headings if self.headings.count(name) > 1]:
            message = f"the table has the column {repeated[0]!r} twice"
            raise InputError(Problem(message, self.header))

    @contextmanager
    def _open(self) -> Iterator[Any]:
        arrow, parquet = require("pyarrow", "batch"), require("pyarrow.parquet", "batch")
        try:
            # A buffer makes it read a page at a time, however large the row groups are.
            with (
                arrow.OSFile(self.file) as stream,
                parquet.ParquetFile(stream, buffer_size=65_536, pre_buffer=False) as opened,
            ):
                yield opened
        except (arrow.ArrowException, OSError, UnicodeError) as error:
            message = f"the Parquet file cannot be read ({str(error).strip()[:120]})"
            raise InputError(Problem(message, self.header)) from error

    def first_edition(self) -> str | None:
        named = [i for i, heading in enumerate(self.headings) if key(heading) == "edition"]
        pieces = self.pieces(ColumnPlan((), editions=named), 1) if named else ()
        return next((text for piece in pieces for text in piece.texts[named[0]] if text), None)

    def named_headings(self, graph: Graph) -> dict[int, object]:
        return dict(enumerate(self.headings))

    def pieces(self, plan: ColumnPlan, workers: int) -> Iterator[Piece]:
        texts = {*plan.identifiers, *plan.editions}
        names = {i: self.headings[i] for i in sorted({*plan.inputs, *texts}) or [0]}
        size, start = max(1, _PIECE_FIELDS // (len(names) + 20)), 1
        with self._open() as parquet:
            for rows in _batches(parquet, [*names.values()], size):
                end = start + len(next(iter(rows.values())))
                yield Piece(
                    np.arange(start, end),
                    {i: _values(rows[names[i]]) for i in plan.inputs},
                    {i: as_texts(rows[names[i]].to_pylist()) for i in texts},
                )
                start = end


def _batches(parquet: Any, names: list[str], size: int) -> Iterator[dict[str, Any]]:
    """Each open column holds several MB, so a large row group is unpacked a few at a time."""
    for group in range(parquet.num_row_groups):
        small = parquet.metadata.row_group(group).num_rows * len(names) <= _GROUP_FIELDS
        step = len(names) if small else _OPEN_COLUMNS
        *early, last = (
            parquet.iter_batches(size, [group], names[i : i + step], use_threads=False)
            for i in range(0, len(names), step)
        )
        with ExitStack() as stack:
            spooled = [_spool(part, stack.enter_context(TemporaryFile())) for part in early]
            for parts in zip(*spooled, last, strict=True):
                yield {name: part[name] for part in parts for name in part.schema.names}


def _spool(batches: Iterator[Any], file: IO[bytes]) -> Any:
    ipc, first = require("pyarrow.ipc", "batch"), next(batches)
    with ipc.new_stream(file, first.schema) as writer:
        for batch in chain([first], batches):
            writer.write_batch(batch)
    file.seek(0)
    return ipc.open_stream(file)


def _values(column: Any) -> Any:
    types = require("pyarrow", "batch").types
    if types.is_integer(column.type) or types.is_floating(column.type):
        return column.to_numpy(zero_copy_only=False)
    return column.to_pylist()
