"""Reading an xls workbook: its values with python-calamine, the rest from its records ([MS-XLS]).

That library shows an error value or an uncalculated formula as an empty cell, and drops formats.
It loads every sheet whole, so the sizes are checked first.
"""

from __future__ import annotations

import io
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import dropwhile, takewhile
from struct import iter_unpack, unpack_from
from typing import Any

from ...errors import require
from ...support import limits
from .number_formats import Look, look_of, stored
from .sheets import Merge
from .surveys import UNSAVED, Survey, TooLargeError, error_value

_FORMULA, _EOF, _PASSWORD, _SHEET, _STRINGS = 0x0006, 0x000A, 0x002F, 0x0085, 0x00FC
_NUMBERS, _DIMENSIONS, _BOOLEAN_OR_ERROR, _SHARED_TEXT = 0x00BD, 0x0200, 0x0205, 0x00FD
_START, _FORMAT, _STYLE, _FROM_1904, _MERGES = 0x0809, 0x041E, 0x00E0, 0x0022, 0x00E5
_HEADER, _FOOTER, _TEXT_BOX, _MORE = 0x0014, 0x0015, 0x01B6, 0x003C
_CELLS = {_FORMULA, _NUMBERS, _BOOLEAN_OR_ERROR, _SHARED_TEXT, 0x00D6, 0x0203, 0x0204, 0x027E}
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}

# Its kind, its body, and where the body starts.
_Record = tuple[int, bytes, int]


