"""`evaluate_many` and `evaluate` beside their peers, in one process."""

from functools import partial
from unittest.mock import patch

import numpy as np

import rbcspec
from rbcspec.backends.arrays import program

from .companies import EXAMPLES, MILLION, companies, example
from .measuring import agree, compare, race, report, uncompiled


def for_openfisca(columns):
    """In its own float32, so that it is not timed converting them."""
    from openfisca_rbc import variable_name

    return {variable_name(a): np.array(c, np.float32, ndmin=1) for a, c in columns.items()}


def clipped(scale, amount):
    """Size bands in float32, without the rows-by-bands matrices of OpenFisca's own scales."""
    tops = [*scale.thresholds[1:], np.inf]
    bands = zip(scale.thresholds, tops, scale.rates, strict=True)
    return sum(rate * np.clip(amount - floor, 0, top - floor) for floor, top, rate in bands)


def million(folder):
    import openfisca_rbc

    edition = rbcspec.load("life-2022")
    columns = companies(edition, MILLION)
    system, narrow = openfisca_rbc.RbcSystem(), for_openfisca(columns)

    def ours(workers=None):
        return edition.evaluate_many(columns, ["acl"], workers=workers)["acl"]

    def theirs():
        return openfisca_rbc.acl(system, narrow, MILLION)

    def tuned():
        with patch.object(openfisca_rbc.variables, "banded", clipped):
            return theirs()

    worst = max(agree(ours(), theirs()), agree(ours(), tuned()))
    us, alone, plain, them, by_hand = race(ours, lambda: ours(1), uncompiled(ours), theirs, tuned)
    compare("A million filings: OpenFisca / rbcspec", them, us, least=5)
    compare("The same, with rbcspec on one core", them, alone)
    compare("The same, without llvmlite", them, plain)
    compare("The same, with OpenFisca's tax scales replaced by plain NumPy", by_hand, us)
    report("Largest difference in ACL, parts per million", worst * MILLION, "float32 and float64")


def one(folder):
    import openfisca_rbc

    edition = rbcspec.load("life-2022")
    filing = example(edition)
    system, narrow = openfisca_rbc.RbcSystem(), for_openfisca(filing)

    def ours():
        return edition.evaluate(filing)["acl"]

    def theirs():
        return openfisca_rbc.acl(system, narrow, 1)[0]

    agree(ours(), theirs())
    compare("One exact filing: OpenFisca / rbcspec", *race(theirs, ours, calls=100), least=10)


def polars(folder):
    for name in EXAMPLES:
        beside_polars(rbcspec.load(name))


def beside_polars(edition):
    import polars as pl

    from .polars_rbc import query

    columns, acl = companies(edition, MILLION), edition.address("acl")
    lazy = query(edition.graph, pl.DataFrame(columns), acl)
    engines = [partial(lazy.collect, engine=name) for name in ("in-memory", "streaming")]

    def ours():
        return edition.evaluate_many(columns, [acl])[acl]

    def first():
        program.compile_program.cache_clear()
        return ours()

    def one_pass():
        return [column.sum() for column in columns.values()]

    for collect in engines:
        agree(ours(), collect()[acl], 1e-9)
    us, anew, plain, floor, *theirs = race(
        ours, first, uncompiled(ours), one_pass, *engines, rounds=11
    )
    what = f"A million filings of {edition.name}, {len(columns)} columns"
    compare(f"{what}: Polars / rbcspec", min(theirs), us, least=1)
    compare("The same, on the call that compiles", min(theirs), anew)
    compare("The same, without llvmlite", min(theirs), plain)
    compare(f"{what}: rbcspec / one NumPy pass", us, floor, most=2)
    compare("The same, without llvmlite", plain, floor)
