"""Commands that say why a ratio moved, and where it is going: compare and plan."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import rbcspec
from rbcspec.display.charts import chart_format, save_chart
from rbcspec.planning.steps import BASE

from .flags import (
    BY_NAME,
    RECORDS,
    FormulaFlags,
    Output,
    ReadingFlags,
    Recalculate,
    RecordFlags,
    files_by_kind,
    flag,
)
from .output import chosen_format, emit, files_read, tell

Chart = Annotated[Path | None, flag("--chart", "FILE", "Also draw it, as .png, .svg or .pdf.")]


class ComparisonFormat(StrEnum):
    text = "text"
    json = "json"
    csv = "csv"


class PlanFormat(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"
    xlsx = "xlsx"


class Grouping(StrEnum):
    component = "component"
    page = "page"
    input = "input"


def compare(
    formula: FormulaFlags,
    reading: ReadingFlags,
    rows: RecordFlags,
    before: Annotated[Path, typer.Argument(metavar="LAST_YEAR", help="The earlier filing.")],
    after: Annotated[
        Path, typer.Argument(metavar="THIS_YEAR", help="The later, with any --with and --records.")
    ],
    cell: Annotated[str, flag("--cell", "CELL", "The figure whose change to explain.")] = "ratio",
    supply: Annotated[
        Path | None,
        flag(
            "--supply", "FILE", "Last year's amounts for inputs that only this year's edition has."
        ),
    ] = None,
    before_records: Annotated[
        list[str] | None,
        flag("--before-records", "KIND=FILE", "As --records, for the earlier filing.", RECORDS),
    ] = None,
    format: Annotated[ComparisonFormat | None, BY_NAME] = None,
    output: Output = None,
    chart: Chart = None,
    by: Annotated[Grouping, typer.Option(help="The bars of the chart.")] = Grouping.component,
    recalculate: Recalculate = False,
) -> None:
    """Show why a figure moved between two filings: the formula's part, and each input's."""
    format = chosen_format(output, ComparisonFormat, format)
    if chart:
        chart_format(chart)
    edition, proposals, spec_dir = formula.arguments
    found = rbcspec.compare(
        before,
        after,
        cell,
        supply=supply,
        edition=edition,
        proposals=proposals,
        spec_dir=spec_dir,
        options=reading.options,
        recalculate=recalculate,
        before_records=files_by_kind("--before-records", before_records),
        **rows.keywords,
    )
    files = files_read(*found.results, *found.restated)
    emit(found.render(format), output, files)
    if chart:
        save_chart(found.chart(by), chart, found.provenance, [*files, output])
    if output or format == ComparisonFormat.csv:
        tell("warning", found.warnings)


def plan(
    formula: FormulaFlags,
    reading: ReadingFlags,
    rows: RecordFlags,
    file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan, in TOML.")],
    target: Annotated[
        str | None, flag("--target", "RATIO", "The ratio to hold, such as 300%.")
    ] = None,
    format: Annotated[PlanFormat | None, BY_NAME] = None,
    output: Output = None,
    chart: Chart = None,
    recalculate: Recalculate = False,
) -> None:
    """Project a filing year by year, under each scenario of a plan."""
    format = chosen_format(output, PlanFormat, format)
    if chart:
        chart_format(chart)
    edition, proposals, spec_dir = formula.arguments
    found = rbcspec.plan(
        file,
        target=target,
        edition=edition,
        proposals=proposals,
        spec_dir=spec_dir,
        options=reading.options,
        recalculate=recalculate,
        **rows.keywords,
    )
    files = [*found.files, *files_read(found.scenarios[BASE][0])]
    emit(found.workbook() if format == PlanFormat.xlsx else found.render(format), output, files)
    if chart:
        save_chart(found.chart(), chart, found.provenance, [*files, output])
    if output or format == PlanFormat.csv:
        tell("warning", found.warnings)
        tell("note", found.notes)
