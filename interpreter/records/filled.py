"""Where a filing's records are, and what they came to. Importing this does not import NumPy."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from ..errors import InputError, Place, Problem, suggest

if TYPE_CHECKING:
    from ..reading.options import ReadOptions
    from .groups import Group
    from .outcome import CalculatedRecords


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
    sources: Mapping[str, list[Any]] = field(default_factory=dict)
    fields: Mapping[str, Any] = field(default_factory=dict)
    options: ReadOptions | None = None


NO_RECORDS = Filled()


def no_such_kind(name: str, kinds: Collection[str], place: Place | None = None) -> InputError:
    known = f"Its kinds are {', '.join(kinds)}." if kinds else "It takes totals only."
    hint = f"{suggest(name, kinds)} {known}".strip()
    return InputError(Problem(f"this edition has no records named {name}", place, hint))
