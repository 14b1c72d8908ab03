"""The audit trail: a CSV file with each row's category and the reason for it."""

from __future__ import annotations

import csv
from collections.abc import Generator, Iterable
from dataclasses import fields
from pathlib import Path

from ..errors import printable
from ..support.saving import csv_text
from .assessment import cents
from .sorting import Decision

_ANSWERS = {True: "yes", False: "no", None: ""}


def recorded(decisions: Iterable[Decision], path: Path) -> Generator[Decision, None, None]:
    """Pass the decisions on, writing each as it goes by."""
    # Excel reads a CSV file as UTF-8 only when it starts with a byte-order mark.
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as stream:
        write = csv.writer(stream, lineterminator="\n").writerow
        write(field.name for field in fields(Decision))
        for each in decisions:
            write(
                (
                    each.row,
                    csv_text(printable(each.id)),
                    each.business,
                    each.product,
                    each.basis,
                    _ANSWERS[each.affiliated],
                    "" if each.in_force is None else f"{each.in_force:f}",
                    "" if each.reserves is None else f"{each.reserves:f}",
                    f"{each.net_amount_at_risk:f}",
                    each.category,
                    each.line,
                    _ANSWERS[each.by_default],
                    "" if each.minimum_margin is None else cents(each.minimum_margin),
                    "" if each.margin_available is None else cents(each.margin_available),
                    printable(each.reason),
                )
            )
            yield each
