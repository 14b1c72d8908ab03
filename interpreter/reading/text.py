"""Text in whatever encoding and line ends an editor or spreadsheet saved."""

from __future__ import annotations

import codecs
import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from ..support import limits
from ..support.saving import FilePath
from .sources import Source, open_source

_CHUNK = 1 << 20
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark it starts with.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = {
    b"PK\x03\x04": "a workbook or zip archive",
    b"\xd0\xcf\x11\xe0": "a Microsoft Office file",
    b"%PDF-": "a PDF file",
    b"\x1f\x8b": "a gzip archive",
    b"PAR1\x15": "a Parquet file",
    b"\x89PNG": "an image",
}
_HINT = "Save it as UTF-8, or name its encoding with --encoding."


def read_text(
    path: FilePath, encoding: str | None = None, limit: int = limits.MAX_TEXT_BYTES
) -> str:
    """The whole of a text file of at most `limit` bytes, with every line end as a newline."""
    source = open_source(path, limit)
    return decode(source, detect_encoding(source, encoding))


def decode(source: Source, encoding: str) -> str:
    with open_text(source, encoding) as stream:
        return stream.read().lstrip("\ufeff")


@contextmanager
def open_text(source: Source, encoding: str) -> Iterator[TextIO]:
    with source.open() as raw, io.TextIOWrapper(raw, encoding) as stream:
        try:
            yield stream
        except UnicodeError as error:
            raise source.error(f"the text cannot be read as {encoding}", _HINT) from error


def detect_encoding(source: Source, given: str | None = None) -> str:
    """A codec that decodes the whole file. A byte-order mark outranks `given`."""
    if given is not None:
        try:
            "a".encode(given)
        except (LookupError, ValueError) as error:
            hint = "Give --encoding a name such as utf-8, utf-16 or cp1252."
            raise source.error(f"{given!r} is not a text encoding", hint) from error
    head = source.read(4096)
    for mark, kind in _BINARY.items():
        if head.startswith(mark):
            raise source.error(f"this is {kind}, not a text file")
    marked = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    unmarked = _unmarked_utf16(head)
    if unmarked and given and codecs.lookup(given).name == "utf-16":
        given = unmarked
    known = marked or given or unmarked
    encoding = known or "utf-8"
    if _decodes(source, encoding):
        return encoding
    # Real UTF-8 beside bytes that are not means another code page, or two of them mixed.
    if not known and not _has_utf8(source) and _decodes(source, "cp1252"):
        return "cp1252"
    line = _first_line_with(source, encoding, "\ufffd")
    wanted = known or "UTF-8 or Windows-1252"
    raise source.error(f"the text is not in the {wanted} encoding throughout", _HINT, line)


def encoding_notes(encoding: str, given: str | None) -> list[str]:
    if encoding == "cp1252" and given is None:
        return ["The file is not UTF-8, so it was read as Windows-1252; --encoding names another."]
    return []


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) * 4 > len(head) and min(even, odd) * 8 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _chunks(source: Source, encoding: str, errors: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    with source.open() as stream:
        while chunk := stream.read(_CHUNK):
            yield decoder.decode(chunk)
    yield decoder.decode(b"", final=True)


def _decodes(source: Source, encoding: str) -> bool:
    if encoding not in source.decodes:
        source.decodes[encoding] = _decodes_throughout(source, encoding)
    return source.decodes[encoding]


def _decodes_throughout(source: Source, encoding: str) -> bool:
    try:
        if any("\0" in text for text in _chunks(source, encoding, "strict")):
            line = _first_line_with(source, encoding, "\0")
            raise source.error("this is not a text file: it holds a NUL byte", line=line)
    except UnicodeError:
        return False
    return True


def _has_utf8(source: Source) -> bool:
    found = False
    for text in _chunks(source, "utf-8", "ignore"):
        if "\0" in text:
            raise source.error("this is not a text file: it holds binary data")
        found = found or not text.isascii()
    return found


def _first_line_with(source: Source, encoding: str, character: str) -> int | None:
    line = 1
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    try:
        for text in _chunks(source, encoding, "replace"):
            before, found, _ = newlines.decode(text).partition(character)
            line += before.count("\n")
            if found:
                return line
    except UnicodeError:
        pass
    return None
