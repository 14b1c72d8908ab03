"""The cells of an xlsx, xls or ods workbook, as fields of text."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from zipfile import ZipFile

from ...errors import Place, RbcError, require, suggest
from ...support import limits
from ..fields import Fault, Records, StoredDate, StoredNumber
from ..sources import ZIP_MARK, Source, size_text
from .surveys import Survey
from .xls import survey_xls
from .zipped import Xlsx, survey_ods

_USE_CSV = "Save the table as CSV, which can be far larger."


@dataclass(frozen=True, slots=True)
class Sheet:
    """Rows count from 1 and columns from 0, so B7 is (7, 1).

    A cell is text, a StoredNumber, a StoredDate, or a Fault (an error value or unsaved formula).
    """

    file: str
    name: str
    values: list[list[object]]

    def cell(self, row: int, column: int) -> str:
        inside = 0 < row <= len(self.values) and 0 <= column < len(self.values[row - 1])
        return _field(self.values[row - 1][column]) if inside else ""

    def records(self) -> Records:
        for row, values in enumerate(self.values, 1):
            yield row, [_field(value) for value in values]

    def place(self, row: int, column: int | None = None) -> Place:
        if column is None:
            return Place(self.file, part=f"sheet {self.name!r}, row {row}")
        return Place(self.file, part=f"sheet {self.name!r}, cell {_letters(column)}{row}")


class Workbook:
    """A workbook held in memory. `sheet_names` lists its worksheets, `hidden` ones included."""

    def __init__(self, source: Source) -> None:
        source.check_size(limits.MAX_WORKBOOK_BYTES, _USE_CSV)
        calamine = require("python_calamine", "excel")
        self._source = source
        self._sheets: dict[str, Sheet] = {}
        self._xlsx: Xlsx | None = None
        content = source.read()
        with self._guard():
            by_name = self._survey_archive(content) if content.startswith(ZIP_MARK) else None
            surveys = survey_xls(content) if by_name is None else list(by_name.values())
            # xls and ods workbooks are loaded whole.
            if sum(each.rows * each.columns for each in surveys) > limits.MAX_SHEET_CELLS:
                raise self._too_wide("the workbook", max(surveys, key=lambda s: s.rows * s.columns))
            self._book: Any = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
            if by_name is None:
                by_name = dict(zip(self._book.sheet_names, surveys, strict=True))
            self._surveys = by_name
            worksheet, visible = calamine.SheetTypeEnum.WorkSheet, calamine.SheetVisibleEnum.Visible
            sheets = [each for each in self._book.sheets_metadata if each.typ == worksheet]
        self.sheet_names: list[str] = [each.name for each in sheets]
        self.hidden: list[str] = [each.name for each in sheets if each.visible != visible]

    def find(self, name: str) -> str:
        """The sheet with this name in any letter case."""
        for each in self.sheet_names:
            if each.strip().casefold() == name.strip().casefold():
                return each
        names = ", ".join(map(repr, self.sheet_names))
        hint = f"{suggest(name, self.sheet_names)} The sheets are {names}.".lstrip()
        raise self._source.error(f"there is no sheet {name!r}", hint)

    def sheet(self, name: str) -> Sheet:
        if name not in self._sheets:
            with self._guard():
                self._sheets[name] = self._load(name)
        return self._sheets[name]

    def _load(self, name: str) -> Sheet:
        survey = self._xlsx.survey(name) if self._xlsx else self._surveys[name]
        if survey.rows * survey.columns > limits.MAX_SHEET_CELLS:
            raise self._too_wide(f"the sheet {name!r}", survey)
        values = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        if survey.cells:  # They may lie beyond the last cell that has a value.
            values += [[] for _ in range(survey.rows - len(values))]
            width = max(survey.columns, len(values[0]))
            for row_values in values:
                row_values += [""] * (width - len(row_values))
            for (row, column), text in survey.cells.items():
                values[row][column] = text
        return Sheet(self._source.name, name, values)

    def _survey_archive(self, content: bytes) -> dict[str, Survey]:
        archive = ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
            limit = size_text(limits.MAX_UNPACKED_BYTES)
            message = f"the workbook unpacks to more than the limit of {limit}"
            raise self._source.error(message, _USE_CSV)
        # This also fails where a part is larger than it claims to be.
        if damaged := archive.testzip():
            raise ValueError(f"the part {damaged} fails its checksum")
        names = {name.replace("\\", "/").lower() for name in archive.namelist()}
        if "xl/workbook.xml" in names:
            self._xlsx = Xlsx(archive)
            return {}
        if "content.xml" in names:
            return survey_ods(archive)
        kind = "an xlsb workbook" if "xl/workbook.bin" in names else "a zip archive of other files"
        raise self._source.error(f"this is {kind}", "Save the table as xlsx, xls, ods or CSV.")

    def _too_wide(self, what: str, survey: Survey) -> RbcError:
        corner = f"{_letters(survey.columns - 1)}{survey.rows}"
        limit = f"the limit of {limits.MAX_SHEET_CELLS:,} cells"
        hint = f"Clear any stray cell far from the table. {_USE_CSV}"
        if self._xlsx and len(self.sheet_names) > 1:
            hint += " If the table is on another sheet, name it with --sheet."
        return self._source.error(f"{what} reaches {corner}, beyond {limit}", hint)

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except (RbcError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # A panic in python-calamine is not an Exception.
            if isinstance(error, PermissionError) or type(error).__name__ == "PasswordError":
                message, hint = "the workbook has a password", "Save a copy without one."
            else:
                message = f"the workbook is damaged or of an unknown kind ({str(error)[:120]})"
                hint = "Open it in Excel or LibreOffice and save it again as xlsx."
            raise self._source.error(message, hint) from error


def _field(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float | int):
        text = repr(value).removesuffix(".0")
        return StoredNumber(text) if text[-1].isdigit() else Fault(f"{text} is not a finite number")
    return StoredDate(value)


def _letters(column: int) -> str:
    letters = ""
    while column >= 0:
        letters = chr(ord("A") + column % 26) + letters
        column = column // 26 - 1
    return letters
