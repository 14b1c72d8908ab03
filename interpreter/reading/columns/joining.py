"""Joining tables of the same fields end to end, such as a book and its trades."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import accumulate

import numpy as np

from ...model.columns import Column, ColumnTable
from ...model.values import Value


def join(tables: Sequence[ColumnTable]) -> ColumnTable:
    if len(tables) == 1:
        return tables[0]
    starts = zip(accumulate(map(len, tables), initial=0), tables, strict=False)
    return ColumnTable(
        {name: _joined([table.columns[name] for table in tables]) for name in tables[0].columns},
        np.concatenate([table.rows for table in tables]),
        tuple(origin for table in tables for origin in table.origins),
        tuple(replace(p, row=start + p.row) for start, table in starts for p in table.problems),
        tuple(row for table in tables for row in table.skipped),
        tuple(note for table in tables for note in table.notes),
        tuple(note for table in tables for note in table.warnings),
    )


def _joined(columns: Sequence[Column]) -> Column:
    values: list[Value | date] = []
    known: dict[Value | date, int] = {}

    def code(value: Value | date) -> int:
        found = len(values) if isinstance(value, Decimal) else known.setdefault(value, len(values))
        if found == len(values):
            values.append(value)
        return found

    codes, damaged = [], set[int]()
    for column in columns:
        moved = np.fromiter(map(code, column.values), np.int32, len(column.values))
        codes.append(moved[column.codes])
        damaged.update(moved[list(column.damaged)].tolist())
    return Column(np.concatenate(codes), values, frozenset(damaged))
