"""Errors and findings as marks in the text, and their hints as edits."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from lsprotocol import types

from ..errors import Hint, Place, Problem
from .document import Document, Extent
from .view import View

Locator = Callable[[Place], types.Location]

_TOKEN = re.compile(
    r"(?:[A-Z][A-Z0-9-]+ +)?(?:(?:[LC]|Line ?|Column ?)\([\w.]*\))+"
    r'|\[\[.*?\]\]|"[^"]*"|[\w.$%-]+|\S'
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
    """Each edit is made at the first match from the problem's column, or else in its row."""
    text = document.row(row)
    at = len(text[: (problem.place.column or 1) - 1].rstrip()) if problem.place else 0
    for fix in problem.hint.fixes if isinstance(problem.hint, Hint) else ():
        pattern = re.compile(fix.pattern)
        if found := pattern.search(text, at) or pattern.search(text):
            extent = Extent(row, *found.span(pattern.groups))
            yield fix.title, extent, fix.text.replace("\n", document.line_end)
