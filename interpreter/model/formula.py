"""Formulas as the spec writes them. `expression.py` has the smaller tree that they lower to."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields, is_dataclass, replace
from decimal import Decimal
from operator import is_
from typing import TYPE_CHECKING, Any, TypeVar

from ..errors import Place
from .expression import Operator

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

# A line's identity. It is fixed when the line is added, and survives renumbering.
LineId = str
T = TypeVar("T")
R = TypeVar("R", bound="DataclassInstance")


@dataclass(frozen=True, slots=True)
class Number:
    value: Decimal
    text: str = field(compare=False)
    money: bool = False


@dataclass(frozen=True, slots=True)
class Word:
    """A label, yes or no, or (None) no value."""

    value: str | bool | None


@dataclass(frozen=True, slots=True)
class Name:
    """A factor or a table of bands; in prose, also a page."""

    name: str
    place: Place = field(compare=False)


@dataclass(frozen=True, slots=True)
class Reference:
    """A line by number or `name`, with `last` for a range. Binding makes it a Pointer or a Span."""

    page: str | None
    line: str | None
    column: int | None
    place: Place = field(compare=False)
    last: Reference | None = None
    name: str = ""


@dataclass(frozen=True, slots=True)
class Pointer:
    """A line by its identity. Only prose may leave out the column."""

    line: LineId
    column: int | None
    place: Place = field(compare=False)


@dataclass(frozen=True, slots=True)
class Span:
    """The lines of a range, by identity, so that renumbering cannot change who is in it."""

    lines: tuple[LineId, ...]
    column: int | None
    place: Place = field(compare=False)


@dataclass(frozen=True, slots=True)
class Unknown:
    """Stands for something already reported as wrong, so that it is reported only once."""


@dataclass(frozen=True, slots=True)
class Operation:
    operator: Operator
    operands: tuple[Formula, ...]
    place: Place = field(compare=False)


@dataclass(frozen=True, slots=True)
class Banded:
    """Operands: the amount and, where the bands are shared, the total that fills them."""

    bands: str
    operands: tuple[Formula, ...]
    place: Place = field(compare=False)


@dataclass(frozen=True, slots=True)
class Entered:
    """Whether the one operand, or unless `alone` any input that feeds it, was filled in."""

    operands: tuple[Formula, ...]
    place: Place = field(compare=False)
    alone: bool = False


@dataclass(frozen=True, slots=True)
class Detailed:
    """Whether the one operand is what its formula gives, and not another amount entered there."""

    operands: tuple[Formula, ...]
    place: Place = field(compare=False)


@dataclass(frozen=True, slots=True)
class PartOf:
    """Operands: some of a total's detail, and that total. It is scaled to an entry that is near."""

    operands: tuple[Formula, ...]
    place: Place = field(compare=False)


@dataclass(frozen=True, slots=True)
class Named:
    """A formula used by its name. The one operand is what that name stands for in this book."""

    name: str
    operands: tuple[Formula, ...] = field(compare=False)
    place: Place = field(compare=False)


@dataclass(frozen=True, slots=True)
class Correlated:
    """The operands, one for each row of a matrix, combined by their correlations."""

    matrix: str
    operands: tuple[Formula, ...]
    place: Place = field(compare=False)


@dataclass(frozen=True, slots=True)
class FieldValue:
    """A field of one kind of record, in the row that is being worked."""

    kind: str
    name: str
    place: Place = field(compare=False)


@dataclass(frozen=True, slots=True)
class Call:
    """A function that only a row's formula has. `name` is any grid, words or ranking it uses."""

    function: str
    operands: tuple[Formula, ...]
    place: Place = field(compare=False)
    name: str = ""


@dataclass(frozen=True, slots=True)
class OverRows:
    """A sum, count, distinct count or average over rows of a kind, or a value from one `row`.

    It takes the rows that meet `condition`, and whose `key` equals this row's `own_key`. Each of
    those three is `yes` where none was written.
    """

    function: str
    kind: str
    operands: tuple[Formula, ...]
    place: Place = field(compare=False)

    @property
    def own_key(self) -> Formula:
        return self.operands[0]

    @property
    def key(self) -> Formula:
        return self.operands[1]

    @property
    def condition(self) -> Formula:
        return self.operands[2]

    @property
    def values(self) -> tuple[Formula, ...]:
        return self.operands[3:]


@dataclass(frozen=True, slots=True)
class Amount:
    """In a check's message, the value of the one operand."""

    operands: tuple[Formula, ...]
    place: Place = field(compare=False)


@dataclass(frozen=True, slots=True)
class AnyNegative:
    """As a check's whole condition: whether any cell of these operands is below zero."""

    operands: tuple[Formula, ...]
    place: Place = field(compare=False)


Branch = (
    Operation
    | Banded
    | Correlated
    | Entered
    | Detailed
    | PartOf
    | Named
    | Amount
    | AnyNegative
    | Call
    | OverRows
)
Formula = Number | Word | Name | Reference | Pointer | Span | FieldValue | Unknown | Branch

# Markdown, with each [[mention]] held as a node.
Prose = tuple[str | Formula, ...]


def walk(formula: Formula) -> Iterator[Formula]:
    """Every node, parents first, left to right."""
    waiting = [formula]
    while waiting:
        node = waiting.pop()
        yield node
        waiting += getattr(node, "operands", ())[::-1]


def line_ids(node: Formula) -> tuple[LineId, ...]:
    """The lines that a pointer or a span names. Any other node names none."""
    if isinstance(node, Pointer):
        return (node.line,)
    return node.lines if isinstance(node, Span) else ()


def rewrite(formula: Formula, leaf: Callable[[Formula], Formula]) -> Formula:
    """A named formula counts as a leaf, since what it stands for is written elsewhere."""
    parts = getattr(formula, "operands", None)
    if parts is None or isinstance(formula, Named):
        return leaf(formula)
    operands = tuple([rewrite(part, leaf) for part in parts])
    return formula if all(map(is_, operands, parts)) else updated(formula, operands=operands)


def rewrite_prose(prose: Prose, leaf: Callable[[Formula], Formula]) -> Prose:
    return each_of(prose, lambda part: part if isinstance(part, str) else rewrite(part, leaf))


def updated(record: R, **members: Any) -> R:
    """Like `replace`, but the very same record if nothing differs, so that books can share it."""
    same = all(getattr(record, name) is member for name, member in members.items())
    return record if same else replace(record, **members)


def each_of(members: tuple[T, ...], change: Callable[[T], T]) -> tuple[T, ...]:
    """Each member changed; the very same tuple if none differs."""
    made = tuple(map(change, members))
    return members if all(map(is_, made, members)) else made


def with_formulas(value: Any, change: Callable[[Formula], Formula]) -> Any:
    """Dataclasses and tuples, however nested, with each whole formula in them changed."""
    if isinstance(value, Formula):
        return change(value)
    return with_members(value, lambda member: with_formulas(member, change))


def formulas_in(value: object) -> list[Formula]:
    found: list[Formula] = []

    def keep(formula: Formula) -> Formula:
        found.append(formula)
        return formula

    with_formulas(value, keep)
    return found


def with_members(value: Any, change: Callable[[Any], Any]) -> Any:
    """A tuple or a dataclass with each member changed. Anything else is left as it is."""
    if isinstance(value, tuple):
        return each_of(value, change)
    if not is_dataclass(value) or isinstance(value, type | Place):
        return value
    return updated(value, **{f.name: change(getattr(value, f.name)) for f in fields(value)})
