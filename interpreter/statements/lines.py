"""The lines of a printed page: tables with numbered columns, and interrogatories.

A zero is left blank, so only position tells an amount's column: its right edge lies beyond the
middle of its own column's number, and short of the next.
"""

from __future__ import annotations

import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise

from .pdf import Row, Word

_NUMBER = r"(?:\d{1,3}(?:,\d{3}){0,6}(?:\.\d{1,9})?)"
_AMOUNT = re.compile(rf"\({_NUMBER}\)|[-−]?{_NUMBER}", re.A)
# Two amounts run together, or one with a letter among its digits.
_GARBLED = re.compile(r"\(?\w*\d\w*(?:[,.]\w+)*,\w{3,}(?:[,.]\w+)*\)?")
_LABEL = re.compile(r"(\d{1,10}(?:\.\d{1,3})?)\.?", re.A)
_COLUMN = re.compile(r"\(?(\d{1,2})\)?", re.A)
_DATE = re.compile(r"\d\d/\d\d/\d{4}")
_FOOTNOTE = re.compile(r"\([a-z]\)")
_NO_AMOUNT = re.compile(r"X+|N/A|\([a-z]\)|[$%*()\-−–—\x96\x97]+")
_PAGE_NUMBER = re.compile(r"[A-Z]{0,2}\d+(?:\.[\dA-Z]+)?")
_ANSWERS = {"YES": True, "NO": False, "WAIVED": False, "N/A": False}
_MARGIN = 50  # Points from the page's leftmost word, within which a line's number stands.


@dataclass(frozen=True, slots=True)
class Column:
    """`number` is 0 for a column that has none. `heading` is all the text over it."""

    number: int
    centre: float
    heading: str


@dataclass(slots=True)
class PrintedLine:
    """An amount is text where it is garbled. `strays` are other words alone in a column."""

    number: str
    page: int
    columns: Sequence[Column]
    caption: str = ""
    amounts: dict[int, Decimal | bool | str] = field(default_factory=dict)
    strays: dict[int, str] = field(default_factory=dict)

    def at(self, column: int) -> Decimal | bool | str:
        return self.amounts.get(column, self.strays.get(column, Decimal(0)))

    def take(self, words: Sequence[Word]) -> None:
        """Add a row's words: amounts to their columns, and the rest to the caption."""
        centres, is_first = [column.centre for column in self.columns], not self.caption
        for before, word in zip([None, *words], words, strict=False):
            under = bisect(centres, word.right)
            in_prose = before and before.text.isalpha() and before.adjoins(word)
            amount = amount_of(word.text) if under and (not in_prose or "," in word.text) else None
            if amount is not None:
                self.amounts.setdefault(self.columns[under - 1].number, amount)
            elif not _NO_AMOUNT.fullmatch(word.text):
                self.caption += f" {word.text}"
                if under and is_first and before and not before.adjoins(word):
                    self.strays.setdefault(self.columns[under - 1].number, word.text)


def amount_of(text: str) -> Decimal | str | None:
    if not _AMOUNT.fullmatch(text):
        return text if _GARBLED.fullmatch(text) else None
    digits = re.sub(r"[^\d.]", "", text)
    return Decimal(digits if text[0].isdigit() else f"-{digits}")


@lru_cache(maxsize=4096)
def words_of(text: str) -> str:
    """Text as it is compared: its words in lower case, each between spaces, with no marks."""
    return f" {' '.join(re.findall('[a-z0-9]+', text.lower().replace('&', ' and ')))} "


def without_page_number(rows: list[Row]) -> list[Row]:
    return rows[:-1] if rows and _PAGE_NUMBER.fullmatch(rows[-1].text) else rows


def numbers_columns(row: Row) -> bool:
    """Whether a row starts like 1 2, or (1) (2)."""
    first, second, *_ = [*(_COLUMN.fullmatch(word.text) for word in row.words[:2]), None]
    return bool(first and second and int(second[1]) == int(first[1]) + 1)


def numbered_columns(header: Sequence[Row]) -> list[Column]:
    """The columns whose numbers stand alone among these rows, which may be at several heights."""
    phrases = [phrase for row in header for phrase in row.phrases]
    centres: dict[int, float] = {}
    for phrase in phrases:
        if match := _COLUMN.fullmatch(phrase.text):
            centres.setdefault(int(match[1]), phrase.centre)
    numbers = sorted(centres, key=centres.__getitem__)
    if not numbers or any(b != a + 1 for a, b in pairwise(numbers)):
        return []
    columns = []
    for number in numbers:
        centre = centres[number]
        beside = (abs(centres[n] - centre) for n in (number - 1, number + 1) if n in centres)
        reach = min(beside, default=_MARGIN) / 2
        over = (p.text for p in phrases if p.left < centre + reach and p.right > centre - reach)
        columns.append(Column(number, centre, " ".join(over)))
    return columns


def table_lines(rows: Sequence[Row]) -> Iterator[PrintedLine]:
    """One page's lines. A line is yielded before its later rows are added to it."""
    margin = min((row.words[0].left for row in rows), default=0) + _MARGIN
    header: list[Row] = []
    columns: list[Column] = []
    line: PrintedLine | None = None
    indent = 0.0
    for position, row in enumerate(rows):
        first, *rest = row.words
        label = _LABEL.fullmatch(first.text) if first.left < margin else None
        if numbers_columns(row):
            # Over a page's second table, the rows just above may head the columns too.
            header = [*(header or rows[max(position - 2, 0) : position]), row]
            line = None
        elif _DATE.search(row.text):  # One entry of a list, of which only the totals are numbered.
            columns, header, line = numbered_columns(header) or columns, [], None
        elif label and not (line and _wraps(line, first, indent)):
            columns, header = numbered_columns(header) or columns, []
            line = PrintedLine(label[1], row.page, columns)
            line.take(rest)
            indent = rest[0].left if rest else first.right
            yield line
        elif line and not line.amounts and _runs_on(rows[position - 1].words[0], first):
            line.take(row.words)
        elif header or not columns:
            header.append(row)
        else:
            line = None


def _runs_on(above: Word, first: Word) -> bool:
    return first.depth - above.depth < 2 * first.height and not _FOOTNOTE.fullmatch(first.text)


def _wraps(line: PrintedLine, first: Word, indent: float) -> bool:
    """Whether a number that starts a row only carries on the caption above."""
    if line.amounts or "." in first.text:
        return False
    unclosed = line.caption.count("(") > line.caption.count(")")
    return first.left > indent - 1 or (unclosed and float(first.text) < float(line.number))


def question_lines(rows: Sequence[Row]) -> Iterator[PrintedLine]:
    """One page of interrogatories. An answer ends its row: an amount after $, or yes or no."""
    line: PrintedLine | None = None
    for row in rows:
        starts = {phrase.left for phrase in row.phrases}
        for position, word in enumerate(row.words):
            text, last = word.text, position == len(row.words) - 1
            label = _LABEL.fullmatch(text) if word.left in starts and not last else None
            if label and "." in text and (position == 0 or "." in label[1]):
                yield (line := PrintedLine(label[1], row.page, [Column(1, 0, "")]))
            elif line and last and text in _ANSWERS:
                line.amounts.setdefault(1, _ANSWERS[text])
            elif line and last and position and row.words[position - 1].text == "$":
                if (amount := amount_of(text)) is not None:
                    line.amounts.setdefault(1, amount)
            elif line:
                line.caption += f" {text}"
