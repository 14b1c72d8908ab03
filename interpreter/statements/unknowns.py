"""What a statement does not say: each assumption, what it moves, and the range of them all."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

from ..calculation.rulebook import Rulebook
from ..errors import Problem, SpecError
from ..model.graph import Cell
from ..model.values import Value
from ..support.arithmetic import CONTEXT, ZERO, exact_difference
from .declared import Unknown
from .formulas import Rule
from .printed import Printed

_ENDS = ("low", "high")


@dataclass(frozen=True, slots=True)
class Assumption:
    """`low` and `high` are its bounds, and `at_low` and `at_high` the figure that each gives.

    Where the spec has no basis for an assumption, all the amounts are None.
    """

    name: str
    address: str
    caption: str
    advice: str
    value: Value = None
    low: Value = None
    high: Value = None
    at_low: Decimal | None = None
    at_high: Decimal | None = None
    moves: Decimal | None = None


def fitted(value: Value, cell: Cell, rule: Rule) -> Value:
    """As an input holds it: yes or no, a rate to six places, or a whole number."""
    if value is None or cell.unit == "yes/no":
        return value if value is None else bool(value)
    if not isinstance(value, Decimal):
        raise SpecError(Problem(f"{cell.address} takes a number", rule.written.place))
    places = Decimal("1E-6") if cell.unit == "rate" else Decimal(1)
    return CONTEXT.add(value.quantize(places, context=CONTEXT), ZERO)


@dataclass(frozen=True)
class Estimator:
    """`inputs` are those read or supplied. `figure` is the address of what is estimated."""

    edition: Rulebook
    printed: Printed
    inputs: Mapping[str, Value]
    figure: str

    def _values(self, inputs: Mapping[str, Value]) -> Mapping[str, Value]:
        return self.edition.calculator.run(inputs, {}).values

    def applies(self, unknown: Unknown) -> bool:
        """One with bounds is not ruled out by a page that was not read."""
        if not (when := unknown.rules.get("when")):
            return True
        holds, used = self.printed.value(when, partial(self._values, self.inputs))
        return bool(holds) or ("assume" in unknown.rules and any(each.fault for each in used))

    def _filled(self, unknowns: Sequence[Unknown], picks: Mapping[str, str]) -> dict[str, Value]:
        """Each unknown in turn, so that one may be a share of a charge that another has moved."""
        inputs = dict(self.inputs)
        for unknown in unknowns:
            if rule := unknown.rules.get(picks.get(unknown.name, "assume")):
                cell = self.edition.graph.cells[unknown.address]
                value, _ = self.printed.value(rule, partial(self._values, inputs))
                value = fitted(value, cell, rule)
                if value is not None and (fault := cell.fault(value)):
                    raise SpecError(Problem(f"{unknown.name}: {fault}", rule.written.place))
                inputs |= {} if value is None else {unknown.address: value}
        return inputs

    def _figure(self, inputs: Mapping[str, Value]) -> Decimal:
        value = self._values(inputs)[self.figure]
        return value if isinstance(value, Decimal) else ZERO

    def estimate(self, unknowns: Sequence[Unknown]) -> tuple[list[Assumption], Decimal, Decimal]:
        """The assumptions, those with no bounds and then the largest first; and the range."""
        assumed = self._filled(unknowns, {})
        figures, found = [self._figure(assumed)], []
        lowest: dict[str, str] = {}
        highest: dict[str, str] = {}
        for each in unknowns:
            named = each.name, each.address, each.caption, each.advice
            if "assume" not in each.rules:
                found.append(Assumption(*named))
                continue
            ends = [self._filled(unknowns, {each.name: end}) for end in _ENDS]
            low, high = map(self._figure, ends)
            value, least, most = (inputs.get(each.address) for inputs in (assumed, *ends))
            moves = exact_difference(high, low).copy_abs()
            found.append(Assumption(*named, value, least, most, low, high, moves))
            # Covariance can turn an unknown's effect around, so each end is tried and not trusted.
            lowest[each.name], highest[each.name] = _ENDS if low <= high else _ENDS[::-1]
            figures += [low, high]
        corners = [lowest, highest, *(dict.fromkeys(lowest, end) for end in _ENDS)]
        figures += [self._figure(self._filled(unknowns, picks)) for picks in corners]
        found.sort(key=lambda each: (each.moves is None, each.moves or ZERO), reverse=True)
        return found, min(figures), max(figures)
