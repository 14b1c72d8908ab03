"""The changes between two editions, and how they print as text or JSON."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from difflib import SequenceMatcher
from typing import TYPE_CHECKING, Literal

from ..model.values import Value, plain
from ..support.arithmetic import rounded
from ..support.plain_text import counted, wrapped
from ..support.provenance import Provenance

if TYPE_CHECKING:
    from ..equivalence.verdicts import Verdict

_HEADINGS = {
    "page": "Pages",
    "struck line": "Lines struck",
    "moved line": "Lines moved",
    "added line": "Lines added",
    "formula": "Formulas",
    "range": "Totals that gain or lose a line",
    "factor": "Factors",
    "bands": "Factors",
    "table": "Factors",
    "matrix": "Factors",
    "bounds": "Factors",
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


Kind = Literal["added", "struck", "moved", "changed"]


@dataclass(frozen=True, slots=True)
class Change:
    """One difference.

    `subject` is what it concerns: page, line, formula, caption, source, factor, bands, passage and
    so on. `name` is its address or name, in the later edition where it has one there, and `was`
    the same in the earlier. `before` and `after` are its text, each in its own edition's numbering.
    `diff` gives each changed formula a `verdict`: equal, differs or undecided.
    """

    kind: Kind
    subject: str
    name: str
    was: str = ""
    before: str = ""
    after: str = ""
    verdict: Verdict | None = None


@dataclass(frozen=True, slots=True, repr=False)
class Diff:
    before: str
    after: str
    changes: tuple[Change, ...]
    provenance: Provenance = field(default_factory=Provenance, compare=False)

    def __repr__(self) -> str:
        return f"<Diff {self.before} -> {self.after}: {counted(len(self.changes), 'difference')}>"

    def __str__(self) -> str:
        return diff_text(self)


def diff_json(found: Diff) -> str:
    document = {**asdict(found), "provenance": found.provenance.as_json()}
    return json.dumps(document, indent=2, default=plain)


def diff_text(found: Diff) -> str:
    count = counted(len(found.changes), "difference") if found.changes else "no differences"
    groups: dict[str, list[str]] = {heading: [] for heading in _HEADINGS.values()}
    for change in found.changes:
        key = f"{change.kind} line" if change.subject == "line" else change.subject
        groups[_HEADINGS.get(key, "Other")] += [*_rows(change), *_verdict(change.verdict)]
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


def _verdict(verdict: Verdict | None) -> list[str]:
    if verdict is None:
        return []
    if (example := verdict.example) is None:
        equal = f"Rewritten but equal (proved) {verdict.note}".strip()
        text = equal if verdict.finding == "equal" else f"Undecided: {verdict.note}"
        return wrapped(f"{text}.", "    ", "      ")
    places = next((p for p in range(2, 50) if _apart(example.before, example.after, p)), 2)
    old, new = _entries(example.inputs_before), _entries(example.inputs_after)
    held = f" (holding {_entries(example.held)})" if example.held else ""
    was, now = _figure(example.before, places), _figure(example.after, places)
    if old == new:
        text = f"Differs. With {old}: before{held}, {was}; after, {now}."
    else:
        text = f"Differs. Before, with {old}{held}: {was}. After, with {new}: {now}."
    return wrapped(text, "    ", "      ")


def _apart(before: Value, after: Value, places: int) -> bool:
    return _figure(before, places) != _figure(after, places)


def _figure(value: Value, places: int | None = None) -> str:
    if not isinstance(value, Decimal):
        return plain(value) or "no value"
    return f"{Decimal(str(plain(value if places is None else rounded(value, places)))):,f}"


def _entries(values: Mapping[str, Value]) -> str:
    listed = " and ".join(f"{name} = {_figure(value)}" for name, value in values.items())
    return listed or "every input blank"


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
