"""A filing as a table: page, line, column and value, or address and value."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from ...errors import InputError
from ...model.columns import letters
from ...support.plain_text import listed
from ..fields import unmarked
from ..headers import Columns, key
from ..numbers import SHORTENED, is_error_value, is_number, parse_number, quoted
from ..tables import Row, Table
from .builder import FilingBuilder, detail_name, join_address
from .strays import holds_amount, is_figure, signs_beside, unread_note
from .titles import read_title

ALIASES = {
    "amount": "value",
    "cell": "address",
    "col": "column",
    **{
        f"{short} {suffix}": name
        for short, name in (("page",) * 2, ("line",) * 2, ("column",) * 2, ("col", "column"))
        for suffix in ("no", "no.", "number", "#")
    },
}
FILING_COLUMNS = (
    Columns(
        required=("page", "line", "value"),
        optional=("column",),
        numbers=("value",),
        aliases=ALIASES,
        description="the columns page, line, column, value",
        sums=("value",),
    ),
    Columns(required=("address", "value"), numbers=("value",), aliases=ALIASES, sums=("value",)),
)
# Beside `value`, a column of one of these names could as well be the amount.
RIVALS = ("amount", "amounts", "amt", "values")
RIVAL_HINT = "Keep one of them, or rename the other."
_LONGEST = 300
_MISSPELT_COLUMN = re.compile(r"c[olumn]{3,6}s?|col\.")
_SECTION = re.compile(r"(?i)(?:[a-z]{2}[0-9]{3}(?:-a)?\b)?[a-z &'/():-]{0,100}(?<!yes)(?<!true)")


def read_table(table: Table, builder: FilingBuilder) -> None:
    layout = table.layout
    builder.notes += [*layout.doubts(), *table.assumed]
    by_page = layout.header.columns is FILING_COLUMNS[0]
    if by_page and table.position("column") is None:
        for heading in table.headings:
            if _MISSPELT_COLUMN.fullmatch(key(heading)):
                place = layout.place(table.header_row, table.headings)
                builder.refuse(f"unknown heading {quoted(heading)}", place, "Did you mean column?")

    def on_title(position: int, fields: Sequence[str]) -> bool:
        return read_title(builder, fields, table.delimiter, layout.place(position, fields))

    for position, fields in table.titles:
        if not on_title(position, fields) and _is_entry([text for text in fields if text]):
            builder.problems.append(table.above_header(position, fields))
    unread = _Unread(table)
    for count, row in enumerate(table.rows(on_comment=on_title), 1):
        builder.check_length(count)
        try:
            if _is_commented_out(row):
                if not on_title(row.position, row.fields):
                    builder.notes.append(f"Row {row.position} starts with #, so it was left out.")
            elif not (row.problem and len(row.fields) == 1 and _SECTION.fullmatch(row.fields[0])):
                _read_row(row, by_page, builder)
                unread.see(row)
        except InputError as error:
            builder.problems += error.problems
    builder.notes += unread.notes()
    if layout.options.decimal is None and not builder.problems and table.decimal == ",":
        builder.notes.append("Numbers were read with a decimal comma; --decimal sets the mark.")


class _Unread:
    """The columns beside those of a filing. Any that holds numbers may have been the one meant."""

    def __init__(self, table: Table) -> None:
        columns = table.layout.header.columns
        read = {table.position(name) for name in (*columns.required, *columns.optional)}
        self._table, self._value = table, table.position("value") or 0
        self._columns = [i for i in range(len(table.headings)) if i not in read]
        self._rivals = {i for i in self._columns if key(table.headings[i]) in RIVALS}
        self._numbers, self._words = Counter[int](), Counter[int]()
        self._strays: list[tuple[int, int]] = []

    def see(self, row: Row) -> None:
        value = row.fields[self._value]
        signs = signs_beside(dict(enumerate(row.fields)), self._value) if self._columns else ()
        for i in self._columns:
            if not (text := row.fields[i][:_LONGEST].strip()):
                continue
            number = not text[:4].isalpha() and is_number(text)
            if number and i not in self._rivals and i - 1 == self._value and not value:
                continue  # That row has a note of its own.
            if (i in signs and is_figure(value)) or ((number or not value) and holds_amount(text)):
                self._strays.append((row.position, i))
            (self._numbers if number else self._words)[i] += 1
            if number and i in self._rivals and _differs(text, row.value("value")):
                self._rivals.clear()
                both = (quoted(self._table.headings[j]) for j in (self._value, i))
                raise row.error(i, f"either {' or '.join(both)} could be the amount", RIVAL_HINT)

    def notes(self) -> list[str]:
        headings = self._table.headings
        counts = sorted(self._numbers.items())
        whole = [i for i, count in counts if count >= self._words[i] or count > 2]
        names = [quoted(headings[i]) if headings[i] else f"column {letters(i)}" for i in whole]
        said = f"Amounts were read from {quoted(headings[self._value])}"
        notes = [f"{said}. These hold numbers too, but were not read: {listed(names)}."]
        cells = [f"{letters(i)}{row}" for row, i in self._strays if i not in whole]
        why = "though it may hold an amount or its sign"
        return notes * bool(names) + unread_note(self._table.sheet, why, cells)


def _differs(text: str, value: object) -> bool:
    return all(parse_number(text, mark) != value for mark in ".," if is_number(text, mark))


def _is_commented_out(row: Row) -> bool:
    """Elsewhere a leading # may be part of a reference, but no page starts with one."""
    lead, position = row.fields[0].strip(), row.table.position
    address_first = 0 in (position("page"), position("address"))
    return address_first and lead.startswith("#") and not is_error_value(lead)


def _read_row(row: Row, by_page: bool, builder: FilingBuilder) -> None:
    parts = [row.text(name) for name in (("page", "line", "column") if by_page else ("address",))]
    located = "".join(parts[1:]) if by_page else parts[0].partition(":")[2]
    if not row.text("value") and not re.search("[0-9]", located[:40]):
        return  # Only a caption, a note or the heading of a section.
    place = row.place_of("value")
    if not any(parts[1:]) and (detail := detail_name(parts[0])):
        builder.set_detail(detail, row.text("value"), place)
        return
    try:
        address = join_address(*parts) if by_page else parts[0]
    except ValueError as error:
        builder.refuse(str(error), row.place)
        return
    if not address:
        builder.refuse("the row has no address", row.place)
        return
    value = row.value("value")
    if row.table.sheet is None and SHORTENED.fullmatch(text := row.text("value")):
        builder.notes.append(
            f"Row {row.position} has {text}; Excel may have dropped digits from it."
        )
    beside = (row.table.position("value") or 0) + 1
    if value is None and beside < len(row.fields) and is_number(text := row.fields[beside]):
        builder.notes.append(f"Row {row.position} has no value, but has {text} in the next column.")
    origins = (
        text for name, text in zip(row.table.headings, row.fields, strict=False) if name == "origin"
    )
    value = unmarked(value) if isinstance(value, str) else value
    builder.add(address, value, place, next(origins, ""))


def _is_entry(texts: Sequence[str]) -> bool:
    """Entries that lack the full shape of a row: `fraternal,yes` and `LR025,1,500`."""
    if texts[0].startswith("#") or len(texts) < 2:
        return False
    if len(texts) == 2 and texts[1].lower() in ("yes", "true"):
        return texts[0].isidentifier()
    return bool(re.match(r"[A-Za-z]{2}[0-9]{3}\b", texts[0])) and is_number(texts[1])
