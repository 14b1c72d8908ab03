"""The NumPy back end: many filings at once, in float64. docs/batch.md is the reference."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from math import prod
from typing import Any

import numpy as np

from ...backends.arrays.chunks import Array, run, worker_count
from ...backends.arrays.program import Program, compile_program
from ...errors import CalculationError, InputError
from ...model.addresses import resolve
from ...model.graph import Graph
from ...model.values import Value
from ...reading.numbers import NumberError, to_decimal
from ..rulebook import Rulebook
from .columns import BadRow, as_texts, breaches, merge, named_columns, named_index, numbers
from .factors import factor_columns, factor_of
from .headings import ColumnPlan, check_edition, is_column, plan_columns
from .shapes import as_rows, common_shape, with_shape

__all__ = ["BadRow", "Batch", "evaluate_many"]


class Batch(dict[str, Array]):
    """An array for each output, by full address. Any spelling of the cell looks it up.

    Amounts are float64, with NaN for no value. Labels and yes/no are objects, with None.
    `bad_rows` lists, in order, the rows that could not be calculated and so have no values. In a
    grid, rows are counted with the last axis running fastest.
    """

    def __init__(
        self, arrays: Mapping[str, Array], graph: Graph, bad_rows: Iterable[BadRow] = ()
    ) -> None:
        super().__init__(arrays)
        self._graph: Graph | None = graph
        self._names = dict(graph.names)
        self.bad_rows = tuple(bad_rows)

    def _address(self, cell: object) -> str | None:
        with suppress(InputError):
            found = resolve(self._graph, cell) if self._graph else self._names.get(str(cell))
            return found if super().__contains__(found) else None
        return None

    def __missing__(self, cell: str) -> Array:
        if address := self._address(cell):
            return self[address]
        raise _AbsentError(f"{cell!r} is not among the outputs, which are {', '.join(self)}")

    def __contains__(self, cell: object) -> bool:
        return super().__contains__(cell) or self._address(cell) is not None

    def get(self, cell: str, default: Any = None, /) -> Any:
        return self[cell] if cell in self else default  # noqa: SIM401

    def __getstate__(self) -> dict[str, object]:
        """A graph cannot be pickled, so a copy knows only full addresses and names."""
        return {**vars(self), "_graph": None}


class _AbsentError(InputError, KeyError):
    pass


def evaluate_many(
    edition: Rulebook,
    columns: Any,
    outputs: Sequence[str] | None = None,
    *,
    workers: int | None = None,
    recalculate: bool = False,
) -> Batch:
    """Bad rows and unused columns each raise a warning."""
    graph = edition.graph
    named = named_columns(columns)
    named += [(n, v) for n, v in named_index(columns) if factor_of(graph, n) or is_column(graph, n)]
    named = [(name, with_shape(name, values)) for name, values in named]
    factors = {i: factor for i, (name, _) in enumerate(named) if (factor := factor_of(graph, name))}
    headings = {i: name for i, (name, _) in enumerate(named) if i not in factors}
    plan = plan_columns(graph, headings, outputs, recalculate=recalculate)
    shape = common_shape(named)
    rows = prod(shape)
    flat = {i: as_rows(named[i][1], shape) for i in (*plan.inputs, *plan.editions, *factors)}
    notes = list(plan.notes)
    stated = {name for i in plan.editions for name in set(as_texts(flat[i]))} - {""}
    for name in sorted(stated) or [""]:
        notes += check_edition(edition, name or None, plan)
    varied, faults = factor_columns(graph, [(name, flat[i]) for i, name in factors.items()], rows)
    batch = calculate(graph, plan, flat, rows, workers, faults, varied)
    if len(shape) > 1:
        batch.update({address: array.reshape(shape) for address, array in batch.items()})
    if bad := batch.bad_rows:
        count = f"{len(bad):,} of {rows:,} rows could not be calculated (see .bad_rows)"
        notes.append(f"{count}. The first, counting from 0, is {bad[0]}")
    for note in notes:
        warnings.warn(note, stacklevel=3)
    return batch


def calculate(
    graph: Graph,
    plan: ColumnPlan,
    columns: Mapping[int, Any],
    rows: int,
    workers: int | None,
    unread: Iterable[BadRow] = (),
    factors: Mapping[str, Array] | None = None,
) -> Batch:
    """`columns` has the values of the plan's inputs, and `unread` the rows known to be bad."""
    inputs: dict[str, Array] = {}
    faults = list(unread)
    for i, address in plan.inputs.items():
        column, found = numbers(columns[i], rows, address, graph.cells[address].unit)
        faults += [*found, *breaches(column, graph.cells[address])]
        if address in inputs:
            column, found = merge(address, inputs[address], column)
            faults += found
        inputs[address] = column
    if plan.recalculate:
        inputs |= _set_aside(graph, inputs)
    inputs |= factors or {}
    bad = {fault.row: fault for fault in reversed(faults)}
    program = compile_program(graph, frozenset(inputs), plan.outputs)
    results, doubtful = run(program, inputs, rows, worker_count(workers))
    doubtful[list(bad)] = False
    for address, codes in results.items():
        if (unit := graph.cells[address].unit) in ("label", "yes/no"):
            words = program.labels if unit == "label" else (False, True)
            positions = np.fmin(codes, np.full_like(codes, len(words))).astype(np.intp)
            results[address] = np.array([*words, None], object)[positions]
    for row in np.flatnonzero(doubtful).tolist():
        exact = _exactly(program, inputs, row)
        if isinstance(exact, BadRow):
            bad[row] = exact
            continue
        for address, array in results.items():
            array[row] = exact[address]
    for array in results.values():
        array[list(bad)] = None
    return Batch(results, graph, (bad[row] for row in sorted(bad)))


def _set_aside(graph: Graph, inputs: Mapping[str, Array]) -> dict[str, Array]:
    """Each column of totals, blank in the rows that give its detail."""
    kept = {}
    for total, detail in graph.detail.items():
        if total in inputs and (given := [~np.isnan(inputs[a]) for a in detail if a in inputs]):
            kept[total] = np.where(np.logical_or.reduce(given), np.nan, inputs[total])
    return kept


def _exactly(program: Program, inputs: Mapping[str, Array], row: int) -> dict[str, Value] | BadRow:
    entries: dict[str, Value] = {}
    cells = program.graph.cells
    for address in (*program.inputs, *program.factors):
        if (number := inputs[address].item(row)) == number:
            yes_no = address in cells and cells[address].unit == "yes/no"
            try:
                entries[address] = bool(number) if yes_no else to_decimal(number)
            except NumberError as error:
                return BadRow(row, address, str(error))
    factors = {name: entries.pop(name) for name in program.factors}
    try:
        return program.calculator.run(entries, factors).values
    except CalculationError as error:
        address, _, rest = error.problems[0].message.partition(", ")
        return BadRow(row, address, rest.rpartition('", ')[2])
