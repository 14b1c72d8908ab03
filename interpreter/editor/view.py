"""One spec file in its setting: the pages before and after it, however many errors it has."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from ..authoring.review import examine, recipe_of
from ..authoring.worked_examples import Outcome, outcomes
from ..errors import Problem, RbcError, SpecError
from ..language import markdown
from ..language.amend import is_fatal
from ..language.layers import apply_layers
from ..language.library import LARGEST_SPEC_FILE, Library, Recipe
from ..language.specfile import SpecFile
from ..language.statement import Clause
from ..loading import assemble
from ..model.book import Book
from .document import Document
from .occurrences import Occurrence, Setting, occurrences, settings
from .workspace import Workspace, may_be_spec

_AMENDS = re.compile(r"\bamends\s+([\w.-]+(?:\s+with\s+[\w.-]+(?:\s*,\s*[\w.-]+)*)?)")


@dataclass(frozen=True)
class View:
    """`library` has `file` in it, with whatever of its header could be made out."""

    document: Document
    parts: list[markdown.Part]
    file: SpecFile
    library: Library
    header_errors: tuple[Problem, ...] = ()

    @cached_property
    def books(self) -> tuple[Book, Book]:
        """The pages before this file applies, and after."""
        with suppress(RbcError):
            if recipe := self._recipe():
                pages, proposals = (
                    map(_applicable, recipe.pages),
                    map(_applicable, recipe.proposals),
                )
                recipe = Recipe(recipe.base, tuple(pages), tuple(proposals))
                before, after = (Book(), Book(), *apply_layers(self.library, recipe)[0])[-2:]
                return (before if self.file.proposal else after), after
        return Book(), Book()

    @cached_property
    def settings(self) -> list[Setting]:
        return list(settings(self.parts, self.file.body))

    @cached_property
    def occurrences(self) -> list[Occurrence]:
        return [each for setting in self.settings for each in occurrences(setting, *self.books)]

    @cached_property
    def subjects(self) -> list[str | SpecFile]:
        """What `rbc check` would load for it. Pages load as the editions that list them."""
        codes = {page.key for page in self.file.pages}
        own = [edition.key for edition in self.file.editions]
        listing = [n for n, e in self.library.editions.items() if codes & set(e.get("pages", ()))]
        return [*dict.fromkeys([*own, *listing]), *([self.file] if self.file.proposal else [])]

    @cached_property
    def verdict(self) -> tuple[tuple[Problem, ...], tuple[Problem, ...]]:
        """Its errors or, if it has none, its findings."""
        if self.header_errors:
            return self.header_errors, ()
        try:
            if self.subjects:
                return (), examine(self.library, self.subjects).findings
        except RbcError as error:
            return error.problems, ()
        recipe = self._recipe()
        errors = tuple(apply_layers(self.library, recipe)[1]) if recipe else ()
        return errors, tuple(
            Problem(f"page {p.key} is in no edition", p.place) for p in self.file.pages
        )

    @cached_property
    def outcomes(self) -> tuple[Outcome, ...]:
        """Its worked examples. While there is an error, a result could be wrong, so none runs."""
        if self.verdict[0] or not (self.subjects and (self.file.proposal or self.file.pages)):
            return ()
        name, recipe = recipe_of(self.library, self.subjects[-1])
        edition = assemble(self.library, name, recipe, len(self.library.recipe((name,)).layers))
        found = outcomes(edition if self.file.proposal else edition.stage(0))
        return tuple(each for each in found if each.example.place.file == self.document.name)

    def occurrence_at(self, row: int, index: int) -> Occurrence | None:
        on_row = [each for each in self.occurrences if each.extent.row == row]
        touching = [each for each in on_row if each.extent.start <= index <= each.extent.end]
        return touching[-1] if touching else None

    def relatives(self, workspace: Workspace) -> Iterator[View]:
        """Every file of the same formula, this one first."""
        yield self
        files = dict.fromkeys([*self.library.pages.values(), *self.library.proposals.values()])
        for file, name in [(f, name) for f in files for name in (f.file, *f.parts)]:
            document = workspace.document(name)
            other = View(document, _parts(name, document.text), file, self.library)
            if document.name != self.document.name and other._base() == self._base():
                yield other

    def _base(self) -> str:
        with suppress(RbcError):
            if recipe := self._recipe():
                return recipe.base.key
        return self.file.file

    def _recipe(self) -> Recipe | None:
        if self.file.proposal:
            return recipe_of(self.library, self.file)[1] if self.file.proposal.get("base") else None
        if not self.file.pages:
            return None
        for subject in self.subjects:
            with suppress(RbcError):
                recipe = recipe_of(self.library, subject)[1]
                if self.file in recipe.pages:
                    return Recipe(recipe.base, recipe.pages)
        return Recipe(self.file.pages[0], (self.file,))


def view_of(workspace: Workspace, document: Document) -> View | None:
    """None for Markdown with no rbc block, or too long to be a spec file."""
    if len(document.text) > LARGEST_SPEC_FILE or not may_be_spec(document.text):
        return None
    text = markdown.closed(document.text)
    parts = _parts(document.name, text)
    if not any(part.blocks for part in parts):
        return None
    library = workspace.library(document.name)
    whole = workspace.whole(document.name, text, library)
    file = _salvaged(whole, workspace.document(whole.file).text)
    library.own = [file]
    with suppress(SpecError):
        library.shelve([file] if file.proposal is None or file.proposal.get("base") else [])
    try:
        Library().shelve([workspace.whole(document.name, document.text, library)])
    except SpecError as error:
        return View(document, parts, file, library, error.problems)
    return View(document, parts, file, library)


def _parts(name: str, text: str) -> list[markdown.Part]:
    return markdown.split(name, text, [])


def _salvaged(file: SpecFile, text: str) -> SpecFile:
    """With only the headers that can be used. A proposal's needs no more than what it amends."""
    if not file.problems:
        return file
    header = file.proposal
    if header and header.verb == "broken":
        rest = text.split("\n", (header.place.line or 1) - 1)[-1]
        if amends := _AMENDS.search(rest):
            base = tuple(re.split(r"\s+with\s+|\s*,\s*", amends[1]))
            header = replace(header, clauses=(Clause("base", base, header.place),))
    editions = tuple(edition for edition in file.editions if edition.verb != "broken")
    return replace(file, proposal=header, editions=editions)


@lru_cache(maxsize=16)
def _without_fatal(file: SpecFile) -> SpecFile:
    body = replace(file.body, items=tuple(item for item in file.body.items if not is_fatal(item)))
    return replace(file, read_body=lambda: body)


def _applicable(file: SpecFile) -> SpecFile:
    """Less the statements whose errors would stop all the others from being applied."""
    return _without_fatal(file) if any(map(is_fatal, file.body.items)) else file
