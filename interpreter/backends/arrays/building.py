"""Rewriting formulas as array operations, with nothing calculated twice.

Arrays take both branches of an `if`, and float64 cannot tell a tie from a near miss. So beside
the values this builds `doubts`: the rows that only the exact evaluator can settle.
"""

from __future__ import annotations

from collections.abc import Sequence, Set
from decimal import Decimal, localcontext
from functools import reduce
from typing import cast

from ...model.expression import (
    COMPARISONS,
    AnyEntered,
    Apply,
    CellValue,
    Constant,
    Expression,
    FactorValue,
    Operator,
    nodes,
)
from ...model.graph import Graph
from ...model.values import NUMERIC, Value
from ...support.arithmetic import CONTEXT, ZERO
from ..exact import State, compile_step
from .nodes import Node, has_exact_sign, in_cents, never_negative, scaled

# How near two figures must be for rounding to have decided their order.
_NEAR_MONEY, _NEAR_RATE, _NEAR_SHARE = Decimal("0.005"), Decimal("1E-9"), Decimal("1E-12")
# A sum that cancels to less than this share of one term has too few digits left for a root.
_CANCELLED = Decimal("1E-8")
_TOO_LARGE = Decimal(f"1E{CONTEXT.Emax}")
_YES_NO = (*COMPARISONS, "and", "or", "not", "entered")


def _may_fail(expression: Expression) -> bool:
    return any(isinstance(n, Apply) and n.operator in ("divide", "sqrt") for n in nodes(expression))


