"""The company's size, at which the minimum margin is set."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from ..calculation.entries import amount
from ..errors import InputError, Problem
from ..model.values import shown

Origin = Literal["stated", "statement", "rows"]

_ORIGINS = {"stated": "as stated", "statement": "from the filing", "rows": "from the rows"}


@dataclass(frozen=True, slots=True)
class Size:
    """The net amount at risk that fills the size bands. None stands for the top band alone."""

    amount: Decimal | None
    origin: Origin

    def __str__(self) -> str:
        if self.amount is None:
            return f"top-band factors, {_ORIGINS[self.origin]}"
        first = ", so first-band factors" if self.amount <= 0 else ""
        return f"a size of {shown(self.amount)}, {_ORIGINS[self.origin]}{first}"


def stated_size(given: object, flag: str) -> Size | None:
    if given is None:
        return None
    if isinstance(given, str) and given.strip().casefold() == "top":
        return Size(None, "stated")
    hint = "Give the net amount at risk in dollars, or top for the top band's factors."
    try:
        size = amount(given, flag)
    except InputError as error:
        raise InputError(Problem(error.problems[0].message, hint=hint)) from None
    if size <= 0:
        raise InputError(Problem(f"{flag} must be above zero", hint=hint))
    return Size(size, "stated")
