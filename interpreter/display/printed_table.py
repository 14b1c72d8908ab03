"""A table for a person to read, as HTML or plain text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from html import escape

from ..errors import printable
from ..model.values import Unit, shown_change
from ..support.plain_text import table

_MOST_ROWS, _MOST_NOTES = 30, 6
_SIDES = {"<": "left", ">": "right"}


@dataclass(frozen=True, slots=True)
class Table:
    """`align` has < or > for each column. A row that is one string runs across them all."""

    title: str
    rows: Sequence[Sequence[str] | str]
    align: str
    notes: Sequence[str] = ()
    headed: bool = True  # whether the first row is the headings

    def lines(self) -> list[str]:
        """The title and every row, for a console."""
        return [printable(self.title), *table(self.rows, self.align, "  ")]

    def _shortened(self) -> Table:
        """With no more rows and notes than suit a notebook."""
        count, notes = len(self.rows) - 1, list(self.notes[:_MOST_NOTES])
        if self.notes[_MOST_NOTES:]:
            notes.append(f"print() gives {len(self.notes) - _MOST_NOTES:,} more.")
        if count > _MOST_ROWS:
            notes.insert(0, f"The first {_MOST_ROWS} of {count:,} rows. to_pandas() has all.")
        return replace(self, rows=self.rows[: _MOST_ROWS + 1], notes=notes)

    def html(self, whole: bool = False) -> str:
        shown = self if whole else self._shortened()
        head = "".join(self._row(row, "th") for row in shown.rows[: self.headed])
        body = "".join(self._row(row, "td") for row in shown.rows[self.headed :] if row)
        listed = "".join(f"<li>{_text(note)}</li>" for note in shown.notes)
        # The classes keep a notebook from reading the text between two dollar signs as TeX.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            + (f"<p><b>{_text(self.title)}</b></p>" if self.title else "")
            + f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
            + (f'<ul style="font-size:90%">{listed}</ul>' if listed else "")
            + "</div>"
        )

    def _row(self, row: Sequence[str] | str, tag: str) -> str:
        if isinstance(row, str):
            across = f'colspan="{len(self.align)}" style="text-align:left"'
            return f"<tr><th {across}>{_text(row)}</th></tr>"
        cells = (
            f'<{tag} style="text-align:{_SIDES[side]}">{_text(text)}</{tag}>'
            for text, side in zip(row, self.align, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"


def signed(change: Decimal | None, unit: Unit) -> str:
    return "" if change is None else f"{'+' if change > 0 else ''}{shown_change(change, unit)}"


def _text(text: str) -> str:
    return escape(printable(text))
