"""The audit trail: a CSV file with each row's category and the reason for it."""

from __future__ import annotations

from codecs import BOM_UTF8
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path

from ..errors import printable
from ..support.saving import csv_quoted, csv_text
from .assessment import cents
from .decisions import Decision

Write = Callable[[bytes], object]

_ANSWERS = {True: "yes", False: "no", None: ""}


@contextmanager
def open_trail(path: Path | None) -> Iterator[Write | None]:
    if path is None:
        yield None
        return
    with path.open("wb") as stream:
        # Excel reads a CSV file as UTF-8 only when it starts with a byte-order mark.
        stream.write(BOM_UTF8 + f"{','.join(field.name for field in fields(Decision))}\n".encode())
        yield stream.write


def line(each: Decision) -> bytes:
    cells = (
        str(each.row),
        id_cell(each.id),
        kind_cells(each),
        "" if each.in_force is None else f"{each.in_force:f}",
        "" if each.reserves is None else f"{each.reserves:f}",
        f"{each.net_amount_at_risk:f}",
        category_cells(each),
        "" if each.minimum_margin is None else cents(each.minimum_margin),
        "" if each.margin_available is None else cents(each.margin_available),
        reason_cell(each.reason),
    )
    return f"{','.join(cells)}\n".encode(errors="replace")


def id_cell(name: str) -> str:
    return csv_quoted(csv_text(printable(name)))


def kind_cells(each: Decision) -> str:
    kind = f"{csv_quoted(each.business)},{csv_quoted(each.product)}"
    return f"{kind},{each.basis},{_ANSWERS[each.affiliated]}"


def category_cells(each: Decision) -> str:
    return f"{csv_quoted(each.category)},{csv_quoted(each.line)},{_ANSWERS[each.by_default]}"


def reason_cell(reason: str) -> str:
    return csv_quoted(printable(reason))


def inside_quotes(text: str) -> str:
    return text.replace('"', '""')
