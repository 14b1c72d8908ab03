"""Colouring the manual's rbc blocks, with the classes that the theme styles for Pygments."""

from __future__ import annotations

import re
from functools import cache

from markdown_it import MarkdownIt

from rbcspec.language.parser import grammar

from ..blanks.markup import escaped

_INNER = re.compile(r"(?<=^```rbc\n)(.*?)(?=^```$)", re.MULTILINE | re.DOTALL)


@cache
def _tokens() -> re.Pattern[str]:
    """Each group is named for its class. The keywords are the grammar's own."""
    quoted = re.findall(r'"([a-z]+)"', grammar())
    patterns = " ".join(re.findall(r"^\w+\.2: /(.*)/i?$", grammar(), re.MULTILINE))
    words = {*quoted, "greatest", *re.findall(r"[a-z]{2,}", re.sub(r"\\.|\[.*?\]", " ", patterns))}
    return re.compile(
        r'(?P<s>"[^"\n]*"|“[^”\n]*”)|(?P<c1>#.*)'
        r"|(?P<nf>\b(?:L|C|Line ?|Column ?)\([0-9][0-9.a-z]*\)|\b[A-Z]{2,}[0-9][A-Z0-9-]*)"
        rf"|(?<![\w.-])(?:(?P<k>{'|'.join(sorted(words))})"
        r"|(?P<m>[-$]*[0-9](?:[0-9_]|[.,][0-9])*%?))(?![\w-]|\.\w)"
    )


def _coloured(code: str) -> str:
    pieces, start = [], 0
    for found in _tokens().finditer(code):
        span = f'<span class="{found.lastgroup}">{_text(found[0])}</span>'
        pieces += [_text(code[start : found.start()]), span]
        start = found.end()
    return "".join([*pieces, _text(code[start:])])


def _text(code: str) -> str:
    return "&#10;".join(map(escaped, code.split("\n")))


def highlighted(markdown: str) -> str:
    """Each rbc block, and each block of Markdown that holds one, becomes a line of HTML."""
    lines = markdown.replace("\r\n", "\n").split("\n")
    for token in reversed(MarkdownIt("commonmark").parse(markdown)):
        language = token.info.strip() if token.type == "fence" else ""
        parts = ["", token.content] if language == "rbc" else []
        parts = _INNER.split(token.content) if language == "markdown" else parts
        if token.map and len(parts) > 1:
            code = "".join((_coloured if i % 2 else _text)(part) for i, part in enumerate(parts))
            start, end = token.map
            indent = lines[start].partition(token.markup)[0]
            lines[start:end] = [
                f'{indent}<div class="highlight"><pre><code>{code}</code></pre></div>'
            ]
    return "\n".join(lines)
