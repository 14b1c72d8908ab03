"""Splitting a Markdown spec file into passages, blocks and the text of each statement."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from ..errors import Place, Problem
from .statement import Source

_FENCE = re.compile(r"(\s*+)(`{3,}+|~{3,}+)\s*+([^`\s]*+)[^`]*+$")
_HEADING = re.compile(r"(#{1,2})\s+(\S.*)")
_STRAY = re.compile(
    r"""[\s>]*(?:`{3,}\s*rbc\b|(?:change\s+)?(?:factor\s+[\w.]+\s*(?:"[^"]*"\s*)?=|line\s+\d[\w.]*\s+["“=])
    |change\s+(?:bands|line|check|table|matrix)\s+[\w.]+\s*$|renumber\s+(?:lines?\s+)?\d[\w.]*\s+(?:to|through)
    |change\s+(?:read\s+[\w.]+\s*=|read\s+from\s+\w+\s+column|printed\s+page\s+\w+\s*$)
    |C\(\d+\)\s*(?:=|input\b)|strike\s+lines?\s+\d[\w.]*\s*(?:$|,|through))""",
    re.VERBOSE | re.IGNORECASE,
)
_STRAY_HINT = "Put it between a line ```rbc and a line ```. To show it only, use ```text."


@dataclass(slots=True)
class Part:
    """A `##` heading with what follows it. The first part of a file has no heading."""

    heading: str
    place: Place
    prose: list[Source] = field(default_factory=list)
    blocks: list[list[Source]] = field(default_factory=list)
    # The numbers of the rows between each block's fences.
    fenced: list[range] = field(default_factory=list)
    # The fence of a block that runs on to the end of the file.
    unclosed: str = ""


def split(file: str, text: str, problems: list[Problem]) -> list[Part]:
    parts = [Part("", Place(file, 1))]
    rows = iter(Source(file, number, row) for number, row in enumerate(text.split("\n"), 1))
    for row in rows:
        if row.text.lstrip().startswith("<!--"):
            if "-->" not in row.text and not any("-->" in later.text for later in rows):
                problems.append(Problem("this comment is never closed with -->", row.place()))
        elif fence := _FENCE.match(row.text):
            body: list[Source] = []
            for later in rows:
                if later.text.strip().startswith(fence[2]) and not later.text.strip("`~ \t"):
                    _add_fenced(parts[-1], fence[3].lower(), [row, *body, later], problems)
                    break
                body.append(later)
            else:
                parts[-1].unclosed = fence[2]
                problems.append(Problem(f"this block is never closed with {fence[2]}", row.place()))
        elif heading := _HEADING.match(row.text):
            if heading[1] == "##":
                parts.append(Part(heading[2].strip(), row.place()))
        else:
            _refuse_stray([row], problems)
            parts[-1].prose.append(row)
    return parts


def closed(text: str) -> str:
    """The text with a fence at its end, if a block was left open."""
    fence = split("", text, [])[-1].unclosed
    return f"{text}\n{fence}" if fence else text


def _add_fenced(part: Part, language: str, rows: list[Source], problems: list[Problem]) -> None:
    if language == "rbc":
        if len(rows[0].text.strip("`~ \t").split()) > 1:
            hint = "Start the statement on the next line."
            problems.append(Problem("nothing may follow ```rbc on its line", rows[0].place(), hint))
        part.blocks.append(_statements(rows[1:-1]))
        part.fenced.append(range(rows[0].line + 1, rows[-1].line))
        return
    # In a `text` block a statement is only shown, but a fence means that the block was left open.
    fenced = [row for row in rows if row.text.lstrip().startswith(rows[-1].text.strip())]
    _refuse_stray(fenced if language == "text" else rows, problems)
    part.prose += rows


def _refuse_stray(rows: list[Source], problems: list[Problem]) -> None:
    """A change left outside a block would be skipped, and the result silently wrong."""
    for row in rows:
        if _STRAY.match(row.text):
            message = "this looks like a statement, but it is not inside an rbc block"
            problems.append(Problem(message, row.place(), _STRAY_HINT))
            return


def _statements(rows: list[Source]) -> list[Source]:
    """A statement starts at the block's margin, and takes in the indented lines below it."""
    groups: list[list[Source]] = []
    margin: int | None = None
    for row in rows:
        content = row.text.lstrip()
        indent = len(row.text) - len(content)
        if content and not content.startswith("#") and (margin is None or indent <= margin):
            margin = indent
            groups.append([])
        if groups:
            groups[-1].append(row)
    return [
        Source(group[0].file, group[0].line, "\n".join(row.text for row in group).rstrip())
        for group in groups
    ]
