"""Decimal arithmetic that ignores the caller's context."""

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

_TRAPS = [DivisionByZero, InvalidOperation, Overflow]

# Fifty digits hold the square of the largest amount, with its cents.
CONTEXT = Context(50, ROUND_HALF_EVEN, Emin=-200, Emax=200, capitals=1, clamp=0, traps=_TRAPS)
DISPLAY = Context(500, ROUND_HALF_UP, Emin=-999, Emax=999, capitals=1, clamp=0, traps=_TRAPS)

ZERO = Decimal(0)


def rounded(amount: Decimal, places: int) -> Decimal:
    """Half away from zero, as Excel rounds."""
    return DISPLAY.plus(amount.quantize(Decimal(f"1E{-places}"), context=DISPLAY))


def exact_difference(after: Decimal, before: Decimal) -> Decimal:
    return DISPLAY.subtract(after, before)
