"""The reference engine: the report's method, step by step, with nothing approximated."""

from __future__ import annotations

import numpy as np

from ..inputs.terms import Floats
from .block import Block
from .scenarios import Shocks


def yearly_losses(
    block: Block, shocks: Shocks, load: float, random: np.random.Generator | None
) -> Floats:
    """Pre-tax statutory losses in dollars, by [year, scenario].

    Deaths and lapses are binomial for every cohort, scenario and year. With no `random` there is
    no volatility risk, and they take their expected values.
    """
    years, scenarios = shocks.extra.shape
    losses = np.empty((years, scenarios))
    lives = np.tile(block.policies, (scenarios, 1))  # [scenario, cohort]
    for year in range(years):
        expected = block.q[year, block.path]
        multiple = shocks.multiple[year, block.trend_group[year, block.path]].T
        q = np.minimum(expected * multiple + shocks.extra[year, :, None], 1)
        deaths = random.binomial(lives, q) if random else lives * q

        at_risk = block.face * block.at_risk[year, block.path]  # benefit less reserve released
        provided = lives * expected * (1 + load)
        losses[year] = ((deaths - provided) * at_risk).sum(axis=1)

        lives = lives - deaths
        lapse = block.lapse[year, block.path]
        lives = lives - (random.binomial(lives, lapse) if random else lives * lapse)
    return losses
