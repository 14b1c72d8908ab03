"""A parsed statement: what it is about, and its clauses in the order written."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..errors import Place

# The column of a cell that was written with no C( ) before it.
UNSTATED = -1


@dataclass(frozen=True, slots=True)
class Clause:
    name: str
    value: Any
    place: Place


@dataclass(frozen=True, slots=True)
class Statement:
    """`verb` is add, change, replace, strike, or broken where only the first words parsed."""

    kind: str
    verb: str
    key: str
    clauses: tuple[Clause, ...]
    place: Place

    def get(self, name: str, default: Any = None) -> Any:
        return next((clause.value for clause in self.clauses if clause.name == name), default)

    def each(self, name: str) -> list[Clause]:
        return [clause for clause in self.clauses if clause.name == name]


@dataclass(frozen=True, slots=True)
class Source:
    """The text of one statement or mention, and where in its file it starts."""

    file: str
    line: int
    text: str

    def place(self, line: int | None = 1, column: int | None = None) -> Place:
        rows = self.text.split("\n")
        index = min(max(line or 1, 1), len(rows)) - 1
        return Place(self.file, self.line + index, column, rows[index])

    def at(self, offset: int) -> Place:
        before = self.text[:offset]
        return self.place(before.count("\n") + 1, offset - before.rfind("\n"))
