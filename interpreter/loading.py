"""Loading an edition: find its files, apply its proposals in order, and check the result."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from .calculation.blame import own_first
from .calculation.entries import FilingSource, open_filing
from .edition import Edition
from .errors import InputError, Place, Problem, SpecError
from .language.layers import apply_layers
from .language.library import Library, Recipe, header, open_library, read_proposal
from .language.specfile import SpecFile
from .model.addresses import stand_in
from .model.filing import Filing
from .reading.filings.formats import read_filing
from .reading.options import ReadOptions
from .result import Result
from .support.saving import FilePath

_edition = lru_cache(maxsize=32)(Edition)


class MissingProposalError(InputError):
    """No spec file at hand has a proposal of this number."""


@dataclass(frozen=True, slots=True)
class EditionInfo:
    name: str
    title: str
    base: str
    proposals: tuple[str, ...]
    # Those of the proposals that are this project's own pages, and not the NAIC's.
    extensions: tuple[str, ...] = ()


def editions(spec_dir: FilePath | None = None) -> tuple[EditionInfo, ...]:
    """Every edition that `load` can load."""
    library = open_library(spec_dir)
    layers = {name: library.recipe((name,)).layers for name in library.editions}
    ours = {
        key for (key, _), f in library.proposals.items() if header(f).get("status") == "extension"
    }
    return tuple(
        EditionInfo(
            name,
            statement.get("caption"),
            layers[name][0],
            layers[name][1:],
            tuple(each for each in layers[name] if each in ours),
        )
        for name, statement in library.editions.items()
    )


def load(
    name: str, proposals: Iterable[FilePath] = (), spec_dir: FilePath | None = None
) -> Edition:
    """An edition, with any further proposals, each a path or a number, applied in order.

    `spec_dir` is a folder of your own spec files, read beside the packaged ones. The name may
    list proposals itself, as a filing does: "life-2021 + 2022-03-L".
    """
    if not isinstance(name, str):
        raise InputError(f"an edition is named by text such as 'life-2022', not {name!r}")
    library = open_library(spec_dir)
    name, *numbers = (part.strip() for part in name.split("+"))
    name = next((known for known in library.editions if known.casefold() == name.casefold()), name)
    wanted = [locate(library, proposal) for proposal in as_proposals(proposals)]
    repeated = {header(p).key if isinstance(p, SpecFile) else p for p in wanted}
    recipe = library.recipe((name,))
    start = len(recipe.layers)
    for proposal in [*(number for number in numbers if number not in repeated), *wanted]:
        file = proposal if isinstance(proposal, SpecFile) else _numbered(library, proposal, recipe)
        recipe = library.extend(recipe, file, library.editions[name].place)
    return assemble(library, name, recipe, start)


def _numbered(library: Library, number: str, onto: Recipe) -> SpecFile:
    try:
        return library.proposal(number, onto)
    except InputError as error:
        raise MissingProposalError(*error.problems) from None


def as_proposals(proposals: Iterable[FilePath]) -> list[FilePath]:
    """One may be given without a list."""
    return [proposals] if isinstance(proposals, str | os.PathLike) else list(proposals or ())


def as_edition(edition: Edition | str) -> Edition:
    return edition if isinstance(edition, Edition) else load(edition)


def edition_for(
    filing: Filing,
    edition: str | None = None,
    proposals: Iterable[FilePath] = (),
    spec_dir: FilePath | None = None,
) -> Edition:
    """The edition named by the caller or else by the filing. It is never guessed."""
    if name := edition or filing.edition:
        try:
            return load(name, proposals, spec_dir)
        except InputError as error:
            place = None if edition else filing.edition_place
            # The filing was saved under a proposal that we lack.
            own = isinstance(error, MissingProposalError) and not (edition or proposals)
            hint = "If the proposal is your own, give its file with --with, or use --spec-dir."
            placed = (
                replace(p, place=p.place or place, hint=hint if own else p.hint)
                for p in error.problems
            )
            raise InputError(*placed) from None
    names = ", ".join(each.name for each in editions(spec_dir))
    hint = f"Give --edition, or add a row such as `edition,,,NAME`. The editions are {names}."
    raise InputError(
        Problem("this filing does not say which edition it is for", filing.place, hint)
    )


def evaluate(
    filing: FilingSource,
    edition: str | None = None,
    proposals: Iterable[FilePath] = (),
    spec_dir: FilePath | None = None,
    *,
    strict: bool = False,
    overrides: Mapping[str, Any] | None = None,
    options: ReadOptions | None = None,
    recalculate: bool = False,
    records: Mapping[str, Any] | None = None,
    fields: Mapping[str, Any] | None = None,
) -> Result:
    """Calculate a filing under the edition that it names, or under `edition`."""
    if isinstance(filing, str | os.PathLike):
        filing = read_filing(filing, options)
    loaded = edition_for(open_filing(filing)[0], edition, proposals, spec_dir)
    return loaded.evaluate(
        filing,
        strict=strict,
        overrides=overrides,
        options=options,
        recalculate=recalculate,
        records=records,
        fields=fields,
    )


def latest_with(subject: str, spec_dir: FilePath | None = None) -> str:
    """The latest edition that has this page, cell or factor, in the first formula that has it."""
    known, hint = editions(spec_dir), ""
    for base in dict.fromkeys(each.base for each in known):
        for name in reversed([each.name for each in known if each.base == base]):
            with suppress(InputError):
                edition = load(name, (), spec_dir)
                if not hint and (instead := stand_in(edition.book, subject.partition(":")[0])):
                    hint = f"{instead} It is in {name}."
                edition.show(subject)
                return name
    hint = hint or "Give --edition for a suggestion."
    raise InputError(Problem(f"no edition has {subject}", hint=hint))


def require_figure(edition: Edition, name: str, spec_dir: FilePath | None = None) -> None:
    """Refuse a figure of the summary that only other editions of this formula have."""
    name, base = name.strip().casefold(), edition.book.layers[0].name
    with suppress(InputError):
        edition.address(name)
        return
    family = (each.name for each in editions(spec_dir) if each.base == base)
    if others := [each for each in family if name in load(each, (), spec_dir).graph.names]:
        hint = f"{others[-1]} has one. `rbc carry --to {others[-1]}` moves a filing there."
        raise InputError(Problem(f"{edition.label} has no {name}", hint=hint))


def locate(library: Library, proposal: FilePath) -> SpecFile | str:
    """A path is read; anything else is a number, to be looked up once the base is known."""
    if not isinstance(proposal, str | os.PathLike):
        raise InputError(f"a proposal is a path or a number such as '2022-03-L', not {proposal!r}")
    if isinstance(proposal, str) and not proposal.lower().endswith(".md"):
        known = any(key.casefold() == proposal.casefold() for key, _ in library.proposals)
        if known or not (os.path.lexists(proposal) or "/" in proposal or "\\" in proposal):
            return proposal
    file = read_proposal(Path(proposal), library)
    library.own.append(file)
    library.shelve([file])
    if file.proposal is None:
        hint = "`rbc new` starts a proposal file."
        raise SpecError(Problem("this file has no `proposal` statement", Place(file.file), hint))
    return file


def assemble(library: Library, name: str, recipe: Recipe, start: int) -> Edition:
    """`start` is how many of the recipe's layers belong to the named edition itself."""
    books, problems = apply_layers(library, recipe)
    own = library.own_names
    if problems:
        raise spec_error((own_first(problem, books, own) for problem in problems), own)
    statement = library.editions[name]
    files = (*recipe.pages, *recipe.proposals)
    used = [statement.place.file, *(name for file in files for name in (file.file, *file.parts))]
    notes, further = statement.get("notes"), " and ".join(recipe.layers[start:])
    return _edition(
        name=name,
        title=statement.get("caption"),
        notes=f"{name}, before {further}: {notes}" if further and notes else notes,
        proposals=recipe.layers[start:],
        own_files=tuple(file for file in dict.fromkeys(used) if file in own),
        books=books,
        read=tuple(library.read[file] for file in dict.fromkeys(used) if file in library.read),
    )


def spec_error(problems: Iterable[Problem], own: Collection[str] = ()) -> SpecError:
    """Each problem once, in the order of the files, with the user's `own` first."""

    def position(problem: Problem) -> tuple[bool, str, int]:
        place = problem.place or Place("")
        return place.file not in own, place.file, place.line or 0

    return SpecError(*sorted(dict.fromkeys(problems), key=position))
