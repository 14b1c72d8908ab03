"""A table of filings to a table of results, streamed. docs/batch.md is the reference."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TextIO

import numpy as np

from ..backends.arrays.chunks import Array, worker_count
from ..calculation.many.columns import BadRow, numbers
from ..calculation.many.evaluation import calculate
from ..calculation.many.headings import check_edition, plan_columns, wanted_cells
from ..edition import Edition
from ..errors import InputError, Place, Problem, suggest
from ..loading import edition_for, editions
from ..model.filing import Filing
from ..reading.headers import key
from ..reading.options import ReadOptions
from ..reading.totals import Totals, may_hold_total
from ..support.saving import FilePath, refuse_overwrite, replacing
from .output import Block, csv_texts, writer_for
from .parquet import ParquetFilings, is_parquet
from .rows import Piece
from .tables import TextFilings

_KEPT_BAD_ROWS = 1_000
_ERROR = "error"


@dataclass(frozen=True, slots=True)
class BatchReport:
    """`rows` counts every filing, bad or not. `bad_rows` has the first thousand of `bad_count`."""

    edition: Edition
    outputs: tuple[str, ...]
    rows: int = 0
    bad_count: int = 0
    bad_rows: tuple[BadRow, ...] = ()
    notes: tuple[str, ...] = ()


def batch(
    table: FilePath,
    output: FilePath | TextIO,
    edition: str | None = None,
    proposals: Iterable[FilePath] = (),
    spec_dir: FilePath | None = None,
    *,
    outputs: Sequence[str] | None = None,
    keep: Sequence[str] = (),
    workers: int | None = None,
    options: ReadOptions | None = None,
    progress: Callable[[int], object] | None = None,
    recalculate: bool = False,
) -> BatchReport:
    """Calculate each row of a CSV, Parquet or workbook table, and write a row of results for it.

    `output` is a .csv, .parquet or .xlsx path, or a text stream for CSV. `keep` names further
    columns to copy. `progress` is told how many rows are done. Bad rows raise one warning.
    """
    threads, file = worker_count(workers), os.fspath(table)
    if isinstance(output, str | os.PathLike):
        refuse_overwrite(output, [file])
        write = writer_for(output)
    filings = (ParquetFilings if is_parquet(file) else TextFilings)(file, options)
    stated = None if edition else filings.first_edition()
    if not (edition or stated):
        names = ", ".join(each.name for each in editions(spec_dir))
        hint = f"Give --edition, or fill in a column named edition. The editions are {names}."
        raise InputError(
            Problem("the table does not say which edition it is for", Place(file), hint)
        )
    loaded = edition_for(Filing(edition=stated, file=file), edition, proposals, spec_dir)
    job = _Job(loaded, filings, outputs, [keep] if isinstance(keep, str) else keep, recalculate)
    blocks = job.blocks(threads, progress)
    if isinstance(output, str | os.PathLike):
        with replacing(output, [file, *loaded.own_files]) as scratch:
            write(scratch, job.headings, job.units, blocks)
    else:
        output.writelines(csv_texts(job.headings, blocks))
    report = job.report
    if report.bad_count:
        count = f"{report.bad_count:,} of {report.rows:,} rows could not be calculated"
        warnings.warn(f"{count}. The first is {report.bad_rows[0]}", stacklevel=2)
    return report


class _Job:
    def __init__(
        self,
        edition: Edition,
        filings: ParquetFilings | TextFilings,
        outputs: Sequence[str] | None,
        keep: Sequence[str],
        recalculate: bool,
    ) -> None:
        self._edition, self._filings = edition, filings
        cells = wanted_cells(edition.graph, outputs)
        named = filings.named_headings(edition.graph)
        with _placed(filings.header):
            self._plan = plan = plan_columns(edition.graph, named, cells, keep, recalculate)
            self.headings = [*(filings.headings[i] for i in plan.identifiers), *cells, _ERROR]
            self._check_headings(keep)
        texts = ["label"] * len(plan.identifiers)
        self.units = [*texts, *(edition.graph.cells[cell].unit for cell in cells), "label"]
        self.report = BatchReport(edition, cells, notes=(*filings.notes, *plan.notes))
        self._agreed, self._totals = {""}, Totals()
        self._money = [i for i, a in plan.inputs.items() if edition.graph.cells[a].unit == "money"]
        self._check_titles()

    def _check_titles(self) -> None:
        for name, place in self._filings.titled_editions.items():
            if name not in self._agreed:
                self._check_edition(name, place)

    def _check_headings(self, keep: Sequence[str]) -> None:
        present = self._filings.headings
        for name in keep:
            if key(name) not in map(key, present):
                message = f"there is no column {name!r} to keep"
                raise InputError(Problem(message, hint=suggest(name, present)))
        for i, heading in enumerate(self.headings):
            if heading in self.headings[:i]:
                message = f"the results would have the column {heading!r} twice"
                raise InputError(Problem(message, hint="Rename it in the table."))

    def _check_edition(self, name: str | None, place: Place) -> None:
        with _placed(place):
            notes = check_edition(self._edition, name, self._plan)
        self.report = replace(self.report, notes=self.report.notes + notes)
        self._agreed.add(name or "")

    def blocks(self, workers: int, progress: Callable[[int], object] | None) -> Iterator[Block]:
        file = self._filings.file
        for piece in self._filings.pieces(self._plan, workers):
            self._check_titles()
            for i in self._plan.editions:
                for name in dict.fromkeys(piece.texts[i]):
                    if name not in self._agreed:
                        row = piece.rows[piece.texts[i].index(name)]
                        self._check_edition(name, Place(file, part=f"row {row}"))
            yield self._calculate(piece, workers)
            if progress:
                progress(self.report.rows)
        self._check_titles()
        if not self.report.rows:
            raise InputError(Problem("the table has a header but no rows", Place(file)))
        if self._agreed == {""}:
            self._check_edition(None, Place(file))
        totals = self._totals.warnings("It was calculated as a filing of its own.")
        self.report = replace(self.report, notes=(*self.report.notes, *totals))

    def _look_for_totals(self, piece: Piece, amounts: Array) -> None:
        """By columns, and row by row only where some label could be that of a total."""
        columns = [piece.texts[i] for i in self._plan.identifiers]
        amounts = np.nan_to_num(amounts, posinf=0, neginf=0)
        if not any(map(may_hold_total, columns)) and any(map(all, columns)):
            self._totals.add(float(amounts.sum()), len(amounts))
            return
        for row, amount, *labels in zip(
            piece.rows.tolist(), amounts.tolist(), *columns, strict=True
        ):
            self._totals.see(row, labels, amount)

    def _calculate(self, piece: Piece, workers: int) -> Block:
        plan, size, report = self._plan, len(piece.rows), self.report
        columns, unread = dict(piece.columns), list(piece.bad)
        for i in self._money:
            columns[i], faults = numbers(columns[i], size, plan.inputs[i], "money")
            unread += faults
            if self._filings.power:
                columns[i] = columns[i] * 10**self._filings.power
        if self._money and plan.identifiers:
            self._look_for_totals(piece, columns[self._money[0]])
        results = calculate(self._edition.graph, plan, columns, size, workers, unread)
        bad = [replace(each, row=int(piece.rows[each.row])) for each in results.bad_rows]
        errors = np.full(size, None, object)
        errors[[each.row for each in results.bad_rows]] = [str(each) for each in bad]
        self.report = replace(
            report,
            rows=report.rows + size,
            notes=report.notes + piece.notes,
            bad_count=report.bad_count + len(bad),
            bad_rows=(*report.bad_rows, *bad)[:_KEPT_BAD_ROWS],
        )
        texts = (np.array(piece.texts[i], object) for i in plan.identifiers)
        return [*texts, *results.values(), errors]


@contextmanager
def _placed(place: Place) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(*(replace(problem, place=place) for problem in error.problems)) from None
