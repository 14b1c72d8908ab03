"""Columns in which each distinct value is held, and worked, once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count, repeat
from math import prod
from operator import is_
from types import NoneType
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Positions of rows.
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
    """Row `i` holds `values[codes[i]]`, where None is a blank. `types` has all that may occur."""

    codes: Index
    values: NDArray[np.object_]
    types: frozenset[type]

    @classmethod
    def of(cls, codes: Index, values: Iterable[Any]) -> Vector:
        array = np.fromiter(values, object)
        return cls(codes.astype(_CODE, copy=False), array, frozenset(map(type, array.flat)))

    @classmethod
    def constant(cls, value: Any, rows: int) -> Vector:
        return cls.of(np.zeros(rows, _CODE), [value])

    @classmethod
    def yes_no(cls, holds: NDArray[np.bool_]) -> Vector:
        return cls.of(holds, (False, True))

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def may_fail(self) -> bool:
        return Failure in self.types

    def array(self) -> NDArray[np.object_]:
        return self.values[self.codes]

    def take(self, rows: Index | slice) -> Vector:
        """These rows, without the values that none of them holds."""
        codes, used = _renumbered(self.codes[rows], len(self.values))
        whole = len(used) == len(self.values)
        return Vector(codes, self.values if whole else self.values[used], self.types)

    def _each_is(self, value: object) -> NDArray[np.bool_]:
        if type(value) not in self.types:
            return np.zeros(len(self.values), bool)
        return np.fromiter(map(is_, self.values.flat, repeat(value)), bool, len(self.values))

    def rows_with(self, value: object) -> NDArray[np.bool_]:
        """Whether each row holds this very object, such as None or True."""
        each = self._each_is(value)
        return each.take(self.codes) if each.any() else np.zeros(len(self), bool)

    def failed(self) -> NDArray[np.bool_]:
        if not self.may_fail:
            return np.zeros(len(self), bool)
        return np.fromiter((type(each) is Failure for each in self.values), bool)[self.codes]

    def blank_as(self, value: object) -> Vector:
        if not (blank := self._each_is(None)).any():
            return Vector(self.codes, self.values, self.types - {NoneType})
        values = self.values.copy()
        values[blank] = value
        return Vector(self.codes, values, self.types - {NoneType} | {type(value)})

    def packed(self, held: dict[bytes, bytes]) -> Vector:
        """In little memory. A kind may have a hundred fields, of which many have the same codes."""
        codes = narrowed(self.codes, len(self.values))
        content = codes.tobytes()
        shared = np.frombuffer(held.setdefault(content, content), codes.dtype)
        # Knowing that it has no blank saves looking for one at each use.
        types = self.types if self._each_is(None).any() else self.types - {NoneType}
        return Vector(shared, self.values, types)

    def merged(self) -> Vector:
        """With one code for equal values."""
        held = self.values.tolist()
        seen = dict(zip(dict.fromkeys(held), count()))
        return Vector.of(np.fromiter(map(seen.get, held), _CODE, len(held))[self.codes], seen)


def narrowed(codes: Index, size: int) -> Index:
    """In as few bytes as can tell so many values apart."""
    return codes.astype(np.min_scalar_type(-size - 1), copy=False)


def _renumbered(codes: Index, size: int) -> tuple[Index, Index]:
    """Codes that run from 0 with none unused, and the old code of each."""
    present = np.zeros(size, bool)
    present[codes] = True
    used = np.flatnonzero(present)
    return (codes if len(used) == size else (np.cumsum(present, dtype=_CODE) - 1).take(codes)), used


def apply(function: Callable[..., Any], *vectors: Vector) -> Vector:
    """A function of each row's values. It raises ArithmeticError, with the cause, to fail a row."""
    sizes, rows = [len(vector.values) for vector in vectors], len(vectors[0])
    if not rows:
        return vectors[0]
    varied = [vector for vector in vectors if len(vector.values) > 1]
    if len(varied) < 2:  # Each value is then worked just as it is held.
        codes, size = (varied or vectors)[0].codes, max(sizes)
        codes, used = _renumbered(codes, size)
        picks = [used if n > 1 else np.zeros(len(used), _CODE) for n in sizes]
    elif prod(sizes) > 2 * rows or len(sizes) > 30:  # NumPy limits an array's dimensions.
        codes, picks = np.arange(rows, dtype=_CODE), [vector.codes for vector in vectors]
    else:
        combined = np.ravel_multi_index([vector.codes for vector in vectors], sizes)
        codes, used = _renumbered(combined, prod(sizes))
        picks = list(np.unravel_index(used, sizes))
    operands = [each.values[pick].tolist() for each, pick in zip(vectors, picks, strict=True)]
    if not any(vector.may_fail for vector in vectors):
        try:
            return Vector.of(codes, map(function, *operands))
        except ArithmeticError:
            pass
    return Vector.of(codes, (_guarded(function, each) for each in zip(*operands, strict=True)))


def _guarded(function: Callable[..., Any], operands: Sequence[Any]) -> Any:
    failure = next((each for each in operands if type(each) is Failure), None)
    try:
        return failure or function(*operands)
    except ArithmeticError as error:
        # The decimal module gives a list of signals, where we give words.
        return Failure(str(error) if isinstance(error.args[0], str) else "is out of range")


def joined(rows: int, *parts: tuple[Index | slice, Vector]) -> Vector:
    """One column from parts that each give some of its rows. A later part outranks an earlier."""
    codes, start = np.zeros(rows, _CODE), 0
    parts = tuple(each for each in parts if len(each[1])) or parts
    for where, part in parts:
        codes[where] = np.add(part.codes, start, dtype=_CODE)
        start += len(part.values)
    types = frozenset[type]().union(*(part.types for _, part in parts if len(part)))
    whole = Vector(codes, np.concatenate([part.values for _, part in parts]), types)
    return whole.take(slice(None)) if sum(len(part) for _, part in parts) > rows else whole
