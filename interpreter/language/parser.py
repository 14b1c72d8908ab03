"""Parsing one statement, or the mentions in a run of prose."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, UnexpectedInput

from ..errors import Problem
from ..model.book import Box
from ..model.formula import Banded, Branch, Correlated, Formula, Prose, Unknown
from .statement import Source, Statement
from .statement_builder import StatementBuilder
from .syntax_errors import describe

DEEPEST_FORMULA = 60
LONGEST_STATEMENT = 50_000

_OPENING = re.compile(r"\s*(change\s+|replace\s+)?([a-z]*)\s*([A-Za-z0-9_.]{0,40})")
_MENTION = re.compile(r"`[^`]*`|\[\[([^\[\]]{1,200})\]\]")


@cache
def _lark() -> Lark:
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", start=["statement", "mention"])


def _parse(source: Source, start: str, problems: list[Problem]) -> Any:
    try:
        tree = _lark().parse(source.text, start)
    except UnexpectedInput as error:
        problems.append(describe(error, source, _lark()))
        return None
    return StatementBuilder(source, problems).transform(tree)


def parse_statement(source: Source, problems: list[Problem]) -> Statement:
    """A statement that does not parse comes back broken, with what its first words say."""
    if len(source.text) > LONGEST_STATEMENT:
        message = f"a statement may have at most {LONGEST_STATEMENT:,} characters"
        problems.append(Problem(message, source.place()))
    elif isinstance(statement := _parse(source, "statement", problems), Statement):
        faults = [fault for clause in statement.clauses for fault in _nesting(clause.value)]
        problems += faults[:1]
        if not faults:
            return statement
    opening = _OPENING.match(source.text)
    assert opening is not None
    return Statement(opening[2], "broken", "" if opening[1] else opening[3], (), source.place())


def _nesting(value: object) -> Iterator[Problem]:
    """Lowered, bands and matrices repeat their operands, so nesting multiplies the size."""
    waiting: list[tuple[object, int, tuple[type, ...]]] = [(value, 1, ())]
    while waiting:
        node, depth, around = waiting.pop()
        if isinstance(node, Box):
            waiting.append((node.formula, depth, around))
        elif isinstance(node, tuple):
            waiting += [(part, depth, around) for part in node]
        elif isinstance(node, Branch):
            hint = "Split it over more lines of the page."
            if depth > DEEPEST_FORMULA:
                yield Problem(
                    f"a formula may nest at most {DEEPEST_FORMULA} deep", node.place, hint
                )
            elif Banded in around and isinstance(node, Banded):
                yield Problem("an amount that is being banded cannot hold bands", node.place, hint)
            elif around.count(Correlated) == 2 and isinstance(node, Correlated):
                yield Problem("`correlated by` may nest at most 2 deep", node.place, hint)
            else:
                waiting.append((node.operands, depth + 1, (*around, type(node))))


def parse_prose(rows: Sequence[Source], problems: list[Problem]) -> Prose:
    parts: list[str | Formula] = [""]
    for row in rows:
        done = 0
        for match in _MENTION.finditer(row.text):
            if match[1] is not None:
                parts[-1] = f"{parts[-1]}{row.text[done : match.start()]}"
                parts += [_mention(row, match, problems), ""]
                done = match.end()
        parts[-1] = f"{parts[-1]}{row.text[done:]}\n"
    parts[0] = str(parts[0]).lstrip("\n")
    parts[-1] = str(parts[-1]).rstrip()
    return tuple(
        re.sub(r"\n{3,}", "\n\n", p) if isinstance(p, str) else p for p in parts if p != ""
    )


def _mention(row: Source, match: re.Match[str], problems: list[Problem]) -> Formula:
    try:
        # Padding keeps each column where it is in the file, for the mark under an error.
        tree = _lark().parse(" " * match.start(1) + match[1], "mention")
    except UnexpectedInput:
        message = f"{match[0]} is not a line, a range, a page, a factor or a table of bands"
        hint = "Write it like [[L(13)]], [[L(1) through L(9)]] or [[a_factor]]."
        problems.append(Problem(message, row.place(1, match.start() + 1), hint))
        return Unknown()
    formula: Formula = StatementBuilder(row, problems).transform(tree)
    return formula
