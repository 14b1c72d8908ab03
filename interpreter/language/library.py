"""The spec files on hand, and which of them make up each edition."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path

from ..errors import InputError, Place, Problem, SpecError, suggest, with_fixes
from ..reading.digests import read_input
from ..support.provenance import InputFile
from ..support.saving import FilePath
from .parse_cache import Texts, parse_packaged
from .specfile import SpecFile
from .statement import Statement

LARGEST_SPEC_FILE = 5_000_000


@dataclass(frozen=True)
class Recipe:
    """A base edition, the files of its pages, and the proposals applied to it in order."""

    base: Statement
    pages: tuple[SpecFile, ...]
    proposals: tuple[SpecFile, ...] = ()

    @property
    def layers(self) -> tuple[str, ...]:
        return (self.base.key, *(header(file).key for file in self.proposals))


def header(proposal: SpecFile) -> Statement:
    assert proposal.proposal is not None
    return proposal.proposal


@dataclass
class Library:
    """A user's file takes the place of a packaged one that defines the same thing."""

    editions: dict[str, Statement] = field(default_factory=dict)
    pages: dict[str, SpecFile] = field(default_factory=dict)
    # One NAIC number can amend several formulas, so the key is the number and what it amends.
    proposals: dict[tuple[str, tuple[str, ...]], SpecFile] = field(default_factory=dict)
    own: list[SpecFile] = field(default_factory=list)
    # Each of the user's files as it was on disk.
    read: dict[str, InputFile] = field(default_factory=dict)
    packaged: tuple[SpecFile, ...] = ()
    _recipes: dict[tuple[str, ...], Recipe] = field(default_factory=dict)
    _resolving: list[tuple[str, ...]] = field(default_factory=list)

    @property
    def own_names(self) -> set[str]:
        return {name for file in self.own for name in (file.file, *file.parts)}

    @property
    def listed(self) -> set[str]:
        """The pages that some edition starts from."""
        return {code for edition in self.editions.values() for code in edition.get("pages", ())}

    def texts(self, paths: Iterable[Path]) -> Texts:
        """Of the user's files, noting each one's digest."""
        found = [read_input(path, LARGEST_SPEC_FILE) for path in paths]
        self.read |= {file.path: file for _, file in found}
        return tuple((file.path, text) for text, file in found)

    def shelve(self, files: Sequence[SpecFile]) -> None:
        problems = [problem for file in files for problem in file.problems]
        if problems:  # Give the files' other syntax errors in the same run.
            problems += [p for file in files if file.problems for p in file.body.problems]
        seen: dict[object, Place] = {}
        for file in files:
            for statement in (*file.editions, *file.pages, *filter(None, [file.proposal])):
                amends = statement.get("base") if statement.kind == "proposal" else None
                key = (statement.kind, statement.key, amends)
                if key in seen and statement.verb != "broken":
                    message = f"{statement.kind} {statement.key} is defined twice"
                    related = (("first defined here", seen[key]),)
                    problems.append(Problem(message, statement.place, related=related))
                seen[key] = statement.place
            self.editions |= {edition.key: edition for edition in file.editions}
            self.pages |= {page.key: file for page in file.pages}
            if file.proposal:
                self.proposals[file.proposal.key, file.proposal.get("base")] = file
        self._recipes.clear()
        if problems:
            raise SpecError(*dict.fromkeys(problems))

    def recipe(self, names: tuple[str, ...], place: Place | None = None) -> Recipe:
        """`names` are an edition, then any proposals on top of it."""
        if names in self._resolving or len(self._resolving) > 200:
            ring = " -> ".join(" with ".join(each) for each in (*self._resolving[-8:], names))
            raise SpecError(Problem(f"these are defined in terms of each other: {ring}", place))
        if names not in self._recipes:
            self._resolving.append(names)
            try:
                recipe = self._edition(names[0], place)
                for number in names[1:]:
                    recipe = self.extend(recipe, self.proposal(number, recipe, place), place)
                self._recipes[names] = recipe
            finally:
                self._resolving.pop()
        return self._recipes[names]

    def _edition(self, name: str, place: Place | None) -> Recipe:
        edition = self.editions.get(name)
        if edition is None:
            meant = suggest(name, self.editions)
            hint = f"{meant} The editions are {', '.join(self.editions)}.".strip()
            hint = with_fixes(hint, *getattr(meant, "fixes", ()))
            raise _error(Problem(f"there is no edition {name}", place, hint))
        (clause,) = edition.each("base") or edition.each("pages")
        if clause.name == "base":
            return self.recipe(clause.value, clause.place)
        missing = [
            Problem(f"no file defines page {code}", clause.place, suggest(code, self.pages))
            for code in clause.value
            if code not in self.pages
        ]
        if missing:
            raise SpecError(*missing)
        return Recipe(edition, tuple(dict.fromkeys(self.pages[code] for code in clause.value)))

    def base_of(self, proposal: SpecFile) -> Recipe:
        (clause,) = header(proposal).each("base")
        return self.recipe(clause.value, clause.place)

    def statements(self, name: str) -> list[Statement]:
        """The edition, or the proposals, of this name."""
        headers = (*self.editions.values(), *map(header, self.proposals.values()))
        return [statement for statement in headers if statement.key == name]

    def numbered(self, number: str, place: Place | None = None) -> list[SpecFile]:
        found = [f for (key, _), f in self.proposals.items() if key.casefold() == number.casefold()]
        if not found:
            hint = suggest(number, {key for key, _ in self.proposals})
            raise _error(Problem(f"there is no proposal {number}", place, hint))
        return found

    def proposal(self, number: str, onto: Recipe, place: Place | None = None) -> SpecFile:
        """Of the proposals with this number, the one written closest to `onto`."""
        found = self.numbered(number, place)

        def fit(file: SpecFile) -> tuple[bool, int, bool]:
            layers = self.base_of(file).layers
            shared = len(set(layers) & set(onto.layers))
            return shared == len(layers), shared, file in self.own

        return max(found, key=fit) if len(found) > 1 else found[0]

    def extend(self, recipe: Recipe, proposal: SpecFile, place: Place | None = None) -> Recipe:
        statement = header(proposal)
        (amends,) = statement.each("base")
        onto = " with ".join(filter(None, [recipe.layers[0], ", ".join(recipe.layers[1:])]))
        related = ((f"it is being applied to {onto}", place or recipe.base.place),)
        if statement.key in recipe.layers:
            message = f"{statement.key} is already part of this edition"
            raise SpecError(Problem(message, statement.place, related=related))
        base = self.base_of(proposal).layers
        if lacking := [layer for layer in base if layer not in recipe.layers]:
            message = f"wrong base: {statement.key} amends {' with '.join(amends.value)}"
            hint = f"It needs {', '.join(lacking)} first." if base[0] == recipe.layers[0] else ""
            raise SpecError(Problem(message, amends.place, hint, related))
        return Recipe(recipe.base, recipe.pages, (*recipe.proposals, proposal))


