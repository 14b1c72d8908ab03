"""A report as one HTML file that needs nothing else."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Iterable, Iterator
from html import escape
from itertools import groupby
from pathlib import Path

from ..display.charts import chart_bytes
from ..errors import printable
from .blocks import Block, Document, KeyFigures, Picture, Table, Text

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_COLUMNS = {"<": "words", ">": "figure", ".": "reference", "#": "digest"}


def html_report(document: Document) -> str:
    lines = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        _tag("title", f"{document.title}: {document.subtitle}"),
        f"<style>\n{Path(__file__).with_name('report.css').read_text('utf-8')}</style>",
        "</head>\n<body>\n<header>",
        *([_tag("p", document.mark, "mark")] if document.mark else []),
        f"{_tag('h1', document.title)}{_tag('p', document.subtitle)}</header>",
    ]
    for section in document.sections:
        lines += ["<section>", _tag("h2", section.title), *_blocks(section.blocks), "</section>"]
    return "\n".join([*lines, _tag("footer", document.footer), "</body>\n</html>\n"])


def _tag(name: str, text: str, style: str = "") -> str:
    opening = f'{name} class="{style}"' if style else name
    return f"<{opening}>{escape(printable(text))}</{name}>"


def _blocks(blocks: Iterable[Block]) -> Iterator[str]:
    for is_list, run in groupby(blocks, lambda b: isinstance(b, Text) and b.style == "bullet"):
        html = "\n".join(map(_block, run))
        yield f"<ul>{html}</ul>" if is_list else html


def _block(block: Block) -> str:
    match block:
        case Text(text, style):
            return _tag({"heading": "h3", "bullet": "li"}.get(style, "p"), text, style)
        case KeyFigures(figures):
            each = (f"<div>{_tag('dt', name)}{_tag('dd', value)}</div>" for name, value in figures)
            return f"<dl>{''.join(each)}</dl>"
        case Picture(figure, description):
            data = b64encode(chart_bytes(figure, "svg")).decode()
            return f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{data}">'
        case Table():
            head, *body = (_row(block, number) for number in range(len(block.rows)))
            rows = "\n".join(body)
            table = f"<table><thead>{head}</thead><tbody>\n{rows}</tbody></table>"
            return f'<div class="table">{table}</div>'


def _row(table: Table, number: int) -> str:
    cells = zip(table.rows[number], table.align, strict=True)
    inside = "".join(_tag("td" if number else "th", text, _COLUMNS[side]) for text, side in cells)
    return f'<tr class="total">{inside}</tr>' if number in table.bold else f"<tr>{inside}</tr>"
