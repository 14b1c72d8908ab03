"""Where each row went, and what stands behind each input. Importing this does not import NumPy."""

from __future__ import annotations

import csv
import io
from collections.abc import Collection, Iterator, Mapping
from datetime import date
from itertools import chain, repeat
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from ..errors import printable
from ..model.book import Book
from ..model.formula import Call, FieldValue, formulas_in, walk
from ..model.records import Ranking, Records, Rule, filing_records
from ..model.values import Value, plain
from ..support.saving import csv_text
from .filled import Filled, no_such_kind

if TYPE_CHECKING:
    from .groups import Group
    from .outcome import CalculatedRecords, Fill

# The trail's own columns have a space, which no field's name can.
PLACE, WENT = ("source file", "source sheet", "source row"), ("went to", "also in", "no effect on")


def given_fields(book: Book, kind: str) -> list[str]:
    """The headings of an empty table."""
    kinds = filing_records(book)
    if kind not in kinds:
        raise no_such_kind(kind, kinds)
    return [name for name, field in kinds[kind].fields.items() if field.given]


def fills_of(filled: Filled, address: str) -> list[tuple[CalculatedRecords, Fill]]:
    kinds = filled.records.values()
    return [(kind, fill) for kind in kinds for fill in kind.fills if fill.address == address]


def rankings_behind(book: Book, rule: Rule) -> set[str]:
    """Those that choose a rule's rows, directly or through fields."""
    kinds, rankings = book.defined(Records), book.defined(Ranking)
    found, seen, waiting = set(), set(), formulas_in((rule.amount, rule.by))
    while waiting:
        for node in walk(waiting.pop()):
            if isinstance(node, Call) and node.name in rankings:
                found.add(node.name)
            elif isinstance(node, FieldValue) and (node.kind, node.name) not in seen:
                seen.add((node.kind, node.name))
                waiting += formulas_in(kinds[node.kind].fields[node.name].formula)
    return found


def row_name(records: CalculatedRecords, row: int) -> str:
    """Its first identifier and its first text, as a CUSIP and a description."""
    names = filter(None, (records.kind.first("identifier"), records.kind.first("text")))
    columns = (records.table.columns[name] for name in names)
    return " ".join(str(value) for each in columns if (value := each.values[each.codes[row]]))


def row_place(records: CalculatedRecords, row: int) -> str:
    origin = records.table.origin(row)
    sheet = f", sheet {origin.sheet!r}" if origin.sheet else ""
    return f"{PurePath(origin.name).name}{sheet}, row {records.table.rows[row]}"


def group_name(filled: Filled, group: Group) -> str:
    return group.name or row_place(filled.records[group.kind], int(group.rows[0]))


def as_json(filled: Filled) -> dict[str, Any]:
    """For each kind: its rows, their total, what went to the pages or not, and its rankings."""

    def ranked(kind: str, groups: tuple[Group, ...]) -> list[dict[str, Any]]:
        return [
            {"rank": rank, "name": group_name(filled, group), "amount": plain(group.amount)}
            for rank, group in enumerate(groups, 1)
            if group.kind == kind
        ]

    return {
        name: {
            "rows": len(each),
            "total": plain(each.total),
            "placed": plain(each.placed),
            "passed_over": [
                {
                    "file": PurePath(row.place.file).name,
                    "row": row.row,
                    "kind": row.kind,
                    "amount": None if row.amount is None else plain(row.amount),
                }
                for row in each.table.skipped
            ],
            "rankings": {
                k: found for k, v in filled.rankings.items() if (found := ranked(name, v))
            },
        }
        for name, each in filled.records.items()
    }


def columns(records: CalculatedRecords, idle: Collection[str]) -> dict[str, Iterator[Any]]:
    """Each row's place, fields and lines. `idle` are the inputs in which rows have no effect."""
    origins = records.table.origins
    files = chain.from_iterable(repeat(PurePath(each.name).name, each.count) for each in origins)
    sheets = chain.from_iterable(repeat(each.sheet, each.count) for each in origins)
    went = [[""] * len(records) for _ in WENT]
    for fill in records.fills:
        lines = went[2 if fill.address in idle else fill.rule.also]
        for row in fill.rows.tolist():
            lines[row] = f"{lines[row]} {fill.address}" if lines[row] else fill.address
    return {
        **dict(zip(PLACE, (files, sheets, iter(records.table.rows.tolist())), strict=True)),
        **dict(zip(WENT, map(iter, went), strict=True)),
        **{name: iter(records[name]) for name in records.kind.fields},
    }


def as_csv(records: Mapping[str, CalculatedRecords], idle: Collection[str]) -> str:
    """One table for all kinds, with a column for each field of any."""

    def written(value: Value | date | int) -> str | None:
        if isinstance(value, str):
            return csv_text(value if value.isprintable() else printable(value))
        return str(value) if type(value) is int or isinstance(value, date) else plain(value)  # type: ignore[arg-type]

    fields = dict.fromkeys(name for each in records.values() for name in each.kind.fields)
    headings, text = [*PLACE, *WENT, *fields], io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["kind of record", *headings])
    for kind, each in records.items():
        own = columns(each, idle)
        cells = (map(written, own[name]) if name in own else repeat(None) for name in headings)
        writer.writerows(zip(repeat(kind), *cells, strict=False))
    return text.getvalue()
