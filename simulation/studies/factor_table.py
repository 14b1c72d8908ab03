"""The table of factors by category and size, beside the Academy's."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Unpack

from rbcspec.display.frames import Records
from rbcspec.display.printed_table import Table

from ..model.estimates import percentile_of, rounded
from ..model.settings import Basis, Model, Options
from .report import TABLE_1_STEP, published, report_range, within
from .showing import (
    IN_RANGE,
    RANGE,
    UNIT,
    Rows,
    Study,
    add_legend,
    as_published,
    draw_factors,
    records,
    span,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class FactorRow:
    """Pre-tax, per $1,000 of net amount at risk. `category` names a band table of LR025.

    `report_range` holds 95 in 100 of our runs that are as short as the report's.
    """

    category: str
    size: str
    block: str
    years: int
    factor: float
    interval: tuple[float, float]
    rounded: Decimal
    published: float | None
    report_range: tuple[float, float]

    @property
    def within_range(self) -> bool | None:
        """Whether the report's own noise and rounding could account for the difference."""
        return within(self.published, self.report_range, TABLE_1_STEP)

    @property
    def agreement(self) -> str | None:
        """How it compares with the report.

        "same" once rounded, "near" (within the larger of 0.05 and 10%, unrounded), or "miss".
        """
        if self.published is None:
            return None
        if abs(self.factor - self.published) > max(0.05, 0.1 * self.published):
            return "miss"
        return "same" if float(self.rounded) == self.published else "near"


@dataclass(frozen=True, repr=False)
class FactorTable(Study):
    """`table["term", "small"]` is one of its rows."""

    rows: tuple[FactorRow, ...]
    basis: Basis = field(repr=False)

    def __getitem__(self, key: tuple[str, str]) -> FactorRow:
        return {(row.category, row.size): row for row in self.rows}[key]

    def as_dict(self) -> dict[str, Any]:
        rows = [
            asdict(row)
            | {"interval": list(row.interval), "rounded": float(row.rounded)}
            | {"agreement": row.agreement, "within_range": row.within_range}
            | {"report_range": list(row.report_range)}
            for row in self.rows
        ]
        return {"factors": rows, **self.basis.as_dict()}

    def _records(self) -> Records:
        return records(self.as_dict()["factors"])

    def _tables(self) -> Iterator[Table]:
        headings = ("Factor", "95% interval", "Rounded", "Academy", "", "Range")
        rows: Rows = [("Category", "Block", "Years", "Size", *headings)]
        for r in self.rows:
            ours = (f"{r.factor:.3f}", span(r.interval), str(r.rounded))
            theirs = (as_published(r.published), r.agreement or "", IN_RANGE[r.within_range])
            rows.append((r.category, r.block, str(r.years), r.size, *ours, *theirs))
        count = Counter(row.agreement for row in self.rows)
        summary = (
            f"Against the Academy's report: {count['same']} the same, {count['near']} "
            f"near (within the larger of 0.05 and 10%), {count['miss']} missed."
        )
        if count["miss"] and self.basis.assumptions.scenarios < 100_000:
            summary += " Raise --scenarios to tell a miss from Monte Carlo noise."
        inside = Counter(row.within_range for row in self.rows)
        noise = f"{RANGE} {inside[True]} are within it, and {inside[False]} outside."
        yield Table(UNIT, rows, "<<><>>>><<", [summary, noise])

    def _draw(self, figure: Figure) -> None:
        sizes = self.basis.assumptions.sizes
        figure.set_figheight(3.6)
        for i, size in enumerate(sizes):
            axes = figure.add_subplot(1, len(sizes), i + 1)
            rows = [row for row in self.rows if row.size == size]
            draw_factors(axes, [f"{row.block.title()}, {row.years} years" for row in rows], rows)
            axes.set_title(f"{size.title()} block")
            axes.tick_params(labelleft=i == 0)
        add_legend(figure)


def factors(**options: Unpack[Options]) -> FactorTable:
    """Every category's factor for each size. One run of a block serves all its periods."""
    model = Model.of(options)
    a = model.assumptions
    periods: dict[str, set[int]] = {}
    for category in a.categories.values():
        periods.setdefault(category.block, set()).add(category.years)
    plans = {
        (block, name): model.plan(model.block(block, size, max(years)), sorted(years))
        for block, years in periods.items()
        for name, size in a.sizes.items()
    }
    estimates, ranges = {}, {}
    for key, outcome in zip(plans, model.execute(list(plans.values())), strict=True):
        for years, amounts in zip(plans[key].periods, outcome.deficiencies, strict=True):
            estimates[*key, years] = percentile_of(amounts, a.percentile)
            ranges[*key, years] = report_range(amounts, a.percentile)

    rows = []
    for name, category in a.categories.items():
        block, years = category.block, category.years
        for size in a.sizes:
            e = estimates[block, size, years]
            ours = (e.value, e.interval, rounded(e.value, a.rounding))
            theirs = published("factors", block, years, size)
            rows.append(
                FactorRow(name, size, block, years, *ours, theirs, ranges[block, size, years])
            )
    return FactorTable(tuple(rows), model.basis())
