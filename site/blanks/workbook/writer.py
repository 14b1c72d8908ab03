"""The blank as an Excel workbook: a sheet for each page, with live formulas and saved values."""

from __future__ import annotations

import io
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC

from xlsxwriter import Workbook

from rbcspec.backends.excel import Formulas, Spot, within_limits
from rbcspec.language.lowering import detail_of, lower
from rbcspec.model import blank_format as index
from rbcspec.model.book import Bands
from rbcspec.model.expression import Apply, CellValue, Expression, FactorValue
from rbcspec.model.filing import ESTIMATE, WHAT_IF
from rbcspec.model.graph import Cell
from rbcspec.model.records import filing_records
from rbcspec.model.values import NUMERIC, Value, plain
from rbcspec.support.provenance import made_at

from .. import layout
from ..contents import Blank
from ..layout import Choice, Form, Row
from ..references import text_of
from . import sheets as style
from .checks import unfit, write_checks
from .factors import grids, places, write_factors, write_matrices
from .plan import CHECKS, FACTORS, FIRST_AMOUNT, HEAD_ROW, MATRICES, SUMMARY, Plan
from .records import MOST_IN_A_BLANK, write_empty, write_trails
from .sheets import Saved, Sheet, Style, stored
from .summary import write_summary

_CAPTION_WIDTH, _SOURCE_WIDTH = 58, 50


def workbook_blank(blank: Blank) -> bytes:
    output = io.BytesIO()
    book = Workbook(output, {"in_memory": True})
    book.calc_on_load = False  # The saved values are real, and readers may trust them.
    book.set_properties({"created": made_at().astimezone(UTC)})
    plan = Plan(blank)
    summary = Sheet(book, SUMMARY, [44, 18, 11, 28, 14])
    for code, form in blank.forms.items():
        amounts = [11 if column is None else 19 for column in form.columns]
        widths = [
            7,
            _CAPTION_WIDTH,
            _SOURCE_WIDTH,
            *amounts,
            *[16, 16] * len(form.total_columns),
            12,
        ]
        _page(Sheet(book, plan.sheets[code], widths), plan, form)
    write_factors(Sheet(book, FACTORS, [32, 66, 12, 12, 13, 70, 8, 8]), plan)
    if sizes := [len(grid.rows) for grid, _ in grids(plan)]:
        write_matrices(Sheet(book, MATRICES, [48, *[12] * max(sizes)]), plan)
    write_summary(summary, plan, write_checks(Sheet(book, CHECKS, [34, 110, 10]), plan))
    tables = list(_records(book, blank))
    hidden = Sheet(book, index.INDEX_SHEET, [16, 28, 28])
    for row, texts in enumerate([*_index(plan), *tables]):
        hidden.across(row, texts)
    hidden.raw.hide()
    book.close()
    return output.getvalue()


def _records(book: Workbook, blank: Blank) -> Iterator[tuple[str, ...]]:
    """Writes the sheets of records, and yields their rows of the index."""
    if blank.result is not None:
        names = write_trails(book, blank.result, MOST_IN_A_BLANK)
        yield from ((index.TRAIL, name) for name in names)
        return
    advice = "The pages here do not add these rows up: `rbc evaluate` on this workbook does."
    taken = {"history", index.INDEX_SHEET, *(sheet.name.lower() for sheet in book.worksheets())}
    for kind in filing_records(blank.edition.book):
        if kind not in taken:
            yield index.RECORDS, *write_empty(book, blank.edition.book, kind, advice)


def _index(plan: Plan) -> Iterator[tuple[str, ...]]:
    edition = plan.blank.edition
    yield index.SIGNATURE, index.VERSION_WITH_TOTALS if plan.entries else index.VERSION
    yield index.EDITION, edition.label
    if overrides := plan.result.overrides:
        yield WHAT_IF, ", ".join(overrides)
    if plan.result.estimate:
        yield ESTIMATE, plan.result.estimate
    yield from ((index.SUMMARY, SUMMARY), (index.FACTORS, FACTORS), (index.CHECKS, CHECKS))
    yield from [(index.MATRICES, MATRICES)] if any(grids(plan)) else []
    yield from ((index.PAGE, code, name) for code, name in plan.sheets.items())
    yield from ((index.COMPANY_KIND, name) for name in plan.blank.kinds)
    for name, factor in edition.graph.factors.items():
        yield index.FACTOR, name, str(plain(factor.number.value))
    for address, cell in edition.graph.cells.items():
        holds = index.AMOUNT if cell.unit in NUMERIC else index.WORD
        if cell.expression is None:
            yield holds, address
        else:
            yield index.TOTAL if cell.is_total else index.CALCULATED, address, holds


