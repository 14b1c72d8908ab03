"""Calculating a chunk of rows with a NumPy call for each step."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from operator import itemgetter

import numpy as np

from .buffers import Array, allocate, is_plain
from .nodes import Node
from .program import LARGEST, Program, Step

# A function, and what picks its arguments from a worker's values.
Call = tuple[Callable[..., object], Callable[[list[Array]], Sequence[Array]]]

_BITS = np.dtype(np.uint64)
_LARGEST_BITS = int(np.float64(LARGEST).view(_BITS))
_NOTHING = itemgetter(slice(0))


def _choose(condition: Array, then: Array, otherwise: Array, out: Array) -> None:
    count = np.count_nonzero(condition)
    if count in (0, len(out)):
        np.copyto(out, then if count else otherwise)
    elif then.dtype == otherwise.dtype == out.dtype:
        # By bits: np.where branches on each row, and takes thrice as long where they are mixed.
        first, second, bits = (each.view(f"u{out.itemsize}") for each in (then, otherwise, out))
        np.multiply(np.bitwise_xor(first, second, bits), condition, bits)
        np.bitwise_xor(bits, second, bits)
    else:
        np.copyto(out, np.where(condition, then, otherwise))


_FUNCTIONS: dict[str, Callable[..., object]] = {
    "add": np.add,
    "subtract": np.subtract,
    "negate": np.negative,
    "multiply": np.multiply,
    "divide": np.divide,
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


def _is_in_range(column: Array) -> bool:
    """False where it has a blank, too."""
    # Read as unsigned bits, NaN, infinity and negative amounts are all above the limit.
    # argmax holds Python's lock for less time than max, but it copies a read-only array.
    bits = column.view(_BITS)
    if (bits.item(bits.argmax()) if bits.flags.writeable else int(bits.max())) <= _LARGEST_BITS:
        return True
    return bool(np.maximum.reduce(column) <= LARGEST and np.minimum.reduce(column) >= -LARGEST)


class _UncleanError(Exception):
    """A column that was used as it stood has a blank or too large an amount."""


class StepWorker:
    """One thread's buffers, with each step bound to them beforehand.

    Threads share Python's lock between NumPy calls, so the loop over steps does nothing else.
    A chunk shorter than `size` is padded with zeros.

    A column is looked over just after its first use, when it is in the cache, which is quicker
    than before. Once one needs cleaning, the chunk starts again and all are looked over first.
    """

    def __init__(self, program: Program, size: int) -> None:
        self.program, self.size = program, size
        self._trusting = True
        self._marks = np.zeros((program.marks, size), bool)
        steps = program.steps
        kinds = {step.buffer: step.node.yes_no for step in steps if not step.node.is_constant}
        # NumPy's minimum and maximum are several times as fast on two arrays as on a scalar.
        extremes = (step.node for step in steps if step.node.operator in ("min", "max"))
        bounds = {each for node in extremes for each in node.operands if each.is_constant}
        fresh = iter(allocate(list(kinds.values()).count(False) + len(bounds) + 1, size))
        buffers = {
            i: np.empty(size, bool) if yes_no else next(fresh) for i, yes_no in kinds.items()
        }
        self._zeros, self._spare = np.zeros(size), next(fresh)
        self._values: list[Array] = []
        for step in steps:
            if not step.node.is_constant:
                value = buffers[step.buffer]
            elif step.node in bounds:
                (value := next(fresh)).fill(program.number(step.node))
            else:
                value = np.array(program.number(step.node))
            self._values.append(value)

    def _bind(self, step: Step, slots: Mapping[Node, int]) -> Iterator[Call]:
        node, slot, values = step.node, slots[step.node], self._values
        out = values[slot]
        if node.operands:
            function, operands = _FUNCTIONS[node.operator], [slots[o] for o in node.operands]
            if node.operator in ("min", "max"):  # These take `out` only by name, which is slower.
                yield partial(function, out=out), itemgetter(*operands)
            else:
                yield function, itemgetter(*operands, slot)
        elif node.operator == "entered":
            yield partial(self._read_entered, str(node.value), out), _NOTHING
        elif node.operator == "input":
            doubts = self._marks[self.program.doubts_of(node)]
            yield partial(self._read, str(node.value), slot, out, doubts), _NOTHING
        for mask in map(self._marks.__getitem__, step.marks):
            yield partial(np.logical_or, mask, out=mask), itemgetter(slice(slot, slot + 1))
        for address in step.outputs:
            yield partial(self._write, address), itemgetter(slice(slot, slot + 1))

    def calls(self) -> list[Call]:
        slots = {step.node: slot for slot, step in enumerate(self.program.steps)}
        calls: list[Call] = []
        unused = {node: slot for node, slot in slots.items() if node.operator == "input"}
        for step in self.program.steps:
            calls += self._bind(step, slots)
            calls += [self._look(unused.pop(n)) for n in step.node.operands if n in unused]
        return [*calls, *map(self._look, unused.values())]

    def _look(self, slot: int) -> Call:
        return partial(self._confirm, self._values[slot]), itemgetter(slice(slot, slot + 1))

    def _confirm(self, buffer: Array, column: Array) -> None:
        if self._trusting and column is not buffer and not _is_in_range(column):
            raise _UncleanError

    def run(
        self,
        calls: list[Call],
        columns: Mapping[str, Array],
        rows: slice,
        results: Mapping[str, Array],
        marks: Array,
    ) -> None:
        self._columns, self._rows, self._results, values = columns, rows, results, self._values
        self._marks.fill(False)
        try:
            for function, operands in calls:
                function(*operands(values))
        except _UncleanError:
            self._trusting = False
            self.run(calls, columns, rows, results, marks)
        marks[:, rows] = self._marks[:, : rows.stop - rows.start]

    def _write(self, address: str, value: Array) -> None:
        out = self._results[address][self._rows]
        np.add(value[: len(out)] if value.ndim else value, 0.0, out=out)  # This turns -0 into 0.

    def _read_entered(self, address: str, buffer: Array) -> None:
        column = self._columns[address][self._rows]
        np.equal(column, column, out=buffer[: len(column)])

    def _read(self, address: str, slot: int, buffer: Array, doubts: Array) -> None:
        self._values[slot] = self._load(self._columns[address][self._rows], buffer, doubts)

    def _load(self, column: Array, buffer: Array, doubts: Array) -> Array:
        """The column with zero for each blank. It is copied only where it must be."""
        count = len(column)
        if count < self.size or not is_plain(column):
            buffer[:count], buffer[count:] = column, 0
            if column.dtype.kind in "iu":  # It can be neither blank nor too large.
                return buffer
            column = buffer
        elif self._trusting:
            return column
        if _is_in_range(column):
            return column
        zeros, below = self._zeros, self._spare
        np.fmin(column, zeros, out=below)
        np.add(np.fmax(column, zeros, out=buffer), below, out=buffer)
        if not _is_in_range(buffer):
            doubts |= np.abs(buffer) > LARGEST
        return buffer
