"""The user's spec files: those open in the editor, saved or not, over those on disk."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from pathlib import Path

from ..errors import RbcError, SpecError
from ..language.folders import read_specs
from ..language.library import LARGEST_SPEC_FILE, Library, open_library, packaged_folder, spec_paths
from ..language.specfile import SpecFile
from ..reading.text import read_text
from .document import Document

_FENCE = re.compile(r"(?:```|~~~)\s*rbc\b", re.IGNORECASE)
# An editor may be opened on a whole home folder.
_MOST_FOLDERS = 2_000


def may_be_spec(text: str) -> bool:
    return _FENCE.search(text) is not None


@dataclass
class Workspace:
    """`spec_dir` is as for any command. Without it, each of `roots` serves the files in it."""

    spec_dir: Path | None = None
    roots: list[Path] = field(default_factory=list)
    encoding: str = "utf-16"
    open: dict[str, Document] = field(default_factory=dict)
    _listed: dict[Path, list[str]] = field(default_factory=dict)

    def rescan(self) -> None:
        self._listed.clear()

    def document(self, name: str) -> Document:
        real = os.path.realpath(name)
        found = self.open.get(name) or self.open.get(real)
        return found or Document(real, _saved(real), self.encoding)

    def library(self, name: str) -> Library:
        """The packaged spec with the files around this one. Of two rivals, the nearer wins."""
        library = open_library()
        for file in read_specs(self._texts(self._neighbours(name)), library.listed):
            with suppress(SpecError):  # Its errors are shown in it.
                library.shelve([file] if _has_header(file) else [])
        return library

    def whole(self, name: str, text: str, library: Library) -> SpecFile:
        """The file with this text or, where it is one of a proposal's folder, that proposal."""
        folder = Path(name).parent
        saved = next(spec_paths(folder), []) if folder.is_absolute() else []
        opened = (other for other in self.open if Path(other).parent == folder)
        texts = dict(self._texts([*map(str, saved), *opened])) | {name: text}
        files = read_specs(texts.items(), library.listed)
        return next(file for file in files if name in (file.file, *file.parts))

    def _texts(self, names: Iterable[str]) -> list[tuple[str, str]]:
        texts = ((name, self.document(name).text) for name in names)
        return [
            (n, text) for n, text in texts if len(text) <= LARGEST_SPEC_FILE and may_be_spec(text)
        ]

    def _neighbours(self, name: str) -> list[str]:
        here = Path(name).parent
        roots = [root for root in self.roots if here.is_relative_to(root)]
        folder = self.spec_dir or max(roots, key=lambda root: len(root.parts), default=here)
        if not folder.is_absolute():  # It has never been saved.
            return []
        if folder not in self._listed:
            self._listed[folder] = list(_names(folder))
        near = {other for other in self.open if Path(other).is_relative_to(folder)}
        packaged = os.path.realpath(packaged_folder()) + os.sep
        near |= {other for other in self._listed[folder] if not other.startswith(packaged)}

        def nearness(other: str) -> tuple[int, int, str]:
            above = Path(other).parents
            return len({here, *here.parents}.intersection(above)), -len(above), other

        return sorted(near - {name}, key=nearness)


def _has_header(file: SpecFile) -> bool:
    """Whether enough of it parses for other files to build on."""
    sound = all(statement.verb != "broken" for statement in (*file.editions, *file.pages))
    return sound and (file.proposal is None or bool(file.proposal.get("base")))


def _names(folder: Path) -> Iterator[str]:
    for paths in islice(spec_paths(folder), _MOST_FOLDERS):
        yield from (name for p in paths if Path(name := os.path.realpath(p)).is_relative_to(folder))


def _saved(name: str) -> str:
    try:
        status = Path(name).stat()
        return _read(name, status.st_mtime_ns, status.st_size)
    except (OSError, ValueError, RbcError):
        return ""


@lru_cache(maxsize=1024)
def _read(name: str, modified: int, size: int) -> str:
    text = read_text(name, limit=LARGEST_SPEC_FILE)
    return text if may_be_spec(text) else ""
