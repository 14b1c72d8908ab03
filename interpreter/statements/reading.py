"""From a statement's PDF to a filing: choose the edition, read, prove, and assume the rest."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..calculation.entries import FilingSource
from ..calculation.estimates import assumes, estimate_note, still_assumed
from ..calculation.from_records import fillable
from ..edition import Edition
from ..errors import InputError, Place, Problem
from ..language.library import open_library
from ..loading import as_proposals, load
from ..model.filing import Entry, Filing
from ..model.values import Value, shown
from ..reading.digests import input_file
from ..reading.options import ReadOptions
from ..result import Result
from ..support.plain_text import listed
from ..support.saving import FilePath
from .declared import Declared, Unknown, declared_in
from .estimate import Estimate
from .finding import Found, Heading, Progress, find_pages, foreign_kind, identify
from .pdf import refusal
from .printed import Amount, Printed, described
from .unknowns import Estimator, fitted


def read_statement(
    path: FilePath,
    supply: FilingSource | None = None,
    *,
    edition: str | None = None,
    proposals: Iterable[FilePath] = (),
    spec_dir: FilePath | None = None,
    options: ReadOptions | None = None,
    progress: Progress | None = None,
    records: Mapping[str, Any] | None = None,
    fields: Mapping[str, Any] | None = None,
) -> Estimate:
    """Estimate a company's RBC from the PDF of its annual statement.

    `supply` is a filing of what you know, read with `options`. It and any `records` replace what
    would be assumed or read. `progress` is called with each page's number, and their count.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a statement is the path of a PDF, not {type(path).__name__}")
    path = Path(path)
    heading = identify(path)
    loaded = load(
        edition or _edition_for(heading.year, spec_dir), as_proposals(proposals), spec_dir
    )
    if not loaded.book.declared:
        hint = "Leave out --edition, and the statement's year will choose one."
        raise InputError(Problem(f"{loaded.label} does not say how a statement is read", hint=hint))
    declared = declared_in(loaded)
    _admit(path, heading, declared)
    given = loaded.evaluate(
        {} if supply is None else supply, options=options, records=records, fields=fields
    )
    found = find_pages(path, heading, declared, progress)
    printed = Printed(declared, found, given.state.factors)
    _require_pages(path, heading, declared, found, printed)
    remarks = [*_remarks(heading, declared, found, printed, loaded), *_unused(given)]
    return _estimate(path, heading, declared, printed, given, remarks)


def _estimate(
    path: Path,
    heading: Heading,
    declared: Declared,
    printed: Printed,
    given: Result,
    remarks: list[str],
) -> Estimate:
    edition = given.edition
    inputs, origins, refused = _read(edition, declared, printed)
    supplied = _supplied(given, inputs)
    for address in supplied:
        place = given.entries.places.get(address)
        was = f", in place of the {shown(inputs[address])} read" if inputs.get(address) else ""
        at = given.provenance.without_folders(f" at {place}") if place else ""
        at = " by records" if address in given.entries.filled else at
        origins[address] = f"Supplied{at}{was}"
    refused += [*given.filled.warnings, *_beside_records(given, inputs)]
    inputs |= supplied
    estimator = Estimator(edition, printed, inputs, edition.graph.names[declared.estimates])
    known = {*supplied, *(each.address for each in declared.unknowns if each.address in inputs)}
    unknowns = (each for each in declared.unknowns if _is_open(each, edition, known))
    assumed, low, high = estimator.estimate(list(filter(estimator.applies, unknowns)))

    entries = [Entry(address, value, origin=origins[address]) for address, value in inputs.items()]
    entries += (
        Entry(each.address, each.value, origin=f"Assumed, as no statement says: {each.caption}")
        for each in assumed
        if each.value is not None
    )
    entries += (Entry(kind, True) for kind in given.entries.kinds)
    marks = [assumes(each.name, each.value) for each in assumed]
    marks += (f"{declared.pages[code].caption} was not wholly read" for code in printed.unread)
    mark = "; ".join([*marks, *printed.unproved])
    files = input_file(path), *given.filing.read
    filing = Filing(
        tuple(entries), edition.label, heading.company, given.code, read=files, estimate=mark
    )
    doubts = [f"{fault}. What was not read counts as zero." for fault in printed.unread.values()]
    doubts += (f"{page}: {detail}." for page, detail in printed.unproved.items())
    return Estimate(
        company=heading.company,
        year=heading.year,
        result=edition.evaluate(filing),
        figure=declared.estimates,
        filed={name: _filed(*printed.value(rule)) for name, rule in declared.filed.items()},
        assumed=tuple(assumed),
        range=(low, high),
        proved=printed.proved,
        doubts=(*doubts, *refused),
        remarks=tuple(remarks),
    )


def _filed(value: Value, used: list[Amount]) -> Decimal | None:
    return value if isinstance(value, Decimal) and all(each.value for each in used) else None


