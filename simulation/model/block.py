"""A block's expected future: mortality, lapses and amounts at risk, year by year."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rbcspec.errors import InputError, Problem

from ..inputs.assumptions import Assumptions
from ..inputs.cohorts import Cohorts, allocate, model_cells
from ..inputs.mortality_tables import MortalityTable, from_birth, is_shipped
from ..inputs.terms import CLASSES, GENDERS, LEVEL_YEARS, MAX_AGE, PRODUCTS, Floats, Integers
from .reserves import mean_reserves

# From a table's name in the assumptions, a gender and a class.
TableFinder = Callable[[str, str, str], MortalityTable]


@dataclass(frozen=True)
class Block:
    """Cohorts that differ only in face share a path. Path arrays are [year, path]."""

    q: Floats  # expected mortality, improved
    lapse: Floats
    at_risk: Floats  # 1 less the reserve, for each $1 of face
    trend_group: NDArray[np.int8]
    study_q: Floats  # by path: the first year's rate before improvement
    path: Integers  # this and the next two are by cohort
    face: Floats
    policies: Integers

    @property
    def years(self) -> int:
        return len(self.q)

    @property
    def net_amount_at_risk(self) -> float:
        return float(np.sum(self.policies * self.face * self.at_risk[0, self.path]))

    @property
    def expected_deaths(self) -> float:
        """In the first year."""
        return float(np.sum(self.policies * self.q[0, self.path]))

    def only(self, cohorts: Integers) -> Block:
        used, path = np.unique(self.path[cohorts], return_inverse=True)
        paths = (self.q[:, used], self.lapse[:, used], self.at_risk[:, used])
        chosen = (self.face[cohorts], self.policies[cohorts])
        return Block(*paths, self.trend_group[:, used], self.study_q[used], path, *chosen)


def model_block(
    block: str, policies: int, retention: float, years: int, a: Assumptions, find: TableFinder
) -> Block:
    cells, share = model_cells(block, a)
    every = project(cells, retention, years, a, find)
    counts = allocate(policies, share, every.face, every.q[0, every.path])
    return replace(every, policies=counts).only(np.flatnonzero(counts))


def project(
    cohorts: Cohorts,
    retention: float,
    years: int,
    a: Assumptions,
    find: TableFinder,
    children: bool = False,
) -> Block:
    """With `children`, the tables are carried back to cover issue ages in childhood."""
    keys = (cohorts.product, cohorts.gender, cohorts.class_, cohorts.age, cohorts.duration)
    sizes = (len(PRODUCTS), len(GENDERS), len(CLASSES), MAX_AGE + 1, MAX_AGE + 2)
    code = np.ravel_multi_index(keys, sizes)
    codes, first, path = np.unique(code, return_index=True, return_inverse=True)
    elapsed = np.arange(years)[:, None]
    age, duration = cohorts.age[first] + elapsed, cohorts.duration[first] + elapsed
    q, lapse, reserve = (np.empty(age.shape) for _ in range(3))
    study_q = np.empty(len(codes))

    problems = []
    _, starts = np.unique(codes // (sizes[3] * sizes[4]), return_index=True)
    for start, stop in zip(starts, [*starts[1:], len(codes)], strict=True):
        cohort, like = first[start], np.s_[:, start:stop]
        product, gender = PRODUCTS[cohorts.product[cohort]], GENDERS[cohorts.gender[cohort]]
        kind = _Kind(product, gender, CLASSES[cohorts.class_[cohort]], a, find, children)
        unimproved = kind.mortality(age[like], duration[like])
        study_q[start:stop], q[like] = unimproved[0], kind.improved(unimproved, age[like])
        lapse[like] = kind.lapses(age[like], duration[like])
        reserve[like] = kind.reserves(age[like], duration[like], q[like])
        for column in start + np.flatnonzero(np.isnan(q[like] + reserve[like]).any(axis=0)):
            message = kind.gap(age[:, column], duration[:, column], q[:, column])
            problems.append(Problem(message, cohorts.place(first[column])))
    if problems:
        raise InputError(*(problems if problems[0].place else problems[:1]))

    trend_group = np.searchsorted(a.trend_ages, age, side="right").astype(np.int8)
    trend_group += 3 * cohorts.gender[first]
    face = np.minimum(cohorts.face, retention)
    return Block(q, lapse, 1 - reserve, trend_group, study_q, path, face, cohorts.policies)


def _at(rates: Sequence[float], index: Integers) -> Floats:
    """The last rate holds from there on."""
    return np.take(np.array(rates), index, mode="clip")


@dataclass(frozen=True)
class _Kind:
    """Policies of one product, gender and class. Ages and durations are [year, path]."""

    product: str
    gender: str
    class_: str
    a: Assumptions
    find: TableFinder
    children: bool

    def table(self, name: str, class_: str) -> MortalityTable:
        table = self.find(name, self.gender, class_)
        if not self.children:
            return table
        juvenile = self.find(self.a.juvenile_mortality[self.gender], self.gender, class_)
        return from_birth(table, juvenile)

    def experience_table(self) -> MortalityTable:
        if self.product == "group":
            return self.table(self.a.group_mortality[self.gender], "group")
        return self.table(self.a.mortality[self.gender][self.class_], self.class_)

    def reserve_table(self) -> MortalityTable:
        if self.product in LEVEL_YEARS:
            name = self.a.term_reserve_mortality[self.gender][self.class_]
        else:
            name = self.a.permanent_reserve_mortality[self.gender][self.class_.split("-")[0]]
        return self.table(name, self.class_)

    def mortality(self, age: Integers, duration: Integers) -> Floats:
        tabular = self.experience_table().rates(age, duration)
        q = tabular * self.a.mortality_multiple
        if self.product == "group" and is_shipped(self.a.group_mortality[self.gender]):
            q *= self.a.group_table_multiple
        if level := LEVEL_YEARS.get(self.product):
            after = duration - level - 1
            q *= np.where(after >= 0, _at(self.a.post_level_mortality, after), 1)
        return np.where(tabular == 1, 1, np.minimum(q, 1))

    def improved(self, q: Floats, age: Integers) -> Floats:
        since_study = self.a.years_since_study + 1 + np.arange(len(age))[:, None]
        remaining = (1 - _at(self.a.improvement[self.gender], age)) ** since_study
        return np.where(q == 1, 1, np.minimum(q * remaining, 1))

    def lapses(self, age: Integers, duration: Integers) -> Floats:
        issue_age = age - duration + 1
        if self.product == "group":
            duration = np.minimum(duration, self.a.group_lapse_years)
        lapse = np.zeros(age.shape)
        for youngest, rates in self.a.lapses[self.product].items():
            lapse = np.where(issue_age >= youngest, _at(rates, duration - 1), lapse)
        if level := LEVEL_YEARS.get(self.product):
            after = duration - level
            lapse = np.where(after >= 0, _at(self.a.post_level_lapses, after), lapse)
        return lapse

    def reserves(self, age: Integers, duration: Integers, q: Floats) -> Floats:
        yearly_renewable = q / 2
        if self.product == "group":
            return yearly_renewable
        level = LEVEL_YEARS.get(self.product)
        interest = self.a.term_reserve_rate if level else self.a.permanent_reserve_rate
        grid = mean_reserves(self.reserve_table(), interest, level)
        held = grid[np.maximum(age - duration + 1, 0), np.minimum(duration, grid.shape[1]) - 1]
        return np.where(duration > level, yearly_renewable, held) if level else held

    def gap(self, age: Integers, duration: Integers, q: Floats) -> str:
        """Say which rate one path lacks."""
        issue_age = age[0] - duration[0] + 1
        who = f"{self.gender} {self.product} aged {age[0]} in policy year {duration[0]}"
        if np.isnan(q).any():
            year = np.isnan(q).argmax()
            return (
                f"a {who} is off the table: {self.experience_table().name} has no rate for "
                f"attained age {age[year]} (issue age {issue_age}, policy year {duration[year]})"
            )
        return (
            f"a {who} is off the table: {self.reserve_table().name} cannot give reserves "
            f"for issue age {issue_age}"
        )
