"""Marginals and the allocation, as text or JSON."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from decimal import Decimal, localcontext
from typing import TYPE_CHECKING, Any

from ..calculation.calculated import Calculation
from ..calculation.report import caption_of, notes, title
from ..display.frames import Records, Tabular
from ..display.printed_table import Table
from ..errors import InputError
from ..model.graph import Graph
from ..model.values import Unit, plain, shown, shown_change
from ..support.arithmetic import ZERO, rounded
from ..support.plain_text import bulleted, counted, table, wrapped
from .allocation import Allocation
from .recalculation import hidden_from, no_effect
from .series import WIDE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CAPTION_WIDTH, WIDE_CAPTION = 36, 56
_DIGITS = 6
_IN_BRIEF = 12


@dataclass(frozen=True, slots=True)
class Marginal:
    """The derivatives by one input or factor, which now has `value`.

    `increase` is the derivative from above and `decrease` that from below. One is infinite where
    the cell jumps or rises vertically, and NaN where the cell would have no value. `jump` is the
    step on any increase, however small. `at` is the cell in which the two sides part.
    """

    name: str
    value: Decimal
    increase: Decimal
    decrease: Decimal
    jump: Decimal = ZERO
    at: str = ""

    @property
    def one_sided(self) -> bool:
        return not smooth(self.increase, self.decrease)

    @property
    def effect(self) -> Decimal | None:
        """What 1% more adds at this slope. One per cent more of a negative amount is a decrease."""
        slope = self.increase if self.value > 0 else self.decrease
        return WIDE.multiply(slope, self.value).scaleb(-2, WIDE) if slope.is_finite() else None


@dataclass(frozen=True, slots=True, repr=False)
class Sensitivity(Tabular):
    """`inputs` are by address and `factors` by name. `allocation` is of RBC after covariance."""

    cell: str
    value: Decimal
    inputs: Mapping[str, Marginal]
    factors: Mapping[str, Marginal]
    allocation: Allocation | None
    result: Calculation = field(repr=False, compare=False)

    def __str__(self) -> str:
        return self.render()

    def render(self, format: str = "text") -> str:
        """What `rbc sensitivity` prints: text or json."""
        if format == "json":
            return as_json(self.result, _document(self))
        require_text(format)
        with localcontext(WIDE):
            return "\n".join(_lines(self))

    def __repr__(self) -> str:
        sizes = f"{counted(len(self.inputs), 'input')}, {counted(len(self.factors), 'factor')}"
        return f"<Sensitivity of {self.cell}, {self.result.edition.label}: {sizes}>"

    def chart(self) -> Figure:
        """The inputs that matter most: what 1% more of each adds."""
        from ..display.charts import bars

        graph = self.result.edition.graph
        effects = {each.name: each.effect or ZERO for each in self._entered()}
        ranked = sorted(filter(effects.get, effects), key=lambda a: effects[a].copy_abs())
        most = ranked[::-1][:_IN_BRIEF]
        heading = f"What 1% more of each input adds to: {caption_of(graph, self.cell)}"
        names = [f"{a} {brief(graph.cells[a].line.caption, WIDE_CAPTION)}" for a in most]
        return bars(heading, names, {"": [effects[a] for a in most]}, graph.cells[self.cell].unit)

    def _entered(self) -> list[Marginal]:
        """A total that is calculated would count its detail a second time."""
        return [each for each in self.inputs.values() if each.name in self.result.state.entered]

    def _table(self) -> Table:
        result = self.result
        with localcontext(WIDE):
            rows = _ranked(self, self._entered())
        said = (
            [f"The {_IN_BRIEF} entered inputs that matter most."] if rows[_IN_BRIEF + 1 :] else []
        )
        rows = rows[: _IN_BRIEF + 1]
        said += ["* The derivative for a decrease differs."] if any(r[4] for r in rows) else []
        said += [*result.warnings, *no_effect(hidden_from(result, self.cell)), *notes(result)]
        return Table(f"{title(result)}. {_subject(self)}", rows, "<<>><>", said)

    def _records(self) -> Records:
        graph = self.result.edition.graph
        columns: dict[str, type] = {"name": str, "kind": str, "caption": str}
        columns |= dict.fromkeys(("value", "increase", "decrease", "jump", "effect"), float)
        rows = [
            (
                *(m.name, kind, _caption(graph, m.name), m.value, m.increase, m.decrease),
                *(m.jump, m.effect, m.one_sided, m.at or None),
            )
            for kind, group in (("input", self.inputs), ("factor", self.factors))
            for m in group.values()
        ]
        return Records({**columns, "one_sided": bool, "at": str}, rows)


def smooth(increase: Decimal, decrease: Decimal) -> bool:
    if not (increase.is_finite() and decrease.is_finite()):
        return False
    return WIDE.subtract(increase, decrease).copy_abs() <= increase.copy_abs().scaleb(-20, WIDE)


def require_text(format: str) -> None:
    if format != "text":
        raise InputError(f"the formats are text and json, not {format!r}")


def as_json(result: Calculation, findings: Mapping[str, Any]) -> str:
    """Some findings under their filing's heading. A number is text, and null if not finite."""
    heading = {
        "edition": result.edition.name,
        "proposals": result.edition.proposals,
        "company": result.company,
        "overrides": dict(result.overrides),
        "warnings": result.warnings,
        "provenance": result.provenance.as_json(),
    }
    return json.dumps(
        {**heading, **findings}, indent=2, default=lambda n: plain(n) if n.is_finite() else None
    )


def brief(caption: str, width: int = _CAPTION_WIDTH) -> str:
    """The end of a caption is often what tells it from its neighbours."""
    if len(caption) <= width:
        return caption
    start = textwrap.shorten(caption, width - 10, placeholder="...")
    return start + caption[len(start) - width :]


