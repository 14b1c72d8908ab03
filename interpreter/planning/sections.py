"""A table of a plan file, which knows where each of its keys was written."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from ..errors import InputError, Place, Problem, suggest
from ..reading.digests import read_input
from ..reading.numbers import NumberError, to_decimal
from ..support import limits
from ..support.provenance import InputFile
from .steps import MAX_PLAN_BYTES, Name

_STEP = re.compile(r"\s*\[\[\s*step\s*\]\]")
_AT = re.compile(r" \(at line ([0-9]+), column ([0-9]+)\)")
# The parser's memory grows with the square of a key's depth.
_DEEP = re.compile(rf"^(?:[^.\n]*+\.){{{10 * limits.MAX_KEY_DEPTH}}}", re.MULTILINE)
_SYNTAX = (
    'Quote addresses and percentages, as in "LR025:1:1" = "8%". Write 1_500_000 with no commas, '
    "and a path with / or in single quotes."
)


@dataclass(frozen=True, slots=True)
class Section:
    """`lines` are those of the file from where it starts, each with its number."""

    values: Mapping[Any, Any]
    place: Place
    lines: tuple[tuple[int, str], ...] = ()

    def _found(self, key: object) -> int | None:
        word = re.compile(rf"(?<![\w.:-]){re.escape(str(key))}(?![\w:-])")
        uncommented = (text.partition("#")[0] for _, text in self.lines)
        return next((i for i, text in enumerate(uncommented) if word.search(text)), None)

    def at(self, key: object) -> Place:
        if (index := self._found(key)) is None:
            return self.place
        return replace(self.place, line=self.lines[index][0], excerpt=self.lines[index][1])

    def error(self, key: object, message: str, hint: str = "") -> InputError:
        return InputError(Problem(message, self.at(key), hint))

    def allow(self, keys: Collection[str], hints: Mapping[str, str]) -> None:
        for key in self.values:
            if key not in keys:
                hint = hints.get(key) or suggest(str(key), keys) or f"Use {', '.join(keys)}."
                raise self.error(key, f"{str(key)[:60]!r} is not a key here", hint)

    def inner(self, key: object, values: object) -> Section:
        if not isinstance(values, Mapping):
            raise self.error(key, f"{key} takes a table, such as {key} = {{ NAME = VALUE }}")
        return Section(values, self.at(key), self.lines[self._found(key) or 0 :])

    def named(self, key: object) -> dict[Name, Any]:
        """A table of names and values. TOML reads a bare `bonds.2b` as a table in a table."""
        table = self.inner(key, self.values.get(key, {}))

        def flat(values: Mapping[Any, Any], start: str) -> Iterator[tuple[str, Any]]:
            for name, value in values.items():
                if isinstance(value, Mapping) and start.count(".") < 2:
                    yield from flat(value, f"{start}{name}.")
                else:
                    yield f"{start}{name}", value

        return {Name(text, table.at(text)): value for text, value in flat(table.values, "")}

    def listed(self, key: str, kind: Any, what: str) -> list[Any]:
        """One value, or a list of them."""
        given = self.values.get(key, [])
        found = list(given) if isinstance(given, list | tuple | range) else [given]
        if any(not isinstance(each, kind) or isinstance(each, bool) for each in found):
            raise self.error(key, f"{key} must be {what}")
        return found

    def one(self, key: str, kind: Any, what: str) -> Any:
        """None where it is not given."""
        given = self.values.get(key)
        if given is not None and (
            not isinstance(given, kind) or (kind is int and type(given) is bool)
        ):
            raise self.error(key, f"{key} must be {what}")
        return given

    def name(self, key: str) -> Name | None:
        text = self.one(key, str, "text in quotes")
        return None if text is None else Name(text, self.at(key))

    def steps(self) -> Iterator[Section]:
        tables = self.listed("step", Mapping, "a table under [[step]]")
        starts = [i for i, (_, text) in enumerate(self.lines) if _STEP.match(text)]
        for i, table in enumerate(tables):
            place, lines = replace(self.place, part=f"step {i + 1}"), self.lines[:0]
            if len(starts) == len(tables):
                lines = self.lines[starts[i] : [*starts, None][i + 1]]
                place = replace(place, line=lines[0][0])
            yield Section(table, place, lines)


def read_section(file: str) -> tuple[Section, InputFile]:
    try:
        text, read = read_input(file, MAX_PLAN_BYTES)
    except InputError as error:  # --encoding is for the filing, so it would not help here.
        hint = "Save the plan as UTF-8."
        problems = (replace(p, hint=hint) if "--encoding" in p.hint else p for p in error.problems)
        raise InputError(*problems) from None
    lines, place = text.split("\n"), Place(file)
    try:
        if _DEEP.search(text):
            raise RecursionError
        values = tomllib.loads(text, parse_float=Decimal)
        return Section(values, place, tuple(enumerate(lines, 1))), read
    except tomllib.TOMLDecodeError as error:
        if at := _AT.search(str(error)):
            place = Place(file, int(at[1]), int(at[2]), lines[int(at[1]) - 1])
        message = f"this is not valid TOML: {_AT.sub('', str(error))}"
        raise InputError(Problem(message, place, _SYNTAX)) from error
    except (RecursionError, ValueError, ArithmeticError) as error:
        message = "this is not a plan: it is nested too deeply, or a number is too long"
        raise InputError(Problem(message, place)) from error


def number(name: Name, value: object) -> Decimal:
    try:
        return to_decimal(value)
    except NumberError as error:
        raise name.error(f"{name.text}: {error}") from None
