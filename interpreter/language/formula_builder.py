"""Turning the parse tree of a formula into its nodes."""

from __future__ import annotations

import re
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from typing import Any, cast

from lark import Token
from lark.visitors import Transformer_NonRecursive

from ..errors import Place, Problem
from ..model.expression import Operator
from ..model.formula import (
    Amount,
    AnyNegative,
    Banded,
    Correlated,
    Detailed,
    Entered,
    Formula,
    Name,
    Number,
    Operation,
    PartOf,
    Reference,
    Word,
)
from .statement import Source

_SIGNS = {"≤": "<=", "≥": ">=", "≠": "<>"}
_WHOLE_DIGITS = 19
_PLACES = 20
_HIGHEST_POWER = 9


def line_number(text: str) -> str:
    return re.sub(r"^0+(?=[0-9])", "", text)


class FormulaBuilder(Transformer_NonRecursive[Token, Any]):
    def __init__(self, text: Source, problems: list[Problem]) -> None:
        super().__init__(visit_tokens=False)
        self._source = text
        self._rows = text.text.split("\n")
        self._problems = problems

    def _at(self, token: Token) -> Place:
        row = (token.line or 1) - 1
        return Place(self._source.file, self._source.line + row, token.column, self._rows[row])

    def _report(self, message: str, token: Token, hint: str = "") -> None:
        self._problems.append(Problem(message, self._at(token), hint))

    def _operation(self, operator: Operator, token: Token, *operands: Formula) -> Operation:
        return Operation(operator, operands, self._at(token))

    def number(self, children: list[Token]) -> Number:
        return self.signed([None, children[0]])

    def signed(self, children: list[Any]) -> Number:
        minus, token = children
        digits = re.sub(r"[$,_%]", "", token)
        whole, _, places = digits.partition(".")
        if len(whole) > _WHOLE_DIGITS or len(places) > _PLACES:
            limit = f"{_WHOLE_DIGITS} before the point and {_PLACES} after it"
            self._report(f"this number has too many digits: the limit is {limit}", token)
            digits = "1"
        sign = "-" if minus else ""
        value = Decimal(f"{sign}{digits}{'E-2' if token.endswith('%') else ''}")
        return Number(value, f"{sign}{token}", token.type == "MONEY")

    def label(self, children: list[Token]) -> Word:
        return Word(children[0][1:-1])

    def truth(self, children: list[Token]) -> Word:
        return Word(children[0] == "yes")

    def nothing(self, _: list[Token]) -> Word:
        return Word(None)

    def name(self, children: list[Token]) -> Name:
        return Name(str(children[0]), self._at(children[0]))

    def line_name(self, children: list[Token]) -> Reference:
        return Reference(None, None, None, self._at(children[0]), name=str(children[0]))

    def reference(self, children: list[Token]) -> Reference:
        token = children[0]
        page = re.match(r"[A-Z][A-Z0-9-]+(?=[ \t])", token)
        line = re.search(r"(?:L|Line ?)\(([^)]+)\)", token)
        column = re.search(r"(?:C|Column ?)\(([0-9]+)\)", token)
        return Reference(
            page[0] if page else None,
            line_number(line[1]) if line else None,
            int(column[1]) if column else None,
            self._at(token),
        )

    def span(self, children: list[Reference]) -> Reference:
        return replace(children[0], last=children[1])

    def mention(self, children: list[Any]) -> Formula:
        first = children[0]
        if not isinstance(first, Token):
            return cast(Formula, first)
        return (
            self.name([first]) if first.type == "PAGE" else Amount((children[1],), self._at(first))
        )

    def choice(self, children: list[Any]) -> Operation:
        return self._operation("if", *children)

    def either(self, children: list[Any]) -> Operation:
        return self._operation("or", children[1], *children[::2])

    def both(self, children: list[Any]) -> Operation:
        return self._operation("and", children[1], *children[::2])

    def negation(self, children: list[Any]) -> Operation:
        return self._operation("not", *children)

    def comparison(self, children: list[Any]) -> Operation:
        left, sign, right = children
        return self._operation(cast(Operator, _SIGNS.get(sign, str(sign))), sign, left, right)

    def state(self, children: list[Any]) -> Formula:
        if children[1] == "detailed":
            return Detailed((children[0],), self._at(children[1]))
        entered = Entered((children[0],), self._at(children[1]), alone=children[1] == "given")
        return entered if children[1] != "blank" else self._operation("not", children[1], entered)

    def any_negative(self, children: list[Reference]) -> AnyNegative:
        return AnyNegative(tuple(children), children[0].place)

    def sum(self, children: list[Any]) -> Operation:
        terms = [
            term if sign.type == "PLUS" else self._operation("negate", sign, term)
            for sign, term in zip(children[1::2], children[2::2], strict=True)
        ]
        return self._operation("add", children[1], children[0], *terms)

    def product(self, children: list[Any]) -> Operation:
        left, sign, right = children
        return self._operation("multiply" if sign.type == "TIMES" else "divide", sign, left, right)

    def negative(self, children: list[Any]) -> Operation:
        return self._operation("negate", *children)

    def power(self, children: list[Any]) -> Operation:
        base, sign, *written = children
        exponent = int(written[0]) if written else 2
        if not 1 <= exponent <= _HIGHEST_POWER:
            self._report(f"a power is a whole number from 1 to {_HIGHEST_POWER}", sign)
        return self._operation("power", sign, base, Number(Decimal(exponent), str(exponent)))

    def banded(self, children: list[Any]) -> Banded:
        amount, bands, *total = children
        return Banded(bands.name, (amount, *total), bands.place)

    def part_of(self, children: list[Any]) -> PartOf:
        return PartOf(tuple(children), children[1].place)

    def correlated(self, children: list[Any]) -> Correlated:
        *amounts, matrix = children
        return Correlated(matrix.name, tuple(amounts), matrix.place)

    def extreme(self, children: list[Any]) -> Operation:
        word, *operands = children
        for left, right in pairwise(operands):
            pair = isinstance(left, Number) and isinstance(right, Number)
            if pair and f"{left.text},{right.text}" in self._source.text:
                hint = "Write an amount as $1,000. Put a space after a comma between two numbers."
                self._report(f"{left.text},{right.text} could be one number or two", word, hint)
        return self._operation("max" if word.type == "GREATEST" else "min", word, *operands)

    def root(self, children: list[Any]) -> Operation:
        return self._operation("sqrt", *children)
