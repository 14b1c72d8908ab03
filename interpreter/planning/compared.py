"""A comparison of two filings: its parts by input, page and risk, as text, JSON or a chart."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, reduce
from typing import TYPE_CHECKING

from ..analysis.recalculation import hidden_from, no_effect
from ..analysis.sensitivity import WIDE_CAPTION, brief
from ..analysis.sharing import given_inputs
from ..calculation.report import caption_of, provisos, title
from ..display.frames import Records, Tabular, number
from ..display.printed_table import Table, signed
from ..errors import InputError
from ..model.graph import Cell
from ..model.values import Unit, plain, shown
from ..result import Result
from ..support.arithmetic import DISPLAY, ZERO, exact_difference
from ..support.plain_text import bulleted, counted, listed, wrapped
from ..support.provenance import Provenance

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMULA, _OTHER = "Change of formula", "other"
_LISTED, _DRAWN = 25, 12
_METHOD = (
    "The formula's part is the change from putting the earlier filing's inputs through the later "
    "formula. The rest is shared by moving all inputs together, in a straight line from one filing "
    "to the other, and crediting each with its own effect along the way (Aumann-Shapley). An input "
    "that cannot move by degrees, such as a yes or no, changes halfway."
)

Row = tuple[str, Decimal]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Tabular):
    """`formula` and the parts in `by_input` add up to `after` less `before`.

    `results` are the two filings as given, and `restated` the two under the later formula, to
    whose addresses `cell` and `by_input` refer. `remarks` say how the inputs were carried there.
    `unsupplied` are the later edition's new inputs that lack an earlier amount.
    """

    cell: str
    before: Decimal
    after: Decimal
    formula: Decimal
    by_input: Mapping[str, Decimal]
    results: tuple[Result, Result]
    restated: tuple[Result, Result]
    remarks: tuple[str, ...]
    unsupplied: tuple[str, ...] = ()

    @property
    def change(self) -> Decimal:
        return exact_difference(self.after, self.before)

    @property
    def by_page(self) -> dict[str, Decimal]:
        """The inputs' parts, by the page on which each is entered."""
        return self._grouped(lambda address: self._cell(address).line.page)

    @property
    def by_component(self) -> dict[str, Decimal]:
        """The same by the risk component that each feeds, or else a figure such as `tac`."""
        return self._grouped(self._components.__getitem__)

    @property
    def provenance(self) -> Provenance:
        before, after = self.results
        return sum((r.provenance for r in (after, before, *self.restated)), Provenance())

    @property
    def warnings(self) -> tuple[str, ...]:
        sides = zip(("Before", "After"), self.results, strict=True)
        own = (f"{side}: {text}" for side, result in sides for text in result.warnings)
        return (*self._caution, *own)

    @property
    def _caution(self) -> list[str]:
        if not self.unsupplied:
            return []
        later, count = self.restated[0].edition.label, counted(len(self.unsupplied), "input")
        return [
            f"Earlier amounts were not supplied for {count} new in {later} "
            f"({listed(self.unsupplied, 3)}). So the formula's part leaves out what it does to "
            "those, and may show as zero. Give them with --supply."
        ]

    def __repr__(self) -> str:
        ends = " to ".join(shown(value, self._unit) for value in (self.before, self.after))
        return f"<Comparison of {self.cell}: {ends}, {counted(len(self.by_input), 'input')}>"

    def __str__(self) -> str:
        return self.render()

    def render(self, format: str = "text") -> str:
        """What `rbc compare` prints: text, json or csv."""
        if format == "json":
            return json.dumps(self._document(), indent=2, default=plain)
        if format == "csv":
            return self._records().csv()
        if format != "text":
            raise InputError(f"the formats are text, json and csv, not {format!r}")
        return "\n".join(self._lines())

    def chart(self, by: str = "component") -> Figure:
        """A waterfall from `before` to `after`, by component, page or input."""
        from ..display.charts import waterfall

        steps = [(_FORMULA, self.formula)] if self.formula else []
        steps += _largest(self._rows(by), _DRAWN)
        ends = ("Before", self.before), ("After", self.after)
        return waterfall(self._title, ends[0], steps, ends[1], self._unit)

    def _cell(self, address: str) -> Cell:
        cell: Cell = self.restated[0].edition.graph.cells[address]
        return cell

    @property
    def _unit(self) -> Unit:
        return self._cell(self.cell).unit

    @property
    def _title(self) -> str:
        before, after = self.results
        named = title(after) if after.company != before.company else after.edition.label
        filings = title(before) if title(before) == title(after) else f"{title(before)} -> {named}"
        return f"{caption_of(self.restated[0].edition.graph, self.cell)}: {filings}"

    @cached_property
    def _components(self) -> dict[str, str]:
        result = self.restated[0]
        graph = result.edition.graph
        filings = [each.entries.inputs for each in self.restated]
        feeding = {name: graph.feeding(address, *filings) for name, address in graph.names.items()}
        narrowest = sorted(feeding, key=lambda name: len(feeding[name]))
        components = list(result.components)
        return {
            address: "+".join(name for name in components if address in feeding[name])
            or next((name for name in narrowest if address in feeding[name]), _OTHER)
            for address in self.by_input
        }

    def _grouped(self, key: Callable[[str], str]) -> dict[str, Decimal]:
        groups: dict[str, Decimal] = {}
        for address, part in self.by_input.items():
            groups[key(address)] = DISPLAY.add(groups.get(key(address), ZERO), part)
        return groups

    def _rows(self, by: str) -> list[Row]:
        graph = self.restated[0].edition.graph
        if by == "input":
            captions = {a: brief(self._cell(a).line.caption, WIDE_CAPTION) for a in self.by_input}
            return [(f"{address} {captions[address]}", part) for address, part in self._ranked()]
        if by == "page":
            pages = {
                code: brief(page.title, WIDE_CAPTION) for code, page in graph.book.pages.items()
            }
            return _ranked((f"{c} {pages[c]}", p) for c, p in self.by_page.items())
        if by != "component":
            raise InputError(f"the parts are grouped by component, page or input, not {by!r}")
        return _ranked(
            (" and ".join(caption_of(graph, graph.names[n]) for n in key.split("+")), part)
            if key != _OTHER
            else ("Other inputs", part)
            for key, part in self.by_component.items()
        )

    def _ranked(self) -> list[Row]:
        return _ranked(self.by_input.items())

    @cached_property
    def _provisos(self) -> list[str]:
        return [*dict.fromkeys(text for result in self.results for text in provisos(result))]

    @property
    def notes(self) -> list[str]:
        sides = [hidden_from(result, self.cell) for result in self.restated]
        hidden = {a: total for a, total in sides[0].items() if a in sides[1] and a in self.by_input}
        # Detail that has a part is that of a total which follows it.
        following = {total for a, total in hidden.items() if self.by_input[a]}
        hidden = {a: total for a, total in hidden.items() if total not in following}
        old, new = (result.entries.inputs for result in self.restated)
        swapped = ", ".join(
            total
            for total, detail in self.restated[0].edition.graph.detail.items()
            if (total in old) != (total in new)
            and self.by_input.get(total)
            and any(a in self.by_input and not self.by_input[a] for a in detail)
        )
        whole = (
            "Where one filing enters a total and the other gives its detail, the whole change goes "
            f"to the total: {swapped}."
        )
        return [*([whole] if swapped else []), *no_effect(hidden), *self._provisos]

    def _table(self) -> Table:
        rows = [("", "", "Part"), ("Before", shown(self.before, self._unit), "")]
        steps = [(_FORMULA, self.formula), *self._rows("component")]
        rows += [(name, "", signed(part, self._unit)) for name, part in steps]
        rows += [("After", shown(self.after, self._unit), signed(self.change, self._unit))]
        return Table(
            self._title, rows, "<>>", [*self.warnings, *self.notes, *self.remarks[-1:], _METHOD]
        )

    def _lines(self) -> Iterator[str]:
        unit, ranked = self._unit, self._ranked()
        heading, *summary = self._table().lines()
        yield heading
        yield from (row for text in self._caution for row in (*wrapped(text, "  "), ""))
        yield from summary
        pages = [(name, signed(part, unit)) for name, part in self._rows("page")]
        yield from ["", *Table("By page", pages, "<>").lines()] if pages else ()
        rows = [("", "", "Before", "After", "Part")]
        for address, part in ranked[:_LISTED]:
            cell = self._cell(address)
            old, new = (
                "blank" if result.is_blank(address) else shown(result[address], cell.unit)
                for result in self.restated
            )
            rows.append((address, brief(cell.line.caption), old, new, signed(part, unit)))
        for name, part in _largest(ranked, _LISTED)[_LISTED:]:
            rows.append(("", name, "", "", signed(part, unit)))
        yield from ["", *Table("By input, largest first", rows, "<<>>>").lines()] if ranked else ()
        yield from ("", "How the change was shared out", *wrapped(_METHOD, "  "))
        yield from bulleted("Carried to the later formula", self.remarks)
        yield from bulleted("Warnings", self.warnings[len(self._caution) :])
        yield from bulleted("Notes", self.notes)

    def _records(self) -> Records:
        texts = dict.fromkeys(("address", "caption", "page", "component"), str)
        old, new = map(given_inputs, self.restated)
        rows: list[tuple[object, ...]] = [
            ("formula", _FORMULA, "formula", "formula", None, None, self.formula)
        ]
        for address, part in self.by_input.items():
            line = self._cell(address).line
            amounts = (
                number(result[address])
                if address in given or self._cell(address).is_total
                else None
                for result, given in zip(self.restated, (old, new), strict=True)
            )
            rows.append(
                (address, line.caption, line.page, self._components[address], *amounts, part)
            )
        return Records({**texts, "before": float, "after": float, "part": float}, rows)

    def _document(self) -> dict[str, object]:
        return {
            "cell": self.cell,
            "editions": [result.edition.label for result in self.results],
            "before": self.before,
            "after": self.after,
            "change": self.change,
            "formula": self.formula,
            "by_input": dict(self.by_input),
            "by_page": self.by_page,
            "by_component": self.by_component,
            "method": _METHOD,
            "remarks": self.remarks,
            "unsupplied": self.unsupplied,
            "warnings": self.warnings,
            "notes": self.notes,
            "provenance": self.provenance.as_json(),
        }


def _ranked(rows: Iterable[Row]) -> list[Row]:
    """Largest first, leaving out those with no part."""
    return sorted((row for row in rows if row[1]), key=lambda row: row[1].copy_abs(), reverse=True)


def _largest(rows: list[Row], count: int) -> list[Row]:
    rest = [part for _, part in rows[count:]]
    return rows[:count] + ([(f"{len(rest)} more", reduce(DISPLAY.add, rest))] if rest else [])
