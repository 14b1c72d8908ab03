"""Finding the pages of the printed form on a sheet: their codes, line numbers and columns."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

from ...errors import InputError, Problem
from ..fields import Fault
from ..headers import key
from ..numbers import is_number, plain_text
from ..workbooks.sheets import Sheet
from .builder import clean_label

_CODE = re.compile(r"(?<![A-Z0-9])[A-Z]{2}(?!000)[0-9]{3}(?:-?[A-Z])?(?![A-Z0-9])")
_CITES = re.compile(r"\b(?:LINES?|COLUMNS?|COL|[LC]) ?\(?[0-9]|^[^\w#(\[]|^(?:SEE|FROM|PER|TO) ")
_LINE = re.compile(r"(?:[0-9]{1,3}|[0-9]{1,3}9{4,6})(?:\.[0-9]{1,2}){0,3}[a-z]?")
_BEFORE_CAPTION = re.compile(r"(\([0-9][0-9.a-z]{0,9}\)|[0-9]{1,3}(?:\.[0-9]*)+)\s+(?=[A-Za-z])")
_MARK = re.compile(r"(?is)(?:col(?:umn|\.)? ?\(?|\(|-(?=[0-9]+$))([1-9][0-9]?)\b\)?(?![0-9.,])(.*)")
_MARK_LAST = re.compile(r"(?s)([^0-9()]*)\(([1-9][0-9]?)\)")
_LINE_HEADINGS = (
    "line",
    "lineno",
    "lineno.",
    "linenumber",
    "line#",
    "rbcline",
    "formline",
    "ln",
    "no.",
)
_NOT_AMOUNTS = re.compile(r"(?i)\b(?:factors?|source|caption|description|notes?)\W*$|^factor\b")
_SENTENCE = re.compile(r"(?s).* (?:[a-z]+ ){3}.*\.\s*")
_FOOTNOTES = re.compile("[°*†‡§]")
_LONGEST, _HEADER_ROWS = 200, 30
_APART = "Give each page its own sheet or its own rows, with one year's figures."

Cells = dict[int, str]


@dataclass(slots=True)
class Heads:
    """The number and the words over each column of the sheet, and whether one says "Line"."""

    numbers: dict[int, int] = field(default_factory=dict)
    titles: dict[int, tuple[str, ...]] = field(default_factory=dict)
    has_side: bool = False
    page_column: int = -1
    is_uncoded: bool = False  # It starts a further block, with no page's code above it.

    def is_headed(self, i: int) -> bool:
        """Whether a column could hold amounts, for all that the sheet alone can tell."""
        titles = self.titles.get(i, ())
        return bool(i in self.numbers or titles) and not _NOT_AMOUNTS.search(" ".join(titles[-1:]))

    def is_factor(self, i: int) -> bool:
        return any("factor" in title.casefold() for title in self.titles.get(i, ())[-1:])

    def is_like(self, before: Heads) -> bool:
        """Whether these words can be a header in place of that one, and not just a page's title."""
        return bool(self.titles) and (not before.titles or max(self.titles) > min(before.titles))


@dataclass(frozen=True, slots=True)
class FormRow:
    """`line` is empty where the row has no number down the side, and `page` above any code.

    `labels` are the texts that hold a line's or a column's number, without it.
    """

    row: int
    page: str
    line: str
    cells: Cells
    heads: Heads
    labels: Cells = field(default_factory=dict)


