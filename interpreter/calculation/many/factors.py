"""Factors as columns, held to the same ranges as a what-if."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from ...backends.arrays.buffers import Array
from ...backends.arrays.chunks import CHUNK_ROWS
from ...language.matrices import inconsistency
from ...model.book import Matrix
from ...model.graph import Graph, breach
from .columns import BadRow, merge, numbers, outside
from .headings import is_identifier

# An eigenvalue above this is positive whatever the rounding. The rest are settled exactly.
_SURELY_POSITIVE = 1e-9


def factor_of(graph: Graph, heading: object) -> str | None:
    name = heading.strip().casefold() if isinstance(heading, str) else ""
    return name if name in graph.factors and not is_identifier(name) else None


def factor_columns(
    graph: Graph, named: Sequence[tuple[str, Any]], rows: int
) -> tuple[dict[str, Array], list[BadRow]]:
    """Each factor's value in every row. A blank takes the edition's, not zero."""
    columns: dict[str, Array] = {}
    faults: list[BadRow] = []
    for name, values in named:
        column, found = numbers(values, rows, name, "rate")
        faults += found
        if name in columns:
            column, found = merge(name, columns[name], column)
            faults += found
        columns[name] = column
    for name, column in columns.items():
        factor = graph.factors[name]
        for row in np.flatnonzero(outside(column, factor.bounds)).tolist():
            faults.append(BadRow(row, name, breach(_decimal(column.item(row)), factor.bounds)))
        columns[name] = np.where(np.isnan(column), float(factor.number.value), column.astype(float))
    for matrix in graph.book.defined(Matrix).values():
        if columns.keys() & matrix.pairs.values():
            faults += _inconsistent(graph, matrix, columns, rows)
    return columns, faults


def _decimal(number: float) -> Decimal:
    return Decimal(repr(number))


def _inconsistent(
    graph: Graph, matrix: Matrix, columns: Mapping[str, Array], rows: int
) -> Iterator[BadRow]:
    names = list(matrix.pairs.values())
    stated = {name: float(graph.factors[name].number.value) for name in names}
    entries = [np.broadcast_to(columns.get(name, stated[name]), rows) for name in names]
    across, down = zip(*matrix.pairs, strict=True)
    causes: dict[tuple[float, ...], str] = {}
    for start in range(0, rows, CHUNK_ROWS):
        # A correlation out of range has spoilt its row already.
        block = np.column_stack([each[start : start + CHUNK_ROWS] for each in entries]).clip(-1, 1)
        grids = np.tile(np.eye(len(matrix.keys)), (len(block), 1, 1))
        grids[:, down, across] = block
        for row in np.flatnonzero(np.linalg.eigvalsh(grids)[:, 0] < _SURELY_POSITIVE).tolist():
            if (key := tuple(block[row].tolist())) not in causes:
                values = dict(zip(names, map(_decimal, key), strict=True))
                causes[key] = inconsistency(matrix, values)
            if causes[key]:
                yield BadRow(start + row, "", causes[key])
