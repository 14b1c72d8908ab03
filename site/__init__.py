"""Blanks, workbooks and the documentation site. docs/blanks.md and docs/site.md describe them."""

from rbcspec.site.blanks import render_blank

__all__ = ["render_blank"]
