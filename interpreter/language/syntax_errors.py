"""Lark's errors, reworded for someone who does not program."""

from __future__ import annotations

import re
from collections.abc import Iterable

from lark import Lark, UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from ..errors import Fix, Problem, suggest, with_fixes
from .statement import Source

_PHRASES = {
    "$END": "the end of the statement",
    "COLUMN": "a column such as C(1)",
    "DATE": "a date such as 2022-04-28",
    "DOTTED": "a name such as bonds.2b",
    "KEY": "a row's key such as 2b",
    "ID": "a name or number such as 2022-03-L",
    "INTEGER": "a whole number",
    "LINE": "a line number such as 13 or 44b",
    "MONEY": "an amount such as $500,000",
    "NAME": "a name in lower case",
    "NUMBER": "a number",
    "PAGE": "a page code in capitals",
    "ONE_OF": "`one of`",
    "PRINTED_LINE": "a line number as it is printed",
    "REFERENCE": "a line such as L(13)",
    "STRING": "text in double quotes",
}
_WORDY = {
    "BAND": "first next over",
    "END": "least most",
    "EVENT": "exposed adopted",
    "NAMED": "factor bands table matrix check company category formula records words grid ranking",
    "FIELD_TYPE": "number text date",
    "HIGH": "under",
    "LOW": "from over",
    "MEMBER": "field check rule",
    "ROLE": "headline component subtotal",
    "STANDING": "primary secondary unconfirmed",
    "STATE": "entered blank detailed",
    "TITLED": "passage footnote",
    "UNIT": "money rate count label yes/no",
}
_FUNCTIONS = {
    "max": "greatest of [a, b]",
    "greatest": "greatest of [a, b]",
    "min": "least of [a, b]",
    "least": "least of [a, b]",
    "sqrt": "square root of [a]",
    "sum": "sum of L(1) through L(9)",
}
_MOST_CHOICES = 7
_RUN_ON = re.compile(
    r"(L\([\w.]+\))[ \t]+(C\(\d+\))(?:\s*,\s*C\(\d+\))*\s*(?:money|rate|count|label|yes/no)?"
    r"\s*(?:=|input\b)"
)
# Slips in the shape of a statement: how it starts, what stops it, and the advice.
_SLIPS = (
    (
        r"(change\s+)?(records|ranking)\b",
        r"(where|with|in|weighted)\b",
        "Put what is added up in brackets, and then any `in`, `with the same` and `where`. "
        "Inside a longer formula, bracket the whole total too.",
    ),
    (
        r"(change\s+)?records\b",
        r"",
        "Each part starts `field NAME TYPE`, `check NAME` or `rule NAME fills`. After `of`, "
        "`by` or `look up`, put anything longer than a name in brackets.",
    ),
    (r"(change\s+)?grid\b", r"", 'Write each row like: row from 0.95 under 1.15 | "A" | "B"'),
    (
        r"change\s+lines\b",
        r"s\b",
        "Change one line at a time, or their factors with `change table`.",
    ),
    (r"(change\s+)?table\b", r"", 'Write each row like: row 2b "Caption" 0.015'),
    (r"(change\s+)?matrix\b", r"", "Write each row with no caption or commas: row credit 1 0.25"),
    (r"lines\b", r"to\b|-", "Write a run of lines like: lines 1 through 9"),
    (r"lines\b", r"input\b|=", "In a run of lines, start each cell with its column: C(1) input"),
    (
        r"(change\s+)?line\b.*\bnamed\s+[\w.]+\s+((money|rate|count|label|yes/no)\s+)?(input\b|=)",
        r"(money|rate|count|label|yes/no|input)\b|=",
        "Put `named` after the input or formula, or start the cell with its column: C(1) input",
    ),
    (r".*\bfrom\b", r"between\b|at\b", "Put the range straight after `input`, before `from`."),
    (r".*\bsum\s+of\b", r"[a-z]", "A range takes numbers, not names: sum of L(1) through L(9)"),
    (r".*\bcorrelated\b", r",|correlated\b", "Write two or more: [a, b] correlated by NAME"),
)


