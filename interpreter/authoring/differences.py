"""What differs between two editions. Lines are matched by identity, so a moved line is moved."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from ..backends.record_text import lookup_text, member_text
from ..backends.text import Viewpoint, bands_text, entry_text, plain_prose, source_text
from ..edition import Edition
from ..language.definitions import kind_of
from ..language.ranges import summed
from ..loading import as_edition
from ..model.book import (
    Bands,
    Book,
    Box,
    Category,
    Check,
    Definition,
    Factor,
    Figure,
    Levels,
    Line,
    Matrix,
    NamedFormula,
    Page,
    Passage,
    Sources,
    Table,
)
from ..model.formula import Formula, Prose, Span, rewrite, rewrite_prose
from ..model.records import MEMBERS, Grid, Ranking, Records, Words
from ..support.plain_text import counted
from .changes import Change, Diff, Kind

T = TypeVar("T")


def diff(before: Edition | str, after: Edition | str) -> Diff:
    """Every line added, struck or moved, and every formula, factor, source or passage changed."""
    old, new = as_edition(before), as_edition(after)
    labels, made = (old.label, new.label), new.provenance + old.provenance
    if new.left_out and _digests(old) == _digests(new)[: len(old.books)]:
        # A release's additions that had to be left out are no change of the proposal's.
        old = new.stage(len(old.books) - 1)
    found = (_judged(change, old, new) for change in changes(old.book, new.book))
    return Diff(*labels, tuple(found), made)


def _digests(edition: Edition) -> list[str]:
    return [layer.digest for layer in edition.book.layers]


def _judged(change: Change, before: Edition, after: Edition) -> Change:
    if (change.subject, change.kind) != ("formula", "changed"):
        return change
    old, new = before.graph.cells[change.was], after.graph.cells[change.name]
    if old.is_input and new.is_input and not (old.expression and new.expression):
        return change  # An amount entered there still stands, so there is nothing to compare.
    from ..equivalence.verdicts import verdict

    return replace(change, verdict=verdict(before, change.was, after, change.name))


def changes(old: Book, new: Book) -> Iterator[Change]:
    pair = _Pair(old, new)
    for code, was, now in _matched(old.pages, new.pages):
        before, after = (_heading(page) if page else None for page in (was, now))
        yield from _compared("page", code, before, after)
        lines = ({line.id: line for line in b.numbered.get(code, {}).values()} for b in (old, new))
        for _, line_was, line_now in _matched(*lines):
            yield from pair.line(line_was, line_now)
        yield from pair.texts("footnote", code, *(p.footnotes if p else () for p in (was, now)))
        yield from pair.texts("passage", code, *(p.passages if p else () for p in (was, now)))
    for name, defined_was, defined_now in _matched(old.definitions, new.definitions):
        yield from pair.definition(name, defined_was, defined_now)
        yield from pair.members(name, defined_was, defined_now)
    yield from _declarations(old, new)


def _declarations(old: Book, new: Book) -> Iterator[Change]:
    """How a filed statement is read, clause by clause. What is wholly new is one change."""
    if bool(old.declared) != bool(new.declared):
        before, after = ("how a filed one is read" if b.declared else None for b in (old, new))
        yield _change("statement", "annual statement", before, after)
        return
    for key in {**old.declared, **new.declared}:
        before, after = (b.declared[key].text if key in b.declared else None for b in (old, new))
        yield from _compared(key[0], " ".join(key[1:]).strip(), before, after)


def _matched(old: Mapping[str, T], new: Mapping[str, T]) -> list[tuple[str, T | None, T | None]]:
    keys = [*(key for key in old if key not in new), *new]
    return [(key, old.get(key), new.get(key)) for key in keys]


def _heading(page: Page) -> str:
    return "; ".join(
        [
            page.title,
            *filter(None, [page.notice]),
            *(f"({n}) {heading}" for n, heading in page.columns.items()),
        ]
    )


def _compared(
    subject: str, name: str, before: str | None, after: str | None, was: str = ""
) -> Iterator[Change]:
    if before != after:
        yield _change(subject, name, before, after, was)


def _change(
    subject: str, name: str, before: str | None, after: str | None, was: str = ""
) -> Change:
    kind: Kind = "added" if before is None else "struck" if after is None else "changed"
    return Change(
        kind, subject, name, "" if before is None else was or name, before or "", after or ""
    )


def _entry(book: Book, line: Line, box: Box) -> str:
    unit = "" if box.unit == "money" else f"{box.unit} "
    return f"{unit}{entry_text(book, line, box)}"


def _role(line: Line) -> object:
    return line.recalls, line.included, line.for_information, line.for_rounding


def _role_text(book: Book, line: Line) -> str:
    said = ["included above"] * line.included + ["for information"] * line.for_information
    said += ["for rounding"] * line.for_rounding
    if line.recalls:
        cell, years = line.recalls
        said.append(f"was {Viewpoint(book, line.page).spec(cell)} {counted(years, 'year')} ago")
    return "; ".join(said)


def _members(book: Book, box: Box) -> str:
    lines = (book.lines[line] for line, column in summed(box) if book.lines[line].box(column))
    return f"lines {', '.join(line.number for line in lines)}"


def _whole(book: Book, line: Line) -> str:
    entries = (f"C({box.column}) {_entry(book, line, box)}" for box in line.boxes)
    return "; ".join([line.caption, *entries])


def _content(book: Book, found: Definition) -> str:
    view = Viewpoint(book)
    if isinstance(found, Factor):
        return found.number.text
    if isinstance(found, Table):
        return f"{found.caption}; rows {', '.join(key for key, _ in found.rows)}"
    if isinstance(found, Matrix):
        grid = found.grid(lambda name: book.factors[name].number.text, "1")
        return "; ".join(" ".join([key, *row]) for key, row in zip(found.keys, grid, strict=True))
    if isinstance(found, Bands):
        return bands_text(found)
    if isinstance(found, Check):
        verb = "note" if found.note else "warn"
        return f"{verb} if {view.spec(found.condition)}: {plain_prose(book, found.message)}"
    if isinstance(found, NamedFormula):
        return view.spec(found.formula)
    if isinstance(found, Sources):
        return "; ".join(" or ".join((title, *phrases)) for title, phrases in found.headings)
    if isinstance(found, Levels):
        return "; ".join(
            f"{label} below {view.spec(cell)}" if cell else label for label, cell in found.levels
        )
    if isinstance(found, Words | Grid | Ranking):
        return lookup_text(book, found)
    if isinstance(found, Category):
        return "; ".join(f"{name} = {view.spec(formula)}" for name, formula in found.parts)
    return view.spec(found.cell) if isinstance(found, Figure) else found.caption


def _citations(found: Definition) -> str:
    cited = [b.rate.citation for b in found.bands] if isinstance(found, Bands) else [found.citation]
    return "; ".join(dict.fromkeys(map(str, cited)))


@dataclass(frozen=True)
class _Pair:
    old: Book
    new: Book

    def _common(self, node: Formula) -> Formula:
        """A range that only gained or lost whole lines is the same range."""
        if not isinstance(node, Span):
            return node
        shared = (line for line in node.lines if line in self.old.lines and line in self.new.lines)
        return replace(node, lines=tuple(sorted(shared)))

    def _formula(self, formula: Formula | None) -> Formula | None:
        return rewrite(formula, self._common) if formula else None

    def _prose(self, prose: Prose) -> list[object]:
        parts = rewrite_prose(prose, self._common)
        return [part.split() if isinstance(part, str) else part for part in parts]

    def line(self, was: Line | None, now: Line | None) -> Iterator[Change]:
        if was is None or now is None:
            before, after = (
                _whole(self.old, was) if was else None,
                _whole(self.new, now) if now else None,
            )
            yield _change("line", next(x.address for x in (was, now) if x), before, after)
            return
        if was.number != now.number:
            yield Change("moved", "line", now.address, was.address, was.caption, now.caption)
        for subject, before, after in (
            ("caption", was.caption, now.caption),
            ("source", source_text(was), source_text(now)),
            ("applicability", was.not_for, now.not_for),
            ("standing", was.standing, now.standing),
            ("name", was.name, now.name),
        ):
            yield from _compared(subject, now.address, before, after, was.address)
        if _role(was) != _role(now):
            roles = _role_text(self.old, was), _role_text(self.new, now)
            yield _change("role", now.address, *roles, was.address)
        for column in sorted({box.column for box in (*was.boxes, *now.boxes)}):
            old, new = was.box(column), now.box(column)
            sides = [
                box and (box.unit, box.entry, box.bounds, self._formula(box.formula))
                for box in (old, new)
            ]
            # A range that an author wrote again, to take in other lines, has changed.
            restated = old and new and old.place != new.place and old.formula != new.formula
            if sides[0] != sides[1] or restated:
                texts = (
                    _entry(self.old, was, old) if old else None,
                    _entry(self.new, now, new) if new else None,
                )
                yield _change(
                    "formula", f"{now.address}:{column}", *texts, f"{was.address}:{column}"
                )
            elif old and new and set(summed(old)) != set(summed(new)):
                sums = _members(self.old, old), _members(self.new, new)
                yield _change("range", f"{now.address}:{column}", *sums, f"{was.address}:{column}")

    def texts(
        self, subject: str, page: str, old: Iterable[Passage], new: Iterable[Passage]
    ) -> Iterator[Change]:
        for title, was, now in _matched(*({p.title: p for p in side} for side in (old, new))):
            if was is None or now is None or self._prose(was.prose) != self._prose(now.prose):
                before = plain_prose(self.old, was.prose, page) if was else None
                after = plain_prose(self.new, now.prose, page) if now else None
                yield _change(subject, f"{page}: {title}", before, after)

    def definition(
        self, name: str, was: Definition | None, now: Definition | None
    ) -> Iterator[Change]:
        subject = next(kind_of(found) for found in (now, was) if found)
        subject = "named formula" if subject == "formula" else subject
        if was is None or now is None or self._meaning(was) != self._meaning(now):
            before, after = (
                _content(self.old, was) if was else None,
                _content(self.new, now) if now else None,
            )
            yield _change(subject, name, before, after)
        if was and now:
            yield from _compared("caption", name, was.caption, now.caption)
            if isinstance(was, Factor) and isinstance(now, Factor):
                yield from _compared("bounds", name, *(str(f.bounds or "") for f in (was, now)))
            if isinstance(now, Factor | Bands):
                yield from _compared("citation", name, _citations(was), _citations(now))

    def members(self, kind: str, *sides: Definition | None) -> Iterator[Change]:
        """The fields, checks and rules of a kind of record."""
        for subject, sort in MEMBERS.items():
            each = (side.each(sort) if isinstance(side, Records) else {} for side in sides)
            for name, was, now in _matched(*each):
                name = f"{kind}.{name}"
                if was != now:
                    before = member_text(self.old, was) if was else None
                    after = member_text(self.new, now) if now else None
                    yield from _compared(subject, name, before, after)
                if was and now:
                    yield from _compared("citation", name, str(was.citation), str(now.citation))

    def _meaning(self, found: Definition) -> object:
        if isinstance(found, Words | Grid | Ranking):
            return lookup_text(Book(), found)
        if isinstance(found, Factor):
            return found.number
        if isinstance(found, Bands):
            return [(band.width, band.rate.number) for band in found.bands]
        if isinstance(found, Table | Matrix):
            return found.keys if isinstance(found, Matrix) else [key for key, _ in found.rows]
        if isinstance(found, Check):
            return self._formula(found.condition), self._prose(found.message), found.note
        if isinstance(found, Sources):
            return found.headings
        if isinstance(found, NamedFormula | Levels):
            return found.levels if isinstance(found, Levels) else self._formula(found.formula)
        if isinstance(found, Category):
            return {name: self._formula(formula) for name, formula in found.parts}
        return found.cell if isinstance(found, Figure) else None
