"""The blank as a PDF: letter landscape, with the headings repeated on every sheet."""

from __future__ import annotations

import io
import unicodedata
from collections.abc import Iterator, Sequence
from functools import partial
from html import escape
from typing import Any, NamedTuple

from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_CENTER, TA_RIGHT
from reportlab.lib.pagesizes import landscape, letter
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    Flowable,
    Frame,
    KeepTogether,
    NextPageTemplate,
    PageBreak,
    PageTemplate,
    Paragraph,
    Spacer,
    Table,
)
from reportlab.platypus.doctemplate import LayoutError

from rbcspec.calculation.report import pages_in_use
from rbcspec.display.pdf import cannot_print, pdf_characters, set_date
from rbcspec.errors import InputError, Problem, printable
from rbcspec.model.book import Factor, Page

from . import layout
from .contents import Blank
from .layout import BandTable, Form, Grid, Row
from .references import text_of

_WIDTH, _HEIGHT = landscape(letter)
_MARGIN, _TOP, _BOTTOM = 36, 76, 42
_INSIDE = _WIDTH - 2 * _MARGIN
_ENTRY, _TINT, _RULE, _INK = map(HexColor, ("#fff6cc", "#eef1f5", "#a9b1bb", "#1b2430"))
_OURS, _OURS_TINT, _DASH = map(HexColor, ("#5b3a94", "#f1ecfa", "#a8891c"))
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


class _Heading(NamedTuple):
    title: str
    code: str = ""
    notice: str = ""


def _checked(text: str) -> str:
    text = unicodedata.normalize("NFC", printable(text))
    known = pdf_characters(_REGULAR, _BOLD)
    if lacking := "".join(c for c in text if c not in known):
        raise cannot_print(lacking, text, _USE_HTML)
    return text


def _spelt(text: str) -> str:
    """A file's name is no reason to refuse a blank, so what the font lacks is given by number."""
    known = pdf_characters(_REGULAR, _BOLD)
    return "".join(c if c in known else f"[U+{ord(c):04X}]" for c in text)


def _text(text: str | list[str], style: ParagraphStyle = _TEXT) -> Paragraph:
    lines = [text] if isinstance(text, str) else text
    return Paragraph("<br/>".join(escape(_checked(line), quote=False) for line in lines), style)


def _mark(unconfirmed: bool) -> str:
    return layout.UNCONFIRMED_MARK if unconfirmed else ""


def pdf_blank(blank: Blank) -> bytes:
    pdf_characters(_REGULAR, _BOLD)
    printed = pages_in_use(blank.result) if blank.result else list(blank.forms)
    forms = (blank.forms[code] for code in printed)
    parts = [(_Heading(f.page.title, f.page.code, f.page.notice), _page(blank, f)) for f in forms]
    if blank.result or blank.notes:
        left_out = [form.page for code, form in blank.forms.items() if code not in printed]
        parts.insert(0, (_Heading("Summary"), _summary(blank, left_out)))
    # Checked now, because ReportLab rewords an error that is raised while it draws.
    headings = (f"{each.title} {each.title.upper()} {each.notice}" for each, _ in parts)
    made = _spelt(" ".join(blank.provenance.lines()[:2]))
    for text in (blank.company, blank.code, blank.title, *headings):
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
    for position, (heading, flowables) in enumerate(parts):
        height = _HEIGHT - _TOP - _BOTTOM - (20 if heading.notice else 0)
        frame = Frame(_MARGIN, _BOTTOM, _INSIDE, height, 0, 0, 0, 0)
        draw = partial(_margins, blank, made, heading, [])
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
    blank: Blank, made: str, heading: _Heading, drawn: list[int], canvas: Canvas, _: object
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
        canvas.addOutlineEntry(
            printable(f"{heading.code} {heading.title}".strip()), f"page {number}"
        )
    canvas.setStrokeColor(_RULE)
    canvas.setLineWidth(0.4)
    for label, text, left, start, end in (
        ("Company Name", blank.company, _MARGIN, 98, 520),
        ("NAIC Company Code", blank.code, 590, 672, _WIDTH - _MARGIN),
    ):
        write(left, top, label, 8.5, start - left)
        write(start + 2, top, text, 10, end - start - 2)
        canvas.line(start, top - 3, end, top - 3)
    title = heading.title + (" (continued)" if drawn else "")
    canvas.saveState()
    if heading.notice:
        canvas.setFillColor(_OURS_TINT)
        canvas.rect(_MARGIN - 6, top - 52, _INSIDE + 12, 39, stroke=0, fill=1)
        canvas.setFillColor(_OURS)
        write(_MARGIN, top - 44, heading.notice, 10, _INSIDE, _BOLD)
    write(_MARGIN, top - 28, title if heading.notice else title.upper(), 11, 630, _BOLD)
    write(-_MARGIN, top - 28, heading.code, 11, 80, _BOLD)
    canvas.restoreState()
    what_if = "A what-if, not the filing. " if blank.what_if else ""
    write(_MARGIN, 26, f"{what_if}{blank.title}. {layout.DISCLAIMER}", 7.5, 640)
    write(_MARGIN, 17, made, 7, _INSIDE)
    set_date(canvas)
    write(-_MARGIN, 26, f"Page {number}", 7.5, 60)
    drawn.append(number)


