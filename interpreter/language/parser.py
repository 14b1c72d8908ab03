"""Parsing one statement, or the mentions in a run of prose."""

from __future__ import annotations

import io
import pickle
import re
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import lark
from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

from ..errors import Place, Problem
from ..model.book import Box
from ..model.formula import Banded, Branch, Correlated, Formula, Operation, PartOf, Prose, Unknown
from .cache import keep, recalled
from .record_builder import RecordBuilder
from .statement import Clause, Source, Statement
from .syntax_errors import describe, run_on, words_of

DEEPEST_FORMULA = 60
LONGEST_STATEMENT = 50_000

_OPENING = re.compile(
    r"\s*(change\s+|replace\s+)?([a-z]*)\s*([A-Za-z0-9_.]{0,40})\s*(?:\"(.*?)\")?"
)
MENTION = re.compile(r"`[^`]*`|\[\[([^\[\]]{1,200})\]\]")


def grammar() -> str:
    """grammar.lark, then the files that extend it."""
    files = sorted(Path(__file__).parent.glob("*.lark"), key=lambda f: (f.stem != "grammar", f))
    return "\n".join(file.read_text(encoding="utf-8") for file in files)


@cache
def _lark() -> Lark:
    """Building its tables takes longer than all else in loading a short proposal."""
    sources = ("tables", lark.__version__, grammar())
    if tables := recalled(sources):
        return Lark.load(tables)
    parser = Lark(grammar(), parser="lalr", start=["statement", "mention"])
    keep(sources, lambda: _tables(parser))
    return parser


class _PlainTables(pickle.Unpickler):
    """Lark saves plain data, but for some rules' names, which it leaves as tokens."""

    def find_class(self, module: str, name: str) -> Any:
        if name != Token.__name__:
            raise pickle.UnpicklingError(f"{module}.{name} is not plain data")
        return lambda _kind, text, *_: text


def _tables(parser: Lark) -> object:
    parser.save(saved := io.BytesIO())
    return _PlainTables(io.BytesIO(saved.getvalue())).load()


@lru_cache(maxsize=2048)
def _tree(text: str, start: str) -> Tree[Token]:
    """An edit leaves most of a file's statements as they were."""
    return _lark().parse(text, start, on_error=_taken_as_name)


def _taken_as_name(error: UnexpectedInput) -> bool:
    """A word that is a keyword only in other statements is not reserved in this one."""
    if not isinstance(error, UnexpectedToken) or "NAME" not in error.expected:
        return False
    if is_name := bool(re.fullmatch(r"[a-z][a-z0-9_]*", error.token)):
        error.interactive_parser.feed_token(error.token.update("NAME"))
    return is_name


def may_follow(text: str) -> tuple[set[str], list[str]]:
    """The terminals and the keywords that can continue a statement; after an error, all."""
    try:
        parser = _lark().parse_interactive(text, "statement")
        parser.exhaust_lexer()
        terminals = set(parser.accepts())  # type: ignore[no-untyped-call]
    except UnexpectedInput:
        terminals = {terminal.name for terminal in _lark().terminals}
    return terminals, words_of(terminals, _lark())


def _parse(source: Source, start: str, problems: list[Problem]) -> Any:
    try:
        tree = _tree(source.text, start)
    except UnexpectedInput as error:
        problems.append(describe(error, source, _lark()))
        return None
    return RecordBuilder(source, problems).transform(tree)


def parse_statement(source: Source, problems: list[Problem]) -> Statement:
    """A statement that does not parse comes back broken, with what its first words say."""
    if len(source.text) > LONGEST_STATEMENT:
        message = f"a statement may have at most {LONGEST_STATEMENT:,} characters"
        problems.append(Problem(message, source.place()))
    elif isinstance(statement := _parse(source, "statement", problems), Statement):
        faults = [fault for clause in statement.clauses for fault in _nesting(clause.value)]
        if any(_compares(clause.value) for clause in statement.each("cell")):
            faults += filter(None, [run_on(source)])
        problems += faults[:1]
        if not faults:
            return statement
    opening = _OPENING.match(source.text)
    assert opening is not None
    change, kind, key, caption = opening.groups()
    clauses = (Clause("caption", caption, source.place()),) if caption else ()
    return Statement(kind, "broken", "" if change else key, clauses, source.place())


def _compares(box: Box) -> bool:
    """Whether a cell that is no yes or no ends as `a = b`, having taken in the next cell."""
    node = box.formula
    while isinstance(node, Operation) and node.operator == "if":
        node = node.operands[-1]
    return box.unit != "yes/no" and isinstance(node, Operation) and node.operator == "="


def _nesting(value: object) -> Iterator[Problem]:
    """Lowered, bands and matrices repeat their operands, so nesting multiplies the size."""
    waiting: list[tuple[object, int, tuple[type, ...]]] = [(value, 1, ())]
    while waiting:
        node, depth, around = waiting.pop()
        if isinstance(node, Box):
            waiting.append((node.formula, depth, around))
        elif isinstance(node, Statement):
            waiting += [(clause.value, depth, around) for clause in node.clauses]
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
            elif PartOf in around and isinstance(node, PartOf):
                yield Problem("a part of a total cannot hold another", node.place, hint)
            elif around.count(Correlated) == 2 and isinstance(node, Correlated):
                yield Problem("`correlated by` may nest at most 2 deep", node.place, hint)
            else:
                waiting.append((node.operands, depth + 1, (*around, type(node))))


def parse_prose(
    rows: Sequence[Source], problems: list[Problem], within: Source | None = None
) -> Prose:
    """`within` is the statement whose quoted pieces were joined to make the one row."""
    parts: list[str | Formula] = [""]
    searched = 0
    for row in rows:
        done = 0
        for match in MENTION.finditer(row.text):
            if match[1] is not None:
                parts[-1] = f"{parts[-1]}{row.text[done : match.start()]}"
                place = row.place(1, match.start() + 1)
                if within and (at := within.text.find(match[0], searched)) >= 0:
                    place, searched = within.at(at), at + 1
                parts += [_mention(match, place, problems), ""]
                done = match.end()
        parts[-1] = f"{parts[-1]}{row.text[done:]}\n"
    parts[0] = str(parts[0]).lstrip("\n")
    parts[-1] = str(parts[-1]).rstrip()
    return tuple(
        re.sub(r"\n{3,}", "\n\n", p) if isinstance(p, str) else p for p in parts if p != ""
    )


def _mention(match: re.Match[str], place: Place, problems: list[Problem]) -> Formula:
    try:
        # Padding keeps each column where it is in the file, for the mark under an error.
        tree = _tree(" " * ((place.column or 1) + 1) + match[1], "mention")
    except UnexpectedInput:
        message = f"{match[0]} is not a line, a range, a page, a factor or a table of bands"
        hint = "Write it like [[L(13)]], [[L(1) through L(9)]] or [[a_factor]]."
        problems.append(Problem(message, place, hint))
        return Unknown()
    row = Source(place.file, place.line or 0, place.excerpt)
    formula: Formula = RecordBuilder(row, problems).transform(tree)
    return formula
