"""What classifying a table gives: the categories, the merged filing, and how the two tie."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from ..calculation.filing_writer import filing_text, heading_rows
from ..errors import InputError
from ..model.values import plain, shown
from ..result import Result
from ..support.arithmetic import CONTEXT, ZERO
from ..support.plain_text import counted, table, wrapped
from ..support.provenance import Provenance
from .sizes import Size

_THOUSANDS_ROUNDING = 5_000
_AMOUNTS = ("direct", "ceded", "assumed", "in_force", "reserves", "at_risk")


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


@dataclass(slots=True)
class Netted:
    """One category. `direct`, `ceded` (negative) and `assumed` add up to `at_risk`.

    For a category that is charged on its amount in force, they are amounts in force.
    `defaulted` counts the rows that are here for want of an assessment.
    """

    caption: str
    line: str
    rows: int = 0
    defaulted: int = 0
    direct: Decimal = ZERO
    ceded: Decimal = ZERO
    assumed: Decimal = ZERO
    in_force: Decimal = ZERO
    reserves: Decimal = ZERO

    @property
    def at_risk(self) -> Decimal:
        return CONTEXT.subtract(self.in_force, self.reserves)


@dataclass(frozen=True, slots=True)
class Tie:
    """One figure of the filing beside the sum of the rows. `line` is its address."""

    caption: str
    line: str
    filing: Decimal
    rows: Decimal
    agrees: bool

    @property
    def difference(self) -> Decimal:
        return CONTEXT.subtract(self.filing, self.rows)

    def __str__(self) -> str:
        figures = (self.filing, self.rows, self.difference.copy_abs())
        places = 2 if any(each != each.to_integral_value() for each in figures) else 0
        filing, rows, gap = (shown(each, places=places) for each in figures)
        text = f"{self.caption}: the filing has {filing} on {self.line}"
        return f"{text}, and the rows come to {rows}" + ("." if self.agrees else f", {gap} apart.")


@dataclass(frozen=True, eq=False, repr=False)
class Classification:
    """`result` is the merged filing, calculated. `sizes` are those at which a margin was tested."""

    result: Result
    categories: Mapping[str, Netted]
    sizes: Mapping[str, Size]
    ties: tuple[Tie, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    provenance: Provenance
    _groups: Mapping[str, tuple[str, ...]] = field(repr=False)
    _decide: Callable[[], Iterator[Decision]] = field(repr=False)

    @property
    def agrees(self) -> bool:
        """Whether the rows match every figure of the filing that they were checked against."""
        return all(tie.agrees for tie in self.ties)

    @property
    def filing(self) -> dict[str, object]:
        """The merged filing, as a mapping that `rbcspec.evaluate` reads."""
        result = self.result
        kinds = dict.fromkeys(sorted(result.entries.kinds), True)
        heading = heading_rows(result.edition, result.company, result.code, kinds)
        given = {**result.entries.inputs, **result.entries.filed}
        values = {address: given[address] for address in result if address in given}
        return {**{name: value for name, value in heading.items() if value}, **values}

    def decisions(self) -> Iterator[Decision]:
        """Each row's category and reason."""
        return self._decide()

    def render(self, format: str = "csv") -> str:
        """The merged filing as the text of a file: csv, toml or json."""
        result = self.result
        values = {**result.entries.inputs, **result.entries.filed}
        heading = result.company, result.code, result.entries.kinds
        return filing_text(
            result.edition, values, format, *heading, blanks=False, estimate=result.estimate
        )

    def report(self, format: str = "text") -> str:
        """The categories and the checks, as text or json."""
        if format not in ("text", "json"):
            raise InputError(f"the formats are text and json, not {format!r}")
        return json.dumps(self._document(), indent=2) if format == "json" else str(self)

    def _document(self) -> dict[str, object]:
        edition = self.result.edition
        categories = {
            name: {key: getattr(each, key) for key in ("caption", "line", "rows", "defaulted")}
            | {key: plain(getattr(each, key)) for key in _AMOUNTS}
            for name, each in self.categories.items()
        }
        sizes = {
            name: {
                "amount": None if size.amount is None else plain(size.amount),
                "origin": size.origin,
            }
            for name, size in self.sizes.items()
        }
        ties = [
            {key: getattr(tie, key) for key in ("caption", "line", "agrees")}
            | {key: plain(getattr(tie, key)) for key in ("filing", "rows", "difference")}
            for tie in self.ties
        ]
        return {
            "edition": edition.name,
            "proposals": list(edition.proposals),
            "own_files": list(edition.own_files),
            "rows": sum(each.rows for each in self.categories.values()),
            "agrees": self.agrees,
            "categories": categories,
            "sizes": sizes,
            "ties": ties,
            "warnings": self.warnings,
            "notes": self.notes,
            "filing": json.loads(self.render("json"), parse_float=str),
            "provenance": self.provenance.as_json(),
        }

    def __repr__(self) -> str:
        return f"<Classification {self._title()}>"

    def _title(self) -> str:
        rows = sum(each.rows for each in self.categories.values())
        return f"{counted(rows, 'row')} under {self.result.edition.label}"

    def __str__(self) -> str:
        rows: list[list[str] | str] = [
            ["Net amount at risk", "Line", "Rows", "Defaulted", "Direct", "Ceded", "Assumed", "Net"]
        ]
        for caption, names in self._groups.items():
            group = [self.categories[name] for name in names]
            if any(each.rows for each in group):
                rows += [caption, *map(_row, group)]
        lines = [f"Classified {self._title()}", "", *table(rows, "<<>>>>>>")]
        if self.ties:
            differing = [tie for tie in self.ties if not tie.agrees]
            checked = counted(len(self.ties), "figure")
            verdict = f"{len(differing)} not matched" if differing else "all matched"
            lines += ["", f"Checked {checked} of the filing against the rows: {verdict}."]
            for tie in differing:
                lines += wrapped(str(tie), "  - ")
            if any(tie.difference.copy_abs() < _THOUSANDS_ROUNDING for tie in differing):
                lines.append("Where the statement is rounded to thousands, give --tolerance.")
        return "\n".join(lines)


def _row(each: Netted) -> list[str]:
    amounts = map(shown, (each.direct, each.ceded, each.assumed, each.at_risk))
    return [f"  {each.caption}", each.line, f"{each.rows:,}", f"{each.defaulted:,}", *amounts]


def cents(amount: Decimal) -> str:
    """Small amounts keep more places, so that the two sides of a close test differ.

    It rounds as the decimal context does.
    """
    if amount >= 100:
        return f"{amount:.2f}"
    text = f"{amount:z.6f}"
    return text[:-4] + text[-4:].rstrip("0")


def percent(rate: Decimal) -> str:
    return f"{rate.scaleb(2, CONTEXT).normalize(CONTEXT):f}%"
