"""Adding and changing records, and the words, grids and rankings that they use."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from ..errors import Place, suggest
from ..model.book import Definition
from ..model.records import (
    MEMBERS,
    Grid,
    Heading,
    Member,
    Ranking,
    RecordField,
    Records,
    RowCheck,
    Rule,
    Words,
    folded,
)
from .draft import Draft
from .specfile import Item
from .statement import Statement

KINDS = ("records", "words", "grid", "ranking")
# Clauses that a member shares with other statements, and the attribute that each one sets.
_SHARED = {"caption": "caption", "cite": "citation", "bounds": "bounds", "text": "message"}


def build(draft: Draft, item: Item, common: tuple[Any, Any, Any, Any, Any, Any]) -> Definition:
    statement, old = item.statement, draft.definitions.get(item.statement.key)
    if statement.kind == "grid":
        return _grid(draft, statement, Grid(*common))
    if statement.kind == "ranking":
        was = old if isinstance(old, Ranking) else Ranking(*common)
        count, totals = statement.get("largest", was.count), statement.get("by", was.totals)
        if not (count and totals):
            hint = "As in: largest 10 by sum of value in holdings with the same issuer"
            draft.report("a ranking needs both `largest` and `by`", statement.place, hint)
        return Ranking(*common, count, totals)
    if statement.kind == "words":
        return _words(draft, statement, old if isinstance(old, Words) else Words(*common))
    kind = replace(old, caption=common[1]) if isinstance(old, Records) else Records(*common)
    members = {(type(member), member.name): member for member in kind.members}
    for clause in statement.each("member"):
        _write_member(draft, item, clause.value, members)
    command = statement.get("read by", kind.command)
    return replace(kind, members=tuple(members.values()), command=command)


def _write_member(
    draft: Draft, item: Item, written: Statement, members: dict[tuple[type, str], Member]
) -> None:
    kind, name, place, sort = item.statement.key, written.key, written.place, MEMBERS[written.kind]
    old = members.get((sort, name))
    if written.verb == "add" and old:
        hint = f"To amend it, write `change {written.kind}`."
        draft.duplicate(f"the {written.kind} {name}", place, old.place, hint)
        return
    if written.verb != "add" and not old:
        hint = suggest(name, [known for each, known in members if each is sort])
        draft.report(f"{kind} has no {written.kind} {name} to {written.verb}", place, hint)
        return
    draft.change(("name", kind, written.kind, name), place)
    if written.verb == "strike":
        del members[sort, name]
        return
    values: dict[str, Any] = {"citation": item.citation, "place": place}
    values |= {"page": item.page, "passage": item.passage} if item.page else {}
    for clause in written.clauses:
        values |= {_SHARED[clause.name]: clause.value} if clause.name in _SHARED else clause.value
    for listed in {"headings", "fallbacks", "never"} & values.keys():
        values[listed] = (*getattr(old, listed, ()), *values[listed])
    new = members[sort, name] = replace(
        old or sort(name, "", item.citation, place, item.page, item.passage), **values
    )
    if isinstance(new, RecordField) and not (old or written.each("type")):
        hint = "Write money, rate, number, count, date, yes/no, text, identifier or `one of`."
        draft.report(f"the field {name} needs a type", place, hint)
    elif isinstance(new, RowCheck) and not (new.condition and new.message):
        draft.report("a check needs `error if` or `warn if`, and `say`", place)
    elif isinstance(new, Rule) and not (new.amount and (new.targets or new.family)):
        draft.report("a rule needs both `fills` and `with`", place)


def _words(draft: Draft, statement: Statement, old: Words) -> Words:
    spellings = dict(old.spellings)
    for clause in statement.each("word"):
        word, others = clause.value
        meant = {folded(s): w for w, known in spellings.items() for s in (w, *known) if s}
        for spelling in filter(None, (word, *others)):
            if meant.get(folded(spelling), word) != word:
                draft.report(f'"{spelling}" has two meanings', clause.place)
        spellings[word] = (*spellings.get(word, ()), *others)
    if not spellings:
        hint = 'As in: word "hotel" also "lodging"'
        draft.report(f"{old.name} needs its words, indented, after it", statement.place, hint)
    caption, marks = statement.get("caption", old.caption), statement.get("with marks", old.marks)
    old = replace(old, fillers=(*old.fillers, *statement.get("ignoring", ())))
    return replace(old, caption=caption, spellings=tuple(spellings.items()), marks=marks)


def _grid(draft: Draft, statement: Statement, grid: Grid) -> Grid:
    rows, columns = statement.each("row"), statement.get("columns", ())
    for row in rows:
        if (found := len(row.value[1])) != (wanted := len(columns) or 1):
            draft.report(f"each row of {grid.name} needs {wanted} cells, not {found}", row.place)
    axes = tuple(filter(None, [tuple(row.value[0] for row in rows), columns]))
    for headings in axes:
        ranges = [heading for heading in headings if heading.is_range]
        if fault := _uneven(ranges) if ranges else _repeated(headings):
            hint = (
                "One range ends `under` where the next starts `from`, or `up to` and `over`. "
                "The lowest has no start, and the highest no end."
            )
            draft.report(f"{grid.name} has {fault[0]}", fault[1], hint if ranges else "")
        elif ranges and len(ranges) < len(headings):
            draft.report(f"{grid.name} mixes ranges and words", ranges[0].place)
    return replace(grid, axes=axes, cells=tuple(row.value[1] for row in rows))


def _uneven(ranges: Sequence[Heading]) -> tuple[str, Place] | None:
    """The first gap or overlap, where every number should be in just one range."""
    for each in ranges:
        if (
            each.low
            and each.high
            and not (each.holds(each.low.value) or each.low.value < each.high.value)
        ):
            return f"a range that holds nothing: {each.text}", each.place
    ordered = sorted(ranges, key=lambda h: (h.low.value, not h.takes_low) if h.low else (-1e999, 0))
    if ordered[0].low:
        return f"a gap below `{ordered[0].text}`", ordered[0].place
    for one, other in pairwise(ordered):
        # Where the two meet at one number, just one of them must take it.
        excess: Any = 1
        if one.high and other.low:
            excess = one.high.value - other.low.value or one.takes_high + other.takes_low - 1
        if excess:
            fault = "an overlap" if excess > 0 else "a gap"
            return f"{fault} between `{one.text}` and `{other.text}`", other.place
    return (f"a gap above `{ordered[-1].text}`", ordered[-1].place) if ordered[-1].high else None


def _repeated(headings: Sequence[Heading]) -> tuple[str, Place] | None:
    for position, heading in enumerate(headings):
        for earlier in headings[:position]:
            if not earlier.words or any(earlier.holds(word.value) for word in heading.words):
                return f"an overlap between `{earlier.text}` and `{heading.text}`", heading.place
    return None
