"""Whether some linear inequalities can all hold, by Fourier-Motzkin elimination in fractions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

_LONGEST_NUMBER = 2_000


class TooHardError(Exception):
    """The work allowed has run out."""


@dataclass
class Budget:
    """Work is counted, not timed, so that a verdict is the same on every machine."""

    left: int

    def spend(self, work: int, *numbers: Fraction) -> None:
        self.left -= work
        bits = (n.numerator.bit_length() + n.denominator.bit_length() for n in numbers)
        if self.left < 0 or max(bits, default=0) > _LONGEST_NUMBER:
            raise TooHardError


@dataclass(frozen=True, slots=True)
class Inequality:
    """The constant plus each unknown times its weight is above zero, or if not `strict`, zero."""

    weights: Mapping[Hashable, Fraction]
    constant: Fraction
    strict: bool

    def opposite(self) -> Inequality:
        return Inequality({k: -w for k, w in self.weights.items()}, -self.constant, not self.strict)

    def bound(self, unknown: Hashable, point: Mapping[Hashable, Fraction]) -> Fraction:
        """The value of one unknown that makes this zero, given the others."""
        rest = sum(w * point.get(k, 0) for k, w in self.weights.items() if k != unknown)
        return -(self.constant + rest) / self.weights[unknown]


def satisfy(facts: Iterable[Inequality], budget: Budget) -> dict[Hashable, Fraction] | None:
    """A point at which all hold, or None where there is none."""
    rows = list(facts)
    eliminated = []
    while True:
        budget.spend(sum(1 + len(row.weights) for row in rows) // 4)
        if any(not r.weights and (r.constant <= 0 if r.strict else r.constant < 0) for r in rows):
            return None
        rows = _tightest(row for row in rows if row.weights)
        if not rows:
            break
        counts = Counter((k, w > 0) for row in rows for k, w in row.weights.items())
        unknown = min((k for k, _ in counts), key=lambda k: counts[k, True] * counts[k, False])
        floors = [row for row in rows if row.weights.get(unknown, 0) > 0]
        caps = [row for row in rows if row.weights.get(unknown, 0) < 0]
        rows = [row for row in rows if unknown not in row.weights]
        rows += [_combined(floor, cap, unknown, budget) for floor in floors for cap in caps]
        eliminated.append((unknown, floors, caps))
    point: dict[Hashable, Fraction] = {}
    for unknown, floors, caps in reversed(eliminated):
        low = max((row.bound(unknown, point) for row in floors), default=None)
        high = min((row.bound(unknown, point) for row in caps), default=None)
        point[unknown] = _between(low, high)
    return point


def _tightest(rows: Iterable[Inequality]) -> list[Inequality]:
    """Of inequalities that differ only in their constant, the one that implies the rest."""
    best: dict[Hashable, Inequality] = {}
    for row in rows:
        kept = best.setdefault(key := frozenset(row.weights.items()), row)
        if (row.constant, not row.strict) < (kept.constant, not kept.strict):
            best[key] = row
    return list(best.values())


def _combined(floor: Inequality, cap: Inequality, unknown: Hashable, budget: Budget) -> Inequality:
    ratio = floor.weights[unknown] / -cap.weights[unknown]
    keys = {**floor.weights, **cap.weights}
    sums = {k: floor.weights.get(k, 0) + ratio * cap.weights.get(k, 0) for k in keys}
    constant = floor.constant + ratio * cap.constant
    budget.spend(len(sums), ratio, constant)
    return Inequality({k: w for k, w in sums.items() if w}, constant, floor.strict or cap.strict)


def _between(low: Fraction | None, high: Fraction | None) -> Fraction:
    """Zero where it is clear of both ends, since an input at zero can be left out."""
    if (low is None or low < 0) and (high is None or high > 0):
        return Fraction(0)
    if low is not None and high is not None:
        return (low + high) / 2
    return Fraction(low // 1 + 1000 if low is not None else (high or 0) // 1 - 1000)
