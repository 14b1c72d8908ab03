"""A table split over a folder's files, as Arrow, Dask, DuckDB, Polars and Spark write one."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from ..errors import InputError, Place, Problem

_NULL = "__HIVE_DEFAULT_PARTITION__"
# Checksums, marks of success and Excel's locks.
_NOT_DATA = re.compile(r"\..*|~\$.*|_[^=]*")


def files_in(folder: str) -> list[str]:
    """In the order of their names, with part 2 before part 10."""
    try:
        files = list(_walk(Path(folder)))
    except OSError as error:
        place = Place(str(error.filename or folder))
        raise InputError(Problem(f"cannot read: {error.strerror}", place)) from error
    if not files:
        raise InputError(Problem("this folder holds no tables", Place(folder)))
    return files


def _walk(folder: Path) -> Iterator[str]:
    for path in sorted(folder.iterdir(), key=_numbered):
        if path.name == "_delta_log":
            message = "this is a Delta table, whose files may hold rows that were deleted"
            raise InputError(Problem(message, Place(str(folder)), "Export it as Parquet."))
        if not _NOT_DATA.fullmatch(path.name):
            yield from _walk(path) if path.is_dir() else [str(path)]


def _numbered(path: Path) -> str:
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), path.name)


def folder_columns(file: str) -> dict[str, str]:
    """Each folder above a file that is named `heading=value` stands for a column."""
    folders = (
        name.partition("=") for name in Path(os.path.normpath(Path(file).absolute())).parent.parts
    )
    return {
        unquote(heading): "" if value == _NULL else unquote(value).strip()
        for heading, equals, value in folders
        if heading and equals
    }
