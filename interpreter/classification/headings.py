"""Opening a cohort table, and telling which of its columns is which."""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, Problem
from ..reading.headers import key
from ..reading.numbers import quoted
from ..reading.options import ReadOptions
from ..reading.sources import is_parquet
from ..reading.tables import Columns, Table, open_table
from ..support.saving import FilePath
from .frames import Frame, frame_layout

CohortSource = FilePath | Frame | Iterable[Mapping[str, Any]]

# Each column's other names, best first.
_ALIASES = {
    "id": "cohort id, cohort, cohort name, row id, contract id, contract, treaty id, treaty, name",
    "business": "line of business, lob, business type, business line, segment",
    "product": "product type, plan type, term or permanent, term/permanent, term/perm",
    "basis": "reinsurance basis, direct/ceded/assumed, direct ceded assumed",
    "affiliated": "affiliate, is affiliated, affiliation",
    "follows": "follows id, direct id, direct cohort, direct row",
    "in_force": "amount in force, in force amount, insurance in force, face amount, face",
    "reserves": "reserve, statutory reserves, statutory reserve, reserve amount",
    "net_amount_at_risk": "nar, naar, at risk, amount at risk",
    "repricing_practice": "reprices, repricing, repriced, practice, typical practice, "
    "business practice, typical business practice",
    "years_guaranteed": "guaranteed years, guarantee years, years of guarantee, "
    "remaining guarantee years, years guaranteed remaining",
    "years_to_expiry": "years until expiry, years to expiration, years until expiration, "
    "years to maturity, years until maturity",
    "margin": "margin available, available margin, pv margin, margin pv, dividend liability, "
    "pricing flexibility available",
    "margin_per_1000": "margin per thousand, margin/1000",
    "rate_term_months": "months of rate term left, months of rate term, remaining rate term "
    "months, rate term months left, months remaining, remaining months, months left, "
    "months to renewal, months until renewal, months",
}
AMOUNTS = ("in_force", "reserves", "net_amount_at_risk")
TIMES = ("years_guaranteed", "years_to_expiry", "rate_term_months")
_NUMBERS = (*AMOUNTS, *TIMES, "margin", "margin_per_1000")
_YEARLY = re.compile(r"margin(?:year|yr|y)?([0-9]{1,2})|(?:year|yr|y)([0-9]{1,2})margin")
# A heading with one of these in it was probably meant for the column.
_STEMS = {
    "affiliated": "affil",
    "follows": "follow",
    "repricing_practice": "repric|practice",
    "years_guaranteed": "g[ua]{1,2}r[ae]nt|guar|gtd",
    "years_to_expiry": "expir|maturity",
    "margin": "margin",
    "rate_term_months": "months|rateterm",
}
_IGNORED = re.compile(r"note|comment|descr|memo|remark")


def _bare(heading: str) -> str:
    return re.sub(r"[\W_]", "", key(heading))


_NAMES = {
    _bare(alias): (name, rank)
    for name, aliases in _ALIASES.items()
    for rank, alias in enumerate([name, *aliases.split(",")])
}


def _meaning(heading: str) -> tuple[str, int]:
    """The column that a heading names, or "", and how far down its names that one is."""
    bare = _bare(heading)
    if yearly := _YEARLY.fullmatch(bare):
        return f"margin_{int(yearly[1] or yearly[2])}", 0
    return _NAMES.get(bare, ("", 0))


def _holds_numbers(heading: str) -> bool:
    name = _meaning(heading)[0]
    return name in _NUMBERS or name.startswith("margin_")


def _is_money(heading: str) -> bool:
    return _holds_numbers(heading) and _meaning(heading)[0] not in (*TIMES, "margin_per_1000")


_REQUIRED = ("business", "basis")
_COLUMNS = Columns(
    required=_REQUIRED,
    numbers=_holds_numbers,
    sums=_is_money,
    aliases={alias.strip(): name for name in _REQUIRED for alias in _ALIASES[name].split(",")},
)


