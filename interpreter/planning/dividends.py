"""The dividend that a plan pays at a year's end."""

from __future__ import annotations

from decimal import ROUND_FLOOR, Decimal

from ..errors import InputError, Problem
from ..model.values import shown
from ..result import Result
from ..support.arithmetic import CONTEXT, DISPLAY, ZERO
from .capital import CENT, headroom, ratio_of
from .steps import Dividends


def dividend(policy: Dividends, year: Result, capital: str | None, last_year: Decimal) -> Decimal:
    """What can leave `capital`, an input that held `last_year` a year before."""
    if "ratio" not in year.summary:
        raise InputError(f"{year.edition.label} has no ratio for dividends to keep")
    if ratio_of(year) is None:
        return ZERO
    if (room := headroom(year, capital, policy.keep)) is None:
        message = f"no dividend brings the ratio down to {shown(policy.keep, 'rate')}"
        raise InputError(Problem(message, hint="With capital, name the input that pays it."))
    if policy.at_most is None:
        return room
    most = CONTEXT.multiply(policy.at_most, max(last_year, ZERO) if policy.is_share else 1)
    return min(room, most.quantize(CENT, ROUND_FLOOR, DISPLAY))


def in_words(policy: Dividends) -> str:
    limit = ""
    if policy.at_most is not None:
        share = f"{shown(policy.at_most, 'rate')} of last year's surplus"
        limit = f", but no more than {share if policy.is_share else shown(policy.at_most)}"
    return (
        f"At each year's end a dividend pays out what leaves the ratio at "
        f"{shown(policy.keep, 'rate')}{limit}. The year's figures are after it. "
        "It comes out of assets that carry no charge."
    )
