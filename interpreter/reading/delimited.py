"""Splitting a text file into rows of fields."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TextIO

from ..support import limits
from .fields import Fault, NumberedRows
from .sources import Source
from .text import open_text

DELIMITERS = ",;\t|"
_CHUNK = 16_384
_SEP_LINE = re.compile(r'\ufeff*"?sep=([^\w\n". ])"?[,;\t ]*\n?', re.IGNORECASE)
_GROUPED = re.compile(r"(?<![\w,])[0-9]{1,3}(?:,[0-9]{3})+")


def declared_delimiter(source: Source, encoding: str) -> str | None:
    """The delimiter named by a first line such as `sep=;`."""
    with open_text(source, encoding) as stream:
        match = _SEP_LINE.fullmatch(stream.readline(200))
    return match[1] if match else None


def read_records(source: Source, encoding: str, delimiter: str, width: int = 0) -> NumberedRows:
    """Each row with the line that it starts on. A row that cannot be split is one Fault.

    `width` is the number of fields that make a line inside quotes look like a row of its own.
    """
    with open_text(source, encoding) as stream:
        lines = chain.from_iterable(_chunks(source, stream, delimiter))
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        end = 0
        while True:
            try:
                for fields in reader:
                    start, end = end + 1, reader.line_num
                    if end > start and width and _holds_rows(fields, delimiter, width):
                        fields = [_open_quote(start, end)]
                    yield start, fields
                return
            except csv.Error as error:
                start, end = end + 1, reader.line_num
                if start == end and "limit" in str(error):
                    limit = f"{csv.field_size_limit():,} characters"
                    yield start, [Fault(f"a field is longer than the limit of {limit}")]
                else:
                    yield start, [_open_quote(start, end)]


def _chunks(source: Source, stream: TextIO, delimiter: str) -> Iterator[Iterable[str]]:
    """Some whole lines at a time, tidied for the csv module."""
    padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)', re.MULTILINE)
    longest, number = limits.MAX_ROW_LENGTH, 1
    while text := stream.read(min(_CHUNK, longest)):
        last = text.rfind("\n") + 1
        number += text.count("\n")
        text += (rest := stream.readline(longest + 1))
        if len(text) - last > longest:
            message = f"the row is longer than the limit of {longest:,} characters"
            raise source.error(message, line=number)
        number += rest.endswith("\n")
        if "\ufeff" in text:  # Files joined end to end keep their marks.
            text = re.sub("(?m)^\ufeff+", "", text)
        yield io.StringIO(padding.sub('"', text) if '" ' in text else text)


def _holds_rows(fields: list[str], delimiter: str, width: int) -> bool:
    """Two stray quotes, such as ditto marks, are valid CSV that hides the rows between them."""
    inner = (_GROUPED.sub("0", line) for field in fields for line in field.split("\n")[1:])
    return any(
        line.count(delimiter) >= max(width - 1, 1)
        and any(field.strip()[:1].isdigit() for field in line.split(delimiter)[1:])
        for line in inner
    )


def _open_quote(start: int, end: int) -> Fault:
    reach = f", so it takes in rows {start} to {end}" if end > start else ""
    return Fault(f"a quotation mark is misplaced or not closed{reach}")
