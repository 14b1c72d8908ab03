"""A plan as it was written, before any edition gives meaning to its names."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ..calculation.entries import FilingSource
from ..errors import InputError, Place, Problem
from ..support.provenance import InputFile
from ..support.saving import FilePath

BASE = "base"
MAX_YEARS = 50
MAX_SCENARIOS = 50
MAX_STEPS = 1_000
MAX_PLAN_BYTES = 200_000


@dataclass(frozen=True, slots=True, eq=False)
class Name:
    """A cell, factor, page or family, where the plan names it."""

    text: str
    place: Place

    def error(self, message: str, hint: str = "") -> InputError:
        return InputError(Problem(message, self.place, hint))


@dataclass(frozen=True, slots=True)
class Transfer:
    """An amount to move or, where `is_share`, a fraction of what the source holds."""

    source: Name
    target: Name
    size: Decimal
    is_share: bool


@dataclass(frozen=True, slots=True)
class Step:
    """With no `scenarios` it is for every one. Its parts are applied in the order listed here."""

    place: Place
    scenarios: tuple[str, ...]
    years: tuple[int, ...]
    edition: Name | None
    proposals: tuple[FilePath, ...]
    set: Mapping[Name, Any]
    grow: Mapping[Name, Decimal]
    add: Mapping[Name, Decimal]
    move: tuple[Transfer, ...]


@dataclass(frozen=True, slots=True)
class Dividends:
    """`at_most` is an amount or, where `is_share`, a fraction of last year's surplus."""

    place: Place
    keep: Decimal
    at_most: Decimal | None = None
    is_share: bool = False


@dataclass(frozen=True, slots=True)
class Written:
    """`prior` has figures by how many years before the filing they stood."""

    place: Place
    filing: FilingSource
    years: int
    edition: str | None
    proposals: tuple[FilePath, ...]
    recalculate: bool
    target: Decimal | None
    capital: Name | None
    prior: Mapping[int, Mapping[Name, Any]]
    steps: tuple[Step, ...]
    dividends: Dividends | None
    records: Mapping[str, Any]
    fields: Mapping[str, Any]
    read: tuple[InputFile, ...]

    @property
    def scenarios(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([BASE, *(n for step in self.steps for n in step.scenarios)]))
