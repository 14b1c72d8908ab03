"""What made a result: the release, the formula and the files that were read."""

from __future__ import annotations

import hashlib
import os
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from pathlib import PurePath
from typing import Any

from ..errors import InputError, printable

VERSION = "0.3.0"


def digest(*texts: str) -> str:
    """One SHA-256 of several texts, which does not depend on how the machine stores text."""
    each = (hashlib.sha256(text.encode(errors="backslashreplace")).digest() for text in texts)
    return hashlib.sha256(b"".join(each)).hexdigest()


@dataclass(frozen=True, slots=True)
class InputFile:
    """A user's file, as it was when read. Only its `name` is ever passed on, not its folder."""

    path: str
    sha256: str

    @property
    def name(self) -> str:
        return printable(PurePath(self.path).name)


@dataclass(frozen=True, slots=True)
class Provenance:
    """`formulas` are each edition's label and digest, the one in use first. Join two with `+`."""

    formulas: tuple[tuple[str, str], ...] = ()
    files: tuple[InputFile, ...] = ()

    def __add__(self, other: Provenance) -> Provenance:
        formulas = tuple(dict.fromkeys(self.formulas + other.formulas))
        return Provenance(formulas, tuple(dict.fromkeys(self.files + other.files)))

    def as_json(self) -> dict[str, Any]:
        others = [{"edition": label, "spec": spec} for label, spec in self.formulas[1:]]
        return {
            "version": VERSION,
            "spec": self.formulas[0][1] if self.formulas else None,
            "files": [{"name": name, "sha256": sha256} for name, sha256 in self._named()],
            **({"other_specs": others} if others else {}),
        }

    def lines(self) -> list[str]:
        """The same as `rows`, as sentences."""
        (release, day), *digests = self.rows()
        return [f"{release} on {day}.", *(f"{what}: {value}." for what, value in digests)]

    def rows(self) -> list[tuple[str, str]]:
        """For a document that people read: each thing, and its date or digest."""
        formulas = ((f"Formula {label}", spec) for label, spec in self.formulas)
        files = ((f"File {name}", sha256) for name, sha256 in self._named())
        digests = [(what, f"SHA-256 {value}") for what, value in (*formulas, *files)]
        return [(f"Made with rbcspec {VERSION}", today()), *digests]

    def without_folders(self, text: str) -> str:
        """A warning or note that can be passed on: it names these files, but not where they are."""
        for file in sorted(self.files, key=lambda file: -len(file.path)):
            text = text.replace(file.path, file.name)
        return text

    def _named(self) -> list[tuple[str, str]]:
        return list(dict.fromkeys((file.name, file.sha256) for file in self.files))


def made_at() -> datetime:
    """The time that SOURCE_DATE_EPOCH fixes, or else the start of today, so that output repeats."""
    if not (fixed := os.environ.get("SOURCE_DATE_EPOCH", "").strip()):
        return datetime.combine(date.today(), time()).astimezone()
    try:
        return datetime.fromtimestamp(int(fixed), UTC)
    except (ValueError, OverflowError, OSError):
        message = f"SOURCE_DATE_EPOCH must be a whole number of seconds since 1970, not {fixed!r}"
        raise InputError(message) from None


def today() -> str:
    moment = made_at()
    return f"{moment.day} {moment:%B %Y}"
