"""What became of one row."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal

from ..support.arithmetic import CONTEXT
from .assessment import Verdict
from .cohorts import Cohort


@dataclass(slots=True)
class Decision:
    """One row of the audit trail. Amounts ceded are negative, so that a category's rows add up."""

    row: int
    id: str
    business: str
    product: str
    basis: str
    affiliated: bool | None
    in_force: Decimal | None
    reserves: Decimal | None
    net_amount_at_risk: Decimal
    category: str
    line: str
    by_default: bool
    minimum_margin: Decimal | None
    margin_available: Decimal | None
    reason: str


def decision_of(cohort: Cohort, verdict: Verdict) -> Decision:
    in_force, reserves = cohort.in_force, cohort.reserves
    if cohort.basis == "ceded" and in_force is not None and reserves is not None:
        in_force, reserves = CONTEXT.minus(in_force), CONTEXT.minus(reserves)
    return Decision(
        cohort.row.position,
        cohort.id,
        cohort.business,
        cohort.product,
        cohort.basis,
        None if cohort.basis == "direct" else bool(cohort.affiliated),
        in_force,
        reserves,
        cohort.net,
        verdict.target.name,
        verdict.target.address,
        verdict.by_default,
        verdict.minimum,
        verdict.margin,
        verdict.worded(cohort),
    )
