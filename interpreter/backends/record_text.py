"""Fields, checks, rules and look-ups as a spec file writes them, on one row."""

from __future__ import annotations

from collections.abc import Iterable

from ..model.book import Book
from ..model.formula import Call, Operation, OverRows
from ..model.records import MEMBERS, Grid, Member, Ranking, RecordField, RowCheck, Rule, Words
from .text import Viewpoint, plain_prose


def _quoted(texts: Iterable[str]) -> str:
    return ", ".join(f'"{text}"' for text in texts)


def member_text(book: Book, member: Member) -> str:
    """Less its name and citation."""
    spec = Viewpoint(book).spec
    parts = [member.caption and _quoted([member.caption])]
    if isinstance(member, RecordField):
        words = member.words if isinstance(member.words, str) else f"[{_quoted(member.words)}]"
        parts += [member.type * (member.type != "label"), "by year" * member.yearly]
        parts.append(f"in {_quoted(member.units)}" if member.units else "")
        parts.append(f"{'or ' * (member.type != 'label')}one of {words}" if member.words else "")
        parts.append(f"of {member.length} characters" if member.length else "")
        parts += ["required" * member.required, str(member.bounds or "")]
        listed = {"also": member.headings, "failing that": member.fallbacks, "never": member.never}
        parts += [f"{word} {_quoted(headings)}" for word, headings in listed.items() if headings]
        if member.formula:
            parts.append(f"{'default' if member.given else '='} {spec(member.formula)}")
    elif isinstance(member, RowCheck) and member.condition:
        parts.append(member.field and f"on {member.field}")
        parts.append(f"{'error' if member.error else 'warn'} if {spec(member.condition)}")
        parts.append(f"say {_quoted([plain_prose(book, member.message)])}")
    elif isinstance(member, Rule) and member.amount:
        lines = f"{member.family} by {spec(member.by)}" if member.by else spec(member.targets[0][1])
        if isinstance(member.by, Operation | Call | OverRows):
            lines = f"{member.family} by ({spec(member.by)})"
        parts += ["also" * member.also, f"fills {lines} with {spec(member.amount)}"]
    return " ".join(filter(None, parts))


def member_row(book: Book, member: Member) -> str:
    word = next(word for word, sort in MEMBERS.items() if isinstance(member, sort))
    return f"{word} {member.name} {member_text(book, member)}"


def lookup_text(book: Book, found: Words | Grid | Ranking) -> str:
    """Less its name and caption."""
    return "; ".join(lookup_rows(book, found))


def lookup_rows(book: Book, found: Words | Grid | Ranking) -> list[str]:
    spec = Viewpoint(book).spec
    if isinstance(found, Ranking):
        return [f"largest {found.count} by {', '.join(map(spec, found.totals))}"]
    rows = []
    if isinstance(found, Words):
        rows += ["with marks"] * found.marks
        rows += [f"ignoring {_quoted(found.fillers)}"] * bool(found.fillers)
        for word, others in found.spellings:
            start = "blank" if word is None else f"word {_quoted([word])}{' also' * bool(others)}"
            rows.append(f"{start} {_quoted(others)}".strip())
        return rows
    rows += [f"columns {' | '.join(h.text for h in headings)}" for headings in found.axes[1:]]
    for heading, cells in zip(found.axes[0], found.cells, strict=True):
        rows.append(" | ".join([f"row {heading.text}", *map(spec, cells)]))
    return rows
