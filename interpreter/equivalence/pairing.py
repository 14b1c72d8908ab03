"""One cell's old and new formulas joined in one graph, so that they can be compared.

A line, input or factor that both formulas rest on is held at one value, the later edition's. What
only one rests on keeps the meaning it has in its own edition. So a difference between the two is
the doing of this formula, and not of a change that would have reached it anyway.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from graphlib import TopologicalSorter
from typing import NamedTuple

from ..language.lowering import lower
from ..model.expression import AnyEntered, Apply, CellValue, Expression, FactorValue
from ..model.graph import Cell, Graph
from ..model.values import Unit

OLD, NEW = "old", "new"
_OTHER = {OLD: NEW, NEW: OLD}


class Spot(NamedTuple):
    """A cell's address, or a factor's name, in one of the two editions."""

    side: str
    name: str

    @property
    def key(self) -> str:
        return f"{self.side} {self.name}"


@dataclass(frozen=True, slots=True)
class Node:
    """`expression` is None for an input. In it, AnyEntered names a node and not its inputs."""

    unit: Unit
    expression: Expression | None = None
    uses: tuple[str, ...] = ()


@dataclass
class Pairing:
    """`nodes` has each node after those it uses. `keys` gives the node for each cell met.

    `held` are the cells and factors of the old edition that take the new one's value.
    Raises CycleError where each edition calculates a line from what the other takes as an input.
    """

    graphs: Mapping[str, Graph]
    roots: tuple[Spot, Spot]
    nodes: dict[str, Node] = field(default_factory=dict)
    keys: dict[Spot, str] = field(default_factory=dict)
    factors: dict[str, Decimal] = field(default_factory=dict)
    held: dict[str, str] = field(default_factory=dict)
    entries: dict[Spot, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        old, new = self.graphs[OLD], self.graphs[NEW]
        self._cones = {s: self.graphs[s].upstream([address]) for s, address in self.roots}
        used = [
            {self._family(side, name) for a in cone for name in self.graphs[side].cells[a].factors}
            for side, cone in self._cones.items()
        ]
        shared = {name: new.book.definitions[name] for name in used[0] & used[1]}
        self._shared = {n: d for n, d in shared.items() if type(d) is type(old.book.definitions[n])}
        old_book = replace(old.book, definitions={**old.book.definitions, **self._shared})
        self._lowered = {OLD: replace(old, book=old_book), NEW: new}
        self._waiting = list(self.roots)
        while self._waiting:
            self._add(self._waiting.pop())
        order = TopologicalSorter({key: node.uses for key, node in self.nodes.items()})
        self.nodes = {key: self.nodes[key] for key in order.static_order()}

    def _family(self, side: str, factor: str) -> str:
        """The definition that holds a factor: its own, or its bands."""
        return factor if factor in self.graphs[side].book.definitions else factor.partition(".")[0]

    def _cell(self, spot: Spot) -> Cell:
        return self.graphs[spot.side].cells[spot.name]

    def _twin(self, spot: Spot) -> Spot | None:
        """The same cell in the other edition."""
        cell, other = self._cell(spot), _OTHER[spot.side]
        line = self.graphs[other].book.lines.get(cell.line.id)
        box = line.box(cell.box.column) if line else None
        if spot in self.roots or not (line and box and box.unit == cell.unit):
            return None
        return Spot(other, f"{line.address}:{box.column}")

    def _node_for(self, spot: Spot) -> str:
        source, twin = spot, self._twin(spot)
        if twin:
            old, new = (spot, twin) if spot.side == OLD else (twin, spot)
            if not (self._cell(old).expression and self._cell(new).expression):
                # An input takes the value that the other edition calculates for the same line.
                source = old if self._cell(old).expression else new
                self.keys[twin] = source.key
            elif all(each.name in self._cones[each.side] for each in (old, new)):
                source = new
                self.held[old.name] = new.key
        self.keys[spot] = source.key
        self._waiting.append(source)
        return source.key

    def _add(self, spot: Spot) -> None:
        if spot.key in self.nodes:
            return
        cell = self._cell(spot)
        self.keys[spot] = spot.key
        self.nodes[spot.key] = Node(cell.unit)
        if cell.box.formula:
            written = lower(
                self._lowered[spot.side], cell.box.formula, lambda address: AnyEntered((address,))
            )
            uses = {used: self._node_for(Spot(spot.side, used)) for used in cell.uses}
            expression = self._renamed(written, spot.side, uses)
            if cell.is_total:  # The amount entered is one input, whichever edition reads it.
                entry = uses[""] = self.entries[spot] = f"entry {cell.line.id}:{cell.box.column}"
                self.nodes[entry] = Node(cell.unit)
                expression = Apply("if", (AnyEntered((entry,)), CellValue(entry), expression))
            self.nodes[spot.key] = Node(cell.unit, expression, tuple(uses.values()))

    def _renamed(self, node: Expression, side: str, uses: Mapping[str, str]) -> Expression:
        match node:
            case CellValue(address):
                return CellValue(uses[address])
            case AnyEntered((address,)):
                return AnyEntered((uses[address],))
            case FactorValue(name):
                return FactorValue(self._factor(Spot(side, name)))
            case Apply(operator, operands):
                return Apply(operator, tuple(self._renamed(each, side, uses) for each in operands))
        return node

    def _factor(self, spot: Spot) -> str:
        if self._family(*spot) in self._shared:
            spot = Spot(NEW, spot.name)
            if spot.name in self.graphs[OLD].factors:
                self.held[spot.name] = spot.key
        self.factors[spot.key] = self.graphs[spot.side].factors[spot.name].number.value
        return spot.key

    @property
    def inputs(self) -> list[str]:
        return [key for key, node in self.nodes.items() if node.expression is None]

    def reach(self, root: Spot, stop: frozenset[str] = frozenset()) -> set[str]:
        """The nodes that one formula rests on, looking no further than those in `stop`."""
        found = {root.key}
        for key in reversed(self.nodes):
            if key in found and key not in stop:
                found.update(self.nodes[key].uses)
        return found
