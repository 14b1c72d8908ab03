"""A chart for each kind of result. Needs the extra `charts`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from io import BytesIO
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rbcspec.errors import InputError, Place, Problem, require
from rbcspec.support.saving import FilePath, write_file

from .attribution_table import DRIVERS, Attribution
from .factor_table import FactorRow, FactorTable
from .filing_effect import FilingEffect, share_text
from .sensitivity_table import Sensitivities, SensitivityRow
from .single_run import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Result = Run | FactorTable | Sensitivities | Attribution

# Metadata that would make two files of the same chart differ.
_FORMATS: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
_COLOURS = ("#0072B2", "#56B4E9", "#009E73", "#E69F00")  # safe for colour-blind readers
_OURS, _THEIRS = _COLOURS[0], "#D55E00"
_UNIT = r"Pre-tax factor per \$1,000 of net amount at risk"


def chart_format(path: FilePath) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in _FORMATS:
        raise InputError(Problem("a chart's name must end in .png, .svg or .pdf", Place(str(path))))
    require("matplotlib", "charts")
    return kind


def write_chart(result: Result, path: FilePath) -> None:
    """As PNG, SVG or PDF, by the ending of `path`."""
    kind, content = chart_format(path), BytesIO()
    with require("matplotlib", "charts").rc_context({"svg.hashsalt": "rbcspec"}):
        chart(result).savefig(content, format=kind, dpi=150, metadata=_FORMATS[kind])
    write_file(path, content.getvalue(), result.basis.files)


def chart(result: Result) -> Figure:
    """A Matplotlib figure. It does not touch pyplot, and needs no display."""
    figure: Figure = require("matplotlib.figure", "charts").Figure((9, 4.8), layout="constrained")
    if isinstance(result, Run) and result.filing:
        _ratios(figure, result.filing, result.years)
    elif isinstance(result, Run):
        _distribution(figure.subplots(), result)
    elif isinstance(result, FactorTable):
        _factors(figure, result)
    elif isinstance(result, Sensitivities):
        _sensitivities(figure, result)
    else:
        _attribution(figure.subplots(), result)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _distribution(axes: Axes, run: Run) -> None:
    percentile = run.basis.assumptions.percentile
    ranks = np.linspace(min(50, 200 * percentile - 100), max(99.5, 100 * percentile), 400)
    axes.plot(ranks, np.percentile(run.deficiencies, ranks), color=_OURS)
    low, high = run.interval
    label = f"Factor {run.factor:.3f} (95% interval {low:.3f} to {high:.3f})"
    reach = [[run.factor - low], [high - run.factor]]
    axes.errorbar([100 * percentile], [run.factor], reach, fmt="o", color=_THEIRS, label=label)
    axes.set_xlabel("Percentile of scenarios")
    axes.set_ylabel(_UNIT)
    axes.set_title(
        f"Capital needed: {run.block}, {run.policies:,} policies, {run.years}-year period"
    )
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)


def _ratios(figure: Figure, effect: FilingEffect, years: int) -> None:
    curve, bars = figure.subplots(1, 2, width_ratios=(2, 1))
    curve.plot(*np.transpose(effect.curve), color=_OURS)
    curve.axhline(effect.filed_ratio, color="grey", linestyle=":", label="As filed")
    for (name, ratio), marker in zip(effect.ratio.items(), "os^v", strict=True):
        label = f"{name}th percentile: {ratio:.0%}"
        curve.plot(float(name), ratio, marker, color=_THEIRS, markersize=5, label=label)
    curve.yaxis.set_major_formatter(require("matplotlib.ticker", "charts").PercentFormatter(1))
    curve.set_xlabel("Percentile of the loss")
    curve.set_title(f"RBC ratio after the {years}-year need, with the ACL held")
    curve.grid(alpha=0.3)
    curve.legend(frameon=False, loc="lower left")
    shares = list(effect.levels.values())
    names = [name.replace("$", r"\$") for name in effect.levels]
    drawn = bars.barh(names, shares, 0.6, color=_COLOURS[1])
    bars.bar_label(drawn, [share_text(share) for share in shares], padding=3)
    bars.set(xlim=(0, 1.35), xticks=[], title="Chance of each level")
    bars.invert_yaxis()


def _beside(axes: Axes, names: Sequence[str], rows: Sequence[FactorRow | SensitivityRow]) -> None:
    """Our factors with their intervals, and the report's where we have them."""
    places = np.arange(len(rows))
    ours = np.array([row.factor for row in rows])
    reach = abs(np.array([row.interval for row in rows]).T - ours)
    axes.barh(places, ours, 0.6, xerr=reach, color=_COLOURS[1], label="Simulated, 95% interval")
    theirs = [math.nan if row.published is None else row.published for row in rows]
    axes.plot(theirs, places, "D", color=_THEIRS, markersize=5, label="Academy's report")
    axes.set_yticks(places, [name.replace("$", r"\$") for name in names])
    axes.invert_yaxis()
    axes.grid(axis="x", alpha=0.3)
    axes.set_axisbelow(True)


