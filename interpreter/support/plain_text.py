"""Plain-text tables and wrapped text, the same in any console and through a pipe."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from ..errors import printable

WIDTH = 100


def table(rows: Sequence[Sequence[str] | str], align: str, indent: str = "") -> list[str]:
    """`align` has < or > for each column. A row that is one string runs across them all."""
    cells = [row for row in rows if not isinstance(row, str)]
    widths = [max((len(row[i]) for row in cells), default=0) for i in range(len(align))]

    def laid_out(row: Sequence[str]) -> str:
        parts = zip(row, align, widths, strict=True)
        return "  ".join(f"{text:{side}{width}}" for text, side, width in parts if width)

    return [printable(indent + (r if isinstance(r, str) else laid_out(r))).rstrip() for r in rows]


def wrapped(text: str, first: str = "", rest: str | None = None) -> list[str]:
    rest = " " * len(first) if rest is None else rest
    return textwrap.wrap(
        printable(text),
        max(WIDTH, len(first) + 60),
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Sequence[str], most: int = 10) -> str:
    more = len(items) - most
    return ", ".join(items[:most]) + (f" and {more:,} more" if more > 0 else "")


def bulleted(heading: str, texts: Sequence[str]) -> list[str]:
    return ["", heading, *(row for text in texts for row in wrapped(text, "  - "))] if texts else []
