"""The Academy's sensitivities: the large individual block over 5 years, unless stated."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Case:
    """Differences are taken from the latest case that is a `base`."""

    name: str
    changes: Mapping[str, Any] = field(default_factory=dict)
    block: str = "individual"
    years: int = 5
    base: bool = False


def _varying(name: str, cases: Mapping[str, Any]) -> list[Case]:
    return [Case(case, {name: v}, base=i == 0) for i, (case, v) in enumerate(cases.items())]


def _cells(name: str, cases: Mapping[str, Any]) -> list[Case]:
    return [Case("In-force mix", base=True), *(Case(case, {name: v}) for case, v in cases.items())]


def _ages(block: str) -> list[Case]:
    ages = [Case(f"{block.title()}, age {age}", {"age": age}, block) for age in range(25, 76, 10)]
    return [Case(f"{block.title()} mix", block=block, base=True), *ages]


_PRODUCTS = {
    "10-year term": "term-10",
    "20-year term": "term-20",
    "Whole life": "whole-life",
    "Universal life": "universal-life",
}
_CLASSES = {"Nonsmoker, best class": "nonsmoker-best", "Smoker, residual class": "smoker-residual"}
_DISCOUNTS = [
    Case(f"{rate:g}%, {years} years", {"discount_rate": rate / 100}, years=years, base=rate == 3.5)
    for years in (5, 10, 20)
    for rate in (3.5, 5)
]
_SEEDS = {f"Seed {seed}": seed for seed in (25, 5, 15, 35, 45, 55, 65, 75, 85, 95)}
_POLICIES = {"1 million policies": 1_000_000, "5 million policies": 5_000_000}
_RETENTIONS = {"$1 million retention": 1_000_000, "$10 million retention": 10_000_000}
_GROUP_LAPSES = [
    Case("Base lapses", block="group", base=True),
    Case("4% lapses", {"lapses.group": 0.04}, "group"),
]
_SUSTAINED = {"2.5% a year": 0.025, "5% a year": 0.05}

SEEDS = 1
CASES: dict[int, tuple[str, list[Case]]] = {
    SEEDS: ("Random number seed", _varying("seed", _SEEDS)),
    2: ("Mortality load", _varying("load", {"5% load": 0.05, "2.5% load": 0.025, "No load": 0})),
    3: ("Attained age", [*_ages("individual"), *_ages("group")]),
    4: ("Product", _cells("product", _PRODUCTS)),
    5: ("Period", [Case(f"{t} years", years=t, base=t == 5) for t in (5, 10, 15, 20, 30)]),
    6: ("Gender", _cells("gender", {"Female": "female", "Male": "male"})),
    7: ("Underwriting class", _cells("class", _CLASSES)),
    8: ("Face amount", _cells("face", {"All $17,500": 17_500, "All $7,500,000": 7_500_000})),
    9: ("Discount rate", _DISCOUNTS),
    10: ("Tax rate", _varying("tax_rate", {"21% tax": 0.21, "35% tax": 0.35})),
    11: ("Number of policies", _varying("sizes.large.policies", _POLICIES)),
    12: ("Retention limit", _varying("sizes.large.retention", _RETENTIONS)),
    13: ("Group lapse rates", _GROUP_LAPSES),
    14: ("Chance of the sustained event", _varying("sustained_probability", _SUSTAINED)),
}
