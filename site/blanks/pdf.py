"""The blank as a PDF: letter landscape, with the headings repeated on every sheet."""

from __future__ import annotations

import io
import unicodedata
from collections.abc import Iterator
from functools import cache, partial
from html import escape
from pathlib import Path
from typing import Any

from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_CENTER, TA_RIGHT
from reportlab.lib.pagesizes import landscape, letter
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    Flowable,
    Frame,
    NextPageTemplate,
    PageBreak,
    PageTemplate,
    Paragraph,
    Spacer,
    Table,
)
from reportlab.platypus.doctemplate import LayoutError

from rbcspec.errors import InputError, Problem, printable, require

from . import layout
from .contents import Blank
from .layout import BandTable, Form, Row
from .references import text_of

_WIDTH, _HEIGHT = landscape(letter)
_MARGIN, _TOP, _BOTTOM = 36, 76, 42
_INSIDE = _WIDTH - 2 * _MARGIN
_ENTRY, _TINT, _RULE, _INK = map(HexColor, ("#fff6cc", "#eef1f5", "#a9b1bb", "#1b2430"))
_REGULAR, _BOLD = "STIXGeneral", "STIXGeneralBol"
_USE_HTML = "Use --format html, and print that from a browser."

_TEXT = ParagraphStyle("text", fontName=_REGULAR, fontSize=8.5, leading=10)
_STRONG = ParagraphStyle("strong", _TEXT, fontName=_BOLD)
_SMALL = ParagraphStyle("small", _TEXT, fontSize=8, leading=9.2)
_RIGHT = ParagraphStyle("right", _TEXT, alignment=TA_RIGHT)
_STRONG_RIGHT = ParagraphStyle("strong right", _STRONG, alignment=TA_RIGHT)
_CENTRE = ParagraphStyle("centre", _SMALL, alignment=TA_CENTER)
_STRONG_CENTRE = ParagraphStyle("strong centre", _STRONG, alignment=TA_CENTER)
_HEADING = ParagraphStyle("heading", _STRONG, fontSize=10, spaceBefore=12, spaceAfter=4)
_CELLS: list[Any] = [
    ("FONT", (0, 0), (-1, -1), _REGULAR, 8.5, 10),
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    *((f"{side}PADDING", (0, 0), (-1, -1), 1.5) for side in ("TOP", "BOTTOM")),
    *((f"{side}PADDING", (0, 0), (-1, -1), 3) for side in ("LEFT", "RIGHT")),
]
_HEAD: list[Any] = [
    ("LINEBELOW", (0, 0), (-1, 0), 0.8, _INK),
    ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
]


@cache
def _characters() -> frozenset[str]:
    """Register the fonts. ReportLab's own lack most accents, so these are Matplotlib's."""
    folder = Path(require("matplotlib", "pdf").get_data_path(), "fonts", "ttf")
    fonts = [TTFont(name, str(folder / f"{name}.ttf")) for name in (_REGULAR, _BOLD)]
    for font in fonts:
        registerFont(font)
    regular, bold = (set(font.face.charToGlyph) for font in fonts)
    return frozenset(map(chr, regular & bold))


def _checked(text: str) -> str:
    text = unicodedata.normalize("NFC", printable(text))
    if lacking := "".join(dict.fromkeys(c for c in text if c not in _characters())):
        message = f"the PDF's font cannot print {lacking!r}, in {text[:60]!r}"
        raise InputError(Problem(message, hint=_USE_HTML))
    return text


def _text(text: str | list[str], style: ParagraphStyle = _TEXT) -> Paragraph:
    lines = [text] if isinstance(text, str) else text
    return Paragraph("<br/>".join(escape(_checked(line), quote=False) for line in lines), style)


def _mark(unconfirmed: bool) -> str:
    return layout.UNCONFIRMED_MARK if unconfirmed else ""


