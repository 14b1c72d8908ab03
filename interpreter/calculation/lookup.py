"""Looking up a page, a line or a factor of an edition, as text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import groupby

from ..backends.record_text import lookup_rows, member_row
from ..backends.text import Viewpoint, bands_text, entry_text, plain_prose, source_text
from ..errors import InputError, Problem, printable, suggest
from ..model.addresses import find, is_left_out, split_address, stand_in
from ..model.book import Bands, Book, Factor, Line, Matrix, NamedFormula, Page, Passage, Table
from ..model.graph import Graph
from ..model.records import Grid, Member, Ranking, Records, Words, members_named, rules_filling
from ..support.plain_text import table, wrapped
from .rulebook import Rulebook


def show(edition: Rulebook, subject: str) -> str:
    graph, book = edition.graph, edition.book
    name = subject.strip().casefold()
    definition = book.definition(name)
    if page := book.pages.get(name.upper()):
        rows = _page(graph, page)
    elif isinstance(definition, Factor | Bands | Table | Matrix):
        rows = _definition(graph, definition)
    elif isinstance(definition, NamedFormula):
        rows = _formula(book, definition)
    elif isinstance(definition, Records):
        rows = _records(book, definition, list(definition.members))
    elif isinstance(definition, Words | Grid | Ranking):
        rows = _lookup(book, definition)
    elif name not in graph.line_names and (members := members_named(book, name)):
        rows = _records(book, book.defined(Records)[name.partition(".")[0]], members)
    elif name in graph.names or name in graph.line_names or split_address(name):
        found = find(graph, subject)
        rows = _line(graph, graph.cells[found].line if isinstance(found, str) else found)
    else:
        known = [*book.pages, *graph.names, *graph.line_names, *graph.factors, *book.definitions]
        known += [
            f"{k}.{m.name}" for k, kind in book.defined(Records).items() for m in kind.members
        ]
        hint = nearest_subject(book, name, known)
        raise InputError(
            Problem(f"{edition.label} has no page, cell or factor {subject}", hint=hint)
        )
    first, *rest = rows
    return "\n".join(map(printable, [f"{first}  [{edition.label}]", *rest]))


def nearest_subject(book: Book, name: str, known: Iterable[str]) -> str:
    """A hint for a page or name that the book lacks."""
    meant = "" if is_left_out(book, name) else suggest(name, known)
    return stand_in(book, name) or meant or f"The pages are {', '.join(book.pages)}."


def _formula(book: Book, found: NamedFormula) -> Iterator[str]:
    yield f"{found.name}  {found.caption}".strip()
    yield from wrapped(Viewpoint(book).spec(found.formula), "  formula  ")
    yield f"  spec     {found.place}"


def _records(book: Book, kind: Records, members: list[Member]) -> Iterator[str]:
    """These fields, checks and rules, each under the instructions that describe it."""
    yield f"{kind.name}  {kind.caption}".strip()
    for (code, title), under in groupby(members, lambda member: (member.page, member.passage)):
        page = book.pages.get(code)
        for passage in page.passages if page else ():
            if page and passage.title == title:
                yield from _passage(book, page, passage)
        yield ""
        for member in under:
            row = f"{member_row(book, member)} [{member.citation.standing}]"
            yield from wrapped(row, "  ", "      ")


def _lookup(book: Book, found: Words | Grid | Ranking) -> Iterator[str]:
    yield f"{found.name}  {found.caption}".strip()
    rows = lookup_rows(book, found)
    if isinstance(found, Grid):
        cells = [row.split(" | ") for row in rows]
        if len(found.axes) > 1:
            cells[0][:1] = cells[0][0].split(" ", 1)
        yield from table(cells, "<" * len(cells[0]), "  ")
    else:
        yield from (line for row in rows for line in wrapped(row, "  "))
    yield from wrapped(str(found.citation), "  cites    ")
    yield f"  spec     {found.place}"


def _page(graph: Graph, page: Page) -> Iterator[str]:
    book = graph.book
    yield f"{page.code}  {page.title}"
    yield from wrapped(page.notice)
    yield "Columns: " + "; ".join(f"({n}) {heading}" for n, heading in page.columns.items())
    section = ""
    for line in book.numbered[page.code].values():
        if line.section != section:
            yield from ("", section := line.section)
        yield from wrapped(
            f"{line.caption} [{', '.join(filter(None, [line.name, line.standing]))}]",
            f"{line.number:>5}  ",
        )
        yield from _boxes(book, line, " " * 9)
    for footnote in page.footnotes:
        yield from (
            "",
            *wrapped(plain_prose(book, footnote.prose, page.code), f"{footnote.title} "),
        )
    for passage in page.passages:
        yield from _passage(book, page, passage)


def _boxes(book: Book, line: Line, indent: str) -> Iterator[str]:
    for box in line.boxes:
        text = entry_text(book, line, box)
        if not box.formula and source_text(line):
            text += f" from {source_text(line)}"
        yield from wrapped(text, f"{indent}C({box.column}) ")


def _line(graph: Graph, line: Line) -> Iterator[str]:
    book, page = graph.book, graph.book.pages[line.page]
    cells = [graph.cells[f"{line.address}:{box.column}"] for box in line.boxes]
    yield f"{line.address}  {line.caption}"
    yield from _boxes(book, line, "  ")
    for name in dict.fromkeys(name for cell in cells for name in cell.factors):
        factor = graph.factors[name]
        yield from wrapped(f"{name} = {factor.number.text}: {factor.citation}", "  factor   ")
    users = dict.fromkeys(user for cell in cells for user in graph.used_by[cell.address])
    amended = [
        layer.name
        for layer in book.layers
        if any(topic[2:3] == (line.id,) for topic, _ in layer.changed)
    ]
    kind = book.definitions[line.not_for].caption if line.not_for else ""
    for label, text in (
        ("name", line.name),
        ("page", page.notice),
        ("records", ", ".join(rules_filling(book, line.id))),
        ("used by", ", ".join(users)),
        ("not for", kind),
        ("standing", line.standing),
        ("cites", line.cited),
        ("history", ", then ".join(amended)),
        ("spec", str(line.place)),
    ):
        yield from wrapped(text, f"  {label:9}")
    for passage in page.passages:
        if passage.title == line.passage:
            yield from _passage(book, page, passage)


def _definition(graph: Graph, found: Factor | Bands | Table | Matrix) -> Iterator[str]:
    factors = [
        f for name, f in graph.factors.items() if found.name in (name, name.partition(".")[0])
    ]
    yield f"{found.name}  {found.caption}".strip()
    if isinstance(found, Bands):
        yield from wrapped(bands_text(found), "  bands    ")
    elif isinstance(found, Matrix):
        grid = found.grid(lambda name: graph.factors[name].number.text, "1")
        rows = [
            ["", *found.keys],
            *([key, *row] for key, row in zip(found.keys, grid, strict=True)),
        ]
        yield from table(rows, "<" + ">" * len(grid), "  ")
    elif found.bounds:
        yield f"  allowed  {found.bounds}"
    for factor in factors:
        yield from wrapped(
            f"{factor.name} = {factor.number.text}: {factor.citation}", "  factor   "
        )
    names = {factor.name for factor in factors}
    users = [address for address, cell in graph.cells.items() if names & set(cell.factors)]
    yield from wrapped(", ".join(users), "  used by  ")
    yield f"  spec     {found.place}"


def _passage(book: Book, page: Page, passage: Passage) -> Iterator[str]:
    yield from ("", passage.title, "-" * len(passage.title))
    for position, paragraph in enumerate(plain_prose(book, passage.prose, page.code).split("\n\n")):
        yield from [""] if position else []
        if paragraph.startswith(("|", "`")):
            yield from paragraph.split("\n")
            continue
        for item in re.split(r"\n(?=[-*] |\d+\. )", paragraph):
            listed = re.match(r"[-*] |\d+\. ", item)
            yield from wrapped(" ".join(item.split()), "", " " * len(listed[0]) if listed else "")
