"""Running the spec's cross-checks on a calculated filing."""

from __future__ import annotations

from collections.abc import Iterator, Set

from ..backends.exact import State, Step, compile_step, take_step
from ..backends.text import mention_text, prose_text
from ..errors import CalculationError, printable
from ..language.lowering import lower
from ..model.book import Book, Check, Citation
from ..model.formula import Amount, Formula, Number, Operation, Pointer, Prose, Span, Word, line_ids
from ..model.graph import Graph
from ..model.values import shown
from ..support.arithmetic import ZERO

CompiledChecks = tuple[tuple[Check, Step], ...]

_GAP = "\0"


def cross_checks(graph: Graph) -> Iterator[Check]:
    """The spec's checks, and one for each input that no total includes."""
    yield from graph.book.defined(Check).values()
    for cell in (graph.cells[address] for address in graph.uncounted):
        place, line = cell.box.place, cell.line
        pointer = Pointer(line.id, cell.box.column, place)
        nothing = Word(False) if cell.unit == "yes/no" else Number(ZERO, "0")
        ending = ", but no total includes it, so it changes nothing."
        message = (f"{cell.address} holds ", Amount((pointer,), place), ending)
        holds = Operation("<>", (pointer, nothing), place)
        yield Check(
            f"{cell.address} uncounted", "", Citation(), place, line.page, "", holds, message
        )


def compile_checks(graph: Graph) -> CompiledChecks:
    return tuple((each, compile_step(lower(graph, each.condition))) for each in cross_checks(graph))


def failed_checks(
    graph: Graph, checks: CompiledChecks, state: State, kinds: Set[str]
) -> Iterator[tuple[str, str]]:
    """Each warning, with a key that is the same in every edition."""

    def figure(node: Amount) -> str:
        address = graph.address_of(node)
        return shown(state.values[address], graph.cells[address].unit)

    for address in graph.inputs if kinds else ():
        cell = graph.cells[address]
        if cell.line.not_for in kinds and state.values[address]:
            kind = graph.book.definitions[cell.line.not_for].caption
            held = shown(state.values[address], cell.unit)
            text = f"{address} does not apply to {kind}, but holds {held}."
            yield f"{cell.line.id}:{cell.box.column}", f"{text} It is counted as entered."
    for check, condition in checks:
        try:
            if take_step(condition, state, f"check {check.name}", check.place):
                parts = message_parts(graph.book, check.message)
                yield check.name, "".join(p if isinstance(p, str) else figure(p) for p in parts)
        except CalculationError as error:
            yield check.name, f"The {error.problems[0].message}, so it was not made."


def message_parts(book: Book, message: Prose) -> Iterator[str | Amount]:
    """A warning's words, and the amounts to put among them. A page is named when it changes."""
    page = ""

    def mention(node: Formula) -> str:
        nonlocal page
        if isinstance(node, Amount):
            return _GAP
        text = mention_text(book, node, page)
        if isinstance(node, Pointer | Span):
            ids = line_ids(node)
            page = next(book.lines[line].page for line in ids if line in book.lines)
        return text

    first, *rest = prose_text(message, mention, printable).split(_GAP)
    yield first
    for amount, words in zip(
        (part for part in message if isinstance(part, Amount)), rest, strict=True
    ):
        yield from (amount, words)
