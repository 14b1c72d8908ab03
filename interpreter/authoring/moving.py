"""Moving a filing's inputs across one proposal, forward or back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Literal

from ..analysis.recalculation import titled
from ..backends.exact import value_of
from ..calculation.entries import interpret, open_filing
from ..calculation.following import Draft, followed
from ..calculation.from_records import fillable
from ..calculation.overrides import interpret_overrides
from ..edition import Edition
from ..errors import InputError
from ..language.lowering import lower
from ..model.book import Carry, Layer
from ..model.filing import Entry
from ..model.graph import Cell, Identity, identity
from ..model.references import cells_used
from ..model.values import Value, shown
from ..records.filled import NO_RECORDS, Filled
from ..result import Result
from ..support.arithmetic import CONTEXT, ZERO
from ..support.plain_text import listed
from .refilling import from_records, refilled


@dataclass(frozen=True, slots=True)
class Remark:
    """Something that happened to an input, other than following its line.

    lacking: the proposal adds it, and the filing has no amount for it. dropped: it has no place to
    go. derived: it was worked out from the old page. supplied: the caller gave it. moved: it is
    reported on another line. rolled: it is a past year's figure, moved on by a year. followed: it
    is a total that was near its detail, and has moved with it. records: it says what became of
    the filing's records.
    """

    kind: Literal[
        "lacking", "dropped", "derived", "supplied", "moved", "rolled", "followed", "records"
    ]
    address: str
    text: str


def refiled(
    result: Result,
    edition: Edition,
    inputs: Mapping[str, Value],
    overrides: Mapping[str, Value] | None = None,
    notes: tuple[str, ...] = (),
    filled: Filled = NO_RECORDS,
) -> Result:
    """The same company's filing, with these inputs and records, under this edition."""
    graph = edition.graph
    inputs = {a: value for a, value in inputs.items() if filled.inputs.get(a, ...) != value}
    kinds = {kind: True for kind in result.entries.kinds if kind in edition.book.definitions}
    origins = _origins_kept(result, edition, inputs)
    entries = tuple(
        Entry(address, value, origin=origins.get(address, ""))
        for address, value in {**inputs, **kinds}.items()
    )
    filing = replace(result.filing, entries=entries, edition=edition.label, notes=notes, sheets=())
    read = interpret(graph, open_filing(filing)[1], False, filled.inputs)
    pins = (
        interpret_overrides(graph, overrides, lambda: Draft(edition, read.inputs).state)
        if overrides
        else {}
    )
    found = Result(edition, filing, read, pins, edition.calculator.run(read.inputs, pins), filled)
    found.questioned = False
    return found


def origins_of(result: Result) -> dict[str, str]:
    return {entry.address: entry.origin for entry in result.filing.entries if entry.origin}


def _origins_kept(result: Result, edition: Edition, inputs: Mapping[str, Value]) -> dict[str, str]:
    """Where each amount came from, for those that are the same amounts on the same lines."""
    was, now, held = result.edition.graph.cells, edition.graph.cells, result.entries.inputs
    said = {(identity(was[a]), held[a]): x for a, x in origins_of(result).items() if a in held}
    keys = ((a, (identity(now[a]), value)) for a, value in inputs.items() if said and a in now)
    return {address: said[key] for address, key in keys if key in said}


def amended(result: Result) -> tuple[Result, list[str]]:
    """A filing under proposals that it does not name, with its totals following their detail."""
    edition, inputs = result.edition, result.entries.inputs
    named = {part.strip().casefold() for part in (result.filing.edition or "").split("+")}
    further = sum(each.casefold() not in named for each in edition.proposals)
    if not further or inputs.keys().isdisjoint(edition.graph.detail):
        return result, []
    filed = edition.stage(len(edition.books) - 1 - further)
    addresses = {identity(filed.graph.cells[a]): a for a in filed.inputs}
    was = {addresses.get(identity(edition.graph.cells[a]), ""): x for a, x in inputs.items()}
    if "" in was:  # It uses the proposals' own inputs, so it was written for them.
        return result, []
    after, remarks = followed(Draft(filed, was), Draft(edition, inputs))
    if not remarks:
        return result, []
    moved = refiled(result, edition, after.inputs, None, result.filing.notes, result.filled)
    return moved, [*remarks.values()]


