"""Finding a filing's records: in the rows that name their files, and in the caller's arguments."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..errors import InputError, Place, Problem
from ..model.filing import Filing
from ..model.graph import Graph
from ..model.records import Records
from ..model.values import Value
from ..records.filled import NO_RECORDS, Filled
from .entries import Row


def open_records(
    graph: Graph,
    filing: Filing,
    rows: list[Row],
    records: Mapping[str, Any] | None,
    fields: Mapping[str, Any] | None,
) -> tuple[list[Row], Callable[[Mapping[str, Value]], Filled]]:
    """The filing's other rows, and a function that calculates its records under any overrides.

    The caller's records of a kind take the place of the filing's.
    """
    for given, example in ((records, '{"holdings": path}'), (fields, '{"holdings.value": "BV"}')):
        if given is not None and not isinstance(given, Mapping):
            raise InputError(f"expected a mapping such as {example}, not {type(given).__name__}")
    kinds = graph.book.defined(Records)
    others: list[Row] = []
    own: dict[str, list[Any]] = {}
    for row in rows:
        name, source, place = row
        name = name.strip().casefold() if isinstance(name, str) else ""
        if name not in kinds:
            others.append(row)
        elif source is not None and not (isinstance(source, str) and not source.strip()):
            own.setdefault(name, []).append(_located(filing, name, source, place))
    sources = {name: each[0] if len(each) == 1 else each for name, each in own.items()}
    sources |= records or {}
    if not (sources or fields):
        return others, lambda _: NO_RECORDS

    from ..records.filling import fill
    from ..records.sources import read_records

    tables = read_records(graph.book, sources, fields)
    replaced = (name for name in own if name in (records or ()))
    said = [
        f"The {name} that the filing names were not read: others were given." for name in replaced
    ]

    def calculate(overrides: Mapping[str, Value]) -> Filled:
        factors = {name: factor.number.value for name, factor in graph.factors.items()}
        factors |= {k: v for k, v in overrides.items() if k in factors and isinstance(v, Decimal)}
        filled = fill(graph, tables, factors)
        return replace(filled, warnings=(*said, *filled.warnings))

    return others, calculate


def _located(filing: Filing, kind: str, source: object, place: Place | None) -> object:
    """A filing may come from anyone, so it names no file outside its own folder."""
    if isinstance(source, bool | int | float | Decimal):
        message = f"{kind} are records, so this should name their file, as in {kind}.csv"
        raise InputError(Problem(message, place))
    if not isinstance(source, str):
        return source
    folder = Path(filing.file).parent
    path = folder / source.strip().replace("\\", "/")
    if "\0" in source or not Path(os.path.realpath(path)).is_relative_to(folder.resolve()):
        message = f"the file of {kind} must be in the filing's folder, or below it"
        raise InputError(Problem(message, place, f"Move it, or give --records {kind}=FILE."))
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on some bad names)
        raise InputError(Problem(f"there is no file {path} of {kind}", place))
    return path
