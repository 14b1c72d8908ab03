"""The first step of a layer: pages come and go, and lines are struck and renumbered.

Everything here uses the line numbers from before the proposal, as a redline's struck text does.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from ..errors import Place, Problem
from ..model.book import Check, Line, Page, Struck, frozen
from ..model.formula import LineId
from .draft import Draft, write_verb
from .specfile import Item


def lay_out(draft: Draft, items: Sequence[Item]) -> None:
    for item in items:
        if item.statement.kind == "page":
            _page(draft, item)
    leaving: dict[LineId, Place] = {}
    moving: dict[LineId, Line] = {}
    for item in items:
        statement = item.statement
        if (statement.kind, statement.verb) == ("line", "strike") and draft.page_of(item):
            for clause in statement.each("lines"):
                for line in draft.between(
                    item.page, clause.value[0], clause.value[1], clause.place
                ):
                    leaving[line.id] = clause.place
    for item in items:
        if item.statement.kind == "renumber" and draft.page_of(item):
            _renumber(draft, item, leaving, moving)
    for line_id, place in leaving.items():
        _strike(draft, draft.lines[line_id], place)
    _move(draft, moving)


def _page(draft: Draft, item: Item) -> None:
    statement = item.statement
    code, place = statement.key, statement.place
    columns: dict[int, str] = {}
    for clause in statement.each("column"):
        if clause.value[0] in columns:
            draft.report(f"column {clause.value[0]} is defined twice", clause.place)
        columns[clause.value[0]] = clause.value[1]
    if statement.verb == "add" and code in draft.pages:
        hint = write_verb("start it afresh", "replace", "page")
        draft.duplicate(f"page {code}", place, draft.pages[code].place, hint)
        return
    old = None if statement.verb == "add" else draft.page(code, place)
    if statement.verb == "change":
        draft.change((code, "heading"), place)
        if old:
            title, merged = statement.get("caption", old.title), {**old.columns, **columns}
            draft.pages[code] = replace(
                old,
                title=title,
                columns=frozen(dict(sorted(merged.items()))),
                worksheet=statement.get("worksheet", old.worksheet),
            )
        return
    draft.change((code,), place)
    for line in draft.on(code):
        _strike(draft, line, place)
    for name, found in list(draft.definitions.items()):
        if isinstance(found, Check) and found.page == code:
            del draft.definitions[name]
    if statement.verb == "strike":
        draft.pages.pop(code, None)
        return
    if not columns:
        draft.report(f"page {code} has no columns", place, 'Add a line such as: column 1 "Amount"')
    ordered = frozen(dict(sorted(columns.items())))
    draft.pages[code] = Page(
        code,
        statement.get("caption"),
        ordered,
        item.citation,
        place,
        worksheet=statement.get("worksheet", ""),
    )


def _strike(draft: Draft, line: Line, place: Place) -> None:
    del draft.lines[line.id], draft.numbers[line.page, line.number]
    draft.struck[line.id] = Struck(line, draft.layer, place)
    draft.changed[line.page, "line", line.id] = place
    draft.changed[line.page, "number", line.number] = place


def _renumber(
    draft: Draft, item: Item, leaving: dict[LineId, Place], moving: dict[LineId, Line]
) -> None:
    citation = replace(item.citation, about="line number")
    for clause in item.statement.each("move"):
        first, last, start = clause.value
        (old_whole, old_rest), (new_whole, new_rest) = _whole(first), _whole(start)
        if first != last and old_rest != new_rest:
            message = f"a range moves by a whole number, which {first} to {start} is not"
            draft.report(message, clause.place, "Renumber that line by itself.")
            continue
        for line in draft.between(item.page, first, last, clause.place):
            if line.id in leaving and first != last:
                continue
            if line.id in leaving:
                related = (("struck here", leaving[line.id]),)
                message = f"line {first} is both struck and renumbered"
                draft.problems.append(Problem(message, clause.place, related=related))
                continue
            whole, rest = _whole(line.number)
            number = start if first == last else f"{whole + new_whole - old_whole}{rest}"
            kept = tuple(c for c in line.citations if c.about != citation.about)
            moving[line.id] = replace(line, number=number, citations=(*kept, citation))
            draft.change((line.page, "line", line.id, "number"), clause.place)
            for affected in (line.number, number):
                draft.changed[line.page, "number", affected] = clause.place


def _whole(number: str) -> tuple[int, str]:
    rest = re.sub(r"^[0-9]+", "", number)
    return int(number.removesuffix(rest)), rest


def _move(draft: Draft, moving: dict[LineId, Line]) -> None:
    """All at once, so that two lines can swap."""
    for line_id in moving:
        old = draft.lines.pop(line_id)
        del draft.numbers[old.page, old.number]
    for line in moving.values():
        place = draft.changed[line.page, "line", line.id, "number"]
        draft.vacate(line.page, line.number)
        if holder := draft.numbers.get((line.page, line.number)):
            hint = "Strike or renumber the line that has that number."
            draft.duplicate(
                f"{line.page} line {line.number}", place, draft.lines[holder].place, hint
            )
            draft.struck[line.id] = Struck(line, "", place)
            continue
        draft.lines[line.id] = line
        draft.numbers[line.page, line.number] = line.id
