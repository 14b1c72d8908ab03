"""Commands that look up the spec: editions, show and template."""

import json
from dataclasses import asdict, replace
from enum import StrEnum
from typing import Annotated

import typer

import rbcspec
from rbcspec.loading import latest_with
from rbcspec.support.plain_text import table

from .blank import emit_blank, records_workbook
from .flags import BY_NAME, FormulaFlags, Output, ResultAs, SpecDir, TextOrJson, flag
from .output import chosen_format, emit, emit_starter, files_read, tell


class TemplateFormat(StrEnum):
    csv = "csv"
    toml = "toml"
    json = "json"
    xlsx = "xlsx"


def editions(
    spec_dir: SpecDir = None,
    format: ResultAs = None,
    output: Output = None,
) -> None:
    """List the editions, and the proposals that make each."""
    format = chosen_format(output, TextOrJson, format)
    found = rbcspec.editions(spec_dir)
    if format == TextOrJson.json:
        emit(json.dumps([asdict(each) for each in found], indent=2), output)
        return
    rows = [("Edition", "Title", "Made of")]
    names: dict[tuple[str, ...], str] = {}
    for each in found:
        layers = (each.base, *each.proposals)
        known = max((n for n in range(len(layers) + 1) if layers[:n] in names), default=0)
        added = [f"{n} (our own pages)" if n in each.extensions else n for n in layers[known:]]
        recipe = " + ".join([names[layers[:known]], *added] if known else added)
        rows.append((each.name, each.title, "base pages" if recipe == each.name else recipe))
        names[layers] = each.name
    emit("\n".join(table(rows, "<<<")), output)


def show(
    formula: FormulaFlags,
    subject: Annotated[
        str, typer.Argument(metavar="PAGE|CELL", help="A page, a cell, or a factor's name.")
    ],
    output: Output = None,
) -> None:
    """Show a page, line or factor: formula, source, citation and instructions."""
    chosen_format(output, ["text"])
    if formula.edition is None and not formula.proposals:
        edition = latest_with(subject, formula.spec_dir)
        formula = replace(formula, edition=edition)
        tell("note", [f"This is {edition}. Line numbers differ by year: choose with --edition."])
    loaded = formula.load()
    emit(loaded.show(subject), output, files_read(loaded))


def template(
    formula: FormulaFlags,
    format: Annotated[TemplateFormat | None, BY_NAME] = None,
    output: Output = None,
    records: Annotated[
        str | None, flag("--records", "KIND", "Write an empty table of records, such as holdings.")
    ] = None,
) -> None:
    """Write an empty filing that lists every input, or an empty table of records."""
    format = chosen_format(output, TemplateFormat, format)
    loaded, kind = formula.load(), (records or "").strip().casefold()
    if format == TemplateFormat.xlsx and kind:
        if output and output.is_file() and output.stat().st_size:
            raise rbcspec.InputError(f"{output} already exists, so it was not replaced")
        emit(records_workbook(loaded, kind), output)
    elif format == TemplateFormat.xlsx:
        emit_blank(loaded, format, output)
    else:
        emit_starter(loaded.template(format, records=kind), output, loaded.own_files)
