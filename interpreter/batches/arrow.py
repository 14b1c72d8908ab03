"""Reading the plain lines of a CSV file with pyarrow, on every core.

A line is plain if a strict pattern shows that the common reader would take it at face value.
Every other line goes through the common reader, so the two cannot disagree.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from importlib import import_module
from itertools import dropwhile, islice
from typing import Any

import numpy as np

from ..backends.arrays.arrow import from_arrow
from ..backends.arrays.buffers import Array
from ..calculation.many.columns import numbers
from ..reading.delimited import DELIMITERS, read_records
from ..reading.sources import Source
from ..reading.text import open_text
from ..support import limits
from .rows import Piece, Record, RowReader, tidy

_BLOCK_CHARACTERS = 8_000_000
_MOST_THREADS = 4  # Each holds a block, and the one thread that writes cannot keep up with more.
# With many more, a pattern outgrows the memory of RE2's fast matcher, and is five times slower.
_FIELDS_TO_A_PATTERN = 250
_LONGEST_LINE = 100_000
_WHOLE = r"-?(?:0|[1-9][0-9]*)"
# Not Excel's E+, which may deserve a note, nor a power that the common reader may refuse.
_EXPONENT = r"(?:(?:e\+?|E)[01]?[0-9]|[eE]-[0-9][0-9]?)?"
_ANSWER = "(?i:yes|no|y|n|true|false|1|0)"
_UNSEEN = r'\x00-\x20\x{85}\pZ\x{feff}#"'


@dataclass(frozen=True, slots=True)
class _Block:
    """The plain lines as a piece, and the others with their indexes. Lines count from 0."""

    lines: int
    plain: Piece
    others: list[str]
    other_lines: list[int]
    has_points: bool


def text_pieces(reader: RowReader, workers: int) -> Iterator[Piece]:
    line = next((number for number, _ in reader.table.records()), None)
    if line is not None and _suits_pyarrow(reader):
        line = yield from _Parser(reader).pieces(line, min(workers, _MOST_THREADS))
    if (rest := line) is not None:
        yield from reader.pieces(dropwhile(lambda row: row[0] < rest, reader.table.records()))


def _suits_pyarrow(reader: RowReader) -> bool:
    if not reader.plan.inputs or reader.table.delimiter not in tuple(DELIMITERS):
        return False
    try:
        return bool(import_module("pyarrow.csv"))
    except ImportError:
        return False


class _Parser:
    def __init__(self, reader: RowReader) -> None:
        self._reader, self._table = reader, reader.table
        self._delimiter = reader.table.delimiter or ","
        self._arrow: Any = import_module("pyarrow")
        self._compute: Any = import_module("pyarrow.compute")
        self._patterns = self._plain_line()

    def _plain_line(self) -> list[str]:
        """Patterns that a plain line all matches, each testing some of its fields."""
        between = f"\\x{ord(self._delimiter):02x}"
        numeric = set(self._table.layout.header.number_positions())
        number = rf"{_WHOLE}(?:\.[0-9]+)?{_EXPONENT}"
        fields = []
        for i in range(len(self._table.headings)):
            if i in numeric or i in self._reader.yes_no:
                value = number if i in numeric else _ANSWER
                fields.append(f'(?:{value}|"{value}")?')
            elif i in self._reader.unnamed:
                fields.append("")
            else:
                bare, quoted = (self._text(stop, i - 1 in numeric) for stop in (between, ""))
                fields.append(f'(?:{bare}|"{quoted}")?')
        ends = [*[between] * (len(fields) - 1), "\\n$"]
        tested = [field + end for field, end in zip(fields, ends, strict=True)]
        passed = f'(?:[^"{between}]*|"[^"]*"){between}'
        return [
            "^" + passed * start + "".join(tested[start : start + _FIELDS_TO_A_PATTERN])
            for start in range(0, len(fields), _FIELDS_TO_A_PATTERN)
        ]

    @staticmethod
    def _text(stop: str, follows_number: bool) -> str:
        """After a number, two or three digits might be the rest of it."""
        rest = f'[^"{stop}]*'
        if not follows_number:
            return f"[^{_UNSEEN}{stop}]{rest}"
        return f'(?:[^0-9{_UNSEEN}{stop}]{rest}|[0-9](?:[^0-9"{stop}]{rest})?|[0-9]{{4}}{rest})'

    def pieces(self, line: int, workers: int) -> Generator[Piece, None, int | None]:
        """Returns the line from which the common reader must take over, if there is one."""
        for block in self._blocks(line, workers):
            rows = self._other_rows(block, line) if block else None
            if not block or rows is None or (block.has_points and self._table.decimal != "."):
                return line
            self._reader.rows_in += block.lines - len(rows)
            plain = replace(block.plain, rows=block.plain.rows + line)
            piece = _interleave(plain, self._reader.piece(rows)) if rows else plain
            if len(piece.rows):
                yield piece
            line += block.lines
        return None

    def _blocks(self, line: int, workers: int) -> Iterator[_Block | None]:
        table = self._table
        size = min(_BLOCK_CHARACTERS, 100_000 * len(table.headings))
        waiting: deque[Future[_Block | None]] = deque()
        with (
            open_text(table.layout.source, table.encoding or "utf-8") as stream,
            ThreadPoolExecutor(workers) as pool,
        ):
            deque(islice(stream, line - 1), 0)
            while text := stream.read(size):
                text += stream.readline(limits.MAX_ROW_LENGTH)
                waiting.append(pool.submit(self._parse, text))
                if len(waiting) > workers:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()

    def _parse(self, text: str) -> _Block | None:
        arrow, compute = self._arrow, self._compute
        content = text.encode() if text.endswith("\n") else f"{text}\n".encode()
        ends = np.flatnonzero(np.frombuffer(content, np.uint8) == ord("\n")) + 1
        lengths = np.diff(ends, prepend=0)
        if lengths.max() > _LONGEST_LINE:
            return None
        offsets = arrow.py_buffer(np.append(0, ends).astype(np.int32))
        lines = arrow.StringArray.from_buffers(len(ends), offsets, arrow.py_buffer(content))
        matched = (from_arrow(compute.match_substring_regex(lines, p)) for p in self._patterns)
        # A line of nothing but separators is an empty row, and no filing.
        plain = np.all(list(matched), axis=0) & (lengths > len(self._table.headings))
        other_lines = np.flatnonzero(~plain).tolist()
        others = [content[ends[i] - lengths[i] : ends[i]].decode() for i in other_lines]
        if others:
            starts = [0, *ends[other_lines].tolist()]
            stops = [*(ends - lengths)[other_lines].tolist(), len(content)]
            content = b"".join(content[a:b] for a, b in zip(starts, stops, strict=True))
        piece = self._read(content, np.flatnonzero(plain))
        return _Block(len(ends), piece, others, other_lines, self._has_points(content, piece))

    def _has_points(self, content: bytes, piece: Piece) -> bool:
        """Whether some number has one. Finding a file's decimal mark can take a whole reading."""
        names = (each for i, each in piece.texts.items() if i not in self._reader.plan.inputs)
        named = sum("".join(each).count(".") for each in names)
        return content.count(b".") > named if named else b"." in content

    def _read(self, content: bytes, rows: Array) -> Piece:
        arrow, reader = self._arrow, self._reader
        worded = {*reader.texts, *reader.yes_no}
        kinds = {str(i): "float64" for i in reader.plan.inputs} | {str(i): "string" for i in worded}
        if not content:
            return reader.piece([])
        names = [str(i) for i in range(len(self._table.headings))]
        table = arrow.csv.read_csv(
            arrow.py_buffer(content),
            arrow.csv.ReadOptions(use_threads=False, block_size=len(content), column_names=names),
            arrow.csv.ParseOptions(delimiter=self._delimiter),
            arrow.csv.ConvertOptions(
                column_types=kinds, include_columns=[*kinds], null_values=[""]
            ),
        )
        words = {i: table[str(i)].to_pylist() for i in worded}
        columns = {}
        for i, address in reader.plan.inputs.items():
            if i in reader.yes_no:
                columns[i], _ = numbers(words[i], len(rows), address, "yes/no")
            elif i in worded:
                columns[i] = np.array([float(text or "nan") for text in words[i]])
            else:
                columns[i] = from_arrow(table[str(i)].chunk(0))
        return Piece(rows, columns, {i: list(map(tidy, words[i])) for i in reader.texts})

    def _other_rows(self, block: _Block, line: int) -> list[Record] | None:
        """None where a quoted field runs over a line's end, which makes lines no guide to rows."""
        content = "".join([*block.others, "\n"]).encode()
        source = Source(self._table.file, len(content), content)
        records = list(read_records(source, "utf-8", self._delimiter))
        if len(records) != len(block.others) + 1:
            return None
        placed = zip(block.other_lines, records, strict=False)
        return [(line + i, fields) for i, (_, fields) in placed]


def _interleave(plain: Piece, others: Piece) -> Piece:
    rows = np.concatenate([plain.rows, others.rows])
    order = np.argsort(rows)
    moved = np.argsort(order)[len(plain.rows) :].tolist()
    texts = {i: np.array(each + others.texts[i], object) for i, each in plain.texts.items()}
    return Piece(
        rows[order],
        {i: np.concatenate([each, others.columns[i]])[order] for i, each in plain.columns.items()},
        {i: each[order].tolist() for i, each in texts.items()},
        [replace(bad, row=moved[bad.row]) for bad in others.bad],
        others.notes,
    )
