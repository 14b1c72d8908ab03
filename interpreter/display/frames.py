"""What lets a result show in a notebook, and become a pandas or Polars frame."""

from __future__ import annotations

import csv
import importlib
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ..errors import Problem, RbcError
from ..model.values import Value, plain
from ..support.saving import csv_text
from .printed_table import Table

_PANDAS = {float: "float64", int: "int64"}


@dataclass(frozen=True, slots=True)
class Records:
    """`columns` gives each name its type: float, int, bool or str. Any but an int may be None."""

    columns: Mapping[str, type]
    rows: Sequence[Sequence[Any]]

    def by_column(self) -> dict[str, list[Any]]:
        return {
            name: [None if row[i] is None else kind(row[i]) for row in self.rows]
            for i, (name, kind) in enumerate(self.columns.items())
        }

    def csv(self) -> str:
        """With every digit of each amount."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(self.columns)
        for row in self.rows:
            writer.writerow(map(_field, row))
        return text.getvalue()


def _field(value: Value | int) -> object:
    if isinstance(value, Decimal):
        return plain(value)
    return csv_text(value) if isinstance(value, str) else value


def number(value: Value) -> Decimal | None:
    return value if isinstance(value, Decimal) else None


def label(value: Value) -> str | None:
    return None if isinstance(value, Decimal) else plain(value)


class Tabular:
    """A class supplies `_table`, which is short, and `_records`, which is whole."""

    __slots__ = ()

    def _table(self) -> Table:
        raise NotImplementedError

    def _records(self) -> Records:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return self._table().html()

    def to_pandas(self) -> Any:
        """A pandas DataFrame, with amounts in float64."""
        pandas, records = _library("pandas"), self._records()
        return pandas.DataFrame(
            {
                name: pandas.Series(values, dtype=_PANDAS.get(records.columns[name]))
                for name, values in records.by_column().items()
            }
        )

    def to_polars(self) -> Any:
        """A Polars DataFrame, with amounts in Float64."""
        records = self._records()
        return _library("polars").DataFrame(records.by_column(), schema=dict(records.columns))


def _library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        hint = f"Install it: python -m pip install {name}"
        raise RbcError(Problem(f"to_{name}() needs {name}", hint=hint)) from error
