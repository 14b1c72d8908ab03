"""Tying the names in a layer's records to fields, and its rules to the lines that they fill."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..errors import suggest
from ..model.book import Book, Definition, GivenRows, Line
from ..model.formula import (
    Branch,
    Call,
    Entered,
    FieldValue,
    Formula,
    Name,
    OverRows,
    Pointer,
    Reference,
    Unknown,
)
from ..model.records import Member, Ranking, RecordField, Records, RowCheck, Rule
from .binding import Scope
from .draft import Draft
from .statement import Clause


def bind(draft: Draft, before: Book) -> None:
    """What earlier layers wrote keeps its meaning, whatever fields this one adds."""
    kinds = {name: each for name, each in draft.definitions.items() if isinstance(each, Records)}
    names = _Names(draft, {name: kind.fields for name, kind in kinds.items()})
    families: dict[str, dict[str, Line]] = {}
    for line in draft.lines.values() if kinds else ():
        family, _, key = line.name.partition(".")
        if key and line.boxes:
            families.setdefault(family, {})[key] = line
    earlier = {id(member) for kind in before.defined(Records).values() for member in kind.members}
    for name, kind in kinds.items():
        members = (m if id(m) in earlier else names.member(name, m) for m in kind.members)
        draft.definitions[name] = replace(
            kind, members=tuple(_with_family(draft, member, families) for member in members)
        )
    for name, found in draft.definitions.items():
        if isinstance(found, Ranking) and found is not before.definitions.get(name):
            totals = tuple(names.formula("", total) for total in found.totals)
            draft.definitions[name] = replace(found, totals=totals)


@dataclass(frozen=True)
class _Names:
    """A field's name means that field, ahead of any factor."""

    draft: Draft
    fields: Mapping[str, Mapping[str, RecordField]]

    def member(self, kind: str, member: Member) -> Member:
        def named(formula: Formula | None) -> Formula | None:
            return formula and self.formula(kind, formula)

        if isinstance(member, RecordField):
            return replace(member, formula=named(member.formula))
        scope = Scope(self.draft, member.page, wants="input")
        if isinstance(member, RowCheck):
            parts = (p if isinstance(p, str) else self.formula(kind, p) for p in member.message)
            message = scope.bind_prose(tuple(parts))
            return replace(member, condition=named(member.condition), message=message)
        assert isinstance(member, Rule)
        targets = tuple((key, scope.bind(target)) for key, target in member.targets)
        return replace(member, amount=named(member.amount), by=named(member.by), targets=targets)

    def formula(self, kind: str, node: Formula) -> Formula:
        fields = self.fields.get(kind, {})
        match node:
            case Name(name=name) if name in fields:
                return FieldValue(kind, name, node.place)
            case Entered(operands=(Reference(name=name) as asked,)) if name:
                if name in fields:
                    function = "entered" if fields[name].given else "has a value"
                    return Call(function, (FieldValue(kind, name, asked.place),), node.place)
                self.draft.report(f"{kind} has no field {name}", asked.place, suggest(name, fields))
                return Unknown()
            case OverRows():
                other = node.kind or kind
                theirs = (self.formula(other, operand) for operand in node.operands[1:])
                own_key = self.formula(kind or other, node.own_key)
                return replace(node, kind=other, operands=(own_key, *theirs))
        if isinstance(node, Branch):
            return replace(node, operands=tuple(self.formula(kind, n) for n in node.operands))
        return node


def _with_family(draft: Draft, rule: Member, families: Mapping[str, Mapping[str, Line]]) -> Member:
    """A rule keeps its lines whatever they come to be called, and takes in new ones beside them."""
    if not (isinstance(rule, Rule) and rule.family):
        return rule
    lines = families.get(rule.family, {})
    named = {key: Pointer(line.id, line.named_column, rule.place) for key, line in lines.items()}
    kept = {key: p for key, p in rule.targets if isinstance(p, Pointer) and p.line in draft.lines}
    taken_over = kept and set(kept.values()).isdisjoint(named.values())
    return replace(rule, targets=tuple((kept if taken_over else named | kept).items()))


def given_rows(draft: Draft, clause: Clause) -> GivenRows:
    """The rows of a worked example."""
    name, columns, _ = clause.value
    kind = draft.definitions.get(name)
    if isinstance(kind, Records):
        for field, expected in columns:
            if field not in kind.fields:
                hint = suggest(field, kind.fields)
                draft.report(f"{name} has no field {field}", clause.place, hint)
            elif not (expected or kind.fields[field].given):
                hint = f"Head its column `expect {field}`."
                draft.report(f"{field} is calculated, so it cannot be given", clause.place, hint)
    elif type(kind) is not Definition:  # A bare one is already reported.
        known = [each.name for each in draft.definitions.values() if isinstance(each, Records)]
        draft.report(f"there are no records named {name}", clause.place, suggest(name, known))
    return GivenRows(*clause.value)
