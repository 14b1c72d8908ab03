"""Bars, waterfalls and lines, drawn from plain figures. Needs the extra `charts`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from io import BytesIO
from itertools import accumulate, cycle
from textwrap import fill
from typing import TYPE_CHECKING, Any
from unicodedata import bidirectional

from ..errors import printable, require
from ..model.values import Unit, shown
from ..support.file_formats import output_format
from ..support.provenance import Provenance, made_at
from ..support.saving import FilePath, write_file
from .printed_table import signed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.transforms import Bbox

# Metadata that would make two files of the same chart differ.
_FORMATS: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {},
}
# Safe for colour-blind readers.
BLUE, SKY, GREEN, ORANGE, RED, GREY = "#0072B2 #56B4E9 #009E73 #E69F00 #D55E00 #555555".split()  # noqa: SIM905
_LINES = (BLUE, RED, GREEN, ORANGE, "#CC79A7", SKY, "#000000")
_SCALES = ((1e10, 1e9, "$ billions"), (1e7, 1e6, "$ millions"), (1e4, 1e3, "$ thousands"))

Bar = tuple[str, Decimal]


def chart_format(path: FilePath) -> str:
    kind = output_format(path, _FORMATS, strict=True)
    require("matplotlib", "charts")
    return kind


def save_chart(
    figure: Figure, path: FilePath, made: Provenance, spared: Iterable[FilePath | None] = ()
) -> None:
    """As PNG, SVG or PDF, by the ending of `path`. A PDF stands alone, so it says what made it."""
    kind = chart_format(path)
    page = _with_footnote(figure, made.lines()) if kind == "pdf" else None
    inputs = [*(file.path for file in made.files), *spared]
    write_file(path, chart_bytes(figure, kind, page=page), inputs)


def _with_footnote(figure: Figure, lines: Sequence[str]) -> Bbox:
    """Write below the figure's edge, and give the page that takes that in."""
    from matplotlib.transforms import Bbox

    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    for legend in figure.legends:  # Or else it follows the edge of the page.
        legend.set_bbox_to_anchor((0, 0, 1, 1), figure.transFigure)
    said = (chart_text(line if can_draw(line) else ascii(line)[1:-1]) for line in lines)
    figure.text(0.01, -0.01, "\n".join(said), va="top", fontsize=6, color=GREY)
    return Bbox.from_extents(0, -0.11 * len(lines) - 0.15, *figure.get_size_inches())


def chart_bytes(figure: Figure, kind: str, dpi: int = 150, page: Bbox | None = None) -> bytes:
    content = BytesIO()
    metadata = {"CreationDate": made_at()} if kind == "pdf" else _FORMATS[kind]
    with require("matplotlib", "charts").rc_context({"svg.hashsalt": "rbcspec"}):
        figure.savefig(content, format=kind, dpi=dpi, metadata=metadata, bbox_inches=page)
    return content.getvalue()


def new_figure(height: float = 4.8) -> Figure:
    """It does not touch pyplot, and needs no display."""
    require("matplotlib", "charts")
    from .canvas import Chart

    return Chart((9, height), layout="constrained")


def chart_text(text: str) -> str:
    """Matplotlib reads the text between two dollar signs as TeX."""
    return printable(text).replace("$", r"\$")


def can_draw(text: str) -> bool:
    """Whether the charts' font has every character, and they run from left to right."""
    fonts = require("matplotlib.font_manager", "charts")
    font = fonts.get_font(fonts.findfont(fonts.FontProperties()))
    return all(font.get_char_index(ord(c)) and bidirectional(c) not in ("R", "AL") for c in text)


def _axes(title: str, height: float) -> tuple[Figure, Axes]:
    figure = new_figure(height)
    figure.suptitle(fill(chart_text(title), 90), x=0.01, ha="left", fontsize=11, fontweight="bold")
    axes = figure.subplots()
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_axisbelow(True)
    return figure, axes


def _legend(figure: Figure, marks: Sequence[Any], names: Iterable[str]) -> None:
    """In as many columns as fit. The figure grows to hold its rows, so the plot keeps its size."""
    labels = [fill(chart_text(name).lstrip("_"), 55) for name in names]
    for columns in range(5, 0, -1):
        legend = figure.legend(
            marks, labels, frameon=False, loc="outside lower center", ncols=columns, fontsize=9
        )
        box = legend.get_window_extent()
        if box.width <= 0.98 * figure.bbox.width or columns == 1:
            break
        legend.remove()
    figure.set_figheight(figure.get_figheight() + max(0, box.height / figure.dpi - 0.3))