def _edition_for(year: int, spec_dir: FilePath | None) -> str:
    """The first edition that reads this year's statement, or else the nearest year's before it."""
    library, first = open_library(spec_dir), dict[int, str]()
    for name in library.editions:
        recipe = library.recipe((name,))
        items = (item for file in (*recipe.pages, *recipe.proposals) for item in file.body.items)
        clauses = (c for i in items if i.statement.kind == "statement" for c in i.statement.clauses)
        if years := [c.value[1] for c in clauses if c.value[0] == ("for",)]:
            first.setdefault(int(years[-1]), name)
    return first[max((each for each in first if each <= year), default=min(first))]


def _admit(path: Path, heading: Heading, declared: Declared) -> None:
    if kind := foreign_kind(heading.lines, declared):
        raise refusal(path, f"this is {kind}", f"Only {declared.caption} can be read.")
    if heading.year < declared.year:
        message = f"this statement is for {heading.year}, and none before {declared.year} is read"
        raise refusal(path, message, "The same line numbers meant other things in earlier years.")


def _require_pages(
    path: Path,
    heading: Heading,
    declared: Declared,
    found: Found,
    printed: Printed,
) -> None:
    hint, unread = _passed_over(found), printed.unread
    unproved = [f"{page}: {detail}" for page, detail in printed.unproved.items()]
    if not found.rows:
        raise refusal(path, f"this PDF has none of the pages of {declared.caption}", hint)
    if heading.year > declared.year and (unread or unproved):
        lead = f"this statement is for {heading.year}, and does not read as {declared.year}'s does"
        faults = [*unread.values(), *unproved]
        hint = f"A proposal can say how {heading.year}'s pages are read. {hint}".strip()
    else:
        lead = "no estimate can be made, since a page that it needs was not read"
        faults = [fault for code, fault in unread.items() if declared.pages[code].needed]
    if faults:
        raise InputError(Problem(lead, Place(str(path)), "\n".join([*faults, hint]).strip()))


def _passed_over(found: Found) -> str:
    causes = {
        "with no text that can be read, as in a scan or with scrambled fonts": found.unreadable,
        "headed as another statement's, which were left out": found.strangers,
    }
    said = (f"PDF pages {cause}: {listed([*map(str, p)])}." for cause, p in causes.items() if p)
    return " ".join(said)


def _remarks(
    heading: Heading, declared: Declared, found: Found, printed: Printed, edition: Edition
) -> Iterator[str]:
    if heading.year > declared.year:
        yield (
            f"This statement is for {heading.year}. It was read as one for {declared.year}, since "
            f"every caption and tie holds, and calculated under {edition.label}."
        )
    if (printed.unread or found.strangers) and (passed := _passed_over(found)):
        yield passed
    for text, rule in declared.remarks.items():
        holds, used = printed.value(rule)
        if holds and not any(amount.fault for amount in used):
            yield text


def _beside_records(given: Result, read: Mapping[str, Value]) -> Iterator[str]:
    """Records that sort an asset otherwise than the statement does would count it twice."""
    reach = fillable(given.edition.graph, given.records) - given.inputs.keys()
    if kept := listed([address for address, value in read.items() if value and address in reach]):
        yield (
            f"The records have no rows for {kept}, so the statement's amounts stand there. "
            "Supply 0 for any whose assets the records put on another line."
        )


def _unused(given: Result) -> Iterator[str]:
    yield from given.filled.notes
    yield from (note for note in given.filing.notes if note != estimate_note(given.estimate))
    if filed := listed(list(given.entries.filed)):
        yield f"These are calculated, so the figures supplied for them were not used: {filed}."


def _read(
    edition: Edition, declared: Declared, printed: Printed
) -> tuple[dict[str, Value], dict[str, str], list[str]]:
    """The inputs, where each came from, and warnings. One with nothing readable stays blank."""
    inputs: dict[str, Value] = {}
    origins, warnings = {}, []
    for address, rule in declared.reads.items():
        cell = edition.graph.cells[address]
        value, used = printed.value(rule)
        value = fitted(value, cell, rule)
        if value is None or (used and all(amount.fault for amount in used)):
            continue
        origin = described(used) or "the spec"
        if fault := cell.fault(value):
            warnings.append(f"{address} is left blank, since {fault}. It is from {origin}.")
        else:
            inputs[address] = value
            origins[address] = f"Read as {shown(value, cell.unit)} from {origin}"
    return inputs, origins, warnings


def _supplied(given: Result, read: Mapping[str, Value]) -> dict[str, Value]:
    """An estimate may be edited and supplied again. What it still assumes is not known."""
    if not given.filing.estimate:
        return given.inputs
    assumed = still_assumed(given.edition.graph, given.filing.estimate, given.inputs).values()
    return {a: v for a, v in given.inputs.items() if a not in assumed and read.get(a) != v}


def _is_open(unknown: Unknown, edition: Edition, known: set[str]) -> bool:
    """It is settled by its own amount, by the detail of that, or by a total that holds it."""
    settling = edition.graph.upstream([unknown.address, *unknown.settled])
    return known.isdisjoint(settling) and unknown.address not in edition.graph.hidden(known)
