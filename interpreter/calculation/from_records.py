"""Finding a filing's records: in the rows that name their files, and in the caller's arguments."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..errors import InputError, Place, Problem
from ..model.blank_format import only_own_sheets
from ..model.filing import SCALE, Filing
from ..model.graph import Graph
from ..model.records import Rule, filing_records, row_key
from ..model.references import box_at
from ..model.values import Value
from ..reading.layouts import only_sheet
from ..reading.options import ReadOptions
from ..reading.scales import scale_named
from ..records.filled import NO_RECORDS, Filled, SheetOf, no_such_kind, settings_of, with_settings
from ..records.filled import each_source as each_source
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
    if options and filing.sheets:
        options = replace(options, sheet=None)
    tables = read_records(graph.book, {**own, **records}, fields, options, said.append)
    sources = {kind: each_source({**own, **records}[kind]) for kind in tables}
    scales = {scale_named(value) for name, value, _ in others if name == SCALE} - {None, "dollars"}
    unsaid = [k for k, v in sources.items() if any("scale" not in settings_of(x)[1] for x in v)]
    for scale in scales if unsaid else ():
        said.append(
            f"The filing is in {scale}, but its records are read in dollars, unless their own file "
            f"sets a scale. For the {' and '.join(unsaid)}, put [scale={scale}] or [scale=dollars] "
            "after the file's name."
        )

    def calculate(overrides: Mapping[str, Value]) -> Filled:
        factors = {name: factor.number.value for name, factor in graph.factors.items()}
        factors |= {k: v for k, v in overrides.items() if k in factors and isinstance(v, Decimal)}
        filled = fill(graph, tables, factors)
        filled = replace(filled, sources=sources, fields=fields or {}, options=options)
        return replace(filled, warnings=(*said, *filled.warnings))

    return others, calculate


def fillable(graph: Graph, kinds: Collection[str]) -> set[str]:
    """The inputs that records of these kinds can fill."""
    defined = filing_records(graph.book)
    rules = (rule for k in kinds if k in defined for rule in defined[k].each(Rule).values())
    targets = (target for rule in rules for _, target in rule.targets)
    return {graph.address_of(target) for target in targets if box_at(graph.book, target)}


def own_kinds(graph: Graph, filing: Filing, rows: list[Row]) -> set[str]:
    """The kinds of record that a filing has of its own."""
    return set(_own_records(graph, filing, rows, filing_records(graph.book))[1])


def _own_records(
    graph: Graph, filing: Filing, rows: list[Row], replaced: Collection[str]
) -> tuple[list[Row], dict[str, Any]]:
    """The rows that name no records, and the sources of each kind that the filing has."""
    kinds = filing_records(graph.book)
    others: list[Row] = []
    named: dict[str, list[Any]] = {}
    for text, source, place in rows:
        kind = text.strip().casefold() if isinstance(text, str) else ""
        if kind not in kinds and isinstance(source, str) and source.lower().endswith(_TABLES):
            raise no_such_kind(kind, kinds, place)
        if kind not in kinds or _is_amount(source, filing):
            others.append((text, source, place))
        elif source is not None and not (isinstance(source, str) and not source.strip()):
            found = None if kind in replaced else _located(filing, kind, source, place)
            named.setdefault(kind, []).append(found)
    for sheet in filing.sheets:
        if (kind := row_key(sheet.strip())) in kinds:
            named.setdefault(kind, [SheetOf(filing.file, sheet, by_its_name=True)])
    return others, {kind: each[0] if len(each) == 1 else each for kind, each in named.items()}


def _is_amount(source: object, filing: Filing) -> bool:
    """Such a row is left to be refused with the filing's other bad rows."""
    return isinstance(source, bool | int | float | Decimal) and str(source) not in filing.sheets


def with_sheets_read(filing: Filing, filled: Filled) -> Filing:
    """Less the note that no other sheet of its workbook was read, where records came from one."""
    origins = (origin for each in filled.records.values() for origin in each.table.origins)
    if not (read := {origin.sheet for origin in origins if origin.name == filing.file}):
        return filing
    added = only_own_sheets([sheet for sheet in filing.sheets if sheet in read])
    outdated = {*map(only_sheet, filing.sheets), added}
    return replace(filing, notes=tuple(note for note in filing.notes if note not in outdated))


def _located(filing: Filing, kind: str, source: object, place: Place | None) -> object:
    """A filing may come from anyone, so it names no file outside its own folder."""
    if not isinstance(source, str):
        return source
    name = with_settings(source)[0]
    source, settings = name, source.removeprefix(name)
    for sheet in filing.sheets:
        if sheet.strip().casefold() == source.strip().casefold():
            return SheetOf(filing.file, sheet + settings)
    folder = Path(filing.file).parent
    path = folder / source.strip().replace("\\", "/")
    if "\0" in source or not Path(os.path.realpath(path)).is_relative_to(folder.resolve()):
        message = f"the file of {kind} must be in the filing's folder, or below it"
        raise InputError(Problem(message, place, f"Move it, or give --records {kind}=FILE."))
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on some bad names)
        raise InputError(Problem(f"there is no file {path} of {kind}", place))
    return f"{path}{settings}" if settings else path
