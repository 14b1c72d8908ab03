"""What the formula charges for a block, found through the edition's categories."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal

from rbcspec.classification.definitions import read_scheme
from rbcspec.classification.scheme import Target, Test
from rbcspec.model.book import Category
from rbcspec.result import Result

from ..inputs.terms import LEVEL_YEARS, Caution

_LEEWAY = 1.1  # for the model's reserves, which are not the statement's


@dataclass(frozen=True)
class Charge:
    """Before tax and covariance, for one kind of business, were it all in this category.

    An in-force file does not say which category that is. `default` marks the one that takes
    business which has not been assessed.
    """

    business: str
    category: str
    default: bool
    net_amount_at_risk: float
    charge: float


def _kind(product: str) -> tuple[str, str]:
    if product == "group":
        return "group", "term"
    return "individual", "term" if product in LEVEL_YEARS else "permanent"


def _by_test(filed: Result, at_risk: Mapping[str, float]) -> dict[Test, float]:
    """Empty unless the edition has a test for every product."""
    tests = read_scheme(filed.edition).tests if filed.edition.book.defined(Category) else ()
    amounts: dict[Test, float] = {}
    for product, amount in at_risk.items():
        business, kind = _kind(product)
        fitting = [r for r in tests if r.business == business and r.product in (kind, "")]
        if not fitting:
            return {}
        test = max(fitting, key=lambda test: test.product)
        amounts[test] = amounts.get(test, 0) + amount
    return amounts


def formula_charges(
    filed: Result, at_risk: Mapping[str, float]
) -> tuple[list[Charge], list[Caution]]:
    """The charges, and a warning for each of the filing's totals that the block exceeds.

    The block takes its share of the size bands that the filing's total fills, or that it fills
    itself if it is the larger.
    """
    amounts = _by_test(filed, at_risk)
    charges, exceeded = [], []
    for total in dict.fromkeys(test.total for test in amounts):
        figure = total.figures.get("at_risk")
        if figure is None or len(figure.cells) != 1:
            return [], []
        (cell,) = figure.cells
        own = {test: amount for test, amount in amounts.items() if test.total is total}
        size, whole = filed[cell] or Decimal(0), sum(own.values())
        if whole > float(size) * _LEEWAY:
            exceeded.append(
                Caution(
                    f"The block has ${whole:,.0f} at risk in {total.caption.lower()}, and the "
                    f"filing only ${size:,.0f}. Check the retention and the units."
                )
            )
        pinned = {**filed.overrides, cell: max(size, Decimal(whole))}
        for test, amount in own.items():
            for target in dict.fromkeys((test.unassessed, test.fails, test.passes)):
                if not (cells := list(_charge_cells(filed, target))):
                    return [], []
                changed = pinned | {target.address: amount}
                result = filed.edition.evaluate(filed.entries.inputs, overrides=changed)
                business = f"{test.business} {test.product}".strip()
                charge = float(sum(result[address] for address in cells))
                default = target is test.unassessed
                charges.append(Charge(business, target.caption, default, amount, charge))
    return charges, exceeded


def _charge_cells(filed: Result, target: Target) -> Iterator[str]:
    """The cells on the category's own line that apply factors to its amount."""
    cells = filed.edition.graph.cells
    line = cells[target.address].line
    return (
        a for a, c in cells.items() if c.line is line and c.factors and target.address in c.uses
    )