def _finish(figure: Figure) -> None:
    figure.supxlabel(_UNIT, fontsize="medium")
    if figure.axes:
        handles, labels = figure.axes[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside upper center", ncols=2, frameon=False)


def _factors(figure: Figure, table: FactorTable) -> None:
    sizes = table.basis.assumptions.sizes
    figure.set_figheight(3.6)
    for i, size in enumerate(sizes):
        axes = figure.add_subplot(1, len(sizes), i + 1)
        rows = [row for row in table.rows if row.size == size]
        _beside(axes, [f"{row.block.title()}, {row.years} years" for row in rows], rows)
        axes.set_title(f"{size.title()} block")
        axes.tick_params(labelleft=i == 0)
    _finish(figure)


def _sensitivities(figure: Figure, result: Sensitivities) -> None:
    panels = [list(rows) for _, rows in groupby(result.rows, lambda row: row.number)]
    # Each panel takes a share of its column's height, with room for a title and an axis.
    heights = np.cumsum([0] + [len(rows) + 3 for rows in panels])
    turn = int(np.searchsorted(heights, heights[-1] / 2)) if len(panels) > 3 else len(panels)
    columns = [column for column in (panels[:turn], panels[turn:]) if column]
    figure.set_size_inches(10, 1.2 + 0.24 * heights[turn])
    outer = figure.add_gridspec(1, max(1, len(columns)))
    for i, column in enumerate(columns):
        grid = outer[i].subgridspec(len(column), 1, height_ratios=[len(rows) for rows in column])
        for j, rows in enumerate(column):
            axes = figure.add_subplot(grid[j])
            _beside(axes, [row.case for row in rows], rows)
            axes.set_title(f"{rows[0].number}. {rows[0].title}", loc="left", fontsize="medium")
            axes.tick_params(labelsize="small")
    _finish(figure)


def _attribution(axes: Axes, result: Attribution) -> None:
    totals = [row for row in result.rows if row.driver == "total"]
    places, left = np.arange(len(totals)), np.zeros(len(totals))
    for driver, colour in zip(DRIVERS, _COLOURS, strict=True):
        shares = np.array([100 * (row.share or 0) for row in result.rows if row.driver == driver])
        bars = axes.barh(places, shares, 0.7, left, color=colour, label=driver.title())
        labels = [f"{share:.0f}%" if share >= 4 else "" for share in shares]
        axes.bar_label(bars, labels, label_type="center", color="w" if colour == _OURS else "k")
        left += np.maximum(shares, 0)
    axes.set_yticks(places, [f"{r.block.title()}, {r.size}: {r.contribution:.2f}" for r in totals])
    axes.invert_yaxis()
    axes.set_xlabel(f"Share of the {totals[0].years}-year factor, %")
    axes.legend(ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)
