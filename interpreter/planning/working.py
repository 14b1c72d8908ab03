"""One year's filing while a plan's steps change it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from functools import lru_cache
from typing import Any

from ..analysis.recalculation import titled
from ..calculation.entries import convert
from ..calculation.following import Draft, followed
from ..edition import Edition
from ..model.graph import Graph, breach
from ..model.values import NUMERIC, Unit, Value, plain, shown
from ..reading.numbers import NumberError, Percentage, to_decimal
from ..support.arithmetic import CONTEXT, ZERO, rounded
from .effects import Change
from .steps import Name, Step, Transfer
from .subjects import Subject, Subjects

_RECALCULATE = "or give recalculate = true to set aside a total that has its detail."


@lru_cache(maxsize=64)
def _hidden(graph: Graph, totals: frozenset[str]) -> dict[str, str]:
    return graph.hidden(totals)


def _wholes(graph: Graph, address: str) -> list[str]:
    """What an input is a part of: the cells that use it and, for a table's row, its family."""
    line = graph.cells[address].line
    return [*graph.used_by[address], *([line.name.partition(".")[0]] if line.row else [])]


@dataclass
class Working:
    """`factors` are those that the plan has changed, and `changes` what each name did this year."""

    edition: Edition
    inputs: dict[str, Value]
    factors: dict[str, Value]
    subjects: Subjects
    notes: list[str] = field(default_factory=list)
    changes: dict[Name, list[Change]] = field(default_factory=dict)
    # The entered totals that follow their detail.
    _near: frozenset[str] = frozenset()

    @property
    def draft(self) -> Draft:
        return Draft(self.edition, dict(self.inputs), dict(self.factors))

    def apply(self, step: Step) -> None:
        with localcontext(CONTEXT):
            added = {name: self.subjects.of(name, self.edition) for name in step.add}
            for change, given, subjects in (
                (self._set, step.set, self._apart(step.set)),
                (self._grow, step.grow, self._apart(step.grow)),
                (self._add, step.add, added),
            ):
                # Factors go first, so that a total follows them even if the step moves it too.
                for is_factor in sorted({s.is_factor for s in subjects.values()}, reverse=True):
                    with self._following():
                        for name in (n for n in given if subjects[n].is_factor == is_factor):
                            self.changes[name] = []
                            change(name, subjects[name], given[name])
            if step.move:
                with self._following():
                    self._move(step.move)

    @contextmanager
    def _following(self) -> Iterator[None]:
        before = self.draft
        self._near = frozenset(before.near)
        yield
        after, remarks = followed(before, self.draft)
        self.inputs = dict(after.inputs)
        self.notes += remarks.values()

    def _apart(self, names: Iterable[Name]) -> dict[Name, Subject]:
        """Two rates for one input could mean either, or both."""
        found = {name: self.subjects.of(name, self.edition) for name in names}
        owners: dict[str, Name] = {}
        for name, subject in found.items():
            for key in subject.keys:
                if (first := owners.setdefault(key, name)) is not name:
                    message = f"{first.text} and {name.text} both change {key} in one step"
                    raise name.error(message, "To apply one after the other, write two steps.")
        return found

    def _unit(self, key: str) -> Unit:
        cell = self.edition.graph.cells.get(key)
        return cell.unit if cell else "rate"

    def _held(self, subject: Subject) -> dict[str, Decimal]:
        """The numbers in it now. Blanks are left out."""
        graph = self.edition.graph
        stated = {key: graph.factors[key].number.value for key in subject.keys if subject.is_factor}
        now = {**stated, **self.factors} if subject.is_factor else self.inputs
        return {key: value for key in subject.keys if isinstance(value := now.get(key), Decimal)}

    def _effective(self, name: Name) -> Subject:
        """Detail is refused behind a total that will not follow, unless the name takes in both."""
        subject, graph = self.subjects.of(name, self.edition), self.edition.graph
        hidden = _hidden(graph, frozenset(self.inputs.keys() & graph.detail) - self._near)
        entered = [key for key in subject.keys if key in self.inputs]
        behind = [key for key in entered or subject.keys if key in hidden]
        if not entered and len(behind) < len(subject.keys):
            return subject
        for key in behind:
            if hidden[key] not in subject.keys:
                what = name.text if subject.is_group else titled(graph.cells[key])
                message = f"{what} has no effect while the total {hidden[key]} is entered"
                raise name.error(message, f"Change {hidden[key]} instead, {_RECALCULATE}")
        return subject

    def _changeable(self, name: Name) -> Subject:
        """One that can be changed from what it is now: a number, and not a calculated total."""
        subject, graph = self._effective(name), self.edition.graph
        if subject.is_group or subject.is_factor:
            return subject
        cell = graph.cells[subject.keys[0]]
        if cell.unit not in NUMERIC:
            raise name.error(f"{titled(cell)} is not a number, so it can only be set")
        calculated = cell.is_total and cell.address not in self.inputs
        if calculated and self.inputs.keys() & graph.inputs_of(cell.address):
            message = f"{titled(cell)} is calculated from its detail in this filing"
            raise name.error(message, "Change the detail, or set the total.")
        return subject

    def _put(self, name: Name, key: str, value: Value) -> None:
        graph = self.edition.graph
        try:
            value = to_decimal(value) if isinstance(value, Decimal) else value
        except NumberError as error:
            raise name.error(f"{name.text}: {error}") from None
        if key in graph.cells:
            fault, store = graph.cells[key].fault(value), self.inputs
        elif isinstance(value, Decimal):
            fault, store = breach(value, graph.factors[key].bounds), self.factors
        else:
            fault, store = "a factor needs a value", self.factors
        if fault:
            raise name.error(f"{name.text}: {fault}")
        self.changes.setdefault(name, []).append((key, store.get(key), value))
        store[key] = value
        if value is None:
            del store[key]

    def _converted(self, name: Name, subject: Subject, given: Any) -> Value:
        try:
            return convert(given, self._unit(subject.keys[0]))
        except NumberError as error:
            raise name.error(f"{name.text}: {error}") from None

    def _set(self, name: Name, subject: Subject, given: Any) -> None:
        value = self._converted(name, subject, given)
        if value is not None:
            self._effective(name)
        if not subject.is_group or subject.is_factor:
            values = dict.fromkeys(subject.keys, value)
        elif isinstance(value, Decimal) and value:
            values = dict(self._spread(name, subject, value))
        else:
            values = dict.fromkeys(self._held(subject), value)
        for key, each in values.items():
            self._put(name, key, each)

    def _grow(self, name: Name, subject: Subject, rate: Decimal) -> None:
        held = self._held(self._changeable(name))
        if not held:
            del self.changes[name]
            self.notes.append(f"{name.place}: {name.text} is blank, so growing it changes nothing.")
        for key, value in held.items():
            grown = value * (1 + rate)
            self._put(name, key, rounded(grown, 0) if self._unit(key) == "count" else grown)

    def _add(self, name: Name, subject: Subject, given: Decimal) -> None:
        self._changeable(name)
        if isinstance(given, Percentage) and self._unit(subject.keys[0]) == "rate":
            hint = f"To scale it, use grow. To move it by points, add {plain(given)}."
            raise name.error(f"{name.text}: a percentage of a rate could mean two things", hint)
        amount = self._converted(name, subject, given)
        assert isinstance(amount, Decimal)
        alike = dict.fromkeys(subject.keys, amount)
        self._shift(
            name, subject, alike if subject.is_factor else self._spread(name, subject, amount)
        )

    def _shift(self, name: Name, subject: Subject, changes: Mapping[str, Decimal]) -> None:
        held, graph = self._held(subject), self.edition.graph
        for key, change in changes.items():
            if key not in held and (self._unit(key) != "money" or key in graph.recalls):
                message = f"{titled(graph.cells[key])} is blank, which is not zero"
                raise name.error(message, "Set it first.")
            self._put(name, key, held.get(key, ZERO) + change)

    def _sum(self, amounts: Mapping[str, Decimal]) -> Decimal:
        """An "of which" line moves with the lines that include it, and is not counted again."""
        cells = self.edition.graph.cells
        whole = [amount for key, amount in amounts.items() if not cells[key].line.included]
        return sum(whole if any(whole) else amounts.values(), ZERO)

    def _spread(self, name: Name, subject: Subject, amount: Decimal) -> dict[str, Decimal]:
        """An amount for a group goes to its members in proportion to what they hold."""
        if not subject.is_group:
            return {subject.keys[0]: amount}
        held = self._held(subject)
        if not amount:
            return {}
        if not any(held.values()) or min(held.values()) < 0 < max(held.values()):
            cause = "amounts of both signs" if any(held.values()) else "nothing"
            message = f"{name.text} holds {cause}, so {shown(amount)} cannot be spread over it"
            raise name.error(message, "Name one input.")
        total = self._sum(held)
        return {key: amount * value / total for key, value in held.items()}

    def _refuse_part_alone(self, move: Transfer, source: Subject, target: Subject) -> None:
        """An "of which" line can trade only with another part of the same whole."""
        graph = self.edition.graph
        ends = {move.source: source, move.target: target}
        keys = {name: [*self._held(each)] or each.keys for name, each in ends.items()}
        parts = [n for n in ends if all(graph.cells[key].line.included for key in keys[n])]
        ours, theirs = ({w for key in each for w in _wholes(graph, key)} for each in keys.values())
        if parts and (len(parts) == 1 or ours.isdisjoint(theirs)):
            text = parts[0].text
            message = f"{text} is included in other lines, so moving it would change their sum"
            hint = f"Move the lines that include it, and change {text} with set, grow or add."
            raise parts[0].error(message, hint)

    def _move(self, transfers: Iterable[Transfer]) -> None:
        """All are measured before any is made, so a chain of downgrades moves each sum once."""
        shifts, left = [], dict(self.inputs)
        for each in transfers:
            source, target = self._changeable(each.source), self._changeable(each.target)
            if {self._unit(key) for key in (*source.keys, *target.keys)} != {"money"}:
                raise each.source.error("only amounts in dollars can be moved")
            if source.keys == target.keys:
                raise each.source.error(f"this moves {each.source.text} to itself")
            self._refuse_part_alone(each, source, target)
            held = self._held(source)
            if each.is_share:
                taken = {key: value * each.size for key, value in held.items()}
            else:
                taken = self._spread(each.source, source, each.size)
            for key, amount in taken.items():
                has = left.get(key, ZERO)
                assert isinstance(has, Decimal)
                if amount > 0 and rounded(has - amount, 2) < 0:
                    message = f"{key} holds only {shown(has)}, so {shown(amount)} cannot leave it"
                    raise each.source.error(message)
                left[key] = has - amount
            if not any(taken.values()) and each.size:
                said = (
                    f"{each.source.text} holds nothing, so moving {plain(each.size * 100)}% of it"
                )
                self.notes.append(f"{each.source.place}: {said} changes nothing.")
                continue
            given = self._spread(each.target, target, self._sum(taken))
            # Both ends go under one name, to be judged as one change.
            shifts += [(each.source, source, {key: -amount for key, amount in taken.items()})]
            shifts += [(each.source, target, given)]
        for shift in shifts:
            self._shift(*shift)
