"""Projecting a filing year by year, under each scenario of a plan."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from ..authoring.carrying import carried
from ..authoring.moving import amended, refiled
from ..authoring.refilling import shifted
from ..authoring.rolling import History, remembered, rolled
from ..calculation.entries import FilingSource, convert, open_filing
from ..calculation.following import Draft, followed
from ..edition import Edition
from ..errors import InputError, Place, Problem, RbcError
from ..loading import as_proposals, edition_for, load
from ..model.book import frozen
from ..model.graph import identity
from ..model.values import Value, plain, shown
from ..reading.filings.formats import read_filing
from ..reading.numbers import NumberError
from ..reading.options import ReadOptions
from ..result import Result
from ..support.arithmetic import CONTEXT, ZERO
from ..support.plain_text import counted, listed
from ..support.saving import FilePath
from .capital import Outcome, action_levels, headroom, ratio_of, shortfall
from .dividends import dividend, in_words
from .effects import idle_changes, idle_formula
from .plan_file import read_plan, target_ratio
from .planned import Plan
from .steps import Dividends, Name, Step, Written
from .subjects import Subjects, cell_named
from .working import Working

_CAPITAL = "surplus"
_TOTALS = (
    "The plan moves the totals that the {} give in year 0, and not their rows. It does not count "
    "or rank issuers again, so concentration changes only where a step changes it."
)


def plan(
    source: FilePath | Mapping[str, Any],
    *,
    target: object = None,
    filing: FilingSource | Result | None = None,
    edition: str | None = None,
    proposals: Iterable[FilePath] = (),
    spec_dir: FilePath | None = None,
    options: ReadOptions | None = None,
    recalculate: bool = False,
    records: Mapping[str, Any] | None = None,
    fields: Mapping[str, Any] | None = None,
) -> Plan:
    """Run a plan: the path of a TOML file, or a mapping with the same keys.

    `target`, `filing`, `edition` and each kind of `records` take the place of the plan's. The rest
    are as for `evaluate`.
    """
    written = read_plan(source)
    aim = Name("target", Place("--target"))
    goal = written.target if target is None else target_ratio(aim, target)
    if isinstance(filing, Result):  # It has its own formula.
        written = replace(written, edition=None, proposals=(), records={}, fields={})
    records, fields = {**written.records, **(records or {})}, {**written.fields, **(fields or {})}
    applied = (*written.proposals, *as_proposals(proposals))
    filing = written.filing if filing is None else filing
    with _placed(written.place):
        if isinstance(filing, Result):
            if filing.overrides or applied or edition or written.edition or records:
                raise InputError(
                    "a plan takes a result as it is, with no what-if, other formula or records"
                )
            first, remarks = filing, list[str]()
        else:
            if isinstance(filing, str | os.PathLike):
                filing = read_filing(filing, options)
            heading, named = open_filing(filing)[0], edition or written.edition
            loaded = edition_for(heading, named, applied, spec_dir)
            recalculate = recalculate or written.recalculate
            first = loaded.evaluate(
                filing, options=options, recalculate=recalculate, records=records, fields=fields
            )
            first, remarks = amended(first)
    run = _Run(written, first, applied, spec_dir, Subjects(first.edition), dict.fromkeys(remarks))
    scenarios = {name: tuple(run.years(name)) for name in written.scenarios}
    results = [result for years in scenarios.values() for result in years]
    levels = action_levels(results)
    if goal is not None and not any("ratio" in result.summary for result in results):
        raise Name("", written.place).error(
            f"{first.edition.label} has no ratio to hold to a target"
        )
    policy = written.dividends
    goal = goal or max((level for _, level in levels), default=policy.keep if policy else None)
    outcomes = {name: run.outcome(name, years, goal) for name, years in scenarios.items() if goal}
    own = (file for result in results for file in result.edition.own_files)
    files = tuple(dict.fromkeys([written.place.file, first.filing.file, *own]))
    if first.records:
        run.notes = (
            dict.fromkeys([_TOTALS.format(listed(list(first.records))), *first.filled.notes])
            | run.notes
        )
    notes = (*([in_words(policy)] if policy else []), *run.notes, *run.subjects.notes)
    return Plan(
        frozen(scenarios), goal, frozen(outcomes), tuple(levels), notes, files, run.idle, written
    )


@contextmanager
def _placed(place: Place, when: str = "") -> Iterator[None]:
    """Give each problem a place in the plan if it has none, and say when it arose."""
    try:
        yield
    except RbcError as error:
        problems = []
        for each in error.problems:
            elsewhere = each.place and each.place.file != place.file
            related = (*each.related, *([("the plan uses it", place)] if elsewhere else []))
            message = each.message + when
            problems.append(Problem(message, each.place or place, each.hint, related))
        raise type(error)(*problems) from None


@dataclass
class _Run:
    """What the scenarios share. `notes` are in the order that they first arose.

    `idle` has the warnings of steps that changed nothing, and `paid` the dividends, by scenario
    and year.
    """

    written: Written
    first: Result
    proposals: tuple[FilePath, ...]
    spec_dir: FilePath | None
    subjects: Subjects
    notes: dict[str, None]
    idle: dict[tuple[str, int], list[str]] = field(default_factory=dict)
    paid: dict[tuple[str, int], Decimal] = field(default_factory=dict)

    def years(self, scenario: str) -> Iterator[Result]:
        result, applied = self.first, self.proposals
        history = {**remembered(result, 0), **self._prior()}
        steps = [s for s in self.written.steps if not s.scenarios or scenario in s.scenarios]
        judged: dict[Name, str] = {}
        yield result
        for year in range(1, self.written.years + 1):
            when = f" (year {year} of {scenario})"
            inputs = rolled(result.edition.graph, result.entries.inputs, history, year)
            working = Working(result.edition, inputs, dict(result.overrides), self.subjects)
            idle = self.idle[scenario, year] = []
            unmoved, entered = list[str](), set[str]()
            for step in (each for each in steps if year in each.years):
                with _placed(step.edition.place if step.edition else step.place, when):
                    if year == step.years[0] and (step.edition or step.proposals):
                        applied = (*(() if step.edition else applied), *step.proposals)
                        # What was changed so far is known by the old edition's addresses.
                        idle += idle_changes(working.draft, working.changes, judged)
                        working.changes.clear()
                        unmoved += self._switch(working, step, applied)
                        entered = set(working.inputs)
                    working.apply(step)
            last = result
            with _placed(self.written.place, when):
                result = refiled(result, working.edition, working.inputs, working.factors)
            if policy := self.written.dividends:
                with _placed(policy.place, when):
                    result, self.paid[scenario, year] = self._pay(policy, result, last, idle)
            idle += idle_changes(working.draft, working.changes, judged)
            # A new formula may yet tell on amounts that later steps entered.
            idle += unmoved if working.inputs.keys() <= entered else []
            history |= remembered(result, year)
            self.notes |= dict.fromkeys([*working.notes, *_lacking(result, year)])
            yield result

    def _pay(
        self, policy: Dividends, year: Result, last: Result, warnings: list[str]
    ) -> tuple[Result, Decimal]:
        """The year after its dividend, and that dividend."""
        was, capital = self._capital(last.edition), self._capital(year.edition)
        paid = dividend(policy, year, capital, last[was] if was else ZERO)
        if not (paid and capital):
            return year, ZERO
        if (left := CONTEXT.subtract(year[capital], paid)) < 0:
            warnings.append(f"The dividend takes {capital} below zero. Limit it with at_most.")
        return refiled(year, year.edition, {**year.inputs, capital: left}, year.overrides), paid

    def _switch(self, working: Working, step: Step, proposals: tuple[FilePath, ...]) -> list[str]:
        """Returns a warning if the new formula makes no difference."""
        old, before = working.edition, working.draft
        new = load(step.edition.text if step.edition else old.label, proposals, self.spec_dir)
        if new.book is old.book:
            return []
        # A filing is carried under the edition's own factors.
        unstressed = followed(before, Draft(old, working.inputs))[0]
        moved = carried(refiled(self.first, old, unstressed.inputs), new)
        inputs, known = shifted(moved.inputs, self.first, old, new)
        remarks = [r for each in moved.steps for r in each.remarks if r.address not in known]
        said = [f"from year {step.years[0]} the formula is {new.label}."]
        if inputs != moved.inputs:
            said.append("It puts some records on other lines, which move at their year 0 amounts.")
        kept = {layer.name for layer in new.book.layers}
        said += [f"{each} no longer applies." for each in old.proposals if each not in kept]
        if lacking := sum(remark.kind == "lacking" for remark in remarks):
            said.append(f"It adds {counted(lacking, 'input')}, blank until a step gives an amount.")
        dropped = (remark.address for remark in remarks if remark.kind == "dropped")
        said += [f"Old {address} has no place in it, and is left out." for address in dropped]
        said += dict.fromkeys(remark.text for remark in remarks if remark.kind == "followed")
        for name, value in list(working.factors.items()):
            if name not in new.graph.factors:
                del working.factors[name]
                said.append(f"It has no factor {name}, so the plan's change to that ends.")
            elif new.graph.factors[name].number.value != old.graph.factors[name].number.value:
                said.append(f"It changes {name}, but the plan's {plain(value)} stands.")
        self.notes[f"{step.place}: {' '.join(said)}"] = None
        after = followed(Draft(new, moved.inputs), Draft(new, inputs, working.factors))[0]
        working.edition, working.inputs = new, dict(after.inputs)
        return list(idle_formula(step.place, before, after, list(moved.after.summary)))

    def _prior(self) -> History:
        first = self.first
        graph, held = first.edition.graph, remembered(first, 0)
        sources = {_figure(first, source): source for source, _ in graph.recalls.values()}
        known = {}
        for ago, figures in self.written.prior.items():
            for name, given in figures.items():
                if (source := sources.get(_figure(first, cell_named(name, graph)))) is None:
                    names = ", ".join(_short(first, each) for each in sources.values()) or "nothing"
                    message = f"no line recalls {name.text} from a past year"
                    raise name.error(message, f"This edition recalls {names}.")
                cell = graph.cells[source]
                try:
                    value = convert(given, cell.unit)
                except NumberError as error:
                    raise name.error(f"{name.text}: {error}") from None
                if (filed := held.get((identity(cell), -ago), value)) != value:
                    was = shown(filed, cell.unit)
                    raise name.error(f"the filing gives {name.text} for that year, as {was}")
                known[identity(cell), -ago] = value
        return known

    def outcome(self, scenario: str, years: tuple[Result, ...], target: Decimal) -> Outcome:
        ratios = enumerate(map(ratio_of, years))
        below = next((y for y, ratio in ratios if ratio is not None and ratio < target), None)
        shortfalls, headrooms = (
            tuple(solved(r, self._capital(r.edition), target) for r in years)
            for solved in (shortfall, headroom)
        )
        paid = tuple(self.paid.get((scenario, year), ZERO) for year in range(len(years)))
        return Outcome(below, shortfalls, headrooms, paid)

    def _capital(self, edition: Edition) -> str | None:
        """The input to which capital is added, and from which it is paid."""
        name, graph = self.written.capital, edition.graph
        if name is None:
            return edition.address(_CAPITAL) if _CAPITAL in graph.line_names else None
        subject = self.subjects.of(name, edition)
        if subject.is_group or subject.is_factor or graph.cells[subject.keys[0]].unit != "money":
            raise name.error("capital must name one input, in dollars")
        return subject.keys[0]


def _figure(result: Result, address: str) -> tuple[tuple[str, ...], Value]:
    """Two cells show one figure if the same inputs give them the same value."""
    return result.edition.graph.inputs_of(address), result[address]


def _short(result: Result, address: str) -> str:
    figure, names = _figure(result, address), result.edition.graph.names
    return next(
        (name for name in result.summary if _figure(result, names[name]) == figure), address
    )


def _lacking(result: Result, year: int) -> Iterator[str]:
    """Past figures that this year needs, and that neither the filing nor the plan gives."""
    graph = result.edition.graph
    blank: dict[tuple[str, int], list[str]] = {}
    for address, (source, ago) in graph.recalls.items():
        if result.is_blank(address) and ago > year:
            page = graph.book.pages[graph.cells[address].line.page]
            names = blank.setdefault((page.title, ago - year), [])
            names.append(_short(result, source))
    for (page_title, back), names in blank.items():
        yield (
            f"In year {year}, the {page_title} page lacks {' and '.join(names)} from "
            f"{counted(back, 'year')} before the filing. Where that leaves the level of action "
            f"undecided, a warning says so. The plan can give them under [prior.{back}]."
        )
