"""Formulas and prose as the blanks word them, with each reference kept apart for linking."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from rbcspec.backends.text import Viewpoint, formula_text, mention_text, prose_text, runs
from rbcspec.model.book import Book, Box, Line
from rbcspec.model.formula import (
    Amount,
    Formula,
    LineId,
    Name,
    Operation,
    Pointer,
    Prose,
    Span,
    walk,
)

# Private-use characters carry a reference through code that handles only text.
_MARKED = re.compile("\ue000([^\ue000-\ue002<>]*)\ue001([0-9]{1,9})\ue002")
# A label, or a reference, which may hold a page's title.
_AUTHORS_WORDS = re.compile('("[^"]*"|\ue000[^\ue002]*\ue002)')
_FUNCTION = re.compile(r"(?:greatest|least|square root) of \[")
# Past this many references the blanks write L(13) for Line (13).
_MANY = 6
# A longer page title than this would crowd the source column.
_LONG_TITLE = 32


@dataclass(frozen=True, slots=True)
class Fragment:
    """Text that may refer to a line, or to the `name` of a page, factor, table or matrix."""

    text: str
    line: LineId = ""
    name: str = ""


Phrase = tuple[Fragment, ...]


def text_of(phrase: Phrase) -> str:
    return "".join(words.text for words in phrase)


@dataclass
class Marks:
    _targets: list[tuple[LineId, str]] = field(default_factory=list)

    def mark(self, text: str, line: LineId = "", name: str = "") -> str:
        if not _MARKED.fullmatch(marked := f"\ue000{text}\ue001{len(self._targets)}\ue002"):
            return text
        self._targets.append((line, name))
        return marked

    def split(self, text: str) -> Iterator[Fragment]:
        first, *rest = _MARKED.split(text)
        yield Fragment(first)
        for inside, number, after in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
            known = int(number) < len(self._targets)
            yield Fragment(inside, *self._targets[int(number)]) if known else Fragment(inside)
            yield Fragment(after)

    def prose(self, book: Book, prose: Prose, page: str) -> str:
        def mention(node: Formula) -> str:
            text = mention_text(book, node, page)
            target = node.operands[0] if isinstance(node, Amount) else node
            if isinstance(target, Name):
                return self.mark(text, name=target.name)
            if isinstance(target, Span):
                return self.mark(text, runs(book, target)[0][0].id)
            return self.mark(text, target.line) if isinstance(target, Pointer) else text

        return prose_text(prose, mention)


def prose_phrase(book: Book, prose: Prose, page: str) -> Phrase:
    marks = Marks()
    return tuple(marks.split(marks.prose(book, prose, page)))


def formula_phrase(book: Book, line: Line, box: Box) -> Phrase:
    """Such as "Lines (11) - (12)" or "LR025 Life Insurance Column (2) Line (20)"."""
    formula, marks = box.formula, Marks()
    assert formula is not None
    view = Viewpoint(book, line.page, line.id, box.column)
    printed = sum(isinstance(node, Pointer) for node in walk(formula)) <= _MANY
    listed = _is_list(book, line, box)

    def cell(other: Line, column: int | None, bare: bool) -> str:
        text = view.reference(Pointer(other.id, column, box.place), printed or listed)
        title = book.pages[other.page].title
        if isinstance(formula, Pointer) and len(title) <= _LONG_TITLE:
            text = text.replace(other.page, f"{other.page} {title}", 1)
        return marks.mark(text.removeprefix("Line ") if bare else text, other.id)

    def leaf(node: Pointer | Span | Name) -> str:
        if isinstance(node, Name):
            figure = marks.mark(text := mention_text(book, node), name=node.name)
            return f"({figure})" if text.startswith("-") else figure
        if isinstance(node, Pointer):
            return cell(book.lines[node.line], node.column, listed)
        pieces = []
        for first, last in runs(book, node):
            bare = first is not last and first.page == line.page and node.column == box.column
            start, end = (cell(each, node.column, bare and printed) for each in (first, last))
            lead = "sum of Lines" if bare and printed else "sum of"
            pieces.append(start if first is last else f"{lead} {start} through {end}")
        return " + ".join(pieces)

    parts = _AUTHORS_WORDS.split(formula_text(formula, leaf))
    parts[::2] = [_reworded(part, marks) for part in parts[::2]]
    text = "".join(parts)
    return tuple(marks.split(f"Lines {text}" if listed else text[:1].upper() + text[1:]))


def _reworded(text: str, marks: Marks) -> str:
    """The language's own words, as a blank prints them."""
    text = re.sub(
        r"(?:(?<=banded by )|(?<=correlated by ))\w+",
        lambda name: marks.mark(name[0], name=name[0]),
        re.sub(r"\^2\b", "²", text),
    )
    text = text.replace(" is detailed", " follows its detail")
    return _FUNCTION.sub(lambda words: words[0].title().replace(" Of", " of"), text)


def _is_list(book: Book, line: Line, box: Box) -> bool:
    """Whether a formula only adds and takes away other lines of its own column."""
    return (
        isinstance(box.formula, Operation)
        and box.formula.operator == "add"
        and all(
            (isinstance(node, Operation) and node.operator in ("add", "negate"))
            or (
                isinstance(node, Pointer)
                and node.column == box.column
                and book.lines[node.line].page == line.page
            )
            for node in walk(box.formula)
        )
    )
