"""What is shown about the text: on hovering, and beside it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from decimal import Decimal

from lsprotocol import types

from ..authoring.worked_examples import Outcome
from ..backends.record_text import lookup_rows, member_row
from ..backends.text import Viewpoint, bands_text, entry_text, source_text
from ..language.definitions import kind_of
from ..model.book import (
    Bands,
    Book,
    Check,
    Definition,
    Factor,
    Figure,
    Line,
    Matrix,
    NamedFormula,
    Table,
)
from ..model.formula import Number, Pointer, Word
from ..model.records import Grid, Ranking, Records, Words, members_named
from ..model.references import names_used
from ..model.values import Value, plain, shown
from .occurrences import Occurrence
from .view import View

_EXPECTED = re.compile(r'=\s*(?:"[^"]*"|no value|[-−–]?\s*[$\w.]+(?:,\d{3}[\d.]*)*%?)')


def hover(view: View, position: types.Position) -> types.Hover | None:
    found = view.occurrence_at(*view.document.locate(position))
    if found is None or not (paragraphs := list(filter(None, _about(view, found)))):
        return None
    content = types.MarkupContent(types.MarkupKind.Markdown, "\n\n".join(paragraphs))
    return types.Hover(content, view.document.range(found.extent))


def _about(view: View, found: Occurrence) -> Iterator[str]:
    book, key = found.book, found.key
    if found.kind == "line":
        yield from _line(view, found, book.lines[key])
    elif found.kind == "name":
        yield from _definition(view, book, book.factors.get(key) or book.definitions[key])
    elif found.kind == "member":
        for member in members_named(book, key):
            yield _code([member_row(book, member)])
            yield f"Standing: {member.citation.standing}. Cites: {_text(member.citation)}"
    elif page := book.pages.get(key):
        yield f"**{page.code}** {_text(page.title)}"
        yield _text(page.notice)
        yield _text("; ".join(f"({n}) {heading}" for n, heading in page.columns.items()))
        yield f"Cites: {_text(page.citation)}"
    else:
        for statement in view.library.statements(key):
            yield f"**{_text(key)}** {_text(statement.get('caption', ''))}"


def _line(view: View, found: Occurrence, line: Line) -> Iterator[str]:
    book, (before, after) = found.book, view.books
    yield f"**{line.page} line {line.number}** {_text(line.caption)}"
    if book is not after:
        now = after.lines.get(line.id)
        fate = f"it becomes line {now.number}" if now else "this proposal strikes it"
        yield f"In the old numbering: {fate}."
    elif (old := before.lines.get(line.id)) and old.number != line.number:
        yield f"It was line {old.number} before this proposal."
    yield _code([f"C({box.column}) {entry_text(book, line, box)}" for box in line.boxes])
    names = {name for box in line.boxes if box.formula for name in names_used(box.formula)}
    yield "\n".join(_factor(f) for name, f in book.factors.items() if _among(name, names))
    yield _value(view, found, line) if book is after else ""
    yield f"Named `{line.name}`." if line.name else ""
    yield f"Source: {_text(source_text(line))}" if source_text(line) else ""
    yield _text(book.pages[line.page].notice)
    yield f"Standing: {line.standing}. Cites: {_text(line.cited)}"


def _value(view: View, found: Occurrence, line: Line) -> str:
    """In the example under the cursor, or else in the file's first that gives it an amount."""
    boxes = {f"{line.address}:{box.column}": box for box in line.boxes}
    statements = [s.source.line for s in view.settings if not s.prose]
    start = max((row for row in statements if row <= found.extent.row), default=0)
    ran = [outcome for outcome in view.outcomes if outcome.values]
    here = [outcome for outcome in ran if outcome.example.place.line == start]
    for outcome in here or [each for each in ran if any(map(each.values.get, boxes))][:1]:
        cells = (
            f"C({box.column}) = {shown(outcome.values[address], box.unit, 2)}"
            for address, box in boxes.items()
        )
        scale = f", scaled by {outcome.example.scale.text}" if outcome.example.scale else ""
        return _text(f'In the example "{outcome.example.title}"{scale}: {", ".join(cells)}')
    return ""


