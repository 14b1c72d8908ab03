"""The blank as one HTML file that needs nothing else."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from markupsafe import Markup

from rbcspec.model.book import Line

from .contents import Blank
from .markup import ASSETS, render
from .references import Fragment


@dataclass(frozen=True)
class View:
    """How form.html links a blank that stands alone. The site's own view extends this."""

    blank: Blank
    live: ClassVar[bool] = False

    def anchor(self, line: Line) -> str:
        return f"{line.page}-line-{line.number}"

    def row(self, line: Line) -> str:
        return f"#{self.anchor(line)}"

    def details(self, line: Line) -> str:
        return ""

    def instructions(self, line: Line) -> str:
        return ""

    def named(self, name: str) -> str:
        return f"#{name}" if name in self.blank.forms else ""

    def href(self, words: Fragment) -> str:
        line = self.blank.edition.book.lines.get(words.line)
        return self.row(line) if line else self.named(words.name)


def html_blank(blank: Blank) -> str:
    styles = ((ASSETS / name).read_text("utf-8") for name in ("form.css", "paper.css"))
    return render("blank.html", view=View(blank), styles=Markup("\n".join(styles)))
