"""An edition's blank, empty or filled in: its pages, its figures and what must be said of them."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from rbcspec.edition import Edition
from rbcspec.model.book import Company, Figure, Role
from rbcspec.model.graph import Cell
from rbcspec.model.values import plain, shown
from rbcspec.records.trail import fills_of
from rbcspec.result import Result
from rbcspec.support.plain_text import counted
from rbcspec.support.provenance import Provenance

from .layout import Form, Row, lay_out

_ROLES: tuple[Role, ...] = ("component", "subtotal", "headline")


@dataclass(frozen=True, slots=True)
class SummaryRow:
    name: str
    caption: str
    role: Role
    cell: Cell


@dataclass(frozen=True)
class Blank:
    edition: Edition
    result: Result | None = None

    @cached_property
    def forms(self) -> dict[str, Form]:
        return lay_out(self.edition.book)

    @property
    def title(self) -> str:
        further = " and ".join(self.edition.proposals)
        return f"{self.edition.title}, with {further}" if further else self.edition.title

    @property
    def company(self) -> str:
        return self.result.company if self.result else ""

    @property
    def code(self) -> str:
        return self.result.code if self.result else ""

    @cached_property
    def kinds(self) -> dict[str, Company]:
        return self.edition.book.defined(Company)

    @cached_property
    def summary(self) -> list[SummaryRow]:
        graph, rows = self.edition.graph, []
        for figure in sorted(graph.book.defined(Figure).values(), key=_rank):
            cell = graph.cells[graph.names[figure.name]]
            caption = figure.caption or cell.line.caption
            rows.append(SummaryRow(figure.name, caption, figure.role, cell))
        return rows

    def is_blank(self, address: str) -> bool:
        return self.result is None or self.result.is_blank(address)

    def is_entered_total(self, address: str) -> bool:
        entered = self.result is not None and address in self.result.entries.inputs
        return entered and self.edition.graph.cells[address].is_total

    def from_records(self, address: str) -> bool:
        result = self.result
        return result is not None and address in result.entries.filled - result.overrides.keys()

    def origin(self, row: Row) -> str:
        """The label of a line that has an amount from records."""
        addresses = filter(self.from_records, (row.address(box.column) for box in row.line.boxes))
        fills = [fills_of(self.result.filled, each) for each in addresses if self.result]
        rows = Counter[str]()
        for records, fill in chain.from_iterable(fills):
            rows[records.kind.name] += len(fill.rows)
        said = " and ".join(f"{counted(count, 'row')} of {kind}" for kind, count in rows.items())
        return said and f"From records: {said}"

    def text(self, address: str) -> str:
        if self.result is None or self.is_blank(address):
            return ""
        return shown(self.result[address], self.edition.graph.cells[address].unit)

    def remark(self, address: str) -> str:
        return "no input" if self.result and not self.result.has_input(address) else ""

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(map(self.passed_on, self.result.warnings)) if self.result else ()

    @cached_property
    def provenance(self) -> Provenance:
        return (self.edition if self.result is None else self.result).provenance

    def passed_on(self, text: str) -> str:
        """A blank gets passed on, so it names no folder."""
        return self.provenance.without_folders(text)

    @property
    def what_if(self) -> str:
        pinned = self.result.overrides.items() if self.result else ()
        listed = ", ".join(f"{key} = {plain(value)}" for key, value in pinned)
        return listed and f"This is a what-if, not the filing. Overridden: {listed}."

    @property
    def formula_notes(self) -> list[str]:
        """What holds whatever is entered."""
        return [self.passed_on(note) for note in (self.what_if, *self.edition.disclosure) if note]

    @cached_property
    def unconfirmed_note(self) -> str:
        names = self.result.unconfirmed() if self.result else ()
        factors = [self.edition.graph.factors[name] for name in names]
        listed = "; ".join(f"{f.caption or f.name} ({f.number.text})" for f in factors)
        count = counted(len(factors), "unconfirmed factor")
        return listed and f"These figures rest on {count}: {listed}."

    @property
    def notes(self) -> list[str]:
        notes = self.formula_notes
        if self.result:
            kinds = sorted(self.result.entries.kinds)
            notes += [f"The company is {self.kinds[kind].caption}." for kind in kinds]
            if aside := ", ".join(self.result.entries.set_aside):
                notes.append(f"Set aside, and calculated from the detail: {aside}.")
            notes += [*self.result.filled.notes, *self.result.noted]
        return [self.passed_on(note) for note in (*notes, self.unconfirmed_note) if note]


def _rank(figure: Figure) -> int:
    return _ROLES.index(figure.role)
