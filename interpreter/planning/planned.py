"""A plan that has been run: each year of each scenario, as a table, JSON, CSV or a chart."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import groupby
from typing import TYPE_CHECKING, Any

from ..calculation.report import provisos, title
from ..display.frames import Records, Tabular, label, number
from ..display.printed_table import Table
from ..errors import InputError
from ..model.values import NUMERIC, Unit, plain, shown
from ..result import Result
from ..support.arithmetic import ZERO
from ..support.plain_text import bulleted, counted
from ..support.provenance import Provenance
from .capital import Outcome, ratio_of
from .steps import BASE, Written

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SCOPE = (
    "A plan moves the inputs as its steps say. It does not model earnings or tax, and "
    "does not keep the balance sheet in balance."
)
_NEEDED = (
    "Capital needed is the greatest shortfall of any year. It assumes that the new capital is held "
    "in assets that carry no charge and earn nothing, and that no dividend changes."
)
_HEADROOM = (
    "Headroom is the capital that could still leave in that year before the ratio falls to the "
    "target. State limits on dividends are not applied: enter yours as at_most, under [dividends]."
)
_AMOUNT = re.compile(r"-?[0-9][0-9,.]*")
_CAPITAL = ("shortfall", "dividend", "headroom")
_HEADINGS = {"ratio": "Ratio", "action_level": "Level of action"}
# In a notebook, a longer plan shows each scenario's outcome and not each year.
_SHORT = 30


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Tabular):
    """`scenarios` has each year's result from year 0, and `outcomes` each against the `target`.

    `levels` are the levels of action, as ratios. `files` are those that were read.
    `idle` has the warnings of steps that changed nothing, by scenario and year.
    """

    scenarios: Mapping[str, tuple[Result, ...]]
    target: Decimal | None
    outcomes: Mapping[str, Outcome]
    levels: tuple[tuple[str, Decimal], ...]
    remarks: tuple[str, ...]
    files: tuple[str, ...]
    idle: Mapping[tuple[str, int], Sequence[str]]
    written: Written

    @property
    def provenance(self) -> Provenance:
        years = (result.provenance for _, _, result in self._years())
        return sum(years, Provenance(files=self.written.read))

    @property
    def title(self) -> str:
        return title(self.scenarios[BASE][0])

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each year's idle steps and cross-checks. One that recurs is given once, with where."""
        found: dict[object, list[tuple[str, int, str]]] = {}
        for name, year, result in self._years():
            checks = {text: check for check, text in result.failed_checks.items()}
            for text in self._warnings(name, year):
                key = (checks[text], _AMOUNT.sub("", text)) if text in checks else text
                found.setdefault(key, []).append((name, year, text))
        return tuple(map(self._once, found.values()))

    @property
    def notes(self) -> tuple[str, ...]:
        first = self.scenarios[BASE][0]
        results = [result for _, _, result in self._years()]
        changed = ", ".join(dict.fromkeys(name for result in results for name in result.overrides))
        return (
            _SCOPE,
            *([_NEEDED, _HEADROOM] if self.outcomes else []),
            *self.remarks,
            *(
                [f"The plan changes these factors from the edition's: {changed}."]
                if changed
                else []
            ),
            *dict.fromkeys([*provisos(first), *(t for r in results for t in r.edition.disclosure)]),
        )

    def __repr__(self) -> str:
        years = counted(len(self.scenarios[BASE]) - 1, "year")
        return f"<Plan {self.title}: {years}, {counted(len(self.scenarios), 'scenario')}>"

    def __str__(self) -> str:
        return self.render()

    def render(self, format: str = "table") -> str:
        """What `rbc plan` prints: table, json or csv."""
        if format == "json":
            return json.dumps(self._document(), indent=2, default=plain)
        if format == "csv":
            return self._records().csv()
        if format != "table":
            raise InputError(f"the formats are table, json and csv, not {format!r}")
        outcomes = ["", *self._outcomes().lines()] if self.outcomes else []
        said = [*bulleted("Warnings", self.warnings), *bulleted("Notes", self.notes)]
        return "\n".join([*self._by_year().lines(), *outcomes, *said])

    def workbook(self) -> bytes:
        """An xlsx file of values: the headlines by year, the outcomes, every cell and the notes."""
        from .workbook import workbook

        tables = {"By year": self._records(), "Against the target": self._outcome_records()}
        said = [self.title, *self.warnings, *self.notes]
        return workbook(self.scenarios, tables, said, self.provenance)

    def chart(self) -> Figure:
        """Each scenario's ratio by year, against the levels of action."""
        from ..display.charts import paths

        ratios = {name: list(map(ratio_of, years)) for name, years in self.scenarios.items()}
        if all(ratio is None for years in ratios.values() for ratio in years):
            raise InputError("no year of this plan has a ratio, so there is nothing to chart")
        return paths(f"RBC ratio: {self.title}", ratios, self.levels, self.target)

    def _years(self) -> Iterator[tuple[str, int, Result]]:
        return (
            (n, y, result) for n, years in self.scenarios.items() for y, result in enumerate(years)
        )

    def _warnings(self, name: str, year: int) -> tuple[str, ...]:
        return (*self.idle.get((name, year), ()), *self.scenarios[name][year].warnings)

    def _once(self, found: Sequence[tuple[str, int, str]]) -> str:
        """One warning, from each scenario and year that gave it, and its words there."""
        alike: dict[str, list[str]] = {}
        for name, each in groupby(found, lambda row: row[0]):
            alike.setdefault(_spans(year for _, year, _ in each), []).append(name)
        where = "; ".join(
            years if len(names) == len(self.scenarios) else f"{years} of {', '.join(names)}"
            for years, names in alike.items()
        )
        name, year, text = found[0]
        varies = any(other != text for _, _, other in found)
        return f"{where}: {text}" + (f" These amounts are from year {year} of {name}." * varies)

    def _headlines(self) -> dict[str, Unit]:
        graphs = ((r.edition.graph, r.summary) for _, _, r in self._years())
        return {name: g.cells[g.names[name]].unit for g, names in graphs for name in names}

    def _capital(self, name: str, year: int) -> dict[str, Decimal | None]:
        if (outcome := self.outcomes.get(name)) is None:
            return {**dict.fromkeys(_CAPITAL), "dividend": ZERO}
        amounts = (outcome.shortfalls, outcome.dividends, outcome.headrooms)
        return {key: each[year] for key, each in zip(_CAPITAL, amounts, strict=True)}

    def _by_year(self) -> Table:
        units = self._headlines()
        units = {n: units[n] for n in ("tac", "acl", *_HEADINGS) if n in units} or units
        capital = [
            each for each in _CAPITAL if self.outcomes and (each != "dividend" or self._pays)
        ]
        headings = [*(_HEADINGS.get(n, n.upper()) for n in units), *map(str.title, capital)]
        rows = [["Scenario", "Year", *headings]]
        for name, year, result in self._years():
            figures = (shown(result.summary.get(n), unit) for n, unit in units.items())
            amounts = map(self._capital(name, year).get, capital)
            said = (shown(each) if each != 0 else "" for each in amounts)
            rows.append(["" if year else name, str(year), *figures, *said])
        align = "".join(">" if unit in NUMERIC else "<" for unit in units.values())
        return Table(self.title, rows, f"<>{align}{'>' * len(capital)}")

    @property
    def _pays(self) -> bool:
        return any(any(each.dividends) for each in self.outcomes.values())

    def _lowest(self, name: str) -> Decimal | None:
        return min((r for r in map(ratio_of, self.scenarios[name]) if r is not None), default=None)

    def _outcomes(self) -> Table:
        rows = [("Scenario", "Lowest ratio", "First year below", "Capital needed")]
        for name, outcome in self.outcomes.items():
            lowest, below = self._lowest(name), outcome.first_year_below
            year = str(below) if below is not None else "n/a" if lowest is None else "none"
            rows.append((name, shown(lowest, "rate"), year, shown(outcome.capital_needed)))
        return Table(f"Against a target of {shown(self.target, 'rate')}", rows, "<>>>")

    def _repr_html_(self) -> str:
        said = [_SCOPE, *self.warnings, *self.notes[1:]]
        if not self.outcomes:
            return replace(self._by_year(), notes=said).html()
        outcomes = replace(self._outcomes(), notes=said)
        if len(list(self._years())) > _SHORT:
            return replace(outcomes, title=f"{self.title}. {outcomes.title}").html()
        return self._by_year().html() + outcomes.html()

    def _records(self) -> Records:
        units = self._headlines()
        figures: dict[str, type] = {n: float if u in NUMERIC else str for n, u in units.items()}
        rows = [
            (
                *(name, year, result.edition.label),
                *(
                    (number if k is float else label)(result.summary.get(n))
                    for n, k in figures.items()
                ),
                *(*self._capital(name, year).values(), " ".join(self._warnings(name, year))),
            )
            for name, year, result in self._years()
        ]
        heading = {"scenario": str, "year": int, "edition": str}
        # A user's own headline keeps its name.
        capital = {f"plan_{name}" if name in figures else name: float for name in _CAPITAL}
        return Records({**heading, **figures, **capital, "warnings": str}, rows)

    def _outcome_records(self) -> Records:
        columns = ("target", "lowest_ratio", "first_year_below", "capital_needed")
        rows = [
            (name, self.target, self._lowest(name), each.first_year_below, each.capital_needed)
            for name, each in self.outcomes.items()
        ]
        return Records({"scenario": str, **dict.fromkeys(columns, float)}, rows)

    def _document(self) -> dict[str, Any]:
        scenarios: dict[str, list[dict[str, Any]]] = {name: [] for name in self.scenarios}
        for name, year, result in self._years():
            scenarios[name].append(
                {
                    "year": year,
                    "edition": result.edition.label,
                    "summary": {key: plain(value) for key, value in result.summary.items()},
                    **self._capital(name, year),
                    "warnings": self._warnings(name, year),
                    "overrides": dict(result.overrides),
                    "values": {key: plain(value) for key, value in result.state.values.items()},
                }
            )
        outcomes = {
            name: {
                "lowest_ratio": self._lowest(name),
                "first_year_below": each.first_year_below,
                "capital_needed": each.capital_needed,
            }
            for name, each in self.outcomes.items()
        }
        company = self.scenarios[BASE][0].company
        heading = {"company": company, "target": self.target, "outcomes": outcomes}
        said = {"warnings": self.warnings, "notes": self.notes}
        return {**heading, **said, "scenarios": scenarios, "provenance": self.provenance.as_json()}


def _spans(years: Iterable[int]) -> str:
    """Such as "Years 0 to 2, 4"."""
    runs = [[y for _, y in run] for _, run in groupby(enumerate(years), lambda p: p[1] - p[0])]
    spans = ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)
    return f"Year {spans}" if spans.isdigit() else f"Years {spans}"
