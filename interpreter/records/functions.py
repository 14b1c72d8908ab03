"""What the operators and functions of a row's formula do to one row's values."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any

from ..backends import exact
from ..language.lowering import band_floors
from ..model.book import Bands
from ..model.records import Heading, folded, row_key
from ..model.values import plain
from ..support.arithmetic import ZERO

_HALF = Decimal("0.5")
_CUSIP = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ*@#"
# What each character adds to a check digit: the digits of its value, or of twice its value.
_PLAIN, _DOUBLED = (
    bytes(sum(divmod(max(_CUSIP.find(code), 0) * times, 10)) for code in range(256))
    for times in (1, 2)
)


def is_cusip(text: str | None) -> bool:
    code = (text or "").encode()
    if len(code) != 9 or code.strip(_CUSIP):
        return False
    total = sum(code[0:8:2].translate(_PLAIN) + code[1:8:2].translate(_DOUBLED))
    return -total % 10 == code[8] - ord("0")


def level_payment(principal: Decimal, interest: Decimal, periods: Decimal) -> Decimal:
    """Paid at the end of each period."""
    if periods <= 0 or interest <= -1:
        raise ArithmeticError("needs some periods, and interest above -100%")
    if not interest:
        return principal / periods
    return principal * interest / (1 - (1 + interest) ** -periods)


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
    "one of": lambda word, *words: folded(word) in map(folded, words),
    "has a value": lambda value: value is not None,
    "has no value": lambda value: value is None,
    "first": lambda text, count: text and text[: int(count)],
    "last": lambda text, count: text and text[-int(count) :],
    "length": lambda text: len(text or ""),
    "cusip": is_cusip,
}
