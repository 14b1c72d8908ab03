"""Formulas over a statement's printed amounts, lowered for the exact back end.

Each printed amount, and each cell of the edition, stands in the formula as a factor would.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from ..backends.exact import State, value_of
from ..calculation.rulebook import Rulebook
from ..errors import InputError, Place, Problem, SpecError, suggest
from ..language.lowering import build_graph, lower
from ..model.addresses import resolve
from ..model.declarations import Declaration
from ..model.expression import Expression
from ..model.formula import Branch, Formula, Name, Number, Operation, Reference, Word
from ..model.values import Value

PRINTED, CELL = "printed ", "cell "
_NOTHING = Number(Decimal(0), "0")
_MOST_NODES = 5_000


@dataclass(frozen=True, slots=True)
class Rule:
    expression: Expression
    written: Declaration

    def value(self, look_up: Callable[[str], Value]) -> Value:
        """`look_up` is asked only for what the branches taken need."""
        place = self.written.place
        try:
            return value_of(self.expression, State({}, _Asking(look_up), set()), "this", place)
        except (TypeError, AttributeError):
            raise SpecError(
                Problem("this calculates with something that is no number", place)
            ) from None


class _Asking(dict[str, Any]):
    def __init__(self, look_up: Callable[[str], Value]) -> None:
        self._look_up = look_up

    def __missing__(self, name: str) -> Value:
        return self._look_up(name)


@dataclass(frozen=True, slots=True)
class Scope:
    """What a bare L(3) or C(1) means. A line with several `columns` is their sum.

    Only a `calculated` formula may use the edition's cells, since reading comes first.
    """

    written: Declaration
    page: str = ""
    line: str | None = None
    columns: tuple[int, ...] = ()
    calculated: bool = False
    within: tuple[str, ...] = ()


@dataclass
class Binder:
    """`shapes` has the lines and columns of each printed page."""

    edition: Rulebook
    shapes: Mapping[str, tuple[Sequence[str], Sequence[int]]]
    reads: Mapping[str, Declaration]
    problems: list[Problem] = field(default_factory=list)
    _nodes: int = 0

    def report(self, message: str, place: Place, hint: str = "") -> Formula:
        self.problems.append(Problem(message, place, hint))
        return _NOTHING

    def rule(self, formula: Formula, scope: Scope) -> Rule:
        self._nodes = 0
        return Rule(lower(self.edition.graph, self._bound(formula, scope)), scope.written)

    def cell(self, node: Name | Reference, written: Declaration) -> str:
        """The address today of the cell that had this name or number when it was written."""
        parts = (node.page, node.line, node.column) if isinstance(node, Reference) else ()
        text = node.name or ":".join(str(part) for part in parts if part)
        then = build_graph(self.edition.stage(written.layer).book)
        try:
            cell = then.cells[resolve(then, text)]
        except InputError as error:
            self.problems += [replace(problem, place=node.place) for problem in error.problems]
            return ""
        line = self.edition.book.lines.get(cell.line.id)
        if line and line.box(cell.box.column):
            return f"{line.address}:{cell.box.column}"
        hint = "Strike or change this in the proposal that struck it."
        self.report(f"{text} has been struck, but reading a statement needs it", node.place, hint)
        return ""

    def input(self, name: str, written: Declaration) -> str:
        address = self.cell(Name(name, written.place), written)
        if address and not self.edition.graph.cells[address].is_input:
            hint = f"A proposal that calculates it can say `strike read {name}`."
            self.report(f"{name} is calculated, and is no input", written.place, hint)
        return address

    def _bound(self, node: Formula, scope: Scope) -> Formula:
        self._nodes += 1
        if self._nodes > _MOST_NODES or len(scope.within) > 5:
            return self.report(
                "this is too long, once its names are spelt out", scope.written.place
            )
        if isinstance(node, Operation):
            operands = [self._bound(operand, scope) for operand in node.operands]
            # An answer that is left blank reads as zero, which a condition takes for no.
            tests = (
                len(operands) if node.operator in ("and", "or", "not") else node.operator == "if"
            )
            operands[:tests] = (
                Operation("<>", (o, _NOTHING), node.place) for o in operands[:tests]
            )
            return Operation(node.operator, tuple(operands), node.place)
        if isinstance(node, Branch) or (isinstance(node, Word) and isinstance(node.value, str)):
            message = "reading a statement takes arithmetic and conditions, and nothing else"
            return self.report(message, scope.written.place)
        if isinstance(node, Reference) and (node.page or scope.page) in self.shapes:
            return self._printed(node, scope)
        read = self.reads.get(node.name) if isinstance(node, Name) else None
        # Once the inputs are in, an input's name means its cell, which may have been supplied.
        if isinstance(node, Name) and read and (read.value[1] or not scope.calculated):
            if node.name in scope.within:
                return self.report(f"{node.name} is read from itself", node.place)
            formula, _, page, columns = read.value
            inner = Scope(read, page, None, columns, within=(*scope.within, node.name))
            return self._bound(formula, inner)
        if not isinstance(node, Name | Reference) or node.name in self.edition.graph.factors:
            return node
        if scope.calculated and not (isinstance(node, Reference) and node.last):
            return Name(CELL + self.cell(node, scope.written), node.place)
        if isinstance(node, Name):
            hint = suggest(node.name, [*self.reads, *self.edition.graph.factors])
            return self.report(f"{node.name} is no factor, and is not read", node.place, hint)
        if page := node.page or scope.page:
            hint = suggest(page, self.shapes)
            return self.report(f"there is no printed page {page}", node.place, hint)
        return self.report("this needs a printed page, as in ASSETS L(5)C(3)", node.place)

    def _printed(self, node: Reference, scope: Scope) -> Formula:
        page, last = node.page or scope.page, node.last or node
        lines, known = self.shapes[page]
        stated = node.column or last.column
        columns = (stated,) if stated else scope.columns if page == scope.page else tuple(known[:2])
        ends = [end.line or scope.line for end in (node, last)]
        if not stated and page != scope.page and len(known) > 1:
            return self.report(f"this needs a column, as in {page} L({ends[0]})C(1)", node.place)
        if last.page not in (None, page) or last.column not in (None, stated):
            return self.report("a range stays on one page, and in one column", node.place)
        absent = [f"line {end or '(none given)'}" for end in ends if end not in lines]
        absent += [f"column {column}" for column in columns if column not in known]
        if absent:
            hint = f"Give its caption, under `change printed page {page}`."
            return self.report(f"printed page {page} declares no {absent[0]}", node.place, hint)
        run = lines[lines.index(ends[0]) : lines.index(ends[1]) + 1]
        terms = tuple(Name(f"{PRINTED}{page} {n} {c}", node.place) for n in run for c in columns)
        if not terms:
            return self.report("this range runs backwards", node.place)
        return terms[0] if len(terms) == 1 else Operation("add", terms, node.place)
