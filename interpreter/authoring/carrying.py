"""Carrying a filing from one edition to another, one proposal at a time."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..analysis.recalculation import titled
from ..calculation.entries import FilingSource, open_filing
from ..calculation.filing_writer import filing_text
from ..calculation.from_records import own_kinds
from ..edition import Edition
from ..errors import InputError, Problem, RbcError
from ..loading import as_edition, editions, load
from ..model.book import Layer
from ..model.graph import Identity, identity
from ..model.values import Value, shown
from ..reading.filings.formats import read_filing
from ..reading.options import ReadOptions
from ..result import Result
from ..support.arithmetic import rounded
from ..support.plain_text import counted
from ..support.provenance import Provenance
from ..support.saving import FilePath
from .differences import changes
from .moving import Move, Remark, origins_of, refiled
from .refilling import entered, flat_headings, headings_for
from .rolling import remembered, rolled

_LISTED = 12


@dataclass(frozen=True, slots=True)
class Step:
    """The filing after one more proposal. `warnings` are those that it did not have before."""

    proposal: str
    result: Result
    remarks: tuple[Remark, ...]
    warnings: tuple[str, ...]

    @property
    def sentences(self) -> list[str]:
        """The remarks, with a page's many new inputs told in one."""
        lacking = Counter(r.address.partition(":")[0] for r in self.remarks if r.kind == "lacking")
        many = {page: count for page, count in lacking.items() if count > _LISTED}
        return [
            *(
                r.text
                for r in self.remarks
                if r.kind != "lacking" or r.address.partition(":")[0] not in many
            ),
            *(
                f"{page} has {count} new inputs that the filing lacks. They count as zero."
                for page, count in many.items()
            ),
        ]


@dataclass(frozen=True, slots=True, repr=False)
class Carried:
    before: Result
    after: Result
    steps: tuple[Step, ...]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.before.edition.label} -> {self.after.edition.label}>"

    @property
    def inputs(self) -> dict[str, Value]:
        """The carried filing, by its new addresses."""
        return dict(self.after.entries.inputs)

    @property
    def provenance(self) -> Provenance:
        return self.after.provenance + self.before.provenance

    def record_files(self, format: str, folder: FilePath | None = None) -> list[tuple[str, str]]:
        """Each kind and file, as a filing in `folder` names them. None, unless it can name all.

        A filing names only files in or below its folder, and only a CSV names two of a kind.
        """
        home = Path(Path(self.before.filing.file).parent if folder is None else folder).resolve()
        found = []
        for kind, sources in self.after.filled.sources.items():
            paths = [
                Path(each).resolve() for each in sources if isinstance(each, str | os.PathLike)
            ]
            near = [path for path in paths if path.is_relative_to(home) and path.is_file()]
            if len(near) < len(sources) or (near[1:] and format != "csv"):
                return []
            found += [(kind, path.relative_to(home).as_posix()) for path in near]
        return found

    def render(self, format: str = "csv", folder: FilePath | None = None) -> str:
        """The carried filing as csv, toml or json, with every input listed.

        It names its records if it can from `folder`, by default the filing's. Otherwise it has the
        amounts that they give.
        """
        after, files = self.after, self.record_files(format, folder)
        kinds = after.entries.kinds
        return filing_text(
            after.edition,
            entered(after) if files else self.inputs,
            format,
            after.company,
            after.code,
            kinds,
            estimate=after.estimate,
            origins=origins_of(after),
            records=files,
        )


def carry(
    filing: FilingSource,
    before: Edition | str,
    after: Edition | str,
    *,
    supply: FilingSource | None = None,
    options: ReadOptions | None = None,
    next_year: bool = False,
    records: Mapping[str, Any] | None = None,
    fields: Mapping[str, Any] | None = None,
) -> Carried:
    """Move a filing written for `before` onto the pages of `after`.

    `supply` gives amounts, by their addresses in `after`, for inputs that `before` does not have.
    `next_year` also rolls the figures of prior years forward by one. The filing's records,
    or `records` as for `evaluate`, are calculated again under `after`.
    """
    before, after = as_edition(before), as_edition(after)
    first = opened(filing, before, after, options, records, fields)
    found = carried(first, after, supply, options)
    if not next_year:
        return found
    step = _next_year(first, found.after)
    return Carried(first, step.result, (*found.steps, step))


def opened(
    filing: FilingSource,
    before: Edition,
    after: Edition,
    options: ReadOptions | None,
    records: Mapping[str, Any] | None,
    fields: Mapping[str, Any] | None,
    later: Collection[str] = (),
) -> Result:
    """The filing under `before`. A heading may be for a field or a kind that comes `later`."""
    if isinstance(filing, str | os.PathLike):
        filing = read_filing(filing, options)
    kinds = {*own_kinds(before.graph, *open_filing(filing)), *(records or ())}
    now, then = headings_for(before.graph, kinds, fields), {*kinds, *later}
    waiting = headings_for(after.graph, then, fields).keys() - now.keys()
    given = {key: each for key, each in flat_headings(fields).items() if key not in waiting}
    first = before.evaluate(filing, options=options, records=records, fields=given)
    first.filled = replace(first.filled, fields=flat_headings(fields))
    return first


