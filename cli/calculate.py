"""Commands that calculate one filing: evaluate, explain and reconcile."""

from enum import StrEnum
from typing import Annotated

import typer

import rbcspec
from rbcspec.calculation import report

from .flags import (
    BY_NAME,
    CellName,
    FilingPath,
    FormulaFlags,
    Output,
    ReadingFlags,
    RecordFlags,
    ResultAs,
    TextOrJson,
    WhatIfFlags,
)
from .output import chosen_format, emit, files_read, tell


class ResultFormat(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"
    html = "html"
    pdf = "pdf"
    xlsx = "xlsx"


def evaluate(
    what_if: WhatIfFlags,
    filing: FilingPath,
    format: Annotated[ResultFormat | None, BY_NAME] = None,
    output: Output = None,
    summary: Annotated[
        bool, typer.Option("--summary", help="In a table, leave out the pages.")
    ] = False,
    pages: Annotated[
        list[str] | None,
        typer.Option("--page", metavar="PAGE", help="In a table, show only this page. Repeatable."),
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Refuse blank inputs.")] = False,
) -> None:
    """Calculate a filing, through to its RBC ratio."""
    format = chosen_format(output, ResultFormat, format)
    if (summary or pages) and format != ResultFormat.table:
        raise rbcspec.InputError("--summary and --page apply only to --format table")
    result = what_if.evaluate(filing, strict=strict)
    content: str | bytes
    if format in (ResultFormat.html, ResultFormat.pdf, ResultFormat.xlsx):
        from rbcspec.site import render_blank

        content = render_blank(result, format)
    elif summary or pages:
        content = report.table_text(result, pages or [])
    else:
        content = result.render(format)
    emit(content, output, files_read(result))
    if output or format in (ResultFormat.csv, ResultFormat.html):
        tell("warning", result.warnings)
        tell("note", report.notes(result))


def explain(
    what_if: WhatIfFlags,
    filing: FilingPath,
    cell: CellName,
    depth: Annotated[int, typer.Option(min=0, help="Levels of lines to work through.")] = 2,
    output: Output = None,
) -> None:
    """Show how one figure came about."""
    chosen_format(output, ["text"])
    result = what_if.evaluate(filing, cell)
    emit(result.explain(cell, depth), output, files_read(result))
    tell("warning", result.warnings)


def reconcile(
    formula: FormulaFlags,
    reading: ReadingFlags,
    rows: RecordFlags,
    filing: FilingPath,
    tolerance: Annotated[
        str | None,
        typer.Option(metavar="DOLLARS", help="Accept differences up to this, beyond rounding."),
    ] = None,
    format: ResultAs = None,
    output: Output = None,
) -> None:
    """Compare the figures as filed with the calculation. Exits 1 if any differ."""
    format = chosen_format(output, TextOrJson, format)
    result = rbcspec.evaluate(filing, *formula.arguments, options=reading.options, **rows.keywords)
    comparisons = result.reconcile(tolerance)
    write = report.reconciliation_json if format == TextOrJson.json else report.reconciliation_text
    emit(write(result, comparisons), output, files_read(result))
    tell("warning", [*result.filled.warnings, *result.filing.notes])
    tell("note", result.edition.disclosure)
    raise typer.Exit(0 if all(each.agrees for each in comparisons) else 1)
