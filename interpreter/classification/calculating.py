"""Running the spec's records over a cohort table, with the edition's categories beside it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, localcontext
from itertools import product
from typing import Any

import numpy as np

from ..errors import InputError, Place, Problem, SpecError
from ..language.lowering import band_floors
from ..model.book import Bands
from ..model.columns import NUMBER_TYPES, Column, ColumnTable, Origin
from ..model.records import Records
from ..reading.columns.notes import rows_named
from ..records.engine import Engine
from ..records.filling import checked
from ..records.groups import totals
from ..records.vectors import Index, Vector, apply
from ..support.arithmetic import CONTEXT, ZERO
from .cohorts import CohortTable
from .outcome import Netted
from .scheme import BANDS, CATEGORIES, COHORTS, OUTCOMES, SUPPLIED, TESTS, Scheme, Test, Total
from .sizes import Size

_MOST_ROWS, _MOST_FAULTS = 1_000, 10_000


@dataclass(frozen=True)
class Cohorts:
    """A sound table with every field calculated. `warned` has each check's text and rows."""

    engine: Engine
    # These have the narrower word, where a test names one.
    labels: Mapping[str, Vector]
    warned: Sequence[tuple[str, Index]]

    @property
    def table(self) -> ColumnTable:
        return self.engine.tables[COHORTS]

    def __getitem__(self, field: str) -> Vector:
        return self.labels[field] if field in self.labels else self.engine.column(COHORTS, field)

    def having(self, field: str, value: object) -> Index:
        """Whether each row holds this."""
        column = self[field]
        return np.array([each == value for each in column.values], bool)[column.codes]

    def by_name(self, kind: str, field: str) -> dict[str, Any]:
        """A field of each test or category."""
        names, values = (self.engine.column(kind, each).array() for each in ("name", field))
        return dict(zip(names, values, strict=True))


def calculate(
    source: CohortTable, scheme: Scheme, sizes: Mapping[Total, Size], rate: Decimal | None
) -> Cohorts:
    """`sizes` are those that do not come from the rows. Raises InputError with every bad row."""
    table, columns, book = source.table, source.columns, scheme.book
    written = {name: _vector(columns[name]) for name in ("business", "product")}
    for name in written:
        broad = scheme.own_words(name)
        values: list[Any] = [broad.get(str(v), v) for v in columns[name].values]
        columns[name] = Column(columns[name].codes, values)
    tables = {COHORTS: table}
    for kind, rows in _statements(scheme, sizes).items():
        tables[kind] = _table(kind, book.defined(Records)[kind].fields, rows)
    engine = Engine(book, tables, {name: f.number.value for name, f in book.factors.items()})
    _supply_numbers(engine, source, rate)
    with localcontext(CONTEXT):
        tests = _supply_tests(engine, scheme, written)
        for kind in tables:
            for field in engine.kind(kind).fields:
                engine.column(kind, field)
        # A field that cannot be calculated is often only an effect of what a check will say.
        failures = engine.problems.pop(COHORTS, {})
        warned = checked(engine, engine.kind(COHORTS))
        refused = {row for row, _ in engine.problems.setdefault(COHORTS, {})}
        engine.problems[COHORTS] |= {key: p for key, p in failures.items() if key[0] not in refused}
        named = engine.column(COHORTS, "audit_product")
        shown = apply(lambda test, word: (test and test.product) or word, tests, named)
        labels = {"business": written["business"].take(slice(None)), "product": shown}
        cohorts = Cohorts(engine, labels, warned)
    _refuse_faults(cohorts, scheme)
    return cohorts


def _vector(column: Column) -> Vector:
    return Vector.of(column.codes, column.values).packed({})


def _supply_numbers(engine: Engine, source: CohortTable, rate: Decimal | None) -> None:
    """The table's are moved to the engine, since a million rows leave no room to keep both."""
    table, columns = source.table, source.columns
    for name, declared in engine.kind(COHORTS).fields.items():
        if declared.given and declared.type in NUMBER_TYPES and name not in SUPPLIED:
            engine.supply(COHORTS, name)
    blank = Column(np.zeros(len(table), np.int8), [None])
    columns |= {name: blank for name, each in columns.items() if type(each.values[-1]) is Decimal}
    numbers = Vector(engine.every(COHORTS), table.rows, frozenset([int]))
    engine.supply(COHORTS, "row_number", numbers)
    for name, value in (("discount_rate", rate), ("rounding", Decimal(10**source.file.power))):
        engine.supply(COHORTS, name, Vector.constant(value, len(table)))


def _supply_tests(engine: Engine, scheme: Scheme, written: Mapping[str, Vector]) -> Vector:
    """Each row's test is the narrowest that covers its business and product."""
    by_words = {(test.business, test.product): test for test in scheme.tests}

    def narrowest(*words: str | None) -> Test | None:
        pairs = product(words[:2], (*words[2:], ""))
        return next((by_words[pair] for pair in pairs if pair in by_words), None)

    def of_business(*words: str | None) -> tuple[Test, ...]:
        return tuple(test for test in scheme.tests if test.business in words)

    business = written["business"], engine.column(COHORTS, "business")
    plans = (engine.column(COHORTS, name) for name in ("product", "product_type"))
    tests = apply(narrowest, *business, written["product"], *plans)
    every = apply(of_business, *business)
    first = apply(lambda own, some: own or next(iter(some), None), tests, every)
    supplied = {
        "test": apply(lambda test: test and test.name, tests),
        "total": apply(lambda test: test and test.total.name, first),
        "tested_products": apply(lambda some: " or ".join(test.product for test in some), every),
    }
    for name, vector in supplied.items():
        engine.supply(COHORTS, name, vector.merged())
    return tests


