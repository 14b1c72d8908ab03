"""Correlation matrices: written whole, kept as a factor for each pair, and always consistent."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from ..errors import Problem
from ..model.book import Bounds, Definition, Factor, Matrix
from ..model.formula import Number
from .draft import Draft
from .factor_tables import members
from .specfile import Item
from .statement import Clause

_BOUNDS = Bounds(Number(Decimal(-1), "-1"), Number(Decimal(1), "1"))
_LARGEST = 30


def define_matrix(draft: Draft, item: Item) -> None:
    statement = item.statement
    name, rows = statement.key, statement.each("row")
    old = draft.definitions.get(name)
    caption = statement.get("caption", old.caption if old else "")
    for member in members(draft, name):
        if old:
            draft.changed["name", member] = statement.place
        if rows:
            del draft.definitions[member]
        elif citation := statement.get("cite"):
            draft.definitions[member] = replace(draft.definitions[member], citation=citation)
    if old and not rows:
        draft.definitions[name] = replace(
            old, caption=caption, citation=statement.get("cite", old.citation)
        )
        return
    home = (item.citation, statement.place, item.page, item.passage)
    matrix = Matrix(name, caption, *home, tuple(row.value[0] for row in rows))
    if problems := list(_misshapen(matrix, rows)):
        draft.problems += problems
        draft.definitions[name] = Definition(name, caption, *home)
        return
    draft.definitions[name] = matrix
    for (i, j), pair in matrix.pairs.items():
        title = f"{caption or name}: {matrix.keys[i]} with {matrix.keys[j]}"
        where = (item.citation, rows[i].place, item.page, item.passage)
        draft.definitions[pair] = Factor(pair, title, *where, rows[i].value[1][j], _BOUNDS)


def _misshapen(matrix: Matrix, rows: Sequence[Clause]) -> Iterator[Problem]:
    keys, size = matrix.keys, len(rows)
    if not 2 <= size <= _LARGEST:
        hint = "Indent each row beneath it, as in: row credit 1 0.25"
        yield Problem(f"a matrix has 2 to {_LARGEST} rows", matrix.place, hint)
    elif len(set(keys)) < size or len(set(matrix.pairs.values())) < len(matrix.pairs):
        yield Problem("the rows of a matrix need keys that tell them apart", matrix.place)
    elif short := [row for row in rows if len(row.value[1]) != size]:
        for row in short:
            yield Problem(f"this row needs {size} entries, one for each row", row.place)
    else:
        for i, row in enumerate(rows):
            entries = row.value[1]
            if entries[i].value != 1 or any(entry.money for entry in entries):
                message = f"correlations are plain numbers, and that of {keys[i]} with itself is 1"
                yield Problem(message, row.place)
            for j, entry in enumerate(entries[:i]):
                if (mirror := rows[j].value[1][i]).value != entry.value:
                    message = (
                        f"the matrix is not symmetric: {keys[i]} with {keys[j]} is {entry.text}"
                    )
                    related = ((f"{keys[j]} with {keys[i]} is {mirror.text}", rows[j].place),)
                    yield Problem(message, row.place, related=related)


def inconsistency(matrix: Matrix, values: Mapping[str, Decimal]) -> str:
    """Why no risks could have these correlations, by exact elimination; nothing if they could."""
    rows = matrix.grid(lambda name: Fraction(values[name]), Fraction(1))
    for i, row in enumerate(rows):
        pivot = row[i]
        if pivot < 0 or (pivot == 0 and any(row[i:])):
            last = i if pivot else next(j for j in range(i, len(row)) if row[j])
            keys = ", ".join(dict.fromkeys([*matrix.keys[: i + 1], matrix.keys[last]]))
            cause = f"{keys} cannot all have these correlations"
            return f"{matrix.name} is not positive semidefinite: {cause}"
        for below in rows[i + 1 :] if pivot else ():
            scale = below[i] / pivot
            below[:] = [entry - scale * above for entry, above in zip(below, row, strict=True)]
    return ""
