"""Addresses within the site, each relative to the page that is being written."""

from __future__ import annotations

import posixpath
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

from markupsafe import Markup

from rbcspec.model.book import Bands, Factor, Line, Matrix, NamedFormula, Table
from rbcspec.model.records import AboutRows, Member

from ..blanks.html import View
from ..blanks.markup import escaped
from .catalogue import Listed


@lru_cache(maxsize=4096)
def relative(path: str, here: str) -> str:
    """Paths start at the top of the site."""
    return posixpath.relpath(f"/{path}", posixpath.dirname(f"/{here}"))


def markdown_link(text: str, address: str) -> Markup:
    """A link that MkDocs checks, which it does not do for one in HTML."""
    path, mark, anchor = address.partition("#")
    return Markup(f"[{escaped(text)}]({path.removesuffix('.html')}.md{mark}{anchor})")


@dataclass(frozen=True)
class Links(View):
    """Links from the page at `here` into one edition."""

    listed: Listed
    here: str
    live: ClassVar[bool] = True

    @classmethod
    def into(cls, listed: Listed, here: str) -> Links:
        return cls(listed.blank, listed, here)

    def file(self, name: str) -> str:
        return relative(f"{self.listed.folder}/{name}", self.here)

    def page(self, code: str, part: str = "index") -> str:
        return self.file(f"{code}/{part}.html")

    def anchor(self, line: Line) -> str:
        return f"line-{line.number}"

    def row(self, line: Line) -> str:
        return f"{self.page(line.page)}#{self.anchor(line)}"

    def details(self, line: Line) -> str:
        return f"{self.page(line.page, 'lines')}#{self.anchor(line)}"

    def instructions(self, line: Line | Member) -> str:
        anchor = self.listed.passages.get((line.page, line.passage))
        return self.page(line.page, "instructions") + (f"#{anchor}" if anchor else "")

    def named(self, name: str) -> str:
        if name in self.blank.forms:
            return self.page(name)
        definitions, whole = self.blank.edition.book.definitions, name.partition(".")[0]
        if isinstance(definitions.get(whole), Bands | Matrix):  # Their rates have no row each.
            name = whole
        if isinstance(definitions.get(name), AboutRows):
            return f"{self.file('records.html')}#factor-{name}"
        known = isinstance(definitions.get(name), Factor | Bands | Matrix | Table | NamedFormula)
        return f"{self.file('factors.html')}#factor-{name}" if known else ""
