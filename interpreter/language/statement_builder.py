"""Turning the parse tree of a statement into its clauses."""

from __future__ import annotations

import datetime
from dataclasses import replace
from typing import Any, NamedTuple, cast

from lark import Token, Tree

from ..errors import Place, Problem, suggest
from ..model.book import LEVELS, SOURCES, Bounds, Box, Citation, Standing
from ..model.formula import Formula, Reference
from ..model.values import Unit
from .declaration_builder import DeclarationBuilder
from .formula_builder import line_number
from .statement import UNSTATED, Clause, Statement

STATUSES = ("draft", "exposed", "adopted", "rejected", "withdrawn", "extension")
_REPEATABLE = {"cell", "struck cell", "column", "band", "date", "part", "given", "expect", "move"}
_REPEATABLE |= {"lines", "row", "rows", "member", "word", "struck row", "level", "heading"}
_KEYED = ("edition", "proposal", "page", "switch", "section", "footnote", "line", "factor", "bands")
_STATEMENTS: tuple[str, ...]
_STATEMENTS = (*_KEYED, "check", "company", "category", "example", "citing", "explains", "renumber")
_STATEMENTS += ("run", "table", "matrix", "added")


_RESERVED = ("edition", "company", "code", "scale", "values", "inputs", "blank", "kinds", "summary")
_LONGEST_MEMORY = 10


class _Input(NamedTuple):
    word: Token
    bounds: Bounds | None
    origin: Clause | Reference | None
    formula: Formula | None = None


def _text(token: Token) -> str:
    return token[1:-1] if token.type == "STRING" else str(token)


