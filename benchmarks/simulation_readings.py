"""Other readings of the report's method, one at a time, against its published figures.

    python benchmarks/simulation_readings.py [SCENARIOS]

Takes about three minutes, and needs pymort. Every reading runs on the same random numbers, in a
small engine of this file's own, so that the product need not carry readings that it does not use.
The first line printed checks that engine against the product's. The held-out figures are not used.
"""

import sys
from contextlib import nullcontext
from dataclasses import replace
from unittest.mock import patch

import numpy as np
from pymort import MortXML

from rbcspec import simulation
from rbcspec.simulation.model import block as blocks
from rbcspec.simulation.model.fast import _scatter
from rbcspec.simulation.model.reserves import mean_reserves
from rbcspec.simulation.model.scenarios import level_deviation
from rbcspec.simulation.model.settings import Model
from rbcspec.simulation.studies import report
from rbcspec.simulation.studies.sensitivity_cases import CASES, SEEDS

SCENARIOS = int(sys.argv[1]) if len(sys.argv) > 1 else 400_000
YEARS = 20
SHIPPED = simulation.load_assumptions()

random = np.random.default_rng(25)
LEVEL = random.standard_normal(SCENARIOS, np.float32)
NOISE = random.standard_normal((YEARS, SCENARIOS), np.float32)
# Row 0 is for the years since the study.
TREND = np.float32(SHIPPED.trend_cholesky) @ random.standard_normal((YEARS + 1, 6, SCENARIOS), "f")
WAIT = random.exponential(size=SCENARIOS)


def events(pairs):
    chance, deaths = np.array(pairs).T
    drawn = random.choice([*deaths, 0], (YEARS, SCENARIOS), p=[*chance, 1 - chance.sum()])
    return np.float32(drawn / 1000)


EXTRA = events(SHIPPED.pandemic) + events(SHIPPED.terrorism)


def needs(block, a, reading):
    """Each scenario's need by [period - 1], with lives pooled by their course of trend groups."""
    if reading == "Credibility from the rate by amount":
        weights = block.policies * block.face
        rate = np.average(block.study_q[block.path], weights=weights)
        block = replace(block, study_q=np.full_like(block.study_q, rate))
    if reading == "Credibility from the improved rate":
        block = replace(block, study_q=block.q[0])
    courses, pool = np.unique(block.trend_group, axis=1, return_inverse=True)
    if reading == "A life keeps its first trend group":
        courses = courses[:1].repeat(block.years, axis=0)
    lives = np.ones_like(block.q)
    lives[1:] = np.cumprod((1 - block.q) * (1 - block.lapse), axis=0)[:-1]
    if reading == "Lapses come before deaths":
        lives *= 1 - block.lapse
    amount, squares, cubes = (
        np.bincount(
            block.path, block.policies * (block.face * 1000 / block.net_amount_at_risk) ** n
        )
        * lives
        * block.at_risk**n
        for n in (1, 2, 3)
    )

    def pooled(values):
        return np.float32(values @ (pool.ravel()[:, None] == np.arange(courses.shape[1])))

    exposed, expected, spread = pooled(amount), pooled(amount * block.q), pooled(squares)
    variance = pooled(squares * block.q * (1 - block.q))
    size = np.float32((cubes * block.q).sum(axis=1) / (squares * block.q).sum(axis=1))
    hazard = pooled(amount * block.q**2 / (1 - block.q)) / expected

    error = np.float32(level_deviation(block, a)) * LEVEL
    level = np.exp(error) if reading == "The level is lognormal" else np.maximum(1 + error, 0)
    onset = np.floor(WAIT / -np.log1p(-a.sustained_probability))
    before = a.years_since_study - (reading == "Trend runs for 2 + t years")
    by_group = TREND[0] * np.float32(before**0.5)
    own = by_group[courses[0]]
    paid = {"Claims at mid-year": 0.5, "Claims at the start of the year": 0}.get(reading, 1)
    left, total, worst = np.ones_like(own), 0, [np.zeros(SCENARIOS, np.float32)]
    for t, course in enumerate(courses):
        by_group = by_group + TREND[t + 1]
        if reading == "A life accumulates its own trend":
            own = own + TREND[t + 1, course]
        elif reading == "A life's trend restarts in a new age group":
            own = own * (course == courses[max(t - 1, 0)])[:, None] + TREND[t + 1, course]
        elif reading == "Trend does not accumulate":
            own = TREND[t + 1, course] + TREND[0, course] * np.float32(before**0.5)
        else:
            own = by_group[course]
        sustained = (onset <= t) & (t < onset + a.sustained_years)
        multiple = np.exp(-own) * (level * np.float32(1 + a.sustained_increase * sustained))
        dying = left * multiple
        claims = expected[t] @ dying + exposed[t] @ left * EXTRA[t]
        claims += _scatter(variance[t] @ dying + spread[t] @ left * EXTRA[t], size[t], NOISE[t])
        fixed = reading == "The load is on a fixed in-force"
        provided = (1 + a.load) * (expected[t].sum() if fixed else expected[t] @ left)
        discount = (1 + a.discount_rate * (1 - a.tax_rate)) ** -(t + paid)
        total = total + (claims - provided) * discount
        worst.append(np.maximum(worst[-1], total))
        left *= np.exp((1 - multiple) * hazard[t, :, None] - EXTRA[t])
    return worst[1:]


def by_count(number):
    return MortXML.from_id(number).Tables[0].Values["vals"].tolist()


