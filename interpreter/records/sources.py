"""Reading each kind's files and frames, with the fields that the spec declares."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from ..errors import InputError
from ..model.book import Book
from ..model.columns import ColumnTable, Field
from ..model.records import RecordField, Records, Words
from ..reading.columns.reader import join, read_columns
from ..reading.options import ReadOptions
from .filled import SheetOf, no_such_kind


def read_records(
    book: Book,
    sources: Mapping[str, Any],
    fields: Mapping[str, Any] | None = None,
    options: ReadOptions | None = None,
    warn: Callable[[str], None] | None = None,
) -> dict[str, ColumnTable]:
    """`fields` are the user's own headings, each under a name such as `holdings.value`.

    Of the filing's `options`, only the encoding and the decimal mark apply to its records.
    """
    kinds, headings = book.defined(Records), _headings(fields or {})
    for name in (*sources, *headings):
        if name not in kinds:
            raise no_such_kind(str(name), kinds)
        if name not in sources:
            raise InputError(f"a heading is given for {name}, but no records of that kind")
    ours = ReadOptions(options.encoding, decimal=options.decimal) if options else ReadOptions()
    tables = {}
    for name, kind in kinds.items():
        source = sources.get(name)
        try:
            if name in sources:
                tables[name] = _read(book, kind, source, ours, headings.get(name))
        except InputError as error:
            # A workbook that was saved before there were records must still open.
            if (
                not (warn and isinstance(source, SheetOf) and source.by_its_name)
                or name in headings
            ):
                raise
            warn(f"The sheet {source.sheet!r} was not read as {name}: {error.problems[0].message}.")
    return tables


def _read(
    book: Book, kind: Records, source: Any, options: ReadOptions, headings: Mapping[str, str] | None
) -> ColumnTable:
    if isinstance(source, list) and any(isinstance(each, SheetOf) for each in source):
        sheets = [each for each in source if isinstance(each, SheetOf)]
        if len(set(sheets)) < len(sheets):
            raise InputError(f"a sheet of {kind.name} is given twice, so its rows would be doubled")
        return join([_read(book, kind, each, options, headings) for each in source])
    if isinstance(source, SheetOf):
        source, options = source.file, replace(options, sheet=source.sheet)
    fields, amount = declared_fields(book, kind), kind.first("money") or None
    return read_columns(source, fields, options, headings=headings, name=kind.name, amount=amount)


def _headings(fields: Mapping[str, Any]) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = {}
    for key, value in fields.items():
        kind, _, name = str(key).partition(".")
        own = value if isinstance(value, Mapping) and not name else {name: value}
        if not all(each and isinstance(heading, str) for each, heading in own.items()):
            example = '{"holdings.value": "Book Value"}'
            raise InputError(f"a heading is given like {example}, not {key!r}: {value!r}")
        found.setdefault(kind, {}).update(own)
    return found


def declared_fields(book: Book, kind: Records) -> list[Field]:
    """The columns that a table of this kind may have."""
    return [_field(book, field) for field in kind.fields.values() if field.given]


def _field(book: Book, field: RecordField) -> Field:
    listed = book.definitions[field.words] if isinstance(field.words, str) else None
    marks, words = False, tuple((word, word) for word in field.words)
    if isinstance(listed, Words):
        marks = listed.marks
        words = tuple((s, word) for word, others in listed.spellings for s in (word, *others) if s)  # type: ignore[misc]
    headings = field.headings, field.fallbacks, field.never
    return Field(field.name, field.type, field.required, *headings, words, marks, field.length)
