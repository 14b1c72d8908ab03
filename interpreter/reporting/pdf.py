"""A report as a PDF, on letter paper."""

from __future__ import annotations

import io
import unicodedata
from collections.abc import Iterator, Sequence
from functools import partial
from html import escape
from itertools import groupby
from textwrap import wrap
from typing import Any

from reportlab import platypus
from reportlab.lib.colors import HexColor, white
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import letter
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Flowable, Paragraph

from ..display.charts import chart_bytes
from ..display.pdf import cannot_print, font_for, pdf_characters, set_date
from ..errors import printable
from .blocks import Block, Document, KeyFigures, Picture, Table, Text

_REGULAR, _BOLD = "DejaVuSans", "DejaVuSans-Bold"
_MARGIN, _PAD = 54, 4
_WIDTH = letter[0] - 2 * _MARGIN
_INK, _NAVY, _GREY, _AMBER = map(HexColor, ("#1b2430", "#12395b", "#5a6572", "#9a4a00"))
_TINT, _RULE, _CREAM = map(HexColor, ("#eef3f8", "#d5dae0", "#fff4e0"))

_BODY = ParagraphStyle("body", fontName=_REGULAR, fontSize=9, leading=13, textColor=_INK)


def _style(size: float, colour: Any = _INK, bold: bool = False, **more: Any) -> ParagraphStyle:
    font = {"fontName": _BOLD if bold else _REGULAR, "fontSize": size, "leading": 1.35 * size}
    return ParagraphStyle("", _BODY, textColor=colour, **font, **more)


_BOX = {"backColor": _CREAM, "borderPadding": 6, "leftIndent": 6, "rightIndent": 6}
_STYLES = {
    "body": _style(9, spaceAfter=7),
    "heading": _style(9.5, bold=True, spaceBefore=8, spaceAfter=4),
    "alert": _style(9, spaceBefore=8, spaceAfter=16, **_BOX),
    "note": _style(7.5, _GREY, spaceAfter=5),
    "bullet": _style(8.5, leftIndent=12, spaceAfter=3, bulletFontName=_REGULAR, bulletFontSize=8),
}


def pdf_report(document: Document) -> bytes:
    pdf_characters(_REGULAR, _BOLD)
    story = [
        _paragraph(document.title, _style(20 if len(document.title) < 80 else 13, _NAVY, True)),
        _paragraph(document.subtitle, _style(9, _GREY, spaceBefore=2)),
    ]
    for section in document.sections:
        story += _section(section.title, section.blocks)
    name = document.title if len(document.title) < 70 else f"{document.title[:67]}..."
    # Made now, because ReportLab rewords an error that is raised while it draws.
    top, marked = letter[1] - 30, _style(7.5, _AMBER, True, alignment=TA_RIGHT)
    margins = [
        (_paragraph(name, _style(7.5, _GREY, rightIndent=170)), top, 2),
        (_paragraph(document.mark, marked), top, 1),
        (_paragraph(document.footer, _style(6.5, _GREY, rightIndent=50)), 42, 1),
    ]
    frame = platypus.Frame(_MARGIN, _MARGIN, _WIDTH, letter[1] - 2 * _MARGIN, 0, 0, 0, 0)
    platypus.BaseDocTemplate(
        output := io.BytesIO(),
        pagesize=letter,
        pageTemplates=[platypus.PageTemplate("page", [frame], onPage=partial(_margins, margins))],
        title=printable(f"{document.title}: {document.subtitle}"),
        author="",
        subject="",
        creator="rbcspec",
        invariant=True,
        initialFontName=_REGULAR,
    ).build(story)
    return output.getvalue()


def _margins(texts: Sequence[tuple[Paragraph, float, int]], canvas: Any, _: object) -> None:
    """Each text has its height on the page, and the first page to have it."""
    set_date(canvas)
    for paragraph, top, first in texts:
        if canvas.getPageNumber() >= first:
            paragraph.drawOn(canvas, _MARGIN, top - paragraph.wrap(_WIDTH, _MARGIN)[1])
    canvas.setFont(_REGULAR, 7.5)
    canvas.setFillColor(_GREY)
    canvas.drawRightString(_MARGIN + _WIDTH, 35, f"Page {canvas.getPageNumber()}")


def _section(title: str, blocks: Sequence[Block]) -> Iterator[Flowable]:
    """A heading and what is under it stay together, as far as their first table or picture."""
    held = [
        _paragraph(title, _style(13, _NAVY, True, spaceBefore=18)),
        platypus.HRFlowable("100%", 1, color=_NAVY, spaceBefore=1, spaceAfter=8),
    ]
    for block, following in zip(blocks, [*blocks[1:], None], strict=True):
        held.append(_flowable(block))
        leads = isinstance(block, Text) and block.style in ("heading", "body")
        if not (leads or (isinstance(block, Table) and isinstance(following, Table))):
            yield from _together(held)
            held = []
    yield from _together(held)


