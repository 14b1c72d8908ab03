"""The JavaScript back end: an edition's graph as a script for assets/engine.js.

Text from the spec reaches the script only inside JSON strings.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from decimal import Decimal

from markupsafe import Markup

from rbcspec.arithmetic import plain
from rbcspec.book import Company
from rbcspec.checks import cross_checks, message_parts
from rbcspec.core import COMPARISONS, AnyEntered, CellValue, Constant, Expression, FactorValue
from rbcspec.edition import Edition
from rbcspec.formula import Amount
from rbcspec.site.examples import Example
from rbcspec.site.markup import render

_JOINED = {"and": " && ", "or": " || "}


def _literal(value: object) -> Markup:
    return Markup(json.dumps(value).replace("<", "\\u003c"))


def _code(node: Expression) -> str:
    match node:
        case Constant(Decimal() as number):
            return f"d.number({_literal(plain(number))})"
        case Constant(value):
            return str(_literal(value))
        case CellValue(address):
            return f"s.cell({_literal(address)})"
        case FactorValue(name):
            return f"s.factor({_literal(name)})"
        case AnyEntered(inputs):
            return f"s.entered({', '.join(map(_literal, inputs))})"
    operator, parts = node.operator, [_code(operand) for operand in node.operands]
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


def edition_script(edition: Edition, examples: Sequence[Example] = ()) -> str:
    graph, book = edition.graph, edition.book
    figures = list(graph.names.values() or graph.cells)
    used = {name for address in graph.upstream(figures) for name in graph.cells[address].factors}
    cells = {
        address: {
            "unit": cell.unit,
            "input": cell.is_input,
            "caption": cell.line.caption,
            "notFor": cell.line.not_for,
        }
        for address, cell in graph.cells.items()
    }
    factors = {
        name: {
            "text": factor.number.text,
            "caption": factor.caption or name,
            "doubtful": name in used and factor.citation.standing == "unconfirmed",
        }
        for name, factor in graph.factors.items()
    }
    maps = {
        "cells": cells,
        "names": graph.names,
        "outside": graph.outside,
        "feeds": {address: graph.inputs_of(address) for address in graph.names.values()},
        "kinds": {name: kind.caption for name, kind in book.defined(Company).items()},
        "accepts": _accepted(edition),
    }
    checks = [
        (
            check.name,
            Markup(_code(graph.lower(check.condition))),
            [
                {"cell": graph.address_of(part)} if isinstance(part, Amount) else part
                for part in message_parts(book, check.message)
            ],
        )
        for check in cross_checks(graph)
    ]
    ordered = (graph.cells[address] for address in graph.order)
    return render(
        "edition.js",
        literal=_literal,
        label=edition.label,
        figures=figures,
        maps=maps,
        factors=[(n, plain(graph.factors[n].number.value), each) for n, each in factors.items()],
        steps=[(c.address, Markup(_code(c.expression))) for c in ordered if c.expression],
        checks=checks,
        examples=[example.as_dict() for example in examples],
    )


def _accepted(edition: Edition) -> dict[str, list[str]]:
    """Each edition that a filing may name, with the lines that have since moved."""
    names, accepted = [edition.name, *edition.proposals], {}
    for count in range(1, len(names) + 1):
        earlier = edition.books[count - len(names) - 1].lines
        accepted[" + ".join(names[:count]).lower()] = [
            line.address
            for line in earlier.values()
            if line.id not in edition.book.lines
            or edition.book.lines[line.id].number != line.number
        ]
    return accepted
