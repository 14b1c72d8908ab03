"""What a cell can hold, and how it is written out."""

from decimal import Decimal
from typing import Literal

from ..support.arithmetic import DISPLAY, rounded

Value = Decimal | bool | str | None
Unit = Literal["money", "rate", "count", "label", "yes/no"]
NUMERIC = ("money", "rate", "count")


def plain(value: Value) -> str | None:
    """A value for JSON or CSV: every digit, with no exponent and no separators."""
    if isinstance(value, Decimal):
        return f"{DISPLAY.plus(value).normalize(DISPLAY):f}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value


def shown(value: Value, unit: Unit = "money", places: int = 0) -> str:
    """A value for people. `places` applies to money; a rate is a percentage to three places."""
    if not isinstance(value, Decimal):
        return "n/a" if value is None else str(plain(value))
    if unit == "rate":
        return f"{rounded(value.scaleb(2, DISPLAY), 3):,f}%"
    if unit == "count":
        places = 0 if value == value.to_integral_value() else 2
    return f"{rounded(value, places):,f}"


def shown_change(change: Value, unit: Unit = "money", places: int = 0) -> str:
    """A change in a ratio is in points: from 400% to 410% is 10."""
    return shown(change, unit, places).replace("%", " points")
