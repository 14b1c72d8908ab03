"""Commands that look up the spec: editions, show and template."""

import json
from dataclasses import asdict
from enum import StrEnum
from typing import Annotated

import typer

import rbcspec
from rbcspec.cli.options import (
    EditionName,
    Format,
    Output,
    Proposals,
    SpecDir,
    TextOrJson,
    emit_starter,
    needed,
    tell,
)
from rbcspec.columns import table
from rbcspec.filing_writer import format_for
from rbcspec.loading import latest_with


class FilingFormat(StrEnum):
    csv = "csv"
    toml = "toml"
    json = "json"


def editions(spec_dir: SpecDir = None, format: Format = TextOrJson.text) -> None:
    """List the editions, and the proposals that make each."""
    found = rbcspec.editions(spec_dir)
    if format == TextOrJson.json:
        print(json.dumps([asdict(each) for each in found], indent=2))
        return
    rows = [("Edition", "Title", "Made of")]
    names: dict[tuple[str, ...], str] = {}
    for each in found:
        layers = (each.base, *each.proposals)
        known = max((n for n in range(len(layers) + 1) if layers[:n] in names), default=0)
        recipe = " + ".join([names[layers[:known]], *layers[known:]] if known else layers)
        rows.append((each.name, each.title, "base pages" if recipe == each.name else recipe))
        names[layers] = each.name
    print("\n".join(table(rows, "<<<")))


def show(
    subject: Annotated[
        str, typer.Argument(metavar="PAGE|CELL", help="A page, a cell, or a factor's name.")
    ],
    edition: EditionName = None,
    proposals: Proposals = None,
    spec_dir: SpecDir = None,
) -> None:
    """Show a page, line or factor: formula, source, citation and instructions."""
    if edition is None and not proposals:
        edition = latest_with(subject, spec_dir)
        tell("note", [f"This is {edition}. Line numbers differ by year: choose with --edition."])
    print(rbcspec.load(needed(edition, spec_dir), proposals or (), spec_dir).show(subject))


def template(
    edition: EditionName = None,
    proposals: Proposals = None,
    spec_dir: SpecDir = None,
    format: Annotated[
        FilingFormat | None,
        typer.Option(help="By default CSV, or whatever the name of --output ends in."),
    ] = None,
    output: Output = None,
) -> None:
    """Write an empty filing that lists every input."""
    loaded = rbcspec.load(needed(edition, spec_dir), proposals or (), spec_dir)
    emit_starter(loaded.template(format or format_for(output)), output, loaded.own_files)
