"""Blanks, workbooks and the documentation site. docs/blanks.md and docs/site.md describe them."""

from rbcspec.site.blanks import render_blank
from rbcspec.site.building import build_site

__all__ = ["build_site", "render_blank"]