def carried(
    first: Result,
    after: Edition,
    supply: FilingSource | None = None,
    options: ReadOptions | None = None,
) -> Carried:
    """`carry`, for a filing that is already calculated."""
    result, steps, supplied = first, [], {}
    if supply is not None:
        given = after.evaluate(supply, options=options)
        supplied, result = _supplied(first.edition, given), copy(first)
        result.filing = replace(first.filing, read=first.filing.read + given.filing.read)
    for name, edition, layer in _route(first.edition, after):
        steps.append(step_to(name, result, *Move(result, edition, layer, supplied).made()))
        result = steps[-1].result
    # The last step has the pages of `after`, but may know them by another name.
    return Carried(first, Move(result, after, None, {}).made()[0], tuple(steps))


def first_to_take(
    edition: Edition, proposals: Sequence[FilePath], spec_dir: FilePath | None
) -> str | None:
    """The nearest later edition of the same formula to which these proposals can be applied."""
    base, *applied = (layer.name for layer in edition.book.layers)
    later = (e for e in editions(spec_dir) if e.base == base and len(e.proposals) > len(applied))
    for each in sorted(later, key=lambda e: len(e.proposals)):
        with suppress(RbcError):
            return load(each.name, proposals, spec_dir).name
    return None


def step_to(name: str, was: Result, now: Result, remarks: tuple[Remark, ...] = ()) -> Step:
    again = (text for key, text in now.failed_checks.items() if key in was.failed_checks)
    old = {*was.warnings, *again}
    return Step(name, now, remarks, tuple(text for text in now.warnings if text not in old))


def _next_year(filed: Result, moved: Result) -> Step:
    """This year's figures are those of the edition that they were filed under, to the cent."""
    graph = moved.edition.graph
    inputs, remarks = rolled(graph, moved.entries.inputs, remembered(filed, 0), 1), []
    for address, (_, ago) in graph.recalls.items():
        cell, value = graph.cells[address], inputs.get(address)
        year = "this year" if ago == 1 else f"{counted(ago - 1, 'year')} before this one"
        if isinstance(value, Decimal) and cell.unit == "money":
            value = inputs[address] = rounded(value, 2)
        if value is None:
            text = f"{titled(cell)} is left blank: the filing has no figure for {year}. Enter it."
        else:
            text = f"{titled(cell)} is {shown(value, cell.unit)}, the figure for {year}."
        remarks.append(Remark("lacking" if value is None else "rolled", address, text))
    then = refiled(moved, moved.edition, inputs, filled=moved.filled)
    return step_to("next year", moved, then, tuple(remarks))


def _supplied(before: Edition, supply: Result) -> dict[Identity, Value]:
    after, entries = supply.edition, supply.entries
    existing = {identity(cell) for cell in before.graph.cells.values() if cell.is_input}
    cells = after.graph.cells
    refused = [*entries.filed, *(a for a in entries.inputs if identity(cells[a]) in existing)]
    if refused:
        message = f"is not an input that {after.label} adds to {before.label}"
        raise InputError(*(Problem(f"{a} {message}", entries.places[a]) for a in refused))
    return {identity(cells[address]): value for address, value in entries.inputs.items()}


def _route(before: Edition, after: Edition) -> Iterator[tuple[str, Edition, Layer | None]]:
    """Back to the last proposal that the two share, then forward, with the one that is passed."""
    old, new = before.book.layers, after.book.layers
    shared = 0
    while shared < min(len(old), len(new)) and old[shared].name == new[shared].name:
        shared += 1
    if not shared:
        raise InputError(f"{before.label} and {after.label} are different formulas")
    for index in range(len(old) - 1, shared - 1, -1):
        earlier = before.stage(index - 1)
        _refuse_if_one_way(earlier, before.stage(index))
        yield f"without {old[index].name}", earlier, old[index]
    if any(changes(before.books[shared - 1], after.books[shared - 1])):
        yield "edits to the spec files", after.stage(shared - 1), None
    for index in range(shared, len(new)):
        yield new[index].name, after.stage(index), new[index]


def _refuse_if_one_way(earlier: Edition, later: Edition) -> None:
    """A total cannot be taken apart again into the amounts that an older page asked for."""
    layer = later.book.layers[-1]
    calculated = {identity(cell) for cell in earlier.graph.cells.values() if not cell.is_input}
    entered = (cell for cell in later.graph.cells.values() if not cell.expression)
    if layer.carries or any(identity(cell) in calculated for cell in entered):
        message = f"{layer.name} combines older inputs, so a filing cannot be carried back past it"
        raise InputError(Problem(message, hint="Start from a filing for the earlier edition."))