def _page(sheet: Sheet, plan: Plan, form: Form) -> None:
    page, last = form.page, _standing_column(form)
    ink: Style = {"font_color": style.OURS} if page.worksheet else {}
    head = style.HEAD | ({"bg_color": style.OURS} if page.worksheet else {})
    sheet.put(0, 0, f"{page.code}  {page.title}", style.TITLE, ink)
    sheet.raw.set_row(0, 24)
    name, code = (plan.spots[key].seen_from(sheet.name) for key in ("Company", "Code"))
    heading = f'="Company Name: "&{name}&"     NAIC Company Code: "&{code}'
    saved = f"Company Name: {plan.blank.company}     NAIC Company Code: {plan.blank.code}"
    sheet.formula(1, 0, heading, saved)
    about = f"{page.notice} {plan.blank.title}. {plan.blank.what_if}".strip()
    sheet.across(2, [about], style.NOTICE if page.worksheet else style.QUIET)
    if page.worksheet:
        sheet.raw.set_tab_color(style.OURS)
    sheet.across(HEAD_ROW, [index.LINE_HEADING, "", "Annual Statement Source or Formula"], head)
    heads = ["Factor" if n is None else f"({n})\n{page.columns[n]}" for n in form.columns]
    for column in form.total_columns:
        heads += [f"{words} ({column})" for words in (index.ENTRY_HEADING, index.DETAIL_HEADING)]
    for position, text in enumerate(heads, FIRST_AMOUNT):
        sheet.put(HEAD_ROW, position, text, head, style.CENTRE if text == "Factor" else style.RIGHT)
    sheet.put(HEAD_ROW, last, "Standing of the line", head, style.CENTRE)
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
    if form.total_columns:
        notes.append(("", f"Under {index.ENTRY_HEADING!r}: {layout.TOTAL_LEGEND}", style.ENTRY))
    notes += [("", f"{g.caption}: see the sheet {MATRICES}.", {}) for g in form.matrices]
    for below, (sign, text, look) in enumerate(notes, at + 2):
        sheet.put(below, 0, sign, look)
        sheet.paragraph(below, text, style.QUIET, {"valign": "vcenter"}, first=1)


def _standing_column(form: Form) -> int:
    return FIRST_AMOUNT + len(form.columns) + 2 * len(form.total_columns)


def _row(sheet: Sheet, plan: Plan, form: Form, row: Row, at: int) -> None:
    line, weight = row.line, style.BOLD if row.is_total else {}
    source = "\n".join([*map(text_of, row.sources), *filter(None, [plan.blank.origin(row)])])
    sheet.across(at, [], style.RULED)
    sheet.put(at, 0, f"({line.number})", style.RULED, style.TEXT, weight)
    sheet.put(at, 1, line.caption, style.RULED, weight)
    sheet.put(at, 2, source, style.RULED, style.QUIET)
    doubt = style.WARN if line.standing == "unconfirmed" else {}
    last = _standing_column(form)
    sheet.put(at, last, line.standing, style.RULED, style.QUIET, style.CENTRE, doubt)
    labels = [("Room for a label's\ntwo lines", 19) for b in line.boxes if b.unit == "label"]
    sheet.fit(at, [(line.caption, _CAPTION_WIDTH), (source, _SOURCE_WIDTH * 1.1), *labels])
    cells = [plan.blank.edition.graph.cells[row.address(box.column)] for box in line.boxes]
    moved: dict[str, Spot] = {}
    if row.factor:
        spot = Spot(sheet.name, at, FIRST_AMOUNT + form.columns.index(None))
        cells = [
            _factor(sheet, plan, row, spot, cell) if cell.box.column == form.factor_column else cell
            for cell in cells
        ]
        moved = {factor.name: spot for factor in row.flat_factors[:1]}
    for cell in cells:
        own = moved if cell.box.column == form.factor_column else {}
        _cell(sheet, plan, plan.formulas(sheet.name, own), cell, weight)


