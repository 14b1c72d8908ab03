"""The whole site as Markdown, with its scripts, charts and configuration."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from functools import cache, partial
from operator import itemgetter

from markupsafe import Markup

from rbcspec.authoring.differences import changes
from rbcspec.edition import Edition
from rbcspec.errors import SpecError
from rbcspec.model.records import Records
from rbcspec.support.provenance import Provenance

from ..blanks.contents import Blank
from ..blanks.markup import ASSETS, escaped, prose_blocks, render
from .cache import Cache, Files
from .catalogue import Catalogue, Listed, Proposal
from .charts import svg
from .conversion import CONFIG, THEME
from .editions import Maker, edition_plan, site_page
from .examples import Example, examples_for, packaged_folder
from .highlighting import highlighted
from .links import Links
from .manual import Manual
from .redline import Redline

# Each entry is a page's path, or a title with a path or a further list.
Navigation = list[object]
_STUDIES = ("factors", "sensitivities", "attribution")
_EXAMPLE_LINK = re.compile(r"\]\(\.\./(examples/[\w./-]+)\)")
# Of the project's other files only the examples are on the site, so a link becomes its words.
_OUTSIDE_LINK = re.compile(r"\[([^]]*)\]\(\.\./(?!examples/)[^)]*\)")
_EXTENSIONS = "Extensions, not NAIC proposals"
# What a proposal can change that is not printed on the blank.
_UNPRINTED = {"check", "category", "company", "headline", "component", "subtotal", "role"}
_UNPRINTED |= {"levels", "sources", "statement", "records", "field", "rule", "words", "grid"}
_UNPRINTED |= {"ranking"}


def site_files(
    catalogue: Catalogue,
    warn: Callable[[str], None],
    progress: Callable[[str], None],
    store: Cache | None = None,
) -> Iterator[tuple[str, bytes]]:
    for part, plan in _parts(catalogue, warn, store or Cache.open()):
        progress(part)
        made = ((name, make()) for name, make in plan.items())
        yield from ((name, content) for name, content in made if content is not None)


def site_plan(catalogue: Catalogue, warn: Callable[[str], None], store: Cache) -> dict[str, Maker]:
    """Every file by its path, with nothing yet made."""
    return {name: make for _, plan in _parts(catalogue, warn, store) for name, make in plan.items()}


def _parts(
    catalogue: Catalogue, warn: Callable[[str], None], store: Cache
) -> Iterator[tuple[str, dict[str, Maker]]]:
    examples = cache(lambda: examples_for([listed.edition for listed in catalogue.editions]))

    def examples_in(edition: Edition) -> list[Example]:
        return examples()[edition]

    for listed in catalogue.editions:
        own = partial(examples_in, listed.edition)
        yield listed.edition.label, edition_plan(catalogue, listed, own, warn, store)
    plan: dict[str, Maker] = {
        f"{each.path}.md": partial(_proposal, catalogue, each)
        for each in catalogue.proposals.values()
    }
    listing = partial(site_page, "proposals.md", "proposals/index", "Proposals", catalogue)
    yield "the proposals", plan | {"proposals/index.md": listing}
    manual = Manual.packaged()
    model = cache(lambda: store.files("model", partial(_simulation, manual)))

    def of_model(name: str) -> bytes:
        return model()[name]

    names = ["model/index.md", *(f"model/{name}.svg" for name in _STUDIES)]
    yield "the mortality model", {name: partial(of_model, name) for name in names}
    plan = {"index.md": lambda: _home(catalogue, examples(), manual)}
    yield "the manual", plan | _manual(manual) | _settings(catalogue, manual)


def _manual(manual: Manual) -> dict[str, Maker]:
    """Its pages and pictures, and the example files that it links to."""

    def page(name: str, content: bytes) -> bytes:
        if not name.endswith(".md"):
            return content
        return highlighted(_OUTSIDE_LINK.sub(r"\1", content.decode())).encode()

    files = dict(manual.files())
    plan: dict[str, Maker] = {name: partial(page, name, each) for name, each in files.items()}
    texts = (content.decode() for name, content in files.items() if name.endswith(".md"))
    for name in (name for text in texts for name in _EXAMPLE_LINK.findall(text)):
        if (path := packaged_folder(name)).is_file() and path.suffix != ".md":
            plan[name] = path.read_bytes
    return plan


def _settings(catalogue: Catalogue, manual: Manual) -> dict[str, Maker]:
    plan: dict[str, Maker] = {
        f"assets/{path.name}": path.read_bytes
        for path in sorted(ASSETS.iterdir())
        if path.suffix in (".css", ".js", ".svg") and path.name != "paper.css"
    }
    navigation = Markup(json.dumps(_navigation(catalogue, manual), indent=2))
    return plan | {
        f"{THEME}/main.html": (ASSETS / "main.html").read_bytes,
        CONFIG: render("mkdocs.yml", navigation=navigation, made=Provenance().lines()[0]).encode,
    }


def _home(catalogue: Catalogue, examples: dict[Edition, list[Example]], manual: Manual) -> bytes:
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


def _proposal(catalogue: Catalogue, proposal: Proposal) -> bytes:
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


def _simulation(manual: Manual) -> Files:
    """It is given no editions, because it is cached whatever the site holds."""
    from rbcspec import simulation

    results = {name: getattr(simulation, name)() for name in _STUDIES}
    charts = {f"model/{name}.svg": svg(simulation.chart(each)) for name, each in results.items()}
    where = "model/index", "Mortality model", Catalogue(())
    return charts | {"model/index.md": site_page("model.md", *where, manual=manual, **results)}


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
        first = [f"{listed.folder}/index.md", {"Inputs": f"{listed.folder}/inputs.md"}]
        kinds = listed.edition.book.defined(Records)
        records = [{"Records": f"{listed.folder}/records.md"}] if kinds else []
        return {escaped(listed.edition.label): [*first, *blanks, *records, factors]}

    def chapters(of_model: bool) -> Navigation:
        """Each is given its title, which MkDocs would not read when it converts another page."""
        pairs = zip(manual.names(of_model), manual.paths(of_model), strict=True)
        return [{escaped(manual.titles[name].replace("`", "")): path} for name, path in pairs]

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
        {"Mortality model": [{"Results": "model/index.md"}, *chapters(of_model=True)]},
        {"Manual": chapters(of_model=False)},
    ]
