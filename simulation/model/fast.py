"""The fast engine: a block reduced to a few numbers for each year and trend group.

A year's loss is linear in the scenario's rates, given the lives in force. Summing over cohorts once
leaves seven terms a year: six trend groups, and the catastrophe deaths that fall on everyone. Two
things are then approximated.

Survival. Heavier mortality leaves fewer lives for later years. Each term shrinks by exp(-h), where
h is the extra hazard so far, averaged over the term's cohorts. That is one matrix product.

Volatility. A year's claims are drawn from a translated gamma distribution that has the mean,
variance and skewness of the sum of binomials. `split` keeps back the cohorts for which that would
be a poor fit, and they go to the reference engine.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..inputs.terms import TREND_GROUPS, Floats, Singles
from .block import Block
from .scenarios import Scratch, Shocks

SKEWNESS_LIMIT = 0.4
MORTALITY_LIMIT = 0.15
FEW_COHORTS = 16
FEW_DEATHS = 1000

_TERMS = TREND_GROUPS + 1
_BAND = 4 * _TERMS
# Products this narrow are ones that BLAS does on the calling thread. Its own threads would fight
# with ours.
_WIDTH = 32
_PATHS_AT_ONCE = 128


@dataclass(frozen=True)
class Summary:
    """A block's terms, in units of `unit` dollars."""

    unit: float
    moments: Singles  # [year, 2, term]: the mean and variance of claims for each unit of shock
    provided: Singles  # [year, 1, term]: claims that reserves provide for
    hazard: Singles  # [year × term, year × term]: minus the extra hazard for each unit of shock
    claim_size: Singles  # [year, 1]: the third cumulant of claims over the second


def split(block: Block, volatility: bool) -> tuple[Block | None, Block | None]:
    """The cohorts to summarise, and those to simulate one by one.

    The very old are kept back. So are the largest policies, until the first year's claims on the
    rest are near enough to symmetric: in a very small block, that is all of them. A few cohorts
    with few deaths are all kept back too, because their claims move in visible steps.
    """
    block = _merged(block)
    if volatility and len(block.path) <= FEW_COHORTS and block.expected_deaths < FEW_DEATHS:
        return None, block
    q, size = block.q[0, block.path], block.face * block.at_risk[0, block.path]
    order = np.argsort(size, kind="stable")
    smooth = order[q[order] <= MORTALITY_LIMIT]
    if volatility:
        second = (block.policies * q * (1 - q) * size**2)[smooth]
        variance, third = np.cumsum(second), np.cumsum(second * (size * (1 - 2 * q))[smooth])
        fits = np.flatnonzero((third <= SKEWNESS_LIMIT * variance**1.5) & (variance > 0))
        smooth = smooth[: fits[-1] + 1 if len(fits) else 0]
    if len(smooth) == len(order):
        return block, None
    rest = np.delete(np.arange(len(order)), smooth)
    return block.only(smooth) if len(smooth) else None, block.only(rest)


def _merged(block: Block) -> Block:
    """One cohort for each path and retained face."""
    faces, face = np.unique(block.face, return_inverse=True)
    keys, cohort = np.unique(block.path * len(faces) + face, return_inverse=True)
    policies = np.bincount(cohort, block.policies).astype(np.int64)
    return replace(block, path=keys // len(faces), face=faces[keys % len(faces)], policies=policies)


def summarise(block: Block, load: float, volatility: bool) -> Summary:
    years, paths = block.q.shape
    unit = float(np.sum(block.policies * block.face)) / 1000  # keeps single precision in range
    in_force = np.ones((years, paths))
    in_force[1:] = np.cumprod((1 - block.q) * (1 - block.lapse), axis=0)[:-1]

    def held(power: int) -> Floats:
        """One at a time, since each is large for a company's own block."""
        faces = np.bincount(block.path, block.policies * (block.face / unit) ** power, paths)
        return faces * in_force * block.at_risk**power

    third = (held(3) * block.q * (1 - block.q) * (1 - 2 * block.q)).sum(axis=1)
    variance = _by_term(block, held(2) * (1 - block.q)) * volatility
    second = variance[:, :TREND_GROUPS].sum(axis=1)
    amount = held(1)
    mean = _by_term(block, amount)
    provided = mean * (1 + load)
    provided[:, TREND_GROUPS] = 0
    return Summary(
        unit=unit,
        moments=np.stack([mean, variance], axis=1).astype(np.float32),
        provided=provided[:, None].astype(np.float32),
        hazard=_ratio(-_lost(block, amount), mean.reshape(-1, 1)).astype(np.float32),
        claim_size=_ratio(third, second)[:, None].astype(np.float32),
    )


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)


