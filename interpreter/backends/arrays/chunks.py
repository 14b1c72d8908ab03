"""Running a program over columns, a chunk at a time, on every core."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from weakref import WeakKeyDictionary

import numpy as np

from ...errors import InputError
from ...support.machine import cores
from .buffers import Array
from .kernels import Kernel, KernelWorker, compile_kernel
from .program import Program
from .stages import LANES
from .stepwise import Call, StepWorker

# Each output in float64, and a mask for each of the marks.
Outcome = tuple[dict[str, Array], Array]

CHUNK_ROWS = 32_768
# Threads wait for Python's lock between calls, so they do better with fewer, longer calls.
_THREADED_CHUNKS = 3
# A compiled loop keeps its steps' values in registers, so its chunks need not fit the cache.
_KERNEL_CHUNKS = 4
# Compiling pays for itself in about this many rows, whatever the program's length.
COMPILE_ROWS = 1_000_000
_TRIAL_ROWS = 1_024

_rows_run: WeakKeyDictionary[Program, int] = WeakKeyDictionary()
_kernels: WeakKeyDictionary[Program, Kernel | None] = WeakKeyDictionary()


def worker_count(workers: int | None) -> int:
    if workers is None:
        return cores()
    if isinstance(workers, bool) or not isinstance(workers, int | np.integer) or workers < 1:
        raise InputError(f"workers must be a whole number of at least 1, not {workers!r}")
    return int(workers)


class Runner:
    """Runs programs. It keeps the last one's buffers, so a stream of pieces sets up only once.

    With `compiling`, a program that has had many rows is compiled to machine code, if it can be.
    """

    def __init__(self, workers: int = 1, compiling: bool = False) -> None:
        self._workers, self._compiling = workers, compiling
        self._bound: dict[int, tuple[StepWorker, list[Call]]] = {}

    def run(self, program: Program, columns: Mapping[str, Array], rows: int) -> Outcome:
        """In `columns`, NaN is blank."""
        if self._compiling and rows >= LANES and (kernel := _kernel_for(program, columns, rows)):
            return self.run_kernel(kernel, program, columns, rows)
        results, marks = _unfilled(program, rows)
        threads = self._threads(rows)
        size = _chunk_size(rows, threads, _THREADED_CHUNKS if threads > 1 else 1)
        # Chunks are all one size, so the last overlaps its neighbour by a few rows.
        starts = iter([min(start, rows - size) for start in range(0, rows, size)])

        def work(thread: int) -> None:
            worker, calls = self._worker(thread, program, size)
            for start in starts:
                worker.run(calls, columns, slice(start, start + size), results, marks)

        _on_threads(work, threads)
        return results, marks

    def run_kernel(
        self, kernel: Kernel, program: Program, columns: Mapping[str, Array], rows: int
    ) -> Outcome:
        results, marks = _unfilled(program, rows)
        threads = self._threads(rows)
        size = _chunk_size(rows, threads, _KERNEL_CHUNKS)
        size, whole = size + -size % LANES, rows - rows % LANES
        chunks = iter([slice(at, min(at + size, whole)) for at in range(0, whole, size)])

        def work(parts: Iterable[slice]) -> None:
            worker = KernelWorker(kernel, size)
            for part in parts:
                worker.run(columns, part, results, marks)

        _on_threads(lambda _: work(chunks), threads)
        if whole < rows:  # This takes a few rows again, so it waits until no thread has them.
            _on_threads(lambda _: work([slice(rows - LANES, rows)]), 1)
        return results, marks

    def _threads(self, rows: int) -> int:
        return max(1, min(self._workers, rows // CHUNK_ROWS))

    def _worker(self, thread: int, program: Program, size: int) -> tuple[StepWorker, list[Call]]:
        """Kept on the worker, its calls would make a cycle that holds the columns."""
        kept = self._bound[thread][0] if thread in self._bound else None
        if not (kept and kept.program is program and size <= kept.size <= 2 * size):
            worker = StepWorker(program, size + size // 8 if kept else size)
            self._bound[thread] = worker, worker.calls()
        return self._bound[thread]


def _chunk_size(rows: int, threads: int, chunks: int) -> int:
    """At most `chunks` times CHUNK_ROWS, and such that each thread has as many to do."""
    count = -(-rows // (CHUNK_ROWS * chunks * threads)) * threads
    return -(-rows // count) if count else 1


def _unfilled(program: Program, rows: int) -> Outcome:
    results = {address: np.empty(rows) for address in program.outputs}
    return results, np.zeros((program.marks, rows), bool)


def _on_threads(work: Callable[[int], None], threads: int) -> None:
    def quietly(thread: int) -> None:
        with np.errstate(all="ignore"):
            work(thread)

    if threads > 1:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(quietly, range(threads)))
    else:
        quietly(0)


def _kernel_for(program: Program, columns: Mapping[str, Array], rows: int) -> Kernel | None:
    _rows_run[program] = _rows_run.get(program, 0) + rows
    if program not in _kernels and _rows_run[program] >= COMPILE_ROWS:
        kernel = compile_kernel(program)
        if kernel and not _agrees(kernel, program, columns, rows):
            said = "Compiled code differed from NumPy on this computer, so NumPy is used instead."
            warnings.warn(said, RuntimeWarning, stacklevel=1)
            kernel = None
        _kernels[program] = kernel
    return _kernels.get(program)


def _agrees(kernel: Kernel, program: Program, columns: Mapping[str, Array], rows: int) -> bool:
    """The machine code is new on each processor, so it is tried on rows from all over the table."""
    step = max(1, rows // _TRIAL_ROWS)
    sample, count = {name: column[::step] for name, column in columns.items()}, -(-rows // step)
    expected, expected_marks = Runner().run(program, sample, count)
    found, marks = Runner().run_kernel(kernel, program, sample, count)
    same = (np.array_equal(found[a], column, equal_nan=True) for a, column in expected.items())
    return all(same) and np.array_equal(marks, expected_marks)
