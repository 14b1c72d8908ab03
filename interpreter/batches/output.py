"""Writing a batch's results as they come: CSV, Parquet or xlsx."""

from __future__ import annotations

import codecs
import io
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import numpy as np

from ..backends.arrays.arrow import to_arrow
from ..backends.arrays.buffers import Array
from ..errors import InputError, Problem, require
from ..reading.sources import open_parquet
from ..support.file_formats import output_format
from ..support.provenance import made_at
from ..support.saving import FilePath, csv_quoted, csv_text

# Columns of equal length, each of float64 or of objects: text, True, False or None.
ResultColumns = Sequence[Array]
Writer = Callable[[Path, Sequence[str], Sequence[str], Iterable[ResultColumns]], int]

_SLICE_FIELDS = 100_000
_GROUP_FIELDS = 1_000_000
_SHEET_ROWS, _CELL_LENGTH = 1_048_576, 32_767
_WORDS: dict[object, str] = {True: "yes", False: "no", None: ""}
# In a column's texts, each after a comma: anything that might need quotes or an apostrophe.
_SPECIAL = re.compile(r"""["\n\r]|,[-=+@'\s]""")


def writer_for(path: FilePath) -> Writer:
    """A writer takes a path, each column's heading and unit, and the blocks. It counts the rows."""
    writers = {"csv": write_csv, "parquet": write_parquet, "xlsx": write_xlsx}
    return writers[output_format(path, writers)]


