"""Proving two formulas equal: in every case of their floors and tests, the difference is zero."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import reduce
from typing import Any

from ..model.expression import AnyEntered, Apply, CellValue, Constant, Expression, FactorValue
from ..support.arithmetic import CONTEXT
from .algebra import Case, Ratio, UndefinedError
from .counterexamples import FAILS, Trial
from .inequalities import Budget, satisfy
from .pairing import Pairing


@dataclass(frozen=True, slots=True)
class Method:
    """`opaque` nodes are unknowns, whatever their formulas. So are factors, if `any_factors`."""

    opaque: frozenset[str]
    any_factors: bool
    by_cases: bool


@dataclass(frozen=True, slots=True)
class _UnknownLabel:
    key: str


def doubts(pairing: Pairing, method: Method, budget: Budget) -> Iterator[Trial]:
    """Inputs to try, for each case in which equality is not shown. None at all is the proof."""
    unknowns: dict[Any, Any] = {}
    scripts: list[tuple[bool, ...]] = [()]
    while scripts:
        case = Case(scripts.pop(), budget, unknowns)
        reading = _Reading(pairing, method, case)
        if not reading.equal(*(reading.outcome(root.key) for root in pairing.roots)):
            point = satisfy(case.facts, budget)
            if point is not None:
                yield reading.trial(point)
        scripts += case.others


@dataclass
class _Reading:
    """The value of each node in one case."""

    pairing: Pairing
    method: Method
    case: Case
    values: dict[str, Any] = field(default_factory=dict)
    entries: dict[str, bool] = field(default_factory=dict)

    def outcome(self, key: str) -> Any:
        try:
            return self._cell(key)
        except UndefinedError:
            return FAILS

    def equal(self, one: Any, other: Any) -> bool:
        if isinstance(one, Ratio) and isinstance(other, Ratio):
            return not (self.case.above(one, other) or self.case.above(other, one))
        if one != other and _UnknownLabel in (type(one), type(other)):
            return self.case.answer(frozenset((one, other)))
        return bool(one == other)

    def trial(self, point: dict[Any, Any]) -> Trial:
        found: Trial = {}
        for key in self.pairing.inputs:
            value = self.values.get(key)
            if isinstance(value, bool):
                found[key] = value
            elif self.entries.get(key, value is not None) and not isinstance(value, _UnknownLabel):
                amount = point.get(self.case.unknowns.get(key), 0)
                found[key] = CONTEXT.divide(amount.numerator, amount.denominator)
        return found

    def _cell(self, key: str) -> Any:
        if key not in self.values:
            node = self.pairing.nodes[key]
            if node.expression and key not in self.method.opaque:
                self.values[key] = self._value(node.expression)
            elif node.unit == "yes/no":
                self.values[key] = self.case.answer(("yes", key))
            else:
                label = node.unit == "label"
                self.values[key] = _UnknownLabel(key) if label else self.case.unknown(key)
        return self.values[key]

    def _entered(self, key: str) -> bool:
        if key not in self.entries:
            node = self.pairing.nodes[key]
            if node.expression and key not in self.method.opaque:
                self.entries[key] = any(self._entered(used) for used in node.uses)
            else:
                self.entries[key] = self.case.answer(("entered", key))
                if not (self.entries[key] or node.expression) and node.unit in ("money", "rate"):
                    self.case.assume_not_negative(self._cell(key))
                    self.case.assume_not_negative(-self._cell(key))
        return self.entries[key]

    def _value(self, node: Expression) -> Any:
        self.case.budget.spend(1)
        match node:
            case Constant(value):
                return Ratio.of(value) if isinstance(value, Decimal) else value
            case CellValue(key):
                return self._cell(key)
            case FactorValue(key):
                known = Ratio.of(self.pairing.factors[key])
                return self.case.unknown(key) if self.method.any_factors else known
            case AnyEntered(keys):
                return self._entered(keys[0])
            case Apply("if", (test, then, otherwise)):
                return self._value(then if self._value(test) else otherwise)
            case Apply("and" | "or" as operator, operands):
                return (all if operator == "and" else any)(map(self._value, operands))
        return self._applied(node.operator, [self._value(operand) for operand in node.operands])

    def _applied(self, operator: str, parts: list[Any]) -> Any:
        case, first, last = self.case, parts[0], parts[-1]
        match operator:
            case "add":
                return case.add(parts)
            case "negate":
                return -first
            case "multiply":
                return reduce(case.multiply, parts)
            case "divide":
                return case.multiply(first, case.inverse(last))
            case "power":
                return reduce(case.multiply, [first] * int(last.top), Ratio.of(Decimal(1)))
            case "sqrt":
                return case.root(first)
            case "max":
                return case.greatest(parts, self.method.by_cases)
            case "min":
                return -case.greatest([-part for part in parts], self.method.by_cases)
            case ">" | "<=":
                return case.above(first, last) == (operator == ">")
            case "<" | ">=":
                return case.above(last, first) == (operator == "<")
            case "=" | "<>":
                return self.equal(first, last) == (operator == "=")
        assert operator == "not"
        return not first
