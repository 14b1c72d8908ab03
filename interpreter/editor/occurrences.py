"""Finding each line, name and page that a file's text mentions.

This reads words, not parse trees, so that it works in a statement that is half written.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from ..language.formula_builder import line_number
from ..language.markdown import Part
from ..language.parser import MENTION
from ..language.specfile import Body
from ..language.statement import Source
from ..model.book import Book, Line
from ..model.records import MEMBERS, members_named
from .document import Extent

NUMBER = r"[0-9]+(?:\.[0-9]+)*[a-z]?"
PAGE = r"[A-Z][A-Z0-9]+(?:-[A-Z0-9]+)?"
_WORD = re.compile(
    rf"""(?P<text>"[^"\n]*"?|“[^”\n]*”?)|\#.*
    |(?P<cell>(?:(?P<on>{PAGE})[ \t]+)?(?:Column\ ?\((?P<before>\d{{1,3}})\)\ +)?
        (?:L|Line\ ?)\((?P<line>{NUMBER})\)(?:[ \t]*(?:C|Column\ ?)\((?P<after>\d{{1,3}})\))?)
    |(?:C|Column\ ?)\((?P<column>\d{{1,3}})\)
    |(?P<word>[\w$][\w.]*(?<!\.))""",
    re.VERBOSE,
)
_ID = re.compile(r'"[^"\n]*"?|#.*|(?P<id>\w[\w.-]*)')
_OPENING = re.compile(r"\s*(?:(change|replace|strike)\s+)?([a-z]*)\s*([\w.-]*)")
# The start of a statement, for as long as each bare number in it is a line's.
NUMBERED = re.compile(
    r"\s*(?:(?:change\s+)?line\b\s*[\w.]*|(?:strike\s+lines?|lines|explains|renumber)\b"
    rf"(?:\s|,|#.*|lines?\b|through\b|to\b|{NUMBER})*)"
)


@dataclass(frozen=True, slots=True)
class Setting:
    """A statement or a row of prose, and the page that it is about."""

    source: Source
    page: str
    prose: bool = False

    @property
    def opening(self) -> tuple[str, str, str]:
        """A statement's verb, kind and key."""
        match = _OPENING.match("" if self.prose else self.source.text)
        assert match is not None
        return match[1] or "", match[2], match[3]

    def is_old(self, offset: int) -> bool:
        """Whether the numbering from before the proposal holds here."""
        verb, kind, _ = self.opening
        before = self.source.text[:offset]
        if kind == "renumber":
            return not re.search(r"\bto\s+$", before)
        return verb == "strike" or (kind == "carry" and bool(re.search(r"\bfrom\s+old\b", before)))


@dataclass(frozen=True, slots=True)
class Occurrence:
    """`key` is a line's identity or a name, in `book`. An `id` is an edition or a proposal,
    and a `member` a field, check or rule of some records, as in `holdings.value`.

    The end of a range has the identity of the line that it `starts` from.
    """

    extent: Extent
    kind: Literal["line", "name", "page", "id", "member"]
    key: str
    book: Book
    column: int | None = None
    role: Literal["use", "own", "declaration"] = "use"
    starts: str = ""


def settings(parts: Sequence[Part], body: Body) -> Iterator[Setting]:
    """`body` may hold the other files of a proposal's folder too."""
    file = parts[0].place.file
    pages = {i.statement.place.line: i.page for i in body.items if i.statement.place.file == file}
    homes = {text.place.line: page for page, text in body.passages if text.place.file == file}
    page = ""
    for part in parts:
        page = homes.get(part.place.line, page)
        heading = Source(part.place.file, part.place.line or 1, part.place.excerpt)
        for row in (heading, *part.prose):
            yield Setting(row, homes.get(part.place.line, ""), prose=True)
        for source in (source for block in part.blocks for source in block):
            page = pages.get(source.line, page)
            yield Setting(source, page)


