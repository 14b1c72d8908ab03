"""Percentiles of simulated amounts, with their Monte Carlo intervals."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal, localcontext
from functools import lru_cache

import numpy as np

from rbcspec.errors import InputError, Problem
from rbcspec.support.arithmetic import CONTEXT

from ..inputs.terms import Singles

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Estimate:
    """A simulated figure, and a 95% interval for its value with unlimited scenarios."""

    value: float
    interval: tuple[float, float]


def rank(scenarios: int, percentile: float) -> int:
    """The percentile's position in sorted order, from 0."""
    return max(math.ceil(round(scenarios * percentile, 6)) - 1, 0)


@lru_cache(maxsize=32)
def ranks(scenarios: int, percentile: float) -> tuple[int, int, int]:
    """Positions in sorted order, from 0, of the interval's ends and the percentile between them.

    The number of scenarios below the true percentile is binomial, whatever the distribution.
    """
    n, p = scenarios, percentile
    reach = 10 * math.sqrt(n * p * (1 - p)) + 10
    below = np.arange(max(0, int(n * p - reach)), min(n, int(n * p + reach)) + 1)
    steps = np.log((n - below[:-1]) / (below[:-1] + 1) * p / (1 - p))
    logs = np.concatenate([[0], np.cumsum(steps)])
    chance = np.cumsum(np.exp(logs - logs.max()))
    tail = (1 - CONFIDENCE) / 2
    low, high = below[np.searchsorted(chance / chance[-1], [tail, 1 - tail])].tolist()
    if high >= n:
        needed = math.ceil(math.log(tail) / math.log(p))
        message = f"scenarios: {n:,} are too few to put an interval on percentile {p:g}"
        raise InputError(Problem(message, hint=f"Run at least {needed:,}."))
    return low - 1, rank(n, p), high


def percentile_of(amounts: Singles, percentile: float) -> Estimate:
    low, middle, high = ranks(len(amounts), percentile)
    tail = np.sort(np.partition(amounts, low)[low:])
    return Estimate(float(tail[middle - low]), (float(tail[0]), float(tail[high - low])))


def rounded(value: float, step: float) -> Decimal:
    """To the nearest step, half away from zero."""
    with localcontext(CONTEXT):
        unit = Decimal(repr(step))
        return int((Decimal(repr(value)) / unit).to_integral_value(ROUND_HALF_UP)) * unit