def _across(
    title: str, names: Sequence[str], unit: Unit, reach: Iterable[Decimal], row: float = 0.36
) -> tuple[Figure, Axes, float]:
    """A row for each name, and what to divide a figure by to plot it."""
    figure, axes = _axes(title, 1.5 + row * max(len(names), 2))
    axes.set_yticks(range(len(names)), [chart_text(name) for name in names], fontsize=9)
    axes.set_ylim(max(len(names), 1) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x", alpha=0.3)
    largest = max(map(abs, reach), default=0)
    scale, words = (0.01, "Per cent") if unit == "rate" else (1.0, "")
    if unit == "money":
        scale, words = next(((s, w) for least, s, w in _SCALES if largest >= least), (1.0, "$"))
    axes.set_xlabel(chart_text(words))
    axes.ticklabel_format(axis="x", useOffset=False, style="plain")
    return figure, axes, scale


def bars(
    title: str, names: Sequence[str], series: Mapping[str, Sequence[Decimal]], unit: Unit
) -> Figure:
    """A bar for each name in each series. One with no name is of changes, coloured by sign."""
    every = [value for values in series.values() for value in values]
    figure, axes, scale = _across(title, names, unit, every, 0.14 + 0.2 * len(series))
    height, changes = 0.76 / len(series), "" in series
    for i, (values, colour) in enumerate(zip(series.values(), cycle((SKY, BLUE)))):
        places = [row - 0.38 + height * (i + 0.5) for row in range(len(names))]
        colours = [RED if value < 0 else BLUE for value in values] if changes else colour
        widths = [float(value) / scale for value in values]
        drawn = axes.barh(places, widths, height, color=colours)
        texts = [(signed if changes else shown)(value, unit) for value in values]
        axes.bar_label(drawn, texts, padding=3, fontsize=8)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.margins(x=0.18)
    if not changes:
        _legend(figure, axes.containers, series)
    return figure


def waterfall(title: str, start: Bar, steps: Sequence[Bar], end: Bar, unit: Unit) -> Figure:
    """The two ends are marks and not bars, so the axis need not start at zero."""
    levels = list(accumulate((part for _, part in steps), initial=start[1]))
    names = [name for name, _ in (start, *steps, end)]
    figure, axes, scale = _across(title, names, unit, levels)
    at = [float(level) / scale for level in levels]

    def write(text: str, x: float, row: int, weight: str = "normal") -> None:
        beside = {"xytext": (7, 0), "textcoords": "offset points", "va": "center"}
        axes.annotate(text, (x, row), fontsize=8, fontweight=weight, **beside)  # type: ignore[arg-type]

    for row, (_, part) in enumerate(steps, 1):
        left, right = sorted(at[row - 1 : row + 1])
        axes.barh(row, right - left, 0.62, left, color=RED if part < 0 else BLUE)
        write(signed(part, unit), right, row)
    for row, x in enumerate(at):
        axes.plot([x, x], [row, row + 1], color=GREY, linewidth=0.8)
    for row, x, (_, value) in ((0, at[0], start), (len(names) - 1, at[-1], end)):
        axes.plot(x, row, "D", color="black")
        write(shown(value, unit), x, row, "bold")
    span = max(at) - min(at) or abs(at[0]) or 1
    axes.set_xlim(min(at) - 0.05 * span, max(at) + 0.2 * span)
    return figure


def gauge(ratio: Decimal, levels: Sequence[Bar]) -> Figure:
    """One rate on a scale, over bands that darken below each level."""
    figure, axes = _axes("", 1.5)
    at, marks = float(ratio) * 100, [float(level) * 100 for _, level in levels]
    # Far off the scale, the rate would squeeze the levels together.
    top = max(marks)
    drawn = min(max(at, -top / 2), 5 * top)
    low, high = min(0, drawn - top / 10), max(drawn + top / 4, 1.5 * top)
    axes.barh(0, high - low, 1, low, color="#e3edf6")
    axes.barh(0, top - low, 1, low, color="white")
    for mark in marks:
        axes.barh(0, mark - low, 1, low, color=RED, alpha=0.17, edgecolor="white", linewidth=1.5)
    axes.plot([drawn, drawn], [-0.5, 0.7], color=BLUE, linewidth=3, solid_capstyle="butt")
    said = shown(ratio, "rate") + ", off the scale" * (drawn != at)
    side = "center" if drawn == at else "right" if at > 0 else "left"
    axes.text(drawn, 0.8, said, color=BLUE, ha=side, fontsize=12, fontweight="bold")
    highest = max(levels, key=lambda level: level[1])
    names = [_percent(each[1]) + f"\n{chart_text(each[0])}" * (each == highest) for each in levels]
    axes.set_xticks(marks, names, fontsize=8)
    axes.get_xticklabels()[marks.index(min(marks))].set_horizontalalignment("right")
    axes.set(xlim=(low, high), ylim=(-0.5, 1.4), yticks=[])
    axes.spines[:].set_visible(False)
    return figure


def paths(
    title: str,
    series: Mapping[str, Sequence[Decimal | None]],
    levels: Sequence[Bar],
    target: Decimal | None,
    first_year: int | None = None,
) -> Figure:
    """Rates by year, over bands that darken below each level."""
    figure, axes = _axes(title, 5)
    styles = ((marker, colour) for marker in cycle("osD^v") for colour in _LINES)
    lines = []
    for (order, values), (marker, colour) in zip(enumerate(series.values()), styles, strict=False):
        percents = [float("nan" if value is None else value) * 100 for value in values]
        # The first stays on top where scenarios have not yet parted.
        lines += axes.plot(percents, marker=marker, color=colour, zorder=100 - order, markersize=5)
    names = list(series)
    if target is not None:
        lines.append(axes.axhline(float(target) * 100, color="black", linestyle="--", linewidth=1))
        names.append(f"Target, {_percent(target)}")
    low, high = axes.get_ylim()
    low, high = min(low, 0), max([high, *(110 * float(level) for _, level in levels)]) * 1.03
    for _, level in levels:
        axes.axhspan(low, float(level) * 100, color=RED, alpha=0.07, linewidth=0)
    axes.set_ylim(low, high)
    side = axes.secondary_yaxis("right")
    marks = [chart_text(f"{name}, {_percent(level)}") for name, level in levels]
    side.set_yticks([float(level) * 100 for _, level in levels], marks, fontsize=8)
    side.spines["right"].set_visible(False)
    axes.yaxis.set_major_formatter("{x:,.0f}%")
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.xaxis.set_major_formatter(lambda year, _: f"{year + (first_year or 0):.0f}")
    axes.set_xlabel("Years after the filing" if first_year is None else "Year-end")
    axes.grid(axis="y", alpha=0.3)
    _legend(figure, lines, names)
    return figure


def _percent(rate: Decimal) -> str:
    return f"{float(rate) * 100:,.6g}%"
