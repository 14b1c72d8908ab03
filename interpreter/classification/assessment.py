"""The pricing flexibility test, the rate term test, and the defaults where neither was made."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from ..errors import InputError, Problem
from ..support.arithmetic import CONTEXT, ZERO, rounded
from .cohorts import Cohort
from .headings import TIMES
from .remarks import Remarks
from .scheme import Rule, Target
from .sizes import Gap


@dataclass(slots=True)
class Verdict:
    """`reason` has a {slot} for each figure of the row, so that it serves for rows like it."""

    target: Target
    reason: str
    by_default: bool = False
    minimum: Decimal | None = None
    margin: Decimal | None = None
    lead: int = 0

    def worded(self, cohort: Cohort) -> str:
        if "{" not in self.reason:
            return self.reason
        slots = {"follows": cohort.follows, "lead": str(self.lead)}
        for name in TIMES:
            if name in self.reason:
                slots[name] = span(name, getattr(cohort, name))
        if self.margin is not None and self.minimum is not None:
            slots |= {"margin": cents(self.margin), "minimum": cents(self.minimum)}
        return self.reason.format_map(slots)


def standing(name: str, time: Decimal, rules: Sequence[Rule]) -> tuple[int, ...]:
    """All that the tests ask of a time. It changes only at a whole number or a rule's limit."""
    if name == "rate_term_months":
        return tuple(time <= rule.months for rule in rules if rule.months is not None)
    limits = [rule.years for rule in rules if rule.years is not None]
    whole = int(min(time, max(limits, default=ZERO))) if name == "years_guaranteed" else not time
    return whole, *(time <= limit for limit in limits)


