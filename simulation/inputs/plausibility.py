"""Signs that a user's mortality table is not what the model takes it for."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from statistics import median

from .terms import Caution

Ultimate = Mapping[int, float]
Select = Mapping[tuple[int, int], float]

# The first ultimate rate over the last select one: at a typical age, and at any one age. Nearly all
# of the SOA's select tables are inside both. A short select period ends with a larger step.
_USUAL_STEP = (0.85, 1.7)
_WIDEST_STEP = (0.7, 2.1)
_WIDEST_SHORT_STEP = (0.7, 3.0)
_SHORT_PERIOD = 5
_HIGHEST_USUAL_RATE = 0.1  # up to age 60
_OTHER_AGES = {
    "last": (r"\bALB\b|last[ -]birthday", "older"),
    "next": (r"\bANXB\b|next[ -]birthday", "younger"),
}


def _period(select: Select) -> int:
    return max((duration for _, duration in select), default=0)


def _steps(ultimate: Ultimate, select: Select, shift: int = 0) -> dict[int, float]:
    """By issue age, leaving out the young and the very old, whose rates are irregular."""
    years = _period(select)
    return {
        age: ultimate[age + years - shift] / rate
        for (age, duration), rate in select.items()
        if duration == years and 20 <= age <= 95 - years
        if rate and age + years - shift in ultimate
    }


def _usual(steps: Mapping[int, float]) -> bool:
    return bool(steps) and _USUAL_STEP[0] <= median(steps.values()) <= _USUAL_STEP[1]


def listed_by_issue_age(ultimate: Ultimate, select: Select) -> int:
    """The select period if the ultimate rates are the select grid's last column, or else 0."""
    years = _period(select)
    alongside = ultimate.keys() == {age for age, _ in select}
    apart = not _usual(_steps(ultimate, select))
    return years if alongside and apart and _usual(_steps(ultimate, select, years)) else 0


def doubts(ultimate: Ultimate, select: Select, about: str) -> Iterator[str]:
    """`about` is what the file says of itself."""
    steps, years = _steps(ultimate, select), _period(select)
    low, high = _WIDEST_SHORT_STEP if years <= _SHORT_PERIOD else _WIDEST_STEP
    if odd := [age for age, step in steps.items() if not (_usual(steps) and low <= step <= high)]:
        age = odd[len(odd) // 2]
        yield Caution(
            f"The select and ultimate rates do not join. At issue age {age}, the rate goes from "
            f"{select[age, years]:g} in policy year {years} to {ultimate[age + years]:g} a year "
            "later. Check that the ultimate rates are by attained age, and from the same table."
        )
    young = [rate for age, rate in ultimate.items() if age <= 60]
    young += [rate for (age, duration), rate in select.items() if age + duration <= 61]
    if young and median(young) > _HIGHEST_USUAL_RATE:
        yield Caution(
            f"A typical rate up to age 60 is {median(young):.3g}, far above any insured mortality. "
            "Check that these are yearly rates for each life, and not adjustment factors."
        )
    for birthday, (pattern, direction) in _OTHER_AGES.items():
        if re.search(pattern, about, re.I):
            yield (
                f"The table is by age {birthday} birthday, and the model's ages are nearest "
                f"birthday. Its rates are unchanged, so lives count as half a year {direction}."
            )