@dataclass
class Move:
    """One step, onto or back off `layer`. `used` are the old inputs that have found a place."""

    result: Result
    edition: Edition
    layer: Layer | None
    supplied: Mapping[Identity, Value]
    inputs: dict[str, Value] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)
    remarks: list[Remark] = field(default_factory=list)

    def made(self) -> tuple[Result, tuple[Remark, ...]]:
        result, edition = self.result, self.edition
        old, new = result.edition.graph, edition.graph
        was = {identity(cell): cell for cell in old.cells.values()}
        rules = (
            {new.address_of(rule.cell): rule for rule in self.layer.carries} if self.layer else {}
        )
        filled = self._records()
        again = fillable(new, filled.records)
        given = from_records(result) & fillable(old, filled.records)
        self.used |= given
        for cell in (new.cells[address] for address in new.inputs):
            same, rule = was.get(identity(cell)), rules.get(cell.address)
            if cell.address in again and identity(cell) in self.supplied:
                message = f"{cell.address} comes from the filing's records, so it is not supplied"
                raise InputError(f"{message}: say in their rows what belongs there")
            if cell.address not in again or (same and same.address not in given):
                self._fill(cell, same if same and same.unit == cell.unit else None, rule)
        self._split()
        taken = {source for rule in rules.values() for source in cells_used(old.book, rule.formula)}
        for total in [each for each in new.detail if each in self.inputs]:
            same = was.get(identity(new.cells[total]))
            if not same or new.cells[total].box.entry != "fallback":
                continue
            # An amount that a rule has carried elsewhere would otherwise count twice.
            if same.address in taken:
                del self.inputs[total]
            elif new.has_detail(total, self.inputs.keys()):
                del self.inputs[total]
                self.used.discard(same.address)
        for address, value in result.entries.inputs.items():
            if value and address not in self.used and address != old.book.rounding:
                cell = old.cells[address]
                lost = shown(value, cell.unit)
                text = f"Old {titled(cell)} has no place to go. Its {lost} is left out."
                self.remarks.append(Remark("dropped", address, text))
        self.inputs = {**filled.inputs, **self.inputs}
        after, said = followed(
            Draft(result.edition, result.entries.inputs), Draft(edition, self.inputs)
        )
        for address, text in said.items():
            amounts = " to ".join(shown(each[address]) for each in (self.inputs, after.inputs))
            self.remarks.append(Remark("followed", address, f"{text[:-1]}, from {amounts}."))
        moved = refiled(result, edition, after.inputs, filled=filled)
        return moved, tuple(
            r for r in self.remarks if r.kind != "lacking" or r.address not in moved.hidden
        )

    def _records(self) -> Filled:
        held, graph = self.result.filled, self.edition.graph
        if not held.records or graph is self.result.edition.graph:
            return held
        filled = refilled(held, graph)
        if lost := [kind for kind in held.records if kind not in filled.records]:
            text = f"It takes no {listed(lost)}, so what those records gave is carried as amounts."
            self.remarks.append(Remark("records", "", text))
        was, now = (
            {identity(each.cells[a]): amount for a, amount in given.inputs.items()}
            for each, given in ((self.result.edition.graph, held), (graph, filled))
        )
        if filled.records and was != now:
            text = "The records are calculated again by its rules, and give other amounts."
            self.remarks.append(Remark("records", "", text))
        return filled

    def _fill(self, cell: Cell, same: Cell | None, rule: Carry | None) -> None:
        result, address = self.result, cell.address
        old = result.edition.graph
        if identity(cell) in self.supplied and not (same and same.is_input):
            self._set(cell, self.supplied[identity(cell)], "supplied", "as supplied")
        elif rule:
            sources = list(cells_used(old.book, rule.formula))
            self.used |= old.upstream(sources)
            if not sources or any(result.has_input(source) for source in sources):
                value = value_of(
                    lower(old, rule.formula), result.state, f"the carry to {address}", rule.place
                )
                self._set(
                    cell,
                    value,
                    "derived",
                    f"from old {', '.join(sources)}" if sources else "from the proposal",
                )
        elif same and same.address in result.entries.inputs:
            self.used |= {same.address} if cell.is_total else old.upstream([same.address])
            self.inputs[address] = result[same.address]
        elif cell.is_total or address == self.edition.book.rounding:
            return
        elif same:
            self.used |= old.upstream([same.address])
            feeding = old.detail.get(same.address, old.inputs_of(same.address))
            if not result.entries.inputs.keys().isdisjoint(feeding):
                self._set(cell, result[same.address], "derived", f"from old {same.address}")
        elif cell.line.not_for not in result.entries.kinds:
            text = f"{titled(cell)} is new, and the filing has no amount for it. It counts as zero."
            self.remarks.append(Remark("lacking", address, text))

    def _set(
        self, cell: Cell, value: Value, kind: Literal["derived", "supplied"], origin: str
    ) -> None:
        self.inputs[cell.address] = value
        text = f"{titled(cell)} is {shown(value, cell.unit)}, {origin}."
        self.remarks.append(Remark(kind, cell.address, text))

    def _split(self) -> None:
        """An amount that has a line of its own leaves the line that held it, or goes back there."""
        old, new = self.result.edition.graph, self.edition.graph
        forward = len(new.book.layers) > len(old.book.layers)
        for part, whole in self.layer.splits if self.layer else ():
            own, holder = (new if forward else old).address_of(part), new.address_of(whole)
            amount = (self.inputs if forward else self.result.entries.inputs).get(own)
            held = self.inputs.get(holder, ZERO)
            if not (amount and isinstance(amount, Decimal) and isinstance(held, Decimal)):
                continue
            if not forward:
                self.used.add(own)
                self.inputs[holder] = CONTEXT.add(held, amount)
                text = f"The {shown(amount)} on old {own} goes back into {holder}."
            elif holder not in self.inputs:
                continue
            elif amount > held:
                message = f"{own} is supplied as {shown(amount)}, but it comes out of {holder}"
                raise InputError(f"{message}, which holds only {shown(held)}")
            else:
                self.inputs[holder] = CONTEXT.subtract(held, amount)
                text = f"The {shown(amount)} on {own} is taken out of {holder}."
            self.remarks.append(Remark("moved", holder, text))
