"""What the operators and functions of a row's formula do."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any

import numpy as np

from ..backends import exact
from ..language.lowering import band_floors
from ..model.book import Bands
from ..model.formula import Formula, Number, Word
from ..model.records import Heading, folded, row_key
from ..model.values import plain
from ..support.arithmetic import ZERO
from .vectors import Vector, apply, joined

_HALF, _EMPTY = Decimal("0.5"), ""
_CUSIP = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ*@#"


def _are_cusips(texts: Vector) -> Vector:
    """Whether each has nine characters, the last of which is the check digit of the others."""
    worth = np.full(256, -1, np.int8)
    worth[list(_CUSIP.encode())] = range(len(_CUSIP))
    codes = texts.values.astype("U10").view(np.uint32).reshape(-1, 10)
    values = worth[np.minimum(codes[:, :9], 255)]
    weighted = values[:, :8] * np.array([1, 2] * 4, np.int8)
    check = -(weighted // 10 + weighted % 10).sum(axis=1) % 10
    valid = (values >= 0).all(axis=1) & (codes[:, 9] == 0) & (check == values[:, 8])
    return Vector.yes_no(valid[texts.codes])


def _part(texts: Vector, part: slice) -> Vector:
    return apply(lambda text: text or None, apply(operator.itemgetter(part), texts).merged())


def _are_among(texts: Vector, *words: str) -> Vector:
    return apply(set(map(folded, words)).__contains__, apply(folded, texts))


# Each takes a column in which a blank is empty text, and then what was written after it.
OF_COLUMN: dict[str, Callable[..., Vector]] = {
    "has a value": lambda subject: Vector.yes_no(~subject.rows_with(_EMPTY)),
    "has no value": lambda subject: Vector.yes_no(subject.rows_with(_EMPTY)),
    "first": lambda texts, count: _part(texts, slice(int(count))),
    "last": lambda texts, count: _part(texts, slice(-int(count), None)),
    "length": lambda texts: apply(Decimal, apply(len, texts).merged()),
    "one of": _are_among,
    "cusip": _are_cusips,
}


def of_column(function: str, subject: Vector, written: Sequence[Formula]) -> Vector:
    constants = (each.value for each in written if isinstance(each, Number | Word))
    found = OF_COLUMN[function](subject.blank_as(_EMPTY), *constants)
    if not (failed := subject.failed()).any():
        return found
    return joined(len(found), (slice(None), found), (failed, subject.take(failed)))


def level_payment(principal: Decimal, interest: Decimal, periods: Decimal) -> Decimal:
    """Paid at the end of each period."""
    if periods <= 0 or interest <= -1:
        raise ArithmeticError("needs some periods, and interest above -100%")
    if not interest:
        return principal / periods
    return principal * interest / (1 - (1 + interest) ** -periods)


def present_value(amounts: Sequence[Decimal | None], rate: Decimal, periods: Decimal) -> Decimal:
    """Each is paid at its period's end. Dividing last keeps an exact answer exact."""
    if rate <= -1:
        raise ArithmeticError("needs interest above -100%")
    counted = amounts if periods >= len(amounts) else amounts[: max(int(periods), 0)]
    growth, accumulated = 1 + rate, ZERO
    for amount in counted:
        accumulated = accumulated * growth + (amount or ZERO)
    return accumulated / growth ** len(counted)


def whole_months(start: date, end: date) -> int:
    if end < start:
        return -whole_months(end, start)
    return (end.year - start.year) * 12 + end.month - start.month - (end.day < start.day)


def position(headings: Sequence[Heading], grid: str, key: Any) -> int:
    for index, heading in enumerate(headings):
        if heading.holds(key):
            return index
    raise ArithmeticError(f"looks up {plain(key)!r}, which is not in {grid}")


def table_row(factors: Mapping[str, Decimal], table: str, word: str) -> Decimal:
    if (name := f"{table}.{row_key(word)}") not in factors:
        raise ArithmeticError(f"looks up {word!r}, which is not in {table}")
    return factors[name]


def banding(bands: Bands, factors: Mapping[str, Decimal]) -> Callable[..., Decimal]:
    rates = [factors[band.rate.name] for band in bands.bands]
    # Each band changes the rate on all that is above its floor.
    steps = list(zip(band_floors(bands), rates, [ZERO, *rates], strict=False))

    def charge(amount: Decimal, total: Decimal | None = None) -> Decimal:
        if total is not None:
            return amount * charge(total) / total if total > 0 else amount * rates[0]
        return sum((max(amount - floor, ZERO) * (new - old) for floor, new, old in steps), ZERO)

    return charge


def best(order: Sequence[str], wanted: str, *words: str | None) -> str | None:
    """Blanks are passed over, and where there is only one word it is also the second."""
    ranked = sorted(filter(None, words), key=order.index, reverse="worst" in wanted)
    return ranked[: 2 if "second" in wanted else 1][-1] if ranked else None


def _whole(amount: Decimal, way: str) -> Decimal:
    return amount.to_integral_value(way) + 0  # Adding turns -0 into 0.


# These refuse a blank.
STRICT: dict[str, Callable[..., Any]] = {
    **exact.FUNCTIONS,
    "negate": operator.neg,
    "sqrt": lambda amount: exact.FUNCTIONS["sqrt"](amount, None),
    "rounded": lambda amount, step: _whole(amount / step + _HALF, ROUND_FLOOR) * step,
    "rounded down": lambda amount, step: _whole(amount / step, ROUND_FLOOR) * step,
    "rounded up": lambda amount, step: _whole(amount / step, ROUND_CEILING) * step,
    "payment": level_payment,
    "present value": present_value,
    "date": date.fromisoformat,
    "days": lambda start, end: Decimal((end - start).days),
    "months": lambda start, end: Decimal(whole_months(start, end)),
    "years": lambda start, end: Decimal(whole_months(start, end)) // 12 + 0,
}
# These take one.
LENIENT: dict[str, Callable[..., Any]] = {
    "=": lambda one, other: one is not None and folded(one) == folded(other),
    "<>": lambda one, other: one is None or folded(one) != folded(other),
    "not": operator.not_,
}
