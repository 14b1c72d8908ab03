"""The model's vocabulary and its stated limits."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rbcspec.errors import suggest
from rbcspec.reading.numbers import plain_text

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Integers = NDArray[np.int64]

BLOCKS = ("individual", "group")
GENDERS = ("male", "female")
CLASSES = (
    "nonsmoker-best",
    "nonsmoker-preferred",
    "nonsmoker-residual",
    "smoker-preferred",
    "smoker-residual",
)
INDIVIDUAL_PRODUCTS = ("term-10", "term-20", "whole-life", "universal-life")
PRODUCTS = (*INDIVIDUAL_PRODUCTS, "group")
LEVEL_YEARS = {"term-10": 10, "term-20": 20}
RISKS = ("volatility", "level", "trend", "pandemic", "terrorism", "sustained")
TREND_GROUPS = 6

MAX_AGE = 120
MAX_YEARS = 30
MAX_POLICIES = 1_000_000_000
MAX_FACE = 1e12
MIN_SCENARIOS = 100
MAX_SCENARIOS = 10_000_000
MAX_COHORTS = 2_000_000
MAX_WORKERS = 256
MAX_EXACT_STEPS = 100_000_000_000  # scenarios × years × cohorts that are simulated one by one

# The report's own names, and the abbreviations found in valuation extracts.
_OTHER_NAMES = {
    "male": ("m",),
    "female": ("f",),
    "term-10": ("levelterm10", "lt10", "t10", "10yearterm"),
    "term-20": ("levelterm20", "lt20", "t20", "20yearterm"),
    "whole-life": ("wl", "permanentwholelife"),
    "universal-life": ("ul", "accumulationuniversallife"),
    "nonsmoker-best": ("ns1", "nonsmokersuperpreferred"),
    "nonsmoker-preferred": ("ns2",),
    "nonsmoker-residual": ("ns3", "nonsmokerstandard"),
    "smoker-preferred": ("sm1",),
    "smoker-residual": ("sm2", "smokerstandard"),
}


class Fault(ValueError):
    """Why a value cannot be used. Whoever catches it adds the name and the place."""

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.hint = hint


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", plain_text(text).casefold())


def choose(value: object, choices: Sequence[str]) -> str:
    """The choice that `value` names, whatever its case, spaces and hyphens."""
    wanted = _letters(str(value))
    for choice in choices:
        if wanted == _letters(choice) or wanted in _OTHER_NAMES.get(choice, ()):
            return choice
    shown = str(value)[:60]
    raise Fault(f"{shown!r} is not one of {', '.join(choices)}", suggest(shown, choices))
