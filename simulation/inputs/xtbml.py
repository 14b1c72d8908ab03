"""XTbML, the format of the Society of Actuaries' table database."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element, ParseError, fromstring
from xml.parsers.expat import ErrorString

from rbcspec.errors import InputError, Place, Problem
from rbcspec.reading.fields import BadValue
from rbcspec.reading.sources import open_source
from rbcspec.reading.text import decode, detect_encoding
from rbcspec.support import limits

from .soa_tables import Part, Rates, axes, rates_of


def read_xtbml(path: str, encoding: str | None) -> Rates:
    source = open_source(path, limits.MAX_TEXT_BYTES)
    declared = re.match(rb"""<\?xml[^>]*encoding=["']((?!utf)[\w.-]+)""", source.read(200).lower())
    encoding = encoding or (declared[1].decode() if declared else None)
    text = decode(source, detect_encoding(source, encoding))
    try:
        if "<!DOCTYPE" in text:
            raise BadValue("XTbML has no document type declaration, and this file has one")
        return _rates(fromstring(text.lstrip()))
    except ParseError as error:
        cause = ErrorString(error.code)
        raise InputError(
            Problem(f"not valid XML: {cause}", Place(path, error.position[0]))
        ) from None
    except BadValue as fault:
        raise InputError(Problem(str(fault), Place(path), fault.hint)) from None


def _text(element: Element, path: str) -> str:
    return (element.findtext("/".join(f"{{*}}{tag}" for tag in path.split("/"))) or "").strip()


def _rates(root: Element) -> Rates:
    tables = root.findall("{*}Table")
    if not tables:
        raise BadValue("this is not an XTbML file: it has no Table")
    about = ("TableName", "TableDescription", "ContentType")
    name, description, content = (_text(root, f"ContentClassification/{tag}") for tag in about)
    return rates_of(name, description, content, [_part(table) for table in tables])


def _part(table: Element) -> Part:
    return Part(
        axes(_text(axis, "AxisName") for axis in table.findall("{*}MetaData/{*}AxisDef")),
        _text(table, "MetaData/TableDescription"),
        _text(table, "MetaData/ScalingFactor"),
        [
            (axis.get("t", ""), [(y.get("t", ""), y.text or "") for y in axis.findall(".//{*}Y")])
            for axis in table.findall("{*}Values/{*}Axis")
        ],
    )