def _slices(blocks: Iterable[ResultColumns]) -> Iterator[ResultColumns]:
    """Few enough rows to hold as Python objects."""
    for block in blocks:
        size = max(1, _SLICE_FIELDS // len(block))
        for start in range(0, len(block[0]), size):
            yield [column[start : start + size] for column in block]


def csv_texts(headings: Sequence[str], blocks: Iterable[ResultColumns]) -> Iterator[str]:
    """The header comes with the first rows, so that an early error leaves nothing printed."""
    header = _csv_lines([[csv_quoted(csv_text(heading)) for heading in headings]])
    for block in _slices(blocks):
        yield header + _csv_lines(zip(*map(_csv_fields, block), strict=True))
        header = ""
    yield header


def stream_csv(
    write: Callable[[str], object], headings: Sequence[str], blocks: Iterable[ResultColumns]
) -> int:
    """The rows are counted in the text itself, by the line ends outside quotes."""
    lines = 0
    for text in csv_texts(headings, blocks):
        write(text)
        lines += "".join(text.split('"')[::2]).count("\n")
    return lines - 1


def _csv_fields(column: Array) -> list[str]:
    if column.dtype != object:
        return _csv_numbers(column)
    values: list[Any] = column.tolist()
    with suppress(TypeError):
        whole = "," + ",".join(values)
        if whole.count(",") == len(values) and not _SPECIAL.search(whole):
            return values
    texts = {v: _csv_field(v) if isinstance(v, str) else _WORDS[v] for v in set(values)}
    return list(map(texts.__getitem__, values))


def _csv_numbers(column: Array) -> list[str]:
    """As Python writes them. Where pyarrow is at hand and writes the same, it is far quicker."""
    sizes, texts = np.abs(column), [""] * len(column)
    left = column == column
    if sys.modules.get("pyarrow"):
        whole = (sizes < 1e15) & (column == np.rint(column))
        if np.array_equal(whole, left):
            left, numbers = ~whole, to_arrow(np.where(whole, column, 0).astype(np.int64), "int64")
        else:
            left = ~((sizes < 1e9) & (sizes >= 1e-4) | (sizes == 0))
            numbers = to_arrow(column, "float64")
        texts = numbers.cast("string").to_pylist()
    for row, value in zip(np.flatnonzero(left).tolist(), column[left].tolist(), strict=True):
        texts[row] = repr(value).removesuffix(".0") if value == value else ""
    return texts


def _csv_field(text: str) -> str:
    return csv_quoted(csv_text(text).replace("\r\n", "\n").replace("\r", "\n"))


def _csv_lines(rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(map(",".join, rows)) + "\n"


def write_csv(
    path: Path, headings: Sequence[str], units: Sequence[str], blocks: Iterable[ResultColumns]
) -> int:
    marked = False

    def write(text: str) -> None:
        nonlocal marked
        # Excel reads a CSV file as UTF-8 only when it starts with a byte-order mark.
        if not marked and (marked := not text.isascii()):
            _prepend(stream, codecs.BOM_UTF8)
        stream.write(text.encode(errors="replace"))

    with path.open("w+b") as stream:
        return stream_csv(write, headings, blocks)


def _prepend(stream: BinaryIO, carried: bytes) -> None:
    stream.seek(0)
    while chunk := stream.read(1 << 20):
        stream.seek(-len(chunk), io.SEEK_CUR)
        moved = carried + chunk
        stream.write(moved[: len(chunk)])
        carried = moved[len(chunk) :]
    stream.write(carried)


def write_parquet(
    path: Path, headings: Sequence[str], units: Sequence[str], blocks: Iterable[ResultColumns]
) -> int:
    arrow, parquet = require("pyarrow", "batch"), require("pyarrow.parquet", "batch")
    kinds = [{"label": "string", "yes/no": "bool"}.get(unit, "float64") for unit in units]
    schema = arrow.schema(zip(headings, kinds, strict=True))
    group: list[Any] = []
    # Amounts and names seldom repeat, and looking for those that do is most of the cost.
    with (
        arrow.OSFile(str(path), "wb") as stream,
        parquet.ParquetWriter(stream, schema, use_dictionary=False) as writer,
    ):
        for block in blocks:
            arrays = list(map(to_arrow, block, kinds))
            group.append(arrow.record_batch(arrays, schema=schema))
            if sum(map(len, group)) * len(kinds) >= _GROUP_FIELDS:
                writer.write_table(arrow.Table.from_batches(group))
                group.clear()
        if group:
            writer.write_table(arrow.Table.from_batches(group))
    with open_parquet(str(path)) as written:
        return int(written.metadata.num_rows)


def write_xlsx(
    path: Path,
    headings: Sequence[str],
    units: Sequence[str],
    blocks: Iterable[ResultColumns],
    provenance: Sequence[tuple[str, str]] = (),
) -> int:
    xlsxwriter = require("xlsxwriter", "excel")
    # After a failed write, XlsxWriter leaves its archive open, to fail again when it is collected.
    stream = io.BytesIO()
    with (
        TemporaryDirectory() as folder,
        xlsxwriter.Workbook(stream, {"constant_memory": True, "tmpdir": folder}) as book,
    ):
        book.set_properties({"created": made_at().astimezone(UTC)})
        sheet, row = book.add_worksheet("Results"), 0
        sheet.freeze_panes(1, 0)
        for i, (heading, unit) in enumerate(zip(headings, units, strict=True)):
            shown = {"money": "#,##0", "rate": "0.000%"}.get(unit, "@")
            sheet.set_column(i, i, 24, book.add_format({"num_format": shown}))
            sheet.write_string(0, i, heading, book.add_format({"bold": True}))
        for block in _slices(blocks):
            if row + len(block[0]) >= _SHEET_ROWS:
                message = f"a sheet holds at most {_SHEET_ROWS - 1:,} filings"
                raise InputError(Problem(message, hint="Write CSV or Parquet instead."))
            for values in zip(*(column.tolist() for column in block), strict=True):
                row += 1
                _write_row(sheet, row, values)
        sheet = book.add_worksheet("Provenance")
        sheet.set_column(0, 1, 75)
        for n, pair in enumerate(provenance):
            _write_row(sheet, n, pair)
    path.write_bytes(stream.getbuffer())
    return row


def _write_row(sheet: Any, row: int, values: Sequence[object]) -> None:
    for i, value in enumerate(values):
        if isinstance(value, float):
            if not np.isnan(value):
                sheet.write_number(row, i, value)
        elif text := value if isinstance(value, str) else _WORDS[value]:
            # XlsxWriter takes text of this shape for its own markup, unless it comes in runs.
            if text.startswith("<r>") and text.endswith("</r>"):
                sheet.write_rich_string(row, i, text[0], text[1], text[2:_CELL_LENGTH])
            else:
                sheet.write_string(row, i, text)
