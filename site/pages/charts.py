"""Charts for the site, as SVG."""

from __future__ import annotations

import io
from functools import lru_cache

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from rbcspec.errors import printable
from rbcspec.language.lowering import band_floors
from rbcspec.model.book import Bands

from ..blanks.layout import BandTable

# A caption, the amount at which each band starts, and each band's rate.
Curve = tuple[str, tuple[float, ...], tuple[float, ...]]

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "-", "-", "--", "--", ":")
_SIZES = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"), (1, ""))


def svg(figure: Figure) -> bytes:
    output = io.StringIO()
    # Text is left for the browser to draw, and the same chart always gives the same file.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "rbcspec"}):
        figure.savefig(output, format="svg", transparent=True, metadata={"Date": None})
    return output.getvalue().encode()


def curve(bands: Bands) -> Curve:
    floors = tuple(map(float, band_floors(bands)))
    rates = tuple(float(band.rate.number.value) for band in bands.bands)
    return printable(bands.caption or bands.name), floors, rates


def effective_factors(each: Curve, sizes: np.ndarray) -> np.ndarray:
    """The whole charge on a block of each size, over that size."""
    _, floors, rates = each
    widths = np.diff([*floors, np.inf])
    return np.asarray(np.clip(sizes[:, None] - floors, 0, widths) @ rates / sizes)


def size_chart(table: BandTable) -> bytes:
    first = table.rows[0].bands[0].width
    return _size_chart(tuple(map(curve, table.rows)), money=first is None or first.money)


@lru_cache(maxsize=32)
def _size_chart(curves: tuple[Curve, ...], money: bool) -> bytes:
    per = 1000 if money else 1
    edges = [edge for edge in curves[0][1] if edge > 0] or [1e9]
    sizes = np.union1d(np.geomspace(edges[0] / 5, edges[-1] * 40, 160), edges)
    figure = Figure((8.6, 3.9))
    figure.subplots_adjust(0.08, 0.13, 0.95, 0.97)
    axes = figure.subplots()
    lines = [
        axes.plot(
            sizes, per * effective_factors(each, sizes), _DASHES[i % 6], color=_COLOURS[i % 6]
        )[0]
        for i, each in enumerate(curves)
    ]
    tops = np.max([per * effective_factors(each, np.array(edges)) for each in curves], axis=0)
    axes.vlines(edges, 0, tops, color="0.5", linewidth=0.8, linestyle=":")
    axes.set_xscale("log")
    axes.set_xlim(sizes[0], sizes[-1])
    axes.set_ylim(bottom=min(0, per * min(min(rates) for *_, rates in curves)))
    axes.xaxis.set_major_formatter(FuncFormatter(_dollars) if money else "{x:,g}")
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel(f"{'Size of the block' if money else 'Count'}; dotted lines are the band edges")
    axes.set_ylabel(r"Effective factor per \$1,000" if money else "Effective factor")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.3)
    legend = axes.legend(lines, ["."] * len(lines), frameon=False, fontsize=9, loc="upper right")
    for text, (caption, *_) in zip(legend.get_texts(), curves, strict=True):
        text.set(text=caption, parse_math=False)
    return svg(figure)


def _dollars(amount: float, _: object) -> str:
    size, word = next(((size, word) for size, word in _SIZES if amount >= size), (1, ""))
    return rf"\${amount / size:,g}{word}"
