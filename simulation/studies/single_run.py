"""The factor for one block over one period."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from rbcspec.calculation.entries import FilingSource
from rbcspec.display.charts import BLUE, RED, SKY, chart_text
from rbcspec.display.frames import Records
from rbcspec.display.printed_table import Table
from rbcspec.errors import InputError, require
from rbcspec.reading.columns.frames import TableSource
from rbcspec.support.plain_text import counted
from rbcspec.support.saving import FilePath

from ..inputs import assumptions, checks
from ..inputs.assumptions import SIZES, Size
from ..inputs.inforce import Extract
from ..inputs.terms import BLOCKS, Singles
from ..model.estimates import percentile_of, rounded
from ..model.own_block import own_block
from ..model.settings import Basis, Model, Options, argument
from .filing_effect import FilingEffect, effect_on, effect_tables, open_filing, share_text
from .showing import AXIS, Rows, Study, records, span

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Run(Study):
    """Factors are per $1,000 of the opening net amount at risk, and pre-tax unless so named."""

    factor: float
    interval: tuple[float, float]
    block: str  # "individual", "group", or "inforce" for the user's own
    policies: int
    lives: int  # fewer than the policies where a file has several on one life
    retention: float | None
    years: int
    net_amount_at_risk: float
    expected_deaths: float  # in the first year
    level_deviation: float
    covered: float  # the share of scenarios whose losses the load covers over the whole period
    cohorts: int
    exact_policies: int  # those whose deaths and lapses were drawn with no approximation
    deficiencies: Singles = field(repr=False)  # each scenario's greatest, as a factor
    filing: FilingEffect | None = field(repr=False)
    basis: Basis = field(repr=False)

    @property
    def rounded(self) -> Decimal:
        return rounded(self.factor, self.basis.assumptions.rounding)

    @property
    def after_tax_factor(self) -> float:
        return self.factor * (1 - self.basis.assumptions.tax_rate)

    @property
    def capital(self) -> float:
        """In dollars, before tax."""
        return self.factor * self.net_amount_at_risk / 1000

    def as_dict(self) -> dict[str, Any]:
        return {
            "factor": self.factor,
            "interval": list(self.interval),
            "rounded": float(self.rounded),
            **{name: getattr(self, name) for name in _LISTED},
            **({"filing": self.filing.as_dict()} if self.filing else {}),
            **self.basis.as_dict(),
        }

    def _records(self) -> Records:
        row = {name: getattr(self, name) for name in ("factor", "interval", "rounded", *_LISTED)}
        ratios = self.filing.ratio if self.filing else {}
        return records([row | {f"ratio_{name}": ratio for name, ratio in ratios.items()}])

    def __repr__(self) -> str:
        factor = f"Pre-tax factor of {self.factor:.3f} per $1,000"
        return f"<Run: {factor}, {self.block}, {self.years}-year>"

    def _tables(self) -> Iterator[Table]:
        block = "Your block" if self.block == "inforce" else f"{self.block.title()} life"
        rows: Rows = [
            ("Pre-tax factor per $1,000", f"{self.factor:.3f}"),
            ("  95% Monte Carlo interval", span(self.interval)),
            ("  Rounded", str(self.rounded)),
            ("  After tax", f"{self.after_tax_factor:.3f}"),
            ("Pre-tax capital", f"${self.capital:,.0f}"),
            "",
            ("Policies", f"{self.policies:,}"),
            *([("Lives", f"{self.lives:,}")] if self.lives != self.policies else []),
            ("Retention limit", "none" if self.retention is None else f"${self.retention:,.0f}"),
            ("Net amount at risk", f"${self.net_amount_at_risk:,.0f}"),
            ("  For each policy", f"${self.net_amount_at_risk / self.policies:,.0f}"),
            ("Deaths expected in year 1", f"{self.expected_deaths:,.1f}"),
            ("Standard deviation of the level", f"{self.level_deviation:.1%}"),
            ("Scenarios that the load covers", f"{self.covered:.0%}"),
        ]
        yield Table(f"{block}, {counted(self.years, 'year')}", rows, "<>", headed=False)
        if self.filing:
            yield from effect_tables(self.filing)
            yield from _charges(self, self.filing)

    def _draw(self, figure: Figure) -> None:
        if self.filing:
            _ratios(figure, self.filing, self.years)
        else:
            _distribution(figure.subplots(), self)


_LISTED = (
    *("after_tax_factor", "capital", "block", "policies", "retention", "years"),
    *("net_amount_at_risk", "expected_deaths", "level_deviation", "covered"),
    *("cohorts", "exact_policies", "lives"),
)


def run(
    block: str | None = None,
    *,
    years: int = 5,
    size: str | None = None,
    policies: int | None = None,
    retention: float | None = None,
    inforce: TableSource | None = None,
    valuation_date: date | str | None = None,
    day_first: bool | None = None,
    mapping: FilePath | None = None,
    filing: FilingSource | None = None,
    **options: Unpack[Options],
) -> Run:
    """Simulate a model block (individual and large unless given), or the policies in `inforce`.

    `filing` is a path or an evaluated Result, from whose capital each scenario's need is taken.
    """
    model = Model.of(options)
    a = model.assumptions
    years = argument("years", assumptions.years, years)
    if block is not None:
        block = argument("block", checks.one_of(BLOCKS), block)
    if retention is not None:
        retention = argument("retention", assumptions.face, retention)

    filed = None if filing is None else open_filing(filing, model)

    own = None
    if extract := Extract.of(inforce, valuation_date, day_first, mapping):
        if size is not None or policies is not None:
            raise InputError("an in-force file sets its own size: leave out size and policies")
        own = own_block(extract, block, retention or math.inf, years, model)
        block, projected = "inforce", own.block
    else:
        block = block or "individual"
        if block == "group" and (a.product or a.class_):
            raise InputError("product and class apply to the individual block only")
        usual = a.sizes[argument("size", checks.one_of(SIZES), "large" if size is None else size)]
        policies = usual.policies if policies is None else policies
        retention = retention or usual.retention
        chosen = Size(argument("policies", assumptions.policies, policies), retention)
        projected = model.block(block, chosen, years)

    plan = model.plan(projected, [years])
    (outcome,) = model.execute([plan])
    estimate = percentile_of(outcome.deficiencies[0], a.percentile)
    lives, effect = int(projected.policies.sum()), None
    if filed is not None:
        needs = outcome.deficiencies[0].astype(float) * projected.net_amount_at_risk / 1000
        effect = effect_on(filed, needs, own.at_risk if own else {}, model)
    return Run(
        factor=estimate.value,
        interval=estimate.interval,
        block=block,
        policies=own.policies if own else lives,
        lives=lives,
        retention=retention,
        years=years,
        net_amount_at_risk=projected.net_amount_at_risk,
        expected_deaths=projected.expected_deaths,
        level_deviation=plan.drivers.level,
        covered=float(outcome.covered[0]),
        cohorts=len(projected.path),
        exact_policies=int(plan.exact.policies.sum()) if plan.exact else 0,
        deficiencies=outcome.deficiencies[0],
        filing=effect,
        basis=model.basis(),
    )


def _charges(run: Run, effect: FilingEffect) -> Iterator[Table]:
    if effect.charge is None or effect.least_charge is None:
        return

    def row(name: str, amount: float, at_risk: float = run.net_amount_at_risk) -> Sequence[str]:
        factor = f"{1000 * amount / at_risk:.3f}" if at_risk else ""
        return name, f"${amount:,.0f}", factor

    rows: Rows = [
        ("Before tax and covariance", "Amount", "Per $1,000"),
        row(f"This block's need over {counted(run.years, 'year')}", run.capital),
        row("The formula's charge, in the default categories", effect.charge),
        row("The formula's charge, in the cheapest categories", effect.least_charge),
    ]
    for (kind, at_risk), charges in groupby(
        effect.charges, lambda c: (c.business, c.net_amount_at_risk)
    ):
        rows += ["", f"{kind.capitalize()}, ${at_risk:,.0f} at risk"]
        rows += [
            row(f"  {c.category}{' (default)' * c.default}", c.charge, at_risk) for c in charges
        ]
    periods = ", ".join(f"{n} {c.years}" for n, c in run.basis.assumptions.categories.items())
    note = f"To compare like with like, set --years to the period behind the factor: {periods}."
    yield Table("", rows, "<>>", [note])


def _distribution(axes: Axes, run: Run) -> None:
    percentile = run.basis.assumptions.percentile
    ranks = np.linspace(min(50, 200 * percentile - 100), max(99.5, 100 * percentile), 400)
    axes.plot(ranks, np.percentile(run.deficiencies, ranks), color=BLUE)
    low, high = run.interval
    label = f"Factor {run.factor:.3f} (95% interval {low:.3f} to {high:.3f})"
    reach = [[run.factor - low], [high - run.factor]]
    axes.errorbar([100 * percentile], [run.factor], reach, fmt="o", color=RED, label=label)
    axes.set_xlabel("Percentile of scenarios")
    axes.set_ylabel(AXIS)
    axes.set_title(
        f"Capital needed: {run.block}, {run.policies:,} policies, {run.years}-year period"
    )
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)


def _ratios(figure: Figure, effect: FilingEffect, years: int) -> None:
    curve, bars = figure.subplots(1, 2, width_ratios=(2, 1))
    curve.plot(*np.transpose(effect.curve), color=BLUE)
    curve.axhline(effect.filed_ratio, color="grey", linestyle=":", label="As filed")
    for (name, ratio), marker in zip(effect.ratio.items(), "os^v", strict=True):
        label = f"{name}th percentile: {ratio:.0%}"
        curve.plot(float(name), ratio, marker, color=RED, markersize=5, label=label)
    curve.yaxis.set_major_formatter(require("matplotlib.ticker", "charts").PercentFormatter(1))
    curve.set_xlabel("Percentile of the loss")
    curve.set_title(f"RBC ratio after the {years}-year need")
    curve.grid(alpha=0.3)
    curve.legend(frameon=False, loc="lower left")
    shares = list(effect.levels.values())
    names = [chart_text(name) for name in effect.levels]
    drawn = bars.barh(names, shares, 0.6, color=SKY)
    bars.bar_label(drawn, [share_text(share) for share in shares], padding=3)
    bars.set(xlim=(0, 1.35), xticks=[], title="Chance of each level")
    bars.invert_yaxis()
