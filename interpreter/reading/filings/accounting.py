"""The guard that each number on a form is read, is known to be no input, or is named."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence

from ...model.columns import letters
from ..numbers import quoted
from ..workbooks.sheets import Sheet
from .pages import FormRow
from .strays import holds_amount, is_figure, signs_beside, unread_note

_NO_LINE = "for want of a line number"
_NO_COLUMN = "for want of a column of amounts"
_IN_WORDS = "since an amount needs a cell to itself"
_SIGN = "though it may be the sign of the amount beside it"
_FACTOR = re.compile(
    r"\W*[0-9]{1,2}(?:\.[0-9]*|,[0-9]{1,2}|(?<=0),[0-9]*|,000)?(?:[eE]-[0-9]+)?\W*"
)
_YEAR = re.compile(r"(?:19|20)[0-9]{2}")


def account_for(
    sheet: Sheet, rows: Sequence[FormRow], read: Container[tuple[int, int]]
) -> list[str]:
    """Warnings of what is left over. `read` are the cells whose numbers were taken."""
    left: dict[str, dict[str, None]] = defaultdict(dict)
    factors: dict[str, None] = {}
    for row in rows:
        for i, why in _left_over(row, read):
            if (
                why == _NO_COLUMN
                and row.heads.is_factor(i)
                and _FACTOR.fullmatch(row.cells.get(i, ""))
            ):
                factors[f"{letters(i)} {quoted(row.heads.titles[i][-1])}"] = None
            else:
                left[why][f"{letters(i)}{row.row}"] = None
    notes = [note for why in left for note in unread_note(sheet.name, why, list(left[why]))]
    where = f" on the sheet {sheet.name!r}" if sheet.name else ""
    return notes + [f"Not read{where}: the numbers in column {', '.join(factors)}."] * bool(factors)


def _left_over(row: FormRow, read: Container[tuple[int, int]]) -> Iterator[tuple[int, str]]:
    for i, text in (row.cells | row.labels).items():
        if (row.row, i) in read:
            signs = signs_beside(row.cells, i) if is_figure(text) else ()
            # A dash in a numbered column is a zero, and so has been read.
            yield from (
                (j, _SIGN) for j in signs if (row.row, j) not in read or j not in row.heads.numbers
            )
        elif not is_figure(text):
            yield from [(i, _IN_WORDS)] * holds_amount(text)
        elif row.line:
            yield i, _NO_COLUMN
        elif row.heads.is_headed(i) or not _YEAR.fullmatch(text):
            yield i, _NO_LINE
