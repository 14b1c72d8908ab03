"""An edition: the formula for one year, ready to evaluate filings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from .calculation.entries import FilingSource
from .calculation.rulebook import Rulebook
from .display.frames import Records, Tabular
from .display.printed_table import Table
from .errors import InputError
from .reading.options import ReadOptions
from .result import Result

if TYPE_CHECKING:
    from .analysis.closed_forms import ClosedForm
    from .calculation.many.evaluation import Batch


class Edition(Rulebook, Tabular):
    """Made by `rbcspec.load`, and never changed."""

    def __repr__(self) -> str:
        return f"<Edition {self.label}>"

    def evaluate(
        self,
        filing: FilingSource,
        *,
        strict: bool = False,
        overrides: Mapping[str, Any] | None = None,
        options: ReadOptions | None = None,
        recalculate: bool = False,
        records: Mapping[str, Any] | None = None,
        fields: Mapping[str, Any] | None = None,
    ) -> Result:
        """Calculate a filing: a mapping of address to amount, or the path of a file.

        `strict` refuses blank inputs. `overrides` pin cells or factors, to ask what if.
        `recalculate` sets aside each entered total whose detail was given. `records` has a path
        or a frame for each kind, or a list of them, and `fields` your own heading for any field.
        """
        return Result.of(
            self,
            filing,
            strict=strict,
            overrides=overrides,
            options=options,
            recalculate=recalculate,
            records=records,
            fields=fields,
            follow=True,
        )

    def evaluate_many(
        self,
        columns: Any,
        outputs: Sequence[str] | None = None,
        *,
        workers: int | None = None,
        recalculate: bool = False,
        checks: bool = False,
    ) -> Batch:
        """Many filings in float64: a column for each input in, an array for each output out.

        `columns` is a mapping of address to array, or a pandas or Polars frame. A factor can be a
        column too. Arrays broadcast as in NumPy, and the results take their common shape.
        With `checks`, the result's `failed_checks` names the cross-checks that each row fails.
        """
        from .calculation.many.evaluation import evaluate_many

        return evaluate_many(
            self, columns, outputs, workers=workers, recalculate=recalculate, checks=checks
        )

    def closed_form(
        self, cell: str, *, stop: Sequence[str] = (), factor_symbols: bool = False
    ) -> ClosedForm:
        """A cell in terms of its inputs, or of the cells in `stop`, with SymPy."""
        from .analysis.closed_forms import closed_form

        return closed_form(self, cell, stop=stop, factor_symbols=factor_symbols)

    def show(self, subject: str) -> str:
        """A page, line, cell, factor or table of bands, with its instructions, as text."""
        from .calculation.lookup import show

        return show(self, str(subject))

    def template(self, format: str = "csv", *, records: str = "") -> str:
        """An empty filing that lists every input: csv, toml or json.

        With `records`, an empty table of that kind, as csv.
        """
        from .calculation.filing_writer import filing_text
        from .records.trail import given_fields

        if records and format != "csv":
            raise InputError(f"a table of records is written as csv, not {format!r}")
        if records:
            return ",".join(given_fields(self.book, records)) + "\n"
        return filing_text(self, {}, format)

    def _table(self) -> Table:
        inputs = Counter(self.graph.cells[address].line.page for address in self.inputs)
        rows = [("Page", "Title", "Lines", "Inputs")]
        rows += [
            (code, page.title, str(len(self.book.numbered[code])), str(inputs[code]))
            for code, page in self.book.pages.items()
        ]
        return Table(f"{self.label}: {self.title}", rows, "<<>>", self.disclosure)

    def _records(self) -> Records:
        texts = dict.fromkeys(("address", "caption", "page", "name", "unit", "standing"), str)
        rows = []
        for address, cell in self.graph.cells.items():
            line = cell.line
            name = line.name if line.name and cell.box.column == line.named_column else None
            rows.append(
                (address, line.caption, line.page, name, cell.unit, line.standing, cell.is_input)
            )
        return Records({**texts, "input": bool}, rows)
