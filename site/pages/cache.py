"""Keeping on disk what a build makes from the package alone. Users' files are never stored.

The cache is named for every file of the package and the version of every library, so it cannot be
stale. One that is missing, damaged or unwritable only costs time.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_cache_path

import rbcspec
from rbcspec.edition import Edition
from rbcspec.errors import RbcError
from rbcspec.loading import load
from rbcspec.support.saving import replacing

from .examples import packaged_folder

Files = dict[str, bytes]

_KEPT = 3
# Some libraries add to sys.path as they are imported.
_LIBRARIES = tuple(map(Path, filter(None, sys.path)))


def digest(files: Mapping[str, bytes]) -> str:
    hashes = sorted((name, hashlib.sha256(content).digest()) for name, content in files.items())
    return hashlib.sha256(repr(hashes).encode()).hexdigest()[:32]


def is_packaged(edition: Edition) -> bool:
    """A user's file can also redefine an edition that this one is built on."""
    with suppress(RbcError):
        return not edition.own_files and load(edition.label).book is edition.book
    return False


def _package() -> Iterator[tuple[str, bytes]]:
    folders = map(packaged_folder, ("site", "simulation", "spec", "docs", "examples"))
    # Installed, those are inside the first. In a checkout they are beside it.
    for top in (Path(rbcspec.__path__[0]), *folders):
        for path in top.rglob("*"):
            if "__pycache__" not in path.parts and path.is_file():
                yield str(path), path.read_bytes()


def _fingerprint() -> str:
    with suppress(OSError):
        libraries = sorted(path.name for each in _LIBRARIES for path in each.glob("*-info"))
        return digest({**dict(_package()), "": repr((sys.version, libraries)).encode()})
    return ""


_AS_IMPORTED = _fingerprint()


@dataclass(frozen=True)
class Cache:
    """With no `name`, nothing is kept or reused."""

    name: str = ""

    @classmethod
    def open(cls) -> Cache:
        """Once the package has changed on disk, the code that is running is not what it names."""
        off = os.environ.get("RBCSPEC_NO_CACHE") or _fingerprint() != _AS_IMPORTED
        return cls("" if off else _AS_IMPORTED)

    def files(self, key: str, make: Callable[[], Files]) -> Files:
        """`make` must depend on nothing but the package and what `key` says."""
        path = None
        with suppress(OSError, RuntimeError, EOFError, ValueError, zipfile.BadZipFile, zlib.error):
            if self.name:
                top = user_cache_path("rbcspec", appauthor=False, opinion=False)
                path = top / f"site-{self.name}" / f"{digest({key: b''})}.zip"
                with zipfile.ZipFile(path) as stored:
                    files = {name: stored.read(name) for name in stored.namelist()}
                    if stored.comment == digest(files).encode():
                        return files
        files = make()
        if path:
            with suppress(OSError, RbcError):
                _store(path, files)
        return files


def _store(path: Path, files: Files) -> None:
    path.parents[1].mkdir(mode=0o700, parents=True, exist_ok=True)
    path.parent.mkdir(exist_ok=True)
    with (
        replacing(path) as scratch,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as stored,
    ):
        stored.comment = digest(files).encode()
        for name, content in files.items():
            stored.writestr(name, content)
    for old in sorted(path.parents[1].glob("site-*"), key=os.path.getmtime)[:-_KEPT]:
        shutil.rmtree(old)
