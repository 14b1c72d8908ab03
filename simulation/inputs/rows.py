"""Reading a table of mortality rates row by row, with the checks that assumptions get."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from rbcspec.errors import InputError, Problem
from rbcspec.reading.columns.notes import unused_note
from rbcspec.reading.fields import BadValue
from rbcspec.reading.tables import Row, Table

from .checks import Check
from .terms import Caution, choose

T = TypeVar("T")
_MOST_PROBLEMS = 50


def number(row: Row, column: str | int, check: Check[T], blank: T | None = None) -> T:
    value = row.number(column)
    if value is None:
        if blank is None:
            raise absent(row, column)
        return blank
    try:
        return check(value)
    except BadValue as fault:
        raise row.error(column, str(fault), fault.hint) from None


def word(row: Row, column: str, choices: tuple[str, ...], blank: str | None = None) -> str:
    text = row.text(column)
    if not text:
        if blank is None:
            raise absent(row, column)
        return blank
    try:
        return choose(text, choices)
    except BadValue as fault:
        raise row.error(column, str(fault), fault.hint) from None


def header_error(
    table: Table, message: str, hint: str = "", column: int | None = None
) -> InputError:
    place = table.layout.place(table.header_row, table.headings, column)
    return InputError(Problem(message, place, hint))


def absent(row: Row, column: str | int) -> InputError:
    if row.table.position(column) is None:
        return header_error(row.table, f"the header has no column {column}")
    return row.error(column, "this is blank, and is needed")


def each_row(table: Table, read: Callable[[Row], object]) -> None:
    """Read every row, and report the bad ones together."""
    problems: dict[Problem, None] = {}
    for row in table:
        try:
            read(row)
        except InputError as error:
            problems.update(dict.fromkeys(error.problems))
            if len(problems) >= _MOST_PROBLEMS:
                break
    if problems:
        raise InputError(*problems)


def notes(table: Table, columns: Sequence[str | int]) -> list[str]:
    """What reading assumed, and any column left unread, which may be one misspelt."""
    used = {table.position(column) for column in columns}
    said = [*map(Caution, table.warnings), *table.assumed, *unused_note(table.headings, used)]
    return about(table.file, said)


def about(file: str, notes: Iterable[str]) -> list[str]:
    """Each note under the file's name. A Caution stays one."""
    return [(Caution if isinstance(n, Caution) else str)(f"{file}: {n}") for n in notes]
