"""Opening a user's file, as many times as reading needs, within a size limit."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import InputError, Place, Problem, require
from ..support import limits
from ..support.saving import FilePath

ZIP_MARK = b"PK\x03\x04"
COMPOUND_MARK = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


@dataclass(frozen=True, slots=True)
class Source:
    """A file by name. `piped` holds the content of a pipe, which can be read only once.

    `decodes` remembers which encodings fit, since finding that out takes a whole reading.
    """

    name: str
    size: int
    piped: bytes | None = field(default=None, repr=False)
    decodes: dict[str, bool] = field(default_factory=dict, init=False, repr=False, compare=False)

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        try:
            with Path(self.name).open("rb") if self.piped is None else io.BytesIO(self.piped) as f:
                yield f
        except OSError as error:
            raise _unreadable(self.name, error) from error

    def read(self, size: int = -1) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def is_workbook(self) -> bool:
        return self.read(8).startswith((ZIP_MARK, COMPOUND_MARK))

    def error(self, message: str, hint: str = "", line: int | None = None) -> InputError:
        return InputError(Problem(message, Place(self.name, line), hint))

    def check_size(self, limit: int, hint: str = "") -> None:
        if self.size > limit:
            raise self.error(f"the file is larger than the limit of {size_text(limit)}", hint)


def open_source(path: FilePath, limit: int) -> Source:
    name = os.fspath(path)
    file = Path(name)
    try:
        if file.is_dir():
            raise InputError(Problem("this is a folder, not a file", Place(name)))
        if file.is_file():
            source = Source(name, file.stat().st_size)
        else:
            limit = min(limit, limits.MAX_WORKBOOK_BYTES)
            with file.open("rb") as stream:
                piped = stream.read(limit + 1)
            source = Source(name, len(piped), piped)
    except OSError as error:
        raise _unreadable(name, error) from error
    except ValueError as error:
        raise InputError(f"{name!r} is not a file name") from error
    source.check_size(limit)
    return source


def size_text(size: int) -> str:
    return f"{size // 1_000_000:,} MB" if size % 1_000_000 == 0 else f"{size:,} bytes"


def _unreadable(name: str, error: OSError) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(Problem("no such file", Place(name)))
    hint = "If it is open in Excel, close it." if isinstance(error, PermissionError) else ""
    return InputError(Problem(f"cannot read: {error.strerror or error}", Place(name), hint))


def is_parquet(path: FilePath) -> bool:
    with suppress(OSError, ValueError):
        if Path(path).is_file():
            with Path(path).open("rb") as stream:
                return stream.read(5) == b"PAR1\x15"
    return False


@contextmanager
def open_parquet(file: str, metadata: Any = None) -> Iterator[Any]:
    arrow, parquet = require("pyarrow", "batch"), require("pyarrow.parquet", "batch")
    try:
        # A buffer makes it read a page at a time, however large the row groups are.
        with (
            arrow.OSFile(file) as stream,
            parquet.ParquetFile(
                stream, metadata=metadata, buffer_size=65_536, pre_buffer=False
            ) as opened,
        ):
            yield opened
    except (arrow.ArrowException, OSError, UnicodeError) as error:
        message = f"the Parquet file cannot be read ({str(error).strip()[:120]})"
        raise InputError(Problem(message, Place(file))) from error