def _statements(scheme: Scheme, sizes: Mapping[Total, Size]) -> dict[str, list[dict[str, Any]]]:
    """The `category` statements, as the rows of three kinds of record."""
    rows: dict[str, list[dict[str, Any]]] = {BANDS: [], CATEGORIES: [], TESTS: []}
    for test in scheme.tests:
        outcomes = {part: getattr(test, part).name for part in OUTCOMES}
        rows[TESTS].append(
            {"name": test.name, "years": test.years, "months": test.months} | outcomes
        )
    for target in scheme.targets:
        name, size, factors = target.name, sizes.get(target.total), target.factors
        rows[CATEGORIES].append(
            {
                "name": name,
                "total": target.total.name,
                "has_in_force": "in_force" in target.cells,
                "in_force_only": list(target.cells) == ["in_force"],
                "top_band": bool(size and size.amount is None),
                "size": size and size.amount,
            }
        )
        if isinstance(factors, Bands):
            for floor, band in zip(band_floors(factors), factors.bands, strict=True):
                width, rate = band.width and band.width.value, band.rate.number.value
                rows[BANDS].append({"name": name, "floor": floor, "width": width, "rate": rate})
        elif factors:
            rows[BANDS].append({"name": name, "floor": ZERO, "rate": factors.number.value})
    return rows


def _table(kind: str, fields: Iterable[str], rows: Sequence[Mapping[str, Any]]) -> ColumnTable:
    numbers = np.arange(len(rows)) + 1
    columns = {name: Column(numbers, [None, *(row.get(name) for row in rows)]) for name in fields}
    return ColumnTable(columns, numbers, (Origin(kind, None, 0, (), {}, len(rows)),))


def _refuse_faults(cohorts: Cohorts, scheme: Scheme) -> None:
    table, engine = cohorts.table, cohorts.engine
    problems = list(_mixed_signs(cohorts))
    try:
        table.check(engine.problems[COHORTS].values())
    except InputError as error:
        problems += _once_each(error.problems)
    if problems:
        untied = (each for each in table.skipped if each.kind == "total" and not each.tied)
        said = "this looks like a total, but no rows add up to it"
        problems += (Problem(said, each.place, "If it is one, it can stay.") for each in untied)
        raise InputError(*problems)
    # Only a proposal that changes these records can cause what follows.
    for kind in (BANDS, CATEGORIES, TESTS):
        checked(engine, engine.kind(kind))
        engine.tables[kind].check(engine.problems.get(kind, {}).values())
    for name in set(cohorts["category"].values) - {target.name for target in scheme.targets}:
        rows = rows_named(table.rows[cohorts.having("category", name)])
        message = f"this gives {name or 'no value'}, which is no category ({rows})"
        raise SpecError(Problem(message, engine.kind(COHORTS).fields["category"].place))


def _mixed_signs(cohorts: Cohorts) -> Iterator[Problem]:
    table = cohorts.table
    one, other = (table.rows[cohorts.having("ceded_sign", s)] for s in ("positive", "negative"))
    if len(one) and len(other):
        signs = f"positive in {rows_named(one)}, but negative in {rows_named(other)}"
        hint = "Write them all one way. Either way, they are deducted once."
        yield Problem(f"amounts ceded are {signs}", Place(table.origins[0].name), hint)


def _once_each(problems: Iterable[Problem]) -> Iterator[Problem]:
    """A fault that recurs is shown once, with its other rows."""
    alike: dict[str, list[Problem]] = {}
    for problem in problems:
        alike.setdefault(problem.message, []).append(problem)
    for first, *others in list(alike.values())[:_MOST_FAULTS]:
        places = [each.place.part.rpartition(", ")[2] for each in others[:_MOST_ROWS] if each.place]
        more = f" and {len(others) - len(places):,} more" * (len(others) > len(places))
        also = f" Also in {', '.join(places)}{more}." * bool(others)
        yield replace(first, hint=(first.hint + also).strip())
    if len(alike) > _MOST_FAULTS:
        yield Problem(f"there are {len(alike) - _MOST_FAULTS:,} further faults")


def netted(cohorts: Cohorts, scheme: Scheme) -> dict[str, Netted]:
    """Each category's rows, added up."""
    found = {target.name: Netted(target.caption, target.address) for target in scheme.targets}
    groups = apply(lambda *key: key, cohorts["category"], cohorts["basis"]).merged()
    count = len(groups.values)
    rows = np.bincount(groups.codes, minlength=count).tolist()
    defaulted = np.bincount(groups.codes[cohorts.having("by_default", True)], minlength=count)
    with localcontext(CONTEXT):
        in_force, reserves, at_risk = (
            totals("sum", [cohorts[f"counted_{measure}"]], groups.codes, count)
            for measure in ("in_force", "reserves", "at_risk")
        )
        for i, (name, basis) in enumerate(groups.values):
            held = found[name]
            held.rows += rows[i]
            held.defaulted += int(defaulted[i])
            held.in_force += in_force[i]
            held.reserves += reserves[i]
            setattr(held, basis, at_risk[i])
    return found
