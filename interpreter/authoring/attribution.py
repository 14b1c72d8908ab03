"""What a change of formula, some trades or a what-if does to one filing, step by step."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from decimal import Decimal
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from ..calculation.entries import FilingSource, open_filing
from ..calculation.from_records import own_kinds
from ..calculation.report import notes, provisos, title
from ..display.frames import Records, Tabular, label, number
from ..display.printed_table import Table, signed
from ..edition import Edition
from ..errors import InputError
from ..loading import as_edition, edition_for
from ..model.book import Figure
from ..model.records import Records as Kind
from ..model.values import Unit, Value, plain, shown
from ..reading.filings.formats import read_filing
from ..reading.options import ReadOptions
from ..result import Result
from ..support.arithmetic import ZERO, exact_difference, rounded
from ..support.plain_text import bulleted, table
from .carrying import Carried, carried, opened, step_to
from .refilling import flat_headings
from .trading import traded, what_if

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Chart

# Figures are rounded before they are subtracted, so that the parts add up in anyone's arithmetic.
_PLACES: dict[Unit, int] = {"money": 2, "rate": 12}
_SHOWN_PLACES: dict[Unit, int] = {"money": 0, "rate": 5}
_TRADES, _WHAT_IF = "trades", "what-if"


@dataclass(frozen=True, slots=True)
class Movement:
    """One summary figure. `by_proposal` adds up to `change`; both are None for a label."""

    caption: str
    unit: Unit
    before: Value
    after: Value
    change: Decimal | None
    by_proposal: dict[str, Decimal | None]


@dataclass(frozen=True, slots=True, repr=False)
class Impact(Carried, Tabular):
    notes: tuple[str, ...] = ()

    @property
    def figures(self) -> dict[str, Movement]:
        """Each risk component and headline, by name."""
        return dict(_movements(self, _PLACES))

    def __str__(self) -> str:
        return _text(self)

    def report(self, format: str = "text") -> str:
        """What `rbc impact` prints: text or json."""
        if format not in ("text", "json"):
            raise InputError(f"the formats are text and json, not {format!r}")
        return _text(self) if format == "text" else _json(self)

    def chart(self) -> Chart:
        """Each risk component, before and after."""
        from ..display.charts import bars

        names = {*self.before.components, *self.after.components}
        moved = [m for name, m in self.figures.items() if name in names and (m.before or m.after)]
        series = {
            f"Before: {self.before.edition.label}": [number(m.before) or ZERO for m in moved],
            f"After: {self.after.edition.label}": [number(m.after) or ZERO for m in moved],
        }
        heading = f"Risk components: {_title(self)}"
        return bars(heading, [m.caption for m in moved], series, "money")

    def _table(self) -> Table:
        return _summary(self, [movement for _, movement in _movements(self, _SHOWN_PLACES)])

    def _records(self) -> Records:
        columns: dict[str, type] = {"name": str, "caption": str}
        columns |= dict.fromkeys(("before", "after", "change"), float)
        columns |= {"label_before": str, "label_after": str}
        columns |= {f"by {step.proposal}": float for step in self.steps}
        rows = [
            (
                *(name, m.caption, number(m.before), number(m.after), m.change),
                *(label(m.before), label(m.after), *m.by_proposal.values()),
            )
            for name, m in self.figures.items()
        ]
        return Records(columns, rows)


def impact(
    filing: FilingSource,
    before: Edition | str | None = None,
    after: Edition | str | None = None,
    *,
    supply: FilingSource | None = None,
    options: ReadOptions | None = None,
    overrides: Mapping[str, Any] | None = None,
    records: Mapping[str, Any] | None = None,
    fields: Mapping[str, Any] | None = None,
) -> Impact:
    """A filing as it stands, then under `after`, then with trades, and then with `overrides`.

    Both editions are by default the filing's. `records` are trades, on top of the filing's own.
    But where it has none of their kind and something else changes, they are its own throughout.
    """
    if isinstance(filing, str | os.PathLike):
        filing = read_filing(filing, options)
    heading, rows = open_filing(filing)
    before = as_edition(before) if before else edition_for(heading, None, (), None)
    after = as_edition(after) if after else before
    if not all(isinstance(each, Mapping | None) for each in (records, fields)):
        raise InputError('records and fields are mappings, such as {"holdings": path}')
    trades = dict(records or {})
    lacking = before.book.defined(Kind).keys() - own_kinds(before.graph, heading, rows)
    changing = overrides or after.book is not before.book
    own = {kind: trades.pop(kind) for kind in list(trades) if changing and kind in lacking}
    try:
        first = opened(filing, before, after, options, own, fields, trades)
    except InputError as error:
        # A heading may be in the trades alone. If not, reading them with the book will refuse it.
        others = {k: v for k, v in flat_headings(fields).items() if k.split(".")[0] not in trades}
        try:
            first = opened(filing, before, after, options, own, others)
        except InputError:
            raise error from None
    moved = carried(first, after, supply, options)
    last, steps = moved.after, list(moved.steps)
    if trades:
        steps.append(step_to(_TRADES, last, *traded(last, trades, flat_headings(fields), options)))
        last = steps[-1].result
    if overrides:
        steps.append(step_to(_WHAT_IF, last, last := what_if(last, overrides)))
    said = "The filing has no {} of its own, so those given count both before and after."
    return Impact(first, last, tuple(steps), tuple(map(said.format, own)))


def _movements(found: Impact, places: dict[Unit, int]) -> Iterator[tuple[str, Movement]]:
    results = [found.before, *(step.result for step in found.steps)]
    figures = {n: (f, r) for r in results for n, f in r.edition.book.defined(Figure).items()}
    for role in ("component", "subtotal", "headline"):
        for name, (figure, holder) in figures.items():
            if figure.role != role:
                continue
            cell = holder.edition.graph.cells[holder.edition.graph.names[name]]
            values = [_figure(result, figure, cell.unit, places) for result in results]
            parts = (_difference(*pair) for pair in pairwise(values))
            yield (
                name,
                Movement(
                    figure.caption or cell.line.caption,
                    cell.unit,
                    values[0],
                    values[-1],
                    _difference(values[0], values[-1]),
                    dict(zip((step.proposal for step in found.steps), parts, strict=True)),
                ),
            )


def _figure(result: Result, figure: Figure, unit: Unit, places: dict[Unit, int]) -> Value:
    """A risk that an edition does not have is charged nothing. A headline just has no value."""
    absent = ZERO if figure.role != "headline" and unit == "money" else None
    value: Value = result[figure.name] if figure.name in result.edition.graph.names else absent
    return rounded(value, places.get(unit, 2)) if isinstance(value, Decimal) else value


def _difference(before: Value, after: Value) -> Decimal | None:
    if isinstance(before, Decimal) and isinstance(after, Decimal):
        return exact_difference(after, before)
    return None


def _summary(found: Impact, moved: list[Movement]) -> Table:
    rows = [("", "Before", "After", "Change")]
    rows += [
        (m.caption, shown(m.before, m.unit), shown(m.after, m.unit), signed(m.change, m.unit))
        for m in moved
    ]
    said = (text for step in found.steps for text in (*step.warnings, *step.sentences))
    told = [*found.before.warnings, *said, *found.notes, *provisos(found.after)]
    return Table(_title(found), rows, "<>>>", told)


def _title(found: Impact) -> str:
    before, after = found.before.edition.label, found.after.edition.label
    return title(found.before) + (f" -> {after}" if after != before else "")


def _text(found: Impact) -> str:
    moved = [movement for _, movement in _movements(found, _SHOWN_PLACES)]
    heading, *summary = _summary(found, moved).lines()
    lines = [heading, "", *summary]
    moving = [m for m in moved if any(m.by_proposal.values())]
    if len(found.steps) > 1 and moving:
        names = [step.proposal for step in found.steps]
        noun = "step" if names[-1] in (_TRADES, _WHAT_IF) else "proposal"
        rows: list[Sequence[str]] = [("", *names)]
        rows += [(m.caption, *(signed(m.by_proposal[n], m.unit) for n in names)) for m in moving]
        lines += [
            "",
            f"Change by {noun}, in the order applied",
            *table(rows, "<" + ">" * len(names), "  "),
        ]
    sections = [("Warnings on the filing as it stands", list(found.before.warnings))]
    sections += [(s.proposal, [*s.sentences, *s.warnings]) for s in found.steps]
    for heading, texts in [*sections, ("Notes", [*found.notes, *notes(found.after)])]:
        lines += bulleted(heading, texts)
    return "\n".join(lines)


def _json(found: Impact) -> str:
    figures = {
        name: {
            "caption": m.caption,
            "before": plain(m.before),
            "after": plain(m.after),
            "change": plain(m.change),
            "by_proposal": {proposal: plain(part) for proposal, part in m.by_proposal.items()},
        }
        for name, m in found.figures.items()
    }
    steps = [
        {"proposal": s.proposal, "remarks": list(map(asdict, s.remarks)), "warnings": s.warnings}
        for s in found.steps
    ]
    document = {
        "before": found.before.edition.label,
        "after": found.after.edition.label,
        "figures": figures,
        "steps": steps,
        "warnings": found.before.warnings,
        "own_files": list(
            dict.fromkeys(found.before.edition.own_files + found.after.edition.own_files)
        ),
        "unconfirmed": found.after.unconfirmed(),
        "overrides": {key: plain(value) for key, value in found.after.overrides.items()},
        "notes": [*found.notes, *notes(found.after)],
        "provenance": found.provenance.as_json(),
    }
    return json.dumps(document, indent=2)
