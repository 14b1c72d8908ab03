"""What our PDFs share: their fonts and their date."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import Any

from ..errors import InputError, Problem, require
from ..support.provenance import made_at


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


def set_date(canvas: Any) -> None:
    """ReportLab dates an `invariant` document 1 January 2000."""
    stamp = f"{made_at():D:%Y%m%d%H%M%S%z}"
    canvas.setDateFormatter(lambda *_: f"{stamp[:-2]}'{stamp[-2:]}'")


def cannot_print(lacking: str, text: str, hint: str) -> InputError:
    characters = "".join(dict.fromkeys(lacking))
    message = f"the PDF's font cannot print {characters!r}, in {text[:60]!r}"
    return InputError(Problem(message, hint=hint))
