"""Sheets of records: empty ones to fill in, and a result's rows with where they went."""

from __future__ import annotations

import io
from collections.abc import Iterator
from datetime import UTC, date
from decimal import Decimal
from itertools import islice
from typing import Any

from xlsxwriter import Workbook

from rbcspec.edition import Edition
from rbcspec.errors import InputError
from rbcspec.model.book import Book
from rbcspec.model.records import RecordField, Records, words_of
from rbcspec.model.values import plain
from rbcspec.records import trail
from rbcspec.result import Result
from rbcspec.support.provenance import made_at

from . import sheets as style
from .sheets import Sheet, Style

# A blank must stay small enough to be read back as a filing.
MOST_IN_A_BLANK, _MOST_IN_EXCEL = 20_000, 1_048_000
_HEAD_ROW, _LONGEST_NAME = 2, 31
_LOOKS: dict[str, Style] = {
    "money": {"num_format": "#,##0.00"},
    "identifier": style.TEXT,
    "text": style.TEXT,
    "label": style.TEXT,
}


def records_workbook(source: Result | Edition, kind: str = "") -> bytes:
    """A result's trail, or an edition's empty table of one kind."""
    output = io.BytesIO()
    book = Workbook(output, {"in_memory": True})
    book.set_properties({"created": made_at().astimezone(UTC)})
    if isinstance(source, Edition):
        write_empty(book, source.book, kind, f"Calculate with --records {kind}=THIS_FILE.")
    elif max(map(len, source.records.values())) > _MOST_IN_EXCEL:
        raise InputError("there are more rows than a sheet holds: write the trail as .csv")
    else:
        list(write_trails(book, source, _MOST_IN_EXCEL))
    sheet = Sheet(book, "Provenance", [130])
    for row, line in enumerate(source.provenance.lines()):
        sheet.put(row, 0, line)
    book.close()
    return output.getvalue()


def write_empty(book: Any, spec: Book, kind: str, advice: str) -> tuple[str, str]:
    """The sheet's name, and its first heading. Codes are text, so that Excel leaves them alone."""
    names, records = trail.given_fields(spec, kind), spec.defined(Records)[kind]
    said = f"Enter a row for each, with amounts in dollars, or leave this sheet empty. {advice}"
    sheet = _sheet(book, kind[:_LONGEST_NAME], said, names, records)
    for column, name in enumerate(names):
        field = records.fields[name]
        sheet.column(column, _LOOKS.get(field.type, {}))
        tip = {"validate": "any", "input_title": name[:32], "input_message": _tip(spec, field)}
        sheet.raw.data_validation(_HEAD_ROW, column, _HEAD_ROW, column, tip)
    return sheet.name, names[0]


def _tip(spec: Book, field: RecordField) -> str:
    holds = ", ".join(words_of(spec, field)) or field.type
    return ". ".join(filter(None, [field.caption, "Required" * field.required, holds]))[:255]


def write_trails(book: Any, result: Result, most: int) -> Iterator[str]:
    """Yields each sheet's name, which is not its kind's: the rows are not read back."""
    for number, (kind, records) in enumerate(result.records.items(), 1):
        columns = trail.columns(records, result.idle_inputs)
        said = result.provenance.without_folders(records.tie)
        said += " This is a record of them: a change here changes no figure."
        if len(records) > most:
            said += f" Only the first {most:,} are shown; --audit writes them all."
        name = f"{kind} trail" if len(kind) <= _LONGEST_NAME - 6 else f"Trail {number}"
        sheet = _sheet(book, name, said, list(columns), records.kind)
        fields = records.kind.fields
        for column, (heading, values) in enumerate(columns.items()):
            look = _LOOKS.get(fields[heading].type, {}) if heading in fields else {}
            for row, value in enumerate(islice(values, most), _HEAD_ROW + 1):
                if value is not None and value != "":
                    sheet.put(row, column, _stored(value), look)
        last = _HEAD_ROW + min(most, len(records))
        sheet.raw.autofilter(_HEAD_ROW, 0, last, len(columns) - 1)
        sheet.raw.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        yield name


def _stored(value: Any) -> float | str:
    if type(value) in (int, Decimal):
        return float(value)
    return str(value if isinstance(value, date) else plain(value))


def _sheet(book: Any, name: str, said: str, headings: list[str], kind: Records) -> Sheet:
    texts = {field.name for field in kind.fields.values() if field.given and field.type == "text"}
    sheet = Sheet(
        book, name, [30 if each in texts else max(16, len(each) + 4) for each in headings]
    )
    sheet.put(0, 0, kind.caption or kind.name, style.TITLE)
    sheet.raw.set_row(0, 24)
    sheet.put(1, 0, said, style.QUIET)
    sheet.across(_HEAD_ROW, headings, style.HEAD)
    sheet.raw.freeze_panes(_HEAD_ROW + 1, 0)
    sheet.raw.repeat_rows(_HEAD_ROW)
    sheet.raw.hide_gridlines(1)
    return sheet
