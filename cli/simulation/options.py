"""The flags of `rbc simulate`."""

import re
import tomllib
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from rbcspec.errors import InputError
from rbcspec.reading.numbers import NumberError, parse_number

from ..flags import BY_NAME, FORMULA, Output, ReadingFlags, flag


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


Block = Annotated[str | None, flag("--block", "NAME", "individual or group.", "Block")]
Years = Annotated[int, flag("--years", "N", "The period at risk, 1 to 30 years.", "Block")]
Size = Annotated[
    str | None, flag("--size", "NAME", "small, medium or large (the default).", "Block")
]
Policies = Annotated[
    str | None, flag("--policies", "N", "The number of policies, in place of the size's.", "Block")
]
Retention = Annotated[
    str | None, flag("--retention", "DOLLARS", "The most retained on one policy.", "Block")
]
Filing = Annotated[
    Path | None,
    flag("--filing", "FILE", "Carry the loss to this filing's ratio and level of action.", FORMULA),
]
_OWN = "Your own block"


@dataclass(frozen=True)
class InforceFlags:
    inforce: Annotated[
        Path | None,
        flag("--inforce", "FILE", "Policies or cohorts: CSV, a workbook or Parquet.", _OWN),
    ] = None
    valuation_date: Annotated[
        str | None,
        flag("--valuation-date", "YYYY-MM-DD", "For dates of birth and issue.", _OWN),
    ] = None
    day_first: Annotated[
        bool | None,
        flag("--day-first/--month-first", "", "How to read a date such as 03/02/1978.", _OWN),
    ] = None
    mapping: Annotated[
        Path | None,
        flag("--mapping", "FILE", "Your own codes, in the columns column, code and meaning.", _OWN),
    ] = None


@dataclass(frozen=True)
class ModelFlags:
    reading: ReadingFlags
    assumptions: Annotated[
        Path | None,
        flag(
            "--assumptions", "FILE", "A changed copy of `rbc simulate assumptions`.", "Assumptions"
        ),
    ] = None
    settings: Annotated[
        list[str] | None,
        flag(
            "--set", "NAME=VALUE", "Such as load=0.025 or age=65. Repeat for more.", "Assumptions"
        ),
    ] = None
    mortality: Annotated[
        str | None,
        flag("--mortality", "FILE", "Your own table: XTbML, CSV or a workbook.", "Assumptions"),
    ] = None
    seed: Annotated[int | None, flag("--seed", "N", "25 unless given.", "Simulation")] = None
    scenarios: Annotated[
        str | None, flag("--scenarios", "N", "100,000 unless given.", "Simulation")
    ] = None
    engine: Annotated[
        str, flag("--engine", "NAME", "fast, or reference (slow, with no shortcuts).", "Simulation")
    ] = "fast"
    workers: Annotated[
        int | None, flag("--workers", "N", "Threads: one a core unless given.", "Simulation")
    ] = None
    format: Annotated[Format | None, BY_NAME] = None
    output: Output = None
    chart: Annotated[
        Path | None, typer.Option("--chart", metavar="FILE", help="Write a chart: PNG, SVG or PDF.")
    ] = None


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


def setting(name: str, text: str) -> Any:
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
