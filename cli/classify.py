"""The command that sorts company records into an edition's categories."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from rbcspec import InputError

from .flags import Format, FormulaFlags, ReadingFlags, RecordFlags, TextOrJson
from .output import chosen_format, emit, show_progress, tell

_MARGIN = "Minimum margin"


def classify(
    formula: FormulaFlags,
    reading: ReadingFlags,
    rows: RecordFlags,
    cohorts: Annotated[
        Path | None,
        typer.Argument(
            metavar="COHORTS",
            help="A table of cohorts, contracts and treaties: CSV, Parquet or a workbook.",
        ),
    ] = None,
    filing: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The rest of the filing, to check against and merge."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write the filing: csv, toml or json."),
    ] = None,
    audit: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write each row's category and reason, as CSV."),
    ] = None,
    tolerance: Annotated[
        str | None,
        typer.Option(metavar="DOLLARS", help="Accept differences from the filing up to this."),
    ] = None,
    template: Annotated[
        bool, typer.Option("--template", help="Write an empty cohort table to start from.")
    ] = False,
    format: Format = TextOrJson.text,
    size: Annotated[
        str | None,
        typer.Option(
            metavar="DOLLARS",
            help="The company's individual net amount at risk, or top for the top band. "
            "By default it comes from the filing, or else from the rows.",
            rich_help_panel=_MARGIN,
        ),
    ] = None,
    group_size: Annotated[
        str | None,
        typer.Option(
            metavar="DOLLARS", help="The same, for group business.", rich_help_panel=_MARGIN
        ),
    ] = None,
    discount_rate: Annotated[
        str | None,
        typer.Option(
            metavar="RATE",
            help="For yearly margins, such as 4%. There is no default.",
            rich_help_panel=_MARGIN,
        ),
    ] = None,
) -> None:
    """Sort company records into mortality categories. Exits 1 if they do not match the filing."""
    from rbcspec.classification import classify as api

    edition, proposals, spec_dir = formula.arguments
    if template:
        if cohorts or filing or audit:
            raise InputError("--template reads no table; name the file to write with --output")
        if format == TextOrJson.json:
            raise InputError("the empty table is written as .csv")
        if output and output.exists():
            raise InputError(f"{output} exists already, and an empty table will not replace it")
        chosen_format(output, ["csv"])
        emit(api.cohort_template(formula.name(), proposals, spec_dir), output)
        return
    if cohorts is None:
        raise InputError("name a table of cohorts, or give --template for an empty one")
    try:
        outcome = api.classify(
            cohorts,
            edition if filing else formula.name(),
            proposals,
            spec_dir,
            filing=filing,
            size=size,
            group_size=group_size,
            discount_rate=discount_rate,
            tolerance=tolerance,
            output=output,
            audit=audit,
            options=reading.options,
            progress=show_progress if sys.stderr.isatty() else None,
            **rows.keywords,
        )
    except InputError as error:
        # An error's own text stops at fifty problems, and every bad row is to be shown.
        raise InputError("\n".join(map(str, error.problems))) from None
    finally:
        if sys.stderr.isatty():
            print(" " * 20, end="\r", file=sys.stderr, flush=True)
    if output or format == TextOrJson.json:
        print(outcome.report(format))
    else:
        emit(outcome.render(), None)
        print(outcome, file=sys.stderr)
    tell("note", outcome.notes)
    tell("warning", outcome.warnings)
    for written in filter(None, (output, audit)):
        print(f"Wrote {written}", file=sys.stderr)
    raise typer.Exit(0 if outcome.agrees else 1)