class Builder:
    """Inputs that are not `given` are blank in every row, so their arithmetic is left out.

    With `cents`, every amount given is in whole cents, so sums that are near each other are equal.
    """

    def __init__(self, graph: Graph, given: Set[str], cents: bool) -> None:
        self._graph, self._given, self._cents = graph, given, cents
        self._made: dict[object, Node] = {}
        self._yes, self._no = self._constant(True), self._constant(False)
        self._zero = self._constant(ZERO)
        self.cells: dict[str, Node] = {}
        self.doubts: dict[Node, None] = {}

    def add_cell(self, address: str) -> None:
        """The cells that it uses must have been added."""
        cell = self._graph.cells[address]
        if cell.is_input:
            node = self.column(address) if address in self._given else self._zero
            node = self._apply("<>", node, self._zero) if cell.unit == "yes/no" else node
            self.cells[address] = node
        if cell.expression:
            self.cells[address] = self._visit(cell.expression, self._yes)

    def column(self, name: str) -> Node:
        return self._node("input", (), name)

    def factor(self, name: str) -> Node:
        """One that is `given` is read like an input. Any other is folded into the arithmetic."""
        if name in self._given:
            return self.column(name)
        return self._constant(self._graph.factors[name].number.value)

    def add_output(self, address: str) -> None:
        if self._graph.cells[address].unit in NUMERIC:
            self._doubt(self._yes, self._overflowed(self.cells[address]))

    def condition(self, expression: Expression) -> Node:
        """The cells that it uses must have been added."""
        return self._visit(expression, self._yes)

    def _overflowed(self, node: Node) -> Node:
        if node.operator == "if":
            return self._apply("if", node.operands[0], *map(self._overflowed, node.operands[1:]))
        if node.operator == "input" or (node.is_constant and node.value is None):
            return self._no
        return self._apply("not", self._apply("<", self._size(node), self._constant(_TOO_LARGE)))

    def _visit(self, expression: Expression, reached: Node) -> Node:
        """`reached` is true in the rows where the exact evaluator would come to this expression."""
        match expression:
            case Constant(value):
                return self._constant(value)
            case CellValue(address):
                return self.cells[address]
            case FactorValue(name):
                return self.factor(name)
            case AnyEntered(inputs):
                entered = [self._node("entered", (), a) for a in inputs if a in self._given]
                return self._chain("or", [self._no, *entered])
        operator, operands = expression.operator, expression.operands
        if operator in ("if", "and", "or"):
            return self._lazy(expression, reached)
        parts = [self._visit(operand, reached) for operand in operands]
        if operator in ("add", "min", "max"):
            return self._chain(operator, parts)
        if operator == "power":
            return self._power(parts[0], int(cast("Decimal", parts[1].value)))
        if operator in ("<", ">=") and parts[0].never_negative and parts[1].is_zero:
            return self._constant(operator == ">=")
        if operator in COMPARISONS and self._cents and all(node.in_cents for node in parts):
            return self._in_cents(operator, self._apply("subtract", *parts))
        if operator in COMPARISONS:
            self._doubt(reached, self._near(operands, *parts))
        elif operator == "divide":
            self._doubt(reached, self._apply("=", parts[1], self._zero))
            self._doubt(reached, self._near(operands[1:], parts[1], self._zero))
        elif operator == "sqrt" and not parts[0].never_negative:
            floor = self._apply("multiply", self._term(parts[0]), self._constant(_CANCELLED))
            self._doubt(reached, self._apply("<", parts[0], floor))
        return self._apply(operator, *parts)

    def _power(self, base: Node, exponent: int) -> Node:
        """By multiplying, which rounds alike on every processor, as a library's power does not."""
        if exponent == 1:
            return base
        half = self._power(base, exponent // 2)
        square = self._apply("multiply", half, half)
        return self._apply("multiply", square, base) if exponent % 2 else square

    def _in_cents(self, operator: str, gap: Node) -> Node:
        if operator in ("=", "<>"):
            operator, gap = "<=" if operator == "=" else ">", self._size(gap)
        bound = _NEAR_MONEY if operator in ("<=", ">") else _NEAR_MONEY.copy_negate()
        return self._apply(operator, gap, self._constant(bound))

    def _lazy(self, expression: Apply, reached: Node) -> Node:
        first, *rest = expression.operands
        if expression.operator == "if":
            return self._choice(first, rest, reached)
        node = self._visit(first, reached)
        for operand in rest:
            undecided = node if expression.operator == "and" else self._apply("not", node)
            if undecided is self._no:
                break
            further = self._visit(operand, self._apply("and", reached, undecided))
            node = self._apply(expression.operator, node, further)
        return node

    def _choice(self, test: Expression, branches: Sequence[Expression], reached: Node) -> Node:
        """Where both branches are one constant and nothing can fail, a near tie cannot matter."""
        before = len(self.doubts)
        node = self._visit(test, reached)
        tested = len(self.doubts)
        guards = (self._apply("and", reached, g) for g in (node, self._apply("not", node)))
        then, otherwise = map(self._visit, branches, guards)
        settled = then is otherwise and then.is_constant
        if settled and before < tested == len(self.doubts) and not _may_fail(test):
            while len(self.doubts) > before:
                self.doubts.popitem()
        return self._apply("if", node, then, otherwise)

    def _doubt(self, reached: Node, where: Node) -> None:
        if (node := self._apply("and", reached, where)) is not self._no:
            self.doubts[node] = None

    def _near(self, written: Sequence[Expression], left: Node, right: Node) -> Node:
        """Where two figures are close enough for rounding to matter, and not both zero."""
        units = {self._unit(expression) for expression in written}
        unrounded = {left.operator, right.operator} <= {"input", "constant"}
        if unrounded or (right.is_zero and has_exact_sign(left)) or units & {"label", "yes/no"}:
            return self._no
        gap = self._size(self._apply("subtract", left, right))
        reach = self._constant(_NEAR_MONEY if "money" in units else _NEAR_RATE)
        share = self._apply("multiply", self._size(right), self._constant(_NEAR_SHARE))
        either = self._chain("or", [self._apply("<>", n, self._zero) for n in (left, right)])
        return self._apply("and", self._apply("<", gap, self._apply("add", reach, share)), either)

    def _unit(self, expression: Expression) -> str:
        """Any power of money counts as money."""
        match expression:
            case CellValue(address):
                return self._graph.cells[address].unit
            case Constant(value):
                return {str: "label", bool: "yes/no"}.get(type(value), "rate")
            case FactorValue():
                return "rate"
            case AnyEntered():
                return "yes/no"
        if expression.operator in _YES_NO:
            return "yes/no"
        units = [self._unit(each) for each in expression.operands[expression.operator == "if" :]]
        if expression.operator == "divide" and units[1] == "money":
            return "rate"
        return "money" if "money" in units else units[0]

    def _term(self, total: Node) -> Node:
        while total.operator in ("add", "subtract") and not total.never_negative:
            total = total.operands[0]
        return self._size(total)

    def _size(self, node: Node) -> Node:
        if node.is_constant and isinstance(node.value, Decimal):
            return self._constant(node.value.copy_abs())
        return node if node.never_negative else self._node("abs", (node,))

    def _chain(self, operator: Operator, nodes: list[Node]) -> Node:
        return reduce(lambda left, right: self._apply(operator, left, right), nodes)

    def _apply(self, operator: str, *operands: Node) -> Node:
        if operator == "subtract":
            return self._apply("add", operands[0], self._apply("negate", operands[1]))
        if operator != "if" and all(operand.is_constant for operand in operands):
            return self._fold(operator, operands)
        first, last = operands[0], operands[-1]
        if operator == "if" and (first.is_constant or operands[1] is last):
            return operands[1] if first.value is True else last
        entry = operator == "if" and first.operator == "entered" and last.is_zero
        if entry and operands[1] is self.column(str(first.value)):  # A blank is read as zero.
            return operands[1]
        if operator == "not" and first.operator == "not":
            return first.operands[0]
        if operator == "add" and (gathered := self._gather(first, last)):
            return gathered
        if operator == "add" and last.operator == "negate" and not first.is_zero:
            return self._node("subtract", (first, last.operands[0]))
        if operator in ("add", "multiply", "max", "and", "or"):
            for one, other in ((first, last), (last, first)):
                if one.is_constant and (simpler := self._absorb(operator, one, other)):
                    return simpler
        return self._node(operator, operands)

    def _gather(self, first: Node, last: Node) -> Node | None:
        """One product for `a - 0.21 a`, for `0.5 a + 0.5 b`, and for `c + r a + r b`."""
        (rate, amount), (other_rate, other) = scaled(first), scaled(last)
        if amount is other:
            return self._apply("multiply", amount, self._constant(CONTEXT.add(rate, other_rate)))
        if rate == other_rate != 1:
            return self._apply("multiply", self._node("add", (amount, other)), self._constant(rate))
        before, term = first.operands if first.operator == "add" else (None, first)
        # A square stays whole, since it is known not to be negative.
        products = all(n.operator == "multiply" and len({*n.operands}) > 1 for n in (term, last))
        if products and term.operands[1] is last.operands[1]:
            amounts = self._node("add", (term.operands[0], last.operands[0]))
            product = self._node("multiply", (amounts, last.operands[1]))
            return self._node("add", (before, product)) if before else product
        return None

    def _absorb(self, operator: str, constant: Node, other: Node) -> Node | None:
        if operator in ("and", "or"):
            return other if constant.value == (operator == "and") else constant
        if operator == "multiply":
            return constant if constant.is_zero else other if constant.value == 1 else None
        return other if constant.is_zero and (operator == "add" or other.never_negative) else None

    def _fold(self, operator: str, operands: tuple[Node, ...]) -> Node:
        """In decimal, so that factors combine as they do for one filing."""
        constants = tuple(Constant(operand.value) for operand in operands)
        try:
            with localcontext(CONTEXT):
                step = compile_step(Apply(cast("Operator", operator), constants))
                return self._constant(step(State({}, {}, frozenset())))
        except ArithmeticError:  # It gives NaN or infinity, in rows that are doubted if reached.
            return self._node(operator, operands)

    def _constant(self, value: Value) -> Node:
        return self._node("constant", (), value)

    def _node(self, operator: str, operands: tuple[Node, ...], value: Value = None) -> Node:
        key = (operator, operands, type(value), value)
        if key not in self._made:
            yes_no = operator in _YES_NO or isinstance(value, bool)
            yes_no = yes_no or (operator == "if" and all(each.yes_no for each in operands[1:]))
            positive = never_negative(operator, operands, value)
            cents = self._cents and in_cents(self._graph, operator, operands, value)
            self._made[key] = Node(operator, operands, value, yes_no, positive, cents)
        return self._made[key]
