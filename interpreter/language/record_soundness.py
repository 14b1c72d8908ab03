"""What must hold of records: every name lands, units and words agree, nothing is circular."""

from __future__ import annotations

import re
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from ..errors import Place, Problem
from ..model.book import Book
from ..model.columns import NUMBER_TYPES
from ..model.formula import Amount, Branch, Call, FieldValue, Formula, Name, OverRows, Unknown, Word
from ..model.records import (
    Grid,
    Ranking,
    RecordField,
    Records,
    RowCheck,
    Rule,
    Words,
    row_key,
    words_of,
)
from ..model.references import box_at
from .row_units import KIND_OF_TYPE, RowUnits


def record_faults(book: Book) -> list[Problem]:
    if problems := list(_cycles(book)):
        return problems
    for grid in book.defined(Grid).values():
        RowUnits(book, problems).of_grid(grid)
    for ranking in book.defined(Ranking).values():
        _ranking(RowUnits(book, problems), ranking)
    filled: dict[Formula, Place] = {}
    for kind in book.defined(Records).values():
        units = RowUnits(book, problems, kind.name)
        for member in kind.members:
            if isinstance(member, RecordField):
                _field(units, member)
            elif isinstance(member, RowCheck) and member.condition:
                _check(units, member, member.condition)
            elif isinstance(member, Rule) and member.amount:
                _rule(units, member, member.amount, filled)
        if not any(field.given for field in kind.fields.values()):
            units.fault(f"{kind.name} needs a field that a file gives", kind.place)
    return problems


def _field(units: RowUnits, field: RecordField) -> None:
    if isinstance(field.words, str):
        units.find(field.words, Words, field.place)
    numeric = field.type in NUMBER_TYPES
    if field.yearly and (field.type != "money" or field.formula or field.required):
        units.fault("only money that a file may give, with no default, is by year", field.place)
    if (field.units or field.words) and not numeric and field.type != "label":
        units.fault(f"{field.name} is no number, so it has no unit or other words", field.place)
    for word in words_of(units.book, field) if numeric else ():
        if not re.fullmatch(r"-?[0-9]+(\.[0-9]+)?|infinity", word):
            units.fault(f'{field.name} is a number, so it cannot be "{word}"', field.place)
    if field.bounds and not numeric:
        units.fault(f"{field.name} is no number, so it has no range", field.place)
    if not field.given and (field.required or field.headings or field.fallbacks or field.never):
        hint = "If a file may give it, write `default` in place of the = sign."
        units.fault(f"{field.name} is calculated, so it has no heading", field.place, hint)
    if field.formula:
        units.needs(field.formula, KIND_OF_TYPE[field.type], field.name, field.place, True)
        if allowed := words_of(units.book, field):
            for word in sorted((units.words(field.formula) or set()) - set(allowed)):
                message = f'this can give "{word}", which is not one of the words of {field.name}'
                units.misspelt(message, word, allowed, field.place)


def _check(units: RowUnits, check: RowCheck, condition: Formula) -> None:
    units.needs(condition, "yes/no", "a check", check.place)
    fields = units.book.defined(Records)[units.kind].fields
    if check.field and check.field not in fields:
        units.misspelt(f"{units.kind} has no field {check.field}", check.field, fields, check.place)
    for part in check.message:
        if isinstance(part, Amount):
            units.fault("a row's check can quote its fields, and no line's amount", part.place)
        elif isinstance(part, FieldValue) or (isinstance(part, Name) and part.name.islower()):
            units.check(part, check.place)


def _rule(units: RowUnits, rule: Rule, amount: Formula, filled: dict[Formula, Place]) -> None:
    book = units.book
    if not (isinstance(amount, OverRows) and (amount.kind, amount.key) == (units.kind, Word(True))):
        hint = "As in: with sum of (value x share) where senior. Do any more in a field, or a line."
        units.fault("a rule fills its lines with one total of its own rows", rule.place, hint)
        return
    if rule.by:
        units.needs(rule.by, "label", "what follows `by`", rule.place)
    words = units.words(rule.by) if rule.by else None
    targets = [
        target for key, target in rule.targets if words is None or key in map(row_key, words)
    ]
    if rule.targets and not targets:
        units.fault(f"none of these words picks a line of {rule.family}", rule.place)
    elif not targets:
        families = {line.name.partition(".")[0] for line in book.lines.values() if "." in line.name}
        message = f"no line has a name that starts with `{rule.family}.`"
        units.misspelt(message, rule.family, families, rule.place)
    wanted: dict[str, None] = {}
    for target in targets:
        if (box := box_at(book, target)) and box.is_input:
            wanted[box.unit] = None
            if box.unit == "rate" and filled.setdefault(target, rule.place) != rule.place:
                units.fault("two rules fill this rate, and rates cannot be added", rule.place)
        elif not (rule.family or isinstance(target, Unknown)):
            units.fault("a rule fills an input, and this is calculated or struck", rule.place)
    for unit in wanted:
        units.needs(amount, KIND_OF_TYPE[unit], "the line that it fills", rule.place)


def _ranking(units: RowUnits, ranking: Ranking) -> None:
    totals = [t for t in ranking.totals if isinstance(t, OverRows) and t.function != "row"]
    kinds = {total.kind for total in totals if total.kind and total.key != Word(True)}
    if len(kinds) < len(ranking.totals):
        hint = "As in: by sum of value in holdings with the same issuer"
        units.fault("a ranking takes one total by a key from each kind", ranking.place, hint)
    else:
        units.alike(totals, "rank", ranking.place)


def _cycles(book: Book) -> Iterator[Problem]:
    """A field may read itself only in another row."""
    uses: dict[str, list[str]] = {}
    places: dict[str, Place] = {}
    for ranking in book.defined(Ranking).values():
        uses[ranking.name] = [used for total in ranking.totals for used in _used(total)]
        places[ranking.name] = ranking.place
    for kind in book.defined(Records).values():
        for field in kind.fields.values():
            name = f"{kind.name}.{field.name}"
            uses[name] = list(_used(field.formula, name)) if field.formula else []
            places[name] = field.place
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        ring: list[str] = error.args[1][::-1]
        yield Problem(f"these fields form a cycle: {' -> '.join(ring)}", places[ring[0]])


def _used(node: Formula, own: str = "") -> Iterator[str]:
    """The fields and rankings that a formula reads, less its `own` field in another row."""
    if isinstance(node, FieldValue):
        yield f"{node.kind}.{node.name}"
    elif isinstance(node, Call) and node.function in ("among", "entered"):
        yield node.name  # Whether a file gave a field does not wait on that field's default.
    elif isinstance(node, OverRows) and node.function == "row":
        yield from (*_used(node.own_key), *_used(node.key))
        yield from (used for used in _used(node.values[0]) if used != own)
    elif isinstance(node, Branch):
        yield from (used for operand in node.operands for used in _used(operand, own))
