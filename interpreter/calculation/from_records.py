"""Finding a filing's records: in the rows that name their files, and in the caller's arguments."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..errors import InputError, Place, Problem
from ..model.filing import SCALE, Filing
from ..model.graph import Graph
from ..model.records import Records, row_key
from ..model.values import Value
from ..reading.layouts import only_sheet
from ..reading.options import ReadOptions
from ..reading.scales import scale_named
from ..records.filled import NO_RECORDS, Filled, SheetOf, no_such_kind
from .entries import Row

_TABLES = (".csv", ".xlsx", ".parquet")


def open_records(
    graph: Graph,
    filing: Filing,
    rows: list[Row],
    records: Mapping[str, Any] | None,
    fields: Mapping[str, Any] | None,
    options: ReadOptions | None = None,
) -> tuple[list[Row], Callable[[Mapping[str, Value]], Filled]]:
    """The filing's other rows, and a function that calculates its records under any overrides.

    The caller's records of a kind take the place of the filing's.
    """
    for given, example in ((records, '{"holdings": path}'), (fields, '{"holdings.value": "BV"}')):
        if given is not None and not isinstance(given, Mapping):
            raise InputError(f"expected a mapping such as {example}, not {type(given).__name__}")
    records = {k: list(v) if isinstance(v, Iterator) else v for k, v in (records or {}).items()}
    others, own = _own_records(graph, filing, rows, records.keys())
    if not (own or records or fields):
        return others, lambda _: NO_RECORDS

    from ..records.filling import fill
    from ..records.sources import read_records

    said = [
        f"The filing's own {name} were not read: others were given."
        for name in records
        if name in own
    ]
    tables = read_records(graph.book, {**own, **records}, fields, options, said.append)
    sources = {kind: each_source({**own, **records}[kind]) for kind in tables}
    scales = {scale_named(value) for name, value, _ in others if name == SCALE} - {None, "dollars"}
    for scale in scales if tables else ():
        said.append(f"The filing is in {scale}, but its records are read in dollars.")

    def calculate(overrides: Mapping[str, Value]) -> Filled:
        factors = {name: factor.number.value for name, factor in graph.factors.items()}
        factors |= {k: v for k, v in overrides.items() if k in factors and isinstance(v, Decimal)}
        filled = fill(graph, tables, factors)
        filled = replace(filled, sources=sources, fields=fields or {}, options=options)
        return replace(filled, warnings=(*said, *filled.warnings))

    return others, calculate


def each_source(given: Any) -> list[Any]:
    """A list of mappings is one table, and any other list is of several."""
    listing = isinstance(given, list | tuple) and given
    return list(given) if listing and not any(isinstance(x, Mapping) for x in given) else [given]


def own_kinds(graph: Graph, filing: Filing, rows: list[Row]) -> set[str]:
    """The kinds of record that a filing has of its own."""
    return set(_own_records(graph, filing, rows, graph.book.defined(Records))[1])


def _own_records(
    graph: Graph, filing: Filing, rows: list[Row], replaced: Collection[str]
) -> tuple[list[Row], dict[str, Any]]:
    """The rows that name no records, and the sources of each kind that the filing has."""
    kinds = graph.book.defined(Records)
    others: list[Row] = []
    named: dict[str, list[Any]] = {}
    for text, source, place in rows:
        kind = text.strip().casefold() if isinstance(text, str) else ""
        if kind not in kinds and isinstance(source, str) and source.lower().endswith(_TABLES):
            raise no_such_kind(kind, kinds, place)
        if kind not in kinds:
            others.append((text, source, place))
        elif source is not None and not (isinstance(source, str) and not source.strip()):
            found = None if kind in replaced else _located(filing, kind, source, place)
            named.setdefault(kind, []).append(found)
    for sheet in filing.sheets:
        if (kind := row_key(sheet.strip())) in kinds:
            named.setdefault(kind, [SheetOf(filing.file, sheet, by_its_name=True)])
    return others, {kind: each[0] if len(each) == 1 else each for kind, each in named.items()}


def with_sheets_read(filing: Filing, filled: Filled) -> Filing:
    """Less the note that no other sheet of its workbook was read, where records came from one."""
    origins = (origin for each in filled.records.values() for origin in each.table.origins)
    if not any(origin.name == filing.file for origin in origins):
        return filing
    outdated = set(map(only_sheet, filing.sheets))
    return replace(filing, notes=tuple(note for note in filing.notes if note not in outdated))


def _located(filing: Filing, kind: str, source: object, place: Place | None) -> object:
    """A filing may come from anyone, so it names no file outside its own folder."""
    if isinstance(source, bool | int | float | Decimal):
        message = f"{kind} are records, so this should name their file, as in {kind}.csv"
        raise InputError(Problem(message, place))
    if not isinstance(source, str):
        return source
    for sheet in filing.sheets:
        if sheet.strip().casefold() == source.strip().casefold():
            return SheetOf(filing.file, sheet)
    folder = Path(filing.file).parent
    path = folder / source.strip().replace("\\", "/")
    if "\0" in source or not Path(os.path.realpath(path)).is_relative_to(folder.resolve()):
        message = f"the file of {kind} must be in the filing's folder, or below it"
        raise InputError(Problem(message, place, f"Move it, or give --records {kind}=FILE."))
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on some bad names)
        raise InputError(Problem(f"there is no file {path} of {kind}", place))
    return path
