"""Decimal arithmetic that ignores the caller's context, and how figures are displayed."""

from __future__ import annotations

from decimal import (
    ROUND_HALF_EVEN,
    ROUND_HALF_UP,
    Context,
    Decimal,
    DivisionByZero,
    InvalidOperation,
    Overflow,
)

from rbcspec.book import Unit
from rbcspec.core import Value

_TRAPS = [DivisionByZero, InvalidOperation, Overflow]

# Fifty digits hold the square of the largest amount, with its cents.
CONTEXT = Context(50, ROUND_HALF_EVEN, Emin=-200, Emax=200, capitals=1, clamp=0, traps=_TRAPS)
_DISPLAY = Context(500, ROUND_HALF_UP, Emin=-999, Emax=999, capitals=1, clamp=0, traps=_TRAPS)

ZERO = Decimal(0)


def rounded(amount: Decimal, places: int) -> Decimal:
    """Half away from zero, as Excel rounds."""
    return _DISPLAY.plus(amount.quantize(Decimal(f"1E{-places}"), context=_DISPLAY))


def exact_difference(after: Decimal, before: Decimal) -> Decimal:
    return _DISPLAY.subtract(after, before)


def plain(value: Value) -> str | None:
    """A value for JSON or CSV: every digit, with no exponent and no separators."""
    if isinstance(value, Decimal):
        return f"{_DISPLAY.plus(value).normalize(_DISPLAY):f}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value


def shown(value: Value, unit: Unit = "money", places: int = 0) -> str:
    """A value for people. `places` applies to money; a rate is a percentage to three places."""
    if not isinstance(value, Decimal):
        return "n/a" if value is None else str(plain(value))
    if unit == "rate":
        return f"{rounded(value.scaleb(2, _DISPLAY), 3):,f}%"
    return f"{rounded(value, places):,f}"
