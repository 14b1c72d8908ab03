"""Showing a problem at the statement of the user's that caused it, in their edition's numbering.

A proposal that strikes a line breaks a packaged formula, which the user cannot edit, and whose
file may have the numbers of years ago.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

from ..backends.text import Viewpoint, line_text
from ..errors import Place, Problem
from ..language.definitions import kind_of
from ..model.book import Bands, Book, Box, Check, Definition, Factor, Line, Table, Topic
from ..model.formula import Formula, formulas_in, line_ids, walk
from ..model.references import names_used


@dataclass(frozen=True, slots=True)
class _Owner:
    """What is written at a place. `key` is a line's identity, or a name."""

    title: str
    key: str
    formulas: tuple[Formula, ...] = ()
    line: Line | None = None
    boxes: tuple[Box, ...] = ()


def own_first(
    problem: Problem, books: Sequence[Book], own: Collection[str], dropped: bool = False
) -> Problem:
    """`own` are the user's files. `dropped` says that the fault is that nothing uses something."""
    if not (problem.place and books and own):
        return problem
    book, place, message, related = books[-1], problem.place, problem.message, problem.related
    if place.file not in own:
        owner = _owner(book, place, message)
        cause = next((there for _, there in related if there.file in own), None)
        if cause is None and owner:
            cause = next(_causes(owner, books, own, dropped), None)
        if cause is None:
            return problem
        if place not in (there for _, there in related):  # A cycle keeps all of its steps.
            related = tuple((note, there) for note, there in related if there != cause)
            title = owner.title if owner else "the other statement"
            related = ((f"{title} is written here", place), *related)
            if owner and problem.predicate:
                message = f"{owner.title} {problem.predicate}"
            elif owner and not dropped:
                message += f", in {owner.title}"
        place = cause
    related = tuple(
        (note, at if at.file in own else _as_now(book, at, note, message)) for note, at in related
    )
    return Problem(message, place, problem.hint, related)


def _as_now(book: Book, place: Place, *texts: str) -> Place:
    """Where line numbers may have moved, the excerpt is as the edition now reads."""
    owner = _owner(book, place, *texts)
    if owner and owner.line:
        return replace(place, column=None, excerpt=line_text(book, owner.line, owner.boxes))
    found = book.definitions.get(owner.key) if owner else None
    if isinstance(found, Check):
        condition = Viewpoint(book, found.page).spec(found.condition)
        return replace(place, column=None, excerpt=f"check {found.name}  warn if {condition}")
    return replace(place, column=None, excerpt="") if owner and owner.formulas else place


def _owner(book: Book, place: Place, *texts: str) -> _Owner | None:
    """The lines of a run share a place. Take the one spoken of, or else one whose row changed."""

    def fit(owner: _Owner) -> list[bool]:
        line = owner.line
        if line is None or not line.row:
            return []
        names = "|".join(map(re.escape, (line.address, owner.title, line.row)))
        spoken = [bool(re.search(rf"({names})(?![\w.])", text)) for text in texts]
        return [*spoken, any(("name", line.row) == topic for topic, _ in book.layers[-1].changed)]

    return max(_owners(book).get(place, ()), key=fit, default=None)


@lru_cache(maxsize=2)
def _owners(book: Book) -> dict[Place, list[_Owner]]:
    owners: dict[Place, list[_Owner]] = {}

    def claim(owner: _Owner, place: Place) -> None:
        nodes = (node for formula in owner.formulas for node in walk(formula))
        for each in (place, *(getattr(node, "place", place) for node in nodes)):
            owners.setdefault(each, []).append(owner)

    for line in book.lines.values():
        title = f"{line.page} line {line.number}"
        for box in line.boxes:
            formulas = (box.formula,) if box.formula else ()
            claim(_Owner(title, line.id, formulas, line, (box,)), box.place)
        past = line.recalls[:1] if line.recalls else ()
        claim(_Owner(title, line.id, past, line, line.boxes), line.place)
    for name, found in book.definitions.items():
        claim(_Owner(f"{kind_of(found)} {name}", name, _formulas(found)), found.place)
    for page in book.pages.values():
        for passage in (*page.passages, *page.footnotes):
            mentions = tuple(part for part in passage.prose if not isinstance(part, str))
            claim(_Owner(f'{page.code} "{passage.title}"', "", mentions), passage.place)
    return owners


def _formulas(found: Definition | None) -> tuple[Formula, ...]:
    return () if isinstance(found, Factor | Bands | Table) else tuple(formulas_in(found))


def _causes(
    owner: _Owner, books: Sequence[Book], own: Collection[str], dropped: bool
) -> Iterator[Place]:
    """The user's changes to it or to what it reads; or, to what used to lead to it."""
    read = {owner.key, *_reads(owner.formulas), owner.line.not_for if owner.line else ""} - {""}
    for before, book in reversed(list(pairwise(books))):
        if book.layers[-1].place.file in own:
            # Renumbering and captions break nothing.
            for topic, place in book.layers[-1].changed:
                if topic[3:] in ((), ("named",)) or topic[3].startswith("column"):
                    key = _key(topic)
                    if (
                        owner.key in _reach(before, key) - _reach(book, key)
                        if dropped
                        else read & {key, key.partition(".")[0]}
                    ):
                        yield place


def _key(topic: Topic) -> str:
    """The line, name or page that was changed."""
    if len(topic) == 1:
        return topic[0]
    return topic[1] if topic[0] == "name" else topic[2] if topic[1] == "line" else ""


def _reads(formulas: Sequence[Formula]) -> Iterator[str]:
    for formula in formulas:
        yield from (line for node in walk(formula) for line in line_ids(node))
        yield from (each for name in names_used(formula) for each in (name, name.partition(".")[0]))


@lru_cache(maxsize=16)
def _reach(book: Book, key: str) -> frozenset[str]:
    """Every line and name that feeds this line, page or definition."""
    found: set[str] = set()
    waiting = [line.id for line in book.numbered[key].values()] if key in book.pages else [key]
    while waiting:
        each = waiting.pop()
        if line := book.lines.get(each):
            fresh = {*_reads([box.formula for box in line.boxes if box.formula]), line.not_for}
        else:
            fresh = set(_reads(_formulas(book.definitions.get(each))))
        waiting += fresh - found
        found |= fresh
    return frozenset(found)
