"""Reading an edition's `category` statements, and refusing unsound ones."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeVar

from ..edition import Edition
from ..errors import InputError, Place, Problem, SpecError, suggest
from ..language.lowering import lower
from ..language.soundness import formula_faults
from ..loading import load
from ..model.book import Bands, Book, Category, Factor
from ..model.formula import Formula, Name, Number, Pointer, Word
from ..model.graph import Graph
from ..model.records import Records
from ..model.references import cells_used
from .scheme import (
    BANDS,
    CATEGORIES,
    COHORTS,
    MEASURES,
    OUTCOMES,
    SUPPLIED,
    TESTS,
    Figure,
    Scheme,
    Target,
    Test,
    Total,
    meaning_of,
)

T = TypeVar("T")

# The first edition with categories. Its records serve any spec that was written without them.
FIRST_EDITION = "life-2022-draft"
# The fields that the command gives or reports, which a proposal may change but not strike.
_NEEDED = {
    COHORTS: f"{' '.join(SUPPLIED)} id business product product_type audit_product basis "
    "affiliated "
    "ceded_sign discounted category by_default minimum_margin margin_available reason net_in_force "
    "net_reserves net_at_risk counted_in_force counted_reserves counted_at_risk",
    TESTS: "name minimum_per_1000",
    CATEGORIES: "name size",
    BANDS: "name",
}
_ALLOWED = {
    "total": (*MEASURES, *(f"{measure}_on" for measure in MEASURES)),
    "category": ("within", *MEASURES, "factors"),
    "test": ("business", "product", "years", "months", "always", *OUTCOMES),
}


def read_scheme(edition: Edition) -> Scheme:
    categories = edition.book.defined(Category)
    if not categories:
        message = f"{edition.label} has no categories, so there is nothing to classify into"
        hint = "Choose an edition that divides its business; `rbc editions` lists them."
        raise InputError(Problem(message, hint=hint))
    book = _book_with_records(edition.book)
    problems: list[Problem] = []
    every = [_Parts(edition.graph, category, problems) for category in categories.values()]
    for parts in every:
        parts.refuse_unknown()
    _stop(problems)
    totals = {p.name: _total(p) for p in every if p.role == "total"}
    _stop(problems)
    owners: dict[str, str] = {}
    targets = {
        p.name: t for p in every if p.role == "category" and (t := _target(p, totals, owners))
    }
    _stop(problems)
    tests: dict[tuple[str, str], Test] = {}
    for parts in every:
        test = _test(parts, targets, book) if parts.role == "test" else None
        if test and tests.setdefault((test.business, test.product), test) is not test:
            parts.fault("business", "another test is for the same business and product")
    if not tests and not problems:
        every[0].fault("", "no category has a `business` part, so no row could be classified")
    _stop(problems)
    return Scheme(book, tuple(totals.values()), tuple(targets.values()), tuple(tests.values()))


def cohort_book() -> Book:
    """The packaged spec's records of cohorts, with their headings and words."""
    return load(FIRST_EDITION).book


def _book_with_records(book: Book) -> Book:
    kinds = {name: kind for name, kind in book.defined(Records).items() if kind.command}
    if not kinds.keys() >= _NEEDED.keys():
        return cohort_book()
    for name, needed in _NEEDED.items():
        if struck := [field for field in needed.split() if field not in kinds[name].fields]:
            message = f"`rbc classify` needs these fields of {name}: {', '.join(struck)}"
            raise SpecError(Problem(message, kinds[name].place, "Change them, and strike none."))
    return book


def _stop(problems: list[Problem]) -> None:
    """Later stages build on earlier ones, and would only repeat their faults."""
    if problems:
        raise SpecError(*problems)


@dataclass(frozen=True)
class _Parts:
    graph: Graph
    category: Category
    problems: list[Problem]

    @property
    def name(self) -> str:
        return self.category.name

    @property
    def caption(self) -> str:
        return self.category.caption or self.name

    @property
    def given(self) -> dict[str, Formula]:
        """A proposal takes a part away by setting it to `no value`."""
        return {part: formula for part, formula in self.category.parts if formula != Word(None)}

    @property
    def role(self) -> str:
        if self.given.keys() & set(_ALLOWED["test"]):
            return "test"
        return "category" if self.given.keys() & {"within", "factors"} else "total"

    def place(self, part: str) -> Place:
        topic, layers = ("name", self.name, part), self.graph.book.layers
        places = [place for layer in layers for each, place in layer.changed if each == topic]
        return places[-1] if places else self.category.place

    def fault(self, part: str, message: str, hint: str = "") -> None:
        self.problems.append(Problem(f"category {self.name}: {message}", self.place(part), hint))

    def refuse_unknown(self) -> None:
        allowed = _ALLOWED[self.role]
        for part, _ in self.category.parts:
            if part not in allowed:
                known = [name for names in _ALLOWED.values() for name in names if name != part]
                hint = suggest(part, known) or f"Its parts are {', '.join(allowed)}."
                self.fault(part, f"a {self.role} has no part `{part}`", hint)

    def require_amount(self) -> None:
        if not self.given.keys() & {"in_force", "at_risk"}:
            self.fault("", "it needs `in_force` or `at_risk`")

    def cell(self, part: str) -> str | None:
        formula = self.given.get(part)
        if isinstance(formula, Pointer):
            address = self.graph.address_of(formula)
            if self.graph.cells[address].unit == "money":
                return address
        if formula:
            self.fault(part, f"`{part}` must be one cell that holds money, such as L(2)C(1)")
        return None

    def named(self, part: str, choices: Mapping[str, T], kind: str) -> T | None:
        formula = self.given.get(part)
        if isinstance(formula, Name) and formula.name in choices:
            return choices[formula.name]
        self.fault(part, f"`{part}` must name {kind}", f"Choose from {', '.join(choices)}.")
        return None

    def threshold(self, part: str) -> Decimal | None:
        formula = self.given.get(part)
        if isinstance(formula, Name) and formula.name in self.graph.factors:
            formula = self.graph.factors[formula.name].number
        if isinstance(formula, Number) and not formula.money and formula.value > 0:
            return formula.value
        if formula:
            self.fault(part, f"`{part}` must be a plain number above zero, or a factor that is one")
        return None

    def label(self, part: str, book: Book) -> str:
        formula = self.given.get(part)
        if (
            isinstance(formula, Word)
            and isinstance(formula.value, str)
            and (word := meaning_of(book, part, formula.value)[0])
        ):
            return word
        self.fault(part, f"`{part}` must be a word in double quotes")
        return ""