class Xls:
    """PermissionError means that it has a password."""

    def __init__(self, content: bytes) -> None:
        calamine, copy = require("python_calamine", "excel"), io.BytesIO(content)
        container, name, stream = _open_container(content, copy)
        head = list(_records(stream, 0))
        if any(kind == _PASSWORD for kind, *_ in head):
            raise PermissionError
        self._from_1904 = any(kind == _FROM_1904 and body[0] for kind, body, _ in head)
        self._looks, self._lengths = _looks(head), list(_text_lengths(head, len(stream)))
        self._characters, self._has_results = 0, False
        offsets = [unpack_from("<I", body)[0] for kind, body, _ in head if kind == _SHEET]
        if len(set(offsets)) < len(offsets):
            raise ValueError("it lists a sheet twice")
        sheets = [self._walk(stream, offset) for offset in offsets]
        areas = [survey.height * survey.width for survey, _ in sheets]
        if sum(areas) > limits.MAX_SHEET_CELLS:
            raise TooLargeError(sheets[areas.index(max(areas))][0])
        if self._characters > limits.MAX_UNPACKED_BYTES:
            raise TooLargeError
        # python-calamine fails on a number too large for its format of time, so it sees no format.
        plain = bytearray(stream)
        for start in (start for kind, _, start in head if kind == _STYLE):
            plain[start + 2 : start + 4] = bytes(2)
        container.write_stream(name, bytes(plain))
        self._book: Any = calamine.CalamineWorkbook.from_filelike(io.BytesIO(copy.getvalue()))
        self._sheets = dict(zip(self._book.sheet_names, sheets, strict=True))
        self.visible: dict[str, bool] = {
            each.name: each.visible == calamine.SheetVisibleEnum.Visible
            for each in self._book.sheets_metadata
            if each.typ == calamine.SheetTypeEnum.WorkSheet
        }

    def survey(self, name: str) -> Survey:
        survey, looks = self._sheets[name]
        values = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for (row, column), look in looks.items():
            if row <= len(values) and column < len(values[row - 1]):
                value = values[row - 1][column]
                if isinstance(value, bool):
                    value = "TRUE" if value else "FALSE"
                text = value if isinstance(value, str) else stored(value, look, self._from_1904)
                survey.put(row, column, text)
        # The format always stores a result. Libraries that do not calculate store empty text.
        while survey.zeros and not self._has_results:
            survey.put(*survey.zeros.pop(), UNSAVED)
        return survey

    def _walk(self, stream: bytes, offset: int) -> tuple[Survey, dict[tuple[int, int], Look]]:
        """All but the values, and the look of each cell that has one."""
        survey, previous = Survey(), 0
        looks: dict[tuple[int, int], Look] = {}
        for kind, body, _ in _records(stream, offset):
            if kind == _DIMENSIONS and len(body) >= 12:
                top, bottom, left, right = unpack_from("<IIHH", body)
                if not (top <= bottom <= 65_536 and left <= right <= 256):
                    raise ValueError("a sheet's dimensions are impossible")
            elif kind == _MERGES:
                for top, bottom, left, right in iter_unpack("<4H", body[2:]):
                    survey.merges.append(Merge(top + 1, left, bottom + 1, right))
            elif kind in (_HEADER, _FOOTER) or (previous, kind) == (_TEXT_BOX, _MORE):
                survey.asides.append(_text(body if kind == _MORE else body[2:]))
            elif kind in _CELLS:
                self._cell(kind, body, survey, looks)
            previous = kind
        return survey, looks

    def _cell(
        self, kind: int, body: bytes, survey: Survey, looks: dict[tuple[int, int], Look]
    ) -> None:
        row, column = unpack_from("<HH", body)
        row += 1
        special = body[6] if kind == _FORMULA and body[12:14] == b"\xff\xff" else None
        if kind == _FORMULA:
            self._has_results = self._has_results or special != 3
            zero = special == 3 or not any(body[6:14])
            (survey.zeros if zero else survey.results).append((row, column))
        if special == 2 or (kind == _BOOLEAN_OR_ERROR and body[7]):
            survey.put(row, column, error_value(_ERRORS.get(body[8 if special else 6], "#N/A")))
            return
        if kind == _SHARED_TEXT:
            self._characters += self._lengths[unpack_from("<I", body, 6)[0]]
        for i in range((len(body) - 6) // 6 if kind == _NUMBERS else 1):
            survey.reach(row, column + i)
            looks[row, column + i] = self._looks.get(unpack_from("<H", body, 4 + 6 * i)[0], "")


def _looks(head: list[_Record]) -> dict[int, Look]:
    excel_95 = unpack_from("<H", head[0][1])[0] < 0x0600
    codes = {
        unpack_from("<H", body)[0]: body[3:].decode("latin-1") if excel_95 else _text(body[4:])
        for kind, body, _ in head
        if kind == _FORMAT
    }
    formats = (unpack_from("<H", body, 2)[0] for kind, body, _ in head if kind == _STYLE)
    return {style: look_of(number, codes) for style, number in enumerate(formats)}


def _text(flagged: bytes) -> str:
    return flagged[1:].decode("utf-16-le" if flagged and flagged[0] & 1 else "latin-1", "replace")


def _text_lengths(head: list[_Record], size: int) -> Iterator[int]:
    """The length of each shared text. One can run on into the next record, in another width."""
    records = dropwhile(lambda record: record[0] != _STRINGS, head)
    bodies = (body for _, body, _ in takewhile(lambda r: r[0] in (_STRINGS, _MORE), records))
    body, at = next(bodies, bytes(8)), 8
    if unpack_from("<I", body, 4)[0] > size:
        raise ValueError("it lists more text than it holds")
    while True:
        while at >= len(body):
            at, body = at - len(body), next(bodies, b"")
            if not body:
                return
        left, flags = unpack_from("<HB", body, at)
        yield left
        at, extra = at + 3, 0
        if flags & 8:
            at, extra = at + 2, 4 * unpack_from("<H", body, at)[0]
        if flags & 4:
            at, extra = at + 4, extra + unpack_from("<I", body, at)[0]
        while left > (room := (len(body) - at) >> (flags & 1)):
            body = next(bodies, b"")
            left, flags, at = left - room, body[0], 1
        at += (left << (flags & 1)) + extra


def _records(stream: bytes, offset: int) -> Iterator[_Record]:
    """A sheet's own records, without those of any chart within it."""
    depth = 0
    while True:
        kind, length = unpack_from("<HH", stream, offset)
        depth += (kind == _START) - (kind == _EOF)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[offset + 4 : offset + 4 + length], offset + 4
        offset += 4 + length


def _open_container(content: bytes, copy: io.BytesIO) -> tuple[Any, str, bytes]:
    """The container, open on `copy`, and the name and content of its stream of records."""
    # olefile lets two faults through on which python-calamine would use up the memory.
    shift, table_count, small_count, extra_count = unpack_from("<H12xI16xI4xI", content, 30)
    if shift not in (9, 12) or max(table_count, small_count, extra_count) << shift > len(content):
        raise ValueError("its header is impossible")
    try:
        container = require("olefile", "excel").OleFileIO(copy, write_mode=True)
        if container.exists("encryptedpackage"):
            raise PermissionError
        name = next(filter(container.exists, ("workbook", "book")), None)
        if name is None:
            raise ValueError("it holds no sheets")
        if max(container.get_size(name), container.root.size) > len(content):
            raise ValueError("it is cut short")
        stream: bytes = container.openstream(name).read()
        for table in (container.fat, container.minifat or ()):
            TopologicalSorter({sector: [after] for sector, after in enumerate(table)}).prepare()
    except CycleError:
        raise ValueError("its sectors form a loop") from None
    return container, name, stream
