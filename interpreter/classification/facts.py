"""A block's columns as facts, and the traits in which rows must agree to share a verdict.

Only the plainest numbers and names are read here. Every other text goes, once, to the reader of
single fields, and a row that it refuses or remarks on is `odd`: left to be read by itself.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..backends.arrays.arrow import numbers
from ..backends.arrays.buffers import Array
from ..errors import InputError
from ..reading.headers import PROSE
from ..reading.tables import Row
from .amounts import Amounts
from .arrays import (
    Texts,
    content,
    filled,
    joined,
    matches,
    pc,
    placed,
    replaced,
    rewritten,
    spread,
    taken,
    texts,
)
from .assessment import span, standing, unit_of
from .blocks import Block
from .cohorts import CohortReader
from .headings import AMOUNTS, TIMES, CohortTable
from .remarks import Remarks
from .scheme import Scheme

_WORDS = ("business", "product", "basis", "affiliated", "repricing_practice")
_NAMES = ("id", "follows")
_MARGINS = ("margin", "margin_per_1000")
_LATIN = r"\x{c0}-\x{24f}"
_PLAIN_NAME = rf"^[0-9A-Za-z{_LATIN}](?:[ -~{_LATIN}]*[!-~{_LATIN}])?$"
_MAY_END_A_NUMBER = re.compile(r"0[0-9]{2}(?![0-9])").match
_TEXTS_KEPT = 20_000
_ODD = object()


@dataclass(slots=True)
class Facts:
    """The amounts have their signs as written. `spans` has times in words, and each row's."""

    odd: Array
    in_force: Amounts
    reserves: Amounts
    at_risk: Amounts
    traits: list[Array]
    margins: dict[str, Amounts] = field(default_factory=dict)
    yearly: dict[int, Amounts] = field(default_factory=dict)
    spans: dict[str, tuple[Texts, Array]] = field(default_factory=dict)


