"""Calculating a filing's records again, under another edition or with further rows."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from ..calculation.from_records import fillable, open_records
from ..edition import Edition
from ..model.filing import Filing
from ..model.graph import Graph, identity
from ..model.records import Records
from ..model.values import Value
from ..records.filled import Filled, each_source
from ..result import Result
from ..support.arithmetic import CONTEXT, ZERO


def refilled(filled: Filled, graph: Graph, further: Mapping[str, Any] | None = None) -> Filled:
    """A kind or a field that this edition lacks is left unread."""
    kinds, sources = graph.book.defined(Records), dict(filled.sources)
    for kind, given in (further or {}).items():
        sources[kind] = [*sources.get(kind, ()), *each_source(given)]
    known = {k: v for k, v in sources.items() if k in kinds or k in (further or ())}
    fields = headings_for(graph, known, filled.fields)
    found = open_records(graph, Filing(), [], known, fields, filled.options)[1]({})
    return replace(found, fields=filled.fields, options=filled.options)


def flat_headings(fields: Mapping[str, Any] | None) -> dict[str, Any]:
    """Each heading under a name such as `holdings.value`, though it was given by kind."""
    found: dict[str, Any] = {}
    for key, given in (fields or {}).items():
        is_kind = isinstance(given, Mapping)
        found |= (
            {f"{key}.{name}": each for name, each in given.items()} if is_kind else {key: given}
        )
    return found


def headings_for(
    graph: Graph, kinds: Collection[str], fields: Mapping[str, Any] | None
) -> dict[str, Any]:
    """Those of the user's headings that are for fields which these kinds have here."""
    defined = graph.book.defined(Records)
    names = {f"{kind}.{name}" for kind in kinds if kind in defined for name in defined[kind].fields}
    return {key: heading for key, heading in flat_headings(fields).items() if key in names}


def from_records(result: Result) -> set[str]:
    """The inputs that records gave, and those that were entered too and agree with them."""
    compared = result.reconcile() if result.filled.inputs else ()
    agreeing = {each.address for each in compared if each.agrees} & result.filled.inputs.keys()
    return result.entries.filled | agreeing


def shifted(
    inputs: Mapping[str, Value], filed: Result, old: Edition, new: Edition
) -> tuple[dict[str, Value], set[str]]:
    """Totals carried to `new`, moved by what it does to the records that they grew from.

    With them come the inputs that those records can fill.
    """
    found = dict(inputs)
    if not filed.records:
        return found, set()
    was, now = (refilled(filed.filled, each.graph) for each in (old, new))
    before = {identity(old.graph.cells[a]): amount for a, amount in was.inputs.items()}
    entered_lines = {identity(filed.edition.graph.cells[a]) for a in entered(filed)}
    known = fillable(new.graph, was.records.keys() & now.records.keys())
    for address in known:
        line, held = identity(new.graph.cells[address]), found.get(address, ZERO)
        change = CONTEXT.subtract(now.inputs.get(address, ZERO), before.get(line, ZERO))
        if change and line not in entered_lines and isinstance(held, Decimal):
            found[address] = CONTEXT.add(held, change)
    return found, known


def entered(result: Result) -> dict[str, Value]:
    """The inputs that would stand whatever the records said."""
    given = from_records(result)
    return {a: value for a, value in result.entries.inputs.items() if a not in given}
