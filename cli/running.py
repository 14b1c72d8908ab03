"""Running a command, and the one place where errors become exit code 2."""

import io
import os
import sys
from collections.abc import Sequence

from rbcspec.errors import RbcError

from .app import COMMANDS, build

_CLOSED_PIPE = 141


def main(arguments: Sequence[str] | None = None) -> None:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        # On Windows a pipe defaults to a code page that cannot hold every company's name.
        if isinstance(stream, io.TextIOWrapper):
            chosen = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=None if chosen else "utf-8", errors="replace")
    names = arguments[:1] if arguments and arguments[0] in COMMANDS else list(COMMANDS)
    try:
        build(names)(arguments, prog_name="rbc")
    except RbcError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except SystemExit as stop:
        # Typer exits 1 when a pipe closes, but here 1 means that a difference was found.
        if isinstance(stop.__context__, BrokenPipeError):
            sys.exit(_CLOSED_PIPE)
        raise
