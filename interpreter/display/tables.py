"""A short table for a person to read, as HTML or plain text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from html import escape

from ..errors import printable
from ..model.values import Unit, shown_change
from ..support.plain_text import table

_MOST_ROWS, _MOST_NOTES = 30, 6
_SIDES = {"<": "left", ">": "right"}


@dataclass(frozen=True, slots=True)
class Table:
    """The first row is the headings. `align` has < or > for each column."""

    title: str
    rows: Sequence[Sequence[str]]
    align: str
    notes: Sequence[str] = ()

    def lines(self) -> list[str]:
        """The title and every row, for a console."""
        return [printable(self.title), *table(self.rows, self.align, "  ")]

    def html(self) -> str:
        headings, *rows = self.rows
        notes = list(self.notes[:_MOST_NOTES])
        if self.notes[_MOST_NOTES:]:
            notes.append(f"print() gives {len(self.notes) - _MOST_NOTES:,} more.")
        if rows[_MOST_ROWS:]:
            notes.insert(0, f"The first {_MOST_ROWS} of {len(rows):,} rows. to_pandas() has all.")
        body = "".join(self._row(row, "td") for row in rows[:_MOST_ROWS])
        listed = "".join(f"<li>{_text(note)}</li>" for note in notes)
        # The classes keep a notebook from reading the text between two dollar signs as TeX.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{_text(self.title)}</b></p>'
            f"<table><thead>{self._row(headings, 'th')}</thead><tbody>{body}</tbody></table>"
            + (f'<ul style="font-size:90%">{listed}</ul>' if listed else "")
            + "</div>"
        )

    def _row(self, row: Sequence[str], tag: str) -> str:
        cells = (
            f'<{tag} style="text-align:{_SIDES[side]}">{_text(text)}</{tag}>'
            for text, side in zip(row, self.align, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"


def signed(change: Decimal | None, unit: Unit) -> str:
    return "" if change is None else f"{'+' if change > 0 else ''}{shown_change(change, unit)}"


def _text(text: str) -> str:
    return escape(printable(text))
