"""The flags of `rbc simulate`."""

import re
import tomllib
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from rbcspec.errors import InputError
from rbcspec.reading.numbers import NumberError, parse_number


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


def _flag(name: str, metavar: str, panel: str, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, rich_help_panel=panel)


Block = Annotated[str | None, _flag("--block", "NAME", "Block", "individual or group.")]
Years = Annotated[int, _flag("--years", "N", "Block", "The period at risk, 1 to 30 years.")]
Size = Annotated[
    str | None, _flag("--size", "NAME", "Block", "small, medium or large (the default).")
]
Policies = Annotated[
    str | None, _flag("--policies", "N", "Block", "The number of policies, in place of the size's.")
]
Retention = Annotated[
    str | None, _flag("--retention", "DOLLARS", "Block", "The most retained on one policy.")
]
Inforce = Annotated[
    Path | None,
    _flag("--inforce", "FILE", "Block", "Your own policies or cohorts: CSV or a workbook."),
]
AssumptionsFile = Annotated[
    Path | None,
    _flag("--assumptions", "FILE", "Assumptions", "A changed copy of `rbc simulate assumptions`."),
]
Settings = Annotated[
    list[str] | None,
    _flag("--set", "NAME=VALUE", "Assumptions", "Such as load=0.025 or age=65. Repeat for more."),
]
Mortality = Annotated[
    str | None,
    _flag("--mortality", "FILE", "Assumptions", "Your own table: XTbML, CSV or a workbook."),
]
Seed = Annotated[int | None, _flag("--seed", "N", "Simulation", "25 unless given.")]
Scenarios = Annotated[str | None, _flag("--scenarios", "N", "Simulation", "100,000 unless given.")]
Engine = Annotated[
    str, _flag("--engine", "NAME", "Simulation", "fast, or reference (slow, with no shortcuts).")
]
Workers = Annotated[
    int | None, _flag("--workers", "N", "Simulation", "Threads: one a core unless given.")
]
FormatFlag = Annotated[
    Format | None,
    typer.Option("--format", help="How to print it: a table, or as the ending of --output says."),
]
Chart = Annotated[
    Path | None, typer.Option("--chart", metavar="FILE", help="Write a chart: PNG, SVG or PDF.")
]


def _number(text: str) -> int | float | None:
    """Also as people write them: 1,000,000 or $250,000 or 2.5%."""
    value = parse_number(re.sub(r"(?<=\d)_(?=\d)", "", text)) if re.search(r"\d", text) else None
    return None if value is None else int(value) if value == int(value) else float(value)


def amount(flag: str, text: str | None) -> Any:
    """The library checks its range, and that a count is whole."""
    try:
        value = None if text is None else _number(text)
    except NumberError as error:
        raise InputError(f"{flag}: {error}") from None
    if text is not None and value is None:
        raise InputError(f"{flag}: {text!r} is not a number")
    return value


def changes_from(settings: Sequence[str] | None) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for setting in settings or ():
        name, equals, text = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {setting!r}")
        value = _value(name, text)
        if changes.setdefault(name, value) != value:
            raise InputError(f"--set gives {name} twice, with different values")
    return changes


def _value(name: str, text: str) -> Any:
    """A list or table in TOML, a number, or else words."""
    if text[:1] in ("[", "{", '"', "'"):
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            raise InputError(f"--set {name}: {text[:60]!r} is not a value in TOML") from None
    try:
        number = _number(text)
    except NumberError:
        return text
    return text if number is None else number
