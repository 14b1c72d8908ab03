"""An edition's totals, categories and tests, as classifying uses them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal

from ..errors import Place
from ..model.book import Bands, Book, Factor
from ..model.expression import Expression
from ..model.records import Records, Words, words_of
from ..reading.columns.words import without_fillers

MEASURES = {"in_force": "in force", "reserves": "reserves", "at_risk": "net amount at risk"}
OUTCOMES = ("passes", "fails", "unassessed", "unassessed_ceded")
# The spec's kinds of record, and the fields of a cohort that come from us and not from its file.
COHORTS, TESTS, CATEGORIES, BANDS = "cohorts", "cohort_tests", "cohort_categories", "cohort_bands"
SUPPLIED = ("row_number", "test", "total", "tested_products", "discount_rate", "rounding")


@dataclass(frozen=True, slots=True)
class Figure:
    """One measure of a total. `stand_in` is the input that takes it where a filing has none."""

    cells: tuple[str, ...]
    expression: Expression
    stand_in: str | None


@dataclass(frozen=True, slots=True, eq=False)
class Total:
    """A statement total that some categories divide among them."""

    name: str
    caption: str
    figures: Mapping[str, Figure]
    place: Place


@dataclass(frozen=True, slots=True, eq=False)
class Target:
    """A category into which rows are put. `cells` has the address of each measure."""

    name: str
    caption: str
    total: Total
    cells: Mapping[str, str]
    factors: Bands | Factor | None

    @property
    def address(self) -> str:
        return self.cells.get("at_risk") or self.cells["in_force"]


@dataclass(frozen=True, slots=True, eq=False)
class Test:
    """The test for one kind of business: `years` for pricing flexibility, `months` for rate terms.

    With neither there is no test, and all four outcomes are one category.
    """

    name: str
    business: str
    product: str
    years: Decimal | None
    months: Decimal | None
    passes: Target
    fails: Target
    unassessed: Target
    unassessed_ceded: Target

    @property
    def total(self) -> Total:
        return self.passes.total


@dataclass(frozen=True, slots=True)
class Scheme:
    """`book` has the records by which rows are classified."""

    book: Book
    totals: tuple[Total, ...]
    targets: tuple[Target, ...]
    tests: tuple[Test, ...]

    def within(self, total: Total) -> Iterator[Target]:
        return (target for target in self.targets if target.total is total)

    def own_words(self, field: str) -> dict[str, str]:
        """Each `business` or `product` that only a test names, with its broader word if any."""
        named = filter(None, (getattr(test, field) for test in self.tests))
        known = words_of(self.book, self.book.defined(Records)[COHORTS].fields[field])
        return dict(meaning_of(self.book, field, word) for word in named if word not in known)


def meaning_of(book: Book, field: str, text: str) -> tuple[str, str]:
    """A test's word as its rows will hold it, and the word of the spec's that it is a kind of."""
    declared = book.defined(Records)[COHORTS].fields[field]
    listed = book.definitions.get(str(declared.words))
    fillers, spellings = (
        (listed.fillers, listed.spellings) if isinstance(listed, Words) else ((), ())
    )
    key = without_fillers(text, fillers)
    for word in words_of(book, declared):
        if without_fillers(word, fillers) == key:
            return word, word
    broader = (w for w, others in spellings for s in others if without_fillers(s, fillers) == key)
    return key, next(broader, None) or key
