"""An edition's formulas as lazy Polars expressions, written from the spec itself.

The table has no blanks and no entered totals, so nothing here looks for one. Nor does it look for
bad values or ties, as rbcspec does.
"""

import operator
from decimal import Decimal
from functools import reduce

import polars as pl

from rbcspec.model.expression import AnyEntered, CellValue, Constant, FactorValue

BINARY = {
    "multiply": operator.mul,
    "divide": operator.truediv,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
    "and": operator.and_,
    "or": operator.or_,
    "min": pl.min_horizontal,
    "max": pl.max_horizontal,
}


def query(graph, frame, output):
    """A cell that is used once is written in place. One that is used more becomes a column."""
    needed, given = graph.upstream([output]), set(frame.columns)
    cells, stages, depths = {}, {}, dict.fromkeys(needed, 0)
    for address in given & needed:
        cells[address] = (
            pl.col(address) != 0 if graph.cells[address].unit == "yes/no" else pl.col(address)
        )
    for address in (each for each in graph.order if each in needed):
        cell = graph.cells[address]
        cells[address] = value = _expression(cell.expression, graph, cells, given)
        depths[address] = max((depths[used] for used in cell.uses), default=0)
        if isinstance(value, pl.Expr) and len(needed.intersection(graph.used_by[address])) > 1:
            depths[address] += 1
            stages.setdefault(depths[address], {})[address] = value
            cells[address] = pl.col(address)
    lazy = frame.lazy()
    for depth in sorted(stages):
        lazy = lazy.with_columns(**stages[depth])
    return lazy.select(cells[output].alias(output))


def _expression(node, graph, cells, given):
    def visit(node):
        match node:
            case Constant(value):
                return float(value) if isinstance(value, Decimal) else value
            case CellValue(address):
                return cells.get(address, 0.0)
            case FactorValue(name):
                return float(graph.factors[name].number.value)
            case AnyEntered(inputs):
                return not given.isdisjoint(inputs)
        first, *rest = node.operands
        value = visit(first)
        match node.operator:
            case "if" if isinstance(value, bool):
                return visit(rest[0] if value else rest[1])
            case "if":
                return pl.when(value).then(visit(rest[0])).otherwise(visit(rest[1]))
            case "or" if value is True:
                return True
            case "not":
                return not value if isinstance(value, bool) else ~value
            case "negate":
                return -value
            case "sqrt":
                return value.sqrt()
            case "power":
                return value ** int(rest[0].value)
            case "add":
                for term in rest:
                    minus = getattr(term, "operator", "") == "negate"
                    value = value - visit(term.operands[0]) if minus else value + visit(term)
                return value
        return reduce(BINARY[node.operator], map(visit, rest), value)

    return visit(node)
