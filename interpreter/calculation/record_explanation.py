"""What records put in an input: the rule, its largest rows, and the groups that were ranked."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal
from heapq import nlargest

from ..backends.record_text import member_text
from ..model.graph import Cell
from ..model.values import shown
from ..records import trail
from ..support.plain_text import counted, table, wrapped
from .calculated import Calculation

_LARGEST, _NAME_WIDTH = 5, 48


def rules_and_rows(result: Calculation, cell: Cell) -> Iterator[str]:
    for records, fill in trail.fills_of(result.filled, cell.address):
        rule, kind = fill.rule, records.kind.name
        text = member_text(result.edition.book, rule)
        yield from wrapped(f"{kind}.{rule.name} {text}", "rule     ")
        amount = shown(fill.amount, cell.unit, 2)
        said = f"{amount}, from {counted(len(fill.rows), 'row')} of {kind}"
        if cell.address in result.idle_inputs:
            said += ", which have no effect here"
        parts = [] if fill.parts is None else fill.parts.array().tolist()
        if not all(isinstance(part, Decimal) for part in parts):  # They are counted, not added.
            parts = []
        largest = nlargest(
            _LARGEST, zip(parts, fill.rows.tolist(), strict=False), lambda p: abs(p[0])
        )
        yield from wrapped(said + ", largest first:" * (len(largest) > 1), "rows     ")
        rows = [
            (
                shown(part, "money", 2),
                _short(trail.row_name(records, at)),
                trail.row_place(records, at),
            )
            for part, at in largest
        ]
        yield from table(rows, "><<", " " * 9)


def rankings(result: Calculation, address: str) -> Iterator[str]:
    """Each ranking that chose rows for an input on which this cell rests."""
    book, filled = result.edition.book, result.filled
    reached = result.edition.graph.upstream([address]) if filled.records else ()
    fills = (fill for records in filled.records.values() for fill in records.fills)
    rules = {fill.rule for fill in fills if fill.address in reached}
    used = {name for rule in rules for name in trail.rankings_behind(book, rule)}
    for name, groups in filled.rankings.items():
        if name not in used or not groups:
            continue
        rows = [("", "Name", "Ranked by", "Among", "Its first row")]
        for rank, group in enumerate(groups, 1):
            records, first = filled.records[group.kind], int(group.rows[0])
            among = f"{counted(len(group.rows), 'row')} of {group.kind}"
            called = _short(trail.group_name(filled, group))
            example = _short(trail.row_name(records, first))
            rows.append((str(rank), called, shown(group.amount), among, example))
        yield from ("", *wrapped(f"{book.definitions[name].caption or name}:"))
        yield from table(rows, "><><<", "  ")


def _short(name: str) -> str:
    return name if len(name) <= _NAME_WIDTH else f"{name[: _NAME_WIDTH - 3]}..."
