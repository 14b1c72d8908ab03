"""The command that writes an empty blank."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import rbcspec
from rbcspec.errors import require

from .flags import BY_NAME, FormulaFlags, Output
from .output import chosen_format, emit


class BlankFormat(StrEnum):
    html = "html"
    pdf = "pdf"
    xlsx = "xlsx"


def blank(
    formula: FormulaFlags,
    format: Annotated[BlankFormat | None, BY_NAME] = None,
    output: Output = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace a workbook that may have been filled in.")
    ] = False,
) -> None:
    """Write an edition's empty blank: a web page, a PDF or a live Excel workbook."""
    format = chosen_format(output, BlankFormat, format)
    emit_blank(formula.load(), format, output, force)


def records_workbook(source: rbcspec.Result | rbcspec.Edition, kind: str = "") -> bytes:
    require("xlsxwriter", "excel")
    from rbcspec.site.blanks.workbook import records

    return records.records_workbook(source, kind)


def emit_blank(
    edition: rbcspec.Edition, format: str, output: Path | None, force: bool = False
) -> None:
    from rbcspec.reading.filings.blanks import may_hold_entries
    from rbcspec.site import render_blank

    is_workbook = output and "xlsx" in (format, output.suffix.lower()[1:])
    if output and is_workbook and not force and may_hold_entries(output):
        message = f"{output} may hold entries, and only `rbc blank --force` will replace it"
        raise rbcspec.InputError(message)
    emit(render_blank(edition, format), output, edition.own_files)
