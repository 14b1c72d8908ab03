"""Surveying the sheets of xlsx and ods workbooks from their XML."""

from __future__ import annotations

import posixpath
from collections.abc import Callable
from functools import cache
from itertools import product
from xml.parsers import expat
from zipfile import ZipFile

from ...support import limits
from ..numbers import is_error_value
from .surveys import UNSAVED, Survey, error_value

_Attributes = dict[str, str]


class Xlsx:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        book = self._elements("xl/workbook.xml")
        targets = {
            attributes["Id"]: attributes["Target"]
            for tag, attributes in self._elements("xl/_rels/workbook.xml.rels")
            if tag == "Relationship"
        }
        self._parts = {a["name"]: targets.get(a["id"], "") for tag, a in book if tag == "sheet"}
        self._uncalculated = any(a.get("fullCalcOnLoad") in ("1", "true") for _, a in book)

    def survey(self, name: str) -> Survey:
        part = posixpath.normpath(posixpath.join("/xl", self._parts[name])).lstrip("/").lower()
        sheet = _XlsxSheet()
        member = self._members.get(part) or self._members[part.removeprefix("xl/")]
        _parse(self._archive, member, sheet.start, sheet.end, sheet.characters)
        # Some libraries write 0 for each formula and ask the spreadsheet to calculate on opening.
        if self._uncalculated and not sheet.has_results:
            sheet.survey.cells.update(dict.fromkeys(sheet.placeholders, UNSAVED))
        return sheet.survey

    def _elements(self, part: str) -> list[tuple[str, _Attributes]]:
        found: list[tuple[str, _Attributes]] = []

        def start(tag: str, attributes: _Attributes) -> None:
            found.append((_local(tag), {_local(key): text for key, text in attributes.items()}))

        _parse(self._archive, self._members[part], start)
        return found


class _XlsxSheet:
    def __init__(self) -> None:
        self.survey = Survey()
        self.placeholders: list[tuple[int, int]] = []
        self.has_results = False
        self._row = self._column = -1
        self._kind = ""
        self._formula = self._in_value = False
        self._value: str | None = None

    def start(self, tag: str, attributes: _Attributes) -> None:
        tag = _local(tag)
        if tag == "c":
            self._column += 1
            if reference := attributes.get("r"):
                letters = reference.rstrip("0123456789")
                self._row, self._column = int(reference[len(letters) :]) - 1, _column(letters)
            self._kind, self._formula, self._value = attributes.get("t", "n"), False, None
        elif tag in ("v", "is"):
            self._value, self._in_value = "", True
        elif tag == "f":
            self._formula = True
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1

    def characters(self, text: str) -> None:
        if self._in_value:
            self._value = (self._value or "") + text[:50]

    def end(self, tag: str) -> None:
        self._in_value = False
        if _local(tag) != "c" or (self._value is None and not self._formula):
            return
        cell = self._row, self._column
        self.survey.reach(*cell)
        if self._kind == "e":
            self.survey.cells[cell] = error_value(self._value or "")
        elif not self._formula or self._kind == "inlineStr":
            return
        elif self._value is None or (not self._value and self._kind != "str"):
            self.survey.cells[cell] = UNSAVED
        elif self._value in ("", "0"):
            self.placeholders.append(cell)
        else:
            self.has_results = True


def survey_ods(archive: ZipFile) -> dict[str, Survey]:
    book = _OdsBook()
    _parse(archive, "content.xml", book.start, book.end, book.characters)
    return book.surveys


class _OdsBook:
    def __init__(self) -> None:
        self.surveys: dict[str, Survey] = {}
        self._survey = Survey()
        self._row = self._column = self._height = self._depth = 0
        self._cell: _Attributes = {}
        self._text: str | None = None

    def start(self, tag: str, attributes: _Attributes) -> None:
        if self._depth:  # Inside a cell.
            self._depth += 1
            if tag == "text:p" and self._depth == 2:
                self._text = self._text or ""
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self._cell, self._text, self._depth = attributes, None, 1
        elif tag == "table:table-row":
            self._column, self._height = 0, int(attributes.get("table:number-rows-repeated", 1))
        elif tag == "table:table":
            self._survey = self.surveys.setdefault(attributes.get("table:name", ""), Survey())
            self._row = 0

    def characters(self, text: str) -> None:
        if self._depth and self._text is not None:
            self._text = (self._text + text)[:50]

    def end(self, tag: str) -> None:
        if self._depth:
            self._depth -= 1
            if not self._depth:
                self._end_cell()
        elif tag == "table:table-row":
            self._row += self._height

    def _end_cell(self) -> None:
        survey, first = self._survey, self._column
        self._column += int(self._cell.get("table:number-columns-repeated", 1))
        if not (self._text or "office:value-type" in self._cell or "table:formula" in self._cell):
            return
        survey.reach(self._row + self._height - 1, self._column - 1)
        correction = self._correction()
        if correction is not None and survey.rows * survey.columns <= limits.MAX_SHEET_CELLS:
            cells = product(range(self._row, self._row + self._height), range(first, self._column))
            survey.cells.update(dict.fromkeys(cells, correction))

    def _correction(self) -> str | None:
        kind, text = self._cell.get("office:value-type"), self._text
        formula = "table:formula" in self._cell
        failed = "error" in (kind, self._cell.get("calcext:value-type"))
        # A column too narrow for its number shows ###, but the number is stored.
        if failed or (formula and text and text.strip("#") and is_error_value(text)):
            return error_value(text or "")
        if kind is None:
            return UNSAVED if formula and text is None else text
        return text if kind == "float" and text in ("TRUE", "FALSE") else None


def _parse(
    archive: ZipFile,
    member: str,
    start: Callable[[str, _Attributes], None],
    end: Callable[[str], None] | None = None,
    characters: Callable[[str], None] | None = None,
) -> None:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = characters
    parser.StartDoctypeDeclHandler = _refuse_doctype
    with archive.open(member) as stream:
        while chunk := stream.read(1 << 20):
            parser.Parse(chunk, False)
    parser.Parse(b"", True)


def _refuse_doctype(*_: object) -> None:
    raise ValueError("its XML declares a document type")


def _local(name: str) -> str:
    return name.rpartition(":")[2] if ":" in name else name


@cache
def _column(letters: str) -> int:
    if not (letters.isascii() and letters.isalpha() and len(letters) <= 3):
        raise ValueError("a cell has no valid reference")
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1
