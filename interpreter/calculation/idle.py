"""Saying why a what-if or a plan's step changes no headline figure."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from decimal import Decimal

from ..backends.exact import State
from ..errors import CalculationError
from ..model.book import Figure
from ..model.expression import pin
from ..model.formula import Name, formulas_in, walk
from ..model.graph import Graph
from ..model.records import Records
from ..model.values import Value
from ..support.arithmetic import exact_difference
from ..support.plain_text import listed
from .rulebook import Rulebook

# Amounts that cancel can leave this much behind in fifty digits.
_NOISE = Decimal("1E-25")
_NAMED = 3


def same(one: object, other: object) -> bool:
    if isinstance(one, Decimal) and isinstance(other, Decimal):
        return exact_difference(one, other).copy_abs() < _NOISE
    return one == other


def idle_overrides(
    edition: Rulebook,
    inputs: Mapping[str, Value],
    overrides: Mapping[str, Value],
    state: State,
    in_rows: Collection[str],
) -> Iterator[str]:
    """A warning for each override without which the headline figures would be the same.

    The factors `in_rows` have already shaped the inputs, so their effect cannot be seen here.
    """
    for key in (each for each in overrides if each not in in_rows):
        others = {each: value for each, value in overrides.items() if each != key}
        with suppress(CalculationError):
            without = edition.calculator.run(inputs, others)
            if said := idle(f"The override of {key}", edition.graph, [key], without, state):
                yield said


def idle(what: str, graph: Graph, keys: Collection[str], before: State, after: State) -> str:
    """A warning if moving these cells and factors left every headline figure as it was, or ""."""
    figures = graph.book.defined(Figure)
    headlines = [a for name, a in graph.names.items() if figures[name].role == "headline"]
    old, new = ({**state.factors, **state.values} for state in (before, after))
    if not headlines or not all(same(old[a], new[a]) for a in headlines):
        return ""
    changed = {key for key in new if not same(old[key], new[key])}
    causes = _causes(graph, {*keys}, changed, graph.upstream(headlines), after)
    return f"{what} changes no headline figure: {', and '.join(causes)}."


def _causes(
    graph: Graph, keys: set[str], changed: set[str], leading: set[str], state: State
) -> Iterator[str]:
    """`leading` are the cells on which a headline rests. The change stops at some of them."""
    reached, stops = set(keys), []
    for cell in (graph.cells[address] for address in graph.order if address in leading):
        reads = {*cell.uses, *cell.factors}
        reached.update([cell.address] if reads & reached else [])
        stops += [cell] if reads & changed and cell.address not in changed else []
    later = [graph.cells[a] for a in graph.order if a in reached - keys - changed]
    entered = [c for c in later if c.is_total and c.address in state.entered]
    totals = [
        c.address for c in entered if c in stops or not graph.has_detail(c.address, state.entered)
    ]
    pinned = [c.address for c in later if pin(c.address) in state.entered]
    if not changed:
        yield "it leaves the value as it was"
    elif reached == keys and keys <= _in_records(graph):
        yield "only records use it, and none were calculated with it"
    elif not stops:
        yield "none of them rests on it"
    elif pinned:
        yield f"the override of {listed(pinned, _NAMED)} stands in its way"
    elif not any(state.values[a] for cell in stops for a in cell.uses):
        blank = [_named(graph, a) for c in stops for a in c.uses]
        yield f"it applies only to amounts that are blank or zero ({listed(blank, _NAMED)})"
    elif not any(cell.address in totals for cell in stops):
        # The furthest that it gets, among the lines that hold something.
        last = next((c for c in reversed(stops) if state.values[c.address]), stops[-1])
        given = [_named(graph, a) for a in last.uses if a in state.entered and a not in changed]
        because = f" given {listed(given, _NAMED)}" if given else ""
        yield f'{last.address}, "{last.line.caption}", comes out the same{because}'
    if changed and totals and not pinned:
        yield f"the total entered on {listed(totals, _NAMED)} stands in place of its detail"


def _in_records(graph: Graph) -> set[str]:
    """The factors that a formula for rows names."""
    formulas = formulas_in(tuple(graph.book.defined(Records).values()))
    return {node.name for each in formulas for node in walk(each) if isinstance(node, Name)}


def _named(graph: Graph, address: str) -> str:
    name = graph.cells[address].line.name
    return f"{name} on {address}" if name else address