def describe(error: UnexpectedInput, source: Source, parser: Lark) -> Problem:
    ended = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    position = error.pos_in_stream or 0
    if isinstance(error, UnexpectedToken) and ended:
        position += len(source.text[position:].split("\n")[0].split("#")[0].rstrip())
    before, after = source.text[:position], source.text[position:]
    place = source.at(position)
    if merged := run_on(source, position):
        return merged
    found = "" if ended else (after.split() or [""])[0][:40]

    expected = _expected(error)
    words = words_of(expected, parser)
    if not before.strip() and not ended:
        message = f"a statement cannot start with `{found}`"
        return Problem(message, place, suggest(found, words) or _hint(before, after, source.text))
    message = "this statement is not finished" if ended else f"`{found}` was not expected here"
    choices = [_PHRASES[name] for name in sorted(expected) if name in _PHRASES]
    choices += [f"`{word}`" for word in words]
    if {"REFERENCE", "NUMBER"} <= expected:
        message += ": expected a line, a number or a factor"
    elif 0 < len(choices) <= _MOST_CHOICES:
        message += f": expected {' or '.join(choices)}"
    near = suggest(found, words) if len(found) > 2 else ""
    return Problem(message, place, _hint(before, after, source.text, near) or near)


def run_on(source: Source, stop: int | None = None) -> Problem | None:
    """A cell that follows a bare L(17) on its row. `stop` is where parsing failed, if it did."""
    for match in _RUN_ON.finditer(source.text):
        if stop is None or match.end(2) <= stop <= match.end():
            message = f"this reads as the one cell {match[1]}{match[2]}"
            hint = f"If {match[2]} starts the next cell, put it on a row of its own, indented."
            fix = Fix("Start a new row", r"[ \t]+", "\n  ")
            return Problem(message, source.at(match.start(2)), with_fixes(hint, fix))
    return None


def words_of(terminals: Iterable[str], parser: Lark) -> list[str]:
    return sorted({word for name in terminals for word in _words(name, parser)})


def _expected(error: UnexpectedInput) -> set[str]:
    if isinstance(error, UnexpectedToken):
        return set(error.accepts or error.expected)
    return set(error.allowed or ()) if isinstance(error, UnexpectedCharacters) else set()


def _words(terminal: str, parser: Lark) -> list[str]:
    if terminal in _WORDY:
        return _WORDY[terminal].split()
    patterns = [t.pattern for t in parser.terminals if t.name == terminal]
    return [pattern.value for pattern in patterns if pattern.type == "str"]


def _hint(before: str, after: str, statement: str, near: str = "") -> str:
    row = before.rpartition("\n")[2] + after.partition("\n")[0]
    code = re.sub(r'"[^"\n]*"|#.*', "", statement)
    function = re.search(r"([A-Za-z]+)\s*$", before) if after[:1] in ("(", "[") else None
    function = function or re.match(r"([A-Za-z]+)\s*[(\[]", after)
    if row.count('"') % 2:
        return "A double quote is missing. Text ends on the line where it starts."
    if not before.strip():
        hint = "If this line continues the statement above, indent it."
        return with_fixes(hint, Fix("Indent this row", "^", "  "))
    if function and function[1].lower() in _FUNCTIONS:
        return f"Write it as: {_FUNCTIONS[function[1].lower()]}"
    if loose := re.search(r"\b([LC]) ?([0-9][0-9.a-z]*)\b", re.sub(r'"[^"]*"', "", row)):
        meant = f"{loose[1]}({loose[2]})"
        fix = Fix(f"Change to {meant}", rf"\b{re.escape(loose[0])}\b", meant)
        return with_fixes(f"Did you mean {meant}?", fix)
    if code.count("(") != code.count(")") or code.count("[") != code.count("]"):
        return "The brackets do not pair up."
    if after[:1] in ("^", "²") and "-" in before:
        return "Use brackets to say which is meant: -(a^2) or (-a)^2."
    if choice := re.search(r"\b(?:great(?:er|est)|lesser|least)\s+of\s*$", before):
        return f"Write it as: {choice[0].strip()} [a, b]"
    for start, stop, advice in () if near else _SLIPS:
        if re.match(start, statement.lstrip(), re.DOTALL) and re.match(stop, after):
            return advice
    if re.search(r"\b(first|next|over)\s+$", before) or re.match(r",[0-9]{3}", after):
        return "Write an amount with a dollar sign: $500,000."
    return ""
