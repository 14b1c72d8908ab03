"""Where a filing's records are, and what they came to. Importing this does not import NumPy."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from ..errors import InputError, Place, Problem, suggest

if TYPE_CHECKING:
    from ..reading.options import ReadOptions
    from .groups import Group
    from .outcome import CalculatedRecords

_SETTING = re.compile(r" *\[ *(\w+) *=([^][]*)\] *$")


def with_settings(name: str) -> tuple[str, dict[str, str]]:
    """A file's name, and how it asks to be read, from `book.xlsx[sheet=Bonds][scale=thousands]`."""
    settings: dict[str, str] = {}
    while found := _SETTING.search(name[-300:]):
        name, settings[found[1].lower()] = name.removesuffix(found[0]), found[2].strip()
    return name, settings


@dataclass(frozen=True, slots=True)
class SheetOf:
    """A sheet of the filing's own workbook. One found only `by_its_name` may hold anything."""

    file: str
    sheet: str
    by_its_name: bool = False


@dataclass(frozen=True, slots=True)
class Filled:
    """`inputs` adds up every rule's amount, by address. A ranking has its largest group first.

    `sources`, `fields` and `options` are how the records were read, so that they can be read again.
    """

    records: Mapping[str, CalculatedRecords] = field(default_factory=dict)
    inputs: Mapping[str, Decimal] = field(default_factory=dict)
    rankings: Mapping[str, tuple[Group, ...]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    # The factors that rows were calculated with, singly or in a table.
    factors: frozenset[str] = frozenset()
    sources: Mapping[str, list[Any]] = field(default_factory=dict)
    fields: Mapping[str, Any] = field(default_factory=dict)
    options: ReadOptions | None = None


NO_RECORDS = Filled()


def each_source(given: Any) -> list[Any]:
    """A list of mappings is one table, and any other list is of several."""
    listing = isinstance(given, list | tuple) and given
    return list(given) if listing and not any(isinstance(x, Mapping) for x in given) else [given]


def settings_of(source: Any) -> tuple[Any, dict[str, str]]:
    """A file or frame, and the reading options that it has of its own."""
    if isinstance(source, SheetOf):
        sheet, settings = with_settings(source.sheet)
        return source.file, {**settings, "sheet": sheet}
    if isinstance(source, str | os.PathLike) and not os.path.lexists(source):
        return with_settings(os.fspath(source))
    return source, {}


def no_such_kind(name: str, kinds: Collection[str], place: Place | None = None) -> InputError:
    known = f"Its kinds are {', '.join(kinds)}." if kinds else "It takes totals only."
    hint = f"{suggest(name, kinds)} {known}".strip()
    return InputError(Problem(f"this edition has no records named {name}", place, hint))
