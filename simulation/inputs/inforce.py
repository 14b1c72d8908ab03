"""A user's own block: a table with a row for each policy or cohort."""

from __future__ import annotations

import re

import numpy as np

from rbcspec.errors import InputError, Place, Problem
from rbcspec.reading.options import ReadOptions
from rbcspec.reading.tables import Columns, Row, Table, open_table
from rbcspec.support.saving import FilePath

from . import assumptions, checks, rows
from .cohorts import Cohorts
from .terms import CLASSES, GENDERS, MAX_COHORTS, MAX_POLICIES, PRODUCTS

_COLUMNS = Columns(
    required=["gender", "age", "face"],
    optional=["product", "class", "duration", "policies"],
    numbers=["age", "duration", "face", "policies"],
    aliases={
        "sex": "gender",
        "attained age": "age",
        "policy year": "duration",
        **dict.fromkeys(("face amount", "average face", "sum assured"), "face"),
        **dict.fromkeys(("underwriting class", "risk class"), "class"),
        **dict.fromkeys(("count", "policy count", "number of policies", "lives"), "policies"),
    },
)
_LIKE_A_COUNT = re.compile(r"pol+[ic]{1,4}[ey]?s|lives|(?<![a-z])(?:co?u?nt|certs)(?![a-z])", re.I)
_count = checks.whole(0, MAX_POLICIES)


def read_inforce(
    path: FilePath, block: str | None, options: ReadOptions | None
) -> tuple[Cohorts, list[str]]:
    """The cohorts, and notes on reading them. `block` is what the user says the file holds."""
    table = open_table(path, _COLUMNS, options)
    _refuse_unread_count(table)
    cohorts = _cohorts(table, block)
    notes = list(rows.notes(table, [*_COLUMNS.required, *_COLUMNS.optional]))
    if table.position("policies") is None:
        notes.append(f"{table.file}: With no column policies, each row is one policy.")
    return cohorts, notes


def _refuse_unread_count(table: Table) -> None:
    """Taking each cohort for one policy would give a wildly wrong factor."""
    for i, heading in enumerate(table.headings) if table.position("policies") is None else ():
        if _LIKE_A_COUNT.search(heading):
            place = table.layout.place(table.header_row, table.headings, i)
            hint = "Name it `policies` if it counts each row's policies; otherwise rename it."
            raise InputError(Problem(f"unknown column {heading!r}", place, hint))


def _cohorts(table: Table, block: str | None) -> Cohorts:
    counted = table.position("policies") is not None
    counts: dict[tuple[int, int, int, int, int, float], int] = {}
    first_rows: list[int] = []

    def read(row: Row) -> None:
        product = rows.word(row, "product", PRODUCTS, "group" if block == "group" else None)
        group = product == "group"
        if block and group != (block == "group"):
            hint = "Leave out --block to run both together."
            raise row.error("product", f"{product} does not belong in the {block} block", hint)
        age = rows.number(row, "age", assumptions.age)
        duration = rows.number(row, "duration", assumptions.duration, 1 if group else None)
        if duration > age + 1:
            raise row.error("duration", f"a life aged {age} cannot be in policy year {duration}")
        key = (
            GENDERS.index(rows.word(row, "gender", GENDERS)),
            0 if group else CLASSES.index(rows.word(row, "class", CLASSES)),
            PRODUCTS.index(product),
            age,
            duration,
            rows.number(row, "face", assumptions.face),
        )
        if policies := rows.number(row, "policies", _count) if counted else 1:
            if key not in counts:
                if len(counts) == MAX_COHORTS:
                    raise _too_many(table, f"{MAX_COHORTS:,} different cohorts")
                first_rows.append(row.position)
            counts[key] = counts.get(key, 0) + policies

    rows.each_row(table, read)
    if not counts:
        raise InputError(Problem("the table has no policies", Place(table.file)))
    if sum(counts.values()) > MAX_POLICIES:
        raise _too_many(table, f"{MAX_POLICIES:,} policies")
    keys = np.array(list(counts), float).T
    gender, class_, product, age, duration = keys[:5].astype(np.int64)
    policies = np.array(list(counts.values()), np.int64)

    def place(cohort: int) -> Place:
        return table.layout.place(first_rows[cohort])

    return Cohorts(gender, class_, product, age, duration, keys[5], policies, place)


def _too_many(table: Table, limit: str) -> InputError:
    return InputError(Problem(f"the table is past the limit of {limit}", Place(table.file)))
