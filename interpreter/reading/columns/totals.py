"""Telling rows of totals from the rows that they add up."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...support.plain_text import listed

_TOTAL = r"(?:grand ?|sub[- ]?)?totals?"
_WORDS: tuple[str, ...] = (
    "total",
    "\nsum\n",
    "\nall\n",
    "\nall ",
    "\noverall",
    "\ncombined",
    "\ntot\n",
    "\nttl\n",
)
_WORDS += ("\nconsolidated", "\naggregate")
# From the plainest label down: one that no record has, the bare word, and a phrase with it.
_CERTAIN = re.compile(r"\b(?:grand ?|sub[- ]?)totals?\b", re.IGNORECASE).search
_BARE = re.compile(rf"\W*(?:{_TOTAL}|sum)\W*", re.IGNORECASE).fullmatch
_PHRASE = re.compile(rf"[\W\d]*(?:{_TOTAL}(?:[\W_].*)?|.*[\W_]{_TOTAL}|sum)\W*", re.I).fullmatch
_NAME = re.compile(
    r"\b(?:life|mutual|[ia]n?s+urance|co|company|corp|inc|re|health|care|plans?|return)\b", re.I
).search
# A total is looked for among the sums back to so many earlier ones.
_DEPTH = 200


def may_hold_total(labels: Iterable[str]) -> bool:
    """Quick enough for a whole column. Where it is false, no label in it speaks of a total."""
    text = "\n".join(("", *labels, "")).lower()
    return any(word in text for word in _WORDS)


@dataclass(slots=True)
class Candidate:
    """A row that may be a total. It is `keyed` by an identifier, `described` by a known word."""

    index: int
    row: int
    labels: Sequence[str]
    keyed: bool = False
    described: bool = False
    amount: float = 0.0
    # The sum of the rows above it that are no candidates.
    above: float = 0.0
    # Set by `settle`: whether it is a total, how many rows add up to it, and else the nearest sum.
    total: bool = False
    tied: int = 0
    section: float = 0.0

    @property
    def says_total(self) -> bool:
        return any(_PHRASE(text[:200]) and not _NAME(text[:200]) for text in self.labels)

    @property
    def names_its_group(self) -> bool:
        """As `Total bonds` does beside `bond`, and `East Total`. `Total SA` is a company."""
        label, others = self.label.casefold(), (t for t in self.labels if t != self.label)
        return label.endswith("total") or any(len(t) > 2 and t.casefold() in label for t in others)

    @property
    def label(self) -> str:
        return next((t for t in self.labels if may_hold_total([t])), "".join(self.labels[:1]))


class Totals:
    """Is given a table's amounts in order, some rows at a time, and then finds its totals.

    `unit` is the least amount that the table prints. `telling` says that records have words of
    their own, so that a row without any is no record.
    """

    def __init__(self, unit: float = 1.0, telling: bool = False) -> None:
        self._unit, self._telling = unit, telling
        self._candidates: list[Candidate] = []
        self._sum, self._count = 0.0, 0

    def add(self, amounts: NDArray[Any], candidates: Sequence[Candidate]) -> None:
        """Each candidate's `index` counts from the first of these rows, and is moved on."""
        amounts = np.nan_to_num(amounts.astype(np.float64), posinf=0, neginf=0)
        for each in candidates:
            each.amount, amounts[each.index] = float(amounts[each.index]), 0
        sums = np.append(self._sum, amounts).cumsum()
        for each in candidates:
            each.above = float(sums[each.index])
            each.index += self._count
        self._candidates += candidates
        self._sum = float(sums[-1])
        self._count += len(amounts)

    def settle(self) -> tuple[list[Candidate], list[Candidate]]:
        """The totals, and the rows that may be."""
        # At each total: the sum and number of the records above, and how many were no candidates.
        marks = [(0.0, 0, 0)]
        totals: list[Candidate] = []
        doubtful, kept = [], 0.0
        for seen, each in enumerate(self._candidates):
            here = (each.above + kept, each.index - len(totals), each.index - seen)
            spans = [(here[0] - s, here[1] - n, here[2] - p) for s, n, p in _recent(marks)]
            ties = [(n, plain) for s, n, plain in spans if self._ties(each.amount, s, n)]
            each.tied, plain = max(ties, default=(0, 0))
            sums = [s for s, n, _ in spans if n]
            each.section = min(((abs(s - each.amount), s) for s in sums), default=(0, 0.0))[1]
            if each.index == 0 and each.labels and self._heads_all(each):
                each.tied = plain = self._count - 1
            each.total = self._is_total(each, plain > 0)
            if each.total:
                totals.append(each)
                marks.append(here)
                continue
            kept += each.amount
            if self._is_doubtful(each, plain > 0, here[0]):
                doubtful.append(each)
        # A total may also stand above its rows.
        marks.append((self._sum + kept, self._count - len(totals), 0))
        for i, each in enumerate(totals, 1):
            below = ((s - marks[i][0], n - marks[i][1]) for s, n, _ in _recent(marks[:i:-1]))
            each.tied = each.tied or next((n for s, n in below if self._ties(each.amount, s, n)), 0)
        return totals, doubtful

    def _ties(self, amount: float, rows_sum: float, count: int) -> bool:
        """Each row may have been rounded for printing, but a small amount gets no such room."""
        rounding = min(self._unit * (count + 1) / 2, abs(amount) * 1e-4)
        return bool(count and amount) and abs(amount - rows_sum) <= rounding

    def _heads_all(self, first: Candidate) -> bool:
        rest = self._sum + sum(each.amount for each in self._candidates[1:])
        return self._count > 2 and self._ties(first.amount, rest, self._count - 1)

    def _is_total(self, row: Candidate, among_records: bool) -> bool:
        if any(map(_CERTAIN, row.labels)):
            return True
        bare = any(map(_BARE, row.labels))
        if row.keyed:
            return bare and row.tied > 1 and not row.described
        if row.described:
            return row.says_total and row.tied > (not bare) and (bare or row.names_its_group)
        if row.says_total:
            return bare or self._telling or row.tied > 0
        worded = may_hold_total(row.labels)
        fewest = 2 if worded or (row.labels and not self._telling) else 1
        return row.tied >= fewest and (among_records or worded)

    def _is_doubtful(self, row: Candidate, among_records: bool, above: float) -> bool:
        if row.keyed and row.described:
            return row.tied > 1 or any(map(_BARE, row.labels))
        if row.says_total or (row.tied > 1 and (among_records or may_hold_total(row.labels))):
            return self._count > 1 and not (row.keyed and not row.tied and not _BARE(row.label))
        last = row.index == self._count - 1 > len(self._candidates) and not row.labels
        return last and abs(row.amount - above) < abs(above) / 10


def total_warning(rows: Iterable[Candidate], outcome: str) -> list[str]:
    """`outcome` says what became of such a row."""
    named = listed([f"row {row}" for row in sorted({each.row for each in rows})], 5)
    return [f"A row looks like a total of others ({named}). {outcome}"] if named else []


def _recent(marks: Sequence[tuple[float, int, int]]) -> Iterator[tuple[float, int, int]]:
    yield from marks[: -_DEPTH - 1 : -1]
    yield from marks[:1] if len(marks) > _DEPTH else ()
