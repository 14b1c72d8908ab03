"""What a reader of one format gathers about a sheet, cell by cell."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from ..fields import Fault
from .sheets import RECALCULATE, Merge, Sheet

UNSAVED = Fault(f"the formula has no saved value; {RECALCULATE}")
_NEVER_ZERO = re.compile(r"(?:of:)?=?[(+ ]*+(?:(?:0?\.0*+)?[1-9][0-9.]*+[()+*/^% ]*+)++")


@dataclass(slots=True)
class Survey:
    """Rows count from 1 and columns from 0. `zeros` are the formulas that show 0 or nothing."""

    cells: dict[int, dict[int, str]] = field(default_factory=dict)
    height: int = 0
    width: int = 0
    merges: list[Merge] = field(default_factory=list)
    asides: list[str] = field(default_factory=list)
    zeros: list[tuple[int, int]] = field(default_factory=list)
    results: list[tuple[int, int]] = field(default_factory=list)
    doubtful: list[tuple[int, int]] = field(default_factory=list)

    def reach(self, row: int, column: int) -> None:
        if row > self.height:
            self.height = row
        if column >= self.width:
            self.width = column + 1

    def put(self, row: int, column: int, text: str) -> None:
        self.reach(row, column)
        if text:
            self.cells.setdefault(row, {})[column] = text

    def formula(self, row: int, column: int, shown: str, formula: str = "") -> None:
        if shown not in ("", "0"):
            self.results.append((row, column))
            return
        self.zeros.append((row, column))
        if _NEVER_ZERO.fullmatch(formula):
            self.doubtful.append((row, column))

    def sheet(self, file: str, name: str) -> Sheet:
        # Programs that do not calculate write one placeholder for every formula.
        doubtful = sorted({*self.doubtful, *(() if self.results else self.zeros)})
        cells = dict(sorted(self.cells.items()))
        return Sheet(file, name, cells, self.width, sorted(self.merges), self.asides, doubtful)


class TooLargeError(Exception):
    """A workbook that is small on disk would be past a limit in memory."""

    def __init__(self, survey: Survey | None = None) -> None:
        self.survey = survey


def error_value(text: str) -> Fault:
    return Fault(f"the cell holds the spreadsheet error {text.strip()[:40]}".rstrip())