def pdf_blank(blank: Blank) -> bytes:
    _characters()
    parts = [(form.page.title, code, _page(blank, form)) for code, form in blank.forms.items()]
    if blank.result or blank.notes:
        parts.insert(0, ("Summary", "", _summary(blank)))
    # Checked now, because ReportLab rewords an error that is raised while it draws.
    for text in (blank.company, blank.code, blank.title, *(part[0].upper() for part in parts)):
        _checked(text)
    output = io.BytesIO()
    title = ": ".join(filter(None, [blank.company, blank.title]))
    document = BaseDocTemplate(
        output,
        pagesize=(_WIDTH, _HEIGHT),
        title=printable(title),
        author="",
        subject="",
        invariant=True,
    )
    story: list[Flowable] = []
    for position, (heading, code, flowables) in enumerate(parts):
        frame = Frame(_MARGIN, _BOTTOM, _INSIDE, _HEIGHT - _TOP - _BOTTOM, 0, 0, 0, 0)
        draw = partial(_margins, blank, heading, code, [])
        document.addPageTemplates(PageTemplate(f"part {position}", [frame], onPage=draw))
        story += [NextPageTemplate(f"part {position}"), PageBreak()] if position else []
        story += flowables
    try:
        document.build(story)
    except LayoutError:
        message = "a line of this blank is too large for a sheet of the PDF"
        raise InputError(Problem(message, hint=_USE_HTML)) from None
    return output.getvalue()


def _margins(
    blank: Blank, heading: str, code: str, drawn: list[int], canvas: Canvas, _: object
) -> None:
    def write(
        x: float, y: float, text: str, size: float, room: float, font: str = _REGULAR
    ) -> None:
        """A negative x is measured back from the right margin."""
        text = _checked(text)
        canvas.setFont(font, min(size, size * room / max(stringWidth(text, font, size), 1)))
        draw = canvas.drawString if x > 0 else canvas.drawRightString
        draw(x if x > 0 else _WIDTH + x, y, text)

    number, top = canvas.getPageNumber(), _HEIGHT - _MARGIN
    if not drawn:
        canvas.bookmarkPage(f"page {number}")
        canvas.addOutlineEntry(printable(f"{code} {heading}".strip()), f"page {number}")
    canvas.setStrokeColor(_RULE)
    canvas.setLineWidth(0.4)
    for label, text, left, start, end in (
        ("Company Name", blank.company, _MARGIN, 98, 520),
        ("NAIC Company Code", blank.code, 590, 672, _WIDTH - _MARGIN),
    ):
        write(left, top, label, 8.5, start - left)
        write(start + 2, top, text, 10, end - start - 2)
        canvas.line(start, top - 3, end, top - 3)
    write(_MARGIN, top - 28, heading.upper() + (" (CONTINUED)" if drawn else ""), 11, 630, _BOLD)
    write(-_MARGIN, top - 28, code, 11, 80, _BOLD)
    what_if = "A what-if, not the filing. " if blank.what_if else ""
    write(_MARGIN, 26, f"{what_if}{blank.title}. {layout.DISCLAIMER}", 7.5, 640)
    write(-_MARGIN, 26, f"Page {number}", 7.5, 60)
    drawn.append(number)


def _summary(blank: Blank) -> Iterator[Flowable]:
    rows, style = [], [*_CELLS, ("VALIGN", (0, 0), (-1, -1), "MIDDLE")]
    for index, row in enumerate(blank.summary if blank.result else ()):
        strong, address = row.role == "headline", row.cell.address
        rows.append(
            [
                _text(row.caption, _STRONG if strong else _TEXT),
                _text(f"{row.cell.line.page} line {row.cell.line.number}", _SMALL),
                _text(blank.remark(address), _SMALL),
                _text(blank.text(address), _STRONG_RIGHT if strong else _RIGHT),
            ]
        )
        first = not index or row.role != blank.summary[index - 1].role
        style.append(("LINEABOVE", (0, index), (-1, index), 0.8 if first else 0.2, _INK))
    if rows:
        yield Table(
            rows, [230, 90, 50, 130], style=style, hAlign="LEFT", minRowHeights=[16] * len(rows)
        )
    for heading, texts in (("Warnings", blank.warnings), ("Notes", blank.notes)):
        yield from [_text(heading, _HEADING)] if texts else []
        for text in texts:
            yield from (_text(text), Spacer(0, 3))


