"""A calculated filing as a table, JSON or CSV."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Sequence
from typing import Any

from ..errors import InputError, Problem, printable
from ..model.book import Figure, Page, Role
from ..model.filing import ESTIMATE, FROM_DETAIL, WHAT_IF
from ..model.formula import Number, walk
from ..model.graph import Cell, Graph
from ..model.values import plain, shown, shown_change
from ..records import trail
from ..support.plain_text import bulleted, counted, table, wrapped
from .calculated import Calculation
from .filing_writer import csv_rows, heading_rows
from .lookup import nearest_subject
from .reconciliation import FiledFigure

_CAPTION_WIDTH = 56
UNCONFIRMED = "These figures rest on unconfirmed factors. `rbc explain` ranks them."
ROLES: tuple[Role, ...] = ("component", "subtotal", "headline")


def render(result: Calculation, format: str) -> str:
    if format == "table":
        used = pages_in_use(result)
        unused = ", ".join(code for code in result.edition.book.pages if code not in used)
        ending = wrapped(f"Left out, with nothing entered: {unused}. --page shows any page.")
        return table_text(result, used) + ("\n".join(["", *ending, ""]) if unused else "")
    if format == "json":
        return json.dumps(as_json(result), indent=2) + "\n"
    if format == "csv":
        return _csv(result)
    raise InputError(f"the formats are table, json and csv, not {format!r}")


def pages_in_use(result: Calculation) -> list[str]:
    """Those with an entry or a headline, and those that pass an amount to another page."""
    graph = result.edition.graph
    headlines = {graph.names[name] for name in result.summary}

    def passes_on(cell: Cell) -> bool:
        users = (graph.cells[user].line.page for user in graph.used_by[cell.address])
        return cell.unit == "money" and any(page != cell.line.page for page in users)

    used = {
        cell.line.page
        for address, cell in graph.cells.items()
        if address in headlines
        or address in result.entries.inputs
        or address in result.overrides
        or (result.state.values[address] and passes_on(cell))
    }
    return [code for code in graph.book.pages if code in used]


def table_text(result: Calculation, pages: Sequence[str]) -> str:
    """The summary, then these pages in full."""
    known = result.edition.book.pages
    for code in pages:
        if code.upper() not in known:
            hint = nearest_subject(result.edition.book, code, known)
            raise InputError(Problem(f"{result.edition.label} has no page {code}", hint=hint))
    return (
        "\n\n".join([summary_text(result), *(_page(result, known[c.upper()]) for c in pages)])
        + "\n"
    )


def title(result: Calculation) -> str:
    company = f"{result.company} ({result.code})" if result.code else result.company
    return printable(", ".join(filter(None, [company.strip(), result.edition.label])))


def caption_of(graph: Graph, address: str) -> str:
    """The summary's caption for a cell, where it has one, or else its line's."""
    figures = graph.book.defined(Figure)
    captions = (figures[name].caption for name, each in graph.names.items() if each == address)
    return next(filter(None, captions), graph.cells[address].line.caption)


def summary_rows(result: Calculation, role: Role) -> list[tuple[str, str, str, str]]:
    graph, rows = result.edition.graph, []
    for name, value in result.figures(role).items():
        cell, figure = graph.cells[graph.names[name]], graph.book.definitions[name]
        remark = "" if result.has_input(cell.address) else "no input"
        caption = figure.caption or cell.line.caption
        rows.append((caption, cell.address, shown(value, cell.unit), remark))
    return rows


def summary_text(result: Calculation) -> str:
    groups = (summary_rows(result, role) for role in ROLES)
    rows: list[Sequence[str] | str] = [row for group in groups if group for row in ("", *group)]
    lines = [title(result), *table(rows, "<<><", "  ")]
    lines += [*bulleted("Warnings", result.warnings), *bulleted("Notes", notes(result))]
    return "\n".join(lines)


def departures(result: Calculation) -> list[str]:
    found = []
    if result.overrides:
        pinned = ", ".join(f"{key} = {plain(value)}" for key, value in result.overrides.items())
        found.append(f"This is a what-if, not the filing. Overridden: {pinned}.")
    found += result.edition.disclosure
    if aside := result.entries.set_aside:
        totals = "; ".join(
            f"{address}, entered as {shown(value)}" for address, value in aside.items()
        )
        found.append(f"Set aside, and calculated from the detail: {totals}.")
    return found


def provisos(result: Calculation) -> list[str]:
    """The notes that matter to a figure drawn from this result, in words that others share."""
    return [*departures(result), *([UNCONFIRMED] if result.unconfirmed() else [])]


def assumptions(result: Calculation) -> list[str]:
    """The notes, but for that on unconfirmed factors."""
    found = [*departures(result), *result.filled.notes, *result.noted]
    if cells := _unconfirmed_rates(result):
        found.append(f"These figures rest on an unconfirmed rate written into {', '.join(cells)}.")
    return found


def notes(result: Calculation) -> list[str]:
    """What a reader should know of any rendering of this result, short of a warning."""
    found = assumptions(result)
    if factors := result.unconfirmed():
        rests = counted(len(factors), "unconfirmed factor")
        found.append(f"These figures rest on {rests}. `rbc explain` ranks them.")
    return found


def _unconfirmed_rates(result: Calculation) -> list[str]:
    """Cells whose unconfirmed formula has a rate as a bare number, not as a named factor."""
    graph = result.edition.graph
    return [
        address
        for address, cell in graph.cells.items()
        if address in graph.counted
        and cell.line.standing == "unconfirmed"
        and cell.box.formula
        and result[address]
        and any(isinstance(n, Number) and n.value != int(n.value) for n in walk(cell.box.formula))
    ]


def _page(result: Calculation, page: Page) -> str:
    graph = result.edition.graph
    headings = [f"({number}) {heading}" for number, heading in page.columns.items()]
    rows: list[Sequence[str] | str] = [("Line", "", *headings)]
    section = ""
    for line in graph.book.numbered[page.code].values():
        if line.section != section:
            rows.append(section := line.section)
        values = []
        for address in (f"{line.address}:{column}" for column in page.columns):
            cell = graph.cells.get(address)
            value = shown(result[address], cell.unit) if cell else ""
            if cell and cell.is_total and address in result.entries.inputs:
                value = f"entered {value}"
            values.append("blank" if cell and result.is_blank(address) else value)
        *above, last = textwrap.wrap(line.caption, _CAPTION_WIDTH, subsequent_indent="  ") or [""]
        for position, text in enumerate([*above, last]):
            figures = values if position == len(above) else [""] * len(values)
            rows.append(("" if position else line.number, text, *figures))
    heading = printable(f"{page.code}  {page.title}")
    return "\n".join(
        [heading, *wrapped(page.notice, "  "), *table(rows, "><" + ">" * len(headings), "  ")]
    )


def as_json(result: Calculation) -> dict[str, Any]:
    graph = result.edition.graph
    added = (address for address in graph.inputs if graph.cells[address].box.added)
    return {
        "edition": result.edition.name,
        "proposals": list(result.edition.proposals),
        "company": result.company,
        "code": result.code,
        "kinds": sorted(result.entries.kinds),
        "summary": {name: plain(value) for name, value in result.summary.items()},
        "components": {
            name: {
                "address": graph.names[name],
                "value": plain(value),
                "has_input": result.has_input(name),
            }
            for name, value in result.components.items()
        },
        "warnings": list(result.warnings),
        "unconfirmed": list(result.unconfirmed()),
        "overrides": {key: plain(value) for key, value in result.overrides.items()},
        **({ESTIMATE: result.estimate} if result.estimate else {}),
        **({"records": trail.as_json(result.filled)} if result.records else {}),
        "own_files": list(result.edition.own_files),
        "provenance": result.provenance.as_json(),
        "blank": [
            *dict.fromkeys([*result.blank, *filter(result.is_blank, (*result.hidden, *added))])
        ],
        "from_detail": _from_detail(result),
        "values": {address: plain(value) for address, value in result.items()},
    }


def _csv(result: Calculation) -> str:
    """A blank input stays blank, so that the file reads back as the same filing."""
    edition = result.edition
    values = {
        address: None if result.is_blank(address) else value for address, value in result.items()
    }
    kinds = dict.fromkeys(sorted(result.entries.kinds), True)
    heading = heading_rows(edition, result.company, result.code, kinds)
    marks = {WHAT_IF: ", ".join(result.overrides), FROM_DETAIL: " ".join(_from_detail(result))}
    return csv_rows(edition, {**heading, **marks, ESTIMATE: result.estimate}, values)


def _from_detail(result: Calculation) -> list[str]:
    given = {*result.entries.inputs, *result.overrides}
    return [total for total in result.edition.graph.detail if total not in given]


def reconciliation_text(result: Calculation, comparisons: Sequence[FiledFigure]) -> str:
    differing = [each for each in comparisons if not each.agrees]
    if not comparisons:
        return f"{title(result)}\nNothing to compare: no calculated cell has a filed figure."
    compared = counted(len(comparisons), "filed figure")
    if not differing:
        return f"{title(result)}\n{compared} compared, and no differences."
    rows = [("Cell", "", "Filed", "Calculated", "Difference")]
    for each in differing:
        filed, calculated = (shown(v, each.unit, 2) for v in (each.filed, each.calculated))
        difference = shown_change(each.difference, each.unit, 2)
        caption = textwrap.shorten(each.caption, _CAPTION_WIDTH, placeholder="...")
        rows.append((each.address, caption, filed, calculated, difference))
    verdict = f"{compared} compared, and {counted(len(differing), 'difference')}."
    return "\n".join([title(result), verdict, "", *table(rows, "<<>>>", "  ")])


def reconciliation_json(result: Calculation, comparisons: Sequence[FiledFigure]) -> str:
    rows = [
        {
            "address": each.address,
            "filed": plain(each.filed),
            "calculated": plain(each.calculated),
            "difference": plain(each.difference),
            "agrees": each.agrees,
        }
        for each in comparisons
    ]
    edition = result.edition
    document = {"edition": edition.label, "own_files": edition.own_files, "comparisons": rows}
    return json.dumps({**document, "provenance": result.provenance.as_json()}, indent=2)
