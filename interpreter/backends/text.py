"""The text back end: formulas and prose, with each line under the number that it has now."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ..model.book import Bands, Book, Box, Factor, Line
from ..model.expression import COMPARISONS
from ..model.formula import (
    Amount,
    AnyNegative,
    Banded,
    Call,
    Correlated,
    Detailed,
    Entered,
    FieldValue,
    Formula,
    Name,
    Named,
    Number,
    Operation,
    OverRows,
    PartOf,
    Pointer,
    Prose,
    Span,
    Word,
    rewrite,
)
from ..model.values import plain

Leaf = Callable[[Pointer | Span | Name], str]

# How tightly each operator binds. Anything else is an atom.
_BINDING = {"if": 0, "or": 1, "and": 2, "not": 3, "add": 5, "multiply": 6, "divide": 6}
_BINDING |= {"negate": 7, "power": 7, **dict.fromkeys(COMPARISONS, 4)}
_ATOM = 8
_SIGNS = {"multiply": "x", "divide": "/"}
_FUNCTIONS = {"max": "greatest of", "min": "least of", "sqrt": "square root of"}
# How a row's functions read, and how tightly each binds.
_CALLS = {
    "entered": ("{0} is entered", 4),
    "has a value": ("{0} has a value", 4),
    "has no value": ("{0} has no value", 4),
    "one of": ("{0} is one of [{rest}]", 4),
    "cusip": ("{0} is a valid cusip", 4),
    "rounded": ("{0} rounded to the nearest {1}", 4),
    "rounded down": ("{0} rounded down to {1}", 4),
    "rounded up": ("{0} rounded up to {1}", 4),
    "first": ("first {1} of {0}", _ATOM),
    "last": ("last {1} of {0}", _ATOM),
    "length": ("length of {0}", _ATOM),
    "look up": ("look up {both} in {name}", _ATOM),
    "payment": ("level payment on {0} at {1} over {2} periods", _ATOM),
    "present value": ("present value of {0} at {1} over {2} periods", _ATOM),
    "among": ("row is among {name}", _ATOM),
    "date": ("date {bare}", _ATOM),
    **{unit: (f"{unit} from {{0}} to {{1}}", _ATOM) for unit in ("days", "months", "years")},
}
_BEST = ("{function} [{0}, {rest}] on {name}", _ATOM)
_OVER_ROWS = {"sum": "sum of {0}", "count": "count of rows", "distinct": "count of distinct {0}"}
_OVER_ROWS |= {"average": "average of {0} weighted by {1}", "row": "{0} of the row"}


def formula_text(node: Formula, leaf: Leaf, outer: int = 0) -> str:
    """A formula as the spec would write it, with lines and factors worded by `leaf`.

    A named formula is written out.
    """
    binding = _ATOM
    match node:
        case Number():
            text = node.text
        case Word(value=value):
            text = f'"{value}"' if isinstance(value, str) else plain(value) or "no value"
        case Pointer() | Name():
            text = leaf(node)
        case Named():
            return formula_text(node.operands[0], leaf, outer)
        case PartOf():
            sides = (formula_text(operand, leaf, _ATOM) for operand in node.operands)
            text, binding = " as part of ".join(sides), 5
        case Span():
            text, binding = leaf(node), 5
        case Entered():
            state = "given" if node.alone else "entered"
            text, binding = f"{formula_text(node.operands[0], leaf)} is {state}", 4
        case Detailed():
            text, binding = f"{formula_text(node.operands[0], leaf)} is detailed", 4
        case Correlated():
            listed = ", ".join(formula_text(operand, leaf) for operand in node.operands)
            text, binding = f"[{listed}] correlated by {node.matrix}", 7
        case AnyNegative():
            listed = ", ".join(formula_text(operand, leaf) for operand in node.operands)
            text = f"any of {listed.replace('sum of ', '').replace(' + ', ', ')} is negative"
        case Banded():
            amount, *total = (formula_text(operand, leaf, _ATOM) for operand in node.operands)
            share = f" as a share of {total[0]}" if total else ""
            text, binding = f"{amount} banded by {node.bands}{share}", 5
        case Operation():
            text, binding = _operation(node, leaf), _BINDING.get(node.operator, _ATOM)
        case FieldValue():
            text = node.name
        case Call():
            wording, binding = _CALLS.get(node.function, _BEST)
            parts = [formula_text(operand, leaf, _ATOM) for operand in node.operands]
            joined = {"rest": ", ".join(parts[1:]), "both": " and ".join(parts)}
            named = {"function": node.function, "name": node.name, "bare": "".join(parts)[1:-1]}
            text = wording.format(*parts, **joined, **named)
        case OverRows():
            text, binding = _over_rows(node, leaf), 7 if node.condition == Word(True) else 0
        case _:
            text = "?"
    return f"({text})" if binding < outer else text


def _over_rows(node: OverRows, leaf: Leaf) -> str:
    own_key, key, _, *values = (formula_text(operand, leaf, _ATOM) for operand in node.operands)
    text = f"{_OVER_ROWS[node.function].format(*values)} in {node.kind}"
    if node.key != Word(True):
        text += f" whose {key} = {own_key}" if node.function == "row" else f" with the same {key}"
    condition = formula_text(node.condition, leaf)
    return text if node.condition == Word(True) else f"{text} where {condition}"


def _operation(node: Operation, leaf: Leaf) -> str:
    operator, (first, *rest) = node.operator, node.operands
    tighter = _BINDING.get(operator, 0) + 1

    def part(operand: Formula, outer: int = tighter) -> str:
        return formula_text(operand, leaf, outer)

    if operator in _FUNCTIONS:
        return f"{_FUNCTIONS[operator]} [{', '.join(map(part, node.operands))}]"
    if operator == "if":
        return f"if {part(first)} then {part(rest[0])} else {part(rest[1], 0)}"
    if operator == "not" and isinstance(first, Entered) and not first.alone:
        return f"{part(first.operands[0])} is blank"
    if operator == "not" and isinstance(first, Call) and first.function == "entered":
        return f"{part(first.operands[0])} is blank"
    if operator in ("not", "negate"):
        return f"{'not ' if operator == 'not' else '-'}{part(first)}"
    if operator == "power":
        return f"{part(first)}^{part(rest[0])}"
    if operator == "add":
        terms = [part(first, 0 if isinstance(first, Span) else tighter)]
        for term in rest:
            taken = (
                term.operands[0]
                if isinstance(term, Operation) and term.operator == "negate"
                else None
            )
            terms.append(f"- {part(taken)}" if taken else f"+ {part(term)}")
        return " ".join(terms)
    leading = part(first, tighter - 1 if operator in _SIGNS else tighter)
    return f" {_SIGNS.get(operator, operator)} ".join([leading, *map(part, rest)])


def runs(book: Book, span: Span) -> list[tuple[Line, Line]]:
    """A range's lines as unbroken runs, each given by its first and last line."""
    found: list[tuple[Line, Line]] = []
    page = book.line(span.lines[0]).page
    members, joined = set(span.lines), False
    for line in book.numbered.get(page, {}).values():
        if line.id in members:
            found.append((found.pop()[0] if joined else line, line))
        joined = line.id in members
    return found


