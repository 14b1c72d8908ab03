"""Any cell as one SymPy expression, in terms of its inputs or of chosen lines."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..backends.symbolic import constant, entered, substitute, symbol, to_sympy, without_cases
from ..calculation.calculated import Calculation
from ..calculation.rulebook import Rulebook
from ..errors import CalculationError, InputError, Problem
from ..model.book import frozen
from ..model.expression import AnyEntered, Apply, CellValue, Constant, Expression, nodes
from ..model.graph import Cell, Graph
from .notation import as_latex, as_text

# A line that is used twice is written out twice, so a chain of lines can double at each step.
_LARGEST = 5_000_000
_STOP_HINT = "Stop at some of the lines that feed it, or at their page."


@dataclass(frozen=True, eq=False)
class ClosedForm:
    """`expression` is the SymPy expression, and `symbols` has each of its symbols by name.

    A name is a cell's address, a factor's name, or `entered(ADDRESS)` for "is not blank".
    """

    cell: str
    expression: Any = field(repr=False)
    symbols: Mapping[str, Any] = field(repr=False)
    edition: Rulebook

    @cached_property
    def text(self) -> str:
        with _within_reach(self.cell):
            return as_text(self.expression)

    @cached_property
    def latex(self) -> str:
        with _within_reach(self.cell):
            return as_latex(self.expression)

    def __str__(self) -> str:
        return f"{self.cell} = {self.text}"

    def _repr_latex_(self) -> str:
        return f"${self.render('latex')}$"

    def at(self, result: Calculation) -> Any:
        """The exact SymPy value with each symbol as it is in a result of the same edition."""
        if result.edition.label != self.edition.label:
            raise InputError(f"this form is of {self.edition.label}, not {result.edition.label}")
        state = result.state
        graph = self.edition.graph
        pinned = graph.upstream(key for key in result.overrides if key in graph.cells)
        filled = {*state.entered, *(a for a in pinned if not graph.cells[a].is_total)}
        known = {entered(address).name: address in filled for address in graph.inputs}
        given = {**known, **state.values, **state.factors}
        values = {each: constant(given[name]) for name, each in self.symbols.items()}
        with _within_reach(self.cell):
            return substitute(self.expression, values)

    def render(self, format: str = "text") -> str:
        """What `rbc formula` prints: text, latex or json."""
        if format == "text":
            return str(self)
        if format == "latex":
            return f"{as_latex(symbol(self.cell, 'money'))} = {self.latex}"
        if format != "json":
            raise InputError(f"the formats are text, latex and json, not {format!r}")
        document = {
            "edition": self.edition.name,
            "proposals": self.edition.proposals,
            "cell": self.cell,
            "text": self.text,
            "latex": self.latex,
            "symbols": list(self.symbols),
            "provenance": self.edition.provenance.as_json(),
        }
        return json.dumps(document, indent=2)


def closed_form(
    edition: Rulebook, cell: str, *, stop: Sequence[str] = (), factor_symbols: bool = False
) -> ClosedForm:
    """`stop` names cells, or whole pages, to leave as symbols."""
    graph, address = edition.graph, edition.address(cell)
    written, leaves = _cone(graph, address, _stops(edition, stop))
    leaves |= {each.address for each in written if each.is_total}
    known = {leaf: symbol(leaf, graph.cells[leaf].unit) for leaf in graph.cells if leaf in leaves}
    symbols = list(known.values())
    for name in dict.fromkeys(name for each in written for name in each.factors):
        known[name] = constant(graph.factors[name].number.value)
        if factor_symbols:
            known[name] = symbol(name, "rate")
            symbols.append(known[name])
    sizes: dict[str, int] = {}
    with _within_reach(address):
        for each in written:
            expression = without_cases(graph, each)
            sizes[each.address] = _size(expression, sizes)
            if sizes[each.address] > _LARGEST:
                raise InputError(Problem(f"{address} is too long to write out", hint=_STOP_HINT))
            known[each.address] = to_sympy(expression, known)
            tests = (node for node in nodes(expression) if isinstance(node, AnyEntered))
            symbols += [entered(source) for test in tests for source in test.inputs]
        present = _atoms(known[address])
    named = {each.name: each for each in symbols if each in present}
    return ClosedForm(address, known[address], frozen(named), edition)


def _stops(edition: Rulebook, stop: Sequence[str]) -> set[str]:
    found = set()
    for text in [stop] if isinstance(stop, str) else stop:
        page = text.strip().upper() if isinstance(text, str) else ""
        if page in edition.book.pages:
            found |= {a for a, cell in edition.graph.cells.items() if cell.line.page == page}
        else:
            found.add(edition.address(text))
    return found


def _cone(graph: Graph, address: str, stops: set[str]) -> tuple[list[Cell], set[str]]:
    """The cells to write out, in order, and those that stay as symbols."""
    needed, written = {address}, []
    for cell in (graph.cells[each] for each in reversed(graph.order)):
        if cell.address == address or (cell.address in needed and cell.address not in stops):
            needed.update(cell.uses)
            written.append(cell)
    return written[::-1], needed - {cell.address for cell in written}


def _size(expression: Expression, sizes: Mapping[str, int]) -> int:
    """Roughly how many terms it takes to write out. A power of a number is written in full."""
    if isinstance(expression, CellValue):
        return sizes.get(expression.address, 1)
    if not isinstance(expression, Apply):
        return 1
    last = expression.operands[-1]
    repeats = last.value if expression.operator == "power" and isinstance(last, Constant) else 1
    return int(repeats or 1) * sum(_size(operand, sizes) for operand in expression.operands)


def _atoms(expression: Any) -> set[Any]:
    seen, waiting = {expression}, [expression]
    while waiting:
        fresh = set(waiting.pop().args) - seen
        seen |= fresh
        waiting += fresh
    return {node for node in seen if not node.args}


@contextmanager
def _within_reach(address: str) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        message = f"{address} is nested too deeply to write out"
        raise InputError(Problem(message, hint=_STOP_HINT)) from None
    except (TypeError, ValueError):
        # SymPy's refusals to compare an infinite or imaginary number, or print a vast one.
        cause = "divides by zero, takes the root of a negative amount or holds too long a number"
        raise CalculationError(f"the closed form of {address} {cause}") from None
