"""Working a spec's formulas over the rows of records, exactly."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial, reduce
from itertools import chain
from typing import Any

import numpy as np

from ..model.book import Bands, Book, NamedFormula
from ..model.columns import NUMBER_TYPES, Column, ColumnTable, RowProblem
from ..model.formula import (
    Banded,
    Call,
    FieldValue,
    Formula,
    Name,
    Named,
    Number,
    Operation,
    OverRows,
    Word,
)
from ..model.graph import breach
from ..model.records import YEARS, Grid, Ranking, RecordField, Records, Words
from .functions import LENIENT, OF_COLUMN, STRICT, banding, best, of_column, position, table_row
from .groups import Group, grouped, largest, rows_with_keys, totals
from .vectors import Failure, Index, Vector, apply, joined

# What is calculated from a failure that has been reported is not reported again.
_REPORTED = Failure("")
_WAITING = Failure("depends on itself, through other rows")
_LONGEST_CHAIN = 100
_ALL = slice(None)


@dataclass
class Engine:
    """Calculates each field and ranking once, when first asked. Use it under exact arithmetic."""

    book: Book
    tables: Mapping[str, ColumnTable]
    factors: Mapping[str, Decimal]
    problems: dict[str, dict[tuple[int, str], RowProblem]] = field(default_factory=dict)
    # The factors and look-ups that some row needed.
    used: set[str] = field(default_factory=set)
    _supplied: dict[tuple[str, str], Vector] = field(default_factory=dict)
    _columns: dict[tuple[str, str], Vector] = field(default_factory=dict)
    _of_fields: dict[Call, Vector] = field(default_factory=dict)
    _other_rows: dict[tuple[str, Formula, str, Formula], Vector] = field(default_factory=dict)
    _codes: dict[bytes, bytes] = field(default_factory=dict)
    _every: dict[str, Index] = field(default_factory=dict)
    _rankings: dict[str, tuple[Group, ...]] = field(default_factory=dict)

    def every(self, kind: str) -> Index:
        """Always the same array, so that a whole column need not be picked over."""
        if kind not in self._every:
            self._every[kind] = np.arange(len(self.tables.get(kind, ())), dtype=np.int32)
        return self._every[kind]

    def _in_rows(self, column: Vector, kind: str, rows: Index) -> Vector:
        return column if rows is self.every(kind) else column.take(rows)

    def kind(self, name: str) -> Records:
        found = self.book.definitions[name]
        assert isinstance(found, Records)
        return found

    def supply(self, kind: str, name: str, given: Vector | None = None) -> None:
        """Give a field its values, or else take them now, so that its table need not keep them."""
        if given is None:
            given = self._given(kind, self.kind(kind).fields[name])
        self._supplied[kind, name] = given.packed(self._codes)

    def column(self, kind: str, name: str) -> Vector:
        if (kind, name) not in self._columns:
            declared = self.kind(kind).fields[name]
            found = self._given(kind, declared)
            if declared.formula:
                found = self._calculated(kind, name, declared.formula, found)
                found = found if declared.type in (*NUMBER_TYPES, "identifier") else found.merged()
            if declared.required:
                found = found.blank_as(Failure("this is blank", name))
            elif declared.type == "yes/no" and not declared.formula:
                found = found.blank_as(False)
            if declared.bounds:
                found = _bounded(declared, found)
            found = self.reported(kind, self.every(kind), found, name)
            self._columns[kind, name] = found.packed(self._codes)
        return self._columns[kind, name]

    def _given(self, kind: str, declared: RecordField) -> Vector:
        """An identifier that is damaged beyond repair counts as a blank."""
        if (kind, declared.name) in self._supplied:
            return self._supplied[kind, declared.name]
        if not (declared.given and kind in self.tables):
            return Vector.constant(None, len(self.every(kind)))
        columns = self.tables[kind].columns
        if declared.yearly:
            return _by_year([columns[f"{declared.name}_{year}"] for year in YEARS])
        column = columns[declared.name]
        found = Vector.of(column.codes, column.values)
        found.values[list(column.damaged)] = None
        return found.take(_ALL)

    def _calculated(self, kind: str, name: str, formula: Formula, found: Vector) -> Vector:
        """A field that reads itself in other rows is worked again for the rows that had to wait."""
        waiting, before = np.flatnonzero(found.rows_with(None)), len(found) + 1
        for _ in range(_LONGEST_CHAIN):
            if len(waiting) in (0, before):
                break
            unknown, whole = Vector.constant(_WAITING, len(waiting)), len(waiting) == len(found)
            so_far = unknown if whole else joined(len(found), (_ALL, found), (waiting, unknown))
            self._columns[kind, name] = so_far
            worked = self.value(formula, kind, self.every(kind) if whole else waiting)
            found = worked if whole else joined(len(found), (_ALL, found), (waiting, worked))
            waiting, before = waiting[worked.rows_with(_WAITING)], len(waiting)
        return found

    def reported(self, kind: str, rows: Index, found: Vector, what: str) -> Vector:
        """Make a problem of each of these rows in which `what` failed."""
        if not found.may_fail:
            return found
        fresh = found.failed() & ~found.rows_with(_REPORTED)
        if not fresh.any():
            return found
        for row, failure in zip(rows[fresh].tolist(), found.take(fresh).array(), strict=True):
            cause = failure.cause if failure.field else f"{{}} {failure.cause}"
            self.refuse(kind, RowProblem(row, failure.field, cause.replace("{}", what, 1)))
        told = Vector.constant(_REPORTED, int(fresh.sum()))
        return joined(len(found), (_ALL, found), (fresh, told))

    def refuse(self, kind: str, problem: RowProblem) -> None:
        key = problem.row, problem.field or problem.cause
        self.problems.setdefault(kind, {}).setdefault(key, problem)

    def value(self, node: Formula, kind: str, rows: Index) -> Vector:
        """A formula in each of these rows."""
        if not len(rows):
            return Vector.constant(None, 0)
        match node:
            case Number() | Word():
                return Vector.constant(node.value, len(rows))
            case Name(name=name) if name in self.factors:
                self.used.add(name)
                return Vector.constant(self.factors[name], len(rows))
            case Name(name=name):
                return self.value(self.book.defined(NamedFormula)[name].formula, kind, rows)
            case Named():
                return self.value(node.operands[0], kind, rows)
            case FieldValue():
                return self._in_rows(self.column(kind, node.name), kind, rows)
            case Operation("if", (condition, then, otherwise)):
                return self._choice(condition, then, otherwise, kind, rows)
            case Operation("and" | "or", (first, *rest)):
                others = Operation(node.operator, tuple(rest), node.place) if rest[1:] else rest[0]
                if node.operator == "and":
                    return self._choice(first, others, Word(False), kind, rows).merged()
                return self._choice(first, Word(True), others, kind, rows).merged()
            case Call(function=name) if name in OF_COLUMN:
                return self._of_column(node, kind, rows)
            case Operation(operator=name) if name in LENIENT:
                operands = (self.value(each, kind, rows) for each in node.operands)
                return apply(LENIENT[name], *operands)
            case Operation(operator=name) | Call(function=name) if name in STRICT:
                operands = (self.needed(each, kind, rows) for each in node.operands)
                if name in ("add", "min", "max"):
                    return reduce(partial(apply, STRICT[name]), operands)
                found = apply(STRICT[name], *operands)
                return found.merged() if name.startswith("rounded") else found
            case Call():
                return self._call(node, kind, rows)
            case OverRows(function="row"):
                return self._of_other_row(node, kind, rows)
            case OverRows():
                return self._over_rows(node, kind, rows)
            case Banded():
                self.used.add(node.bands)
                amounts = (self.needed(each, kind, rows) for each in node.operands)
                return apply(banding(self.book.defined(Bands)[node.bands], self.factors), *amounts)
        raise AssertionError(f"{node} is in a book that was found sound")

    def needed(self, node: Formula, kind: str, rows: Index) -> Vector:
        """The same, but a blank is a failure, and never zero."""
        blank = Failure("uses something that has no value")
        if isinstance(node, FieldValue):
            blank = Failure("this is blank, and {} needs it", node.name)
        return self.value(node, kind, rows).blank_as(blank)

    def where(self, condition: Formula, kind: str, what: str) -> Index:
        """The rows in which a condition holds."""
        rows = self.every(kind)
        test = self.reported(kind, rows, self.value(condition, kind, rows), what)
        return rows[test.rows_with(True)]

    def _choice(
        self, condition: Formula, then: Formula, otherwise: Formula, kind: str, rows: Index
    ) -> Vector:
        test = self.value(condition, kind, rows)
        yes, failed = test.rows_with(True), test.failed()
        no = ~(yes | failed)
        if no.all() or yes.all():
            return self.value(then if yes[0] else otherwise, kind, rows)
        ways = (yes, self.value(then, kind, rows[yes])), (no, self.value(otherwise, kind, rows[no]))
        return joined(len(rows), *ways, (failed, test.take(failed)))

    def _of_column(self, node: Call, kind: str, rows: Index) -> Vector:
        """A part of an identifier, say, is slow to take and often used, so it is kept."""
        subject, *written = node.operands
        if not isinstance(subject, FieldValue) or self.column(kind, subject.name).may_fail:
            return of_column(node.function, self.value(subject, kind, rows), written)
        if node not in self._of_fields:
            whole = self.column(kind, subject.name)
            self._of_fields[node] = of_column(node.function, whole, written).packed(self._codes)
        return self._in_rows(self._of_fields[node], kind, rows)

    def _call(self, node: Call, kind: str, rows: Index) -> Vector:
        found = self.book.definitions.get(node.name)
        self.used.add(node.name)
        if isinstance(found, Ranking):
            chosen = np.zeros(len(self.every(kind)), bool)
            for group in self.ranking(found):
                chosen[group.rows if group.kind == kind else []] = True
            return Vector.yes_no(chosen[rows])
        if isinstance(found, Words):
            words = (self.value(each, kind, rows) for each in node.operands)
            return apply(partial(best, found.words, node.function), *words)
        if node.function == "entered":
            (asked,) = node.operands
            assert isinstance(asked, FieldValue)
            given = self._given(kind, self.kind(kind).fields[asked.name])
            return Vector.yes_no(~given.rows_with(None)[rows])
        keys = [self.needed(each, kind, rows) for each in node.operands]
        if not isinstance(found, Grid):
            return apply(partial(table_row, self.factors, node.name), *keys)
        cells = [
            [self.value(cell, kind, rows[:1]).values[0] for cell in row] for row in found.cells
        ]
        places = (
            apply(partial(position, headings, found.name), key).merged()
            for headings, key in zip(found.axes, keys, strict=True)
        )
        return apply(lambda row, column=0: cells[row][column], *places)

    def operands(self, node: OverRows, rows: Index, what: str) -> list[Vector]:
        """What a total is of, in these rows."""
        work = self.value if node.function == "distinct" else self.needed
        return [self.reported(node.kind, rows, work(v, node.kind, rows), what) for v in node.values]

    def _of_other_row(self, node: OverRows, kind: str, rows: Index) -> Vector:
        """Several fields often read the same other row, so where it is, is kept."""
        if (key := (kind, node.own_key, node.kind, node.key)) not in self._other_rows:
            own = grouped(self.value(node.own_key, kind, self.every(kind)))
            keys = self.value(node.key, node.kind, theirs := self.every(node.kind))
            numbers = self.tables[node.kind].rows if len(theirs) else theirs
            self._other_rows[key] = rows_with_keys(own, keys, numbers).packed(self._codes)
        at = self._in_rows(self._other_rows[key], kind, rows)
        each = Vector(np.arange(len(at.values), dtype=np.int32), at.values, at.types)
        found = ~(each.rows_with(None) | each.failed())
        values = self.value(node.values[0], node.kind, at.values[found].astype(np.int32))
        return joined(len(each), (_ALL, each), (found, values)).take(at.codes)

    def _over_rows(self, node: OverRows, kind: str, rows: Index) -> Vector:
        own = grouped(self.value(node.own_key, kind, rows))
        theirs = self.where(node.condition, node.kind, "a total")
        keys = grouped(self.value(node.key, node.kind, theirs))
        operands = self.operands(node, theirs, "a total")
        *each, of_none = totals(node.function, operands, keys.codes, len(keys.values) + 1)
        by_key = dict(zip(keys.values, each, strict=True)) | {None: None}
        return apply(lambda key: by_key.get(key, of_none), own)

    def ranking(self, ranking: Ranking) -> tuple[Group, ...]:
        if ranking.name not in self._rankings:
            groups: list[Group] = []
            for node in ranking.totals:
                if isinstance(node, OverRows) and (table := self.tables.get(node.kind)):
                    rows = self.where(node.condition, node.kind, ranking.name)
                    keys = self.value(node.key, node.kind, self.every(node.kind))
                    names = table.columns.get(self.kind(node.kind).first("identifier", "text"))
                    operands = self.operands(node, rows, ranking.name)
                    groups += largest(ranking.count, node, keys, names, rows, operands)
            groups.sort(key=lambda group: (-group.amount, group.name))
            self._rankings[ranking.name] = tuple(groups[: ranking.count])
        return self._rankings[ranking.name]


def _by_year(columns: Sequence[Column]) -> Vector:
    """Each row's amounts, up to the last year that it gives."""
    lengths = np.zeros(len(columns[0].codes), np.int8)
    for year, column in enumerate(columns, 1):
        lengths[column.codes > 0] = year
    rows = np.flatnonzero(lengths)
    years = (Vector.of(c.codes[rows], c.values).array() for c in columns[: lengths.max(initial=0)])
    amounts = (each[:n] for each, n in zip(zip(*years, strict=True), lengths[rows], strict=True))
    return Vector.of(np.cumsum(lengths > 0) * (lengths > 0), [None, *amounts])


def _bounded(declared: RecordField, found: Vector) -> Vector:
    """Where the least and the greatest are within the bounds, so are all the others."""
    if not found.may_fail:
        held = chain.from_iterable(filter(None, found.values)) if declared.yearly else found.values
        numbers = [each for each in held if each is not None]
        ends = (min(numbers), max(numbers)) if numbers else ()
        if not any(breach(each, declared.bounds) for each in ends):
            return found
    return apply(partial(_within_bounds, declared), found)


def _within_bounds(declared: RecordField, value: Any) -> Any:
    for year, each in enumerate(value if isinstance(value, tuple) else (value,), 1):
        if each is not None and (fault := breach(each, declared.bounds, declared.type == "rate")):
            return Failure(fault, f"{declared.name}_{year}" if declared.yearly else declared.name)
    return value
