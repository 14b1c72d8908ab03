"""Writing files so that a failure leaves nothing behind and an input is never replaced."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError, Place, Problem

FilePath = str | os.PathLike[str]


def refuse_overwrite(path: FilePath, inputs: Iterable[FilePath | None]) -> None:
    target = Path(path)
    for source in inputs:
        with suppress(OSError):
            if source and target.samefile(source):
                message = "this file is an input, so it will not be overwritten"
                raise InputError(Problem(message, Place(str(path)), "Choose another name."))


@contextmanager
def replacing(path: FilePath, inputs: Iterable[FilePath | None] = ()) -> Iterator[Path]:
    """Yield a scratch path to write; it takes the place of `path` only on success."""
    refuse_overwrite(path, inputs)
    target = Path(path).resolve()
    place = Place(str(path))
    if target.exists() and not target.is_file():
        raise InputError(Problem("cannot write here: it is not a regular file", place))
    if not target.parent.is_dir():
        raise InputError(Problem("cannot write here: the folder does not exist", place))
    scratch = target.with_name(f".{os.urandom(6).hex()}{target.suffix}")
    try:
        if target.exists():  # Filings are confidential: keep the permissions that one has.
            scratch.touch(target.stat().st_mode | 0o600)
        yield scratch
        scratch.replace(target)
    except OSError as error:
        hint = "If it is open in Excel, close it." if isinstance(error, PermissionError) else ""
        raise InputError(Problem(f"cannot write: {error.strerror}", place, hint)) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_file(
    path: FilePath, content: str | bytes, inputs: Iterable[FilePath | None] = ()
) -> None:
    if isinstance(content, str):
        # Excel reads a CSV file as UTF-8 only when it starts with a byte-order mark.
        marked = Path(path).suffix.lower() == ".csv" and not content.isascii()
        content = content.encode("utf-8-sig" if marked else "utf-8", errors="replace")
    with replacing(path, inputs) as scratch:
        scratch.write_bytes(content)


def csv_text(text: str) -> str:
    """Users' text for a CSV cell, marked so that a spreadsheet will not run it as a formula."""
    risky = text.lstrip("'").lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r")
    return f"'{text}" if risky else text


def csv_quoted(text: str) -> str:
    needed = "," in text or '"' in text or "\n" in text or "\r" in text
    return '"' + text.replace('"', '""') + '"' if needed else text
