"""The arrays that one thread calculates in."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
_FLOAT = np.dtype(np.float64)


def allocate(count: int, size: int) -> Array:
    """One allocation, which takes few page faults, with each row starting on a cache line."""
    stride = size + -size % 8
    raw = np.empty(count * stride + 8)
    return raw[-raw.ctypes.data % 64 // 8 :][: count * stride].reshape(count, stride)[:, :size]


def is_plain(column: Array) -> bool:
    """Whether it can be read where it is, with no copy into a buffer."""
    return column.dtype == _FLOAT and column.flags.c_contiguous
