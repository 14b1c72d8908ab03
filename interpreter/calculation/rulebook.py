"""An edition's books, compiled. `Edition` is this with the public methods on top."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

from ..backends.exact import Calculator
from ..errors import InputError, Problem, SpecError
from ..language.lowering import build_graph
from ..model.addresses import resolve, split_address
from ..model.book import Book
from ..model.filing import Filing, Printed
from ..model.graph import Graph
from ..support.plain_text import listed
from ..support.provenance import InputFile, Provenance, digest
from .checks import CompiledChecks, compile_checks, cross_checks
from .entries import Row
from .transcription import transcribe


@dataclass(frozen=True, eq=False, repr=False)
class Rulebook:
    """`proposals` are those applied on top of the named edition, and `own_files` the spec
    files used that did not come with the package.
    """

    name: str
    title: str
    notes: str
    proposals: tuple[str, ...]
    own_files: tuple[str, ...]
    # The base pages, then the pages after each proposal.
    books: tuple[Book, ...]
    read: tuple[InputFile, ...] = ()

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def label(self) -> str:
        """The name with any further proposals, as a filing states it."""
        return " + ".join((self.name, *self.proposals))

    @property
    def as_base(self) -> str:
        """The same, as a proposal's `amends` states it."""
        return f"{self.name} with {', '.join(self.proposals)}" if self.proposals else self.name

    @property
    def disclosure(self) -> tuple[str, ...]:
        """A sentence for any output, where the formula is not wholly the packaged one."""
        files = ", ".join(self.own_files)
        said = f"The formula includes your own files: {files}."
        return (said, *self.left_out, *self.displaced) if files else ()

    @property
    def displaced(self) -> tuple[str, ...]:
        """An older file may have taken a name first, but a new one may have left out `change`."""
        pairs = (pair for layer in self.book.layers for pair in layer.displaced)
        moved = listed([f"{old} is {new}" for old, new in pairs])
        said = f"Your files add names or numbers that the spec has too, so the spec's {moved}."
        return (f"{said} To amend the spec's instead, write `change`.",) if moved else ()

    @property
    def provenance(self) -> Provenance:
        spec = digest(*(layer.digest for layer in self.book.layers))
        return Provenance(((self.label, spec),), self.read)

    @property
    def left_out(self) -> tuple[str, ...]:
        why = self.book.layers[0].left_out
        said = "The spec's `added in` blocks are left out, as your files do not load with them"
        return (f"{said}: {why}.",) if why else ()

    @property
    def book(self) -> Book:
        return self.books[-1]

    @cached_property
    def graph(self) -> Graph:
        return build_graph(self.book)

    @cached_property
    def calculator(self) -> Calculator:
        return Calculator(self.graph)

    @cached_property
    def checks(self) -> CompiledChecks:
        return compile_checks(cross_checks(self.graph))

    @property
    def addresses(self) -> tuple[str, ...]:
        """Every cell, in the order printed."""
        return tuple(self.graph.cells)

    @property
    def inputs(self) -> tuple[str, ...]:
        """The cells that a filing can enter, totals that it may leave to their detail included."""
        return self.graph.inputs

    def address(self, cell: str) -> str:
        """The full PAGE:LINE:COLUMN for any spelling of a cell."""
        return resolve(self.graph, cell)

    def stage(self, index: int) -> Self:
        """The formula as it stood after one layer: 0 is the base pages."""
        from ..language.soundness import unsound

        if index == len(self.books) - 1:
            return self
        book = self.books[index]
        if problems := unsound(book):
            raise SpecError(*problems)
        base, *applied = (layer.name for layer in book.layers)
        named = len(self.books) - len(self.proposals) - 1
        name, further = (self.name, applied[named:]) if index >= named else (base, applied)
        return replace(self, name=name, proposals=tuple(further), books=self.books[: index + 1])

    def admit(self, filing: Filing, rows: list[Row]) -> tuple[str, ...]:
        """Refuse a filing whose line numbers belong to other pages than these. Returns notes."""
        notes = self._check_numbering(filing, rows)
        printed = [(text, value, place) for text, value, place in rows if isinstance(text, Printed)]
        return (*notes, *transcribe(self.graph, printed).notes) if printed else notes

    def _check_numbering(self, filing: Filing, rows: list[Row]) -> tuple[str, ...]:
        place = filing.edition_place or filing.place
        carry = (
            "`rbc carry` moves its inputs to another edition, and `rbc impact` compares the two."
        )
        ours = [part.casefold() for part in (self.name, *self.proposals)]
        theirs = [part.strip().casefold() for part in (filing.edition or self.name).split("+")]
        if theirs != ours[: len(theirs)]:
            message = f"this filing is for {filing.edition}, not {self.label}"
            raise InputError(Problem(message, place, carry))
        before, after = self.books[len(theirs) - len(ours) - 1].numbered, self.book.numbered
        moved = []
        for text, value, _ in rows if theirs != ours else ():
            page, number, _ = split_address(str(text)) or ("", "", None)
            old, new = (pages.get(page, {}).get(number) for pages in (before, after))
            if value is not None and old and (new is None or new.id != old.id):
                moved.append(old.address)
        if not moved:
            return ()
        further = " + ".join(self.proposals[len(theirs) - 1 :])
        change = f"{further} moves or strikes lines that this filing uses, such as {moved[0]}"
        if filing.edition:
            raise InputError(Problem(change, place, carry))
        return (f"{change}. The filing names no edition, so it was read in the new numbering.",)
