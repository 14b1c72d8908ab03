"""Sharing RBC after covariance among the risk components, by Euler's rule."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal, localcontext
from itertools import pairwise
from typing import TYPE_CHECKING

from ..calculation.calculated import Calculation
from ..calculation.report import caption_of, title
from ..model.book import Figure
from ..support.arithmetic import CONTEXT, ZERO, rounded
from .recalculation import Cone
from .slopes import negligible, nudge, settled

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Chart

# Few enough places that the parts add up within fifty digits, with no rounding.
_PLACES = 24


@dataclass(frozen=True, slots=True)
class Part:
    """One risk component: its `amount` alone, what is `allocated` to it, and the difference."""

    name: str
    address: str
    caption: str
    amount: Decimal
    allocated: Decimal
    credit: Decimal


@dataclass(frozen=True, slots=True)
class Allocation:
    """The allocated amounts and `other` sum to `total`. `credit` is the diversification credit.

    `other` is zero unless the total does not grow in step with the components, as when it is
    overridden or a proposal adds an amount that is no component.
    """

    address: str
    total: Decimal
    parts: tuple[Part, ...]
    other: Decimal
    credit: Decimal


def allocate(result: Calculation) -> Allocation | None:
    """None where the edition has no covariance or no components, or they have no slope here."""
    graph = result.edition.graph
    address = graph.names.get("covariance")
    total = result[address] if address else None
    # Two names for one cell are one component.
    names = {graph.names[n]: n for n, v in result.components.items() if isinstance(v, Decimal)}
    if address is None or not isinstance(total, Decimal) or not names:
        return None
    cone = settled(Cone.of(result, address))
    with localcontext(CONTEXT):
        forward, backward = (_growth(cone, order) for order in (list(names), list(names)[::-1]))
        if forward is None or backward is None:
            return None
        means = {a: rounded((forward[a] + backward[a]) / 2, _PLACES) for a in names}
        shares = {a: Decimal(f"{mean.normalize():f}") for a, mean in means.items()}
        other = total - sum(shares.values())
        if negligible(other / len(names), total):
            largest = max(shares, key=lambda each: abs(shares[each]))
            shares[largest], other = shares[largest] + other, ZERO
        figures = graph.book.defined(Figure)
        parts = tuple(
            Part(
                name,
                each,
                figures[name].caption or graph.cells[each].line.caption,
                result[each],
                shares[each],
                result[each] - shares[each],
            )
            for each, name in names.items()
        )
        return Allocation(address, total, parts, other, sum((p.credit for p in parts), ZERO))


def components_chart(result: Calculation) -> Chart:
    """Where there is no allocation, the components alone."""
    from ..display.charts import bars

    graph = result.edition.graph
    amounts = {
        graph.names[n]: v for n, v in result.components.items() if v and isinstance(v, Decimal)
    }
    series = {"Before covariance": list(amounts.values())}
    if allocation := allocate(result):
        shares = {part.address: part.allocated for part in allocation.parts}
        series["Share of RBC after covariance"] = [shares[address] for address in amounts]
    names = [caption_of(graph, address) for address in amounts]
    return bars(f"Risk components: {title(result)}", names, series, "money")


def _growth(cone: Cone, order: list[str]) -> dict[str, Decimal] | None:
    """What each component adds to the total's growth, as one after another grows in proportion.

    That is its amount times its derivative. Taken in turn, the parts add up even at a tie.
    """
    speeds = dict.fromkeys(order, ZERO)
    slopes = [ZERO]
    for address in order:
        speeds[address] = cone.value(address)
        slopes.append(nudge(cone, speeds)[0].slope)
    if not all(slope.is_finite() for slope in slopes):
        return None
    return {a: now - was for a, (was, now) in zip(order, pairwise(slopes), strict=True)}
