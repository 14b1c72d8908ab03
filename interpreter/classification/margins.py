"""Step 3 for many rows: in floats where they cannot mislead, and in decimal where they could."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from ..backends.arrays.buffers import Array
from ..support.arithmetic import CONTEXT, ZERO
from .amounts import fixed
from .arrays import Texts, placed, replaced, spread, texts
from .assessment import Assessor, cents
from .cohorts import Cohort
from .facts import Facts
from .sizes import Gap

# Far above the error of a float here: nothing is subtracted, and there are at most 99 years.
_DOUBT = 1e-12


@dataclass(frozen=True, slots=True)
class MarginTest:
    """For rows like `cohort`, whose margins count for `years`."""

    cohort: Cohort
    years: Decimal
    gap: Gap


class Margins:
    """The margins and minimums of a block's `tested` rows. `which` has each row's test."""

    def __init__(
        self,
        facts: Facts,
        tests: Sequence[MarginTest | None],
        which: Array,
        assessor: Assessor,
    ) -> None:
        self.tested = np.array([test is not None for test in tests], bool)[which]
        self._rows = rows = np.flatnonzero(self.tested)
        self._facts, self._tests, self._assessor = facts, tests, assessor
        self._which = which[rows]
        terms = np.array([_terms(test) for test in tests]).reshape(-1, 3)
        negative, years, factor = terms[self._which].T
        self._at_risk = facts.at_risk[rows].negated(negative > 0)
        at_risk = self._at_risk.floats()
        self._minimum = np.maximum(at_risk * factor, 0)
        # A row has its margin in one form, and the others are zero.
        self._margin = np.zeros(len(rows))
        for name, given in facts.margins.items():
            self._margin += given[rows].floats() * (1 if name == "margin" else abs(at_risk) / 1000)
        growth = 1 + float(assessor.rate or 0)
        for year, given in facts.yearly.items():
            self._margin += given[rows].floats() * (year <= years) / growth**year

    def passes(self) -> Array:
        """For every row of the block."""
        above = self._margin > self._minimum
        close = np.flatnonzero(abs(self._margin - self._minimum) < _DOUBT * self._minimum)
        exact = zip(self._exact_margins(close), self._exact_minimums(close), strict=True)
        above[close] = [margin > minimum for margin, minimum in exact]
        return spread(above, self.tested)

    def texts(self) -> dict[str, Texts]:
        """As `cents` writes them, for every row of the block."""
        written = {}
        for name, values, exact in (
            ("margin", self._margin, self._exact_margins),
            ("minimum", self._minimum, self._exact_minimums),
        ):
            text, close = _cents(values)
            if close.any():
                settled = texts([cents(each) for each in exact(np.flatnonzero(close))])
                text = replaced(text, close, settled)
            written[name] = placed(text, self.tested)
        return written

    def _cases(self, chosen: Array) -> list[tuple[MarginTest, Decimal]]:
        tests = filter(None, (self._tests[i] for i in self._which[chosen].tolist()))
        amounts = (each or ZERO for each in self._at_risk[chosen].decimals())
        return list(zip(tests, amounts, strict=True))

    def _exact_minimums(self, chosen: Array) -> list[Decimal]:
        return [test.gap.minimum(at_risk) for test, at_risk in self._cases(chosen)]

    def _exact_margins(self, chosen: Array) -> list[Decimal]:
        rows, facts = self._rows[chosen], self._facts
        given = {name: each[rows].decimals() for name, each in facts.margins.items()}
        yearly = {year: each[rows].decimals() for year, each in facts.yearly.items()}
        margins = []
        for i, (test, at_risk) in enumerate(self._cases(chosen)):
            cohort = Cohort(test.cohort.row, at_risk=at_risk)
            for name, column in given.items():
                setattr(cohort, name, column[i])
            if test.cohort.yearly:
                cohort.yearly = {y: m for y, each in yearly.items() if (m := each[i]) is not None}
            margins.append(self._assessor.margin(cohort, test.years)[0] or ZERO)
        return margins


def _terms(test: MarginTest | None) -> tuple[float, float, float]:
    if test is None:
        return 0, 0, 0
    factor = CONTEXT.divide(test.gap.charge, test.gap.size)
    return test.cohort.written_negative, int(test.years), float(factor)


def _cents(values: Array) -> tuple[Texts, Array]:
    """The texts, and which of them are too near to a half, or to 100, for a float to settle."""
    large = values >= 100
    scaled = values * np.where(large, 1e2, 1e6)
    nearest = np.rint(scaled)
    close = (0.5 - abs(scaled - nearest) <= _DOUBT * scaled) | (abs(values - 100) <= _DOUBT * 100)
    units, places = np.where(close, 0, nearest).astype(np.int64), np.where(large, 2, 6)
    whole, decimals = np.divmod(units, np.where(large, 10**2, 10**6))
    spare = np.flatnonzero(~large)
    for _ in range(4):
        spare = spare[decimals[spare] % 10 == 0]
        places[spare] -= 1
        decimals[spare] //= 10
    return fixed(whole, decimals, places), close
