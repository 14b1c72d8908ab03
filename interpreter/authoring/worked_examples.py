"""Running the worked examples of a page or proposal, on the formula as it stood there."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from weakref import WeakKeyDictionary

from ..calculation.reconciliation import places_written
from ..edition import Edition
from ..errors import Problem, RbcError
from ..model.book import Book, Example, GivenRows
from ..model.filing import Entry, Filing
from ..model.formula import Number, Word
from ..model.values import Value, plain
from ..support.arithmetic import CONTEXT, rounded


@dataclass(frozen=True, slots=True)
class Outcome:
    """`results` has each expected figure as calculated, and `values` has every cell.

    Both are empty where the example could not be calculated.
    """

    example: Example
    failures: tuple[Problem, ...]
    results: tuple[Value, ...] = ()
    values: Mapping[str, Value] = field(default_factory=dict)


_OUTCOMES: WeakKeyDictionary[Book, tuple[Outcome, ...]] = WeakKeyDictionary()


def outcomes(stage: Edition) -> tuple[Outcome, ...]:
    """The examples of the last layer. They are run once for as long as its book is in use."""
    book = stage.book
    if book not in _OUTCOMES:
        _OUTCOMES[book] = tuple(_run(stage, example) for example in book.layers[-1].examples)
    return _OUTCOMES[book]


def failures(stage: Edition, example: Example) -> tuple[Problem, ...]:
    return _run(stage, example).failures


def _run(stage: Edition, example: Example) -> Outcome:
    graph = stage.graph
    scale = example.scale.value if example.scale else Decimal(1)

    failed = []

    def fail(message: str) -> None:
        failed.append(Problem(f'example "{example.title}": {message}', example.place))

    def compare(what: str, actual: Value, expected: Number | Word) -> None:
        if actual != expected.value:
            wanted = expected.text if isinstance(expected, Number) else plain(expected.value)
            fail(f"{what} is {plain(actual) or 'no value'}, not {wanted or 'no value'}")

    entries = []
    for pointer, given in example.given:
        cell = graph.cells[graph.address_of(pointer)]
        if not cell.is_input:
            fail(f"{cell.address} is calculated, so it cannot be given")
        value = given.value
        if isinstance(value, Decimal) and cell.unit == "money":
            value = CONTEXT.multiply(value, scale)
        entries.append(Entry(cell.address, value))
    records: dict[str, list[dict[str, Value]]] = {}
    for given_rows in example.records:
        records.setdefault(given_rows.kind, []).extend(_rows(given_rows, scale))
    try:
        result = stage.evaluate(Filing(tuple(entries), stage.label), records=records)
    except RbcError as error:
        first = error.problems[0]
        fail(f"{first.place}: {first.message}" if records and first.place else first.message)
        return Outcome(example, tuple(failed))
    results = []
    for pointer, expected in example.expected:
        cell = graph.cells[graph.address_of(pointer)]
        actual = _as_written(
            result[cell.address], expected, scale if cell.unit == "money" else None
        )
        results.append(actual)
        compare(cell.address, actual, expected)
    start = dict.fromkeys(records, 0)
    for given_rows in example.records:
        kind = result.records[given_rows.kind]
        for row, cells in enumerate(given_rows.rows, start[given_rows.kind]):
            for (name, is_expected), written in zip(given_rows.columns, cells, strict=True):
                if is_expected:
                    expected = written or Word(None)
                    money = isinstance(expected, Number) and expected.money
                    actual = _as_written(kind[name][row], expected, scale if money else None)
                    compare(f"{name} in row {row + 1}", actual, expected)
        start[given_rows.kind] += len(given_rows.rows)
    return Outcome(example, tuple(failed), tuple(results), result.state.values)


def _rows(given: GivenRows, scale: Decimal) -> Iterator[dict[str, Value]]:
    def value(cell: Number | Word | None) -> Value:
        if isinstance(cell, Number) and cell.money:
            return CONTEXT.multiply(cell.value, scale)
        return cell.value if cell else None

    for cells in given.rows:
        pairs = zip(given.columns, cells, strict=True)
        yield {name: value(cell) for (name, expected), cell in pairs if not expected}


def _as_written(actual: Value | date, expected: Number | Word, scale: Decimal | None) -> Value:
    """An expected figure is met if the result rounds to it."""
    if isinstance(actual, Decimal) and isinstance(expected, Number):
        return rounded(CONTEXT.divide(actual, scale or 1), places_written(expected.value))
    return actual.isoformat() if isinstance(actual, date) else actual
