"""Carrying a filing from one edition to another, one proposal at a time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from ..backends.exact import value_of
from ..calculation.entries import FilingSource
from ..calculation.filing_writer import filing_text
from ..edition import Edition
from ..errors import InputError, Problem
from ..language.lowering import lower
from ..loading import as_edition
from ..model.book import Carry, cells_used
from ..model.filing import Entry
from ..model.graph import Cell
from ..model.values import Value, shown
from ..reading.options import ReadOptions
from ..result import Result
from .differences import changes

Identity = tuple[str, int]


@dataclass(frozen=True, slots=True)
class Remark:
    """Something that happened to an input, other than following its line.

    lacking: the proposal adds it, and the filing has no amount for it. dropped: it has no place to
    go. derived: it was worked out from the old page. supplied: the caller gave it.
    """

    kind: Literal["lacking", "dropped", "derived", "supplied"]
    address: str
    text: str


@dataclass(frozen=True, slots=True)
class Step:
    """The filing after one more proposal. `warnings` are those that it did not have before."""

    proposal: str
    result: Result
    remarks: tuple[Remark, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Carried:
    before: Result
    after: Result
    steps: tuple[Step, ...]

    @property
    def inputs(self) -> dict[str, Value]:
        """The carried filing, by its new addresses."""
        return dict(self.after.entries.inputs)

    def render(self, format: str = "csv") -> str:
        """The carried filing as csv, toml or json, with every input listed."""
        after = self.after
        kinds = after.entries.kinds
        return filing_text(after.edition, self.inputs, format, after.company, after.code, kinds)


def carry(
    filing: FilingSource,
    before: Edition | str,
    after: Edition | str,
    *,
    supply: FilingSource | None = None,
    options: ReadOptions | None = None,
) -> Carried:
    """Move a filing written for `before` onto the pages of `after`.

    `supply` gives amounts, by their addresses in `after`, for inputs that `before` does not have.
    """
    before, after = as_edition(before), as_edition(after)
    result = first = before.evaluate(filing, options=options)
    supplied = _supplied(before, after, supply, options) if supply is not None else {}
    steps = []
    for name, edition, carries in _route(before, after):
        moved, remarks = _move(result, edition, carries, supplied)
        raised = (t for key, t in moved.failed_checks.items() if key not in result.failed_checks)
        steps.append(Step(name, moved, remarks, tuple(raised)))
        result = moved
    # The last step has the pages of `after`, but may know them by another name.
    return Carried(first, _move(result, after, (), {})[0], tuple(steps))


def _identity(cell: Cell) -> Identity:
    return cell.line.id, cell.box.column


def _supplied(
    before: Edition, after: Edition, supply: FilingSource, options: ReadOptions | None
) -> dict[Identity, Value]:
    entries = after.evaluate(supply, options=options).entries
    existing = {_identity(cell) for cell in before.graph.cells.values() if cell.is_input}
    cells = after.graph.cells
    refused = [*entries.filed, *(a for a in entries.inputs if _identity(cells[a]) in existing)]
    if refused:
        message = f"is not an input that {after.label} adds to {before.label}"
        raise InputError(*(Problem(f"{a} {message}", entries.places[a]) for a in refused))
    return {_identity(cells[address]): value for address, value in entries.inputs.items()}


def _route(before: Edition, after: Edition) -> Iterator[tuple[str, Edition, tuple[Carry, ...]]]:
    """Back to the last proposal that the two share, then forward."""
    old, new = before.book.layers, after.book.layers
    shared = 0
    while shared < min(len(old), len(new)) and old[shared].name == new[shared].name:
        shared += 1
    if not shared:
        raise InputError(f"{before.label} and {after.label} are different formulas")
    for index in range(len(old) - 1, shared - 1, -1):
        earlier = before.stage(index - 1)
        _refuse_if_one_way(earlier, before.stage(index))
        yield f"without {old[index].name}", earlier, ()
    if any(changes(before.books[shared - 1], after.books[shared - 1])):
        yield "edits to the spec files", after.stage(shared - 1), ()
    for index in range(shared, len(new)):
        yield new[index].name, after.stage(index), new[index].carries


def _refuse_if_one_way(earlier: Edition, later: Edition) -> None:
    """A total cannot be taken apart again into the amounts that an older page asked for."""
    layer = later.book.layers[-1]
    calculated = {_identity(cell) for cell in earlier.graph.cells.values() if not cell.is_input}
    if layer.carries or any(_identity(later.graph.cells[a]) in calculated for a in later.inputs):
        message = f"{layer.name} combines older inputs, so a filing cannot be carried back past it"
        raise InputError(Problem(message, hint="Start from a filing for the earlier edition."))


def _move(
    result: Result, edition: Edition, carries: tuple[Carry, ...], supplied: Mapping[Identity, Value]
) -> tuple[Result, tuple[Remark, ...]]:
    old, new = result.edition.graph, edition.graph
    was = {_identity(cell): cell for cell in old.cells.values()}
    rules = {new.address_of(rule.cell): rule for rule in carries}
    inputs: dict[str, Value] = {}
    used: set[str] = set()
    remarks: list[Remark] = []
    for address in new.inputs:
        cell = new.cells[address]
        label = f'{address}, "{cell.line.caption}",'
        same = was.get(_identity(cell))
        same = same if same and same.unit == cell.unit else None
        rule = rules.get(address)
        sources = (
            list(cells_used(old.book, rule.formula)) if rule else [same.address] if same else []
        )
        used |= old.upstream(sources)
        if _identity(cell) in supplied and not (same and same.is_input):
            inputs[address] = supplied[_identity(cell)]
            text = f"{label} is {shown(inputs[address], cell.unit)}, as supplied."
            remarks.append(Remark("supplied", address, text))
        elif not (rule or same):
            if cell.line.not_for not in result.entries.kinds:
                text = f"{label} is new, and the filing has no amount for it. It counts as zero."
                remarks.append(Remark("lacking", address, text))
        elif not sources or any(result.has_input(source) for source in sources):
            inputs[address] = (
                value_of(
                    lower(old, rule.formula), result.state, f"the carry to {address}", rule.place
                )
                if rule
                else result[sources[0]]
            )
            if rule or not old.cells[sources[0]].is_input:
                origin = f"old {', '.join(sources)}" if sources else "the proposal"
                text = f"{label} is {shown(inputs[address], cell.unit)}, from {origin}."
                remarks.append(Remark("derived", address, text))
    for address, value in result.entries.inputs.items():
        if value and address not in used:
            cell = old.cells[address]
            text = f'Old {address}, "{cell.line.caption}", has no place to go.'
            remarks.append(
                Remark("dropped", address, f"{text} Its {shown(value, cell.unit)} is left out.")
            )
    kinds = {kind: True for kind in result.entries.kinds if kind in edition.book.definitions}
    entries = tuple(Entry(address, value) for address, value in {**inputs, **kinds}.items())
    filing = replace(result.filing, entries=entries, edition=edition.label, notes=())
    return edition.evaluate(filing), tuple(remarks)
