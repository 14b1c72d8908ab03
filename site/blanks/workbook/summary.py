"""The workbook's first sheet: the company, its figures, and the checks that fail."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal

from rbcspec.backends.excel import Spot, within_limits
from rbcspec.model.blank_format import ENTRY_HEADING, FIGURE_HEADING
from rbcspec.support.plain_text import counted

from . import sheets as style
from .checks import PASSED
from .plan import CHECKS, FACTORS, HEAD_ROW, SUMMARY, Plan
from .sheets import Sheet

_LISTED = 6
_EXCEL_DIGITS = 15


def write_summary(sheet: Sheet, plan: Plan, checks: list[str]) -> None:
    blank = plan.blank
    sheet.put(0, 0, "Risk-based capital", style.TITLE)
    sheet.raw.set_row(0, 24)
    sheet.put(1, 0, blank.title, style.BOLD)
    sheet.put(HEAD_ROW, 0, "Edition")
    sheet.put(HEAD_ROW, 1, blank.edition.label)
    for key, label, text in (
        ("Company", "Company Name", blank.company),
        ("Code", "NAIC Company Code", blank.code),
    ):
        row = plan.spots[key].row
        sheet.put(row, 0, label)
        sheet.merge(row, 1, 3, style.ENTRY, style.TEXT)
        sheet.put(row, 1, text, style.ENTRY, style.TEXT)
    sheet.raw.ignore_errors({"number_stored_as_text": plan.spots["Code"].name})
    for name, kind in blank.kinds.items():
        row = plan.spots[name].row
        sheet.put(row, 0, name.capitalize())
        sheet.put(row, 1, "yes" if name in plan.result.entries.kinds else "no", style.ENTRY)
        sheet.put(row, 2, f"Is the company {kind.caption}?", style.QUIET, {"indent": 1})
        sheet.allow_only(row, 1, "yes/no")
    row = _figures(sheet, plan, row + 2) + 1
    sheet.across(row, ["Notes"], style.HEAD)
    notes = list(_notes(plan))
    for below, note in enumerate(notes, row + 1):
        sheet.paragraph(below, note)
    _warnings(sheet, checks, row := row + len(notes) + 2)
    sheet.across(row := row + _LISTED + 2, ["Provenance, as exported"], style.HEAD)
    for below, line in enumerate(blank.provenance.lines(), row + 1):
        sheet.paragraph(below, line, style.QUIET)
    sheet.raw.set_portrait()


def _figures(sheet: Sheet, plan: Plan, row: int) -> int:
    graph = plan.blank.edition.graph
    formulas = plan.formulas(SUMMARY)
    sheet.across(row, [FIGURE_HEADING, "Line"], style.HEAD)
    sheet.put(row, 3, "Amount", style.HEAD, style.RIGHT)
    for figure in plan.blank.summary:
        row += 1
        address, line = figure.cell.address, figure.cell.line
        spot = plan.spots[address]
        looks = [style.RULED, style.BOLD if figure.role == "headline" else {}]
        sheet.across(row, [figure.caption], *looks)
        sheet.link(row, 1, f"{line.page} line {line.number}", spot.sheet, spot.name)
        text = f"={spot.seen_from(SUMMARY)}"
        sheet.formula(row, 3, text, plan.saved(address), *looks, style.UNITS[figure.cell.unit])
        if figure.role == "component":
            entered = formulas.of(graph.any_entered(address))
            text = within_limits(f'IF({entered}," ","no input")', address, line.place)
            saved = " " if plan.result.has_input(address) else "no input"
            sheet.formula(row, 4, text, saved, style.RULED, style.QUIET, {"indent": 1})
        sheet.fit(row, [(figure.caption, 44)])
    return row + 1


def _warnings(sheet: Sheet, checks: list[str], row: int) -> None:
    """The first few failed checks, found by the running count beside them."""
    failed = [text for text in checks if text != PASSED]
    first, last = HEAD_ROW + 2, HEAD_ROW + 1 + len(checks)
    total = Spot(CHECKS, last - 1, 2).seen_from(SUMMARY)
    sheet.across(row, [], style.HEAD)
    more = f". The sheet {CHECKS} lists them all"
    text = f'="Warnings: "&{total}&IF({total}>{_LISTED},"{more}","")'
    saved = f"Warnings: {len(failed)}{more if len(failed) > _LISTED else ''}"
    sheet.formula(row, 0, text, saved, style.HEAD, {"text_wrap": False})
    flag = "See the warnings below."
    text = f'=IF({total}>0,"{flag}"," ")'
    sheet.formula(0, 3, text, flag if failed else " ", style.WARN, style.BOLD, style.RIGHT)
    for number in range(1, _LISTED + 1):
        found = f"INDEX({CHECKS}!B{first}:B{last},MATCH({number},{CHECKS}!C{first}:C{last},0))"
        saved = failed[number - 1] if number <= len(failed) else " "
        sheet.merge(row + number, 0, 4)
        text = f'=IF({total}<{number}," ",{found})'
        sheet.formula(row + number, 0, text, saved, style.WRAP, style.WARN)
        sheet.raw.set_row(row + number, 26)


def _notes(plan: Plan) -> Iterator[str]:
    blank, result = plan.blank, plan.result
    yield from blank.formula_notes
    yield "Enter amounts in dollars, in the shaded cells. An empty cell counts as zero."
    if plan.entries:
        yield f"A total takes what you type beside it, under {ENTRY_HEADING!r}, or else its detail."
    if result.records:
        yield "Green cells hold what records came to. The sheets named trail show the rows."
    if ours := ", ".join(code for code, form in blank.forms.items() if form.page.worksheet):
        yield f"These sheets are worksheets, and not NAIC pages: {ours}."
    if aside := ", ".join(result.entries.set_aside):
        yield f"As exported: set aside, and calculated from the detail: {aside}."
    factors = blank.edition.graph.factors.values()
    if count := sum(factor.citation.standing == "unconfirmed" for factor in factors):
        yield f"This edition has {counted(count, 'unconfirmed factor')}; see the sheet {FACTORS}."
    earlier = [text for text in result.warnings if text not in result.failed_checks.values()]
    noted = blank.result.noted if blank.result else ()
    for text in filter(None, [*result.filled.notes, *noted, blank.unconfirmed_note, *earlier]):
        yield f"As exported: {blank.passed_on(text)}"
    for address, value in result.entries.inputs.items():
        if address in result.entries.filled:
            continue
        if isinstance(value, Decimal) and Decimal(f"{float(value):.{_EXCEL_DIGITS}g}") != value:
            yield f"{address} was given as {value:,f}, but Excel keeps {_EXCEL_DIGITS} digits."
