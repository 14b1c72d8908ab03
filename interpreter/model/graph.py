"""The dependency graph of a sound book: one node for each cell."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from .book import Book, Box, Factor, Figure, Line, cells_used, frozen
from .expression import Expression
from .formula import Formula
from .values import Unit


@dataclass(frozen=True, slots=True)
class Cell:
    """`expression` is None for an input. `uses` and `factors` are what it reads directly."""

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
        return self.box.formula is None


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
    def names(self) -> Mapping[str, str]:
        """The address of each headline, component and subtotal."""
        return frozen({n: self.address_of(f.cell) for n, f in self.book.defined(Figure).items()})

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

    def upstream(self, addresses: Iterable[str]) -> set[str]:
        """These cells and everything that feeds them."""
        found = set(addresses)
        waiting = list(found)
        while waiting:
            fresh = set(self.cells[waiting.pop()].uses) - found
            found |= fresh
            waiting += fresh
        return found

    def inputs_of(self, address: str) -> tuple[str, ...]:
        return tuple(sorted(a for a in self.upstream([address]) if self.cells[a].is_input))
