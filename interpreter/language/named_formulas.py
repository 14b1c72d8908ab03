"""Putting each named formula, as it now reads, behind every use of its name."""

from __future__ import annotations

from functools import partial
from itertools import islice

from ..model.book import Bands, Book, Box, Check, Factor, Matrix, NamedFormula, Table
from ..model.formula import (
    Branch,
    Formula,
    Name,
    Named,
    Unknown,
    each_of,
    rewrite,
    updated,
    walk,
    with_formulas,
)
from ..model.records import AboutRows
from .draft import Draft

# Names can double a formula's size at each step, so its limits apply to it written out.
_MOST_TERMS, _DEEPEST = 2_000, 60


def spell_out(draft: Draft, before: Book) -> None:
    """In what this layer wrote; in everything, if it changed a named formula."""
    old = before.defined(NamedFormula)
    new = {name: d for name, d in draft.definitions.items() if isinstance(d, NamedFormula)}
    everything = old.keys() != new.keys() or any(new[name] is not old[name] for name in old)
    change = partial(spelt_out, draft, done={})

    def spelt(box: Box) -> Box:
        return updated(box, formula=box.formula and change(box.formula))

    for line in list(draft.lines.values()):
        if everything or line is not before.lines.get(line.id):
            draft.lines[line.id] = updated(line, boxes=each_of(line.boxes, spelt))
    for name, found in draft.definitions.items():
        if not everything and found is before.definitions.get(name):
            continue
        if isinstance(found, Check):
            draft.definitions[name] = updated(found, condition=change(found.condition))
        elif not isinstance(found, Factor | Bands | Table | Matrix | AboutRows):
            draft.definitions[name] = with_formulas(found, change)


def spelt_out(
    draft: Draft,
    formula: Formula,
    done: dict[str, Formula] | None = None,
    within: tuple[str, ...] = (),
) -> Formula:
    known = {} if done is None else done

    def leaf(node: Formula) -> Formula:
        if not isinstance(node, Name | Named):
            return node
        name, found = node.name, draft.definitions.get(node.name)
        if not isinstance(found, NamedFormula):
            return Name(name, node.place) if isinstance(node, Named) else node
        if name in within:
            ring = " -> ".join([*within[within.index(name) :], name])
            draft.report(f"these formulas form a cycle: {ring}", node.place)
            return Unknown()
        if name not in known:
            deep = len(within) > _DEEPEST
            whole = Unknown() if deep else spelt_out(draft, found.formula, known, (*within, name))
            if deep or _too_large(whole):
                hint = "Make some of it a line of the page."
                draft.report(f"written out, {name} is too large", found.place, hint)
                whole = Unknown()
            known[name] = whole
        return Named(name, (known[name],), node.place)

    return rewrite(formula, leaf)


def _too_large(formula: Formula) -> bool:
    return any(islice(walk(formula), _MOST_TERMS, None)) or _depth(formula) > _DEEPEST


def _depth(node: Formula) -> int:
    return 1 + max(map(_depth, node.operands)) if isinstance(node, Branch) else 0
