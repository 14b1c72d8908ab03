"""Adding the decisions up: direct, less ceded, plus assumed, for each category."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal

from ..support.arithmetic import CONTEXT, ZERO
from .decisions import Decision
from .scheme import Scheme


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


class Netting:
    def __init__(self, scheme: Scheme) -> None:
        self.categories = {t.name: Netted(t.caption, t.address) for t in scheme.targets}
        self._gross = {t.name for t in scheme.targets if list(t.cells) == ["in_force"]}

    def add(self, decision: Decision, rows: int = 1) -> None:
        """One row, or the sums of several like rows."""
        add = CONTEXT.add
        held, amount = self.categories[decision.category], decision.net_amount_at_risk
        in_force = amount if decision.in_force is None else decision.in_force
        held.rows += rows
        held.defaulted += rows * decision.by_default
        held.in_force = add(held.in_force, in_force)
        if decision.category in self._gross:
            amount = in_force
        elif decision.reserves:
            held.reserves = add(held.reserves, decision.reserves)
        setattr(held, decision.basis, add(getattr(held, decision.basis), amount))
