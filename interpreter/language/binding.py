"""Tying each reference to the identity of the line that now has that number."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

from ..errors import Fix, suggest, with_fixes
from ..model.book import Figure, Line
from ..model.formula import (
    Amount,
    Formula,
    LineId,
    Name,
    Pointer,
    Prose,
    Reference,
    Span,
    Unknown,
    each_of,
    rewrite,
)
from .draft import Draft

_CELL = r"(?:Column ?\(\d+\) +)?(?:L|Line ?)\([\w.]+\)(?: *(?:C|Column ?)\(\d+\))?|C\(\d+\)"


@dataclass(frozen=True)
class Scope:
    """Where a formula stands, which settles what `L(3)` and `C(1)` mean in it.

    With no column to go by, `wants` picks among a line's cells: its only cell, its only input,
    or the whole line.
    """

    draft: Draft
    page: str = ""
    line: LineId | None = None
    column: int | None = None
    wants: Literal["cell", "input", "line"] = "cell"

    def bind(self, formula: Formula) -> Formula:
        return rewrite(formula, self._leaf)

    def bind_prose(self, prose: Prose) -> Prose:
        lines = Scope(self.draft, self.page, wants="line")

        def bound(part: str | Formula) -> str | Formula:
            scope = self if isinstance(part, Amount) else lines
            return part if isinstance(part, str) else scope.bind(part)

        return each_of(prose, bound)

    def _leaf(self, node: Formula) -> Formula:
        if isinstance(node, Name) and node.name not in self.draft.definitions:
            return self._named(node) if node.name in self.draft.named else node
        if not isinstance(node, Reference):
            return node
        if node.name:
            return self._named(node)
        if node.page and node.page not in self.draft.pages and not node.last:
            return self._outside(node)
        if node.line is None and self.line and not node.last:
            return self._point(node, self.draft.lines[self.line])
        if node.line is None or (node.last and node.last.line is None):
            self.draft.report("this needs a line, as in L(13)C(1)", node.place)
        elif page := self.draft.page(node.page or self.page, node.place):
            if node.last:
                return self._span(node, node.last, page.code)
            if line := self.draft.line(page.code, node.line, node.place):
                return self._point(node, line)
        return Unknown()

    def _named(self, node: Name | Reference) -> Formula:
        figure = self.draft.definitions.get(node.name)
        cell = figure.cell if isinstance(figure, Figure) else None
        if isinstance(cell, Pointer) and cell.line in self.draft.lines:
            return replace(cell, place=node.place)
        if node.name not in self.draft.named:
            figures = (d.name for d in self.draft.definitions.values() if isinstance(d, Figure))
            hint = suggest(node.name, {*self.draft.named, *figures} - {node.name})
            self.draft.report(f"no line is named {node.name}", node.place, hint)
            return Unknown()
        line = self.draft.lines[self.draft.named[node.name]]
        if not line.boxes:  # Its own statement is already reported.
            return Unknown()
        return Pointer(line.id, None if self.wants == "line" else line.named_column, node.place)

    def _point(self, node: Reference, line: Line) -> Formula:
        columns = [box.column for box in line.boxes]
        if not columns:  # Its own statement is already reported.
            return Unknown()
        column = node.column
        if column is None and self.wants == "line":
            return Pointer(line.id, None, node.place)
        if column is None and line.page == self.page:
            column = self.column
        if column is None:
            inputs = [box.column for box in line.boxes if box.is_input]
            candidates = inputs if self.wants == "input" and inputs else columns
            column = candidates[0] if len(candidates) == 1 else None
        if column in columns:
            return Pointer(line.id, column, node.place)
        fault = "more than one column" if column is None else f"no column {column}"
        cells = [f"L({line.number})C({each})" for each in columns]
        fixes = (Fix(f"Change to {cell}", _CELL, cell) for cell in cells)
        hint = with_fixes(f"Write {' or '.join(cells)}.", *fixes)
        self.draft.report(f"{line.page} line {line.number} has {fault}", node.place, hint)
        return Unknown()

    def _span(self, first: Reference, last: Reference, page: str) -> Formula:
        if last.page not in (None, page):
            self.draft.report("a range stays on one page", last.place)
            return Unknown()
        lines = self.draft.between(page, first.line or "", last.line or "", first.place)
        if not lines:
            return Unknown()
        columns = set()
        for end, other, line in ((first, last, lines[0]), (last, first, lines[-1])):
            column = other.column if end.column is None else end.column
            pointer = self._point(Reference(page, end.line, column, end.place), line)
            if not isinstance(pointer, Pointer):
                return Unknown()
            columns.add(pointer.column)
        if len(columns) > 1:
            self.draft.report("a range stays in one column", last.place)
            return Unknown()
        return Span(tuple(line.id for line in lines), columns.pop(), first.place)

    def _outside(self, node: Reference) -> Formula:
        """A cell of a page outside the spec means the input that carries it over."""
        address = ":".join(str(part) for part in (node.page, node.line, node.column) if part)
        carried = {
            box.outside: Pointer(line.id, box.column, node.place)
            for line in self.draft.lines.values()
            for box in line.boxes
            if box.outside
        }
        if address in carried:
            return carried[address]
        page = node.page or ""
        self.draft.assumed.setdefault((page,), node.place)
        known = [outside for outside in carried if outside.startswith(f"{page}:")]
        message = f"there is no page {page}, and no input carries over {address}"
        hint = suggest(address, known) or suggest(page, self.draft.pages)
        self.draft.report(message, node.place, hint)
        return Unknown()
