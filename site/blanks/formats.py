"""The blank in each of its formats."""

from __future__ import annotations

from typing import Literal, overload

from rbcspec.edition import Edition
from rbcspec.errors import InputError, require
from rbcspec.result import Result

from .contents import Blank


@overload
def render_blank(source: Edition | Result, format: Literal["html"] = ...) -> str: ...
@overload
def render_blank(source: Edition | Result, format: Literal["pdf", "xlsx"]) -> bytes: ...
@overload
def render_blank(source: Edition | Result, format: str) -> str | bytes: ...
def render_blank(source: Edition | Result, format: str = "html") -> str | bytes:
    """An edition's empty blank, or a result's filled one, as html, pdf or xlsx."""
    if not isinstance(source, Edition | Result):
        raise InputError(f"a blank is made from an edition or a result, not {source!r}")
    blank = Blank(source.edition, source) if isinstance(source, Result) else Blank(source)
    if format == "html":
        from .html import html_blank

        return html_blank(blank)
    if format == "pdf":
        require("reportlab", "pdf")
        from .pdf import pdf_blank

        return pdf_blank(blank)
    if format == "xlsx":
        require("xlsxwriter", "excel")
        from .workbook.writer import workbook_blank

        return workbook_blank(blank)
    raise InputError(f"a blank is written as html, pdf or xlsx, not {format!r}")
