"""The columns of an in-force file, under the headings that extracts give them."""

from __future__ import annotations

import re
from collections.abc import Collection
from itertools import islice

from rbcspec.classification.extracts import like_a_count
from rbcspec.reading.headers import key
from rbcspec.reading.numbers import is_number
from rbcspec.reading.options import ReadOptions
from rbcspec.reading.tables import Columns, Table, open_table
from rbcspec.support.saving import FilePath

from .rows import header_error

ISSUE_AGES = (
    *("age at issue", "age of issue", "age issue", "iss age", "entry age", "age at entry"),
    *("age of entry", "age entry", "age on entry", "age at inception", "age at commencement"),
)
_ALIASES = {
    **dict.fromkeys(("sex", "sex code", "gender code", "insured sex", "insured gender"), "gender"),
    "attained age": "age",
    "policy year": "duration",
    **dict.fromkeys(("face amount", "average face", "sum assured"), "face"),
    **dict.fromkeys(("underwriting class", "risk class"), "class"),
    **dict.fromkeys(("count", "policy count", "number of policies", "lives"), "policies"),
}
# Each column, with headings that are tried only where its name and aliases are all absent: an
# extract often has a plan code beside its product, or a death benefit beside its face.
_FALLBACKS = {
    "gender": "",
    "product": "product type, product code, plan, plan code, plan type",
    "class": "uw class, rate class, premium class, class code, risk class code",
    "smoker": "smoker status, smoking status, smoker code, tobacco, tobacco use, tobacco status",
    "age": "current age",
    "issue age": ", ".join(ISSUE_AGES),
    "birth date": "date of birth, dob, birth dt, insured dob",
    "duration": "policy duration",
    "issue date": "date of issue, policy issue date, issue dt, policy date, entry date",
    "face": "face amt, face value, sum insured, specified amount, death benefit",
    "total face": "total face amount, face total, cohort face, total sum assured",
    "reserve": "reserves, statutory reserve, stat reserve, reserve amount",
    "average reserve": "reserve per policy",
    "total reserve": "total reserves, total statutory reserve",
    "policies": "",
    "life id": "insured id, insured number, life number",
}
_SPELLINGS = {name: others.split(", ") if others else [] for name, others in _FALLBACKS.items()}
AMOUNTS = ("face", "total face", "reserve", "average reserve", "total reserve")
# Headings of numbers that are plainly no count of policies.
_NO_COUNT = re.compile(
    r"(?:id|key|ref|code|age|date|dt)$|^(?:policy|pol|contract|cert|certificate|cohort|row|plan)"
    r"(?:no|nbr|num|number)?\W?$|prem|value|amount|amt|face|benefit|reserve|year|term|dur|rate|zip"
    r"|status|salary|index|unnamed|^$"
)
_SAMPLE = 1_000


def _spelt(*names: str) -> list[str]:
    return [heading for name in names for heading in (name, *_SPELLINGS[name])]


_NUMBERS = _spelt("age", "issue age", "duration", "policies", *AMOUNTS)
_SUMS = _spelt("policies", "total face", "reserve", "total reserve")
_FACES = {key(heading) for heading in _spelt("face", "total face")}
_CHOICES = [
    Columns(["gender", "face"], list(_SPELLINGS), _NUMBERS, _ALIASES, sums=_SUMS),
    Columns(
        ["gender"],
        list(_SPELLINGS),
        _NUMBERS,
        _ALIASES,
        matches=lambda headings: not _FACES.isdisjoint(map(key, headings)),
        description="gender, total face",
        sums=_SUMS,
    ),
]


def open_inforce(
    path: FilePath, options: ReadOptions | None, group: bool, dated: bool
) -> tuple[Table, dict[str, int]]:
    """The table, and the position of each column that will be read.

    `group` says that every row is group life, and `dated` that there is a valuation date.
    """
    table = open_table(path, _CHOICES, options)
    # Group life needs neither a plan nor, where it has ages, a date of issue.
    wanted = dict.fromkeys(_SPELLINGS)
    if group and table.position("product") is None:
        del wanted["product"]
    if not dated and table.position("age") is not None:
        del wanted["issue date"]
    found = {name: i for name in wanted if (i := _position(table, name)) is not None}
    if "policies" not in found:
        _refuse_unread_count(table, found)
    if "total face" in found and "policies" not in found and "face" not in found:
        hint = "Add the column policies, or name this one face if each row is one policy."
        raise header_error(table, "a total face needs the number of policies", hint)
    if "reserve" in found:  # It is on the same footing as the face beside it.
        if {"face", "total face"} <= found.keys():
            message = "the reserve could be for each policy or for the whole row"
            raise header_error(table, message, "Name it average reserve or total reserve.")
        found.setdefault(
            "average reserve" if "face" in found else "total reserve", found["reserve"]
        )
        del found["reserve"]
    for ways in (
        ("age", "issue age", "birth date"),
        ("duration", "issue date"),
        ("face", "total face"),
        ("total reserve", "average reserve"),
    ):
        for spare in [name for name in ways if name in found][1:]:
            del found[spare]
    if not found.keys() & {"age", "issue age", "birth date"}:
        raise header_error(table, "the header has no column age, issue age or birth date")
    return table, found


def _position(table: Table, name: str) -> int | None:
    if (position := table.position(name)) is not None:
        return position
    others = [i for heading in _SPELLINGS[name] if (i := table.position(heading)) is not None]
    if len(others) > 1:
        both = " and ".join(repr(table.headings[i]) for i in others)
        raise header_error(table, f"{both} could each be the {name}", f"Name one of them {name}.")
    return others[0] if others else None


def possible_counts(table: Table, read: Collection[int]) -> list[str]:
    """Unread columns that start with nothing but numbers, whatever they are called."""
    sample = [row.fields for row in islice(table, _SAMPLE)]
    return [
        heading
        for i, heading in enumerate(table.headings)
        if i not in read and not _NO_COUNT.search(key(heading))
        if all(is_number(fields[i]) for fields in sample)
        if any(fields[i].strip() not in ("0", "1") for fields in sample)
    ]


def _refuse_unread_count(table: Table, found: dict[str, int]) -> None:
    """Taking each cohort for one policy would give a wildly wrong factor."""
    for i, heading in enumerate(table.headings):
        if i not in found.values() and like_a_count(heading):
            hint = "Name it `policies` if it counts each row's policies; otherwise rename it."
            raise header_error(table, f"unknown column {heading!r}", hint, i)
