"""Figures and lines, as a reader who has never seen the blank would want them."""

from __future__ import annotations

from decimal import Decimal

from ..calculation.report import caption_of
from ..display.printed_table import signed
from ..model.graph import Cell
from ..model.values import Unit, plain, shown
from ..result import Result
from ..support.arithmetic import CONTEXT, rounded


def amount(result: Result, name: str) -> Decimal | None:
    """A named figure, where the edition has it and it is a number."""
    value = result[name] if name in result.edition.graph.names else None
    return value if isinstance(value, Decimal) else None


def named(result: Result, name: str) -> str:
    graph = result.edition.graph
    return caption_of(graph, graph.names[name])


def unit_of(result: Result, name: str) -> Unit:
    unit: Unit = result.edition.graph.cells[result.edition.address(name)].unit
    return unit


def main_figures(result: Result) -> list[str]:
    """Those that have a value: the ratio first, then what comes nearest to it."""
    names = ("ratio", "acl", "covariance", *sorted(result.components, key=result.has_input)[::-1])
    return [name for name in names if amount(result, name) is not None]


def subject(result: Result, cell: str) -> str:
    """A figure's name in a sentence."""
    graph, address = result.edition.graph, result.edition.address(cell)
    return "the ratio" if address == graph.names.get("ratio") else f"“{caption_of(graph, address)}”"


def line_of(result: Result, cell: Cell) -> str:
    """A line's caption may mean little without its page's title."""
    page = result.edition.book.pages[cell.line.page]
    return f"{page.title} ({page.code} line {cell.line.number})"


def dollars(value: Decimal) -> str:
    """For a sentence. Tables give every dollar."""
    sign, size = "-" * (value < 0), value.copy_abs()
    for power, places, word in ((9, 2, "billion"), (6, 1, "million")):
        if size >= 10**power:
            return f"{sign}${rounded(size.scaleb(-power, CONTEXT), places):,f} {word}"
    return f"{sign}${shown(size)}"


def exact(value: Decimal | bool | str | None, unit: Unit = "money") -> str:
    if unit == "money" and isinstance(value, Decimal):
        return f"{'-' * (rounded(value, 0) < 0)}${shown(value.copy_abs())}"
    return shown(value, unit)


def share(part: Decimal, whole: Decimal | None) -> str:
    if whole is None or whole <= 0:
        return ""
    return f"{rounded(CONTEXT.divide(part, whole).scaleb(2, CONTEXT), 1):z,f}%"


def percent(rate: Decimal) -> str:
    """With no more places than it was given."""
    return f"{plain(rate.scaleb(2, CONTEXT))}%"


def change(value: Decimal, unit: Unit) -> str:
    return "+" * (value > 0) + exact(value) if unit == "money" else signed(value, unit)


def in_words(items: list[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
