"""The spec's declarations about a filed statement, checked and gathered for use."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from ..calculation.rulebook import Rulebook
from ..errors import Problem, SpecError
from ..model.declarations import Declaration
from ..model.formula import Name
from .formulas import Binder, Rule, Scope

Clauses = dict[tuple[str, ...], Declaration]


@dataclass(frozen=True, slots=True)
class ExpectedLine:
    number: str  # As printed, with any leading zeros.
    caption: str
    optional: bool


@dataclass(frozen=True, slots=True)
class PrintedPage:
    """A page, or a run of pages, of the statement; with `under`, one table in them."""

    caption: str
    titles: tuple[str, ...]
    listed: tuple[str, ...]
    under: tuple[str, ...]
    needed: bool
    scale: int
    within: Decimal
    columns: Mapping[int, str]
    lines: Mapping[str, ExpectedLine]


@dataclass(frozen=True, slots=True)
class Proof:
    page: str
    left: Rule
    right: Rule


@dataclass(frozen=True, slots=True)
class Unknown:
    """`rules` has any of when, assume, low and high. Supplying any of `settled` replaces it."""

    name: str
    address: str
    caption: str
    advice: str
    rules: Mapping[str, Rule]
    settled: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Declared:
    """`foreign` has the titles of other kinds of statement. `reads` are by the input's address."""

    caption: str
    year: int
    estimates: str
    foreign: Mapping[str, tuple[str, ...]]
    filed: Mapping[str, Rule]
    remarks: Mapping[str, Rule]
    pages: Mapping[str, PrintedPage]
    proofs: tuple[Proof, ...]
    reads: Mapping[str, Rule]
    unknowns: tuple[Unknown, ...]


@lru_cache(maxsize=8)
def declared_in(edition: Rulebook) -> Declared:
    """Raises SpecError, with every fault in the declarations."""
    groups: dict[str, dict[str, Clauses]] = {}
    for (kind, key, *path), declaration in edition.book.declared.items():
        groups.setdefault(kind, {}).setdefault(key, {})[tuple(path)] = declaration
    own = groups.get("statement", {}).get("", {})
    if not {("for",), ("estimates",)} <= own.keys():
        message = "reading needs a `statement`, with a year and the figure that it `estimates`"
        place = next((each.place for each in edition.book.declared.values()), None)
        raise SpecError(Problem(message, place))
    printed = groups.get("printed page", {})
    pages = {code: _page(code, clauses, own) for code, clauses in printed.items()}
    reads = {name: clauses[()] for name, clauses in groups.get("read", {}).items()}
    shapes = {code: (list(page.lines), list(page.columns or [1])) for code, page in pages.items()}
    binder = Binder(edition, shapes, reads)
    for code, page in pages.items():
        if not page.titles:
            binder.report(f"printed page {code} needs `titled`", printed[code][()].place)
    figures = {**_each(own, "filed"), own["estimates",].value: own["estimates",]}
    for name in figures.keys() - edition.graph.names.keys():
        binder.report(f"the summary has no figure {name}", figures[name].place)
    found = Declared(
        own[()].value,
        int(own["for",].value),
        own["estimates",].value,
        {what: clause.value for what, clause in _each(own, "not").items()},
        {name: binder.rule(c.value, Scope(c)) for name, c in _each(own, "filed").items()},
        {text: binder.rule(c.value, Scope(c)) for text, c in _each(own, "warn").items()},
        pages,
        tuple(p for code in pages for p in _proofs(binder, code, pages[code], printed[code])),
        _reads(binder, reads),
        tuple(_unknown(binder, *each) for each in groups.get("unknown", {}).items()),
    )
    if binder.problems:
        raise SpecError(*dict.fromkeys(binder.problems))
    return found


def _each(clauses: Clauses, word: str) -> dict[str, Declaration]:
    return {path[1]: clause for path, clause in clauses.items() if path[:1] == (word,)}


def _page(code: str, clauses: Clauses, statement: Clauses) -> PrintedPage:
    said = {path[0]: clause.value for path, clause in clauses.items() if len(path) == 1}
    within = clauses.get(("tolerance",)) or statement.get(("tolerance",))
    lines = _each(clauses, "line")
    return PrintedPage(
        clauses[()].value or code,
        said.get("titled", ()),
        said.get("listed", ()),
        said.get("under", ()),
        "needed" in said,
        1000 if "in" in said else 1,
        within.value.value if within else Decimal(0),
        {int(number): clause.value for number, clause in _each(clauses, "column").items()},
        {number: ExpectedLine(*lines[number].value) for number in sorted(lines, key=_in_order)},
    )


def _in_order(number: str) -> list[str]:
    """2, 2.1, 2a, 2b, 2b1, 2c, 10."""
    return [part.zfill(10) if part.isdigit() else part for part in re.findall(r"\d+|[a-z]", number)]


def _proofs(binder: Binder, code: str, page: PrintedPage, clauses: Clauses) -> Iterator[Proof]:
    """A proof with no line holds on every line, and one with no column in every column."""
    for clause in _each(clauses, "prove").values():
        left, right, columns = clause.value
        for line in [left.line] if left.line else page.lines:
            for column in columns or ([left.column] if left.column else page.columns or [1]):
                scope = Scope(clause, code, line, (column,))
                yield Proof(code, binder.rule(left, scope), binder.rule(right, scope))


def _reads(binder: Binder, reads: Mapping[str, Declaration]) -> dict[str, Rule]:
    rules = {}
    for name, clause in reads.items():
        rule = binder.rule(Name(name, clause.place), Scope(clause))
        is_let = clause.value[1]
        if not is_let and (address := binder.input(name, clause)):
            rules[address] = rule
    return rules


def _unknown(binder: Binder, name: str, clauses: Clauses) -> Unknown:
    head = clauses[()]
    rules = {
        word: binder.rule(clause.value, Scope(clause, calculated=True))
        for word in ("when", "assume", "low", "high")
        if (clause := clauses.get((word,)))
    }
    if len(rules.keys() - {"when"}) not in (0, 3):
        binder.report("an unknown has all of `assume`, `low` and `high`, or none", head.place)
    settled, advice = clauses.get(("settled",)), clauses.get(("say",))
    cells = (binder.cell(cell, settled) for cell in settled.value) if settled else ()
    return Unknown(
        name,
        binder.input(name, head),
        head.value or name,
        advice.value if advice else "",
        rules,
        tuple(filter(None, cells)),
    )
