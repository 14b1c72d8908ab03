"""How a figure came about: its formula with the numbers put in, and what decided it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal

from ..backends.exact import value_of
from ..backends.text import Viewpoint, formula_text, source_text
from ..errors import CalculationError, InputError, printable
from ..language.lowering import band_floors, band_slices, lower
from ..model.book import Bands
from ..model.expression import Constant, Expression
from ..model.formula import (
    Banded,
    Branch,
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
    rewrite,
    walk,
)
from ..model.graph import Cell
from ..model.references import cells_used
from ..model.values import Value, plain, shown, shown_change
from ..support.arithmetic import CONTEXT, ZERO, exact_difference, rounded
from ..support.plain_text import listed, table, wrapped
from .calculated import Calculation
from .record_explanation import rankings, rules_and_rows

_DEEPEST = 200
_MORE = Decimal("1.1")
_USERS = 3


def explain(result: Calculation, address: str, depth: int) -> str:
    if not isinstance(depth, int) or depth < 0:
        raise InputError(f"the depth is a whole number, 0 or more, not {depth!r}")
    graph = result.edition.graph
    depth = min(depth, _DEEPEST)
    # A cell used twice is worked out once, where it is nearest the top.
    levels = {address: 0}
    frontier = [address]
    for level in range(1, depth):
        frontier = [u for a in frontier for u in graph.cells[a].uses if u not in levels]
        frontier = list(dict.fromkeys(frontier))
        levels |= dict.fromkeys(frontier, level)

    def lines(cell: Cell, level: int) -> Iterator[str]:
        indent = "    " * level
        working = _Working(result, cell)
        yield printable(indent + working.heading())
        if level < depth and levels.get(cell.address) == level:
            del levels[cell.address]
            yield from (f"{indent}  {row}" for row in working.details())
            for used in cell.uses if working.is_calculated else ():
                yield from lines(graph.cells[used], level + 1)

    disclosed = [row for text in result.edition.disclosure for row in ("", *wrapped(text))]
    ending = [*rankings(result, address), *_unconfirmed(result, address), *disclosed]
    return "\n".join([*lines(graph.cells[address], 0), *ending])


def _unconfirmed(result: Calculation, address: str) -> list[str]:
    graph = result.edition.graph
    unit = graph.cells[address].unit
    effects = {name: _effect(result, address, name) for name in result.unconfirmed(address)}
    rows: list[Sequence[str]] = [("Factor", "Now", "10% more adds", "Used by")]
    for name, effect in sorted(
        effects.items(), key=lambda pair: _number(pair[1]).copy_abs().copy_negate()
    ):
        users = [cell.address for cell in graph.cells.values() if name in cell.factors]
        used_by = listed(users, _USERS)
        rows.append((name, graph.factors[name].number.text, shown_change(effect, unit), used_by))
    heading = "This figure rests on unconfirmed factors, largest effect first:"
    return ["", heading, *table(rows, "<>><", "  ")] if effects else []


def _effect(result: Calculation, address: str, factor: str) -> Value:
    """None where there is no difference to take: the factor is zero, or the cell is no number."""
    now = result.state.factors[factor]
    more = {**result.overrides, factor: CONTEXT.multiply(now, _MORE)}
    with suppress(CalculationError):
        after = result.edition.calculator.run(result.entries.inputs, more).values[address]
        if now and isinstance(after, Decimal) and isinstance(before := result[address], Decimal):
            return exact_difference(after, before)
    return None


@dataclass(frozen=True)
class _Working:
    result: Calculation
    cell: Cell

    @property
    def is_calculated(self) -> bool:
        address = self.cell.address
        return address not in self.result.overrides and address not in self.result.entries.inputs

    def heading(self) -> str:
        address, remark = self.cell.address, ""
        if address in self.result.overrides:
            remark = " (overridden)"
        elif address in self.result.entries.filled:
            remark = " (from records)"
        elif address in self.result.entries.inputs:
            remark = " (entered)"
        elif self.result.is_blank(address):
            remark = " (blank)"
        value = shown(self.result[address], self.cell.unit, 2)
        return f"{address}  {self.cell.line.caption} = {value}{remark}"

    def details(self) -> Iterator[str]:
        result, cell = self.result, self.cell
        if cell.box.formula and self.is_calculated:
            yield from wrapped(self._written(cell.box.formula), "formula  ")
            if not isinstance(taken := self._taken(cell.box.formula), Pointer | Word):
                yield from wrapped(self._worked(taken), "       = ")
            yield from self._decisions(cell.box.formula)
            yield from self._factors()
        elif cell.box.formula and cell.address in result.entries.inputs:
            yield from wrapped(self._written(cell.box.formula), "if blank ")
        elif cell.is_input and source_text(cell.line):
            yield from wrapped(source_text(cell.line), "source   ")
        yield from rules_and_rows(result, cell)
        if total := result.hidden.get(cell.address):
            yield from wrapped(f"It has no effect while {total} is entered.", "unused   ")
        place = result.entries.places.get(cell.address)
        if place and cell.address not in result.entries.set_aside:
            filed = result.entries.filed.get(cell.address)
            said = "" if filed is None else f"{shown(filed, cell.unit, 2)}, at "
            yield from wrapped(f"{said}{place}", "entered  " if filed is None else "filed    ")
        for origin in {e.origin for e in result.filing.entries if e.address == cell.address} - {""}:
            yield from wrapped(origin, "origin   ")
        yield from wrapped(cell.line.cited, "cites    ")

    def _factors(self) -> Iterator[str]:
        groups: dict[str, list[str]] = {}
        for name in self.cell.factors:
            citation = self.result.edition.graph.factors[name].citation
            origin = "overridden" if name in self.result.overrides else str(citation)
            groups.setdefault(origin, []).append(f"{name} = {self._factor(name)}")
        for origin, factors in groups.items():
            yield from wrapped(f"{', '.join(factors)}: {origin}", "factor   ")

    def _factor(self, name: str) -> str:
        if name in self.result.overrides:
            return str(plain(self.result.overrides[name]))
        return self.result.edition.graph.factors[name].number.text

    def _written(self, formula: Formula) -> str:
        line = self.cell.line
        view = Viewpoint(self.result.edition.book, line.page, line.id, self.cell.box.column)
        return view.spec(formula)

    def _taken(self, formula: Formula) -> Formula:
        """The branch that applies, where the whole formula is a choice."""
        while isinstance(formula, Operation) and formula.operator == "if":
            formula = formula.operands[1 if self._of(formula.operands[0]) else 2]
        return formula

    def _worked(self, formula: Formula) -> str:
        graph = self.result.edition.graph

        def figure(text: str) -> str:
            return f"({text})" if text.startswith("-") else text

        def leaf(node: Pointer | Span | Name) -> str:
            if isinstance(node, Name):
                return figure(self._factor(node.name))
            cells = (graph.cells[address] for address in cells_used(graph.book, node))
            return " + ".join(figure(shown(self.result[c.address], c.unit, 2)) for c in cells)

        def valued(node: Formula) -> Formula:
            if isinstance(node, Named):
                with suppress(CalculationError):
                    value = self._of(node)
                    if not isinstance(value, Decimal):
                        return Word(value)
                    return Number(value, figure(f"{Decimal(plain(rounded(value, 8)) or 0):,f}"))
            return node

        return formula_text(rewrite(formula, valued), leaf)

    def _value(self, expression: Expression) -> Value:
        return value_of(expression, self.result.state, self.cell.address, self.cell.box.place)

    def _of(self, formula: Formula) -> Value:
        return self._value(lower(self.result.edition.graph, formula))

    def _decisions(self, node: Formula) -> Iterator[str]:
        """Only the branches taken: another might not be defined for these amounts."""
        if not isinstance(node, Branch):
            return
        operands: Sequence[Formula] = node.operands
        if isinstance(node, Banded):
            yield from self._bands(node)
        elif isinstance(node, Named):
            yield from wrapped(f"{node.name} = {self._written(operands[0])}", "where    ")
        elif isinstance(node, PartOf):
            if (part := self._of(node)) != self._of(operands[0]):
                said = "near its detail, so this is in scale" if part else "far from its detail"
                yield from wrapped(f"{self._written(operands[1])} is entered {said}", "test     ")
        elif isinstance(node, Operation) and node.operator == "if":
            holds = self._of(operands[0])
            asked = self._written(operands[0])
            if not any(isinstance(part, Entered | Detailed) for part in walk(operands[0])):
                asked += f", that is {self._worked(operands[0])}"
            yield from wrapped(f"{plain(holds)}: {asked}", "test     ")
            operands = [operands[1 if holds else 2]]
        elif isinstance(node, Operation) and node.operator in ("and", "or"):
            operands = []
        elif isinstance(node, Operation) and node.operator in ("min", "max"):
            yield from self._contest(node)
        for operand in operands:
            yield from self._decisions(operand)

    def _contest(self, node: Operation) -> Iterator[str]:
        values = [self._of(operand) for operand in node.operands]
        best = self._of(node)
        yield "greatest of" if node.operator == "max" else "least of"
        verdict = "wins" if values.count(best) == 1 else "ties"
        figures = [shown(value, "money", 2 if self.cell.unit == "money" else 6) for value in values]
        for operand, value, figure in zip(node.operands, values, figures, strict=True):
            lead = f"    {verdict if value == best else '':4} {figure:>{max(map(len, figures))}}  "
            yield from wrapped(self._written(operand), lead)

    def _bands(self, node: Banded) -> Iterator[str]:
        bands = self.result.edition.book.definitions[node.bands]
        assert isinstance(bands, Bands)
        amount, total = (_number(self._of(node.operands[end])) for end in (0, -1))
        slices = [_number(self._value(part)) for part in band_slices(Constant(total), bands)]
        said = node.bands
        if len(node.operands) == 1:
            said += ": a negative amount falls in no band" if amount < 0 else ""
        elif total > 0:
            slices = [CONTEXT.divide(CONTEXT.multiply(part, amount), total) for part in slices]
            share = shown(CONTEXT.divide(amount, total), "rate")
            said += (
                f": filled by the total of {shown(total, 'money', 2)}; this line is {share} of it"
            )
        else:
            slices[0] = amount
            said += ": the total is not above zero, so the first band's factor applies"
        yield from wrapped(said, "bands    ")
        rows = []
        for floor, band, part in zip(band_floors(bands), bands.bands, slices, strict=True):
            word = "over" if band.width is None else "next" if floor else "first"
            size = shown(band.width.value if band.width else floor)
            sign = "$" if bands.bands[0].width and bands.bands[0].width.money else ""
            charge = CONTEXT.multiply(part, self.result.state.factors[band.rate.name])
            figures = (shown(part, "money", 2), "x", self._factor(band.rate.name), "=")
            rows.append((word, f"{sign}{size}", *figures, shown(charge, "money", 2)))
        yield from table(rows, "<>>><>>", " " * 9)


def _number(value: Value) -> Decimal:
    return value if isinstance(value, Decimal) else ZERO