def form_rows(sheet: Sheet) -> Iterator[FormRow]:
    """Every row. A line has its cells but for its number; a header has none."""
    named = _codes(re.sub(r"(?i)\b([a-z]{2})[ _-](?=[0-9]{3})", r"\1", sheet.name))
    page, titled, side = named[0] if len(named) == 1 else "", False, _side(sheet)
    wide = {(m.top, m.left): min(m.right, sheet.width) for m in sheet.merges if m.right > m.left}
    tall = {(m.top, m.left): m.bottom for m in sheet.merges}
    # `above` gathers the header since the last line; a page with none keeps the one before.
    heads, above, begun = Heads(), Heads(), False
    line, until, coded = "", 0, False
    for row, cells in sheet.cells.items():
        if label := _line(cells.get(side, "")) or "".join(_stacked(cells.get(side, ""))[:1]):
            line, until = label, tall.get((row, side), row)
        if row <= until:
            if above.numbers or above.has_side or (not begun and above.is_like(heads)):
                heads = replace(above, is_uncoded=begun and not coded and above.page_column < 0)
            above, begun, coded = Heads(), True, False
            page = next(iter(_codes(cells.get(heads.page_column, ""))), page)
            yield from _lines(FormRow(row, page, line, cells, heads), side)
            continue
        # Among the lines, a code is a source or a caption, unless it stands out as a title.
        reach = sheet.width if not (begun or titled) else -1 if named else side + 1
        if code := _title(sheet, row, side, reach):
            if page not in ("", code) and not (begun or titled):
                message = f"the sheet's name says {page}, but its title says {code}"
                raise InputError(Problem(message, sheet.place(row), "Correct one of them."))
            if code != page:
                above, begun = above if not page and not begun else Heads(), False
            page, titled, coded = code, True, True
        names = {i: key(text[:_LONGEST]) for i, text in cells.items()}
        if sides := [i for i, name in names.items() if name in _LINE_HEADINGS]:
            if not page and {"page", "column"} <= {*names.values()}:
                return  # A plain table with a faulty header, which has its own error.
            if len({names[i] for i in sides}) < len(sides):
                raise InputError(Problem("the lines are side by side", sheet.place(row), _APART))
            side, above.has_side = min(sides, key=lambda i: _LINE_HEADINGS.index(names[i])), True
            above.page_column = next((i for i, name in names.items() if name == "page"), -1)
        is_header = _gather(sheet, row, side, begun, wide, above)
        if code and not (is_header or sides):
            above.titles.clear()
        if is_header:
            marks = {i: _mark(plain_text(text[:_LONGEST]), True) for i, text in cells.items()}
            words = {i: mark[1] if mark else cells[i] for i, mark in marks.items()}
            yield FormRow(row, page, "", {}, heads, words)
        else:
            yield FormRow(row, page, "", cells, heads)


def _stacked(text: str) -> list[str]:
    """The numbers of several lines in one cell, if that is what it holds."""
    labels = [_line(part) for part in text.split("\n")]
    return labels if len(labels) > 1 and all(labels) else []


def _lines(row: FormRow, side: int) -> Iterator[FormRow]:
    """A row holds one line, or several where each of its cells has a line of text for each."""
    labels = _stacked(row.cells.get(side, "")) or [row.line]
    parts = {i: text.split("\n") if labels[1:] else [text] for i, text in row.cells.items()}
    whole = {i: row.cells[i] for i in parts if len(parts[i]) != len(labels)}
    for n, label in enumerate(labels):
        cells = {i: each[n] for i, each in parts.items() if i not in whole and each[n].strip()}
        number = cells.pop(side, "").strip()
        rest = number.partition(" ")[2] if _line(number) else number
        yield FormRow(row.row, row.page, label, _joined(cells, row.heads), row.heads, {side: rest})
    if whole:
        yield FormRow(row.row, row.page, "", {}, row.heads, whole)


def _joined(cells: Cells, heads: Heads) -> Cells:
    """Each amount with a dollar sign or brackets that have cells of their own."""
    for i in sorted(cells):
        before, text, after = (cells.get(j, "").strip() for j in (i - 1, i, i + 1))
        opens = "(" in before and not before.strip("$( ")
        if after == ")" and (opens or "(" in text):
            del cells[i + 1]
            cells[i] = f"({text})" if opens else f"{text})"
        elif opens and text.endswith(")"):
            cells[i] = f"({text}"
        elif before != "$":
            continue
        if text and (opens or before == "$"):
            del cells[i - 1]
            # A heading may stand over the column of signs, and not that of their amounts.
            if i - 1 in heads.numbers and i not in heads.numbers:
                cells[i - 1] = cells.pop(i)
    return cells


