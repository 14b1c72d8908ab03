"""Splitting the change in a cell between two nearby filings, with nothing left over.

It is the chain rule with secants for slopes: each operation's change is exactly a weighted sum of
its operands' changes. A test or a label that turns is said to change by 1.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce
from itertools import combinations, pairwise, repeat
from typing import Any

from ..backends.exact import FUNCTIONS
from ..calculation.calculated import Calculation
from ..model.expression import (
    COMPARISONS,
    AnyEntered,
    CellValue,
    Constant,
    Expression,
    FactorValue,
    pin,
)
from ..model.values import Value
from ..support.arithmetic import ZERO

# The value of every node. One that cannot be calculated is None.
Point = list[Any]
_ONE = Decimal(1)


@dataclass(frozen=True, slots=True)
class _Node:
    place: int
    operator: str
    operands: tuple[int, ...]


def formula_pins(result: Calculation) -> dict[str, Value]:
    """The what-ifs that change the formula: those on factors and on calculated cells."""
    cells = result.edition.graph.cells
    return {k: v for k, v in result.overrides.items() if k not in cells or cells[k].expression}


class Tape:
    """The operations from the `moving` inputs to a cell. All else stays as it is in `result`.

    A calculated cell whose `pin` is among them moves like an input.
    """

    def __init__(self, result: Calculation, address: str, moving: Set[str]) -> None:
        self._result, self._moving = result, moving
        self._start: Point = []
        self._nodes: list[_Node] = []
        self._varying: set[int] = set()
        self._amounts = {a: self._hold(None, True) for a in sorted(moving)}
        self._entered = {a: self._hold(None, True) for a in sorted(moving)}
        graph = result.edition.graph
        pinned = formula_pins(result)
        self._cells = {a: place for a, place in self._amounts.items() if a not in pinned}
        needed = graph.upstream([address])
        for each in graph.order:
            if pin(each) in moving:
                self._cells[each] = self._amounts[pin(each)]
            elif each in needed and each not in pinned:
                self._cells[each] = self._visit(graph.cells[each].expression or Constant(None))
        self.end = self._visit(CellValue(address))

    def _hold(self, value: Value, varies: bool = False) -> int:
        self._varying.update([len(self._start)] if varies else ())
        self._start.append(value)
        return len(self._start) - 1

    def _visit(self, expression: Expression) -> int:
        state = self._result.state
        match expression:
            case Constant(value):
                return self._hold(value)
            case FactorValue(name):
                return self._hold(state.factors[name])
            case CellValue(address):
                known = self._cells.get(address)
                return self._hold(state.values[address]) if known is None else known
            case AnyEntered(inputs, pins):
                fixed = any(a in state.entered and a not in self._moving for a in inputs + pins)
                flags = [self._entered[a] for a in inputs if a in self._moving and not fixed]
                return self._apply("or", (self._hold(fixed), *flags))
        return self._apply(expression.operator, tuple(map(self._visit, expression.operands)))

    def _apply(self, operator: str, operands: tuple[int, ...]) -> int:
        if operator == "if" and isinstance(holds := self._start[operands[0]], bool):
            return operands[1 if holds else 2]
        if operator == "add":  # Most lines of a filing are blank, or the same in both.
            operands = tuple(e for e in operands if self._start[e] != ZERO) or operands[:1]
        if operator == "add" and len(operands) == 1:
            return operands[0]
        if self._varying.isdisjoint(operands):
            return self._hold(_value(operator, [self._start[each] for each in operands]))
        self._nodes.append(_Node(self._hold(None, True), operator, operands))
        return self._nodes[-1].place

    def at(self, inputs: Mapping[str, Value]) -> Point:
        """A moving input that is not among these is blank."""
        point, cells = self._start.copy(), self._result.edition.graph.cells
        for address, place in self._amounts.items():
            point[self._entered[address]] = address in inputs
            is_answer = address in cells and cells[address].unit == "yes/no"
            point[place] = inputs.get(address, False if is_answer else ZERO)
        for node in self._nodes:
            point[node.place] = _value(node.operator, [point[each] for each in node.operands])
        return point

    def value(self, point: Point, address: str) -> Any:
        """None for a cell that is not on the way."""
        return point[self._cells[address]] if address in self._cells else None

    def turns(self, old: Point, new: Point) -> bool:
        """Whether the cell rests on an `if` that goes one way at one point and not the other."""
        reached = {self.end}
        for node in reversed(self._nodes):
            if node.place not in reached:
                continue
            test = node.operands[0]
            if node.operator != "if":
                reached.update(node.operands)
            elif old[test] != new[test]:
                return True
            else:
                reached.add(node.operands[1 if old[test] else 2])
        return False

    def split(self, old: Point, new: Point) -> dict[str, Decimal]:
        """Each moving input's part of the change. The cell must have a value at both points."""
        weights = [ZERO] * len(old)
        weights[self.end] = _ONE
        for node in reversed(self._nodes):
            if weight := weights[node.place]:
                for operand, slope in _secants(node, old, new):
                    weights[operand] += weight * slope
        parts = dict.fromkeys(self._amounts, ZERO)
        for address, place in (*self._amounts.items(), *self._entered.items()):
            if weights[place]:
                parts[address] += weights[place] * _change(old[place], new[place])
        return parts


