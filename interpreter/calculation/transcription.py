"""Giving the values of a transcribed form their addresses in one edition.

A whole report has pages, lines and columns that the spec lacks. They are named, not refused.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import starmap

from ..backends.exact import Calculator
from ..errors import CalculationError, InputError, Place, Problem
from ..model.book import Company
from ..model.filing import Printed
from ..model.graph import Cell, Graph
from ..model.values import Value
from ..reading.headers import key
from ..reading.numbers import quoted
from ..support.plain_text import listed
from .reconciliation import reconciled

_NO_FIGURE = "these calculated cells, which hold no usable figure"
_ANY_AMOUNT = ("amount", "amounts", "value", "values")
# Software that rounds every line drifts from the exact total by a few dollars.
_DRIFT = Decimal(5)


@dataclass(slots=True)
class Transcription:
    """`pages` has the code of each page, and the address of each total marked as entered."""

    rows: list[tuple[object, object, Place | None]] = field(default_factory=list)
    pages: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


def transcribe(
    graph: Graph, values: Iterable[tuple[Printed, object, Place | None]]
) -> Transcription:
    form, problems = Transcription(), []
    codes = {code.replace("-", ""): code for code in graph.book.pages}
    carried: list[tuple[object, object, Place | None]] = []
    unread: dict[str, dict[str, list[Place | None]]] = defaultdict(lambda: defaultdict(list))
    for printed, value, place in values:
        if not printed.line:
            if isinstance(graph.book.definitions.get(printed.page), Company):
                form.rows.append((printed.page, value, place))
            continue
        page = codes.get(printed.page.replace("-", ""), "")
        form.pages.add(page)
        found = _on_page(graph, page, printed, place) if page else _carried(graph, printed)
        if isinstance(found, tuple):
            if printed.fault or (isinstance(value, Decimal) and value):
                unread[found[0]][found[1]].append(place)
        elif printed.fault and found.is_input:
            problems.append(Problem(f"{found.address}: {printed.fault}", place))
        elif printed.fault:
            unread[_NO_FIGURE][found.address].append(place)
        elif _fits(found, value):
            (form.rows if page else carried).append((found.address, value, place))
            form.pages.update([found.address] * printed.is_entered)
        elif value:
            unread[_NO_FIGURE][found.address].append(place)
    given = {address for address, *_ in form.rows}
    form.rows += [row for row in carried if row[0] not in given]
    for what, each in unread.items():
        form.notes.append(f"Not read: {what}: {listed([*starmap(_located, each.items())], 50)}.")
    if problems or not form.rows:
        nothing = Problem("no amount is in a cell of this edition", hint=" ".join(form.notes))
        raise InputError(*problems or [nothing])
    return form


def _located(what: str, places: list[Place | None]) -> str:
    return f"{what} ({listed([place.part for place in places if place], 1)})"


def _fits(cell: Cell, value: object) -> bool:
    """A dash among words is no answer. Words in an input are left to be refused."""
    if cell.unit in ("label", "yes/no"):
        return bool(value)
    return cell.is_input or isinstance(value, Decimal)


def _on_page(
    graph: Graph, page: str, printed: Printed, place: Place | None
) -> Cell | tuple[str, str]:
    """The cell, or else why there is none and what is left out."""
    headings, column = graph.book.pages[page].columns, printed.column
    titled = _titled(headings, printed.titles)
    if column and titled and column not in titled:
        message = f"column ({column}) has the title of column ({titled[0]}) of {page}"
        raise InputError(Problem(message, place, "Correct the number or the title."))
    if not (line := graph.book.numbered[page].get(printed.line)):
        return "these lines, which this edition lacks", f"{page}:{printed.line}"
    if not column:
        boxes = [box for box in line.boxes if box.column in titled]
        if not titled and key(printed.titles[-1]) in _ANY_AMOUNT:
            boxes = [box for box in line.boxes if box.is_input] or list(line.boxes)
        columns = [box.column for box in boxes if box.column not in printed.numbered]
        if len(columns) != 1:
            under = f"{page} under {quoted(printed.titles[-1])}"
            return "amounts under a title that names no one column of their line", under
        (column,) = columns
    address = f"{line.address}:{column}"
    return graph.cells.get(address) or ("these cells, which this edition lacks", address)


def _titled(headings: Mapping[int, str], titles: tuple[str, ...]) -> list[int]:
    """The columns that these words name. A title may be broken over rows, or cut short."""
    words = [_letters(title) for title in titles]
    spans = {"".join(words[i:j]) for j in range(len(words) + 1) for i in range(j)}
    bare = {number: _letters(heading) for number, heading in headings.items()}
    last = words[-1] if words and len(words[-1]) > 2 and words[-1] not in _ANY_AMOUNT else "?"
    return [n for n, text in bare.items() if text in spans] or [
        n for n, text in bare.items() if text.startswith(last) or text.endswith(last)
    ]


def _letters(title: str) -> str:
    return re.sub(r"\W", "", key(title))


def _carried(graph: Graph, printed: Printed) -> Cell | tuple[str, str]:
    """The input that carries over this cell of a page outside the spec."""
    if printed.column:
        for address in (str(printed), f"{printed.page}:{printed.line}"):
            only = address.count(":") == 2 or printed.column == max(printed.numbered)
            if only and address in graph.outside:
                return graph.cells[graph.outside[address]]
    return "these pages outside the spec, but for any total that is carried over", printed.page


def entered_totals(graph: Graph, inputs: Mapping[str, Value], pages: Collection[str]) -> set[str]:
    """The totals of a form that are entries. The rest are figures as filed.

    A total stands where it is marked as entered or has no detail, or where some pages of that
    are missing and the rest do not come to it.
    """
    totals = [total for total in graph.detail if total in inputs]
    as_entered = {total for total in totals if not any(inputs.get(a) for a in graph.detail[total])}
    as_entered.update(total for total in totals if total in pages)
    partial = [
        total
        for total in totals
        if total not in as_entered
        and any(graph.cells[a].line.page not in pages for a in graph.detail[total])
    ]
    calculator = Calculator(graph)
    for total in partial:
        entered = {a: v for a, v in inputs.items() if a in as_entered or a not in graph.detail}
        try:
            value = calculator.run(entered, {}).values[total]
        except CalculationError:
            value = None
        if not reconciled(graph.cells[total], inputs[total], value, _DRIFT).agrees:
            as_entered.add(total)
    return as_entered
