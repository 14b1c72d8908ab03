"""Errors and findings as marks in the text, and their hints as edits."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from difflib import SequenceMatcher

from lsprotocol import types

from ..errors import Place, Problem
from .document import Document, Extent
from .view import View

Locator = Callable[[Place], types.Location]

_TOKEN = re.compile(
    r"(?:[A-Z][A-Z0-9-]+ +)?(?:(?:[LC]|Line ?|Column ?)\([\w.]*\))+"
    r'|\[\[.*?\]\]|"[^"]*"|[\w.$%-]+|\S'
)
_WORD = re.compile(r'(?<=")[^"]+(?=")|\w[\w.]*(?:-[\w.]+)*(?<!\.)')
_CELL = re.compile(
    r"(?:Column ?\(\d+\) +)?(?:L|Line ?)\([\w.]+\)(?: *(?:C|Column ?)\(\d+\))?|C\(\d+\)"
)


def diagnostics(view: View, locate: Locator) -> list[types.Diagnostic]:
    return [_diagnostic(view, problem, severity, locate) for problem, severity in _problems(view)]


def quick_fixes(
    view: View, within: types.Range, locate: Locator
) -> Iterator[tuple[str, types.TextEdit, types.Diagnostic]]:
    """A title, the edit, and what it mends, for each problem on these rows."""
    for problem, severity in _problems(view):
        row = _row(view, problem)
        if row and within.start.line < row <= within.end.line + 1:
            for title, extent, text in _fixes(view.document, problem, row):
                edit = types.TextEdit(view.document.range(extent), text)
                yield title, edit, _diagnostic(view, problem, severity, locate)


def _problems(view: View) -> Iterator[tuple[Problem, types.DiagnosticSeverity]]:
    """An error elsewhere stops this file from loading too. A finding elsewhere is not its own."""
    errors, findings = view.verdict
    yield from ((error, types.DiagnosticSeverity.Error) for error in errors)
    yield from ((f, types.DiagnosticSeverity.Warning) for f in findings if _row(view, f))


def _row(view: View, problem: Problem) -> int | None:
    place = problem.place
    return (place.line or 1) if place and place.file == view.document.name else None


def _diagnostic(
    view: View, problem: Problem, severity: types.DiagnosticSeverity, locate: Locator
) -> types.Diagnostic:
    document, message, related = view.document, problem.message, problem.related
    if row := _row(view, problem):
        extent = _marked(document, problem, row)
    else:
        first = next((each.source.line for each in view.settings if not each.prose), 1)
        extent = document.whole_row(first)
        if problem.place:
            message = f"{problem.place}: {message}"
            related = (("the error is here", problem.place), *related)
    return types.Diagnostic(
        document.range(extent),
        "\n".join(filter(None, [message, problem.hint])),
        severity,
        source="rbc",
        related_information=[
            types.DiagnosticRelatedInformation(locate(place), note) for note, place in related
        ],
    )


def _marked(document: Document, problem: Problem, row: int) -> Extent:
    whole = document.whole_row(row)
    if not (problem.place and problem.place.column):
        slips = (extent for _, extent, _ in _fixes(document, problem, row))
        return next((extent for extent in slips if extent.end > extent.start), whole)
    token = _TOKEN.search(document.row(row), problem.place.column - 1)
    return Extent(row, *token.span()) if token else Extent(row, max(whole.end - 1, 0), whole.end)


def _fixes(document: Document, problem: Problem, row: int) -> Iterator[tuple[str, Extent, str]]:
    text, hint = document.row(row), problem.hint
    at = (problem.place.column or 1) - 1 if problem.place else 0
    found: re.Match[str] | None = None
    if meant := re.match(r'Did you mean (line ([\w.]+), ".*")\?', hint):
        wrong = re.escape(problem.message.rpartition(" ")[2])
        if found := re.compile(rf"(?<![\w.])(?<!C\()0*{wrong}(?![\w.])").search(text, at):
            yield f"Change to {meant[1]}", Extent(row, *found.span()), meant[2]
    elif meant := re.match(r"Did you mean (([LC])\((.+)\))\?", hint):
        if found := re.search(rf"\b{meant[2]} ?{re.escape(meant[3])}\b", text):
            yield f"Change to {meant[1]}", Extent(row, *found.span()), meant[1]
    elif meant := re.match(r"Did you mean (.+?)\?(?: |$)", hint):
        if found := _misspelt(text, at, problem.message, meant[1]):
            yield f"Change to {meant[1]}", Extent(row, *found.span()), meant[1]
    elif hint.startswith("Write L(") and (found := _CELL.search(text, at)):
        for cell in _CELL.findall(hint):
            yield f"Change to {cell}", Extent(row, *found.span()), cell
    elif meant := re.search(r"[Ww]rite `((change|replace) (\w+))`\.", hint):
        if found := re.match(rf"\s*(?={meant[3]}\b)", text):
            yield f"Write {meant[1]}", Extent(row, found.end(), found.end()), f"{meant[2]} "
    elif meant := re.match(r"If that is meant, write `(.+)` before the = sign", hint):
        if found := re.compile(r'(?:"[^"]*"|[^"=])*?((?:money|rate|count|label|yes/no) +)?=').match(
            text, at
        ):
            end = found.end() - 1
            yield f"Make it {meant[1]}", Extent(row, end - len(found[1] or ""), end), f"{meant[1]} "
    elif hint.endswith("put it on a row of its own, indented."):
        yield "Start a new row", Extent(row, len(text[:at].rstrip()), at), f"{document.line_end}  "
    elif hint.endswith("indent it."):
        yield "Indent this row", Extent(row, 0, 0), "  "


def _misspelt(text: str, at: int, message: str, meant: str) -> re.Match[str] | None:
    """Of the words in the row that the message speaks of, the one most like what was meant."""
    patterns = (_WORD, re.compile(r"\w[\w.]*(?<!\.)"))
    words = [
        word for pattern in patterns for word in pattern.finditer(text, at) if word[0] != meant
    ]
    named = [w for w in words if re.search(rf"(?<![\w.]){re.escape(w[0])}(?!\w)", message)]

    def likeness(word: re.Match[str]) -> float:
        return SequenceMatcher(None, word[0].casefold(), meant.casefold()).ratio()

    best = max(
        named if any(likeness(w) > 0.5 for w in named) else words, key=likeness, default=None
    )
    return best if best and likeness(best) > 0.5 else None
