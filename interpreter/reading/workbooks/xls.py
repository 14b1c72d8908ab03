"""Surveying the sheets of an xls workbook from its records ([MS-XLS]).

xlrd does not say which cells are formulas, so the records are walked here.
"""

from __future__ import annotations

import io
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from struct import unpack_from

from ...errors import require
from .surveys import UNSAVED, Survey, error_value

_FORMULA, _EOF, _PASSWORD, _SHEET, _STRINGS = 0x0006, 0x000A, 0x002F, 0x0085, 0x00FC
_NUMBERS, _DIMENSIONS, _BOOLEAN_OR_ERROR = 0x00BD, 0x0200, 0x0205
_CELLS = {_FORMULA, _NUMBERS, _BOOLEAN_OR_ERROR, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x027E}
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def survey_xls(content: bytes) -> list[Survey]:
    """A survey for each sheet, in order. PermissionError means that it has a password."""
    stream = _workbook_stream(content)
    surveys: list[Survey] = []
    empty_results: list[tuple[Survey, tuple[int, int]]] = []
    has_results = False
    for offset in _sheet_offsets(stream):
        surveys.append(survey := Survey())
        for kind, body in _records(stream, offset):
            if kind == _DIMENSIONS and len(body) >= 12:
                top, bottom, left, right = unpack_from("<IIHH", body)
                if not (top <= bottom <= 65_536 and left <= right <= 256):
                    raise ValueError("a sheet's dimensions are impossible")
            if kind not in _CELLS:
                continue
            row, column = unpack_from("<HH", body)
            survey.reach(row, column + ((len(body) - 12) // 6 if kind == _NUMBERS else 0))
            special = body[6] if kind == _FORMULA and body[12:14] == b"\xff\xff" else None
            if special == 2 or (kind == _BOOLEAN_OR_ERROR and body[7]):
                code = body[8 if special else 6]
                survey.cells[row, column] = error_value(_ERRORS.get(code, "#N/A"))
            if special == 3:
                empty_results.append((survey, (row, column)))
            elif kind == _FORMULA:
                has_results = True
    # The format always stores a result. Libraries that do not calculate store empty text.
    if not has_results:
        for survey, cell in empty_results:
            survey.cells[cell] = UNSAVED
    return surveys


def _sheet_offsets(stream: bytes) -> list[int]:
    offsets = []
    for kind, body in _records(stream, 0):
        if kind == _PASSWORD:
            raise PermissionError
        if kind == _STRINGS and unpack_from("<I", body, 4)[0] > len(stream):
            raise ValueError("it lists more text than it holds")
        if kind == _SHEET:
            offsets.append(unpack_from("<I", body)[0])
    return offsets


def _records(stream: bytes, offset: int) -> Iterator[tuple[int, bytes]]:
    while True:
        kind, length = unpack_from("<HH", stream, offset)
        if kind == _EOF:
            return
        yield kind, stream[offset + 4 : offset + 4 + length]
        offset += 4 + length


def _workbook_stream(content: bytes) -> bytes:
    # olefile lets two faults through on which python-calamine would use up the memory.
    shift, table_count, small_count, extra_count = unpack_from("<H12xI16xI4xI", content, 30)
    if shift not in (9, 12) or max(table_count, small_count, extra_count) << shift > len(content):
        raise ValueError("its header is impossible")
    try:
        container = require("olefile", "excel").OleFileIO(io.BytesIO(content))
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
    return stream
