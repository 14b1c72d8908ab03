"""One file of filings, from its header to blocks of results."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ..backends.arrays.buffers import Array
from ..backends.arrays.chunks import Runner
from ..calculation.many.calculating import Calculated, calculate
from ..calculation.many.chosen_checks import names_by_row
from ..calculation.many.columns import numbers, row_name
from ..calculation.many.findings import Findings
from ..calculation.many.headings import check_edition, plan_columns
from ..edition import Edition
from ..errors import InputError, Place, Problem, suggest
from ..reading.columns.totals import Candidate, Totals, may_hold_total, total_warning
from ..reading.headers import key
from ..reading.options import ReadOptions
from ..reading.sources import is_parquet
from .implied import Filings, ImpliedColumns
from .output import ResultColumns
from .parquet import ParquetFilings
from .report import Tally
from .rows import Piece, check_rows
from .text import TextFilings

# Rows that may be totals are held until the end of the file, so only so many are looked at.
_MOST_CANDIDATES = 10_000


@dataclass(frozen=True, slots=True)
class Request:
    """What is asked of each file. Where there are `several`, a row or a note names its own."""

    edition: Edition
    cells: tuple[str, ...]
    keep: tuple[str, ...]
    options: ReadOptions | None
    workers: int
    recalculate: bool
    checks: bool
    check_column: bool
    several: bool

    @property
    def units(self) -> dict[str, str]:
        """By heading, for the columns that follow the identifiers."""
        units: dict[str, str] = {cell: self.edition.graph.cells[cell].unit for cell in self.cells}
        return units | dict.fromkeys(("error", "failed_checks")[: 1 + self.check_column], "label")


def open_filings(file: str, options: ReadOptions | None) -> Filings:
    return (ParquetFilings if is_parquet(file) else TextFilings)(file, options)


class Job:
    """`tally` grows as the `blocks` are taken. `name` is the file as the caller gave it."""

    def __init__(self, request: Request, filings: Filings, name: str) -> None:
        self._request, self._filings, graph = request, filings, request.edition.graph
        self._file = name if request.several else ""
        named = filings.named_headings(graph)
        self._implied = implied = ImpliedColumns(filings, graph, request.keep)
        named, self._headings = (
            named | implied.headings,
            [*filings.headings, *implied.headings.values()],
        )
        with _placed(filings.header):
            self._plan = plan = plan_columns(
                graph, named, request.cells, request.keep, request.recalculate, request.checks
            )
            self.identifiers = [self._headings[i] for i in plan.identifiers]
            self._check_headings()
        self.tally = Tally()
        self._note(*filings.notes, *plan.notes)
        if unused := ", ".join(map(repr, implied.unused)):
            said = f"These names of a folder or an index are no cells, so were not used: {unused}."
            self.tally.notes.append(f"{said} --keep copies one to the results.")
        self._runner = Runner()  # On one core, while the others read the next piece.
        self._agreed, self._totals = {""}, Totals()
        self._room = _MOST_CANDIDATES
        self._money = [i for i, a in plan.inputs.items() if graph.cells[a].unit == "money"]
        self._summed = next((i for i in self._money if plan.inputs[i] not in plan.for_checks), None)
        self._check_titles()

    def _note(self, *notes: str) -> None:
        self.tally.notes += [f"{self._file}: {note}" if self._file else note for note in notes]

    def _check_titles(self) -> None:
        for name, place in self._filings.titled_editions.items():
            if name not in self._agreed:
                self._check_edition(name, place)

    def _check_headings(self) -> None:
        present, headings = self._headings, [*self.identifiers, *self._request.units]
        for name in self._request.keep:
            if key(name) not in map(key, present):
                message = f"there is no column {name!r} to keep"
                raise InputError(Problem(message, hint=suggest(name, present)))
        for i, heading in enumerate(headings):
            if heading in headings[:i]:
                message = f"the results would have the column {heading!r} twice"
                raise InputError(Problem(message, hint="Rename it in the table."))

    def _check_edition(self, name: str | None, place: Place) -> None:
        with _placed(place):
            self._note(*check_edition(self._request.edition, name, self._plan))
        self._agreed.add(name or "")

    def blocks(self) -> Iterator[ResultColumns]:
        file = self._filings.file
        for piece in self._implied.pieces(self._plan, self._request.workers):
            self._check_titles()
            for i in self._plan.editions:
                for name in dict.fromkeys(piece.texts[i]):
                    if name not in self._agreed:
                        row = piece.rows[piece.texts[i].index(name)]
                        self._check_edition(name, Place(file, part=f"row {row}"))
            self._note(*piece.notes)
            yield self._block(piece, self._calculate(piece))
        self._check_titles()
        check_rows(f"the reading of {file}", self._filings.rows_in, self.tally.rows)
        if not self.tally.rows:
            if self._request.several and isinstance(self._filings, ParquetFilings):
                return  # Dask and Spark write a file for each part, even an empty one.
            raise InputError(Problem("the table has a header but no rows", Place(file)))
        if self._agreed == {""}:
            self._check_edition(None, Place(file))
        totals, doubtful = self._totals.settle() if self.tally.rows > 1 else ([], [])
        self._note(*total_warning(totals + doubtful, "It was calculated as a filing of its own."))

    def _look_for_totals(self, piece: Piece, amounts: Array) -> None:
        """By columns, and row by row only where some label could be that of a total."""
        columns = [piece.texts[i] for i in self._plan.identifiers]
        found: list[Candidate] = []
        if self._room and (any(map(may_hold_total, columns)) or not any(map(all, columns))):
            rows = enumerate([text for text in row if text] for row in zip(*columns, strict=True))
            odd = ((n, labels) for n, labels in rows if not labels or may_hold_total(labels))
            found = [Candidate(n, int(piece.rows[n]), each) for n, each in islice(odd, self._room)]
            self._room -= len(found)
        self._totals.add(amounts, found)

    def _calculate(self, piece: Piece) -> Calculated:
        plan, size, request = self._plan, len(piece.rows), self._request
        columns, unread = dict(piece.columns), list(piece.bad)
        columns.update({i: piece.texts[i] for i in plan.kinds})
        for i in self._money:
            columns[i], faults = numbers(columns[i], size, plan.inputs[i], "money")
            unread += faults
            if self._filings.power:
                columns[i] = _in_dollars(columns[i], self._filings.power)
        if self._summed is not None and plan.identifiers:
            self._look_for_totals(piece, columns[self._summed])
        if self._filings.power and (rounding := request.edition.graph.book.rounding):
            # As in one filing, a total may differ from its detail by the scale's rounding.
            i = next((i for i, cell in plan.inputs.items() if cell == rounding), -1)
            given = columns.get(i, np.full(size, np.nan))
            columns[i] = np.nan_to_num(given, nan=10**self._filings.power)
            plan = replace(plan, inputs=plan.inputs | {i: rounding})
        return calculate(request.edition.graph, plan, columns, size, self._runner, unread)

    def _block(self, piece: Piece, done: Calculated) -> ResultColumns:
        size, file = len(piece.rows), self._file
        bad = [replace(each, row=int(piece.rows[each.row]), file=file) for each in done.bad]
        found = Findings.of(done, self._plan.chosen_checks, lambda i: row_name(piece.rows[i], file))
        self.tally.add(Tally(size, len(bad), bad, [], found))
        errors = np.empty(size, object)
        errors[[each.row for each in done.bad]] = [str(each) for each in bad]
        texts = (np.fromiter(piece.texts[i], object, size) for i in self._plan.identifiers)
        block = [*texts, *done.results.values(), errors]
        if self._request.check_column:
            lists, codes = names_by_row(done.failed, size)
            block.append(np.array(["; ".join(names) or None for names in lists], object)[codes])
        return block


def _in_dollars(amounts: Array, power: int) -> Array:
    """1.005 thousands is 1,005, which the product misses by a rounding that could turn a tie."""
    with np.errstate(all="ignore"):
        product = amounts.astype(np.float64) * 10.0**power
        cents = np.rint(product * 100) / 100
        same = (np.abs(cents - product) <= np.spacing(np.abs(product))) & (np.abs(product) < 1e13)
    return np.where(same, cents, product)


@contextmanager
def _placed(place: Place) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(*(replace(problem, place=place) for problem in error.problems)) from None
