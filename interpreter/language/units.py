"""Checking that a formula does not mix money, rates, counts, labels and yes/no."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from ..errors import Fix, Place, Problem, with_fixes
from ..model.book import Bands, Book
from ..model.expression import COMPARISONS
from ..model.formula import (
    AnyNegative,
    Banded,
    Call,
    Correlated,
    Detailed,
    Entered,
    Formula,
    Name,
    Named,
    Number,
    Operation,
    OverRows,
    PartOf,
    Pointer,
    Span,
    Word,
)
from ..model.values import Unit

# A number is a power of money: 0 a rate, 1 money, 2 money squared. Zero fits any of those, a plain
# whole number is a rate or a count, and None, left by an earlier error, fits anything.
Kind = (
    int | Literal["count", "whole", "label", "yes/no", "date", "yearly", "zero", "no value"] | None
)

_OF_UNIT: dict[Unit, Kind] = {
    "money": 1,
    "rate": 0,
    "count": "count",
    "label": "label",
    "yes/no": "yes/no",
}
_WORDS: dict[Kind, str] = {0: "a rate", 1: "money", 2: "money squared", "label": "a label"}
_WORDS |= {"count": "a count", "whole": "a rate", "date": "a date"}
_MONEY_HINT = "An amount has a dollar sign, as in $1,000; a plain number is a rate."


def kind_words(kind: Kind) -> str:
    return _WORDS.get(kind, f"money to the power {kind}" if isinstance(kind, int) else str(kind))


def _declare(unit: Unit) -> str:
    before_sign = r'(?:"[^"]*"|[^"=])*?((?:(?:money|rate|count|label|yes/no) +)?)='
    fix = Fix(f"Make it {unit}", before_sign, f"{unit} ")
    return with_fixes(f"If that is meant, write `{unit}` before the = sign.", fix)


def fits(kind: Kind, wanted: Kind) -> bool:
    if kind == "zero":
        return isinstance(wanted, int) or wanted in ("count", "whole")
    return kind == "whole" and wanted in (0, "count")


def _plain(kind: Kind) -> Kind:
    return 0 if kind == "whole" else kind


def _of_number(number: Number) -> Kind:
    whole = number.value == number.value.to_integral_value() and "%" not in number.text
    return 1 if number.money else "whole" if whole else 0


def may_lack_value(formula: Formula | None) -> bool:
    if isinstance(formula, Operation) and formula.operator == "if":
        return any(may_lack_value(branch) for branch in formula.operands[1:])
    return isinstance(formula, Word) and formula.value is None


@dataclass(frozen=True)
class Units:
    book: Book
    problems: list[Problem]

    def require(self, formula: Formula, unit: Unit, what: str, place: Place) -> None:
        kind, wanted = self._kind(formula, outermost=True, place=place), _OF_UNIT[unit]
        if kind not in (None, "no value", wanted) and not fits(kind, wanted):
            actual = next((name for name, k in _OF_UNIT.items() if k == _plain(kind)), None)
            hint = _declare(actual) if actual else ""
            hint = _MONEY_HINT if isinstance(formula, Number) else hint
            message = (
                f"mixed units: {what} is {kind_words(wanted)}, but this gives {kind_words(kind)}"
            )
            self.problems.append(Problem(message, place, hint if what[0].isupper() else ""))

    def check(self, formula: Formula, place: Place) -> None:
        """For a formula that may give any unit."""
        self._kind(formula, place)

    def _kind(self, node: Formula, place: Place, outermost: bool = False) -> Kind:
        match node:
            case Number():
                return _of_number(node) if node.value or node.money else "zero"
            case Word(value=None):
                message = "`no value` can only be a cell's whole result"
                return "no value" if outermost else self._fault(message, place)
            case Word(value=word):
                return "label" if isinstance(word, str) else "yes/no"
            case Name(name=name):
                factor = self.book.factors.get(name)
                return _of_number(factor.number) if factor else None
            case Pointer():
                line = self.book.lines.get(node.line)
                box = line.box(node.column) if line else None
                if line and box and may_lack_value(box.formula):
                    message = (
                        f"{line.address}:{box.column} can have no value, so nothing may use it"
                    )
                    return self._fault(message, node.place, "Use the lines that it comes from.")
                return _OF_UNIT[box.unit] if box else None
            case Span():
                cells = [Pointer(line, node.column, node.place) for line in node.lines]
                kinds = self._numbers([self._kind(cell, place) for cell in cells], node.place)
                return self._alike(kinds, "add", node.place)
            case AnyNegative():
                self._numbers([self._kind(each, node.place) for each in node.operands], node.place)
                return "yes/no"
            case Entered() | Detailed():
                return "yes/no"
            case Named():
                return self._kind(node.operands[0], place)
            case PartOf():
                kinds = [self._kind(operand, node.place) for operand in node.operands]
                return self._alike([1, *kinds], "add", node.place)
            case Banded():
                bands = self.book.definitions.get(node.bands)
                width = bands.bands[0].width if isinstance(bands, Bands) and bands.bands else None
                banded: Kind = None if width is None else 1 if width.money else "count"
                fitted = [
                    self._alike([banded, self._kind(operand, node.place)], "band", node.place)
                    for operand in node.operands
                ]
                return None if None in fitted else banded
            case Correlated():
                kinds = [self._kind(operand, node.place) for operand in node.operands]
                return self._alike(self._numbers(kinds, node.place), "correlate", node.place)
            case Operation():
                return self._operation(node, outermost)
            case Call() | OverRows():
                hint = "A range takes numbers, not names: sum of L(1) through L(9)"
                return self._fault(
                    "only a formula in `records` can do this",
                    node.place,
                    hint * isinstance(node, OverRows),
                )
        return None

    def _operation(self, node: Operation, outermost: bool) -> Kind:
        operator, place = node.operator, node.place
        kinds = [
            self._kind(operand, place, outermost and operator == "if" and position > 0)
            for position, operand in enumerate(node.operands)
        ]
        if operator in ("if", "and", "or", "not"):
            for kind in kinds[:1] if operator == "if" else kinds:
                if kind not in ("yes/no", None):
                    self._fault(
                        f"mixed units: `{operator}` needs yes/no, not {kind_words(kind)}", place
                    )
            return self._alike(kinds[1:], "choose between", place) if operator == "if" else "yes/no"
        dated = "date" in kinds and operator in (*COMPARISONS, "min", "max")
        if operator not in ("=", "<>") and not dated:
            kinds = self._numbers(kinds, place)
        if operator in COMPARISONS:
            self._alike(kinds, "compare", place)
            return "yes/no"
        if operator in ("add", "negate", "min", "max"):
            return self._alike(kinds, "add" if operator == "add" else "compare", place)
        if "count" in kinds and not {None, "zero"} & set(kinds):
            # A count has no dimension: it stays one only when scaled by a rate.
            other = _plain(kinds[kinds[0] == "count" and len(kinds) > 1])
            if other == 0 and (operator == "multiply" or kinds[0] == "count"):
                return "count"
            kinds = [0 if kind == "count" else kind for kind in kinds]
        first, last = _plain(kinds[0]), _plain(kinds[-1])
        if not (isinstance(first, int) and isinstance(last, int)):
            return None if None in kinds else "zero"
        if operator == "sqrt":
            message = f"mixed units: cannot take the square root of {kind_words(first)}"
            return self._fault(message, place, "Is a ^2 missing?") if first % 2 else first // 2
        if operator == "power":
            exponent = node.operands[1]
            return first * int(exponent.value) if isinstance(exponent, Number) else None
        return first + last if operator == "multiply" else first - last

    def _numbers(self, kinds: list[Kind], place: Place) -> list[Kind]:
        return [
            self._fault(f"mixed units: cannot calculate with {kind_words(kind)}", place)
            if kind in ("label", "yes/no", "date")
            else kind
            for kind in kinds
        ]

    def _alike(self, kinds: list[Kind], verb: str, place: Place) -> Kind:
        known: list[Kind] = list(dict.fromkeys(k for k in kinds if k not in (None, "no value")))
        known = [kind for kind in known if not any(fits(kind, other) for other in known)]
        if len(known) > 1:
            message = (
                f"mixed units: cannot {verb} {kind_words(known[0])} and {kind_words(known[1])}"
            )
            return self._fault(
                message,
                place,
                _MONEY_HINT if 1 in known and {0, "whole", "count"} & set(known) else "",
            )
        return known[0] if known else None

    def _fault(self, message: str, place: Place, hint: str = "") -> Kind:
        self.problems.append(Problem(message, place, hint))
        return None
