"""Adding, changing and striking things with names: factors, bands, checks and summary figures."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal
from typing import Any, cast

from ..errors import suggest
from ..model.book import (
    Band,
    Bands,
    Category,
    Check,
    Company,
    Definition,
    Factor,
    Figure,
    Levels,
    Matrix,
    NamedFormula,
    Role,
    Sources,
    Table,
)
from ..model.formula import Number, Unknown
from ..model.records import Records, Words
from ..support.arithmetic import CONTEXT
from . import factor_tables, records
from .draft import Draft, write_verb
from .matrices import define_matrix
from .specfile import Item

KINDS: tuple[str, ...] = ("factor", "bands", "table", "matrix", "check", "company", "category")
KINDS += ("headline", "component", "subtotal", "formula", "levels", "sources")
KINDS += records.KINDS
_FIGURES = {"factor": "value", "bands": "band"}


def kind_of(definition: Definition) -> str:
    if isinstance(definition, Figure):
        return definition.role
    return type(definition).__name__.lower().removeprefix("named")


def define(draft: Draft, item: Item) -> None:
    statement = item.statement
    name, place = statement.key, statement.place
    old = draft.definitions.get(name)
    if statement.verb == "broken":
        draft.definitions.setdefault(name, Definition(name, "", item.citation, place, "", ""))
        return
    if "." in name and statement.verb != "change":
        owner = name.partition(".")[0]
        hint = (
            write_verb("amend it", "change", statement.kind)
            if old and statement.verb == "add"
            else f"Write `change table {owner}`, and beneath it `row` or `strike row`."
        )
        draft.report(f"a name with a point, like {name}, is part of a table", place, hint)
        return
    if "." in name and not old:
        _change_rate(draft, item)
        return
    if statement.verb == "add" and old:
        hint = write_verb("amend it", "change", kind_of(old))
        draft.duplicate(f"the name {name}", place, old.place, hint)
        return
    for topic, earlier in draft.changed.items() if isinstance(old, Bands) else ():
        if topic[:2] == ("name", name) and len(topic) > 2:
            draft.duplicate(topic[2], place, earlier)
    # Rows, fields and words change one by one.
    if not isinstance(old, Table | Records | Words) or statement.verb == "strike":
        draft.change(("name", name), place)
    if statement.verb != "add" and (old is None or kind_of(old) != statement.kind):
        alike = [d.name for d in draft.definitions.values() if kind_of(d) == statement.kind]
        hint = f"It is defined with `{kind_of(old)}`." if old else suggest(name, alike)
        if not old or kind_of(old) != "definition":
            draft.report(f"there is no {statement.kind} {name} to {statement.verb}", place, hint)
    elif statement.verb == "strike":
        for member in [name, *factor_tables.members(draft, name)]:
            del draft.definitions[member]
    elif statement.kind in ("table", "matrix"):
        (factor_tables.define_table if statement.kind == "table" else define_matrix)(draft, item)
    elif statement.kind in _FIGURES and not statement.each(_FIGURES[statement.kind]):
        _recite(draft, item, old)
    else:
        caption = statement.get("caption", old.caption if old else "")
        home = (old.page, old.passage) if old and not item.passage else (item.page, item.passage)
        draft.definitions[name] = _build(draft, item, (name, caption, item.citation, place, *home))


def _change_rate(draft: Draft, item: Item) -> None:
    """`change factor term.2` changes the second rate of the bands `term`."""
    statement = item.statement
    table = draft.definitions.get(statement.key.partition(".")[0])
    rates = [
        b.rate.name
        for each in draft.definitions.values()
        if isinstance(each, Bands)
        for b in each.bands
    ]
    value = statement.get("value")
    if statement.key not in rates or not isinstance(table, Bands):
        what = "factor" if isinstance(table, Table | Matrix | None) else "band's rate"
        hint = suggest(statement.key, [*rates, *(n for n in draft.definitions if "." in n)])
        draft.report(f"there is no {what} {statement.key} to change", statement.place, hint)
    elif not value or value.money:
        draft.report(f"{statement.key} needs `= 0.001` or the like after it", statement.place)
    elif bounds := statement.get("bounds"):
        draft.report("a band's rate takes no range", statement.place, f"Delete `{bounds}`.")
    else:
        if earlier := draft.changed.get(("name", table.name)):
            draft.duplicate(statement.key, statement.place, earlier)
        draft.change(("name", table.name, statement.key), statement.place)
        changes = {"number": value, "citation": item.citation, "place": statement.place}
        changes |= {clause.name: clause.value for clause in statement.each("caption")}
        bands = tuple(
            replace(band, rate=replace(band.rate, **changes))
            if band.rate.name == statement.key
            else band
            for band in table.bands
        )
        draft.definitions[table.name] = replace(table, bands=bands)


def _recite(draft: Draft, item: Item, old: Definition | None) -> None:
    """With no figures, `change` gives a factor or its bands a new citation or caption."""
    statement = item.statement
    if old is None or not statement.clauses:
        wanted = "`= 0.5` or the like" if statement.kind == "factor" else "its bands, indented,"
        draft.report(f"{statement.key} needs {wanted} after it", statement.place)
        broken = Definition(statement.key, "", item.citation, statement.place, "", "")
        draft.definitions.setdefault(statement.key, broken)
        return
    citation = statement.get("cite")
    new = replace(old, caption=statement.get("caption", old.caption))
    if isinstance(new, Factor):
        new = replace(new, bounds=statement.get("bounds", new.bounds))
    if citation and isinstance(new, Bands):
        bands = tuple(replace(b, rate=replace(b.rate, citation=citation)) for b in new.bands)
        new = replace(new, bands=bands)
    draft.definitions[statement.key] = replace(new, citation=citation or old.citation)


def _build(draft: Draft, item: Item, common: tuple[Any, Any, Any, Any, Any, Any]) -> Definition:
    statement = item.statement
    old = draft.definitions.get(statement.key)
    if statement.kind in records.KINDS:
        return records.build(draft, item, common)
    match statement.kind:
        case "factor":
            bounds = old.bounds if isinstance(old, Factor) else None
            return Factor(*common, statement.get("value"), statement.get("bounds", bounds))
        case "bands":
            return Bands(*common, _bands(draft, item, Factor(*common, Number(Decimal(0), "0"))))
        case "company":
            return Company(*common)
        case "formula":
            return NamedFormula(*common, statement.get("formula"))
        case "levels":
            return Levels(*common, tuple(clause.value for clause in statement.each("level")))
        case "sources":
            return Sources(*common, tuple(clause.value for clause in statement.each("heading")))
        case "category":
            parts = dict(old.parts) if isinstance(old, Category) else {}
            for clause in statement.each("part"):
                draft.change(("name", statement.key, clause.value[0]), clause.place)
                parts[clause.value[0]] = clause.value[1]
            return Category(*common, tuple(parts.items()))
        case "check":
            was = old if isinstance(old, Check) else Check(*common, Unknown(), ())
            condition, note = statement.get("warn if", (was.condition, was.note))
            message = statement.get("text", was.message)
            if not (message and (old or statement.each("warn if"))):
                draft.report("a check needs both `warn if` and `say`", statement.place)
            return Check(*common, condition, message, note)
    return Figure(*common, cast(Role, statement.kind), statement.get("target"))


def _bands(draft: Draft, item: Item, pattern: Factor) -> tuple[Band, ...]:
    clauses = item.statement.each("band")
    if len(clauses) < 2:
        hint = "One rate for every amount is a `factor`."
        draft.report("bands need at least a `first` and an `over`", item.statement.place, hint)
    bands = []
    reached = Decimal(0)
    for position, clause in enumerate(clauses, 1):
        word, width, rate, citation = clause.value
        due = "first" if position == 1 else "over" if position == len(clauses) else "next"
        fault, hint = "", "Bands run `first`, then any number of `next`, then `over`."
        if word != due:
            fault = f"bands out of order: expected `{due}` here, not `{word}`"
        elif word != "over" and not (width and width.value > 0):
            fault, hint = (
                "a band needs a width above zero",
                f"Write it like: {word} $500,000 at 0.001",
            )
        elif width and width.money != clauses[0].value[1].money:
            fault, hint = (
                "these bands mix money and counts",
                "An amount has a dollar sign: $500,000.",
            )
        elif word == "over" and width and width.value != reached:
            end = f"{'$' * width.money}{reached:,f}"
            fault = f"bands out of order: the bands above end at {end}, not {width.text}"
            hint = "`next` gives the width of a band, not the amount at which it ends."
        elif rate.money:
            fault, hint = "a band's rate is a plain number, not money", ""
        if fault:
            draft.report(fault, clause.place, hint)
            return ()
        reached = CONTEXT.add(reached, width.value if width else 0)
        factor = replace(
            pattern,
            name=f"{pattern.name}.{position}",
            caption=f"{pattern.caption or pattern.name}, band {position}",
            number=rate,
            citation=citation or pattern.citation,
            place=clause.place,
        )
        bands.append(Band(None if word == "over" else width, factor))
    return tuple(bands)
