"""Giving each row of a table the values of the merged cells that reach into it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .fields import Fault, NumberedRows
from .headers import PROSE, Columns, Header
from .numbers import is_number

if TYPE_CHECKING:
    from .workbooks.sheets import Merge, Sheet


def unmerged(sheet: Sheet, header: Header | None = None) -> NumberedRows:
    """A row with no cell of its own is only the lower half of a tall one, and is not yielded.

    Before the header is found, merged cells hold for each row of a header too.
    """
    header = header or Header(0, ("",) * sheet.width, Columns(), ())
    if not sheet.merges:
        yield from sheet.records()
        return
    waiting = [m for m in reversed(sheet.merges) if m.top > header.row and sheet.cell(*m[:2])]
    numbers, sums = set(header.number_positions()), set(header.sum_positions())
    telling = [i for i, text in enumerate(header.headings) if not (sums and PROSE.search(text))]
    current: dict[int, Merge] = {}
    for row, fields in sheet.records():
        while waiting and waiting[-1].top <= row:
            merge = waiting.pop()
            current[merge.left] = merge
        current = {left: merge for left, merge in current.items() if merge.bottom >= row}
        for merge in current.values() if any(fields[i] for i in telling) else ():
            text = sheet.cell(merge.top, merge.left)
            amount = is_number(text) and any(digit in text for digit in "123456789")
            if row > merge.top:
                fields[merge.left] = _twice(merge) if amount and merge.left in sums else text
            for i in range(merge.left + 1, min(merge.right + 1, sheet.width)):
                if amount and i in numbers:
                    fields[i] = _twice(merge)
                elif header.headings[i] and text.strip().casefold() in ("yes", "no"):
                    fields[i] = text
        yield row, fields


def _twice(merge: Merge) -> Fault:
    return Fault(
        f"the cells {merge} are merged, so their one amount would count twice; "
        "unmerge them and give each its own"
    )
