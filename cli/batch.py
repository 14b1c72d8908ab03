"""The command that calculates a table of filings."""

import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

import rbcspec

from .flags import FormulaFlags, ReadingFlags, Recalculate
from .output import tell

_SHOWN = 20


def batch(
    formula: FormulaFlags,
    reading: ReadingFlags,
    table: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE",
            help="CSV, Parquet or a workbook: a row for each filing, a column for each input.",
        ),
    ],
    cells: Annotated[
        list[str] | None,
        typer.Option(
            "--cell",
            metavar="CELL",
            help="A cell to calculate. Repeat for more. By default, the headline cells.",
        ),
    ] = None,
    keep: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Copy this column to the results. Repeat for more."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write a .csv, .parquet or .xlsx file."
        ),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Cores to use. By default, all.")
    ] = None,
    recalculate: Recalculate = False,
) -> None:
    """Calculate many filings at once. Exits 1 if some rows were bad; the rest are written."""
    watched = output is not None and sys.stderr.isatty()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # The report has the same, and more.
        report = rbcspec.batch(
            table,
            output or sys.stdout,
            *formula.arguments,
            outputs=cells or None,
            keep=keep or (),
            workers=workers,
            recalculate=recalculate,
            options=reading.options,
            progress=_show_progress if watched else None,
        )
    if output:
        print(f"Wrote {report.rows:,} row{'s' * (report.rows != 1)} to {output}", file=sys.stderr)
    names = report.edition.graph.names.items()
    if key := ", ".join(f"{cell} is {name}" for name, cell in names if cell in report.outputs):
        tell("note", [f"In {report.edition.label}, {key}."])
    tell("warning", report.notes)
    tell("error", (f"{table}, {bad}" for bad in report.bad_rows[:_SHOWN]))
    if report.bad_count:
        count = f"{report.bad_count:,} of {report.rows:,} rows could not be calculated"
        print(f"{count}. The error column gives the cause of each.", file=sys.stderr)
        raise typer.Exit(1)


def _show_progress(rows: int) -> None:
    print(f"{rows:,} rows", end="\r", file=sys.stderr, flush=True)
