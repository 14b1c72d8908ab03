"""The packaged example filings, carried to each edition of their formula."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from pathlib import Path

from rbcspec.authoring.carrying import carry
from rbcspec.edition import Edition
from rbcspec.errors import RbcError
from rbcspec.loading import load
from rbcspec.model.filing import Entry, Filing
from rbcspec.model.values import plain
from rbcspec.reading.filings.formats import read_filing
from rbcspec.result import Result
from rbcspec.support.plain_text import counted


@dataclass(frozen=True, slots=True, eq=False)
class Example:
    """`origin` is the edition that the filing was written for."""

    result: Result
    origin: str
    lost: int = 0

    def as_dict(self) -> dict[str, object]:
        result, notes = self.result, []
        if self.origin != result.edition.label:
            gap = f" {counted(self.lost, 'amount')} had no place to go." if self.lost else ""
            notes.append(f"This example was written for {self.origin}, and carried over.{gap}")
        entries = {
            address: f"{Decimal(plain(value) or 0):,f}"
            if isinstance(value, Decimal)
            else plain(value)
            for address, value in result.entries.inputs.items()
        }
        heading = {"company": result.company, "code": result.code}
        filing = {**heading, "kinds": sorted(result.entries.kinds), "entries": entries}
        return {"filing": filing, "notes": notes}


def packaged_folder(name: str) -> Path:
    """docs or examples. Each stands beside this package, installed or in a checkout."""
    return Path(__file__).parents[2] / name


def examples_for(editions: Sequence[Edition]) -> dict[Edition, list[Example]]:
    found: dict[Edition, list[Example]] = {edition: [] for edition in editions}
    loaded = {edition.label: edition for edition in editions if not edition.own_files}
    for filing in _filings():
        origin = filing.edition or ""
        with suppress(RbcError):
            if origin not in loaded:
                loaded[origin] = load(origin)
            known = [_evaluated(filing, loaded[origin])]
            # Nearest first, so that each is one step from an edition already done.
            for edition in sorted(editions, key=lambda e: _distance(e, loaded[origin])):
                nearest = min(known, key=lambda each: _distance(each.result.edition, edition))
                with suppress(RbcError):  # It belongs to another formula.
                    known.append(_carried(nearest, edition))
                    found[edition].append(known[-1])
    return found


def _filings() -> Iterator[Filing]:
    for path in sorted(packaged_folder("examples").iterdir()):
        if path.suffix in (".csv", ".json", ".toml"):
            with suppress(RbcError):  # Other kinds of table are kept there too.
                if (filing := read_filing(path)).edition and filing.company:
                    yield filing


def _distance(one: Edition, other: Edition) -> int:
    ours, theirs = ({layer.name for layer in each.book.layers} for each in (one, other))
    return len(ours ^ theirs)


@lru_cache(maxsize=32)
def _evaluated(filing: Filing, edition: Edition) -> Example:
    return Example(edition.evaluate(filing), filing.edition or "")


# The preview asks again after each edit, when most editions are the same objects as before.
@lru_cache(maxsize=256)
def _carried(example: Example, edition: Edition) -> Example:
    result = example.result
    if result.edition is edition:
        return example
    values = {**result.entries.inputs, **dict.fromkeys(result.entries.kinds, True)}
    entries = tuple(Entry(address, value) for address, value in values.items())
    filing = Filing(entries, result.edition.label, result.company, result.code)
    carried = carry(filing, result.edition, edition)
    lost = sum(remark.kind == "dropped" for step in carried.steps for remark in step.remarks)
    return Example(carried.after, example.origin, example.lost + lost)
