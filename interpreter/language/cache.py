"""Keeping on disk what is worked out from the packaged spec, so that a command starts quickly.

A file is named for exactly what it was made from, and for the code that made it, so it cannot be
stale. One that is missing, damaged or unwritable only costs time. Users' files are never stored.
"""

from __future__ import annotations

import hashlib
import io
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, is_dataclass
from decimal import Decimal
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from ..errors import RbcError
from ..model.book import frozen
from ..support.provenance import digest
from ..support.saving import replacing

_DIGEST = hashlib.sha256().digest_size
_KEPT = 12
_MODULES = (
    "errors",
    "model.book",
    "model.declarations",
    "model.formula",
    "model.records",
    "language.specfile",
    "language.statement",
)
_OTHERS = {("decimal", "Decimal"): Decimal, ("rbcspec.model.book", "frozen"): frozen}


class _Unpickler(pickle.Unpickler):
    """Builds only the spec's own records, so that a cache file cannot run code."""

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) in _OTHERS:
            return _OTHERS[module, name]
        ours = module in (f"rbcspec.{each}" for each in _MODULES)
        if ours and is_dataclass(found := getattr(import_module(module), name, None)):
            return found
        raise pickle.UnpicklingError(f"{module}.{name} has no place in the cache")


class _Pickler(pickle.Pickler):
    """Records are stored as calls of their class, which load twice as fast as their state."""

    def reducer_override(self, record: Any) -> Any:
        if isinstance(record, type) or not is_dataclass(record):
            return NotImplemented
        return type(record), tuple(getattr(record, each.name) for each in fields(record))


def freeze(value: object) -> bytes:
    _Pickler(stream := io.BytesIO()).dump(value)
    return stream.getvalue()


def thaw(data: bytes) -> Any:
    return _Unpickler(io.BytesIO(data)).load()


def recalled(sources: tuple[str, ...]) -> Any:
    """What was kept for these texts, or None."""
    with suppress(OSError, RuntimeError, pickle.UnpicklingError):
        stored = path.read_bytes() if (path := _path(sources)) else b""
        if stored[:_DIGEST] == hashlib.sha256(data := stored[_DIGEST:]).digest():
            return thaw(data)
    return None


def keep(sources: tuple[str, ...], make: Callable[[], object]) -> None:
    """Where nothing can be written, `make` is not called."""
    with suppress(OSError, RuntimeError, RbcError, pickle.PickleError):
        if path := _path(sources):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with replacing(path) as scratch:
                scratch.touch()
                data = freeze(make())
                scratch.write_bytes(hashlib.sha256(data).digest() + data)
            for old in sorted(path.parent.glob("[!.]*.parsed"), key=os.path.getmtime)[:-_KEPT]:
                old.unlink()


def _path(sources: tuple[str, ...]) -> Path | None:
    if os.environ.get("RBCSPEC_NO_CACHE"):
        return None
    folder = user_cache_path("rbcspec", appauthor=False, opinion=False)
    return folder / f"{digest(_code(), sys.version, *sources)[:32]}.parsed"


@cache
def _code() -> str:
    package, patterns = Path(__file__).parents[1], ("language/*.*", "model/*.py", "support/*.py")
    files = sorted(file for pattern in ("errors.py", *patterns) for file in package.glob(pattern))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