def _error(problem: Problem) -> SpecError | InputError:
    return SpecError(problem) if problem.place else InputError(problem)


def packaged_folder() -> Path:
    return Path(import_module("rbcspec.spec").__path__[0])


def open_library(spec_dir: FilePath | None = None) -> Library:
    paths = (path for paths in spec_paths(packaged_folder()) for path in paths)
    files = parse_packaged(tuple((str(path), path.read_text("utf-8-sig")) for path in paths))
    library = Library(packaged=files)
    library.shelve(files)
    if spec_dir is not None:
        folder = Path(spec_dir)
        if not os.path.isdir(folder):  # noqa: PTH112 (Path.is_dir raises on some bad names)
            raise InputError(Problem("there is no such folder", Place(str(folder))))
        library.own += read_files(spec_files(folder), library)
        library.shelve(library.own)
    return library


def read_files(paths: Iterable[Path], library: Library) -> list[SpecFile]:
    from .folders import read_specs

    return read_specs(library.texts(paths), library.listed)


def read_proposal(path: Path, library: Library) -> SpecFile:
    """A file, with any files beside it that are named for pages; or all of a folder.

    One of a folder's further files stands for the whole proposal.
    """
    from .folders import page_named, read_specs

    if os.path.isdir(path):  # noqa: PTH112
        files = read_specs(library.texts(spec_files(path)), library.listed, whole=True)
        if len(heads := [file for file in files if file.proposal]) != 1:
            message = f"a proposal's folder holds one `proposal` statement, not {len(heads)}"
            raise SpecError(Problem(message, Place(str(path)), "For several, use --spec-dir."))
        if problems := [problem for file in files for problem in file.problems]:
            raise SpecError(*problems)
        return heads[0]
    beside = (p for p in next(spec_paths(path.parent), []) if page_named(p) and p.name != path.name)
    file = read_files([path, *beside], library)[0]
    if file.proposal is None and (file.loose or page_named(path)):
        folder = read_files(next(spec_paths(path.parent), []), library)
        return next((f for f in folder if path.name in (Path(p).name for p in f.parts)), file)
    return file


def spec_paths(folder: Path) -> Iterator[list[Path]]:
    """The Markdown files of a folder, then those of each folder within it."""
    for parent, folders, names in os.walk(folder):
        folders[:] = [] if "pyvenv.cfg" in names else sorted(f for f in folders if f[0] not in "._")
        visible = (name for name in sorted(names) if not name.startswith((".", "~$")))
        yield [Path(parent, name) for name in visible if name.lower().endswith(".md")]


def spec_files(folder: Path) -> Iterator[Path]:
    root = folder.resolve()
    for path in (path for paths in spec_paths(folder) for path in paths):
        if not Path(os.path.realpath(path)).is_relative_to(root):
            message = "this file is a link to something outside the spec folder"
            raise SpecError(Problem(message, Place(str(path)), "Copy it into the folder."))
        yield path
