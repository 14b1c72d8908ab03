"""A table in the notes, which are an outline: 32, then A, then (1), then a.

A line's number joins its labels below the table's heading, so that (1) then a is line 1a.
Where the table starts with letters, its heading's number comes first.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import takewhile
from string import ascii_letters, digits

from .lines import Column, PrintedLine, numbered_columns, numbers_columns, words_of
from .pdf import Row

_LABEL = re.compile(r"\((\d{1,2}|[a-zA-Z])\)|(\d{1,2}|[a-zA-Z])\.", re.A)
_NOTHING = re.compile(r" (none|not applicable|n a) $")
_DENIAL = re.compile(r" (has no|had no|does not|did not|is not a member) ")
_STYLES = str.maketrans(digits + ascii_letters, "0" * 10 + "a" * 26 + "A" * 26)
_INDENT = 5  # Points. Labels of one level differ by less, even where they are set to the right.


def _label(row: Row) -> str:
    match = _LABEL.fullmatch(row.words[0].text)
    return (match[1] or match[2]) if match and not numbers_columns(row) else ""


def outline(sheets: Iterable[Sequence[Row]]) -> list[Row]:
    """The notes' rows as one run, with any heading like NOTE 32 written as 32."""
    rows = []
    for row in (row for sheet in sheets for row in sheet):
        first, *rest = row.words
        if first.text == "NOTE" and rest and rest[0].text.rstrip(".").isdigit():
            label = first._replace(text=f"{rest[0].text.rstrip('.')}.")
            row = Row(row.page, (label, *rest[1:]))
        rows.append(row)
    return rows


def section(rows: Sequence[Row], headings: Sequence[str]) -> list[Row] | None:
    """The rows beneath each heading in turn: empty if one says None, and None if one is absent."""
    if not headings:
        return list(rows)
    wanted = words_of(headings[0])
    for start, row in enumerate(rows):
        if _label(row) and words_of(row.text).startswith(wanted):
            later = (each for each in rows[start + 1 :] if "(Continued)" not in each.text)
            beneath = list(takewhile(partial(_is_beneath, row), later))
            said = " ".join(each.text for each in (row, *beneath[:3]))
            if _NOTHING.search(words_of(row.text if len(beneath) > 2 else said)):
                return []
            if _denies(beneath):
                return []
            if beneath and (found := section(beneath, headings[1:])) is not None:
                return found
    return None


def _denies(rows: Sequence[Row]) -> bool:
    """Whether all that a heading has is a sentence like "The Company has no separate accounts"."""
    text = " ".join(row.text for row in rows)
    is_prose = len(rows) < 4 and not any(map(_label, rows)) and not re.search(r"\d,\d", text)
    return is_prose and bool(_DENIAL.search(words_of(text)))


def _is_beneath(heading: Row, row: Row) -> bool:
    """A wide table can start left of its heading, so only the next label of its level ends it."""
    ours, theirs = heading.words[0], row.words[0]
    if not _label(row) or theirs.left > ours.left + _INDENT:
        return True
    style, other = (word.text.translate(_STYLES).replace("00", "0") for word in (ours, theirs))
    return style != other or _label(row).zfill(2) <= _label(heading).zfill(2)


def note_lines(
    rows: Sequence[Row], title: str, headings: Mapping[int, str]
) -> Iterator[PrintedLine]:
    """`headings` number the columns of a table that prints no numbers over them."""
    stem = re.sub(r"\D", "", title.partition(" ")[0])
    columns: list[Column] = []
    above: list[tuple[float, str]] = []
    line: PrintedLine | None = None
    for position, row in enumerate(rows):
        if numbers_columns(row):
            header = [each for each in rows[position : position + 5] if not _label(each)]
            columns, line, headings = numbered_columns(header), None, {}
        elif label := _label(row):
            left = row.words[0].left
            above = [*(each for each in above if each[0] < left - _INDENT), (left, label)]
            number = "".join(label for _, label in above)
            line = PrintedLine(number if number[0].isdigit() else stem + number, row.page, columns)
            line.take(row.words[1:])
            yield line
        elif not (columns and line):
            # A heading can take several rows, and the lowest stands over the amounts.
            columns = _headed_columns(row, headings) or columns
        elif not line.amounts:
            line.take(row.words)


def _headed_columns(row: Row, headings: Mapping[int, str]) -> list[Column]:
    """The columns, if this row has the last words of every heading, in order."""
    waiting, columns = sorted(headings.items()), []
    for phrase in row.phrases:
        if waiting and words_of(waiting[0][1]).endswith(words_of(phrase.text)):
            number, heading = waiting.pop(0)
            columns.append(Column(number, phrase.centre, heading))
        elif columns:
            columns.append(Column(0, phrase.centre, phrase.text))
    return [] if waiting else columns
