"""Keeping the packaged spec's parsed statements on disk, so that a command starts quickly.

The cache is named for the exact text of the spec and of the code that parses it, so it cannot be
stale. One that is missing, damaged or unwritable only costs time. Users' files are never stored.
"""

from __future__ import annotations

import hashlib
import io
import os
import pickle
import sys
from contextlib import suppress
from dataclasses import fields, is_dataclass
from decimal import Decimal
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from ..errors import RbcError
from ..support.saving import replacing
from .specfile import SpecFile

Texts = tuple[tuple[str, str], ...]

_DIGEST = hashlib.sha256().digest_size
_KEPT = 8
_MODULES = (
    "errors",
    "model.book",
    "model.formula",
    "model.records",
    "language.specfile",
    "language.statement",
)


class _Unpickler(pickle.Unpickler):
    """Builds only the parser's own records, so that a cache file cannot run code."""

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == ("decimal", "Decimal"):
            return Decimal
        ours = module in (f"rbcspec.{each}" for each in _MODULES)
        if ours and is_dataclass(found := getattr(sys.modules[module], name, None)):
            return found
        raise pickle.UnpicklingError(f"{module}.{name} has no place in the cache")


class _Pickler(pickle.Pickler):
    """Records are stored as calls of their class, which load twice as fast as their state."""

    def reducer_override(self, record: Any) -> Any:
        if isinstance(record, type) or not is_dataclass(record):
            return NotImplemented
        return type(record), tuple(getattr(record, each.name) for each in fields(record))


def _freeze(value: object) -> bytes:
    _Pickler(stream := io.BytesIO()).dump(value)
    return stream.getvalue()


def _thaw(data: bytes) -> Any:
    return _Unpickler(io.BytesIO(data)).load()


def _path(texts: Texts) -> Path:
    key = hashlib.sha256(repr((sys.version, texts)).encode())
    language = Path(__file__).parent
    for file in sorted(
        [
            *language.glob("*.*"),
            *language.parent.glob("model/*.py"),
            language.with_name("errors.py"),
        ]
    ):
        key.update(file.read_bytes())
    folder = user_cache_path("rbcspec", appauthor=False, opinion=False)
    return folder / f"{key.hexdigest()[:32]}.parsed"


@lru_cache(maxsize=1)
def parse_packaged(texts: Texts) -> tuple[SpecFile, ...]:
    """`texts` are each file's name and contents."""
    path = None
    with suppress(OSError, RuntimeError, pickle.UnpicklingError):
        path = None if os.environ.get("RBCSPEC_NO_CACHE") else _path(texts)
        stored = path.read_bytes() if path else b""
        if stored[:_DIGEST] == hashlib.sha256(stored[_DIGEST:]).digest():
            return tuple(
                SpecFile(**rest, read_body=partial(_thaw, body))
                for rest, body in _thaw(stored[_DIGEST:])
            )
    from .folders import read_specs

    files = tuple(read_specs(texts))
    if path:
        with suppress(OSError, RbcError):
            _store(path, files)
    return files


def _store(path: Path, files: tuple[SpecFile, ...]) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with replacing(path) as scratch:
        scratch.touch()  # Where nothing can be written, fail before parsing every body.
        names = [each.name for each in fields(SpecFile) if each.name != "read_body"]
        data = _freeze([({n: getattr(f, n) for n in names}, _freeze(f.body)) for f in files])
        scratch.write_bytes(hashlib.sha256(data).digest() + data)
    for old in sorted(path.parent.glob("[!.]*.parsed"), key=os.path.getmtime)[:-_KEPT]:
        old.unlink()
