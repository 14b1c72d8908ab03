"""Expanding `*.csv`, which the shells of Windows leave to the program.

Typer's own expansion would also rewrite the values of flags, such as `--keep *` and `10%`.
"""

from glob import glob
from itertools import pairwise
from os.path import lexists
from pathlib import Path

import typer


def with_wildcards_expanded(app: typer.Typer, arguments: list[str]) -> list[str]:
    """A pattern that matches nothing stays, for the command to report."""
    if not any(map(_is_pattern, arguments)):
        return arguments
    command = getattr(typer.main.get_command(app), "commands", {}).get(arguments[0])
    if command is None or hasattr(command, "commands"):  # No command in a group takes a file so.
        return arguments
    valued = {
        name
        for each in command.params
        if each.param_type_name == "option" and not each.is_flag
        for name in each.opts
    }
    expanded = arguments[:1]
    for before, argument in pairwise(arguments):
        wanted = _is_pattern(argument) and before not in valued
        expanded += (_matches(argument) if wanted else []) or [argument]
    return expanded


def _is_pattern(argument: str) -> bool:
    return ("*" in argument or "?" in argument) and argument[0] != "-" and not lexists(argument)


def _matches(pattern: str) -> list[str]:
    # On Windows a bracket is only a bracket. Excel keeps a hidden ~$ file beside each open one.
    found = glob(pattern.replace("[", "[[]"))  # noqa: PTH207
    return sorted(name for name in found if not Path(name).name.startswith("~$"))
