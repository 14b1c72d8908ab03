"""Commands that calculate one filing: evaluate, explain and reconcile."""

from enum import StrEnum
from typing import Annotated

import typer

import rbcspec
from rbcspec import report
from rbcspec.cli.options import (
    EditionName,
    FilingPath,
    Format,
    Output,
    Overrides,
    Proposals,
    SpecDir,
    TextOrJson,
    emit,
    overrides_from,
    tell,
)
from rbcspec.cli.reading_options import DecimalMark, Delimiter, Encoding, Sheet


class ResultFormat(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"
    html = "html"
    pdf = "pdf"
    xlsx = "xlsx"


def evaluate(
    filing: FilingPath,
    edition: EditionName = None,
    proposals: Proposals = None,
    spec_dir: SpecDir = None,
    format: Annotated[
        ResultFormat | None,
        typer.Option(help="By default a table, or whatever the name of --output ends in."),
    ] = None,
    output: Output = None,
    summary: Annotated[
        bool, typer.Option("--summary", help="In a table, leave out the pages.")
    ] = False,
    pages: Annotated[
        list[str] | None,
        typer.Option("--page", metavar="PAGE", help="In a table, show only this page. Repeatable."),
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Refuse blank inputs.")] = False,
    override: Overrides = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: DecimalMark = None,
    sheet: Sheet = None,
) -> None:
    """Calculate a filing, through to its RBC ratio."""
    suffix = output.suffix.lower().lstrip(".") if output else ""
    format = format or ResultFormat.__members__.get(suffix, ResultFormat.table)
    if (summary or pages) and format != ResultFormat.table:
        raise rbcspec.InputError("--summary and --page apply only to --format table")
    result = rbcspec.evaluate(
        filing,
        edition,
        proposals or (),
        spec_dir,
        strict=strict,
        overrides=overrides_from(override),
        options=rbcspec.ReadOptions(encoding, delimiter, decimal, sheet),
    )
    content: str | bytes
    if format in (ResultFormat.html, ResultFormat.pdf, ResultFormat.xlsx):
        from rbcspec.site import render_blank

        content = render_blank(result, format)
    elif summary or pages:
        content = report.table_text(result, pages or [])
    else:
        content = result.render(format)
    emit(content, output, [filing, *result.edition.own_files])
    if output or format in (ResultFormat.csv, ResultFormat.html):
        tell("warning", result.warnings)
        tell("note", report.notes(result))


def explain(
    filing: FilingPath,
    cell: Annotated[str, typer.Argument(metavar="CELL", help="An address, or a name such as acl.")],
    depth: Annotated[int, typer.Option(min=0, help="Levels of lines to work through.")] = 2,
    edition: EditionName = None,
    proposals: Proposals = None,
    spec_dir: SpecDir = None,
    override: Overrides = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: DecimalMark = None,
    sheet: Sheet = None,
) -> None:
    """Show how one figure came about."""
    options = rbcspec.ReadOptions(encoding, delimiter, decimal, sheet)
    pinned = overrides_from(override)
    result = rbcspec.evaluate(
        filing, edition, proposals or (), spec_dir, overrides=pinned, options=options
    )
    print(result.explain(cell, depth))
    tell("warning", result.warnings)


def reconcile(
    filing: FilingPath,
    tolerance: Annotated[
        str | None,
        typer.Option(metavar="DOLLARS", help="Accept differences up to this, beyond rounding."),
    ] = None,
    format: Format = TextOrJson.text,
    edition: EditionName = None,
    proposals: Proposals = None,
    spec_dir: SpecDir = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: DecimalMark = None,
    sheet: Sheet = None,
) -> None:
    """Compare the figures as filed with the calculation. Exits 1 if any differ."""
    options = rbcspec.ReadOptions(encoding, delimiter, decimal, sheet)
    result = rbcspec.evaluate(filing, edition, proposals or (), spec_dir, options=options)
    comparisons = result.reconcile(tolerance)
    write = report.reconciliation_json if format == TextOrJson.json else report.reconciliation_text
    print(write(result, comparisons))
    tell("warning", result.filing.notes)
    tell("note", result.edition.disclosure)
    raise typer.Exit(0 if all(each.agrees for each in comparisons) else 1)
