"""The fonts of our PDFs. ReportLab's own lack most accents, so these are Matplotlib's."""

from __future__ import annotations

from functools import cache
from pathlib import Path

from ..errors import InputError, Problem, require


@cache
def pdf_characters(*names: str) -> frozenset[str]:
    """Register these fonts, and give the characters that they all have."""
    from reportlab.pdfbase.pdfmetrics import registerFont
    from reportlab.pdfbase.ttfonts import TTFont

    folder = Path(require("matplotlib", "pdf").get_data_path(), "fonts", "ttf")
    fonts = [TTFont(name, str(folder / f"{name}.ttf")) for name in names]
    for font in fonts:
        registerFont(font)
    return frozenset(map(chr, set.intersection(*(set(font.face.charToGlyph) for font in fonts))))


def cannot_print(lacking: str, text: str, hint: str) -> InputError:
    characters = "".join(dict.fromkeys(lacking))
    message = f"the PDF's font cannot print {characters!r}, in {text[:60]!r}"
    return InputError(Problem(message, hint=hint))