class FactReader:
    def __init__(
        self, source: CohortTable, scheme: Scheme, reader: CohortReader, remarks: Remarks
    ) -> None:
        self._source, self._table, self._rules = source, source.table, scheme.rules
        self._readers, self._remarks = reader.readers, remarks
        limits = (limit for rule in scheme.rules for limit in (rule.years, rule.months) if limit)
        self._steps = np.array(sorted({*range(1_001), *map(float, limits)}))
        self._codes: dict[tuple[str, Hashable], int] = {}
        self._term = lru_cache(_TEXTS_KEPT)(self._read_term)

    def read(self, block: Block, wanted: Collection[str]) -> Facts:
        """The amounts, and those other columns that are wanted, apart from the ids."""
        columns, odd = self._source.columns, self._misshapen(block)
        stated = (self._amounts(block, name, columns.get(name), odd) for name in AMOUNTS)
        facts = self._settled(odd, *stated)
        for name in (name for name in (*_WORDS, *TIMES) if name in columns and name in wanted):
            encoded = block.column(columns[name]).dictionary_encode()
            codes, words = self._terms(name, encoded.dictionary)
            which = numbers(encoded.indices)
            odd |= codes[which] < 0
            facts.traits.append(codes[which])
            if name in TIMES:
                facts.spans[name] = words, which
        for name in (name for name in _MARGINS if name in columns and name in wanted):
            margins = facts.margins[name] = self._amounts(block, name, columns[name], odd)
            facts.traits += [margins.given, margins.signs()]
        last_given = first_above_zero = np.zeros(len(odd), np.int16)
        for year, i in sorted(self._source.yearly.items()):
            if f"margin_{year}" in wanted:
                margins = facts.yearly[year] = self._amounts(block, "margin", i, odd)
                last_given = np.where(margins.given, year, last_given)
                found = (first_above_zero == 0) & (margins.signs() > 0)
                first_above_zero = np.where(found, year, first_above_zero)
        facts.traits += [last_given, first_above_zero]
        return facts

    def names(self, block: Block, name: str) -> tuple[Texts, Array]:
        """The column `id` or `follows`, cleaned, and its odd rows."""
        if name not in self._source.columns:
            none = np.zeros(len(block.positions), bool)
            return placed(texts([]), none), none
        column = block.column(self._source.columns[name])
        return rewritten(column, _unusual_names(column), partial(self._name, name))

    def _name(self, name: str, text: str) -> str | None:
        cleaned = self._value(name, self._source.columns[name], text)
        return None if cleaned is _ODD or cleaned.startswith("# ") else str(cleaned)

    def _misshapen(self, block: Block) -> Array:
        """Rows with a value under no heading, or with what may be the rest of a number."""
        odd, headings = np.zeros(len(block.positions), bool), self._table.headings
        for i in (i for i, heading in enumerate(headings) if not heading):
            odd |= filled(block.column(i))
        for i in self._table.spills.watched:
            if (group := matches(block.column(i), "^[0-9]{3}(?:[^0-9]|$)")).any():
                odd |= group & ~matches(block.column(i - 1), "^(?:[0-9]{4}|$)")
            if PROSE.search(headings[i]):
                odd |= matches(block.column(i), "^[^!-~]*[0-9]{2}[)%]?[^!-~]*$")
        return odd

    def _settled(self, odd: Array, in_force: Amounts, reserves: Amounts, stated: Amounts) -> Facts:
        """Any two of the three amounts give the third, as in CohortReader."""
        traits = [in_force.given, reserves.given, stated.given]
        if stated.given.any():
            in_force = in_force.otherwise(stated + reserves)
            reserves = reserves.otherwise(in_force - stated)
        reserves = reserves.otherwise(replace(Amounts.blank(len(odd)), given=in_force.given))
        at_risk = (in_force - reserves).otherwise(stated)
        if stated.given.any():
            gap, unit = (stated - at_risk).size(), 10**self._table.power
            odd |= stated.given & (gap.whole + (gap.fraction > 0) > unit)
        traits += [each.signs() for each in (in_force, reserves, at_risk)]
        return Facts(odd, in_force, reserves, at_risk, traits)

    def _amounts(self, block: Block, name: str, i: int | None, odd: Array) -> Amounts:
        """Adds to `odd`."""
        if i is None or not (given := filled(block.column(i))).any():
            return Amounts.blank(len(odd))
        column = block.column(i) if given.all() else taken(block.column(i), given)
        unusual = ~matches(column, _plain_amount(self._table.decimal, signed=name in AMOUNTS))
        if unusual.any():
            column, refused = rewritten(column, unusual, partial(self._number, name, i))
            odd[given] |= refused
            given[np.flatnonzero(given)] = numbered = filled(column)
            column = taken(column, numbered)
        text, group = content(column), "." if self._table.decimal == "," else ","
        for old, new in {group: "", "$": "", " ": "", ")": "", "(": "-"}.items():
            column = pc.replace_substring(column, old, new) if old.encode() in text else column
        column = pc.replace_substring(column, ",", ".") if group == "." else column
        power = 0 if name == "margin_per_1000" else self._table.power
        amounts, long = Amounts.parse(column, given, power)
        odd |= long
        return amounts

    def _number(self, name: str, i: int, text: str) -> str | None:
        """In its plainest form, and not yet scaled."""
        value = self._value(name, i, text)
        if value is None or value is _ODD:
            return "" if value is None else None
        value = self._row(i, text).value(i) if self._table.power else value
        return f"{value:f}".replace(".", self._table.decimal or ".")

    def _terms(self, name: str, values: Texts) -> tuple[Array, Texts]:
        """Times may differ on every row, so one is read for all that lie between two steps."""
        mark, groups = self._table.decimal, -1 - np.arange(len(values))
        fractions = np.zeros(len(values), bool)
        if mark and name in TIMES:
            fractions = matches(values, rf"^(?:0|[1-9][0-9]{{0,2}})[{mark}][0-9]{{1,20}}$")
        written = pc.replace_substring(taken(values, fractions), ",", ".")
        times = numbers(written.cast("float64"))
        between = ~np.isin(times, self._steps)
        fractions[np.flatnonzero(fractions)] = between
        groups[fractions] = np.searchsorted(self._steps, times[between])
        _, firsts, which = np.unique(groups, return_index=True, return_inverse=True)
        terms = [self._term(name, text) for text in taken(values, firsts).to_pylist()]
        words = taken(texts([words for _, words in terms]), which)
        spans = joined(pc.ascii_rtrim(taken(written, between), "0"), f" {unit_of(name)}s")
        return np.array([code for code, _ in terms])[which], replaced(words, fractions, spans)

    def _read_term(self, name: str, text: str) -> tuple[int, str]:
        """A code for all that matters of the text, or -1 if it is odd; and a time in words."""
        if (value := self._value(name, self._source.columns[name], text)) is _ODD:
            return -1, ""
        words = ""
        if name in TIMES and value is not None:
            words = span(name, value)
            value = standing(name, value, self._rules)
        return self._codes.setdefault((name, value), len(self._codes)), words

    def _row(self, i: int, text: str) -> Row:
        return Row(self._table, 0, [""] * i + [text])

    def _value(self, name: str, i: int, text: str) -> Any:
        if self._table.delimiter == "," and _MAY_END_A_NUMBER(text) and name not in _NAMES:
            return _ODD
        try:
            with self._remarks.held() as remarks:
                value = self._readers[name](self._row(i, text), i)
        except InputError:
            return _ODD
        return _ODD if remarks else value


def _plain_amount(mark: str | None, signed: bool) -> str:
    """Such as 1234.5, -$1,234.50 or (1,234). Where the mark is not known, only whole numbers."""
    number, group = "(?:0|[1-9][0-9]*)", "." if mark == "," else ","
    if mark:
        number = rf"(?:{number}|[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+)(?:[{mark}][0-9]+)?"
    negative = rf"|-\$?{number}|(?:\$ *\(|\(\$?){number}\)" if signed else ""
    return rf"^(?:(?:\$ *)?{number}{negative}) *$"


def folded(names: Texts) -> list[str]:
    return list(map(str.casefold, names.to_pylist()))


def as_cells(names: Texts, write: Callable[[str], str]) -> Texts:
    """`write` says how a name that is not plain goes into the audit trail."""
    unusual = _unusual_names(names)
    if any(mark in content(names) for mark in b',"'):
        unusual |= matches(names, '[,"]')
    return rewritten(names, unusual, write)[0]


def _unusual_names(names: Texts) -> Array:
    """Those that may need cleaning or marking, or be n/a or a spreadsheet's Err:502."""
    given = filled(names)
    names = taken(names, given)
    plain = matches(names, _PLAIN_NAME)
    if any(mark in content(names) for mark in b"/:"):
        plain &= ~matches(names, "(?i)^(?:n/a$|err:)")
    return spread(~plain, given)
