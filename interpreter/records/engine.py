"""Working a spec's formulas over the rows of records, exactly."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial, reduce
from typing import Any

import numpy as np

from ..model.book import Bands, Book
from ..model.columns import NUMBER_TYPES, ColumnTable, RowProblem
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
from ..model.records import Grid, Ranking, RecordField, Records, Words
from .functions import LENIENT, STRICT, banding, best, position, table_row
from .groups import Group, grouped, largest, row_of_key, totals
from .vectors import Failure, Index, Vector, apply, joined

# What is calculated from a failure that has been reported is not reported again.
_REPORTED = Failure("")
_WAITING = Failure("depends on itself, through other rows")
_LONGEST_CHAIN = 100


@dataclass
class Engine:
    """Calculates each field and ranking once, when first asked. Use it under exact arithmetic."""

    book: Book
    tables: Mapping[str, ColumnTable]
    factors: Mapping[str, Decimal]
    problems: dict[str, dict[tuple[int, str], RowProblem]] = field(default_factory=dict)
    _columns: dict[tuple[str, str], Vector] = field(default_factory=dict)
    _rankings: dict[str, tuple[Group, ...]] = field(default_factory=dict)

    def every(self, kind: str) -> Index:
        return np.arange(len(self.tables.get(kind, ())), dtype=np.int32)

    def kind(self, name: str) -> Records:
        found = self.book.definitions[name]
        assert isinstance(found, Records)
        return found

    def column(self, kind: str, name: str) -> Vector:
        if (kind, name) not in self._columns:
            declared, rows = self.kind(kind).fields[name], self.every(kind)
            found = self._calculated(kind, declared, self._given(kind, declared))
            if declared.type == "yes/no" or declared.bounds or declared.required:
                found = apply(partial(_admitted, declared), found)
            found = self.reported(kind, rows, found.take(rows), name)
            few = declared.formula and declared.type not in (*NUMBER_TYPES, "identifier")
            self._columns[kind, name] = found.merged() if few else found
        return self._columns[kind, name]

    def _given(self, kind: str, declared: RecordField) -> Vector:
        if not (declared.given and kind in self.tables):
            return Vector.constant(None, len(self.every(kind)))
        column = self.tables[kind].columns[declared.name]
        found = Vector.of(column.codes, column.values)
        found.values[list(column.damaged)] = None
        return found

    def _calculated(self, kind: str, declared: RecordField, found: Vector) -> Vector:
        """A field that reads itself in other rows is worked again for the rows that had to wait."""
        if declared.formula is None:
            return found
        every = self.every(kind)
        waiting = every[found.test(lambda value: value is None)]
        for _ in range(_LONGEST_CHAIN):
            unknown = Vector.constant(_WAITING, len(waiting))
            self._columns[kind, declared.name] = joined(
                len(every), [(every, found), (waiting, unknown)]
            )
            worked = self.value(declared.formula, kind, waiting)
            found = joined(len(every), [(every, found), (waiting, worked)])
            still = (
                waiting[worked.test(lambda v: v is _WAITING)]
                if worked.holds(Failure)
                else every[:0]
            )
            if len(still) in (0, len(waiting)):
                break
            waiting = still
        return found

    def reported(self, kind: str, rows: Index, found: Vector, what: str) -> Vector:
        """Make a problem of each of these rows in which `what` failed."""
        if not found.holds(Failure):
            return found
        fresh = found.test(lambda value: type(value) is Failure and value is not _REPORTED)
        for row, failure in zip(rows[fresh].tolist(), found.array()[fresh], strict=True):
            cause = (
                failure.cause.replace("{}", what, 1) if failure.field else f"{what} {failure.cause}"
            )
            self.refuse(kind, RowProblem(row, failure.field, cause))
        return Vector.of(
            found.codes, (_REPORTED if type(v) is Failure else v for v in found.values)
        )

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
            case Name():
                return Vector.constant(self.factors[node.name], len(rows))
            case Named():
                return self.value(node.operands[0], kind, rows)
            case FieldValue():
                return self.column(kind, node.name).take(rows)
            case Operation("if", (condition, then, otherwise)):
                return self._choice(condition, then, otherwise, kind, rows)
            case Operation("and" | "or", (first, *rest)):
                others = Operation(node.operator, tuple(rest), node.place) if rest[1:] else rest[0]
                if node.operator == "and":
                    return self._choice(first, others, Word(False), kind, rows).merged()
                return self._choice(first, Word(True), others, kind, rows).merged()
            case Operation(operator=name) | Call(function=name) if name in LENIENT:
                operands = (self.value(each, kind, rows) for each in node.operands)
                found = apply(LENIENT[name], *operands)
                return apply(Decimal, found.merged()) if name == "length" else found
            case Operation(operator=name) | Call(function=name) if name in STRICT:
                operands = (self.needed(each, kind, rows) for each in node.operands)
                if name in ("add", "min", "max"):
                    return reduce(partial(apply, STRICT[name]), operands)
                found = apply(STRICT[name], *operands)
                return found.merged() if name.startswith("rounded") else found
            case Call():
                return self._call(node, kind, rows)
            case OverRows():
                return self._over_rows(node, kind, rows)
            case Banded():
                amounts = (self.needed(each, kind, rows) for each in node.operands)
                return apply(banding(self.book.defined(Bands)[node.bands], self.factors), *amounts)
        raise AssertionError(f"{node} is in a book that was found sound")

    def needed(self, node: Formula, kind: str, rows: Index) -> Vector:
        """The same, but a blank is a failure, and never zero."""
        found = self.value(node, kind, rows)
        if not found.holds(type(None)):
            return found
        blank = Failure("uses something that has no value")
        if isinstance(node, FieldValue):
            blank = Failure("this is blank, and {} needs it", node.name)
        return Vector.of(found.codes, (blank if v is None else v for v in found.values))

    def where(self, condition: Formula, kind: str, what: str) -> Index:
        """The rows in which a condition holds."""
        rows = self.every(kind)
        return rows[
            self.reported(kind, rows, self.value(condition, kind, rows), what).test(_is_yes)
        ]

    def _choice(
        self, condition: Formula, then: Formula, otherwise: Formula, kind: str, rows: Index
    ) -> Vector:
        test = self.value(condition, kind, rows)
        ways = np.fromiter((2 if type(v) is Failure else v is True for v in test.values), np.int8)
        no, yes, failed = (np.flatnonzero(ways[test.codes] == way) for way in range(3))
        parts = [
            (at, self.value(way, kind, rows[at])) for at, way in ((yes, then), (no, otherwise))
        ]
        return joined(
            len(rows), [part for part in (*parts, (failed, test.take(failed))) if len(part[0])]
        )

    def _call(self, node: Call, kind: str, rows: Index) -> Vector:
        found = self.book.definitions.get(node.name)
        if isinstance(found, Ranking):
            chosen = np.zeros(len(self.every(kind)), bool)
            for group in self.ranking(found):
                chosen[group.rows if group.kind == kind else []] = True
            return Vector.of(chosen[rows], (False, True))
        if isinstance(found, Words):
            words = (self.value(each, kind, rows) for each in node.operands)
            return apply(partial(best, found.words, node.function), *words)
        if node.function == "entered":
            (asked,) = node.operands
            assert isinstance(asked, FieldValue)
            given = self._given(kind, self.kind(kind).fields[asked.name])
            return Vector.of(given.test(LENIENT["has a value"])[rows], (False, True))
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

    def _over_rows(self, node: OverRows, kind: str, rows: Index) -> Vector:
        own = grouped(self.value(node.own_key, kind, rows))
        theirs = self.where(node.condition, node.kind, "a total")
        keys = grouped(self.value(node.key, node.kind, theirs))
        if node.function == "row":
            at = apply(row_of_key(keys).get, own)
            found = np.flatnonzero(at.test(lambda row: type(row) is int))
            values = self.value(node.values[0], node.kind, at.array()[found].astype(np.int32))
            return joined(len(at), [(np.arange(len(at)), at), (found, values)])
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


def _is_yes(value: object) -> bool:
    return value is True


def _admitted(declared: RecordField, value: Any) -> Any:
    if value is None and declared.required:
        return Failure("this is blank", declared.name)
    if fault := value is not None and breach(value, declared.bounds, declared.type == "rate"):
        return Failure(fault, declared.name)
    return bool(value) if declared.type == "yes/no" and declared.formula is None else value