def _value(operator: str, values: list[Any]) -> Any:
    if operator == "if":
        return None if values[0] is None else values[1 if values[0] else 2]
    if operator in ("and", "or"):
        neutral = operator == "and"
        return next((value for value in values if value is not neutral), neutral)
    try:
        if len(values) == 1:
            return None if values[0] is None else FUNCTIONS[operator](values[0], None)
        return reduce(FUNCTIONS[operator], values)
    except (ArithmeticError, TypeError):  # Both branches are taken, and one may have no value.
        return None


def _change(old: Any, new: Any) -> Decimal:
    return (
        new - old if isinstance(old, Decimal) and isinstance(new, Decimal) else Decimal(old != new)
    )


def _secants(node: _Node, old: Point, new: Point) -> Iterator[tuple[int, Decimal]]:
    """Each operand, with what a unit of its change adds to the node's."""
    operands = node.operands
    a, b = operands[0], operands[-1]
    match node.operator:
        case "add":
            yield from zip(operands, repeat(_ONE))
        case "negate":
            yield a, -_ONE
        case "multiply":
            yield from ((a, (old[b] + new[b]) / 2), (b, (old[a] + new[a]) / 2))
        case "divide":
            both = 2 * old[b] * new[b]
            yield from ((a, (old[b] + new[b]) / both), (b, -(old[a] + new[a]) / both))
        case "power":
            slope, power = _ONE, _ONE
            for _ in range(int(old[b]) - 1):
                power *= new[a]
                slope = slope * old[a] + power
            yield a, slope
        case "sqrt":
            roots = old[node.place] + new[node.place]
            yield a, 1 / roots if roots else ZERO
        case "min" | "max":
            ends = [(old[each], new[each]) for each in operands]
            yield from zip(operands, _leads(ends, node.operator == "max"), strict=True)
        case "if" if old[a] == new[a]:
            yield operands[1 if old[a] else 2], _ONE
        case "if":
            yield a, _change(old[node.place], new[node.place])
        case _ if old[node.place] != new[node.place]:
            yield from _causes(node, old, new)


def _leads(ends: Sequence[tuple[Decimal, Decimal]], greatest: bool) -> list[Decimal]:
    """The share of the way for which each amount leads, as all move evenly. Ties share."""
    pick = max if greatest else min
    start, end = zip(*ends, strict=True)
    if ends.count(leader := (pick(start), pick(end))) == 1:
        return [_ONE if each == leader else ZERO for each in ends]
    gaps = ((one[0] - other[0], one[1] - other[1]) for one, other in combinations(ends, 2))
    crossings = {first / (first - last) for first, last in gaps if first * last < 0}
    shares = [ZERO] * len(ends)
    for low, high in pairwise(sorted({ZERO, _ONE, *crossings})):
        amounts = [first + (last - first) * (low + high) / 2 for first, last in ends]
        best = pick(amounts)
        share = (high - low) / amounts.count(best)
        shares = [s + share if a == best else s for s, a in zip(shares, amounts, strict=True)]
    return shares


def _causes(node: _Node, old: Point, new: Point) -> Iterator[tuple[int, Decimal]]:
    """What turned a test: the gap between two amounts, or else the operands that turned, alike."""
    a, b = node.operands[0], node.operands[-1]
    sides = old[a], old[b], new[a], new[b]
    if node.operator in COMPARISONS and all(isinstance(each, Decimal) for each in sides):
        closed = (new[a] - new[b]) - (old[a] - old[b])
        yield from ((a, 1 / closed), (b, -1 / closed)) if closed else ()
        return
    turned = [each for each in node.operands if old[each] != new[each]]
    turned = [each for each in turned if None not in (old[each], new[each])] or turned
    yield from ((each, 1 / (len(turned) * _change(old[each], new[each]))) for each in turned)
