"""Tables of captions and factors, and the runs of like lines that are made from them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..errors import suggest
from ..model.book import Box, Definition, Factor, Table
from ..model.formula import Formula, Name, Reference, rewrite
from .draft import Draft
from .specfile import Item
from .statement import Clause, Statement

_NUMBER = re.compile(r"((?:[0-9]+\.)*)([0-9]+)")
_LONGEST_RUN = 1_000


def members(draft: Draft, name: str) -> list[str]:
    """The factors of a table or a matrix."""
    return [each for each in draft.definitions if each.startswith(f"{name}.")]


def define_table(draft: Draft, item: Item) -> None:
    statement = item.statement
    name, place = statement.key, statement.place
    found = draft.definitions.get(name)
    new = Table(name, "", item.citation, place, item.page, item.passage, ())
    old = found if isinstance(found, Table) else new
    table = replace(
        old,
        caption=statement.get("caption", old.caption),
        bounds=statement.get("bounds", old.bounds),
    )
    if not statement.clauses or not (old.rows or statement.each("row")):
        draft.report(
            f"{name} needs its rows, indented, after it", place, 'As in: row a "Caption" 0.01'
        )
    for clause in (*statement.each("caption"), *statement.each("bounds")) if found else ():
        draft.change(("name", name, "table", clause.name), clause.place)
    captions = dict(old.rows)
    for clause in statement.each("struck row"):
        draft.change(("name", f"{name}.{clause.value}"), clause.place)
        if captions.pop(clause.value, None) is None:
            draft.report(
                f"{name} has no row {clause.value}", clause.place, suggest(clause.value, captions)
            )
        draft.definitions.pop(f"{name}.{clause.value}", None)
    for clause in statement.each("row"):
        _write_row(draft, item, clause, captions)
    recited = (
        None if statement.each("row") or statement.each("struck row") else statement.get("cite")
    )
    for key, caption in captions.items():
        factor = draft.definitions[f"{name}.{key}"]
        assert isinstance(factor, Factor)
        if recited:
            draft.change(("name", factor.name), place)
        draft.definitions[factor.name] = replace(
            factor,
            caption=f"{table.caption or name}: {caption}",
            citation=recited or factor.citation,
            bounds=statement.get("bounds", factor.bounds or table.bounds),
        )
    draft.definitions[name] = replace(table, rows=tuple(captions.items()))


def _write_row(draft: Draft, item: Item, clause: Clause, captions: dict[str, str]) -> None:
    row: Statement = clause.value
    name = f"{item.statement.key}.{row.key}"
    old, value = draft.definitions.get(name), row.get("value")
    draft.change(("name", name), clause.place)
    citation = row.get("cite", item.citation)
    if not isinstance(old, Factor):
        if not (value and row.get("caption")):
            message = f"there is no row {row.key}, and a new one needs a caption and a factor"
            draft.report(message, clause.place, suggest(row.key, captions))
            return
        draft.definitions[name] = Factor(
            name, "", citation, clause.place, item.page, item.passage, value
        )
    elif value or row.get("cite"):
        draft.definitions[name] = replace(
            old, number=value or old.number, citation=citation, place=clause.place
        )
    was, captions[row.key] = captions.get(row.key), row.get("caption") or captions[row.key]
    for line in list(draft.lines.values()) if was not in (None, captions[row.key]) else ():
        if was and line.row == name and line.caption.endswith(was):
            caption = line.caption.removesuffix(was) + captions[row.key]
            draft.lines[line.id] = replace(line, caption=caption)


def expand(draft: Draft, item: Item) -> Iterator[Item]:
    """A `line` statement for each row. In it, the table's name is the row's factor."""
    statement = item.statement
    numbers = [number for clause in statement.each("lines") for number in _numbers(draft, clause)]
    (origin,) = statement.each("from")
    rows = _rows(draft, origin)
    if rows and len(rows) != len(numbers):
        message = f"there are {len(numbers)} lines here for {len(rows)} rows of {origin.value[0]}"
        draft.report(message, origin.place, "Give a line for each row, or say which with `rows`.")
    if twice := [number for number, count in Counter(numbers).items() if count > 1]:
        draft.report(f"line {twice[0]} is in this list twice", statement.place)
    if twice or len(rows) != len(numbers):
        for number in numbers:
            yield replace(item, statement=Statement("line", "broken", number, (), statement.place))
        return
    sources = _sources(draft, statement, len(rows))
    for number, (key, caption), source in zip(numbers, rows, sources, strict=True):
        whole = " ".join(filter(None, [statement.get("caption"), caption]))
        clauses = (
            Clause("caption", whole, statement.place),
            Clause("source", source, statement.place),
            Clause("row", f"{origin.value[0]}.{key}", origin.place),
            *(replace(c, value=_for_row(c, origin.value[0], key)) for c in statement.clauses),
        )
        yield replace(item, statement=Statement("line", "add", number, clauses, statement.place))


def _sources(draft: Draft, statement: Statement, count: int) -> list[str]:
    """Each line's source: the run's, ending in its own item of any `source lines`."""
    start = statement.get("source", "")
    endings = [
        ending
        for each in statement.get("source lines", ())
        for ending in ([each] if isinstance(each, str) else _numbers(draft, each))
    ]
    if len(endings) == count:
        return [f"{start} {ending}".strip() for ending in endings]
    if endings:
        draft.report(f"there are {len(endings)} source lines for {count} lines", statement.place)
    return [start] * count


def _for_row(clause: Clause, table: str, key: str) -> Any:
    def leaf(node: Formula) -> Formula:
        return replace(node, name=f"{table}.{key}") if node == Name(table, clause.place) else node

    value = clause.value
    if clause.name == "named":
        return f"{value}.{key}"
    if isinstance(value, Reference) and value.name:
        return replace(value, name=f"{value.name}.{key}")
    if isinstance(value, Box) and value.formula:
        return replace(value, formula=rewrite(value.formula, leaf))
    return value


def _numbers(draft: Draft, clause: Clause) -> list[str]:
    first, last = clause.value
    if first == last:
        return [first]
    start, end = _NUMBER.fullmatch(first), _NUMBER.fullmatch(last)
    if start and end and start[1] == end[1] and 0 < int(end[2]) - int(start[2]) < _LONGEST_RUN:
        return [f"{start[1]}{each}" for each in range(int(start[2]), int(end[2]) + 1)]
    hint = "Only the last part of the number may differ, as in 2.1 through 2.7."
    draft.report(f"the lines from {first} through {last} cannot be counted", clause.place, hint)
    return []


def _rows(draft: Draft, origin: Clause) -> list[tuple[str, str]]:
    name, ends = origin.value
    table = draft.definitions.get(name)
    if not isinstance(table, Table):
        if type(table) is not Definition:  # A bare one is already reported.
            known = [each.name for each in draft.definitions.values() if isinstance(each, Table)]
            draft.report(f"there is no table named {name}", origin.place, suggest(name, known))
        return []
    keys = [key for key, _ in table.rows]
    if unknown := [key for key in ends if key not in keys]:
        draft.report(f"{name} has no row {unknown[0]}", origin.place, suggest(unknown[0], keys))
        return []
    rows = table.rows[keys.index(ends[0]) : keys.index(ends[-1]) + 1] if ends else table.rows
    if ends and not rows:
        draft.report(f"the rows {ends[0]} through {ends[-1]} run backwards", origin.place)
    return list(rows)
