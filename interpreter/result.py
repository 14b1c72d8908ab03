"""A calculated filing."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rbcspec.addresses import resolve
from rbcspec.arithmetic import CONTEXT, plain
from rbcspec.book import Figure, Role, frozen
from rbcspec.checks import failed_checks
from rbcspec.core import Value
from rbcspec.errors import CalculationError, InputError
from rbcspec.exact import State
from rbcspec.filing import Filing
from rbcspec.inputs import Entries, amount
from rbcspec.reconciliation import Comparison, compare

if TYPE_CHECKING:
    from rbcspec.analysis.goal_seek import Solution
    from rbcspec.analysis.sensitivity import Sensitivity
    from rbcspec.edition import Edition

_NUDGE = Decimal("1E-12")


class Result(Mapping[str, Any]):
    """Every cell by address. A value is a Decimal, a label, True or False, or None for no value."""

    def __init__(
        self,
        edition: Edition,
        filing: Filing,
        entries: Entries,
        overrides: Mapping[str, Value],
        state: State,
    ) -> None:
        self.edition = edition
        self.company, self.code = filing.company, filing.code
        self.overrides = frozen(overrides)
        self.filing, self.entries, self.state = filing, entries, state

    def __getitem__(self, cell: str) -> Any:
        return self.state.values[resolve(self.edition.graph, cell)]

    def __iter__(self) -> Iterator[str]:
        return iter(self.state.values)

    def __len__(self) -> int:
        return len(self.state.values)

    def __contains__(self, cell: object) -> bool:
        try:
            return bool(resolve(self.edition.graph, cell))
        except InputError:
            return False

    def __repr__(self) -> str:
        figures = ", ".join(f"{name}={plain(value)}" for name, value in self.summary.items())
        return f"<Result {self.edition.label}: {figures}>"

    def __str__(self) -> str:
        from rbcspec.report import summary_text

        return summary_text(self)

    def figures(self, role: Role) -> dict[str, Any]:
        figures = self.edition.book.defined(Figure)
        return {name: self[name] for name, figure in figures.items() if figure.role == role}

    @property
    def summary(self) -> dict[str, Any]:
        """The headline cells by name."""
        return self.figures("headline")

    @property
    def components(self) -> dict[str, Any]:
        """The risk components by name."""
        return self.figures("component")

    @cached_property
    def blank(self) -> tuple[str, ...]:
        """Inputs left blank, and so counted as zero. Those that do not apply are left out."""
        cells, kinds = self.edition.graph.cells, self.entries.kinds
        return tuple(
            address
            for address in self.edition.inputs
            if address not in self.entries.inputs
            and address not in self.overrides
            and cells[address].line.not_for not in kinds
        )

    def has_input(self, cell: str) -> bool:
        """Whether anything that feeds this cell was entered."""
        graph = self.edition.graph
        return not self.state.entered.isdisjoint(graph.inputs_of(resolve(graph, cell)))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Failed cross-checks, filed figures that differ, and anything assumed in reading."""
        differing = [str(each) for each in self.reconcile() if not each.agrees]
        return (*self.failed_checks.values(), *differing, *self.filing.notes)

    @cached_property
    def failed_checks(self) -> Mapping[str, str]:
        graph, checks = self.edition.graph, self.edition.checks
        return frozen(dict(failed_checks(graph, checks, self.state, self.entries.kinds)))

    def reconcile(self, tolerance: object = None) -> tuple[Comparison, ...]:
        """Each figure that the filing gave for a calculated cell, beside the calculation.

        They agree if the calculation rounds to the filed figure, or is within `tolerance` dollars.
        """
        allowed = None if tolerance is None else amount(tolerance, "the tolerance")
        if allowed is not None and allowed < 0:
            raise InputError("the tolerance cannot be negative")
        filed, values = self.entries.filed, self.state.values
        cells = self.edition.graph.cells.items()
        return tuple(compare(c, filed[a], values[a], allowed) for a, c in cells if a in filed)

    def unconfirmed(self, cell: str | None = None) -> tuple[str, ...]:
        """The unconfirmed factors on which a cell's value rests; by default, the summary's.

        A factor counts only if a slightly different one would give this filing another figure.
        """
        graph = self.edition.graph
        cells = [resolve(graph, cell)] if cell else list(graph.names.values() or graph.cells)
        used = {name for address in graph.upstream(cells) for name in graph.cells[address].factors}
        return tuple(
            name
            for name, factor in graph.factors.items()
            if name in used
            and name not in self.overrides
            and factor.citation.standing == "unconfirmed"
            and self._moves(name, cells)
        )

    def _moves(self, factor: str, cells: list[str]) -> bool:
        for nudge in (_NUDGE, _NUDGE.copy_negate()):
            nudged = {**self.overrides, factor: CONTEXT.add(self.state.factors[factor], nudge)}
            try:
                values = self.edition.calculator.run(self.entries.inputs, nudged).values
            except CalculationError:
                return True
            if any(values[address] != self.state.values[address] for address in cells):
                return True
        return False

    def explain(self, cell: str, depth: int = 2) -> str:
        """How a figure came about, with the formulas of `depth` levels of lines."""
        from rbcspec.explanation import explain

        return explain(self, resolve(self.edition.graph, cell), depth)

    def marginals(self, cell: str = "acl", *, factors: bool = False) -> dict[str, Decimal]:
        """The derivative of a cell by every input and, with `factors`, by every factor too."""
        from rbcspec.analysis.sensitivity import marginals

        return marginals(self, cell, factors=factors)

    def sensitivity(self, cell: str = "acl") -> Sensitivity:
        """The marginals, where they are one-sided, and the allocation to risk components."""
        from rbcspec.analysis.sensitivity import sensitivity

        return sensitivity(self, cell)

    def solve(
        self,
        cell: str,
        target: object,
        *,
        vary: str | Sequence[str],
        between: tuple[object, object] | None = None,
    ) -> Solution:
        """The value of one input that brings a cell to a target."""
        from rbcspec.analysis.goal_seek import solve

        return solve(self, cell, target, vary=vary, between=between)

    def render(self, format: str = "table") -> str:
        """What `rbc evaluate` prints: table, json or csv."""
        from rbcspec.report import render

        return render(self, format)
