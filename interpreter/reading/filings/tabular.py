"""A filing as a table: page, line, column and value, or address and value."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from ...errors import InputError, Place
from ..fields import unmarked
from ..headers import Columns, key
from ..layouts import Layout
from ..numbers import SHORTENED, is_error_value, is_number, quoted
from ..tables import Row, Table
from .builder import FilingBuilder, detail_name, join_address, tidy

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
    ),
    Columns(required=("address", "value"), numbers=("value",), aliases=ALIASES),
)
_LABELLED = re.compile(r"([^:=,;]{1,40})[:=,;](.*)", re.DOTALL)
_MISSPELT_COLUMN = re.compile(r"c[olumn]{3,6}s?|col\.")


def read_table(layout: Layout, decimal: str | None, builder: FilingBuilder) -> None:
    table = Table(layout, decimal)
    builder.notes += table.notes
    by_page = layout.header.columns is FILING_COLUMNS[0]
    if by_page and table.position("column") is None:
        for heading in table.headings:
            if _MISSPELT_COLUMN.fullmatch(key(heading)):
                place = layout.place(table.header_row, table.headings)
                builder.refuse(f"unknown heading {quoted(heading)}", place, "Did you mean column?")
    titled: dict[str, tuple[str, Place]] = {}
    read_title = partial(_read_title, table, builder, titled)
    for position, fields in table.titles:
        if not read_title(position, fields) and _is_entry([text for text in fields if text]):
            builder.problems.append(table.above_header(position, fields))
    for count, row in enumerate(table.rows(on_comment=read_title), 1):
        builder.check_length(count)
        try:
            if not _is_commented_out(row):
                _read_row(row, by_page, builder)
            elif not read_title(row.position, row.fields):
                builder.notes.append(f"Row {row.position} starts with #, so it was left out.")
        except InputError as error:
            builder.problems += error.problems
    builder.details = titled | builder.details
    if decimal is None and not builder.problems and table.decimal == ",":
        builder.notes.append("Numbers were read with a decimal comma; --decimal sets the mark.")


def _is_commented_out(row: Row) -> bool:
    """Elsewhere a leading # may be part of a reference, but no page starts with one."""
    lead, position = row.fields[0].strip(), row.table.position
    address_first = 0 in (position("page"), position("address"))
    return address_first and lead.startswith("#") and not is_error_value(lead)


def _read_row(row: Row, by_page: bool, builder: FilingBuilder) -> None:
    parts = [row.text(name) for name in (("page", "line", "column") if by_page else ("address",))]
    if not any(parts) and not row.text("value"):
        return  # Only a caption or a note.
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
    builder.add(address, unmarked(value) if isinstance(value, str) else value, place)


def _read_title(
    table: Table,
    builder: FilingBuilder,
    titled: dict[str, tuple[str, Place]],
    position: int,
    fields: Sequence[str],
) -> bool:
    """Take any edition, company or code from a title or comment, and say whether it had one.

    The company and code go to `titled`, because rows of the table outrank them.
    """
    place = table.layout.place(position, fields)
    details = list(_title_details(fields, table.delimiter))
    for name, text in details:
        if name == "edition":
            builder.set_detail(name, text, place)
        elif text:
            titled[name] = (tidy(text), place)
    return bool(details)


def titled_editions(table: Table, rows: Iterable[tuple[int, Sequence[str]]]) -> dict[str, Place]:
    """Each edition that these titles or comments name, where it is first named."""
    found: dict[str, Place] = {}
    for row, fields in rows:
        for name, text in _title_details(fields, table.delimiter):
            if name == "edition" and text:
                found.setdefault(text, table.layout.place(row))
    return found


def _title_details(fields: Sequence[str], delimiter: str | None) -> Iterator[tuple[str, str]]:
    texts = [text.strip() for text in fields if text.strip()]
    labels = [_LABELLED.fullmatch(text.lstrip("# ")) for text in texts]
    for i, (text, label) in enumerate(zip(texts, labels, strict=True)):
        following = texts[i + 1] if i + 1 < len(texts) else ""
        if label and (name := detail_name(label[1])):
            value = label[2].strip()
            if value and name == "company" and delimiter == "," and not any(labels[i + 1 :]):
                value = ", ".join([value, *texts[i + 1 :]])
            yield name, value or following
        elif i % 2 == 0 and (name := detail_name(text.lstrip("# "))):
            yield name, "" if detail_name(following) else following


def _is_entry(texts: Sequence[str]) -> bool:
    """Entries that lack the full shape of a row: `fraternal,yes` and `LR025,1,500`."""
    if texts[0].startswith("#") or len(texts) < 2:
        return False
    if len(texts) == 2 and texts[1].lower() in ("yes", "true"):
        return texts[0].isidentifier()
    return bool(re.match(r"[A-Za-z]{2}[0-9]{3}\b", texts[0])) and is_number(texts[1])
