"""Headings that are printed on several rows, as `Fair` above `Value`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from ...model.columns import NUMBER_TYPES
from ..headers import Header
from ..layouts import Layout
from ..numbers import is_number, quoted
from .headings import Wanted, heading_key

_MOST_ROWS_ABOVE = 3
# A row that starts at the left with fewer cells, and completes no heading, is a title.
_FEWEST_CELLS = 3


def with_whole_headings(layout: Layout, wanted: Wanted) -> tuple[Layout, list[str]]:
    """The layout with each heading joined to the words above and below, and any warnings.

    A heading stays as it is where the whole means nothing, as under the title of a group.
    """
    header = layout.header
    above, below = list(_rows_above(header)), _row_below(layout, wanted)
    stacks = [_readings(text, i, above, below) for i, text in enumerate(header.headings)]
    known = [next((text for text in stack[:-1] if _is_known(text, wanted)), "") for stack in stacks]
    spread = any(not row[0] or sum(map(bool, row)) >= _FEWEST_CELLS for row in above[:1])
    if not (any(known) or spread or below):
        return layout, []
    whole = [text or stack[0] for text, stack in zip(known, stacks, strict=True)]
    found = set(wanted.candidates(whole))
    amounts = {each.name for each in wanted.fields if each.type in NUMBER_TYPES}
    warnings = []
    for i, text in enumerate(header.headings):
        if not known[i] and (fields := wanted.candidates([text]).keys() - found):
            if fields & amounts:
                warnings.append(
                    f"The heading {quoted(text)} was read as the {min(fields & amounts)}, "
                    f"but on all its rows it is {quoted(whole[i])}."
                )
            whole[i] = text
    # As titles, these rows are passed over, also where a later page repeats them.
    own = ((header.row, header.headings), (header.row + 1, below))
    titles = (*header.titles, *(each for each in own if each[1]))
    return replace(layout, header=replace(header, headings=tuple(whole), titles=titles)), warnings


def _rows_above(header: Header) -> Iterator[Sequence[str]]:
    """From the nearest up, while they could be headings."""
    nearest = reversed(header.titles[-_MOST_ROWS_ABOVE:])
    for distance, (row, cells) in enumerate(nearest, 1):
        labelled = any(is_number(text) or text.endswith(":") for text in cells)
        if row != header.row - distance or labelled or not any(cells[1:]):
            return
        # pandas gives such a name to each empty cell of its first row.
        yield ["" if text.startswith("Unnamed: ") else text for text in cells]


def _row_below(layout: Layout, wanted: Wanted) -> tuple[str, ...]:
    """Its words, if they complete a heading, or stand only under columns that are not read."""
    header = layout.header
    rows = islice(layout.records(0), header.row + 1)
    cells = tuple(text.strip() for row, fields in rows if row == header.row + 1 for text in fields)
    if any(map(str.isdigit, "".join(cells))) or not any(cells[1:]):
        return ()
    pairs = [
        (upper, lower)
        for upper, lower in zip(header.headings, cells, strict=False)
        if lower != upper and heading_key(lower).strip("%#")
    ]
    completes = any(upper and _is_known(f"{upper} {lower}", wanted) for upper, lower in pairs)
    unread = len(pairs) > 1 and not wanted.candidates([upper for upper, _ in pairs])
    return cells if completes or unread else ()


def _is_known(heading: str, wanted: Wanted) -> bool:
    refused = (heading_key(text) for each in wanted.fields for text in each.never)
    return bool(wanted.candidates([heading])) or heading_key(heading) in refused


def _readings(
    heading: str, position: int, above: Sequence[Sequence[str]], below: Sequence[str]
) -> list[str]:
    """The heading with all the words around it, then with fewer, and last by itself."""
    readings = [heading]
    # A cell that is merged down the rows repeats its text.
    for cells in above:
        if position < len(cells) and not readings[0].startswith(cells[position]):
            readings.insert(0, f"{cells[position]} {readings[0]}".strip())
    if position < len(below) and not heading.endswith(below[position]):
        readings[:0] = [f"{text} {below[position]}".strip() for text in readings]
    return readings
