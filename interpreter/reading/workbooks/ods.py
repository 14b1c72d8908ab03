"""Reading the sheets of an ods workbook from its XML, for the reasons given in xlsx.py."""

from __future__ import annotations

from zipfile import ZipFile

from ...support import limits
from ..fields import StoredDate
from ..numbers import is_error_value
from .archives import Attributes, parse
from .number_formats import Look, stored
from .sheets import Merge
from .surveys import UNSAVED, Survey, TooLargeError, error_value

_CELLS = ("table:table-cell", "table:covered-table-cell")
_BREAKS = {"text:s": " ", "text:tab": "\t", "text:line-break": "\n"}


class Ods:
    def __init__(self, archive: ZipFile) -> None:
        self.visible: dict[str, bool] = {}
        self._surveys: dict[str, Survey] = {}
        self._survey = Survey()
        self._style, self._hiding = "", set[str]()
        self._row = self._column = self._height = self._depth = self._area = 0
        self._cell: Attributes = {}
        self._filled: dict[int, str] = {}
        # The cell's own paragraphs, and those of a comment or a shape.
        self._text: list[str] = []
        self._aside: list[str] = []
        self._into = self._aside
        parse(archive, "content.xml", self._start, self._end, self._characters)

    def survey(self, name: str) -> Survey:
        return self._surveys[name]

    def _start(self, tag: str, attributes: Attributes) -> None:
        if self._depth:  # Inside a cell.
            self._depth += 1
            if self._depth == 2:
                self._into = self._text if tag == "text:p" else self._aside
            if tag == "text:p":
                self._into.append("\n" if self._into else "")
            elif tag in _BREAKS:
                self._into.append(_BREAKS[tag] * min(int(attributes.get("text:c", 1)), 100))
        elif tag in _CELLS:
            self._cell, self._depth = attributes, 1
        elif tag == "table:table-row":
            self._column, self._height = 0, int(attributes.get("table:number-rows-repeated", 1))
        elif tag == "table:table":
            name = attributes.get("table:name", "")
            self._area += self._survey.height * self._survey.width
            self._survey, self._row = self._surveys.setdefault(name, Survey()), 1
            self.visible[name] = attributes.get("table:style-name") not in self._hiding
        elif tag == "style:style":
            self._style = attributes.get("style:name", "")
        elif attributes.get("table:display") == "false" and tag == "style:table-properties":
            self._hiding.add(self._style)

    def _characters(self, text: str) -> None:
        self._into.append(text)

    def _end(self, tag: str) -> None:
        if self._depth:
            self._depth -= 1
            if self._depth == 1:
                self._into = self._aside
            elif not self._depth:
                self._end_cell()
        elif tag == "table:table-row":
            if self._filled:
                rows = range(self._row, self._row + self._height)
                self._survey.cells.update(dict.fromkeys(rows, self._filled))
            self._row, self._filled = self._row + self._height, {}

    def _end_cell(self) -> None:
        survey, cell, row, first = self._survey, self._cell, self._row, self._column
        self._column += int(cell.get("table:number-columns-repeated", 1))
        text = "".join(self._text) if self._text else None
        if aside := "".join(self._aside).strip():
            survey.asides.append(aside)
        self._text.clear()
        self._aside.clear()
        if not (text or "office:value-type" in cell or "table:formula" in cell):
            return
        survey.reach(row + self._height - 1, self._column - 1)
        if self._area + survey.height * survey.width > limits.MAX_SHEET_CELLS:
            raise TooLargeError(survey)
        if field := self._field(text):
            self._filled.update(dict.fromkeys(range(first, self._column), field))
        if "table:formula" in cell and field is not UNSAVED:
            survey.formula(row, first, field, cell["table:formula"])
        down, across = (int(cell.get(f"table:number-{w}-spanned", 1)) for w in ("rows", "columns"))
        if down > 1 or across > 1:
            survey.merges.append(Merge(row, first, row + down - 1, first + across - 1))

    def _field(self, text: str | None) -> str:
        cell = self._cell
        kind, formula = cell.get("office:value-type"), "table:formula" in cell
        failed = "error" in (kind, cell.get("calcext:value-type"))
        # A column too narrow for its number shows ###, but the number is stored.
        if failed or (formula and text and text.strip("#") and is_error_value(text)):
            return error_value(text or "")
        if kind is None and formula and text is None:
            return UNSAVED
        if "office:value" in cell and text not in ("TRUE", "FALSE"):
            points = (text or "").endswith("%")
            look: Look = "percent" if kind == "percentage" else "points" if points else ""
            return stored(float(cell["office:value"]), look)
        if moment := cell.get("office:date-value") or cell.get("office:time-value"):
            return StoredDate(moment.replace("T", " ") if kind == "date" else text or moment)
        if "office:boolean-value" in cell:
            return cell["office:boolean-value"].upper()
        return cell.get("office:string-value") or text or ""
