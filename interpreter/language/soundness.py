"""What must hold of a finished book: every reference lands, units agree, nothing is circular."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from ..errors import Place, Problem, suggest
from ..model.book import (
    Bands,
    Book,
    Category,
    Check,
    Company,
    Definition,
    Factor,
    Figure,
    Line,
    Matrix,
    NamedFormula,
    Table,
)
from ..model.formula import (
    Banded,
    Correlated,
    Formula,
    Name,
    Named,
    Operation,
    Pointer,
    Prose,
    Span,
    Word,
    line_ids,
    walk,
)
from ..model.graph import breach
from ..model.references import cells_used
from ..model.values import Unit
from .definitions import kind_of
from .matrices import inconsistency
from .record_soundness import record_faults
from .units import Units, may_lack_value


@lru_cache(maxsize=64)
def unsound(book: Book) -> tuple[Problem, ...]:
    if book.known_sound:
        return ()
    problems: list[Problem] = []
    carried: dict[str, Place] = {}
    named: dict[str, Place] = {}
    for line in book.lines.values():
        if line.name in named:
            related = (("first given here", named[line.name]),)
            problems.append(
                Problem(f"two lines are named {line.name}", line.place, related=related)
            )
        elif line.name:
            named[line.name] = line.place
        if line.recalls:
            problems += _recalled(book, line, line.recalls[0])
        if line.not_for:
            problems += _named(book, line.not_for, (Company,), line.place)
        for box in line.boxes:
            if box.formula:
                address = f"{line.address}:{box.column}"
                problems += formula_faults(book, box.formula, box.unit, address, box.place)
            if box.outside:
                problems += _carried_over(book, box.outside, box.place, carried)
    for layer in book.layers[-1:]:
        problems += _dangling_prose(book, layer.reason)
    for page in book.pages.values():
        for passage in (*page.passages, *page.footnotes):
            problems += _dangling_prose(book, passage.prose)
    for definition in book.definitions.values():
        if isinstance(definition, Check):
            condition = definition.condition
            problems += formula_faults(book, condition, "yes/no", "a check", definition.place)
            problems += _dangling_prose(book, definition.message)
            if may_lack_value(definition.condition):
                problems.append(Problem("a check gives yes or no", definition.place))
        elif isinstance(definition, Factor):
            if fault := breach(definition.number.value, definition.bounds):
                problems.append(Problem(f"{definition.name}: {fault}", definition.place))
        elif isinstance(definition, Matrix):
            problems += _inconsistent(book, definition)
        elif isinstance(definition, Figure):
            problems += _dangling(book, definition.cell, ())
        elif isinstance(definition, Category):
            for _, formula in definition.parts:
                problems += _dangling(book, formula, (Factor, Bands, Category))
        elif isinstance(definition, NamedFormula):
            problems += _dangling(book, definition.formula, (Factor,))
            Units(book, problems).check(definition.formula, definition.place)
    return (*dict.fromkeys([*problems, *record_faults(book)]), *_cycles(book))


def _recalled(book: Book, line: Line, cell: Formula) -> list[Problem]:
    box = line.box(line.named_column) if line.boxes else None
    if box and not box.is_input:
        return [Problem("only an input can hold a past year's figure", line.place)]
    return formula_faults(book, cell, box.unit, "this input", line.place) if box else []


def _inconsistent(book: Book, matrix: Matrix) -> Iterator[Problem]:
    factors = [book.factors[name] for name in matrix.pairs.values()]
    values = {each.name: each.number.value for each in factors}
    in_range = all(value.copy_abs() <= 1 for value in values.values())  # Or it is reported.
    if in_range and (fault := inconsistency(matrix, values)):
        changed = (each.place for each in factors if each.place.file != matrix.place.file)
        yield Problem(fault, next(changed, matrix.place))


def formula_faults(
    book: Book, formula: Formula, unit: Unit, what: str, place: Place
) -> list[Problem]:
    problems = list(_dangling(book, formula, (Factor,)))
    Units(book, problems).require(formula, unit, what, place)
    for node in walk(formula):
        if isinstance(node, Operation) and node.operator in ("=", "<>"):
            for one, other in (node.operands, node.operands[::-1]):
                if isinstance(one, Word) and isinstance(one.value, str):
                    labels = _labels(book, other)
                    if labels and one.value not in labels:
                        message = f'this is compared with "{one.value}", which it can never be'
                        problems.append(Problem(message, node.place, suggest(one.value, labels)))
    return problems


def _labels(book: Book, formula: Formula) -> set[str]:
    """Every label that a formula can give."""
    labels: set[str] = set()
    seen: set[Pointer] = set()
    waiting = [formula]
    while waiting:
        node = waiting.pop()
        if isinstance(node, Word) and isinstance(node.value, str):
            labels.add(node.value)
        elif isinstance(node, Operation) and node.operator == "if":
            waiting += node.operands[1:]
        elif isinstance(node, Named):
            waiting += node.operands
        elif isinstance(node, Pointer) and node not in seen and node.line in book.lines:
            seen.add(node)
            box = book.lines[node.line].box(node.column)
            waiting += [box.formula] if box and box.formula else []
    return labels


def _carried_over(
    book: Book, outside: str, place: Place, carried: dict[str, Place]
) -> Iterator[Problem]:
    page = outside.partition(":")[0]
    if page in book.pages:
        message = f"{page} is in the spec, so {outside} is not entered from outside"
        yield Problem(message, place, "Write a formula, with = in place of `input from`.")
    elif outside in carried:
        related = (("it is already entered here", carried[outside]),)
        hint = "Write a formula, with = in place of `input from`, so that it is entered once."
        yield Problem(f"{outside} is carried over twice", place, hint, related)
    carried[outside] = place


def _dangling_prose(book: Book, prose: Prose) -> Iterator[Problem]:
    for part in prose:
        if isinstance(part, Name) and part.name[0].isupper():
            if part.name not in book.pages:
                hint = suggest(part.name, book.pages)
                yield Problem(f"there is no page {part.name}", part.place, hint)
        elif not isinstance(part, str):
            yield from _dangling(book, part, (Factor, Bands, Table, Matrix, NamedFormula))


def _dangling(book: Book, formula: Formula, kinds: tuple[type, ...]) -> Iterator[Problem]:
    for node in walk(formula):
        if isinstance(node, Name):
            yield from _named(book, node.name, kinds, node.place)
        elif isinstance(node, Banded):
            yield from _named(book, node.bands, (Bands,), node.place)
        elif isinstance(node, Correlated):
            yield from _named(book, node.matrix, (Matrix,), node.place)
            matrix = book.definitions.get(node.matrix)
            if isinstance(matrix, Matrix) and len(matrix.keys) != len(node.operands):
                message = f"{node.matrix} needs an amount for each of: {', '.join(matrix.keys)}"
                yield Problem(message, node.place)
        elif isinstance(node, Pointer | Span):
            ids = line_ids(node)
            lines = [book.lines[line] for line in ids if line in book.lines]
            if not lines and (struck := book.struck[ids[0]]).proposal:
                what = f'{struck.line.page} line {struck.line.number}, "{struck.line.caption}"'
                hint = f"Change or strike this too, in {struck.proposal}."
                said = f"refers to {what}, which {struck.proposal} struck"
                yield _this(said, node.place, (("struck here", struck.place),), hint)
            elif lines and node.column and not any(line.box(node.column) for line in lines):
                what = f"column {node.column} of {lines[0].page} line {lines[0].number}"
                topic = (lines[0].page, "line", lines[0].id, f"column {node.column}")
                related = _struck_at(book, topic)
                yield _this(f"refers to {what}, which was struck", node.place, related)


def _this(
    predicate: str, place: Place, related: tuple[tuple[str, Place], ...], hint: str = ""
) -> Problem:
    return Problem(f"this {predicate}", place, hint, related, predicate)


def _struck_at(book: Book, topic: tuple[str, ...]) -> tuple[tuple[str, Place], ...]:
    places = [place for layer in book.layers for t, place in layer.changed if t == topic]
    return tuple(("struck here", place) for place in places[-1:])


def _broken_table(book: Book, name: str) -> Definition | None:
    table = book.definitions.get(name.partition(".")[0])
    return table if type(table) is Definition else None


def _named(book: Book, name: str, kinds: tuple[type, ...], place: Place) -> Iterator[Problem]:
    found = book.definition(name) or _broken_table(book, name)
    if isinstance(found, kinds) or type(found) is Definition:  # A bare one is already reported.
        return
    wanted = {Bands: "table of bands", Company: "kind of company"}.get(
        kinds[0], kinds[0].__name__.lower()
    )
    if found:
        related = ((f"it is defined here, with `{kind_of(found)}`", found.place),)
        hint = ""
        if Factor in kinds and isinstance(found, Table) and found.rows:
            hint = f"Outside its own `lines`, name one row, as in {name}.{found.rows[0][0]}."
        yield Problem(f"{name} is not a {wanted}", place, hint, related)
    elif related_strike := _struck_at(book, ("name", name)):
        yield _this(f"refers to {name}, which was struck", place, related_strike)
    else:
        known = [d.name for d in book.definitions.values() if isinstance(d, kinds)]
        known += [line.name for line in book.lines.values() if line.name and Factor in kinds]
        known += [rate for rate in book.factors if Factor in kinds]
        total = "For an amount that is entered or else calculated, write `input or = …`."
        hint = total if name == "input" else suggest(name, known)
        yield Problem(f"there is no {wanted} named {name}", place, hint)


def _cycles(book: Book) -> Iterator[Problem]:
    uses = {
        f"{line.address}:{box.column}": cells_used(book, box.formula)
        for line in book.lines.values()
        for box in line.boxes
        if box.formula
    }
    while True:
        try:
            TopologicalSorter(uses).prepare()
            return
        except CycleError as error:
            ring: list[str] = error.args[1][::-1]
        edges = tuple((f"{user} uses {used}", uses[user][used]) for user, used in pairwise(ring))
        yield Problem(f"these cells form a cycle: {' -> '.join(ring)}", edges[0][1], related=edges)
        for address in ring[1:]:
            del uses[address]
