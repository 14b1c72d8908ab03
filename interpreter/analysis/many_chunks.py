"""Running a program over columns, a cache-sized chunk at a time, on every core."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rbcspec import limits
from rbcspec.analysis.many_nodes import Node
from rbcspec.analysis.many_program import Program
from rbcspec.errors import InputError

Array = NDArray[Any]

CHUNK_ROWS = 32_768
_LARGEST = float(10**limits.MAX_NUMBER_POWER)
_LARGEST_BITS = np.float64(_LARGEST).view(np.uint64)


def _choose(condition: Array, then: Array, otherwise: Array, out: Array) -> None:
    count = np.count_nonzero(condition)
    if count in (0, len(out)):
        np.copyto(out, then if count else otherwise)
    else:
        np.copyto(out, np.where(condition, then, otherwise))


_FUNCTIONS: dict[str, Callable[..., object]] = {
    "add": np.add,
    "subtract": np.subtract,
    "negate": np.negative,
    "multiply": np.multiply,
    "divide": np.divide,
    "power": np.power,
    "sqrt": np.sqrt,
    "abs": np.absolute,
    "min": np.minimum,
    "max": np.maximum,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "=": np.equal,
    "<>": np.not_equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
    "if": _choose,
}


def worker_count(workers: int | None) -> int:
    if workers is None:
        allowed = getattr(os, "sched_getaffinity", None)
        return len(allowed(0)) if allowed else os.cpu_count() or 1
    if isinstance(workers, bool) or not isinstance(workers, int | np.integer) or workers < 1:
        raise InputError(f"workers must be a whole number of at least 1, not {workers!r}")
    return int(workers)


def run(
    program: Program, columns: Mapping[str, Array], rows: int, workers: int
) -> tuple[dict[str, Array], Array]:
    """Each output in float64, and a mask of the doubtful rows. In `columns`, NaN is a blank."""
    results = {address: np.empty(rows) for address in program.outputs}
    doubtful = np.zeros(rows, bool)
    count = -(-rows // CHUNK_ROWS)
    size = -(-rows // count) if count else 1
    starts = iter(range(0, rows, size))

    def work(_: int = 0) -> None:
        with np.errstate(all="ignore"):
            _Worker(program, size).run(columns, starts, results, doubtful)

    if (threads := min(workers, count)) > 1:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, range(threads)))
    else:
        work()
    return results, doubtful


def _aligned(size: int, yes_no: bool) -> Array:
    """Vector instructions are slower on a buffer that does not start on a cache line."""
    kind = np.dtype(bool if yes_no else np.float64)
    raw = np.empty(size * kind.itemsize + 64, np.uint8)
    return raw[-raw.ctypes.data % 64 :][: size * kind.itemsize].view(kind)


class _Worker:
    """One thread's buffers."""

    def __init__(self, program: Program, size: int) -> None:
        self._program, self._size = program, size
        steps = program.steps
        kinds = {step.buffer: step.node.yes_no for step in steps if not step.node.is_constant}
        self._buffers = {buffer: _aligned(size, yes_no) for buffer, yes_no in kinds.items()}
        self._zeros, self._spare = np.zeros(size), _aligned(size, False)
        # NumPy's minimum and maximum are several times as fast on two arrays as on a scalar.
        bounds = {o for s in steps if s.node.operator in ("min", "max") for o in s.node.operands}
        self._constants = {
            step.node: np.full(size if step.node in bounds else (), self._number(step.node))
            for step in steps
            if step.node.is_constant
        }

    def _number(self, constant: Node) -> float | bool:
        if isinstance(value := constant.value, str):
            return float(self._program.labels.index(value))
        return np.nan if value is None else value if isinstance(value, bool) else float(value)

    def run(
        self,
        columns: Mapping[str, Array],
        starts: Iterator[int],
        results: Mapping[str, Array],
        doubtful: Array,
    ) -> None:
        for start in starts:
            rows = slice(start, start + self._size)
            doubts = doubtful[rows]
            size = len(doubts)
            buffers = {i: buffer[:size] for i, buffer in self._buffers.items()}
            values = {n: c[:size] if c.ndim else c for n, c in self._constants.items()}
            for step in self._program.steps:
                node = step.node
                if node.operands:
                    values[node] = out = buffers[step.buffer]
                    _FUNCTIONS[node.operator](*[values[each] for each in node.operands], out=out)
                elif node.operator == "input":
                    column = columns[str(node.value)][rows]
                    values[node] = self._load(column, buffers[step.buffer], doubts)
                elif node.operator == "entered":
                    column = columns[str(node.value)][rows]
                    values[node] = np.equal(column, column, out=buffers[step.buffer])
                if step.is_doubt:
                    doubts |= values[node]
                for address in step.outputs:  # Adding zero turns -0 into 0.
                    np.add(values[node], 0.0, out=results[address][rows])

    def _load(self, column: Array, buffer: Array, doubts: Array) -> Array:
        """The column with zero for each blank. It is copied only where it must be."""
        if column.dtype != np.float64 or not column.flags.c_contiguous:
            np.copyto(buffer, column)
            column = buffer
        # Read as unsigned bits, NaN, infinity and negative amounts are all above the limit.
        if np.maximum.reduce(column.view(np.uint64)) <= _LARGEST_BITS:
            return column
        if np.isnan(highest := np.maximum.reduce(column)):
            zeros, below = self._zeros[: len(column)], self._spare[: len(column)]
            np.fmin(column, zeros, out=below)
            column = np.add(np.fmax(column, zeros, out=buffer), below, out=buffer)
            highest = np.maximum.reduce(column)
        if highest > _LARGEST or np.minimum.reduce(column) < -_LARGEST:
            doubts |= np.abs(column) > _LARGEST
        return column