def _gather(
    sheet: Sheet, row: int, side: int, begun: bool, wide: dict[tuple[int, int], int], heads: Heads
) -> bool:
    """Add a row's words and column numbers to a header, and say whether it had such numbers."""
    cells = {i: plain_text(t[:_LONGEST]) for i, t in sheet.cells[row].items() if i != side}
    marks = {i: mark for i, text in cells.items() if (mark := _mark(text, not begun))}
    if (begun or not marks) and any(is_number(t) for i, t in cells.items() if i not in marks):
        return False
    numbers = [number for number, _ in marks.values()]
    if len(set(numbers)) < len(numbers):
        raise InputError(Problem("two columns have the same number", sheet.place(row), _APART))
    for i, text in cells.items():
        number, words = marks.get(i, (None, text))
        for each in range(i, wide.get((row, i), i) + 1):
            if number:
                heads.numbers[each] = number
            if words.strip():
                heads.titles[each] = (*heads.titles.get(each, ())[-3:], words.strip())
    return bool(marks)


def _mark(text: str, bare: bool) -> tuple[int, str] | None:
    """A column's number and the words with it. Excel makes -1 of (1)."""
    if found := _MARK.fullmatch(text):
        return None if re.search(r"[(+=][0-9]|^\s*[x×+=] ", found[2]) else (int(found[1]), found[2])
    if (found := _MARK_LAST.fullmatch(text)) and not _CITES.search(text.upper()):
        return int(found[2]), found[1]
    return (int(text), "") if bare and re.fullmatch("[1-9]|1[0-9]", text) else None


def _line(text: str) -> str:
    text = plain_text(_FOOTNOTES.sub("", text[:_LONGEST]))
    label = clean_label(found[1] if (found := _BEFORE_CAPTION.match(text)) else text)
    return label if _LINE.fullmatch(label) and label != "0" else ""


def _side(sheet: Sheet) -> int:
    """The column headed "Line", or else the one where most rows have their first line number."""
    for cells in islice(sheet.cells.values(), _HEADER_ROWS):
        for i in (i for i, text in cells.items() if key(text[:_LONGEST]) in _LINE_HEADINGS):
            return i
    firsts = (
        next((i for i, text in sorted(cells.items()) if _line(text)), None)
        for cells in sheet.cells.values()
    )
    counts = Counter(i for i in firsts if i is not None)
    first = min(counts, key=lambda i: (-counts[i], i), default=0)
    # Numbers in brackets outrank a plain count of the rows to their left.
    rows = [cells for cells in sheet.cells.values() if _line(cells.get(first, ""))]
    plain = all(cells[first].strip() == str(number) for number, cells in enumerate(rows, 1))
    beside = [cells.get(first + 1, "").strip() for cells in rows]
    return first + bool(rows and plain and all(t[:1] == "(" and _line(t) for t in beside))


def _codes(text: str) -> list[str]:
    text = re.sub(
        r"(?<=[0-9]{3})(?:[ _]| - )(?=[AB](?:$|[ _][A-Z]))", "-", plain_text(text[:_LONGEST])
    )
    return list(dict.fromkeys(_CODE.findall(text.upper())))


def _title(sheet: Sheet, row: int, side: int, reach: int) -> str:
    """The page that a row is the title of. Beyond column `reach`, a header must follow."""
    found = {
        code: i
        for i, text in sheet.cells[row].items()
        if not isinstance(text, Fault) and len(text) < _LONGEST and not _CITES.search(text.upper())
        if len(codes := _codes(text)) == 1 and not _SENTENCE.fullmatch(text)
        for code in codes
    }
    if len(found) != 1:
        return ""
    ((code, column),) = found.items()
    return code if column <= reach or _header_follows(sheet, row, side) else ""


def _header_follows(sheet: Sheet, row: int, side: int) -> bool:
    for cells in (sheet.cells.get(below, {}) for below in range(row, row + 8)):
        if _line(cells.get(side, "")):
            return False
        if any(_mark(t[:_LONGEST], False) or key(t) in _LINE_HEADINGS for t in cells.values()):
            return True
    return False
