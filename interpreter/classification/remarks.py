"""What there is to say of a classified table: notes of what was assumed, and warnings."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from decimal import Decimal, localcontext

import numpy as np

from ..reading.columns.notes import rows_named
from ..reading.numbers import quoted
from ..support.arithmetic import DISPLAY
from .calculating import Cohorts
from .cohorts import CohortTable
from .extracts import SMALLEST_USUAL_FACE, like_a_count, too_small
from .outcome import Netted, cents, percent
from .scheme import CATEGORIES, TESTS, Scheme, Test, Total
from .sizes import Size


def margins_tested(cohorts: Cohorts, scheme: Scheme) -> list[Test]:
    """The tests that compared some row's margin with the minimum."""
    reached = np.flatnonzero(~cohorts["minimum_margin"].rows_with(None))
    names = set(cohorts["test"].take(reached).values)
    return [test for test in scheme.tests if test.name in names]


def sizes_used(
    cohorts: Cohorts, tested: list[Test], known: Mapping[Total, Size]
) -> dict[Total, Size]:
    from_rows = cohorts.by_name(CATEGORIES, "size")
    return {r.total: known.get(r.total) or Size(from_rows[r.passes.name], "rows") for r in tested}


def minimums(cohorts: Cohorts, tested: list[Test], sizes: Mapping[Total, Size]) -> list[str]:
    per_1000, notes = cohorts.by_name(TESTS, "minimum_per_1000"), []
    for total, size in sizes.items():
        own = (test for test in tested if test.total is total)
        with localcontext(DISPLAY):
            each = ", ".join(
                f"{cents(per_1000[r.name])} for {r.product or r.business}" for r in own
            )
        notes.append(f"{total.caption}: at {size}, the minimum margin per 1,000 at risk is {each}.")
    return notes


def remarks(
    source: CohortTable, cohorts: Cohorts, categories: Mapping[str, Netted], rate: Decimal | None
) -> tuple[list[str], list[str]]:
    """The notes, and the warnings."""
    table, every = source.table, categories.values()
    notes, warnings = list(table.notes), list(table.warnings)
    for message, rows in (*cohorts.warned, *_doubtful_ids(cohorts)):
        first, _, rest = message.removesuffix(".").partition(". ")
        if len(rows):
            warnings.append(f"{first} ({rows_named(table.rows[rows])})." + f" {rest}." * bool(rest))
    if "face" in (face := table.origins[0].heading("in_force")).casefold():
        warnings += (
            f"{quoted(face)} is read as the whole row's amount, and is not multiplied by "
            f"{quoted(count)}. If that is right, name it in_force."
            for count in filter(like_a_count, source.unread)
        )
    gross = sum(abs(float(a)) for c in every for a in (c.direct, c.ceded, c.assumed))
    if 0 < gross < SMALLEST_USUAL_FACE * len(table):
        warnings += too_small(source.file, "The average row has an amount at risk")
    if rate is not None and cohorts.having("discounted", True).any():
        notes.append(f"Yearly margins were discounted at {percent(rate)}, from each year's end.")
    if cohorts.having("ceded_sign", "negative").any():
        notes.append("Amounts ceded are written as negative numbers. Each was deducted once.")
    if not table.has("affiliated") and any(c.ceded or c.assumed for c in every):
        notes.append("There is no affiliated column, so all reinsurance is with non-affiliates.")
    if source.unread:
        unread = f"These columns were not read: {', '.join(map(quoted, source.unread))}."
        if any(each.defaulted for each in every):
            warnings.append(f"{unread} Some rows count as not assessed; is their assessment there?")
        else:
            notes.append(unread)
    return notes, warnings


def _doubtful_ids(cohorts: Cohorts) -> Iterator[tuple[str, np.ndarray]]:
    table = cohorts.table
    ids, basis = table.columns["id"], table.columns["basis"]
    repeated = ids.codes > 0
    pairs = ids.codes.astype(np.int64) * len(basis.values) + basis.codes
    repeated[np.unique(pairs, return_index=True)[1]] = False
    said = "The same id and basis appear on an earlier row. Every row was counted."
    yield said, np.flatnonzero(repeated)
    if table.origins[0].positions.get("id"):  # The reader looks at the first column itself.
        commented = np.array([str(each).startswith("# ") for each in ids.values])[ids.codes]
        said = "The id starts with #, but the row holds amounts, so it was counted."
        yield said, np.flatnonzero(commented)