@dataclass(frozen=True)
class Viewpoint:
    """The cell from which a formula is read: what it shares with a reference is left unsaid."""

    book: Book
    page: str = ""
    line: str = ""
    column: int | None = None

    def spec(self, formula: Formula) -> str:
        """As a spec file writes it: L(13)C(2), with factors and formulas by name."""
        named = rewrite(formula, lambda n: Name(n.name, n.place) if isinstance(n, Named) else n)
        return formula_text(named, lambda node: self.reference(node, printed=False))

    def printed(self, formula: Formula) -> str:
        """As the blank prints it: Column (2) Line (13), with factors as figures."""
        return formula_text(formula, lambda node: self.reference(node, printed=True))

    def reference(self, node: Pointer | Span | Name, printed: bool) -> str:
        if isinstance(node, Name):
            return mention_text(self.book, node) if printed else node.name
        if isinstance(node, Pointer):
            return self._cell(self.book.line(node.line), node.column, printed)
        pieces = []
        for first, last in runs(self.book, node):
            start, end = (self._cell(line, node.column, printed) for line in (first, last))
            pieces.append(start if first is last else f"sum of {start} through {end}")
        return " + ".join(pieces) or "?"

    def _cell(self, line: Line, column: int | None, printed: bool) -> str:
        near = line.page == self.page
        line_word, column_word = ("Line ", "Column ") if printed else ("L", "C")
        row, across = f"{line_word}({line.number})", f"{column_word}({column})"
        if line.id == self.line:
            return across
        page = self.book.pages.get(line.page)
        if (column == self.column and near) or (page and len(page.columns) == 1):
            text = row
        else:
            text = f"{across} {row}" if printed else f"{row}{across}"
        return text if near else f"{line.page} {text}"


