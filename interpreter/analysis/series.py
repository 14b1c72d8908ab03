"""A number just after a nudge: a short series in h, where h is positive and as small as need be.

A series can stand in for a Decimal in the exact back end. A tie is then settled by the way in which
each side is moving, so kinks need no rules of their own. A first derivative alone is not enough:
the square root of h squared is h, and the share of a total that starts at zero is h over h.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from math import inf

from ..support.arithmetic import CONTEXT, ZERO

# How many terms to keep, on each try.
LENGTHS = (2, 4, 8)

# Later terms hold high powers of large amounts.
WIDE = CONTEXT.copy()
WIDE.Emin, WIDE.Emax = -99_999, 99_999

# What is left when two fifty-digit amounts cancel is rounding, and must not settle a tie.
_NOISE = Decimal("1E-38")
_ONE, _HALF = Decimal(1), Decimal("0.5")

# A power of h and its coefficient. Powers are only added and halved, so a float holds them exactly.
Term = tuple[float, Decimal]


class TooShortError(Exception):
    """The terms kept do not settle the answer."""


@dataclass(frozen=True, slots=True, eq=False)
class Series:
    """`terms` rise in power. Those from the power `unknown` on were dropped, to keep `length`."""

    terms: tuple[Term, ...]
    unknown: float
    length: int

    @property
    def lead(self) -> float:
        return self.terms[0][0] if self.terms else self.unknown

    def coefficient(self, power: float) -> Decimal:
        return next((amount for each, amount in self.terms if each == power), ZERO)

    def sign(self) -> int:
        if self.terms:
            return 1 if self.terms[0][1] > 0 else -1
        if self.unknown < inf and self.length < LENGTHS[-1]:
            raise TooShortError
        return 0

    def _lift(self, other: Series | Decimal | int) -> Series:
        if isinstance(other, Series):
            return other
        return Series(((0, Decimal(other)),) if other else (), inf, self.length)

    def __add__(self, other: Series | Decimal | int) -> Series:
        if not isinstance(other, Series) and not other:
            return self
        other = self._lift(other)
        return collect(self.terms + other.terms, self.length, min(self.unknown, other.unknown))

    def __sub__(self, other: Series | Decimal) -> Series:
        return self + -other

    def __rsub__(self, other: Decimal) -> Series:
        return -self + other

    def __neg__(self) -> Series:
        return Series(tuple((p, -amount) for p, amount in self.terms), self.unknown, self.length)

    def __mul__(self, other: Series | Decimal) -> Series:
        other = self._lift(other)
        products = ((p + q, a * b) for p, a in self.terms for q, b in other.terms)
        unknown = min(self.unknown + other.lead, other.unknown + self.lead)
        return collect(products, self.length, unknown)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: Series | Decimal) -> Series:
        return self._lift(other).__rtruediv__(self)

    def __rtruediv__(self, other: Series | Decimal) -> Series:
        return self._binomial(-_ONE, 1 / self.terms[0][1]) * other

    def __pow__(self, exponent: Decimal) -> Series:
        product = self._lift(1)
        for _ in range(int(exponent)):
            product *= self
        return product

    def sqrt(self) -> Series:
        if not self.terms:
            return Series((), self.unknown / 2, self.length)
        return self._binomial(_HALF, self.terms[0][1].sqrt())

    def _binomial(self, exponent: Decimal, scale: Decimal) -> Series:
        """This to a power, given `scale`, its leading coefficient to that power."""
        (lead, first), *later = self.terms
        rest = Series(
            tuple((p - lead, a / first) for p, a in later), self.unknown - lead, self.length
        )
        total = Series(((0, _ONE),), rest.lead * self.length, self.length)
        term = self._lift(1)
        for count in range(1, self.length):
            term = term * rest * ((exponent - count + 1) / count)
            total += term
        return total * Series(((lead * float(exponent), scale),), inf, self.length)

    def _against(self, other: Series | Decimal | int) -> int:
        return (self + -other).sign()

    def __bool__(self) -> bool:
        return self.sign() != 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Series | Decimal) and self._against(other) == 0

    def __lt__(self, other: Series | Decimal | int) -> bool:
        return self._against(other) < 0

    def __le__(self, other: Series | Decimal | int) -> bool:
        return self._against(other) <= 0

    def __gt__(self, other: Series | Decimal | int) -> bool:
        return self._against(other) > 0

    def __ge__(self, other: Series | Decimal | int) -> bool:
        return self._against(other) >= 0


def collect(terms: Iterable[Term], length: int, unknown: float = inf) -> Series:
    """The sum of some terms."""
    sums: dict[float, Decimal] = {}
    for power, amount in terms:
        if power in sums:
            total = sums[power] + amount
            sums[power] = total if abs(total) > abs(amount) * _NOISE else ZERO
        elif power < unknown:
            sums[power] = amount
    kept = sorted(term for term in sums.items() if term[1])
    if len(kept) > length:
        unknown = kept[length][0]
    return Series(tuple(kept[:length]), unknown, length)
