"""What a title or a comment says of a filing: its edition, company, code and scale."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from ...errors import Place
from ..scales import stated_scale
from ..tables import Table
from .builder import FilingBuilder, detail_name, tidy

_LABELLED = re.compile(r"([^:=,;]{1,40})[:=,;](.*)", re.DOTALL)


def read_title(
    builder: FilingBuilder, fields: Sequence[str], delimiter: str | None, place: Place
) -> bool:
    """Take what the row states, and say whether it stated anything."""
    details = list(_details(fields, delimiter))
    for name, text in details:
        if name == "edition":
            builder.set_detail(name, text, place)
        elif text:
            builder.titled[name] = (tidy(text), place)
    if scale := stated_scale(fields):
        builder.set_scale(scale, place)
    return bool(details or scale)


def titled_editions(table: Table, rows: Iterable[tuple[int, Sequence[str]]]) -> dict[str, Place]:
    """Each edition that these titles or comments name, where it is first named."""
    found: dict[str, Place] = {}
    for row, fields in rows:
        for name, text in _details(fields, table.delimiter):
            if name == "edition" and text:
                found.setdefault(text, table.layout.place(row))
    return found


def _details(fields: Sequence[str], delimiter: str | None) -> Iterator[tuple[str, str]]:
    texts = [text.strip() for text in fields if text.strip()]
    labels = [_LABELLED.fullmatch(text.lstrip("# ")) for text in texts]
    for i, (text, label) in enumerate(zip(texts, labels, strict=True)):
        following = texts[i + 1] if i + 1 < len(texts) else ""
        if label and (name := detail_name(label[1])):
            value = label[2].strip()
            if value and name == "company" and delimiter == "," and not any(labels[i + 1 :]):
                value = ", ".join([value, *texts[i + 1 :]])
            yield name, value or following
        elif i % 2 == 0 and (name := detail_name(text.lstrip("# "))):
            yield name, "" if detail_name(following) else following
