"""Adding and changing lines. These use the line numbers from after the proposal."""

from __future__ import annotations

from dataclasses import replace

from ..model.book import Box, Line, Page, number_key
from .draft import Draft, write_verb
from .specfile import Item
from .statement import UNSTATED

_ASPECTS = {"caption": "caption", "source": "source", "not for": "applicability"}
# These are ours and not the blank's, so they leave a line's standing as it is.
_UNCITED = ("named", "was", "for information", "included above", "for rounding")


def add_line(draft: Draft, item: Item) -> None:
    statement = item.statement
    if not (page := draft.page_of(item)):
        return
    key, broken = (page.code, statement.key), statement.verb == "broken"
    draft.vacate(*key)
    if key in draft.numbers:
        if not broken:
            first = draft.lines[draft.numbers[key]].place
            hint = write_verb("amend it", "change", "line")
            draft.duplicate(f"{page.code} line {statement.key}", statement.place, first, hint)
        return
    if not broken and not statement.get("caption"):
        draft.report("a new line needs a caption in double quotes", statement.place)
    if not broken and not statement.each("cell"):
        draft.report("a new line needs `input` or a formula", statement.place)
    line = Line(
        id=_identity(draft, page.code, statement.key, statement.get("caption", "")),
        page=page.code,
        number=statement.key,
        caption=statement.get("caption", ""),
        place=statement.place,
        source=statement.get("source", ""),
        section=_section(draft, item),
        passage=item.passage,
        not_for=statement.get("not for", ""),
        citations=(item.citation,),
        name=statement.get("named", ""),
        row=statement.get("row", ""),
        recalls=statement.get("was"),
        for_information=statement.get("for information", False),
        included=statement.get("included above", False),
        for_rounding=statement.get("for rounding", False),
    )
    draft.numbers[key] = line.id
    draft.lines[line.id] = replace(line, boxes=_boxes(draft, item, page, line))


def _identity(draft: Draft, page: str, number: str, caption: str) -> str:
    """On a page that is being replaced, the same number and caption are the same line."""
    for line_id, struck in draft.struck.items() if (page,) in draft.changed else ():
        old = struck.line
        if (struck.proposal, old.page, old.number, old.caption) == (
            draft.layer,
            page,
            number,
            caption,
        ):
            del draft.struck[line_id]
            return line_id
    return f"{page}:{number}@{draft.layer}"


def _section(draft: Draft, item: Item) -> str:
    """A line that a proposal slips in, under no heading of its own, joins the line above."""
    if item.section is not None or (item.page,) in draft.changed:
        return item.section or ""
    key = number_key(item.statement.key)
    above = [line for line in draft.on(item.page) if number_key(line.number) < key]
    return above[-1].section if above else ""


def change_line(draft: Draft, item: Item) -> None:
    statement = item.statement
    page = draft.page_of(item)
    if not page or not (line := draft.line(page.code, statement.key, statement.place)):
        return
    aspects = [aspect for name, aspect in _ASPECTS.items() if statement.each(name)]
    for aspect in aspects:
        draft.change((line.page, "line", line.id, aspect), statement.place)
    uncited = [name for name in _UNCITED if statement.each(name)]
    for name in uncited:
        draft.change((line.page, "line", line.id, name), statement.place)
    if statement.each("cell") or statement.each("struck cell"):
        aspects.append("formula")
    if aspects:
        kept = tuple(c for c in line.citations if c.about not in aspects)
        citations = (*kept, *(replace(item.citation, about=aspect) for aspect in aspects))
    elif statement.get("cite"):
        draft.change((line.page, "line", line.id, "citation"), statement.place)
        citations = (item.citation,)
    elif uncited:
        citations = line.citations
    else:
        draft.report("this changes nothing", statement.place, "Indent what changes beneath it.")
        return
    boxes = _boxes(draft, item, page, line)
    if line.boxes and not boxes:
        draft.report("this strikes every column", statement.place, "Write `strike line` instead.")
    # A line that stops being entered no longer has the source that it was entered from.
    was_input, is_input = (any(b.formula is None for b in side) for side in (line.boxes, boxes))
    draft.lines[line.id] = replace(
        line,
        boxes=boxes,
        caption=statement.get("caption", line.caption),
        source=statement.get("source", "" if was_input and not is_input else line.source),
        not_for=statement.get("not for", line.not_for),
        section=line.section if item.section is None else item.section,
        passage=item.passage or line.passage,
        citations=citations,
        name=statement.get("named", line.name),
        recalls=statement.get("was", line.recalls),
        for_information=statement.get("for information", line.for_information),
        included=statement.get("included above", line.included),
        for_rounding=statement.get("for rounding", line.for_rounding),
    )


def _boxes(draft: Draft, item: Item, page: Page, line: Line) -> tuple[Box, ...]:
    boxes = {box.column: box for box in line.boxes}
    for clause in item.statement.each("struck cell"):
        draft.change((line.page, "line", line.id, f"column {clause.value}"), clause.place)
        if boxes.pop(clause.value, None) is None:
            draft.report(
                f"{line.page} line {line.number} has no column {clause.value}", clause.place
            )
    for clause in item.statement.each("cell"):
        box: Box = clause.value
        if box.column == UNSTATED:
            if len(line.boxes) > 1:
                hint = f"Start with {' or '.join(f'C({each.column})' for each in line.boxes)}."
                message = f"{line.page} line {line.number} has more than one column"
                draft.report(message, clause.place, hint)
                continue
            box = replace(box, column=line.boxes[0].column if line.boxes else 1)
        draft.change((line.page, "line", line.id, f"column {box.column}"), clause.place)
        if page.columns and box.column not in page.columns:
            hint = f"Its columns are {', '.join(map(str, page.columns))}."
            draft.report(f"{page.code} has no column {box.column}", clause.place, hint)
        old = boxes.get(box.column)
        opened = bool(item.added and old and (old.opened or old.formula is None))
        boxes[box.column] = replace(box, added=old.added if old else item.added, opened=opened)
    return tuple(boxes[column] for column in sorted(boxes))


def explain_lines(draft: Draft, item: Item) -> None:
    """Move lines that are otherwise unchanged under this passage, and under its section."""
    if not draft.page_of(item):
        return
    if not item.passage:
        hint = f"Put it under a heading such as `## {item.page}: Title`."
        draft.report(
            "`explains` stands under a passage of instructions", item.statement.place, hint
        )
    for clause in item.statement.each("lines"):
        for line in draft.between(item.page, clause.value[0], clause.value[1], clause.place):
            section = line.section if item.section is None else item.section
            draft.lines[line.id] = replace(line, passage=item.passage, section=section)
