"""The format of an output follows its name. Every command and call decides it here."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TypeVar

from ..errors import InputError, Place, Problem
from .saving import FilePath

F = TypeVar("F", bound=str)

# A format's name is its ending, but for these. The first is the one to recommend.
_ENDINGS = {
    "table": ("txt",),
    "text": ("txt",),
    "html": ("html", "htm"),
    "latex": ("tex", "latex"),
    "markdown": ("md", "markdown"),
}
# Other programs open a file by these endings, so it must hold what they say.
_KNOWN = frozenset(
    "arrow avro bmp bz2 csv db dbf doc docm docx dta emf eps feather gif gz h5 htm html ipynb "  # noqa: SIM905
    "jpeg jpg json jsonl latex markdown md ndjson numbers odp ods odt orc parquet pdf pickle pkl "
    "png ppt pptx pq ps rds rtf sas7bdat sqlite svg tab tar tex tif tiff toml tsv txt webp xhtml "
    "xls xlsb xlsm xlsx xltx xml xz yaml yml zip zst 7z".split()
)
# These read well enough as plain text to go in a .txt file.
_PLAIN = ("table", "text", "csv", "json", "toml", "latex", "markdown")


def output_format(path: FilePath | None, formats: Iterable[F], strict: bool = False) -> F:
    """The one of `formats` that the name says. A name that says some other format is refused.

    A name that says none, such as `results` or `results.2026`, takes the first, unless `strict`.
    """
    formats = list(formats)
    named = next((each for each in formats if _ending(path) in _endings(each)), None)
    if named is not None:
        return named
    if not strict and suits(path, formats[0]):
        return formats[0]
    endings = [f".{_endings(each)[0]}" for each in formats]
    if strict:
        message = f"the name must end in {_either(endings)}"
    else:
        written = f"{_either(formats)}, not as {_ending(path)}"
        message = f"this is written as {written}: use {_either(sorted(endings))}"
    raise InputError(Problem(message, Place(str(path))))


def suits(path: FilePath | None, format: str) -> bool:
    """Whether a file of this name can hold this format and mislead nobody."""
    ending = _ending(path)
    return ending not in _KNOWN or ending in _endings(format) + ("txt",) * (format in _PLAIN)


def _either(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} or {last}" if others else last


def _ending(path: FilePath | None) -> str:
    # Windows drops a space or a dot from the end of a name.
    _, dot, ending = Path(path or "").name.rstrip(". ").rpartition(".")
    return ending.lower() if dot else ""


def _endings(format: str) -> tuple[str, ...]:
    return _ENDINGS.get(format, (format,))
