"""Commands that analyse one filing or one cell: sensitivity, solve and formula."""

from enum import StrEnum
from typing import Annotated

import typer

import rbcspec
from rbcspec.cli.options import (
    EditionName,
    FilingPath,
    Format,
    Output,
    Overrides,
    Proposals,
    SpecDir,
    TextOrJson,
    emit,
    needed,
    overrides_from,
    tell,
)
from rbcspec.cli.reading_options import DecimalMark, Delimiter, Encoding, Sheet

_LONG_FORMULA = 2_000

CellName = Annotated[str, typer.Argument(metavar="CELL", help="An address, or a name such as acl.")]


class FormulaFormat(StrEnum):
    text = "text"
    latex = "latex"
    json = "json"


def sensitivity(
    filing: FilingPath,
    cell: CellName = "acl",
    format: Format = TextOrJson.text,
    edition: EditionName = None,
    proposals: Proposals = None,
    spec_dir: SpecDir = None,
    override: Overrides = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: DecimalMark = None,
    sheet: Sheet = None,
) -> None:
    """Show what the next dollar of each input costs, and each risk's share of RBC."""
    options = rbcspec.ReadOptions(encoding, delimiter, decimal, sheet)
    result = rbcspec.evaluate(
        filing,
        edition,
        proposals or (),
        spec_dir,
        overrides=overrides_from(override),
        options=options,
    )
    print(result.sensitivity(cell).render(format))


def solve(
    filing: FilingPath,
    targets: Annotated[
        list[str],
        typer.Option("--target", metavar="CELL=VALUE", help="What to reach, such as ratio=400%."),
    ],
    vary: Annotated[
        list[str],
        typer.Option(metavar="INPUT", help="The input to move. Repeat to move several as one."),
    ],
    least: Annotated[
        str | None,
        typer.Option("--min", metavar="VALUE", help="The least value to try for the first input."),
    ] = None,
    most: Annotated[
        str | None, typer.Option("--max", metavar="VALUE", help="The greatest value to try.")
    ] = None,
    format: Format = TextOrJson.text,
    edition: EditionName = None,
    proposals: Proposals = None,
    spec_dir: SpecDir = None,
    override: Overrides = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: DecimalMark = None,
    sheet: Sheet = None,
) -> None:
    """Find the input that brings a cell to a target. Exits 1 if there is no answer."""
    target, *others = targets
    if others:
        raise rbcspec.InputError("give one --target: one input cannot be solved for two")
    cell, equals, value = target.partition("=")
    if not equals:
        raise rbcspec.InputError(f"--target takes CELL=VALUE, such as ratio=400%, not {target!r}")
    options = rbcspec.ReadOptions(encoding, delimiter, decimal, sheet)
    result = rbcspec.evaluate(
        filing,
        edition,
        proposals or (),
        spec_dir,
        overrides=overrides_from(override),
        options=options,
    )
    found = result.solve(cell.strip(), value, vary=vary, between=(least, most))
    print(found.render(format))
    raise typer.Exit(0 if found.answers else 1)


def formula(
    cell: CellName,
    stop: Annotated[
        list[str] | None,
        typer.Option(metavar="CELL|PAGE", help="Leave this cell or page as symbols. Repeatable."),
    ] = None,
    factor_symbols: Annotated[
        bool, typer.Option("--factor-symbols", help="Write factors by name, not as numbers.")
    ] = False,
    format: Annotated[FormulaFormat, typer.Option(help="How to write it.")] = FormulaFormat.text,
    output: Output = None,
    edition: EditionName = None,
    proposals: Proposals = None,
    spec_dir: SpecDir = None,
) -> None:
    """Write a cell as one formula of its inputs, as text or LaTeX."""
    loaded = rbcspec.load(needed(edition, spec_dir), proposals or (), spec_dir)
    form = loaded.closed_form(cell, stop=stop or (), factor_symbols=factor_symbols)
    content = form.render(format)
    emit(content, output, loaded.own_files)
    if len(content) > _LONG_FORMULA and not stop:
        tell("note", ["For a shorter formula, name some lines or pages with --stop."])