def _total(parts: _Parts) -> Total:
    graph, figures = parts.graph, {}
    parts.require_amount()
    for measure in MEASURES:
        formula, part = parts.given.get(measure), f"{measure}_on"
        stand_in = parts.cell(part)
        if formula is None:
            if stand_in:
                parts.fault(part, f"`{part}` needs `{measure}`")
            continue
        faults = formula_faults(graph.book, formula, "money", f"`{measure}`", parts.place(measure))
        if faults:
            parts.problems.extend(faults)
            continue
        cells = tuple(cells_used(graph.book, formula))
        if not cells:
            parts.fault(measure, f"`{measure}` must use at least one cell")
        elif stand_in and not any(stand_in in graph.inputs_of(cell) for cell in cells):
            parts.fault(part, f"`{part}` must be an input that feeds `{measure}`")
        elif isinstance(formula, Pointer) and graph.cells[cells[0]].is_input:
            stand_in = cells[0]
        figures[measure] = Figure(cells, lower(graph, formula), stand_in)
    return Total(parts.name, parts.caption, figures, parts.category.place)


def _target(parts: _Parts, totals: Mapping[str, Total], owners: dict[str, str]) -> Target | None:
    parts.require_amount()
    cells = {measure: cell for measure in MEASURES if (cell := parts.cell(measure))}
    for measure, cell in cells.items():
        if cell in owners:
            parts.fault(measure, f"{cell} already holds {owners[cell]}")
        owners[cell] = f"`{measure}` of {parts.name}"
    factors = _factors(parts, cells.values()) if "factors" in parts.given else None
    total = parts.named("within", totals, "a total")
    return Target(parts.name, parts.caption, total, cells, factors) if total else None


def _factors(parts: _Parts, cells: Collection[str]) -> Bands | Factor | None:
    graph = parts.graph
    choices: dict[str, Bands | Factor] = {**graph.book.defined(Bands), **graph.book.defined(Factor)}
    factors = parts.named("factors", choices, "a table of bands or a factor")
    if factors and cells:
        rate = factors.bands[0].rate if isinstance(factors, Bands) else factors
        charges = [address for address, cell in graph.cells.items() if rate.name in cell.factors]
        # Otherwise a proposal that changes the charge would leave the minimum margin behind.
        if graph.upstream(charges).isdisjoint(cells):
            message = f"`factors` names {factors.name}, but this category is not charged at those"
            parts.fault("factors", message, f"Give `change category {parts.name}` its `factors`.")
    return factors


def _test(parts: _Parts, targets: Mapping[str, Target], book: Book) -> Test | None:
    business = parts.label("business", book)
    product = parts.label("product", book) if "product" in parts.given else ""
    kinds = [part for part in ("years", "months", "always") if part in parts.given]
    if len(kinds) != 1:
        hint = "To take a part away, set it to `no value`."
        parts.fault("", "a test needs exactly one of `years`, `months` and `always`", hint)
        return None
    always = kinds == ["always"]
    for part in OUTCOMES:
        if always and part in parts.given:
            parts.fault(part, f"a test with `always` has no `{part}`")
    wanted = kinds if always else OUTCOMES
    named = [parts.named(part, targets, "a category that has `within`") for part in wanted]
    outcomes = [target for target in named if target]
    years, months = parts.threshold("years"), parts.threshold("months")
    if len(outcomes) < len(wanted):
        return None
    for part, target in zip(wanted, outcomes, strict=True):
        if target.total is not outcomes[0].total:
            parts.fault(part, f"`{part}` and `passes` must be within the same total")
        if years and part in ("passes", "fails") and target.factors is None:
            parts.fault(part, f"{target.name} needs `factors`, to set the minimum margin")
    return Test(parts.name, business, product, years, months, *(outcomes * 4)[:4])
