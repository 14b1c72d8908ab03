"""From our Markdown to HTML, by MkDocs: the whole site, or one page of a site already built."""

from __future__ import annotations

import json
import logging
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from rbcspec.errors import RbcError

CONFIG = ".mkdocs.yml"
THEME = ".theme"

_QUIET = {"NO_MKDOCS_2_WARNING": "1"}


@dataclass(frozen=True)
class Project:
    """A scratch folder, with the Markdown in `docs` and the HTML in `html`."""

    folder: Path

    @property
    def docs(self) -> Path:
        return self.folder / "docs"

    @property
    def html(self) -> Path:
        return self.folder / "html"

    def _config(self) -> Path:
        folders = f"docs_dir: docs\nsite_dir: html\ntheme:\n  custom_dir: docs/{THEME}\n"
        (path := self.folder / "mkdocs.yml").write_text(f"INHERIT: docs/{CONFIG}\n{folders}")
        return path

    def convert(self) -> list[str]:
        """In a process of its own, since MkDocs takes over logging. Returns its warnings."""
        done = subprocess.run(
            [sys.executable, "-m", "mkdocs", "--no-color", "build"],
            cwd=self._config().parent,
            env=os.environ | _QUIET | {"PYTHONIOENCODING": "utf-8"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
        if done.returncode:
            said = (done.stderr + done.stdout)[-2000:]
            raise RbcError(f"MkDocs could not build the site:\n{said}")
        lines = done.stderr.splitlines()
        return [line.partition("-")[2].strip() for line in lines if line.startswith("WARNING")]

    def convert_page(self, page: str) -> None:
        """`page` is the path of its HTML. In this process, since starting another takes longer."""
        os.environ.update(_QUIET)
        logging.getLogger("mkdocs").setLevel(logging.CRITICAL)
        from mkdocs.commands.build import build
        from mkdocs.config import load_config
        from mkdocs.exceptions import MkDocsException

        index = self.html / "search" / "search_index.json"
        search = json.loads(index.read_bytes())
        (self.html / page).unlink(missing_ok=True)
        fresh = []
        try:
            # Only pages with no HTML, or HTML older than their Markdown, are converted and indexed.
            build(load_config(str(self._config())), dirty=True)
            fresh = json.loads(index.read_bytes())["docs"]
        except MkDocsException as error:
            raise RbcError(f"MkDocs could not build {page}: {error}") from error
        finally:
            pages = {entry["location"].partition("#")[0] for entry in fresh}
            kept = (e for e in search["docs"] if e["location"].partition("#")[0] not in pages)
            index.write_text(json.dumps(search | {"docs": [*kept, *fresh]}), "utf-8")
