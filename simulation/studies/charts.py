"""A chart for each kind of result. Needs the extra `charts`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rbcspec.display.charts import save_chart
from rbcspec.support.saving import FilePath

from .attribution_table import Attribution
from .factor_table import FactorTable
from .sensitivity_table import Sensitivities
from .single_run import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure


Result = Run | FactorTable | Sensitivities | Attribution


def write_chart(result: Result, path: FilePath) -> None:
    """As PNG, SVG or PDF, by the ending of `path`."""
    save_chart(result.chart(), path, result.basis.provenance, result.basis.files)


def chart(result: Result) -> Figure:
    """A Matplotlib figure. It does not touch pyplot, and needs no display."""
    return result.chart()
