"""The sections on what makes the figure: its risks, what moves it, and the largest exposures."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal

from ..analysis.allocation import allocate
from ..analysis.recalculation import Cone
from ..analysis.slopes import nudge, settled
from ..display.charts import bars
from ..model.graph import Cell
from ..model.records import Ranking
from ..result import Result
from ..support.arithmetic import CONTEXT, ZERO
from .blocks import Block, Picture, Table, Text
from .wording import (
    amount,
    change,
    dollars,
    exact,
    line_of,
    main_figures,
    named,
    share,
    subject,
    unit_of,
)

_LARGEST = 10


def largest_risk(result: Result) -> Iterator[str]:
    if (allocation := allocate(result)) and allocation.total > 0:
        top = max(allocation.parts, key=lambda part: part.allocated)
        part = share(top.allocated, allocation.total)
        yield f"The largest risk is “{top.caption}”, with {part} of the total after covariance."


def risk_blocks(result: Result) -> Iterator[Block]:
    alone = {name: value for name in result.components if (value := amount(result, name))}
    captions = [named(result, name) for name in alone]
    allocation = allocate(result)
    if not alone:
        yield Text("Every risk is nil in this filing.")
    elif allocation is None:
        yield Picture(bars("", captions, {"Amount": list(alone.values())}, "money"), "Each risk")
        rows = zip(captions, map(exact, alone.values()), strict=True)
        yield Table.of([("Risk", "Amount"), *rows], "<>")
    else:
        parts = [part for part in allocation.parts if part.amount]
        total, before = allocation.total, CONTEXT.add(allocation.total, allocation.credit)
        said = (
            f"Taken one at a time, the risks add up to {dollars(before)}. They are unlikely to "
            f"strike together, so the formula's covariance step brings them to {dollars(total)}. "
            "Each risk then has the share that it adds to that total."
        )
        yield Text(said if allocation.credit else f"The risks come to {dollars(total)}.")
        series = {"Before covariance": [part.amount for part in parts]}
        series["After covariance"] = [part.allocated for part in parts]
        chart = bars("", [part.caption for part in parts], series, "money")
        chart.set_figheight(0.8 * chart.get_figheight())
        yield Picture(chart, "Each risk, before and after covariance")
        other = [("Not from these risks", allocation.other, allocation.other)]
        each = [(p.caption, p.amount, p.allocated) for p in parts] + other * bool(allocation.other)
        lines = [("Risk", "Before covariance", "After covariance", "Share")]
        for caption, old, new in [*each, ("All risks", before, total)]:
            lines.append((caption, exact(old), exact(new), share(new, total)))
        bold = len(lines) - 1
        lines += [(caption, "", exact(value), "") for caption, value in _onward(result)]
        yield Table.of(lines, "<>>>", (bold, len(lines) - 1))


def _onward(result: Result) -> Iterator[tuple[str, Decimal]]:
    """The amounts between the covariance and the control level."""
    graph, control = result.edition.graph, amount(result, "acl")
    if control is None:
        return
    address = graph.names["acl"]
    later = graph.upstream([address]) - graph.upstream([graph.names["covariance"]])
    for name in result.figures("subtotal"):
        if graph.names[name] in later and (value := amount(result, name)):
            yield named(result, name), value
    uses = [result[each] for each in graph.cells[address].uses]
    if len(uses) == 1 and isinstance(uses[0], Decimal) and (part := share(control, uses[0])):
        yield f"{named(result, 'acl')}: {part} of {exact(uses[0])}", control
    else:
        yield named(result, "acl"), control


def mover_blocks(result: Result) -> Iterator[Block]:
    name = next((each for each in main_figures(result) if each not in result.components), None)
    if name is None:
        return
    cells, unit = result.edition.graph.cells, unit_of(result, name)
    marginals = result.sensitivity(name).inputs
    effects = {a: m.effect for a, m in marginals.items() if a in result.state.entered and m.effect}
    ranked = sorted(effects, key=lambda address: effects[address].copy_abs(), reverse=True)
    rows = [("Item", "Where", "Now", "1% more adds")]
    for cell in (cells[address] for address in ranked[:_LARGEST]):
        now = exact(result[cell.address], cell.unit)
        rows.append(
            (cell.line.caption, line_of(result, cell), now, change(effects[cell.address], unit))
        )
    if ranked:
        points = " A point takes the ratio from, say, 400% to 401%." if unit == "rate" else ""
        yield Text(
            f"What 1% more of each item would add to {subject(result, name)}, with all else "
            f"unchanged.{points} Larger moves need not be in proportion."
        )
        yield Table.of(rows, "<.>>")
        if unit == "rate" and result[name] < 0:
            yield Text("While the ratio is negative, more risk brings it nearer to zero.", "note")


def exposure_blocks(result: Result) -> Iterator[Block]:
    from ..records.trail import group_name

    capital, rankings = amount(result, "tac"), result.edition.book.defined(Ranking)
    ranked = {name: groups for name, groups in result.filled.rankings.items() if groups}
    for name, groups in ranked.items():
        rows = [("Name", "Such as", "In", "Amount ranked", "All that is held", "Held, of capital")]
        for group in groups:
            records = result.records[group.kind]
            held, described = records.total_of(group.rows), records.kind.first("text")
            # An issuer may be known only by its code, so one of its rows is described too.
            texts = records.columns[described].take(group.rows).array() if described else ()
            example = next((text for text in texts if text and text != group.name), "")
            figures = exact(group.amount), exact(held), share(held, capital)
            called = result.provenance.without_folders(group_name(result.filled, group))
            rows.append((called, example, group.kind, *figures))
        yield from (Text(rankings[name].caption or name, "heading"), Table.of(rows, "<<.>>>"))
    if ranked:
        yield Text("The formula ranks each name by only some of what is held in it.", "note")
    elif charges := _charges(result)[:_LARGEST]:
        lines = [("Charge", "Part of", "Amount", "Of capital")]
        for value, cell, risk in charges:
            lines.append((cell.line.caption, risk, exact(value), share(value, capital)))
        yield Text(
            "These are the largest charges within the risks, before anything is taken off them, "
            "such as tax or covariance. A report that is given records lists exposures by name."
        )
        yield Table.of(lines, "<.>>")


def _charges(result: Result) -> list[tuple[Decimal, Cell, str]]:
    """The amounts that add to a risk, as they first appear on its own page. Largest first."""
    graph, found = result.edition.graph, {}
    for name in (name for name in result.components if amount(result, name)):
        cone = settled(Cone.of(result, graph.names[name]))
        page = graph.cells[cone.address].line.page
        own = {a for a in graph.upstream([cone.address]) if graph.cells[a].line.page == page}
        for cell in (graph.cells[address] for address in graph.cells if address in own):
            value = result[cell.address]
            first = own.isdisjoint(cell.uses) or cell.address in result.state.entered
            if first and cell.unit == "money" and isinstance(value, Decimal) and value > 0:
                slope = nudge(cone, {cell.address: Decimal(1)})[0].slope
                if slope.is_finite() and slope > ZERO:
                    found[cell.address] = value, cell, named(result, name)
    return sorted(found.values(), key=lambda charge: charge[0], reverse=True)
