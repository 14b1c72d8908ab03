"""Running the spec's cross-checks on a calculated filing."""

from __future__ import annotations

from collections.abc import Iterator, Set

from rbcspec.arithmetic import shown
from rbcspec.book import Check
from rbcspec.errors import CalculationError
from rbcspec.exact import State, value_of
from rbcspec.formula import Amount, Formula
from rbcspec.graph import Graph
from rbcspec.wording import mention_text, prose_text


def failed_checks(graph: Graph, state: State, kinds: Set[str]) -> Iterator[str]:
    def mention(node: Formula) -> str:
        if isinstance(node, Amount):
            address = graph.address_of(node)
            return shown(state.values[address], graph.cells[address].unit)
        return mention_text(graph.book, node)

    for address in graph.inputs if kinds else ():
        cell = graph.cells[address]
        if cell.line.not_for in kinds and state.values[address]:
            kind = graph.book.definitions[cell.line.not_for].caption
            held = shown(state.values[address], cell.unit)
            yield f"{address} does not apply to {kind}, but holds {held}. It is counted as entered."
    for check in graph.book.defined(Check).values():
        try:
            if value_of(graph.lower(check.condition), state, f"check {check.name}", check.place):
                yield prose_text(check.message, mention)
        except CalculationError as error:
            yield f"The {error.problems[0].message}, so it was not made."
