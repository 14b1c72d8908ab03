"""Ordering array operations so that they need few buffers, which then stay in the cache."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from math import nan

from ...model.expression import AnyEntered, CellValue, Expression, nodes
from ...model.graph import Graph
from ...support import limits
from ..exact import Calculator
from .building import Builder
from .nodes import Node

# A run marks rows: where a result is in doubt, where a condition is, and where each one holds.
DOUBTS, CHECK_DOUBTS, FIRST_CHECK = range(3)
LARGEST = float(10**limits.MAX_NUMBER_POWER)


@dataclass(frozen=True, eq=False)
class Conditions:
    """Tests to make of each row, beside the outputs."""

    expressions: tuple[Expression, ...] = ()

    @cached_property
    def cells(self) -> frozenset[str]:
        """Those that they read."""
        found = [node for expression in self.expressions for node in nodes(expression)]
        entered = (a for node in found if isinstance(node, AnyEntered) for a in node.inputs)
        return frozenset((*entered, *(n.address for n in found if isinstance(n, CellValue))))


@dataclass(frozen=True, slots=True)
class Step:
    """Calculate `node` into a buffer. An input uses its buffer only if it must be cleaned."""

    node: Node
    buffer: int
    outputs: tuple[str, ...]
    marks: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Program:
    """`graph.order` has only the cells that the outputs need. A label is its index in `labels`.

    The conditions also need the cells in `later`, and the inputs in `further`.
    """

    graph: Graph
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    steps: tuple[Step, ...]
    labels: tuple[str, ...]
    factors: tuple[str, ...]
    later: tuple[str, ...]
    further: tuple[str, ...]
    marks: int

    @cached_property
    def calculator(self) -> Calculator:
        return Calculator(self.graph)

    @cached_property
    def checker(self) -> Calculator:
        return Calculator(replace(self.graph, order=self.graph.order + self.later))

    def number(self, constant: Node) -> float | bool:
        if isinstance(value := constant.value, str):
            return float(self.labels.index(value))
        return nan if value is None else value if isinstance(value, bool) else float(value)

    def doubts_of(self, column: Node) -> int:
        """The mark for a row in which this input is beyond LARGEST."""
        return CHECK_DOUBTS if column.value in self.further else DOUBTS


@lru_cache(maxsize=16)
def compile_program(
    graph: Graph,
    given: frozenset[str],
    outputs: tuple[str, ...],
    conditions: Conditions,
    cents: bool = False,
) -> Program:
    """`given` has the inputs, and any factors, that come as columns. For `cents`, see Builder."""
    builder, needed = Builder(graph, given, cents), graph.upstream(outputs)
    read, order = _add_cells(builder, graph, given, needed)
    results: dict[Node, list[str]] = {}
    for address in outputs:
        builder.add_output(address)
        results.setdefault(builder.cells[address], []).append(address)
    marks = {node: [DOUBTS] for node in builder.doubts}
    further, later = _add_cells(builder, graph, given, graph.upstream(conditions.cells) - needed)
    tests = [builder.condition(expression) for expression in conditions.expressions]
    marks |= {node: [CHECK_DOUBTS] for node in builder.doubts if node not in marks}
    for mark, node in enumerate(tests, FIRST_CHECK):
        for part in _alternatives(node):
            marks.setdefault(part, []).append(mark)
    factors = tuple(name for name in graph.factors if name in given)
    # An input whose factor is zero is still read, so that a bad value in it is found.
    columns = [*map(builder.factor, factors), *map(builder.column, (*read, *further))]
    ordered = _in_order(list(results), [*marks, *columns])
    steps = tuple(
        Step(node, buffer, tuple(results.get(node, ())), tuple(marks.get(node, ())))
        for node, buffer in _buffers(ordered).items()
    )
    labels = tuple(n.value for n in ordered if n.is_constant and isinstance(n.value, str))
    graph, count = replace(graph, order=order), FIRST_CHECK + len(tests)
    return Program(graph, read, outputs, steps, labels, factors, later, further, count)


def _add_cells(
    builder: Builder, graph: Graph, given: frozenset[str], cells: set[str]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Returns those that are read, and those that are calculated."""
    inputs = [address for address in graph.inputs if address in cells]
    order = tuple(address for address in graph.order if address in cells)
    for address in (*(each for each in inputs if each not in graph.detail), *order):
        builder.add_cell(address)
    return tuple(address for address in inputs if address in given), order


def _alternatives(node: Node) -> list[Node]:
    """The parts of a chain of `or`. Each marks its rows by itself, and so need not be kept."""
    parts = []
    while node.operator == "or":
        node, last = node.operands
        parts.append(last)
    return parts if node.is_constant and not node.value else [*parts, node]


def _in_order(results: list[Node], tests: list[Node]) -> list[Node]:
    """Each test comes just after the values that it reads, so that they can be let go."""
    position = {node: i for i, node in enumerate(_depth_first(results))}
    for node in _depth_first(tests):
        if node not in position:
            position[node] = max((position[operand] for operand in node.operands), default=-1)
    return sorted(position, key=position.__getitem__)


def _depth_first(roots: list[Node]) -> list[Node]:
    done: dict[Node, None] = {}
    waiting = roots[::-1]
    while waiting:
        if operands := [operand for operand in waiting[-1].operands if operand not in done]:
            waiting += reversed(operands)
        else:
            done[waiting.pop()] = None
    return list(done)


def _buffers(ordered: list[Node]) -> dict[Node, int]:
    """Numbers and yes/no values draw on separate buffers. Constants have none."""
    last_use = {operand: node for node in ordered for operand in node.operands}
    free: dict[bool, list[int]] = {False: [], True: []}
    buffers: dict[Node, int] = {}
    for fresh, node in enumerate(ordered):
        spent = [each for each in dict.fromkeys(node.operands) if last_use[each] is node]
        # Arithmetic may overwrite an operand, but `if` takes two passes.
        before, after = ([], spent) if node.operator == "if" else (spent[::-1], [])
        _release(before, buffers, free)
        spare = free[node.yes_no]
        buffers[node] = -1 if node.is_constant else spare.pop() if spare else fresh
        _release(after if node in last_use else [*after, node], buffers, free)
    return buffers


def _release(spent: list[Node], buffers: dict[Node, int], free: dict[bool, list[int]]) -> None:
    for node in spent:
        if not node.is_constant:
            free[node.yes_no].append(buffers[node])
