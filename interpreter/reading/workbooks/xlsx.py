"""Reading the sheets of an xlsx workbook from its XML.

python-calamine drops formats, formulas and error values. It also allocates a sheet's whole
rectangle and a copy of a text for each use, so that a small file can exhaust the memory.
"""

from __future__ import annotations

import posixpath
import re
from collections.abc import Sequence
from functools import cache
from zipfile import ZipFile

from ..fields import StoredDate
from .archives import Attributes, parse
from .number_formats import Look, look_of, stored
from .sheets import Merge
from .surveys import UNSAVED, Survey, error_value

_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_MARGINS = {f"{pages}{end}" for pages in ("odd", "even", "first") for end in ("Header", "Footer")}
_YES, _NO = ("1", "true"), ("0", "false")


class Xlsx:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        book = self._elements("xl/workbook.xml")
        related = self._related("xl/workbook.xml")
        sheets = [(a, *related[a["id"]]) for tag, a in book if tag == "sheet" and a["id"]]
        self._parts = {a["name"]: part for a, kind, part in sheets if kind == "worksheet"}
        hidden = {a["name"] for a, *_ in sheets if a.get("state", "visible") != "visible"}
        self.visible = {name: name not in hidden for name in self._parts}
        settings = {
            k: v for tag, a in book if tag in ("calcPr", "workbookPr") for k, v in a.items()
        }
        self._from_1904 = settings.get("date1904") in _YES
        self._uncalculated = settings.get("fullCalcOnLoad") in _YES
        self._stale = settings.get("calcCompleted") in _NO or (
            settings.get("calcMode") == "manual" and settings.get("calcOnSave") in _NO
        )
        parts = dict(related.values())
        self._strings = self._texts(parts.get("sharedStrings", "xl/sharedstrings.xml"), "si")
        self._looks = self._read_looks(parts.get("styles", "xl/styles.xml"))
        self._asides: set[str] = set()

    def survey(self, name: str) -> Survey:
        part, sheet = self._parts[name], _Cells(self._strings, self._looks, self._from_1904)
        parse(self._archive, self._members[part], sheet.start, sheet.end, sheet.characters)
        survey = sheet.survey
        # Some libraries write 0 for each formula and ask the spreadsheet to calculate on opening.
        if self._uncalculated and not survey.results:
            while survey.zeros:
                survey.put(*survey.zeros.pop(), UNSAVED)
        if self._uncalculated or self._stale:
            survey.doubtful += survey.zeros + (survey.results if self._stale else [])
        for kind, target in self._related(part).values():
            if kind in ("comments", "drawing") and target not in self._asides:
                self._asides.add(target)
                survey.asides += self._texts(target, "comment" if kind == "comments" else "p")
        return survey

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and name of each part that this one points to, by its id."""
        folder, name = posixpath.split(part)
        found = {}
        for tag, a in self._elements(f"{folder}/_rels/{name}.rels"):
            if tag == "Relationship":
                path = posixpath.join("/", folder, a["Target"].replace("\\", "/"))
                target = posixpath.normpath(path).lstrip("/").lower()
                target = target if target in self._members else target.removeprefix("xl/")
                found[a["Id"]] = a["Type"].rpartition("/")[2], target
        return found

    def _read_looks(self, part: str) -> dict[str, Look]:
        """By the number of each style that has one."""
        codes: dict[int, str] = {}
        formats: list[int] = []
        within = ""
        for tag, a in self._elements(part):
            if tag in ("numFmts", "cellXfs", "cellStyleXfs", "dxfs"):
                within = tag
            elif (within, tag) == ("numFmts", "numFmt"):
                codes[int(a["numFmtId"])] = a.get("formatCode", "")
            elif (within, tag) == ("cellXfs", "xf"):
                formats.append(int(a.get("numFmtId", 0)))
        looks = {number: look_of(number, codes) for number in set(formats)}
        return {str(style): looks[number] for style, number in enumerate(formats) if looks[number]}

    def _elements(self, part: str) -> list[tuple[str, Attributes]]:
        found: list[tuple[str, Attributes]] = []

        def start(tag: str, attributes: Attributes) -> None:
            if attributes or _local(tag).endswith("s"):
                found.append((_local(tag), {_local(k): text for k, text in attributes.items()}))

        if part in self._members:
            parse(self._archive, self._members[part], start)
        return found

    def _texts(self, part: str, item: str) -> list[str]:
        """The text of each such element, with its runs joined."""
        found: list[str] = []
        runs = _Runs()

        def end(tag: str) -> None:
            if runs.end(tag) == item:
                found.append(runs.take())

        if part in self._members:
            parse(self._archive, self._members[part], runs.start, end, runs.characters)
        return found


class _Runs:
    """Gathers the pieces of a text, but not the phonetic guide that may follow them."""

    def __init__(self) -> None:
        self._pieces: list[str] = []
        self._open = self._phonetic = False

    def start(self, tag: str, _: Attributes) -> None:
        tag = _local(tag)
        self._phonetic = self._phonetic or tag == "rPh"
        self._open = not self._phonetic and (tag in ("t", "v", "f") or tag in _MARGINS)

    def characters(self, text: str) -> None:
        if self._open:
            self._pieces.append(text)

    def end(self, tag: str) -> str:
        tag, self._open = _local(tag), False
        self._phonetic = self._phonetic and tag != "rPh"
        return tag

    def take(self) -> str:
        text = "".join(self._pieces)
        self._pieces.clear()
        return _ESCAPE.sub(lambda m: chr(int(m[1], 16)), text) if "_x" in text else text


class _Cells:
    def __init__(self, strings: Sequence[str], looks: dict[str, Look], from_1904: bool) -> None:
        self.survey = Survey()
        self._strings, self._looks, self._from_1904 = strings, looks, from_1904
        self._runs = _Runs()
        self.characters = self._runs.characters
        self._row, self._column = 0, -1
        self._cell: Attributes = {}
        self._formula: str | None = None
        self._value: str | None = None

    def start(self, tag: str, attributes: Attributes) -> None:
        tag = _local(tag)
        if tag == "c":
            self._column += 1
            if reference := attributes.get("r"):
                self._row, self._column = _position(reference)
            self._cell, self._formula, self._value = attributes, None, None
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), -1
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.survey.merges.append(Merge(*_position(first), *_position(last or first)))
        else:
            self._runs.start(tag, attributes)

    def end(self, tag: str) -> None:
        tag = self._runs.end(tag)
        if tag in ("v", "is"):
            self._value = self._runs.take() or self._value or ""
        elif tag == "c":
            if self._value is not None or self._formula is not None:
                self.survey.put(self._row, self._column, self._field())
        elif tag == "f":
            self._formula = self._runs.take()
        elif tag in _MARGINS:
            self.survey.asides.append(self._runs.take())

    def _field(self) -> str:
        kind, value = self._cell.get("t", "n"), self._value or ""
        if kind == "e":
            return error_value(value)
        if self._formula is not None and kind != "inlineStr":
            if self._value is None or (not value and kind != "str"):
                return UNSAVED
            self.survey.formula(self._row, self._column, value, self._formula)
        if not value or kind in ("str", "inlineStr"):
            return value
        if kind == "s":
            return self._strings[int(value)]
        if kind == "b":
            return "FALSE" if value in _NO else "TRUE"
        if kind == "d":
            return StoredDate(value.replace("T", " ").removesuffix(" 00:00:00"))
        try:
            number = float(value)
        except ValueError:
            return value
        return stored(number, self._looks.get(self._cell.get("s", "0"), ""), self._from_1904)


def _local(name: str) -> str:
    return name.rpartition(":")[2] if ":" in name else name


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]), _column(letters)


@cache
def _column(letters: str) -> int:
    if not (letters.isascii() and letters.isalpha() and len(letters) <= 3):
        raise ValueError("a cell has no valid reference")
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1
