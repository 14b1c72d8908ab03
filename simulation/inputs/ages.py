"""Ages and policy years from dates."""

from __future__ import annotations

from calendar import monthrange
from datetime import date


def _whole_months(start: date, end: date) -> int:
    """A month that is too short for the starting day is complete on its last day."""
    short = end.day < start.day and end.day < monthrange(end.year, end.month)[1]
    return 12 * (end.year - start.year) + end.month - start.month - short


def age_nearest_birthday(birth: date, on: date) -> int:
    return (_whole_months(birth, on) + 6) // 12


def policy_year(issue: date, on: date) -> int:
    """1 until the first anniversary, and 2 from that day."""
    return _whole_months(issue, on) // 12 + 1
