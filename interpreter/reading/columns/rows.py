"""Sorting a table's rows into records, totals, and lines of text such as footers."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from typing import Literal

import numpy as np

from ...model.columns import NUMBER_TYPES, RowProblem, SkippedRow
from ..numbers import is_number
from ..scales import units_row
from ..spills import QUOTE_HINT, spill_message
from ..tables import Table
from .cells import Cells, Codes
from .headings import heading_key
from .totals import Candidate, may_hold_total

# Short enough that the rows die young, which keeps Python's garbage collector idle.
_BLOCK_ROWS = 2_000
_FILLER = re.compile(r"[-xX.\s]*|[0-9]*9{5}\.?").fullmatch
_FOOTER = re.compile(
    r"\W*(?:source|notes?|page|printed|generated|prepared|exported|run|report|as of|end of)\b", re.I
).match
_COUNT = re.compile(r"\W*(?:(?:record|row) count|rows|records|count|number of .*)\W*", re.I)
# What a number that holds a comma could have left in the next column, and in one of numbers.
_SPILT = re.compile(r"\n *[0-9]{2,3}(?![0-9])")
_ANY_DIGIT = re.compile(r"\n *[0-9]")
_LEADING_ZERO = re.compile(r"\n0[0-9]{2}")


class Rows:
    """Gathers a table's rows as codes. Only a row that a whole column shows to be odd is looked at.

    A candidate for a total stays among the rows, with any problems, until all have been seen.
    """

    def __init__(self, table: Table, cells: Mapping[str, Cells], at: Mapping[str, int]) -> None:
        self._table, self._cells, self._at = table, cells, at
        self._numbers = self._of(*NUMBER_TYPES)
        self._labels = self._of("label")
        self._keys = self._of("identifier") or self._of("text")
        self._titles = {tuple(filter(None, fields)) for _, fields in table.titles}
        self.count = 0
        self.numbers: list[np.ndarray] = []
        self.codes: dict[str, list[Codes]] = {name: [] for name in cells}
        self.problems: list[RowProblem] = []
        self.candidates: list[Candidate] = []
        self.skipped: list[tuple[int, SkippedRow]] = []

    def _of(self, *types: str) -> list[str]:
        return [name for name, cells in self._cells.items() if cells.field.type in types]

    def read(self, amount: str | None, progress: Callable[[int], object] | None) -> None:
        records = self._table.records()
        while block := list(islice(records, _BLOCK_ROWS)):
            self._read(block, amount)
            if progress:
                progress(self.count)

    def _read(self, block: list[tuple[int, list[str]]], amount: str | None) -> None:
        numbers, rows = zip(*block, strict=True)
        width, odd = len(self._table.headings), set[int]()
        even: Sequence[list[str]] = rows
        if set(map(len, rows)) != {width}:
            odd = {i for i, row in enumerate(rows) if len(row) != width}
            even = [row if len(row) == width else (row + [""] * width)[:width] for row in rows]
        texts = list(zip(*even, strict=True))
        codes = {name: cells.codes(texts[self._at[name]]) for name, cells in self._cells.items()}
        described = np.zeros(len(rows), bool)
        for name in self._labels:
            described |= codes[name] > 0
        odd.update(self._odd(texts, codes, described, amount))
        kept, passed = np.ones(len(rows), bool), 0
        for i in sorted(odd):
            own = {name: int(each[i]) for name, each in codes.items()}
            index = self.count + i - passed
            if not self._admit(index, numbers[i], rows[i], own, bool(described[i]), amount):
                kept[i], passed = False, passed + 1
        self.numbers.append(np.array(numbers, np.int64)[kept])
        for name, each in codes.items():
            self.codes[name].append(each[kept])
        self.count += len(rows) - passed

    def _odd(
        self,
        texts: list[tuple[str, ...]],
        codes: Mapping[str, Codes],
        described: np.ndarray,
        amount: str | None,
    ) -> Iterable[int]:
        """Every row that may be bad or no record."""
        table, numeric = self._table, [self._at[name] for name in self._numbers]
        odd, empty = np.zeros(len(described), bool), np.ones(len(described), bool)
        for name, each in codes.items():
            odd |= each < 0
            empty &= each == 0 if name in self._numbers or not numeric else True
        yield from np.flatnonzero(odd | empty).tolist()
        if amount and self._keys + self._labels:
            keys = [(name, texts[self._at[name]]) for name in self._keys]
            for i in np.flatnonzero(~described).tolist():
                if not any(self._is_key(name, column[i]) for name, column in keys):
                    yield i
        for i, column in enumerate(texts):
            tests: list[Callable[[str], object]] = []
            if i == 0:
                tests.append(lambda text: "#" in text or f"\n{table.headings[0]}\n" in text)
            if i in table.spills.watched:
                tests.append((_SPILT if table.headings[i] else _ANY_DIGIT).search)
            if i in numeric and i - 1 in numeric:
                tests.append(_LEADING_ZERO.search)
            if amount and i not in numeric:
                tests.append(lambda text: may_hold_total([text]))
            whole = "\n".join(("", *column, "")) if tests else ""
            for test in (test for test in tests if test(whole)):
                found = {text for text in set(column) if test(f"\n{text}\n")}
                yield from (row for row, text in enumerate(column) if text in found)

    def _is_key(self, name: str, text: str) -> bool:
        """Whether this can be a record's own identifier."""
        if _FILLER(text) or may_hold_total([text.strip()]) or _COUNT.fullmatch(text):
            return False
        length = self._cells[name].field.length
        return not length or (len(text) < 2 * length and any(map(str.isdigit, text)))

    def _admit(
        self,
        index: int,
        number: int,
        fields: list[str],
        codes: Mapping[str, int],
        described: bool,
        amount: str | None,
    ) -> bool:
        """Whether an odd row stays among the records."""
        table = self._table
        row = next(table.rows(records=[(number, fields)]), None)
        filled = [text.strip() for text in fields if text.strip()]
        cell = {name: "".join(fields[i : i + 1]).strip() for name, i in self._at.items()}
        if not filled:
            return False
        headings = (table.headings[i] for i in self._at.values())
        if all(
            heading_key(a) == heading_key(b) for a, b in zip(cell.values(), headings, strict=True)
        ):
            return self._skip(number, "heading", filled)
        if row is None or tuple(filled) in self._titles:
            return self._skip(number, "text", filled)
        labels = [text for text in filled if not is_number(text) and not _FILLER(text)]
        keyed = any(self._is_key(name, cell[name]) for name in self._keys)
        worded = may_hold_total(labels)
        broken = row.problem is not None and (len(fields) == 1 and type(fields[0]) is not str)
        if not broken and self._numbers and self._is_text(filled, cell, described):
            return self._skip(number, "text", filled)
        if amount and not broken and (worded or not (keyed or described)):
            self.candidates.append(Candidate(index, number, labels, keyed, described))
        if row.problem:
            self.problems.append(RowProblem(index, "", row.problem.message, row.problem.hint))
            return True
        for name, code in codes.items():
            if code < 0:
                error = self._cells[name].errors[~code]
                self.problems.append(RowProblem(index, name, str(error), error.hint))
            elif cell[name][:1] == "0" and table.spills.ends_at(fields, i := self._at[name]):
                cause = spill_message(f"{fields[i - 1]},{fields[i]}")
                self.problems += [RowProblem(index, "", cause, QUOTE_HINT)] * (
                    name in self._numbers
                )
        return True

    def _is_text(self, filled: list[str], cell: Mapping[str, str], described: bool) -> bool:
        """Whether the row is a section's title, a row of units, a count of rows or a footnote."""
        amounts = [cell[name] for name in self._numbers if cell[name]]
        if len(filled) == 2 and _COUNT.fullmatch(filled[0]) and is_number(filled[1]):
            return True
        if not described and units_row(amounts):
            return True
        if any(map(is_number, amounts)):
            return False
        if len(filled) == 1:  # But a lone code, or a lone word in place of a number, is a record.
            return " " in filled[0] or not (amounts or any(map(str.isdigit, filled[0])))
        ruled = all(map(_FILLER, filled)) or not any(map(str.isalnum, "".join(filled)))
        noted = _FOOTER(filled[0]) or filled[0].endswith(":") or filled[0].count(" ") > 3
        return ruled or (bool(noted) and not described and not _is_code(filled[0]))

    def _skip(self, number: int, kind: Literal["heading", "text"], filled: list[str]) -> bool:
        row = SkippedRow(self._table.layout.place(number), kind, ", ".join(filled)[:200])
        self.skipped.append((number, row))
        return False


def _is_code(text: str) -> bool:
    return re.fullmatch(r"notes? ?[0-9]+", text, re.IGNORECASE) is not None
