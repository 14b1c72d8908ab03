"""Lowering a written formula onto the core tree: ranges become sums, bands become min and max."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal

from rbcspec.arithmetic import CONTEXT, ZERO
from rbcspec.book import Bands, Book
from rbcspec.core import AnyEntered, Apply, CellValue, Constant, Expression, FactorValue
from rbcspec.formula import (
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
from rbcspec.language.soundness import cells_used

_ZERO = Constant(ZERO)


def lower(book: Book, formula: Formula, inputs_of: Callable[[str], tuple[str, ...]]) -> Expression:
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
