"""The NumPy back end: many filings at once, in float64. docs/batch.md is the reference."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from math import prod
from typing import Any

import numpy as np

from ...backends.arrays.buffers import Array
from ...backends.arrays.chunks import Runner, worker_count
from ...errors import InputError
from ...model.addresses import resolve
from ...model.graph import Graph
from ...reading.columns.frames import named_columns, named_index, noted_index
from ..rulebook import Rulebook
from .calculating import calculate
from .chosen_checks import names_by_row
from .columns import BadRow, as_texts, row_name
from .factors import factor_columns, factor_of
from .findings import Findings
from .headings import check_edition, check_index, is_column, plan_columns
from .shapes import Shape, as_rows, common_shape, with_shape

__all__ = ["BadRow", "Batch", "evaluate_many"]


class Batch(dict[str, Array]):
    """An array for each output, by full address. Any spelling of the cell looks it up.

    Amounts are float64, with NaN for no value. Labels and yes/no are objects, with None.
    `bad_rows` lists, in order, the rows that could not be calculated and so have no values. In a
    grid, rows are counted with the last axis running fastest. If cross-checks were asked for,
    `checks` has a mask for each that some row fails.
    """

    def __init__(
        self,
        arrays: Mapping[str, Array],
        graph: Graph,
        bad_rows: Iterable[BadRow] = (),
        checks: Mapping[str, Array] | None = None,
    ) -> None:
        super().__init__(arrays)
        self._graph: Graph | None = graph
        self._names = dict(graph.names)
        self.bad_rows = tuple(bad_rows)
        self._checks, self._shape = checks, next(iter(arrays.values())).shape

    @property
    def checks(self) -> Mapping[str, Array]:
        if self._checks is None:
            raise _UncheckedError("no cross-checks were made: pass checks=True")
        return self._checks

    @cached_property
    def failed_checks(self) -> Array:
        """For each row, a tuple of the names of the checks that it fails."""
        masks = {name: mask.ravel() for name, mask in self.checks.items()}
        lists, codes = names_by_row(masks, prod(self._shape))
        return np.fromiter(lists, object, len(lists)).take(codes).reshape(self._shape)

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


class _UncheckedError(InputError, AttributeError):
    pass


def evaluate_many(
    edition: Rulebook,
    columns: Any,
    outputs: Sequence[str] | None = None,
    *,
    workers: int | None = None,
    recalculate: bool = False,
    checks: bool = False,
) -> Batch:
    """Bad rows, unused columns and totals that differ from their detail each raise a warning."""
    graph = edition.graph
    named = named_columns(columns)
    named += [(n, v) for n, v in named_index(columns) if factor_of(graph, n) or is_column(graph, n)]
    named = [(name, with_shape(name, values)) for name, values in named]
    factors = {i: factor for i, (name, _) in enumerate(named) if (factor := factor_of(graph, name))}
    headings = {i: name for i, (name, _) in enumerate(named) if i not in factors}
    plan = plan_columns(graph, headings, outputs, recalculate=recalculate, checks=bool(checks))
    shape = common_shape(named)
    rows = prod(shape)
    if hasattr(type(columns), "column_names"):
        check_index(graph, noted_index(getattr(columns, "schema", None)), rows)
    read = (*plan.inputs, *plan.kinds, *plan.editions, *factors)
    flat = {i: as_rows(named[i][1], shape) for i in read}
    notes = list(plan.notes)
    stated = {name for i in plan.editions for name in set(as_texts(flat[i]))} - {""}
    for name in sorted(stated) or [""]:
        notes += check_edition(edition, name or None, plan)
    varied, faults = factor_columns(graph, [(name, flat[i]) for i, name in factors.items()], rows)
    runner = Runner(worker_count(workers), compiling=True)
    done = calculate(graph, plan, flat, rows, runner, faults, varied)
    failed = _shaped(done.failed, shape) if checks else None
    batch = Batch(_shaped(done.results, shape), graph, done.bad, failed)
    notes += Findings.of(done, plan.chosen_checks, row_name).warnings()
    if bad := batch.bad_rows:
        count = f"{len(bad):,} of {rows:,} rows could not be calculated (see .bad_rows)"
        notes.append(f"{count}. The first, counting from 0, is {bad[0]}")
    for note in notes:
        warnings.warn(note, stacklevel=3)
    return batch


def _shaped(arrays: dict[str, Array], shape: Shape) -> dict[str, Array]:
    return {name: a.reshape(shape) for name, a in arrays.items()} if len(shape) > 1 else arrays
