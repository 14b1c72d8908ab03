"""The model's vocabulary and its stated limits."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import product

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

ADULT_AGE = 18  # where the tables by class start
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
    "term-10": ("levelterm10", "lt10", "t10", "10yearterm", "10yrterm", "10yearlevelterm", "10ylt"),
    "term-20": ("levelterm20", "lt20", "t20", "20yearterm", "20yrterm", "20yearlevelterm", "20ylt"),
    "whole-life": ("wl", "permanentwholelife"),
    "universal-life": ("ul", "accumulationuniversallife"),
    "group": ("grouplife", "groupterm", "grouptermlife"),
}

# A class is named by a habit and a rank, in either order, or by a code.
HABITS = {
    **dict.fromkeys(("nonsmoker", "nonsmoking", "nonsmk", "nontobacco", "notobacco"), "nonsmoker"),
    **dict.fromkeys(("nontobaccouser", "nontob", "nonnicotine", "nonicotine"), "nonsmoker"),
    **dict.fromkeys(("ns", "nsm", "nt"), "nonsmoker"),
    **dict.fromkeys(("smoker", "smoking", "smk", "sm", "tobacco", "tobaccouser"), "smoker"),
    **dict.fromkeys(("tob", "nicotine"), "smoker"),
}
RANKS = {
    **dict.fromkeys(("best", "superpreferred", "superpref", "ultrapreferred"), "best"),
    **dict.fromkeys(("preferredplus", "prefplus", "preferredbest", "prefbest"), "best"),
    **dict.fromkeys(("elite", "preferredelite"), "best"),
    **dict.fromkeys(("preferred", "pref", "pfd"), "preferred"),
    **dict.fromkeys(("residual", "standard", "std", "residualstandard"), "residual"),
    **dict.fromkeys(("standardplus", "stdplus"), "residual"),
}
_CLASS_NAMES = {
    **{
        name: f"{habit}-{rank}".replace("-best", "-preferred" if habit == "smoker" else "-best")
        for (first, habit), (second, rank) in product(HABITS.items(), RANKS.items())
        for name in (first + second, second + first)
    },
    **{name: "nonsmoker-best" for name, rank in RANKS.items() if rank == "best"},
    **dict(zip(("ns1", "ns2", "ns3", "sm1", "sm2"), CLASSES, strict=True)),
    **dict.fromkeys(("spnt", "spns", "ppnt"), "nonsmoker-best"),
    **dict.fromkeys(("pnt", "pns"), "nonsmoker-preferred"),
    **dict.fromkeys(("snt", "sns"), "nonsmoker-residual"),
}


class Caution(str):
    """A note which says that the result may be wrong."""

    __slots__ = ()


class Fault(ValueError):
    """Why a value cannot be used. Whoever catches it adds the name and the place."""

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.hint = hint


def letters(text: str) -> str:
    return re.sub(r"[\W_]", "", plain_text(text).casefold().replace("+", "plus"))


def choose(value: object, choices: Sequence[str]) -> str:
    """The choice that `value` names, whatever its case, spaces and hyphens."""
    wanted = letters(str(value))
    wanted = letters(_CLASS_NAMES.get(wanted, wanted))
    for choice in choices:
        if wanted == letters(choice) or wanted in _OTHER_NAMES.get(choice, ()):
            return choice
    shown = str(value)[:60]
    # The nearest spelling to a nonsmoker's class is often a smoker's.
    hint = "" if any("smoker" in choice for choice in choices) else suggest(shown, choices)
    raise Fault(f"{shown!r} is not one of {', '.join(choices)}", hint)
