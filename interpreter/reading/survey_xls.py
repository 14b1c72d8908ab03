"""Surveying the sheets of an xls workbook from its records ([MS-CFB] and [MS-XLS])."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from struct import iter_unpack, unpack_from

from rbcspec.reading.surveys import UNSAVED, Survey, error_value

_LAST_SECTOR = 0xFFFFFFFA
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
    shift = unpack_from("<H", content, 30)[0]
    counts = unpack_from("<9I", content, 40)
    _, table_count, directory, _, cutoff, small_start, small_count, extra, extra_count = counts
    if shift not in (9, 12) or max(table_count, small_count, extra_count) << shift > len(content):
        raise ValueError("its header is impossible")
    size = 1 << shift
    sectors = content[size:]
    listed = _integers(content[76:512])
    for _ in range(extra_count):
        *more, extra = _integers(sectors[extra * size : (extra + 1) * size])
        listed += more
    if extra < _LAST_SECTOR:
        raise ValueError("its list of sectors does not end")
    table = _integers(b"".join(sectors[i * size : (i + 1) * size] for i in listed[:table_count]))
    entries = [
        (name[: max(used - 2, 0)].decode("utf-16-le", "replace").lower(), start, length)
        for name, used, start, length in iter_unpack(
            "<64sH50xII4x", _chain(sectors, size, table, directory)
        )
    ]
    streams = {name: (start, length) for name, start, length in reversed(entries)}
    if "encryptedpackage" in streams:
        raise PermissionError
    if not (found := streams.get("workbook") or streams.get("book")):
        raise ValueError("it holds no sheets")
    start, length = found
    small_sectors = _chain(sectors, size, table, entries[0][1]) if entries[0][2] else b""
    small_table = _integers(_chain(sectors, size, table, small_start)) if small_count else []
    if max(length, entries[0][2]) > len(content):
        raise ValueError("it is cut short")
    if length < cutoff:
        return _chain(small_sectors, 64, small_table, start)[:length]
    return _chain(sectors, size, table, start)[:length]


def _chain(sectors: bytes, size: int, table: Sequence[int], index: int) -> bytes:
    pieces: list[bytes] = []
    while index < _LAST_SECTOR:
        if len(pieces) * size > len(sectors):
            raise ValueError("its sectors form a loop")
        pieces.append(sectors[index * size : (index + 1) * size])
        index = table[index]
    return b"".join(pieces)


def _integers(content: bytes) -> list[int]:
    return list(unpack_from(f"<{len(content) // 4}I", content))
