"""Arrays of any shapes that broadcast together, laid out as rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...errors import InputError, Problem
from .columns import as_array, is_single

Shape = tuple[int, ...]


def with_shape(name: object, values: Any) -> Any:
    """Nested lists, and anything else of several dimensions, as a NumPy array."""
    if isinstance(values, Mapping | set | frozenset):
        raise InputError(f"{name}: a column is a sequence with one value for each filing")
    if isinstance(values, list | tuple) and values and not is_single(values[0]):
        lengths = {None if is_single(each) else len(each) for each in values}
        return np.array([list(each) for each in values], object) if len(lengths) == 1 else values
    values = values.compute() if hasattr(type(values), "compute") else values
    if len(getattr(values, "shape", ())) > 1 and not np.ma.isMaskedArray(values):
        return np.asarray(values)
    return values


def _shape(values: Any) -> Shape:
    if isinstance(values, np.ndarray):
        return tuple(values.shape)
    return () if is_single(values) else (len(values),)


def common_shape(columns: Sequence[tuple[object, Any]]) -> Shape:
    """NumPy's rule, except that among plain columns a list of one value is one row."""
    shapes = {_shape(values): name for name, values in reversed(columns) if _shape(values)}
    if all(len(shape) == 1 for shape in shapes):
        rigid = (
            each for each in columns if not isinstance(each[1], np.ndarray) or each[1].size != 1
        )
        lengths = {len(values): name for name, values in rigid if not is_single(values)}
        if len(lengths) > 1:
            found = ", ".join(f"{name} has {length:,}" for length, name in lengths.items())
            hint = "For every pair of two arrays, stand one on end: values[:, None]."
            raise InputError(Problem(f"the columns differ in length: {found}", hint=hint))
    try:
        return np.broadcast_shapes((1,), *shapes)
    except ValueError:
        found = ", ".join(f"{name} is {shape}" for shape, name in reversed(shapes.items()))
        raise InputError(f"the shapes do not broadcast together: {found}") from None


def as_rows(values: Any, shape: Shape) -> Any:
    """A value for each filing, with the last axis running fastest, or one value for them all."""
    own = _shape(values)
    if not own or own == shape == own[:1]:
        return values
    flat = as_array(values.ravel() if len(own) > 1 else values)
    return flat if flat.size == 1 else np.broadcast_to(flat.reshape(own), shape).ravel()
