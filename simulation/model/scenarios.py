"""What happens to mortality in each scenario: level, trend and catastrophe.

Scenarios come in chunks, each with a random stream of its own, so it does not matter who draws a
chunk or when. Within a chunk the years are drawn in order and every risk always takes its draws.
A seed therefore gives the same scenarios for any period, block and set of assumptions.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..inputs.assumptions import Assumptions
from ..inputs.checks import Matrix
from ..inputs.terms import TREND_GROUPS, Singles
from .block import Block

# A chunk's arrays stay in the cache. Rows that are a power of two long would collide in it.
CHUNK = 2560
_WORDS = 2**32
_NORMALS = 7  # a year: the six trend groups, and volatility (in row 0, the level)
_DRAWS = _NORMALS + 2  # and pandemic and terrorism (in row 0, the sustained event)


@dataclass(frozen=True)
class Drivers:
    """The risks to draw. One that is switched off has no spread or no events."""

    years: int
    level: float  # standard deviation
    trend: Singles  # Cholesky matrix
    years_since_study: int
    pandemic: Matrix
    terrorism: Matrix
    sustained_probability: float
    sustained_increase: float
    sustained_years: int


@dataclass(frozen=True)
class Shocks:
    """A scenario's rate is expected rate × `multiple` + `extra`."""

    multiple: Singles  # [year, trend group, scenario]
    extra: Singles  # [year, scenario]
    noise: Singles  # [year, scenario]: standard normal, for the fast engine's volatility

    def part(self, start: int, stop: int) -> Shocks:
        return Shocks(*(a[..., start:stop] for a in (self.multiple, self.extra, self.noise)))


class Scratch(dict[str, Singles]):
    """Arrays that one task uses for chunk after chunk, which saves mapping fresh memory."""

    def array(self, name: str, *shape: int) -> Singles:
        if name not in self:
            self[name] = np.empty(shape, np.float32)
        return self[name]


def level_deviation(block: Block, a: Assumptions) -> float:
    policies = int(block.policies.sum())
    q = float(np.average(block.study_q[block.path], weights=block.policies))
    credibility = math.sqrt(q * (1 - q) / (policies * a.study_years)) / q
    return math.hypot(credibility, a.natural_volatility / math.sqrt(a.study_years))


def drivers(block: Block, a: Assumptions) -> Drivers:
    trend = np.array(a.trend_cholesky)
    if a.trend_covariance is not None:
        # The small ridge lets a singular covariance, such as perfect correlation, be factored.
        trend = np.linalg.cholesky(np.array(a.trend_covariance) + 2e-12 * np.eye(TREND_GROUPS))
    return Drivers(
        years=block.years,
        level=level_deviation(block, a) if "level" in a.risks else 0.0,
        trend=(trend * ("trend" in a.risks)).astype(np.float32),
        years_since_study=a.years_since_study,
        pandemic=a.pandemic if "pandemic" in a.risks else (),
        terrorism=a.terrorism if "terrorism" in a.risks else (),
        sustained_probability=a.sustained_probability if "sustained" in a.risks else 0.0,
        sustained_increase=a.sustained_increase,
        sustained_years=a.sustained_years,
    )


def stream(seed: int, *key: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


def draw(d: Drivers, seed: int, chunk: int, scratch: Scratch) -> Shocks:
    """Row 0 of the draws is the time before the projection; row t is year t."""
    rows = d.years + 1
    raw = stream(seed, chunk).bit_generator.random_raw(rows * _DRAWS * CHUNK // 2)
    words = raw.view(np.uint32).reshape(rows, _DRAWS, CHUNK)
    normal = _normals(words[:, :_NORMALS], scratch)

    normal[0, :TREND_GROUPS] *= math.sqrt(d.years_since_study)
    deviation = scratch.array("deviation", rows, TREND_GROUPS, CHUNK)
    np.matmul(-d.trend, normal[:, :TREND_GROUPS], out=deviation)
    for year in range(1, rows):  # np.cumsum is slow along this axis.
        deviation[year] += deviation[year - 1]
    multiple = np.exp(deviation[1:], out=deviation[1:])

    level = np.maximum(1 + d.level * normal[0, TREND_GROUPS], 0)
    multiple *= (level * _sustained(d, words[0, _NORMALS]))[:, None]

    extra = np.zeros((d.years, CHUNK), np.float32)
    _add_events(extra, d.pandemic, words[1:, _NORMALS])
    _add_events(extra, d.terrorism, words[1:, _NORMALS + 1])
    return Shocks(multiple, extra, normal[1:, TREND_GROUPS])


def _normals(words: NDArray[np.uint32], scratch: Scratch) -> Singles:
    """Box-Muller, which in single precision is much faster than NumPy's own normals."""
    halves = words.reshape(len(words), 2, -1)
    normal = scratch.array("normal", *halves.shape)
    radius = scratch.array("radius", *halves[:, 0].shape)
    np.multiply(halves[:, 0], 1 / _WORDS, out=radius, dtype=np.float32)
    radius += 0.5 / _WORDS
    np.log(radius, out=radius)
    radius *= -2
    np.sqrt(radius, out=radius)
    angle = scratch.array("angle", *radius.shape)
    np.multiply(halves[:, 1].view(np.int32), 2 * math.pi / _WORDS, out=angle, dtype=np.float32)
    np.cos(angle, out=normal[:, 0])
    np.sin(angle, out=normal[:, 1])
    normal *= radius[:, None]
    return normal.reshape(words.shape)


def _sustained(d: Drivers, words: NDArray[np.uint32]) -> Singles:
    """The multiple in each year. The event starts at most once, after a geometric wait."""
    years = np.arange(1, d.years + 1)
    begun = (1 - (1 - d.sustained_probability) ** years) * _WORDS
    onset = np.searchsorted(begun, words, side="right")  # `years` where it never starts
    since = years[:, None] - 1 - np.arange(d.years + 1)
    by_onset = 1 + d.sustained_increase * ((since >= 0) & (since < d.sustained_years))
    return np.take(by_onset.astype(np.float32), onset, axis=1)


def _add_events(extra: Singles, events: Matrix, words: NDArray[np.uint32]) -> None:
    if events:
        chance, deaths = np.array(events).T
        edges = np.round(np.cumsum(chance) * _WORDS)
        struck = np.flatnonzero(words < int(edges[-1]))
        size = np.searchsorted(edges, words.ravel()[struck], side="right")
        extra.ravel()[struck] += (deaths / 1000).astype(np.float32)[size]
