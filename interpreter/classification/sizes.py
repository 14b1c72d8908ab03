"""The company's size, and the difference in factors that sets the minimum margin at that size."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal, localcontext
from typing import Literal

from ..calculation.entries import amount
from ..errors import InputError, Problem
from ..language.lowering import band_floors
from ..model.book import Bands, Factor
from ..model.values import shown
from ..support.arithmetic import CONTEXT, ZERO
from .scheme import Rule

Origin = Literal["stated", "statement", "rows"]

_ORIGINS = {"stated": "as stated", "statement": "from the filing", "rows": "from the rows"}


@dataclass(frozen=True, slots=True)
class Size:
    """The net amount at risk that fills the size bands. None stands for the top band alone."""

    amount: Decimal | None
    origin: Origin

    def __str__(self) -> str:
        if self.amount is None:
            return f"top-band factors, {_ORIGINS[self.origin]}"
        first = ", so first-band factors" if self.amount <= 0 else ""
        return f"a size of {shown(self.amount)}, {_ORIGINS[self.origin]}{first}"


@dataclass(frozen=True, slots=True)
class Gap:
    """The factor without flexibility less the factor with it, as a fraction.

    Dividing last keeps a margin that equals the minimum from passing on a rounding.
    """

    charge: Decimal
    size: Decimal

    def minimum(self, at_risk: Decimal) -> Decimal:
        return max(ZERO, CONTEXT.divide(CONTEXT.multiply(at_risk, self.charge), self.size))


def stated_size(given: object, flag: str) -> Size | None:
    if given is None:
        return None
    if isinstance(given, str) and given.strip().casefold() == "top":
        return Size(None, "stated")
    hint = "Give the net amount at risk in dollars, or top for the top band's factors."
    try:
        size = amount(given, flag)
    except InputError as error:
        raise InputError(Problem(error.problems[0].message, hint=hint)) from None
    if size <= 0:
        raise InputError(Problem(f"{flag} must be above zero", hint=hint))
    return Size(size, "stated")


def gap_at(rule: Rule, size: Size) -> Gap:
    without, with_ = rule.fails.factors, rule.passes.factors
    assert without and with_
    with localcontext(CONTEXT):
        if size.amount is not None and size.amount > 0:
            return Gap(_charge(without, size.amount) - _charge(with_, size.amount), size.amount)
        band = -1 if size.amount is None else 0
        return Gap(_rate(without, band) - _rate(with_, band), Decimal(1))


def _rate(factors: Bands | Factor, band: int) -> Decimal:
    return (factors.bands[band].rate if isinstance(factors, Bands) else factors).number.value


def _charge(factors: Bands | Factor, size: Decimal) -> Decimal:
    if isinstance(factors, Factor):
        return size * factors.number.value
    charge = ZERO
    for floor, band in zip(band_floors(factors), factors.bands, strict=True):
        above = max(ZERO, size - floor)
        charge += min(above, band.width.value if band.width else above) * band.rate.number.value
    return charge
