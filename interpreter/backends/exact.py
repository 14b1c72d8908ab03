"""The Decimal back end: one filing, exactly.

Each formula is compiled once, to instructions that each apply a function to two registers.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping, Set
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal, Overflow, localcontext
from typing import Any

from ..errors import CalculationError, Place, Problem
from ..model.expression import AnyEntered, Apply, CellValue, Constant, Expression, FactorValue, pin
from ..model.graph import Graph
from ..model.values import Value
from ..support.arithmetic import CONTEXT, ZERO


@dataclass(frozen=True, slots=True)
class State:
    """Everything that a formula can read."""

    values: dict[str, Value]
    factors: Mapping[str, Decimal]
    entered: Set[str]


# The function, the register for its result, and the registers of its operands.
Instruction = tuple[Callable[[Any, Any], Any], int, int, int]
Registers = list[Any]
Step = Callable[[State], Any]

# The first register holds the registers themselves, for a branch to run its own code on.
_ALL, _ENTERED, _VALUES, _FACTORS, _FIRST_CELL = range(5)


class _UndefinedError(ArithmeticError):
    pass


def _divide(top: Decimal, bottom: Decimal) -> Decimal:
    if not bottom:
        raise _UndefinedError("divides by zero")
    return top / bottom


def _root(amount: Decimal, _: object) -> Decimal:
    if amount < 0:
        raise _UndefinedError("takes the square root of a negative amount")
    return amount.sqrt()


FUNCTIONS: dict[str, Callable[[Any, Any], Any]] = {
    "negate": lambda amount, _: -amount,
    "not": lambda holds, _: not holds,
    "sqrt": _root,
    "add": operator.add,
    "multiply": operator.mul,
    "divide": _divide,
    "power": operator.pow,
    "min": lambda a, b: b if b < a else a,
    "max": lambda a, b: b if b > a else a,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}


def _run(code: Iterable[Instruction], registers: Registers) -> None:
    for function, result, left, right in code:
        registers[result] = function(registers[left], registers[right])


def _any_entered(entered: Set[str], inputs: tuple[str, ...]) -> bool:
    return not entered.isdisjoint(inputs)


def _first(value: Value, _: object) -> Value:
    return value


class _Compiler:
    """`registers` is how a calculation starts, and `slots` says what each holds.

    A cell or factor that is not `held` in a register is looked up in the state.
    """

    def __init__(self, held: Mapping[str, Value]) -> None:
        self.registers: Registers = [*[None] * _FIRST_CELL, *held.values()]
        self.slots: dict[object, int] = {key: i for i, key in enumerate(held, _FIRST_CELL)}

    def slot(self, key: object, value: object = None) -> int:
        if key not in self.slots:
            self.slots[key] = len(self.registers)
            self.registers.append(value)
        return self.slots[key]

    def _constant(self, value: object) -> int:
        return self.slot(("constant", repr(value)), value)

    def compile(self, expression: Expression, result: int) -> tuple[Instruction, ...]:
        code: list[Instruction] = []
        found = self._operand(expression, code, 0)
        function, _, left, right = code.pop() if code else (_first, 0, found, found)
        return (*code, (function, result, left, right))

    def _operand(self, node: Expression, code: list[Instruction], depth: int) -> int:
        """The register that will hold `node`. Working registers are reused, one for each depth."""
        if isinstance(node, Constant):
            return self._constant(node.value)
        result = self.slot(depth)
        if isinstance(node, CellValue | FactorValue):
            table, key = (
                (_VALUES, node.address) if isinstance(node, CellValue) else (_FACTORS, node.name)
            )
            if key in self.slots:
                return self.slots[key]
            code.append((operator.getitem, result, table, self._constant(key)))
            return result
        if isinstance(node, AnyEntered):
            code.append((_any_entered, result, _ENTERED, self._constant(node.inputs + node.pins)))
            return result
        first, *rest = node.operands
        left = self._operand(first, code, depth)
        if node.operator == "if":
            code.append((self._choice(rest[0], rest[1], depth), result, _ALL, left))
            return result
        if node.operator in ("and", "or"):
            settled = Constant(node.operator == "or")
            for operand in rest:
                then, otherwise = (settled, operand) if settled.value else (operand, settled)
                code.append((self._choice(then, otherwise, depth), result, _ALL, left))
                left = result
            return result
        if not rest:
            code.append((FUNCTIONS[node.operator], result, left, left))
        for operand in rest:
            function = FUNCTIONS[node.operator]
            if (
                function is operator.add
                and isinstance(operand, Apply)
                and operand.operator == "negate"
            ):
                function, operand = operator.sub, operand.operands[0]
            code.append((function, result, left, self._operand(operand, code, depth + 1)))
            left = result
        return result

    def _choice(
        self, then: Expression, otherwise: Expression, depth: int
    ) -> Callable[[Registers, bool], Any]:
        branches: list[tuple[list[Instruction], int]] = []
        for branch in (otherwise, then):
            code: list[Instruction] = []
            branches.append((code, self._operand(branch, code, depth)))

        def choose(registers: Registers, holds: bool) -> Any:
            code, found = branches[holds]
            _run(code, registers)
            return registers[found]

        return choose


def compile_step(expression: Expression) -> Step:
    """One expression as a function of a state, in the caller's decimal context."""
    compiler = _Compiler({})
    result = compiler.slot(0)
    code, start = compiler.compile(expression, result), compiler.registers[_FIRST_CELL:]

    def step(state: State) -> Any:
        registers: Registers = [None, state.entered, state.values, state.factors, *start]
        registers[_ALL] = registers
        _run(code, registers)
        registers[_ALL] = None
        return registers[result]

    return step


