"""Flags that several commands share, and where their output goes."""

import sys
from codecs import BOM_UTF8
from collections.abc import Iterable
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from rbcspec.columns import printable
from rbcspec.errors import InputError
from rbcspec.files import FilePath, refuse_overwrite, write_file

_PANEL = "Formula"


class TextOrJson(StrEnum):
    text = "text"
    json = "json"


FilingPath = Annotated[
    Path,
    typer.Argument(metavar="FILING", help="A filing: CSV, TOML, JSON or a workbook."),
]
EditionName = Annotated[
    str | None,
    typer.Option(
        "--edition",
        "-e",
        metavar="NAME",
        help="The edition, such as life-2022, where no filing names it.",
        rich_help_panel=_PANEL,
    ),
]
Proposals = Annotated[
    list[str] | None,
    typer.Option(
        "--with",
        metavar="PROPOSAL",
        help="Apply a proposal, by file or by number. Repeat for more.",
        rich_help_panel=_PANEL,
    ),
]
SpecDir = Annotated[
    Path | None,
    typer.Option(
        "--spec-dir",
        metavar="FOLDER",
        help="A folder of your own proposals, editions or pages.",
        rich_help_panel=_PANEL,
    ),
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write to this file."),
]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--override",
        metavar="NAME=VALUE",
        help="What if a cell or a factor had this value? Repeat for more.",
        rich_help_panel=_PANEL,
    ),
]
Format = Annotated[TextOrJson, typer.Option("--format", help="How to print the result.")]


def overrides_from(settings: list[str] | None) -> dict[str, str]:
    pinned: dict[str, str] = {}
    for setting in settings or ():
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(f"--override takes NAME=VALUE, not {setting!r}")
        if pinned.setdefault(name, value) != value:
            raise InputError(f"--override gives {name} twice, with different values")
    return pinned


def needed(edition: str | None, spec_dir: Path | None) -> str:
    from rbcspec import editions

    if edition is None:
        names = ", ".join(each.name for each in editions(spec_dir))
        raise InputError(f"say which edition with --edition. The editions are {names}.")
    return edition


def emit(content: str | bytes, output: Path | None, inputs: Iterable[FilePath | None] = ()) -> None:
    if isinstance(content, str) and not content.endswith("\n"):
        content += "\n"
    if output is not None:
        write_file(output, content, inputs)
        print(f"Wrote {output}", file=sys.stderr)
    elif isinstance(content, str):
        sys.stdout.write(content)
    else:
        raise InputError("this format is not text: name a file with --output")


def emit_starter(content: str, output: Path | None, inputs: Iterable[FilePath | None] = ()) -> None:
    """For a file that is meant to be filled in: one that may have been is not replaced."""
    if output is not None:
        refuse_overwrite(output, inputs := list(inputs))
        with suppress(OSError):
            held = output.read_bytes().removeprefix(BOM_UTF8).strip() if output.is_file() else b""
            if held not in (b"", content.strip().encode()):
                raise InputError(
                    f"{output} already exists and may have been edited, so it was not replaced"
                )
    emit(content, output, inputs)


def tell(kind: str, messages: Iterable[str]) -> None:
    for message in messages:
        print(printable(f"{kind}: {message}"), file=sys.stderr)