def _by_term(block: Block, weight: Floats) -> Floats:
    """[year, term]: the sum of weight × q in each trend group, then the sum of weight."""
    term = block.trend_group + _TERMS * np.arange(block.years)[:, None]
    sums = np.bincount(term.ravel(), (weight * block.q).ravel(), block.years * _TERMS)
    by_term: Floats = sums.reshape(block.years, _TERMS).astype(float)
    by_term[:, TREND_GROUPS] = weight.sum(axis=1)
    return by_term


def _lost(block: Block, amount: Floats) -> Floats:
    """How much of each term is lost to a unit of shock in each earlier one, to first order."""
    size = block.years * _TERMS
    lost = np.zeros((size, size))
    for start in range(0, block.q.shape[1], _PATHS_AT_ONCE):
        some = np.s_[:, start : start + _PATHS_AT_ONCE]
        groups = np.arange(_TERMS)[:, None]
        terms = (block.trend_group[some][:, None] == groups) * block.q[some][:, None]
        terms[:, TREND_GROUPS] = 1
        hazard = _ratio(np.ones_like(block.q[some]), 1 - block.q[some])
        earlier = (terms * hazard[:, None]).reshape(size, -1)
        lost += ((terms * amount[some][:, None]) @ earlier.T).reshape(size, size)
    year = np.arange(size) // _TERMS
    return np.where(year[:, None] > year, lost, 0)


def yearly_losses(summary: Summary, shocks: Shocks, scratch: Scratch) -> Singles:
    """Pre-tax statutory losses in dollars, by [year, scenario]."""
    years, scenarios = shocks.extra.shape
    shock = scratch.array("shock", years, _TERMS, scenarios)
    np.subtract(shocks.multiple, 1, out=shock[:, :TREND_GROUPS])
    shock[:, TREND_GROUPS] = shocks.extra
    in_force = _survival(summary.hazard, shock, scratch.array("in force", *shock.shape))

    provided = summary.provided @ in_force
    in_force[:, :TREND_GROUPS] *= shocks.multiple
    in_force[:, TREND_GROUPS] *= shocks.extra
    moments = summary.moments @ in_force
    losses: Singles = moments[:, 0] - provided[:, 0]
    if summary.moments[0, 1].any():
        losses += _scatter(moments[:, 1], summary.claim_size, shocks.noise)
    losses *= summary.unit
    return losses


def _survival(hazard: Singles, shock: Singles, result: Singles) -> Singles:
    """Lives in force as a share of those expected. Bands skip the matrix's empty upper half."""
    size = len(hazard)
    source, target = (a.reshape(size, -1, _WIDTH).swapaxes(0, 1) for a in (shock, result))
    result[0] = 0
    for top in range(_TERMS, size, _BAND):
        rows, earlier = slice(top, top + _BAND), min(top + _BAND, size) - _TERMS
        np.matmul(hazard[rows, :earlier], source[:, :earlier], out=target[:, rows])
    return np.exp(result, out=result)


def _scatter(variance: Singles, claim_size: Singles, z: Singles) -> Singles:
    """Claims less their mean, by Wilson and Hilferty's cube-root transform of a normal draw."""
    deviation = np.sqrt(variance)
    # The transform fails past a skewness of 2, which only a block all but run off can reach.
    s = np.clip(claim_size / 6 / (deviation + np.float32(1e-30)), -1 / 3, 1 / 3)
    y = z - s
    u = s * y
    return np.asarray(deviation * y * (1 + u * (1 + u / 3)), np.float32)
