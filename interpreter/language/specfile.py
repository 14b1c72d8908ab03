"""One spec file: its header, and its statements each with the context it was written in."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from ..errors import Problem
from ..model.book import Citation, Passage
from ..model.formula import Prose
from .statement import Statement


@dataclass(frozen=True, slots=True)
class Item:
    """A statement, with the page, passage, section and citation that hold where it stands."""

    statement: Statement
    page: str = ""
    passage: str = ""
    section: str | None = None
    citation: Citation = Citation()  # noqa: RUF009
    added: bool = False


@dataclass(frozen=True, slots=True)
class Body:
    items: tuple[Item, ...]
    passages: tuple[tuple[str, Passage], ...]
    reason: Prose
    problems: tuple[Problem, ...]


@dataclass(frozen=True, eq=False)
class SpecFile:
    """Only the header is parsed at first: an edition reads the bodies of just its own files.

    A proposal that is a folder is one of these, with the names of its other files as `parts`.
    A `loose` file has statements, but by itself belongs to no page or proposal.
    `digest` is of its text, whatever its name, encoding and line ends.
    """

    file: str
    proposal: Statement | None
    editions: tuple[Statement, ...]
    pages: tuple[Statement, ...]
    problems: tuple[Problem, ...]
    read_body: Callable[[], Body]
    parts: tuple[str, ...] = ()
    loose: bool = False
    digest: str = ""

    @cached_property
    def body(self) -> Body:
        return self.read_body()
