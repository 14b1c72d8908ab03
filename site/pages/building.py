"""Building the site: our own Markdown first, then MkDocs, with no hooks or plugins of ours."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from rbcspec.errors import InputError, Place, Problem, require
from rbcspec.support.saving import FilePath

from .conversion import Project
from .folders import made_earlier, publish, read_built, read_tree, write_tree

if TYPE_CHECKING:
    from .cache import Cache, Files
    from .catalogue import Catalogue

_RECORD, _WARNINGS = ".rbcspec-built", ".warnings"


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
    require_site()
    from .cache import Cache
    from .catalogue import open_catalogue

    kept = None if markdown is None else Path(markdown)
    _check_folders(Path(output), kept, spec_dir)
    catalogue = open_catalogue(editions, proposals, spec_dir)
    warnings: list[str] = []
    with tempfile.TemporaryDirectory(prefix="rbcspec-") as scratch:
        project, tell = Project(Path(scratch)), progress or (lambda _: None)
        fill_project(project, catalogue, warnings.append, tell, Cache.open(), Path(output))
        if kept:
            publish(project.docs, kept)
        publish(project.html, Path(output))
    return tuple(warnings)


def require_site() -> None:
    for module in ("mkdocs", "material", "matplotlib"):
        require(module, "site")


def fill_project(
    project: Project,
    catalogue: Catalogue,
    warn: Callable[[str], None],
    progress: Callable[[str], None],
    cache: Cache,
    earlier: Path | None = None,
) -> Files:
    """Write the Markdown and the HTML, and return the former. `earlier` may hold the same build."""
    from .cache import digest, is_packaged
    from .whole import site_files

    docs = dict(site_files(catalogue, warn, progress, cache))
    write_tree(project.docs, docs)
    progress("the HTML")
    key = f"{cache.name} {digest(docs)}"

    def convert() -> Files:
        said = {_WARNINGS: "\n".join(project.convert()).encode()}
        return said | read_tree(project.html)

    if all(is_packaged(listed.edition) for listed in catalogue.editions):
        html = cache.files(key, convert)
    else:  # Users' files stay out of the cache, but the folder built from them says what it holds.
        html = read_built(earlier) if earlier and cache.name else {}
        if html.pop(_RECORD, b"") != f"{key} {digest(html)}".encode():
            html = convert()
        if not html.get(_WARNINGS):
            html.pop(_WARNINGS, None)
            html[_RECORD] = f"{key} {digest(html)}".encode()
    for warning in html.pop(_WARNINGS, b"").decode().splitlines():
        warn(warning)
    write_tree(project.html, html)
    return docs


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
