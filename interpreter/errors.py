"""Errors that name their place and cause."""

from __future__ import annotations

import importlib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from types import ModuleType

SHOWN = 50
_EXCERPT_WIDTH = 160


@dataclass(frozen=True, slots=True)
class Place:
    """Where something was written: a line of a text file, or `part` such as "row 7"."""

    file: str
    line: int | None = None
    column: int | None = None
    excerpt: str = ""
    part: str = ""

    def __str__(self) -> str:
        text = self.file if self.line is None else f"{self.file}:{self.line}"
        return ", ".join(piece for piece in (text, self.part) if piece)


@dataclass(frozen=True, slots=True)
class Fix:
    """An edit of a problem's row: `text` takes the place of the pattern's last group, or of all."""

    title: str
    pattern: str
    text: str


class Hint(str):
    """Advice, with the edits that would follow it."""

    fixes: tuple[Fix, ...] = ()


def with_fixes(advice: str, *fixes: Fix) -> Hint:
    hint = Hint(advice)
    hint.fixes = fixes
    return hint


@dataclass(frozen=True, slots=True)
class Problem:
    """One fault. `related` holds the other places involved, each with a note.

    Where the message is "this" and a `predicate`, a caller may put a name in place of "this".
    """

    message: str
    place: Place | None = None
    hint: str = ""
    related: tuple[tuple[str, Place], ...] = ()
    predicate: str = ""

    def __str__(self) -> str:
        lines = [f"{self.place}: {self.message}" if self.place else self.message]
        lines += _excerpt(self.place)
        for note, place in self.related:
            lines += [f"  {place}: {note}", *_excerpt(place)]
        if self.hint:
            lines += f"  {self.hint}".split("\n")
        return "\n".join(map(printable, lines))


def _excerpt(place: Place | None) -> list[str]:
    if place is None or not place.excerpt.strip():
        return []
    start = max(0, (place.column or 0) - _EXCERPT_WIDTH + 20)
    text = place.excerpt[start : start + _EXCERPT_WIDTH].rstrip()
    lines = [f"    | {text}"]
    if place.column:
        lines.append("    | " + " " * (place.column - start - 1) + "^")
    return lines


class RbcError(Exception):
    """The root of every error that rbcspec raises. `problems` lists each fault found."""

    def __init__(self, *problems: Problem | str) -> None:
        super().__init__(*problems)
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:SHOWN]]
        if len(self.problems) > SHOWN:
            lines.append(f"... and {len(self.problems) - SHOWN:,} more")
        return "\n".join(lines)


class SpecError(RbcError):
    """A spec file is unsound."""


class InputError(RbcError):
    """A filing, table, assumption, name or argument cannot be used."""


class CalculationError(RbcError):
    """A line divides by zero or takes the root of a negative amount."""

    cell = ""
    cause = ""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A hint that names the one choice of which `word` is a slip, or else nothing.

    A wrong hint is worse than none, since it leads an amount to the wrong line.
    """
    from difflib import SequenceMatcher

    typed, numbers = _spelling(word[:200])
    scores = {}
    for choice in choices:
        text, its_numbers = _spelling(choice)
        shorter, longer = sorted((len(text), len(typed)))
        reordered = sorted(text) == sorted(typed)
        # Another number is another thing, unless its digits were only swapped.
        if not shorter or longer - shorter > 2 or (numbers != its_numbers and not reordered):
            continue
        shared = sum(run.size for run in SequenceMatcher(None, typed, text).get_matching_blocks())
        slips = 2 if shorter >= 7 and text[0] == typed[0] else 1
        if longer - shared <= slips and shared >= min(3, shorter):
            exact = choice.casefold() == word.casefold()
            scores[choice] = exact, shared - longer, reordered, shared
    best = [choice for choice, score in scores.items() if score == max(scores.values())]
    if len({each.casefold() for each in best}) != 1:
        return ""
    fix = Fix(f"Change to {best[0]}", rf"(?i)(?<![\w.]){re.escape(word[:200])}(?!\w)", best[0])
    return with_fixes(f"Did you mean {best[0]}?", fix)


def _spelling(name: str) -> tuple[str, list[int]]:
    """Its letters and digits, and the numbers in it."""
    return re.sub(r"[\W_]", "", name.casefold()), list(map(int, re.findall(r"\d{1,20}", name)))


def require(module: str, extra: str) -> ModuleType:
    """Import an optional library, or say how to install the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        hint = f'Install it from the rbcspec folder: python -m pip install ".[{extra}]"'
        message = f"this needs {module}, which comes with the extra rbcspec[{extra}]"
        raise RbcError(Problem(message, hint=hint)) from error


def printable(text: str) -> str:
    """Users' text with no control characters, which could redraw a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)
