"""A report's first section: the ratio against the levels of action, or why there is no ratio."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal

from ..display.charts import gauge
from ..errors import InputError
from ..loading import require_figure
from ..planning.capital import action_levels, declared_levels
from ..result import Result
from ..support.arithmetic import CONTEXT, exact_difference, rounded
from .blocks import Block, KeyFigures, Picture, Table, Text
from .wording import amount, dollars, exact, named, percent, unit_of

_KEY_FIGURES = ("ratio", "action_level", "tac", "acl")


def ratio_blocks(result: Result) -> Iterator[Block]:
    names = [name for name in _KEY_FIGURES if name in result.summary] or list(result.summary)
    if figures := [(named(result, n), exact(result[n], unit_of(result, n))) for n in names[:4]]:
        yield KeyFigures(figures)
    ratio, capital = amount(result, "ratio"), amount(result, "tac")
    if ratio is None:
        yield Text(f"There is no ratio: {_why_no_ratio(result)}", "alert")
        return
    declared = declared_levels(result.edition).items()
    limits = {label: result[at] for label, at in declared if at and isinstance(result[at], Decimal)}
    levels = action_levels([result])
    if capital is None or not levels:
        return
    yield Text(_lead(result, capital, limits))
    yield Picture(gauge(ratio, levels), f"The ratio, {exact(ratio, 'rate')}, beside each level")
    rows = [("Level of action", "At a ratio of", "Amount", "Capital above it", "Multiple")]
    for label, level in reversed(levels):
        margin = exact(exact_difference(capital, limit := limits[label]))
        multiple = f"{_multiple(capital, limit):,f}×" if limit > 0 else ""
        rows.append((label, percent(level), exact(limit), margin, multiple))
    yield Table.of(rows, "<>>>>")
    said = f"The formula turns the company's risks into one amount, “{named(result, 'acl')}”."
    yield Text(f"{said} The ratio is capital divided by it, and each level is a multiple of it.")
    yield from _other_tests(result)


def _multiple(capital: Decimal, limit: Decimal) -> Decimal:
    """To more places where two would hide that capital is under the limit, or over it."""
    whole = CONTEXT.divide(capital, limit)
    return next((near for p in range(2, 12) if (near := rounded(whole, p)) != 1), rounded(whole, 2))


def _lead(result: Result, capital: Decimal, limits: dict[str, Decimal]) -> str:
    label, limit = next(iter(limits.items()))
    said = f"{named(result, 'tac')} is {dollars(capital)}."
    if limit <= 0:
        return said
    margin = exact_difference(capital, limit)
    side = f"{dollars(margin.copy_abs())} {'below' if margin < 0 else 'above'}"
    said += (
        f" That is {_multiple(capital, limit):,f} times the {label}, where regulators first act,"
    )
    said += f" and {side} it."
    level = result.summary.get("action_level")
    if margin >= 0 and level not in (None, next(iter(declared_levels(result.edition)))):
        said += f" Even so, the level of action is “{level}”, because of the test below."
    return said


def _other_tests(result: Result) -> Iterator[Block]:
    """What decides the level of action besides amounts, such as the verdict of another page."""
    graph = result.edition.graph
    address = graph.names.get("action_level")
    for cell in (graph.cells[each] for each in graph.cells[address].uses) if address else ():
        if cell.unit in ("label", "yes/no"):
            verdict = f"{cell.line.caption}: {exact(result[cell.address])}."
            yield Text(f"The level of action also depends on one more test. {verdict}")


def _why_no_ratio(result: Result) -> str:
    names = result.edition.graph.names
    if "ratio" not in names:
        said = f"the edition {result.edition.label} stops short of it."
        try:
            require_figure(result.edition, "ratio")
        except InputError as error:
            said += f" The edition {error.problems[0].hint}"
        return said
    if "tac" in names and not result.has_input("tac"):
        return f"the filing enters nothing towards “{named(result, 'tac')}”."
    if (control := amount(result, "acl")) is not None and control <= 0:
        return f"“{named(result, 'acl')}” is {dollars(control)}, and must be above zero."
    return "its formula gives no value for this filing."