class Assessor:
    """`gap` is asked for only when a margin is tested, since it may take a pass over the rows.

    A test that asks something new of a time or an amount must add it to `standing`, or to the
    traits in facts.py, since large tables are decided once for all rows that agree in those.
    """

    def __init__(
        self, gap: Callable[[Rule], Gap], discount_rate: Decimal | None, remarks: Remarks
    ) -> None:
        self._gap, self.rate, self._remarks = gap, discount_rate, remarks
        self.discounted = False

    def assess(self, cohort: Cohort) -> Verdict:
        """The category by the row's own facts. For an affiliate, those are the direct policies'."""
        rule = cohort.rule
        assert rule
        if rule.years is not None:
            verdict = self._flexibility(cohort, rule, rule.years)
        elif rule.months is not None:
            verdict = self._rate_term(cohort, rule, rule.months)
        else:
            return Verdict(rule.passes, "No test applies to this business.")
        if cohort.basis != "direct":
            whose = "Non-affiliated, so by the treaty's own terms."
            if cohort.affiliated:
                whose = "Affiliated, so by the direct policies' facts as given on this row."
            verdict.reason = f"{whose} {verdict.reason}"
        return verdict

    def _rate_term(self, cohort: Cohort, rule: Rule, limit: Decimal) -> Verdict:
        months = cohort.rate_term_months
        if months is None:
            if _begun(cohort) or cohort.years_to_expiry is not None:
                self._remarks.add("misplaced", cohort.row.position)
            return self._default(cohort, rule, "The remaining rate term was not assessed")
        fixed = "Rates are fixed for {rate_term_months}"
        if months <= limit:
            return Verdict(rule.passes, f"{fixed}, which is {limit} months or under.")
        return Verdict(rule.fails, f"{fixed}, which is over {limit} months.")

    def _flexibility(self, cohort: Cohort, rule: Rule, limit: Decimal) -> Verdict:
        expiry, guaranteed = cohort.years_to_expiry, cohort.years_guaranteed
        practice = cohort.repricing_practice
        if expiry is not None and expiry <= limit:
            if not expiry:
                self._remarks.add("expired", cohort.row.position)
            left = "{years_to_expiry}"
            return Verdict(rule.passes, f"Expires or matures in {left}, which is {limit} or fewer.")
        if practice is False:
            return Verdict(rule.fails, "Fails step 1: repricing is not typical practice.")
        if guaranteed is not None and guaranteed > limit:
            fixed = "prices are guaranteed for {years_guaranteed}"
            return Verdict(rule.fails, f"Fails step 2: {fixed}, which is over {limit} years.")
        margin, source = self.margin(cohort, limit)
        # An extract that writes 0 for an empty cell has not assessed anything.
        if not margin and practice is None and guaranteed is None:
            if cohort.rate_term_months is not None:
                self._remarks.add("misplaced", cohort.row.position)
            return self._default(cohort, rule, "Pricing flexibility was not assessed")
        minimum, compared = None, ""
        if margin is not None:
            minimum = self._gap(rule).minimum(cohort.at_risk)
            verb = "is" if margin > minimum else "is not"
            compared = f"{source} of {{margin}} {verb} greater than the minimum of {{minimum}}"
            if margin <= minimum:
                return Verdict(rule.fails, f"Fails step 3: {compared}.", False, minimum, margin)
        if practice and guaranteed is not None and margin is not None:
            steps = "repricing is typical practice, {years_guaranteed} guaranteed"
            reason = f"Passes all three steps: {steps}, and {compared}."
            return Verdict(rule.passes, reason, False, minimum, margin)
        answers = {"repricing_practice": practice, "years_guaranteed": guaranteed, "margin": margin}
        missing = " or ".join(name for name, answer in answers.items() if answer is None)
        self._remarks.add("partial", cohort.row.position)
        verdict = self._default(cohort, rule, f"The assessment has no {missing}")
        verdict.minimum, verdict.margin = minimum, margin
        return verdict

    def _default(self, cohort: Cohort, rule: Rule, cause: str) -> Verdict:
        if cohort.basis == "ceded" and not cohort.affiliated:
            reason = f"{cause}, so it takes the default for amounts ceded."
            return Verdict(rule.unassessed_ceded, reason, True)
        if cohort.basis == "ceded":
            self._remarks.add("affiliate", cohort.row.position)
        return Verdict(rule.unassessed, f"{cause}, so it takes the default.", True)

    def margin(self, cohort: Cohort, limit: Decimal) -> tuple[Decimal | None, str]:
        """The margin available, and what to call it."""
        yearly, per_1000 = cohort.yearly or {}, cohort.margin_per_1000
        any_yearly = any(yearly.values())
        if bool(cohort.margin) + bool(per_1000) + any_yearly > 1:
            hint = "Keep one of margin, margin_per_1000 and the yearly margins."
            raise InputError(Problem("the margin is given in two ways", cohort.row.place, hint))
        if per_1000:
            scaled = CONTEXT.multiply(per_1000, cohort.at_risk.copy_abs())
            return CONTEXT.divide(scaled, 1000), "the margin"
        if any_yearly:
            return self._present_value(cohort, yearly, limit)
        if cohort.margin is None and (yearly or per_1000 is not None):
            return ZERO, "the margin"
        return cohort.margin, "the margin"

    def _present_value(
        self, cohort: Cohort, yearly: dict[int, Decimal], limit: Decimal
    ) -> tuple[Decimal, str]:
        """Each year's margin is taken at the end of that year."""
        if self.rate is None:
            hint = "Give --discount-rate, such as 4%, or 0 for margins already discounted."
            raise InputError(Problem("yearly margins need a discount rate", cohort.row.place, hint))
        self.discounted = True
        years, growth, accumulated = min(int(limit), max(yearly)), CONTEXT.add(1, self.rate), ZERO
        for year in range(1, years + 1):
            margin = yearly.get(year, ZERO)
            accumulated = CONTEXT.fma(accumulated, growth, margin)
            if margin and year <= (cohort.years_guaranteed or 0):
                self._remarks.add("guaranteed_margin", cohort.row.position)
        value = CONTEXT.divide(accumulated, CONTEXT.power(growth, years))
        return value, f"the margin (years 1 to {years}, discounted at {percent(self.rate)})"


def _begun(cohort: Cohort) -> bool:
    facts = (cohort.repricing_practice, cohort.years_guaranteed)
    return facts != (None, None) or bool(cohort.margin or cohort.margin_per_1000 or cohort.yearly)


def unit_of(name: str) -> str:
    return "month" if name == "rate_term_months" else "year"


def span(name: str, time: Decimal) -> str:
    if not time.is_finite():
        return "life"
    return f"{time.normalize(CONTEXT):f} {unit_of(name)}{'' if time == 1 else 's'}"


def cents(amount: Decimal) -> str:
    """Small amounts keep more places, so that the two sides of a close test differ."""
    if amount >= 100:
        return f"{rounded(amount, 2):f}"
    text = f"{rounded(amount, 6):f}"
    return text[:-4] + text[-4:].rstrip("0")


def percent(rate: Decimal) -> str:
    return f"{rate.scaleb(2, CONTEXT).normalize(CONTEXT):f}%"
