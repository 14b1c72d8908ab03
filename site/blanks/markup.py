"""Templates and prose. Whatever a spec file or a filing says comes out as text."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markdown_it import MarkdownIt
from markupsafe import Markup

from rbcspec.backends.text import source_text
from rbcspec.errors import printable
from rbcspec.model.book import Book
from rbcspec.model.formula import Prose

from . import layout
from .references import Fragment, Marks, Phrase

ASSETS = Path(__file__).parents[1] / "assets"

# The address that some words link to, or "" for none.
Href = Callable[[Fragment], str]

_SPECIAL = re.compile(r"""[&<>"'`~*_\[\]{}\\#|]""")
_NAMED = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
_TAG = re.compile(r"(<[^>]*>)")


def escaped(text: str) -> Markup:
    """Text that means nothing to HTML or to Markdown."""
    return Markup(_SPECIAL.sub(lambda m: _NAMED.get(m[0]) or f"&#{ord(m[0])};", printable(text)))


def _finalize(value: object) -> object:
    return escaped(value) if isinstance(value, str) and not isinstance(value, Markup) else value


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parents[1] / "templates"),
        autoescape=True,
        finalize=_finalize,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.filters["linked"] = linked
    environment.globals.update(layout=layout, source_text=source_text)
    return environment


def render(template: str, **context: Any) -> str:
    return _environment().get_template(template).render(context)


def _anchor(html: str, address: str) -> str:
    return f'<a href="{address}">{html}</a>' if address else html


def linked(phrase: Phrase, href: Href) -> Markup:
    return Markup("".join(_anchor(escaped(words.text), href(words)) for words in phrase))


@cache
def _markdown() -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    parser.validateLink = lambda url: url.startswith(("https://", "http://"))  # type: ignore[method-assign]
    return parser


def prose_blocks(book: Book, prose: Prose, page: str, href: Href) -> list[Markup]:
    """Each paragraph, list or table as one line of HTML, which Markdown will leave alone."""
    marks, parser = Marks(), _markdown()
    tokens = parser.parse(marks.prose(book, prose, page))
    blocks, start = [], 0
    for end, token in enumerate(tokens, 1):
        if token.level == 0 and token.nesting < 1:
            html = parser.renderer.render(tokens[start:end], parser.options, {}).strip()
            html = "".join(
                piece
                if piece.startswith("<")
                else "".join(_anchor(words.text, href(words)) for words in marks.split(piece))
                for piece in _TAG.split(html)
            )
            blocks.append(Markup(html.replace("\n", "&#10;" if "<pre>" in html else " ")))
            start = end
    return blocks
