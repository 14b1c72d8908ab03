"""The columns of an in-force file, under the headings that extracts give them."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import Any

from rbcspec.classification.definitions import cohort_book
from rbcspec.classification.extracts import like_a_count
from rbcspec.classification.scheme import COHORTS
from rbcspec.errors import InputError, Problem
from rbcspec.model.columns import Field, FieldType
from rbcspec.model.records import Records
from rbcspec.reading.columns.headings import Wanted
from rbcspec.reading.columns.reader import find_table
from rbcspec.reading.headers import key
from rbcspec.reading.layouts import Layout
from rbcspec.reading.numbers import is_number
from rbcspec.reading.options import ReadOptions
from rbcspec.reading.tables import Table

ISSUE_AGES = (
    *("age at issue", "age of issue", "age issue", "iss age", "entry age", "age at entry"),
    *("age of entry", "age entry", "age on entry", "age at inception", "age at commencement"),
)
# Headings of numbers that are plainly no count of policies.
_NO_COUNT = re.compile(
    r"(?:id|key|ref|code|age|date|dt)$|^(?:policy|pol|contract|cert|certificate|cohort|row|plan)"
    r"(?:no|nbr|num|number)?\W?$|prem|value|amount|amt|face|benefit|reserve|year|term|dur|rate|zip"
    r"|status|salary|index|unnamed|^$"
)
_SAMPLE = 1_000


def _field(name: str, kind: FieldType, headings: str = "", fallbacks: str = "") -> Field:
    first, second = (tuple(filter(None, each.split(", "))) for each in (headings, fallbacks))
    return Field(name, kind, name == "gender", first, second)


# An extract often has a plan code beside its product, or a death benefit beside its face, so such
# headings are only fallbacks. Classes and dates are text, since their meaning depends on others.
_OWN = (
    _field("gender", "label", "sex, sex code, gender code, insured sex, insured gender"),
    _field("product", "label"),
    _field(
        "class",
        "text",
        "underwriting class, risk class",
        "uw class, rate class, premium class, class code, risk class code",
    ),
    _field(
        "smoker",
        "text",
        "",
        "smoker status, smoking status, smoker code, tobacco, tobacco use, tobacco status",
    ),
    _field("age", "number", "attained age", "current age"),
    _field("issue age", "number", "", ", ".join(ISSUE_AGES)),
    _field("birth date", "text", "", "date of birth, dob, birth dt, insured dob"),
    _field("duration", "number", "policy year", "policy duration"),
    _field(
        "issue date",
        "text",
        "",
        "date of issue, policy issue date, issue dt, policy date, entry date",
    ),
    _field("face", "money", "face amount, average face, sum assured"),
    _field(
        "total face", "money", "", "total face amount, face total, cohort face, total sum assured"
    ),
    _field(
        "reserve",
        "money",
    ),
    _field("average reserve", "money", "", "reserve per policy"),
    _field("total reserve", "money", "", "total reserves, total statutory reserve"),
    _field("policies", "count", "count, policy count, number of policies, lives"),
    _field("life id", "identifier", "", "insured id, insured number, life number"),
)
# The fields that are also columns of the spec's cohorts, and take those columns' headings.
_SHARED = {"product": "product", "face": "in_force", "reserve": "reserves"}
# Ways to give one fact. The first that a file has is read.
_WAYS = (
    ("age", "issue age", "birth date"),
    ("duration", "issue date"),
    ("face", "total face"),
    ("total reserve", "average reserve"),
)


@cache
def inforce_fields() -> tuple[Field, ...]:
    columns = cohort_book().defined(Records)[COHORTS].fields

    def shared(field: Field) -> Field:
        column = columns[_SHARED[field.name]]
        # A column named only "in force" is as often a flag or a count as an amount.
        name = () if field.name == "face" else (column.name,)
        headings = (*name, *column.headings, *column.fallbacks)
        own = (field.name, *field.headings)
        return replace(field, fallbacks=tuple(each for each in headings if each not in own))

    return tuple(shared(each) if each.name in _SHARED else each for each in _OWN)


def header_error(layout: Layout, message: str, hint: str = "", at: int | None = None) -> InputError:
    header = layout.header
    return InputError(Problem(message, layout.place(header.row, header.headings, at), hint))


def find_inforce(
    source: Any, options: ReadOptions | None, group: bool, dated: bool
) -> tuple[Layout, dict[str, int]]:
    """Where the table is, and the position of each column that will be read.

    `group` says that every row is group life, and `dated` that there is a valuation date.
    """
    fields = inforce_fields()
    layout = find_table(source, Wanted(fields, ""), options or ReadOptions(), "inforce", 1)
    headings = layout.header.headings
    named = Wanted([replace(each, fallbacks=()) for each in fields], "").candidates(headings)
    # Group life needs neither a plan nor, where it has ages, a date of issue.
    spare = {
        "product": group and "product" not in named,
        "issue date": not dated and "age" in named,
    }
    found = Wanted([each for each in fields if not spare.get(each.name)], "").positions(layout)
    if not found.keys() & {"face", "total face"}:
        raise header_error(layout, "the header has no column face or total face")
    for i, heading in enumerate(headings):
        # Taking each cohort for one policy would give a wildly wrong factor.
        if "policies" not in found and i not in found.values() and like_a_count(heading):
            hint = "Name it `policies` if it counts each row's policies; otherwise rename it."
            raise header_error(layout, f"unknown column {heading!r}", hint, i)
    if not found.keys() & {"face", "policies"}:
        hint = "Add the column policies, or name this one face if each row is one policy."
        raise header_error(layout, "a total face needs the number of policies", hint)
    if "reserve" in found:  # It is on the same footing as the face beside it.
        if {"face", "total face"} <= found.keys():
            message = "the reserve could be for each policy or for the whole row"
            raise header_error(layout, message, "Name it average reserve or total reserve.")
        meant = "average reserve" if "face" in found else "total reserve"
        found.setdefault(meant, found.pop("reserve"))
    for ways in _WAYS:
        for other in [name for name in ways if name in found][1:]:
            del found[other]
    if not found.keys() & set(_WAYS[0]):
        raise header_error(layout, "the header has no column age, issue age or birth date")
    return layout, found


def possible_counts(table: Table, read: Collection[int], rows: Any) -> list[str]:
    """Unread columns that start with nothing but numbers, whatever they are called."""
    records = set(rows[:_SAMPLE].tolist())
    sample = [row.fields for row in islice(table, _SAMPLE) if row.position in records]
    return [
        heading
        for i, heading in enumerate(table.headings)
        if i not in read and not _NO_COUNT.search(key(heading))
        if all(is_number(fields[i]) for fields in sample)
        if any(fields[i].strip() not in ("0", "1") for fields in sample)
    ]
