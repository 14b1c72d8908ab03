"""Turning the parse trees of records.lark into clauses and formulas."""

from __future__ import annotations

import datetime
from dataclasses import replace
from typing import Any

from lark import Token

from ..errors import Problem
from ..model.formula import Call, Formula, OverRows, Word
from ..model.records import Heading
from .statement import Clause, Statement
from .statement_builder import StatementBuilder

_EVERY = Word(True)
_TOTALS = {"COUNT_ROWS": "count", "COUNT_DISTINCT": "distinct", "AVERAGE": "average"}
_HEADINGS = {"ALSO": "headings", "NEVER": "never", "FAILING": "fallbacks"}


def _words(token: Token) -> str:
    return " ".join(token.split())


class RecordBuilder(StatementBuilder):
    """A member's clause holds the values of its attributes, so that a change keeps the others."""

    def _member(self, kind: str, children: list[Any], verb: str = "add") -> Clause:
        name = next(c for c in children if isinstance(c, Token) and c.type == "NAME")
        member = replace(self._statement(kind, children, verb), place=self._at(name))
        return self._clause("member", member, name)

    def records(self, children: list[Any]) -> Statement:
        return self._statement("records", children)

    def read_by(self, children: list[Token]) -> Clause:
        return self._clause("read by", str(children[1]), children[0])

    def record_field(self, children: list[Any]) -> Clause:
        return self._member("field", children)

    def row_check(self, children: list[Any]) -> Clause:
        return self._member("check", children)

    def rule(self, children: list[Any]) -> Clause:
        return self._member("rule", children)

    def struck_member(self, children: list[Token]) -> Clause:
        return self._member(str(children[0]), children[1:], "strike")

    def strings(self, children: list[Token]) -> tuple[str, ...]:
        return tuple(token[1:-1] for token in children)

    def field_type(self, children: list[Any]) -> Clause:
        word, *more = children
        if word.type == "ONE_OF":
            words = more[0] if isinstance(more[0], tuple) else str(more[0])
            return self._clause("type", (("type", "label"), ("words", words), ("length", 0)), word)
        if word == "label":
            self._report("a label needs its words", word, 'Write: one of ["a", "b"]')
        length = int(more[0]) if more else 0
        return self._clause("type", (("type", str(word)), ("words", ()), ("length", length)), word)

    def by_year(self, children: list[Token]) -> Clause:
        return self._clause("by year", (("yearly", True),), children[0])

    def number_units(self, children: list[tuple[str, ...]]) -> Clause:
        return self._clause("in", (("units", children[0]),))

    def number_words(self, children: list[Token]) -> Clause:
        return self._clause("or one of", (("words", str(children[-1])),), children[0])

    def calculation(self, children: list[Any]) -> Clause:
        return self._clause("formula", (("formula", children[1]), ("given", False)), children[0])

    def field_default(self, children: list[Any]) -> Clause:
        return self._clause("formula", (("formula", children[1]), ("given", True)), children[0])

    def headings(self, children: list[Any]) -> Clause:
        word, headings = children
        return self._clause(_words(word), ((_HEADINGS[word.type], headings),), word)

    def must_have(self, children: list[Token]) -> Clause:
        return self._clause("required", (("required", True),), children[0])

    def checked_field(self, children: list[Token]) -> Clause:
        return self._clause("on", (("field", str(children[0])),), children[0])

    def row_condition(self, children: list[Any]) -> Clause:
        word, condition = children
        return self._clause("if", (("condition", condition), ("error", word == "error")), word)

    def fills(self, children: list[Any]) -> Clause:
        also, target, by = children
        family = target.value.name if by else ""
        if by and not family:
            message = "`by` needs the name that a run of lines share, as in `bonds by category`"
            self._problems.append(Problem(message, target.place))
        targets = () if by else (("", target.value),)
        values = (("also", bool(also)), ("targets", targets), ("family", family), ("by", by))
        return Clause("fills", values, target.place)

    def fills_with(self, children: list[Formula]) -> Clause:
        return self._clause("with", (("amount", children[0]),))

    def word_list(self, children: list[Any]) -> Statement:
        return self._statement("words", children)

    def marks(self, _: list[Token]) -> Clause:
        return self._clause("with marks", True)

    def fillers(self, children: list[tuple[str, ...]]) -> Clause:
        return self._clause("ignoring", tuple(word.casefold() for word in children[0]))

    def spelling(self, children: list[Any]) -> Clause:
        if len(children) == 1:
            return self._clause("word", (None, children[0]))
        return self._clause("word", (children[0][1:-1], children[1] or ()), children[0])

    def grid(self, children: list[Any]) -> Statement:
        return self._statement("grid", children)

    def grid_columns(self, children: list[Heading]) -> Clause:
        return Clause("columns", tuple(children), children[0].place)

    def grid_row(self, children: list[Any]) -> Clause:
        return Clause("row", (children[0], tuple(children[1:])), children[0].place)

    def grid_heading(self, children: list[Token]) -> Heading:
        word = self.label if children[0].type == "STRING" else self.truth
        words = tuple(word([token]) for token in children if token.type != "OTHERWISE")
        return Heading(", ".join(children), self._at(children[0]), words)

    def grid_range(self, children: list[Any]) -> Heading:
        ends = dict(zip(map(_words, children[::2]), children[1::2], strict=True))
        text = " ".join(f"{word} {end.text}" for word, end in ends.items())
        low, high = ends.get("from") or ends.get("over"), ends.get("under") or ends.get("up to")
        return Heading(text, self._at(children[0]), (), low, high, "from" in ends, "up to" in ends)

    def ranking(self, children: list[Any]) -> Statement:
        return self._statement("ranking", children)

    def largest(self, children: list[Token]) -> Clause:
        return self._clause("largest", int(children[0]), children[0])

    def ranked_by(self, children: list[Formula]) -> Clause:
        return self._clause("by", tuple(children))

    def given_rows(self, children: list[Any]) -> Clause:
        kind, *rest = children
        columns = tuple(part for part in rest if isinstance(part, tuple))
        rows = [part for part in rest if isinstance(part, list)]
        for word, *cells in rows:
            if len(cells) != len(columns):
                self._report(f"this row has {len(cells)} cells, for {len(columns)} columns", word)
        cells = [tuple(row[1:]) for row in rows]
        return self._clause("rows", (str(kind), columns, tuple(cells)), kind)

    def given_column(self, children: list[Token]) -> tuple[str, bool]:
        return str(children[1]), bool(children[0])

    def given_row(self, children: list[Any]) -> list[Any]:
        return children

    def _call(self, function: str, token: Token, *operands: Formula, name: str = "") -> Call:
        return Call(function, operands, self._at(token), str(name))

    def is_one_of(self, children: list[Any]) -> Formula:
        subject, word, *words = children
        test = self._call("one of", word, subject, *words)
        return self._operation("not", word, test) if "not" in word.split() else test

    def has_value(self, children: list[Any]) -> Call:
        return self._call(_words(children[1]), children[1], children[0])

    def is_cusip(self, children: list[Any]) -> Call:
        return self._call("cusip", children[1], children[0])

    def rounded(self, children: list[Any]) -> Call:
        amount, word, step = children
        if step.value <= 0:
            self._report("a figure is rounded to a step above zero, such as 0.01 or $1", word)
        way = {"down": "rounded down", "up": "rounded up"}.get(word.split()[1], "rounded")
        return self._call(way, word, amount, step)

    def text_end(self, children: list[Any]) -> Call:
        word, count, text = children
        if not int(count):
            self._report("take at least one character", count)
        return self._call(str(word), word, text, self.number([count]))

    def text_length(self, children: list[Any]) -> Call:
        return self._call("length", *children)

    def look_up(self, children: list[Any]) -> Call:
        return self._call("look up", *children[:-1], name=children[-1])

    def best(self, children: list[Any]) -> Call:
        return self._call(_words(children[0]), *children[:-1], name=children[-1])

    def level_payment(self, children: list[Any]) -> Call:
        return self._call("payment", *children)

    def present_value(self, children: list[Any]) -> Call:
        return self._call("present value", *children)

    def among(self, children: list[Token]) -> Call:
        return self._call("among", children[0], name=children[1])

    def elapsed(self, children: list[Any]) -> Call:
        return self._call(children[0].split()[0], *children)

    def day(self, children: list[Token]) -> Call:
        text = children[0].split()[1]
        try:
            datetime.date.fromisoformat(text)
        except ValueError:
            self._report(f"{text} is not a date", children[0], "Write the year, month and day.")
        return self._call("date", children[0], Word(text))

    def row_sum(self, children: list[Any]) -> OverRows:
        place = getattr(children[0], "place", self._source.place())
        return OverRows("sum", "", (_EVERY, _EVERY, _EVERY, *children), place)

    def row_total(self, children: list[Any]) -> OverRows:
        word, *values = children
        return OverRows(_TOTALS[word.type], "", (_EVERY, _EVERY, _EVERY, *values), self._at(word))

    def over_rows(self, children: list[Any]) -> OverRows:
        total: OverRows = children[0]
        kind, key = str(children[1] or ""), children[2] or _EVERY
        return replace(total, kind=kind, operands=(key, key, *total.operands[2:]))

    def over_rows_where(self, children: list[Any]) -> OverRows:
        total: OverRows = children[0]
        return replace(total, operands=(*total.operands[:2], children[1], *total.values))

    def other_row(self, children: list[Any]) -> OverRows:
        value, word, kind, key, own_key = children
        return OverRows("row", str(kind or ""), (own_key, key, _EVERY, value), self._at(word))
