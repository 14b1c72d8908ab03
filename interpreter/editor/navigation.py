"""Where something is defined, where it is used, and what a file holds."""

from __future__ import annotations

import re
from collections.abc import Iterator

from lsprotocol import types

from ..errors import Place
from ..language.definitions import KINDS
from ..model.book import Book, number_key
from ..model.records import members_named
from .document import Document, Extent
from .occurrences import NUMBERED, Occurrence, Setting
from .view import View
from .workspace import Workspace

Found = tuple[Document, Extent]

_Kind = types.SymbolKind
_SYMBOLS = dict.fromkeys(KINDS, _Kind.Variable) | {"line": _Kind.Field, "lines": _Kind.Array}
_SYMBOLS |= dict.fromkeys(("factor", "bands", "table", "matrix"), _Kind.Constant)
_SYMBOLS |= dict.fromkeys(("page", "proposal", "edition"), _Kind.Module)
_SYMBOLS |= dict.fromkeys(("renumber", "carry"), _Kind.Operator)
_SYMBOLS |= {"example": _Kind.Event, "check": _Kind.Boolean, "footnote": _Kind.String}


def definitions(workspace: Workspace, view: View, position: types.Position) -> list[Found]:
    """From a statement that changes something, this leads to what it changes."""
    found = view.occurrence_at(*view.document.locate(position))
    if found is None:
        return []
    if found.kind == "member":  # It may well be defined in the statement that uses it.
        places_of = ((workspace.document(p.file), p) for p in _places(view, found, found.book))
        return [(each, each.whole_row(place.line or 1)) for each, place in places_of]
    start = _statement(view, view.document.name, found.extent.row)
    for book in (found.book, view.books[0]):
        places: dict[tuple[str, int], Place] = {}
        for place in _places(view, found, book):
            places.setdefault(_statement(view, place.file, place.line or 1), place)
        if elsewhere := [place for statement, place in places.items() if statement != start]:
            documents = ((workspace.document(place.file), place) for place in elsewhere)
            return [(each, each.whole_row(place.line or 1)) for each, place in documents]
    return [(view.document, found.extent)] if found.role != "use" else []


def _places(view: View, found: Occurrence, book: Book) -> Iterator[Place]:
    """For a line: where it was added, then each later statement whose formula is in force."""
    if found.kind == "line" and (line := book.lines.get(found.key)):
        yield line.place
        for box in line.boxes:
            if box.place.file != line.place.file and found.column in (None, box.column):
                yield box.place
    elif found.kind == "member":
        yield from (member.place for member in members_named(book, found.key))
    elif named := book.definition(found.key):
        yield named.place
    elif page := book.pages.get(found.key):
        yield page.place
    elif found.kind == "id":
        yield from (statement.place for statement in view.library.statements(found.key))


def _statement(view: View, file: str, row: int) -> tuple[str, int]:
    """In this file, the row on which the statement starts."""
    starts = (each.source.line for each in view.settings if file == view.document.name)
    return file, max((start for start in starts if start <= row), default=row)


def references(
    workspace: Workspace, view: View, position: types.Position, declarations: bool
) -> Iterator[Found]:
    """In every page and proposal of the formula, under whatever number the line has there."""
    wanted = view.occurrence_at(*view.document.locate(position))
    if wanted is None:
        return
    for other in view.relatives(workspace):
        for each in other.occurrences:
            listed = each.role == "use" or (declarations and each.role == "declaration")
            if listed and _refers(each, wanted):
                yield other.document, each.extent


def _refers(found: Occurrence, wanted: Occurrence) -> bool:
    if found.kind == wanted.kind == "name":  # A table stands for each of its factors.
        short, long = sorted((found.key, wanted.key), key=len)
        return short in (long, long.partition(".")[0])
    if found.kind == wanted.kind == "line" and found.starts:
        ids = (found.starts, wanted.key, found.key)
        for book in (found.book, wanted.book):
            lines = [book.lines[each] for each in ids if each in book.lines]
            if len(lines) == len(ids) and len({line.page for line in lines}) == 1:
                first, middle, last = (number_key(line.number) for line in lines)
                return first < middle <= last
    return found.key == wanted.key and (found.kind == "line") == (wanted.kind == "line")


def outline(view: View) -> list[types.DocumentSymbol]:
    """Statements, under the headings of their passages."""
    document, symbols = view.document, []
    ends = [(part.place.line or 1) - 1 for part in view.parts[1:]] + [len(document.rows)]
    for part, end in zip(view.parts, ends, strict=True):
        statements = (Setting(source, "") for block in part.blocks for source in block)
        children = [symbol for each in statements if (symbol := _symbol(document, each))]
        if part.heading:
            heading = _spanning(document, part.heading, _Kind.Namespace, part.place.line or 1, end)
            heading.children = children
            children = [heading]
        symbols += children
    return symbols


def _symbol(document: Document, setting: Setting) -> types.DocumentSymbol | None:
    (verb, kind, key), source = setting.opening, setting.source
    if kind not in _SYMBOLS:
        return None
    numbered = NUMBERED.match(source.text)
    caption = re.match(r'[^"“\n]*["“]([^"”\n]*)', source.text)
    words = [numbered[0] if numbered else f"{verb} {kind} {key}", caption[1] if caption else ""]
    name, last = " ".join(" ".join(words).split()), source.line + source.text.count("\n")
    return _spanning(document, name, _SYMBOLS[kind], source.line, last)


def _spanning(
    document: Document, name: str, kind: types.SymbolKind, first: int, last: int
) -> types.DocumentSymbol:
    whole = types.Range(
        types.Position(first - 1, 0), document.position(last, len(document.row(last)))
    )
    return types.DocumentSymbol(name, kind, whole, document.range(document.whole_row(first)))
