"""Working on columns of text in Arrow, with masks and indexes in NumPy."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from ..backends.arrays.arrow import numbers, to_arrow
from ..backends.arrays.buffers import Array

# pyarrow ships no type information.
pa: Any = import_module("pyarrow")
pc: Any = import_module("pyarrow.compute")
Texts = Any


def cut(text: bytes, ends: Array) -> Texts:
    offsets = np.zeros(len(ends) + 1, np.int32)
    offsets[1:] = ends
    return pa.StringArray.from_buffers(len(ends), pa.py_buffer(offsets), pa.py_buffer(text))


def texts(values: Sequence[str]) -> Texts:
    encoded = [text.encode() for text in values]
    return cut(b"".join(encoded), np.cumsum([len(each) for each in encoded]))


def _in_arrow(values: Array) -> Any:
    if values.dtype == bool:
        return to_arrow(values, "bool")
    return to_arrow(values.astype(np.int64, copy=False), "int64")


def digits(values: Array) -> Texts:
    return _in_arrow(values).cast(pa.string())


def taken(column: Texts, rows: Array) -> Texts:
    """By index or by mask."""
    return (column.filter if rows.dtype == bool else column.take)(_in_arrow(rows))


def replaced(column: Texts, where: Array, new: Texts) -> Texts:
    return pc.replace_with_mask(column, _in_arrow(where), new) if len(new) else column


def chosen(where: Array, yes: Texts | str, no: Texts | str) -> Texts:
    return pc.if_else(_in_arrow(where), _operand(yes), _operand(no))


def joined(*parts: Texts | str, between: str = "") -> Texts:
    return pc.binary_join_element_wise(*map(_operand, (*parts, between)))


def _operand(text: Texts | str) -> Any:
    return texts([text])[0] if isinstance(text, str) else text


def lengths(column: Texts) -> Array:
    return numbers(pc.binary_length(column))


def filled(column: Texts) -> Array:
    return lengths(column) > 0


def matches(column: Texts, pattern: str) -> Array:
    return numbers(pc.match_substring_regex(column, pattern))


def content(column: Texts) -> bytes:
    """All the texts, end to end."""
    if not len(column):
        return b""
    _, offsets, data = column.buffers()
    ends = np.frombuffer(offsets, np.int32)
    return bytes(data[ends[column.offset] : ends[column.offset + len(column)]])


def spread(values: Array, where: Array) -> Array:
    """Each value at the next place where the mask is true, and zero elsewhere."""
    if len(values) == len(where):
        return values
    every = np.zeros(len(where), values.dtype)
    every[np.flatnonzero(where)] = values
    return every


def placed(column: Texts, where: Array) -> Texts:
    """As `spread`, with empty texts elsewhere."""
    return cut(content(column), np.cumsum(spread(lengths(column), where)))


def distinct(column: Any) -> tuple[list[Any], Array]:
    """The different values, and which is each row's."""
    encoded = column.dictionary_encode()
    return encoded.dictionary.to_pylist(), numbers(encoded.indices)


def rewritten(
    column: Texts, where: Array, rewrite: Callable[[str], str | None]
) -> tuple[Texts, Array]:
    """The chosen rows, rewritten once for each distinct text; and a mask of those given None."""
    refused = np.zeros(len(where), bool)
    if not where.any():
        return column, refused
    values, which = distinct(taken(column, where))
    new = [rewrite(text) for text in values]
    refused[where] = np.array([text is None for text in new])[which]
    return replaced(column, where, taken(texts([text or "" for text in new]), which)), refused


def grouped(traits: Sequence[Array], apart: Array) -> tuple[list[bytes], Array, Array]:
    """The distinct sets of traits, the first row with each, and each row's set.

    The rows that are `apart` have a set of their own.
    """
    table = np.ascontiguousarray(np.array(traits, np.int16).T)
    table[apart] = -1
    count, kind = len(table), pa.binary(2 * len(traits))
    keys, which = distinct(pa.Array.from_buffers(kind, count, [None, pa.py_buffer(table)]))
    firsts = np.full(len(keys), count)
    np.minimum.at(firsts, which, np.arange(count))
    return keys, firsts, which
