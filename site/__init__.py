"""Blanks, workbooks and the documentation site. docs/blanks.md and docs/site.md describe them."""

from .blanks.formats import render_blank
from .pages.building import build_site

__all__ = ["build_site", "render_blank"]
