"""Reading each kind's files and frames, with the fields that the spec declares."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from itertools import groupby
from typing import Any

from ..errors import InputError, Place, Problem
from ..model.book import Book
from ..model.columns import ColumnTable, Field
from ..model.records import YEARS, RecordField, Records, Words, filing_records
from ..reading.columns.reader import join, read_columns
from ..reading.options import ReadOptions
from .filled import SheetOf, each_source, no_such_kind, settings_of

_SETTINGS = {
    "sheet": "Bonds",
    "scale": "thousands",
    "decimal": "comma",
    "delimiter": "tab",
    "encoding": "cp1250",
}
_FLAG = re.compile(f"--({'|'.join(_SETTINGS)})")
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")


def read_records(
    book: Book,
    sources: Mapping[str, Any],
    fields: Mapping[str, Any] | None = None,
    options: ReadOptions | None = None,
    warn: Callable[[str], None] | None = None,
) -> dict[str, ColumnTable]:
    """`fields` are the user's own headings, each under a name such as `holdings.value`.

    Of the filing's `options`, the encoding and the decimal mark apply to its records, and the sheet
    does if just one of their files is a workbook.
    """
    kinds, headings = filing_records(book), _headings(fields or {})
    for name in (*sources, *headings):
        if name not in kinds:
            raise no_such_kind(str(name), kinds)
        if name not in sources:
            raise InputError(f"a heading is given for {name}, but no records of that kind")
    ours = ReadOptions(options.encoding, decimal=options.decimal) if options else ReadOptions()
    files = (settings_of(each)[0] for given in sources.values() for each in each_source(given))
    named = (os.fspath(each).lower() for each in files if isinstance(each, str | os.PathLike))
    if options and sum(each.endswith(_WORKBOOKS) for each in named) == 1:
        ours = replace(ours, sheet=options.sheet)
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
    fields, amount = declared_fields(book, kind), kind.first("money") or None
    tables = []
    try:
        opened = [_with_options(each, options) for each in each_source(source)]
        for own, alike in groupby(opened, lambda each: each[1]):
            files = [file for file, _ in alike]
            given = files if files[1:] else files[0]
            tables.append(
                read_columns(given, fields, own, headings=headings, name=kind.name, amount=amount)
            )
    except InputError as error:
        raise InputError(*(replace(p, hint=_advice(p.hint)) for p in error.problems)) from None
    table = join(tables)
    read = [(os.path.realpath(each.name), each.sheet) for each in table.origins if each.read]
    if len(set(read)) < len(read):
        raise InputError(f"a table of {kind.name} is given twice, so its rows would be doubled")
    return replace(
        table,
        problems=tuple(replace(p, hint=_advice(p.hint)) if p.hint else p for p in table.problems),
        warnings=tuple(map(_advice, table.warnings)),
    )


def _with_options(source: Any, options: ReadOptions) -> tuple[Any, ReadOptions]:
    file, settings = settings_of(source)
    for name in settings.keys() - _SETTINGS.keys():
        hint = f"There are {', '.join(_SETTINGS)}."
        raise InputError(Problem(f"{name} is not a way to read a file", Place(str(file)), hint))
    return file, replace(options, **settings)


def _advice(text: str) -> str:
    """The reader's advice names flags, but those are the filing's, and its scale is its alone."""
    if not (flag := _FLAG.search(text)):
        return text
    text = re.sub(r"--scale (thousands|millions|dollars)", r"[scale=\1]", text)
    example = f'"FILE[{flag[1]}={_SETTINGS[flag[1]]}]"'
    return f"{text} For a file of records, put that after its name, as in {example}."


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
    fields = []
    for declared in (each for each in kind.fields.values() if each.given):
        field = _field(book, declared)
        fields += [_of_year(field, year) for year in YEARS] if declared.yearly else [field]
    return fields


def _of_year(field: Field, year: int) -> Field:
    headings = tuple(text.replace("#", str(year)) for text in field.headings)
    return replace(field, name=f"{field.name}_{year}", headings=headings, fallbacks=())


def _field(book: Book, field: RecordField) -> Field:
    headings = field.headings, field.fallbacks, field.never
    found = Field(field.name, field.type, field.required, *headings, length=field.length)
    listed = book.definitions.get(field.words) if isinstance(field.words, str) else None
    if not isinstance(listed, Words):
        return replace(found, words=tuple((word, word) for word in field.words), units=field.units)
    meant = str if field.type == "label" else Decimal
    words = tuple(
        (spelling, word and meant(word))
        for word, others in listed.spellings
        for spelling in (word, *others)
        if spelling
    )
    return replace(
        found, words=words, suffix=listed.marks, units=field.units, fillers=listed.fillers
    )
