"""The settings that settle a truly ambiguous file."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import InputError, Problem
from .scales import scale_named

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "pipe": "|"}
_MARKS = {".": ".", "point": ".", "dot": ".", "period": ".", ",": ",", "comma": ","}


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """None means detect it. A delimiter or decimal mark may be named: "tab", "comma".

    `scale` is never detected: "thousands" or "millions" multiplies money, and nothing else.
    """

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    scale: str | None = None

    def __post_init__(self) -> None:
        if self.delimiter is not None:
            delimiter = _DELIMITERS.get(self.delimiter.lower(), self.delimiter)
            if len(delimiter) != 1 or delimiter.isalnum() or delimiter in '"\r\n\0. ':
                hint = "Give --delimiter comma, semicolon, tab or one punctuation mark."
                raise InputError(Problem(f"{self.delimiter!r} cannot separate fields", hint=hint))
            object.__setattr__(self, "delimiter", delimiter)
        if self.decimal is not None:
            if self.decimal.lower() not in _MARKS:
                hint = "Give --decimal point or --decimal comma."
                raise InputError(Problem(f"{self.decimal!r} is not a decimal mark", hint=hint))
            object.__setattr__(self, "decimal", _MARKS[self.decimal.lower()])
        if self.scale is not None:
            if not (scale := scale_named(self.scale)):
                hint = "Give --scale thousands, millions or dollars."
                raise InputError(Problem(f"{self.scale!r} is not a scale", hint=hint))
            object.__setattr__(self, "scale", scale)
