"""An edition: the formula for one year, ready to evaluate filings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rbcspec.addresses import resolve, split_address
from rbcspec.book import Book
from rbcspec.checks import CompiledChecks, compile_checks
from rbcspec.errors import InputError, Problem, SpecError
from rbcspec.exact import Calculator
from rbcspec.filing import Filing
from rbcspec.graph import Graph, build_graph
from rbcspec.inputs import FilingSource, Row, interpret, interpret_overrides, open_filing
from rbcspec.language.soundness import unsound
from rbcspec.result import Result

if TYPE_CHECKING:
    from rbcspec.analysis.closed_forms import ClosedForm
    from rbcspec.analysis.many import Batch
    from rbcspec.reading.options import ReadOptions


@dataclass(frozen=True, eq=False, repr=False)
class Edition:
    """Made by `rbcspec.load`, and never changed.

    `proposals` are those applied on top of the named edition, and `own_files` the spec files
    used that did not come with the package.
    """

    name: str
    title: str
    notes: str
    proposals: tuple[str, ...]
    own_files: tuple[str, ...]
    # The base pages, then the pages after each proposal.
    books: tuple[Book, ...]

    def __repr__(self) -> str:
        return f"<Edition {self.label}>"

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
        return (f"The formula includes your own files: {files}.",) if files else ()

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
        return compile_checks(self.graph)

    @property
    def addresses(self) -> tuple[str, ...]:
        """Every cell, in the order printed."""
        return tuple(self.graph.cells)

    @property
    def inputs(self) -> tuple[str, ...]:
        """The cells that a filing enters."""
        return self.graph.inputs

    def address(self, cell: str) -> str:
        """The full PAGE:LINE:COLUMN for any spelling of a cell."""
        return resolve(self.graph, cell)

    def stage(self, index: int) -> Edition:
        """The formula as it stood after one layer: 0 is the base pages."""
        if index == len(self.books) - 1:
            return self
        book = self.books[index]
        if problems := unsound(book):
            raise SpecError(*problems)
        base, *applied = (layer.name for layer in book.layers)
        named = len(self.books) - len(self.proposals) - 1
        name, further = (self.name, applied[named:]) if index >= named else (base, applied)
        return replace(self, name=name, proposals=tuple(further), books=self.books[: index + 1])

    def evaluate(
        self,
        filing: FilingSource,
        *,
        strict: bool = False,
        overrides: Mapping[str, Any] | None = None,
        options: ReadOptions | None = None,
    ) -> Result:
        """Calculate a filing: a mapping of address to amount, or the path of a file.

        `strict` refuses blank inputs. `overrides` pin cells or factors, to ask what if.
        """
        heading, rows = open_filing(filing, options)
        if heading.edition or self.proposals:
            heading = replace(heading, notes=heading.notes + self.admit(heading, rows))
        entries = interpret(self.graph, rows)
        pinned = interpret_overrides(self.graph, overrides) if overrides else {}
        result = Result(self, heading, entries, pinned, self.calculator.run(entries.inputs, pinned))
        if strict and result.blank:
            count = f"{len(result.blank)} input{'s are' if len(result.blank) > 1 else ' is'} blank"
            message = f"{count}, which strict does not allow: {', '.join(result.blank)}"
            raise InputError(
                Problem(message, heading.place, "Enter 0 where the amount is nothing.")
            )
        return result

    def evaluate_many(
        self, columns: Any, outputs: Sequence[str] | None = None, *, workers: int | None = None
    ) -> Batch:
        """Many filings in float64: a column for each input in, an array for each output out.

        `columns` is a mapping of address to array, or a pandas or Polars frame.
        """
        from rbcspec.analysis.many import evaluate_many

        return evaluate_many(self, columns, outputs, workers=workers)

    def closed_form(
        self, cell: str, *, stop: Sequence[str] = (), factor_symbols: bool = False
    ) -> ClosedForm:
        """A cell in terms of its inputs, or of the cells in `stop`, with SymPy."""
        from rbcspec.analysis.closed_forms import closed_form

        return closed_form(self, cell, stop=stop, factor_symbols=factor_symbols)

    def show(self, subject: str) -> str:
        """A page, line, cell, factor or table of bands, with its instructions, as text."""
        from rbcspec.lookup import show

        return show(self, str(subject))

    def template(self, format: str = "csv") -> str:
        """An empty filing that lists every input: csv, toml or json."""
        from rbcspec.filing_writer import filing_text

        return filing_text(self, {}, format)

    def admit(self, filing: Filing, rows: list[Row]) -> tuple[str, ...]:
        """Refuse a filing whose line numbers belong to other pages than these."""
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
