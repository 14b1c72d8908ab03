"""The dependency graph of a sound book: one node for each cell."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, reduce
from itertools import compress
from operator import attrgetter, or_
from typing import Any

from ..support.arithmetic import DISPLAY
from .book import Book, Bounds, Box, Factor, Figure, Line, frozen
from .expression import AnyEntered, Expression, pin
from .formula import Detailed, Formula, LineId, Operation, PartOf, Pointer, Unknown, with_members
from .references import cells_used, total_shared
from .values import Unit, Value, plain

Identity = tuple[LineId, int]


@dataclass(frozen=True, slots=True)
class Cell:
    """`expression` is None for a plain input. `uses` and `factors` are what it reads directly."""

    address: str
    line: Line
    box: Box
    uses: tuple[str, ...] = ()
    expression: Expression | None = None
    factors: tuple[str, ...] = ()

    @property
    def unit(self) -> Unit:
        return self.box.unit

    @property
    def is_input(self) -> bool:
        """Whether a filing can enter it."""
        return self.box.is_input

    @property
    def is_total(self) -> bool:
        """Whether it is entered, or else calculated."""
        return bool(self.box.entry)

    def fault(self, value: Value) -> str:
        """Why this value cannot be entered here, if it cannot."""
        if not isinstance(value, Decimal):
            return ""
        if self.unit == "count" and (value < 0 or value != value.to_integral_value()):
            return f"a count is a whole number, 0 or more, not {plain(value)}"
        return breach(value, self.box.bounds, self.unit == "rate")


def breach(value: Decimal, bounds: Bounds | None, rate: bool = True) -> str:
    if bounds is None or value in bounds:
        return ""
    percent = rate and bounds.high and not bounds.high.money and value.scaleb(-2, DISPLAY) in bounds
    hint = f". For a percentage, write {plain(value)}%" if percent else ""
    return f"it must be {bounds}, not {plain(value)}{hint}"


def identity(cell: Cell) -> Identity:
    """The same in every edition, whatever the line's number."""
    return cell.line.id, cell.box.column


