"""A finished calculation. `Result` is this with the public methods on top."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from ..backends.exact import State, value_of
from ..errors import InputError, Problem
from ..language.lowering import ROUNDING, detail_of
from ..model.addresses import resolve
from ..model.book import Figure, Role, frozen
from ..model.filing import Filing
from ..model.values import Value, shown
from ..reading.options import ReadOptions
from ..records.filled import NO_RECORDS, Filled
from ..support.arithmetic import CONTEXT
from ..support.plain_text import listed
from ..support.provenance import Provenance
from .checks import compile_checks, failed_checks, note_checks
from .entries import Entries, FilingSource, amount, interpret, open_filing
from .estimates import marked
from .following import Draft, overridden
from .from_records import fillable, open_records, with_sheets_read
from .idle import idle_overrides
from .near_totals import cost_of_total
from .overrides import interpret_overrides
from .reconciliation import FiledFigure, reconciled
from .rulebook import Rulebook

if TYPE_CHECKING:
    from ..records.outcome import CalculatedRecords

_NUDGE = Decimal("1E-12")


class Calculation(Mapping[str, Any]):
    """Every cell by address. A value is a Decimal, a label, True or False, or None for no value."""

    # Whether to warn of idle overrides. A plan or a comparison answers for its own.
    questioned = True

    def __init__(
        self,
        edition: Rulebook,
        filing: Filing,
        entries: Entries,
        overrides: Mapping[str, Value],
        state: State,
        filled: Filled = NO_RECORDS,
    ) -> None:
        self.edition, self.filled = edition, filled
        self.company, self.code = filing.company, filing.code
        self.overrides = frozen(overrides)
        self.filing, self.entries, self.state = filing, entries, state

    @classmethod
    def of(
        cls,
        edition: Rulebook,
        filing: FilingSource,
        *,
        strict: bool = False,
        overrides: Mapping[str, Any] | None = None,
        options: ReadOptions | None = None,
        recalculate: bool = False,
        records: Mapping[str, Any] | None = None,
        fields: Mapping[str, Any] | None = None,
        follow: bool = False,
    ) -> Self:
        """With `follow`, a total that is near its detail stays near it under the overrides."""
        heading, rows = open_filing(filing, options)
        if heading.edition or edition.proposals or any(e.printed for e in heading.entries):
            heading = replace(heading, notes=heading.notes + edition.admit(heading, rows))
        graph, run = edition.graph, edition.calculator.run
        rows, fill = open_records(graph, heading, rows, records, fields, options)
        filled = fill({})
        read = (file for each in filled.records.values() for file in each.table.read)
        heading = replace(heading, read=(*heading.read, *read)) if filled.records else heading
        heading = with_sheets_read(heading, filled)
        entries = interpret(graph, rows, recalculate, filled.inputs)
        filed = Draft(edition, entries.inputs)
        pinned = interpret_overrides(graph, overrides, lambda: filed.state) if overrides else {}
        if filled.records and not pinned.keys().isdisjoint(graph.factors):
            filled = fill(pinned)
            entries = interpret(graph, rows, recalculate, filled.inputs)
        heading = marked(heading, graph, entries.inputs)
        moved, said = overridden(filed, entries.inputs, pinned) if pinned and follow else ({}, [])
        if moved:
            entries = replace(entries, inputs=entries.inputs | moved)
            heading = replace(heading, notes=(*heading.notes, *said))
        result = cls(edition, heading, entries, pinned, run(entries.inputs, pinned), filled)
        result.questioned = not moved
        if strict and result.blank:
            count = f"{len(result.blank)} input{'s are' if len(result.blank) > 1 else ' is'} blank"
            message = f"{count}, which strict does not allow: {', '.join(result.blank)}"
            raise InputError(
                Problem(message, heading.place, "Enter 0 where the amount is nothing.")
            )
        return result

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

    @property
    def provenance(self) -> Provenance:
        return Provenance(files=self.filing.read) + self.edition.provenance

    @property
    def estimate(self) -> str:
        """What is assumed, if the filing was estimated from an annual statement."""
        return self.filing.estimate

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

    @property
    def records(self) -> Mapping[str, CalculatedRecords]:
        """The rows of each kind that was given, with every field."""
        return self.filled.records

    @cached_property
    def blank(self) -> tuple[str, ...]:
        """Inputs left blank, and so counted as zero. Those that cannot matter are left out."""
        cells, kinds = self.edition.graph.cells, self.entries.kinds
        return tuple(
            address
            for address in self.edition.inputs
            if self.is_blank(address)
            and not cells[address].box.added
            and cells[address].line.not_for not in kinds
            and address not in self.hidden
        )

    @cached_property
    def hidden(self) -> Mapping[str, str]:
        """Each input that has no effect, with the entered total that stands in for it."""
        return frozen(self.edition.graph.hidden(self.entries.inputs))

    @property
    def idle_inputs(self) -> set[str]:
        """Those that records fill to no effect, for an entry, a total or an override stands."""
        live = self.entries.filled - self.hidden.keys() - self.overrides.keys()
        return self.filled.inputs.keys() - live

    def is_blank(self, address: str) -> bool:
        """Whether this is an input with nothing in it.

        One that a release gave detail is as blank as it was before, until some of that is given.
        """
        graph, inputs = self.edition.graph, self.entries.inputs
        if address in inputs or address in self.overrides:
            return False
        if address in graph.opened:
            return not (self[address] or graph.has_detail(address, inputs.keys()))
        return graph.cells[address].expression is None

    def has_input(self, cell: str) -> bool:
        """Whether anything that feeds this cell was entered."""
        graph = self.edition.graph
        test = graph.any_entered(resolve(graph, cell))
        return not self.state.entered.isdisjoint(test.inputs + test.pins)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Idle overrides, failed cross-checks, what reading assumed, and filed figures that differ.

        A figure that differs comes before those that it feeds, as it may be their cause.
        """
        differing = {each.address: each for each in self._filed(None) if not each.agrees}
        upstream = self.edition.graph.upstream
        first = sorted(differing, key=lambda cell: len(upstream([cell]) & differing.keys()))
        said = (str(differing[cell]) for cell in first)
        asked = self.overrides if self.questioned else {}
        idle = idle_overrides(
            self.edition, self.entries.inputs, asked, self.state, self.filled.factors
        )
        read = (*self.filled.warnings, *self._overruled(), *self._left_over())
        return (*idle, *read, *self.failed_checks.values(), *self.filing.notes, *said)

    def _overruled(self) -> Iterator[str]:
        for each in self._beside_records(None):
            if not each.agrees:
                entered, given = (shown(v, each.unit) for v in (each.filed, each.calculated))
                said = f"{each.address} was entered as {entered}, but the records give {given}."
                yield f"{said} The entered amount stands, and those rows have no effect there."

    def _left_over(self) -> Iterator[str]:
        """A saved result that is given newer records still has the amounts of the older."""
        given, entries = self.filled.inputs, self.entries
        differ = any(not each.agrees for each in self._beside_records(None))
        if differ or not entries.set_aside.keys().isdisjoint(given):
            bare = fillable(self.edition.graph, self.records) - given.keys()
            if kept := listed([a for a, value in entries.inputs.items() if value and a in bare]):
                said = f"The records have no rows for {kept}, so what was entered there stands."
                yield f"{said} Clear any that came from earlier records, or they count twice."

    @cached_property
    def failed_checks(self) -> Mapping[str, str]:
        graph, checks = self.edition.graph, self.edition.checks
        said = dict(failed_checks(graph, checks, self.state, self.entries.kinds))
        for check, _ in checks:
            if check.name in said and check.total in graph.parts_of:
                said[check.name] += cost_of_total(
                    self.edition, self.state, self.overrides, check.total
                )
        return frozen(said)

    @cached_property
    def noted(self) -> tuple[str, ...]:
        """What the spec's `note if` checks say of this filing."""
        graph = self.edition.graph
        checks = compile_checks(note_checks(graph))
        return tuple(text for _, text in failed_checks(graph, checks, self.state, frozenset()))

    def reconcile(self, tolerance: object = None) -> tuple[FiledFigure, ...]:
        """Each figure that the filing gave for a cell with a formula, beside the calculation.

        They agree if the calculation rounds to the filed figure, or is within `tolerance` dollars.
        """
        allowed = None if tolerance is None else amount(tolerance, "the tolerance")
        if allowed is not None and allowed < 0:
            raise InputError("the tolerance cannot be negative")
        compared = (*self._filed(allowed), *self._totals(allowed), *self._beside_records(allowed))
        found = {each.address: each for each in compared}
        return tuple(found[address] for address in self.edition.graph.cells if address in found)

    def _filed(self, allowed: Decimal | None) -> Iterator[FiledFigure]:
        filed, values = self.entries.filed, self.state.values
        cells = self.edition.graph.cells.items() if filed else ()
        return (reconciled(c, filed[a], values[a], allowed) for a, c in cells if a in filed)

    def _totals(self, allowed: Decimal | None) -> Iterator[FiledFigure]:
        graph, inputs = self.edition.graph, self.entries.inputs
        for address in graph.detail:
            if address in inputs and graph.has_detail(address, inputs.keys()):
                cell = graph.cells[address]
                given = value_of(detail_of(cell), self.state, address, cell.box.place)
                yield reconciled(cell, inputs[address], given, max(allowed or ROUNDING, ROUNDING))

    def _beside_records(self, allowed: Decimal | None) -> Iterator[FiledFigure]:
        """Each input that was entered, though records fill it too."""
        inputs, cells = self.entries.inputs, self.edition.graph.cells
        for address, given in self.filled.inputs.items():
            if address in inputs and address not in self.entries.filled:
                within = max(allowed or ROUNDING, ROUNDING)
                yield reconciled(cells[address], inputs[address], given, within)

    def unconfirmed(self, cell: str | None = None) -> tuple[str, ...]:
        """The unconfirmed factors on which a cell's value rests; by default, the summary's.

        A factor counts only if a slightly different one would give this filing another figure.
        """
        graph = self.edition.graph
        cells = [resolve(graph, cell)] if cell else list(graph.names.values() or graph.cells)
        reached = graph.upstream(cells)
        used = {name for address in reached for name in graph.cells[address].factors}
        return tuple(
            name
            for name, factor in graph.factors.items()
            if name in used
            and name not in self.overrides
            and factor.citation.standing == "unconfirmed"
            and self._moves(name, cells)
        )

    def _moves(self, factor: str, cells: list[str]) -> bool:
        now, moves = self.state.factors[factor], self.edition.calculator.moves
        nudged = (CONTEXT.add(now, nudge) for nudge in (_NUDGE, _NUDGE.copy_negate()))
        return any(moves(self.state, factor, value, set(cells)) for value in nudged)
