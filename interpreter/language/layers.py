"""Applying a recipe's layers in order, starting from any books that the cache holds."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Any

from ..errors import Problem, SpecError
from ..model.book import Book, Citation, Layer, frozen
from ..support.provenance import digest
from .cache import freeze, keep, recalled, thaw
from .library import Library, Recipe, header
from .specfile import SpecFile

_EMPTY = Book()
_MAPPINGS = [each.name for each in fields(Book) if isinstance(getattr(_EMPTY, each.name), Mapping)]


@dataclass(frozen=True)
class _Step:
    """`foreseen` are the layers that it was written on top of."""

    layer: Layer
    files: tuple[SpecFile, ...]
    foreseen: tuple[str, ...] = ()

    def after(self, earlier: Hashable) -> Hashable:
        """All that the book after this step depends on, given the same for the book before it."""
        texts = tuple((file.file, file.parts, file.digest) for file in self.files)
        return earlier, self.layer, texts, self.foreseen


def apply_layers(library: Library, recipe: Recipe) -> tuple[tuple[Book, ...], list[Problem]]:
    """The book after each layer, as far as errors allow, and the errors."""
    books, problems = _applied(library, recipe)
    if problems and library.own:
        from .additions import without_additions

        own = library.own_names
        pages, proposals = (
            tuple(file if file.file in own else without_additions(file) for file in files)
            for files in (recipe.pages, recipe.proposals)
        )
        older, left = _applied(library, Recipe(recipe.base, pages, proposals), problems[0].message)
        if not left:
            return older, []
    return books, problems


def _applied(
    library: Library, recipe: Recipe, left_out: str = ""
) -> tuple[tuple[Book, ...], list[Problem]]:
    books: list[Book] = []
    problems: list[Problem] = []
    book, key, cached = _EMPTY, None, _cached(library.packaged)
    try:
        for step in _steps(library, recipe, left_out):
            stored = cached.get(key := step.after(key))
            book, found = (_restored(book, stored), []) if stored else _amended(book, step)
            books.append(book)
            problems += found
        problems += () if book.known_sound else _faults(book)
    except SpecError as error:
        problems += (*error.problems, *(p for file in recipe.proposals for p in file.body.problems))
    return tuple(books), problems


def _steps(library: Library, recipe: Recipe, left_out: str = "") -> Iterator[_Step]:
    base = Layer(recipe.base.key, recipe.base.get("caption"), recipe.base.place, left_out=left_out)
    yield _Step(replace(base, digest=digest(*(f.digest for f in recipe.pages))), recipe.pages)
    for file in recipe.proposals:
        yield _Step(_layer(file), (file,), library.base_of(file).layers)


@lru_cache(maxsize=128)
def _amended(book: Book, step: _Step) -> tuple[Book, list[Problem]]:
    """Books and files never change, so editions share the layers that they have in common."""
    from .amend import amend

    problems: list[Problem] = []
    others = [each for each in book.layers if each.name not in step.foreseen]
    return amend(book, step.layer, [file.body for file in step.files], problems, others), problems


def _faults(book: Book) -> tuple[Problem, ...]:
    from .soundness import unsound

    return unsound(book)


@lru_cache(maxsize=1)
def _cached(packaged: tuple[SpecFile, ...]) -> Mapping[Hashable, bytes]:
    """What each step of a packaged edition changes, where the book after it has no fault."""
    sources = ("books", *(t for file in packaged for t in (file.file, *file.parts, file.digest)))
    if not (stored := recalled(sources)):
        keep(sources, lambda: dict(_sound_steps(packaged)))
    return stored or {}


def _sound_steps(packaged: tuple[SpecFile, ...]) -> Iterator[tuple[Hashable, bytes]]:
    library = Library()
    library.shelve(packaged)
    steps: dict[Hashable, tuple[Book, Book]] = {}
    for name in library.editions:
        before, key = _EMPTY, None
        for step in _steps(library, library.recipe((name,))):
            (book, problems), key = _amended(before, step), step.after(key)
            if not (problems or _faults(book)):
                steps[key] = before, book
            before = book
    return ((key, _changes(*books)) for key, books in steps.items())


def _changes(before: Book, book: Book) -> bytes:
    """A book's last layer and its mappings, with None for whatever that layer left alone."""
    mappings = {}
    for name in _MAPPINGS:
        old, new = getattr(before, name), getattr(book, name)
        mappings[name] = freeze({k: None if old.get(k) is v else v for k, v in new.items()})
    return freeze((book.layers[-1], mappings))


@lru_cache(maxsize=64)
def _restored(before: Book, changes: bytes) -> Book:
    layer, mappings = thaw(changes)
    parts = {name: _Restored(getattr(before, name), each) for name, each in mappings.items()}
    declared = parts.pop("declared")  # Few commands read these, and they are many.
    others: dict[str, Any] = {name: part.whole for name, part in parts.items()}
    return Book(**others, layers=(*before.layers, layer), declared=declared, known_sound=True)


class _Restored(Mapping[Any, Any]):
    """One of a book's mappings, read when it is first needed."""

    def __init__(self, old: Mapping[Any, Any], changes: bytes) -> None:
        self._old, self._changes = old, changes

    @cached_property
    def whole(self) -> Mapping[Any, Any]:
        return frozen({key: new or self._old[key] for key, new in thaw(self._changes).items()})

    def __getitem__(self, key: Any) -> Any:
        return self.whole[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.whole)

    def __len__(self) -> int:
        return len(self.whole)


def _layer(file: SpecFile) -> Layer:
    statement = header(file)
    edition, *earlier = statement.get("base")
    return Layer(
        statement.key,
        statement.get("caption"),
        statement.place,
        status=statement.get("status", "draft"),
        dates=tuple(clause.value for clause in statement.each("date")),
        amends=" + ".join([edition, *earlier]),
        citation=statement.get("cite", Citation()),
        digest=file.digest,
    )