def lapses_by_class(kind, age, duration, usual=blocks._Kind.lapses):
    """No rates by class are at hand, so these multiples are invented."""
    multiple = {"nonsmoker-best": 0.8, "smoker-preferred": 1.3, "smoker-residual": 1.3}
    lapse = usual(kind, age, duration)
    varies = kind.product != "group"
    return np.where(varies & (lapse < 0.3), lapse * multiple.get(kind.class_, 1), lapse)


def year_end(table, interest, term):
    """Halfway between two mean reserves, less half a premium, which is the first mean reserve."""
    grid = mean_reserves(table, interest, term)
    following = np.concatenate([grid[:, 1:], grid[:, -1:] * (term is None)], axis=1)
    return np.maximum((grid + following - grid[:, :1]) / 2, 0)


def preliminary_term(table, interest, term):
    """After its first year a policy is reserved as one issued a year later."""
    grid = mean_reserves(table, interest, term and term - 1)
    return np.concatenate([np.zeros((len(grid), 1)), np.roll(grid, -1, axis=0)], axis=1)


def from_the_start(kind, q, age, usual=blocks._Kind.improved):
    return usual(replace(kind, a=replace(kind.a, years_since_study=0)), q, age)


BANDS = (0, 30, 40, 50, 60, 70)
CHANGES = {
    "Lapses by count": {
        "lapses.term-10": by_count(2066),
        "lapses.term-20": by_count(2068),
        "lapses.group": by_count(2066),
        "lapses.whole-life": {age: by_count(1624 + i) for i, age in enumerate(BANDS)},
        "lapses.universal-life": {age: by_count(1647 + i) for i, age in enumerate(BANDS)},
    },
    "Reserves on the unloaded tables": {
        "term_reserve_mortality": SHIPPED.mortality,
        "permanent_reserve_mortality": {
            gender: {habit: tables[f"{habit}-residual"] for habit in ("nonsmoker", "smoker")}
            for gender, tables in SHIPPED.mortality.items()
        },
    },
}
PATCHES = {
    "Lapses by class": (blocks._Kind, "lapses", lapses_by_class),
    "Year-end reserves": (blocks, "mean_reserves", year_end),
    "Preliminary term reserves": (blocks, "mean_reserves", preliminary_term),
    "Improvement starts with the projection": (blocks._Kind, "improved", from_the_start),
}
READINGS = [
    "As shipped",
    *CHANGES,
    *PATCHES,
    "Lapses come before deaths",
    "Claims at mid-year",
    "Claims at the start of the year",
    "The load is on a fixed in-force",
    "A life keeps its first trend group",
    "A life accumulates its own trend",
    "A life's trend restarts in a new age group",
    "Trend does not accumulate",
    "Trend runs for 2 + t years",
    "The level is lognormal",
    "Credibility from the rate by amount",
    "Credibility from the improved rate",
]


def figures():
    """Name, block, size, years, changes, published figure and its rounding, for each one once."""
    for name, c in SHIPPED.categories.items():
        for size in SHIPPED.sizes:
            figure = report.published("factors", c.block, c.years, size)
            yield f"{name} {size}", c.block, size, c.years, {}, figure, report.TABLE_1_STEP
    for number, (_, cases) in CASES.items():
        for case in cases if number != SEEDS else ():
            where = ("sensitivities", number, case.name)
            plain = case.base or not case.changes
            if not plain and not report.published(*where, "held_out"):
                figure = report.published(*where, "factor")
                step = report.last_place(figure)
                yield case.name, case.block, "large", case.years, case.changes, figure, step


def results(reading):
    """For each figure: ours, its relative error, and whether the report's is within our range."""
    found, runs = {}, {}
    for name, kind, size, years, changes, figure, step in figures():
        key = (kind, size, str(changes))
        if key not in runs:  # The longest period comes first.
            model = Model.of({"changes": CHANGES.get(reading, {}) | changes})
            a = model.assumptions
            with patch.object(*PATCHES[reading]) if reading in PATCHES else nullcontext():
                runs[key] = needs(model.block(kind, a.sizes[size], years), a, reading)
        amounts = runs[key][years - 1]
        ours, span = np.quantile(amounts, 0.95), report.report_range(amounts, 0.95)
        found[name] = ours, ours / figure - 1, report.within(figure, span, step)
    return found


if __name__ == "__main__":
    products = [case.name for case in CASES[4][1][1:]]
    for reading in READINGS:
        found = results(reading)
        ours, errors, inside = np.array(list(found.values())).T
        if reading == READINGS[0]:
            table = [row.factor for row in simulation.factors(scenarios=1_000_000).rows]
            print(
                f"Largest gap from the product's 15 factors: {abs(ours[:15] / table - 1).max():.1%}"
            )
            print(f"\n| Reading | Of 15 | Of {len(ours) - 15} | Error | Small | Products | Near |")
        near = all(
            abs(e) <= 0.1 or abs(f - f / (1 + e)) <= 0.05 for f, e, _ in [*found.values()][:15]
        )
        print(
            f"| {reading} | {inside[:15].sum():.0f} | {inside[15:].sum():.0f} "
            f"| {np.sqrt(np.mean(errors**2)):.1%} "
            f"| {found['term small'][0]:.2f}, {found['permanent small'][0]:.2f} "
            f"| {', '.join(f'{found[name][0]:.2f}' for name in products)} | {near} |",
            flush=True,
        )
