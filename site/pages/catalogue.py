"""Which editions and proposals a site holds, and the folder of each."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from rbcspec.edition import Edition
from rbcspec.language.library import header, open_library
from rbcspec.language.specfile import SpecFile
from rbcspec.loading import as_proposals, load, locate
from rbcspec.model.book import Book, Layer
from rbcspec.support.saving import FilePath

from ..blanks.contents import Blank


@dataclass(frozen=True, eq=False)
class Listed:
    """An edition on the site. `family` is the base edition that it descends from."""

    blank: Blank
    folder: str
    family: str

    @property
    def edition(self) -> Edition:
        return self.blank.edition

    @cached_property
    def passages(self) -> dict[tuple[str, str], str]:
        """The anchor of each passage, by page and title."""
        anchors: dict[tuple[str, str], str] = {}
        for code, page in self.edition.book.pages.items():
            taken: set[str] = set()
            anchors |= {(code, each.title): slug(each.title, taken) for each in page.passages}
        return anchors


@dataclass(frozen=True, eq=False)
class Proposal:
    """A proposal as it was applied in `host`, the first edition to have it."""

    layer: Layer
    path: str
    host: Listed
    index: int

    @property
    def is_extension(self) -> bool:
        return self.layer.status == "extension"

    @property
    def after(self) -> Book:
        return self.host.edition.books[self.index]


@dataclass(frozen=True)
class Catalogue:
    editions: tuple[Listed, ...]

    @cached_property
    def families(self) -> dict[str, list[Listed]]:
        found: dict[str, list[Listed]] = {}
        for listed in self.editions:
            found.setdefault(listed.family, []).append(listed)
        return found

    def family_title(self, family: str) -> str:
        """Such as "Health", from "Health, 2024 as exposed"."""
        return self.families[family][0].edition.book.layers[0].title.partition(",")[0] or family

    @cached_property
    def proposals(self) -> dict[object, Proposal]:
        found: dict[object, Proposal] = {}
        taken = {"index"}
        for listed in self.editions:
            for index, layer in enumerate(listed.edition.book.layers):
                if index and layer.place not in found:
                    path = f"proposals/{slug(layer.name, taken)}"
                    found[layer.place] = Proposal(layer, path, listed, index)
        return found

    def proposal(self, layer: Layer) -> Proposal:
        return self.proposals[layer.place]


def slug(text: str, taken: set[str]) -> str:
    """A name for a file or an anchor, unlike those already taken in any letter case."""
    stem = "-".join(re.findall(r"[A-Za-z0-9]+", text)).lower()[:80] or "untitled"
    name, count = stem, 1
    while name in taken:
        name = f"{stem}-{(count := count + 1)}"
    taken.add(name)
    return name


def open_catalogue(
    editions: Iterable[str], proposals: Iterable[FilePath], spec_dir: FilePath | None
) -> Catalogue:
    names = [editions] if isinstance(editions, str) else list(editions)
    given = as_proposals(proposals)
    loaded = {edition.label: edition for edition in _editions(names, given, spec_dir)}
    taken: set[str] = set()
    return Catalogue(
        tuple(
            Listed(Blank(edition), f"editions/{slug(label, taken)}", edition.book.layers[0].name)
            for label, edition in loaded.items()
        )
    )


def _editions(
    names: list[str], proposals: list[FilePath], spec_dir: FilePath | None
) -> Iterator[Edition]:
    library = open_library(spec_dir)
    named = [load(name, (), spec_dir) for name in names or library.editions]
    applied = {layer.place for edition in named for layer in edition.book.layers}

    def drafts(files: Iterable[SpecFile], onto: list[Edition]) -> Iterator[Edition]:
        """An edition for each proposal that is in none."""
        for statement in (file.proposal for file in files if file.proposal):
            base = statement.get("base")
            if statement.place not in applied and any(base[0] == each.name for each in onto):
                yield load(" + ".join([*base, statement.key]), (), spec_dir)

    packaged = [file for file in library.proposals.values() if file not in library.own]
    for edition in named:
        yield edition
        yield from drafts(() if names else packaged, [edition])
    yield from drafts(library.own, named)
    # Proposals that amend the same edition are applied together, in the order given.
    stacks: dict[str, list[FilePath]] = {name: proposals for name in names if proposals}
    for proposal in () if names else proposals:
        found = locate(library, proposal)
        for file in library.numbered(found) if isinstance(found, str) else [found]:
            edition, *earlier = header(file).get("base")
            stacks.setdefault(edition, list(earlier)).append(proposal)
    for name, stack in stacks.items():
        yield load(name, stack, spec_dir)
