"""The list of commands."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module

import typer

from rbcspec.support.provenance import VERSION

from .flags import with_flags

# Command: (module, help panel). Only the module of the command in use is imported.
COMMANDS = {
    "evaluate": ("calculate", "Calculate a filing"),
    "statement": ("statement", "Calculate a filing"),
    "explain": ("calculate", "Calculate a filing"),
    "reconcile": ("calculate", "Calculate a filing"),
    "report": ("report", "Calculate a filing"),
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
    "lsp": ("editor", "Write a proposal"),
    "compare": ("project", "Analyse"),
    "plan": ("project", "Analyse"),
    "sensitivity": ("analyse", "Analyse"),
    "solve": ("analyse", "Analyse"),
    "formula": ("analyse", "Analyse"),
    "batch": ("batch", "Analyse"),
    "simulate": ("simulation.commands", "Model and site"),
    "site": ("site", "Model and site"),
}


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
        print(f"rbcspec {VERSION}")
        raise typer.Exit


def _root(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Print the version."
    ),
) -> None:
    """Calculate, explain and amend the NAIC risk-based capital formula.

    Exit codes: 0 success, 1 a check or comparison found a difference, 2 bad input or usage.
    """
