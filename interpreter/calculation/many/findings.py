"""What the cross-checks found in a table, counted so that parts of it add up."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from .calculating import Calculated
from .chosen_checks import NOT_CHECKED, ChosenChecks


@dataclass(slots=True)
class Findings:
    """By check: how many rows fail it, and the first. `totals` has the cells of some checks."""

    rows: int = 0
    counts: dict[str, int] = field(default_factory=dict)
    firsts: dict[str, str] = field(default_factory=dict)
    totals: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, done: Calculated, chosen: ChosenChecks, place: Callable[[int], str]) -> Findings:
        """`place` names a row."""
        masks = [mask for name, mask in done.failed.items() if name != NOT_CHECKED]
        counts = {name: int(np.count_nonzero(mask)) for name, mask in done.failed.items()}
        firsts = {name: place(int(mask.argmax())) for name, mask in done.failed.items()}
        for fault in done.unchecked[:1]:
            firsts[NOT_CHECKED] += f": {fault.cell}: {fault.cause}"
        rows = int(np.count_nonzero(np.logical_or.reduce(masks)))
        return cls(rows, counts, firsts, dict(chosen.totals))

    def add(self, later: Findings) -> None:
        self.rows += later.rows
        self.totals |= later.totals
        for name, count in later.counts.items():
            self.counts[name] = self.counts.get(name, 0) + count
            self.firsts.setdefault(name, later.firsts[name])

    def where(self, name: str) -> str:
        more = self.counts[name] - 1
        return self.firsts[name] + f" and {more:,} more" * bool(more)

    def warnings(self) -> Iterator[str]:
        differing = [f"{a} ({self.where(n)})" for n, a in self.totals.items() if n in self.counts]
        if differing:
            said = "Where an entered total differs from its detail, the total stands"
            yield f"{said}: {', '.join(differing)}."
        if count := self.counts.get(NOT_CHECKED):
            rows = f"{count:,} rows have" if count > 1 else "1 row has"
            said = f"{rows} results but no cross-checks, for a fault in a line that only they need"
            yield f"{said}. The first is {self.firsts[NOT_CHECKED]}"
