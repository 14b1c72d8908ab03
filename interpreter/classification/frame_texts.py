"""A frame's column as Arrow text: what `as_fields` gives, but faster in the usual types."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from ..backends.arrays.arrow import numbers
from .arrays import Texts, pa, pc, replaced, taken, texts
from .frames import as_fields

_WRITTEN_ALIKE = ("int", "uint", "string", "large_string", "date32", "null")


def frame_texts(column: Any) -> Texts:
    if str(getattr(column, "dtype", "")).lower() != "object":
        with suppress(pa.ArrowException, TypeError):
            values = _in_arrow(column)
            if pa.types.is_float64(values.type):
                return _floats(values)
            if pa.types.is_boolean(values.type):
                return pc.ascii_capitalize(_cast(values))
            if str(values.type).startswith(_WRITTEN_ALIKE):
                return _cast(values)
    return texts(as_fields(column))


def _in_arrow(column: Any) -> Any:
    values = column.to_arrow() if hasattr(column, "to_arrow") else column
    values = values if isinstance(values, pa.Array | pa.ChunkedArray) else pa.array(values)
    if pa.types.is_dictionary(values.type):
        values = values.cast(values.type.value_type)
    return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values


def _cast(values: Any) -> Texts:
    return values.cast(pa.string()).fill_null(texts([""])[0])


def _floats(values: Any) -> Texts:
    # Beyond these sizes, Arrow and Python differ on when to write an exponent.
    size = np.abs(numbers(values))
    unusual = numbers(values.is_valid()) & ~((size == 0) | ((size >= 1e-3) & (size < 1e9)))
    return replaced(_cast(values), unusual, texts(as_fields(taken(values, unusual).to_pylist())))