def _document(found: Sensitivity) -> dict[str, Any]:
    def entries(group: Mapping[str, Marginal]) -> dict[str, Any]:
        return {
            name: {
                "value": each.value,
                "increase": each.increase,
                "decrease": each.decrease,
                "one_sided": each.one_sided,
                "jump": each.jump,
                "at": each.at or None,
            }
            for name, each in group.items()
        }

    return {
        "cell": found.cell,
        "value": found.value,
        "inputs": entries(found.inputs),
        "factors": entries(found.factors),
        "hidden": hidden_from(found.result, found.cell),
        "allocation": asdict(found.allocation) if found.allocation else None,
    }


def _subject(found: Sensitivity) -> str:
    cell = found.result.edition.graph.cells[found.cell]
    return f"{cell.address}, {cell.line.caption}: {shown(found.value, cell.unit)}"


def _lines(found: Sensitivity) -> Iterator[str]:
    result = found.result
    cell = result.edition.graph.cells[found.cell]
    yield title(result)
    yield from wrapped(_subject(found))
    if found.allocation:
        yield from _allocation(found.allocation)
    # The marginals of a total's detail count its tax effect too, and its own would not.
    given, graph = result.entries.inputs.keys(), result.edition.graph
    detailed = {total for total in graph.detail.keys() - given if graph.has_detail(total, given)}
    for noun, group in (("input", found.inputs), ("factor", found.factors)):
        yield from _marginals(found, noun, [m for m in group.values() if m.name not in detailed])
    every = [*found.inputs.values(), *found.factors.values()]
    yield from bulleted("One-sided (*)", list(_one_sided(every, cell.unit)))
    yield from bulleted("Warnings", result.warnings)
    yield from bulleted("Notes", [*no_effect(hidden_from(result, found.cell)), *notes(result)])


def _allocation(allocation: Allocation) -> Iterator[str]:
    def row(caption: str, amount: Decimal, allocated: Decimal, credit: Decimal) -> list[str]:
        share = f"{rounded(100 * allocated / allocation.total, 1)}%" if allocation.total else ""
        return [caption, shown(amount), shown(allocated), share, shown(credit)]

    rows = [["", "Alone", "Allocated", "Share", "Diversification credit"]]
    rows += [row(p.caption, p.amount, p.allocated, p.credit) for p in allocation.parts]
    if allocation.other:
        rows.append(row("Not from the components", allocation.other, allocation.other, ZERO))
    alone = allocation.total + allocation.credit
    rows.append(row("Total", alone, allocation.total, allocation.credit))
    yield from ("", f"RBC after covariance, {allocation.address}, by risk component")
    yield from table(rows, "<>>>>", "  ")


def _marginals(found: Sensitivity, noun: str, group: list[Marginal]) -> Iterator[str]:
    rows = _ranked(found, group)
    yield from ("", f"For an increase in each {noun}, largest effect first")
    yield from table(rows, "<<>><>", "  ") if rows[1:] else ()
    if still := len(group) - len(rows[1:]):
        yield f"  No effect here: {counted(still, noun)}."


def _ranked(found: Sensitivity, group: list[Marginal]) -> list[list[str]]:
    """Headings, then a row for each that has an effect."""
    graph = found.result.edition.graph
    unit = graph.cells[found.cell].unit
    moving = [each for each in group if each.increase or each.one_sided]
    rows = [["", "", "Now", "Derivative", "", "1% more adds"]]
    for each in sorted(moving, key=_weight, reverse=True):
        if cell := graph.cells.get(each.name):
            now = "blank" if found.result.is_blank(each.name) else shown(each.value, cell.unit)
        else:
            now = f"{each.value:f}"
        effect = shown_change(each.effect, unit) if each.value and each.effect is not None else ""
        mark, caption = "*" if each.one_sided else "", brief(_caption(graph, each.name))
        rows.append([each.name, caption, now, _slope(each.increase), mark, effect])
    return rows


def _caption(graph: Graph, name: str) -> str:
    return graph.cells[name].line.caption if name in graph.cells else graph.factors[name].caption


def _weight(each: Marginal) -> tuple[Decimal, Decimal]:
    if not each.increase.is_finite():
        return Decimal("Infinity"), ZERO
    return abs(each.increase * each.value), abs(each.increase)


def _slope(slope: Decimal) -> str:
    if not slope.is_finite():
        return "none" if slope.is_nan() else "infinite"
    if slope and slope.adjusted() < -_DIGITS:
        return f"{slope:.{_DIGITS - 1}E}"
    return f"{rounded(slope, max(0, _DIGITS - 1 - slope.adjusted())).normalize():,f}"


def _one_sided(every: list[Marginal], unit: Unit) -> Iterator[str]:
    kinks: dict[str, list[str]] = {}
    for each in (each for each in every if each.one_sided):
        if each.jump:
            size = (
                f"by {shown_change(each.jump, unit, 2)}"
                if each.jump.is_finite()
                else "without limit"
            )
            yield f"Any increase in {each.name} makes the cell jump {size}, because of {each.at}."
        elif each.increase.is_nan():
            yield f"Any increase in {each.name} leaves the cell with no value."
        elif each.decrease.is_nan():
            yield f"Any decrease in {each.name} leaves the cell with no value."
        elif each.decrease.is_infinite() or each.increase.is_infinite():
            way = "increase" if each.increase.is_infinite() else "decrease"
            yield f"On any {way} in {each.name} the cell jumps or turns vertical, at {each.at}."
        else:
            kinks.setdefault(each.at, []).append(f"{each.name} {_slope(each.decrease)}")
    for at, slopes in kinks.items():
        yield f"{at} is at an edge, floor or tie. The derivatives from below: {'; '.join(slopes)}."
