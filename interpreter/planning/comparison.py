"""Why a figure differs between two filings: the formula's part, and each input's."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from ..analysis.recalculation import numeric_cell, titled
from ..analysis.secants import formula_pins
from ..analysis.sharing import PLACES, given_inputs, rounded_to_add_up, share
from ..authoring.carrying import carried
from ..authoring.moving import amended, refiled
from ..authoring.refilling import flat_headings, headings_for
from ..calculation.entries import FilingSource, open_filing
from ..calculation.following import Draft, followed
from ..calculation.from_records import fillable, own_kinds
from ..errors import InputError, Problem
from ..language.library import header, open_library
from ..loading import as_proposals, edition_for, locate
from ..model.book import frozen
from ..model.filing import Filing
from ..model.graph import Cell, identity
from ..model.values import Value, plain
from ..reading.filings.formats import read_filing
from ..reading.options import ReadOptions
from ..result import Result
from ..support.arithmetic import exact_difference
from ..support.plain_text import listed
from ..support.saving import FilePath
from .compared import Comparison

_FORMULA = ""
_NAMED = 8
_TOLD = ("derived", "dropped", "followed", "records")


def compare(
    before: FilingSource | Result,
    after: FilingSource | Result,
    cell: str = "ratio",
    *,
    supply: FilingSource | None = None,
    edition: str | None = None,
    proposals: Iterable[FilePath] = (),
    spec_dir: FilePath | None = None,
    options: ReadOptions | None = None,
    recalculate: bool = False,
    records: Mapping[str, Any] | None = None,
    before_records: Mapping[str, Any] | None = None,
    fields: Mapping[str, Any] | None = None,
) -> Comparison:
    """Split the change in a cell into the formula's part and each input's.

    `supply` gives the earlier filing's amounts for inputs that only the later edition has.
    `edition` is for a filing that names none. `proposals` apply to `after`, and to `before` too
    where it names them. `records` are those of `after`, and `fields` are for both.
    """
    given = as_proposals(proposals)
    filings = [
        read_filing(each, options) if isinstance(each, str | os.PathLike) else each
        for each in (before, after)
    ]
    headings = [f.filing if isinstance(f, Result) else open_filing(f)[0] for f in filings]
    results, remarks, unused = [], list[str](), flat_headings(fields)
    for filing, heading, is_after in zip(filings, headings, (False, True), strict=True):
        own = records if is_after else before_records
        if isinstance(filing, Result) and own:
            raise InputError("a result has its records already: give them to evaluate")
        if not isinstance(filing, Result):
            # Where both name an edition, one that is asked for must agree with them.
            excused = heading.edition and not all(each.edition for each in headings)
            further = given if is_after else _named(heading, given, spec_dir)
            loaded = edition_for(heading, None if excused else edition, further, spec_dir)
            kinds = {*own_kinds(loaded.graph, *open_filing(filing)), *(own or ())}
            ours = headings_for(loaded.graph, kinds, fields)
            unused = {key: each for key, each in unused.items() if key not in ours}
            # Reading refuses a heading that suits neither filing.
            ours |= unused if is_after else {}
            filing = loaded.evaluate(
                filing, options=options, recalculate=recalculate, records=own, fields=ours
            )
            filing.filled = replace(filing.filled, fields=flat_headings(fields))
            filing, said = amended(filing)
            remarks += said
        results.append(filing)
    reading = options and replace(options, sheet=None)
    found = _compared(results[0], results[1], cell, supply, reading)
    return replace(found, remarks=(*remarks, *found.remarks))


def _named(filing: Filing, proposals: list[FilePath], spec_dir: FilePath | None) -> list[FilePath]:
    """Those that the filing says it was written under."""
    named = {part.strip() for part in (filing.edition or "").split("+")}
    found = ((each, locate(open_library(spec_dir), each)) for each in proposals)
    return [each for each, f in found if (f if isinstance(f, str) else header(f).key) in named]


def _compared(
    before: Result,
    after: Result,
    text: str,
    supply: FilingSource | None,
    options: ReadOptions | None,
) -> Comparison:
    # Inputs can always be carried forward, so they are compared under the later formula.
    ours, theirs = ([layer.name for layer in r.edition.book.layers] for r in (before, after))
    backward = len(theirs) < len(ours) and ours[: len(theirs)] == theirs
    earlier, later = (after, before) if backward else (before, after)
    cell = numeric_cell(later.edition.graph, text, "has no change to share out")
    start, remarks, unsupplied = _restated(earlier, later, supply, options)
    first = _number(earlier, _counterpart(earlier, later, cell), "after" if backward else "before")
    last = _number(later, cell, "before" if backward else "after")
    middle = _number(start, cell, f"{'after' if backward else 'before'}, under the later formula")
    parts = {_FORMULA: exact_difference(middle, first), **share(start, later, cell.address)}
    parts, first, last = rounded_to_add_up(parts, first, last, PLACES[cell.unit])
    parts = {key: _tidy(part.copy_negate() if backward else part) for key, part in parts.items()}
    formula = parts.pop(_FORMULA)
    ends = (_tidy(first), _tidy(last))[:: -1 if backward else 1]
    sides = (later, start) if backward else (start, later)
    return Comparison(
        cell.address,
        ends[0],
        ends[1],
        formula,
        frozen(parts),
        (before, after),
        sides,
        remarks,
        unsupplied,
    )


def _tidy(number: Decimal) -> Decimal:
    return Decimal(plain(number) or 0)


def _restated(
    earlier: Result, later: Result, supply: FilingSource | None, options: ReadOptions | None
) -> tuple[Result, tuple[str, ...], tuple[str, ...]]:
    """The earlier inputs under the later formula, with its what-ifs on factors and formulas.

    With them come remarks, and the later filing's new inputs that have no earlier amount.
    """
    draft = Draft(earlier.edition, given_inputs(earlier), formula_pins(earlier))
    remarks, new, holder = list[str](), list[str](), earlier
    if earlier.edition.book is not later.edition.book or supply is not None:
        inputs = followed(draft, replace(draft, pins={}))[0].inputs
        filed = refiled(earlier, earlier.edition, inputs, filled=earlier.filled)
        moved = carried(filed, later.edition, supply, options)
        holder, known = moved.after, fillable(later.edition.graph, moved.after.records)
        inputs, draft = moved.inputs, Draft(later.edition, moved.inputs)
        said = ((step.proposal, each) for step in moved.steps for each in step.remarks)
        remarks = [f"{name}: {each.text}" for name, each in said if each.kind in _TOLD]
        if supplied := [e.address for s in moved.steps for e in s.remarks if e.kind == "supplied"]:
            remarks.append(f"Earlier amounts were supplied for {listed(supplied, _NAMED)}.")
        had = set(map(identity, earlier.edition.graph.cells.values()))
        given, cells = given_inputs(later), later.edition.graph.cells
        if new := [
            a
            for a in given
            if a not in inputs
            and a not in known
            and identity(cells[a]) not in had
            and a != later.edition.book.rounding
        ]:
            remarks.append(
                f"The earlier formula has no place for {listed(new, _NAMED)}. "
                "They start from blank, so their parts may hold what is really the formula's. "
                "--supply gives their earlier amounts."
            )
    pins = formula_pins(later)
    pinned, told = followed(draft, replace(draft, pins=pins))
    # A total that the later what-if left as it was stays so here too.
    moving = [a for a in told if later.entries.inputs.get(a) != draft.inputs[a]]
    draft = draft.changed({a: pinned.inputs[a] for a in moving})
    start = refiled(holder, later.edition, draft.inputs, pins)
    return start, (*map(told.__getitem__, moving), *remarks), tuple(a for a in new if given[a])


def _counterpart(earlier: Result, later: Result, cell: Cell) -> Cell:
    """The same figure in the earlier edition: by its name if it has one, or else by its line."""
    graph = earlier.edition.graph
    names = (name for name, address in later.edition.graph.names.items() if address == cell.address)
    found: list[Cell] = [graph.cells[graph.names[name]] for name in names if name in graph.names]
    found += [each for each in graph.cells.values() if identity(each) == identity(cell)]
    if not found:
        hint = "Compare a cell that both editions have, with --cell."
        raise InputError(Problem(f"{titled(cell)} is not in {earlier.edition.label}", hint=hint))
    return found[0]


def _number(result: Result, cell: Cell, side: str) -> Decimal:
    value: Value = result[cell.address]
    if not isinstance(value, Decimal):
        message = f"{titled(cell)} has no value in the filing {side}, so it has no change"
        hint = "`rbc explain` says why it has none. To compare another cell, give --cell."
        raise InputError(Problem(message, result.filing.place, hint))
    return value
