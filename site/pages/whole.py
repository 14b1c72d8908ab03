"""The whole site as Markdown, with its scripts, charts and configuration."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby

from markupsafe import Markup

from rbcspec import simulation
from rbcspec.authoring.differences import changes
from rbcspec.edition import Edition
from rbcspec.errors import SpecError

from ..blanks.markup import ASSETS, escaped, prose_blocks, render
from .catalogue import Catalogue, Listed, Proposal
from .charts import svg
from .editions import File, edition_files, site_page
from .examples import examples_for
from .links import Links
from .manual import Manual
from .redline import Redline

CONFIG = ".mkdocs.yml"
THEME = ".theme"

# Each entry is a page's path, or a title with a path or a further list.
Navigation = list[object]
# What a proposal can change that is not printed on the blank.
_UNPRINTED = ("check", "category", "company", "headline", "component", "subtotal")


def site_files(
    catalogue: Catalogue, warn: Callable[[str], None], progress: Callable[[str], None]
) -> Iterator[File]:
    examples = examples_for([listed.edition for listed in catalogue.editions])
    for listed in catalogue.editions:
        progress(listed.edition.label)
        yield from edition_files(catalogue, listed, examples[listed.edition], warn)
    progress("the proposals")
    yield site_page("proposals.md", "proposals/index", "Proposals", catalogue)
    yield from (_proposal(catalogue, proposal) for proposal in catalogue.proposals.values())
    progress("the mortality model")
    manual = Manual.packaged()
    yield from _simulation(catalogue, manual)
    yield from manual.files()

    def claim(listed: Listed) -> tuple[bool, int]:
        own = (each for each in examples[listed.edition] if each.origin == listed.edition.label)
        return bool(listed.edition.own_files), len(list(own))

    featured = max(catalogue.editions, key=claim)
    yield site_page("home.md", "index", "Home", catalogue, featured=featured, manual=manual)
    for path in sorted(ASSETS.iterdir()):
        if path.suffix in (".css", ".js", ".svg") and path.name != "paper.css":
            yield f"assets/{path.name}", path.read_bytes()
    yield f"{THEME}/main.html", (ASSETS / "main.html").read_bytes()
    navigation = json.dumps(_navigation(catalogue, manual), indent=2)
    yield CONFIG, render("mkdocs.yml", navigation=Markup(navigation))


def _proposal(catalogue: Catalogue, proposal: Proposal) -> File:
    layer, edition = proposal.layer, proposal.host.edition
    view = Links.into(proposal.host, proposal.path)
    sound = (index for index in range(proposal.index, -1, -1) if _is_sound(edition, index))
    last, start = next(sound, None), next(sound, None)
    context: dict[str, object] = {"redline": None, "reason": [], "unprinted": [], "since": []}
    if last == proposal.index and start is not None:
        before = edition.books[start]
        context = {
            "redline": Redline(before, proposal.after, view.href),
            "reason": prose_blocks(proposal.after, layer.reason, "", view.href),
            "unprinted": [c for c in changes(before, proposal.after) if c.subject in _UNPRINTED],
            "since": proposal.after.layers[start + 1 : -1],
        }
    title = f"{layer.name} {layer.title}"
    return site_page("proposal.md", proposal.path, title, catalogue, proposal=proposal, **context)


def _is_sound(edition: Edition, index: int) -> bool:
    """One proposal may leave a loose end for the next to tie."""
    try:
        edition.stage(index)
    except SpecError:
        return False
    return True


def _simulation(catalogue: Catalogue, manual: Manual) -> Iterator[File]:
    results: dict[
        str, simulation.FactorTable | simulation.Sensitivities | simulation.Attribution
    ] = {
        "factors": simulation.factors(),
        "sensitivities": simulation.sensitivities(),
        "attribution": simulation.attribution(),
    }
    for name, result in results.items():
        yield f"model/{name}.svg", svg(simulation.chart(result))
    page = partial(site_page, "model.md", "model/index", "Mortality model", catalogue)
    yield page(manual=manual, **results)


def _navigation(catalogue: Catalogue, manual: Manual) -> Navigation:
    """MkDocs puts titles into its pages as they are, so they are escaped here."""

    def blank(listed: Listed, code: str) -> object:
        folder, title = f"{listed.folder}/{code}", listed.blank.forms[code].page.title
        parts = [{part.title(): f"{folder}/{part}.md"} for part in ("instructions", "lines")]
        short = title.removeprefix("Calculation of ")
        return {escaped(f"{code} {short}"): [f"{folder}/index.md", *parts]}

    def edition(listed: Listed) -> object:
        blanks = [blank(listed, code) for code in listed.blank.forms]
        factors = {"Factors": f"{listed.folder}/factors.md"}
        return {escaped(listed.edition.label): [f"{listed.folder}/index.md", *blanks, factors]}

    families = [
        {escaped(catalogue.family_title(family)): [edition(each) for each in reversed(members)]}
        for family, members in catalogue.families.items()
    ]
    ordered = sorted(
        catalogue.proposals.values(), key=lambda p: [*catalogue.families].index(p.host.family)
    )
    proposals = [
        {
            escaped(catalogue.family_title(family)): [
                {escaped(f"{p.layer.name} {p.layer.title}"): f"{p.path}.md"} for p in members
            ]
        }
        for family, members in groupby(ordered, lambda proposal: proposal.host.family)
    ]
    return [
        {"Home": "index.md"},
        *families,
        {"Proposals": ["proposals/index.md", *proposals]},
        {"Mortality model": [{"Results": "model/index.md"}, *manual.paths(of_model=True)]},
        {"Manual": manual.paths(of_model=False)},
    ]
