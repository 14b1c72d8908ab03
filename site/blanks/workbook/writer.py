"""The blank as an Excel workbook: a sheet for each page, with live formulas and saved values."""

from __future__ import annotations

import io
from collections import ChainMap
from collections.abc import Iterator
from decimal import Decimal

from xlsxwriter import Workbook

from rbcspec.backends.excel import Formulas, Spot, within_limits
from rbcspec.model import blank_format as index
from rbcspec.model.book import Bands, Factor
from rbcspec.model.filing import WHAT_IF
from rbcspec.model.graph import Cell
from rbcspec.model.values import plain

from .. import layout
from ..contents import Blank
from ..layout import Form, Row
from ..references import text_of
from . import sheets as style
from .plan import CHECKS, FACTORS, FIRST_AMOUNT, HEAD_ROW, SUMMARY, Plan
from .sheets import Sheet, Style, stored
from .summary import write_checks, write_summary

_CAPTION_WIDTH, _SOURCE_WIDTH = 58, 50


def workbook_blank(blank: Blank) -> bytes:
    output = io.BytesIO()
    book = Workbook(output, {"in_memory": True})
    book.calc_on_load = False  # The saved values are real, and readers may trust them.
    plan = Plan(blank)
    summary = Sheet(book, SUMMARY, [44, 18, 11, 28, 14])
    for code, form in blank.forms.items():
        amounts = [11 if column is None else 19 for column in form.columns]
        widths = [7, _CAPTION_WIDTH, _SOURCE_WIDTH, *amounts, 12]
        _page(Sheet(book, plan.sheets[code], widths), plan, form)
    _factors(Sheet(book, FACTORS, [26, 66, 12, 12, 13, 70]), plan)
    write_summary(summary, plan, write_checks(Sheet(book, CHECKS, [34, 110, 10]), plan))
    hidden = Sheet(book, index.INDEX_SHEET, [16, 28, 28])
    for row, texts in enumerate(_index(plan)):
        hidden.across(row, texts)
    hidden.raw.hide()
    book.close()
    return output.getvalue()


def _index(plan: Plan) -> Iterator[tuple[str, ...]]:
    edition = plan.blank.edition
    yield index.SIGNATURE, index.VERSION
    yield index.EDITION, edition.label
    if overrides := plan.result.overrides:
        yield WHAT_IF, ", ".join(overrides)
    yield from ((index.SUMMARY, SUMMARY), (index.FACTORS, FACTORS), (index.CHECKS, CHECKS))
    yield from ((index.PAGE, code, name) for code, name in plan.sheets.items())
    yield from ((index.COMPANY_KIND, name) for name in plan.blank.kinds)
    for name, factor in edition.graph.factors.items():
        yield index.FACTOR, name, str(plain(factor.number.value))
    for address, cell in edition.graph.cells.items():
        entry = index.AMOUNT if cell.unit in ("money", "rate") else index.WORD
        yield entry if cell.is_input else index.CALCULATED, address


def _page(sheet: Sheet, plan: Plan, form: Form) -> None:
    page, last = form.page, FIRST_AMOUNT + len(form.columns)
    sheet.put(0, 0, f"{page.code}  {page.title}", style.TITLE)
    sheet.raw.set_row(0, 24)
    name, code = (plan.spots[key].seen_from(sheet.name) for key in ("Company", "Code"))
    heading = f'="Company Name: "&{name}&"     NAIC Company Code: "&{code}'
    saved = f"Company Name: {plan.blank.company}     NAIC Company Code: {plan.blank.code}"
    sheet.formula(1, 0, heading, saved)
    sheet.put(2, 0, f"{plan.blank.title}. {plan.blank.what_if}".strip(), style.QUIET)
    sheet.across(
        HEAD_ROW, [index.LINE_HEADING, "", "Annual Statement Source or Formula"], style.HEAD
    )
    heads = ["Factor" if n is None else f"({n})\n{page.columns[n]}" for n in form.columns]
    for position, (text, column) in enumerate(zip(heads, form.columns, strict=True), FIRST_AMOUNT):
        sheet.put(HEAD_ROW, position, text, style.HEAD, style.RIGHT if column else style.CENTRE)
    sheet.put(HEAD_ROW, last, "Standing of the line", style.HEAD, style.CENTRE)
    sheet.fit(HEAD_ROW, [("", 1), *((text, 17) for text in heads)])
    sheet.raw.freeze_panes(HEAD_ROW + 1, 0)
    sheet.raw.repeat_rows(0, HEAD_ROW)
    sheet.raw.ignore_errors({"number_stored_as_text": "A1:A1048576"})
    at = HEAD_ROW
    for row in form.rows:
        at = plan.rows[row.line.id]
        if row.section:
            sheet.across(at - 1, [row.section], style.SECTION)
            sheet.raw.set_row(at - 1, 18)
        _row(sheet, plan, form, row, at)
    notes = [(sign, text_of(phrase), style.CENTRE) for sign, phrase in form.footnotes]
    notes += [("", layout.ENTRY_LEGEND, style.ENTRY)] if form.has_inputs else []
    for below, (sign, text, look) in enumerate(notes, at + 2):
        sheet.put(below, 0, sign, look)
        sheet.paragraph(below, text, style.QUIET, {"valign": "vcenter"}, first=1)


