"""Putting the categories into the company's filing, and checking them against its totals."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import reduce

from ..backends.exact import State, value_of
from ..calculation.calculated import Calculation
from ..model.values import Value, shown
from ..support.arithmetic import CONTEXT, ZERO
from .outcome import Netted, Tie
from .scheme import MEASURES, Scheme, Total


def measure_of(total: Total, measure: str, state: State) -> Decimal:
    value = value_of(total.figures[measure].expression, state, total.name, total.place)
    return value if isinstance(value, Decimal) else ZERO


def feeding(total: Total, statement: Calculation) -> set[str]:
    graph = statement.edition.graph
    cells = [cell for figure in total.figures.values() for cell in figure.cells]
    return {address for address in graph.upstream(cells) if graph.cells[address].is_input}


def is_given(total: Total, statement: Calculation) -> bool:
    """With any part of a total entered, its blank parts count as zero, as on the form."""
    return not feeding(total, statement).isdisjoint(statement.entries.inputs)


class Merger:
    """Adds to the company's entries, and changes none. `inputs` is the merged filing."""

    def __init__(
        self,
        scheme: Scheme,
        categories: Mapping[str, Netted],
        statement: Calculation,
        tolerance: Decimal,
    ) -> None:
        self._scheme, self._categories, self._statement = scheme, categories, statement
        self._tolerance, self._edition = tolerance, statement.edition
        self._theirs = statement.entries.inputs
        self._given = [total for total in scheme.totals if is_given(total, statement)]
        self.inputs: dict[str, Value] = dict(self._theirs)
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self._enter_categories()
        self._enter_totals()
        self.ties = tuple(self._ties())

    def _has_rows(self, total: Total) -> bool:
        return any(self._categories[target.name].rows for target in self._scheme.within(total))

    def _sum(self, total: Total, measure: str) -> Decimal:
        held = (getattr(self._categories[t.name], measure) for t in self._scheme.within(total))
        return reduce(CONTEXT.add, held, ZERO)

    def _state(self) -> State:
        return self._edition.calculator.run(self.inputs, {})

    def _enter_categories(self) -> None:
        """Business with no rows stays blank, so that another table can fill it in."""
        for target in self._scheme.targets:
            for measure, address in target.cells.items():
                if self._has_rows(target.total) and self._edition.graph.cells[address].is_input:
                    self.inputs.setdefault(address, getattr(self._categories[target.name], measure))

    def _enter_totals(self) -> None:
        fixed = {address for total in self._given for address in feeding(total, self._statement)}
        missing = [total for total in self._scheme.totals if total not in self._given]
        # One total's stand-in can feed another, so go round until each has had the last word.
        for total in missing * len(missing):
            for measure, figure in total.figures.items():
                if figure.stand_in and figure.stand_in not in fixed:
                    present = measure_of(total, measure, self._state())
                    short = CONTEXT.subtract(self._sum(total, measure), present)
                    if short or self._has_rows(total):
                        held = self.inputs.get(figure.stand_in)
                        start = held if isinstance(held, Decimal) else ZERO
                        self.inputs[figure.stand_in] = CONTEXT.add(start, short)
        for total in missing:
            figures = total.figures.values()
            filled = [f.stand_in for f in figures if f.stand_in and f.stand_in in self.inputs]
            if filled:
                self.warnings.append(
                    f"{total.caption}: no statement total was given, so the rows stand in for it "
                    f"on {' and '.join(filled)}, unchecked."
                )

    def _ties(self) -> Iterator[Tie]:
        state = self._state()
        for total in self._scheme.totals:
            cells = {a for target in self._scheme.within(total) for a in target.cells.values()}
            if not self._has_rows(total) and not cells.isdisjoint(self._theirs):
                self.notes.append(f"{total.caption}: no rows, so the filing's categories stand.")
                continue
            theirs: dict[tuple[str, Decimal], Tie] = {}
            derived = []
            for caption, line, value, rows, given in self._figures(total, state):
                filed = self._statement.entries.filed.get(line)
                for figure in (value if given else None, filed):
                    if isinstance(figure, Decimal):
                        agrees = CONTEXT.subtract(figure, rows).copy_abs() <= self._tolerance
                        theirs.setdefault((line, figure), Tie(caption, line, figure, rows, agrees))
                if not given:
                    derived.append(Tie(caption, line, value, rows, False))
            yield from theirs.values()
            # Whatever the rows did not enter, the page must still reproduce. Each difference that
            # was tolerated may carry into it.
            slack = CONTEXT.multiply(self._tolerance, max(1, len(theirs)))
            astray = [tie for tie in derived if tie.difference.copy_abs() > slack]
            if all(tie.agrees for tie in theirs.values()):
                yield from astray
            else:
                self._explain(total, astray)

    def _figures(
        self, total: Total, state: State
    ) -> Iterator[tuple[str, str, Decimal, Decimal, bool]]:
        """Caption, line, value in the merged filing, sum of the rows, and whether it is theirs."""
        for measure, figure in total.figures.items():
            first, last = figure.cells[0], figure.cells[-1]
            line = first if first == last else f"{first} to {last}"
            value, rows = measure_of(total, measure, state), self._sum(total, measure)
            yield f"{total.caption}, {MEASURES[measure]}", line, value, rows, total in self._given
        for target in self._scheme.within(total):
            for measure, line in target.cells.items():
                held, rows = state.values[line], getattr(self._categories[target.name], measure)
                value = held if isinstance(held, Decimal) else ZERO
                what = f", {MEASURES[measure]}" if len(target.cells) > 1 else ""
                yield target.caption + what, line, value, rows, line in self._theirs

    def _explain(self, total: Total, astray: list[Tie]) -> None:
        """Say what the merged filing does with a difference."""
        targets = list(self._scheme.within(total))
        text = f"{total.caption}: the filing's figures were kept, although the rows differ."
        for tie in astray:
            if any(tie.line == target.address for target in targets):
                text += f" So {tie.line} holds {shown(tie.filing)}, not {shown(tie.rows)}."
        if any(cell in self._theirs for target in targets for cell in target.cells.values()):
            text += " To take a category from the rows, clear its lines in the filing."
        self.warnings.append(text)
