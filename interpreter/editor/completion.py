"""What could be typed next: the grammar says which kinds of thing, and the pages say which ones."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from lsprotocol import types

from ..language.definitions import KINDS, kind_of
from ..language.parser import may_follow
from ..language.statement import Source
from ..model.book import Book, Factor, Line, Table
from ..model.records import Records
from .document import Extent
from .occurrences import NUMBERED, PAGE, Setting
from .view import View

_Kind = types.CompletionItemKind
_LINE = re.compile(rf"(?:({PAGE})[ \t]+)?(?:Column ?\(\d+\) +)?\b(?:L|Line ?)\($")
_COLUMN = re.compile(r"(?:(?<![A-Za-z])C|Column ?)\($")
_AFTER = {"banded by": "bands", "correlated by": "matrix", "not for": "company", "from": "table"}
_AFTER |= {"one of": "words", "rows of": "records", "is among": "ranking"}
_AFTER |= {f"{verb} {kind}": kind for verb in ("change", "strike") for kind in KINDS}
_IN_FORMULAS = ("factor", "bands", "table", "matrix", "formula")
_FIGURES = ("headline", "component", "subtotal")
_FUNCTIONS = ("greatest of", "least of", "square root of", "sum of")
_PHRASES = {
    "_CORRELATED": "correlated by",
    "AMONG": "row is among",
    "AVERAGE": "average of",
    "COUNT_DISTINCT": "count of distinct",
    "COUNT_ROWS": "count of rows",
    "IS_ONE_OF": "is one of",
    "LOOK_UP": "look up",
    "PAYMENT": "level payment on",
    "ROUNDED": "rounded to",
}


@dataclass(frozen=True, slots=True)
class _Choice:
    label: str
    detail: str
    kind: types.CompletionItemKind
    # What is typed after the label, if it is not there already.
    closing: str = ""


def completions(view: View, position: types.Position) -> list[types.CompletionItem]:
    row, index = view.document.locate(position)
    text = view.document.row(row)
    setting = _setting(view, row, text[:index])
    if setting is None:
        return []
    header = setting.opening[1] in ("edition", "proposal") or re.search(
        r"[A-Z\d]-\w*$", text[:index]
    )
    start = len(re.sub(r"[\w.-]*$" if header else r"[\w.]*$", "", text[:index]))
    lead = setting.source.text[: len(setting.source.text) - (index - start)]
    book = view.books[0 if setting.is_old(len(lead)) else 1]
    typed = view.document.range(Extent(row, start, index))
    closed = re.match(r"[\w.]*\)", text[index:])
    return [
        types.CompletionItem(
            choice.label,
            types.CompletionItemLabelDetails(description=choice.detail),
            kind=choice.kind,
            detail=choice.detail,
            sort_text=f"{order:05}",
            filter_text=f"{choice.label} {choice.detail}" if choice.closing else None,
            text_edit=types.TextEdit(typed, choice.label + ("" if closed else choice.closing)),
        )
        for order, choice in enumerate(_choices(view, book, setting, lead))
    ]


def _setting(view: View, row: int, typed: str) -> Setting | None:
    """The statement or the row of prose, as far as the cursor."""
    above = sorted((s for s in view.settings if s.source.line <= row), key=lambda s: s.source.line)
    block = next((rows for part in view.parts for rows in part.fenced if row in rows), None)
    if block is None:
        here = [each for each in above if each.source.line == row and each.prose]
        return replace(here[-1], source=Source("", row, typed)) if here else None
    last = above[-1]
    indent = len(last.source.text) - len(last.source.text.lstrip())
    starts = len(typed) - len(typed.lstrip()) <= indent
    first = row if starts or last.source.line not in block else last.source.line
    rows = [*view.document.rows[first - 1 : row - 1], typed]
    page = next((each.page for each in reversed(above) if each.page), "")
    return Setting(Source("", first, "\n".join(rows)), page)


def _choices(view: View, book: Book, setting: Setting, lead: str) -> Iterable[_Choice]:
    row = lead.rpartition("\n")[2]
    mention = re.search(r"\[\[([^\[\]]*)$", row)
    if setting.prose and re.fullmatch(r"##\s+", row):
        return _pages(book)
    if not mention and (setting.prose or re.search(r'["“#]', re.sub(r'"[^"]*"|“[^”]*”', "", row))):
        return ()
    if cell := _LINE.search(row):
        start = re.search(rf"({PAGE})[ \t]+\S+\s+through\s+$", row[: cell.start()])
        page = cell[1] or (start[1] if start else setting.page)
        return (_Choice(n.number, n.caption, _Kind.Field, ")") for n in _lines(book, page))
    on = re.search(rf"\b({PAGE})[ \t]+(L\([\w.]+\)C\()?$", row)
    if _COLUMN.search(row):
        found = book.pages.get(on[1] if on else setting.page)
        columns = found.columns.items() if found else ()
        return (_Choice(str(number), title, _Kind.Field, ")") for number, title in columns)
    if on and on[1] in book.pages and setting.opening[1] not in ("page", "edition"):
        return _references(book, on[1])
    if mention:
        return [
            *_references(book, setting.page),
            *_names(book, _IN_FORMULAS),
            *_line_names(book),
            *_pages(book),
        ]
    return _in_statement(view, book, setting, lead)


def _in_statement(view: View, book: Book, setting: Setting, lead: str) -> Iterator[_Choice]:
    terminals, keywords = may_follow(lead)
    (_, kind, key), words = setting.opening, lead.split()
    wanted = _AFTER.get(" ".join(words[-2:])) or _AFTER.get("".join(words[-1:]))
    kinds = (wanted,) if wanted else ("grid", "records") if words[-1:] == ["in"] else ()
    if kinds and "NAME" in terminals:
        yield from _names(book, kinds)
        return
    if "NAME" in terminals and isinstance(records := book.definitions.get(key), Records):
        yield from (_Choice(f.name, f.caption, _Kind.Field) for f in records.fields.values())
    if "LINE" in terminals and NUMBERED.fullmatch(lead):
        yield from (_Choice(n.number, n.caption, _Kind.Field) for n in _lines(book, setting.page))
    if "KEY" in terminals and isinstance(table := book.definitions.get(key), Table):
        yield from (_Choice(row, caption, _Kind.EnumMember) for row, caption in table.rows)
    if "ID" in terminals and kind in ("edition", "proposal") and len(words) > 1:
        yield from _ids(view, editions=words[-1] in ("amends", "is"))
    if "REFERENCE" in terminals:
        yield from _references(book, setting.page)
        if "DOTTED" in terminals:
            yield from _names(book, _IN_FORMULAS if "NUMBER" in terminals else _FIGURES)
            yield from _line_names(book)
    if terminals & {"PAGE", "REFERENCE"}:
        yield from _pages(book)
    keywords += _FUNCTIONS if "GREATEST" in terminals else ()
    keywords += [phrase for terminal, phrase in _PHRASES.items() if terminal in terminals]
    yield from (_Choice(k, "", _Kind.Keyword) for k in dict.fromkeys(keywords) if k[0].isalpha())


def _lines(book: Book, page: str) -> Iterable[Line]:
    return book.numbered.get(page, {}).values()


def _references(book: Book, page: str) -> Iterator[_Choice]:
    return (_Choice(f"L({line.number})", line.caption, _Kind.Field) for line in _lines(book, page))


def _pages(book: Book) -> Iterator[_Choice]:
    return (_Choice(code, page.title, _Kind.Module) for code, page in book.pages.items())


def _names(book: Book, kinds: tuple[str, ...]) -> Iterator[_Choice]:
    for name, found in {**book.definitions, **book.factors}.items():
        if kind_of(found) in kinds:
            value = found.number.text if isinstance(found, Factor) else ""
            yield _Choice(name, " = ".join(filter(None, [found.caption, value])), _Kind.Constant)


def _line_names(book: Book) -> Iterator[_Choice]:
    for line in book.lines.values():
        if line.name:
            yield _Choice(line.name, f"{line.address} {line.caption}", _Kind.Field)


def _ids(view: View, editions: bool) -> Iterator[_Choice]:
    library = view.library
    for name in library.editions if editions else dict.fromkeys(k for k, _ in library.proposals):
        yield _Choice(name, library.statements(name)[0].get("caption", ""), _Kind.Module)