def mention_text(book: Book, node: Formula, page: str = "") -> str:
    """What a [[mention]] reads as, in prose about `page`."""
    if isinstance(node, Amount):
        return f"the amount on {mention_text(book, node.operands[0], page)}"
    if isinstance(node, FieldValue):
        return f"[[{node.name}]]"
    if isinstance(node, Name):
        found = book.definition(node.name)
        if isinstance(found, Bands):
            return bands_text(found)
        return found.number.text if isinstance(found, Factor) else node.name
    if isinstance(node, Pointer):
        line = book.lines[node.line]
        words = f"line {line.number}"
    elif isinstance(node, Span):
        found_runs = runs(book, node)
        line = found_runs[0][0]
        parts = [a.number if a is b else f"{a.number} to {b.number}" for a, b in found_runs]
        words = f"lines {' and '.join(parts)}"
    else:
        return "?"
    words += f" column {node.column}" if node.column else ""
    return words if line.page == page else f"{line.page} {words}"


def bands_text(bands: Bands) -> str:
    return ", ".join(
        f"{band.rate.number.text} of the {'next' if position else 'first'} {band.width.text}"
        if band.width
        else f"and {band.rate.number.text} of the rest"
        for position, band in enumerate(bands.bands)
    )


def prose_text(
    prose: Prose, mention: Callable[[Formula], str], words: Callable[[str], str] = str
) -> str:
    """Join prose up. `words` is applied to the text between mentions, to escape it."""
    pieces = []
    before = ""
    for part in prose:
        if isinstance(part, str):
            pieces.append(words(part))
            before = part[-12:]
            continue
        text = mention(part)
        if re.search(r"(^|[.!?]\s+|\n\n|(^|\n)[-*] |\| )$", before):
            text = re.sub(r"^(\W*|<[^>]*>)line", r"\1Line", text)
        pieces.append(text)
        before = "x"
    return "".join(pieces)


def plain_prose(book: Book, prose: Prose, page: str = "") -> str:
    return prose_text(prose, lambda node: mention_text(book, node, page))


def entry_text(book: Book, line: Line, box: Box) -> str:
    """A cell as a spec file writes it, less its column, unit and source."""
    entry = f"input {box.bounds or ''}".strip() if box.is_input else ""
    view = Viewpoint(book, line.page, line.id, box.column)
    formula = f"= {view.spec(box.formula)}" if box.formula else ""
    return " or ".join(filter(None, [entry, formula]))


def line_text(book: Book, line: Line, boxes: Iterable[Box]) -> str:
    """A line with these of its cells, on one row."""
    cells = (f"C({box.column}) {entry_text(book, line, box)}" for box in boxes)
    return "  ".join([f'{line.page} line {line.number} "{line.caption}"', *cells])


def outside_text(address: str) -> str:
    page, line, *column = address.split(":")
    return f"{page} Column ({column[0]}) Line ({line})" if column else f"{page} Line ({line})"


def source_text(line: Line) -> str:
    """Where a line's entries come from: the annual statement, records or an outside page."""
    return line.source or "; ".join(outside_text(b.outside) for b in line.boxes if b.outside)
