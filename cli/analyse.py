"""Commands that analyse one filing or one cell: sensitivity, solve and formula."""

from enum import StrEnum
from typing import Annotated

import typer

import rbcspec

from .flags import (
    BY_NAME,
    CellName,
    FilingPath,
    FormulaFlags,
    Output,
    ResultAs,
    TextOrJson,
    WhatIfFlags,
)
from .output import chosen_format, emit, files_read, tell

_LONG_FORMULA = 2_000


class FormulaFormat(StrEnum):
    text = "text"
    latex = "latex"
    json = "json"


def sensitivity(
    what_if: WhatIfFlags,
    filing: FilingPath,
    cell: CellName = "acl",
    format: ResultAs = None,
    output: Output = None,
) -> None:
    """Show what the next dollar of each input costs, and each risk's share of RBC."""
    format = chosen_format(output, TextOrJson, format)
    result = what_if.evaluate(filing, cell)
    emit(result.sensitivity(cell).render(format), output, files_read(result))


def solve(
    what_if: WhatIfFlags,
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
    format: ResultAs = None,
    output: Output = None,
) -> None:
    """Find the input that brings a cell to a target. Exits 1 if there is no answer."""
    format = chosen_format(output, TextOrJson, format)
    target, *others = targets
    if others:
        raise rbcspec.InputError("give one --target: one input cannot be solved for two")
    cell, equals, value = target.partition("=")
    if not equals:
        raise rbcspec.InputError(f"--target takes CELL=VALUE, such as ratio=400%, not {target!r}")
    result = what_if.evaluate(filing, cell)
    found = result.solve(cell.strip(), value, vary=vary, between=(least, most))
    emit(found.render(format), output, files_read(result))
    raise typer.Exit(0 if found.answers else 1)


def formula(
    flags: FormulaFlags,
    cell: CellName,
    stop: Annotated[
        list[str] | None,
        typer.Option(metavar="CELL|PAGE", help="Leave this cell or page as symbols. Repeatable."),
    ] = None,
    factor_symbols: Annotated[
        bool, typer.Option("--factor-symbols", help="Write factors by name, not as numbers.")
    ] = False,
    format: Annotated[FormulaFormat | None, BY_NAME] = None,
    output: Output = None,
) -> None:
    """Write a cell as one formula of its inputs, as text or LaTeX."""
    format = chosen_format(output, FormulaFormat, format)
    loaded = flags.load()
    form = loaded.closed_form(cell, stop=stop or (), factor_symbols=factor_symbols)
    content = form.render(format)
    emit(content, output, loaded.own_files)
    if len(content) > _LONG_FORMULA and not stop:
        tell("note", ["For a shorter formula, name some lines or pages with --stop."])
