"""An edition's inputs, under the parts of the annual statement that they come from."""

from __future__ import annotations

import re
from dataclasses import dataclass

from rbcspec.backends.text import source_text
from rbcspec.model.book import SOURCES, Page, Sources
from rbcspec.model.graph import Cell, Graph

_OTHERS, _TOTALS = "Other sources", "Totals, in place of their detail"


@dataclass(frozen=True, slots=True)
class Group:
    """The inputs in one column of one section of a page. A paste stays within it."""

    page: Page
    section: str
    column: int
    cells: list[Cell]


def grouped_inputs(graph: Graph) -> dict[str, list[Group]]:
    """The groups under each heading, in the order of the spec's `sources of inputs`."""
    found = graph.book.definitions.get(SOURCES)
    headings = found.headings if isinstance(found, Sources) else ()
    phrases = [
        (re.compile(rf"(?<!\w){re.escape(phrase)}(?!\w)"), title)
        for title, others in headings
        for phrase in (title, *others)
    ]

    def heading(cell: Cell) -> str:
        """That of the first phrase in its source, and of the longer where two start together."""
        source = source_text(cell.line)
        hits = [
            (hit.start(), -hit.end(), title)
            for pattern, title in phrases
            if (hit := pattern.search(source))
        ]
        return _TOTALS if cell.box.entry else min(hits)[-1] if hits else _OTHERS

    parts: dict[str, dict[tuple[str, str, int], Group]] = {
        title: {} for title in (*(title for title, _ in headings), _OTHERS, _TOTALS)
    }
    for cell in (graph.cells[address] for address in graph.inputs):
        page, section, column = key = cell.line.page, cell.line.section, cell.box.column
        group = Group(graph.book.pages[page], section, column, [])
        parts[heading(cell)].setdefault(key, group).cells.append(cell)
    return {title: list(groups.values()) for title, groups in parts.items() if groups}