def _without_parts(node: Any) -> Any:
    return Unknown() if isinstance(node, PartOf) else with_members(node, _without_parts)


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """`cells` are in the order printed. `order` has each calculated cell after those it uses."""

    book: Book
    cells: Mapping[str, Cell]
    order: tuple[str, ...]
    factors: Mapping[str, Factor]

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        return tuple(address for address, cell in self.cells.items() if cell.is_input)

    @cached_property
    def plain_amounts(self) -> frozenset[str]:
        """The inputs that take any amount of money."""
        cells = (self.cells[address] for address in self.inputs)
        return frozenset(c.address for c in cells if c.unit == "money" and not c.box.bounds)

    @cached_property
    def names(self) -> Mapping[str, str]:
        """The address of each headline, component and subtotal."""
        return frozen({n: self.address_of(f.cell) for n, f in self.book.defined(Figure).items()})

    @cached_property
    def line_names(self) -> Mapping[str, Line]:
        """Lines by name. Anything else of the same name outranks a line."""
        taken = self.book.definitions.keys() | self.factors.keys()
        lines = (cell.line for cell in self.cells.values())
        return frozen({line.name: line for line in lines if line.name and line.name not in taken})

    @cached_property
    def recalls(self) -> Mapping[str, tuple[str, int]]:
        """For each input that holds a past year's figure: the cell, and how many years ago."""
        return frozen(
            {
                f"{line.address}:{line.named_column}": (
                    self.address_of(line.recalls[0]),
                    line.recalls[1],
                )
                for line in self.book.lines.values()
                if line.recalls
            }
        )

    @cached_property
    def detail(self) -> Mapping[str, tuple[str, ...]]:
        """For each cell that is entered or else calculated, the inputs that it stands in for."""
        totals = [self.cells[address] for address in self.order if self.cells[address].is_total]
        needed = self._needed({cell.address for cell in totals}) if totals else set()

        def behind(total: Cell) -> list[str]:
            feeding = self.feeding(total.address)
            return [address for address in self.inputs_of(total.address) if address in feeding]

        def is_detail(total: Cell, cell: Cell) -> bool:
            if total.box.entry == "fallback":
                return cell is not total and identity(cell) not in total.box.earlier
            return cell is not total and cell.address not in needed

        return frozen(
            {
                total.address: tuple(a for a in behind(total) if is_detail(total, self.cells[a]))
                for total in totals
            }
        )

    @cached_property
    def opened(self) -> frozenset[str]:
        """The totals whose whole detail a release added."""
        return frozenset(
            total
            for total, detail in self.detail.items()
            if detail and all(self.cells[address].box.added for address in detail)
        )

    def has_detail(self, total: str, entered: Set[str]) -> bool:
        """Whether any input that this total stands in for is among these."""
        return not entered.isdisjoint(self.detail.get(total, ()))

    def hidden(self, entered: Collection[str]) -> dict[str, str]:
        """Each input that has no effect while these are entered, with the total that hides it."""
        totals = [total for total in self.detail if total in entered]
        needed = self._needed(totals, entered) if totals else set()
        pairs = ((address, total) for total in reversed(totals) for address in self.detail[total])
        return {address: total for address, total in pairs if address not in needed}

    def past(self, cell: Cell) -> tuple[str, ...]:
        """A total, then all else that this cell needs while that total is entered."""
        match cell.box.formula:
            case Operation("if", (Detailed((pointer,)), _, otherwise)):
                return self.address_of(pointer), *cells_used(self.book, otherwise)
        if total := total_shared(self.book, cell.box.formula):
            beside = _without_parts(cell.box.formula)
            return total, *cells_used(self.book, beside), *filter(None, [self.book.rounding])
        return ()

    @cached_property
    def parts_of(self) -> Mapping[str, tuple[str, ...]]:
        """For each total, the cells that take some of its detail `as part of` it."""
        found: dict[str, tuple[str, ...]] = {}
        for address in self.order:
            if total := total_shared(self.book, self.cells[address].box.formula):
                found[total] = (*found.get(total, ()), address)
        return frozen(found)

    def unasked(self, cell: Cell) -> tuple[str, ...]:
        """An answer that a release added, then all else that this cell needs while it is blank.

        What only a yes brings in is not the detail of an older total, nor kept from being hidden.
        """
        match cell.box.formula:
            case Operation("if", (Pointer() as pointer, _, otherwise)):
                answer = self.cells[self.address_of(pointer)]
                if answer.box.added and answer.is_input:
                    return answer.address, *cells_used(self.book, otherwise)
        return ()

    def feeding(self, address: str, *filings: Mapping[str, Value]) -> set[str]:
        """A cell and all that feeds it, less what needs a yes that none of these inputs gives."""

        def uses(cell: Cell) -> Iterable[str]:
            unasked = self.unasked(cell)
            asked = not unasked or any(inputs.get(unasked[0]) for inputs in filings)
            return cell.uses if asked else unasked[1:]

        return self.upstream([address], uses)

    def _needed(self, totals: Collection[str], entered: Collection[str] = ()) -> set[str]:
        """The cells that count while these totals, and these other inputs, are entered."""

        def uses(cell: Cell) -> Iterable[str]:
            if cell.address in totals:
                return ()
            if (unasked := self.unasked(cell)) and unasked[0] not in entered:
                return unasked
            past = self.past(cell)
            return past if past and past[0] in totals else cell.uses

        ends = self.names.values() or [a for a, users in self.used_by.items() if not users]
        return self.upstream(ends, uses)

    @cached_property
    def outside(self) -> Mapping[str, str]:
        """For each cell of a page outside the spec, the input that carries it over."""
        return frozen({c.box.outside: a for a, c in self.cells.items() if c.box.outside})

    @cached_property
    def used_by(self) -> Mapping[str, tuple[str, ...]]:
        users: dict[str, list[str]] = {address: [] for address in self.cells}
        for address, cell in self.cells.items():
            for used in cell.uses:
                users[used].append(address)
        return frozen({address: tuple(each) for address, each in users.items()})

    @cached_property
    def counted(self) -> frozenset[str]:
        """The summary's figures and all that feeds them; with no summary, every cell."""
        return frozenset(self.upstream(self.names.values() or self.cells))

    @cached_property
    def uncounted(self) -> tuple[str, ...]:
        """Inputs that feed no figure in the summary, most likely left out of a total."""
        return tuple(address for address in self.inputs if address not in self.counted)

    def address_of(self, pointer: Formula) -> str:
        (address,) = cells_used(self.book, pointer)
        return address

    def upstream(
        self, addresses: Iterable[str], uses: Callable[[Cell], Iterable[str]] = attrgetter("uses")
    ) -> set[str]:
        """These cells and everything that feeds them."""
        found = set(addresses)
        waiting = list(found)
        for address in waiting:
            for used in uses(self.cells[address]):
                if used not in found:
                    found.add(used)
                    waiting.append(used)
        return found

    def downstream(self, keys: Iterable[str]) -> Iterator[str]:
        """In order, the calculated cells that are among these cells and factors, or fed by one."""
        bits = reduce(or_, map(self._feeds.__getitem__, keys), 0)
        return compress(self.order, map("1".__eq__, reversed(f"{bits:b}")))

    @cached_property
    def _feeds(self) -> Mapping[str, int]:
        """For each cell and factor, a bit for each place in `order` that is downstream of it."""
        feeds = dict.fromkeys([*self.cells, *self.factors], 0)
        for place, address in reversed(list(enumerate(self.order))):
            feeds[address] |= 1 << place
            for key in (*self.cells[address].uses, *self.cells[address].factors):
                feeds[key] |= feeds[address]
        return feeds

    def inputs_of(self, address: str) -> tuple[str, ...]:
        return self.any_entered(address).inputs

    def any_entered(self, address: str) -> AnyEntered:
        """The test of whether anything that feeds a cell was given."""
        feeding = self.upstream([address]) - ({self.book.rounding} - {address})
        cells = [self.cells[each] for each in sorted(feeding)]
        pins = tuple(pin(cell.address) for cell in cells if cell.box.formula)
        return AnyEntered(tuple(cell.address for cell in cells if cell.box.is_input), pins)
