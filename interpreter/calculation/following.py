"""Keeping an entered total near its detail, while a tool moves the one or the other.

A total near its detail earns the detail's rate of tax, and one further off does not. A carry, a
comparison, a plan or a what-if must not lose that tax by its own doing.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal, localcontext
from functools import cached_property, lru_cache

from ..backends.exact import State, Step, compile_step, take_step
from ..language.lowering import detail_of, is_near, rounds_to
from ..model.graph import Graph, identity
from ..model.values import Value
from ..support.arithmetic import CONTEXT, DISPLAY
from .idle import same
from .rulebook import Rulebook

_CENT, _ONE = Decimal("0.01"), Decimal(1)
# Detail that fills size bands does not scale evenly, and needs several tries.
_TRIES = 12


@dataclass(frozen=True, slots=True)
class Near:
    """`rounded` is whether the gap between the two is only the filing's rounding."""

    total: Decimal
    detail: Decimal
    rounded: bool


@lru_cache(maxsize=512)
def _steps(graph: Graph, total: str) -> tuple[Step, ...]:
    cell = graph.cells[total]
    detail = detail_of(cell)
    return tuple(
        map(compile_step, (detail, is_near(graph, cell), rounds_to(graph.book, cell, detail)))
    )


@dataclass(frozen=True)
class Draft:
    """Inputs under a formula. `pins` are what-ifs on its factors and calculated cells."""

    edition: Rulebook
    inputs: Mapping[str, Value]
    pins: Mapping[str, Value] = field(default_factory=dict)

    @cached_property
    def state(self) -> State:
        return self.edition.calculator.run(self.inputs, self.pins)

    @cached_property
    def near(self) -> dict[str, Near]:
        """The entered totals that are near their detail."""
        graph, found = self.edition.graph, {}
        for address in graph.detail:
            total = None if address in self.pins else self.inputs.get(address)
            if isinstance(total, Decimal) and graph.has_detail(address, self.inputs.keys()):
                detail, is_close, rounded = self.measured(address)
                if is_close and graph.cells[address].unit == "money":
                    found[address] = Near(total, detail, rounded)
        return found

    def measured(self, total: str) -> tuple[Decimal, bool, bool]:
        """What a total's detail gives, whether the total is near that, and if only by rounding."""
        graph = self.edition.graph
        place = graph.cells[total].box.place
        found = (take_step(step, self.state, total, place) for step in _steps(graph, total))
        return tuple(found)  # type: ignore[return-value]

    def changed(self, values: Mapping[str, Value]) -> Draft:
        return replace(self, inputs={**self.inputs, **values})


def followed(before: Draft, after: Draft) -> tuple[Draft, dict[str, str]]:
    """`after`, with each total that was near its detail still near it, and a remark on each."""
    cells, graph = before.edition.graph.cells, after.edition.graph
    near = {identity(cells[address]): each for address, each in before.near.items()}
    remarks = {}
    for address in graph.detail if near else ():
        was, total = near.get(identity(graph.cells[address])), after.inputs.get(address)
        if was is None or not isinstance(total, Decimal) or address in after.pins:
            continue
        detail, is_close, _ = after.measured(address)
        start = f"The total entered on {address} was near its detail, so"
        if total == was.total and not same(detail, was.detail):
            after = after.changed({address: _following(was, detail)})
            remarks[address] = f"{start} it moves with that detail."
        elif (
            not is_close
            and address in graph.parts_of
            and (scaled := _scaled(after, address, total))
        ):
            after = scaled
            remarks[address] = (
                f"{start} that detail is scaled with it, and it keeps its tax effect."
            )
    return after, remarks


def overridden(
    filed: Draft, inputs: Mapping[str, Value], overrides: Mapping[str, Value]
) -> tuple[dict[str, Value], list[str]]:
    """The other inputs that must move with these overrides, and a remark on each total."""
    graph = filed.edition.graph
    if not any(t in inputs and graph.has_detail(t, inputs.keys()) for t in graph.detail):
        return {}, []
    entered = {k: v for k, v in overrides.items() if k in graph.cells and graph.cells[k].is_input}
    pins = {k: v for k, v in overrides.items() if k not in entered}
    after, remarks = followed(filed, Draft(filed.edition, {**inputs, **entered}, pins))
    moved = {a: x for a, x in after.inputs.items() if a not in entered and x != inputs[a]}
    return moved, [*remarks.values()] if moved else []


def _following(was: Near, detail: Decimal) -> Decimal:
    """The gap keeps its proportion, except that a rounding does not grow."""
    with localcontext(CONTEXT):
        scale = abs(detail / was.detail) if was.detail else _ONE
        gap = (was.total - was.detail) * (min(scale, _ONE) if was.rounded else scale)
        return (detail + gap).quantize(_CENT, ROUND_FLOOR if gap > 0 else ROUND_CEILING, DISPLAY)


def _scaled(draft: Draft, address: str, total: Decimal) -> Draft | None:
    """With the amounts behind a total scaled alike to give it, if they can be."""
    graph = draft.edition.graph
    behind = [a for a in graph.hidden([address]) if graph.cells[a].unit == "money"]
    for _try in range(_TRIES):
        detail, is_close, _ = draft.measured(address)
        if is_close:
            return draft
        with localcontext(CONTEXT):
            if not detail or total / detail < 0:
                break
            held = {a: x for a in behind if isinstance(x := draft.inputs.get(a), Decimal)}
            draft = draft.changed({a: x * total / detail for a, x in held.items()})
    return None