def _summary(blank: Blank, left_out: list[Page]) -> Iterator[Flowable]:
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
    pages = "; ".join(f"{page.code} {page.title}" for page in left_out)
    notes = [*([f"Left out, with nothing entered: {pages}."] if pages else []), *blank.notes]
    made = list(map(_spelt, blank.provenance.lines()))
    for heading, texts in (("Warnings", blank.warnings), ("Notes", notes), ("Provenance", made)):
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
                if box.is_input:
                    style += _entry_style(cell, is_total=bool(box.entry))
                else:
                    style.append(("LINEBELOW", cell, cell, 0.4, _RULE))
        rows.append(_row(blank, form, row))
    amount = min(88, 400 / max(len(heads), 1))
    factor = 88 if any(len(row.flat_factors) > 1 for row in form.rows) else 58
    amounts = [min(amount, factor) if column is None else amount for column in form.columns]
    number = 34 + 5 * max([0, *(len(row.line.number) - 4 for row in form.rows)])
    rest = _INSIDE - number - sum(amounts)
    yield Table(rows, [number, rest * 0.55, rest * 0.45, *amounts], style=style, repeatRows=1)
    yield from map(_bands, form.band_tables)
    yield from map(_matrix, form.matrices)
    yield from _footnotes(form)


def _entry_style(cell: tuple[int, int], is_total: bool) -> list[Any]:
    if is_total:
        return [("BOX", cell, cell, 0.7, _DASH, None, (2, 2))]
    return [("BOX", cell, cell, 0.4, _RULE), ("BACKGROUND", cell, cell, _ENTRY)]


def _row(blank: Blank, form: Form, row: Row) -> list[Any]:
    line, weight = row.line, _STRONG if row.is_total else _TEXT
    cells: list[Any] = [
        _text(f"({line.number}){_mark(line.standing == 'unconfirmed')}", weight),
        _text(line.caption, weight),
        _text([*map(text_of, row.sources), *filter(None, [blank.origin(row)])], _SMALL),
    ]
    for column in form.columns:
        if column is None and row.factor:
            cells.append(_text(f"× {row.factor_text}{_mark(row.factor_unconfirmed)} =", _CENTRE))
        elif column is not None and line.box(column) and (text := blank.text(row.address(column))):
            text = f"entered {text}" if blank.is_entered_total(row.address(column)) else text
            cells.append(_text(text, _STRONG_RIGHT if row.is_total else _RIGHT))
        else:
            cells.append("")
    return cells


def _bands(table: BandTable) -> Flowable:
    rows = [(each.caption or each.name, [b.rate for b in each.bands]) for each in table.rows]
    return _factor_table("Tiered factors", table.headings, rows)


def _matrix(grid: Grid) -> Flowable:
    title = f"{grid.caption} ({grid.matrix.name})"
    return KeepTogether([_factor_table(title, [heading for heading, _ in grid.rows], grid.rows)])


def _factor_table(
    title: str, headings: Sequence[str], rows: Sequence[tuple[str, Sequence[Factor | None]]]
) -> Table:
    cells = [[_text(title, _STRONG), *(_text(heading, _STRONG_RIGHT) for heading in headings)]]
    for caption, factors in rows:
        rates = (
            f.number.text + _mark(f.citation.standing == "unconfirmed") if f else "1"
            for f in factors
        )
        cells.append([_text(caption), *(_text(rate, _RIGHT) for rate in rates)])
    widths = [250, *[min(96, (_INSIDE - 250) / len(headings))] * len(headings)]
    style = [*_CELLS, *_HEAD]
    return Table(cells, widths, style=style, repeatRows=1, hAlign="LEFT", spaceBefore=10)


def _footnotes(form: Form) -> Iterator[Flowable]:
    notes = [(sign, text_of(phrase)) for sign, phrase in form.footnotes]
    notes += [(layout.UNCONFIRMED_MARK, layout.UNCONFIRMED_LEGEND)] if form.has_unconfirmed else []
    style = [*_CELLS]
    legends = {layout.ENTRY_LEGEND: form.has_inputs, layout.TOTAL_LEGEND: form.total_columns}
    for legend in (legend for legend, needed in legends.items() if needed):
        style += _entry_style((0, len(notes)), is_total=legend == layout.TOTAL_LEGEND)
        notes.append(("", legend))
    if rows := [[_text(sign, _CENTRE), _text(text, _SMALL)] for sign, text in notes]:
        yield Table(rows, [34, _INSIDE - 34], style=style, spaceBefore=10)
