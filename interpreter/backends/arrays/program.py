"""Ordering array operations so that they need few buffers, which then stay in the cache."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from ...model.graph import Graph
from ..exact import Calculator
from .nodes import Builder, Node


@dataclass(frozen=True, slots=True)
class Step:
    """Calculate `node` into a buffer. An input uses its buffer only if it must be cleaned."""

    node: Node
    buffer: int
    outputs: tuple[str, ...]
    is_doubt: bool


@dataclass(frozen=True, eq=False)
class Program:
    """`graph.order` has only the cells that the outputs need. A label is its index in `labels`."""

    graph: Graph
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    steps: tuple[Step, ...]
    labels: tuple[str, ...]
    factors: tuple[str, ...]

    @cached_property
    def calculator(self) -> Calculator:
        return Calculator(self.graph)


@lru_cache(maxsize=16)
def compile_program(graph: Graph, given: frozenset[str], outputs: tuple[str, ...]) -> Program:
    """`given` has the inputs, and any factors, that come as columns."""
    needed = graph.upstream(outputs)
    inputs = [address for address in graph.inputs if address in needed]
    order = tuple(address for address in graph.order if address in needed)
    builder = Builder(graph, given)
    for address in (*(each for each in inputs if each not in graph.detail), *order):
        builder.add_cell(address)
    results: dict[Node, list[str]] = {}
    for address in outputs:
        builder.add_output(address)
        results.setdefault(builder.cells[address], []).append(address)
    read = tuple(address for address in inputs if address in given)
    factors = tuple(name for name in graph.factors if name in given)
    # An input whose factor is zero is still read, so that a bad value in it is found.
    columns = [*(builder.cells[a] for a in read), *map(builder.factor, factors)]
    nodes = _in_order(list(results), [*builder.doubts, *columns])
    steps = tuple(
        Step(node, buffer, tuple(results.get(node, ())), node in builder.doubts)
        for node, buffer in _buffers(nodes).items()
    )
    labels = tuple(n.value for n in nodes if n.is_constant and isinstance(n.value, str))
    return Program(replace(graph, order=order), read, outputs, steps, labels, factors)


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


def _buffers(nodes: list[Node]) -> dict[Node, int]:
    """Numbers and yes/no values draw on separate buffers. Constants have none."""
    last_use = {operand: node for node in nodes for operand in node.operands}
    free: dict[bool, list[int]] = {False: [], True: []}
    buffers: dict[Node, int] = {}
    for fresh, node in enumerate(nodes):
        spent = [each for each in dict.fromkeys(node.operands) if last_use[each] is node]
        # Arithmetic may overwrite an operand, but `if` takes two passes.
        before, after = ([], spent) if node.operator == "if" else (spent[::-1], [])
        _release(before, buffers, free)
        spare = free[node.yes_no]
        buffers[node] = -1 if node.is_constant else spare.pop() if spare else fresh
        _release(after if node in last_use else [*after, node], buffers, free)
    return buffers


def _release(nodes: list[Node], buffers: dict[Node, int], free: dict[bool, list[int]]) -> None:
    for node in nodes:
        if not node.is_constant:
            free[node.yes_no].append(buffers[node])
