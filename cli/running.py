"""Running a command, and the one place where errors become exit code 2."""

import atexit
import errno
import gc
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn, TextIO

from rbcspec.errors import RbcError

from .app import COMMANDS, build
from .wildcards import with_wildcards_expanded

_CLOSED_PIPE = 141


def main(arguments: Sequence[str] | None = None) -> None:
    if arguments is None:  # The process is ours. A fifth of a short run would go on collecting.
        gc.set_threshold(300_000)
        atexit.register(gc.freeze)
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        # On Windows a pipe defaults to a code page that cannot hold every company's name.
        if isinstance(stream, io.TextIOWrapper):
            chosen = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=None if chosen else "utf-8", errors="replace")
    names = arguments[:1] if arguments and arguments[0] in COMMANDS else list(COMMANDS)
    try:
        try:
            app = build(names)
            app(with_wildcards_expanded(app, arguments), prog_name="rbc")
        finally:
            sys.stdout.flush()  # A short result meets a full disk only now.
    except RbcError as error:
        _fail(str(error))
    except OSError as error:
        _stop_at(error)
    except SystemExit as stop:
        # Typer exits 1 when a pipe closes, but here 1 means that a difference was found.
        if isinstance(stop.__context__, BrokenPipeError):
            _stop_at(stop.__context__)
        raise


def _stop_at(error: OSError) -> NoReturn:
    _discard(sys.stdout)
    # Windows reports a closed pipe as an invalid argument.
    if isinstance(error, BrokenPipeError) or (error.errno == errno.EINVAL and not error.filename):
        _discard(sys.stderr)
        sys.exit(_CLOSED_PIPE)
    _fail(f"{error.filename or 'cannot write the output'}: {error.strerror or error}")


def _fail(message: str) -> NoReturn:
    with suppress(OSError):
        print(f"error: {message}", file=sys.stderr)
    _discard(sys.stderr)
    sys.exit(2)


def _discard(stream: TextIO) -> None:
    """Drop what cannot be written, or Python would try again as it exits, and change the code."""
    try:
        stream.flush()
    except OSError:
        with suppress(OSError, ValueError, AttributeError), Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
