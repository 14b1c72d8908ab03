"""A proposal as the NAIC exposes one: the blank and its instructions, struck and underlined."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

from markupsafe import Markup

from rbcspec.backends.text import Viewpoint
from rbcspec.model.book import Bands, Book, Factor, Matrix, NamedFormula, Passage

from ..blanks.layout import Form, Row, band_headings, grid, lay_out
from ..blanks.markup import Href, escaped, linked, prose_blocks

# A link is compared whole. So is a line's number, with its brackets.
_TOKEN = re.compile(r"<a [^>]*>.*?</a>|<[^>]*>|\s+|[^<\s]+")
# Texts less alike than this are struck whole and written afresh.
_ALIKE = 0.5


@dataclass(frozen=True, slots=True)
class Marked:
    """A row or a passage. `state` is added, struck, changed or same."""

    state: str
    parts: tuple[Markup, ...]
    section: str = ""


@dataclass(frozen=True, slots=True)
class PageRedline:
    code: str
    title: Markup
    columns: Markup
    notice: Markup
    rows: tuple[Marked, ...]
    footnotes: tuple[Marked, ...]
    passages: tuple[Marked, ...]
    blank_changed: bool


def _is_tag(token: str) -> bool:
    return token.startswith("<") and not token.startswith("<a ")


def _wrapped(tag: str, tokens: Sequence[str]) -> str:
    """Mark the words, and leave the structure around them as it is."""
    marked = (token if _is_tag(token) else f"<{tag}>{token}</{tag}>" for token in tokens)
    joined = "".join(marked).replace(f"</{tag}><{tag}>", "")
    return re.sub(rf"<{tag}>(\s*)</{tag}>", r"\1", joined)


def _likeness(old: Sequence[str], new: Sequence[str]) -> float:
    words = (
        [token for token in side if token.strip() and not _is_tag(token)] for side in (old, new)
    )
    return SequenceMatcher(None, next(words), next(words), autojunk=False).ratio()


def marked_up(before: str, after: str) -> Markup:
    """Two pieces of HTML as one, with the differences marked word by word."""
    old, new = _TOKEN.findall(before), _TOKEN.findall(after)
    if old == new:
        return Markup(after)
    if _likeness(old, new) < _ALIKE or [*filter(_is_tag, old)] != [*filter(_is_tag, new)]:
        return Markup(" ".join(filter(None, [_wrapped("del", old), _wrapped("ins", new)])))
    pieces, struck, added = [], list[str](), list[str]()
    matcher = SequenceMatcher(str.isspace, old, new, autojunk=False)
    for verb, i, j, k, m in [*matcher.get_opcodes(), ("end", 0, 0, 0, 0)]:
        # A space between two changes is part of one change.
        if verb == "end" or (verb == "equal" and "".join(new[k:m]).strip()):
            words = [token for token in struck if not _is_tag(token)]
            pieces += [_wrapped("del", words), _wrapped("ins", added), *new[k:m]]
            struck, added = [], []
        else:
            struck += old[i:j]
            added += new[k:m]
    return Markup("".join(pieces))


def _marked(old: Sequence[str] | None, new: Sequence[str] | None, section: str = "") -> Marked:
    state = "added" if old is None else "struck" if new is None else "changed"
    blanks = [""] * len(old or new or ())
    parts = tuple(map(marked_up, old or blanks, new or blanks))
    return Marked("same" if old == new else state, parts, section)


def _merged(old: Sequence[str], new: Sequence[str]) -> list[str]:
    """The new order, with whatever was struck standing after what it used to follow."""
    order = list(new)
    for position, key in enumerate(old):
        if key not in new:
            order.insert(order.index(old[position - 1]) + 1 if position else 0, key)
    return order


def _differing(old: dict[str, list[str]], new: dict[str, list[str]]) -> Iterator[Marked]:
    for name in _merged(list(old), list(new)):
        if old.get(name) != new.get(name):
            yield _marked(old.get(name), new.get(name))


def _row_texts(book: Book, row: Row, href: Href, named: bool) -> list[str]:
    line = row.line
    entries = [f"({b.column}){' or calculated' * bool(b.entry)}" for b in line.boxes if b.is_input]
    kind = book.definitions.get(line.not_for)
    factor = f"tiered: {row.factor.name}" if isinstance(row.factor, Bands) else row.factor_text
    return [
        f"({line.number})",
        escaped(line.caption + (f" (not for {kind.caption})" if kind else ""))
        + Markup(f"<small>{escaped(line.name)}</small>" if named else ""),
        "; ".join(linked(source, href) for source in row.sources),
        escaped(factor),
        " ".join(entries),
    ]


def _prose(old: Sequence[str], new: Sequence[str]) -> Markup:
    """Each struck block is paired with the next new one that is like it."""
    pieces, waiting = [], list(new)
    for block in old:
        tokens = _TOKEN.findall(block)
        like = (
            i for i, each in enumerate(waiting) if _likeness(tokens, _TOKEN.findall(each)) >= _ALIKE
        )
        if (match := next(like, None)) is None:
            pieces.append(marked_up(block, ""))
        else:
            pieces += [marked_up("", each) for each in waiting[:match]]
            pieces.append(marked_up(block, waiting[match]))
            del waiting[: match + 1]
    return Markup("").join([*pieces, *(marked_up("", each) for each in waiting)])


@dataclass(frozen=True)
class Redline:
    before: Book
    after: Book
    href: Href

    def pages(self) -> Iterator[PageRedline]:
        old, new = lay_out(self.before), lay_out(self.after)
        for code in sorted({*old, *new}):
            forms = old.get(code), new.get(code)
            rows = tuple(self._rows(*forms))
            titles = [escaped(form.page.title) if form else "" for form in forms]
            columns = [
                escaped("; ".join(f"({n}) {text}" for n, text in form.page.columns.items()))
                if form
                else ""
                for form in forms
            ]
            notes = tuple(self._texts(code, *(f.page.footnotes if f else () for f in forms)))
            passages = tuple(self._texts(code, *(f.page.passages if f else () for f in forms)))
            notices = [escaped(form.page.notice) if form else "" for form in forms]
            headed = any(was != now for was, now in (titles, columns, notices))
            changed = headed or bool(notes) or any(row.state != "same" for row in rows)
            if changed or passages:
                heads = marked_up(*titles), marked_up(*columns), marked_up(*notices)
                yield PageRedline(code, *heads, rows, notes, passages, changed)

    def _rows(self, before: Form | None, after: Form | None) -> Iterator[Marked]:
        old, new = ({r.line.id: r for r in form.rows} if form else {} for form in (before, after))
        section = ""
        for key in _merged(list(old), list(new)):
            named = any(side[key].line.name for side in (old, new) if key in side)
            was = _row_texts(self.before, old[key], self.href, named) if key in old else None
            now = _row_texts(self.after, new[key], self.href, named) if key in new else None
            heading = (
                new[key].line.section if key in new else section if new else old[key].line.section
            )
            yield _marked(was, now, heading if heading != section else "")
            section = heading

    def _texts(
        self, code: str, before: Sequence[Passage], after: Sequence[Passage]
    ) -> Iterator[Marked]:
        old, new = (
            {each.title: prose_blocks(book, each.prose, code, self.href) for each in texts}
            for book, texts in ((self.before, before), (self.after, after))
        )
        for title in _merged(list(old), list(new)):
            if old.get(title) != new.get(title):
                was, now = ([escaped(title)] if title in side else None for side in (old, new))
                heading = _marked(was, now)
                prose = _prose(old.get(title, []), new.get(title, []))
                yield Marked(heading.state, (*heading.parts, prose))

    def factors(self) -> Iterator[Marked]:
        old, new = (
            {
                name: _factor_texts(d)
                for name, d in book.definitions.items()
                if isinstance(d, Factor | Bands)
                and not isinstance(book.definitions.get(name.partition(".")[0]), Matrix)
            }
            for book in (self.before, self.after)
        )
        return _differing(old, new)

    def formulas(self) -> Iterator[Marked]:
        old, new = (
            {name: _formula_texts(book, f) for name, f in book.defined(NamedFormula).items()}
            for book in (self.before, self.after)
        )
        return _differing(old, new)

    def matrices(self) -> Iterator[tuple[list[Markup], list[list[Markup]]]]:
        """The headings and rows of each that changed."""
        old, new = (
            {name: _matrix_texts(book, matrix) for name, matrix in book.defined(Matrix).items()}
            for book in (self.before, self.after)
        )
        for name in _merged(list(old), list(new)):
            was, now = old.get(name, {}), new.get(name, {})
            if was != now:
                keys = _merged(*([a for a, b in side if not b] for side in (was, now)))
                headings, *rows = (
                    [marked_up(was.get((a, b), ""), now.get((a, b), "")) for b in keys]
                    for a in keys
                )
                yield headings, rows


def _matrix_texts(book: Book, matrix: Matrix) -> dict[tuple[str, str], str]:
    """Each text by its row and column. The headings are in those named ""."""
    whole = grid(book, matrix)
    standings = ", ".join(dict.fromkeys(factor.citation.standing for factor in whole.factors))
    texts: dict[tuple[str, str], str] = {("", ""): escaped(f"{whole.caption} ({standings})")}
    for key, (heading, factors) in zip(matrix.keys, whole.rows, strict=True):
        texts[key, ""] = texts["", key] = escaped(heading)
        for other, factor in zip(matrix.keys, factors, strict=True):
            texts[key, other] = escaped(factor.number.text) if factor else "1"
    return texts


def _formula_texts(book: Book, found: NamedFormula) -> list[str]:
    name = ": ".join(filter(None, [found.name, found.caption]))
    return [escaped(name), escaped(Viewpoint(book).spec(found.formula)), found.citation.standing]


def _factor_texts(found: Factor | Bands) -> list[str]:
    if isinstance(found, Factor):
        figures, standings = escaped(found.number.text), [found.citation.standing]
        figures += Markup(f"<small>{escaped(str(found.bounds))}</small>") if found.bounds else ""
    else:
        pairs = zip(band_headings(found), found.bands, strict=True)
        figures = Markup("<br>").join(escaped(f"{h}: {band.rate.number.text}") for h, band in pairs)
        standings = [band.rate.citation.standing for band in found.bands]
    return [escaped(found.caption or found.name), figures, ", ".join(dict.fromkeys(standings))]
