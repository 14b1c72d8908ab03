"""A table in blocks of columns of text. A line that is not plain is left to the common reader."""

from __future__ import annotations

from codecs import BOM_UTF8
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import dropwhile, islice, pairwise
from typing import Any

import numpy as np

from ..backends.arrays.buffers import Array
from ..reading.delimited import read_records
from ..reading.fields import Fault
from ..reading.sources import Source
from ..reading.tables import Row, Table
from ..reading.text import open_text
from ..support import limits
from .arrays import Texts, content, cut, lengths, matches, pc, taken, texts
from .frame_texts import frame_texts
from .frames import FrameLayout

_BLOCK_CHARACTERS, _BLOCK_ROWS = 3_000_000, 40_000
_LONGEST_LINE = 100_000

Record = tuple[int, list[str]]


@dataclass(frozen=True, slots=True)
class Block:
    """The rows at `positions` have every field, and `others` lie among them.

    `fetch` gives a column's fields at some `places`, so that none is cut out before it is needed.
    """

    table: Table
    positions: Array
    places: Array
    fetch: Callable[[int, Array], Texts]
    others: list[Record]
    _columns: dict[int, Texts] = field(default_factory=dict, init=False)

    def column(self, i: int) -> Texts:
        if i not in self._columns:
            self._columns[i] = self.fetch(i, self.places)
        return self._columns[i]

    def only(self, rows: Array) -> Block:
        return replace(self, positions=self.positions[rows], places=self.places[rows])

    def records(self, indexes: Array) -> list[Record]:
        if not len(indexes):
            return []
        columns = (self.fetch(i, self.places[indexes]) for i in range(len(self.table.headings)))
        fields = zip(*(column.to_pylist() for column in columns), strict=True)
        return list(zip(self.positions[indexes].tolist(), map(list, fields), strict=True))

    def rows(self, chosen: Array) -> Iterator[Row]:
        """The chosen rows and the others, in order, as the common reader gives them."""
        records = sorted(self.records(np.flatnonzero(chosen)) + self.others)
        return self.table.rows(records=records)


def blocks(table: Table) -> Iterator[Block]:
    if not isinstance(table.layout, FrameLayout):
        yield from _text_blocks(table)
        return
    start = 2
    for batch in table.layout.batches():
        places = np.arange(len(batch[0]))
        yield Block(table, places + start, places, _converting(batch), [])
        start += len(places)


def _converting(batch: list[Any]) -> Callable[[int, Array], Texts]:
    column = cache(lambda i: frame_texts(batch[i]))
    return lambda i, places: taken(column(i), places)


def _text_blocks(table: Table) -> Iterator[Block]:
    first = next(table.records(), None)
    if first is None:
        return
    line, text = first[0], ""
    size = min(_BLOCK_CHARACTERS, _BLOCK_ROWS * 5 * len(table.headings))
    with open_text(table.layout.source, table.encoding or "utf-8") as stream:
        deque(islice(stream, line - 1), 0)
        while (table.delimiter or ",").isascii():
            more = stream.read(size)
            text += more + stream.readline(limits.MAX_ROW_LENGTH)
            if not text:
                return
            lines = _lines(text)
            longest = lengths(lines).max()
            if longest > _LONGEST_LINE or line + len(lines) > limits.MAX_TABLE_ROWS:
                break
            block, used = _split(table, lines, line, last=not more)
            if any(type(fields[0]) is Fault for _, fields in block.others if fields):
                break
            yield block
            line, text = line + used, "".join(lines[used:].to_pylist())
    # Only the common reader knows the limits, and which lines a stray quotation mark takes in.
    yield from _left_over(table, dropwhile(lambda record: record[0] < line, table.records()))


def _left_over(table: Table, records: Iterable[Record]) -> Iterator[Block]:
    empty = Block(table, np.arange(0), np.arange(0), lambda i, places: texts([]), [])
    others, size = [], 0
    for record in records:
        others.append(record)
        size += sum(map(len, record[1])) + 10 * len(record[1]) + 10
        if size > _BLOCK_CHARACTERS:
            yield replace(empty, others=others)
            others, size = [], 0
    yield replace(empty, others=others)