def _failure(error: ArithmeticError, what: str, place: Place, cell: str = "") -> CalculationError:
    cause = "gives a number too large to hold" if isinstance(error, Overflow) else str(error)
    failure = CalculationError(Problem(f"{what} {cause}", related=(("its formula", place),)))
    failure.cell, failure.cause = cell, cause
    return failure


def value_of(expression: Expression, state: State, what: str, place: Place) -> Value:
    """Any expression, given a finished calculation. `what` and `place` name it in an error."""
    return take_step(compile_step(expression), state, what, place)


def take_step(step: Step, state: State, what: str, place: Place) -> Value:
    """`value_of`, for an expression that is already compiled."""
    try:
        with localcontext(CONTEXT):
            value: Value = step(state)
    except ArithmeticError as error:
        raise _failure(error, what, place) from None
    return value


class Calculator:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._addresses = tuple(graph.cells)
        self._factors = {name: factor.number.value for name, factor in graph.factors.items()}
        blanks = {a: False if cell.unit == "yes/no" else ZERO for a, cell in graph.cells.items()}
        compiler = _Compiler({**blanks, **self._factors})
        self._slots, self._registers = compiler.slots, compiler.registers
        self._code = {
            address: (self._slots[address], compiler.compile(expression, self._slots[address]))
            for address in graph.order
            if (expression := graph.cells[address].expression)
        }
        # A filing starts from the empty one, and works only the cells that its entries feed.
        self._worked: Callable[[Iterable[str]], Iterable[str]] = lambda _: graph.order
        with suppress(CalculationError):
            empty = self.run({}, {}).values.values()
            self._registers[_FIRST_CELL : _FIRST_CELL + len(empty)] = empty
            self._worked = graph.downstream

    def run(self, inputs: Mapping[str, Value], overrides: Mapping[str, Value]) -> State:
        """`overrides` pin cells, by address, and factors, by name."""
        registers, slots = self._registers.copy(), self._slots
        factors, entered = self._factors, set(inputs)
        cells = self._worked([*inputs, *overrides])
        for address, value in inputs.items():
            registers[slots[address]] = value
        if overrides:
            factors = dict(factors)
            for key, value in overrides.items():
                if key in self._graph.cells:
                    entered.add(pin(key) if self._graph.cells[key].expression else key)
                elif isinstance(value, Decimal):
                    factors[key] = value
                registers[slots[key]] = value
            cells = [address for address in cells if address not in overrides]
        registers[_ALL], registers[_ENTERED] = registers, entered
        slot = 0
        try:
            with localcontext(CONTEXT):
                for slot, code in map(self._code.__getitem__, cells):
                    for function, result, left, right in code:  # `_run`, less the call.
                        value = registers[result] = function(registers[left], registers[right])
                    # A zero amount times a negative factor would otherwise print as -0.
                    if not value and type(value) is Decimal:
                        registers[slot] = ZERO
        except ArithmeticError as error:
            cell = self._graph.cells[self._addresses[slot - _FIRST_CELL]]
            what = f'{cell.address}, "{cell.line.caption}",'
            raise _failure(error, what, cell.box.place, cell.address) from None
        finally:
            registers[_ALL] = None
        values = dict(zip(self._addresses, registers[_FIRST_CELL:], strict=False))
        return State(values, factors, entered)

    def moves(self, state: State, factor: str, value: Decimal, watched: Set[str]) -> bool:
        """Whether another value of a factor changes a watched cell, or leaves one undefined.

        Only the cells that the change reaches are calculated again.
        """
        graph, registers = self._graph, self._registers.copy()
        held = [*state.values.values(), *state.factors.values()]
        registers[_FIRST_CELL : _FIRST_CELL + len(held)] = held
        registers[_ALL], registers[_ENTERED] = registers, state.entered
        registers[self._slots[factor]] = value
        changed: set[str] = set()
        try:
            with localcontext(CONTEXT):
                for address in graph.downstream([factor]):
                    cell, (slot, code) = graph.cells[address], self._code[address]
                    reached = factor in cell.factors or not changed.isdisjoint(cell.uses)
                    if reached and pin(address) not in state.entered:
                        _run(code, registers)
                        if registers[slot] != state.values[address]:
                            if address in watched:
                                return True
                            changed.add(address)
        except ArithmeticError:
            return True
        finally:
            registers[_ALL] = None
        return False
