"""Looking for inputs on which two formulas differ, and confirming them with the exact back end."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal, localcontext
from itertools import islice
from random import Random

from ..analysis.series import WIDE
from ..analysis.slopes import negligible
from ..backends.exact import State, compile_step
from ..calculation.calculated import Calculation
from ..calculation.rulebook import Rulebook
from ..errors import CalculationError, RbcError
from ..model.expression import Constant, nodes
from ..model.values import Value
from ..support.arithmetic import CONTEXT, ZERO
from .pairing import NEW, OLD, Pairing

# A value for some of a pairing's inputs. The others are blank.
Trial = dict[str, Value]

FAILS = "cannot be calculated"
_TRIALS = 120
_MOST_CONFIRMED = 12
_ROUND = {"money": Decimal(1_000_000), "rate": Decimal("0.5"), "count": Decimal(100)}


@dataclass(frozen=True, slots=True)
class Counterexample:
    """One company's inputs in each edition's numbering, and the cell's value in each.

    `held` are overrides on the earlier edition, which keep other changes out of the comparison.
    A value is "cannot be calculated" where that edition raises a CalculationError.
    """

    inputs_before: Mapping[str, Value]
    inputs_after: Mapping[str, Value]
    held: Mapping[str, Value]
    before: Value
    after: Value


def _same(one: Value, other: Value) -> bool:
    if isinstance(one, Decimal) and isinstance(other, Decimal):
        return negligible(WIDE.subtract(one, other), one)
    return type(one) is type(other) and one == other


def _fewest(values: Trial, enough: Callable[[Trial], bool]) -> Trial:
    """Drop what is not needed: half at a time, then a quarter, and so on."""
    size = len(values)
    while size:
        keys = list(values)
        for start in range(0, len(keys), size):
            dropped = set(keys[start : start + size])
            fewer = {key: value for key, value in values.items() if key not in dropped}
            values = fewer if enough(fewer) else values
        size //= 2
    return values


class Trials:
    def __init__(self, pairing: Pairing, before: Rulebook, after: Rulebook) -> None:
        self._pairing = pairing
        self._editions = {OLD: before, NEW: after}
        self._steps = {
            key: compile_step(node.expression)
            for key, node in pairing.nodes.items()
            if node.expression
        }

    def _guesses(self) -> Iterator[Trial]:
        """One input at a time, for an example that is easy to read; then seeded mixtures."""
        pairing, random = self._pairing, Random(0)
        units = {key: pairing.nodes[key].unit for key in sorted(pairing.inputs)}
        written = [n for e in pairing.nodes.values() if e.expression for n in nodes(e.expression)]
        constants = [n.value for n in written if isinstance(n, Constant)]
        labels = [each for each in constants if isinstance(each, str)] or ["text"]
        edges = [ZERO, *(each for each in constants if isinstance(each, Decimal))]

        def drawn(unit: str, power: int) -> Value:
            if unit not in _ROUND:
                return random.choice(labels) if unit == "label" else random.random() < 0.5
            if random.random() < 0.15:
                return random.choice(edges)
            digits = random.choice([1, 1, 1, -1]) * random.randint(1, 99)
            return Decimal(digits).scaleb({"money": power, "rate": -2}.get(unit, 0), CONTEXT)

        for key, unit in islice(units.items(), _TRIALS):
            yield {key: _ROUND.get(unit) or drawn(unit, 0)}
        yield {}
        yield {key: ZERO for key, unit in units.items() if unit in _ROUND}
        for _ in range(_TRIALS):
            share, power = random.choice([0.2, 0.6, 1]), random.randint(2, 9)
            chosen = [key for key in units if random.random() < share]
            yield {key: drawn(units[key], power + random.randint(0, 2)) for key in chosen}

    def search(self) -> Counterexample | None:
        """The first example that needs no overrides, or else the one that needs the fewest."""
        found = []
        for trial in islice(filter(self._differs, self._guesses()), _MOST_CONFIRMED):
            if example := self.confirm(trial):
                if not example.held:
                    return example
                found.append(example)
        return min(found, key=lambda each: len(each.held), default=None)

    def confirm(self, trial: Trial) -> Counterexample | None:
        """The trial with every needless input left out, if the two editions bear it out."""
        if not self._differs(trial):
            return None
        return self._example(_fewest(trial, self._differs)) or self._example(trial)

    def _differs(self, trial: Trial) -> bool:
        values = self._run(trial).values
        return not _same(*(values[root.key] for root in self._pairing.roots))

    def _run(self, trial: Trial) -> State:
        state = State({}, self._pairing.factors, entered := set(trial))
        with localcontext(CONTEXT):
            for key, node in self._pairing.nodes.items():
                if key not in self._steps:
                    state.values[key] = trial.get(key, False if node.unit == "yes/no" else ZERO)
                    continue
                entered.update([key] if entered.intersection(node.uses) else [])
                failed = any(state.values[used] is FAILS for used in node.uses)
                try:
                    state.values[key] = FAILS if failed else self._steps[key](state)
                except ArithmeticError:
                    state.values[key] = FAILS
        return state

    def _example(self, trial: Trial) -> Counterexample | None:
        state = self._run(trial)
        before, after = (state.values[root.key] for root in self._pairing.roots)
        old, new = self._filing(OLD, state, before), self._filing(NEW, state, after)

        def enough(held: Trial) -> bool:
            return _same(self._value(OLD, old, held), before)

        values = {**state.values, **state.factors}
        held = {} if enough({}) else {name: values[key] for name, key in self._pairing.held.items()}
        if not (enough(held) and _same(self._value(NEW, new), after)):
            return None
        held = _fewest(held, enough)
        return Counterexample(old, new, held, self._value(OLD, old, held), self._value(NEW, new))

    def _filing(self, side: str, state: State, expected: Value) -> Trial:
        """Inputs that have no bearing stay blank, unless some other line divides by them."""
        graph = self._editions[side].graph
        known = self._pairing.keys | self._pairing.entries
        keys = {spot.name: key for spot, key in known.items() if spot.side == side}
        filing = {a: state.values[keys[a]] for a in graph.inputs if keys.get(a) in state.entered}

        def enough(more: Trial) -> bool:
            return self._value(side, filing | more) is not FAILS

        others = (
            graph.cells[address]
            for address in graph.inputs
            if address not in keys.keys() | graph.detail
        )
        fill: Trial = {cell.address: _ROUND[cell.unit] for cell in others if cell.unit in _ROUND}
        if expected is FAILS or enough({}) or not enough(fill):
            return filing
        return filing | _fewest(fill, enough)

    def _value(
        self, side: str, filing: Mapping[str, Value], held: Mapping[str, Value] | None = None
    ) -> Value:
        address = dict(self._pairing.roots)[side]
        try:
            value: Value = Calculation.of(self._editions[side], filing, overrides=held)[address]
        except RbcError as error:
            return FAILS if isinstance(error, CalculationError) else f"refused: {error}"
        return value
