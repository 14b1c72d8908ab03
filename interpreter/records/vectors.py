"""Columns in which each distinct value is held, and worked, once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Positions of rows, in rising order unless they are being looked up.
Index = NDArray[Any]
_CODE = np.int32


@dataclass(frozen=True, slots=True)
class Failure:
    """Stands for a value that could not be calculated, and for all that is calculated from it."""

    cause: str
    field: str = ""

    def __add__(self, _: object) -> Failure:
        return self

    __radd__ = __add__


@dataclass(frozen=True, slots=True, eq=False)
class Vector:
    """Row `i` holds `values[codes[i]]`. None is a blank."""

    codes: Index
    values: NDArray[np.object_]

    @classmethod
    def of(cls, codes: Index, values: Iterable[Any]) -> Vector:
        return cls(codes.astype(_CODE, copy=False), np.fromiter(values, object))

    @classmethod
    def constant(cls, value: Any, count: int) -> Vector:
        return cls.of(np.zeros(count, _CODE), [value])

    def __len__(self) -> int:
        return len(self.codes)

    def array(self) -> NDArray[np.object_]:
        return self.values[self.codes]

    def take(self, rows: Index | slice) -> Vector:
        """These rows, without the values that none of them holds."""
        codes, used = _renumbered(self.codes[rows], len(self.values))
        return Vector(codes, self.values if len(used) == len(self.values) else self.values[used])

    def holds(self, sort: type) -> bool:
        return sort in set(map(type, self.values))

    def test(self, test: Callable[[Any], bool]) -> NDArray[np.bool_]:
        """Whether each row's value passes."""
        return np.fromiter(map(test, self.values), bool)[self.codes]

    def merged(self) -> Vector:
        """With one code for equal values."""
        seen: dict[Any, int] = {}
        codes = np.fromiter((seen.setdefault(v, len(seen)) for v in self.values), _CODE)
        return Vector.of(codes[self.codes], seen)


def _renumbered(codes: Index, size: int) -> tuple[Index, Index]:
    """Codes that run from 0 with none unused, and the old code of each."""
    present = np.zeros(size, bool)
    present[codes] = True
    used = np.flatnonzero(present)
    return (codes if len(used) == size else (np.cumsum(present, dtype=_CODE) - 1)[codes]), used


def apply(function: Callable[..., Any], *vectors: Vector) -> Vector:
    """A function of each row's values. It raises ArithmeticError, with the cause, to fail a row."""
    sizes, count = [len(vector.values) for vector in vectors], len(vectors[0])
    if not count:
        return vectors[0]
    if prod(sizes) > 2 * count:
        codes, picks = np.arange(count), [vector.codes for vector in vectors]
    else:
        combined = np.ravel_multi_index([vector.codes for vector in vectors], sizes)
        codes, used = _renumbered(combined, prod(sizes))
        picks = list(np.unravel_index(used, sizes))
    operands = [vector.values[pick] for vector, pick in zip(vectors, picks, strict=True)]
    if not any(vector.holds(Failure) for vector in vectors):
        try:
            return Vector.of(codes, map(function, *operands))
        except ArithmeticError:
            pass
    return Vector.of(codes, (_guarded(function, each) for each in zip(*operands, strict=True)))


def _guarded(function: Callable[..., Any], operands: Sequence[Any]) -> Any:
    try:
        return next((each for each in operands if type(each) is Failure), None) or function(
            *operands
        )
    except ArithmeticError as error:
        # The decimal module gives a list of signals, where we give words.
        return Failure(str(error) if isinstance(error.args[0], str) else "is out of range")


def joined(count: int, parts: Sequence[tuple[Index, Vector]]) -> Vector:
    """One column from parts that each give some of its rows."""
    codes, start = np.zeros(count, _CODE), 0
    for rows, part in parts:
        codes[rows] = part.codes + start
        start += len(part.values)
    return Vector(codes, np.concatenate([part.values for _, part in parts]))
