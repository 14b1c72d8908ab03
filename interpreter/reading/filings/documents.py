"""A filing in TOML or JSON, including the JSON that an evaluation prints."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass, field, replace
from decimal import Decimal

from ...errors import InputError, Place, Problem
from ...model.filing import FROM_DETAIL, WHAT_IF
from ...support import limits
from ...support.plain_text import listed
from ..fields import StoredNumber
from ..numbers import NotNumericError, NumberError, is_number, parse_number, plain_text, to_decimal
from .builder import FilingBuilder, detail_name, join_address
from .tabular import FILING_COLUMNS, RIVAL_HINT, RIVALS

_RESULT_KEYS = ("summary", "components", "warnings", "unconfirmed", "overrides", "own_files")
_ESTIMATE_KEYS = ("year", "filed", "range", "assumed", "proofs")
_LISTS = ("proposals", "kinds", "blank", "from_detail")
_TOML_PLACE = re.compile(r" \(at line ([0-9]+), column ([0-9]+)\)")
_DEEP_KEY = re.compile(rf"^[^#=\n.]*+(?:\.[^=\n.]*+){{{limits.MAX_KEY_DEPTH}}}", re.M)
_QUOTED = re.compile(
    r'"""(?s:.*?)(?:"""|\Z)|' + r"'''(?s:.*?)(?:'''|\Z)|'[^'\n]*+'?|#.*+|"
    r'"(?:[^"\\\n]++|\\.)*+"?'
)
_MOST_KEYS_A_ROW = 12
_TOO_DEEP = "the file is nested too deeply to be a filing"


class _Pairs(tuple[tuple[str, object], ...]):
    """A JSON object with its repeated keys kept."""


def _check_length(text: str, assigns: str, builder: FilingBuilder) -> None:
    """Count the rows from the punctuation, because parsing millions of them takes long."""
    bare = _QUOTED.sub("", text)
    keys, objects = bare.count(assigns), bare.count("{") + bare.count("[") // 2
    loose = keys - _MOST_KEYS_A_ROW * objects
    builder.check_length(max(bare.count(",") - keys - objects, loose, objects - 100))


def read_json(text: str, decimal: str | None, builder: FilingBuilder) -> bool:
    """Returns whether it is a printed result, whose amounts are in dollars whatever it says."""
    _check_length(text, ":", builder)
    try:
        document = json.loads(
            text,
            object_pairs_hook=_Pairs,
            parse_float=StoredNumber,
            parse_int=StoredNumber,
            parse_constant=StoredNumber,
        )
    except json.JSONDecodeError as error:
        place = _text_place(builder.file, text, error.lineno, error.colno)
        raise InputError(Problem(f"this is not valid JSON: {error.msg}", place)) from error
    except RecursionError as error:
        raise InputError(Problem(_TOO_DEEP, Place(builder.file))) from error
    _Reader(builder, decimal or ".", toml=False).read(document)
    return any(name == "warnings" for name, _ in _pairs(document) or ())


def read_toml(text: str, decimal: str | None, builder: FilingBuilder) -> None:
    import tomllib

    place = Place(builder.file)
    _check_length(text, "=", builder)
    if _DEEP_KEY.search(text):  # The parser's memory grows with the square of a key's depth.
        raise InputError(Problem(_TOO_DEEP, place))
    try:
        document = tomllib.loads(text, parse_float=lambda t: StoredNumber(t.replace("_", "")))
    except tomllib.TOMLDecodeError as error:
        message, hint = _TOML_PLACE.sub("", str(error)), ""
        if at := _TOML_PLACE.search(str(error)):
            place = _text_place(builder.file, text, int(at[1]), int(at[2]))
            hint = 'Give each key once, and quote addresses and text: "LR025:1:1" = "2,500,000".'
        raise InputError(Problem(f"this is not valid TOML: {message}", place, hint)) from error
    except RecursionError as error:
        raise InputError(Problem(_TOO_DEEP, place)) from error
    except ValueError as error:
        message = f"a number is longer than the limit of {limits.MAX_NUMBER_LENGTH} characters"
        raise InputError(Problem(message, place)) from error
    _Reader(builder, decimal or ".", toml=True).read(document)


def _text_place(file: str, text: str, line: int, column: int) -> Place:
    return Place(file, line, column, text.split("\n", line)[line - 1])


def _pairs(node: object) -> _Pairs | None:
    if isinstance(node, dict):
        return _Pairs(node.items())
    return node if isinstance(node, _Pairs) else None


def _is_figure(value: object) -> bool:
    return type(value) is int or (isinstance(value, str) and is_number(value))


def _is_file_name(value: object) -> bool:
    return isinstance(value, str) and "." in value and not is_number(value)


@dataclass(slots=True)
class _Reader:
    builder: FilingBuilder
    mark: str
    toml: bool
    lists: dict[str, list[str]] = field(default_factory=lambda: {name: [] for name in _LISTS})
    count: int = 0
    unread: dict[str, None] = field(default_factory=dict)

    def read(self, document: object) -> None:
        origins = {}
        if pairs := _pairs(document):
            origins = dict(_pairs(dict(pairs).get("origins")) or ())
            unread: tuple[str, ...] = ("origins",) if origins else ()
            unread += _ESTIMATE_KEYS if dict(pairs).keys() >= {*_ESTIMATE_KEYS} else ()
            # A result's amounts already include its records.
            unread += (
                ("records",) if "provenance" in dict(pairs) or "warnings" in dict(pairs) else ()
            )
            document = _Pairs(pair for pair in pairs if pair[0] not in unread)
        self._values(document, "values", top=True)
        builder = self.builder
        if names := listed([repr(name[:40]) for name in self.unread]):
            builder.notes.append(f"These keys hold numbers too, but were not read: {names}.")
        blank = {address.casefold(): address for address in self.lists["blank"]}
        # A printed result shows a blank as 0 or no. Anything else has been typed in since.
        builder.entries = [
            replace(entry, value=None)
            if entry.address.casefold() in blank and entry.value in (0, "no")
            else replace(entry, origin=str(origins.get(entry.address, "")))
            for entry in builder.entries
        ]
        given = {entry.address.casefold() for entry in builder.entries}
        for folded, address in blank.items():
            if folded not in given:
                builder.add(address, None, self._place("blank"))
        if totals := self.lists["from_detail"]:
            builder.add(FROM_DETAIL, " ".join(totals), self._place("from_detail"))
        for kind in self.lists["kinds"]:
            builder.add(kind, True, self._place("kinds"))
        if proposals := self.lists["proposals"]:
            if "edition" in builder.details:
                edition, place = builder.details["edition"]
                builder.details["edition"] = (" + ".join([edition, *proposals]), place)
            else:
                builder.refuse("proposals need an edition to apply to", self._place("proposals"))

    def _place(self, *keys: str) -> Place:
        self.count += 1
        self.builder.check_length(self.count)
        return Place(self.builder.file, part="key " + ".".join(repr(key[:60]) for key in keys))

    def _values(self, node: object, name: str, top: bool = False) -> None:
        if isinstance(node, list):
            for number, row in enumerate(node, 1):
                self.builder.check_length(number)
                self._row(row, Place(self.builder.file, part=f"row {number}"))
        elif (pairs := _pairs(node)) is not None:
            for key, value in pairs:
                self._item(key, value, top)
        else:
            place = Place(self.builder.file) if top else self._place(name)
            self.builder.refuse("expected addresses with their values, or a list of rows", place)

    def _item(self, key: str, value: object, top: bool) -> None:
        name = key.strip().lower()
        if top and (name in ("values", "inputs") or (name == "records" and _pairs(value))):
            self._values(value, key)
        elif top and name == "overrides" and (pinned := _pairs(value)):
            self.builder.add(WHAT_IF, ", ".join(cell for cell, _ in pinned), self._place(key))
        elif top and (name in _RESULT_KEYS or name in ("$schema", "provenance")):
            return
        elif name in _LISTS:
            if isinstance(value, list) and all(isinstance(each, str) for each in value):
                self.builder.check_length(len(value))
                self.lists[name] += map(plain_text, value)
            elif value is not None:
                self.builder.refuse(f"{name} must be a list of names", self._place(key))
        elif isinstance(value, list) and value and all(map(_is_file_name, value)):
            for file in value:
                self._entry([key], file, self._place(key))
        elif (lines := _pairs(value)) is not None and not detail_name(key):
            for line, below in lines:
                self._line(key, line, below)
        else:
            self._entry([key], value, self._place(key))

    def _line(self, page: str, line: str, value: object) -> None:
        columns = _pairs(value)
        if detail_name(line) or line.lower() in _LISTS:
            hint = "Move it to the top of the file, above every page."
            self.builder.refuse(f"{line} is not a line", self._place(page, line), hint)
        elif columns is None:
            self._entry([page, *line.split(":", 1)], value, self._place(page, line))
        elif self.toml:
            # TOML gives the same tables for `11.1 = 5` as for line 11, column 1.
            for column, _ in columns:
                message = f"{line}.{column} could be one line, or a line and a column"
                hint = f'Write "{line}.{column}" = for the line, or "{line}:{column}" = for both.'
                self.builder.refuse(message, self._place(page, line, column), hint)
        else:
            for column, below in columns:
                self._entry([page, line, column], below, self._place(page, line, column))

    def _row(self, row: object, place: Place) -> None:
        pairs = _pairs(row) or _Pairs()
        names = [name for name, _ in pairs]
        columns = next((each for each in FILING_COLUMNS if not each.missing(names)), None)
        if columns is None:
            self.builder.refuse("a row needs page, line and value, or address and value", place)
            return
        keys = columns.keys(names)
        fields = dict(zip(keys, (value for _, value in pairs), strict=True))
        wanted = ("page", "line", "column") if "page" in columns.required else ("address",)
        parts = [self._text(fields.get(name), name, place) for name in wanted]
        if repeated := [name for name in (*wanted, "value") if keys.count(name) > 1]:
            self.builder.refuse(f"the row gives {repeated[0]} twice", place)
            return
        for name, value in fields.items():
            if name not in (*wanted, "value") and _is_figure(value):
                self.unread[name] = None
                if name in RIVALS and self._differs(value, fields["value"]):
                    message = f"either 'value' or {name!r} could be the amount"
                    self.builder.refuse(message, place, RIVAL_HINT)
        self._entry(parts, fields["value"], place)

    def _differs(self, one: object, other: object) -> bool:
        try:
            return self._value(one) != self._value(other)
        except ValueError:
            return True

    def _entry(self, parts: list[str], value: object, place: Place) -> None:
        if not any(parts[1:]) and (detail := detail_name(parts[0])):
            self.builder.set_detail(detail, self._text(value, detail, place), place)
            return
        try:
            address = join_address(*parts) if parts[1:] else parts[0].strip()
            if not address:
                raise ValueError("the value has no address")
            self.builder.add(address, self._value(value), place)
        except ValueError as error:
            other = isinstance(error, NumberError) and type(value) is str and is_number(value)
            hint = "If all the numbers are written this way, set the mark with --decimal."
            self.builder.refuse(str(error), place, hint if other else "")

    def _text(self, value: object, name: str, place: Place) -> str:
        if isinstance(value, str) or (type(value) is int and value.bit_length() < 64):
            return str(value).encode(errors="replace").decode()
        if value is not None:
            self.builder.refuse(f"the {name} must be text", place)
        return ""

    def _value(self, value: object) -> Decimal | bool | str | None:
        if value is None or isinstance(value, bool):
            return value
        if isinstance(value, StoredNumber | int):
            return to_decimal(value)
        if not isinstance(value, str):
            raise ValueError("a value must be one number, one piece of text, true or false")
        try:
            return parse_number(value, self.mark)
        except NotNumericError:
            return value.strip()
