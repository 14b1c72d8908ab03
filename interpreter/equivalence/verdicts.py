"""Telling a formula that was only rewritten from one that changed."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from graphlib import CycleError
from typing import Literal

from ..calculation.rulebook import Rulebook
from .counterexamples import Counterexample, Trials
from .inequalities import Budget, TooHardError
from .pairing import NEW, OLD, Pairing, Spot

# A unit of work is about one term of a polynomial handled once.
_WORK_FOR_A_FORMULA = 240_000
_WORK_FOR_A_METHOD = 60_000
_DOUBTS_TO_TRY = 8


@dataclass(frozen=True, slots=True)
class Verdict:
    """`equal` is proved, and `differs` has an `example` that both editions have calculated."""

    finding: Literal["equal", "differs", "undecided"]
    note: str = ""
    example: Counterexample | None = None


def verdict(before: Rulebook, was: str, after: Rulebook, address: str) -> Verdict:
    """Compare cell `was` of one edition with cell `address` of another."""
    roots = Spot(OLD, was), Spot(NEW, address)
    try:
        pairing = Pairing({OLD: before.graph, NEW: after.graph}, roots)
    except CycleError:
        return Verdict("undecided", "each edition calculates a line that the other takes as given")
    trials = Trials(pairing, before, after)
    if example := trials.search():
        return Verdict("differs", example=example)
    return _by_algebra(pairing, trials) or Verdict(
        "undecided", "no proof was found, and no inputs on which they differ"
    )


def _by_algebra(pairing: Pairing, trials: Trials) -> Verdict | None:
    from .proof import Method, doubts

    left = _WORK_FOR_A_FORMULA
    for opaque in _depths(pairing):
        for any_factors in (True, False) if pairing.factors else (True,):
            for by_cases in (False, True):
                budget = Budget(allowed := min(left, _WORK_FOR_A_METHOD))
                with suppress(TooHardError, RecursionError):
                    count = 0
                    for trial in doubts(pairing, Method(opaque, any_factors, by_cases), budget):
                        if example := trials.confirm(trial):
                            return Verdict("differs", example=example)
                        budget.spend(len(pairing.nodes))
                        # Only a case worked out in full points to inputs worth trying further.
                        if (count := count + 1) >= (_DOUBTS_TO_TRY if by_cases else 1):
                            break
                    if not count:
                        return Verdict("equal", "" if any_factors else "at the factors' values")
                if (left := left - allowed + budget.left) <= 0:
                    return None
    return None


def _depths(pairing: Pairing) -> Iterator[frozenset[str]]:
    """The lines to treat as unknowns: first all that both formulas use, then what feeds those."""
    calculated = {key for key, node in pairing.nodes.items() if node.expression}
    old, new = (pairing.reach(root) for root in pairing.roots)
    opaque = frozenset(old & new & calculated)
    while True:
        yield opaque
        old, new = (pairing.reach(root, opaque) & opaque for root in pairing.roots)
        if not opaque:
            return
        opaque -= (old ^ new) or old
