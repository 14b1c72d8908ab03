"""Cohorts of like policies, and the model block that the assumed weights describe."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from rbcspec.errors import Place

from .assumptions import Assumptions
from .terms import CLASSES, GENDERS, INDIVIDUAL_PRODUCTS, PRODUCTS, Floats, Integers

K = TypeVar("K")


@dataclass(frozen=True)
class Cohorts:
    """One entry a cohort. Gender, class and product index GENDERS, CLASSES and PRODUCTS.

    `age` is the attained age, and `duration` the policy year, in the first projection year.
    """

    gender: Integers
    class_: Integers
    product: Integers
    age: Integers
    duration: Integers
    face: Floats
    policies: Integers
    place: Callable[[int], Place | None] = lambda cohort: None


def model_cells(block: str, a: Assumptions) -> tuple[Cohorts, Floats]:
    """Every cell of the model block, with one policy in each, and its share of the policies."""
    if block == "group":
        genders, classes, products = a.group_gender_weights, {CLASSES[0]: 1.0}, {"group": 1.0}
        ages, faces = {"group": a.group_age_weights}, {"group": a.group_face_weights}
        durations: Mapping[str, Mapping[int, float]] = {"group": {1: 1.0}}
    else:
        genders, durations = a.gender_weights, a.duration_weights
        classes = _pinned(a.class_, a.class_weights)
        products = _pinned(a.product, a.product_weights)
        ages = by_product(a.age_weights, a.product_weights, a.age_tilt)
        faces = by_product(a.face_weights, a.product_weights, a.face_tilt)

    grids, shares = [], []
    for product, product_share in products.items():
        axes: list[Mapping[int, float] | Mapping[float, float]] = [
            {GENDERS.index(name): share for name, share in _pinned(a.gender, genders).items()},
            {CLASSES.index(name): share for name, share in classes.items()},
            {PRODUCTS.index(product): product_share},
            _pinned(a.age, ages[product]),
            _pinned(a.duration, durations[product]),
            _pinned(a.face, faces[product]),
        ]
        grids.append(np.reshape(np.meshgrid(*(list(axis) for axis in axes)), (len(axes), -1)))
        shares.append(np.prod(np.meshgrid(*(list(axis.values()) for axis in axes)), axis=0).ravel())
    share = np.concatenate(shares)
    grid = np.concatenate(grids, axis=1).astype(float)[:, share > 0]
    gender, class_, product_index, age, duration = grid[:5].astype(np.int64)
    if a.duration is None:
        duration = np.clip(age - a.youngest_issue_age + 1, 1, duration)
    cells = Cohorts(gender, class_, product_index, age, duration, grid[5], np.ones_like(age))
    return cells, share[share > 0] / share.sum()


def _pinned(cell: K | None, weights: Mapping[K, float]) -> dict[K, float]:
    return dict(weights) if cell is None else {cell: 1.0}


N = TypeVar("N", int, float)


def by_product(
    weights: Mapping[N, float], products: Mapping[str, float], tilt: Mapping[str, float]
) -> dict[str, Mapping[N, float]]:
    """Each product's own weights, tilted, and raked so that together they give `weights`."""
    steps = sorted(weights)
    target = np.array([weights[step] for step in steps])
    mix = np.array([products.get(name, 0.0) for name in INDIVIDUAL_PRODUCTS])
    centred = np.arange(len(steps)) - len(steps) / 2
    shape = np.array([tilt[name] ** centred for name in INDIVIDUAL_PRODUCTS])
    for _ in range(10_000):
        shape *= np.divide(target, mix @ shape, out=np.zeros_like(target), where=target > 0)
        totals = shape.sum(axis=1, keepdims=True)
        shape /= totals
        if np.ptp(totals) < 1e-10:
            break
    return {
        name: dict(zip(steps, row.tolist(), strict=True))
        for name, row in zip(INDIVIDUAL_PRODUCTS, shape, strict=True)
    }


def allocate(policies: int, share: Floats, face: Floats, rate: Floats) -> Integers:
    """Whole policies for each cell, adding to `policies`.

    Rounding each cell alone would empty the rare ones. Rounding the running total, taken in order
    of face and then mortality, hands a run of like cells its fair number between them.
    """
    order = np.lexsort((rate, face))
    running = np.floor(np.cumsum(share[order]) / share.sum() * policies + 0.5).astype(np.int64)
    running[-1] = policies
    counts: Integers = np.empty_like(running)
    counts[order] = np.diff(running, prepend=0)
    return counts
