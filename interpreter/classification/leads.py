"""The rows that affiliates' treaties follow, by id. There may be millions, so each is a number."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from .assessment import Verdict
from .cohorts import Cohort
from .scheme import Target

KINDS = 1 << 15


@dataclass(frozen=True, slots=True)
class Lead:
    """What a row passes on to those that follow it. `target` is None where it is at fault."""

    target: Target | None = None
    product: str = ""
    by_default: bool = False


def lead_of(cohort: Cohort, verdict: Verdict) -> Lead:
    return Lead(verdict.target, cohort.product, verdict.by_default)


class Leads:
    """`marks` has each id that is followed, folded: its row times KINDS, plus its kind of Lead.

    A mark is 0 where no row has the id. `seconds` has the next sound row, where there is one.
    """

    def __init__(self) -> None:
        self.marks: dict[str, int] = {}
        self.seconds: dict[str, int] = {}
        self._kinds = [Lead()]

    def expect(self, names: Iterable[str]) -> None:
        self.marks.update((name, 0) for name in names if name)

    def kind(self, lead: Lead) -> int:
        if lead not in self._kinds:
            self._kinds.append(lead)
        return self._kinds.index(lead)

    def add(self, name: str, mark: int) -> None:
        """Rows may come in any order. A sound one outranks one that is at fault."""
        held = self.marks[name]
        if not held % KINDS:
            self.marks[name] = mark
        elif mark % KINDS:
            self.marks[name], later = sorted((held, mark))
            self.seconds[name] = min(later // KINDS, self.seconds.get(name, later))

    def find(self, name: str) -> tuple[int, Lead]:
        position, kind = divmod(self.marks.get(name, 0), KINDS)
        return position, self._kinds[kind]
