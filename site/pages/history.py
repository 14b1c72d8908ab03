"""What each proposal did to a line or a factor."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import pairwise

from rbcspec.backends.text import Viewpoint, source_text
from rbcspec.edition import Edition
from rbcspec.model.book import Bands, Book, Factor, Layer, Line, Matrix, NamedFormula
from rbcspec.model.formula import Banded, Correlated, Formula, Name, Named, walk


def factors_of(book: Book, line: Line) -> list[Factor | Bands | Matrix]:
    def name_of(node: Formula) -> str:
        if isinstance(node, Name):  # One band's rate is listed with its table.
            return node.name if node.name in book.definitions else node.name.partition(".")[0]
        if isinstance(node, Banded):
            return node.bands
        return node.matrix if isinstance(node, Correlated) else ""

    nodes = (node for box in line.boxes if box.formula for node in walk(box.formula))
    found = (book.definitions.get(name) for name in dict.fromkeys(map(name_of, nodes)))
    return [each for each in found if isinstance(each, Factor | Bands | Matrix)]


def formulas_of(book: Book, formulas: Iterable[Formula | None]) -> list[NamedFormula]:
    """The named formulas that these use, directly or through one another."""
    nodes = (node for formula in formulas if formula for node in walk(formula))
    names = dict.fromkeys(node.name for node in nodes if isinstance(node, Named))
    return [book.defined(NamedFormula)[name] for name in names]


def figures_of(book: Book, name: str) -> list[tuple[str, str]]:
    """A factor, bands or a matrix as pairs of heading and rate, to compare or to print."""
    found = book.definitions.get(name)
    if isinstance(found, Bands):
        return [(b.width.text if b.width else "", b.rate.number.text) for b in found.bands]
    if isinstance(found, Matrix):
        return [(pair, book.factors[pair].number.text) for pair in found.pairs.values()]
    return [("", found.number.text)] if isinstance(found, Factor) else []


def line_history(edition: Edition, line: Line) -> Iterator[tuple[Layer, str]]:
    for before, after in pairwise(edition.books):
        was, now = before.lines.get(line.id), after.lines.get(line.id)
        if now and not was:
            yield after.layers[-1], "added it"
        elif now and was:
            changed = [what for what, old, new in _aspects(before, was, after, now) if old != new]
            deeds = [f"renumbered it from {was.number}"] if was.number != now.number else []
            deeds += [f"changed its {_listed(changed)}"] if changed else []
            yield from [(after.layers[-1], " and ".join(deeds))] if deeds else []


def _aspects(
    before: Book, was: Line, after: Book, now: Line
) -> Iterator[tuple[str, object, object]]:
    yield "caption", was.caption, now.caption
    yield "source", source_text(was), source_text(now)
    old, new = ([(b.column, b.unit, b.formula, b.entry) for b in line.boxes] for line in (was, now))
    yield "formula", old, new
    names = [each.name for each in factors_of(after, now) if each.name in before.definitions]
    rates = [[figures_of(book, name) for name in names] for book in (before, after)]
    yield "factors", rates[0], rates[1]
    ranges = [[b.bounds for b in line.boxes if b.bounds] for line in (was, now)]
    yield "range", ranges[0], ranges[1]
    yield "name", was.name, now.name
    yield "applicability", was.not_for, now.not_for


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def factor_history(edition: Edition, name: str) -> Iterator[tuple[Layer, str]]:
    for before, after in pairwise(edition.books):
        was, now = (figures_of(book, name) for book in (before, after))
        if now and was != now:
            earlier = ", ".join(rate for _, rate in was)
            yield after.layers[-1], f"changed it from {earlier}" if was else "added it"


def formula_history(edition: Edition, name: str) -> Iterator[tuple[Layer, str]]:
    for before, after in pairwise(edition.books):
        was, now = (book.defined(NamedFormula).get(name) for book in (before, after))
        if now and not was:
            yield after.layers[-1], "added it"
        elif now and was and was.place != now.place:
            yield after.layers[-1], f"changed it from {Viewpoint(before).spec(was.formula)}"
