"""Headings that are printed on several rows, as `Fair` above `Value`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...model.columns import NUMBER_TYPES
from ..headers import Header
from ..layouts import Layout
from ..numbers import is_number, quoted
from .headings import Wanted, heading_key

_MOST_ROWS_ABOVE = 3
# With fewer cells, and none that completes a heading, a row is taken for a title.
_FEWEST_CELLS = 3


def with_whole_headings(layout: Layout, wanted: Wanted) -> tuple[Layout, list[str]]:
    """The layout with each heading joined to the words above it, and any warnings.

    A heading stays as it is where the whole means nothing, as under the title of a group.
    """
    header = layout.header
    above = list(_rows_above(header))
    stacks = [_readings(text, i, above) for i, text in enumerate(header.headings)]
    refused = {heading_key(text) for each in wanted.fields for text in each.never}

    def fields_of(text: str) -> set[str]:
        return set(wanted.candidates([text]))

    known = [
        next((text for text in stack[:-1] if fields_of(text) or heading_key(text) in refused), "")
        for stack in stacks
    ]
    if not any(known) and not any(sum(map(bool, row)) >= _FEWEST_CELLS for row in above[:1]):
        return layout, []
    whole = [text or stack[0] for text, stack in zip(known, stacks, strict=True)]
    found = set(wanted.candidates(whole))
    amounts = {each.name for each in wanted.fields if each.type in NUMBER_TYPES}
    warnings = []
    for i, text in enumerate(header.headings):
        if not known[i] and (fields := fields_of(text) - found):
            if fields & amounts:
                warnings.append(
                    f"The heading {quoted(text)} was read as the {min(fields & amounts)}, "
                    f"but with the words above it, it is {quoted(whole[i])}."
                )
            whole[i] = text
    # As a title, the last row of headings is passed over where a later page repeats it.
    titles = (*header.titles, (header.row, header.headings))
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


def _readings(heading: str, position: int, above: Sequence[Sequence[str]]) -> list[str]:
    """The heading with all the words above it, then with fewer, and last by itself."""
    readings = [heading]
    for cells in above:
        # A cell that is merged down the rows repeats its text.
        if position < len(cells) and not readings[0].startswith(cells[position]):
            readings.insert(0, f"{cells[position]} {readings[0]}".strip())
    return readings
