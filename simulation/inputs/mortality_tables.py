"""Mortality tables, and the Society of Actuaries' tables that ship with the model."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from rbcspec.reading.fields import BadValue

from .terms import ADULT_AGE, MAX_AGE, Floats, Integers

DATA = Path(__file__).parents[1] / "data"
_MONTHLY = ("soa-1473", "soa-1489")
_IMPROVEMENT = ("soa-2583", "soa-2584")
_HIGHEST_EXTENDED = 0.5  # Where the unloaded 2017 CSO levels off.


@dataclass(frozen=True, eq=False)
class MortalityTable:
    """`grid[issue age, years since issue]`, with NaN where the table gives no rate."""

    name: str
    grid: Floats
    ultimate: Floats  # by attained age

    def rates(self, age: Integers, duration: Integers) -> Floats:
        """By attained age and policy year. Nobody outlives the oldest age."""
        issue_age = age - duration + 1
        rates = self.grid[np.clip(issue_age, 0, MAX_AGE), np.minimum(duration - 1, MAX_AGE)]
        return np.where(issue_age < 0, np.nan, np.where(age > MAX_AGE, 1.0, rates))


def mortality_table(
    name: str, ultimate: Mapping[int, float], select: Mapping[tuple[int, int], float]
) -> MortalityTable:
    """From rates by attained age, and by (issue age, policy year)."""
    by_age = np.full(2 * MAX_AGE + 1, np.nan)
    by_age[list(ultimate)] = list(ultimate.values())
    if ultimate and ultimate[max(ultimate)] == 1:
        by_age[max(ultimate) :] = 1
    steps = np.arange(MAX_AGE + 1)
    grid = by_age[steps[:, None] + steps]
    if select:
        issue_age, duration = np.array(list(select)).T
        grid[:, : duration.max()] = np.nan  # An ultimate rate never fills a gap in the select ones.
        grid[issue_age, duration - 1] = list(select.values())
    grid[:, 1:][np.logical_or.accumulate(grid == 1, axis=1)[:, :-1]] = 1
    grid.flags.writeable = False
    return MortalityTable(name, grid, by_age)


@lru_cache(maxsize=128)
def from_birth(table: MortalityTable, juvenile: MortalityTable) -> MortalityTable:
    """`table` with rates for issue ages in childhood, wherever it has none of its own.

    A child takes the juvenile rate. An adult takes the ultimate rate or, where those have not
    begun, the select rate of the youngest adult issue age.
    """
    age = np.arange(ADULT_AGE)[:, None] + np.arange(MAX_AGE + 1)
    grid = table.grid.copy()
    youngest = table.rates(age, np.maximum(age - ADULT_AGE + 1, 1))
    later = np.where(age < ADULT_AGE, juvenile.grid[:ADULT_AGE], youngest)
    for rates in (table.ultimate[age], later):
        np.copyto(grid[:ADULT_AGE], rates, where=np.isnan(grid[:ADULT_AGE]))
    return MortalityTable(table.name, grid, table.ultimate)


def is_shipped(name: str) -> bool:
    return re.fullmatch(r"soa-\d+", name) is not None


@cache
def _shipped(name: str) -> dict[str, dict[int, list[float]]]:
    names = {path.stem: path for path in (DATA / "tables").glob("soa-*.txt")}
    if name not in names:
        hint = "For another mortality table, download its XTbML file and give the file's name."
        raise BadValue(f"{name[:60]!r} is not among the tables that ship with rbcspec", hint)
    parts: dict[str, dict[int, list[float]]] = {}
    for line in names[name].read_text("utf-8").splitlines():
        if not line.startswith("#"):
            axis, key, *rates = line.split(",")
            parts.setdefault(axis, {})[int(key)] = list(map(float, rates))
    return parts


@cache
def shipped_mortality(name: str) -> MortalityTable:
    parts = _shipped(name)
    if "select" not in parts and name not in _MONTHLY:
        raise BadValue(f"{name} is not a mortality table")
    ultimate = {age: rates[0] for age, rates in parts["age"].items()}
    select = {
        (age, duration): rate
        for age, rates in parts.get("select", {}).items()
        for duration, rate in enumerate(rates, 1)
    }
    return mortality_table(name, _yearly(ultimate) if name in _MONTHLY else ultimate, select)


def _yearly(monthly: Mapping[int, float]) -> dict[int, float]:
    """Monthly rates at central ages, as yearly rates that grow geometrically from age to age."""
    central = np.array(list(monthly))
    logs = np.log(1 - (1 - np.array(list(monthly.values()))) ** 12)
    ages = np.arange(central[0], MAX_AGE + 1)
    last_slope = (logs[-1] - logs[-2]) / (central[-1] - central[-2])
    curve = np.interp(ages, central, logs) + last_slope * np.maximum(ages - central[-1], 0)
    rates = np.minimum(np.exp(curve), _HIGHEST_EXTENDED)
    return dict(zip(ages.tolist(), rates.tolist(), strict=True))


def shipped_lapses(name: str) -> tuple[float, ...]:
    """By policy year, from the first."""
    if "duration" not in _shipped(name):
        raise BadValue(f"{name} is not a lapse table")
    return tuple(rates[0] for rates in _shipped(name)["duration"].values())


def shipped_improvement(name: str) -> tuple[float, ...]:
    """By attained age, from birth."""
    parts = _shipped(name)
    if name not in _IMPROVEMENT:
        raise BadValue(f"{name} is not an improvement scale")
    return tuple(rates[0] for rates in parts["age"].values())
