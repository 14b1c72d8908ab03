"""Applying one layer, the base pages or a proposal, to a book. The old book is left as it was."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from ..errors import Problem, SpecError
from ..model.book import (
    Bands,
    Book,
    Box,
    Carry,
    Check,
    Example,
    Factor,
    Layer,
    Line,
    Matrix,
    Passage,
    Table,
    frozen,
)
from ..model.formula import (
    Formula,
    Pointer,
    Prose,
    Span,
    each_of,
    rewrite,
    rewrite_prose,
    updated,
    with_formulas,
)
from ..model.records import AboutRows
from ..model.references import box_at
from . import declarations, definitions, factor_tables, lines, passages, record_binding
from .additions import additions, drop_broken_checks, give_way
from .binding import Scope
from .conflicts import conflicts
from .draft import Draft
from .layout import lay_out
from .named_formulas import spell_out, spelt_out
from .ranges import note_widened_sums, refreshed, summed
from .soundness import formula_faults
from .specfile import Body, Item
from .totals import keep_entries

_STRUCTURAL = ("page", "lines", "renumber", "strike", "proposal")


def is_fatal(item: Item) -> bool:
    """Whether it has a syntax error after which no line number can be trusted."""
    return item.statement.verb == "broken" and item.statement.kind in _STRUCTURAL


def amend(
    book: Book,
    layer: Layer,
    bodies: Sequence[Body],
    problems: list[Problem],
    unforeseen: Sequence[Layer] = (),
) -> Book:
    """`unforeseen` are proposals already in the book that this one was not written on top of."""
    items = [item for body in bodies for item in body.items]
    problems += [problem for body in bodies for problem in body.problems]
    if any(map(is_fatal, items)):
        raise SpecError(*dict.fromkeys(problems))

    draft = Draft.of(book, layer.name)
    give_way(draft, book, items)
    lay_out(draft, items)
    for item in items:
        if item.statement.verb == "strike" and item.statement.kind == "passage":
            passages.amend_text(draft, item)
    passages.write_passages(draft, [passage for body in bodies for passage in body.passages])
    for item in items:
        if item.statement.kind == "table" and item.statement.key:
            definitions.define(draft, item)
    items = [
        each
        for item in items
        for each in (factor_tables.expand(draft, item) if item.statement.kind == "run" else [item])
    ]
    for item in sorted(items, key=lambda item: item.statement.kind == "explains"):
        if item.statement.kind != "table":
            draft.restating = item.added and item.statement.verb == "change"
            _apply(draft, item)
    draft.restating = False
    declarations.declare_all(draft, items, len(book.layers))
    passages.refuse_orphans(draft)
    record_binding.bind(draft, book)
    _bind(draft, book, items)
    spell_out(draft, book)
    drop_broken_checks(draft, book)
    note_widened_sums(draft, book)
    keep_entries(draft, book)

    reason = tuple(part for body in bodies for part in body.reason)
    layer = replace(
        layer,
        reason=Scope(draft).bind_prose(reason),
        examples=tuple(_example(draft, item) for item in _sound(items, "example")),
        carries=tuple(_carry(draft, book, item) for item in _sound(items, "carry")),
        splits=tuple(_splits(draft, book, _sound(items, "line"))),
        changed=tuple(draft.changed.items()),
        unforeseen=tuple(other.name for other in unforeseen),
        added=additions(book, items),
        displaced=tuple(draft.displaced),
    )
    # After a conflict, whatever else looks wrong with the proposal may only be its effect.
    if clashes := conflicts(draft, unforeseen):
        raise SpecError(*problems, *clashes)
    problems += draft.problems
    pages = {code: draft.pages[code] for code in sorted(draft.pages)}
    parts = frozen(pages), frozen(draft.lines), frozen(draft.definitions)
    return Book(*parts, frozen(draft.struck), (*book.layers, layer), frozen(draft.declared))


def _sound(items: Sequence[Item], kind: str) -> list[Item]:
    return [i for i in items if i.statement.kind == kind and i.statement.verb != "broken"]


def _apply(draft: Draft, item: Item) -> None:
    kind, verb, key = item.statement.kind, item.statement.verb, item.statement.key
    if kind in definitions.KINDS and key:
        definitions.define(draft, item)
    elif kind == "line" and verb == "change":
        lines.change_line(draft, item)
    elif kind == "line" and key[:1].isdecimal():
        lines.add_line(draft, item)
    elif verb == "broken":
        return
    elif kind == "explains":
        lines.explain_lines(draft, item)
    elif kind == "footnote":
        passages.amend_text(draft, item)
    elif kind == "switch":
        draft.page_of(item)


def _bind(draft: Draft, before: Book, items: Sequence[Item]) -> None:
    """Bind what this layer wrote, and bring older ranges up to date with its lines."""
    added = [line for line in draft.lines.values() if line.id not in before.lines]
    reshaped = {topic[0] for topic in draft.changed if topic[1:2] == ("number",)}
    reshaped = (reshaped | {line.page for line in added}) & set(before.pages)

    def refresh(node: Formula) -> Formula:
        return refreshed(node, draft, added, reshaped) if isinstance(node, Span) else node

    def bound(formula: Formula, scope: Scope) -> Formula:
        return scope.bind(rewrite(formula, refresh) if reshaped else formula)

    def worded(prose: Prose, scope: Scope) -> Prose:
        return scope.bind_prose(rewrite_prose(prose, refresh) if reshaped else prose)

    def bound_box(line: Line, box: Box) -> Box:
        formula = box.formula and bound(box.formula, Scope(draft, line.page, line.id, box.column))
        return updated(box, formula=formula)

    for line in list(draft.lines.values()):
        if line is not before.lines.get(line.id) or (reshaped and any(map(_has_range, line.boxes))):
            boxes = each_of(line.boxes, partial(bound_box, line))
            past = line.recalls and (Scope(draft, line.page).bind(line.recalls[0]), line.recalls[1])
            draft.lines[line.id] = updated(line, boxes=boxes, recalls=past)
    for code, page in draft.pages.items():
        if reshaped or page is not before.pages.get(code):
            scope = Scope(draft, code)
            draft.pages[code] = updated(
                page,
                passages=_reworded(page.passages, worded, scope),
                footnotes=_reworded(page.footnotes, worded, scope),
            )
    written_on = {i.statement.key: i.page for i in items if i.statement.kind in definitions.KINDS}
    for name, found in draft.definitions.items():
        scope = Scope(draft, written_on.get(name) or found.page)
        if isinstance(found, Check):
            condition, message = bound(found.condition, scope), worded(found.message, scope)
            draft.definitions[name] = updated(found, condition=condition, message=message)
        elif not isinstance(found, Factor | Bands | Table | Matrix | AboutRows):
            draft.definitions[name] = with_formulas(found, partial(bound, scope=scope))


def _has_range(box: Box) -> bool:
    return any(summed(box))


def _reworded(
    texts: tuple[Passage, ...], worded: Callable[[Prose, Scope], Prose], scope: Scope
) -> tuple[Passage, ...]:
    return each_of(texts, lambda text: updated(text, prose=worded(text.prose, scope)))


def _example(draft: Draft, item: Item) -> Example:
    statement = item.statement
    given = tuple(record_binding.given_rows(draft, clause) for clause in statement.each("rows"))
    if not (statement.each("expect") or any(e for rows in given for _, e in rows.columns)):
        draft.report("an example needs at least one `expect`", statement.place)
    inputs, cells = Scope(draft, item.page, wants="input"), Scope(draft, item.page)
    return Example(
        statement.key,
        tuple((inputs.bind(c.value[0]), c.value[1]) for c in statement.each("given")),
        tuple((cells.bind(c.value[0]), c.value[1]) for c in statement.each("expect")),
        statement.get("scaled by"),
        item.citation,
        statement.place,
        item.page,
        item.passage,
        given,
    )


def _carry(draft: Draft, before: Book, item: Item) -> Carry:
    statement = item.statement
    old = replace(Draft.of(before, draft.layer), problems=draft.problems, assumed=draft.assumed)
    cell = Scope(draft, item.page, wants="input").bind(statement.get("target"))
    formula = spelt_out(old, Scope(old, item.page).bind(statement.get("formula")))
    if isinstance(cell, Pointer) and (box := draft.lines[cell.line].box(cell.column)):
        draft.change((draft.lines[cell.line].page, "line", cell.line, "carry"), statement.place)
        draft.problems += formula_faults(before, formula, box.unit, "this input", statement.place)
        if not box.is_input:
            draft.report("only an input can be carried to; this cell is calculated", cell.place)
    return Carry(cell, formula, statement.place)


def _splits(draft: Draft, before: Book, items: Sequence[Item]) -> Iterator[tuple[Formula, Formula]]:
    for item in items:
        for clause in item.statement.each("moved from"):
            line = draft.lines.get(draft.numbers.get((item.page, item.statement.key), ""))
            old = Scope(draft, item.page, wants="input").bind(clause.value)
            if not (line and line.boxes and isinstance(old, Pointer)):
                continue
            boxes = box_at(before, old), line.box(line.named_column)
            if line.id in before.lines or not all(
                b and b.is_input and b.unit == "money" for b in boxes
            ):
                message = "an amount moves to a new input, from one that was there before"
                draft.report(message, clause.place)
            yield Pointer(line.id, line.named_column, clause.place), old
