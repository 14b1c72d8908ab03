"""A calculated filing, with all that can be asked of it."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from .calculation.calculated import Calculation
from .display.frames import Records, Tabular, label, number
from .display.printed_table import Table
from .model.addresses import resolve
from .model.values import Value, shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .analysis.sensitivity import Sensitivity
    from .analysis.solution import Solution


class Result(Calculation, Tabular):
    """Every cell by address. A value is a Decimal, a label, True or False, or None for no value."""

    edition: Any  # An Edition, which imports this module.

    def __repr__(self) -> str:
        graph = self.edition.graph
        units = {name: graph.cells[address].unit for name, address in graph.names.items()}
        figures = "; ".join(f"{name}={shown(v, units[name])}" for name, v in self.summary.items())
        return f"<Result {self.edition.label}: {figures}>"

    def __str__(self) -> str:
        from .calculation.report import summary_text

        return summary_text(self)

    @property
    def inputs(self) -> dict[str, Value]:
        """What the filing entered, by address. With the edition, it can be evaluated again."""
        return dict(self.entries.inputs)

    def explain(self, cell: str, depth: int = 2) -> str:
        """How a figure came about, with the formulas of `depth` levels of lines."""
        from .calculation.explanation import explain

        return explain(self, resolve(self.edition.graph, cell), depth)

    def marginals(self, cell: str = "acl", *, factors: bool = False) -> dict[str, Decimal]:
        """The derivative of a cell by every input and, with `factors`, by every factor too."""
        from .analysis.marginals import marginals

        return marginals(self, cell, factors=factors)

    def sensitivity(self, cell: str = "acl") -> Sensitivity:
        """The marginals, where they are one-sided, and the allocation to risk components."""
        from .analysis.marginals import sensitivity

        return sensitivity(self, cell)

    def solve(
        self,
        cell: str,
        target: object,
        *,
        vary: str | Sequence[str],
        between: tuple[object, object] | None = None,
    ) -> Solution[Result]:
        """The value of one input that brings a cell to a target."""
        from .analysis.goal_seek import solve

        return solve(self, cell, target, vary=vary, between=between)

    def render(self, format: str = "table") -> str:
        """What `rbc evaluate` prints: table, json or csv."""
        from .calculation.report import render

        return render(self, format)

    def chart(self) -> Figure:
        """Each risk component, before and after covariance."""
        from .analysis.allocation import components_chart

        return components_chart(self)

    def _table(self) -> Table:
        from .calculation.report import ROLES, notes, summary_rows, title

        rows = [("", "Cell", "Value", ""), *(row for r in ROLES for row in summary_rows(self, r))]
        return Table(title(self), rows, "<<><", [*self.warnings, *notes(self)])

    def _records(self) -> Records:
        cells = self.edition.graph.cells
        rows = [(a, cells[a].line.caption, number(v), label(v)) for a, v in self.items()]
        return Records({"address": str, "caption": str, "value": float, "label": str}, rows)
