"""Calculating many filings and their cross-checks in floats, then exactly where that is unsure."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...backends.arrays.buffers import Array
from ...backends.arrays.chunks import Runner
from ...backends.arrays.program import CHECK_DOUBTS, DOUBTS, FIRST_CHECK, Program, compile_program
from ...backends.exact import State
from ...errors import CalculationError
from ...model.graph import Graph
from ...model.values import Value
from ...reading.numbers import NumberError, to_decimal
from .chosen_checks import NOT_CHECKED, ChosenChecks
from .columns import BadRow, breaches, merge, numbers
from .headings import ColumnPlan

_IN_CENTS = 1e13  # float64 holds the cents of any amount below this.


@dataclass(frozen=True, slots=True)
class Calculated:
    """`failed` has a mask for each check that some row fails. Rows count from 0."""

    results: dict[str, Array]
    bad: list[BadRow]
    failed: dict[str, Array]
    unchecked: list[BadRow]


def calculate(
    graph: Graph,
    plan: ColumnPlan,
    columns: Mapping[int, Any],
    rows: int,
    runner: Runner,
    unread: Iterable[BadRow] = (),
    factors: Mapping[str, Array] | None = None,
) -> Calculated:
    """`columns` has the values of the plan's inputs and kinds, and `unread` the faults so far."""
    inputs, faults = _read(graph, plan.inputs, columns, rows)
    kinds, unanswered = _read(graph, plan.kinds, columns, rows)
    bad: dict[int, BadRow] = {}
    unchecked: dict[int, BadRow] = {}
    for fault in (*unread, *faults, *unanswered):
        (unchecked if fault.cell in plan.for_checks else bad).setdefault(fault.row, fault)
    if plan.recalculate:
        inputs |= _set_aside(graph, inputs)
    inputs |= factors or {}
    program = compile_program(graph, frozenset(inputs), plan.outputs, plan.chosen_checks)
    results, marks = runner.run(program, inputs, rows)
    marks[:, list(bad)] = False
    results = {address: _worded(program, address, codes) for address, codes in results.items()}
    for row in np.flatnonzero(marks[DOUBTS]).tolist():
        if isinstance(exact := _exactly(program, inputs, row), BadRow):
            bad[row] = exact
            continue
        for address, array in results.items():
            array[row] = exact.values[address]
    for array in results.values():
        array[list(bad)] = None
    marks[:, list(bad)] = False
    unchecked = {row: fault for row, fault in unchecked.items() if row not in bad}
    _settle_ties(graph, plan, inputs, marks)
    failed = _failed(program, plan.chosen_checks, inputs | kinds, marks, unchecked)
    return Calculated(results, _in_order(bad), failed, _in_order(unchecked))


def _in_order(faults: Mapping[int, BadRow]) -> list[BadRow]:
    return [faults[row] for row in sorted(faults)]


def _read(
    graph: Graph, names: Mapping[int, str], columns: Mapping[int, Any], rows: int
) -> tuple[dict[str, Array], list[BadRow]]:
    """A name is that of an input or of a kind of company."""
    read: dict[str, Array] = {}
    faults: list[BadRow] = []
    for i, name in names.items():
        cell = graph.cells.get(name)
        column, found = numbers(columns[i], rows, name, cell.unit if cell else "yes/no")
        faults += [*found, *(breaches(column, cell) if cell else ())]
        if name in read:
            column, found = merge(name, read[name], column)
            faults += found
        read[name] = column
    return read, faults


def _set_aside(graph: Graph, inputs: Mapping[str, Array]) -> dict[str, Array]:
    """Each column of totals, blank in the rows that give its detail."""
    kept = {}
    for total, detail in graph.detail.items():
        if total in inputs and (given := [~np.isnan(inputs[a]) for a in detail if a in inputs]):
            kept[total] = np.where(np.logical_or.reduce(given), np.nan, inputs[total])
    return kept


def _worded(program: Program, address: str, codes: Array) -> Array:
    if (unit := program.graph.cells[address].unit) not in ("label", "yes/no"):
        return codes
    words = program.labels if unit == "label" else (False, True)
    positions = np.fmin(codes, np.full_like(codes, len(words))).astype(np.intp)
    return np.array([*words, None], object).take(positions)


def _settle_ties(graph: Graph, plan: ColumnPlan, inputs: Mapping[str, Array], marks: Array) -> None:
    """Parts that add up to their total are usual, and in whole cents need no exact evaluator."""
    rows = np.flatnonzero(marks[CHECK_DOUBTS] & ~marks[DOUBTS])
    for address, column in inputs.items():
        if len(rows) and address in graph.cells and graph.cells[address].unit == "money":
            amounts = np.nan_to_num(column[rows].astype(np.float64)).clip(-_IN_CENTS, _IN_CENTS)
            rows = rows[(np.rint(amounts * 100) / 100 == amounts) & (np.abs(amounts) < _IN_CENTS)]
    if len(rows):
        program = compile_program(graph, frozenset(inputs), (), plan.chosen_checks, cents=True)
        read = (*program.further, *program.factors)
        _, marks[:, rows] = Runner().run(program, {a: inputs[a][rows] for a in read}, len(rows))


def _failed(
    program: Program,
    chosen: ChosenChecks,
    inputs: Mapping[str, Array],
    marks: Array,
    unchecked: dict[int, BadRow],
) -> dict[str, Array]:
    """Adds to `unchecked`. Such a row keeps only the checks of the totals behind its results."""
    if not chosen.checks:
        return {}
    masks, names = marks[FIRST_CHECK:], dict(chosen.totals)
    totals = [i for i, check in enumerate(chosen.checks) if check.name in names]
    for row in np.flatnonzero(marks[DOUBTS] | marks[CHECK_DOUBTS]).tolist():
        made: Sequence[int] = range(len(masks))
        if isinstance(exact := _exactly(program, inputs, row, checking=True), BadRow):
            unchecked.setdefault(row, exact)
            made, exact = totals, _exactly(program, inputs, row)
        if isinstance(exact, State):
            masks[made, row] = [chosen.fails(i, exact) for i in made]
    skipped = np.zeros(marks.shape[1], bool)
    skipped[list(unchecked)] = True
    failed = {}
    for check, mask in zip(chosen.checks, masks, strict=True):
        if mask.any():
            mask = mask if check.name in names else mask & ~skipped
            failed[check.name] = mask & (inputs[check.kind] == 1) if check.kind else mask
    return {name: mask for name, mask in (failed | {NOT_CHECKED: skipped}).items() if mask.any()}


def _exactly(
    program: Program, inputs: Mapping[str, Array], row: int, checking: bool = False
) -> State | BadRow:
    entries: dict[str, Value] = {}
    cells = program.graph.cells
    for address in (*program.inputs, *program.factors, *(program.further if checking else ())):
        if (number := inputs[address].item(row)) == number:
            yes_no = address in cells and cells[address].unit == "yes/no"
            try:
                entries[address] = bool(number) if yes_no else to_decimal(number)
            except NumberError as error:
                return BadRow(row, address, str(error))
    factors = {name: entries.pop(name) for name in program.factors}
    try:
        return (program.checker if checking else program.calculator).run(entries, factors)
    except CalculationError as error:
        return BadRow(row, error.cell, error.cause)
