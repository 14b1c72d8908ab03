"""What a batch did, counted so that its pieces and files add up."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..calculation.many.chosen_checks import NOT_CHECKED
from ..calculation.many.columns import BadRow
from ..calculation.many.findings import Findings
from ..edition import Edition

_KEPT_BAD_ROWS = 1_000


@dataclass(frozen=True, slots=True)
class BatchReport:
    """`rows` counts every filing, bad or not. `bad_rows` has the first thousand of `bad_count`.

    With cross-checks, `failed_count` rows fail some, `failed_checks` says how many fail each, and
    `check_summary` has a line of words for each.
    """

    edition: Edition
    outputs: tuple[str, ...]
    rows: int = 0
    bad_count: int = 0
    bad_rows: tuple[BadRow, ...] = ()
    notes: tuple[str, ...] = ()
    failed_count: int | None = None
    failed_checks: Mapping[str, int] = field(default_factory=dict, hash=False)
    check_summary: tuple[str, ...] = ()


@dataclass(slots=True)
class Tally:
    rows: int = 0
    bad_count: int = 0
    bad_rows: list[BadRow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)

    def add(self, later: Tally) -> None:
        self.rows += later.rows
        self.bad_count += later.bad_count
        self.bad_rows += later.bad_rows[: _KEPT_BAD_ROWS - len(self.bad_rows)]
        self.notes += later.notes
        self.findings.add(later.findings)

    def report(self, edition: Edition, outputs: tuple[str, ...], checks: bool) -> BatchReport:
        found = self.findings
        names = sorted(found.counts if checks else (), key=lambda n: (-found.counts[n], n))
        # Such a check is named for its line's identity, which is not the number that it has now.
        words = {
            f"{cell.line.id}:{cell.box.column}": (
                f" ({cell.address} does not apply to {edition.book.definitions[kind].caption})"
            )
            for cell in map(edition.graph.cells.__getitem__, edition.graph.inputs)
            if (kind := cell.line.not_for)
        }
        return BatchReport(
            edition,
            outputs,
            self.rows,
            self.bad_count,
            tuple(self.bad_rows),
            (*dict.fromkeys(self.notes), *found.warnings()),
            found.rows if checks else None,
            {name: found.counts[name] for name in names},
            tuple(f"{n}{words.get(n, '')}: {found.where(n)}" for n in names if n != NOT_CHECKED),
        )
