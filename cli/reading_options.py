"""The flags that settle an ambiguous file, for every command that reads one."""

from typing import Annotated

import typer

_PANEL = "Reading files (detected unless given)"

Encoding = Annotated[
    str | None,
    typer.Option(
        "--encoding", metavar="NAME", help="Text encoding, such as cp1250.", rich_help_panel=_PANEL
    ),
]
Delimiter = Annotated[
    str | None,
    typer.Option(
        "--delimiter",
        metavar="NAME",
        help="Field separator: comma, semicolon, tab or one character.",
        rich_help_panel=_PANEL,
    ),
]
DecimalMark = Annotated[
    str | None,
    typer.Option(
        "--decimal", metavar="MARK", help="Decimal mark: point or comma.", rich_help_panel=_PANEL
    ),
]
Sheet = Annotated[
    str | None,
    typer.Option(
        "--sheet", metavar="NAME", help="Sheet of a workbook to read.", rich_help_panel=_PANEL
    ),
]
