"""The report's sensitivities and its Table 4, beside its own figures."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from rbcspec.display.frames import Records
from rbcspec.display.printed_table import Table

from ..inputs import checks
from ..inputs.assumptions import Assumptions
from ..inputs.loading import load_assumptions
from ..inputs.terms import BLOCKS
from ..model.estimates import Estimate, percentile_of
from ..model.settings import Basis, Model, Options, argument
from .increases import equivalent_increases
from .report import REPORT_SCENARIOS, published, report_range, within
from .sensitivity_cases import CASES, SEEDS, Case
from .showing import (
    IN_RANGE,
    RANGE,
    UNIT,
    Rows,
    Study,
    add_legend,
    as_published,
    draw_factors,
    if_any,
    records,
    span,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The report does not give Table 4's period. This is the one that both blocks share.
_INCREASE_YEARS = 5


@dataclass(frozen=True)
class SensitivityRow:
    """`difference` is from the base case above it; for seeds it has no sign, as in the report.

    `covered` is the share of scenarios whose losses the load covers over the whole period.
    `report_range` holds 95 in 100 of our runs that are as short as the report's, and `within_range`
    says whether its figure could be one. A `held_out` figure had no part in estimating the block.
    """

    number: int
    title: str
    case: str
    block: str
    years: int
    factor: float
    interval: tuple[float, float]
    difference: float | None
    covered: float
    published: float | None
    published_difference: float | None
    published_covered: float | None
    report_range: tuple[float, float]
    within_range: bool | None
    held_out: bool


@dataclass(frozen=True)
class IncreaseRow:
    """The level rise in expected mortality, as a fraction, that needs the same capital."""

    block: str
    size: str
    years: int
    increase: float
    interval: tuple[float, float]
    published: float | None
    report_range: tuple[float, float]
    within_range: bool | None


@dataclass(frozen=True, repr=False)
class Sensitivities(Study):
    rows: tuple[SensitivityRow, ...]
    increases: tuple[IncreaseRow, ...]
    basis: Basis = field(repr=False)

    def as_dict(self) -> dict[str, Any]:
        return {
            "sensitivities": [_record(row) for row in self.rows],
            "increases": [_record(row) for row in self.increases],
            **self.basis.as_dict(),
        }

    def _records(self) -> Records:
        increases = ({"title": "Equivalent increase", **asdict(row)} for row in self.increases)
        return records([*map(asdict, self.rows), *increases])

    def _tables(self) -> Iterator[Table]:
        rows: Rows = [
            ("", "Factor", "95% interval", "Change", "Academy", "Its change", "Range", "")
        ]
        for (number, title), cases in groupby(self.rows, lambda row: (row.number, row.title)):
            rows += ["", f"{number}. {title}", *map(_cells, cases)]
        notes = [RANGE]
        if tests := [row.within_range for row in self.rows if row.held_out]:
            notes.append(
                "The held-out figures had no part in estimating the block, and so test it: "
                f"{tests.count(True)} passed and {tests.count(False)} missed."
            )
        if any(row.number == SEEDS for row in self.rows):
            notes.append("Sensitivity 1 never runs more than the report's 10,000 scenarios.")
        yield Table(f"{UNIT}: the large block over 5 years, unless stated", rows, "<>>>>><<", notes)
        if self.increases:
            rows = [("Block", "Size", "Increase", "95% interval", "Academy", "Range")]
            for i in self.increases:
                figures = (f"{i.increase:.1%}", span(i.interval, ".1%"), if_any(i.published, ".0%"))
                rows.append((i.block, i.size, *figures, IN_RANGE[i.within_range]))
            title = "The rise in mortality that needs the same capital (the report's Table 4)"
            yield Table(title, rows, "<<>>><")

    def _draw(self, figure: Figure) -> None:
        panels = [list(rows) for _, rows in groupby(self.rows, lambda row: row.number)]
        # Each panel takes a share of its column's height, with room for a title and an axis.
        heights = np.cumsum([0] + [len(rows) + 3 for rows in panels])
        turn = int(np.searchsorted(heights, heights[-1] / 2)) if len(panels) > 3 else len(panels)
        columns = [column for column in (panels[:turn], panels[turn:]) if column]
        figure.set_size_inches(10, 1.2 + 0.24 * heights[turn])
        outer = figure.add_gridspec(1, max(1, len(columns)))
        for i, column in enumerate(columns):
            grid = outer[i].subgridspec(
                len(column), 1, height_ratios=[len(rows) for rows in column]
            )
            for j, rows in enumerate(column):
                axes = figure.add_subplot(grid[j])
                draw_factors(axes, [row.case for row in rows], rows)
                axes.set_title(f"{rows[0].number}. {rows[0].title}", loc="left", fontsize="medium")
                axes.tick_params(labelsize="small")
        add_legend(figure)


def _cells(r: SensitivityRow) -> tuple[str, ...]:
    sign = "" if r.number == SEEDS else "+"  # The report gives a seed's change with no sign.
    ours = (f"{r.factor:.3f}", span(r.interval), if_any(r.difference, f"{sign}z.3f"))
    theirs = (as_published(r.published), as_published(r.published_difference, sign))
    covered = f"held out: {'passed' if r.within_range else 'missed'}" if r.held_out else ""
    if r.published_covered is not None:
        covered = f"covers {r.covered:.0%} (Academy {r.published_covered:.0%})"
    return f"  {r.case}", *ours, *theirs, IN_RANGE[r.within_range], covered


def _record(row: SensitivityRow | IncreaseRow) -> dict[str, Any]:
    return asdict(row) | {"interval": list(row.interval), "report_range": list(row.report_range)}


@dataclass
class _Job:
    """One run, shared by every case that differs from another in period alone."""

    a: Assumptions
    block: str
    size: str
    periods: set[int] = field(default_factory=set, compare=False)
    results: dict[int, tuple[Estimate, float]] = field(default_factory=dict, compare=False)
    ranges: dict[int, tuple[float, float]] = field(default_factory=dict, compare=False)


def sensitivities(only: Iterable[int] | None = None, **options: Unpack[Options]) -> Sensitivities:
    """Sensitivities 1 to 14 and Table 4, or just the sensitivities numbered in `only`.

    Every case but the seeds runs on the same scenarios, so differences carry little noise.
    """
    model = Model.of(options)
    a = model.assumptions
    wanted = CASES if only is None else only
    numbers = sorted({argument("only", checks.whole(1, len(CASES)), n) for n in wanted})
    jobs: list[_Job] = []

    def job(a: Assumptions, block: str, size: str, years: int) -> _Job:
        if (new := _Job(a, block, size)) not in jobs:
            jobs.append(new)
        found = jobs[jobs.index(new)]
        found.periods.add(years)
        return found

    cases = [
        (number, case, job(_assumptions(a, number, case), case.block, "large", case.years))
        for number in numbers
        for case in CASES[number][1]
    ]
    sizes = a.sizes if only is None else ()
    table_4 = [job(a, block, size, _INCREASE_YEARS) for block in BLOCKS for size in sizes]

    blocks = (model.block(j.block, j.a.sizes[j.size], max(j.periods), j.a) for j in jobs)
    plans = [model.plan(b, sorted(j.periods), j.a) for j, b in zip(jobs, blocks, strict=True)]
    for j, outcome in zip(jobs, model.execute(plans), strict=True):
        for i, years in enumerate(sorted(j.periods)):
            estimate = percentile_of(outcome.deficiencies[i], a.percentile)
            j.results[years] = estimate, float(outcome.covered[i])
            j.ranges[years] = report_range(outcome.deficiencies[i], a.percentile)
    increases = tuple(_increase(model, j) for j in table_4)
    return Sensitivities(_rows(cases), increases, model.basis())


def _assumptions(a: Assumptions, number: int, case: Case) -> Assumptions:
    changes = dict(case.changes)
    if number == SEEDS:  # This one measures the noise in a run of the report's own length.
        changes["scenarios"] = min(a.scenarios, REPORT_SCENARIOS)
    return load_assumptions(a, changes)


def _rows(cases: list[tuple[int, Case, _Job]]) -> tuple[SensitivityRow, ...]:
    rows, base = [], 0.0
    for number, case, job in cases:
        estimate, covered = job.results[case.years]
        base = estimate.value if case.base else base
        difference = abs(estimate.value - base) if number == SEEDS else estimate.value - base
        where = ("sensitivities", number, case.name)
        # The seeds' runs are too short to place the ends of a range, so they get no verdict.
        theirs, span = published(*where, "factor"), job.ranges[case.years]
        rows.append(
            SensitivityRow(
                number=number,
                title=CASES[number][0],
                case=case.name,
                block=case.block,
                years=case.years,
                factor=estimate.value,
                interval=estimate.interval,
                difference=None if case.base else difference,
                covered=covered,
                published=theirs,
                published_difference=published(*where, "difference"),
                published_covered=published(*where, "covered"),
                report_range=span,
                within_range=None if number == SEEDS else within(theirs, span),
                held_out=bool(published(*where, "held_out")),
            )
        )
    return tuple(rows)


def _increase(model: Model, job: _Job) -> IncreaseRow:
    estimate, _ = job.results[_INCREASE_YEARS]
    block = model.block(job.block, job.a.sizes[job.size], _INCREASE_YEARS)
    factors = [estimate.value, *estimate.interval, *job.ranges[_INCREASE_YEARS]]
    rise, low, high, least, most = equivalent_increases(block, job.a, factors)
    theirs = published("increases", job.block, job.size)
    report = (theirs, (least, most), within(theirs, (least, most)))
    return IncreaseRow(job.block, job.size, _INCREASE_YEARS, rise, (low, high), *report)
