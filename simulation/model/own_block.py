"""A company's own block, projected: its reserves, its retention and its lives."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rbcspec.errors import InputError
from rbcspec.support.provenance import Provenance

from ..inputs.inforce import Extract, Inforce, read_inforce
from ..inputs.loading import CELLS
from ..inputs.terms import ADULT_AGE, PRODUCTS, Floats, Integers, about
from .block import Block, project
from .settings import Model


@dataclass(frozen=True)
class OwnBlock:
    """`block` counts lives. `at_risk` is the retained net amount at risk of each product held."""

    block: Block
    policies: int
    at_risk: dict[str, float]


def own_block(
    extract: Extract, kind: str | None, retention: float, years: int, model: Model
) -> OwnBlock:
    a = model.assumptions
    if fixed := [name for name in CELLS if name in a.changes]:
        raise InputError(f"an in-force file gives each policy's {fixed[0]}, so it cannot be set")
    inforce = read_inforce(extract, kind, model.given.get("options"), model.given.get("rows_read"))
    cohorts, life = inforce.cohorts, inforce.life
    children = int(cohorts.policies[cohorts.age - cohorts.duration + 1 < ADULT_AGE].sum())
    block = project(cohorts, retention, years, a, model.table, children > 0)

    # The retention is for each life, and reinsurers take their share of each reserve.
    whole = np.bincount(life, cohorts.face)[life]
    retained = np.minimum(whole, retention) * (cohorts.face / whole)
    modelled = block.at_risk[0, block.path]
    share = np.where(np.isnan(inforce.reserve), modelled, 1 - inforce.reserve / cohorts.face)
    lives = _lives(block, life, retained, share)

    at_risk = np.bincount(cohorts.product, cohorts.policies * retained * share)
    held = {PRODUCTS[i]: float(at_risk[i]) for i in np.unique(cohorts.product)}
    model.kinds |= {"group" if product == "group" else "individual" for product in held}
    model.files += extract.files
    model.read += Provenance(files=inforce.read)
    model.notes += inforce.notes + about(inforce.name, _notes(inforce, lives, children))
    return OwnBlock(lives, int(cohorts.policies.sum()), held)


def _lives(block: Block, life: Integers, retained: Floats, share: Floats) -> Block:
    """One cohort for each life, which runs off as its policy with the most at risk does.

    Its face is whatever gives that policy's path the life's opening amount at risk.
    """
    amount = retained * share
    order = np.lexsort((-amount, life))
    largest = order[np.diff(life[order], prepend=-1) > 0]
    modelled = block.at_risk[0, block.path[largest]]
    total = np.bincount(life, amount)[life[largest]]
    face = retained.copy()
    # Where nothing changes, the face is left exact, so that equal policies still merge.
    changed = (total != retained[largest] * modelled) & (modelled > 0)
    face[largest[changed]] = total[changed] / modelled[changed]
    return replace(block, face=face).only(largest)


def _notes(inforce: Inforce, lives: Block, children: int) -> Iterator[str]:
    policies = inforce.cohorts.policies
    total, blank = int(policies.sum()), int(policies[np.isnan(inforce.reserve)].sum())
    if blank < total:
        rest = f" The model's reserves stand in for {blank:,} of the policies." if blank else ""
        yield f"Your reserves set the amounts at risk, which then run off as the model's do.{rest}"
    if (count := int(lives.policies.sum())) < total:
        yield (
            f"The {total:,} policies are on {count:,} lives. A life's policies are claimed "
            "together, share one retention, and run off as the largest of them does."
        )
    if children:
        yield (
            f"Policies issued under age {ADULT_AGE}: {children:,}. Where a table has no "
            "rate for them, children take juvenile_mortality and adults take its ultimate rates."
        )
