"""Checking spec files: that they load, that their examples hold, and that nothing is loose."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ..calculation.blame import own_first
from ..classification.definitions import read_scheme
from ..edition import Edition
from ..errors import InputError, Place, Problem, SpecError
from ..language.library import Library, Recipe, header, open_library
from ..language.specfile import SpecFile
from ..loading import assemble, locate, spec_error
from ..model.book import Category
from ..statements.declared import declared_in
from ..support.plain_text import counted
from ..support.provenance import Provenance
from ..support.saving import FilePath
from .findings import loose_ends
from .worked_examples import outcomes


@dataclass(frozen=True, slots=True)
class Review:
    """`checked` names what loaded. With no `findings`, all is well."""

    checked: tuple[str, ...]
    examples: int
    findings: tuple[Problem, ...]
    provenance: Provenance = field(default_factory=Provenance, compare=False)
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        verdict = counted(len(self.findings), "finding") if self.findings else "no findings"
        total = f"{counted(self.examples, 'worked example')} run; {verdict}."
        loaded = (f"loaded  {name}" for name in self.checked)
        return "\n".join([*loaded, *self.notes, *map(str, self.findings), total])


def check(
    *targets: FilePath, proposals: Iterable[FilePath] = (), spec_dir: FilePath | None = None
) -> Review:
    """Check every edition and proposal, or those named: by file, number, edition or folder.

    Each target is checked by itself, with any `proposals` applied on top of it.
    What stops a spec from loading is raised, all at once, as a SpecError.
    """
    folders = [target for target in targets if os.path.isdir(target)]  # noqa: PTH112
    if len(folders) + (spec_dir is not None) > 1:
        raise InputError("check one folder at a time")
    library = open_library(folders[0] if folders else spec_dir)
    if folders and not any(file.proposal or file.pages or file.editions for file in library.own):
        message = "there is no page, proposal or edition in this folder"
        raise InputError(Problem(message, Place(str(folders[0])), "Spec files end in .md."))
    named = [target for target in targets if target not in folders]
    subjects = [subject for target in named for subject in _subjects(library, target)]
    further = [locate(library, proposal) for proposal in proposals]
    if further and not named:
        raise InputError("name the edition or proposal to apply these proposals to")
    whole = not further and (bool(folders) or not targets)
    subjects += [*library.editions, *library.proposals.values()] if whole else []
    return examine(library, subjects, further, whole)


def examine(
    library: Library,
    subjects: Iterable[str | SpecFile],
    further: Sequence[str | SpecFile] = (),
    whole: bool = False,
) -> Review:
    """Each subject is an edition's name or a proposal. `whole` says that these are all of them."""
    own = library.own_names
    errors: list[Problem] = []
    loaded: dict[tuple[str, ...], Edition] = {}
    checked: list[str] = []
    files: set[SpecFile] = set()
    for subject in subjects:
        try:
            name, recipe = recipe_of(library, subject)
            for each in further:
                recipe = library.extend(
                    recipe, each if isinstance(each, SpecFile) else library.proposal(each, recipe)
                )
            files.update(recipe.pages)
            if isinstance(subject, str) or recipe.layers not in loaded:
                edition = assemble(library, name, recipe, len(library.recipe((name,)).layers))
                if edition.book.defined(Category):
                    read_scheme(edition)
                if _declares(edition):
                    declared_in(edition)
                loaded[recipe.layers] = edition
                checked.append(edition.label)
        except SpecError as error:
            errors += error.problems
    if errors:
        raise spec_error(errors, own)

    # Renumbering words one fault differently from edition to edition.
    once: dict[tuple[Place | None, str], Problem] = {}
    for edition in loaded.values():
        for finding in loose_ends(edition):
            if (key := (finding.place, finding.hint or finding.message)) not in once:
                once[key] = own_first(finding, edition.books, own, dropped=True)
    findings = list(once.values())
    for code, file in library.pages.items() if whole else ():
        if file not in files:
            findings.append(Problem(f"page {code} is in no edition", file.pages[0].place))
    stages = {key[: i + 1]: (e, i) for key, e in loaded.items() for i in range(len(key))}
    ran = set()
    for edition, index in stages.values():
        if edition.book.layers[index].examples:
            for outcome in outcomes(edition.stage(index)):
                findings += outcome.failures
                ran.add(outcome.example.place)
    made = sum((edition.provenance for edition in loaded.values()), Provenance())
    problems = spec_error(findings, own).problems
    notes = dict.fromkeys(note for e in loaded.values() for note in (*e.left_out, *e.displaced))
    return Review(tuple(dict.fromkeys(checked)), len(ran), problems, made, tuple(notes))


def _declares(edition: Edition) -> bool:
    """A proposal that says nothing of filed statements need not keep their reading sound."""
    declared, own = edition.book.declared, edition.own_files
    changed = declared != edition.books[-1 - len(edition.proposals)].declared
    written = any(each.place.file in own for each in declared.values())
    return bool(declared) and (changed or written or not own)


def _subjects(library: Library, target: FilePath) -> list[str | SpecFile]:
    if target in library.editions:
        return [str(target)]
    found = locate(library, target)
    if isinstance(found, SpecFile):
        return [*(edition.key for edition in found.editions), found]
    return list(library.numbered(found))


def recipe_of(library: Library, subject: str | SpecFile) -> tuple[str, Recipe]:
    if isinstance(subject, str):
        return subject, library.recipe((subject,))
    return header(subject).get("base")[0], library.extend(library.base_of(subject), subject)
