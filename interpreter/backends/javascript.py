"""The JavaScript back end: an expression as code. Spec text is only ever inside JSON strings."""

import json
from decimal import Decimal

from ..model.expression import COMPARISONS, AnyEntered, CellValue, Constant, Expression, FactorValue
from ..model.values import plain

_JOINED = {"and": " && ", "or": " || "}


def literal(value: object) -> str:
    return json.dumps(value).replace("<", "\\u003c")


def code(node: Expression) -> str:
    match node:
        case Constant(Decimal() as number):
            return f"d.number({literal(plain(number))})"
        case Constant(value):
            return literal(value)
        case CellValue(address):
            return f"s.cell({literal(address)})"
        case FactorValue(name):
            return f"s.factor({literal(name)})"
        case AnyEntered(inputs):
            return f"s.entered({', '.join(map(literal, inputs))})"
    operator, parts = node.operator, [code(operand) for operand in node.operands]
    if operator == "if":
        return f"({parts[0]} ? {parts[1]} : {parts[2]})"
    if operator in _JOINED:
        return f"({_JOINED[operator].join(parts)})"
    if operator == "not":
        return f"!{parts[0]}"
    listed = ", ".join(parts)
    if operator in ("=", "<>"):
        return f"{'!' * (operator == '<>')}d.equal({listed})"
    if operator in COMPARISONS:
        return f"(d.compare({listed}) {operator} 0)"
    return f"d.{operator}({listed})"