class StatementBuilder(DeclarationBuilder):
    def __default__(self, data: str, children: list[Any], meta: Any) -> Any:
        if data in _STATEMENTS:
            return self._statement(str(data), children)
        return Tree(data, children)

    def _statement(self, kind: str, children: list[Any], verb: str = "add") -> Statement:
        key = ""
        clauses: list[Clause] = []
        for child in children:
            if isinstance(child, Token) and child.type in ("CHANGE", "REPLACE"):
                verb = str(child)
            elif isinstance(child, Token):
                key = line_number(child) if child.type == "LINE" else _text(child)
            elif child is not None:
                clauses += child if isinstance(child, list) else [child]
        seen: dict[str, Place] = {}
        for clause in clauses:
            if clause.name in seen and clause.name not in _REPEATABLE:
                earlier = (("first given here", seen[clause.name]),)
                message = f"`{clause.name}` is given twice in this statement"
                self._problems.append(Problem(message, clause.place, related=earlier))
            seen[clause.name] = clause.place
        return Statement(kind, verb, key, tuple(clauses), self._source.place())

    def _clause(self, name: str, value: Any, token: Token | None = None) -> Clause:
        return Clause(name, value, self._at(token) if token else self._source.place())

    def figure(self, children: list[Any]) -> Statement:
        verb, role, *rest = children
        return self._statement(str(role), [verb, *rest])

    def strike_lines(self, children: list[Any]) -> Statement:
        return self._statement("line", children, "strike")

    def strike_page(self, children: list[Any]) -> Statement:
        return self._statement("page", children, "strike")

    def strike_named(self, children: list[Any]) -> Statement:
        return self._statement(str(children[0]), children[1:], "strike")

    def carry(self, children: list[Any]) -> Statement:
        return self._statement("carry", [children[0], self._clause("formula", children[1])])

    def named_formula(self, children: list[Any]) -> Statement:
        held = [self._clause("formula", c) if isinstance(c, Formula) else c for c in children]
        return self._statement("formula", held)

    def levels(self, children: list[Any]) -> Statement:
        return replace(self._statement("levels", children), key=LEVELS)

    def level(self, children: list[Any]) -> Clause:
        label, *below = children
        return self._clause("level", (_text(label), below[0].value if below else None), label)

    def sources(self, children: list[Any]) -> Statement:
        return replace(self._statement("sources", children), key=SOURCES)

    def source_heading(self, children: list[Token]) -> Clause:
        title, *phrases = map(_text, children)
        return self._clause("heading", (title, tuple(phrases)), children[0])

    def caption(self, children: list[Token]) -> Clause:
        return self._clause("caption", " ".join(map(_text, children)), children[0])

    def text(self, children: list[Token]) -> Clause:
        return self._clause("text", " ".join(map(_text, children)), children[0])

    def source(self, children: list[Clause]) -> Clause:
        return Clause("source", children[0].value, children[0].place)

    def source_lines(self, children: list[Clause | Token]) -> Clause:
        endings = tuple(each if isinstance(each, Clause) else _text(each) for each in children)
        return self._clause("source lines", endings)

    def cite(self, children: list[Token]) -> Clause:
        *words, standing = children
        citation = Citation(" ".join(map(_text, words)).strip(), cast(Standing, str(standing)))
        if not citation.source and standing != "unconfirmed":
            self._report(f"a {standing} fact needs the name of its source", words[0])
        return self._clause("cite", citation, words[0])

    def pages(self, children: list[Token]) -> Clause:
        return self._clause("pages", tuple(map(str, children)), children[0])

    def base(self, children: list[Token]) -> Clause:
        return self._clause("base", tuple(map(str, children)), children[0])

    def status(self, children: list[Token]) -> Clause:
        word = children[0]
        if word not in STATUSES:
            self._report(f"a status is one of {', '.join(STATUSES)}", word, suggest(word, STATUSES))
        return self._clause("status", str(word), word)

    def date(self, children: list[Token]) -> Clause:
        event, day = children
        try:
            datetime.date.fromisoformat(day)
        except ValueError:
            self._report(f"{day} is not a date", day, "Write the year, month and day: 2022-04-28.")
        return self._clause("date", (str(event), str(day)), event)

    def column(self, children: list[Token]) -> Clause:
        return self._clause("column", (int(children[0]), _text(children[1])), children[0])

    def worksheet(self, children: list[Token]) -> Clause:
        return self._clause("worksheet", " ".join(map(_text, children)), children[0])

    def between(self, children: list[Any]) -> Clause:
        low, word, high = children
        if low.value > high.value:
            self._report(f"this range runs backwards, from {low.text} to {high.text}", word)
        return self._clause("bounds", Bounds(low, high), word)

    def at_end(self, children: list[Any]) -> Clause:
        word, end = children
        return self._clause(
            "bounds", Bounds(*((end, None) if word == "least" else (None, end))), word
        )

    def input(self, children: list[Any]) -> _Input:
        word, bounds, *origin = children
        return _Input(word, bounds and bounds.value, origin[0] if origin else None)

    def total(self, children: list[Any]) -> _Input:
        entry: _Input = children[0]
        return entry._replace(formula=children[-1])

    def first_cell(self, children: list[Any]) -> list[Clause]:
        return self._cell(UNSTATED, self._source.place(), *children)

    def cell(self, children: list[Any]) -> list[Clause]:
        *tokens, unit, entry = children
        columns = ((self.reference([token]).column or 0, self._at(token)) for token in tokens)
        first, *others = (self._cell(*column, unit, entry) for column in columns)
        return [*first, *(clauses[0] for clauses in others)]

    def _cell(self, column: int, place: Place, unit: Token | None, entry: Any) -> list[Clause]:
        """The box, and for `input from`, the source that it names."""
        kind = cast(Unit, str(unit or "money"))
        if not isinstance(entry, _Input):
            return [Clause("cell", Box(column, kind, entry, "", place), place)]
        word, bounds, origin, formula = entry
        if kind == "label":
            self._report("an input is money, a rate, a count or yes/no, not a label", word)
        elif formula and kind != "money":
            self._report("only an amount of money can be entered or else calculated", word)
        elif bounds and kind == "yes/no":
            self._report("yes or no has no range", word)
        outside, extra = "", [self.source([origin])] if isinstance(origin, Clause) else []
        if isinstance(origin, Reference):
            if not (origin.page and origin.line):
                self._report("`input from` names the page and line that it carries over", word)
            outside = ":".join(str(p) for p in (origin.page, origin.line, origin.column) if p)
        box = Box(column, kind, formula, outside, place, "total" if formula else "", (), bounds)
        return [Clause("cell", box, place), *extra]

    def named(self, children: list[Token]) -> Clause:
        if children[0] in _RESERVED:
            self._report(f"a filing already gives {children[0]} another meaning", children[0])
        return self._clause("named", str(children[0]), children[0])

    def moved(self, children: list[Clause]) -> Clause:
        return replace(children[0], name="moved from")

    def recalls(self, children: list[Any]) -> Clause:
        target, years = children
        if not 1 <= int(years) <= _LONGEST_MEMORY:
            self._report(f"a line can look back 1 to {_LONGEST_MEMORY} years", years)
        return Clause("was", (target.value, int(years)), target.place)

    def rows(self, children: list[Token]) -> Clause:
        table, *keys = map(str, children)
        return self._clause("from", (table, keys), children[0])

    def row(self, children: list[Any]) -> Clause:
        return self._clause("row", self._statement("row", children), children[0])

    def struck_row(self, children: list[Token]) -> Clause:
        return self._clause("struck row", str(children[0]), children[0])

    def matrix_row(self, children: list[Any]) -> Clause:
        return self._clause("row", (str(children[0]), tuple(children[1:])), children[0])

    def struck_cell(self, children: list[Token]) -> Clause:
        return self._clause("struck cell", self.reference(children).column, children[0])

    def not_for(self, children: list[Token]) -> Clause:
        return self._clause("not for", str(children[0]), children[0])

    def memo(self, children: list[Token]) -> Clause:
        return self._clause("for information", True, children[0])

    def included(self, children: list[Token]) -> Clause:
        return self._clause("included above", True, children[0])

    def rounding(self, _: list[Token]) -> Clause:
        return self._clause("for rounding", True)

    def value(self, children: list[Any]) -> Clause:
        return self._clause("value", children[0])

    def band(self, children: list[Any]) -> Clause:
        word, amount, rate, *cite = children
        width = self.number([amount]) if amount else None
        return self._clause("band", (str(word), width, rate, cite[0].value if cite else None), word)

    def condition(self, children: list[Any]) -> Clause:
        word, formula = children
        return self._clause("warn if", (formula, word == "note"), word)

    def target(self, children: list[Reference]) -> Clause:
        return Clause("target", children[0], children[0].place)

    def part(self, children: list[Any]) -> Clause:
        return self._clause("part", (str(children[0]), children[1]), children[0])

    def scale(self, children: list[Token]) -> Clause:
        number = self.number(children)
        if not number.value:
            self._report("an example cannot be scaled by zero", children[0])
        return self._clause("scaled by", number, children[0])

    def given(self, children: list[Any]) -> Clause:
        return Clause("given", tuple(children), children[0].place)

    def expect(self, children: list[Any]) -> Clause:
        return Clause("expect", tuple(children), children[0].place)

    def lines(self, children: list[Token]) -> Clause:
        ends = (line_number(children[0]), line_number(children[-1]))
        return self._clause("lines", ends, children[0])

    def move(self, children: list[Any]) -> Clause:
        lines, start = children
        return Clause("move", (*lines.value, line_number(start)), lines.place)