def _page(blank: Blank, form: Form) -> Iterator[Flowable]:
    heads = [
        _text("Factor", _STRONG_CENTRE)
        if column is None
        else _text([f"({column})", form.page.columns[column]], _STRONG_RIGHT)
        for column in form.columns
    ]
    source = _text("Annual Statement Source or Formula", _STRONG)
    rows: list[list[Any]] = [[_text("Line", _STRONG), "", source, *heads]]
    style = [*_CELLS, *_HEAD]
    for row in form.rows:
        if row.section:
            ends = (0, len(rows)), (-1, len(rows))
            style += [("SPAN", *ends), ("BACKGROUND", *ends, _TINT)]
            style.append(("NOSPLIT", ends[0], (-1, len(rows) + 1)))
            rows.append([_text(row.section, _STRONG), *[""] * (len(heads) + 2)])
        for position, column in enumerate(form.columns, 3):
            if box := row.line.box(column):
                cell = (position, len(rows))
                style.append(
                    ("BOX" if box.formula is None else "LINEBELOW", cell, cell, 0.4, _RULE)
                )
                style += [("BACKGROUND", cell, cell, _ENTRY)] if box.formula is None else []
        rows.append(_row(blank, form, row))
    amount = min(88, 400 / max(len(heads), 1))
    amounts = [min(amount, 58) if column is None else amount for column in form.columns]
    rest = _INSIDE - 34 - sum(amounts)
    yield Table(rows, [34, rest * 0.55, rest * 0.45, *amounts], style=style, repeatRows=1)
    yield from map(_bands, form.band_tables)
    yield from _footnotes(form)


def _row(blank: Blank, form: Form, row: Row) -> list[Any]:
    line, weight = row.line, _STRONG if row.is_total else _TEXT
    cells: list[Any] = [
        _text(f"({line.number}){_mark(line.standing == 'unconfirmed')}", weight),
        _text(line.caption, weight),
        _text([text_of(source) for source in row.sources], _SMALL),
    ]
    for column in form.columns:
        if column is None and row.factor:
            cells.append(_text(f"× {row.factor_text}{_mark(row.factor_unconfirmed)} =", _CENTRE))
        elif column is not None and line.box(column) and (text := blank.text(row.address(column))):
            cells.append(_text(text, _STRONG_RIGHT if row.is_total else _RIGHT))
        else:
            cells.append("")
    return cells


def _bands(table: BandTable) -> Flowable:
    rows = [[_text("Tiered factors", _STRONG), *(_text(h, _STRONG_RIGHT) for h in table.headings)]]
    for bands in table.rows:
        rates = (
            band.rate.number.text + _mark(band.rate.citation.standing == "unconfirmed")
            for band in bands.bands
        )
        rows.append([_text(bands.caption or bands.name), *(_text(r, _RIGHT) for r in rates)])
    widths = [250, *[min(96, (_INSIDE - 250) / len(table.headings))] * len(table.headings)]
    style = [*_CELLS, *_HEAD]
    return Table(rows, widths, style=style, repeatRows=1, hAlign="LEFT", spaceBefore=10)


def _footnotes(form: Form) -> Iterator[Flowable]:
    notes = [(sign, text_of(phrase)) for sign, phrase in form.footnotes]
    notes += [(layout.UNCONFIRMED_MARK, layout.UNCONFIRMED_LEGEND)] if form.has_unconfirmed else []
    notes += [("", layout.ENTRY_LEGEND)] if form.has_inputs else []
    swatch: list[Any] = [
        ("BACKGROUND", (0, -1), (0, -1), _ENTRY),
        ("BOX", (0, -1), (0, -1), 0.4, _RULE),
    ]
    if rows := [[_text(sign, _CENTRE), _text(text, _SMALL)] for sign, text in notes]:
        style = [*_CELLS, *(swatch if form.has_inputs else [])]
        yield Table(rows, [34, _INSIDE - 34], style=style, spaceBefore=10)
