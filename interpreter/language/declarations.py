"""Adding, changing and striking what the spec declares about a filed annual statement."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import Place, suggest
from ..model.declarations import Declaration, DeclarationKey
from .draft import Draft
from .specfile import Item
from .statement import Statement

_KINDS = ("statement", "printed page", "read", "unknown")


def declare_all(draft: Draft, items: Sequence[Item], layer: int) -> None:
    ours = [i.statement for i in items if i.statement.kind in _KINDS]
    for statement in ours:
        if statement.verb != "broken":
            _declare(draft, statement, layer)
    if ours and ("statement", "") not in draft.declared:
        draft.report("these pages declare no `statement` to read", ours[0].place)


def _declare(draft: Draft, statement: Statement, layer: int) -> None:
    """`change` replaces the clauses that it gives, and leaves the others."""
    kind, verb = statement.kind, statement.verb
    head = (kind, statement.key)
    if statement.key or kind != "read":
        if not _may(draft, verb, head, statement.place):
            return
        if verb != "change":
            draft.change(("name", " ".join(head).strip()), statement.place)
        if verb in ("strike", "replace"):
            draft.declared = {k: held for k, held in draft.declared.items() if k[:2] != head}
    for clause in statement.clauses:
        path, value, text = clause.value
        key = (kind, *path) if kind == "read" else (*head, *path)
        if kind == "read" and not _may(draft, verb, key, clause.place):
            continue
        if kind == "read" or verb == "change":
            draft.change(("name", " ".join(key[:2]).strip(), *key[2:]), clause.place)
        draft.declared[key] = Declaration(value, text, clause.place, layer)


def _may(draft: Draft, verb: str, key: DeclarationKey, place: Place) -> bool:
    kind, name = key
    old, what = draft.declared.get(key), f"{kind} {name}".strip()
    if verb == "add" and old:
        draft.duplicate(f"`{what}`", place, old.place, f"To amend it, write `change {kind}`.")
    elif verb != "add" and not old:
        hint = suggest(name, [each[1] for each in draft.declared if each[0] == kind])
        draft.report(f"there is no `{what}` to {verb}", place, hint)
    return (verb == "add") != bool(old)
