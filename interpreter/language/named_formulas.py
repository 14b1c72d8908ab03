"""Putting each named formula, as it now reads, behind every use of its name."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import islice

from ..model.book import Bands, Check, Factor, Matrix, NamedFormula, Table
from ..model.formula import Branch, Formula, Name, Named, Unknown, rewrite, walk, with_formulas
from ..model.records import AboutRows
from .draft import Draft

# Names can double a formula's size at each step, so its limits apply to it written out.
_MOST_TERMS, _DEEPEST = 2_000, 60


def spell_out(draft: Draft) -> None:
    """Bring every line and definition up to date, since a layer may change a formula."""
    done: dict[str, Formula] = {}
    change = partial(spelt_out, draft, done=done)
    for line in list(draft.lines.values()):
        boxes = [(box, box.formula and change(box.formula)) for box in line.boxes]
        if any(formula is not box.formula for box, formula in boxes):
            spelt = tuple(replace(box, formula=formula) for box, formula in boxes)
            draft.lines[line.id] = replace(line, boxes=spelt)
    for name, found in draft.definitions.items():
        if isinstance(found, Check):
            draft.definitions[name] = replace(found, condition=change(found.condition))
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
