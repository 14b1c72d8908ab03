"""Turning the parse tree of annual_statement.lark into statements. Clauses keep their text."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import Any, NamedTuple

from lark import Token

from ..errors import Problem
from ..model.formula import Reference
from .formula_builder import FormulaBuilder
from .statement import Clause, Statement

_LONGEST_RUN = 200


class _Part(NamedTuple):
    """`path` is what a proposal must give again to replace it. `text` is for a part of a clause."""

    word: Token
    path: tuple[str, ...]
    value: Any
    text: str = ""


def _unquoted(token: Token) -> str:
    return token[1:-1]


class DeclarationBuilder(FormulaBuilder):
    def _declared(
        self, kind: str, verb: Any, key: str, children: list[Any], ending: str = ""
    ) -> Statement:
        parts = [p for c in children for p in (c if type(c) is list else [c]) if type(p) is _Part]
        starts = [*dict.fromkeys(part.word.start_pos for part in parts), None]
        ends = dict(pairwise(starts))
        caption = next((c.value for c in children if isinstance(c, Clause)), "")
        place = self._source.place()
        by_path: dict[tuple[str, ...], Clause] = {}
        if caption or (kind != "read" and verb != "change"):
            by_path[()] = Clause("declared", ((), caption, caption), place)
        for word, path, value, text in parts:
            written = self._source.text[word.start_pos : ends[word.start_pos]]
            text = text or " ".join(re.sub(r'("[^"]*")|#.*', r"\1", written).split())
            if path in by_path:
                related = (("first given here", by_path[path].place),)
                message = f"`{' '.join(path)}` is given twice in this statement"
                self._problems.append(Problem(message, self._at(word), related=related))
            by_path[path] = Clause("declared", (path, value, text + ending), self._at(word))
        return Statement(kind, str(verb or "add"), str(key), tuple(by_path.values()), place)

    def filed(self, children: list[Any]) -> Statement:
        return self._declared("statement", children[0], "", children)

    def printed(self, children: list[Any]) -> Statement:
        return self._declared("printed page", children[0], children[1], children)

    def unknown(self, children: list[Any]) -> Statement:
        return self._declared("unknown", children[0], children[1], children)

    def read(self, children: list[Any]) -> Statement:
        """Each value is a formula, whether it is only a `let`, and its page and columns."""
        verb, origin, *parts = children
        page, columns = origin or ("", ())
        ending = f", from {page} {' + '.join(f'C({each})' for each in columns)}" if page else ""
        placed = [part._replace(value=(*part.value, page, columns)) for part in parts]
        return self._declared("read", verb, "", placed, ending)

    def strike_declared(self, children: list[Token]) -> Statement:
        kind = " ".join(children[1:-1])
        return Statement(kind, "strike", str(children[-1]), (), self._source.place())

    def read_from(self, children: list[Token]) -> tuple[str, tuple[int, ...]]:
        page, *columns = children
        return str(page), tuple(map(int, columns))

    def reading(self, children: list[Any]) -> _Part:
        return _Part(children[0], (str(children[0]),), (children[-1], False))

    def working(self, children: list[Any]) -> _Part:
        return _Part(children[0], (str(children[1]),), (children[-1], True))

    def _simple(self, children: list[Any]) -> _Part:
        """A clause that is known by its first word, and whose value comes last."""
        value = children[-1].value if isinstance(children[-1], Clause) else children[-1]
        return _Part(
            children[0], (str(children[0]),), str(value) if type(value) is Token else value
        )

    within = estimates = titled = listed = under = needed = thousands = guess = advice = _simple

    def year(self, children: list[Token]) -> _Part:
        if not re.fullmatch("[0-9]{4}", children[1]):
            self._report("a year has four digits", children[1])
        return self._simple(children)

    def foreign(self, children: list[Any]) -> _Part:
        return _Part(children[0], ("not", _unquoted(children[1])), children[-1])

    def as_filed(self, children: list[Any]) -> _Part:
        return _Part(children[0], ("filed", str(children[1])), children[-1])

    def remark(self, children: list[Any]) -> _Part:
        return _Part(children[0], ("warn", children[-1].value), children[2])

    def settled(self, children: list[Any]) -> _Part:
        return _Part(children[0], ("settled",), tuple(c for c in children if type(c) is Reference))

    def phrases(self, children: list[Token]) -> tuple[str, ...]:
        return tuple(map(_unquoted, children))

    def printed_column(self, children: list[Token]) -> _Part:
        return _Part(children[0], ("column", str(int(children[1]))), _unquoted(children[2]))

    def printed_run(self, children: list[Token]) -> list[str]:
        """2.1 through 2.7 counts in its last part, and so does 10.08 through 10.12."""
        if len(children) == 1:
            return [str(children[0])]
        (stem, point, first), (other, _, last) = (end.rpartition(".") for end in children)
        if stem != other or not (first + last).isdigit():
            self._report("a run of lines counts in its last part, as 2.1 through 2.7", children[0])
        elif not 0 < int(last) - int(first) < _LONGEST_RUN:
            self._report(f"a run goes forward, by fewer than {_LONGEST_RUN} lines", children[0])
        else:
            return [f"{stem}{point}{n:0{len(first)}}" for n in range(int(first), int(last) + 1)]
        return []

    def printed_lines(self, children: list[Any]) -> list[_Part]:
        word, *runs, captions, optional = children
        numbers = [number for run in runs if type(run) is list for number in run]
        captions = captions or ("",)
        if len(captions) not in (1, len(numbers)):
            self._report(f"there are {len(numbers)} lines here, and {len(captions)} captions", word)
        ending = " where printed" if optional else ""
        return [
            _Part(word, ("line", number.lstrip("0")), (number, text, bool(optional)), said)
            for number, text in zip(numbers, captions * len(numbers), strict=False)
            for said in [f'line {number} "{text}"{ending}']
        ]

    def if_printed(self, _: list[Token]) -> bool:
        return True

    def proof_columns(self, children: list[Token]) -> tuple[int, ...]:
        return tuple(map(int, children))

    def proof(self, children: list[Any]) -> _Part:
        word, left, _, right, columns = children
        cell = (
            f"{f'L({left.line})' if left.line else ''}{f'C({left.column})' if left.column else ''}"
        )
        return _Part(word, ("prove", f"{left.page or ''} {cell}".strip()), (left, right, columns))
