"""What must be known about a sheet before, and beyond, what python-calamine reports.

That library shows an error value or an uncalculated formula as an empty cell. It also
allocates a sheet's whole rectangle, so one stray cell at XFD1048576 would exhaust the memory.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from ..fields import Fault

UNSAVED = Fault(
    "the formula has no saved value; open the workbook in Excel or LibreOffice, "
    "recalculate it and save it"
)


@dataclass(slots=True)
class Survey:
    """A sheet's extent, and corrected cells by (row, column) counted from 0."""

    rows: int = 0
    columns: int = 0
    cells: dict[tuple[int, int], str] = field(default_factory=dict)

    def reach(self, row: int, column: int) -> None:
        if row >= self.rows:
            self.rows = row + 1
        if column >= self.columns:
            self.columns = column + 1


def error_value(text: str) -> Fault:
    return Fault(f"the cell holds the spreadsheet error {text.strip()[:40]}".rstrip())