def _row(sheet: Sheet, plan: Plan, form: Form, row: Row, at: int) -> None:
    line, weight = row.line, style.BOLD if row.is_total else {}
    source = "\n".join(map(text_of, row.sources))
    sheet.across(at, [], style.RULED)
    sheet.put(at, 0, f"({line.number})", style.RULED, style.TEXT, weight)
    sheet.put(at, 1, line.caption, style.RULED, weight)
    sheet.put(at, 2, source, style.RULED, style.QUIET)
    doubt = style.WARN if line.standing == "unconfirmed" else {}
    last = FIRST_AMOUNT + len(form.columns)
    sheet.put(at, last, line.standing, style.RULED, style.QUIET, style.CENTRE, doubt)
    labels = [("Room for a label's\ntwo lines", 19) for b in line.boxes if b.unit == "label"]
    sheet.fit(at, [(line.caption, _CAPTION_WIDTH), (source, _SOURCE_WIDTH * 1.1), *labels])
    own: dict[str, Spot] = {}
    if isinstance(row.factor, Factor):
        # The line reads the factor printed beside it, which reads the sheet of factors.
        spot = own[row.factor.name] = Spot(sheet.name, at, FIRST_AMOUNT + form.columns.index(None))
        text = f"={plan.spots[row.factor.name].seen_from(sheet.name)}"
        saved = float(plan.result.state.factors[row.factor.name])
        doubt = style.WARN if row.factor_unconfirmed else {}
        looks = (style.RULED, style.CENTRE, _places(row.factor), doubt)
        sheet.formula(at, spot.column, text, saved, *looks)
    elif row.factor:
        column = FIRST_AMOUNT + form.columns.index(None)
        first = plan.spots[row.factor.bands[0].rate.name]
        sheet.link(at, column, row.factor_text, first.sheet, first.name, style.CENTRE)
    graph = plan.blank.edition.graph
    formulas = Formulas(graph, ChainMap(own, plan.spots), sheet.name, plan.entered_anyway)
    for box in line.boxes:
        _cell(sheet, plan, formulas, graph.cells[row.address(box.column)], weight)


def _cell(sheet: Sheet, plan: Plan, formulas: Formulas, cell: Cell, weight: Style) -> None:
    spot, value = plan.spots[cell.address], stored(plan.result[cell.address])
    looks = [style.RULED, style.UNITS[cell.unit], weight]
    pinned = style.PINNED if cell.address in plan.result.overrides else {}
    if cell.expression is None:
        entry = "" if plan.blank.is_blank(cell.address) else value
        sheet.put(spot.row, spot.column, entry, *looks, style.ENTRY, pinned)
        sheet.allow_only(spot.row, spot.column, cell.unit)
        if cell.unit in ("money", "rate"):
            sheet.highlight(spot.row, spot.column, f"=ISTEXT({spot.name})", style.BAD)
    elif pinned:
        sheet.put(spot.row, spot.column, value, *looks, pinned)
    else:
        text = formulas.of(cell.expression)
        text = f'IF({text},"yes","no")' if cell.unit == "yes/no" else text
        text = within_limits(text, cell.address, cell.box.place)
        sheet.formula(spot.row, spot.column, text, plan.saved(cell.address), *looks)


def _places(factor: Factor) -> Style:
    """A number format that prints a factor as the spec writes it."""
    text = factor.number.text
    decimals = "0" * len(text.removesuffix("%").partition(".")[2])
    pattern = "$#,##0" if factor.number.money else "0"
    return {"num_format": f"{pattern}.{decimals}".rstrip(".") + "%" * text.endswith("%")}


def _factors(sheet: Sheet, plan: Plan) -> None:
    graph = plan.blank.edition.graph
    sheet.put(0, 0, "Factors", style.TITLE)
    advice = "The pages read the column In use. Change it to ask what if; the summary will say so."
    sheet.put(1, 0, advice, style.QUIET)
    heads = ["Name", "Factor", index.FACTOR_HEADING, "Edition", "Standing", "Citation"]
    sheet.across(HEAD_ROW, heads, style.HEAD)
    sheet.raw.freeze_panes(HEAD_ROW + 1, 0)
    captions = {
        band.rate.name: f"{bands.caption or bands.name}: {heading.lower()}"
        for bands in graph.book.defined(Bands).values()
        for band, heading in zip(bands.bands, layout.band_headings(bands), strict=True)
    }
    for name, factor in graph.factors.items():
        spot, cited = plan.spots[name], factor.citation
        caption = captions.get(name, factor.caption)
        sheet.across(spot.row, [name, caption], style.RULED)
        used: Decimal = plan.result.state.factors[name]
        looks = (style.RULED, style.CENTRE, _places(factor))
        sheet.put(spot.row, spot.column, float(used), *looks, {"font_color": "#0000c8"})
        sheet.put(spot.row, spot.column + 1, float(factor.number.value), *looks, style.QUIET)
        sheet.allow_only(spot.row, spot.column, "rate")
        sheet.highlight(spot.row, spot.column, f"=C{spot.row + 1}<>D{spot.row + 1}", style.PINNED)
        doubt = style.WARN if cited.standing == "unconfirmed" else {}
        sheet.put(spot.row, 4, cited.standing, style.RULED, style.QUIET, doubt)
        sheet.put(spot.row, 5, cited.source, style.RULED, style.QUIET)
        sheet.fit(spot.row, [(caption, 66), (cited.source, 77)])
