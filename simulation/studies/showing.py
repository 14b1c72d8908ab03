"""What the studies share in showing themselves: tables, frames, and the parts of a chart."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from rbcspec.display.charts import RED, SKY, chart_text, new_figure
from rbcspec.display.frames import Records, Tabular
from rbcspec.display.printed_table import Table
from rbcspec.errors import printable
from rbcspec.support.plain_text import table, wrapped

from ..model.settings import Basis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

UNIT = "Pre-tax factors per $1,000 of net amount at risk"
AXIS = chart_text("Pre-tax factor per $1,000 of net amount at risk")
RANGE = (
    "Range says whether the Academy's figure, allowing for its rounding, is within the range of "
    "95 in 100 of our runs of 10,000 scenarios, which is as many as it ran."
)
IN_RANGE = {None: "", True: "within", False: "outside"}
Rows = list[Sequence[str] | str]


class Study(Tabular):
    """A class supplies `_tables`, `_records` and `_draw`. Print and notebooks show all tables."""

    basis: Basis

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {next(self._tables()).title}>"

    def __str__(self) -> str:
        paragraphs = []
        for each in self._tables():
            paragraphs += [wrapped(each.title), table(each.rows, each.align)]
            paragraphs += map(wrapped, each.notes)
        paragraphs.append(self._footer())
        return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)

    def _repr_html_(self) -> str:
        *tables, last = self._tables()
        notes = [*last.notes, *self.basis.warnings, *self.basis.other_notes, *self._footer()]
        return "".join(each.html(whole=True) for each in (*tables, replace(last, notes=notes)))

    def _tables(self) -> Iterator[Table]:
        raise NotImplementedError

    def _footer(self) -> list[str]:
        basis = self.basis.as_dict()
        lines = [
            f"Seed {basis['seed']}, {basis['scenarios']:,} scenarios, {basis['engine']} engine."
        ]
        for name, value in basis["changes"].items():
            text = json.dumps(value, ensure_ascii=False)
            lines += wrapped(f"{name} = {text}" if len(text) < 80 else name, "Changed: ")
        return [*lines, *(printable(f"Read: {file}") for file in basis["files"])]

    def chart(self) -> Figure:
        """A Matplotlib figure. It does not touch pyplot, and needs no display."""
        figure = new_figure()
        self._draw(figure)
        for axes in figure.axes:
            axes.spines[["top", "right"]].set_visible(False)
        return figure

    def _draw(self, figure: Figure) -> None:
        raise NotImplementedError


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


def as_published(value: float | None, sign: str = "") -> str:
    """With the places that the report prints."""
    return if_any(value, f"{sign}.{2 if value is None or round(value, 2) == value else 3}f")


def draw_factors(axes: Axes, names: Sequence[str], rows: Sequence[Any]) -> None:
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


def add_legend(figure: Figure) -> None:
    figure.supxlabel(AXIS, fontsize="medium")
    if figure.axes:
        handles, labels = figure.axes[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside upper center", ncols=2, frameon=False)
