"""The Academy's published results. They are only ever set beside ours."""

from __future__ import annotations

import math
import tomllib
from functools import cache
from statistics import NormalDist
from typing import Any

import numpy as np

from ..inputs.mortality_tables import DATA
from ..inputs.terms import Singles
from ..model.estimates import CONFIDENCE

REPORT_FILE = DATA / "report.toml"
REPORT_SCENARIOS = 10_000
TABLE_1_STEP = 0.05


@cache
def _report() -> dict[str, Any]:
    return tomllib.loads(REPORT_FILE.read_text("utf-8"))


def published(*path: object) -> float | None:
    """The figure at this path in the file, or None where we have none."""
    node: Any = _report()
    for key in path:
        node = node.get(str(key)) if node else None
    return None if node is None else float(node)


def report_range(amounts: Singles, percentile: float) -> tuple[float, float]:
    """Where 95 in 100 runs of the report's length would put the percentile of these amounts.

    The share of all scenarios that lie below such a run's answer is near enough to normal.
    """
    deviation = math.sqrt(percentile * (1 - percentile) / REPORT_SCENARIOS)
    reach = NormalDist().inv_cdf((1 + CONFIDENCE) / 2) * deviation
    low, high = np.quantile(amounts, [percentile - reach, min(percentile + reach, 1)])
    return float(low), float(high)


def last_place(figure: float) -> float:
    """Outside Table 1 the report prints two decimals, or three where it needs them."""
    return 0.01 if round(figure, 2) == figure else 0.001


def within(figure: float | None, span: tuple[float, float], step: float = 0) -> bool | None:
    """Whether something in `span` would be printed as `figure`, rounded to `step`."""
    if figure is None:
        return None
    half = (step or last_place(figure)) / 2
    return span[0] - half <= figure <= span[1] + half
