"""What there is to say about many rows, held in little memory: doubts, and faults."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from ..errors import InputError, Problem
from ..reading.numbers import SHORTENED
from ..reading.tables import Row

_MOST_ROWS = 1_000
_MOST_FAULTS = 10_000

_WARNINGS = {
    "affiliate": "Ceded to an affiliate with neither `follows` nor a full assessment ({}). The "
    "direct policies were taken to be unassessed too; if they were assessed, this may understate "
    "the charge.",
    "partial": "An assessment was begun but not completed, so the default category applies ({}).",
    "misplaced": "Only the facts of a test that does not apply to this business were given, so "
    "the default category applies ({}).",
    "at_risk_only": "Only the net amount at risk was given, but the page asks for the amount in "
    "force ({}). It was counted as in force, with no reserves.",
    "reserves_unused": "Reserves were given for a category that is charged on its amount in force "
    "({}). They were left out.",
    "reserves_exceed": "Reserves exceed the amount in force ({}). Give both at the same scale.",
    "expired": "years_to_expiry is 0, which counts as about to expire ({}). Leave it empty for "
    "policies that do not expire.",
    "guaranteed_margin": "A yearly margin falls within the years guaranteed ({}). It was counted "
    "as given.",
    "repeated": "The same id and basis appear on an earlier row ({}). Every row was counted.",
    "commented": "The id starts with #, but the row holds amounts, so it was counted ({}).",
    "unnamed": "A column with no heading holds a value, which was not read ({}).",
    "shortened": "An amount is written like 1.23457E+11, so Excel may have dropped digits ({}).",
}


@dataclass(slots=True)
class Rows:
    """How many rows, and the first of them."""

    count: int = 0
    first: list[int] = field(default_factory=list)
    last: int = 0

    def add(self, position: int) -> None:
        if position != self.last:
            self.count, self.last = self.count + 1, position
            if self.count <= _MOST_ROWS:
                self.first.append(position)

    def extend(self, positions: list[int]) -> None:
        """Further rows, which may lie among those so far."""
        self.count += len(positions)
        self.first = sorted(self.first + positions)[:_MOST_ROWS]

    def listed(self, most: int = 5) -> str:
        shown = self.first[:most]
        more = f" and {self.count - len(shown):,} more" if self.count > len(shown) else ""
        return f"row{'s' if self.count > 1 else ''} {', '.join(map(str, shown))}{more}"


class Remarks:
    """Rows that were classified but that the actuary should look at; also, ceded rows by sign."""

    def __init__(self) -> None:
        self.rows = {kind: Rows() for kind in (*_WARNINGS, "ceded_positive", "ceded_negative")}
        self._held: set[str] | None = None

    def add(self, kind: str, position: int) -> None:
        if self._held is None:
            self.rows[kind].add(position)
        else:
            self._held.add(kind)

    def shortened(self, row: Row, i: int) -> bool:
        """Whether an amount may have lost digits, which is remarked on. A workbook keeps them."""
        text = row.fields[i]
        if lost := "E" in text and not row.table.sheet and bool(SHORTENED.fullmatch(text.strip())):
            self.add("shortened", row.position)
        return lost

    @contextmanager
    def held(self) -> Iterator[set[str]]:
        """For a row that is read out of turn: its remarks go into this set, and are not counted."""
        before, self._held = self._held, set()
        try:
            yield self._held
        finally:
            self._held = before

    def warnings(self) -> list[str]:
        found = ((text, self.rows[kind]) for kind, text in _WARNINGS.items())
        return [text.format(rows.listed()) for text, rows in found if rows.count]


class Faults:
    """Rows that cannot be classified. A fault that recurs is shown once, with its other rows."""

    def __init__(self) -> None:
        self._found: dict[str, tuple[Problem, Rows]] = {}
        self._overflow = Rows()

    def add(self, position: int, problem: Problem) -> None:
        if problem.message in self._found:
            self._found[problem.message][1].add(position)
        elif len(self._found) < _MOST_FAULTS:
            self._found[problem.message] = problem, Rows()
        else:
            self._overflow.add(position)

    def raise_any(self, *further: Problem) -> None:
        problems = [
            replace(problem, hint=f"{problem.hint} Also in {rows.listed(_MOST_ROWS)}.".strip())
            if rows.count
            else problem
            for problem, rows in self._found.values()
        ]
        if self._overflow.count:
            problems.append(Problem(f"there are further faults in {self._overflow.listed()}"))
        if problems or further:
            raise InputError(*further, *problems)
