"""The section on a plan: its scenarios by calendar year, with their steps."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby

from ..display.charts import can_draw, paths
from ..model.values import NUMERIC
from ..planning.capital import ratio_of
from ..planning.dividends import in_words
from ..planning.planned import Plan
from ..planning.steps import BASE, Step
from ..support.plain_text import counted
from .blocks import Block, Picture, Table, Text
from .steps import step_in_words
from .wording import dollars, exact, named, percent, unit_of

_CHARTED = 8
_NAME_IN_CHART = 45
_TERMS = (
    "Headroom, below, is the capital that could still leave in a year before the ratio falls to "
    "the target, before any state's limit on dividends. A negative amount is a shortfall."
)


@dataclass(frozen=True)
class Scenarios:
    plan: Plan

    @property
    def steps(self) -> Sequence[Step]:
        return self.plan.written.steps

    @property
    def first_year(self) -> int | None:
        """A filing does not give its year, so it is taken from an edition's name: life-2026."""
        found = re.search(r"\b(?:19|20)\d\d\b", self.plan.scenarios[BASE][0].edition.name)
        return int(found[0]) if found else None

    def year(self, number: int) -> str:
        return f"year {number}" if self.first_year is None else str(self.first_year + number)

    @property
    def verdict(self) -> str:
        outcomes, last = self.plan.outcomes, self.year(len(self.plan.scenarios[BASE]) - 1)
        count = counted(len(self.plan.scenarios), "scenario")
        if not self.plan.target or any(self._lowest(name) is None for name in outcomes):
            return f"The plan runs {count} to {last}."
        target = f"the target of {percent(self.plan.target)}"
        below = [e.first_year_below for e in outcomes.values() if e.first_year_below is not None]
        if not below:
            whole = all(ratio_of(r) is not None for ys in self.plan.scenarios.values() for r in ys)
            gap = "" if whole else ", though some years have no ratio"
            return f"Over the plan's {count} to {last}, the ratio never falls below {target}{gap}."
        where = f"{len(below)} of the plan's {count}" if len(outcomes) > 1 else "the plan"
        said = f"The ratio is below {target} in {where}, first in {self.year(min(below))}."
        needs = [each.capital_needed for each in outcomes.values()]
        if None not in needs and (most := max(filter(None, needs), default=None)):
            said += (
                f" It would take {dollars(most)} more capital today to hold that target throughout."
            )
        return said

    def blocks(self) -> Iterator[Block]:
        plan = self.plan
        yield Text(self.verdict)
        yield from self._chart()
        if plan.outcomes:
            rows = [("Scenario", "Lowest ratio", "First below the target", "Capital needed")]
            for name, each in plan.outcomes.items():
                lowest, below = self._lowest(name), each.first_year_below
                year = self.year(below) if below is not None else "never" if lowest else "n/a"
                figures = exact(lowest, "rate"), year, exact(each.capital_needed)
                rows.append((self._title(name), *figures))
            yield Table.of(rows, "<>>>")
            yield Text(_TERMS, "note")
        common = [step for step in self.steps if not step.scenarios]
        if common or plan.written.dividends:
            yield Text("In every scenario", "heading")
            yield from [Text(in_words(plan.written.dividends))] if plan.written.dividends else []
            yield from self._steps(common, BASE)
        for name in plan.scenarios:
            yield Text(self._title(name), "heading")
            yield from self._steps([step for step in self.steps if name in step.scenarios], name)
            yield self._years(name)
        if self.first_year is not None:
            edition = plan.scenarios[BASE][0].edition.name
            said = f"The filing is taken to be for the end of {self.first_year}, as {edition} is."
            yield Text(said, "note")

    def _title(self, name: str) -> str:
        return f"{list(self.plan.scenarios).index(name) + 1}. {name}"

    def _lowest(self, name: str) -> Decimal | None:
        ratios = map(ratio_of, self.plan.scenarios[name])
        return min((ratio for ratio in ratios if ratio is not None), default=None)

    def _chart(self) -> Iterator[Block]:
        plan = self.plan
        lows = {name: low for name in plan.scenarios if (low := self._lowest(name)) is not None}
        charted = sorted(lows, key=lambda name: (name != BASE, lows[name]))[:_CHARTED]
        series = {}
        for number, (name, years) in enumerate(plan.scenarios.items(), 1):
            short = name if len(name) <= _NAME_IN_CHART else f"{name[: _NAME_IN_CHART - 3]}..."
            if name in charted:
                label = f"{number}. {short}" if can_draw(short) else f"Scenario {number}"
                series[label] = list(map(ratio_of, years))
        if series:
            chart = paths("", series, plan.levels, plan.target, self.first_year)
            yield Picture(chart, "The ratio in each scenario, by year")
        if len(lows) > _CHARTED:
            yield Text(f"The chart has the base, and the {_CHARTED - 1} that fall lowest.", "note")

    def _steps(self, steps: Sequence[Step], scenario: str) -> Iterator[Block]:
        taken = [step for step in self.steps if not step.scenarios or scenario in step.scenarios]
        rows = [("When", "What happens")]
        for step in steps:
            later = taken[taken.index(step) + 1 :]
            said = step_in_words(step, later, self.plan.scenarios[scenario])
            rows += [("" if i else self._when(step.years), each) for i, each in enumerate(said)]
        yield from [Table.of(rows, "<<")] if steps else []

    def _when(self, years: Sequence[int]) -> str:
        runs = ([y for _, y in run] for _, run in groupby(enumerate(years), lambda p: p[1] - p[0]))
        spans = (" to ".join(map(self.year, dict.fromkeys([run[0], run[-1]]))) for run in runs)
        return "Each year, " * (len(years) > 1) + ", ".join(spans)

    def _years(self, scenario: str) -> Table:
        years = self.plan.scenarios[scenario]
        last = years[-1]
        names = [n for n in ("tac", "acl", "ratio", "action_level") if n in last.summary]
        units = {name: unit_of(last, name) for name in names or last.summary}
        columns = {"Year": [self.year(number) for number in range(len(years))]}
        for name, unit in units.items():
            columns[named(last, name)] = [exact(result.summary.get(name), unit) for result in years]
        align = "<" + "".join(">" if unit in NUMERIC else "<" for unit in units.values())
        if outcome := self.plan.outcomes.get(scenario):
            columns["Dividend"] = [exact(paid) if paid else "" for paid in outcome.dividends]
            columns["Headroom, or shortfall"] = [
                exact(short.copy_negate() if short else room if short == 0 else None)
                for room, short in zip(outcome.headrooms, outcome.shortfalls, strict=True)
            ]
        rows = [list(columns), *zip(*columns.values(), strict=True)]
        return Table.of(rows, align.ljust(len(columns), ">"))
