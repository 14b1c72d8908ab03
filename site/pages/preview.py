"""A site that follows the user's spec files. After an edit, a page is made when it is asked for."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from rbcspec.errors import RbcError
from rbcspec.language.library import packaged_folder, spec_files
from rbcspec.support.saving import FilePath

from .building import fill_project
from .cache import Cache
from .catalogue import open_catalogue
from .conversion import CONFIG, Project
from .editions import Maker
from .folders import write_tree
from .whole import site_plan

# Many editors empty a file and then write it.
_SAVING_SECONDS = 0.05


class Preview:
    """`version` changes with each edit that loads. `error` is why the latest did not, if so.

    `report` is told each warning and error, by kind.
    """

    def __init__(
        self,
        folder: Path,
        editions: Iterable[str] = (),
        proposals: Iterable[FilePath] = (),
        spec_dir: FilePath | None = None,
        report: Callable[[str, str], None] = lambda *_: None,
    ) -> None:
        self.project, self._report = Project(folder), report
        self._editions, self._proposals, self._spec_dir = [*editions], [*proposals], spec_dir
        self.version = self.error = ""
        self._lock = threading.RLock()
        self._sources: object = None
        self._plan: dict[str, Maker] = {}
        # The Markdown that each page was made from, and the files that are known to be current.
        self._written: dict[str, bytes] = {}
        self._current: set[str] = set()

    def start(self, progress: Callable[[str], None] = lambda _: None) -> None:
        """Build the whole site, so that search covers it."""
        self._sources = self._read_sources()
        catalogue = open_catalogue(self._editions, self._proposals, self._spec_dir)
        self._written = fill_project(self.project, catalogue, self._warn, progress, Cache.open())
        self._plan = site_plan(catalogue, self._warn, Cache())
        self._current = {*self._written}
        self.version = str(time.time_ns())
        self.project.convert_page("index.html")  # So that the first edit does not wait on imports.

    def _warn(self, message: str) -> None:
        self._report("warning", message)

    def _read_sources(self) -> object:
        """By content, since two saves can share a time and a size."""
        found: dict[object, object] = {}
        paths = [Path(each) for each in self._proposals if os.path.isfile(each)]  # noqa: PTH113
        try:
            for folder in filter(None, [packaged_folder(), self._spec_dir]):
                paths += spec_files(Path(folder))
        except RbcError as error:
            return str(error)
        for path in paths:
            with suppress(OSError):
                found[path] = path.read_bytes()
        return found

    def refresh(self) -> None:
        """Take up any edit. One that does not load leaves the site as it was."""
        with self._lock:
            if (sources := self._read_sources()) == self._sources:
                return
            time.sleep(_SAVING_SECONDS)
            plan, fault = {}, ""
            try:
                catalogue = open_catalogue(self._editions, self._proposals, self._spec_dir)
                plan = site_plan(catalogue, self._warn, Cache.open())
            except RbcError as error:
                fault = str(error)
            if self._read_sources() != sources:  # It was caught half saved; the next look has it.
                return
            self._sources, self.error = sources, fault
            if fault:
                self._report("error", fault)
            else:
                self._adopt(plan)
                self.version = str(time.time_ns())

    def _adopt(self, plan: dict[str, Maker]) -> None:
        docs = self.project.docs
        for gone in self._plan.keys() - plan.keys():
            (docs / gone).unlink(missing_ok=True)
            (self.project.html / _built(gone)).unlink(missing_ok=True)
            self._written.pop(gone, None)
        if (config := plan[CONFIG]()) != self._written[CONFIG] and config:
            self._written = {CONFIG: config}  # Every page shows the navigation.
            # MkDocs lists only pages that exist. Each is filled in when it is asked for.
            new = {name: b"" for name in plan.keys() - self._plan.keys() if name.endswith(".md")}
            write_tree(docs, self._written | new)
        self._plan, self._current = plan, {CONFIG}

    def file(self, path: str) -> bytes | None:
        """The file at this path from the top of the site, as the spec files now make it."""
        with self._lock:
            source = path.removesuffix(".html") + ".md" if path.endswith(".html") else path
            if source in self._plan and source not in self._current:
                self._remake(source)
                self._current.add(source)
            target = self.project.html / path
            return target.read_bytes() if target.is_file() else None

    def _remake(self, name: str) -> None:
        content = self._plan[name]()
        if content is None:
            self._written.pop(name, None)
            for folder in (self.project.docs, self.project.html):
                (folder / name).unlink(missing_ok=True)
        elif content != self._written.get(name):
            self._written.pop(name, None)
            write_tree(self.project.docs, {name: content})
            if name.endswith(".md"):
                self.project.convert_page(_built(name))
            else:
                write_tree(self.project.html, {name: content})
            self._written[name] = content


def _built(name: str) -> str:
    return name.removesuffix(".md") + ".html" if name.endswith(".md") else name
