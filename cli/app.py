"""The list of commands, and the one place where errors become exit code 2."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

import typer

from rbcspec.errors import RbcError

from .flags import with_flags

# Command: (module, help panel). Only the module of the command in use is imported.
COMMANDS = {
    "evaluate": ("calculate", "Calculate a filing"),
    "explain": ("calculate", "Calculate a filing"),
    "reconcile": ("calculate", "Calculate a filing"),
    "classify": ("classify", "Calculate a filing"),
    "editions": ("lookup", "Look up the formula"),
    "show": ("lookup", "Look up the formula"),
    "template": ("lookup", "Look up the formula"),
    "blank": ("blank", "Look up the formula"),
    "new": ("author", "Write a proposal"),
    "check": ("author", "Write a proposal"),
    "diff": ("author", "Write a proposal"),
    "impact": ("author", "Write a proposal"),
    "carry": ("author", "Write a proposal"),
    "sensitivity": ("analyse", "Analyse"),
    "solve": ("analyse", "Analyse"),
    "formula": ("analyse", "Analyse"),
    "batch": ("batch", "Analyse"),
    "simulate": ("simulation.commands", "Model and site"),
    "site": ("site", "Model and site"),
}
_CLOSED_PIPE = 141


def build(names: Sequence[str]) -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    for name in names:
        module, panel = COMMANDS[name]
        command = getattr(import_module(f".{module}", __package__), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, rich_help_panel=panel)
        else:
            app.command(name, rich_help_panel=panel)(with_flags(command))
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"rbcspec {version('rbcspec')}")
        raise typer.Exit


def _root(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Print the version."
    ),
) -> None:
    """Calculate, explain and amend the NAIC risk-based capital formula.

    Exit codes: 0 success, 1 a check or comparison found a difference, 2 bad input or usage.
    """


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
