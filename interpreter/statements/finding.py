"""Telling what a PDF is, and finding a statement's pages by their titles."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import islice
from pathlib import Path
from statistics import median

from ..errors import printable
from .declared import Declared, PrintedPage
from .lines import table_lines, without_page_number, words_of
from .pdf import PdfPage, Row, Word, pages_of, refusal

Progress = Callable[[int, int], object]

MAX_PAGES_KEPT = 1_000
_OPENING_PAGES = 30  # Within which the statement must start.
_TITLE_ROWS = 8
_RUNNING_HEAD = re.compile(
    r"statement (?:for the year|as of december 31,) (\d{4}) of the ([^\r\n]{1,200})", re.I
)
_COVER = re.compile(r"^\W*(?:\w+ ){0,3}annual statement\W*$", re.I | re.M)
_COVER_YEAR = re.compile(r"year\s+end(?:ed|ing)\s+december\s+31,\s+(\d{4})", re.I)
_QUARTERLY = re.compile(
    r"^\W*(?:\w+ ){0,3}quarterly statement|statement as of (?:march 31|june 30|september 30)",
    re.I | re.M,
)
_COMMON_WORDS = frozenset(["the", "of", "and", "to", "in", "for", "is", "this", "total", "page"])


@dataclass(frozen=True, slots=True)
class Heading:
    """What the opening pages say. `lines` are theirs, as `words_of` gives them."""

    company: str
    year: int
    lines: tuple[str, ...]


@dataclass(slots=True)
class Found:
    """By printed page: each PDF page's rows below its title, and any page that says NONE.

    `unreadable` pages have no text that can be read, and `strangers` are another statement's.
    """

    rows: dict[str, list[list[Row]]] = field(default_factory=dict)
    none: dict[str, int] = field(default_factory=dict)
    unreadable: list[int] = field(default_factory=list)
    strangers: list[int] = field(default_factory=list)


def identify(path: Path) -> Heading:
    texts, pictures = [], 0
    with closing(pages_of(path)) as pages:
        for page in islice(pages, _OPENING_PAGES):
            texts.append(page.text)
            pictures += len(page.text) < 200 and page.has_picture()
            if sum(bool(_RUNNING_HEAD.search(text)) for text in texts) == 6:
                break
    text = "\n".join(texts)
    head, cover = _RUNNING_HEAD.search(text), _COVER.search(text) and _COVER_YEAR.search(text)
    if _QUARTERLY.search(text):
        hint = "Only the annual statement has the pages that the formula needs."
        raise refusal(path, "this is a quarterly statement", hint)
    if not head and pictures * 2 > len(texts):
        hint = "Ask the company or its regulator for the PDF as it was filed."
        raise refusal(path, "this PDF is a scan: its pages are pictures, with no text", hint)
    if not head and _is_scrambled(text):
        message = "this PDF's text is not English words, as when its fonts are scrambled"
        raise refusal(
            path, message, "If it is an annual statement, ask for the PDF as it was filed."
        )
    if not (dated := head or cover):
        empty = "" if text.strip() else ": it has no text, as in a scan"
        hint = "Its pages should be headed like ANNUAL STATEMENT FOR THE YEAR 2025 OF THE ..."
        raise refusal(path, f"this PDF is not an insurer's annual statement{empty}", hint)
    company = " ".join(printable(head[2]).split()) if head else ""
    return Heading(company, int(dated[1]), tuple(map(words_of, [company, *text.splitlines()])))


def _is_scrambled(text: str) -> bool:
    words = [word for word in text.lower().split() if not re.fullmatch(r"[\d.,()$%-]+", word)]
    enough = len(words) > 12 or sum(map(len, words)) > 120
    return enough and sum(word in _COMMON_WORDS for word in words) < len(words) / 100


def foreign_kind(lines: Iterable[str], declared: Declared) -> str:
    """What the spec calls the other kind of statement that these lines show, if any."""
    kinds = {what: tuple(map(words_of, titles)) for what, titles in declared.foreign.items()}
    return next((what for line in lines for what in kinds if line.startswith(kinds[what])), "")


def find_pages(
    path: Path, heading: Heading, declared: Declared, progress: Progress | None
) -> Found:
    """Only a page whose plain text has a title at the start of a line is read word by word."""
    found, pages = Found(), declared.pages
    starts = {title for page in pages.values() for title in (page.titles[0], *page.listed)}
    spelt = (r"\W{1,5}(?:and |the )?".join(_title(title).split()) for title in starts)
    likely = re.compile(rf"\n *(?:{'|'.join(spelt)})\b", re.I)
    seen: set[int] = set()
    for page in pages_of(path):
        if progress:
            progress(page.number, page.of)
        head = _RUNNING_HEAD.search(page.text[:300]) or _RUNNING_HEAD.search(page.text[-300:])
        if not head and (not page.text.strip() or _is_scrambled(page.text)):
            found.unreadable.append(page.number)
        elif head and not _is_ours(head, heading, declared):
            found.strangers.append(page.number)
        elif likely.search(f"\n{page.text}") and hash(page.text) not in seen:
            seen.add(hash(page.text))
            _sort(page, pages, found)
            if max(map(len, found.rows.values()), default=0) > MAX_PAGES_KEPT:
                limit = f"the limit of {MAX_PAGES_KEPT:,}"
                raise refusal(path, f"more pages than {limit} have one of the titles that are read")
    return found


def _is_ours(head: re.Match[str], heading: Heading, declared: Declared) -> bool:
    """The notes are printed apart, and may spell the company's name a little differently."""
    ours, theirs = words_of(heading.company), words_of(head[2])
    if int(head[1]) != heading.year or ours == theirs:
        return int(head[1]) == heading.year
    alike = not heading.company or SequenceMatcher(None, ours, theirs).ratio() > 0.8
    return alike and not foreign_kind([theirs], declared)


