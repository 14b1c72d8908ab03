"""Where a command's output goes."""

import sys
from codecs import BOM_UTF8
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from rbcspec.edition import Edition
from rbcspec.errors import InputError, printable
from rbcspec.result import Result
from rbcspec.support.file_formats import F, output_format, suits
from rbcspec.support.saving import FilePath, refuse_overwrite, write_file


def chosen_format(output: Path | None, formats: Iterable[F], asked: F | None = None) -> F:
    """That of --format, or else of --output's name, or else the first. Ask before the work."""
    if asked is None:
        return output_format(output, formats)
    if not suits(output, asked):
        tell("warning", [f"{output} is written as {asked}, as --format asks, despite its name."])
    return asked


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


def files_read(*made: Result | Edition) -> list[str]:
    """What these were made from, which no output may replace."""
    kinds = (kind for each in made if isinstance(each, Result) for kind in each.records.values())
    records = (origin.name for kind in kinds for origin in kind.table.origins)
    return [*(file.path for each in made for file in each.provenance.files), *records]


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


def show_progress(rows: int) -> None:
    print(f"{rows:,} rows", end="\r", file=sys.stderr, flush=True)
