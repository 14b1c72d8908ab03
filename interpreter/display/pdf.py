"""What our PDFs share: their fonts and their date."""

from __future__ import annotations

import unicodedata
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from ..errors import InputError, Problem, require
from ..support.provenance import made_at

# Where no installed font serves, PDF viewers supply these. Each has what its encoding has.
_VIEWERS_FONTS = {"STSong-Light": "gbk", "HeiseiKakuGo-W5": "cp932", "HYGothic-Medium": "cp949"}


@cache
def pdf_characters(*names: str) -> frozenset[str]:
    """Register these fonts, and give the characters that they all have.

    ReportLab's own fonts lack most accents, so these are Matplotlib's.
    """
    from reportlab.pdfbase.pdfmetrics import registerFont
    from reportlab.pdfbase.ttfonts import TTFont

    folder = Path(require("matplotlib", "pdf").get_data_path(), "fonts", "ttf")
    fonts = [TTFont(name, str(folder / f"{name}.ttf")) for name in names]
    for font in fonts:
        registerFont(font)
    return frozenset(map(chr, set.intersection(*(set(font.face.charToGlyph) for font in fonts))))


@cache
def font_for(character: str, usual: tuple[str, ...]) -> str | None:
    """Empty where the usual fonts have it, and None where it cannot be printed properly.

    ReportLab neither joins letters nor writes from right to left, so only East Asian fonts help.
    """
    from reportlab.pdfbase.cidfonts import UnicodeCIDFont
    from reportlab.pdfbase.pdfmetrics import registerFont

    if unicodedata.bidirectional(character) in ("R", "AL"):
        return None
    if character in pdf_characters(*usual):
        return ""
    for name, encoding in _VIEWERS_FONTS.items():
        if character.encode(encoding, "ignore"):
            own = (font for font in _installed_fonts() if ord(character) in font.face.charToGlyph)
            registerFont(font := next(own, None) or UnicodeCIDFont(name))
            return str(font.fontName)
    return None


@cache
def _installed_fonts() -> list[Any]:
    """A few of this machine's East Asian fonts, of those that can be embedded."""
    from reportlab.pdfbase.ttfonts import TTFError, TTFont

    manager, found = require("matplotlib.font_manager", "pdf"), list[Any]()
    for path in sorted(manager.findSystemFonts()):
        with suppress(OSError, RuntimeError, TTFError):
            if len(found) < 4 and any(map(manager.get_font(path).get_char_index, map(ord, "日한"))):
                found.append(TTFont(f"Asian{len(found)}", path))
    return found


def set_date(canvas: Any) -> None:
    """ReportLab dates an `invariant` document 1 January 2000."""
    stamp = f"{made_at():D:%Y%m%d%H%M%S%z}"
    canvas.setDateFormatter(lambda *_: f"{stamp[:-2]}'{stamp[-2:]}'")


def cannot_print(lacking: str, text: str, hint: str) -> InputError:
    characters = "".join(dict.fromkeys(lacking))
    message = f"the PDF's font cannot print {characters!r}, in {text[:60]!r}"
    return InputError(Problem(message, hint=hint))
