"""Where each cell and factor stands in the workbook, settled before any formula is written."""

from __future__ import annotations

from contextlib import suppress

from rbcspec.backends.exact import State, value_of
from rbcspec.backends.excel import Spot
from rbcspec.calculation.entries import Entries
from rbcspec.errors import CalculationError
from rbcspec.model.blank_format import INDEX_SHEET
from rbcspec.model.filing import Filing
from rbcspec.model.formula import LineId
from rbcspec.result import Result
from rbcspec.support.arithmetic import ZERO

from ..contents import Blank
from .sheets import stored

SUMMARY, FACTORS, CHECKS = "Summary", "Factors", "Checks"
HEAD_ROW, FIRST_AMOUNT = 3, 3

_TAKEN = {name.upper() for name in (SUMMARY, FACTORS, CHECKS, INDEX_SHEET, "History")}
_LONGEST_NAME = 31


class Plan:
    """`spots` has cells by address, factors and kinds of company by name, Company and Code."""

    def __init__(self, blank: Blank) -> None:
        self.blank, graph = blank, blank.edition.graph
        self._undefined: set[str] = set()
        self.result = blank.result or self._empty()
        self.entered_anyway = self.result.state.entered - {
            address for address in graph.inputs if not blank.is_blank(address)
        }
        self.sheets = {
            code: f"Page {position}" if code in _TAKEN or len(code) > _LONGEST_NAME else code
            for position, code in enumerate(blank.forms, 1)
        }
        self.rows: dict[LineId, int] = {}
        self.spots = {
            name: Spot(SUMMARY, row, 1)
            for row, name in enumerate(["Company", "Code", *blank.kinds], HEAD_ROW + 1)
        }
        for row, name in enumerate(graph.factors, HEAD_ROW + 1):
            self.spots[name] = Spot(FACTORS, row, 2)
        for code, form in blank.forms.items():
            at = HEAD_ROW
            for each in form.rows:
                at = self.rows[each.line.id] = at + 1 + bool(each.section)
                for box in each.line.boxes:
                    column = FIRST_AMOUNT + form.columns.index(box.column)
                    self.spots[each.address(box.column)] = Spot(self.sheets[code], at, column)

    def saved(self, address: str) -> float | str:
        return "#DIV/0!" if address in self._undefined else stored(self.result[address])

    def _empty(self) -> Result:
        """With nothing entered, a sound formula may still divide by zero."""
        edition = self.blank.edition
        graph = edition.graph
        zeros = edition.calculator.run({}, dict.fromkeys(graph.order, ZERO))
        state = State(zeros.values, zeros.factors, frozenset())
        for address in graph.order:
            cell = graph.cells[address]
            self._undefined.add(address)
            if cell.expression and self._undefined.isdisjoint(cell.uses):
                with suppress(CalculationError):
                    state.values[address] = value_of(
                        cell.expression, state, address, cell.box.place
                    )
                    self._undefined.remove(address)
        return Result(edition, Filing(), Entries(), {}, state)
