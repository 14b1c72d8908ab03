"""XTbML, the format of the Society of Actuaries' table database."""

from __future__ import annotations

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, fromstring

from rbcspec.errors import InputError, Place, Problem
from rbcspec.reading.sources import open_source
from rbcspec.reading.text import decode, detect_encoding
from rbcspec.support import limits

from . import assumptions, checks
from .terms import MAX_AGE, Fault

# Words in the ContentType of tables that hold something other than yearly rates of death.
_NOT_MORTALITY = (
    "lapse",
    "termination",
    "scale",
    "claim",
    "persistency",
    "selection",
    "remarr",
    "recovery",
)
_CSV_HINT = "Copy the yearly rates that you want into a CSV file with the columns age and rate."

_age = checks.numeral(checks.whole(0, 200))
_rate = checks.numeral(checks.probability)

Rates = tuple[dict[int, float], dict[tuple[int, int], float]]


def read_xtbml(path: str, encoding: str | None) -> Rates:
    """Ultimate rates by age, and select rates by issue age and policy year."""
    source = open_source(path, limits.MAX_TEXT_BYTES)
    declared = re.match(rb"""<\?xml[^>]*encoding=["']((?!utf)[\w.-]+)""", source.read(200).lower())
    encoding = encoding or (declared[1].decode() if declared else None)
    text = decode(source, detect_encoding(source, encoding))
    try:
        if "<!DOCTYPE" in text:
            raise Fault("XTbML has no document type declaration, and this file has one")
        return _rates(fromstring(text.lstrip()))
    except ParseError as error:
        cause = str(error).split(":")[0]
        raise InputError(
            Problem(f"not valid XML: {cause}", Place(path, error.position[0]))
        ) from None
    except Fault as fault:
        raise InputError(Problem(str(fault), Place(path), fault.hint)) from None


def _text(element: Element, path: str) -> str:
    return (element.findtext("/".join(f"{{*}}{tag}" for tag in path.split("/"))) or "").strip()


def _rates(root: Element) -> Rates:
    tables = root.findall("{*}Table")
    if not tables:
        raise Fault("this is not an XTbML file: it has no Table")
    content = _text(root, "ContentClassification/ContentType")
    if any(word in content.lower() for word in _NOT_MORTALITY):
        raise Fault(f"this is not a mortality table: its content is {content[:60]!r}")
    shapes = [_axes(table) for table in tables]
    if shapes not in ([["age"]], [["age", "duration"]], [["age", "duration"], ["age"]]):
        message = "expected one table by age, or a select table followed by its ultimate table"
        raise Fault(message, _CSV_HINT)

    ultimate: dict[int, float] = {}
    select: dict[tuple[int, int], float] = {}
    for table, shape in zip(tables, shapes, strict=True):
        if _text(table, "MetaData/ScalingFactor") not in ("", "0", "0.0"):
            raise Fault("the table has a scaling factor", _CSV_HINT)
        if "monthly" in _text(table, "MetaData/TableDescription").lower():
            raise Fault("the table's description says that its rates are monthly", _CSV_HINT)
        for axis in table.findall("{*}Values/{*}Axis"):
            if shape == ["age"]:
                ultimate.update(_values(axis, "age"))
            elif (issue_age := _age(axis.get("t", ""))) <= MAX_AGE:
                row = _values(axis, f"issue age {issue_age}, duration")
                select.update({(issue_age, duration): rate for duration, rate in row})
    # Some tables count the first policy year as duration 0.
    shift = any(duration == 0 for _, duration in select)
    return ultimate, {(age, assumptions.duration(t + shift)): q for (age, t), q in select.items()}


def _axes(table: Element) -> list[str]:
    names = (_text(axis, "AxisName").lower() for axis in table.findall("{*}MetaData/{*}AxisDef"))
    return ["age" if name.endswith("age") else name for name in names]


def _values(axis: Element, name: str) -> Iterator[tuple[int, float]]:
    seen = set()
    for cell in axis.findall(".//{*}Y"):
        try:
            key = _age(cell.get("t", ""))
            if key in seen:
                raise Fault("given twice")
            seen.add(key)
            if (cell.text or "").strip() and key <= MAX_AGE:
                yield key, float(_rate(cell.text))
        except Fault as fault:
            raise Fault(f"{name} {cell.get('t', '')[:20]}: {fault}") from None
