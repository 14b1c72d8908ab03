"""A column of exact decimal amounts, each with the places to which it was written."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from ..backends.arrays.arrow import numbers
from ..backends.arrays.buffers import Array
from .arrays import Texts, chosen, digits, joined, lengths, pc, placed, spread

_PLACES = 18
_ONE, _HALFWAY = 10**_PLACES, 10**9
_POWERS = 10 ** np.arange(_PLACES + 1, dtype=np.int64)


@dataclass(frozen=True, slots=True)
class Amounts:
    """Each is `whole` plus `fraction` / 10^18, with a fraction that is never negative.

    One that is not `given` is zero. Places carry through sums as they do in a Decimal.
    """

    whole: Array
    fraction: Array
    places: Array
    given: Array

    @staticmethod
    def blank(count: int) -> Amounts:
        zeros = np.zeros(count, np.int64)
        return Amounts(zeros, zeros, zeros, np.zeros(count, bool))

    @staticmethod
    def parse(column: Texts, given: Array, power: int) -> tuple[Amounts, Array]:
        """From the text, like -12.50, of those given, times 10^power. Also, which are too long."""
        length = lengths(column)
        point = numbers(pc.find_substring(column, "."))
        places = np.where(point < 0, 0, length - point - 1)
        figures = length - (point >= 0) - numbers(pc.starts_with(column, "0"))
        long = (figures > _PLACES) | (length - places + power >= _PLACES)
        column = chosen(long, "0", column) if long.any() else column
        column = pc.replace_substring(column, ".", "") if places.any() else column
        units = numbers(column.cast("int64"))
        places = places * ~long
        if power:
            places = places - power * (units != 0)
            units, places = units * _POWERS[np.maximum(-places, 0)], np.maximum(places, 0)
        whole, rest = np.divmod(units, _POWERS[places])
        parts = [whole, rest * _POWERS[_PLACES - places], places, long]
        whole, fraction, places, long = (spread(part, given) for part in parts)
        return Amounts(whole, fraction, places, given), long

    def __getitem__(self, rows: Array) -> Amounts:
        return Amounts(self.whole[rows], self.fraction[rows], self.places[rows], self.given[rows])

    def __add__(self, other: Amounts) -> Amounts:
        fraction = self.fraction + other.fraction
        carry = fraction >= _ONE
        places, given = np.maximum(self.places, other.places), self.given & other.given
        return Amounts(self.whole + other.whole + carry, fraction - carry * _ONE, places, given)

    def __sub__(self, other: Amounts) -> Amounts:
        return self + other.negated(other.given)

    def negated(self, where: Array) -> Amounts:
        if not where.any():
            return self
        borrow = where & (self.fraction > 0)
        whole = np.where(where, -self.whole - borrow, self.whole)
        fraction = np.where(borrow, _ONE - self.fraction, self.fraction)
        return Amounts(whole, fraction, self.places, self.given)

    def otherwise(self, other: Amounts) -> Amounts:
        """The other, where it is given and this is not."""
        if self.given.all():
            return self
        take = other.given & ~self.given
        return Amounts(
            np.where(take, other.whole, self.whole * self.given),
            np.where(take, other.fraction, self.fraction * self.given),
            np.where(take, other.places, self.places * self.given),
            self.given | take,
        )

    def size(self) -> Amounts:
        return self.negated(self.whole < 0)

    def signs(self) -> Array:
        return np.where(self.whole < 0, -1, (self.whole | self.fraction) > 0)

    def floats(self) -> Array:
        size = self.size()
        return np.asarray(np.copysign(size.whole + size.fraction / _ONE, self.whole))

    def decimals(self) -> list[Decimal | None]:
        return [Decimal(text) if text else None for text in self.texts().to_pylist()]

    def texts(self) -> Texts:
        own = self if self.given.all() else self[self.given]
        size = own.size()
        text = fixed(size.whole, size.fraction // _POWERS[_PLACES - own.places], own.places)
        if (negative := own.whole < 0).any():
            text = joined(chosen(negative, "-", ""), text)
        return text if own is self else placed(text, self.given)

    def sums(self, groups: Array, count: int) -> list[Decimal]:
        """In parts of nine digits, which add up exactly as floats in a block of any likely size."""
        parts = (*np.divmod(self.whole, _HALFWAY), *np.divmod(self.fraction, _HALFWAY))
        totals = [0] * count
        for part in parts:
            added = np.bincount(groups, part, count).tolist()
            totals = [
                total * _HALFWAY + int(more) for total, more in zip(totals, added, strict=True)
            ]
        places = np.zeros(count, np.int64)
        np.maximum.at(places, groups, self.places)
        pairs = zip(totals, places.tolist(), strict=True)
        return [Decimal(f"{total // 10 ** (_PLACES - p)}E-{p}") for total, p in pairs]


def fixed(whole: Array, decimals: Array, places: Array) -> Texts:
    """12, 5 and 2 are 12.05."""
    if not places.any():
        return digits(whole)
    # A leading 1 keeps the zeros, and then gives way to the point.
    tail = pc.binary_replace_slice(digits(decimals + _POWERS[places]), 0, 1, ".")
    return joined(digits(whole), tail if places.all() else chosen(places > 0, tail, ""))
