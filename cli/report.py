"""The command that writes a report for a board."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import rbcspec

from .flags import BY_NAME, RECORDS, FilingPath, WhatIfFlags, files_by_kind, flag
from .output import chosen_format, emit, tell


class ReportFormat(StrEnum):
    pdf = "pdf"
    html = "html"


def report(
    what_if: WhatIfFlags,
    filing: FilingPath,
    before: Annotated[
        Path | None, flag("--before", "FILING", "An earlier filing, to say why the ratio moved.")
    ] = None,
    supply: Annotated[
        Path | None,
        flag("--supply", "FILE", "Its amounts for inputs that only the later edition has."),
    ] = None,
    before_records: Annotated[
        list[str] | None,
        flag("--before-records", "KIND=FILE", "As --records, for the earlier filing.", RECORDS),
    ] = None,
    plan: Annotated[Path | None, flag("--plan", "PLAN", "A plan, to show its scenarios.")] = None,
    format: Annotated[ReportFormat | None, BY_NAME] = None,
    output: Annotated[Path | None, flag("--output -o", "FILE", "A .pdf or .html file.")] = None,
) -> None:
    """Write a few pages for a board: the ratio, its risks, why it moved and where it is going."""
    format = chosen_format(output, ReportFormat, format)
    if output is None and format == ReportFormat.pdf:
        raise rbcspec.InputError("name the report with --output, such as report.pdf or report.html")
    edition, proposals, spec_dir = what_if.formula.arguments
    found = rbcspec.report(
        what_if.evaluate(filing),
        before=before,
        supply=supply,
        plan=plan,
        edition=edition,
        proposals=proposals,
        spec_dir=spec_dir,
        options=what_if.reading.options,
        recalculate=what_if.recalculate,
        before_records=files_by_kind("--before-records", before_records),
        fields=what_if.rows.keywords["fields"],
    )
    emit(found.render(format), output, [file.path for file in found.provenance.files])
    tell("warning", found.warnings)
