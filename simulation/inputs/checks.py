"""Checks on single assumptions. Each returns the value in its working form, or raises BadValue."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from rbcspec.errors import InputError, Problem
from rbcspec.reading.fields import BadValue
from rbcspec.reading.numbers import is_number

from .terms import TREND_GROUPS, choose

T = TypeVar("T")
K = TypeVar("K")
Check = Callable[[Any], T]
Matrix = tuple[tuple[float, ...], ...]

_LONGEST = 200


def file_names(**arguments: object) -> None:
    """Raises InputError for an argument that is given and does not name a file."""
    for name, value in arguments.items():
        if value is not None and not isinstance(value, str | os.PathLike):
            message = f"{name}: expected the name of a file, not a {type(value).__name__}"
            raise InputError(Problem(message, hint="Save it as a file, and give that file's name."))


def outside(amount: float, low: float, high: float) -> str:
    return f"{amount:,.13g} is outside {low:,.16g} to {high:,.16g}"


def number(low: float, high: float) -> Check[float]:
    def check(value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, Real | Decimal):
            quoted = isinstance(value, str) and is_number(value)
            hint = "Write it without quotes, with a decimal point." if quoted else ""
            raise BadValue(f"{str(value)[:60]!r} is not a number", hint)
        try:
            amount = float(value)
        except (OverflowError, ValueError):
            amount = math.nan
        if not low <= amount <= high:
            hint = "Rates are fractions: write 0.05 for 5%." if high <= 1 <= amount <= 100 else ""
            raise BadValue(outside(amount, low, high), hint)
        return amount

    return check


def whole(low: int, high: int) -> Check[int]:
    def check(value: Any) -> int:
        if not number(low, high)(value).is_integer():
            raise BadValue(f"{value} is not a whole number")
        return int(value)

    return check


probability = number(0, 1)


def one_of(choices: Sequence[str]) -> Check[str]:
    return lambda value: choose(value, choices)


def numeral(check: Check[T]) -> Check[T]:
    """For the keys of a TOML table, which are always text."""

    def read(key: Any) -> T:
        try:
            value = float(key)
        except ValueError:
            raise BadValue(f"{str(key)[:60]!r} is not a number") from None
        return check(int(value) if value.is_integer() else value)

    return read


def listing(item: Check[T], shortest: int = 1, longest: int = _LONGEST) -> Check[tuple[T, ...]]:
    def check(value: Any) -> tuple[T, ...]:
        if not isinstance(value, list | tuple | np.ndarray):
            raise BadValue("expected a list in square brackets")
        if not shortest <= len(value) <= longest:
            wanted = str(shortest) if shortest == longest else f"{shortest} to {longest}"
            raise BadValue(f"expected a list of {wanted} entries, and found {len(value)}")
        return tuple(item(entry) for entry in value)

    return check


def table(key: Check[K], item: Check[T]) -> Check[dict[K, T]]:
    def check(value: Any) -> dict[K, T]:
        if not isinstance(value, Mapping) or not 1 <= len(value) <= _LONGEST:
            raise BadValue(f"expected 1 to {_LONGEST} entries, written {{ name = value, ... }}")
        checked: dict[K, T] = {}
        for written, entry in value.items():
            name = key(written)
            if name in checked:
                raise BadValue(f"{name} is given twice")
            try:
                checked[name] = item(entry)
            except BadValue as fault:
                raise BadValue(f"{written}: {fault}", fault.hint) from None
        return checked

    return check


def each(names: Sequence[str], item: Check[T]) -> Check[dict[str, T]]:
    return record(dict.fromkeys(names, item))


def record(parts: Mapping[str, Check[Any]]) -> Check[dict[str, Any]]:
    """A table that has exactly these entries."""

    def check(value: Any) -> dict[str, Any]:
        given = table(one_of(tuple(parts)), lambda entry: entry)(value)
        checked = {}
        for name, part in parts.items():
            if name not in given:
                raise BadValue(f"{name} is missing")
            try:
                checked[name] = part(given[name])
            except BadValue as fault:
                raise BadValue(f"{name}: {fault}", fault.hint) from None
        return checked

    return check


def weights(key: Check[K]) -> Check[dict[K, float]]:
    def check(value: Any) -> dict[K, float]:
        shares = table(key, probability)(value)
        total = math.fsum(shares.values())
        if abs(total - 1) > 1e-6:
            raise BadValue(f"the weights add to {total:.7g}, and must add to 1")
        return shares

    return check


def events(value: Any) -> Matrix:
    """Pairs of annual probability and extra deaths per 1,000."""
    pairs = listing(listing(number(-math.inf, math.inf), 2, 2), 0)(value)
    total = math.fsum(probability(chance) for chance, _ in pairs)
    if total > 1 + 1e-9:
        raise BadValue(f"the probabilities add to {total:.7g}, which is more than 1")
    return tuple((chance, number(0, 100)(deaths)) for chance, deaths in pairs)


def _square(largest: float) -> Check[Matrix]:
    row = listing(number(-largest, largest), TREND_GROUPS, TREND_GROUPS)
    return listing(row, TREND_GROUPS, TREND_GROUPS)


def cholesky(value: Any) -> Matrix:
    matrix = _square(0.2)(value)
    if np.triu(matrix, 1).any() or np.diag(matrix).min() < 0:
        raise BadValue(
            "a Cholesky matrix has zeros above its diagonal and nothing negative on it",
            "Give a covariance matrix as trend_covariance.",
        )
    return matrix


def covariance(value: Any) -> Matrix:
    matrix = _square(1)(value)
    array = np.array(matrix)
    if not np.allclose(array, array.T, rtol=0, atol=1e-12):
        row, column = np.argwhere(abs(array - array.T) > 1e-12)[0] + 1
        raise BadValue(
            f"not a covariance: row {row}, column {column} differs from its mirror image"
        )
    if np.linalg.eigvalsh(array)[0] < -1e-12:
        raise BadValue("not a covariance: it gives some mix of the groups a negative variance")
    if array.max() > 0.04:
        raise BadValue(
            "a variance above 0.04 (20% a year) is past the limit", "Is it a correlation?"
        )
    return matrix


def rising(item: Check[int], length: int) -> Check[tuple[int, ...]]:
    def check(value: Any) -> tuple[int, ...]:
        entries = listing(item, length, length)(value)
        if list(entries) != sorted(set(entries)):
            raise BadValue("each entry must be greater than the one before")
        return entries

    return check
