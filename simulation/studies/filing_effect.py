"""Each scenario's need carried to a filing's ratio and level of action, by the spec's own rules."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from rbcspec.calculation.entries import FilingSource
from rbcspec.display.printed_table import Table
from rbcspec.errors import InputError, Problem
from rbcspec.loading import evaluate
from rbcspec.planning.capital import declared_levels
from rbcspec.result import Result
from rbcspec.support.arithmetic import CONTEXT
from rbcspec.support.plain_text import counted

from ..inputs.inforce import for_other_file
from ..inputs.terms import Caution, Floats, about
from ..model.estimates import rank
from ..model.settings import Model
from .formula_charges import Charge, formula_charges

PERCENTILES = ("50", "95", "99", "99.5")
HELD_FIXED = (
    "Each scenario's whole need, discounted and after tax, comes off surplus at once.",
    "The filing is calculated again. Its other entries and prior years are held.",
    "There are no other earnings, no gains from light mortality, and no response by management.",
    "Every loss earns its tax relief.",
)
_FIGURES = ("tac", "acl", "ratio", "action_level")
_CURVE = np.union1d(np.arange(0, 95, 2), np.arange(950, 999, 2) / 10)
_FIRST_LOOKS = 64


@dataclass(frozen=True)
class FilingEffect:
    """`need`, `ratio` and `level` are by percentile of the loss. A ratio of 3.0 is 300%."""

    edition: str
    tac: float
    acl: float
    filed_ratio: float
    filed_level: str
    need: dict[str, float]  # in dollars, after tax
    ratio: dict[str, float]
    level: dict[str, str]
    levels: dict[str, float]  # each level's share of the scenarios, mildest first
    charges: tuple[Charge, ...]
    curve: tuple[tuple[float, float], ...] = field(repr=False)  # percentile and ratio

    @property
    def charge(self) -> float | None:
        """The formula's charge before tax, with all of the block in its default categories."""
        return sum(c.charge for c in self.charges if c.default) if self.charges else None

    @property
    def least_charge(self) -> float | None:
        """The same, with each kind of business in its cheapest category."""
        kinds = dict.fromkeys(c.business for c in self.charges)
        least = [min(c.charge for c in self.charges if c.business == kind) for kind in kinds]
        return sum(least) if least else None

    def as_dict(self) -> dict[str, Any]:
        whole = {name: value for name, value in asdict(self).items() if name != "curve"}
        totals = {"charge": self.charge, "least_charge": self.least_charge}
        return whole | {"charges": list(whole["charges"]), **totals, "held_fixed": list(HELD_FIXED)}


def share_text(share: float) -> str:
    """A level that a few scenarios reach is not shown as one that none does."""
    return "<0.01%" if 0 < share < 0.0001 else f"{share:.2%}"


def effect_tables(effect: FilingEffect) -> Iterator[Table]:
    rows = [("Percentile of the loss", "Need after tax", "Ratio", "Level of action")]
    rows.append(("As filed", "", f"{effect.filed_ratio:.1%}", effect.filed_level))
    for name, ratio in effect.ratio.items():
        rows.append((name, f"${effect.need[name]:,.0f}", f"{ratio:.1%}", effect.level[name]))
    title = f"The filing ({effect.edition}): TAC ${effect.tac:,.0f}, ACL ${effect.acl:,.0f}"
    yield Table(title, rows, "<>><")
    chances = [(level, share_text(share)) for level, share in effect.levels.items()]
    yield Table("", [("Level of action", "Chance"), *chances], "<>", [" ".join(HELD_FIXED)])


def open_filing(filing: FilingSource, model: Model) -> Result:
    """Evaluated and checked before any scenario is run."""
    options = for_other_file(model.given.get("options"))
    filed = filing if isinstance(filing, Result) else evaluate(filing, options=options)
    if missing := [name for name in _FIGURES if name not in filed]:
        message = f"{filed.edition.label} has no {missing[0]}, so a loss cannot reach its ratio"
        raise InputError(Problem(message, filed.filing.place, "Give a Life filing."))
    if any(filed[name] is None for name in _FIGURES):
        hint = "It needs total adjusted capital, and an authorized control level above zero."
        raise InputError(Problem("this filing has no ratio", filed.filing.place, hint))
    model.files += filter(None, (filed.filing.file, *filed.edition.own_files))
    model.read += filed.provenance
    model.notes += about(filed.filing.file or "The filing", map(Caution, filed.warnings))
    if factors := filed.unconfirmed("ratio"):
        model.notes.append(
            f"The ratio rests on {counted(len(factors), 'unconfirmed factor')}: see `rbc evaluate`."
        )
    return filed


def effect_on(
    filed: Result, needs: Floats, at_risk: Mapping[str, float], model: Model
) -> FilingEffect:
    """`needs` are in dollars before tax, and `at_risk` is by product for a company's own block."""
    losses = np.sort(needs) * (1 - model.assumptions.tax_rate)
    # A what-if on the TAC itself would hide a loss of surplus.
    direct = "surplus" not in filed or filed.edition.address("tac") in filed.overrides
    capital = filed.edition.address("tac" if direct else "surplus")

    def stressed(loss: float) -> Result:
        left = CONTEXT.subtract(filed[capital], Decimal(f"{loss:.6f}"))
        overrides = {**filed.overrides, capital: left}
        result: Result = filed.edition.evaluate(filed.entries.inputs, overrides=overrides)
        return result

    @cache
    def after(loss: float) -> tuple[float, str]:
        result = stressed(loss)
        return float(result["ratio"]), str(result["action_level"])

    def at(percentile: float) -> float:
        return float(losses[rank(len(losses), percentile / 100)])

    counts = _counts(len(losses), lambda i: after(float(losses[i]))[1])
    labels = declared_levels(filed.edition)
    charges, warnings = formula_charges(filed, at_risk)
    model.notes += warnings
    if not charges:
        why = (
            f"{filed.edition.label} has no categories for it" if at_risk else "it is a model block"
        )
        model.notes.append(f"The formula's charge for the block is not shown: {why}.")
    need = {name: at(float(name)) for name in PERCENTILES}
    told = set(stressed(0).failed_checks)
    for name, loss in need.items():
        failed = stressed(loss).failed_checks
        model.notes += [f"At percentile {name}: {failed[c]}" for c in failed if c not in told]
        told |= failed.keys()
    return FilingEffect(
        edition=filed.edition.label,
        tac=float(filed["tac"]),
        acl=float(filed["acl"]),
        filed_ratio=float(filed["ratio"]),
        filed_level=filed["action_level"],
        need=need,
        ratio={name: after(loss)[0] for name, loss in need.items()},
        level={name: after(loss)[1] for name, loss in need.items()},
        levels={name: counts[name] / len(losses) for name in [*labels, *counts]},
        charges=tuple(charges),
        curve=tuple((float(p), after(at(p))[0]) for p in _CURVE),
    )


def _counts(scenarios: int, level: Callable[[int], str]) -> Counter[str]:
    """Scenarios at each level. They are in order of loss, so halving finds where levels change."""
    looks = np.unique(np.linspace(0, scenarios - 1, _FIRST_LOOKS).astype(int)).tolist()
    counts, spans = Counter([level(0)]), list(pairwise(looks))
    while spans:
        low, high = spans.pop()
        if high - low == 1 or level(low) == level(high):
            counts[level(high)] += high - low
        else:
            spans += [(low, (low + high) // 2), ((low + high) // 2, high)]
    return counts
