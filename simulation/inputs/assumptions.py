"""Every assumption of the model, with the check that it must pass.

The values, and what each means, are in data/assumptions.toml.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

from rbcspec.reading.fields import BadValue

from . import checks as c
from .mortality_tables import is_shipped, shipped_improvement, shipped_lapses, shipped_mortality
from .terms import (
    BLOCKS,
    CLASSES,
    GENDERS,
    INDIVIDUAL_PRODUCTS,
    MAX_AGE,
    MAX_FACE,
    MAX_POLICIES,
    MAX_SCENARIOS,
    MAX_YEARS,
    MIN_SCENARIOS,
    PRODUCTS,
    RISKS,
)

SIZES = ("small", "medium", "large")


@dataclass(frozen=True)
class Size:
    policies: int
    retention: float


@dataclass(frozen=True)
class Category:
    block: str
    years: int


age = c.whole(0, MAX_AGE)
duration = c.whole(1, MAX_AGE + 1)
face = c.number(1, MAX_FACE)
policies = c.whole(1, MAX_POLICIES)
years = c.whole(1, MAX_YEARS)
_interest = c.number(0, 0.25)
_tilts = c.each(INDIVIDUAL_PRODUCTS, c.number(0.05, 20))


def _size(value: Any) -> Size:
    return Size(**c.record({"policies": policies, "retention": face})(value))


def _category(value: Any) -> Category:
    return Category(**c.record({"block": c.one_of(BLOCKS), "years": years})(value))


def _risks(value: Any) -> tuple[str, ...]:
    named = value.split(",") if isinstance(value, str) else value
    chosen = c.listing(c.one_of(RISKS), 0)(named)
    return tuple(risk for risk in RISKS if risk in chosen)


def _mortality(value: Any) -> str:
    if not isinstance(value, str) or not value:
        raise BadValue("expected a table such as soa-3341, or the name of a file")
    if is_shipped(value):
        shipped_mortality(value)
    return value


def _improvement(value: Any) -> tuple[float, ...]:
    if isinstance(value, str) and is_shipped(value):
        return shipped_improvement(value)
    return c.listing(c.number(-0.1, 0.1))(value if isinstance(value, list | tuple) else [value])


def _lapse_rates(value: Any) -> tuple[float, ...]:
    if isinstance(value, str) and is_shipped(value):
        return shipped_lapses(value)
    return c.listing(c.probability)(value if isinstance(value, list | tuple) else [value])


def _lapses(value: Any) -> dict[int, tuple[float, ...]]:
    bands = c.table(c.numeral(age), _lapse_rates)(
        value if isinstance(value, Mapping) else {0: value}
    )
    if 0 not in bands:
        raise BadValue("the first band of issue ages must start at 0")
    return dict(sorted(bands.items()))


ByClass = Annotated[Mapping[str, Mapping[str, str]], c.each(GENDERS, c.each(CLASSES, _mortality))]
GenderWeights = Annotated[Mapping[str, float], c.weights(c.one_of(GENDERS))]
AgeWeights = Annotated[Mapping[int, float], c.weights(c.numeral(age))]
FaceWeights = Annotated[Mapping[float, float], c.weights(c.numeral(face))]


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """A checked set of assumptions. Make one with `load_assumptions`.

    `standing[name]` is "published", "stand-in" or "estimate", or "user" once a value is changed.
    """

    seed: Annotated[int, c.whole(0, 2**53)]
    scenarios: Annotated[int, c.whole(MIN_SCENARIOS, MAX_SCENARIOS)]
    percentile: Annotated[float, c.number(0.5, 0.9999)]
    discount_rate: Annotated[float, _interest]
    tax_rate: Annotated[float, c.number(0, 0.99)]
    load: Annotated[float, c.number(0, 1)]
    rounding: Annotated[float, c.number(0.0001, 1)]
    risks: Annotated[tuple[str, ...], _risks]
    sizes: Annotated[Mapping[str, Size], c.each(SIZES, _size)]
    categories: Annotated[Mapping[str, Category], c.table(str, _category)]

    study_years: Annotated[float, c.number(0.25, 100)]
    natural_volatility: Annotated[float, c.number(0, 1)]
    years_since_study: Annotated[int, c.whole(0, 30)]
    trend_ages: Annotated[tuple[int, ...], c.rising(age, 2)]
    trend_cholesky: Annotated[c.Matrix, c.cholesky]
    trend_covariance: Annotated[c.Matrix | None, c.covariance] = None
    pandemic: Annotated[c.Matrix, c.events]
    terrorism: Annotated[c.Matrix, c.events]
    sustained_probability: Annotated[float, c.probability]
    sustained_increase: Annotated[float, c.number(0, 1)]
    sustained_years: Annotated[int, c.whole(1, 100)]

    gender_weights: GenderWeights
    class_weights: Annotated[Mapping[str, float], c.weights(c.one_of(CLASSES))]
    product_weights: Annotated[Mapping[str, float], c.weights(c.one_of(INDIVIDUAL_PRODUCTS))]
    age_weights: AgeWeights
    face_weights: FaceWeights
    age_tilt: Annotated[Mapping[str, float], _tilts]
    face_tilt: Annotated[Mapping[str, float], _tilts]
    duration_weights: Annotated[
        Mapping[str, Mapping[int, float]],
        c.each(INDIVIDUAL_PRODUCTS, c.weights(c.numeral(duration))),
    ]
    youngest_issue_age: Annotated[int, age]
    group_gender_weights: GenderWeights
    group_age_weights: AgeWeights
    group_face_weights: FaceWeights

    mortality: ByClass
    group_mortality: Annotated[Mapping[str, str], c.each(GENDERS, _mortality)]
    juvenile_mortality: Annotated[Mapping[str, str], c.each(GENDERS, _mortality)]
    mortality_multiple: Annotated[float, c.number(0.05, 20)]
    group_table_multiple: Annotated[float, c.number(0.05, 20)]
    improvement: Annotated[Mapping[str, tuple[float, ...]], c.each(GENDERS, _improvement)]
    post_level_mortality: Annotated[tuple[float, ...], c.listing(c.number(0.05, 20))]
    lapses: Annotated[Mapping[str, Mapping[int, tuple[float, ...]]], c.each(PRODUCTS, _lapses)]
    post_level_lapses: Annotated[tuple[float, ...], c.listing(c.probability)]
    group_lapse_years: Annotated[int, duration]
    term_reserve_rate: Annotated[float, _interest]
    term_reserve_mortality: ByClass
    permanent_reserve_rate: Annotated[float, _interest]
    permanent_reserve_mortality: Annotated[
        Mapping[str, Mapping[str, str]],
        c.each(GENDERS, c.each(("nonsmoker", "smoker"), _mortality)),
    ]

    # Each of these puts the whole block in one cell.
    gender: Annotated[str | None, c.one_of(GENDERS)] = None
    class_: Annotated[str | None, c.one_of(CLASSES)] = None
    product: Annotated[str | None, c.one_of(INDIVIDUAL_PRODUCTS)] = None
    age: Annotated[int | None, c.whole(0, MAX_AGE)] = None
    duration: Annotated[int | None, c.whole(1, MAX_AGE + 1)] = None
    face: Annotated[float | None, c.number(1, MAX_FACE)] = None

    standing: Mapping[str, str] = field(repr=False, compare=False)
    _written: Mapping[str, Any] = field(repr=False, compare=False)
    _file: str | None = field(default=None, repr=False, compare=False)

    @property
    def changes(self) -> dict[str, Any]:
        """The entries that differ from the shipped file, as they were written."""
        return {name: v for name, v in self._written.items() if self.standing[name] == "user"}

    @property
    def files(self) -> tuple[str, ...]:
        """The user's files that these assumptions are read from."""
        trees = (self.mortality, self.term_reserve_mortality, self.permanent_reserve_mortality)
        names = [name for tree in trees for branch in tree.values() for name in branch.values()]
        names += [*self.group_mortality.values(), *self.juvenile_mortality.values()]
        names += [self._file] if self._file else []
        return tuple(name for name in dict.fromkeys(names) if not is_shipped(name))
