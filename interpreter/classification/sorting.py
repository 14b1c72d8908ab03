"""Streaming a cohort table into one decision a row."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import cached_property

from ..errors import InputError, Place, Problem
from ..reading.numbers import quoted
from ..reading.tables import Row
from ..reading.totals import Totals
from ..support.arithmetic import CONTEXT, ZERO
from . import audit, values, vocabulary
from .assessment import Assessor, Verdict
from .cohorts import Cohort, CohortReader
from .decisions import Decision, decision_of
from .headings import CohortTable
from .leads import KINDS, Lead, Leads, lead_of
from .netting import Netted, Netting
from .remarks import Faults, Remarks
from .scheme import Rule, Scheme, Target, Total
from .sizes import Gap, Size, gap_at

Progress = Callable[[int], object]

_ROWS_A_REPORT = 10_000


def totalled(amounts: Iterable[tuple[Total, Decimal]]) -> dict[Total, Decimal]:
    totals: dict[Total, Decimal] = {}
    for total, amount in amounts:
        totals[total] = CONTEXT.add(totals.get(total, ZERO), amount)
    return totals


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
        self._source, self._scheme, self._known = source, scheme, known
        self.remarks, self.totals, self._faults = Remarks(), Totals(), Faults()
        read = {i for name, i in source.columns.items() if name != "id"}
        self._labels = [i for i in range(len(source.table.headings)) if i not in read]
        self._reader = CohortReader(source, scheme, self.remarks)
        self.assessor = Assessor(self._gap, discount_rate, self.remarks)
        self._gaps: dict[Rule, Gap] = {}
        # The first row, and the first that is followed, whose margin each rule tested.
        self._tested: dict[Rule, int] = {}
        self._tested_leads: dict[Rule, int] = {}
        self._first_follower = float("inf")

    @property
    def gaps(self) -> dict[Rule, Gap]:
        """In the order in which a reader from the top needs them."""

        def needed(rule: Rule) -> tuple[float, int]:
            own, lead = (self._tested[rule], 0), self._tested_leads.get(rule)
            return min(own, (self._first_follower, lead)) if lead else own

        return {rule: self._gap(rule) for rule in sorted(self._tested, key=needed)}

    @property
    def sizes(self) -> dict[Total, Size]:
        return {rule.total: self._size(rule.total) for rule in self.gaps}

    def run(self, write: audit.Write | None, progress: Progress) -> dict[str, Netted]:
        """Net the rows, and write each one's line of the audit trail."""
        netting = Netting(self._scheme)
        for count, decision in enumerate(self.decisions(), 1):
            netting.add(decision)
            if write:
                write(audit.line(decision))
            if count % _ROWS_A_REPORT == 0:
                progress(count)
        progress(count)
        return netting.categories

    def decisions(self) -> Iterator[Decision]:
        """Raises InputError at the end, with every bad row."""
        seen, read, decided = set[int](), 0, 0
        for row in self._source.table:
            read += 1
            if decision := self._decide(row):
                decided += 1
                self.totals.see(*self._seen(row, decision))
                if decision.id:
                    if (mark := hash((decision.id, decision.basis))) in seen:
                        self.remarks.add("repeated", row.position)
                    seen.add(mark)
                yield decision
        self._finish(read, decided)

    def _seen(self, row: Row, decision: Decision) -> tuple[int, Sequence[str], float]:
        """What tells whether a row is a total."""
        labels = [row.fields[i] for i in self._labels]
        return row.position, labels, float(decision.net_amount_at_risk)

    def _decide(self, row: Row) -> Decision | None:
        try:
            judged = self._judge(row)
        except InputError as error:
            for problem in error.problems:
                self._faults.add(row.position, problem)
            return None
        return decision_of(*judged) if judged else None

    def _judge(self, row: Row) -> tuple[Cohort, Verdict] | None:
        cohort = self._reader.read(row)
        if cohort.follows and cohort.affiliated:
            if not (verdict := self._follow(cohort)):
                return None
        else:
            verdict = self._assess(cohort, self._tested)
            if cohort.follows:
                verdict.reason += " Only an affiliate's row follows another."
        self._look_over(cohort, verdict.target)
        return cohort, verdict

    def _assess(self, cohort: Cohort, tested: dict[Rule, int]) -> Verdict:
        verdict, position = self.assessor.assess(cohort), cohort.row.position
        if cohort.rule and verdict.minimum is not None:
            tested[cohort.rule] = min(position, tested.get(cohort.rule, position))
        return verdict

    def _follow(self, cohort: Cohort) -> Verdict | None:
        self._first_follower = min(self._first_follower, cohort.row.position)
        name, fault = quoted(cohort.follows), self._reader.fault
        position, lead = self._leads.find(cohort.follows.casefold())
        if not position:
            hint = "If the direct policies are not in this table, give their facts on this row."
            raise fault(cohort, "follows", f"no direct row has the id {name}", hint)
        if second := self._leads.seconds.get(cohort.follows.casefold()):
            message = f"rows {position} and {second} both have the id {name}"
            raise fault(cohort, "follows", message, "Give each its own id.")
        if lead.target is None:
            return None  # That row's own fault ends the run.
        products = {vocabulary.PRODUCT.get(p, p) for p in (cohort.product, lead.product) if p}
        if len(products) > 1 or self._reader.total_of(cohort) is not lead.target.total:
            message = f"{name}, in row {position}, is another business or product"
            raise fault(cohort, "follows", message)
        cohort.product = cohort.product or lead.product
        reason = "Affiliated, so it follows {follows}, in row {lead}."
        return Verdict(lead.target, reason, lead.by_default, lead=position)

    @cached_property
    def _leads(self) -> Leads:
        """The rows with each id that is followed: direct, or assumed and passed on."""
        if "id" not in self._source.columns:
            return Leads()
        # Looking ahead reads some rows twice, which must not be remarked on twice.
        with self.remarks.held():
            return self._find_leads()

    def _find_leads(self) -> Leads:
        leads = Leads()
        leads.expect(self._followed(self._ahead()))
        self._note_leads(self._ahead(), leads)
        return leads

    def _followed(self, rows: Iterable[Row]) -> Iterator[str]:
        follows = self._source.columns["follows"]
        for row in rows:
            if not row.problem and row.fields[follows]:
                with suppress(InputError):
                    yield values.reference(row, follows).casefold()

    def _note_leads(self, rows: Iterable[Row], leads: Leads) -> None:
        own = self._source.columns["id"]
        for row in rows:
            name = values.name(row.fields[own]).casefold() if own < len(row.fields) else ""
            if name not in leads.marks:
                continue
            try:
                if not (judged := self._judge_lead(row)):
                    continue
                lead = lead_of(*judged)
            except InputError:
                lead = Lead()
            leads.add(name, row.position * KINDS + leads.kind(lead))

    def _judge_lead(self, row: Row) -> tuple[Cohort, Verdict] | None:
        """None for a row that cannot be followed."""
        cohort = self._reader.read(row)
        if cohort.basis == "ceded" or (cohort.follows and cohort.affiliated):
            return None
        return cohort, self._assess(cohort, self._tested_leads)

    def _ahead(self) -> Iterator[Row]:
        """The rows, up to any fault in the file itself. The main pass meets that and reports it."""
        with suppress(InputError):
            yield from self._source.table

    def _size(self, total: Total) -> Size:
        return self._known.get(total) or Size(self._net_amounts.get(total, ZERO), "rows")

    def _gap(self, rule: Rule) -> Gap:
        if rule not in self._gaps:
            self._gaps[rule] = gap_at(rule, self._size(rule.total))
        return self._gaps[rule]

    @cached_property
    def _net_amounts(self) -> dict[Total, Decimal]:
        with self.remarks.held():
            return totalled(self._nets())

    def _nets(self) -> Iterator[tuple[Total, Decimal]]:
        return self._nets_of(self._ahead())

    def _nets_of(self, rows: Iterable[Row]) -> Iterator[tuple[Total, Decimal]]:
        return ((total, each.net) for total, each in filter(None, map(self._reader.sized, rows)))

    def _look_over(self, cohort: Cohort, target: Target) -> None:
        position, remark = cohort.row.position, self.remarks.add
        if cohort.id.startswith("# "):
            remark("commented", position)
        if cohort.basis == "ceded" and (cohort.in_force or cohort.at_risk):
            remark("ceded_negative" if cohort.written_negative else "ceded_positive", position)
        if cohort.in_force is None and "in_force" in target.cells:
            remark("at_risk_only", position)
        if cohort.reserves and len(target.cells) == 1 and "in_force" in target.cells:
            remark("reserves_unused", position)
        elif cohort.at_risk < 0:
            remark("reserves_exceed", position)

    def _finish(self, read: int, decided: int) -> None:
        place = Place(self._source.table.file)
        if not read:
            raise InputError(Problem("the table has no rows", place))
        self._faults.raise_any(*self._mixed_signs())
        if decided != read:
            raise InputError(Problem(f"{read:,} rows were read, but {decided:,} classified", place))

    def _mixed_signs(self) -> Iterator[Problem]:
        positive, negative = (self.remarks.rows[f"ceded_{s}"] for s in ("positive", "negative"))
        if positive.count and negative.count:
            signs = f"positive in {positive.listed(20)}, but negative in {negative.listed(20)}"
            hint = "Write them all one way. Either way, they are deducted once."
            yield Problem(f"amounts ceded are {signs}", Place(self._source.table.file), hint)