def _factor(sheet: Sheet, plan: Plan, row: Row, spot: Spot, cell: Cell) -> Cell:
    """The line reads the factor printed beside it, which reads the sheet of factors."""
    if isinstance(row.factor, Bands):
        first = plan.spots[row.factor.bands[0].rate.name]
        sheet.link(spot.row, spot.column, row.factor_text, first.sheet, first.name, style.CENTRE)
        return cell
    factor = row.flat_factors[0]
    printed: Expression = FactorValue(factor.name)
    text = f"={plan.spots[factor.name].seen_from(sheet.name)}"
    if isinstance(row.factor, Choice) and cell.expression:
        chosen = lower(plan.blank.edition.graph, row.factor.formula)
        cell, printed = replace(cell, expression=_swapped(cell.expression, chosen, printed)), chosen
        text = within_limits(plan.formulas(sheet.name).of(chosen), cell.address, cell.box.place)
    digits = places(max(row.flat_factors, key=lambda each: len(each.number.text)))
    looks = (style.RULED, style.CENTRE, digits, style.WARN if row.factor_unconfirmed else {})
    sheet.formula(spot.row, spot.column, text, plan.worked_out(printed, cell), *looks)
    return cell


def _swapped(node: Expression, old: Expression, new: Expression) -> Expression:
    if node != old and isinstance(node, Apply):
        return Apply(node.operator, tuple(_swapped(part, old, new) for part in node.operands))
    return new if node == old else node


def _cell(sheet: Sheet, plan: Plan, formulas: Formulas, cell: Cell, weight: Style) -> None:
    address, spot = cell.address, plan.spots[cell.address]
    looks = [style.RULED, style.UNITS[cell.unit], weight]
    pinned = style.PINNED if address in plan.result.overrides else {}
    shaded = style.ENTRY | (style.FILLED if plan.blank.from_records(address) else {})

    def write(at: Spot, text: str, saved: Saved, *more: Style) -> None:
        text = within_limits(text, address, cell.box.place)
        sheet.formula(at.row, at.column, text, saved, *looks, *more)

    def worded(formulas: Formulas, node: Expression) -> str:
        return f'IF({formulas.of(node)},"yes","no")' if cell.unit == "yes/no" else formulas.of(node)

    if cell.expression is None:
        given = None if plan.blank.is_blank(address) else plan.result[address]
        _entry(sheet, spot, cell, given, *looks, shaded, pinned)
        return
    if cell.is_total:
        entry, detail = plan.entries[address], plan.details[address]
        _entry(sheet, entry, cell, plan.result.entries.inputs.get(address), *looks, shaded)
        saved = plan.worked_out(detail_of(cell), cell)
        write(detail, worded(formulas, detail_of(cell)), saved, style.QUIET)
        entered = worded(plan.formulas(sheet.name, {address: entry}), CellValue(address))
        text = f"IF({plan.stands(cell, sheet.name)},{entered},{detail.name})"
    else:
        text = worded(formulas, cell.expression)
    if pinned:
        sheet.put(spot.row, spot.column, stored(plan.result[address]), *looks, pinned)
    else:
        write(spot, text, plan.saved(address))


def _entry(sheet: Sheet, spot: Spot, cell: Cell, given: Value, *looks: Style) -> None:
    if (
        cell.unit == "rate"
        and (most := cell.box.bounds and cell.box.bounds.high)
        and most.value > 1
    ):
        looks += ({"num_format": "0.000"},)  # In a percentage's format, Excel takes 1.1 as 1.1%.
    sheet.put(spot.row, spot.column, "" if given is None else stored(given), *looks)
    sheet.allow_only(spot.row, spot.column, cell.unit, cell.box.bounds)
    if cell.unit in NUMERIC:
        tests = filter(None, [f"ISTEXT({spot.name})", unfit(cell, spot.name)])
        sheet.highlight(spot.row, spot.column, f"=OR({','.join(tests)})", style.BAD)
