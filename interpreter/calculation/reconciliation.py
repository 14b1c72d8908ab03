"""Comparing a figure as filed with the calculation."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal

from ..model.graph import Cell
from ..model.values import Unit, Value, shown
from ..support.arithmetic import exact_difference

# The fewest and most decimal places at which a figure is compared, however it was written.
# A spreadsheet drops trailing zeros and adds binary noise, so neither end can be taken as meant.
# Only money filed in thousands or millions has fewer than none.
_PLACES: dict[Unit, tuple[int, int]] = {"money": (-6, 2), "rate": (2, 9), "count": (0, 0)}


@dataclass(frozen=True, slots=True)
class FiledFigure:
    """`difference` is filed less calculated, where both are numbers."""

    address: str
    caption: str
    unit: Unit
    filed: Value
    calculated: Value
    difference: Decimal | None
    agrees: bool

    def __str__(self) -> str:
        filed, calculated = (shown(value, self.unit, 2) for value in (self.filed, self.calculated))
        text = f"{self.address} was filed as {filed} but calculates to {calculated}."
        return f"{text} The calculated figure is used."


def places_written(number: Decimal) -> int:
    return -int(number.as_tuple().exponent)


def reconciled(
    cell: Cell, filed: Value, calculated: Value, tolerance: Decimal | None
) -> FiledFigure:
    difference = None
    if isinstance(filed, Decimal) and isinstance(calculated, Decimal):
        fewest, most = _PLACES[cell.unit]
        allowed = Decimal(f"5E{-min(max(places_written(filed), fewest), most) - 1}")
        if tolerance is not None and cell.unit == "money":
            allowed = max(tolerance, allowed)
        difference = exact_difference(filed, calculated)
        agrees = difference.copy_abs() <= allowed
    else:
        agrees = calculated is not None and str(filed).casefold() == str(calculated).casefold()
    caption = cell.line.caption
    return FiledFigure(cell.address, caption, cell.unit, filed, calculated, difference, agrees)
