"""Commands that calculate one filing: evaluate, explain and reconcile."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import rbcspec
from rbcspec.calculation import report
from rbcspec.records import trail
from rbcspec.support.saving import refuse_overwrite

from .blank import records_workbook
from .flags import (
    BY_NAME,
    RECORDS,
    CellName,
    FilingPath,
    FormulaFlags,
    Output,
    ReadingFlags,
    RecordFlags,
    ResultAs,
    TextOrJson,
    WhatIfFlags,
    flag,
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
    audit: Annotated[
        Path | None,
        flag("--audit", "FILE", "Write each record and where it went: .csv or .xlsx.", RECORDS),
    ] = None,
) -> None:
    """Calculate a filing, through to its RBC ratio."""
    format = chosen_format(output, ResultFormat, format)
    if (summary or pages) and format != ResultFormat.table:
        raise rbcspec.InputError("--summary and --page apply only to --format table")
    audit_as = chosen_format(audit, ["csv", "xlsx"])
    if audit and output and audit.resolve() == output.resolve():
        raise rbcspec.InputError("--audit and --output name the same file")
    result = what_if.evaluate(filing, strict=strict)
    if audit and not result.records:
        raise rbcspec.InputError("--audit traces records, and this filing has none")
    for path in filter(None, (output, audit)):
        refuse_overwrite(path, files_read(result))
    content: str | bytes
    if format in (ResultFormat.html, ResultFormat.pdf, ResultFormat.xlsx):
        from rbcspec.site import render_blank

        content = render_blank(result, format)
    elif summary or pages:
        content = report.table_text(result, pages or [])
    else:
        content = result.render(format)
    if audit and audit_as == "xlsx":
        emit(records_workbook(result), audit)
    elif audit:
        emit(trail.as_csv(result.records, result.idle_inputs), audit)
    emit(content, output)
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