def _definition(view: View, book: Book, found: Definition) -> Iterator[str]:
    kind = "" if type(found) is Definition else kind_of(found)
    yield f"{kind} `{found.name}` {_text(found.caption)}".strip()
    if isinstance(found, Factor):
        old = view.books[0].factors.get(found.name)
        was = f", and was {old.number.text}" if old and old.number != found.number else ""
        allowed = f" It must be {found.bounds}." if found.bounds else ""
        yield f"Its value is **{found.number.text}**{was}.{allowed}"
    elif isinstance(found, Bands | Table | Matrix):
        yield _text(bands_text(found)) if isinstance(found, Bands) else ""
        yield "\n".join(_factor(f) for n, f in book.factors.items() if _among(n, {found.name}))
    elif isinstance(found, Check):
        yield _code([f"warn if {Viewpoint(book, found.page).spec(found.condition)}"])
    elif isinstance(found, Records):
        yield f"Fields: {_text(', '.join(found.fields))}"
    elif isinstance(found, Words | Grid | Ranking):
        yield _code(lookup_rows(book, found))
    elif isinstance(found, NamedFormula):
        yield _code([f"= {Viewpoint(book, found.page).spec(found.formula)}"])
    elif isinstance(found, Figure):
        yield _code([f"= {Viewpoint(book).spec(found.cell)}"])
    yield f"Standing: {found.citation.standing}. Cites: {_text(found.citation)}"


def _among(factor: str, names: set[str]) -> bool:
    return not names.isdisjoint((factor, factor.partition(".")[0]))


def _factor(factor: Factor) -> str:
    return f"- `{factor.name}` = {factor.number.text} ({factor.citation.standing})"


def _text(words: object) -> str:
    """A caption is text, not Markdown."""
    return re.sub(r"([\\`*_\[\]<>~]|&(?=#?\w+;))", r"\\\1", str(words))


def _code(rows: list[str]) -> str:
    return "```rbc\n" + "\n".join(rows) + "\n```" if rows else ""


def inlay_hints(view: View, within: types.Range) -> list[types.InlayHint]:
    captions = ((o.extent.row, o.extent.end, _caption(o)) for o in view.occurrences)
    results = (hint for outcome in view.outcomes for hint in _results(view, outcome))
    hints = (
        types.InlayHint(view.document.position(row, index), label, padding_left=True)
        for row, index, label in sorted([*captions, *results])
        if label
    )
    return [hint for hint in hints if within.start <= hint.position <= within.end]


def _caption(found: Occurrence) -> str:
    if found.role != "use":
        return ""
    if found.kind == "line":
        return found.book.lines[found.key].caption
    factor = found.book.factors.get(found.key) if found.kind == "name" else None
    return " = ".join(filter(None, [factor.caption, factor.number.text])) if factor else ""


def _results(view: View, outcome: Outcome) -> Iterator[tuple[int, int, str]]:
    example, row = outcome.example, outcome.example.place.line or 1
    yield row, view.document.whole_row(row).end, "✗ fails" if outcome.failures else "✓ passes"
    for (cell, expected), actual in zip(example.expected, outcome.results, strict=False):
        assert isinstance(cell, Pointer)
        row = cell.place.line or row
        written = _EXPECTED.search(view.document.row(row), cell.place.column or 0)
        end = written.end() if written else view.document.whole_row(row).end
        yield row, end, f"{'✓' if actual == expected.value else '✗'} {_like(actual, expected)}"


def _like(actual: Value, expected: Number | Word) -> str:
    """A result, written the way that the expected figure is."""
    if not (isinstance(actual, Decimal) and isinstance(expected, Number)):
        return plain(actual) or "no value"
    if expected.text.endswith("%"):
        return f"{actual:,%}"
    return f"{'-' * (actual < 0)}{'$' * expected.money}{actual.copy_abs():,f}"
