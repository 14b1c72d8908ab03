"""Joining the files of a proposal that is written as a folder, with a file for each page."""

from __future__ import annotations

import re
from collections.abc import Iterable, Set
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import PurePath

from ..support.provenance import digest
from .spec_reader import read_part, read_spec
from .specfile import Body, SpecFile

_NAMED_FOR_PAGE = re.compile(r"([A-Z]+([0-9]+)(?:-[A-Z](?=-))?)-.+")


def page_named(path: str | PurePath) -> str:
    """The code at the start of a name such as LR002-bonds.md."""
    named = _NAMED_FOR_PAGE.fullmatch(PurePath(path).stem)
    return named[1] if named else ""


def read_specs(
    texts: Iterable[tuple[str, str]], listed: Set[str] = frozenset(), whole: bool = False
) -> list[SpecFile]:
    """Each name and text. Where a folder has just one proposal, its parts are joined to it.

    A page that an edition has `listed` is no part. In a `whole` proposal's folder, any other is.
    """
    written = dict(texts)
    files = {name: read_spec(name, text) for name, text in written.items()}
    editions = (edition for file in files.values() for edition in file.editions)
    listed = {*listed, *(code for edition in editions for code in edition.get("pages", ()))}

    def is_part(file: SpecFile) -> bool:
        if file.proposal or file.editions or any(page.key in listed for page in file.pages):
            return False
        return file.loose or bool(page_named(file.file)) or (whole and bool(file.pages))

    folders: dict[PurePath | None, list[SpecFile]] = {}
    for name, file in files.items():
        folders.setdefault(None if whole else PurePath(name).parent, []).append(file)
    for members in folders.values():
        heads = [file for file in members if file.proposal]
        parts = sorted((file.file for file in members if is_part(file)), key=_page_order)
        if len(heads) == 1 and parts:
            files[heads[0].file] = _joined(heads[0], tuple((p, written[p]) for p in parts))
            files = {name: file for name, file in files.items() if name not in parts}
    return list(files.values())


def _page_order(name: str) -> tuple[bool, int, str]:
    """By the number in the page's code, as the blank runs. Other files come last."""
    named = _NAMED_FOR_PAGE.fullmatch(PurePath(name).stem)
    return not named, int(named[2]) if named else 0, name


@lru_cache(maxsize=32)
def _joined(head: SpecFile, parts: tuple[tuple[str, str], ...]) -> SpecFile:
    whole = digest(head.digest, *(digest(page_named(name), text) for name, text in parts))
    body = partial(_body, head, parts)
    return replace(head, read_body=body, parts=tuple(dict(parts)), digest=whole)


def _body(head: SpecFile, parts: tuple[tuple[str, str], ...]) -> Body:
    assert head.proposal is not None
    bodies = [head.body, *(read_part(n, text, head.proposal, page_named(n)) for n, text in parts)]
    reasons = (piece for body in bodies if body.reason for piece in ("\n\n", *body.reason))
    return Body(
        tuple(item for body in bodies for item in body.items),
        tuple(passage for body in bodies for passage in body.passages),
        tuple(reasons)[1:],
        tuple(problem for body in bodies for problem in body.problems),
    )
