"""The level rise in mortality that would need the same capital as a factor."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..inputs.assumptions import Assumptions
from ..inputs.terms import TREND_GROUPS
from ..model import reference
from ..model.block import Block
from ..model.runner import present_values
from ..model.scenarios import Shocks

_LARGEST = 100.0


def equivalent_increases(block: Block, a: Assumptions, factors: Sequence[float]) -> list[float]:
    """By bisection on a projection with no randomness, whose capital grows with the rise."""
    amounts = np.bincount(block.path, block.policies * block.face)
    by_path = Block(
        *(block.q, block.lapse, block.at_risk, block.trend_group, block.study_q),
        path=np.arange(len(amounts)),
        face=amounts.astype(float),
        policies=np.ones(len(amounts), np.int64),
    )
    weight = present_values(block, a)[:, None]
    none = np.zeros((block.years, len(factors)), np.float32)
    low, high = np.full(len(factors), a.load), np.full(len(factors), _LARGEST)
    for _ in range(27):
        rise = (low + high) / 2
        multiple = np.broadcast_to(1 + rise, (block.years, TREND_GROUPS, len(factors)))
        shocks = Shocks(multiple.astype(np.float32), none, none)
        losses = reference.yearly_losses(by_path, shocks, a.load, None)
        enough = np.cumsum(losses * weight, axis=0).max(axis=0) >= factors
        low, high = np.where(enough, low, rise), np.where(enough, rise, high)
    return [float(rise) for rise in (low + high) / 2]
