"""The two checks that look across rows, a block at a time: repeated ids, and rows of totals."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..backends.arrays.buffers import Array
from ..reading.totals import Totals, may_hold_total
from .arrays import Texts, content, distinct, filled, taken

BASES = ("direct", "ceded", "assumed")
_PARTS = 16

# A row's number, its labels and its amount.
Seen = tuple[int, Sequence[str], float]


class Repeats:
    """Twelve bytes for each id. They are sorted in parts, so that no copy of them all is made."""

    def __init__(self) -> None:
        self._blocks: list[tuple[Array, Array]] = []

    def add(self, ids: list[str], bases: Array, positions: Array) -> None:
        """`bases` are indexes into BASES."""
        marks = np.fromiter(map(hash, ids), np.int64, len(ids)) ^ bases
        self._blocks.append((marks, positions.astype(np.uint32)))

    def positions(self) -> Iterator[list[int]]:
        """Those of rows whose id and basis are on an earlier row."""
        for part in range(_PARTS if self._blocks else 0):
            found = [(marks & (_PARTS - 1) == part, marks, rows) for marks, rows in self._blocks]
            marks = np.concatenate([marks[mine] for mine, marks, _ in found])
            rows = np.concatenate([rows[mine] for mine, _, rows in found])
            if (np.diff(np.sort(marks)) == 0).any():
                order = np.lexsort((rows, marks))
                yield rows[order][1:][np.diff(marks[order]) == 0].tolist()


class TotalScreen:
    """Shows `totals` each row that could be one, and only the sums of those between."""

    def __init__(self, totals: Totals) -> None:
        self._totals, self._labelled = totals, False

    def see(
        self, positions: Array, labels: list[Texts], amounts: Array, others: list[Seen]
    ) -> None:
        labelled, worded = np.zeros((2, len(positions)), bool)
        for column in labels:
            labelled |= filled(column)
            if content(column) and may_hold_total(column.to_pylist()):
                values, which = distinct(column)
                worded |= np.array([may_hold_total([text]) for text in values])[which]
        # A missing label is no sign until some row has had one.
        self._labelled |= bool(labelled.any()) or any(any(seen[1]) for seen in others)
        shown = worded | (~labelled & self._labelled)
        columns = (taken(column, shown).to_pylist() for column in labels)
        rows = zip(positions[shown].tolist(), amounts[shown].tolist(), *columns, strict=True)
        suspects = sorted([*others, *((row, texts, amount) for row, amount, *texts in rows)])
        ends = np.searchsorted(positions[~shown], [seen[0] for seen in suspects]).tolist()
        amounts, start = amounts[~shown], 0
        for end, seen in zip([*ends, len(amounts)], [*suspects, None], strict=True):
            if end > start:
                self._totals.add(float(amounts[start:end].sum()), end - start, self._labelled)
            if seen:
                self._totals.see(*seen)
            start = end
