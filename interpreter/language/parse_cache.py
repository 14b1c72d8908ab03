"""The packaged spec's files, parsed once and then read from the cache."""

from __future__ import annotations

from dataclasses import fields
from functools import lru_cache, partial

from .cache import freeze, keep, recalled, thaw
from .specfile import SpecFile

Texts = tuple[tuple[str, str], ...]

_HEADER = [each.name for each in fields(SpecFile) if each.name != "read_body"]


@lru_cache(maxsize=1)
def parse_packaged(texts: Texts) -> tuple[SpecFile, ...]:
    """`texts` are each file's name and contents."""
    sources = ("statements", *(text for pair in texts for text in pair))
    if stored := recalled(sources):
        return tuple(SpecFile(**rest, read_body=partial(thaw, body)) for rest, body in stored)
    from .folders import read_specs

    files = tuple(read_specs(texts))
    keep(sources, lambda: [({n: getattr(f, n) for n in _HEADER}, freeze(f.body)) for f in files])
    return files
