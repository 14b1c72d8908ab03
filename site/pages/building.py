"""Building the site: our own Markdown first, then MkDocs, with no hooks or plugins of ours."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from rbcspec.errors import InputError, Place, Problem, RbcError, require
from rbcspec.support.saving import FilePath

from .folders import made_earlier, publish


def build_site(
    output: FilePath,
    *,
    editions: Iterable[str] = (),
    proposals: Iterable[FilePath] = (),
    spec_dir: FilePath | None = None,
    markdown: FilePath | None = None,
    progress: Callable[[str], None] | None = None,
) -> tuple[str, ...]:
    """Build the site into the folder `output`, and return any warnings.

    `editions` are all unless named. `markdown` is a folder in which to keep what MkDocs was given.
    """
    for module in ("mkdocs", "material", "matplotlib"):
        require(module, "site")
    from .catalogue import open_catalogue
    from .whole import CONFIG, THEME, site_files

    kept = None if markdown is None else Path(markdown)
    _check_folders(Path(output), kept, spec_dir)
    catalogue = open_catalogue(editions, proposals, spec_dir)
    tell = progress or (lambda _: None)
    warnings: list[str] = []
    with tempfile.TemporaryDirectory(prefix="rbcspec-") as scratch:
        docs, html, config = (Path(scratch, name) for name in ("docs", "html", "mkdocs.yml"))
        for name, content in site_files(catalogue, warnings.append, tell):
            (docs / name).parent.mkdir(parents=True, exist_ok=True)
            (docs / name).write_bytes(content.encode() if isinstance(content, str) else content)
        folders = f"docs_dir: docs\nsite_dir: html\ntheme:\n  custom_dir: docs/{THEME}\n"
        config.write_text(f"INHERIT: docs/{CONFIG}\n{folders}")
        tell("the HTML")
        warnings += _mkdocs(config)
        if kept:
            publish(docs, kept)
        publish(html, Path(output))
    return tuple(warnings)


def _check_folders(output: Path, markdown: Path | None, spec_dir: FilePath | None) -> None:
    made_earlier(output)
    if markdown is None:
        return
    made_earlier(markdown)
    inner, outer = markdown.resolve(), output.resolve()
    if inner.is_relative_to(outer) or outer.is_relative_to(inner):
        raise InputError("the site and its Markdown need folders apart from each other")
    if spec_dir is not None and inner.is_relative_to(Path(spec_dir).resolve()):
        message = "Markdown kept inside the spec folder would be read as spec files"
        raise InputError(Problem(message, Place(str(markdown))))


def _mkdocs(config: Path) -> list[str]:
    """In a process of its own, since MkDocs takes over logging. Returns its warnings."""
    done = subprocess.run(
        [sys.executable, "-m", "mkdocs", "--no-color", "build"],
        cwd=config.parent,
        env=os.environ | {"NO_MKDOCS_2_WARNING": "1", "PYTHONIOENCODING": "utf-8"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        raise RbcError(f"MkDocs could not build the site:\n{(done.stderr + done.stdout)[-2000:]}")
    lines = done.stderr.splitlines()
    return [line.partition("-")[2].strip() for line in lines if line.startswith("WARNING")]
