"""One row of a cohort table as facts: who bears the risk, how much, and on what terms."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ..errors import InputError, Problem
from ..reading.tables import Row
from ..support.arithmetic import CONTEXT, ZERO
from . import values, vocabulary
from .headings import AMOUNTS, CohortTable
from .remarks import Remarks
from .scheme import Rule, Scheme, Total

# The columns that say what a row adds to the company's size.
SIZING = ("business", "product", "basis", *AMOUNTS)


@dataclass(slots=True)
class Cohort:
    """Amounts are as the direct writer would state them, even where ceded. None is unanswered.

    `in_force` and `reserves` are None where only the net amount at risk was given.
    `rule` is None only where the row follows another, and leaves its product to that one.
    """

    row: Row
    id: str = ""
    business: str = ""
    product: str = ""
    basis: str = ""
    affiliated: bool | None = None
    follows: str = ""
    rule: Rule | None = None
    in_force: Decimal | None = None
    reserves: Decimal | None = None
    net_amount_at_risk: Decimal | None = None
    at_risk: Decimal = ZERO
    written_negative: bool = False
    repricing_practice: bool | None = None
    years_guaranteed: Decimal | None = None
    years_to_expiry: Decimal | None = None
    rate_term_months: Decimal | None = None
    margin: Decimal | None = None
    margin_per_1000: Decimal | None = None
    yearly: dict[int, Decimal] | None = None

    @property
    def net(self) -> Decimal:
        return CONTEXT.minus(self.at_risk) if self.basis == "ceded" else self.at_risk


class CohortReader:
    def __init__(self, source: CohortTable, scheme: Scheme, remarks: Remarks) -> None:
        self._source, self._remarks = source, remarks
        self._rules = {(rule.business, rule.product): rule for rule in scheme.rules}
        self._businesses = list(dict.fromkeys(rule.business for rule in scheme.rules))
        products = list(dict.fromkeys(r.product for r in scheme.rules if r.product))
        # The spec's own words come first, so that a proposal can give `credit` a test of its own.
        business = {**vocabulary.BUSINESS, **{word: word for word in self._businesses}}
        product = {**vocabulary.PRODUCT, **{word: word for word in products}, "na": ""}
        self.readers: dict[str, Callable[[Row, int], Any]] = {
            "id": values.identifier,
            "follows": values.reference,
            "business": values.chooser(business, self._businesses, ""),
            "product": values.chooser(product, products or ["term", "permanent"], ""),
            "basis": values.chooser(vocabulary.BASIS, ["direct", "ceded", "assumed"], ""),
            "affiliated": values.chooser(vocabulary.AFFILIATED, ["yes", "no"], None),
            "repricing_practice": values.chooser(
                vocabulary.ANSWER, ["yes", "no", "not assessed"], None
            ),
            "years_guaranteed": values.years,
            "years_to_expiry": values.years,
            "rate_term_months": values.months,
            "margin": values.margin,
            "margin_per_1000": values.margin_as_written,
            **dict.fromkeys(AMOUNTS, self._amount),
        }
        self._all = [
            (name, i, self.readers[name])
            for name, i in source.columns.items()
            if name in self.readers
        ]
        self._sizing = [each for each in self._all if each[0] in SIZING]
        self._unnamed = [i for i, heading in enumerate(source.table.headings) if not heading]

    def read(self, row: Row) -> Cohort:
        """Raises InputError with every field that is at fault."""
        cohort, problems = self._fields(row, self._all)
        fields = row.fields
        for year, i in self._source.yearly.items():
            if fields[i]:
                try:
                    if (margin := values.margin(row, i)) is not None:
                        cohort.yearly = cohort.yearly or {}
                        cohort.yearly[year] = margin
                except InputError as error:
                    problems += error.problems
        if problems:
            raise InputError(*problems)
        for i in self._unnamed:
            if fields[i].strip():
                self._remarks.add("unnamed", row.position)
        self._settle_amounts(cohort)
        self._settle_kind(cohort)
        return cohort

    def sized(self, row: Row) -> tuple[Total, Cohort] | None:
        """A row's total and amounts, read faster than the whole row. None if it is at fault."""
        try:
            cohort, problems = self._fields(row, self._sizing)
            self._settle_amounts(cohort)
        except InputError:
            return None
        if problems or (total := self.total_of(cohort)) is None:
            return None
        return total, cohort

    def total_of(self, cohort: Cohort) -> Total | None:
        rule = self._rule_for(cohort) or next(iter(self._rules_of(cohort.business)), None)
        return rule.total if rule else None

    def fault(self, cohort: Cohort, column: str, message: str, hint: str = "") -> InputError:
        return cohort.row.error(self._source.columns.get(column, column), message, hint)

    @staticmethod
    def _fields(
        row: Row, readers: list[tuple[str, int, Callable[[Row, int], Any]]]
    ) -> tuple[Cohort, list[Problem]]:
        if row.problem:
            raise InputError(row.problem)
        cohort, fields = Cohort(row), row.fields
        problems: list[Problem] = []
        for name, i, read in readers:
            if fields[i]:
                try:
                    setattr(cohort, name, read(row, i))
                except InputError as error:
                    problems += error.problems
        return cohort, problems

    def _amount(self, row: Row, i: int) -> Decimal | None:
        self._remarks.shortened(row, i)
        return row.money(i)

    def _settle_amounts(self, cohort: Cohort) -> None:
        in_force, reserves, at_risk = cohort.in_force, cohort.reserves, cohort.net_amount_at_risk
        if in_force is None:
            if at_risk is None:
                column = "in_force" if "in_force" in self._source.columns else AMOUNTS[2]
                raise self.fault(cohort, column, "it is blank", "Write 0 where there is none.")
            if reserves is not None:
                in_force = CONTEXT.add(at_risk, reserves)
        elif reserves is None:
            reserves = ZERO if at_risk is None else CONTEXT.subtract(in_force, at_risk)
        if in_force is not None and reserves is not None:
            stated, at_risk = at_risk, CONTEXT.subtract(in_force, reserves)
            # Each of the three may have been rounded to a dollar, or to the table's scale.
            unit = 10**self._source.table.power
            if stated is not None and CONTEXT.subtract(stated, at_risk).copy_abs() > unit:
                raise self.fault(cohort, AMOUNTS[2], "it is not in_force less reserves")
        assert at_risk is not None
        signed = (at_risk,) if in_force is None or reserves is None else (in_force, reserves)
        if min(signed) < 0:
            if cohort.basis != "ceded":
                hint = "Write reserves without a sign. For reinsurance ceded, set basis to ceded."
                message = "only a ceded row may have negative amounts"
                raise InputError(Problem(message, cohort.row.place, hint))
            if max(signed) > 0:
                message = "in force and reserves have opposite signs"
                raise InputError(Problem(message, cohort.row.place, "Give both the same sign."))
            cohort.written_negative, at_risk = True, CONTEXT.minus(at_risk)
            if in_force is not None and reserves is not None:
                in_force, reserves = in_force.copy_abs(), reserves.copy_abs()
        cohort.in_force, cohort.reserves, cohort.at_risk = in_force, reserves, at_risk

    def _settle_kind(self, cohort: Cohort) -> None:
        if not cohort.business:
            hint = f"Write one of: {', '.join(self._businesses)}. Delete any row of totals."
            raise self.fault(cohort, "business", "it is blank", hint)
        if not cohort.basis:
            raise self.fault(cohort, "basis", "it is blank", "Write direct, ceded or assumed.")
        if cohort.follows and cohort.basis == "direct":
            raise self.fault(cohort, "follows", "a direct row cannot follow another")
        if cohort.follows and cohort.affiliated is None:
            hint = (
                "Only reinsurance with an affiliate follows the direct policies. Write yes or no."
            )
            raise self.fault(cohort, "affiliated", "it is blank, but the row follows another", hint)
        cohort.rule = self._rule_for(cohort)
        if cohort.rule is None:
            products = [rule.product for rule in self._rules_of(cohort.business)]
            if not products:
                message = f"this edition has no category for {cohort.business} business"
                raise self.fault(cohort, "business", message)
            if cohort.product or not (cohort.follows and cohort.affiliated):
                message = (
                    f"this edition needs {' or '.join(products)} for {cohort.business} business"
                )
                raise self.fault(cohort, "product", message)

    def _rules_of(self, business: str) -> list[Rule]:
        kinds = (business, vocabulary.BUSINESS.get(business))
        return [rule for rule in self._rules.values() if rule.business in kinds]

    def _rule_for(self, cohort: Cohort) -> Rule | None:
        """The narrowest test that covers the row."""
        for business in (cohort.business, vocabulary.BUSINESS.get(cohort.business, "")):
            for product in (cohort.product, vocabulary.PRODUCT.get(cohort.product, ""), ""):
                if rule := self._rules.get((business, product)):
                    return rule
        return None
