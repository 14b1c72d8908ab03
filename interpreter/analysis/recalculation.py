"""Calculating one cell of a result again, after some of what feeds it has moved."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..backends.exact import State, Step, compile_step
from ..calculation.calculated import Calculation
from ..errors import InputError, Problem
from ..model.addresses import resolve
from ..model.graph import Cell, Graph
from ..model.values import NUMERIC

Steps = list[tuple[Cell, Step]]


def numeric_cell(graph: Graph, text: str, purpose: str) -> Cell:
    """`purpose` ends the sentence "... is a label, so it"."""
    figures = [
        name for name, address in graph.names.items() if graph.cells[address].unit in NUMERIC
    ]
    hint = f"Name a cell that is a number, such as {figures[-1]}." if figures else ""
    if text in ("acl", "ratio") and text not in graph.names and text not in graph.line_names:
        raise InputError(Problem(f"this edition has no figure named {text}", hint=hint))
    cell = graph.cells[resolve(graph, text)]
    if cell.unit not in NUMERIC:
        kind = "a label" if cell.unit == "label" else "yes or no"
        raise InputError(Problem(f"{titled(cell)} is {kind}, so it {purpose}", hint=hint))
    return cell


def hidden_from(result: Calculation, address: str) -> dict[str, str]:
    """The inputs that reach a cell only through an entered total, each with that total."""
    reached = result.edition.graph.upstream([address]) if result.hidden else set()
    return {each: total for each, total in result.hidden.items() if total in reached}


def no_effect(hidden: Mapping[str, str]) -> list[str]:
    totals = ", ".join(dict.fromkeys(hidden.values()))
    return [f"An entered total stands, so its detail has no effect: {totals}."] if hidden else []


def titled(cell: Cell) -> str:
    return f'{cell.address}, "{cell.line.caption}",'


@dataclass(frozen=True)
class Cone:
    """The calculations that lead to one cell, in order. An overridden cell is not calculated."""

    address: str
    steps: Steps
    state: State
    graph: Graph

    @classmethod
    def of(cls, result: Calculation, address: str) -> Cone:
        graph = result.edition.graph
        needed, steps = {address}, []
        for cell in (graph.cells[each] for each in reversed(graph.order)):
            if cell.address in needed and cell.address not in result.overrides and cell.expression:
                needed.update(cell.uses)
                steps.append((cell, compile_step(cell.expression)))
        return cls(address, steps[::-1], result.state, graph)

    def after(self, keys: Iterable[str]) -> Steps:
        """The steps to take again when these cells or factors are given other values."""
        moved, steps = set(keys), []
        for cell, step in filter(None, map(self._by_address.get, self.graph.downstream(moved))):
            untouched = moved.isdisjoint(cell.uses) and moved.isdisjoint(cell.factors)
            if not untouched and cell.address not in moved:
                moved.add(cell.address)
                steps.append((cell, step))
        return steps

    @cached_property
    def _by_address(self) -> Mapping[str, tuple[Cell, Step]]:
        return {cell.address: (cell, step) for cell, step in self.steps}

    def value(self, key: str) -> Any:
        """The value of a cell or a factor."""
        return self.state.values[key] if key in self.state.values else self.state.factors[key]

    def moved(self, values: Mapping[str, Any]) -> State:
        """A copy of the state with these cells and factors set. An input so set is not blank."""
        old = self.state
        cells = {key: value for key, value in values.items() if key in old.values}
        factors = {key: value for key, value in values.items() if key not in cells}
        return State(old.values | cells, {**old.factors, **factors}, {*old.entered, *cells})
