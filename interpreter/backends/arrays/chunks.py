"""Running a program over columns, a cache-sized chunk at a time, on every core."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...support import limits
from ...support.machine import cores
from .nodes import Node
from .program import Program, Step

Array = NDArray[Any]
# A function, and what picks its arguments from a worker's values.
_Call = tuple[Callable[..., object], Callable[[list[Array]], Sequence[Array]]]

CHUNK_ROWS = 32_768
# Threads wait for Python's lock between NumPy calls, so they do better with fewer, longer calls.
_THREADED_CHUNKS = 3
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
        return cores()
    if isinstance(workers, bool) or not isinstance(workers, int | np.integer) or workers < 1:
        raise InputError(f"workers must be a whole number of at least 1, not {workers!r}")
    return int(workers)


def run(
    program: Program, columns: Mapping[str, Array], rows: int, workers: int
) -> tuple[dict[str, Array], Array]:
    """Each output in float64, and a mask of the doubtful rows. In `columns`, NaN is a blank."""
    results = {address: np.empty(rows) for address in program.outputs}
    doubtful = np.zeros(rows, bool)
    threads = max(1, min(workers, rows // CHUNK_ROWS))
    longest = CHUNK_ROWS * (_THREADED_CHUNKS if threads > 1 else 1)
    count = -(-rows // (longest * threads)) * threads
    size = -(-rows // count) if count else 1
    # Chunks are all one size, so the last overlaps its neighbour by a few rows.
    starts = iter([min(start, rows - size) for start in range(0, rows, size)])

    def work(_: int = 0) -> None:
        with np.errstate(all="ignore"):
            _Worker(program, size).run(columns, starts, results, doubtful)

    if threads > 1:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, range(threads)))
    else:
        work()
    return results, doubtful


def _buffers(count: int, size: int) -> Array:
    """One allocation, which takes few page faults, with each row starting on a cache line."""
    stride = size + -size % 8
    raw = np.empty(count * stride + 8)
    return raw[-raw.ctypes.data % 64 // 8 :][: count * stride].reshape(count, stride)[:, :size]


class _Worker:
    """One thread's buffers, with each step bound to them beforehand.

    Threads share Python's lock between NumPy calls, so the loop over steps does nothing else.
    """

    def __init__(self, program: Program, size: int) -> None:
        self._program, self._size = program, size
        self._doubts = np.zeros(size, bool)
        steps = program.steps
        kinds = {step.buffer: step.node.yes_no for step in steps if not step.node.is_constant}
        # NumPy's minimum and maximum are several times as fast on two arrays as on a scalar.
        extremes = (step.node for step in steps if step.node.operator in ("min", "max"))
        bounds = {each for node in extremes for each in node.operands if each.is_constant}
        fresh = iter(_buffers(list(kinds.values()).count(False) + len(bounds) + 1, size))
        buffers = {
            i: np.empty(size, bool) if yes_no else next(fresh) for i, yes_no in kinds.items()
        }
        self._zeros, self._spare = np.zeros(size), next(fresh)
        self._values: list[Array] = []
        for step in steps:
            if not step.node.is_constant:
                value = buffers[step.buffer]
            elif step.node in bounds:
                (value := next(fresh)).fill(self._number(step.node))
            else:
                value = np.array(self._number(step.node))
            self._values.append(value)

    def _number(self, constant: Node) -> float | bool:
        if isinstance(value := constant.value, str):
            return float(self._program.labels.index(value))
        return np.nan if value is None else value if isinstance(value, bool) else float(value)

    def _bind(self, step: Step, slots: Mapping[Node, int]) -> Iterator[_Call]:
        node, slot, values = step.node, slots[step.node], self._values
        own, out = itemgetter(slice(slot, slot + 1)), values[slot]
        if node.operands:
            function, operands = _FUNCTIONS[node.operator], [slots[o] for o in node.operands]
            if node.operator in ("min", "max"):  # These take `out` only by name, which is slower.
                yield partial(function, out=out), itemgetter(*operands)
            else:
                yield function, itemgetter(*operands, slot)
        elif not node.is_constant:
            read = self._read if node.operator == "input" else self._read_entered
            yield partial(read, str(node.value), slot, out), itemgetter(slice(0))
        if step.is_doubt:
            yield partial(np.logical_or, self._doubts, out=self._doubts), own
        for address in step.outputs:
            yield partial(self._write, address), own

    def run(
        self,
        columns: Mapping[str, Array],
        starts: Iterator[int],
        results: Mapping[str, Array],
        doubtful: Array,
    ) -> None:
        self._columns, self._results, values = columns, results, self._values
        slots = {step.node: slot for slot, step in enumerate(self._program.steps)}
        # Kept on self, these would make a cycle that holds the columns until a collection.
        calls = [call for step in self._program.steps for call in self._bind(step, slots)]
        for start in starts:
            self._rows = slice(start, start + self._size)
            self._doubts.fill(False)
            for function, operands in calls:
                function(*operands(values))
            doubtful[self._rows] = self._doubts

    def _write(self, address: str, value: Array) -> None:
        np.add(value, 0.0, out=self._results[address][self._rows])  # This turns -0 into 0.

    def _read_entered(self, address: str, slot: int, buffer: Array) -> None:
        column = self._columns[address][self._rows]
        np.equal(column, column, out=buffer)

    def _read(self, address: str, slot: int, buffer: Array) -> None:
        self._values[slot] = self._load(self._columns[address][self._rows], buffer)

    def _load(self, column: Array, buffer: Array) -> Array:
        """The column with zero for each blank. It is copied only where it must be."""
        if column.dtype != np.float64 or not column.flags.c_contiguous:
            np.copyto(buffer, column)
            column = buffer
        # Read as unsigned bits, NaN, infinity and negative amounts are all above the limit.
        # argmax holds Python's lock for less time than max, but it copies a read-only array.
        bits = column.view(np.uint64)
        if (bits[bits.argmax()] if bits.flags.writeable else bits.max()) <= _LARGEST_BITS:
            return column
        if np.isnan(highest := np.maximum.reduce(column)):
            zeros, below = self._zeros, self._spare
            np.fmin(column, zeros, out=below)
            column = np.add(np.fmax(column, zeros, out=buffer), below, out=buffer)
            highest = np.maximum.reduce(column)
        if highest > _LARGEST or np.minimum.reduce(column) < -_LARGEST:
            self._doubts |= np.abs(column) > _LARGEST
        return column
