"""Reading a filing from CSV, TOML, JSON or a workbook, with no knowledge of any edition."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from pathlib import PurePath

from ...model.filing import Filing
from ...support import limits
from ...support.saving import FilePath
from ..digests import held, input_file
from ..layouts import Layout, NoTableError, find_layout, in_workbook
from ..options import ReadOptions
from ..scales import Sign, scale_notes, signs_in_sheets, signs_in_text
from ..sources import Source, open_source
from ..tables import Table
from ..text import decode, detect_encoding, encoding_notes
from .builder import FilingBuilder
from .tabular import FILING_COLUMNS, read_table

_SENTENCE = 50
_OTHERS_SCALE = re.compile(r"\S *\[ *scale *=", re.IGNORECASE)
_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*[{\]])')
_TOML = re.compile(r'(?:\s|#.*+)*+(?:\[[^\n,;\t]+\][ \t]*\n\s*)?(?!sep=)(?:[\w.-]+|"[^"\n]+") *=')
_TABLE_HEADER = re.compile(r"^[^=#\n]*[,;\t|][^=\n]*+$", re.MULTILINE)


def read_filing(path: FilePath, options: ReadOptions | None = None) -> Filing:
    """The filing as it was written. One InputError reports every problem in it."""
    options = options or ReadOptions()
    source = held(open_source(path, limits.MAX_FILING_BYTES))
    builder = FilingBuilder(source.name, options.scale)
    sheets: list[str] = []
    if source.is_workbook():
        signs = _read_workbook(source, options, builder, sheets)
    else:
        signs = _read_text(source, options, builder)
    # Such as `bonds.csv[scale=thousands]` speaks of another file.
    signs = (sign for sign in signs if not _OTHERS_SCALE.search(sign[1]))
    builder.notes[:0] = scale_notes(chain(signs, builder.signs), builder.scale)
    sheets = [name for name in sheets if name not in builder.empty_sheets]
    return replace(builder.finish(), read=(input_file(source),), sheets=tuple(sheets))


def _read_workbook(
    source: Source, options: ReadOptions, builder: FilingBuilder, sheets: list[str]
) -> Iterable[Sign]:
    from ..workbooks.cells import Workbook
    from .blanks import read_blank

    book = Workbook(source)
    sheets += book.visible
    if read_blank(book, options, builder):
        # Its own sentences may ask whether an amount is in thousands, and are no sign of it.
        signs = signs_in_sheets(book.loaded.values())
        return (sign for sign in signs if len(sign[1]) < _SENTENCE)
    try:
        return _read_table(in_workbook(source, book, FILING_COLUMNS, options), builder)
    except NoTableError:
        from .forms import read_sheets

        if not read_sheets(book, options, builder):
            raise
    return signs_in_sheets(book.loaded.values())


def _read_text(source: Source, options: ReadOptions, builder: FilingBuilder) -> Iterable[Sign]:
    encoding = detect_encoding(source, options.encoding)
    text = decode(source, encoding)
    if not text.strip():
        raise source.error("the file is empty")
    if kind := _document_kind(PurePath(source.name).suffix.lower(), text):
        from .documents import read_json, read_toml

        builder.notes += encoding_notes(encoding, options.encoding)
        if kind == ".toml":
            read_toml(text, options.decimal, builder)
        elif read_json(text, options.decimal, builder):
            return ()
        return signs_in_text(source, encoding)
    try:
        return _read_table(find_layout(source, FILING_COLUMNS, options), builder)
    except NoTableError:
        from .forms import read_lines

        builder.notes += encoding_notes(encoding, options.encoding)
        if not read_lines(source, encoding, options, builder):
            raise
    return signs_in_text(source, encoding)


def _read_table(layout: Layout, builder: FilingBuilder) -> Iterable[Sign]:
    read_table(Table(layout), builder)
    return layout.signs_of_scale()


def _document_kind(suffix: str, text: str) -> str | None:
    head = text[:20_000]
    if _JSON.match(head):
        return ".json"
    if suffix in (".json", ".toml"):
        return suffix
    # A table may start with a title such as edition=life-2022.
    if _TOML.match(head) and not _TABLE_HEADER.search(head):
        return ".toml"
    return None
