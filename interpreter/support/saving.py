"""Writing files so that a failure leaves nothing behind and an input is never replaced."""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError, Place, Problem, RbcError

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
        held = target.stat() if target.exists() else None
        if held:  # Filings are confidential, even while they are being written.
            scratch.touch(0o600)
        yield scratch
        if held and sys.platform != "win32":
            with suppress(OSError):  # Only a member may give a file to a group.
                os.chown(scratch, -1, held.st_gid)
            with suppress(OSError):  # A shared drive may have no modes.
                scratch.chmod(stat.S_IMODE(held.st_mode))
        scratch.replace(target)
    except Exception as error:
        if (cause := _system_error(error)) is None:
            raise
        hint = "If it is open in Excel, close it." if isinstance(cause, PermissionError) else ""
        reason = os.strerror(cause.errno) if cause.errno else cause
        raise InputError(Problem(f"cannot write: {reason}", place, hint)) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def _system_error(error: Exception) -> OSError | None:
    """A library may wrap the system's error in one of its own, as XlsxWriter does."""
    found = () if isinstance(error, RbcError) else (error, error.__cause__, *error.args)
    return next((each for each in found if isinstance(each, OSError)), None)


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