def occurrences(setting: Setting, before: Book, after: Book) -> Iterator[Occurrence]:
    text, scanner = setting.source.text, _Scanner(setting, before, after)
    if setting.prose:
        heading = re.match(rf"##\s+({PAGE}):", text)
        if heading and heading[1] in after.pages:
            yield Occurrence(scanner.extent(*heading.span(1)), "page", heading[1], after)
        yield from scanner.mentions(0, len(text))
    elif setting.opening[1] in ("edition", "proposal"):
        for match in (match for match in _ID.finditer(text) if match["id"]):
            yield Occurrence(scanner.extent(*match.span()), "id", match["id"], after)
    else:
        yield from scanner.words(0, len(text))


def named_line(book: Book, name: str) -> Line | None:
    return next((line for line in book.lines.values() if line.name == name), None)


class _Scanner:
    def __init__(self, setting: Setting, before: Book, after: Book) -> None:
        self.setting, self.before, self.after = setting, before, after
        self.text = setting.source.text
        self.verb, self.kind, self.key = setting.opening
        numbered = None if setting.prose else NUMBERED.match(self.text)
        self.numbers_end = numbered.end() if numbered else 0

    def extent(self, start: int, end: int) -> Extent:
        column = start - self.text.rfind("\n", 0, start) - 1
        row = self.setting.source.line + self.text.count("\n", 0, start)
        return Extent(row, column, column + end - start)

    def mentions(self, start: int, end: int) -> Iterator[Occurrence]:
        for match in MENTION.finditer(self.text, start, end):
            if match[1]:
                yield from self.words(*match.span(1))

    def words(self, start: int, end: int) -> Iterator[Occurrence]:
        previous = ""
        last: Occurrence | None = None
        for match in _WORD.finditer(self.text, start, end):
            if match["text"] and self.kind in ("check", "footnote", "records"):
                yield from self.mentions(*match.span())
            ranged = last if previous == "through" and last and last.kind == "line" else None
            page = ranged.book.line(ranged.key).page if ranged else self.setting.page
            if found := self._read(match, previous, page):
                yield (last := replace(found, starts=ranged.key) if ranged else found)
            previous = match[0]

    def _read(self, match: re.Match[str], previous: str, page: str) -> Occurrence | None:
        if not (match["cell"] or match["column"] or match["word"]):
            return None
        book = self.before if self.setting.is_old(match.start()) else self.after
        extent, word = self.extent(*match.span()), match["word"]
        if match["cell"]:
            column = match["before"] or match["after"]
            return _cell(extent, book, match["on"] or page, match["line"], column)
        if match["column"]:
            own = _cell(extent, book, page, self.key, match["column"])
            return replace(own, role="own") if own and self.kind == "line" else None
        if match.start() < self.numbers_end:
            found = _cell(extent, book, page, word, None)
            new = not self.verb and self.kind in ("line", "lines")
            return found and replace(found, role="declaration" if new else "use")
        if self.kind == "records" and members_named(book, member := f"{self.key}.{word}"):
            declares = previous in MEMBERS
            if declares or self.text[: match.start()].rpartition("\n")[2].strip():
                return Occurrence(
                    extent, "member", member, book, role="declaration" if declares else "use"
                )
        if previous == "row":
            word = f"{self.key}.{word}"
        declared = not self.verb and (
            previous == "row" or (previous, word) == (self.kind, self.key)
        )
        role: Literal["use", "declaration"] = "declaration" if declared else "use"
        if word in book.pages:
            return Occurrence(extent, "page", word, book, role=role)
        keyword = not self.setting.prose and not self.text[: match.start()].strip()
        if previous != "named" and book.definition(word):
            return None if keyword else Occurrence(extent, "name", word, book, role=role)
        if word[0].islower() and not keyword and (line := named_line(book, word)):
            role = "declaration" if previous == "named" else "use"
            return Occurrence(extent, "line", line.id, book, role=role)
        return None


def _cell(
    extent: Extent, book: Book, page: str, number: str, column: str | None
) -> Occurrence | None:
    number = line_number(number)
    if line := book.numbered.get(page, {}).get(number):
        return Occurrence(extent, "line", line.id, book, int(column) if column else None)
    outside = ":".join(filter(None, [page, number, column]))
    for line in book.lines.values() if page not in book.pages else ():
        for box in line.boxes:
            if box.outside == outside:
                return Occurrence(extent, "line", line.id, book, box.column)
    return None
