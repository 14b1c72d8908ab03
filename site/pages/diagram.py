"""How an edition's pages feed one another, laid out from left to right."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from ..blanks.contents import Blank, SummaryRow

_WIDTH, _HEIGHT, _LANE, _ACROSS, _DOWN, _EDGE = 156, 104, 0, 46, 18, 4
_LETTERS = 25


@dataclass(frozen=True, slots=True)
class Node:
    """`figure` is the last summary figure on the page or, failing that, its last amount."""

    code: str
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
    width: float
    height: float
    nodes: list[Node]
    arrows: list[Arrow]
    box: tuple[int, int] = (_WIDTH, _HEIGHT)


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
    levels = _levels(order, forward)
    # A slot is a page, or a lane in which arrows pass a column on their way to that page.
    columns: list[list[tuple[str, bool]]] = [[] for _ in range(max(levels.values(), default=0) + 1)]
    for code in sorted(order):
        columns[levels[code]].append((code, True))
    for a, b in forward:
        for column in columns[levels[a] + 1 : levels[b]]:
            column += [] if (b, False) in column else [(b, False)]
    heights = [
        sum((_HEIGHT if is_page else _LANE) + _DOWN for _, is_page in c) - _DOWN for c in columns
    ]
    middles = {}
    for level, column in enumerate(columns):
        y = _EDGE + (max(heights) - heights[level]) / 2
        for code, is_page in column:
            size = _HEIGHT if is_page else _LANE
            middles[level, code], y = y + size / 2, y + size + _DOWN
    nodes = [
        Node(
            code,
            _title(blank, code),
            _figure(blank, code),
            _left(level),
            middles[level, code] - _HEIGHT / 2,
        )
        for code, level in levels.items()
    ]
    arrows = [_arrow(a, b, feeds, levels, middles) for a, b in forward]
    return Diagram(_left(len(columns)) - _ACROSS + _EDGE, max(heights) + 2 * _EDGE, nodes, arrows)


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


def _title(blank: Blank, code: str) -> list[str]:
    title = blank.forms[code].page.title.removeprefix("Calculation of ")
    return textwrap.wrap(title, _LETTERS, max_lines=2, placeholder="…")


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
) -> Arrow:
    def points() -> Iterator[tuple[float, float]]:
        yield _left(levels[a]) + _WIDTH, middles[levels[a], a]
        for level in range(levels[a] + 1, levels[b]):
            yield from ((_left(level) + x, middles[level, b]) for x in (0, _WIDTH))
        yield _left(levels[b]), middles[levels[b], b]

    route = list(points())
    # Arrows from above or below arrive off centre, so that their heads do not pile up.
    for end, neighbour in ((0, 1), (-1, -2)):
        lean = max(-30, min(30, (route[neighbour][1] - route[end][1]) / 3))
        route[end] = route[end][0], route[end][1] + lean
    if (a, b) not in feeds:
        a, b, route = b, a, route[::-1]
    path = f"M{route[0][0]:g} {route[0][1]:g}"
    for (x, y), (to_x, to_y) in pairwise(route):
        bend, rest = x + (to_x - x) * 0.4, x + (to_x - x) * 0.8
        path += f"C{bend:g} {y:g} {bend:g} {to_y:g} {rest:g} {to_y:g}H{to_x:g}"
    both = (b, a) in feeds
    return Arrow(path, both, f"{a} and {b} feed each other" if both else f"{a} feeds {b}")
