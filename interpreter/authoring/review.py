"""Checking spec files: that they load, that their examples hold, and that nothing is loose."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ..classification.definitions import read_scheme
from ..edition import Edition
from ..errors import InputError, Place, Problem, SpecError
from ..language.library import Library, Recipe, header, open_library
from ..language.specfile import SpecFile
from ..loading import assemble, locate, spec_error
from ..model.book import Bands, Category, Check, Company, Factor
from ..model.formula import Banded, Formula, Name, walk
from ..support.plain_text import counted
from ..support.saving import FilePath
from .worked_examples import failures

_CITE_HINT = 'Add a line such as: cite "NAIC proposal 2022-03-L" primary'


@dataclass(frozen=True, slots=True)
class Review:
    """`checked` names what loaded. With no `findings`, all is well."""

    checked: tuple[str, ...]
    examples: int
    findings: tuple[Problem, ...]

    def __str__(self) -> str:
        verdict = counted(len(self.findings), "finding") if self.findings else "no findings"
        total = f"{counted(self.examples, 'worked example')} run; {verdict}."
        return "\n".join(
            [*(f"loaded  {name}" for name in self.checked), *map(str, self.findings), total]
        )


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

    errors: list[Problem] = []
    loaded: dict[tuple[str, ...], Edition] = {}
    checked: list[str] = []
    files: set[SpecFile] = set()
    for subject in subjects:
        try:
            name, recipe = _recipe(library, subject)
            for each in further:
                recipe = library.extend(
                    recipe, each if isinstance(each, SpecFile) else library.proposal(each, recipe)
                )
            files.update(recipe.pages)
            if isinstance(subject, str) or recipe.layers not in loaded:
                edition = assemble(library, name, recipe, len(library.recipe((name,)).layers))
                if edition.book.defined(Category):
                    read_scheme(edition)
                loaded[recipe.layers] = edition
                checked.append(edition.label)
        except SpecError as error:
            errors += error.problems
    if errors:
        raise spec_error(errors)

    findings = [finding for edition in loaded.values() for finding in _loose_ends(edition)]
    for code, file in library.pages.items() if whole else ():
        if file not in files:
            findings.append(Problem(f"page {code} is in no edition", file.pages[0].place))
    stages = {key[: i + 1]: (e, i) for key, e in loaded.items() for i in range(len(key))}
    ran = set()
    for edition, index in stages.values():
        if examples := edition.book.layers[index].examples:
            stage = edition.stage(index)
            findings += [failure for example in examples for failure in failures(stage, example)]
            ran |= {example.place for example in examples}
    # Renumbering words one fault differently from edition to edition.
    once = {(f.place, f.hint or f.message): f for f in reversed(findings)}
    return Review(tuple(dict.fromkeys(checked)), len(ran), spec_error(once.values()).problems)


def _subjects(library: Library, target: FilePath) -> list[str | SpecFile]:
    if target in library.editions:
        return [str(target)]
    found = locate(library, target)
    if isinstance(found, SpecFile):
        return [*(edition.key for edition in found.editions), found]
    return list(library.numbered(found))


def _recipe(library: Library, subject: str | SpecFile) -> tuple[str, Recipe]:
    if isinstance(subject, str):
        return subject, library.recipe((subject,))
    return header(subject).get("base")[0], library.extend(library.base_of(subject), subject)


def _loose_ends(edition: Edition) -> Iterator[Problem]:
    book, graph = edition.book, edition.graph
    for name, factor in graph.factors.items():
        if not factor.citation.source:
            yield Problem(f"factor {name} has no citation", factor.place, _CITE_HINT)
    explained = {
        (code, p.title) for code, page in book.pages.items() for p in page.passages if p.prose
    }
    for line in book.lines.values():
        if not all(citation.source for citation in line.citations):
            yield Problem(f"{line.address} has no citation", line.place, _CITE_HINT)
        if (line.page, line.passage) not in explained:
            hint = f"Put it under a heading such as `## {line.page}: Title`, with some prose."
            yield Problem(f"{line.address} has no instructions", line.place, hint)

    formulas: list[Formula] = [
        cell.box.formula for cell in graph.cells.values() if cell.box.formula
    ]
    formulas += [check.condition for check in book.defined(Check).values()]
    formulas += [formula for c in book.defined(Category).values() for _, formula in c.parts]
    nodes = [node for formula in formulas for node in walk(formula)]
    used = {node.name for node in nodes if isinstance(node, Name)}
    used |= {node.bands for node in nodes if isinstance(node, Banded)}
    used |= {name for cell in graph.cells.values() for name in cell.factors}
    used |= {line.not_for for line in book.lines.values()}
    for name, definition in book.definitions.items():
        if isinstance(definition, Factor | Bands | Company) and name not in used:
            yield Problem(
                f"{name} is not used in {edition.label}", definition.place, "Use or strike it."
            )
    for address in graph.uncounted:
        message = f"the input {address} is not used by any figure in the summary"
        yield Problem(message, graph.cells[address].box.place, "Should a total include it?")
