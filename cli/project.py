"""Commands that say why a ratio moved, and where it is going: compare and plan."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import rbcspec
from rbcspec.display.charts import chart_format, save_chart

from .flags import BY_NAME, FormulaFlags, Output, ReadingFlags, Recalculate, flag
from .output import chosen_format, emit, tell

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
    before: Annotated[Path, typer.Argument(metavar="LAST_YEAR", help="The earlier filing.")],
    after: Annotated[
        Path, typer.Argument(metavar="THIS_YEAR", help="The later filing. --with applies to it.")
    ],
    cell: Annotated[str, flag("--cell", "CELL", "The figure whose change to explain.")] = "ratio",
    supply: Annotated[
        Path | None,
        flag(
            "--supply", "FILE", "Last year's amounts for inputs that only this year's edition has."
        ),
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
    )
    own = (file for each in found.results for file in each.edition.own_files)
    files = [before, after, supply, *own]
    emit(found.render(format), output, files)
    if chart:
        save_chart(found.chart(by), chart, [*files, output])
    if output or format == ComparisonFormat.csv:
        tell("warning", found.warnings)


def plan(
    formula: FormulaFlags,
    reading: ReadingFlags,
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
    )
    emit(
        found.workbook() if format == PlanFormat.xlsx else found.render(format), output, found.files
    )
    if chart:
        save_chart(found.chart(), chart, [*found.files, output])
    if output or format == PlanFormat.csv:
        tell("warning", found.warnings)
        tell("note", found.notes)
