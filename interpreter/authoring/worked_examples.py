"""Running the worked examples of a page or proposal, on the formula as it stood there."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal

from ..calculation.reconciliation import places_written
from ..edition import Edition
from ..errors import Problem, RbcError
from ..model.book import Example
from ..model.filing import Entry, Filing
from ..model.formula import Number, Word
from ..model.values import Value, plain
from ..support.arithmetic import CONTEXT, rounded


def failures(stage: Edition, example: Example) -> Iterator[Problem]:
    graph = stage.graph
    scale = example.scale.value if example.scale else Decimal(1)

    def failure(message: str) -> Problem:
        return Problem(f'example "{example.title}": {message}', example.place)

    entries = []
    for pointer, given in example.given:
        cell = graph.cells[graph.address_of(pointer)]
        if not cell.is_input:
            yield failure(f"{cell.address} is calculated, so it cannot be given")
        value = given.value
        if isinstance(value, Decimal) and cell.unit == "money":
            value = CONTEXT.multiply(value, scale)
        entries.append(Entry(cell.address, value))
    try:
        result = stage.evaluate(Filing(tuple(entries), stage.label))
    except RbcError as error:
        yield failure(error.problems[0].message)
        return
    for pointer, expected in example.expected:
        cell = graph.cells[graph.address_of(pointer)]
        actual = _as_written(
            result[cell.address], expected, scale if cell.unit == "money" else None
        )
        if actual != expected.value:
            wanted = expected.text if isinstance(expected, Number) else plain(expected.value)
            yield failure(
                f"{cell.address} is {plain(actual) or 'no value'}, not {wanted or 'no value'}"
            )


def _as_written(actual: Value, expected: Number | Word, scale: Decimal | None) -> Value:
    """An expected figure is met if the result rounds to it."""
    if isinstance(actual, Decimal) and isinstance(expected, Number):
        return rounded(CONTEXT.divide(actual, scale or 1), places_written(expected.value))
    return actual