def _lines(text: str) -> Texts:
    encoded = text.encode() if text.endswith("\n") else f"{text}\n".encode()
    return cut(encoded, np.flatnonzero(np.frombuffer(encoded, np.uint8) == ord("\n")) + 1)


def _split(table: Table, lines: Texts, line: int, last: bool) -> tuple[Block, int]:
    """A block, and how many of the lines it used. A row that runs past the last is left."""
    plain, used = _well_quoted(table, lines), len(lines)
    fetch, starts, counts = _fields(table, lines, plain)
    plain = plain & (counts == len(table.headings))
    indexes = np.flatnonzero(~plain).tolist()
    records = _records(table, [*taken(lines, ~plain).to_pylist(), "\n"])
    if len(records) == len(indexes) + 1:
        others = [(line + i, fields) for i, (_, fields) in zip(indexes, records, strict=False)]
    else:
        # A quoted field runs over a line's end, so only the common reader can tell the rows.
        records = _records(table, lines.to_pylist() + ([] if last else ["\n"]))
        records += [(used + 1, [])] if last else []
        alone, others = np.zeros(used, bool), []
        for (start, fields), (end, _) in pairwise(records):
            if end == start + 1 and plain[start - 1]:
                alone[start - 1] = True
            else:
                others.append((line + start - 1, fields))
        plain, used = alone, records[-1][0] - 1
    return Block(table, np.flatnonzero(plain) + line, starts[plain], fetch, others), used


def _well_quoted(table: Table, lines: Texts) -> Array:
    """The lines whose quotes, if any, are around whole fields, and that need no cleaning."""
    text, between = content(lines), f"\\x{ord(table.delimiter or ','):02x}"
    plain = np.ones(len(lines), bool)
    if b'"' in text:
        each = rf'(?:[^"\n{between}]*|"(?:[^"\n]|"")*")'
        plain &= matches(lines, f"^{each}(?:{between}{each})*\\n$")
    if (b'"' in text and b'" ' in text) or (b"\xef" in text and BOM_UTF8 in text):
        plain &= ~matches(lines, rf'" +{between}|\x{{feff}}')
    return plain


def _fields(
    table: Table, lines: Texts, well_quoted: Array
) -> tuple[Callable[[int, Array], Texts], Array, Array]:
    """How to fetch fields, and each line's place and count of them. Only for those well quoted."""
    text, ends = content(lines), np.cumsum(lengths(lines))
    characters = np.frombuffer(text, np.uint8)
    stops = np.flatnonzero((characters == ord(table.delimiter or ",")) | (characters == ord("\n")))
    if b'"' in text:
        quotes = np.flatnonzero(characters == ord('"'))
        quotes = quotes[well_quoted[np.searchsorted(ends, quotes, "right")]]
        stops = stops[np.searchsorted(quotes, stops) % 2 == 0]
    # Fields and separators take turns, so that nothing is copied.
    edges = np.empty(2 * len(stops), np.int32)
    edges[0::2], edges[1::2] = stops, stops + 1
    pieces, after = cut(text, edges), np.searchsorted(stops, ends)
    counts = np.diff(after, prepend=0)

    def fetch(i: int, places: Array) -> Texts:
        return _unquoted(taken(pieces, 2 * (places + i)))

    return fetch, after - counts, counts


def _unquoted(column: Texts) -> Texts:
    held = content(column)
    column = pc.ascii_ltrim(column, " ") if b" " in held else column
    if b'"' not in held:
        return column
    inner = pc.binary_replace_slice(column, 0, 1, "")
    inner = pc.replace_substring(pc.binary_replace_slice(inner, -1, _LONGEST_LINE, ""), '""', '"')
    return pc.if_else(pc.starts_with(column, '"'), inner, column)


def _records(table: Table, lines: Iterable[str]) -> list[Record]:
    text = "".join(lines).encode()
    source = Source(table.file, len(text), text)
    return list(read_records(source, "utf-8", table.delimiter or ",", table.fewest_fields))