@dataclass(frozen=True, slots=True)
class CohortTable:
    """`columns` has the position of each column by its own name; `yearly` margins go by year.

    `notes` say what reading assumed, and `warnings` what may make the figures wrong.
    """

    table: Table
    columns: Mapping[str, int]
    yearly: Mapping[int, int]
    ignored: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def open_cohorts(source: CohortSource, options: ReadOptions | None) -> CohortTable:
    if isinstance(source, str | os.PathLike) and not is_parquet(source):
        table = open_table(source, _COLUMNS, options)
    else:
        table = Table(frame_layout(source, _COLUMNS, options.scale if options else None))
    headings = table.headings
    meanings = [_meaning(heading) for heading in headings]
    faults: list[tuple[int | None, str, str]] = []
    columns: dict[str, int] = {}
    for i in sorted(range(len(headings)), key=lambda i: meanings[i][1]):
        name, rank = meanings[i]
        first = columns.setdefault(name, i) if name else i
        # A table may well have both a cohort and a name; two margins are another matter.
        if first != i and (name != "id" or rank == meanings[first][1]):
            both = f"{quoted(headings[first])} and {quoted(headings[i])}"
            faults.append((i, f"the columns {both} both mean {name}", "Remove or rename one."))
    unread = (i for i, heading in enumerate(headings) if heading and i not in columns.values())
    ignored = [i for i in unread if not _IGNORED.match(_bare(headings[i]))]
    for i in ignored:
        if not meanings[i][0] and (meant := _lookalike(headings[i], columns)):
            hint = f"Did you mean {meant}? To have it ignored, start its heading with `note`."
            faults.append((i, f"unknown column {quoted(headings[i])}", hint))
    if "margin_0" in columns:
        hint = "Years count from 1. A margin that can be taken at once goes in `margin`."
        faults.append((columns["margin_0"], "there is no year 0", hint))
    if not faults and AMOUNTS[2] not in columns and not columns.keys() >= set(AMOUNTS[:2]):
        message = "the header needs both in_force and reserves, or net_amount_at_risk"
        faults.append((None, message, "Amounts are in dollars. The reserves column may be empty."))
    if faults:
        row, place = table.header_row, table.layout.place
        raise InputError(*(Problem(what, place(row, headings, i), fix) for i, what, fix in faults))
    yearly = {int(name[7:]): i for name, i in columns.items() if name[7:].isdigit()}
    notes = list(table.assumed)
    if table.decimal == "," and not (options and options.decimal):
        notes.append("Numbers were read with a decimal comma; --decimal sets the mark.")
    unused = tuple(headings[i] for i in ignored)
    return CohortTable(table, columns, yearly, unused, tuple(notes), table.warnings)


def _lookalike(heading: str, present: Mapping[str, int]) -> str:
    """The missing column for which an unknown heading was probably meant."""
    bare = _bare(heading)
    year = re.search(r"(?<![0-9])[0-9]{1,2}(?![0-9])", bare)
    if year and (name := f"margin_{int(year[0])}") not in present:
        letters = re.sub(r"[0-9]|year|yr", "", bare)
        if "margin" in bare or difflib.get_close_matches(letters, ["margin"], cutoff=0.7):
            return name
    absent = {alias: name for alias, (name, _) in _NAMES.items() if name not in ("id", *present)}
    for nearest in difflib.get_close_matches(bare[:100], absent, n=1, cutoff=0.8):
        return absent[nearest]
    stems = (name for name, stem in _STEMS.items() if re.search(stem, bare))
    return next((name for name in stems if name not in present), "")


def template_headings(years: int) -> list[str]:
    names = [name for name in _ALIASES if name not in ("net_amount_at_risk", "margin_per_1000")]
    return [*names, *(f"margin_{year}" for year in range(1, years + 1))]
