"""A table from the Society of Actuaries' database, whether it came as XTbML or as a CSV export."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from rbcspec.errors import InputError, Place, Problem
from rbcspec.reading.fields import BadValue
from rbcspec.reading.headers import key
from rbcspec.reading.numbers import NumberError, parse_number
from rbcspec.reading.tables import Columns, Table

from . import assumptions, checks
from .plausibility import listed_by_issue_age
from .terms import MAX_AGE

CORNER = "Row\\Column"
EXPORT = Columns(required=[CORNER], description="the layout of the SOA's CSV export")

# Tables that hold something other than yearly rates of death, by their content type or their name.
_OTHER_CONTENT = re.compile(
    "lapse|termination|scale|claim|persistency|selection|remarr|recovery", re.I
)
_OTHER_NAME = re.compile(r"\bfactors\b|^(?:projection |improvement )?scale\b", re.I)
_UNSCALED = re.compile(r"[0.,]*(?:e[-+]?0+)?", re.I)
_CSV_HINT = "Copy the yearly rates that you want into a CSV file with the columns age and rate."

_age = checks.numeral(checks.whole(0, 200))

T = TypeVar("T")
Cells = Iterable[tuple[str, str]]


@dataclass
class Part:
    """One grid, as written. `rows` has each issue age, if any, with its ages or durations."""

    axes: list[str] = field(default_factory=list)
    description: str = ""
    scaling: str = ""
    rows: list[tuple[str, Cells]] = field(default_factory=list)


@dataclass
class Rates:
    """Ultimate rates by attained age, and select rates by issue age and policy year."""

    ultimate: dict[int, float] = field(default_factory=dict)
    select: dict[tuple[int, int], float] = field(default_factory=dict)
    about: str = ""
    notes: list[str] = field(default_factory=list)


def axes(names: Iterable[str]) -> list[str]:
    return ["age" if name.lower().endswith("age") else name.lower() for name in names if name]


def rates_of(name: str, description: str, content: str, parts: Sequence[Part]) -> Rates:
    if _OTHER_CONTENT.search(content):
        raise BadValue(f"this is not a mortality table: its content is {content[:60]!r}")
    if _OTHER_NAME.search(name):
        hint = "Apply the factors to the table that they adjust, and give the resulting rates."
        raise BadValue(
            f"this is not a mortality table: {name[:80]!r} holds adjustment factors", hint
        )
    shapes = [part.axes for part in parts]
    if shapes not in ([["age"]], [["age", "duration"]], [["age", "duration"], ["age"]]):
        message = "expected one table by age, or a select table followed by its ultimate table"
        raise BadValue(message, _CSV_HINT)

    rates = Rates(about=f"{name} {description}")
    select: dict[tuple[int, int], float] = {}
    for part in parts:
        if not _UNSCALED.fullmatch(part.scaling):
            raise BadValue("the table has a scaling factor", _CSV_HINT)
        if "monthly" in part.description.lower():
            raise BadValue("the table's description says that its rates are monthly", _CSV_HINT)
        if part.axes == ["age"]:
            rates.ultimate.update(_values((c for _, cells in part.rows for c in cells), "age"))
            continue
        for issue_age, cells in _keyed(part.rows, "issue age"):
            row = _values(cells, f"issue age {issue_age}, duration")
            select.update({(issue_age, duration): rate for duration, rate in row})
    # Some tables count the first policy year as duration 0.
    shift = any(duration == 0 for _, duration in select)
    rates.select = {(age, assumptions.duration(t + shift)): q for (age, t), q in select.items()}
    if years := listed_by_issue_age(rates.ultimate, rates.select):
        rates.ultimate = {x + years: q for x, q in rates.ultimate.items() if x + years <= MAX_AGE}
        rates.notes.append(
            f"The ultimate rates are listed by issue age, so each was taken as the rate {years} "
            "years later, where it joins the select rates."
        )
    return rates


def _keyed(pairs: Iterable[tuple[str, T]], name: str) -> Iterator[tuple[int, T]]:
    seen = set()
    for text, value in pairs:
        try:
            if (number := _age(text)) in seen:
                raise BadValue("given twice")
        except BadValue as fault:
            raise BadValue(f"{name} {text[:20]}: {fault}") from None
        seen.add(number)
        if number <= MAX_AGE:
            yield number, value


def _values(cells: Cells, name: str) -> Iterator[tuple[int, float]]:
    for number, text in _keyed(cells, name):
        try:
            if text.strip():  # A rate has no thousands, so a comma is its decimal mark.
                yield number, checks.probability(parse_number(text, "," if "," in text else "."))
        except (BadValue, NumberError) as fault:
            raise BadValue(f"{name} {number}: {fault}") from None


def read_export(table: Table) -> Rates:
    """Labelled lines about the table, then for each grid its own labelled lines and its rows."""
    lines = [*table.titles, (table.header_row, table.headings)]
    lines += [(row.position, tuple(row.fields)) for row in table]
    about: dict[str, str] = {}
    parts: list[Part] = []
    columns: list[str] = []
    try:
        for position, fields in lines:
            first, *rest = (text.strip() for text in fields)
            label, value = key(first).rstrip(":"), "".join(rest[:1])
            if label.startswith("table#") or (label == key(CORNER) and not parts):
                parts.append(Part())
            if label == key(CORNER):
                columns = list(filter(None, rest))
            elif not parts:
                about[label] = value
            elif label == "tabledescription":
                parts[-1].description = value
            elif label == "scalingfactor":
                parts[-1].scaling = value
            elif label.endswith("axisname"):
                parts[-1].axes = axes(rest)
            elif columns and not first.endswith(":") and not label.startswith("table#"):
                if any(rest[len(columns) :]):
                    place = table.layout.place(position, fields)
                    raise InputError(Problem("the row has more rates than its header", place))
                part = parts[-1]
                part.axes = part.axes or ["age", "duration"][: len(columns)]
                cells = (
                    [(first, value)] if part.axes == ["age"] else zip(columns, rest, strict=False)
                )
                part.rows.append((first, cells))
        described = (about.get(k, "") for k in ("tablename", "tabledescription", "contenttype"))
        name, description, content = described
        return rates_of(name, description, content, parts)
    except BadValue as fault:
        raise InputError(Problem(str(fault), Place(table.file), fault.hint)) from None
