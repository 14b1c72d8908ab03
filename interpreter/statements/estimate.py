"""What reading a statement gives, as text, as JSON and as a filing."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ..calculation import report
from ..calculation.filing_writer import filing_text
from ..errors import InputError, printable
from ..model.values import Value, plain, shown
from ..result import Result
from ..support.arithmetic import CONTEXT
from ..support.plain_text import bulleted, counted, table, wrapped
from .unknowns import Assumption


@dataclass(frozen=True, repr=False)
class Estimate:
    """`range` and what each assumption moves are of `figure`. `filed` are the company's own.

    `proved` counts the sums and ties that held. `doubts` name each page not read or not proved.
    """

    company: str
    year: int
    result: Result
    figure: str
    filed: Mapping[str, Decimal | None]
    assumed: tuple[Assumption, ...]
    range: tuple[Decimal, Decimal]
    proved: int
    doubts: tuple[str, ...]
    remarks: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Estimate {self.company}, {self.year}: {self.figure}={shown(self[self.figure])}>"

    def __getitem__(self, cell: str) -> Any:
        return self.result[cell]

    def __str__(self) -> str:
        return self.render()

    @property
    def edition(self) -> str:
        return str(self.result.edition.label)

    @property
    def inputs(self) -> dict[str, Value]:
        return self.result.inputs

    @property
    def summary(self) -> dict[str, Any]:
        return self.result.summary

    @property
    def inside(self) -> bool | None:
        """Whether the filed figure is in the range, to the dollar. None if none is printed."""
        filed, (low, high) = self.filed.get(self.figure), self.range
        return None if filed is None else round(low) <= filed <= round(high)

    @property
    def warnings(self) -> tuple[str, ...]:
        advice = (
            each.advice or f"{each.caption} is left out."
            for each in self.assumed
            if each.advice or each.moves is None
        )
        checks = (each for each in self.result.warnings if each not in self.result.filing.notes)
        return (*self.doubts, *self.remarks, *advice, *checks)

    def filing(self, format: str = "csv") -> str:
        """A filing that any command takes, with each amount's origin: csv, toml or json."""
        result = self.result
        heading = result.company, result.code, result.entries.kinds
        origins = {entry.address: entry.origin for entry in result.filing.entries if entry.origin}
        return filing_text(
            result.edition, self.inputs, format, *heading, estimate=result.estimate, origins=origins
        )

    def render(self, format: str = "text") -> str:
        """What `rbc statement` prints: text or json."""
        if format == "json":
            return json.dumps(_as_json(self), indent=2) + "\n"
        if format == "text":
            return "\n".join(_text(self)) + "\n"
        raise InputError(f"the formats are text and json, not {format!r}")


def _as_json(estimate: Estimate) -> dict[str, Any]:
    evaluated = report.as_json(estimate.result)
    values = evaluated.pop("values")
    amounts = ("value", "low", "high", "at_low", "at_high", "moves")
    return {
        **evaluated,
        "warnings": list(estimate.warnings),
        "year": estimate.year,
        "filed": {name: plain(value) for name, value in estimate.filed.items()},
        "range": {
            **dict(zip(("low", "high"), map(plain, estimate.range), strict=True)),
            "filed_inside": estimate.inside,
        },
        "assumed": [
            {"name": each.name, "address": each.address, "caption": each.caption}
            | {key: plain(getattr(each, key)) for key in amounts}
            for each in estimate.assumed
        ],
        "proofs": {"held": estimate.proved, "doubts": list(estimate.doubts)},
        "inputs": {address: plain(value) for address, value in estimate.inputs.items()},
        "origins": {e.address: e.origin for e in estimate.result.filing.entries if e.origin},
        "values": values,
    }


def _text(estimate: Estimate) -> list[str]:
    result = estimate.result
    graph = result.edition.graph
    rows: list[Sequence[str] | str] = [("", "Estimate", "Filed", "")]
    for role in report.ROLES:
        for name, (caption, _, value, _) in zip(
            result.figures(role), report.summary_rows(result, role), strict=True
        ):
            filed = estimate.filed.get(name)
            unit = graph.cells[graph.names[name]].unit
            beside = ("", "") if filed is None else (shown(filed, unit), _off(result[name], filed))
            rows.append((caption, value, *beside))
        rows.append("")
    what = report.caption_of(graph, graph.names[estimate.figure])
    low, high = map(shown, estimate.range)
    verdict = {True: "is inside", False: "is OUTSIDE", None: "is not printed, to hold against"}
    span = (
        f"{what}: between {low} and {high}. The filed figure {verdict[estimate.inside]} that range."
    )
    if estimate.doubts or any(each.moves is None for each in estimate.assumed):
        span += " The range does not allow for what the warnings say is left out or unproved."
    proved = f"{counted(estimate.proved, 'proof')} held: the statement's own sums and ties."
    return [
        printable(
            f"{estimate.company}, annual statement for {estimate.year}, under {estimate.edition}"
        ),
        "",
        *table(rows, "<>>>", "  "),
        *wrapped(span),
        *_assumptions(estimate),
        *bulleted("Warnings", estimate.warnings),
        *bulleted("Notes", [proved, *report.notes(result)]),
    ]


def _off(value: Value, filed: Decimal) -> str:
    if not (isinstance(value, Decimal) and filed):
        return ""
    return f"{CONTEXT.subtract(CONTEXT.divide(value, filed), 1):+z.1%}"


def _assumptions(estimate: Estimate) -> list[str]:
    cells = estimate.result.edition.graph.cells
    rows: list[Sequence[str] | str] = [("", "Low", "Assumed", "High", "Moves it by")]
    for each in estimate.assumed:
        amounts = (shown(v, cells[each.address].unit) for v in (each.low, each.value, each.high))
        figures = (
            ("", "left out", "", "unknown") if each.moves is None else (*amounts, shown(each.moves))
        )
        rows += [(each.name, *figures), f"  {each.caption}"]
    heading = "Not in the statement, largest first. Give what you know with --supply."
    return ["", heading, *table(rows, "<>>>>", "  ")] if estimate.assumed else []
