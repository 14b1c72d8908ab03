"""Writing cells of a workbook, so that text is never taken for a formula, a link or a number."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from rbcspec.errors import printable
from rbcspec.model.blank_format import NO_VALUE
from rbcspec.model.book import Bounds
from rbcspec.model.values import Unit, Value, plain

from ..layout import DISCLAIMER

Style = dict[str, object]

_BASE: Style = {"font_name": "Arial", "font_size": 9, "valign": "vcenter"}
TITLE: Style = {"bold": True, "font_size": 13, "font_color": "#12355b"}
HEAD: Style = {"bold": True, "font_color": "#ffffff", "bg_color": "#12355b", "text_wrap": True}
SECTION: Style = {"bold": True, "bg_color": "#e8edf3"}
RULED: Style = {"bottom": 1, "bottom_color": "#e2e6eb", "text_wrap": True}
QUIET: Style = {"font_color": "#5a6675", "font_size": 8}
BOLD: Style = {"bold": True}
WRAP: Style = {"text_wrap": True, "valign": "top"}
RIGHT: Style = {"align": "right"}
CENTRE: Style = {"align": "center"}
TEXT: Style = {"num_format": "@"}
WARN: Style = {"font_color": "#9c4a00"}
BAD: Style = {"font_color": "#b3261e", "bg_color": "#fdd9d7"}
PINNED: Style = {"italic": True, "bg_color": "#ffd9b3"}
FILLED: Style = {"bg_color": "#e3f3e3"}
OURS = "#5b3a94"
NOTICE: Style = {"bold": True, "font_color": OURS, "bg_color": "#f1ecfa"}
ENTRY: Style = {
    "bg_color": "#fff8d9",
    "font_color": "#0000c8",
    "border": 1,
    "border_color": "#e0cf8a",
    "locked": False,
}
UNITS: dict[Unit, Style] = {
    "money": {"num_format": "#,##0", "align": "right"},
    "rate": {"num_format": "#,##0.000%", "align": "right"},
    "count": {"num_format": "#,##0", "align": "right"},
    "label": {"align": "right", "text_wrap": True},
    "yes/no": {"align": "right"},
}


@dataclass(frozen=True, slots=True)
class ErrorValue:
    code: str


Saved = float | str | ErrorValue


class _Text(str):
    """XlsxWriter saves a formula's result as an error if it equals one's name, such as #N/A."""

    def __eq__(self, other: object) -> bool:
        return self is other

    __hash__ = str.__hash__


def stored(value: Value) -> float | str:
    return float(value) if isinstance(value, Decimal) else plain(value) or NO_VALUE


class Sheet:
    def __init__(self, book: Any, name: str, widths: Sequence[float] = ()) -> None:
        self.name, self.raw, self._book = name, book.add_worksheet(name), book
        self._widths = widths
        self._formats: dict[frozenset[object], Any] = {}
        for column, width in enumerate(widths):
            self.raw.set_column(column, column, width)
        self.raw.hide_gridlines(2)
        self.raw.set_landscape()
        self.raw.set_paper(1)
        self.raw.fit_to_pages(1, 0)
        self.raw.set_footer(f"&L&8{DISCLAIMER}&R&8&A, page &P")

    def _format(self, styles: Iterable[Style]) -> Any:
        merged = {key: value for style in (_BASE, *styles) for key, value in style.items()}
        key = frozenset(merged.items())
        if key not in self._formats:
            self._formats[key] = self._book.add_format(merged)
        return self._formats[key]

    def put(self, row: int, column: int, value: str | float, *styles: Style) -> None:
        if not isinstance(value, str):
            self.raw.write_number(row, column, value, self._format(styles))
        elif text := "\n".join(map(printable, value.split("\n"))):
            if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter reads this as XML.
                text = f"\u200b{text}"
            self.raw.write_string(row, column, text, self._format(styles))
        else:
            self.raw.write_blank(row, column, None, self._format(styles))

    def formula(self, row: int, column: int, text: str, saved: Saved, *styles: Style) -> None:
        if isinstance(saved, str):
            saved = (_Text if saved.startswith("#") else str)(printable(saved))
        value = saved.code if isinstance(saved, ErrorValue) else saved
        self.raw.write_formula(row, column, text, self._format(styles), value)

    def link(self, row: int, column: int, text: str, sheet: str, cell: str, *styles: Style) -> None:
        style = self._format([RULED, {"font_color": "#14599c"}, *styles])
        self.raw.write_url(row, column, f"internal:'{sheet}'!{cell}", style, text)

    def across(self, row: int, texts: Sequence[str], *styles: Style) -> None:
        """Fill a row from the left, to its full width."""
        for column in range(len(self._widths)):
            self.put(row, column, texts[column] if column < len(texts) else "", *styles)

    def column(self, column: int, *styles: Style) -> None:
        """The look of whatever is typed in a column."""
        self.raw.set_column(column, column, self._widths[column], self._format(styles))

    def merge(self, row: int, first: int, last: int, *styles: Style) -> None:
        self.raw.merge_range(row, first, row, last, "", self._format(styles))

    def paragraph(self, row: int, text: str, *styles: Style, first: int = 0) -> None:
        self.merge(row, first, len(self._widths) - 1)
        self.put(row, first, text, WRAP, *styles)
        self.fit(row, [(text, sum(self._widths[first:]))])

    def fit(self, row: int, texts: Iterable[tuple[str, float]]) -> None:
        """Make a row tall enough for these texts, each in a width of so many characters."""
        heights = (
            sum(len(textwrap.wrap(line, int(width * 1.2))) for line in text.split("\n"))
            for text, width in texts
        )
        self.raw.set_row(row, min(409, 4 + 12 * max(1, *heights)))

    def highlight(self, row: int, column: int, condition: str, style: Style) -> None:
        rule = {"type": "formula", "criteria": condition, "format": self._book.add_format(style)}
        self.raw.conditional_format(row, column, row, column, rule)

    def allow_only(self, row: int, column: int, unit: Unit, bounds: Bounds | None = None) -> None:
        rule: dict[str, object] = {"validate": "list", "source": ["yes", "no"]}
        if unit != "yes/no":
            low = float(bounds.low.value) if bounds and bounds.low else -1e21
            high = float(bounds.high.value) if bounds and bounds.high else 1e21
            if unit == "count":
                low, high = math.ceil(max(low, 0)), math.floor(min(high, 1e15))
            rule = {
                "validate": "integer" if unit == "count" else "decimal",
                "criteria": "between",
                "minimum": low,
                "maximum": high,
                "error_message": f"Enter {allowed(unit, bounds)}, or leave the cell empty."[:255],
            }
        self.raw.data_validation(row, column, row, column, rule)


def allowed(unit: Unit, bounds: Bounds | None) -> str:
    kind = "a whole number, 0 or more" if unit == "count" else "a number"
    return f"{kind}{',' if unit == 'count' else ''} that is {bounds}" if bounds else kind
