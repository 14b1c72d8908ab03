"""Net level premium mean reserves for each $1 of face amount."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ..inputs.mortality_tables import MortalityTable
from ..inputs.terms import MAX_AGE, Floats


@lru_cache(maxsize=128)
def mean_reserves(table: MortalityTable, interest: float, term: int | None) -> Floats:
    """By [issue age, years since issue]; `term` is None for whole life. NaN off the table.

    A mean reserve is half the sum of the year's opening reserve, its net premium and its closing
    reserve. Benefits are paid at the end of the year of death.
    """
    years = term or MAX_AGE + 1
    issue_age, elapsed = np.ogrid[: MAX_AGE + 1, :years]
    age = issue_age + elapsed
    q = np.where(age >= MAX_AGE, 1.0, table.rates(age, elapsed + 1))
    v = 1 / (1 + interest)
    insurance = np.zeros((MAX_AGE + 1, years + 1))
    annuity = np.zeros_like(insurance)
    for t in reversed(range(years)):
        insurance[:, t] = v * (q[:, t] + (1 - q[:, t]) * insurance[:, t + 1])
        annuity[:, t] = 1 + v * (1 - q[:, t]) * annuity[:, t + 1]
    premium = insurance[:, :1] / annuity[:, :1]
    terminal = np.maximum(insurance - premium * annuity, 0)
    if term is None:
        terminal[:, 1:][q == 1] = 1  # The policy endows when the table ends.
    reserves: Floats = np.minimum((terminal[:, :-1] + premium + terminal[:, 1:]) / 2, 1)
    reserves.flags.writeable = False
    return reserves
