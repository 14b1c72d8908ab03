"""Finding the parts of a plan that change no headline figure."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

from ..calculation.following import Draft, followed
from ..calculation.idle import idle
from ..errors import CalculationError, Place
from ..model.values import Value
from ..support.arithmetic import CONTEXT, ZERO
from ..support.plain_text import listed
from .steps import Name

# An input or factor, with its value before and after.
Change = tuple[str, Value, Value]


def idle_changes(
    year: Draft, changes: Mapping[Name, Sequence[Change]], first: dict[Name, str]
) -> Iterator[str]:
    """A warning for each name without whose changes the year would end the same.

    `first` keeps each one's first warning, to be given again in the same words. It is "" for one
    that has had an effect, so that a `set` which only repeats itself is let be.
    """
    graph = year.edition.graph
    for name in [each for each in changes if first.get(each) != ""]:
        said, keys = "", [key for key, _, _ in changes[name]]
        with suppress(CalculationError):
            without = followed(year, _undone(year, changes[name]))[0]
            what = f"{name.place}: the step on {name.text}"
            said = idle(what, graph, keys, without.state, year.state)
        if said:
            yield first.setdefault(name, said)
        else:
            first[name] = ""


def _undone(year: Draft, changes: Sequence[Change]) -> Draft:
    inputs, factors = dict(year.inputs), dict(year.pins)
    for key, old, new in reversed(changes):
        store = inputs if key in year.edition.graph.cells else factors
        now = store.pop(key, None)
        if isinstance(now, Decimal) and isinstance(new, Decimal) and now != new:
            # Later steps moved it too, and their changes stay.
            old = CONTEXT.add(CONTEXT.subtract(now, new), old if isinstance(old, Decimal) else ZERO)
        if old is not None:
            store[key] = old
    return replace(year, inputs=inputs, pins=factors)


def idle_formula(place: Place, old: Draft, new: Draft, figures: Sequence[str]) -> Iterator[str]:
    """A warning if a change of edition or proposals left these headline figures as they were."""
    ours, theirs = (
        [d.state.values.get(d.edition.graph.names.get(n, "")) for n in figures] for d in (old, new)
    )
    if figures and ours == theirs:
        graph = new.edition.graph
        totals = [
            a
            for a in graph.detail
            if a in new.inputs and not graph.has_detail(a, new.inputs.keys())
        ]
        given = (
            f" The total entered on {listed(totals)} stands in place of its detail."
            if totals
            else ""
        )
        yield (
            f"{place}: {new.edition.label} changes no headline figure: "
            f"it treats what this filing enters as {old.edition.label} does.{given}"
        )
