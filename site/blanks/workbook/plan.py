"""Where each cell and factor stands in the workbook, settled before any formula is written."""

from __future__ import annotations

from collections import ChainMap
from contextlib import suppress
from dataclasses import replace

from rbcspec.backends.exact import State, value_of
from rbcspec.backends.excel import Formulas, Spot
from rbcspec.calculation.entries import Entries
from rbcspec.errors import CalculationError
from rbcspec.language.lowering import stands
from rbcspec.model.blank_format import INDEX_SHEET
from rbcspec.model.expression import Expression
from rbcspec.model.filing import Filing
from rbcspec.model.formula import LineId
from rbcspec.model.graph import Cell
from rbcspec.result import Result
from rbcspec.support.arithmetic import ZERO

from ..contents import Blank
from .sheets import ErrorValue, Saved, stored

SUMMARY, FACTORS, CHECKS, MATRICES = "Summary", "Factors", "Checks", "Correlations"
HEAD_ROW, FIRST_AMOUNT = 3, 3

_TAKEN = {name.upper() for name in (SUMMARY, FACTORS, CHECKS, MATRICES, INDEX_SHEET, "History")}
_LONGEST_NAME = 31
_UNDEFINED = ErrorValue("#DIV/0!")


class Plan:
    """`spots` has cells by address, factors and kinds of company by name, Company and Code.

    A total also has a cell in `entries`, to type in, and one in `details`, which calculates it.
    """

    def __init__(self, blank: Blank) -> None:
        self.blank, graph = blank, blank.edition.graph
        self._undefined: set[str] = set()
        self.result = blank.result or self._empty()
        self._pins = self.result.state.entered - graph.cells.keys()
        self.entries: dict[str, Spot] = {}
        self.details: dict[str, Spot] = {}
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
                    address = each.address(box.column)
                    self.spots[address] = Spot(self.sheets[code], at, column)
                    if box.entry:
                        column = FIRST_AMOUNT + len(form.columns)
                        column += 2 * form.total_columns.index(box.column)
                        self.entries[address] = Spot(self.sheets[code], at, column)
                        self.details[address] = Spot(self.sheets[code], at, column + 1)

    def entry(self, address: str) -> Spot:
        """Where an input is typed."""
        return self.entries.get(address) or self.spots[address]

    def formulas(self, sheet: str, moved: dict[str, Spot] | None = None) -> Formulas:
        """`moved` has any cells or factors that are to be read from another spot."""
        spots = ChainMap(moved, self.spots) if moved else self.spots
        graph = self.blank.edition.graph
        return Formulas(graph, spots, sheet, self._pins, self.entries, self.details)

    def stands(self, total: Cell, sheet: str) -> str:
        """The test of whether the entry beside a total counts. It never reads the total itself."""
        formulas = replace(self.formulas(sheet), details={})
        return formulas.of(stands(formulas.graph, total))

    def saved(self, address: str) -> Saved:
        return _UNDEFINED if address in self._undefined else stored(self.result[address])

    def worked_out(self, expression: Expression, cell: Cell) -> Saved:
        """The value to save for a part of this cell's formula."""
        try:
            return stored(value_of(expression, self.result.state, cell.address, cell.box.place))
        except CalculationError:
            return _UNDEFINED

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
