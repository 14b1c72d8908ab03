"""A sheet of any workbook. It holds only its filled cells, however far apart they lie."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ...errors import Place
from ...model.columns import letters
from ...support.plain_text import listed
from ..fields import NumberedRows

# LibreOffice opens and saves a placeholder without calculating it.
RECALCULATE = (
    "recalculate the workbook (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) and save it"
)


class Merge(NamedTuple):
    """A range of merged cells, with its last row and column. Its value is in the first."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return f"{letters(self.left)}{self.top}:{letters(self.right)}{self.bottom}"


@dataclass(frozen=True, slots=True)
class Sheet:
    """Rows count from 1 and columns from 0, so B7 is (7, 1).

    A cell is text, a StoredNumber, a StoredDate, or a Fault (an error value or unsaved formula).
    `asides` are its comments, text boxes, and page headers and footers. `doubtful` are the
    formulas whose saved values may never have been calculated.
    """

    file: str
    name: str
    cells: dict[int, dict[int, str]]
    width: int
    merges: list[Merge]
    asides: list[str]
    doubtful: list[tuple[int, int]]

    def cell(self, row: int, column: int) -> str:
        return self.cells.get(row, {}).get(column, "")

    def records(self) -> NumberedRows:
        """The rows that hold anything."""
        for row, cells in self.cells.items():
            fields = [""] * self.width
            for column, text in cells.items():
                fields[column] = text
            yield row, fields

    def doubts(self, read: Callable[[tuple[int, int]], bool]) -> list[str]:
        """A warning of the doubtful formulas among the cells that were read."""
        cells = [f"{letters(column)}{row}" for row, column in self.doubtful if read((row, column))]
        said = f"On the sheet {self.name!r}, a formula may never have been calculated"
        fix = f"Its saved value was used. To be sure, {RECALCULATE}."
        return [f"{said}: cell {listed(cells)}. {fix}"] if cells else []

    def place(self, row: int, column: int | None = None) -> Place:
        if column is None:
            return Place(self.file, part=f"sheet {self.name!r}, row {row}")
        return Place(self.file, part=f"sheet {self.name!r}, cell {letters(column)}{row}")
