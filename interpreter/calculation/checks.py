"""Running the spec's cross-checks on a calculated filing."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass
from functools import lru_cache

from ..backends.exact import State, Step, compile_step, take_step, value_of
from ..backends.text import mention_text, prose_text
from ..errors import CalculationError, Place, printable
from ..language.lowering import detail_of, is_near, lower, rounds_to, stands
from ..model.book import Check
from ..model.expression import AnyEntered, Apply, CellValue, Constant, Expression
from ..model.formula import (
    Amount,
    AnyNegative,
    Formula,
    Pointer,
    Span,
    Unknown,
    line_ids,
)
from ..model.graph import Cell, Graph
from ..model.values import Unit, shown
from ..support.arithmetic import ZERO

_GAP = "\0"


@dataclass(frozen=True, slots=True)
class Quoted:
    """A figure of the filing, in the words of a warning."""

    expression: Expression
    unit: Unit


@dataclass(frozen=True, slots=True)
class CrossCheck:
    """It fails where `condition` holds. `total` is set on one that asks if an entry stands.

    One with a `kind` is made only of that kind of company.
    """

    name: str
    condition: Expression
    message: tuple[str | Formula | Quoted, ...]
    place: Place
    total: str = ""
    kind: str = ""


CompiledChecks = tuple[tuple[CrossCheck, Step], ...]


@lru_cache(maxsize=32)
def cross_checks(graph: Graph) -> tuple[CrossCheck, ...]:
    """The spec's checks, and those that hold in any spec.

    A total at odds with its detail, or a wrong sign, can set off other checks, so those lead.
    """
    written = [check for check in graph.book.defined(Check).values() if not check.note]
    written.sort(key=lambda check: not isinstance(check.condition, AnyNegative))
    return (
        *(_entered_total(graph, graph.cells[address]) for address in graph.detail),
        *(_written(graph, check) for check in written),
        *(_uncounted(graph.cells[address]) for address in graph.uncounted),
    )


@lru_cache(maxsize=32)
def note_checks(graph: Graph) -> tuple[CrossCheck, ...]:
    return tuple(_written(graph, c) for c in graph.book.defined(Check).values() if c.note)


def _written(graph: Graph, check: Check) -> CrossCheck:
    return CrossCheck(check.name, lower(graph, check.condition), check.message, check.place)


@lru_cache(maxsize=32)
def kind_checks(graph: Graph) -> tuple[CrossCheck, ...]:
    """One for each input that does not apply to some kind of company."""
    cells = (graph.cells[address] for address in graph.inputs)
    return tuple(_misplaced(graph, cell) for cell in cells if cell.line.not_for)


def _misplaced(graph: Graph, cell: Cell) -> CrossCheck:
    kind, name = cell.line.not_for, f"{cell.line.id}:{cell.box.column}"
    start = f"{cell.address} does not apply to {graph.book.definitions[kind].caption}, but holds "
    message = (start, Quoted(CellValue(cell.address), cell.unit), ". It is counted as entered.")
    return CrossCheck(name, _holds(cell), message, cell.box.place, kind=kind)


def _holds(cell: Cell) -> Expression:
    return Apply(
        "<>", (CellValue(cell.address), Constant(False if cell.unit == "yes/no" else ZERO))
    )


def _uncounted(cell: Cell) -> CrossCheck:
    ending = ", but no total includes it, so it changes nothing."
    message = (f"{cell.address} holds ", Quoted(CellValue(cell.address), cell.unit), ending)
    return CrossCheck(f"{cell.address} uncounted", _holds(cell), message, cell.box.place)


def _entered_total(graph: Graph, cell: Cell) -> CrossCheck:
    address, place = cell.address, cell.box.place
    start = (f"{address} was entered as ", Quoted(CellValue(address), cell.unit))
    if cell.box.entry == "fallback":
        ending = ". The new inputs that now calculate it are blank, so the entered amount stands."
        return CrossCheck(
            f"{address} stands", stands(graph, cell), (*start, ending), place, address
        )
    detail = detail_of(cell)
    tests = (
        AnyEntered((address,)),
        AnyEntered(graph.detail[address]),
        Apply("not", (rounds_to(graph.book, cell, detail),)),
    )
    gives = (
        ", but its detail gives ",
        Quoted(detail, cell.unit),
        ". The entered total stands, and ",
    )
    message = (*start, *gives, _effect_of_detail(graph, cell), ".")
    return CrossCheck(f"{address} differs", Apply("and", tests), message, place, address)


def _effect_of_detail(graph: Graph, total: Cell) -> str | Quoted:
    """What becomes of the lines that take some of the detail `as part of` an entered total."""
    idle = "the detail has no effect"
    if total.address not in graph.parts_of:
        return idle
    page = graph.book.pages[graph.cells[graph.parts_of[total.address][0]].line.page]
    where = printable(f"{page.code}, the {page.title.lower()}")
    near, far = f"is near enough to take its detail's rates on {where}", f"{idle}, even on {where}"
    return Quoted(Apply("if", (is_near(graph, total), Constant(near), Constant(far))), "label")


def compile_checks(checks: Iterable[CrossCheck]) -> CompiledChecks:
    return tuple((each, compile_step(each.condition)) for each in checks)


def failed_checks(
    graph: Graph, checks: CompiledChecks, state: State, kinds: Set[str]
) -> Iterator[tuple[str, str]]:
    """Each warning, with a key that is the same in every edition."""

    def text(part: str | Quoted, check: CrossCheck) -> str:
        if isinstance(part, str):
            return part
        return shown(
            value_of(part.expression, state, f"check {check.name}", check.place), part.unit
        )

    own = [c for c in kind_checks(graph) if c.kind in kinds] if kinds else []
    for check, condition in (*compile_checks(own), *checks):
        try:
            if take_step(condition, state, f"check {check.name}", check.place):
                yield check.name, "".join(text(part, check) for part in message_parts(graph, check))
        except CalculationError as error:
            yield check.name, f"The {error.problems[0].message}, so it was not made."


def message_parts(graph: Graph, check: CrossCheck) -> Iterator[str | Quoted]:
    """A warning's words, and the figures to put among them. A page is named when it changes."""
    book, page = graph.book, ""
    figures: list[Quoted] = []
    prose: list[str | Formula] = []
    for part in check.message:
        if isinstance(part, Amount):
            cell = graph.cells[graph.address_of(part)]
            part = Quoted(CellValue(cell.address), cell.unit)
        figures += [part] if isinstance(part, Quoted) else []
        prose.append(Unknown() if isinstance(part, Quoted) else part)

    def mention(node: Formula) -> str:
        nonlocal page
        if isinstance(node, Unknown):
            return _GAP
        text = mention_text(book, node, page)
        if isinstance(node, Pointer | Span):
            page = next(book.lines[line].page for line in line_ids(node) if line in book.lines)
        return text

    first, *rest = prose_text(tuple(prose), mention, printable).split(_GAP)
    yield first
    for figure, words in zip(figures, rest, strict=True):
        yield from (figure, words)
