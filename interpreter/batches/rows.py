"""The rows of a CSV file or workbook of filings, some at a time, as columns of floats."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from ..backends.arrays.buffers import Array
from ..calculation.many.columns import BadRow
from ..calculation.many.headings import ColumnPlan
from ..errors import Problem, RbcError
from ..model.columns import Field, FieldType
from ..model.graph import Graph
from ..reading.columns.cells import Cells, among
from ..reading.columns.rows import Block, BlockReader, is_rule
from ..reading.fields import Fault, unmarked
from ..reading.tables import Table
from ..support.plain_text import listed

Record = tuple[int, list[str]]

_PIECE_FIELDS = 200_000
# A count is held to its cell's own range later, as one from Parquet is.
_TYPES: dict[str, FieldType] = {"money": "money", "rate": "rate", "yes/no": "yes/no"}


@dataclass(slots=True)
class Piece:
    """Consecutive filings. `rows` has their numbers in the file; `bad` counts from the first."""

    rows: Array
    columns: dict[int, Any]
    texts: dict[int, list[str]]
    bad: list[BadRow] = field(default_factory=list)
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for column in (*self.columns.values(), *self.texts.values()):
            check_rows("the reading of a column", len(self.rows), len(column))


def check_rows(step: str, rows_in: int, rows_out: int) -> None:
    """The guard that no reader or writer of a batch loses or gains a row."""
    if rows_in != rows_out:
        message = f"{rows_in:,} rows went into {step}, but {rows_out:,} came out"
        hint = "Use none of the results. The file is damaged, or this is a fault in rbcspec."
        raise RbcError(Problem(message, hint=hint))


def tidy(text: str) -> str:
    return text if text.isalnum() else unmarked(text.strip())


class RowReader:
    """`rows_in` counts the rows that were found in the file, before any is read."""

    def __init__(
        self,
        table: Table,
        graph: Graph,
        plan: ColumnPlan,
        named: Iterable[int],
        on_comment: Callable[[int, Sequence[str]], object],
    ) -> None:
        self.table, self.plan, self._on_comment = table, plan, on_comment
        self._shortened, self.rows_in = False, 0
        self.texts = sorted({*plan.identifiers, *plan.editions})
        self.unnamed = sorted(set(range(len(table.headings))) - set(named))
        units = {i: graph.cells[cell].unit for i, cell in plan.inputs.items()}
        self.yes_no = {i for i, unit in units.items() if unit == "yes/no"}
        self._fields = [Field(str(i), _TYPES.get(unit, "number")) for i, unit in units.items()]

    def pieces(self, records: Iterable[Record]) -> Iterator[Piece]:
        records, size = iter(records), max(1, _PIECE_FIELDS // (len(self.table.headings) + 10))
        while some := list(islice(records, size)):
            if len((piece := self.piece(some)).rows):
                yield piece

    def piece(self, records: Sequence[Record]) -> Piece:
        # These are made anew for each piece, so that memory does not grow with the file.
        cells = {each.name: Cells(each, self.table, exact=False) for each in self._fields}
        at = {name: int(name) for name in cells}
        block = BlockReader(self.table, cells, at, footers=False).block(records)
        self.rows_in += len(records) - block.empty - len(block.skipped)
        for passed in block.skipped:
            self._on_comment(passed.row, passed.cells)
        rows = list(map(dict(records).__getitem__, block.numbers.tolist()))
        bad = self._bad_rows(block, rows)
        unread = [each.row for each in bad if each.cell not in self.plan.for_checks]
        columns = {}
        for name, each in cells.items():
            column = each.column(block.codes[name])
            columns[at[name]] = np.array(column.values, np.float64)[column.codes]
            columns[at[name]][unread] = np.nan
        texts = {i: [_text(fields, i) for fields in rows] for i in self.texts}
        for problem in block.problems:
            for i in () if problem.field else self.plan.editions:
                texts[i][problem.row] = ""  # The row's fields may have moved.
        notes = (*self._shortened_note(block, cells, rows), *_ruled_note(block, rows))
        return Piece(block.numbers, columns, texts, bad, notes)

    def _bad_rows(self, block: Block, rows: Sequence[list[str]]) -> list[BadRow]:
        """A fault in a row as a whole comes before those in its cells."""
        bad = [BadRow(each.row, "", each.cause) for each in block.problems if not each.field]
        for i in self.texts if self.table.sheet else ():
            faulty = (n for n, fields in enumerate(rows) if type(fields[i]) is Fault)
            bad += [BadRow(n, "", f"{self.table.headings[i]}: {rows[n][i]}") for n in faulty]
        for i in self.unnamed:
            filled = (n for n, fields in enumerate(rows) if _text(fields, i))
            bad += [BadRow(n, "", f"column {i + 1} has a value but no heading") for n in filled]
        for each in block.problems:
            if each.field:
                cause = ". ".join(filter(None, (each.cause, each.hint)))
                bad.append(BadRow(each.row, self.plan.inputs[int(each.field)], cause))
        return sorted(bad, key=lambda each: each.row)

    def _shortened_note(
        self, block: Block, cells: dict[str, Cells], rows: Sequence[list[str]]
    ) -> tuple[str, ...]:
        """Said once for a file."""
        found = [
            (n, int(name))
            for name, each in cells.items()
            if each.shortened
            for n in np.flatnonzero(among(block.codes[name], each.shortened)).tolist()
        ]
        if self._shortened or not found:
            return ()
        self._shortened, (n, i) = True, min(found)
        lost = "which is how Excel saves a long amount after dropping its other digits"
        return (f"Row {block.numbers[n]} has {rows[n][i].strip()!r}, {lost}. Later rows may too.",)


def _text(fields: list[str], i: int) -> str:
    return tidy(fields[i]) if i < len(fields) and type(fields[i]) is not Fault else ""


def _ruled_note(block: Block, rows: Sequence[list[str]]) -> tuple[str, ...]:
    ruled = [f"row {block.numbers[n]}" for n, row in enumerate(rows) if all(map(is_rule, row))]
    said = f"A row holds only dashes or units ({listed(ruled)})."
    return (f"{said} It was taken as a filing of its own.",) if ruled else ()
