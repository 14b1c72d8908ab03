"""Evaluating formulas as ratios of SymPy polynomials, in one case of their floors and tests.

Each product of unknowns counts as an unknown of its own when cases are ruled out. That can keep a
case that cannot arise, but never drops one that can, so it cannot lead to a false proof.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy

from .inequalities import Budget, Inequality, satisfy

_ONE = sympy.S.One


class UndefinedError(Exception):
    """In this case the formula divides by zero or takes the root of a negative amount."""


@dataclass(frozen=True, slots=True)
class Ratio:
    """Two multiplied-out polynomials. The case at hand makes `bottom` positive."""

    top: Any
    bottom: Any = _ONE

    @classmethod
    def of(cls, number: Decimal) -> Ratio:
        return cls(sympy.Rational(*number.as_integer_ratio()))

    def __neg__(self) -> Ratio:
        return Ratio(-self.top, self.bottom)


@dataclass
class Case:
    """One way through the tests. It takes the turns in `script`, then notes each turn not taken."""

    script: tuple[bool, ...]
    budget: Budget
    unknowns: dict[Hashable, Any]
    facts: list[Inequality] = field(default_factory=list)
    answers: dict[Hashable, bool] = field(default_factory=dict)
    others: list[tuple[bool, ...]] = field(default_factory=list)
    _taken: list[bool] = field(default_factory=list)

    def unknown(self, name: Hashable) -> Ratio:
        if name not in self.unknowns:
            self.unknowns[name] = sympy.Symbol(f"x{len(self.unknowns)}")
        return Ratio(self.unknowns[name])

    def answer(self, question: Hashable, fact: Inequality | None = None) -> bool:
        """Yes or no, the same each time it is asked. `fact` is what a yes would mean."""
        if question in self.answers:
            return self.answers[question]
        meanings = {True: [fact], False: [fact.opposite()]} if fact else {True: [], False: []}
        if len(self._taken) < len(self.script):
            turn = self.script[len(self._taken)]
        else:
            turn = self._possible(meanings[True])
            if turn and self._possible(meanings[False]):
                self.others.append((*self._taken, False))
        self._taken.append(turn)
        self.facts += meanings[turn]
        self.answers[question] = turn
        return turn

    def _possible(self, more: list[Inequality]) -> bool:
        return not more or satisfy([*self.facts, *more], self.budget) is not None

    def assume_not_negative(self, amount: Ratio) -> None:
        self.facts.append(self._inequality(amount.top, strict=False))

    def positive(self, amount: Ratio) -> bool:
        if amount.top.is_Number:
            return bool(amount.top > 0)
        return self.answer(amount.top, self._inequality(amount.top, strict=True))

    def above(self, one: Ratio, other: Ratio) -> bool:
        return self.positive(self.add([one, -other]))

    def _inequality(self, polynomial: Any, strict: bool) -> Inequality:
        weights = {k: Fraction(w.p, w.q) for k, w in polynomial.as_coefficients_dict().items()}
        self.budget.spend(len(weights))
        constant = weights.pop(_ONE, Fraction(0))
        for term in weights:
            if all(power % 2 == 0 for power in term.as_powers_dict().values()):
                self.facts.append(Inequality({term: Fraction(1)}, Fraction(0), strict=False))
        return Inequality(weights, constant, strict)

    def _product(self, one: Any, other: Any) -> Any:
        if one is _ONE or other is _ONE:
            return other if one is _ONE else one
        left, right = sympy.Add.make_args(one), sympy.Add.make_args(other)
        weights = (term.as_coeff_Mul()[0] for term in (*left, *right))
        self.budget.spend(8 * len(left) * len(right), *(Fraction(w.p, w.q) for w in weights))
        return sympy.Add(*(a * b for a in left for b in right))

    def add(self, amounts: Sequence[Ratio]) -> Ratio:
        self.budget.spend(sum(len(each.top.args) + 1 for each in amounts))
        tops: dict[Any, list[Any]] = {}
        for each in amounts:
            tops.setdefault(each.bottom, []).append(each.top)
        return reduce(self._plus, (Ratio(sympy.Add(*t), bottom) for bottom, t in tops.items()))

    def _plus(self, one: Ratio, other: Ratio) -> Ratio:
        top = self._product(one.top, other.bottom) + self._product(other.top, one.bottom)
        return Ratio(top, self._product(one.bottom, other.bottom))

    def multiply(self, one: Ratio, other: Ratio) -> Ratio:
        return Ratio(self._product(one.top, other.top), self._product(one.bottom, other.bottom))

    def inverse(self, amount: Ratio) -> Ratio:
        if amount.top.is_Number and amount.top:
            return Ratio(self._product(amount.bottom, 1 / amount.top))
        if self.positive(amount):
            return Ratio(amount.bottom, amount.top)
        if self.positive(-amount):
            return Ratio(-amount.bottom, -amount.top)
        raise UndefinedError

    def root(self, amount: Ratio) -> Ratio:
        if self.positive(-amount):
            raise UndefinedError
        if not amount.top:
            return amount
        found = self.unknown(("sqrt", amount))
        self.assume_not_negative(found)
        return found

    def greatest(self, amounts: Sequence[Ratio], by_cases: bool) -> Ratio:
        """Without cases, it is an unknown that is known only by what it is the greatest of."""
        if by_cases:
            return reduce(lambda best, each: each if self.above(each, best) else best, amounts)
        return self.unknown(("max", frozenset(amounts)))
