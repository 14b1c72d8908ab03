"""Lowering a written formula onto the core tree: ranges become sums, bands become min and max."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache
from graphlib import TopologicalSorter

from ..model.book import Bands, Book, Factor, cells_used, frozen
from ..model.expression import (
    AnyEntered,
    Apply,
    CellValue,
    Constant,
    Expression,
    FactorValue,
    nodes,
)
from ..model.formula import (
    AnyNegative,
    Banded,
    Entered,
    Formula,
    Name,
    Number,
    Operation,
    Pointer,
    Span,
    Word,
)
from ..model.graph import Cell, Graph
from ..support.arithmetic import CONTEXT, ZERO

_ZERO = Constant(ZERO)


@lru_cache(maxsize=64)
def build_graph(book: Book) -> Graph:
    cells: dict[str, Cell] = {}
    for line in (line for page in book.numbered.values() for line in page.values()):
        for box in line.boxes:
            uses = tuple(cells_used(book, box.formula)) if box.formula else ()
            address = f"{line.address}:{box.column}"
            cells[address] = Cell(address, line, box, uses)
    factors = book.defined(Factor)
    for bands in book.defined(Bands).values():
        factors |= {band.rate.name: band.rate for band in bands.bands}
    ordered = TopologicalSorter({a: cell.uses for a, cell in cells.items()}).static_order()
    order = tuple(address for address in ordered if not cells[address].is_input)
    outline = Graph(book, cells, order, frozen(factors))
    for address, cell in cells.items():
        if cell.box.formula:
            expression = lower(outline, cell.box.formula)
            named = dict.fromkeys(n.name for n in nodes(expression) if isinstance(n, FactorValue))
            cells[address] = replace(cell, expression=expression, factors=tuple(named))
    return replace(outline, cells=frozen(cells))


def lower(
    graph: Graph, formula: Formula, inputs_of: Callable[[str], tuple[str, ...]] | None = None
) -> Expression:
    """`inputs_of` gives the cells that `is entered` asks about, in place of the graph's."""
    book, inputs_of = graph.book, inputs_of or graph.inputs_of

    def visit(node: Formula) -> Expression:
        match node:
            case Number() | Word():
                return Constant(node.value)
            case Name():
                return FactorValue(node.name)
            case Pointer() | Span():
                cells = tuple(CellValue(address) for address in cells_used(book, node))
                return cells[0] if len(cells) == 1 else Apply("add", cells)
            case Entered():
                (address,) = cells_used(book, node)
                return AnyEntered(inputs_of(address))
            case AnyNegative():
                below = (Apply("<", (CellValue(a), _ZERO)) for a in cells_used(book, node))
                return Apply("or", (Constant(False), *below))
            case Operation():
                return Apply(node.operator, tuple(map(visit, node.operands)))
            case Banded():
                bands = book.definitions[node.bands]
                assert isinstance(bands, Bands)
                amount, *total = map(visit, node.operands)
                return _share(amount, total[0], bands) if total else _charge(amount, bands)
        raise AssertionError(f"{node} is in a book that was found sound")

    return visit(formula)


def band_floors(bands: Bands) -> list[Decimal]:
    """The amount at which each band starts."""
    floors = [ZERO]
    for band in bands.bands:
        if band.width:
            floors.append(CONTEXT.add(floors[-1], band.width.value))
    return floors


def band_slices(amount: Expression, bands: Bands) -> list[Expression]:
    """The part of an amount that falls in each band. A negative amount falls in none."""
    slices: list[Expression] = []
    for floor, band in zip(band_floors(bands), bands.bands, strict=True):
        above = Apply("add", (amount, Apply("negate", (Constant(floor),)))) if floor else amount
        part = Apply("max", (_ZERO, above))
        slices.append(Apply("min", (part, Constant(band.width.value))) if band.width else part)
    return slices


def _charge(amount: Expression, bands: Bands) -> Expression:
    parts = zip(band_slices(amount, bands), bands.bands, strict=True)
    return Apply("add", tuple(Apply("multiply", (p, FactorValue(b.rate.name))) for p, b in parts))


def _share(amount: Expression, total: Expression, bands: Bands) -> Expression:
    """As the total falls to zero the average rate tends to the first band's, and stays there."""
    share = Apply("divide", (Apply("multiply", (amount, _charge(total, bands))), total))
    first = Apply("multiply", (amount, FactorValue(bands.bands[0].rate.name)))
    return Apply("if", (Apply(">", (total, _ZERO)), share, first))
