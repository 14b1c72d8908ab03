"""Gathering all of a table's rows into columns, and setting its totals aside."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from itertools import chain, islice
from typing import Any

import numpy as np

from ...model.columns import Column, ColumnTable, Field, Origin, SkippedRow
from ..digests import input_file
from ..numbers import quoted
from ..scales import scaled
from ..tables import Table
from .cells import Cells, converted
from .dates import Calendar
from .headings import PERCENT, heading_key
from .notes import about_cells, about_rows, rows_named, with_notes
from .rows import Block, BlockReader
from .totals import Candidate, Totals

_BLOCK_ROWS, _BLOCKS_A_REPORT = 1_000, 20


def read_table(
    table: Table,
    fields: Sequence[Field],
    at: Mapping[str, int],
    amount: str | None = None,
    keep_totals: bool = False,
    exact: bool = True,
    progress: Callable[[int], object] | None = None,
) -> ColumnTable:
    """`at` has the fields' positions. Numbers are floats unless `exact`."""
    cells = {f.name: Cells(f, table, table.power, exact) for f in fields if f.name in at}
    if amount not in at:
        amount = next((name for name in cells if cells[name].field.type == "money"), None)
    with without_collecting():
        whole = _whole(BlockReader(table, cells, at, amount), table, progress)
    columns = {name: each.column(whole.codes.pop(name)) for name, each in cells.items()}
    totals, doubtful = _totals(whole, columns[amount], cells, table) if amount else ([], [])
    if keep_totals:
        bad = {problem.row for problem in whole.problems}
        sound = [each for each in totals if each.described and each.index not in bad]
        doubtful += sound + [c for c in whole.candidates if c.says_total and not c.total]
        totals = [each for each in totals if not each.described or each.index in bad]
    for row in totals:
        printed: Any = columns[amount or ""].values[columns[amount or ""].codes[row.index]]
        place, tied = table.layout.place(row.row), row.tied > 0
        whole.skipped.append(SkippedRow(place, row.row, "total", row.labels, printed, tied))
    kept = np.ones(len(whole.numbers), bool)
    kept[[each.index for each in totals]] = False
    numbers, moved = whole.numbers[kept], kept.cumsum() - 1
    columns = {name: replace(each, codes=each.codes[kept]) for name, each in columns.items()}
    problems = [replace(p, row=int(moved[p.row])) for p in whole.problems if kept[p.row]]
    dated = [name for name, each in cells.items() if each.field.type == "date"]
    calendar = Calendar(None, evidence=[str(v) for name in dated for v in columns[name].values])
    for name in dated:
        columns[name], undated = converted(columns[name], name, calendar.read)
        problems += undated
    skipped = sorted(whole.skipped, key=lambda each: each.row)
    notes, warnings = about_rows(skipped, totals, doubtful, len(numbers))
    if whole.commented:
        said = "A row starts with #, but holds amounts, so it was counted"
        warnings.append(f"{said} ({rows_named(whole.commented)}).")
    for name, each in cells.items():
        heading = table.headings[at[name]]
        said_of_cells = about_cells(each, columns[name], heading, numbers)
        for sure, text in chain(said_of_cells, _read_percents(each, columns[name], heading)):
            (notes if sure else warnings).append(text)
    blank = Column(np.zeros(len(numbers), np.int32), [None])
    source, header = table.layout.source, table.layout.header
    file = input_file(source) if source.size else None  # A frame is no file.
    origin = Origin(source.name, table.sheet, header.row, header.headings, at, len(numbers), file)
    found = {each.name: columns.get(each.name, blank) for each in fields}
    read = ColumnTable(found, numbers, (origin,), tuple(problems), tuple(skipped))
    return with_notes(read, [*table.assumed, *notes], [*table.warnings, *warnings])


@contextmanager
def without_collecting() -> Iterator[None]:
    """Rows make no cycles, but would have the garbage collector walk every column many times."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _whole(reader: BlockReader, table: Table, progress: Callable[[int], object] | None) -> Block:
    records, blocks, count = table.records(), [reader.block([])], 0
    while some := list(islice(records, _BLOCK_ROWS)):
        blocks.append(reader.block(some, count))
        count += len(blocks[-1].numbers)
        if progress and len(blocks) % _BLOCKS_A_REPORT == 1:
            progress(count)
    return Block(
        np.concatenate([block.numbers for block in blocks]),
        {name: np.concatenate([each.codes[name] for each in blocks]) for name in blocks[0].codes},
        [each for block in blocks for each in block.problems],
        [each for block in blocks for each in block.candidates],
        [each for block in blocks for each in block.skipped],
        [each for block in blocks for each in block.commented],
    )


def _totals(
    whole: Block, amounts: Column, cells: Mapping[str, Cells], table: Table
) -> tuple[list[Candidate], list[Candidate]]:
    if not whole.candidates:
        return [], []
    telling = any(each.field.type == "label" or each.field.length for each in cells.values())
    totals = Totals(10.0**table.power, telling)
    totals.add(np.array(amounts.values, np.float64)[amounts.codes], whole.candidates)
    return totals.settle()


def _read_percents(cells: Cells, column: Column, heading: str) -> Iterator[tuple[bool, str]]:
    """Under a heading such as `Rate (%)`, 5 becomes 0.05. Yields whether that is sure, and why."""
    if cells.field.type == "rate" and PERCENT.search(heading_key(heading)):
        values: list[Any] = column.values
        plain = set(np.unique(column.codes).tolist()) - {0} - cells.percentages
        if any(abs(values[code]) > 1 for code in plain):
            for code in plain:
                values[code] = scaled(Decimal(values[code]), -2)
            yield True, f"Under {quoted(heading)}, 5 was read as 5%."
        elif plain:
            yield False, f"Under {quoted(heading)}, no number is above 1, so 0.05 was read as 5%."
