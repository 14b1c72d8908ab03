"""The audit trail: each row's category, and the reason for it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields
from decimal import Decimal, localcontext
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import Problem, SpecError, printable, suggest
from ..language.row_units import RowUnits
from ..model.records import RecordField, Words
from ..records.vectors import Index, Vector, apply
from ..support.arithmetic import DISPLAY
from ..support.saving import csv_quoted, csv_text
from .calculating import Cohorts
from .outcome import Decision, cents, percent
from .scheme import COHORTS, Scheme

_BLOCK_ROWS = 20_000
_MENTION = re.compile(r"\[\[(\w+)\]\]")
_ANSWERS = {True: "yes", False: "no", None: ""}
# The columns whose field has another name.
_FIELDS = {"row": "row_number", "in_force": "net_in_force", "reserves": "net_reserves"}
_FIELDS |= {"net_amount_at_risk": "net_at_risk"}
_HEADINGS = [each.name for each in fields(Decision)]


def decisions(cohorts: Cohorts, scheme: Scheme) -> Iterator[Decision]:
    columns = _columns(cohorts, scheme)
    for block in _blocks(cohorts, str):
        with localcontext(DISPLAY):
            reasons = block.texts("reason")
        values = (each.values[each.codes[block.rows]].tolist() for each in columns.values())
        yield from map(Decision, *values, reasons)


def write_trail(path: Path, cohorts: Cohorts, scheme: Scheme) -> None:
    columns = _columns(cohorts, scheme)
    writers: dict[str, Callable[[Any], str]] = {
        "row": str,
        "id": lambda name: csv_quoted(csv_text(printable(name))),
        **dict.fromkeys(("affiliated", "by_default"), _ANSWERS.__getitem__),
        **dict.fromkeys(("in_force", "reserves", "net_amount_at_risk"), _exactly),
    }
    # Excel reads a CSV file as UTF-8 only when it starts with a byte-order mark.
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as stream:
        stream.write(",".join(_HEADINGS) + "\n")
        for block in _blocks(cohorts, printable):
            with localcontext(DISPLAY):
                cells = [
                    block.texts(name).tolist()
                    if name in ("minimum_margin", "margin_available")
                    else _written(column, block.rows, writers.get(name, csv_quoted)).tolist()
                    for name, column in columns.items()
                ]
                reasons = map(csv_quoted, block.texts("reason").tolist())
            stream.write("\n".join(map(",".join, zip(*cells, reasons, strict=True))) + "\n")


def _columns(cohorts: Cohorts, scheme: Scheme) -> dict[str, Vector]:
    """All but the reason."""
    lines = {target.name: target.address for target in scheme.targets}
    special = {name: cohorts[name].blank_as("") for name in ("id", "product")}
    special["line"] = apply(lines.get, cohorts["category"])
    special["affiliated"] = apply(
        lambda basis, answer: None if basis == "direct" else answer == "yes",
        cohorts["basis"],
        cohorts["affiliated"],
    )
    return {n: special[n] if n in special else cohorts[_FIELDS.get(n, n)] for n in _HEADINGS[:-1]}


def _exactly(amount: Decimal | None) -> str:
    if amount is None:
        return ""
    text = str(amount)  # Three times as quick as a format, but it may have an exponent.
    return f"{amount:f}" if "E" in text else text


def _written(column: Vector, rows: Index, write: Callable[[Any], str]) -> Index:
    codes = column.codes[rows]
    if len(column.values) > len(codes):
        return np.fromiter(map(write, column.values[codes].tolist()), object, len(codes))
    return np.fromiter(map(write, column.values.tolist()), object, len(column.values))[codes]


def _blocks(cohorts: Cohorts, clean: Callable[[str], str]) -> Iterator[_Block]:
    rows = cohorts.engine.every(COHORTS)
    for start in range(0, len(rows), _BLOCK_ROWS):
        yield _Block(cohorts, rows[start : start + _BLOCK_ROWS], clean)


@dataclass
class _Block:
    """Some rows, whose fields are put into words as they are needed. Each text is made `clean`."""

    cohorts: Cohorts
    rows: Index
    clean: Callable[[str], str]
    _texts: dict[str, Index] = field(default_factory=dict)

    def texts(self, name: str, within: tuple[RecordField, ...] = ()) -> Index:
        """A text that the spec wrote may name other fields. One from a user's file never does."""
        if name in self._texts:
            return self._texts[name]
        declared = self.cohorts.engine.kind(COHORTS).fields
        if name not in declared or declared[name] in within:
            message = f"a text here names [[{name}]], which is no other field"
            raise SpecError(Problem(message, within[-1].place, suggest(name, declared)))
        own, column = declared[name], self.cohorts[name]
        found = _written(column, self.rows, self._writer(own))
        if own.type == "text" and self._is_written_in_spec(own):
            codes = column.codes[self.rows]
            for code in np.unique(codes).tolist():
                chosen = codes == code
                parts = _MENTION.split(self.clean(column.values[code] or ""))
                pieces = (
                    self.texts(part, (*within, own))[chosen].tolist() if i % 2 else repeat(part)
                    for i, part in enumerate(parts)
                )
                if parts[1:]:
                    found[chosen] = np.fromiter(map("".join, zip(*pieces, strict=False)), object)
        self._texts[name] = found
        return found

    def _is_written_in_spec(self, own: RecordField) -> bool:
        known = RowUnits(self.cohorts.engine.book, [], COHORTS).words
        return bool(not own.given and own.formula and known(own.formula))

    def _writer(self, own: RecordField) -> Callable[[Any], str]:
        words = self.cohorts.engine.book.definitions.get(str(own.words))
        endless = dict(words.spellings).get("infinity") if isinstance(words, Words) else None

        def write(value: Any) -> str:
            if not isinstance(value, Decimal):
                return "" if value is None else self.clean(str(value))
            if not value.is_finite():
                return self.clean(endless[0]) if endless else "infinity"
            if own.type == "rate":
                return percent(value)
            unit = f" {own.units[0]}{'s' * (value != 1)}" if own.units else ""
            return self.clean(f"{value.normalize():f}{unit}")

        if own.type == "money" and not own.yearly:
            return lambda amount: "" if amount is None else cents(amount)
        return write
