"""Commands for writing a proposal and seeing what it does: new, check, diff, impact and carry."""

import json
from pathlib import Path
from typing import Annotated

import typer

import rbcspec
from rbcspec.authoring.diff_report import diff_json
from rbcspec.cli.lookup import FilingFormat
from rbcspec.cli.options import (
    EditionName,
    FilingPath,
    Format,
    Output,
    Proposals,
    SpecDir,
    TextOrJson,
    emit,
    emit_starter,
    needed,
    tell,
)
from rbcspec.cli.reading_options import DecimalMark, Delimiter, Encoding, Sheet
from rbcspec.filing import Filing
from rbcspec.filing_writer import format_for
from rbcspec.loading import edition_for
from rbcspec.reading.filings import read_filing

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
    amended = rbcspec.load(needed(edition, spec_dir), proposals or (), spec_dir)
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
    format: Format = TextOrJson.text,
) -> None:
    """Load spec files, run their examples, and report loose ends. Exits 1 on a finding."""
    review = rbcspec.check(*targets or (), proposals=proposals or (), spec_dir=spec_dir)
    findings = [
        {"place": str(each.place), "message": each.message, "hint": each.hint}
        for each in review.findings
    ]
    document = {"checked": review.checked, "examples": review.examples, "findings": findings}
    print(json.dumps(document, indent=2) if format == TextOrJson.json else review)
    raise typer.Exit(1 if findings else 0)


def diff(
    first: Annotated[str, typer.Argument(metavar="EDITION", help="The earlier edition.")],
    second: Annotated[
        str | None, typer.Argument(metavar="[EDITION]", help="The later. --with applies to it.")
    ] = None,
    proposals: Proposals = None,
    spec_dir: SpecDir = None,
    format: Format = TextOrJson.text,
) -> None:
    """Compare two editions, or one with and without a proposal. Exits 1 if they differ."""
    if second is None and not proposals:
        raise rbcspec.InputError("name a second edition, or a proposal with --with")
    before = rbcspec.load(first, (), spec_dir)
    after = rbcspec.load(second or first, proposals or (), spec_dir)
    found = rbcspec.diff(before, after)
    tell("note", dict.fromkeys(before.disclosure + after.disclosure) if spec_dir else ())
    print(diff_json(found) if format == TextOrJson.json else found)
    raise typer.Exit(1 if found.changes else 0)


def _ends(
    filing: Filing,
    edition: str | None,
    to: str | None,
    proposals: list[str] | None,
    spec_dir: Path | None,
) -> tuple[rbcspec.Edition, rbcspec.Edition]:
    if to is None and not proposals:
        raise rbcspec.InputError("say where to: an edition with --to, or a proposal with --with")
    before = edition_for(filing, edition, (), spec_dir)
    return before, rbcspec.load(to or before.label, proposals or (), spec_dir)


def impact(
    filing: FilingPath,
    to: Target = None,
    supply: Supply = None,
    format: Format = TextOrJson.text,
    edition: EditionName = None,
    proposals: Proposals = None,
    spec_dir: SpecDir = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: DecimalMark = None,
    sheet: Sheet = None,
) -> None:
    """Show what a proposal or another edition does to one filing."""
    read = read_filing(filing, rbcspec.ReadOptions(encoding, delimiter, decimal, sheet))
    ends = _ends(read, edition, to, proposals, spec_dir)
    options = rbcspec.ReadOptions(encoding, delimiter, decimal)
    print(rbcspec.impact(read, *ends, supply=supply, options=options).report(format))


def carry(
    filing: FilingPath,
    to: Target = None,
    supply: Supply = None,
    format: Annotated[
        FilingFormat | None,
        typer.Option(help="By default CSV, or whatever the name of --output ends in."),
    ] = None,
    output: Output = None,
    edition: EditionName = None,
    proposals: Proposals = None,
    spec_dir: SpecDir = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: DecimalMark = None,
    sheet: Sheet = None,
) -> None:
    """Rewrite a filing in another edition's layout, as a start on next year's."""
    read = read_filing(filing, rbcspec.ReadOptions(encoding, delimiter, decimal, sheet))
    before, after = _ends(read, edition, to, proposals, spec_dir)
    options = rbcspec.ReadOptions(encoding, delimiter, decimal)
    carried = rbcspec.carry(read, before, after, supply=supply, options=options)
    text = carried.render(format or format_for(output))
    emit_starter(text, output, [filing, supply, *after.own_files])
    if filed := carried.before.entries.filed:
        tell(
            "warning", [f"Figures filed for calculated cells are not carried: {', '.join(filed)}."]
        )
    for step in carried.steps:
        tell(step.proposal, [remark.text for remark in step.remarks])
    tell("warning", carried.after.warnings)
    tell("note", ["Only the layout has moved. Update the amounts, and the prior years' too."])
