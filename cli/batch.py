"""The command that calculates a table of filings."""

import os
import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

import rbcspec
from rbcspec.errors import printable

from .flags import FormulaFlags, ReadingFlags, Recalculate
from .output import show_progress, tell

_SHOWN = 20


def batch(
    formula: FormulaFlags,
    reading: ReadingFlags,
    tables: Annotated[
        list[Path],
        typer.Argument(
            metavar="TABLE...",
            help="CSV, Parquet or a workbook: a row for each filing, a column for each input. "
            "Several make one table of results.",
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
    checks: Annotated[
        bool, typer.Option(help="Make the cross-checks, and say how many rows fail each.")
    ] = True,
    check_column: Annotated[
        bool,
        typer.Option("--check-column", help="Add a column that names each row's failed checks."),
    ] = False,
) -> None:
    """Calculate many filings at once. Exits 1 if some rows were bad; the rest are written."""
    if check_column and not checks:
        raise rbcspec.InputError("--check-column cannot be used with --no-checks")
    # Arrow's own allocator holds about a fifth more memory than the system's.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    watched = output is not None and sys.stderr.isatty()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # The report has the same, and more.
        report = rbcspec.batch(
            tables,
            output or sys.stdout,
            *formula.arguments,
            outputs=cells or None,
            keep=keep or (),
            workers=workers,
            recalculate=recalculate,
            checks=checks,
            check_column=check_column,
            options=reading.options,
            progress=show_progress if watched else None,
        )
    if output:
        print(f"Wrote {report.rows:,} row{'s' * (report.rows != 1)} to {output}", file=sys.stderr)
    names = report.edition.graph.names.items()
    if key := ", ".join(f"{cell} is {name}" for name, cell in names if cell in report.outputs):
        tell("note", [f"In {report.edition.label}, {key}."])
    tell("warning", report.notes)
    if report.failed_count:
        count = f"Cross-checks failed in {report.failed_count:,} of {report.rows:,} rows"
        hint = "" if check_column else " --check-column names them in each row."
        tell("warning", [f"{count}.{hint}"])
        for line in report.check_summary:
            print(printable(f"  {line}"), file=sys.stderr)
    elif checks and report.bad_count + sum(report.failed_checks.values()) < report.rows:
        tell("note", ["No row failed a cross-check."])
    shown = report.bad_rows[:_SHOWN]
    tell("error", (str(bad) if bad.file else f"{tables[0]}, {bad}" for bad in shown))
    if report.bad_count:
        count = f"{report.bad_count:,} of {report.rows:,} rows could not be calculated"
        print(f"{count}. The error column gives the cause of each.", file=sys.stderr)
        raise typer.Exit(1)
