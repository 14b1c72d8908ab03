"""What is loose in an edition that loads."""

from __future__ import annotations

from collections.abc import Iterator

from ..edition import Edition
from ..errors import Problem
from ..language.definitions import kind_of
from ..language.lowering import build_graph
from ..language.soundness import unsound
from ..model.book import Bands, Book, Check, Company, Factor, Figure, NamedFormula, Table
from ..model.expression import COMPARISONS
from ..model.formula import (
    Formula,
    Operation,
    Pointer,
    Span,
    formulas_in,
    line_ids,
    walk,
)
from ..model.graph import Cell, Graph, Identity, identity
from ..model.records import Grid, Ranking, Records, Words
from ..model.references import cells_used, names_used
from .restated import range_clashes

_USABLE = (Factor, Bands, Company, NamedFormula, Words, Grid, Ranking)
_CITE_HINT = 'Add a line such as: cite "NAIC proposal 2022-03-L" primary'


def loose_ends(edition: Edition) -> Iterator[Problem]:
    yield from _undocumented(edition.graph)
    yield from _unused(edition)
    yield from _orphans(edition)
    yield from _outranked(edition.books)
    yield from range_clashes(edition)


def _undocumented(graph: Graph) -> Iterator[Problem]:
    book = graph.book
    for name, factor in graph.factors.items():
        if not factor.citation.source:
            yield Problem(f"factor {name} has no citation", factor.place, _CITE_HINT)
    for name, grid in book.defined(Grid).items():
        if not grid.citation.source:
            yield Problem(f"grid {name} has no citation", grid.place, _CITE_HINT)
    explained = {
        (code, p.title) for code, page in book.pages.items() for p in page.passages if p.prose
    }
    for line in book.lines.values():
        if not all(citation.source for citation in line.citations):
            yield Problem(f"{line.address} has no citation", line.place, _CITE_HINT)
        if (line.page, line.passage) not in explained:
            hint = f"Put it under a heading such as `## {line.page}: Title`, with some prose."
            yield Problem(f"{line.address} has no instructions", line.place, hint)


def _unused(edition: Edition) -> Iterator[Problem]:
    book, graph = edition.book, edition.graph
    formulas: list[Formula] = [
        cell.box.formula for cell in graph.cells.values() if cell.box.formula
    ]
    formulas += [check.condition for check in book.defined(Check).values()]
    others = (d for d in book.definitions.values() if not isinstance(d, Check | NamedFormula))
    formulas += formulas_in(tuple(others))
    used = {name for formula in formulas for name in names_used(formula)}
    named = (each.formula for name, each in book.defined(NamedFormula).items() if name in used)
    used |= {name for formula in named for name in names_used(formula)}
    used |= {name for cell in graph.cells.values() for name in cell.factors}
    used |= {line.not_for for line in book.lines.values()}
    used |= {
        f.words
        for kind in book.defined(Records).values()
        for f in kind.fields.values()
        if isinstance(f.words, str)
    }
    for table in used & book.defined(Table).keys():
        used |= {name for name in book.factors if name.startswith(f"{table}.")}
    for name, definition in book.definitions.items():
        if isinstance(definition, _USABLE) and name not in used:
            yield Problem(
                f"{name} is not used in {edition.label}", definition.place, "Use or strike it."
            )
    for address in graph.uncounted:
        message = f"the input {address} is not used by any figure in the summary"
        yield Problem(message, graph.cells[address].box.place, "Should a total include it?")


def _orphans(edition: Edition) -> Iterator[Problem]:
    """Charges that a proposal adds, or takes out of a total, and that reach no summary figure."""
    graph = edition.graph
    shown = [address for address, cell in graph.cells.items() if cell.line.for_information]
    wanted = graph.counted | graph.upstream([*shown, *_compared(graph.book)])
    on_the_blank = _uncounted(edition.books[0])
    # A line with an input that is left out has a finding already.
    reported = {graph.cells[address].line.id for address in graph.uncounted}
    for address, cell in graph.cells.items():
        line = cell.line
        if (
            address not in wanted
            and line.id not in reported
            and identity(cell) not in on_the_blank
            and _is_charge(graph, cell)
        ):
            message = f'the charge {address}, "{line.caption}", feeds no figure in the summary'
            hint = "Should a total include it? If it is only shown, write `for information`."
            yield Problem(message, cell.box.place, hint)


def _uncounted(book: Book) -> set[Identity]:
    if unsound(book):
        return {(line.id, box.column) for line in book.lines.values() for box in line.boxes}
    graph = build_graph(book)
    return {identity(c) for a, c in graph.cells.items() if a not in graph.counted}


def _compared(book: Book) -> Iterator[str]:
    """The cells that a cross-check holds against one another. A test of sign is not that."""
    for check in book.defined(Check).values():
        for node in walk(check.condition):
            if isinstance(node, Operation) and node.operator in COMPARISONS:
                sides = [cells_used(book, side) for side in node.operands]
                yield from (address for side in sides for address in side if all(sides))


def _is_charge(graph: Graph, cell: Cell) -> bool:
    """Money, but for a plain subtotal, and for an amount beside a charge that is counted."""
    if cell.unit != "money" or cell.box.formula is None:
        return False
    later = (box.column for box in cell.line.boxes if box.column > cell.box.column)
    if any(f"{cell.line.address}:{column}" in graph.counted for column in later):
        return False
    adds_up = all(
        isinstance(node, Pointer | Span)
        or (isinstance(node, Operation) and node.operator in ("add", "negate"))
        for node in walk(cell.box.formula)
    )
    return not (adds_up and len(cell.uses) > 1)


def _outranked(books: tuple[Book, ...]) -> Iterator[Problem]:
    """A name that never meant its line. One that a later proposal takes over is that one's own."""
    for line in books[-1].lines.values():
        if not books[-1].definition(line.name):
            continue
        book = next(b for b in books if line.id in b.lines and b.lines[line.id].name == line.name)
        layer = book.layers[-1]
        rival = book.definition(line.name)
        others = (other for other in book.layers if other.name in layer.unforeseen)
        unseen = {place.file for other in others for _, place in other.changed}
        same = isinstance(rival, Figure) and line_ids(rival.cell) == (line.id,)
        if rival and not same and rival.place.file not in unseen:
            message = f"{line.name} does not name {line.address}: a {kind_of(rival)} outranks it"
            place = dict(layer.changed).get((line.page, "line", line.id, "named"), line.place)
            related = (("it is defined here", rival.place),)
            yield Problem(message, place, "Give one of them another name.", related)
