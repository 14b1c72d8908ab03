"""Columns between Arrow and NumPy, by their buffers.

pyarrow's own conversions import pandas where it is installed, which takes as long as reading a
few hundred thousand filings.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...errors import require
from .buffers import Array


def _bits(buffer: Any, column: Any) -> Array:
    bits = np.unpackbits(np.frombuffer(buffer, np.uint8), bitorder="little")
    return bits[column.offset : column.offset + len(column)].view(bool)


def numbers(column: Any) -> Array:
    """An array of numbers or of booleans. What stands in the place of a null means nothing."""
    data = column.buffers()[1] or b""
    if (name := str(column.type)) == "bool":
        return _bits(data, column)
    kind = np.dtype({"halffloat": "float16", "float": "float32"}.get(name, name))
    if not len(column):
        return np.empty(0, kind)
    return np.frombuffer(data, kind, len(column), column.offset * kind.itemsize)


def from_arrow(column: Any) -> Array:
    """As `numbers`, with NaN for a null."""
    if not column.null_count:
        return numbers(column)
    return np.where(_bits(column.buffers()[0], column), numbers(column), np.nan)


def to_arrow(column: Array, kind: str) -> Any:
    """`kind` is float64, int64, bool or string. NaN and None are null."""
    arrow = require("pyarrow", "batch")
    valid = np.not_equal(column, np.array(None)) if column.dtype == object else column == column
    if kind == "string":
        data = _encoded(column[valid].tolist(), valid)
    else:
        data = [_packed(column.astype(bool)) if kind == "bool" else np.ascontiguousarray(column)]
    buffers = [arrow.py_buffer(each) for each in (_packed(valid), *data)]
    return arrow.Array.from_buffers(arrow.type_for_alias(kind), len(column), buffers)


def _packed(mask: Array) -> Array:
    return np.packbits(mask, bitorder="little")


def _encoded(texts: list[str], valid: Array) -> list[Array]:
    """Where each row's text ends, and the texts end to end."""
    whole = "".join(texts)
    sized = texts if whole.isascii() else (text.encode(errors="replace") for text in texts)
    lengths = np.zeros(len(valid) + 1, np.int32)
    lengths[1:][valid] = np.fromiter(map(len, sized), np.int32, len(texts))
    return [lengths.cumsum(dtype=np.int32), np.frombuffer(whole.encode(errors="replace"), np.uint8)]
