"""Lowering a written formula onto the core tree: ranges become sums, bands become min and max."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache
from graphlib import TopologicalSorter

from ..model.book import Bands, Book, Matrix, frozen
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
    Correlated,
    Detailed,
    Entered,
    Formula,
    Name,
    Named,
    Number,
    Operation,
    PartOf,
    Pointer,
    Span,
    Word,
)
from ..model.graph import Cell, Graph
from ..model.references import cells_used
from ..support.arithmetic import CONTEXT, ZERO

_ZERO = Constant(ZERO)
# A total in whole dollars can be this far from its detail.
ROUNDING = Decimal("0.5")
# A total within this share of its detail is taken to have the same mix.
NEAR = Decimal("0.01")


@lru_cache(maxsize=64)
def build_graph(book: Book) -> Graph:
    cells: dict[str, Cell] = {}
    for line in (line for page in book.numbered.values() for line in page.values()):
        for box in line.boxes:
            uses = tuple(cells_used(book, box.formula)) if box.formula else ()
            address = f"{line.address}:{box.column}"
            cells[address] = Cell(address, line, box, uses)
    ordered = TopologicalSorter({a: cell.uses for a, cell in cells.items()}).static_order()
    order = tuple(address for address in ordered if cells[address].box.formula)
    outline = Graph(book, cells, order, book.factors)
    for address, cell in cells.items():
        if cell.box.formula:
            expression = lower(outline, cell.box.formula)
            if cell.is_total:
                expression = Apply("if", (stands(outline, cell), CellValue(address), expression))
            named = dict.fromkeys(n.name for n in nodes(expression) if isinstance(n, FactorValue))
            cells[address] = replace(cell, expression=expression, factors=tuple(named))
    return replace(outline, cells=frozen(cells))


def stands(graph: Graph, total: Cell) -> Expression:
    """The test of whether an amount entered in a calculated cell is the one that counts."""
    entered = AnyEntered((total.address,))
    if total.box.entry == "total":
        return entered
    return Apply("and", (entered, Apply("not", (AnyEntered(graph.detail[total.address]),))))


def lower(
    graph: Graph, formula: Formula, entered: Callable[[str], AnyEntered] | None = None
) -> Expression:
    """`entered` gives the test for `is entered`, in place of the graph's."""
    book, entered = graph.book, entered or graph.any_entered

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
                return AnyEntered((address,)) if node.alone else entered(address)
            case Detailed():
                cell = graph.cells[graph.address_of(node.operands[0])]
                if not (cell.is_total and cell.box.formula):
                    return Constant(not cell.is_input)
                blank = Apply("not", (AnyEntered((cell.address,)),))
                return Apply("or", (blank, agrees(cell, visit(cell.box.formula))))
            case Named():
                return visit(node.operands[0])
            case PartOf():
                part, pointer = node.operands
                cell = graph.cells[graph.address_of(pointer)]
                if _cut_off(graph, part, cell):
                    return _ZERO
                whole = visit(Detailed((pointer,), node.place))
                apart: Expression = _ZERO
                if cell.is_total and cell.box.formula:
                    detail = visit(cell.box.formula)
                    scaled = Apply("multiply", (visit(part), CellValue(cell.address)))
                    share = Apply("divide", (scaled, detail))
                    apart = Apply("if", (_near(book, cell, detail), share, _ZERO))
                return Apply("if", (whole, visit(part), apart))
            case Correlated():
                matrix = book.definitions[node.matrix]
                assert isinstance(matrix, Matrix)
                return _correlated([visit(operand) for operand in node.operands], matrix)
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


def _cut_off(graph: Graph, part: Formula, total: Cell) -> bool:
    """Whether a user's formula for a total leaves out detail that a release has added since."""
    used = cells_used(graph.book, part)
    added = bool(used) and all(graph.cells[address].box.added for address in used)
    return added and graph.upstream([total.address]).isdisjoint(used)


def detail_of(total: Cell) -> Expression:
    """What a cell that is entered or else calculated comes to, when it is calculated."""
    assert total.is_total and isinstance(total.expression, Apply)
    return total.expression.operands[-1]


def agrees(total: Cell, detail: Expression) -> Expression:
    held = CellValue(total.address)
    if total.unit != "money":
        return Apply("=", (held, detail))
    return _within(total, detail, Constant(ROUNDING))


def rounds_to(book: Book, total: Cell, detail: Expression) -> Expression:
    """Whether an entered total is its detail, to the dollar or to the filing's own rounding."""
    if not (book.rounding and total.unit == "money"):
        return agrees(total, detail)
    return _within(total, detail, Apply("max", _roundings(book)))


def is_near(graph: Graph, total: Cell) -> Expression:
    """Whether an entered total is close enough to its detail to be given the same mix."""
    detail = detail_of(total)
    return Apply("or", (agrees(total, detail), _near(graph.book, total, detail)))


def _near(book: Book, total: Cell, detail: Expression) -> Expression:
    shares = (Apply("multiply", (Constant(share), detail)) for share in (NEAR, NEAR.copy_negate()))
    allowed = Apply("max", (*shares, *_roundings(book)))
    return Apply("and", (Apply("<>", (detail, _ZERO)), _within(total, detail, allowed)))


def _roundings(book: Book) -> tuple[Expression, ...]:
    half = Constant(ROUNDING)
    return (half, Apply("multiply", (half, CellValue(book.rounding)))) if book.rounding else (half,)


def _within(total: Cell, detail: Expression, allowed: Expression) -> Expression:
    gap = Apply("add", (CellValue(total.address), Apply("negate", (detail,))))
    return Apply("<=", (Apply("max", (gap, Apply("negate", (gap,)))), allowed))


def _correlated(amounts: list[Expression], matrix: Matrix) -> Expression:
    two = Constant(Decimal(2))
    terms = [Apply("power", (amount, two)) for amount in amounts]
    for (i, j), name in matrix.pairs.items():
        scaled = Apply("multiply", (Apply("multiply", (two, FactorValue(name))), amounts[i]))
        terms.append(Apply("multiply", (scaled, amounts[j])))
    return Apply("sqrt", (Apply("add", tuple(terms)),))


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
