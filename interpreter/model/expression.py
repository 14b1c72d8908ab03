"""The small expression tree that every back end evaluates."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from .values import Value

# add, min, max, and, or: two or more operands. power: a base and a whole Constant from 1 to 9.
# if: condition, then, else. `if`, `and` and `or` evaluate only the operands that they need.
Operator = Literal[
    "add", "negate", "multiply", "divide", "power", "sqrt", "min", "max",
    "<", "<=", ">", ">=", "=", "<>", "and", "or", "not", "if",
]  # fmt: skip

COMPARISONS = ("<", "<=", ">", ">=", "=", "<>")


@dataclass(frozen=True, slots=True)
class Constant:
    value: Value


@dataclass(frozen=True, slots=True)
class CellValue:
    """In the expression of a cell that can be entered, its own address is the amount entered."""

    address: str


@dataclass(frozen=True, slots=True)
class FactorValue:
    name: str


@dataclass(frozen=True, slots=True)
class AnyEntered:
    """True where one of these inputs is not blank, or a what-if has set one of the `pins`."""

    inputs: tuple[str, ...]
    pins: tuple[str, ...] = ()


def pin(address: str) -> str:
    """How an overridden formula is listed among what was entered."""
    return f"={address}"


@dataclass(frozen=True, slots=True)
class Apply:
    operator: Operator
    operands: tuple[Expression, ...]


Expression = Constant | CellValue | FactorValue | AnyEntered | Apply


def nodes(expression: Expression) -> Iterator[Expression]:
    waiting = [expression]
    while waiting:
        node = waiting.pop()
        yield node
        if isinstance(node, Apply):
            waiting.extend(reversed(node.operands))
