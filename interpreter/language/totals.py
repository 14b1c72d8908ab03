"""Keeping a cell open to entries when a proposal gives it a formula, so that no amount is lost."""

from __future__ import annotations

from dataclasses import replace

from ..model.book import Book, Box, Line
from ..model.formula import LineId
from .draft import Draft
from .ranges import reads


def keep_entries(draft: Draft, before: Book) -> None:
    rewritten = [
        (line.id, box, old)
        for line in draft.lines.values()
        if line.id in before.lines and line.boxes != before.lines[line.id].boxes
        for box in line.boxes
        if box.formula and (old := before.lines[line.id].box(box.column))
        if old.is_input and old.unit == box.unit and old.place != box.place
    ]
    for line_id, box, old in rewritten:
        page, _, rest = old.outside.partition(":")
        number, _, column = rest.partition(":")
        source = draft.lines.get(draft.numbers.get((page, number), ""))
        if source and source.boxes:
            # The page that it came from is now in the spec, and filings use that address too.
            if carried := source.box(int(column) if column else source.named_column):
                _open(draft, before, source, carried)
        else:
            box = replace(box, outside=box.outside or old.outside)
        if old.entry and not (box.entry or old.opened):
            box = replace(box, entry=old.entry, earlier=old.earlier)
        _open(draft, before, draft.lines[line_id], replace(box, bounds=box.bounds or old.bounds))


def _open(draft: Draft, before: Book, line: Line, box: Box) -> None:
    if not box.is_input:
        boxes_read = _boxes_read(draft, box)
        earlier = tuple(cell for cell in boxes_read if _was_input(before, *cell))
        if not any(each.is_input for cell, each in boxes_read.items() if cell not in earlier):
            # It needs nothing new, so older filings have its parts.
            return
        box = replace(box, entry="fallback", earlier=earlier)
    boxes = tuple(box if each.column == box.column else each for each in line.boxes)
    draft.lines[line.id] = replace(line, boxes=boxes)


def _was_input(before: Book, line: LineId, column: int) -> bool:
    box = before.lines[line].box(column) if line in before.lines else None
    return bool(box and box.is_input)


def _boxes_read(draft: Draft, start: Box) -> dict[tuple[LineId, int], Box]:
    found: dict[tuple[LineId, int], Box] = {}
    waiting = [start]
    while waiting:
        for line_id, column in reads(waiting.pop()):
            box = draft.lines[line_id].box(column) if line_id in draft.lines else None
            if box and (line_id, box.column) not in found:
                found[line_id, box.column] = box
                waiting.append(box)
    return found
