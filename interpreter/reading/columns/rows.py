"""Reading a block of rows, and telling records from totals, titles and footers."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...model.columns import NUMBER_TYPES, RowProblem, SkippedRow
from ..fields import Fault
from ..headers import numbers_columns
from ..numbers import is_number
from ..scales import units_row
from ..spills import QUOTE_HINT, spill_message
from ..tables import Table
from .cells import Cells, Codes
from .headings import heading_key
from .totals import Candidate, may_hold_total

_FILLER = re.compile(r"[-xX.\s]*|[0-9]*9{5}\.?").fullmatch
_FOOTER = re.compile(
    r"(?i)\W*(?:source|notes?(?! ?[0-9]+$)|page|printed|generated|prepared|exported|run|report"
    r"|as of|end of)\b"
).match
_COUNT = re.compile(r"\W*(?:(?:record|row) count|rows|records|count|number of .*)\W*", re.I)
_STATISTIC = re.compile(r"(?i)\W*(?:(?:weighted|wtd\.?) )?(?:average|avg|mean|median|min|max)\W*")
# Whether a cell is only dashes or a unit, as under a heading.
is_rule = re.compile(
    r"(?i)[-\u2010-\u2015\u2212=_$%#'()\s]*+(?:000(?:,?000)?'?s?\)?|units?|usd\)?)?\s*"
).fullmatch
# What a number that holds a comma could have left in the next column, and in one of numbers.
_SPILT = re.compile(r"\n *[0-9]{2,3}(?![0-9])")
_ANY_DIGIT = re.compile(r"\n *[0-9]")
_FEW = 10
_LEADING_ZERO = re.compile(r"\n0[0-9]{2}")


@dataclass(slots=True)
class Block:
    """Some rows of a table: their numbers, and the codes of their cells by field.

    A row that may be a total is still among them, with any problems that it would have as a record.
    """

    numbers: NDArray[np.int64]
    codes: dict[str, Codes]
    problems: list[RowProblem] = field(default_factory=list)
    candidates: list[Candidate] = field(default_factory=list)
    skipped: list[SkippedRow] = field(default_factory=list)
    # The numbers of records that start as a comment does.
    commented: list[int] = field(default_factory=list)
    empty: int = 0


class BlockReader:
    """Reads rows a column at a time. Only a row that some column shows to be odd is looked at.

    `at` has each field's position, and `amount` is the field that a total would add up. With
    `footers`, a line of text is passed over; without, it is a record like any other.
    """

    def __init__(
        self,
        table: Table,
        cells: Mapping[str, Cells],
        at: Mapping[str, int],
        amount: str | None = None,
        footers: bool = True,
    ) -> None:
        self._table, self._cells, self._at, self._amount = table, cells, at, amount
        self._numbers = self._of(*NUMBER_TYPES)
        self._labels = self._of("label")
        self._ids = self._of("identifier")[:1]
        self._keys = self._of("identifier") or self._of("text")
        self._footers = footers and bool(self._numbers)
        self._titles = {tuple(filter(None, fields)) for _, fields in table.titles}

    def _of(self, *types: str) -> list[str]:
        return [name for name, cells in self._cells.items() if cells.field.type in types]

    def block(self, records: Sequence[tuple[int, list[str]]], first_index: int = 0) -> Block:
        numbers, rows = [number for number, _ in records], [fields for _, fields in records]
        width, odd, even = len(self._table.headings), set[int](), rows
        if set(map(len, rows)) != {width}:
            odd = {i for i, row in enumerate(rows) if len(row) != width}
            even = [row if len(row) == width else (row + [""] * width)[:width] for row in rows]
        texts = list(zip(*even, strict=True)) or [()] * width
        codes = {name: cells.codes(texts[self._at[name]]) for name, cells in self._cells.items()}
        block = Block(np.array(numbers, np.int64), codes)
        described = np.zeros(len(rows), bool)
        for name in self._labels:
            described |= codes[name] > 0
        passed: list[int] = []
        if numbers[:1] == [self._table.header_row + 1] and self._footers:
            odd.add(0)  # It may only number the columns.
        for i in sorted(odd.union(self._odd(texts, codes, described))):
            index = first_index + i - len(passed)
            if not self._admit(block, i, index, rows[i], bool(described[i])):
                passed.append(i)
        if passed:
            block.numbers = np.delete(block.numbers, passed)
            block.codes = {name: np.delete(each, passed) for name, each in codes.items()}
        return block

    def _odd(
        self,
        texts: list[tuple[str, ...]],
        codes: Mapping[str, Codes],
        described: NDArray[np.bool_],
    ) -> Iterable[int]:
        """Every row that may be bad or no record."""
        table, numeric = self._table, [self._at[name] for name in self._numbers]
        amount = self._amount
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
        for name in self._ids if amount else ():  # A row with no id, among rows that have one.
            unnamed = np.flatnonzero(codes[name] == 0).tolist()
            yield from unnamed if len(unnamed) <= min(_FEW, len(described) // 2) else ()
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
        if _FILLER(text) or may_hold_total([text.strip()]) or _is_summary(text):
            return False
        length = self._cells[name].field.length
        return not length or (len(text) < 2 * length and any(map(str.isdigit, text)))

    def _admit(self, block: Block, i: int, index: int, fields: list[str], described: bool) -> bool:
        """Whether the block's odd row `i` stays among the records, where it would be at `index`."""
        table, number = self._table, int(block.numbers[i])
        filled = [text.strip() for text in fields if text.strip()]
        if not filled:
            block.empty += 1
            return False
        row = next(table.rows(records=[(number, fields)]), None)
        cell = {name: "".join(fields[at : at + 1]).strip() for name, at in self._at.items()}
        broken = len(fields) == 1 and type(fields[0]) is Fault
        repeated = {_same(cell[n], table.headings[at]) for n, at in self._at.items()} == {True}
        titled = self._footers and not broken and self._is_text(filled, cell, described)
        titled |= self._footers and number == table.header_row + 1 and numbers_columns(filled)
        if row is None or repeated or titled:
            kind: Literal["heading", "text"] = "heading" if repeated else "text"
            block.skipped.append(SkippedRow(table.layout.place(number), number, kind, fields))
            return False
        if fields[0].startswith("# "):
            block.commented.append(number)
        if self._amount and not broken:
            labels = [text for text in filled if not is_number(text) and not _FILLER(text)]
            worded = may_hold_total(labels)
            # Both records and totals may have a code of zeros.
            codes = [name for name in self._keys if not worded or cell[name].strip("0- ")]
            keyed = any(self._is_key(name, cell[name]) for name in codes)
            unnamed = any(not cell[name] for name in self._ids)
            if worded or not (keyed or (described and not unnamed)):
                block.candidates.append(Candidate(index, number, labels, keyed, described))
        if row.problem:
            block.problems.append(RowProblem(index, "", row.problem.message, row.problem.hint))
            return True
        for name, at in self._at.items():
            spilt = name in self._numbers and cell[name][:1] == "0"
            if spilt and table.spills.ends_at(fields, at):
                cause = spill_message(f"{fields[at - 1]},{fields[at]}")
                block.problems.append(RowProblem(index, "", cause, QUOTE_HINT))
            elif (code := block.codes[name][i]) < 0:
                error = self._cells[name].errors[~code]
                block.problems.append(RowProblem(index, name, str(error), error.hint))
        return True

    def _is_text(self, filled: list[str], cell: Mapping[str, str], described: bool) -> bool:
        """Whether the row is a title, a rule, a row of units, a count of rows or a footnote."""
        amounts = [cell[name] for name in self._numbers if cell[name]]
        if tuple(filled) in self._titles or all(map(is_rule, filled)):
            return True
        if len(filled) == 2 and _COUNT.fullmatch(filled[0]) and is_number(filled[1]):
            return True
        if not described and (units_row(amounts) or _STATISTIC.fullmatch(filled[0])):
            return True
        if any(map(is_number, amounts)):
            return False
        if len(filled) == 1:  # But a lone code, or a lone word in place of a number, is a record.
            return " " in filled[0] or not (amounts or any(map(str.isdigit, filled[0])))
        noted = _FOOTER(filled[0]) or filled[0].endswith(":") or filled[0].count(" ") > 3
        return bool(noted) and not described


def _is_summary(text: str) -> bool:
    return bool(_COUNT.fullmatch(text) or _STATISTIC.fullmatch(text))


def _same(text: str, heading: str) -> bool:
    return heading_key(text) == heading_key(heading)
