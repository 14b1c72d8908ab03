"""What a release adds to an edition must not break a file that was written before it.

A name, page code or line number in an `added in` block gives way to a later layer's own. If a file
still does not load, `loading.py` leaves those blocks out.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import count
from typing import Any

from ..model.book import Book, Check, Citation, Line, NamedFormula, Topic
from ..model.formula import Word, formulas_in, line_ids, walk, with_members
from .definitions import KINDS
from .draft import Draft
from .specfile import Item, SpecFile


def additions(before: Book, items: Sequence[Item]) -> frozenset[Topic]:
    """The names, pages and columns that these statements bring in `added in` blocks."""
    brought = {topic for item in items if item.added for topic in _brought(item)}
    return frozenset(
        topic
        for topic in brought
        if topic[0] != "column" or not _has_column(before, topic[1], int(topic[2]))
    )


def _has_column(book: Book, page: str, column: int) -> bool:
    return page in book.pages and column in book.pages[page].columns


def _brought(item: Item) -> Iterator[Topic]:
    statement = item.statement
    if statement.verb == "add" and statement.kind in (*KINDS, "page"):
        yield ("page" if statement.kind == "page" else "name", statement.key)
    for clause in statement.each("named"):
        yield ("line", clause.value)
    for clause in statement.each("column") if statement.verb == "change" else ():
        yield ("column", statement.key, str(clause.value[0]))


def give_way(draft: Draft, before: Book, items: Sequence[Item]) -> None:
    added = {topic for layer in before.layers for topic in layer.added}
    own = [item for item in items if not item.added] if added else []
    if own:
        lines = before.lines.values()
        draft.yielding = {line.id for line in lines if all(box.added for box in line.boxes)}
    for item in own:
        for kind, key, *column in _brought(item):
            # Named formulas are newer than any other kind of name, wherever they are written.
            is_formula = isinstance(draft.definitions.get(key), NamedFormula)
            is_newer = ("name", key) in added or (is_formula and item.statement.kind != "formula")
            if kind == "column" and (kind, key, *column) in added:
                draft.report(f"{key} already has a column {column[0]}", item.statement.place)
            elif kind == "page" and (kind, key) in added and key in draft.pages:
                codes = (f"{key.partition('-')[0]}-{number}" for number in count(2))
                _rename(draft, key, next(code for code in codes if code not in draft.pages))
            elif kind != "column" and is_newer and key in draft.definitions:
                names = (f"{key}_{number}" for number in count(2))
                _rename(draft, key, next(name for name in names if name not in draft.definitions))
            if kind == "line":
                _unname(draft, key, item.statement.kind == "run", added)


def _unname(draft: Draft, name: str, family: bool, added: set[Topic]) -> None:
    """Formulas hold on to a line by its identity, so it can simply lose its name."""
    for line in list(draft.lines.values()):
        stem = line.name.partition(".")[0]
        ours = ("line", line.name) in added or ("line", stem) in added
        if ours and name == (stem if family else line.name):
            draft.lines[line.id] = replace(line, name="")


def _rename(draft: Draft, old: str, new: str) -> None:
    draft.displaced.append((old, new))

    def renamed(value: Any) -> Any:
        if isinstance(value, str):
            return new + value.removeprefix(old) if value.partition(".")[0] == old else value
        if isinstance(value, Line):
            return replace(with_members(value, renamed), name=value.name)
        return value if isinstance(value, Word | Citation) else with_members(value, renamed)

    held: tuple[dict[Any, Any], ...] = (draft.pages, draft.lines, draft.definitions, draft.numbers)
    for mapping in held:
        pairs = [renamed(pair) for pair in mapping.items()]
        mapping.clear()
        mapping.update(pairs)


def drop_broken_checks(draft: Draft, before: Book) -> None:
    """An added check goes with any line that it needs."""
    gone = before.lines.keys() - draft.lines.keys()
    for name, check in before.defined(Check).items() if gone else ():
        nodes = (node for formula in formulas_in(check) for node in walk(formula))
        if (
            any(("name", name) in layer.added for layer in before.layers)
            and ("name", name) not in draft.changed
            and any(line_ids(node) and gone.issuperset(line_ids(node)) for node in nodes)
        ):
            draft.definitions.pop(name, None)


@lru_cache(maxsize=64)
def without_additions(file: SpecFile) -> SpecFile:
    """Less its `added in` blocks, and the passages that stand over those alone."""
    body = file.body
    kept = tuple(item for item in body.items if not item.added)
    if len(kept) == len(body.items):
        return file
    pages = {topic[1] for topic in additions(Book(), body.items) if topic[0] == "page"}
    gone = {(i.page, i.passage) for i in body.items} - {(i.page, i.passage) for i in kept}
    passages = tuple(
        (page, passage)
        for page, passage in body.passages
        if page not in pages and (page, passage.title) not in gone
    )
    return replace(file, read_body=lambda: replace(body, items=kept, passages=passages))
