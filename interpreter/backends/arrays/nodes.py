"""An array operation, and what is known of its value before any row is seen."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Decimal

from ...model.graph import Graph
from ...model.values import Value
from ...support.arithmetic import ZERO, rounded


@dataclass(frozen=True, slots=True, eq=False)
class Node:
    """`value` is a constant's own, or the column of an `input` or an `entered`.

    `in_cents` says that its exact value is a whole number of cents.
    """

    operator: str
    operands: tuple[Node, ...] = field(repr=False)
    value: Value
    yes_no: bool
    never_negative: bool
    in_cents: bool

    @property
    def is_constant(self) -> bool:
        return self.operator == "constant"

    @property
    def is_zero(self) -> bool:
        return self.is_constant and self.value == ZERO


def scaled(node: Node) -> tuple[Decimal, Node]:
    """A node as a constant times another node."""
    rate, negated = Decimal(1), node.operator == "negate"
    node = node.operands[0] if negated else node
    if node.operator == "multiply":
        for one, other in (node.operands, node.operands[::-1]):
            if one.is_constant and isinstance(one.value, Decimal):
                rate, node = one.value, other
                break
    return rate.copy_negate() if negated else rate, node


def has_exact_sign(node: Node) -> bool:
    """Rounding cannot change the sign of an input times a factor."""
    while node.operator in ("multiply", "negate") and (inner := scaled(node)[1]) is not node:
        node = inner
    return node.operator == "input"


def never_negative(operator: str, operands: tuple[Node, ...], value: Value) -> bool:
    signs = [operand.never_negative for operand in operands]
    if operator in ("add", "multiply", "divide", "min"):
        return all(signs) or (operator == "multiply" and operands[0] is operands[1])
    if operator == "max":
        return any(signs)
    return operator in ("abs", "sqrt") or (isinstance(value, Decimal) and value >= 0)


def in_cents(graph: Graph, operator: str, operands: tuple[Node, ...], value: Value) -> bool:
    if operator == "input":
        return value in graph.cells and graph.cells[str(value)].unit == "money"
    if operator in ("add", "subtract", "negate", "abs", "min", "max", "if"):
        return all(operand.in_cents for operand in operands[operator == "if" :])
    return isinstance(value, Decimal) and value == rounded(value, 2)
