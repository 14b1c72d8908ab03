"""What a report is made of. All text here is plain: each rendering escapes it in its own way."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DISCLAIMER = "rbcspec is not NAIC filing software, and is not endorsed by the NAIC."


@dataclass(frozen=True, slots=True)
class Text:
    text: str
    style: Literal["body", "heading", "alert", "note", "bullet"] = "body"


@dataclass(frozen=True, slots=True)
class KeyFigures:
    """Side by side, each a caption and its value."""

    figures: Sequence[tuple[str, str]]


@dataclass(frozen=True, slots=True)
class Table:
    """The first row is the headings, and `bold` numbers the totals.

    `align` has a sign for each column: < for words, > for figures, . for a reference in grey, and
    # for a digest.
    """

    rows: Sequence[Sequence[str]]
    align: str
    bold: Collection[int] = ()

    @classmethod
    def of(cls, rows: Sequence[Sequence[str]], align: str, bold: Collection[int] = ()) -> Table:
        """Without the columns that have nothing in them."""
        kept = [i for i in range(len(align)) if any(row[i] for row in rows[1:])]
        return cls([[row[i] for i in kept] for row in rows], "".join(align[i] for i in kept), bold)


@dataclass(frozen=True, slots=True)
class Picture:
    figure: Figure
    description: str


Block = Text | KeyFigures | Table | Picture


@dataclass(frozen=True, slots=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True, slots=True)
class Document:
    """`mark` stands on every page of an estimate or a what-if."""

    title: str
    subtitle: str
    mark: str
    footer: str
    sections: Sequence[Section]
