"""The whole site as Markdown, with its scripts, charts and configuration."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from functools import partial
from operator import itemgetter

from markupsafe import Markup

from rbcspec import simulation
from rbcspec.authoring.differences import changes
from rbcspec.edition import Edition
from rbcspec.errors import SpecError

from ..blanks.contents import Blank
from ..blanks.markup import ASSETS, escaped, prose_blocks, render
from .catalogue import Catalogue, Listed, Proposal
from .charts import svg
from .editions import File, edition_files, site_page
from .examples import Example, examples_for, packaged_folder
from .links import Links
from .manual import Manual
from .redline import Redline

CONFIG = ".mkdocs.yml"
THEME = ".theme"

# Each entry is a page's path, or a title with a path or a further list.
Navigation = list[object]
_EXTENSIONS = "Extensions, not NAIC proposals"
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
    yield from _with_examples(dict(manual.files()))

    yield _home(catalogue, examples, manual)
    for path in sorted(ASSETS.iterdir()):
        if path.suffix in (".css", ".js", ".svg") and path.name != "paper.css":
            yield f"assets/{path.name}", path.read_bytes()
    yield f"{THEME}/main.html", (ASSETS / "main.html").read_bytes()
    navigation = json.dumps(_navigation(catalogue, manual), indent=2)
    yield CONFIG, render("mkdocs.yml", navigation=Markup(navigation))


def _with_examples(manual: dict[str, bytes]) -> Iterator[File]:
    """The manual's files, and the example files that it links to."""
    yield from manual.items()
    texts = (content.decode() for name, content in manual.items() if name.endswith(".md"))
    linked = {
        name for text in texts for name in re.findall(r"\]\(\.\./(examples/[\w./-]+)\)", text)
    }
    for name in sorted(linked):
        if (path := packaged_folder(name)).is_file() and path.suffix != ".md":
            yield name, path.read_bytes()


def _home(catalogue: Catalogue, examples: dict[Edition, list[Example]], manual: Manual) -> File:
    """It features the fullest example, and opens at the user's own edition if there is one."""
    shown = [
        ((each.origin == listed.edition.label, len(each.result.entries.inputs)), listed, position)
        for listed in catalogue.editions
        for position, each in enumerate(examples[listed.edition])
    ]
    _, host, position = max(shown, key=itemgetter(0), default=(None, catalogue.editions[-1], None))
    company = None
    if position is not None:
        result = examples[host.edition][position].result
        company = Links(Blank(host.edition, result), host, "index")
    featured = next((each for each in catalogue.editions if each.edition.own_files), host)
    context = {"featured": featured, "company": company, "position": position, "manual": manual}
    return site_page("home.md", "index", "Home", catalogue, **context)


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
        short = title.removeprefix("Calculation of ").removesuffix(" Worksheet")
        return {escaped(f"{code} {short}"): [f"{folder}/index.md", *parts]}

    def edition(listed: Listed) -> object:
        pages = listed.edition.book.pages.values()
        blanks = [blank(listed, page.code) for page in pages if not page.worksheet]
        if ours := [blank(listed, page.code) for page in pages if page.worksheet]:
            blanks.append({"Worksheets, not NAIC pages": ours})
        factors = {"Factors": f"{listed.folder}/factors.md"}
        return {escaped(listed.edition.label): [f"{listed.folder}/index.md", *blanks, factors]}

    families = [
        {escaped(catalogue.family_title(family)): [edition(each) for each in reversed(members)]}
        for family, members in catalogue.families.items()
    ]
    groups: dict[str, Navigation] = {catalogue.family_title(f): [] for f in catalogue.families}
    for each in catalogue.proposals.values():
        group = _EXTENSIONS if each.is_extension else catalogue.family_title(each.host.family)
        entry = {escaped(f"{each.layer.name} {each.layer.title}"): f"{each.path}.md"}
        groups.setdefault(group, []).append(entry)
    proposals = [{escaped(title): entries} for title, entries in groups.items() if entries]
    return [
        {"Home": "index.md"},
        *families,
        {"Proposals": ["proposals/index.md", *proposals]},
        {"Mortality model": [{"Results": "model/index.md"}, *manual.paths(of_model=True)]},
        {"Manual": manual.paths(of_model=False)},
    ]