def _together(flowables: list[Flowable]) -> list[Flowable]:
    """What is over half a page long may be split, though not before it has begun."""
    heights = [each.wrap(_WIDTH, letter[1])[1] for each in flowables]
    if sum(heights) < letter[1] / 2 or isinstance(flowables[-1], platypus.Image):
        return [platypus.KeepTogether(flowables)] if flowables else []
    return [platypus.CondPageBreak(min(sum(heights[:-1]) + 120, letter[1] / 2)), *flowables]


def _paragraph(text: str, style: ParagraphStyle, bullet: str | None = None) -> Paragraph:
    text = unicodedata.normalize("NFC", printable(text))
    runs = [
        (font, "".join(run))
        for font, run in groupby(text, partial(font_for, usual=(_REGULAR, _BOLD)))
    ]
    if lacking := "".join(run for font, run in runs if font is None):
        raise cannot_print(lacking, text, "Write the report as .html, and print that.")
    marked = (f'<font name="{f}">{escape(run)}</font>' if f else escape(run) for f, run in runs)
    return Paragraph("".join(marked), style, bullet)


def _flowable(block: Block) -> Flowable:
    match block:
        case Text(text, style):
            return _paragraph(text, _STYLES[style], "•" if style == "bullet" else None)
        case KeyFigures(figures):
            return _key_figures(figures)
        case Picture(figure, _):
            height = _WIDTH * figure.get_figheight() / figure.get_figwidth()
            image = io.BytesIO(chart_bytes(figure, "png", dpi=200))
            return platypus.Image(image, _WIDTH, min(height, 520), kind="proportional")
        case Table():
            return _table(block)


def _key_figures(figures: Sequence[tuple[str, str]]) -> Flowable:
    width = _WIDTH / len(figures)
    longest = max(stringWidth(word, _BOLD, 1) for _, value in figures for word in value.split())
    large = _style(min(14, (width - 18) / longest), _NAVY, True)
    rows = [
        [_paragraph(caption, _style(7.5, _GREY)) for caption, _ in figures],
        [_paragraph(value, large) for _, value in figures],
    ]
    whole = (0, 0), (-1, -1)
    style = [
        ("BACKGROUND", *whole, _TINT),
        ("VALIGN", *whole, "TOP"),
        ("LINEBEFORE", (1, 0), (-1, -1), 4, white),
        ("LEFTPADDING", *whole, 9),
        ("TOPPADDING", (0, 0), (-1, 0), 8),
        ("BOTTOMPADDING", (0, -1), (-1, -1), 8),
    ]
    return platypus.Table(rows, [width] * len(figures), style=style, spaceBefore=2, spaceAfter=10)


def _table(table: Table) -> Flowable:
    size, widths = _fitted(table)

    def cell(number: int, column: int, text: str) -> Paragraph:
        side = table.align[column]
        grey, bold = not number or side == ".", not number or number in table.bold
        look = _style(size - grey, _GREY if grey else _INK, bold)
        look.alignment = TA_RIGHT if side == ">" else TA_LEFT
        look.leftIndent = size * _apart(table, column)
        return _paragraph(text, look)

    rows = [[cell(n, *each) for each in enumerate(row)] for n, row in enumerate(table.rows)]
    whole, head = ((0, 0), (-1, -1)), ((0, 0), (-1, 0))
    style = [
        ("VALIGN", *whole, "TOP"),
        ("VALIGN", *head, "BOTTOM"),
        *((f"{side}PADDING", *whole, _PAD) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", *whole, 2.5) for side in ("TOP", "BOTTOM")),
        ("LINEBELOW", *whole, 0.4, _RULE),
        ("LINEBELOW", *head, 0.8, _INK),
        *(("BACKGROUND", (0, number), (-1, number), _TINT) for number in table.bold),
    ]
    # A row that might not fit on a page must be free to split.
    long = any(len(text) > 500 for row in table.rows for text in row)
    return platypus.Table(
        rows, widths, style=style, repeatRows=1, splitInRow=long, spaceBefore=2, spaceAfter=9
    )


def _apart(table: Table, column: int) -> bool:
    """Words that follow figures need a gap."""
    return table.align[column - 1 : column + 1] == "><"


def _fitted(table: Table) -> tuple[float, list[float]]:
    """The size of type, and each column's width. Words wrap, and figures never do."""

    def width(column: int) -> float:
        texts = [(row[column], n in table.bold) for n, row in enumerate(table.rows) if n]
        heading = table.rows[0][column]
        lines = wrap(heading, max(len(heading) * 2 // 3, 9), break_long_words=False)
        texts += [(line, True) for line in lines]
        widest = max((stringWidth(t, _BOLD if b else _REGULAR, 1) for t, b in texts), default=0)
        return float(min(widest, 60))

    wanted = [width(column) + 0.2 + _apart(table, column) for column in range(len(table.align))]
    least = [w if side in ">#" else min(w, 9) for w, side in zip(wanted, table.align, strict=True)]
    room = _WIDTH - 2 * _PAD * len(wanted)
    size = min(8, room / sum(least))
    spare, lacking = room / size - sum(least), sum(wanted) - sum(least)
    given = min(1, spare / lacking) if lacking else 0
    spread = (spare - given * lacking) / len(wanted)
    each = zip(least, wanted, strict=True)
    return size, [size * (low + given * (high - low) + spread) + 2 * _PAD for low, high in each]
