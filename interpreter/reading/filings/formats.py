"""Reading a filing from CSV, TOML, JSON or a workbook, with no knowledge of any edition."""

from __future__ import annotations

import re
from pathlib import PurePath

from ...model.filing import Filing
from ...support import limits
from ...support.saving import FilePath
from ..layouts import find_layout
from ..options import ReadOptions
from ..sources import open_source
from ..text import decode, detect_encoding, encoding_notes
from .builder import FilingBuilder
from .tabular import FILING_COLUMNS, read_table

_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*[{\]])')
_TOML = re.compile(r'(?:\s|#.*+)*+(?:\[[^\n,;\t]+\][ \t]*\n\s*)?(?!sep=)(?:[\w.-]+|"[^"\n]+") *=')
_TABLE_HEADER = re.compile(r"^[^=#\n]*[,;\t|][^=\n]*+$", re.MULTILINE)


def read_filing(path: FilePath, options: ReadOptions | None = None) -> Filing:
    """The filing as it was written. One InputError reports every problem in it."""
    options = options or ReadOptions()
    source = open_source(path, limits.MAX_FILING_BYTES)
    builder = FilingBuilder(source.name)
    if source.is_workbook():
        from ..workbooks.cells import Workbook
        from .blanks import read_blank

        if read_blank(Workbook(source), options, builder):
            return builder.finish()
    else:
        encoding = detect_encoding(source, options.encoding)
        text = decode(source, encoding)
        if not text.strip():
            raise source.error("the file is empty")
        if kind := _document_kind(PurePath(source.name).suffix.lower(), text):
            from .documents import read_json, read_toml

            builder.notes += encoding_notes(encoding, options.encoding)
            (read_json if kind == ".json" else read_toml)(text, options.decimal, builder)
            return builder.finish()
    read_table(find_layout(source, FILING_COLUMNS, options), options.decimal, builder)
    return builder.finish()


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
