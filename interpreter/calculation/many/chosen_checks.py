"""The cross-checks to make on many filings, and the names of those that each filing fails."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ...backends.arrays.buffers import Array
from ...backends.arrays.program import Conditions
from ...backends.exact import State, Step, compile_step, take_step
from ...errors import CalculationError
from ...model.graph import Graph
from ..checks import CrossCheck, cross_checks, kind_checks

# In place of the checks of a row whose results stand, but which has a fault where only they look.
NOT_CHECKED = "not checked"


@dataclass(frozen=True, eq=False)
class ChosenChecks(Conditions):
    """`totals` has the name and cell of each check that is made even if none is asked for."""

    checks: tuple[CrossCheck, ...] = ()
    totals: tuple[tuple[str, str], ...] = ()

    @cached_property
    def _steps(self) -> tuple[Step, ...]:
        return tuple(map(compile_step, self.expressions))

    def fails(self, index: int, state: State) -> bool:
        """As for one filing, a check that cannot be calculated counts as failed."""
        try:
            return bool(take_step(self._steps[index], state, "", self.checks[index].place))
        except CalculationError:
            return True


@lru_cache(maxsize=16)
def choose_checks(
    graph: Graph, every: bool, totals: tuple[str, ...], kinds: frozenset[str]
) -> ChosenChecks:
    """`every` check, or only whether these `totals` differ from their detail."""
    if every:
        checks = (*(c for c in kind_checks(graph) if c.kind in kinds), *cross_checks(graph))
    else:
        checks = tuple(c for c in cross_checks(graph) if c.total in totals) if totals else ()
    named = tuple((check.name, check.total) for check in checks if check.total in totals)
    return ChosenChecks(tuple(check.condition for check in checks), checks, named)


def names_by_row(failed: Mapping[str, Array], rows: int) -> tuple[list[tuple[str, ...]], Array]:
    """The distinct lists of failed checks, and the index of each row's list."""
    lists: list[tuple[str, ...]] = [()]
    codes = np.zeros(rows, np.intp)
    for name, mask in failed.items():
        earlier = codes[mask]
        present = np.bincount(earlier) > 0
        codes[mask] = (len(lists) - 1 + np.cumsum(present))[earlier]
        lists += [(*lists[i], name) for i in np.flatnonzero(present).tolist()]
    return lists, codes
