"""The command that writes an empty blank."""

from enum import StrEnum
from typing import Annotated

import typer

import rbcspec

from .flags import FormulaFlags, Output
from .output import emit


class BlankFormat(StrEnum):
    html = "html"
    pdf = "pdf"
    xlsx = "xlsx"


def blank(
    formula: FormulaFlags,
    format: Annotated[
        BlankFormat | None,
        typer.Option(help="By default HTML, or whatever the name of --output ends in."),
    ] = None,
    output: Output = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace a workbook that may have been filled in.")
    ] = False,
) -> None:
    """Write an edition's empty blank: a web page, a PDF or a live Excel workbook."""
    from rbcspec.site import render_blank

    suffix = output.suffix.lower().lstrip(".") if output else ""
    if format is None and suffix not in ("", "htm", *BlankFormat):
        raise rbcspec.InputError(f"a blank is written as html, pdf or xlsx, not as {suffix}")
    format = format or BlankFormat.__members__.get(suffix, BlankFormat.html)
    loaded = formula.load()
    if output and "xlsx" in (format, suffix) and not force:
        from rbcspec.reading.filings.blanks import may_hold_entries

        if may_hold_entries(output):
            message = f"{output} may hold entries, and only --force lets an empty blank replace it"
            raise rbcspec.InputError(message)
    emit(render_blank(loaded, format), output, loaded.own_files)
