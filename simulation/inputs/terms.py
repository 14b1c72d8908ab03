"""The model's vocabulary and its stated limits."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from rbcspec.model.columns import Field
from rbcspec.reading.columns.words import Vocabulary
from rbcspec.reading.fields import BadValue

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

# The report's own names, and the abbreviations in valuation extracts. Plans' are in the spec.
_OTHER_NAMES = {
    "male": "m",
    "female": "f",
    "nonsmoker-best": "NS1, SPNT, SPNS, PPNT",
    "nonsmoker-preferred": "NS2, PNT, PNS",
    "nonsmoker-residual": "NS3, SNT, SNS",
    "smoker-preferred": "SM1",
    "smoker-residual": "SM2",
    "nonsmoker": "nonsmoking, nonsmk, nontobacco, no tobacco, nontobacco user, nontob, "
    "nonnicotine, no nicotine, NS, NSM, NT",
    "smoker": "smoking, smk, SM, tobacco, tobacco user, tob, nicotine",
    "best": "super preferred, super pref, ultra preferred, preferred plus, pref plus, "
    "preferred best, pref best, elite, preferred elite",
    "preferred": "pref, pfd",
    "residual": "standard, std, residual standard, standard plus, std plus",
}
# A class is also named by a habit and a rank, in either order.
HABITS, RANKS = ("nonsmoker", "smoker"), ("best", "preferred", "residual")


class Caution(str):
    """A note which says that the result may be wrong."""

    __slots__ = ()


def about(file: str, notes: Iterable[str]) -> list[str]:
    """Each note under the file's name. A Caution stays one."""
    return [(Caution if isinstance(n, Caution) else str)(f"{file}: {n}") for n in notes]


Words = tuple[tuple[str, str], ...]


def class_of(habit: str, rank: str) -> str:
    return f"{habit}-{'preferred' if (habit, rank) == ('smoker', 'best') else rank}"


def _plan_names() -> dict[str | None, tuple[str, ...]]:
    """The spellings that `rbc classify` takes, so that one extract serves both."""
    from rbcspec.classification.definitions import cohort_book
    from rbcspec.model.records import Words as WordList

    return dict(cohort_book().defined(WordList)["life_plans"].spellings)


def spellings(choices: Sequence[str]) -> Words:
    """Each way to write one of these, with the one that it means."""
    words = [
        (word, choice)
        for choice in choices
        for word in (choice, *filter(None, _OTHER_NAMES.get(choice, "").split(", ")))
    ]
    if plans := set(PRODUCTS).intersection(choices):
        others = _plan_names()
        words += [(word, plan) for plan in sorted(plans) for word in others[plan]]
    if CLASSES[0] in choices:
        for (first, habit), (second, rank) in product(spellings(HABITS), spellings(RANKS)):
            words += [(word, class_of(habit, rank)) for word in (first + second, second + first)]
        words += [(word, CLASSES[0]) for word, _ in spellings(RANKS[:1])]
    return tuple(words)


@lru_cache(maxsize=64)
def _vocabulary(choices: tuple[str, ...]) -> Vocabulary:
    return Vocabulary(Field("", "label", words=spellings(choices)))


def choose(value: object, choices: Sequence[str]) -> str:
    """The choice that `value` names, whatever its case, spaces and hyphens."""
    if isinstance(value, str) and value in choices:  # This spares loading the spec.
        return value
    try:
        return str(_vocabulary(tuple(choices)).meaning(str(value)))
    except BadValue as error:
        # The nearest spelling to a nonsmoker's class is often a smoker's.
        raise BadValue(str(error), "" if "smoker" in error.hint else error.hint) from None
