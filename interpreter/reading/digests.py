"""The digest of a user's file, by which a result says what it read."""

from __future__ import annotations

import hashlib
import sys
from dataclasses import replace

from ..support.provenance import InputFile
from ..support.saving import FilePath
from .sources import Source, open_source
from .text import decode, detect_encoding


def held(source: Source) -> Source:
    """Read once, so that its digest is of the very bytes used, even if it is being saved."""
    return replace(source, piped=source.read())


def input_file(source: Source | FilePath) -> InputFile:
    """A pipe can be read only once, so give its `Source`."""
    source = source if isinstance(source, Source) else open_source(source, sys.maxsize)
    digest = hashlib.sha256()
    with source.open() as stream:
        while block := stream.read(1 << 20):
            digest.update(block)
    return InputFile(source.name, digest.hexdigest())


def read_input(path: FilePath, limit: int) -> tuple[str, InputFile]:
    """As `read_text`, with the file's digest."""
    source = held(open_source(path, limit))
    return decode(source, detect_encoding(source)), input_file(source)
