"""The levels of action as ratios, and the capital that it takes to hold a target."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal, localcontext

from ..analysis.crossings import crossing
from ..edition import Edition
from ..errors import RbcError
from ..loading import load
from ..model.book import LEVELS, Levels
from ..model.references import cells_used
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


def declared_levels(edition: Edition) -> dict[str, str | None]:
    """Each level's label, mildest first, with the address of any cell below which it applies."""
    found = edition.book.definitions.get(LEVELS)
    if found is None and edition.own_files:
        # A user's copy of a page may be older than the declaration. Its lines are still the same.
        with suppress(RbcError):
            found = load(edition.name).book.definitions.get(LEVELS)
    return {
        label: next(iter(cells_used(edition.book, cell)), None) if cell else None
        for label, cell in (found.levels if isinstance(found, Levels) else ())
    }


def action_levels(results: Iterable[Result]) -> list[tuple[str, Decimal]]:
    """The amounts below which the level of action changes, as multiples of the first ACL."""
    for result in results:
        levels = declared_levels(result.edition) if result.summary.get("acl") else {}
        if limits := [(label, result[cell]) for label, cell in levels.items() if cell]:
            return [
                (label, rounded(CONTEXT.divide(limit, result["acl"]), 12))
                for label, limit in reversed(limits)
                if isinstance(limit, Decimal)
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
