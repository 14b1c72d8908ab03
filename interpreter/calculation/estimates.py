"""The mark on a filing that is an estimate: a list of what it assumes, with the values assumed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ..errors import InputError
from ..model.addresses import resolve
from ..model.filing import Filing
from ..model.graph import Graph
from ..model.values import Value, plain


def assumes(name: str, value: Value) -> str:
    return f"{name} = {plain(value) or 'blank'}"


def still_assumed(graph: Graph, mark: str, inputs: Mapping[str, Value]) -> dict[str, str]:
    """Each item of a mark, with any address, less those whose input has another value now."""
    remaining = {}
    for item in filter(None, map(str.strip, mark.split(";"))):
        name, equals, _ = item.partition(" = ")
        try:
            address = resolve(graph, name, hints=False) if equals else ""
        except InputError:
            address = ""
        if not address or item == assumes(name, inputs.get(address)):
            remaining[item] = address
    return remaining


def marked(filing: Filing, graph: Graph, inputs: Mapping[str, Value]) -> Filing:
    """With its mark brought up to date, and a note that says so while anything is left in it."""
    if not filing.estimate:
        return filing
    mark = "; ".join(still_assumed(graph, filing.estimate, inputs))
    notes = [note for note in filing.notes if note != estimate_note(filing.estimate)]
    return replace(filing, estimate=mark, notes=(*[estimate_note(mark)] * bool(mark), *notes))


def estimate_note(mark: str) -> str:
    return f"This file is an estimate from an annual statement, and rests on: {mark}."
