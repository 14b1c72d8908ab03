"""Noticing a row of totals among the rows that it adds up."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from math import isclose

_MOST_LISTED = 5
_TOTAL = r"(?:grand ?|sub[- ]?)?totals?"
_WORDS: tuple[str, ...] = ("total", "\nsum\n", "\nall\n", "\nall ", "\noverall", "\ncombined")
_WORDS += ("\ntot\n", "\nttl\n", "\nconsolidated", "\naggregate")
_SURE = re.compile(rf"\W*(?:{_TOTAL}(?:[\W_].*)?|.*[\W_]{_TOTAL}|sum)\W*", re.IGNORECASE)
_NAME = re.compile(
    r"\b(?:life|mutual|[ia]n?s+urance|co|company|corp|inc|re|health|care|plans?|return)\b", re.I
)


def may_hold_total(labels: Iterable[str]) -> bool:
    """Quick enough for a whole column. Where it is false, no row with a label is a total."""
    text = "\n".join(("", *labels, "")).lower()
    return any(word in text for word in _WORDS)


class Totals:
    """Shown a table's rows in order, each with one amount that a total would add up.

    "Total" is enough. "Total Life", "All" or no label also needs the sum of the rows above;
    and such a label on the first row, the sum of all the rest.
    """

    def __init__(self) -> None:
        self._rows: list[int] = []
        self._found = self._count = 0
        self._all = self._since = 0.0
        self._labelled = False
        self._first: tuple[int, float] | None = None

    def see(self, position: int, labels: Sequence[str], amount: float) -> None:
        labelled = any(labels)
        if (not labelled or may_hold_total(labels)) and self._is_total(labels, amount):
            self._found, self._since = self._found + 1, 0.0
            self._rows += [position] if self._found <= _MOST_LISTED else []
        else:
            if not self._count and labelled and may_hold_total(labels):
                self._first = position, amount
            self.add(amount, 1, labelled)

    def add(self, amount: float, count: int, labelled: bool = True) -> None:
        """Rows that are not totals, and the sum of their amounts."""
        self._all += amount
        self._since += amount
        self._count += count
        self._labelled = self._labelled or labelled

    def _is_total(self, labels: Sequence[str], amount: float) -> bool:
        labels = [text[:200] for text in labels if text]
        if any(_SURE.fullmatch(text) and not _NAME.search(text) for text in labels):
            return True
        adds_up = any(isclose(amount, above, rel_tol=1e-9) for above in (self._all, self._since))
        return bool(amount) and adds_up and self._count > 1 and (self._labelled or bool(labels))

    def warnings(self, outcome: str) -> list[str]:
        """`outcome` says what became of such a row."""
        position, amount = self._first or (0, 0.0)
        on_top = [position] if amount and self._count > 2 and isclose(2 * amount, self._all) else []
        if not (self._found or on_top) or self._found + self._count < 2:
            return []
        more = self._found - len(self._rows)
        listed = ", ".join(
            f"row {row}" for row in on_top + self._rows
        ) + f" and {more:,} more" * bool(more)
        return [f"A row looks like a total of others ({listed}). {outcome}"]
