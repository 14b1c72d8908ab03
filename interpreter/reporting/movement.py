"""The section on why a figure moved since an earlier filing."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce

from ..calculation.report import title
from ..planning.compared import Comparison
from ..support.arithmetic import DISPLAY
from ..support.plain_text import counted
from .blocks import Block, Picture, Table, Text
from .wording import amount, change, exact, line_of, named, subject, unit_of

_LISTED = 8


def moved(found: Comparison) -> str:
    graph = found.restated[0].edition.graph
    unit = graph.cells[found.cell].unit
    said = f"Since the earlier filing, {subject(found.restated[0], found.cell)} went "
    said += f"from {exact(found.before, unit)} to "
    said += f"{exact(found.after, unit)}, a change of {change(found.change, unit)}."
    if found.formula:
        said += f" Of that, {change(found.formula, unit)} came from a change of formula."
    if found.unsupplied:
        said += " The formula changed too, and its part cannot be told in full: one filing"
        said += f" lacks {counted(len(found.unsupplied), 'amount')} that the newer one asks for."
    return said


def movement_blocks(found: Comparison) -> Iterator[Block]:
    before, after = found.results
    graph = found.restated[0].edition.graph
    unit = graph.cells[found.cell].unit
    yield Text(f"{moved(found)} (Before: {title(before)}.)")
    figures = [("", "Before", "After", "Change")]
    for name in ("tac", "acl", "ratio"):
        if (old := amount(before, name)) is not None and (new := amount(after, name)) is not None:
            its = unit_of(after, name)
            gain = change(DISPLAY.subtract(new, old), its)
            figures.append((named(after, name), exact(old, its), exact(new, its), gain))
    parts = [(address, part) for address, part in found.by_input.items() if part]
    if parts or found.formula:
        chart = found.chart()
        chart.suptitle("")
        yield Picture(chart, "The change, step by step from before to after")
    yield from [Table.of(figures, "<>>>")] if figures[1:] else []
    if not parts:
        return
    parts.sort(key=lambda each: each[1].copy_abs(), reverse=True)
    rows = [("Item", "Where", "Before", "After", "Effect")]
    rows += [("Change of formula", "", "", "", change(found.formula, unit))] * bool(found.formula)
    for address, part in parts[:_LISTED]:
        cell = graph.cells[address]
        was, now = (
            "blank" if each.is_blank(address) else exact(each[address], cell.unit)
            for each in found.restated
        )
        rows.append(
            (cell.line.caption, line_of(found.restated[0], cell), was, now, change(part, unit))
        )
    if rest := [part for _, part in parts[_LISTED:]]:
        rows.append((f"{len(rest)} more", "", "", "", change(reduce(DISPLAY.add, rest), unit)))
    rows.append(("In all", "", "", "", change(found.change, unit)))
    yield Text("The items that mattered most", "heading")
    yield Table.of(rows, "<.>>>", (len(rows) - 1,))
