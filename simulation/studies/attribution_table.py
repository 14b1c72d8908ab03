"""How much of a factor each risk driver accounts for.

Percentiles do not add, and the load is used up once whichever driver comes first. So a driver's
contribution is what it adds to the factor, averaged over every order of adding the drivers: its
Shapley value. The contributions then sum to the factor.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from itertools import combinations, groupby, islice
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from rbcspec.display.charts import BLUE, GREEN, ORANGE, SKY
from rbcspec.display.frames import Records
from rbcspec.display.printed_table import Table
from rbcspec.errors import InputError
from rbcspec.reading.columns.frames import TableSource
from rbcspec.support.plain_text import counted
from rbcspec.support.saving import FilePath

from ..inputs import assumptions, checks
from ..inputs.inforce import Extract
from ..inputs.terms import BLOCKS, Floats, Singles
from ..model.estimates import Estimate, percentile_of
from ..model.own_block import own_block
from ..model.settings import Basis, Model, Options, argument
from .showing import UNIT, Rows, Study, if_any, records, span

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DRIVERS = {
    "volatility": ("volatility",),
    "level": ("level",),
    "trend": ("trend",),
    "catastrophe": ("pandemic", "terrorism", "sustained"),
}
_SETS = [chosen for count in range(1, 5) for chosen in combinations(DRIVERS, count)]
# The number of sections into which a run is cut, and Student's t for a 95% interval from them.
_STUDENT = {20: 2.093, 10: 2.262, 5: 2.776, 2: 12.706}
_METHOD = (
    "A contribution is what the driver adds, averaged over every order of adding the four. "
    "Alone is the factor with the other three switched off and the whole load still in place."
)


@dataclass(frozen=True)
class AttributionRow:
    """One driver, or "total". `alone` is the factor with every other driver switched off."""

    block: str
    size: str
    years: int
    driver: str
    contribution: float
    interval: tuple[float, float]
    share: float | None
    alone: float
    alone_interval: tuple[float, float]


@dataclass(frozen=True, repr=False)
class Attribution(Study):
    rows: tuple[AttributionRow, ...]
    basis: Basis = field(repr=False)

    def as_dict(self) -> dict[str, Any]:
        rows = [
            asdict(r) | {"interval": list(r.interval), "alone_interval": list(r.alone_interval)}
            for r in self.rows
        ]
        return {"attribution": rows, **self.basis.as_dict()}

    def _records(self) -> Records:
        return records(map(asdict, self.rows))

    def _tables(self) -> Iterator[Table]:
        rows: Rows = [("", "Contribution", "95% interval", "Share", "Alone", "95% interval")]
        for (block, size), drivers in groupby(self.rows, lambda row: (row.block, row.size)):
            rows += ["", "Your block" if block == "inforce" else f"{block.title()}, {size}"]
            for r in drivers:
                part = (f"{r.contribution:z.3f}", span(r.interval), if_any(r.share, "z.0%"))
                alone = (f"{r.alone:.3f}", span(r.alone_interval))
                rows.append((f"  {r.driver}", *part, *(("", "") if r.driver == "total" else alone)))
        yield Table(f"{UNIT}, {counted(self.rows[0].years, 'year')}", rows, "<>>>>>", [_METHOD])

    def _draw(self, figure: Figure) -> None:
        axes = figure.subplots()
        totals = [row for row in self.rows if row.driver == "total"]
        places, left = np.arange(len(totals)), np.zeros(len(totals))
        for driver, colour in zip(DRIVERS, (BLUE, SKY, GREEN, ORANGE), strict=True):
            shares = np.array([100 * (row.share or 0) for row in self.rows if row.driver == driver])
            bars = axes.barh(places, shares, 0.7, left, color=colour, label=driver.title())
            labels = [f"{share:.0f}%" if share >= 4 else "" for share in shares]
            axes.bar_label(bars, labels, label_type="center", color="w" if colour == BLUE else "k")
            left += np.maximum(shares, 0)
        axes.set_yticks(
            places, [f"{r.block.title()}, {r.size}: {r.contribution:.2f}" for r in totals]
        )
        axes.invert_yaxis()
        axes.set_xlabel(f"Share of the {totals[0].years}-year factor, %")
        axes.legend(ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)


def attribution(
    block: str | None = None,
    *,
    years: int = 5,
    retention: float | None = None,
    inforce: TableSource | None = None,
    valuation_date: date | str | None = None,
    day_first: bool | None = None,
    mapping: FilePath | None = None,
    **options: Unpack[Options],
) -> Attribution:
    """By driver, for each size of the model blocks, or for the policies in `inforce`."""
    model = Model.of(options)
    a = model.assumptions
    years = argument("years", assumptions.years, years)
    if block is not None:
        block = argument("block", checks.one_of(BLOCKS), block)
    if extract := Extract.of(inforce, valuation_date, day_first, mapping):
        limit = (
            math.inf if retention is None else argument("retention", assumptions.face, retention)
        )
        blocks = {("inforce", "own"): own_block(extract, block, limit, years, model).block}
    elif retention is not None:
        raise InputError("retention goes with an in-force file; each model size has its own")
    else:
        blocks = {
            (kind, name): model.block(kind, size, years)
            for kind in ([block] if block else BLOCKS)
            for name, size in a.sizes.items()
        }

    risks = [tuple(r for name in chosen for r in DRIVERS[name] if r in a.risks) for chosen in _SETS]
    plans = [model.plan(b, [years], replace(a, risks=r)) for b in blocks.values() for r in risks]
    outcomes = model.execute(plans)
    rows: list[AttributionRow] = []
    for kind, size in blocks:
        whole, sections = {}, {}
        for chosen, outcome in zip(_SETS, islice(outcomes, len(_SETS)), strict=True):
            whole[chosen] = percentile_of(outcome.deficiencies[0], a.percentile)
            sections[chosen] = _by_section(outcome.deficiencies[0], a.percentile)
        total = whole[tuple(DRIVERS)]
        for driver in (*DRIVERS, "total"):
            part = total if driver == "total" else _contribution(driver, whole, sections)
            alone = whole.get((driver,), total)
            share = part.value / total.value if total.value else None
            figures = (part.value, part.interval, share, alone.value, alone.interval)
            rows.append(AttributionRow(kind, size, years, driver, *figures))
    next(outcomes, None)  # Lets the workers go.
    return Attribution(tuple(rows), model.basis())


def _by_section(amounts: Singles, percentile: float) -> Floats:
    count = next((count for count in _STUDENT if len(amounts) >= 100 * count), min(_STUDENT))
    parts = np.array_split(amounts, count)
    return np.array([np.quantile(part, percentile, method="inverted_cdf") for part in parts], float)


def _contribution(
    driver: str, whole: Mapping[tuple[str, ...], Estimate], parts: Mapping[tuple[str, ...], Floats]
) -> Estimate:
    """The interval comes from repeating the calculation on separate sections of the run."""
    n = len(DRIVERS)
    weights = {
        chosen: 1 / (n * math.comb(n - 1, len(chosen) - 1))
        if driver in chosen
        else -1 / (n * math.comb(n - 1, len(chosen)))
        for chosen in _SETS
    }
    value = math.fsum(weight * whole[chosen].value for chosen, weight in weights.items())
    sections = np.sum([weight * parts[chosen] for chosen, weight in weights.items()], axis=0)
    count = len(sections)
    reach = _STUDENT[count] * math.sqrt(np.sum((sections - value) ** 2) / (count * (count - 1)))
    return Estimate(value, (value - reach, value + reach))
