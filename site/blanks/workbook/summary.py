"""The workbook's first sheet, and the live cross-checks that it reports."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from rbcspec.backends.excel import Formulas, Spot, string, tally, within_limits
from rbcspec.calculation.checks import Quoted, cross_checks, message_parts
from rbcspec.errors import Place
from rbcspec.model.blank_format import FIGURE_HEADING
from rbcspec.model.expression import CellValue
from rbcspec.support.plain_text import counted

from . import sheets as style
from .plan import CHECKS, FACTORS, HEAD_ROW, SUMMARY, Plan
from .sheets import Sheet

_PASSED = "OK"
_LISTED = 6
_EXCEL_DIGITS = 15


@dataclass(frozen=True, slots=True)
class _Test:
    """`condition` and `message` are formulas. `saved` is the warning as exported, if any."""

    name: str
    condition: str
    message: str
    saved: str | None = None
    place: Place | None = None


def write_checks(sheet: Sheet, plan: Plan) -> list[str]:
    """Returns what each row of the sheet says."""
    sheet.put(0, 0, "Checks", style.TITLE)
    sheet.put(1, 0, "Each is made again whenever an entry changes.", style.QUIET)
    sheet.across(HEAD_ROW, ["Check", "Result", "Warnings so far"], style.HEAD)
    sheet.raw.set_row(HEAD_ROW, 28)
    said: list[str] = []
    for row, test in enumerate([*_workbook_tests(plan), *_spec_tests(plan)], HEAD_ROW + 1):
        unmade = string(f"The check {test.name} could not be made.")
        text = f'IFERROR(IF({test.condition},{test.message},"{_PASSED}"),{unmade})'
        said.append(test.saved or _PASSED)
        sheet.put(row, 0, test.name, style.RULED)
        formula = within_limits(text, f"the check {test.name}", test.place)
        sheet.formula(row, 1, formula, said[-1], style.RULED)
        sheet.highlight(row, 1, f'=B{row + 1}<>"{_PASSED}"', style.WARN | style.BOLD)
        before = f"C{row}+" if len(said) > 1 else ""
        count = f'={before}IF(B{row + 1}="{_PASSED}",0,1)'
        sheet.formula(row, 2, count, len(said) - said.count(_PASSED), style.RULED, style.QUIET)
        sheet.raw.set_row(row, 28)
    return said


def _workbook_tests(plan: Plan) -> Iterator[_Test]:
    graph = plan.blank.edition.graph
    for code, form in plan.blank.forms.items():
        cells = (graph.cells[address] for address in graph.inputs)
        spots = [
            plan.spots[cell.address]
            for cell in cells
            if cell.line.page == code and cell.unit in ("money", "rate")
        ]
        if form.has_inputs:
            condition = f"{tally('COUNTA', spots, CHECKS)}>{tally('COUNT', spots, CHECKS)}"
            message = string(f"An entry on {code} is not a number. Retype it, or clear the cell.")
            yield _Test(f"entries on {code}", condition, message)
    first, last = HEAD_ROW + 2, HEAD_ROW + 1 + max(len(graph.factors), 1)
    used, published = (f"{FACTORS}!{letter}{first}:{letter}{last}" for letter in "CD")
    text = f"A factor on the sheet {FACTORS} is not the edition's, so these figures are a what-if."
    changed = any(plan.result.state.factors[n] != f.number.value for n, f in graph.factors.items())
    condition = f"SUMPRODUCT(({used}<>{published})*1)>0"
    yield _Test("factors", condition, string(text), text if changed else None)


def _spec_tests(plan: Plan) -> Iterator[_Test]:
    graph, failed = plan.blank.edition.graph, plan.result.failed_checks
    formulas = Formulas(graph, plan.spots, CHECKS, plan.entered_anyway)

    def figure(part: Quoted) -> str:
        cell = part.expression
        held = (
            plan.spots[cell.address].seen_from(CHECKS)
            if isinstance(cell, CellValue)
            else f"({formulas.of(cell)})"
        )
        whole = f"FIXED(ROUND({held},4),0)"
        shapes = {"money": whole, "count": whole, "rate": f'FIXED(100*{held},3)&"%"'}
        return f"IF(ISTEXT({held}),{held},{shapes[part.unit]})" if part.unit in shapes else held

    for check in cross_checks(graph):
        parts = message_parts(graph, check)
        message = "&".join(string(p) if isinstance(p, str) else figure(p) for p in parts)
        condition = formulas.of(check.condition)
        yield _Test(check.name, condition, message, failed.get(check.name), check.place)
    for address in graph.inputs:
        cell = graph.cells[address]
        if kind := plan.blank.kinds.get(cell.line.not_for):
            held = formulas.of(CellValue(address))
            test = held if cell.unit == "yes/no" else f"{held}<>0"
            condition = f'IF({plan.spots[kind.name].seen_from(CHECKS)}="yes",{test},FALSE())'
            start = string(f"{address} does not apply to {kind.caption}, but holds ")
            message = f'{start}&{figure(Quoted(CellValue(address), cell.unit))}&". It is counted as entered."'
            saved = failed.get(f"{cell.line.id}:{cell.box.column}")
            yield _Test(f"{kind.name}, {address}", condition, message, saved)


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
    _warnings(sheet, checks, row + len(notes) + 2)
    sheet.raw.set_portrait()


def _figures(sheet: Sheet, plan: Plan, row: int) -> int:
    graph = plan.blank.edition.graph
    formulas = Formulas(graph, plan.spots, SUMMARY, plan.entered_anyway)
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
    failed = [text for text in checks if text != _PASSED]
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
    factors = blank.edition.graph.factors.values()
    if count := sum(factor.citation.standing == "unconfirmed" for factor in factors):
        yield f"This edition has {counted(count, 'unconfirmed factor')}; see the sheet {FACTORS}."
    earlier = [text for text in blank.warnings if text not in result.failed_checks.values()]
    for text in filter(None, [blank.unconfirmed_note, *earlier]):
        yield f"As exported: {text}"
    for address, value in result.entries.inputs.items():
        if isinstance(value, Decimal) and Decimal(f"{float(value):.{_EXCEL_DIGITS}g}") != value:
            yield f"{address} was given as {value:,f}, but Excel keeps {_EXCEL_DIGITS} digits."
