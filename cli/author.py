"""Commands for writing a proposal and seeing what it does: new, check, diff, impact and carry."""

import json
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import rbcspec
from rbcspec.authoring.carrying import first_to_take
from rbcspec.authoring.changes import diff_json
from rbcspec.loading import edition_for
from rbcspec.model.filing import Filing
from rbcspec.reading.filings.formats import read_filing

from .flags import (
    BY_NAME,
    FilingPath,
    FormulaFlags,
    Output,
    Overrides,
    Proposals,
    ReadingFlags,
    RecordFlags,
    ResultAs,
    SpecDir,
    TextOrJson,
    assignments,
)
from .output import chosen_format, emit, emit_starter, files_read, tell

Target = Annotated[
    str | None,
    typer.Option(
        "--to", metavar="NAME", help="The edition to move to. --with applies on top of it."
    ),
]
Supply = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A filing, in the new numbering, of just the new inputs."),
]


class FilingFormat(StrEnum):
    csv = "csv"
    toml = "toml"
    json = "json"


def new(
    number: Annotated[
        str, typer.Argument(metavar="NUMBER", help="The proposal's number, such as 2026-04-L.")
    ] = "my-proposal",
    edition: Annotated[
        str | None, typer.Option("--edition", "-e", metavar="NAME", help="The edition it amends.")
    ] = None,
    title: Annotated[str, typer.Option(help="Its title.")] = "Title of the proposal",
    proposals: Proposals = None,
    spec_dir: SpecDir = None,
    output: Output = None,
) -> None:
    """Start a proposal file, NUMBER.md, that already checks."""
    if number.lower().endswith(".md"):
        output, number = output or Path(number), Path(number).stem
    chosen_format(output, ["markdown"])
    amended = FormulaFlags(edition, proposals, spec_dir).load()
    text = rbcspec.new_proposal(number, amended, title)
    output = output or (spec_dir or Path()) / f"{number}.md"
    if output.exists():
        raise rbcspec.InputError(f"{output} already exists, and will not be replaced")
    emit(text, output)


def check(
    targets: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[TARGET]...",
            help="A proposal, an edition or a folder. By default, everything.",
        ),
    ] = None,
    proposals: Proposals = None,
    spec_dir: SpecDir = None,
    format: ResultAs = None,
    output: Output = None,
) -> None:
    """Load spec files, run their examples, and report loose ends. Exits 1 on a finding."""
    format = chosen_format(output, TextOrJson, format)
    review = rbcspec.check(*targets or (), proposals=proposals or (), spec_dir=spec_dir)
    findings = [
        {"place": str(each.place), "message": each.message, "hint": each.hint}
        for each in review.findings
    ]
    document = {"checked": review.checked, "examples": review.examples, "findings": findings}
    made = review.provenance
    written = json.dumps({**document, "provenance": made.as_json()}, indent=2)
    emit(
        written if format == TextOrJson.json else str(review), output, (f.path for f in made.files)
    )
    raise typer.Exit(1 if findings else 0)


def diff(
    first: Annotated[str, typer.Argument(metavar="EDITION", help="The earlier edition.")],
    second: Annotated[
        str | None, typer.Argument(metavar="[EDITION]", help="The later. --with applies to it.")
    ] = None,
    proposals: Proposals = None,
    spec_dir: SpecDir = None,
    format: ResultAs = None,
    output: Output = None,
) -> None:
    """Compare two editions, or one with and without a proposal. Exits 1 if they differ."""
    format = chosen_format(output, TextOrJson, format)
    if second is None and not proposals:
        raise rbcspec.InputError("name a second edition, or a proposal with --with")
    before = rbcspec.load(first, (), spec_dir)
    after = rbcspec.load(second or first, proposals or (), spec_dir)
    found = rbcspec.diff(before, after)
    tell("note", dict.fromkeys(before.disclosure + after.disclosure) if spec_dir else ())
    written = diff_json(found) if format == TextOrJson.json else str(found)
    emit(written, output, files_read(before, after))
    raise typer.Exit(1 if found.changes else 0)


def _ends(
    filing: Filing, formula: FormulaFlags, to: str | None, may_stay: bool = False
) -> tuple[rbcspec.Edition, rbcspec.Edition]:
    edition, proposals, spec_dir = formula.arguments
    if to is None and not proposals and not may_stay:
        raise rbcspec.InputError("say where to: an edition with --to, or a proposal with --with")
    before = edition_for(filing, edition, (), spec_dir)
    try:
        return before, rbcspec.load(to or before.label, proposals or (), spec_dir)
    except rbcspec.SpecError as error:
        if to is None and (later := first_to_take(before, proposals, spec_dir)):
            hint = f"To carry the filing to {later} first, add --to {later}."
            hinted = (replace(each, hint=f"{each.hint} {hint}".strip()) for each in error.problems)
            raise rbcspec.SpecError(*hinted) from None
        raise


def impact(
    formula: FormulaFlags,
    reading: ReadingFlags,
    rows: RecordFlags,
    filing: FilingPath,
    to: Target = None,
    supply: Supply = None,
    override: Overrides = None,
    format: ResultAs = None,
    output: Output = None,
) -> None:
    """Show a filing before and after a proposal, another edition, trades or a what-if.

    --records are trades, on top of the filing's own records.
    """
    format = chosen_format(output, TextOrJson, format)
    read = read_filing(filing, reading.options)
    if not (to or formula.proposals or override or rows.records):
        raise rbcspec.InputError(
            "say where to, with --to or --with, or what changes, with --override or --records"
        )
    ends, overrides = _ends(read, formula, to, may_stay=True), assignments("--override", override)
    options = replace(reading.options, sheet=None)
    found = rbcspec.impact(
        read, *ends, supply=supply, options=options, overrides=overrides, **rows.keywords
    )
    emit(found.report(format), output, files_read(found.before, found.after))


def carry(
    formula: FormulaFlags,
    reading: ReadingFlags,
    rows: RecordFlags,
    filing: FilingPath,
    to: Target = None,
    supply: Supply = None,
    format: Annotated[FilingFormat | None, BY_NAME] = None,
    output: Output = None,
    next_year: Annotated[
        bool, typer.Option("--next-year", help="Also roll the prior years' figures forward.")
    ] = False,
) -> None:
    """Rewrite a filing in another edition's layout, as a start on next year's."""
    format = chosen_format(output, FilingFormat, format)
    read = read_filing(filing, reading.options)
    before, after = _ends(read, formula, to, may_stay=next_year)
    options = replace(reading.options, sheet=None)
    carried = rbcspec.carry(
        read, before, after, supply=supply, options=options, next_year=next_year, **rows.keywords
    )
    folder = output.parent if output else None
    emit_starter(carried.render(format, folder), output, files_read(carried.before, carried.after))
    if carried.after.records and not carried.record_files(format, folder):
        said = "This filing has the amounts that the records give, and not the records."
        how = "To keep them, give each as a file, and write a CSV to their folder or one above."
        tell("warning", [f"{said} {how}"])
    elif rows.field:
        tell("warning", ["A filing cannot hold --field, so give it again with this one."])
    if filed := carried.before.entries.filed:
        tell(
            "warning", [f"Figures filed for calculated cells are not carried: {', '.join(filed)}."]
        )
    for step in carried.steps:
        tell(step.proposal, step.sentences)
    tell("warning", carried.after.warnings)
    unrolled = "Only the layout has moved. Update the amounts, and the prior years' too."
    tell(
        "note", ["The other amounts are still this year's. Update them." if next_year else unrolled]
    )