@lru_cache(maxsize=256)
def _title(text: str) -> str:
    """Without small words, and anything in brackets such as (Continued)."""
    return re.sub("(?<= )(and|the) ", "", words_of(re.sub(r"\([^()]*\)", "", text)))


def _is_none(row: Row) -> bool:
    return row.text.replace(" ", "") == "NONE"


def _stamps(words: list[Word]) -> list[Word]:
    """NONE in large type, whole or as scattered letters. The E of a title is not that."""
    usual = median(word.height for word in words)
    large: dict[int, list[Word]] = {}
    for word in words:
        if word.height > 2 * usual and not word.text.strip("NOE"):
            large.setdefault(round(word.height), []).append(word)
    spelt = (each for each in large.values() if set("".join(w.text for w in each)) == set("NOE"))
    return [word for each in spelt for word in each]


def _sort(pdf_page: PdfPage, pages: Mapping[str, PrintedPage], found: Found) -> None:
    """File one page of the PDF under each printed page whose titles it has."""
    rows = without_page_number(pdf_page.rows())
    if not rows:
        return
    stamps = _stamps([word for row in rows for word in row.words])
    kept = (tuple(word for word in row.words if word not in stamps) for row in rows)
    body = [Row(pdf_page.number, words) for words in kept if words] if stamps else rows
    top = [_title(row.text) for row in body[:_TITLE_ROWS]]
    # Pages with nothing on them may share one sheet, which lists each title over the word NONE.
    empty = [
        _title(" ".join(row.text for row in rows[max(position - back, 0) : position]))
        for position, row in enumerate(rows)
        for back in ((1, 2) if _is_none(row) else ())
    ]
    for code, page in pages.items():
        titles = [_title(title) for title in page.titles]
        if all(title in top for title in titles):
            below = body[max(map(top.index, titles)) + 1 :]
            found.rows.setdefault(code, []).append(below)
            says_none = stamps or any(map(_is_none, below))
            if says_none and not page.under and len(list(table_lines(below))) < 2:
                found.none[code] = pdf_page.number
        elif any(each.startswith(tuple(map(_title, page.listed))) for each in empty):
            found.none[code] = pdf_page.number
