"""Streaming a cohort table into one decision a row."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from ..errors import InputError, Place, Problem
from ..reading.numbers import quoted
from ..reading.tables import Row
from ..reading.totals import Totals
from ..support.arithmetic import CONTEXT, ZERO
from . import values, vocabulary
from .assessment import Assessor, Verdict
from .cohorts import Cohort, CohortReader
from .headings import CohortTable
from .remarks import Faults, Remarks, Rows
from .scheme import Rule, Scheme, Target, Total
from .sizes import Gap, Size, gap_at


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


@dataclass(frozen=True, slots=True)
class _Lead:
    """A row that others follow. `target` is None where it is itself at fault."""

    position: int
    target: Target | None = None
    product: str = ""
    by_default: bool = False


class Sorter:
    """One run over a table. It holds a few bytes for each id, and no row.

    `known` are the sizes that need not be taken from the rows. Afterwards, `sizes` are those used.
    """

    def __init__(
        self,
        source: CohortTable,
        scheme: Scheme,
        known: Mapping[Total, Size],
        discount_rate: Decimal | None,
    ) -> None:
        self._source, self._known = source, known
        self.remarks, self.totals = Remarks(), Totals()
        read = {i for name, i in source.columns.items() if name != "id"}
        self._labels = [i for i in range(len(source.table.headings)) if i not in read]
        self.sizes: dict[Total, Size] = {}
        self.gaps: dict[Rule, Gap] = {}
        self.ceded = {False: Rows(), True: Rows()}
        self._reader = CohortReader(source, scheme, self.remarks)
        self.assessor = Assessor(self._gap, discount_rate, self.remarks)
        # Looking ahead reads some rows twice, which must not be remarked on twice.
        self._scout = CohortReader(source, scheme, Remarks())
        self._scout_assessor = Assessor(self._gap, discount_rate, Remarks())

    def decisions(self) -> Iterator[Decision]:
        """Raises InputError at the end, with every bad row."""
        faults, seen = Faults(), set[int]()
        position = 0
        for row in self._source.table:
            position = row.position
            try:
                cohort = self._reader.read(row)
                verdict = self._verdict(cohort)
            except InputError as error:
                for problem in error.problems:
                    faults.add(position, problem)
                continue
            if verdict:
                labels = [row.fields[i] for i in self._labels]
                sign = -1 if cohort.basis == "ceded" else 1
                self.totals.see(position, labels, sign * float(cohort.at_risk))
                self._look_over(cohort, verdict.target, seen)
                yield _decision(cohort, verdict)
        if not position:
            raise InputError(Problem("the table has no rows", Place(self._source.table.file)))
        faults.raise_any(*self._mixed_signs())

    def _verdict(self, cohort: Cohort) -> Verdict | None:
        if not (cohort.follows and cohort.affiliated):
            verdict = self.assessor.assess(cohort)
            if cohort.follows:
                verdict.reason += " Only an affiliate's row follows another."
            return verdict
        name, fault = quoted(cohort.follows), self._reader.fault
        lead, *others = self._leads.get(cohort.follows.casefold()) or (None,)
        if lead is None:
            hint = "If the direct policies are not in this table, give their facts on this row."
            raise fault(cohort, "follows", f"no direct row has the id {name}", hint)
        if others:
            message = f"rows {lead.position} and {others[0].position} both have the id {name}"
            raise fault(cohort, "follows", message, "Give each its own id.")
        if lead.target is None:
            return None  # That row's own fault ends the run.
        products = {vocabulary.PRODUCT.get(p, p) for p in (cohort.product, lead.product) if p}
        if len(products) > 1 or self._reader.total_of(cohort) is not lead.target.total:
            message = f"{name}, in row {lead.position}, is another business or product"
            raise fault(cohort, "follows", message)
        cohort.product = cohort.product or lead.product
        reason = f"Affiliated, so it follows {cohort.follows}, in row {lead.position}."
        return Verdict(lead.target, reason, lead.by_default)

    @cached_property
    def _leads(self) -> dict[str, tuple[_Lead, ...]]:
        """The rows with each id that is followed: direct, or assumed and passed on."""
        columns = self._source.columns
        leads: dict[str, tuple[_Lead, ...]] = {}
        if "id" not in columns:
            return leads
        follows, own = columns["follows"], columns["id"]
        for row in self._ahead():
            if not row.problem and row.fields[follows]:
                with suppress(InputError):
                    leads[values.reference(row, follows).casefold()] = ()
        leads.pop("", None)
        for row in self._ahead():
            name = values.name(row.fields[own]).casefold() if own < len(row.fields) else ""
            if name not in leads:
                continue
            try:
                cohort = self._scout.read(row)
                if cohort.basis == "ceded" or (cohort.follows and cohort.affiliated):
                    continue
                verdict = self._scout_assessor.assess(cohort)
                lead = _Lead(row.position, verdict.target, cohort.product, verdict.by_default)
            except InputError:
                lead = _Lead(row.position)
            sound = [each for each in (*leads[name], lead) if each.target]
            leads[name] = tuple(sound[:2]) or (lead,)
        return leads

    def _ahead(self) -> Iterator[Row]:
        """The rows, up to any fault in the file itself. The main pass meets that and reports it."""
        with suppress(InputError):
            yield from self._source.table

    def _gap(self, rule: Rule) -> Gap:
        if rule not in self.gaps:
            total = rule.total
            size = self._known.get(total) or Size(self._net_amounts.get(total, ZERO), "rows")
            self.sizes[total], self.gaps[rule] = size, gap_at(rule, size)
        return self.gaps[rule]

    @cached_property
    def _net_amounts(self) -> dict[Total, Decimal]:
        totals: dict[Total, Decimal] = {}
        for row in self._ahead():
            if net := self._scout.net(row):
                totals[net[0]] = CONTEXT.add(totals.get(net[0], ZERO), net[1])
        return totals

    def _look_over(self, cohort: Cohort, target: Target, seen: set[int]) -> None:
        position, remark = cohort.row.position, self.remarks.add
        if cohort.id:
            mark = hash((cohort.id, cohort.basis))
            if mark in seen:
                remark("repeated", position)
            seen.add(mark)
            if cohort.id.startswith("# "):
                remark("commented", position)
        if cohort.basis == "ceded" and (cohort.in_force or cohort.at_risk):
            self.ceded[cohort.written_negative].add(position)
        if cohort.in_force is None and "in_force" in target.cells:
            remark("at_risk_only", position)
        if cohort.reserves and len(target.cells) == 1 and "in_force" in target.cells:
            remark("reserves_unused", position)
        elif cohort.at_risk < 0:
            remark("reserves_exceed", position)

    def _mixed_signs(self) -> Iterator[Problem]:
        positive, negative = self.ceded[False], self.ceded[True]
        if positive.count and negative.count:
            signs = f"positive in {positive.listed(20)}, but negative in {negative.listed(20)}"
            hint = "Write them all one way. Either way, they are deducted once."
            yield Problem(f"amounts ceded are {signs}", Place(self._source.table.file), hint)


def _decision(cohort: Cohort, verdict: Verdict) -> Decision:
    in_force, reserves, at_risk = cohort.in_force, cohort.reserves, cohort.at_risk
    if cohort.basis == "ceded":
        at_risk = CONTEXT.minus(at_risk)
        if in_force is not None and reserves is not None:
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
        at_risk,
        verdict.target.name,
        verdict.target.address,
        verdict.by_default,
        verdict.minimum,
        verdict.margin,
        verdict.reason,
    )
