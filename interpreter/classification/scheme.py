"""An edition's totals, categories and tests, as classifying uses them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal

from ..errors import Place
from ..model.book import Bands, Factor
from ..model.expression import Expression

MEASURES = {"in_force": "in force", "reserves": "reserves", "at_risk": "net amount at risk"}


@dataclass(frozen=True, slots=True)
class Figure:
    """One measure of a total. `stand_in` is the input that takes it where a filing has none."""

    cells: tuple[str, ...]
    expression: Expression
    stand_in: str | None


@dataclass(frozen=True, slots=True, eq=False)
class Total:
    """A statement total that some categories divide among them."""

    name: str
    caption: str
    figures: Mapping[str, Figure]
    place: Place


@dataclass(frozen=True, slots=True, eq=False)
class Target:
    """A category into which rows are put. `cells` has the address of each measure."""

    name: str
    caption: str
    total: Total
    cells: Mapping[str, str]
    factors: Bands | Factor | None

    @property
    def address(self) -> str:
        return self.cells.get("at_risk") or self.cells["in_force"]


@dataclass(frozen=True, slots=True, eq=False)
class Rule:
    """The test for one kind of business: `years` for pricing flexibility, `months` for rate terms.

    With neither there is no test, and all four outcomes are one category.
    """

    business: str
    product: str
    years: Decimal | None
    months: Decimal | None
    passes: Target
    fails: Target
    unassessed: Target
    unassessed_ceded: Target

    @property
    def total(self) -> Total:
        return self.passes.total


@dataclass(frozen=True, slots=True)
class Scheme:
    totals: tuple[Total, ...]
    targets: tuple[Target, ...]
    rules: tuple[Rule, ...]

    def within(self, total: Total) -> Iterator[Target]:
        return (target for target in self.targets if target.total is total)
