"""The Decimal back end: one filing, exactly. Each formula is compiled once, to a closure."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass
from decimal import Decimal, Overflow, localcontext
from typing import Any

from rbcspec.arithmetic import CONTEXT, ZERO
from rbcspec.core import AnyEntered, CellValue, Constant, Expression, FactorValue, Value
from rbcspec.errors import CalculationError, Place, Problem
from rbcspec.graph import Graph


@dataclass(frozen=True, slots=True)
class State:
    """Everything that a formula can read."""

    values: dict[str, Value]
    factors: Mapping[str, Decimal]
    entered: Set[str]


Step = Callable[[State], Any]


class _UndefinedError(ArithmeticError):
    pass


def _divide(top: Decimal, bottom: Decimal) -> Decimal:
    if not bottom:
        raise _UndefinedError("divides by zero")
    return top / bottom


def _root(amount: Decimal) -> Decimal:
    if amount < 0:
        raise _UndefinedError("takes the square root of a negative amount")
    return amount.sqrt()


_UNARY: dict[str, Callable[[Any], Any]] = {
    "negate": operator.neg,
    "not": operator.not_,
    "sqrt": _root,
}
_BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "add": operator.add,
    "multiply": operator.mul,
    "divide": _divide,
    "power": operator.pow,
    "min": min,
    "max": max,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_MANY: dict[str, Callable[[Any], Any]] = {"add": sum, "min": min, "max": max, "and": all, "or": any}


def compile_step(expression: Expression) -> Step:
    match expression:
        case Constant(value):
            return lambda _: value
        case CellValue(address):
            return lambda state: state.values[address]
        case FactorValue(name):
            return lambda state: state.factors[name]
        case AnyEntered(inputs):
            return lambda state: not state.entered.isdisjoint(inputs)
    steps = [compile_step(operand) for operand in expression.operands]
    first, last = steps[0], steps[-1]
    if expression.operator == "if":
        then = steps[1]
        return lambda state: then(state) if first(state) else last(state)
    if unary := _UNARY.get(expression.operator):
        return lambda state: unary(first(state))
    if len(steps) == 2 and (binary := _BINARY.get(expression.operator)):
        return lambda state: binary(first(state), last(state))
    many = _MANY[expression.operator]
    return lambda state: many(step(state) for step in steps)


def _failure(error: ArithmeticError, what: str, place: Place) -> CalculationError:
    cause = "gives a number too large to hold" if isinstance(error, Overflow) else str(error)
    return CalculationError(Problem(f"{what} {cause}", related=(("its formula", place),)))


def value_of(expression: Expression, state: State, what: str, place: Place) -> Value:
    """Any expression, given a finished calculation. `what` and `place` name it in an error."""
    try:
        with localcontext(CONTEXT):
            value: Value = compile_step(expression)(state)
    except ArithmeticError as error:
        raise _failure(error, what, place) from None
    return value


class Calculator:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        cells = (graph.cells[address] for address in graph.order)
        self._steps = [(c.address, compile_step(c.expression)) for c in cells if c.expression]
        self._blanks: dict[str, Value] = {
            address: False if cell.unit == "yes/no" else ZERO
            for address, cell in graph.cells.items()
        }
        self._factors = {name: factor.number.value for name, factor in graph.factors.items()}

    def run(self, inputs: Mapping[str, Value], overrides: Mapping[str, Value]) -> State:
        """`overrides` pin cells, by address, and factors, by name."""
        values, factors, steps = {**self._blanks, **inputs}, self._factors, self._steps
        entered = set(inputs)
        if overrides:
            factors = dict(factors)
            for key, value in overrides.items():
                if key in values:
                    values[key] = value
                    entered.update(self._graph.inputs_of(key))
                elif isinstance(value, Decimal):
                    factors[key] = value
            steps = [(address, step) for address, step in steps if address not in overrides]
        state = State(values, factors, entered)
        address = ""
        try:
            with localcontext(CONTEXT):
                for address, step in steps:
                    value = step(state)
                    # A zero amount times a negative factor would otherwise print as -0.
                    values[address] = value if value or type(value) is not Decimal else ZERO
        except ArithmeticError as error:
            cell = self._graph.cells[address]
            raise _failure(error, f'{address}, "{cell.line.caption}",', cell.box.place) from None
        return state
