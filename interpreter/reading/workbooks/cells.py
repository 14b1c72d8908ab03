"""The cells of an xlsx, xls or ods workbook, as fields of text."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from zipfile import ZipFile

from ...errors import RbcError, suggest
from ...model.columns import letters
from ...support import limits
from ..sources import ZIP_MARK, Source, size_text
from .ods import Ods
from .sheets import Sheet
from .surveys import Survey, TooLargeError
from .xls import Xls
from .xlsx import Xlsx

__all__ = ["Sheet", "Workbook"]

_USE_CSV = "Save the table as CSV, which can be far larger."


class Workbook:
    """A workbook held in memory. `sheet_names` lists its worksheets, `hidden` ones included."""

    def __init__(self, source: Source) -> None:
        source.check_size(limits.MAX_WORKBOOK_BYTES, _USE_CSV)
        self._source = source
        self.loaded: dict[str, Sheet] = {}
        content = source.read()
        with self._guard():
            self._book = self._unzip(content) if content.startswith(ZIP_MARK) else Xls(content)
        self.sheet_names = list(self._book.visible)
        self.hidden = [name for name, visible in self._book.visible.items() if not visible]
        self.visible = [name for name, visible in self._book.visible.items() if visible]

    def find(self, name: str) -> str:
        """The sheet with this name in any letter case."""
        for each in self.sheet_names:
            if each.strip().casefold() == name.strip().casefold():
                return each
        names = ", ".join(map(repr, self.sheet_names))
        hint = f"{suggest(name, self.sheet_names)} The sheets are {names}.".lstrip()
        raise self._source.error(f"there is no sheet {name!r}", hint)

    def sheet(self, name: str) -> Sheet:
        if name not in self.loaded:
            with self._guard():
                survey = self._book.survey(name)
            if survey.height * survey.width > limits.MAX_SHEET_CELLS:
                raise self._too_wide(f"the sheet {name!r}", survey)
            self.loaded[name] = survey.sheet(self._source.name, name)
        return self.loaded[name]

    def _unzip(self, content: bytes) -> Xlsx | Ods:
        archive = ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
            raise TooLargeError
        # This also fails where a part is larger than it claims to be.
        if damaged := archive.testzip():
            raise ValueError(f"the part {damaged} fails its checksum")
        names = {name.replace("\\", "/").lower() for name in archive.namelist()}
        if "xl/workbook.xml" in names:
            return Xlsx(archive)
        if "content.xml" in names:
            return Ods(archive)
        kind = "an xlsb workbook" if "xl/workbook.bin" in names else "a zip archive of other files"
        raise self._source.error(f"this is {kind}", "Save the table as xlsx, xls, ods or CSV.")

    def _too_large(self) -> RbcError:
        limit = size_text(limits.MAX_UNPACKED_BYTES)
        message = f"the workbook unpacks to more than the limit of {limit}"
        return self._source.error(message, _USE_CSV)

    def _too_wide(self, what: str, survey: Survey) -> RbcError:
        corner = f"{letters(survey.width - 1)}{survey.height}"
        limit = f"the limit of {limits.MAX_SHEET_CELLS:,} cells"
        hint = f"Clear any stray cell far from the table. {_USE_CSV}"
        if what != "the workbook" and len(self.sheet_names) > 1:
            hint += " If the table is on another sheet, name it with --sheet."
        return self._source.error(f"{what} reaches {corner}, beyond {limit}", hint)

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except (RbcError, KeyboardInterrupt, SystemExit):
            raise
        except TooLargeError as error:
            survey = error.survey
            raise self._too_wide("the workbook", survey) if survey else self._too_large() from None
        except MemoryError:
            raise self._source.error("the workbook is too large for the memory", _USE_CSV) from None
        except BaseException as error:  # A panic in python-calamine is not an Exception.
            if isinstance(error, PermissionError) or type(error).__name__ == "PasswordError":
                message, hint = "the workbook has a password", "Save a copy without one."
            else:
                message = f"the workbook is damaged or of an unknown kind ({str(error)[:120]})"
                hint = "Open it in Excel or LibreOffice and save it again as xlsx."
            raise self._source.error(message, hint) from error
