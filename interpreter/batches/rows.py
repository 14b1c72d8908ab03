"""Rows from the common reader, gathered into columns."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from typing import Any

import numpy as np

from ..backends.arrays.buffers import Array
from ..calculation.entries import convert
from ..calculation.many.columns import BadRow
from ..calculation.many.headings import ColumnPlan
from ..errors import InputError
from ..model.graph import Graph
from ..reading.fields import Fault, unmarked
from ..reading.numbers import SHORTENED, NumberError, Percentage
from ..reading.tables import FieldError, Row, Table
from ..support.plain_text import listed
from .counts import check_rows

_PIECE_FIELDS = 200_000
_RULE = re.compile(r"(?i)[-\u2010-\u2015\u2212=_$%#'()\s]*+(?:000(?:,?000)?'?s?\)?|units?)?\s*")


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
        on_comment: Callable[[int, list[str]], object],
    ) -> None:
        self.table, self.plan, self.on_comment = table, plan, on_comment
        self._shortened, self.rows_in = False, 0
        self.texts = sorted({*plan.identifiers, *plan.editions})
        self.unnamed = sorted(set(range(len(table.headings))) - set(named))
        self._units = {i: graph.cells[cell].unit for i, cell in plan.inputs.items()}
        self.yes_no = {i for i, unit in self._units.items() if unit == "yes/no"}

    def pieces(self, rows: Iterable[Row]) -> Iterator[Piece]:
        rows, size = iter(rows), max(1, _PIECE_FIELDS // (len(self.table.headings) + 10))
        while some := list(islice(rows, size)):
            self.rows_in += len(some)
            yield self.piece(some)

    def piece(self, rows: Sequence[Row]) -> Piece:
        bad: list[BadRow] = []
        blank = [np.nan] * len(self.plan.inputs)
        amounts = np.array([self._amounts(row, n, bad) or blank for n, row in enumerate(rows)])
        columns = amounts.reshape(len(rows), len(blank)).T.copy()
        return Piece(
            np.array([row.position for row in rows], np.int64),
            dict(zip(self.plan.inputs, columns, strict=True)),
            {i: [self._text(row, i) for row in rows] for i in self.texts},
            bad,
            (*self._shortened_note(rows), *self._ruled_note(rows)),
        )

    def _shortened_note(self, rows: Sequence[Row]) -> tuple[str, ...]:
        """Said once for a file."""
        suspects = (row for row in rows if not row.problem and "E+" in "".join(row.fields))
        for row in () if self._shortened else suspects:
            for text in (row.fields[i].strip() for i in self.plan.inputs):
                if SHORTENED.fullmatch(text):
                    self._shortened = True
                    lost = "which is how Excel saves a long amount after dropping its other digits"
                    return (f"Row {row.position} has {text!r}, {lost}. Later rows may too.",)
        return ()

    def _ruled_note(self, rows: Sequence[Row]) -> tuple[str, ...]:
        ruled = [f"row {row.position}" for row in rows if all(map(_RULE.fullmatch, row.fields))]
        said = f"A row holds only dashes or units ({listed(ruled)})."
        return (f"{said} It was taken as a filing of its own.",) if ruled else ()

    def _text(self, row: Row, i: int) -> str:
        """A bad row keeps its identifiers, but its fields may have moved, so it has no edition."""
        if i >= len(row.fields) or type(row.fields[i]) is Fault:
            return ""
        return "" if row.problem and i in self.plan.editions else tidy(row.fields[i])

    def _amounts(self, row: Row, n: int, bad: list[BadRow]) -> list[float] | None:
        fields, amounts = row.fields, []
        if row.problem:
            bad.append(BadRow(n, "", row.problem.message))
            return None
        faults = [
            f"{self.table.headings[i]}: {fields[i]}" for i in self.texts if type(fields[i]) is Fault
        ]
        faults += [
            f"column {i + 1} has a value but no heading" for i in self.unnamed if fields[i].strip()
        ]
        if faults:
            bad.append(BadRow(n, "", faults[0]))
            return None
        for i, address in self.plan.inputs.items():
            text = fields[i]
            try:
                if i in self.yes_no:
                    value = convert(row.text(i), "yes/no")
                elif len(text) < 19 and text.isdigit() and text.isascii() and text[0] != "0":
                    amounts.append(float(text))
                    continue
                else:
                    value = row.number(i)
                    if type(value) is Percentage:
                        value = convert(value, self._units[i])
            except (InputError, NumberError) as error:
                bad.append(BadRow(n, address, _cause(error)))
                if address not in self.plan.for_checks:
                    return None
                value = None
            amounts.append(float(value) if isinstance(value, Decimal | bool) else np.nan)
        return amounts


def _cause(error: Exception) -> str:
    if not isinstance(error, InputError):
        return str(error)
    problem = error.problems[0]
    cause = error.cause if isinstance(error, FieldError) else problem.message
    return ". ".join(filter(None, (cause, problem.hint)))
