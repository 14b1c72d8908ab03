"""Reading the text of a spec file into its header and its body."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial

from ..errors import Problem
from ..model.book import Citation, Passage
from ..support.provenance import digest
from . import markdown
from .parser import parse_prose, parse_statement
from .specfile import Body, Item, SpecFile
from .statement import Clause, Source, Statement

OVERVIEW = "Overview"
_HEADER = re.compile(r'\s*(edition\b|proposal\b|page\s+\S+\s+["“])')
_PAGE_HEADING = re.compile(r"([A-Z][A-Z0-9]*[0-9](?:-[A-Z0-9]+)?):\s+(.+)")


@lru_cache(maxsize=256)
def read_spec(file: str, text: str) -> SpecFile:
    problems: list[Problem] = []
    parts = markdown.split(file, text, problems)
    headers: list[Statement] = []
    others: list[Source] = []
    for part in parts:
        for source in (source for block in part.blocks for source in block):
            if not _HEADER.match(source.text):
                others.append(source)
                continue
            statement = parse_statement(source, problems)
            if statement.kind == "edition":
                notes = "\n".join(row.text for row in part.prose).strip() if part.heading else ""
                clauses = (*statement.clauses, Clause("notes", notes, part.place))
                statement = replace(statement, clauses=clauses)
            headers.append(statement)
    proposals, editions, pages = (
        tuple(header for header in headers if header.kind == kind)
        for kind in ("proposal", "edition", "page")
    )
    for extra in proposals[1:]:
        first = (("the first is here", proposals[0].place),)
        problems.append(Problem("a file holds one proposal", extra.place, related=first))
    loose = bool(others) and not (proposals or pages)
    if loose:
        known = len(problems)
        parse_statement(others[0], problems)
        if len(problems) == known:
            hint = 'Start the file with `proposal NUMBER "Title"` or `page CODE "Title"`.'
            problems.append(Problem("this belongs to no page or proposal", others[0].place(), hint))
    proposal = proposals[0] if proposals else None
    if proposal and proposal.verb != "broken" and not proposal.get("base"):
        hint = "Add a line such as `amends life-2022`."
        problems.append(Problem("a proposal says which edition it amends", proposal.place, hint))
    body = partial(
        _read_body, file, parts, proposal, pages[0].key if pages and not proposal else ""
    )
    pages = () if proposal else pages
    return SpecFile(file, proposal, editions, pages, tuple(problems), body, (), loose, digest(text))


@lru_cache(maxsize=256)
def read_part(file: str, text: str, proposal: Statement, page: str) -> Body:
    """A further file of a proposal, which starts out about this page."""
    problems: list[Problem] = []
    body = _read_body(file, markdown.split(file, text, problems), proposal, page)
    return replace(body, problems=(*problems, *body.problems))


def _read_body(
    file: str, parts: Sequence[markdown.Part], proposal: Statement | None, page: str
) -> Body:
    problems: list[Problem] = []
    items: list[Item] = []
    passages: list[tuple[str, Passage]] = []
    reason: list[Source] = []
    general = proposal.get("cite", Citation()) if proposal else Citation()
    by_page: dict[str, Citation] = {}
    sections: dict[str, str] = {}
    for part in parts:
        titled = _PAGE_HEADING.fullmatch(part.heading)
        page = titled[1] if titled else page
        title = titled[2] if titled else "" if proposal else part.heading or OVERVIEW
        home = page
        for block in part.blocks:
            cited: Citation | None = None
            added = False
            for source in block:
                statement = parse_statement(source, problems)
                if statement.kind in ("page", "switch") and statement.verb != "strike":
                    page = statement.key
                    if statement.get("cite"):
                        by_page[page] = statement.get("cite")
                    if not proposal and not titled:
                        home = page
                if statement.verb == "broken":
                    items.append(Item(statement, page))
                elif statement.kind == "added":
                    added = True
                elif statement.kind == "citing":
                    cited = statement.get("cite")
                elif statement.kind == "section":
                    sections[page] = statement.key
                elif statement.kind not in ("proposal", "edition"):
                    citation = statement.get("cite") or cited or by_page.get(page, general)
                    passage = title if page == home else ""
                    worded = _with_prose(statement, source, problems)
                    items.append(Item(worded, page, passage, sections.get(page), citation, added))
        if not title:
            heading = [Source(file, 0, f"## {part.heading}")] if part.heading else []
            reason += [*heading, *part.prose]
        elif (prose := parse_prose(part.prose, problems)) or part.heading:
            passages.append((home, Passage(title, prose, part.place)))
    return Body(tuple(items), tuple(passages), parse_prose(reason, problems), tuple(problems))


def _with_prose(statement: Statement, source: Source, problems: list[Problem]) -> Statement:
    """The text of a check or a footnote may mention lines."""
    clauses = []
    for clause in statement.clauses:
        if clause.name == "text":
            row = Source(clause.place.file, clause.place.line or 0, clause.value)
            clause = replace(clause, value=parse_prose([row], problems, source))
        elif isinstance(clause.value, Statement):
            clause = replace(clause, value=_with_prose(clause.value, source, problems))
        clauses.append(clause)
    return replace(statement, clauses=tuple(clauses))
