"""A plan's results as a workbook of values. Needs the extra `excel`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC
from decimal import Decimal
from io import BytesIO
from typing import Any

from ..display.frames import Records
from ..errors import printable, require
from ..model.book import Figure
from ..model.graph import Identity, identity
from ..model.values import Unit, plain
from ..result import Result
from ..support.provenance import Provenance, made_at

_FORMATS: dict[Unit, str] = {"money": "#,##0", "rate": "0.000%", "count": "0"}
_RATES = ("ratio", "target", "lowest_ratio")
_WIDTHS = {
    "scenario": 24,
    "year": 6,
    "caption": 60,
    "warnings": 100,
    "action_level": 26,
    "edition": 22,
    "notes": 140,
}

# Values, each with its unit.
Row = list[tuple[Any, Unit]]


def workbook(
    scenarios: Mapping[str, Sequence[Result]],
    tables: Mapping[str, Records],
    notes: Sequence[str],
    made: Provenance,
) -> bytes:
    content = BytesIO()
    book = require("xlsxwriter", "excel").Workbook(content, {"in_memory": True})
    book.set_properties({"created": made_at().astimezone(UTC)})
    formats = {unit: book.add_format({"num_format": text}) for unit, text in _FORMATS.items()}
    words = {"align": "left", "indent": 1}
    text_format, note_format = (book.add_format({**words, "text_wrap": w}) for w in (False, True))
    top = {"bold": True, "text_wrap": True, "valign": "top"}
    tops = {str: {**words, **top}, float: {"align": "right", **top}}
    books = (result.edition.book for years in scenarios.values() for result in years)
    figures = (figure for each in books for figure in each.defined(Figure).values())
    captions = {figure.name: figure.caption for figure in figures if figure.role == "headline"}

    def write(name: str, headings: Mapping[str, type], rows: Iterator[Row]) -> None:
        sheet = book.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        for column, (heading, kind) in enumerate(headings.items()):
            said = printable(captions.get(heading) or heading.replace("_", " ").capitalize())
            sheet.write_string(0, column, said, book.add_format(tops.get(kind, tops[float])))
            sheet.set_column(column, column, _WIDTHS.get(heading, 18))
        for at, row in enumerate(rows, 1):
            for column, (value, unit) in enumerate(row):
                if isinstance(value, Decimal) or type(value) is int:
                    sheet.write_number(at, column, float(value), formats.get(unit))
                elif text := plain(value):
                    look = text_format if row[1:] else note_format
                    sheet.write_string(at, column, printable(made.without_folders(text)), look)

    for name, records in tables.items():
        units: list[Unit] = ["rate" if each in _RATES else "money" for each in records.columns]
        write(name, records.columns, (list(zip(r, units, strict=True)) for r in records.rows))
    years = {f"year {year}": float for year in range(len(next(iter(scenarios.values()))))}
    write("Cells", {"scenario": str, "address": str, "caption": str, **years}, _cells(scenarios))
    write("Notes", {"notes": str}, ([(note, "label")] for note in (*notes, *made.lines())))
    book.close()
    return content.getvalue()


def _cells(scenarios: Mapping[str, Sequence[Result]]) -> Iterator[Row]:
    """A line that an edition renumbers has a row for each of its addresses."""
    for name, years in scenarios.items():
        rows: dict[tuple[str, Identity], Row] = {}
        for year, result in enumerate(years):
            for address, cell in result.edition.graph.cells.items():
                if (key := (address, identity(cell))) not in rows:
                    texts = (name, address, cell.line.caption, *[None] * len(years))
                    rows[key] = [(text, "label") for text in texts]
                if not result.is_blank(address):
                    rows[key][3 + year] = result.state.values[address], cell.unit
        yield from rows.values()
