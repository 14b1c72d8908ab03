"""The levels of action as ratios, and the capital that must come or may leave to hold a target."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal, localcontext

from ..analysis.crossings import crossing
from ..edition import Edition
from ..errors import RbcError
from ..loading import load
from ..model.book import LEVELS, Levels
from ..model.references import cells_used
from ..result import Result
from ..support.arithmetic import CONTEXT, DISPLAY, ZERO, rounded

CENT = Decimal("0.01")
_DOUBLINGS = 30


@dataclass(frozen=True, slots=True)
class Outcome:
    """One scenario against the target. An amount is None where it could not be found.

    `shortfalls` has, for each year, the further capital that would bring that year to the target.
    `headrooms` has what could still leave before it fell to the target, once `dividends` are paid.
    """

    first_year_below: int | None
    shortfalls: tuple[Decimal | None, ...]
    headrooms: tuple[Decimal | None, ...]
    dividends: tuple[Decimal, ...]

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
    """The capital that would bring the ratio up to the target, rounded up to the cent."""
    return _to_target(result, capital, target, 1)


def headroom(result: Result, capital: str | None, target: Decimal) -> Decimal | None:
    """The capital that could leave before the ratio falls to the target, rounded down."""
    return _to_target(result, capital, target, -1)


def _to_target(result: Result, capital: str | None, target: Decimal, sign: int) -> Decimal | None:
    """Solved for, since capital moves the limit on notes too. `sign` is 1 to add, -1 to take."""
    ratio, edition = ratio_of(result), result.edition
    if ratio is not None and ratio.compare(target) != -sign:
        return ZERO
    if ratio is None or capital is None:
        return None

    def gap(amount: Decimal) -> Decimal | None:
        inputs = {**result.entries.inputs, capital: result[capital] + sign * amount}
        found = edition.calculator.run(inputs, result.overrides).values[
            edition.graph.names["ratio"]
        ]
        return rounded(sign * (found - target), 40) if isinstance(found, Decimal) else None

    with localcontext(CONTEXT):
        low, below = ZERO, sign * (ratio - target)
        high = max(-below * abs(result.summary.get("acl") or 1), CENT)
        for _ in range(_DOUBLINGS):
            if (above := gap(high)) is None:
                break
            if above >= 0:
                exact = crossing(gap, low, below, high, above) if above else high
                safe = ROUND_CEILING if sign > 0 else ROUND_FLOOR
                return rounded(exact, 20).quantize(CENT, safe, DISPLAY)
            low, below, high = high, above, 2 * high
    return None
