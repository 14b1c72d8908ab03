"""An edition as a script for assets/engine.js."""

from __future__ import annotations

from collections.abc import Sequence

from markupsafe import Markup

from rbcspec.backends.javascript import code, literal
from rbcspec.calculation.checks import Quoted, cross_checks, message_parts, note_checks
from rbcspec.edition import Edition
from rbcspec.model.book import Company
from rbcspec.model.graph import Cell, Graph
from rbcspec.model.values import plain

from ..blanks.markup import render
from .examples import Example


def edition_script(edition: Edition, examples: Sequence[Example] = ()) -> str:
    graph, book = edition.graph, edition.book
    figures = list(graph.names.values() or graph.cells)
    used = {name for address in graph.counted for name in graph.cells[address].factors}
    factors = {
        name: {
            "text": factor.number.text,
            "caption": factor.caption or name,
            "doubtful": name in used and factor.citation.standing == "unconfirmed",
        }
        for name, factor in graph.factors.items()
    }
    maps = {
        "cells": {address: _about(graph, cell) for address, cell in graph.cells.items()},
        "names": graph.names,
        "lines": {n: [x.address, x.named_column] for n, x in graph.line_names.items()},
        "detail": graph.detail,
        "outside": graph.outside,
        "feeds": {address: graph.inputs_of(address) for address in graph.names.values()},
        "kinds": {name: kind.caption for name, kind in book.defined(Company).items()},
        "accepts": _accepted(edition),
    }
    checks = {
        kind: [
            (
                check.name,
                Markup(code(check.condition)),
                Markup(", ".join(map(_part, message_parts(graph, check)))),
            )
            for check in each
        ]
        for kind, each in (("checks", cross_checks(graph)), ("notes", note_checks(graph)))
    }
    ordered = (graph.cells[address] for address in graph.order)
    return render(
        "edition.js",
        literal=lambda value: Markup(literal(value)),
        label=edition.label,
        figures=figures,
        maps=maps,
        factors=[(n, plain(graph.factors[n].number.value), each) for n, each in factors.items()],
        steps=[(c.address, Markup(code(c.expression))) for c in ordered if c.expression],
        checks=checks,
        examples=[example.as_dict() for example in examples],
    )


def _about(graph: Graph, cell: Cell) -> dict[str, object]:
    """What is false or empty is left out."""
    about: dict[str, object] = {
        "unit": cell.unit,
        "input": cell.is_input,
        "entry": cell.box.entry,
        "notFor": cell.line.not_for,
        "uses": cell.uses,
    }
    if bounds := cell.box.bounds:
        low, high = (plain(end.value) if end else None for end in (bounds.low, bounds.high))
        about["bounds"] = {"low": low, "high": high, "text": str(bounds)}
    about |= {"past": graph.past(cell), "unasked": graph.unasked(cell)}
    return {"caption": cell.line.caption} | {key: value for key, value in about.items() if value}


def _part(part: str | Quoted) -> str:
    if isinstance(part, str):
        return literal(part)
    return f"[(s) => {code(part.expression)}, {literal(part.unit)}]"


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
