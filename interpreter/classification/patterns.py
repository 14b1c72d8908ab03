"""Deciding once for all the rows of a table that agree in their traits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from string import Formatter
from typing import Generic, TypeVar

import numpy as np

from ..backends.arrays.buffers import Array
from ..errors import printable
from ..reading.tables import Row
from . import audit
from .arrays import Texts, digits, filled, grouped, joined, pa, taken, texts
from .assessment import Verdict
from .blocks import Block
from .cohorts import Cohort
from .decisions import Decision, decision_of
from .facts import Facts, as_cells
from .margins import MarginTest
from .netting import Netting
from .remarks import Remarks

T = TypeVar("T")

_MOST_KEPT = 20_000


class Once(Generic[T]):
    """Asks `decide` about the first row with each set of traits. None makes such rows odd."""

    def __init__(self, decide: Callable[[Row], T | None]) -> None:
        self._decide = decide
        self._known: dict[bytes, T | None] = {}

    def __call__(
        self, block: Block, traits: Sequence[Array], odd: Array
    ) -> tuple[list[T | None], Array]:
        """The answers, and which is each row's. Adds to `odd`."""
        keys, firsts, which = grouped(traits, odd)
        known = self._known = self._known if len(self._known) < _MOST_KEPT else {}
        new = [i for i, key in enumerate(keys) if key not in known and not odd[firsts[i]]]
        for i, record in zip(new, block.records(firsts[new]), strict=True):
            known[keys[i]] = self._decide(Row(block.table, *record))
        answers = [known.get(key) for key in keys]
        odd |= np.array([answer is None for answer in answers], bool)[which]
        return answers, which


@dataclass(frozen=True, slots=True)
class Pattern:
    """What became of one row, and so of all like it.

    `cells` are the fixed parts of its line in the audit trail: its kind, its category, and then
    the words of its reason, between which come the `slots`.
    """

    cohort: Cohort
    decision: Decision
    verdict: Verdict
    remarks: set[str]
    test: MarginTest | None
    cells: tuple[str, ...]
    slots: tuple[str, ...]

    @staticmethod
    def of(cohort: Cohort, verdict: Verdict, remarks: set[str], test: MarginTest | None) -> Pattern:
        decision = decision_of(cohort, verdict)
        parts = list(Formatter().parse(f"{audit.reason_cell(verdict.reason)}\n"))
        cells = audit.kind_cells(decision), audit.category_cells(decision), *(p[0] for p in parts)
        slots = tuple(slot for _, slot, _, _ in parts if slot)
        return Pattern(cohort, decision, verdict, remarks, test, cells, slots)


def is_negated(cohort: Cohort) -> bool:
    """Whether the amounts count with the other sign than they were written with."""
    return cohort.basis == "ceded" and not cohort.written_negative


class Sorted:
    """The rows of a block that are not odd. `which` has each one's pattern."""

    def __init__(
        self, block: Block, facts: Facts, patterns: list[Pattern | None], which: Array
    ) -> None:
        self.rows = np.flatnonzero(~facts.odd)
        self.positions, self._facts = block.positions[self.rows], facts
        self.patterns = [pattern for pattern in patterns if pattern]
        self.which = (np.cumsum([p is not None for p in patterns], dtype=int) - 1)[which[self.rows]]
        negated = self.each(lambda pattern: is_negated(pattern.cohort), bool)
        amounts = (facts.in_force, facts.reserves, facts.at_risk)
        self.in_force, self.reserves, self.at_risk = (
            a[self.rows].negated(negated) for a in amounts
        )

    def each(self, value: Callable[[Pattern], int], kind: type = int) -> Array:
        values: Array = np.array([value(pattern) for pattern in self.patterns], kind)
        return np.asarray(values[self.which])

    def net(self, netting: Netting) -> None:
        likes: dict[tuple[object, ...], tuple[int, Decision]] = {}

        def group(pattern: Pattern) -> int:
            each = pattern.decision
            key = (
                each.category,
                each.basis,
                each.by_default,
                each.in_force is None,
                not each.reserves,
            )
            return likes.setdefault(key, (len(likes), each))[0]

        groups = self.each(group)
        counts = np.bincount(groups, minlength=len(likes)).tolist()
        amounts = (self.in_force, self.reserves, self.at_risk)
        in_force, reserves, at_risk = (each.sums(groups, len(likes)) for each in amounts)
        for i, like in likes.values():
            summed = replace(like, net_amount_at_risk=at_risk[i])
            if like.in_force is not None:
                summed.in_force, summed.reserves = in_force[i], reserves[i]
            netting.add(summed, counts[i])

    def remark(self, remarks: Remarks) -> None:
        for kind in {kind for pattern in self.patterns for kind in pattern.remarks}:
            marked = np.array([kind in pattern.remarks for pattern in self.patterns])
            remarks.rows[kind].extend(self.positions[marked[self.which]].tolist())

    def lines(self, ids: Texts, follows: Texts, leads: Array, margins: dict[str, Texts]) -> Texts:
        """As `audit.line` writes them. The arguments are for every row of the block."""
        count = len(ids)
        figures = {name: (each, np.arange(count)) for name, each in margins.items()}
        tested = [taken(figures[name][0], self.rows) for name in ("minimum", "margin")]
        figures |= self._facts.spans
        following = filled(follows)
        followed = as_cells(
            taken(follows, following), lambda name: audit.inside_quotes(printable(name))
        )
        figures["follows"] = followed, np.cumsum(following) - 1
        figures["lead"] = digits(leads[following]), figures["follows"][1]
        figures[""] = texts([""]), np.zeros(count, int)
        # All the figures are in one column, so that a slot is filled in one step.
        names, pool = list(figures), pa.concat_arrays([each for each, _ in figures.values()])
        starts = np.cumsum([0, *(len(each) for each, _ in figures.values())])
        places = np.array([which for _, which in figures.values()])

        def cell(i: int) -> Texts:
            cells = [p.cells[i] if i < len(p.cells) else "" for p in self.patterns]
            return taken(texts(cells), self.which)

        def slot(i: int) -> Texts:
            used = self.each(lambda p: names.index(p.slots[i] if i < len(p.slots) else ""))
            return taken(pool, starts[used] + places[used, self.rows])

        reason = [cell(2)]
        for i in range(max((len(pattern.slots) for pattern in self.patterns), default=0)):
            reason += [slot(i), cell(i + 3)]
        return joined(
            digits(self.positions),
            as_cells(taken(ids, self.rows), audit.id_cell),
            cell(0),
            *(each.texts() for each in (self.in_force, self.reserves, self.at_risk)),
            cell(1),
            *tested,
            joined(*reason),
            between=",",
        )
