"""The workbook's live checks: the spec's own, and those on what is typed into its cells."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from rbcspec.backends.excel import string, tally, within_limits
from rbcspec.calculation.checks import Quoted, cross_checks, message_parts
from rbcspec.errors import Place
from rbcspec.language.lowering import ROUNDING
from rbcspec.model.blank_format import ENTRY_HEADING
from rbcspec.model.expression import CellValue
from rbcspec.model.graph import Cell
from rbcspec.model.values import NUMERIC, plain

from . import sheets as style
from .factors import factor_tests
from .plan import CHECKS, HEAD_ROW, Plan
from .sheets import Sheet

PASSED = "OK"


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
        text = f'IFERROR(IF({test.condition},{test.message},"{PASSED}"),{unmade})'
        said.append(test.saved or PASSED)
        sheet.put(row, 0, test.name, style.RULED)
        formula = within_limits(text, f"the check {test.name}", test.place)
        sheet.formula(row, 1, formula, said[-1], style.RULED)
        sheet.highlight(row, 1, f'=B{row + 1}<>"{PASSED}"', style.WARN | style.BOLD)
        before = f"C{row}+" if len(said) > 1 else ""
        count = f'={before}IF(B{row + 1}="{PASSED}",0,1)'
        sheet.formula(row, 2, count, len(said) - said.count(PASSED), style.RULED, style.QUIET)
        sheet.raw.set_row(row, 28)
    return said


def unfit(cell: Cell, held: str) -> str:
    """A formula that is true where the number in `held` is one that the cell does not allow."""
    tests = [f"{held}<0", f"{held}<>INT({held})"] if cell.unit == "count" else []
    if bounds := cell.box.bounds:
        ends = (("<", bounds.low), (">", bounds.high))
        tests += [f"{held}{sign}{plain(end.value)}" for sign, end in ends if end]
    return f"IF(ISNUMBER({held}),OR({','.join(tests)}),FALSE())" if tests else ""


def _workbook_tests(plan: Plan) -> Iterator[_Test]:
    graph = plan.blank.edition.graph
    inputs = [graph.cells[address] for address in graph.inputs]
    for code in plan.blank.forms:
        typed = (cell for cell in inputs if cell.line.page == code and cell.unit in NUMERIC)
        if spots := [plan.entry(cell.address) for cell in typed]:
            condition = f"{tally('COUNTA', spots, CHECKS)}>{tally('COUNT', spots, CHECKS)}"
            message = string(f"An entry on {code} is not a number. Retype it, or clear the cell.")
            yield _Test(f"entries on {code}", condition, message)
    for cell in inputs:
        if condition := unfit(cell, plan.entry(cell.address).seen_from(CHECKS)):
            wanted = style.allowed(cell.unit, cell.box.bounds)
            text = f"{cell.address} must be {wanted}. Until it is, the figures are wrong."
            yield _Test(f"{cell.address} allowed", condition, string(text))
        if cell.is_total and cell.address not in plan.result.overrides:
            yield from _total_tests(plan, cell)
    for name, condition, text, fails in factor_tests(plan):
        yield _Test(name, condition, string(text), text if fails else None)


def _total_tests(plan: Plan, cell: Cell) -> Iterator[_Test]:
    address = cell.address
    held, entry, detail = (
        spots[address].seen_from(CHECKS) for spots in (plan.spots, plan.entries, plan.details)
    )
    counts = plan.stands(cell, CHECKS)
    text = f"{address} was typed over. Undo that, and type under {ENTRY_HEADING!r} beside it."
    condition = f"IFERROR({held}<>IF({counts},{entry},{detail}),FALSE())"
    yield _Test(f"{address} typed over", condition, string(text))
    if cell.box.entry == "fallback":
        gap = f"ABS({entry}-{held})>{ROUNDING}" if cell.unit == "money" else f"{entry}<>{held}"
        condition = f"IF(COUNTA({entry})>0,{gap},FALSE())"
        text = f"The entry for {address} is not used, because new inputs now calculate it."
        yield _Test(f"{address} unused", condition, string(text))


def _spec_tests(plan: Plan) -> Iterator[_Test]:
    graph, failed = plan.blank.edition.graph, plan.result.failed_checks
    formulas = plan.formulas(CHECKS)

    def figure(part: Quoted) -> str:
        cell = part.expression
        held = (
            plan.spots[cell.address].seen_from(CHECKS)
            if isinstance(cell, CellValue)
            else f"({formulas.of(cell)})"
        )
        if part.unit == "yes/no":
            return f'IF({formulas.of(cell)},"yes","no")'
        shapes = {
            "money": f"FIXED(ROUND({held},4),0)",
            "count": f"FIXED({held},IF({held}=INT({held}),0,2))",
            "rate": f'FIXED(100*{held},3)&"%"',
        }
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
            amount = figure(Quoted(CellValue(address), cell.unit))
            message = f'{start}&{amount}&". It is counted as entered."'
            saved = failed.get(f"{cell.line.id}:{cell.box.column}")
            yield _Test(f"{kind.name}, {address}", condition, message, saved)
