"""How an edition's pages feed one another, laid out from left to right."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from rbcspec.model.book import Page

from ..blanks.contents import Blank, SummaryRow

_WIDTH, _LANE, _ACROSS, _EDGE = 156, 0, 46, 4
_LETTERS = 25
# With more pages than this, the boxes are lower and some arrows are left out.
_FEW = 10


@dataclass(frozen=True, slots=True)
class Node:
    """`figure` is the last summary figure on the page or, failing that, its last amount."""

    code: str
    page: Page
    title: list[str]
    figure: SummaryRow | None
    x: float
    y: float


@dataclass(frozen=True, slots=True)
class Arrow:
    path: str
    both_ways: bool
    text: str


@dataclass(frozen=True, slots=True)
class Diagram:
    """`hub` is set where there are many pages. One that feeds it then has no other arrow."""

    width: float
    height: float
    nodes: list[Node]
    arrows: list[Arrow]
    box: tuple[int, int]
    hub: str


def diagram(blank: Blank) -> Diagram:
    graph = blank.edition.graph
    feeds = {
        (graph.cells[used].line.page, cell.line.page)
        for cell in graph.cells.values()
        for used in cell.uses
    }
    order = _in_order(blank)
    forward = [
        (a, b) for i, a in enumerate(order) for b in order[i + 1 :] if {(a, b), (b, a)} & feeds
    ]
    hub = _hub(order, feeds) if len(order) > _FEW else ""
    height, down = (46, 7) if hub else (104, 18)
    if hub:
        forward = [(a, b) for a, b in forward if (b == hub) == ((a, hub) in feeds) or a == hub]
    levels = _levels(order, forward)
    # A slot is a page, or a lane in which arrows pass a column on their way to that page.
    columns: list[list[tuple[str, bool]]] = [[] for _ in range(max(levels.values(), default=0) + 1)]
    for code in sorted(order):
        columns[levels[code]].append((code, True))
    for a, b in forward:
        for column in columns[levels[a] + 1 : levels[b]]:
            column += [] if (b, False) in column else [(b, False)]
    heights = [
        sum((height if is_page else _LANE) + down for _, is_page in c) - down for c in columns
    ]
    middles = {}
    for level, column in enumerate(columns):
        y = _EDGE + (max(heights) - heights[level]) / 2
        for code, is_page in column:
            size = height if is_page else _LANE
            middles[level, code], y = y + size / 2, y + size + down
    nodes = [
        Node(
            code,
            blank.forms[code].page,
            _title(blank, code, 1 if hub else 2),
            _figure(blank, code),
            _left(level),
            middles[level, code] - height / 2,
        )
        for code, level in levels.items()
    ]
    arrows = [_arrow(a, b, feeds, levels, middles, height) for a, b in forward]
    extent = _left(len(columns)) - _ACROSS + _EDGE, max(heights) + 2 * _EDGE
    return Diagram(*extent, nodes, arrows, (_WIDTH, height), hub)


def _hub(order: list[str], feeds: set[tuple[str, str]]) -> str:
    """The page that most others feed."""
    return max(order, key=lambda code: sum(b == code for _, b in feeds))


def _in_order(blank: Blank) -> list[str]:
    """Pages can feed each other, so they are ranked by their longest chain of cells."""
    graph = blank.edition.graph
    depths = dict.fromkeys(graph.inputs, 0)
    ranks = dict.fromkeys(blank.forms, 0)
    for cell in (graph.cells[address] for address in graph.order):
        depths[cell.address] = 1 + max((depths[used] for used in cell.uses), default=0)
        ranks[cell.line.page] = max(ranks[cell.line.page], depths[cell.address])
    return sorted(ranks, key=ranks.__getitem__)


def _levels(order: list[str], forward: list[tuple[str, str]]) -> dict[str, int]:
    """Each page stands as close as it can to the first page that it feeds."""
    levels: dict[str, int] = {}
    for code in order:
        levels[code] = max((levels[a] + 1 for a, b in forward if b == code), default=0)
    for code in reversed(order):
        levels[code] = min((levels[b] - 1 for a, b in forward if a == code), default=levels[code])
    return levels


def _left(level: int) -> float:
    return _EDGE + level * (_WIDTH + _ACROSS)


def _title(blank: Blank, code: str, lines: int) -> list[str]:
    title = blank.forms[code].page.title.removeprefix("Calculation of ").removesuffix(" Worksheet")
    return textwrap.wrap(title, _LETTERS, max_lines=lines, placeholder="…")


def _figure(blank: Blank, code: str) -> SummaryRow | None:
    cells = blank.edition.graph.cells.values()
    plain = [SummaryRow("", cell.line.caption, "subtotal", cell) for cell in cells]
    rows = (row for row in reversed([*plain, *blank.summary]) if row.cell.line.page == code)
    return next((row for row in rows if row.cell.unit in ("money", "rate")), None)


def _arrow(
    a: str,
    b: str,
    feeds: set[tuple[str, str]],
    levels: dict[str, int],
    middles: dict[tuple[int, str], float],
    height: int,
) -> Arrow:
    def points() -> Iterator[tuple[float, float]]:
        yield _left(levels[a]) + _WIDTH, middles[levels[a], a]
        for level in range(levels[a] + 1, levels[b]):
            yield from ((_left(level) + x, middles[level, b]) for x in (0, _WIDTH))
        yield _left(levels[b]), middles[levels[b], b]

    route = list(points())
    # Arrows from above or below arrive off centre, so that their heads do not pile up.
    for end, neighbour in ((0, 1), (-1, -2)):
        lean = max(-height * 0.3, min(height * 0.3, (route[neighbour][1] - route[end][1]) / 3))
        route[end] = route[end][0], route[end][1] + lean
    if (a, b) not in feeds:
        a, b, route = b, a, route[::-1]
    path = f"M{route[0][0]:g} {route[0][1]:g}"
    for (x, y), (to_x, to_y) in pairwise(route):
        bend, rest = x + (to_x - x) * 0.4, x + (to_x - x) * 0.8
        path += f"C{bend:g} {y:g} {bend:g} {to_y:g} {rest:g} {to_y:g}H{to_x:g}"
    both = (b, a) in feeds
    return Arrow(path, both, f"{a} and {b} feed each other" if both else f"{a} feeds {b}")
