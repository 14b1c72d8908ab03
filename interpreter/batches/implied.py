"""Columns that a file does not hold: those in its folders' names, and pandas' note of an index."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from ..calculation.many.headings import ColumnPlan, is_column, is_identifier
from ..model.book import Company
from ..model.graph import Graph
from ..reading.headers import key
from .folders import folder_columns
from .parquet import ParquetFilings
from .rows import Piece
from .text import TextFilings

Filings = ParquetFilings | TextFilings


class ImpliedColumns:
    """`headings` go by position, after the file's own, which outrank them.

    A folder may be named so by chance, so a name that means nothing is `unused` and no error.
    """

    def __init__(self, filings: Filings, graph: Graph, keep: Collection[str]) -> None:
        self._filings, own = filings, set(map(key, filings.headings))
        found: Mapping[str, str | range] = {**folder_columns(filings.file), **filings.index(graph)}
        known = set(map(key, (*keep, *graph.book.defined(Company))))
        names = [name for name in found if key(name) not in own]
        used = [n for n in names if key(n) in known or is_identifier(n) or is_column(graph, n)]
        self.unused = [name for name in names if name not in used]
        self.headings = dict(enumerate(used, len(filings.headings)))
        self._values = {i: found[name] for i, name in self.headings.items()}

    def pieces(self, plan: ColumnPlan, workers: int) -> Iterator[Piece]:
        """The file's pieces, with these columns added."""
        own = replace(
            plan,
            inputs={i: cell for i, cell in plan.inputs.items() if i not in self._values},
            editions=[i for i in plan.editions if i not in self._values],
            identifiers=[i for i in plan.identifiers if i not in self._values],
        )
        for piece in self._filings.pieces(own, workers):
            for i, value in self._values.items():
                if isinstance(value, str):
                    piece.columns[i], piece.texts[i] = value, [value] * len(piece.rows)
                else:
                    numbers = value.start + value.step * (piece.rows - 1)
                    piece.columns[i] = numbers.astype(np.float64)
                    piece.texts[i] = list(map(str, numbers.tolist()))
            yield piece
