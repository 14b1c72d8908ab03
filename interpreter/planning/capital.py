"""The levels of action as ratios, and the capital that it takes to hold a target."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal, localcontext

from ..analysis.crossings import crossing
from ..model.expression import Apply, CellValue, nodes
from ..result import Result
from ..support.arithmetic import CONTEXT, DISPLAY, ZERO, rounded

_CENT = Decimal("0.01")
_DOUBLINGS = 30


@dataclass(frozen=True, slots=True)
class Outcome:
    """One scenario against the target. An amount is None where it could not be found.

    `shortfalls` has, for each year, the further capital that would bring that year to the target.
    """

    first_year_below: int | None
    shortfalls: tuple[Decimal | None, ...]

    @property
    def capital_needed(self) -> Decimal | None:
        """Added at the start and left as it is, this holds the target in every year."""
        known = [each for each in self.shortfalls if each is not None]
        return max(known) if len(known) == len(self.shortfalls) else None


def ratio_of(result: Result) -> Decimal | None:
    ratio = result.summary.get("ratio")
    return ratio if isinstance(ratio, Decimal) else None


def action_levels(results: Iterable[Result]) -> list[tuple[str, Decimal]]:
    """The amounts below which the level of action changes, as multiples of the first ACL."""
    for result in results:
        graph = result.edition.graph
        if {"action_level", "acl"} <= graph.names.keys() and result["acl"]:
            tests = nodes(graph.cells[graph.names["action_level"]].expression or CellValue(""))
            limits = (n.operands[1] for n in tests if isinstance(n, Apply) and n.operator == "<")
            cells = (graph.cells[each.address] for each in limits if isinstance(each, CellValue))
            return [
                (
                    cell.line.caption,
                    rounded(CONTEXT.divide(result[cell.address], result["acl"]), 12),
                )
                for cell in cells
                if cell.unit == "money"
            ]
    return []


def shortfall(result: Result, capital: str | None, target: Decimal) -> Decimal | None:
    """Rounded up to the cent. It is solved for, since capital can raise the limit on notes too."""
    ratio, edition = ratio_of(result), result.edition
    if ratio is not None and ratio >= target:
        return ZERO
    if ratio is None or capital is None:
        return None

    def gap(more: Decimal) -> Decimal | None:
        inputs = {**result.entries.inputs, capital: result[capital] + more}
        found = edition.calculator.run(inputs, result.overrides).values[
            edition.graph.names["ratio"]
        ]
        return rounded(found - target, 40) if isinstance(found, Decimal) else None

    with localcontext(CONTEXT):
        low, below = ZERO, ratio - target
        high = max(-below * abs(result.summary.get("acl") or 1), _CENT)
        for _ in range(_DOUBLINGS):
            if (above := gap(high)) is None:
                break
            if above >= 0:
                exact = crossing(gap, low, below, high, above) if above else high
                return rounded(exact, 20).quantize(_CENT, ROUND_CEILING, DISPLAY)
            low, below, high = high, above, 2 * high
    return None
