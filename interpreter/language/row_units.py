"""Checking the names, units and words of a formula that is worked for each row."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from ..errors import Place, suggest
from ..model.book import Bands, Definition, NamedFormula, Table
from ..model.formula import (
    Banded,
    Call,
    Correlated,
    Detailed,
    Entered,
    FieldValue,
    Formula,
    Name,
    Operation,
    OverRows,
    PartOf,
    Pointer,
    Reference,
    Span,
    Word,
)
from ..model.records import Grid, Heading, Ranking, RecordField, Records, Words, folded, words_of
from ..support.plain_text import listed
from .units import Kind, Units, fits, kind_words

D = TypeVar("D", bound=Definition)

KIND_OF_TYPE: dict[str, Kind] = {"money": 1, "rate": 0, "number": 0, "count": "count"}
KIND_OF_TYPE |= {"label": "label", "text": "label", "identifier": "label"}
KIND_OF_TYPE |= {"yes/no": "yes/no", "date": "date"}
# What each function takes, where None is anything, and then what it gives.
_SIGNATURES: dict[str, tuple[Kind, ...]] = {
    **dict.fromkeys(("entered", "has a value", "has no value"), (None, "yes/no")),
    **dict.fromkeys(("first", "last"), ("label", None, "label")),
    **dict.fromkeys(("days", "months", "years"), ("date", "date", "whole")),
    "length": ("label", "whole"),
    "cusip": ("label", "yes/no"),
    "one of": ("label", "yes/no"),
    "date": (None, "date"),
    "present value": ("yearly", 0, 0, 1),
}
_CALLED = {Records: "kind of record", Words: "list of words", Bands: "table of bands"}


@dataclass(frozen=True)
class RowUnits(Units):
    """`kind` is the kind of record whose rows the formula is about."""

    kind: str = ""

    def fault(self, message: str, place: Place, hint: str = "") -> Kind:
        return self._fault(message, place, hint)

    def misspelt(self, message: str, word: str, known: Iterable[str], place: Place) -> Kind:
        return self._fault(message, place, suggest(word, known))

    def find(self, name: str, sort: type[D], place: Place) -> D | None:
        found = self.book.definitions.get(name)
        if not isinstance(found, sort) and type(found) is not Definition:  # That is reported.
            message = f"there is no {_CALLED.get(sort, sort.__name__.lower())} named {name}"
            self.misspelt(message, name, self.book.defined(sort), place)
        return found if isinstance(found, sort) else None

    def needs(
        self, formula: Formula, wanted: Kind, what: str, place: Place, whole: bool = False
    ) -> None:
        """A `whole` formula, unlike a part of one, may give no value."""
        kind = self._kind(formula, place, whole)
        if wanted is not None and kind not in (None, "no value", wanted) and not fits(kind, wanted):
            gives = f"but this gives {kind_words(kind)}"
            self._fault(f"mixed units: {what} is {kind_words(wanted)}, {gives}", place)

    def alike(self, formulas: Sequence[Formula], verb: str, place: Place) -> Kind:
        return self._alike([self._kind(each, place, True) for each in formulas], verb, place)

    def _field(self, node: FieldValue) -> RecordField | None:
        kind = self.book.definitions.get(node.kind)
        return kind.fields.get(node.name) if isinstance(kind, Records) else None

    def _kind(self, node: Formula, place: Place, outermost: bool = False) -> Kind:
        match node:
            case FieldValue():
                if field := self._field(node):
                    return "yearly" if field.yearly else KIND_OF_TYPE[field.type]
                return self._fault(f"this refers to {node.name}, which was struck", node.place)
            case Name() if isinstance(named := self.book.definitions.get(node.name), NamedFormula):
                return self._kind(named.formula, place)
            case Name() if node.name not in self.book.factors:
                kind = self.book.definitions.get(self.kind)
                known = [*(kind.fields if isinstance(kind, Records) else ()), *self.book.factors]
                if type(self.book.definitions.get(node.name.partition(".")[0])) is Definition:
                    return None
                message = f"there is no field or factor named {node.name}"
                return self.misspelt(message, node.name, known, node.place)
            case (
                Reference() | Pointer() | Span() | Entered() | Detailed() | PartOf() | Correlated()
            ):
                message = "a row's formula uses fields and factors, and no line or matrix"
                return self._fault(message, node.place)
            case Banded():
                self.find(node.bands, Bands, node.place)
            case Call():
                return self._call(node)
            case OverRows():
                return self._over_rows(node)
            case Operation("=" | "<>", (left, right)):
                self._compared(left, [right], node.place)
                self._compared(right, [left], node.place)
        return super()._kind(node, place, outermost)

    def _call(self, node: Call) -> Kind:
        function, operands, place = node.function, node.operands, node.place
        if function == "one of":
            self._compared(operands[0], operands[1:], place)
        if function == "length" and self._kind(operands[0], place) == "yearly":
            return "whole"
        if function in _SIGNATURES:
            *taken, given = _SIGNATURES[function]
            for operand, wanted in zip(operands, taken, strict=False):
                self.needs(operand, wanted, f"what `{function}` takes", place)
            return given
        if function == "look up":
            return self._look_up(node)
        if function == "among":
            ranking = self.find(node.name, Ranking, place)
            if ranking and self.kind not in (getattr(t, "kind", "") for t in ranking.totals):
                self._fault(f"{node.name} does not rank {self.kind}", place)
            return "yes/no"
        if function == "payment":
            self.needs(operands[1], 0, "the interest", place)
            self._numbers([self._kind(operands[2], place)], place)
            return self._numbers([self._kind(operands[0], place)], place)[0]
        if function.startswith("rounded"):
            kinds = self._numbers([self._kind(operand, place) for operand in operands], place)
            return self._alike(kinds, "round", place)
        scale = self.find(node.name, Words, place)
        for operand in operands if scale else ():
            words = self.words(operand)
            if scale and (words is None or not words <= set(scale.words)):
                self._fault(f"each of these must be one of {node.name}", place)
        return "label"

    def _look_up(self, node: Call) -> Kind:
        table = self.book.definitions.get(node.name)
        if isinstance(table, Table) and len(node.operands) == 1:
            self.needs(node.operands[0], "label", "the key of a table's row", node.place)
            factors = [Name(f"{node.name}.{key}", node.place) for key, _ in table.rows]
            return self.alike(factors, "choose between", node.place)
        if not (grid := self.find(node.name, Grid, node.place)):
            return None
        if len(grid.axes) != len(node.operands):
            keys = "a key for its rows, `and` one for its columns" if grid.axes[1:] else "one key"
            return self._fault(f"{grid.name} takes {keys}", node.place)
        for key, headings in zip(node.operands, grid.axes, strict=True):
            kinds = [self._kind(each, node.place) for each in (key, *_marks(headings)[:1])]
            self._alike(kinds, "compare", node.place)
            self._compared(key, [word for h in headings for word in h.words], node.place)
            known = {True, False} if kinds[0] == "yes/no" else self.words(key)
            for word in sorted(known or ()) if not headings[0].is_range else ():
                if not any(heading.holds(word) for heading in headings):
                    hint = "Give it a heading, or end with `otherwise`."
                    self._fault(f'{grid.name} has a gap: nothing takes "{word}"', node.place, hint)
        return replace(self, problems=[]).of_grid(grid)

    def of_grid(self, grid: Grid) -> Kind:
        for headings in grid.axes:
            self.alike(_marks(headings), "compare", headings[0].place)
        return self.alike(
            [cell for row in grid.cells for cell in row], "choose between", grid.place
        )

    def _over_rows(self, node: OverRows) -> Kind:
        if not self.find(node.kind, Records, node.place):
            return None
        other, place = replace(self, kind=node.kind), node.place
        keys = [self._kind(node.own_key, place), other._kind(node.key, place)]
        self._alike(keys, "compare", place)
        other.needs(node.condition, "yes/no", "what follows `where`", place)
        kinds = [other._kind(value, place) for value in node.values]
        if node.function in ("count", "distinct"):
            return "count"
        return kinds[0] if node.function == "row" else self._numbers(kinds, place)[0]

    def _compared(self, subject: Formula, others: Sequence[Formula], place: Place) -> None:
        words = [w.value for w in others if isinstance(w, Word) and isinstance(w.value, str)]
        known = self.words(subject) if words else None
        for word in words if known else ():
            if known and folded(word) not in map(folded, known):
                message = f'this is compared with "{word}", which it can never be'
                hint = suggest(word, known) or f"It can be {listed(sorted(known))}."
                self._fault(message, place, hint)

    def words(self, node: Formula, within: frozenset[Formula] = frozenset()) -> set[str] | None:
        """Every text that a formula can give, or None where that is not known."""
        found = self.book.definition(getattr(node, "name", ""))
        parts: Sequence[Formula]
        match node:
            case Word(value=value):
                return {value} if isinstance(value, str) else set()
            case FieldValue() if node in within:
                return set()
            case FieldValue() if field := self._field(node):
                if field.words or field.given or not field.formula:
                    return set(words_of(self.book, field)) or None
                parts, within = [field.formula], within | {node}
            case Operation("if", (_, *parts)) | OverRows("row", _, (_, _, _, *parts)):
                pass
            case Call("look up") if isinstance(found, Grid):
                parts = [cell for row in found.cells for cell in row]
            case Call() if isinstance(found, Words):
                return set(found.words)
            case _:
                return None
        each = [self.words(part, within) for part in parts]
        return None if None in each else {word for words in each for word in words or ()}


def _marks(headings: Sequence[Heading]) -> list[Formula]:
    """The words and numbers that headings are written with."""
    return [mark for h in headings for mark in (*h.words, h.low, h.high) if mark]
