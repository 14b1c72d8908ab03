"""Records once calculated: each row's fields, and the inputs that the rows went to."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import cached_property
from typing import Any

import numpy as np

from ..display import frames
from ..display.printed_table import Table
from ..errors import InputError, Problem, suggest
from ..model.columns import NUMBER_TYPES, ColumnTable
from ..model.records import Records, Rule
from ..model.values import shown
from ..support.arithmetic import CONTEXT, ZERO, exact_difference
from ..support.plain_text import counted, listed
from .vectors import Index, Vector


@dataclass(frozen=True, slots=True, eq=False)
class Fill:
    """What one rule put in one input, and the positions of the rows that it took.

    `parts` has each of those rows' own amount in a sum, key in a distinct count, or weight in an
    average. A count of rows has none.
    """

    rule: Rule
    address: str
    amount: Decimal
    rows: Index
    parts: Vector | None


@dataclass(frozen=True, eq=False, repr=False)
class CalculatedRecords(frames.Tabular):
    """The rows of one kind. `table` has them as read, with their places."""

    kind: Records
    table: ColumnTable
    columns: Mapping[str, Vector]
    fills: tuple[Fill, ...]

    def __repr__(self) -> str:
        return f"<{self.tie}>"

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, field: str) -> list[Any]:
        """One field in every row, exactly, with None for a blank."""
        if field not in self.columns:
            hint = suggest(str(field), self.columns)
            raise InputError(Problem(f"{self.kind.name} has no field {field}", hint=hint))
        return list(self.columns[field].array())

    @property
    def amount(self) -> str:
        """The field that is tied to the pages: the first amount of money that a file gives."""
        return self.kind.first("money")

    def total_of(self, rows: Index | slice) -> Decimal:
        amounts = self.columns[self.amount].take(rows).array() if self.amount else ()
        with localcontext(CONTEXT):
            return sum(filter(None, amounts), ZERO)

    @cached_property
    def times_placed(self) -> Index:
        """For each row, how many rules took it, of those that do not say `also`."""
        taken = [fill.rows for fill in self.fills if not fill.rule.also]
        return np.bincount(np.concatenate([np.zeros(0, int), *taken]), minlength=len(self))

    @cached_property
    def total(self) -> Decimal:
        return self.total_of(slice(None))

    @property
    def placed(self) -> Decimal:
        """The part of the total whose rows went to the pages."""
        return exact_difference(self.total, self.total_of(np.flatnonzero(self.times_placed == 0)))

    @property
    def tie(self) -> str:
        """A sentence that ties the rows read to those that went to the pages."""
        files = listed([origin.name for origin in self.table.origins])
        said = f"{counted(len(self), 'row')} of {self.kind.name}"
        said += f" in {files}" * (files != self.kind.name)
        said += f", with {self.amount} of {shown(self.total)}" * bool(self.amount)
        if (count := int(np.count_nonzero(self.times_placed))) == len(self):
            return f"{said}: all went to the pages."
        share = f", with {shown(self.placed)}," * bool(self.amount)
        return f"{said}: {count:,}{share} went to the pages."

    def _table(self) -> Table:
        rows = [
            (f.rule.name, f.address, f"{len(f.rows):,}", shown(f.amount, places=2))
            for f in self.fills
        ]
        return Table(
            self.kind.caption or self.kind.name,
            [("Rule", "Input", "Rows", "Amount"), *rows],
            "<<>>",
            [self.tie],
        )

    def _records(self) -> frames.Records:
        types = {**dict.fromkeys(NUMBER_TYPES, float), "yes/no": bool}
        columns = {name: types.get(field.type, str) for name, field in self.kind.fields.items()}
        return frames.Records(columns, list(zip(*map(self.__getitem__, columns), strict=True)))
