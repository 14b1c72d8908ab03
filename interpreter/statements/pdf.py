"""A PDF's pages, one at a time: their plain text and, on request, their words in rows."""

from __future__ import annotations

import ctypes
import math
import re
from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, Place, Problem, require

MAX_PAGES = 20_000

_INK = r"[^\s.$…\ufffe]+"  # U+FFFE is a hyphen at which PDFium has joined two rows.
# Dot leaders touch the amounts, so a full stop belongs to a word only where it stands alone.
_WORD = re.compile(rf"\d+\.(?=[A-Z][a-z])|[$%]|{_INK}(?:\.{_INK})*(?:\.(?!\.))?")
# PDFium keeps what it has parsed until the file is closed.
_PAGES_AN_OPENING = 250
_PASSWORD = 4


class Word(NamedTuple):
    """In points, as the page is read: `depth` grows down the page."""

    text: str
    left: float
    right: float
    depth: float
    height: float

    @property
    def centre(self) -> float:
        return (self.left + self.right) / 2

    def adjoins(self, following: Word) -> bool:
        """Whether no more than a space parts them."""
        return following.left - self.right < 0.45 * following.height


@dataclass(frozen=True, slots=True)
class Row:
    """Words on one baseline, left to right. `page` counts from 1, as a PDF viewer does."""

    page: int
    words: tuple[Word, ...]

    @property
    def text(self) -> str:
        return " ".join(word.text for word in self.words)

    @property
    def phrases(self) -> list[Word]:
        joined = [self.words[0]]
        for word in self.words[1:]:
            last = joined[-1]
            if last.adjoins(word):
                joined[-1] = last._replace(text=f"{last.text} {word.text}", right=word.right)
            else:
                joined.append(word)
        return joined


@dataclass(frozen=True, slots=True)
class PdfPage:
    """Good only until the next page is asked for."""

    number: int
    of: int
    text: str
    _page: Any
    _characters: Any

    def has_picture(self) -> bool:
        image = require("pypdfium2.raw", "statement").FPDF_PAGEOBJ_IMAGE
        return any(self._page.get_objects(filter=[image]))

    def rows(self) -> list[Row]:
        """From top to bottom. Words that lie sideways, like a wide page's number, are left out."""
        turned = list(self._words())
        turns = Counter(turn for turn, _ in turned)
        upright = max(turns, key=turns.__getitem__, default=0)
        rows: list[list[Word]] = []
        for word in sorted((w for turn, w in turned if turn == upright), key=lambda w: w.depth):
            first = rows[-1][0] if rows else None
            alike = first and word.depth - first.depth < 0.45 * min(word.height, first.height)
            if alike:
                rows[-1].append(word)
            else:
                rows.append([word])
        return [Row(self.number, tuple(sorted(row, key=lambda w: w.left))) for row in rows]

    def _words(self) -> Iterator[tuple[int, Word]]:
        """Each word, with the quarter turns at which it is written."""
        raw, handle = require("pypdfium2.raw", "statement"), self._characters.raw
        first, last = raw.FS_RECTF(), raw.FS_RECTF()
        into_first, into_last = ctypes.byref(first), ctypes.byref(last)
        # The text leaves out characters that have no meaning, and then its places are not theirs.
        shifted = len(self.text) != self._characters.count_chars()
        for match in _WORD.finditer(self.text):
            start, end = match.start(), match.end() - 1
            if shifted:
                start, end = (
                    raw.FPDFText_GetCharIndexFromTextIndex(handle, i) for i in (start, end)
                )
            raw.FPDFText_GetLooseCharBox(handle, start, into_first)
            raw.FPDFText_GetLooseCharBox(handle, end, into_last)
            turn = round(raw.FPDFText_GetCharAngle(handle, start) * 2 / math.pi) % 4
            if turn == 0:
                box = first.left, last.right, -first.bottom, first.top - first.bottom
            elif turn == 1:
                box = -first.top, -last.bottom, -first.left, first.right - first.left
            elif turn == 2:
                box = -first.right, -last.left, first.top, first.top - first.bottom
            else:
                box = first.bottom, last.top, first.right, first.right - first.left
            yield turn, Word(match[0], *box)


def refusal(path: Path, message: str, hint: str = "") -> InputError:
    return InputError(Problem(message, Place(str(path)), hint))


def pages_of(path: Path) -> Generator[PdfPage, None, None]:
    """A page that is too damaged to open is left out."""
    pdfium = require("pypdfium2", "statement")
    done, count = 0, 1
    while done < count:
        with closing(_open(path)) as document:
            count = len(document)
            if count > MAX_PAGES:
                limit = f"the limit of {MAX_PAGES:,}"
                hint = "Save a copy without the lists of investments, which are not read."
                raise refusal(path, f"this PDF has {count:,} pages, more than {limit}", hint)
            for index in range(done, min(done + _PAGES_AN_OPENING, count)):
                try:
                    page = document[index]
                    characters = page.get_textpage()
                except pdfium.PdfiumError:
                    continue
                with closing(page), closing(characters):
                    text = characters.get_text_range(errors="replace")
                    # PDFium counts in UTF-16, where a character beyond U+FFFF takes two places.
                    text = text if text.isascii() else re.sub("[\U00010000-\U0010ffff]", "??", text)
                    yield PdfPage(index + 1, count, text, page, characters)
        done += _PAGES_AN_OPENING


def _open(path: Path) -> Any:
    pdfium = require("pypdfium2", "statement")
    try:
        if path.exists() and not path.is_file():
            raise refusal(path, "this is not a file", "Name the statement's PDF.")
        with path.open("rb") as stream:
            start = stream.read(1024)
        return pdfium.PdfDocument(path)
    except OSError as error:
        raise refusal(path, f"this file cannot be read: {error.strerror}") from None
    except pdfium.PdfiumError as error:
        if getattr(error, "err_code", None) == _PASSWORD or "password" in str(error).lower():
            hint = "Open it with its password, and save a copy that has none."
            raise refusal(path, "this PDF is locked with a password", hint) from None
        if b"%PDF" in start:
            hint = "It may have been cut short. Download it again."
            raise refusal(path, "this PDF is damaged, and cannot be opened", hint) from None
        raise refusal(path, "this is not a PDF" if start else "this file is empty") from None
