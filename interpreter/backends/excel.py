"""The spreadsheet back end: a core expression as a formula.

SUM, MIN, MAX and comparisons pass over text, so an input only ever reaches them through
arithmetic, where text is an error. Blank inputs stay blank.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field
from decimal import Decimal

from ..errors import Place, Problem, SpecError, printable
from ..model.blank_format import NO_VALUE
from ..model.columns import letters
from ..model.expression import (
    COMPARISONS,
    AnyEntered,
    Apply,
    CellValue,
    Constant,
    Expression,
    FactorValue,
)
from ..model.graph import Graph
from ..model.values import plain

# Excel's limits on a formula, a string in one, a function's arguments (in xls), and nesting.
_LONGEST, _LONGEST_STRING, _MOST_ARGUMENTS, _DEEPEST = 8192, 255, 30, 64
# How tightly each kind of formula binds.
_COMPARE, _ADD, _MULTIPLY, _POWER, _ATOM = range(5)
# Amounts that are equal in decimal can differ in binary, so comparisons round to these places.
_MONEY_PLACES, _RATE_PLACES = 4, 12


@dataclass(frozen=True, slots=True)
class Spot:
    """A cell of the workbook. Rows and columns count from 0."""

    sheet: str
    row: int
    column: int

    @property
    def name(self) -> str:
        return f"{letters(self.column)}{self.row + 1}"

    def seen_from(self, sheet: str) -> str:
        # A name such as LR025 is also a cell's, so it always needs its quotes.
        return self.name if sheet == self.sheet else f"'{self.sheet}'!{self.name}"


def string(text: str) -> str:
    text, size = printable(text), _LONGEST_STRING // 2
    pieces = [text[start : start + size] for start in range(0, len(text) or 1, size)]
    joined = "&".join('"' + piece.replace('"', '""') + '"' for piece in pieces)
    return joined if len(pieces) == 1 else f"({joined})"


def tally(function: str, spots: Iterable[Spot], sheet: str) -> str:
    """COUNT or COUNTA of any number of cells."""
    runs: list[tuple[Spot, Spot]] = []
    for spot in sorted(spots, key=lambda spot: (spot.sheet, spot.column, spot.row)):
        follows = runs and runs[-1][1] == Spot(spot.sheet, spot.row - 1, spot.column)
        runs.append((runs.pop()[0] if follows else spot, spot))
    ranges = [a.seen_from(sheet) + ("" if a == b else f":{b.name}") for a, b in runs]
    starts = range(0, len(ranges), _MOST_ARGUMENTS)
    calls = [f"{function}({','.join(ranges[i : i + _MOST_ARGUMENTS])})" for i in starts]
    return f"({'+'.join(calls)})" if len(calls) > 1 else "".join(calls) or "0"


def within_limits(formula: str, what: str, place: Place | None) -> str:
    """The formula with its = sign. Excel would call the whole file corrupt over one too large."""
    opened, depth = [0], 0
    for token in re.findall(r"[A-Z]?\(|\)", re.sub(r'"[^"]*"', "", formula)):
        opened = opened[:-1] if token == ")" else [*opened, opened[-1] + (token != "(")]
        depth = max(depth, opened[-1])
    if len(formula) >= _LONGEST or depth > _DEEPEST:
        message = f"{what} is too long or too deeply nested for an Excel formula"
        raise SpecError(Problem(message, place, "Split it over several lines."))
    return f"={formula}"


@dataclass(frozen=True)
class Formulas:
    """Writes formulas for one sheet. `spots` has each cell by address, and each factor by name.

    `entered` has the pins of a what-if. A cell cannot hold both a formula and an entry, so
    `entries` has the further cell in which each total is entered, and `details` the one in which
    it is calculated. A total that differs from its detail was typed over, and counts as entered.
    """

    graph: Graph
    spots: Mapping[str, Spot]
    sheet: str
    entered: Set[str] = frozenset()
    entries: Mapping[str, Spot] = field(default_factory=dict)
    details: Mapping[str, Spot] = field(default_factory=dict)

    def of(self, node: Expression, outer: int = _COMPARE) -> str:
        """`outer` is how tightly the formula around this one binds."""
        text, binding = self._node(node, in_arithmetic=outer > _COMPARE)
        return f"({text})" if binding < outer else text

    def _node(self, node: Expression, in_arithmetic: bool) -> tuple[str, int]:
        match node:
            case Constant(Decimal() as number):
                return str(plain(number)), _COMPARE if number < 0 else _ATOM
            case Constant(bool() as truth):
                return "TRUE()" if truth else "FALSE()", _ATOM
            case Constant(label):
                return string(NO_VALUE if label is None else str(label)), _ATOM
            case FactorValue(name):
                return self._number(name, not in_arithmetic)
            case CellValue(address):
                cell, name = self.graph.cells[address], self.spots[address].seen_from(self.sheet)
                if cell.unit == "yes/no":
                    otherwise = f'IF(OR({name}="no",{name}=""),FALSE(),NA())'
                    return f'IF({name}="yes",TRUE(),{otherwise})', _ATOM
                return self._number(address, cell.is_input and not in_arithmetic)
            case AnyEntered(inputs, pins):
                if not self.entered.isdisjoint(inputs + pins):
                    return "TRUE()", _ATOM
                spots = (self.entries.get(address) or self.spots[address] for address in inputs)
                typed_over = "".join(self._departs(each) for each in inputs if each in self.details)
                return f"{tally('COUNTA', spots, self.sheet)}{typed_over}>0", _COMPARE
        return self._apply(node)

    def _departs(self, total: str) -> str:
        held, detail = (spots[total].seen_from(self.sheet) for spots in (self.spots, self.details))
        return f"+IF(ISERROR({held}<>{detail}),0,IF({held}<>{detail},1,0))"

    def _number(self, key: str, exposed: bool) -> tuple[str, int]:
        name = self.spots[key].seen_from(self.sheet)
        return (f"{name}+0", _ADD) if exposed else (name, _ATOM)

    def _apply(self, node: Apply) -> tuple[str, int]:
        operator, (first, *rest) = node.operator, node.operands
        if operator == "add":
            terms = (
                f"-{self.of(term.operands[0], _MULTIPLY)}"
                if isinstance(term, Apply) and term.operator == "negate"
                else f"+{self.of(term, _MULTIPLY)}"
                for term in rest
            )
            return self.of(first, _ADD) + "".join(terms), _ADD
        if operator == "negate":  # In Excel, -A1^2 would square the negative.
            return f"-{self.of(first, _ATOM)}", _ADD
        if operator in ("multiply", "divide"):
            sign = "*" if operator == "multiply" else "/"
            return f"{self.of(first, _MULTIPLY)}{sign}{self.of(rest[0], _POWER)}", _MULTIPLY
        if operator == "power":
            return f"{self.of(first, _ATOM)}^{self.of(rest[0], _ATOM)}", _POWER
        if operator in COMPARISONS:
            return self._comparison(operator, first, rest[0]), _COMPARE
        parts = [self.of(operand) for operand in node.operands]
        if operator in ("and", "or") and any(map(_may_fail, rest)):
            # AND and OR work out every operand, even one that an earlier one guards against.
            text = parts.pop()
            for part in reversed(parts):
                branches = f"{text},FALSE()" if operator == "and" else f"TRUE(),{text}"
                text = f"IF({part},{branches})"
            return text, _ATOM
        while len(parts) > _MOST_ARGUMENTS:
            parts[:_MOST_ARGUMENTS] = [f"{operator.upper()}({','.join(parts[:_MOST_ARGUMENTS])})"]
        return f"{operator.upper()}({','.join(parts)})", _ATOM

    def _comparison(self, operator: str, left: Expression, right: Expression) -> str:
        kinds = {self._kind(left), self._kind(right)}
        if "label" in kinds:  # The = sign would ignore letter case.
            same = f"EXACT({self.of(left)},{self.of(right)})"
            return same if operator == "=" else f"NOT({same})"
        if "yes/no" in kinds:
            return f"{self.of(left, _ADD)}{operator}{self.of(right, _ADD)}"
        places = _MONEY_PLACES if 1 in kinds else _RATE_PLACES
        zero = right == Constant(Decimal(0))
        gap = left if zero else Apply("add", (left, Apply("negate", (right,))))
        return f"ROUND({self.of(gap)},{places}){operator}0"

    def _kind(self, node: Expression) -> int | str:
        """label, yes/no, or the power of money, as far as the core tree still shows it."""
        match node:
            case Constant(value):
                return {bool: "yes/no", str: "label"}.get(type(value), 0)
            case FactorValue(name):
                return int(self.graph.factors[name].number.money)
            case CellValue(address):
                unit = self.graph.cells[address].unit
                return {"money": 1, "rate": 0, "count": 0}.get(unit, unit)
            case AnyEntered():
                return "yes/no"
        if node.operator in (*COMPARISONS, "and", "or", "not"):
            return "yes/no"
        kinds = [self._kind(part) for part in node.operands[node.operator == "if" :]]
        powers = [kind for kind in kinds if isinstance(kind, int)]
        if len(powers) < len(kinds):
            return next(kind for kind in kinds if isinstance(kind, str))
        exponent = node.operands[-1]
        if node.operator == "power" and isinstance(exponent, Constant):
            return powers[0] * int(exponent.value or 0)
        by_operator = {"multiply": sum(powers), "divide": powers[0] - powers[-1]}
        return (
            powers[0] // 2
            if node.operator == "sqrt"
            else by_operator.get(node.operator, max(powers))
        )


def _may_fail(node: Expression) -> bool:
    return isinstance(node, Apply) and (
        node.operator in ("divide", "sqrt", "power") or any(map(_may_fail, node.operands))
    )
