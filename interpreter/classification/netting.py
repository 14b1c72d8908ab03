"""Adding the decisions up: direct, less ceded, plus assumed, for each category."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from ..support.arithmetic import CONTEXT, ZERO
from .scheme import Scheme
from .sorting import Decision


@dataclass(slots=True)
class Netted:
    """One category. `direct`, `ceded` (negative) and `assumed` add up to `at_risk`.

    For a category that is charged on its amount in force, they are amounts in force.
    `defaulted` counts the rows that are here for want of an assessment.
    """

    caption: str
    line: str
    rows: int = 0
    defaulted: int = 0
    direct: Decimal = ZERO
    ceded: Decimal = ZERO
    assumed: Decimal = ZERO
    in_force: Decimal = ZERO
    reserves: Decimal = ZERO

    @property
    def at_risk(self) -> Decimal:
        return CONTEXT.subtract(self.in_force, self.reserves)


def net(decisions: Iterable[Decision], scheme: Scheme) -> dict[str, Netted]:
    categories = {target.name: Netted(target.caption, target.address) for target in scheme.targets}
    gross = {target.name for target in scheme.targets if list(target.cells) == ["in_force"]}
    add = CONTEXT.add
    for each in decisions:
        held, amount = categories[each.category], each.net_amount_at_risk
        in_force = amount if each.in_force is None else each.in_force
        held.rows += 1
        held.defaulted += each.by_default
        held.in_force = add(held.in_force, in_force)
        if each.category in gross:
            amount = in_force
        elif each.reserves:
            held.reserves = add(held.reserves, each.reserves)
        setattr(held, each.basis, add(getattr(held, each.basis), amount))
    return categories
