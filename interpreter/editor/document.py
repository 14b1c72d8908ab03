"""The text of a file, and the protocol's way of counting positions in it."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cached_property

from lsprotocol import types

# The protocol ends a line only at these. `str.splitlines` also does at a form feed and others.
_LINE_END = re.compile(r"\r\n|\r|\n")
_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


@dataclass(frozen=True, slots=True)
class Extent:
    """Part of a row. Rows count from 1, as in errors; `start` and `end` slice its text."""

    row: int
    start: int
    end: int


@dataclass(frozen=True)
class Document:
    """`encoding` is the unit in which the client counts along a row."""

    name: str
    source: str
    encoding: str = "utf-16"

    @cached_property
    def rows(self) -> list[str]:
        return _LINE_END.split(self.source)

    @cached_property
    def text(self) -> str:
        """As the loader would read it from disk."""
        return "\n".join(self.rows).lstrip("\ufeff")

    @property
    def line_end(self) -> str:
        return "\r\n" if "\r\n" in self.source else "\n"

    def row(self, number: int) -> str:
        return self.rows[number - 1] if 0 < number <= len(self.rows) else ""

    def whole_row(self, number: int) -> Extent:
        text = self.row(number).rstrip()
        return Extent(number, len(text) - len(text.lstrip()), len(text))

    def position(self, row: int, index: int) -> types.Position:
        codec, width = _UNITS[self.encoding]
        units = len(self.row(row)[:index].encode(codec, "surrogatepass")) // width
        return types.Position(row - 1, units)

    def range(self, extent: Extent) -> types.Range:
        return types.Range(*(self.position(extent.row, at) for at in (extent.start, extent.end)))

    def locate(self, position: types.Position) -> tuple[int, int]:
        """The row, and the index into it."""
        codec, width = _UNITS[self.encoding]
        text, left = self.row(position.line + 1), position.character
        for index, character in enumerate(text):
            if left <= 0:
                return position.line + 1, index
            left -= len(character.encode(codec, "surrogatepass")) // width
        return position.line + 1, len(text)

    def edited(self, change: types.TextDocumentContentChangeEvent) -> Document:
        if not isinstance(change, types.TextDocumentContentChangePartial):
            return replace(self, source=change.text)
        starts = [0, *(end.end() for end in _LINE_END.finditer(self.source))]
        start, end = (
            starts[row - 1] + index if row <= len(starts) else len(self.source)
            for row, index in map(self.locate, (change.range.start, change.range.end))
        )
        return replace(self, source=self.source[:start] + change.text + self.source[end:])
