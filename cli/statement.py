"""The command that reads a filed annual statement."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import rbcspec
from rbcspec.calculation.filing_writer import FORMATS

from .flags import Format, FormulaFlags, ReadingFlags, RecordFlags, TextOrJson
from .output import chosen_format, emit, emit_starter, files_read, tell

# Through a pipe, a statement has to be this long before its progress is worth a line.
_PAGES_A_REPORT = 500


def statement(
    formula: FormulaFlags,
    reading: ReadingFlags,
    rows: RecordFlags,
    pdf: Annotated[Path, typer.Argument(metavar="STATEMENT.pdf", help="The statement as filed.")],
    supply: Annotated[
        Path | None,
        typer.Option(metavar="FILING", help="What you know, in place of what would be assumed."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILING", help="Write a filing: .csv, .toml or .json."
        ),
    ] = None,
    format: Format = TextOrJson.text,
) -> None:
    """Estimate the ratio from an annual statement's PDF, beside the figures filed."""
    written_as = chosen_format(output, FORMATS)
    edition, proposals, spec_dir = formula.arguments
    estimate = rbcspec.read_statement(
        pdf,
        supply,
        edition=edition,
        proposals=proposals,
        spec_dir=spec_dir,
        options=reading.options,
        progress=_show_progress,
        **rows.keywords,
    )
    if output:
        emit_starter(
            estimate.filing(written_as), output, [pdf, supply, *files_read(estimate.result)]
        )
    emit(estimate.render(format), None)
    if format == TextOrJson.json:
        tell("warning", estimate.doubts)


def _show_progress(page: int, pages: int) -> None:
    said = f"Page {page:,} of {pages:,}"
    if sys.stderr.isatty():
        print(said if page < pages else " " * len(said), end="\r", file=sys.stderr, flush=True)
    elif page % _PAGES_A_REPORT == 0:
        print(said, file=sys.stderr, flush=True)
