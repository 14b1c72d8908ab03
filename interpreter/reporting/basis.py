"""A report's last sections: what it assumes, what is unconfirmed, and what made it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..calculation.estimates import still_assumed
from ..result import Result
from ..support.plain_text import counted
from ..support.provenance import Provenance
from .blocks import Block, Table, Text
from .wording import exact, line_of

# A table of records can raise a warning for each row. Anything else raises far fewer.
_MOST = 200


def bullets(texts: Sequence[str], made: Provenance) -> Iterator[Block]:
    for text in texts[:_MOST]:
        yield Text(made.without_folders(text), "bullet")
    if texts[_MOST:]:
        yield Text(f"There are {len(texts) - _MOST:,} more, which `rbc evaluate` prints.", "bullet")


def blank_notes(result: Result) -> list[str]:
    return ["An amount that the filing leaves blank counts as zero."] * bool(result.blank)


def estimate_blocks(result: Result) -> Iterator[Block]:
    """What a filing that was made from an annual statement still assumes."""
    graph, rows = result.edition.graph, [("What the statement does not say", "Where", "Assumed")]
    for item, address in still_assumed(graph, result.estimate, result.inputs).items():
        if cell := graph.cells.get(address):
            value = "left out" if result.is_blank(address) else exact(result[address], cell.unit)
            rows.append((cell.line.caption, line_of(result, cell), value))
        else:
            rows.append((item, "", ""))
    yield from [Table.of(rows, "<.>")] if rows[1:] else []


def unconfirmed_blocks(result: Result) -> Iterator[Block]:
    factors = [result.edition.graph.factors[name] for name in result.unconfirmed()]
    if not factors:
        return
    yield Text(
        f"These figures rest on {counted(len(factors), 'factor')} that rbcspec has not confirmed "
        "in a publication. Check them against the instructions before relying on the result."
    )
    cells = [(each.caption or each.name, each.number.text) for each in factors]
    half = (len(cells) + 1) // 2
    pairs = zip(cells[:half], [*cells[half:], ("", "")], strict=False)
    rows = [("Factor", "Value", "Factor", "Value"), *((*a, *b) for a, b in pairs)]
    yield Table.of(rows, "<><>")


def provenance_blocks(made: Provenance) -> Iterator[Block]:
    (release, date), *digests = made.rows()
    yield Text(
        f"{release} on {date}. A digest changes with any change to its file or formula, so these "
        "show whether another copy is the same."
    )
    rows = ((what, digest.rpartition(" ")[2]) for what, digest in digests)
    yield Table.of([("", "Digest (SHA-256)"), *rows], "<#")
