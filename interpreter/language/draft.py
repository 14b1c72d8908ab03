"""The working copy of a book while one layer is applied to it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from string import ascii_lowercase

from ..errors import Fix, Place, Problem, suggest, with_fixes
from ..model.book import Book, Definition, Line, Page, Struck, Topic, in_order, number_key
from ..model.declarations import Declaration, DeclarationKey
from ..model.formula import LineId
from ..model.references import nearest_line
from .specfile import Item


def write_verb(aim: str, verb: str, kind: str) -> str:
    """The hint for a statement that lacks `change` or `replace` before it."""
    fix = Fix(f"Write {verb} {kind}", rf"^\s*()(?={kind}\b)", f"{verb} ")
    return with_fixes(f"To {aim}, write `{verb} {kind}`.", fix)


@dataclass
class Draft:
    layer: str
    pages: dict[str, Page]
    lines: dict[LineId, Line]
    definitions: dict[str, Definition]
    struck: dict[LineId, Struck]
    numbers: dict[tuple[str, str], LineId]
    declared: dict[DeclarationKey, Declaration]
    problems: list[Problem] = field(default_factory=list)
    # What this layer changes, and the line numbers that it takes for granted.
    changed: dict[Topic, Place] = field(default_factory=dict)
    assumed: dict[Topic, Place] = field(default_factory=dict)
    # An `added in` block may change what its own proposal wrote before it.
    restating: bool = False
    # The lines that give up their numbers to this layer's.
    yielding: set[LineId] = field(default_factory=set)
    displaced: list[tuple[str, str]] = field(default_factory=list)

    @classmethod
    def of(cls, book: Book, layer: str) -> Draft:
        numbers = {(line.page, line.number): line.id for line in book.lines.values()}
        copies = dict(book.pages), dict(book.lines), dict(book.definitions), dict(book.struck)
        return cls(layer, *copies, numbers, dict(book.declared))

    def report(self, message: str, place: Place, hint: str = "") -> None:
        self.problems.append(Problem(message, place, hint))

    def duplicate(self, what: str, place: Place, first: Place, hint: str = "") -> None:
        related = (("first defined here", first),)
        self.problems.append(Problem(f"{what} is defined twice", place, hint, related))

    def change(self, topic: Topic, place: Place) -> None:
        """Record a change. A layer that makes the same one twice would lose the first."""
        if topic in self.changed and not self.restating:
            related = (("first set here", self.changed[topic]),)
            self.problems.append(Problem("this is set twice", place, related=related))
        self.changed[topic] = place

    def page(self, code: str | None, place: Place) -> Page | None:
        if not code:
            hint = "Put `page CODE` above it, or write the page in the reference."
            self.report("it is not clear which page this is about", place, hint)
        elif code not in self.pages:
            self.assumed.setdefault((code,), place)
            self.report(f"there is no page {code}", place, suggest(code, self.pages))
        return self.pages.get(code or "")

    def page_of(self, item: Item) -> Page | None:
        return self.page(item.page, item.statement.place)

    def line(self, page: str, number: str, place: Place) -> Line | None:
        self.assumed.setdefault((page, "number", number), place)
        if (page, number) in self.numbers:
            return self.lines[self.numbers[page, number]]
        for struck in reversed(self.struck.values()):
            if (struck.line.page, struck.line.number) == (page, number):
                message = f"{page} line {number} was struck by {struck.proposal}"
                self.problems.append(Problem(message, place, "", (("struck here", struck.place),)))
                return None
        near = nearest_line(number, self.on(page))
        hint = ""
        if near:
            meant = f'line {near.number}, "{near.caption}"'
            wrong = rf"(?<![\w.])(?<!C\()0*{re.escape(number)}(?![\w.])"
            hint = with_fixes(
                f"Did you mean {meant}?", Fix(f"Change to {meant}", wrong, near.number)
            )
        self.report(f"{page} has no line {number}", place, hint)
        return None

    @cached_property
    def named(self) -> dict[str, LineId]:
        """Lines by name. Ask only once the layer's lines are all in place."""
        return {line.name: line.id for line in self.lines.values() if line.name}

    def on(self, page: str) -> list[Line]:
        return in_order(line for line in self.lines.values() if line.page == page)

    def vacate(self, page: str, number: str) -> None:
        """Move aside a line that a release added, since an older proposal may use its number."""
        if (line_id := self.numbers.get((page, number))) in self.yielding:
            stem = number.rstrip(ascii_lowercase)
            free = next(n for x in ascii_lowercase if (page, n := stem + x) not in self.numbers)
            self.numbers[page, free] = self.numbers.pop((page, number))
            self.lines[line_id] = replace(self.lines[line_id], number=free)
            self.displaced.append((f"{page}:{number}", f"{page}:{free}"))

    def between(self, page: str, first: str, last: str, place: Place) -> list[Line]:
        ends = [self.line(page, number, place) for number in dict.fromkeys((first, last))]
        if not all(ends):
            return []
        if first == last:
            return [line for line in ends if line]
        low, high = number_key(first), number_key(last)
        if low > high:
            self.report(f"the range {first} through {last} runs backwards", place)
        return [line for line in self.on(page) if low <= number_key(line.number) <= high]
