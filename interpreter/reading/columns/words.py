"""Matching what people type in a column of words, whatever its case and punctuation."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

from ...errors import suggest
from ...model.columns import Field
from ...model.values import Value
from ...support.plain_text import listed
from ..fields import BadValue, unmarked
from ..numbers import plain_text, quoted

_ANSWERS: tuple[tuple[str, Value], ...] = (
    *((word, True) for word in ("yes", "y", "true", "t", "1")),
    *((word, False) for word in ("no", "n", "false", "f", "0")),
)
# A hyphen counts at the end of a word, as in A-, and a point between digits.
_SILENT = re.compile(r"(?<=[0-9])\.0+$|(?<![0-9])\.|\.(?![0-9])|-(?= *\w)|[\s_/,:;'()&]|^\*+|\*+$")
_SUFFIX = re.compile(r"[\s*(]")
_LONGEST = 200


def folded(text: str) -> str:
    """`Non-Smoker` as `nonsmoker`, and `1.A` as `1a`."""
    return _SILENT.sub("", unmarked(plain_text(text[:_LONGEST])).casefold()).replace("+", "plus")


def without_fillers(text: str, fillers: Collection[str]) -> str:
    """Its letters and digits, less any of these words, unless it has no others."""
    words = re.findall(r"[^\W_]+", plain_text(text[:_LONGEST]).casefold())
    return "".join([word for word in words if word not in fillers] or words)


def _as_typed(text: str) -> str:
    return f'"{" ".join(unmarked(plain_text(text[:_LONGEST])).casefold().split())}"'


class Vocabulary:
    """A field's words. Each meaning of a label is also a spelling of itself."""

    def __init__(self, field: Field) -> None:
        words = field.words + (_ANSWERS if field.type == "yes/no" else ())
        self.labels = list(dict.fromkeys(m for _, m in words if isinstance(m, str)))
        own = [(label, label) for label in self.labels if field.type == "label"]
        self.meanings = {folded(word): meaning for word, meaning in (*own, *reversed(words))}
        # Two of a company's codes may differ in nothing but punctuation.
        self.meanings |= {_as_typed(word): meaning for word, meaning in reversed(words)}
        self._others = [word for word, meaning in field.words if meaning and word != meaning]
        self._suffix, self._fillers = field.suffix, field.fillers
        if field.fillers:
            bare = {without_fillers(w, field.fillers): m for w, m in (*own, *reversed(words))}
            self.meanings = bare | self.meanings

    def spelling(self, text: str) -> str | None:
        """The key in `meanings` that this text stands for."""
        return next((word for word in self._readings(text) if word in self.meanings), None)

    def meaning(self, text: str) -> Value:
        if (word := self.spelling(text)) is None:
            raise self.unknown(text)
        return self.meanings[word]

    def _readings(self, text: str) -> Iterator[str]:
        yield _as_typed(text)
        yield folded(text)
        if self._fillers:
            yield without_fillers(text, self._fillers)
        if self._suffix:
            text = plain_text(text[:_LONGEST])
            for found in reversed(list(_SUFFIX.finditer(text))):
                yield folded(text[: found.start()])

    def unknown(self, text: str) -> BadValue:
        # Among short codes, the nearest spelling is as likely to be another meaning.
        hint = suggest(text, self.labels) if len(text) > 3 else ""
        if self._suffix and len(self._others) >= len(self.labels) and not hint:
            hint = f"They may be spelt as {listed(self._others, 5)}. A mark follows a space."
        return BadValue(f"{quoted(text)} is not one of {listed(self.labels, 25)}", hint)
