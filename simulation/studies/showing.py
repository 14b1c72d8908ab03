"""What the studies share in showing themselves: a short repr, frames, and the parts of a chart."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from rbcspec.display.charts import RED, SKY, chart_text, new_figure
from rbcspec.display.frames import Records, Tabular
from rbcspec.display.tables import Table

from ..model.settings import Basis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

UNIT = "Pre-tax factor per $1,000 of net amount at risk"
AXIS = chart_text(UNIT)


class Study(Tabular):
    """A class supplies `_table`, `_records` and `_draw`."""

    basis: Basis

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._table().title}>"

    def chart(self) -> Figure:
        """A Matplotlib figure. It does not touch pyplot, and needs no display."""
        figure = new_figure()
        self._draw(figure)
        for axes in figure.axes:
            axes.spines[["top", "right"]].set_visible(False)
        return figure

    def _draw(self, figure: Figure) -> None:
        raise NotImplementedError

    def _with_basis(
        self, title: str, rows: Sequence[Sequence[str]], align: str, *notes: str
    ) -> Table:
        basis = self.basis.as_dict()
        said = [
            f"Seed {basis['seed']}, {basis['scenarios']:,} scenarios, {basis['engine']} engine."
        ]
        said += [f"Changed: {', '.join(basis['changes'])}."] if basis["changes"] else []
        others = [note for note in basis["notes"] if note not in basis["warnings"]]
        return Table(title, rows, align, [*said, *basis["warnings"], *notes, *others])


def records(entries: Iterable[Mapping[str, Any]]) -> Records:
    """Rows of plain values. An interval becomes two columns, and what a row lacks is blank."""
    rows: list[dict[str, Any]] = []
    for entry in entries:
        rows.append({})
        for name, value in entry.items():
            ends = (f"{name}_low", f"{name}_high")
            pair = isinstance(value, tuple | list)
            rows[-1] |= dict(zip(ends, value, strict=True)) if pair else {name: value}
    columns: dict[str, type] = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        kinds = {type(row.get(name)) for row in rows}
        columns[name] = next(
            (k for k in (str, bool) if k in kinds), int if kinds == {int} else float
        )
    return Records(columns, [[row.get(name) for name in columns] for row in rows])


def span(interval: tuple[float, float], style: str = "z.3f") -> str:
    return f"{interval[0]:{style}} to {interval[1]:{style}}"


def if_any(value: float | Decimal | None, style: str) -> str:
    return "" if value is None else format(value, style)


def beside(axes: Axes, names: Sequence[str], rows: Sequence[Any]) -> None:
    """Our factors with their intervals, and the report's where we have them."""
    places = np.arange(len(rows))
    ours = np.array([row.factor for row in rows])
    reach = abs(np.array([row.interval for row in rows]).T - ours)
    axes.barh(places, ours, 0.6, xerr=reach, color=SKY, label="Simulated, 95% interval")
    theirs = [math.nan if row.published is None else row.published for row in rows]
    axes.plot(theirs, places, "D", color=RED, markersize=5, label="Academy's report")
    axes.set_yticks(places, [chart_text(name) for name in names])
    axes.invert_yaxis()
    axes.grid(axis="x", alpha=0.3)
    axes.set_axisbelow(True)


def finish(figure: Figure) -> None:
    figure.supxlabel(AXIS, fontsize="medium")
    if figure.axes:
        handles, labels = figure.axes[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside upper center", ncols=2, frameon=False)
