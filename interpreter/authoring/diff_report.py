"""A comparison of two editions as text or JSON."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import asdict
from difflib import SequenceMatcher

from rbcspec.authoring.differences import Change, Diff
from rbcspec.columns import counted, wrapped

_HEADINGS = {
    "page": "Pages",
    "struck line": "Lines struck",
    "moved line": "Lines moved",
    "added line": "Lines added",
    "formula": "Formulas",
    "factor": "Factors",
    "bands": "Factors",
    "source": "Sources",
    "caption": "Captions",
    "check": "Cross-checks",
    "passage": "Prose",
    "footnote": "Prose",
    "standing": "Citations and standings",
    "citation": "Citations and standings",
    "": "Other",
}
_CONTEXT_WORDS = 5


def diff_json(found: Diff) -> str:
    return json.dumps(asdict(found), indent=2)


def diff_text(found: Diff) -> str:
    count = counted(len(found.changes), "difference") if found.changes else "no differences"
    groups: dict[str, list[str]] = {heading: [] for heading in _HEADINGS.values()}
    for change in found.changes:
        key = f"{change.kind} line" if change.subject == "line" else change.subject
        groups[_HEADINGS.get(key, "Other")] += _rows(change)
    lines = [f"{found.before} -> {found.after}: {count}"]
    for heading, rows in groups.items():
        lines += ["", heading, *rows] if rows else []
    return "\n".join(lines)


def _rows(change: Change) -> Iterator[str]:
    name = change.name if change.was in ("", change.name) else f"{change.name} (was {change.was})"
    if change.kind == "moved":
        yield from wrapped(change.after, f"  {change.was} -> {change.name}  ")
    elif change.kind != "changed":
        verb = "" if change.subject == "line" else f"{change.kind} "
        text = " ".join((change.after or change.before).split())
        yield from wrapped(f"{verb}{name}: {text}", "  ", "      ")
    elif change.subject in ("passage", "footnote"):
        yield from wrapped(f"{name}: {_redline(change.before, change.after)}", "  ", "      ")
    elif len(short := f"  {name}: {change.before or '(none)'} -> {change.after or '(none)'}") < 70:
        yield from wrapped(short.strip(), "  ")
    else:
        yield f"  {name}"
        yield from wrapped(change.before or "(none)", "    - ")
        yield from wrapped(change.after or "(none)", "    + ")


def _redline(before: str, after: str) -> str:
    """Word by word: [-struck-] and {+added+}, with long unchanged runs cut short."""
    old, new = before.split(), after.split()
    words: list[str] = []
    for verb, i, j, k, m in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        if verb != "equal":
            words += [f"[-{' '.join(old[i:j])}-]"] if j > i else []
            words += [f"{{+{' '.join(new[k:m])}+}}"] if m > k else []
        elif j - i > 3 * _CONTEXT_WORDS:
            words += [*old[i : i + _CONTEXT_WORDS], "...", *old[j - _CONTEXT_WORDS : j]]
        else:
            words += old[i:j]
    return " ".join(words)
