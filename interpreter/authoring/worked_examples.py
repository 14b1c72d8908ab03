"""Running the worked examples of a page or proposal, on the formula as it stood there."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from weakref import WeakKeyDictionary

from ..calculation.reconciliation import places_written
from ..edition import Edition
from ..errors import Problem, RbcError
from ..model.book import Book, Example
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

    entries = []
    for pointer, given in example.given:
        cell = graph.cells[graph.address_of(pointer)]
        if not cell.is_input:
            fail(f"{cell.address} is calculated, so it cannot be given")
        value = given.value
        if isinstance(value, Decimal) and cell.unit == "money":
            value = CONTEXT.multiply(value, scale)
        entries.append(Entry(cell.address, value))
    try:
        result = stage.evaluate(Filing(tuple(entries), stage.label))
    except RbcError as error:
        fail(error.problems[0].message)
        return Outcome(example, tuple(failed))
    results = []
    for pointer, expected in example.expected:
        cell = graph.cells[graph.address_of(pointer)]
        actual = _as_written(
            result[cell.address], expected, scale if cell.unit == "money" else None
        )
        results.append(actual)
        if actual != expected.value:
            wanted = expected.text if isinstance(expected, Number) else plain(expected.value)
            fail(f"{cell.address} is {plain(actual) or 'no value'}, not {wanted or 'no value'}")
    return Outcome(example, tuple(failed), tuple(results), result.state.values)


def _as_written(actual: Value, expected: Number | Word, scale: Decimal | None) -> Value:
    """An expected figure is met if the result rounds to it."""
    if isinstance(actual, Decimal) and isinstance(expected, Number):
        return rounded(CONTEXT.divide(actual, scale or 1), places_written(expected.value))
    return actual
