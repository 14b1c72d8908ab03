"""Totals over groups of rows, and the largest groups."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from heapq import nlargest
from typing import Any

import numpy as np

from ..model.columns import Column
from ..model.formula import OverRows
from ..model.records import folded
from ..support.arithmetic import ZERO
from .vectors import Failure, Index, Vector, apply


@dataclass(frozen=True, slots=True, eq=False)
class Group:
    """One of a ranking's largest. `rows` are the positions of all its rows, ranked or not."""

    kind: str
    name: str
    amount: Decimal
    rows: Index


def grouped(keys: Vector) -> Vector:
    """With one code for each group."""
    return apply(folded, keys).merged()


def totals(function: str, operands: Sequence[Vector], groups: Index, count: int) -> list[Any]:
    """The total of each of `count` groups, given each row's group. An average may have none."""

    def sums(amounts: Vector) -> Vector:
        found = np.full(count, ZERO, object)
        np.add.at(found, groups, amounts.array())
        return Vector.of(np.arange(count), found)

    if function == "sum":
        return list(sums(operands[0]).values)
    if function == "average":
        weighted, weights = sums(apply(operator.mul, *operands)), sums(operands[1])
        return list(apply(lambda a, b: a / b if b else None, weighted, weights).array())
    if function == "distinct":
        keys = grouped(operands[0])
        pairs = groups.astype(np.int64) * len(keys.values) + keys.codes
        groups = np.unique(pairs[~keys.rows_with(None)]) // len(keys.values)
    return list(map(Decimal, np.bincount(groups, minlength=count).tolist()))


def rows_with_keys(wanted: Vector, keys: Vector, numbers: Index) -> Vector:
    """The position of the one row that has each wanted key. `numbers` name rows in a failure."""
    found: dict[Any, int | Failure | None] = dict.fromkeys(wanted.values)
    sought = np.fromiter(map(found.__contains__, map(folded, keys.values)), bool)
    for row in np.flatnonzero(sought[keys.codes]).tolist():
        key = folded(keys.values[keys.codes[row]])
        if key is not None and (first := found[key]) is None:
            found[key] = row
        elif key is not None and isinstance(first, int):
            both = f"rows {numbers[first]} and {numbers[row]} both have"
            found[key] = Failure(f"looks for {key}, which {both}")
    return apply(found.get, wanted)


def largest(
    count: int,
    total: OverRows,
    keys: Vector,
    names: Column | None,
    rows: Index,
    operands: Sequence[Vector],
) -> list[Group]:
    """Of the groups whose total over these `rows` is above zero. Ties go by name.

    A row with no key is a group by itself, and takes its name from `names`.
    """
    every, merged = np.arange(len(keys)), grouped(keys)
    codes = np.where(merged.rows_with(None), len(merged.values) + every, merged.codes)
    ranked, first, groups = np.unique(codes[rows], return_index=True, return_inverse=True)
    each = enumerate(totals(total.function, operands, groups, len(ranked)))
    amounts = {group: amount for group, amount in each if type(amount) is Decimal and amount > 0}
    least = min(nlargest(count, amounts.values()), default=ZERO)

    def name(row: int) -> str:
        return str(keys.values[keys.codes[row]] or (names and names.values[names.codes[row]]) or "")

    near = sorted((-a, name(rows[first[g]]), g) for g, a in amounts.items() if a >= least)
    return [Group(total.kind, n, -a, every[codes == ranked[g]]) for a, n, g in near[:count]]
