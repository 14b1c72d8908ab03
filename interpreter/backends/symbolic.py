"""The SymPy back end. Expressions are built node by node: no text is ever parsed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

import sympy
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.logic.boolalg import Boolean

from ..language.lowering import band_slices, lower
from ..model.book import Bands
from ..model.expression import AnyEntered, Apply, CellValue, Constant, Expression, FactorValue
from ..model.formula import Banded, walk
from ..model.graph import Cell, Graph
from ..model.values import Unit, Value


class Label(sympy.Symbol):  # type: ignore[misc]
    """A label such as "Triggered". Unlike two symbols, two labels are known to differ."""

    def _eval_Eq(self, other: Any) -> Any:
        return sympy.S(self == other) if isinstance(other, Label) or other.is_Number else None


class Flag(sympy.Symbol):  # type: ignore[misc]
    """A symbol that stands for yes or no."""


def constant(value: Value) -> Any:
    """A number becomes an exact rational, and no value becomes nan."""
    if isinstance(value, Decimal):
        return sympy.Rational(*value.as_integer_ratio())
    if isinstance(value, str):
        return Label(value)
    return sympy.nan if value is None else sympy.true if value else sympy.false


def symbol(name: str, unit: Unit) -> Any:
    if unit == "yes/no":
        return Flag(name)
    return sympy.Symbol(name) if unit == "label" else sympy.Symbol(name, real=True)


def entered(address: str) -> Any:
    return Flag(f"entered({address})")


def _is_truth(expression: Any) -> bool:
    # Every SymPy symbol claims to be a Boolean.
    return isinstance(expression, Flag if expression.is_Symbol else Boolean)


def _extreme(kind: Any) -> Callable[..., Any]:
    # Left to itself, SymPy tries to order the operands, which takes seconds on large ones.
    def extreme(*operands: Any) -> Any:
        return kind(*operands, evaluate=all(each.is_Number for each in operands))

    return extreme


def _comparison(kind: Any) -> Callable[..., Any]:
    def comparison(one: Any, other: Any) -> Any:
        if _is_truth(one):
            return (sympy.Equivalent if kind is sympy.Eq else sympy.Xor)(one, other)
        if isinstance(one, sympy.Piecewise) and isinstance(other, Label):
            found = sympy.false
            for label, test in reversed(one.args):
                found = _choice(test, comparison(label, other), found)
            return found
        return kind(one, other, evaluate=one.is_Atom and other.is_Atom)

    return comparison


def _choice(test: Any, then: Any, otherwise: Any) -> Any:
    if _is_truth(then) and _is_truth(otherwise):
        if then is sympy.true:
            return test | otherwise
        return (test & then) | (~test & otherwise)
    # The usual constructors multiply out every case inside the test, which may never end.
    later = isinstance(otherwise, sympy.Piecewise)
    rest = otherwise.args if later else [ExprCondPair(otherwise, True)]
    return sympy.Basic.__new__(
        sympy.Piecewise, sympy.Basic.__new__(ExprCondPair, then, test), *rest
    )


_OPERATORS: dict[str, Callable[..., Any]] = {
    "add": sympy.Add,
    "negate": lambda amount: -amount,
    "multiply": sympy.Mul,
    "divide": lambda top, bottom: top / bottom,
    "power": sympy.Pow,
    "sqrt": sympy.sqrt,
    "min": _extreme(sympy.Min),
    "max": _extreme(sympy.Max),
    "<": _comparison(sympy.Lt),
    "<=": _comparison(sympy.Le),
    ">": _comparison(sympy.Gt),
    ">=": _comparison(sympy.Ge),
    "=": _comparison(sympy.Eq),
    "<>": _comparison(sympy.Ne),
    "and": sympy.And,
    "or": sympy.Or,
    "not": sympy.Not,
}


def without_cases(graph: Graph, cell: Cell) -> Expression:
    """A cell's expression with each share of the size bands as one fraction.

    Any total up to the top of the first band has that band's rate, so a smaller total can be raised
    to it. No case is then needed for a total of zero, and SymPy is far quicker without cases.
    """
    assert cell.box.formula is not None and cell.expression is not None
    fractions: dict[Expression, Expression] = {}
    for node in walk(cell.box.formula):
        if isinstance(node, Banded) and len(node.operands) == 2:
            amount, total = (lower(graph, operand) for operand in node.operands)
            bands = graph.book.defined(Bands)[node.bands]
            fractions[lower(graph, node)] = Apply("multiply", (amount, _average_rate(total, bands)))

    def visit(node: Expression) -> Expression:
        node = fractions.get(node, node)
        if not isinstance(node, Apply):
            return node
        return Apply(node.operator, tuple(map(visit, node.operands)))

    return visit(cell.expression) if fractions else cell.expression


def _average_rate(total: Expression, bands: Bands) -> Expression:
    rates = [FactorValue(band.rate.name) for band in bands.bands]
    if (width := bands.bands[0].width) is None:
        return rates[0]
    first = Constant(width.value)
    slices = zip([first, *band_slices(total, bands)[1:]], rates, strict=True)
    charge = Apply("add", tuple(Apply("multiply", pair) for pair in slices))
    return Apply("divide", (charge, Apply("max", (first, total))))


def to_sympy(expression: Expression, known: Mapping[str, Any]) -> Any:
    """`known` has the expression for each cell and factor that is read."""
    match expression:
        case Constant(value):
            return constant(value)
        case CellValue(key) | FactorValue(key):
            return known[key]
        case AnyEntered(inputs):
            return sympy.Or(*map(entered, inputs))
    operator, operands = expression.operator, expression.operands
    if operator == "if":
        test = to_sympy(operands[0], known)
        if test in (sympy.true, sympy.false):
            return to_sympy(operands[1 if test else 2], known)
        return _choice(test, *(to_sympy(operand, known) for operand in operands[1:]))
    parts = []
    for operand in operands:
        parts.append(to_sympy(operand, known))
        if parts[-1] is {"and": sympy.false, "or": sympy.true}.get(operator):
            break
    return _OPERATORS[operator](*parts)


def substitute(expression: Any, values: Mapping[Any, Any]) -> Any:
    """Like `subs`, but once for each shared part, and never inside a case that does not apply."""
    done = dict(values)

    def visit(node: Any) -> Any:
        if node not in done:
            done[node] = rebuilt(node) if node.args else node
        return done[node]

    def rebuilt(node: Any) -> Any:
        if isinstance(node, sympy.Piecewise):
            return next(visit(then) for then, test in node.args if visit(test))
        if isinstance(node, sympy.And | sympy.Or):
            return decided(node, sympy.S(isinstance(node, sympy.Or)))
        return node.func(*map(visit, node.args))

    def decided(node: Any, decisive: Any) -> Any:
        # SymPy reorders these operands, so a guard may now come after the division it guards.
        failure = None
        for operand in node.args:
            try:
                if visit(operand) is decisive:
                    return decisive
            except (TypeError, ValueError) as error:
                failure = error
        if failure:
            raise failure
        return ~decisive

    return visit(expression)
