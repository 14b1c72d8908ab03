"""Correlation matrices, against NumPy's linear algebra."""

from decimal import Decimal as D
from random import Random

import numpy as np
import pytest
from drawn import ABC, A, B, C, X
from support import proposal, toy

import rbcspec

GOOD = [["1", "0.5", "0.25"], ["0.5", "1", "-0.5"], ["0.25", "-0.5", "1"]]


def spec(rows, amounts="L(1), L(2), L(3)"):
    written = "".join(
        f"  row {key} {' '.join(row)}\n" for key, row in zip("abc", rows, strict=False)
    )
    return f'{ABC}matrix m\n{written}line 9 "X" = [{amounts}] correlated by m'


def test_it_loads_just_when_positive_semidefinite_and_gives_the_quadratic_form(tmp_path):
    random, amounts, loaded = Random(1), np.array([3.0, 5.0, 7.0]), []
    for _ in range(40):
        p, q, r = (random.choice(["-1", "-0.5", "0", "0.5", "0.9", "1"]) for _ in range(3))
        rows = [["1", p, q], [p, "1", r], [q, r, "1"]]
        matrix = np.array(rows, float)
        loaded.append(np.linalg.eigvalsh(matrix).min() > -1e-12)
        if not loaded[-1]:
            with pytest.raises(rbcspec.SpecError, match="not positive semidefinite"):
                toy(tmp_path, spec(rows))
            continue
        edition, expected = toy(tmp_path, spec(rows)), np.sqrt(amounts @ matrix @ amounts)
        result = edition.evaluate({A: 3, B: 5, C: 7})
        assert float(result[X]) == pytest.approx(expected)
        assert float(edition.closed_form(X).at(result)) == pytest.approx(expected)
        assert edition.evaluate_many({A: 3, B: 5, C: 7}, [X])[X][0] == pytest.approx(expected)
    assert set(loaded) == {True, False}


@pytest.mark.parametrize(
    ("source", "said"),
    [
        (
            spec([["1", "50"], ["50", "1"]], "L(1), L(2)"),
            "toy.md:21: m.a_b: it must be between -1 and 1",
        ),
        (
            spec([["1", "0.5"], ["0.4", "1"]], "L(1), L(2)"),
            "toy.md:22: the matrix is not symmetric",
        ),
        (spec([["1", "0.5"], ["0.5", "0.9"]], "L(1), L(2)"), "with itself is 1"),
        (spec([["1", "0.5"], ["0.5"]], "L(1), L(2)"), "needs 2 entries"),
        (spec(GOOD, "L(1), L(2)"), "an amount for each of: a, b, c"),
        (spec(GOOD, "L(1), L(2), 0.5"), "cannot correlate money and a rate"),
    ],
)
def test_faults(tmp_path, source, said):
    with pytest.raises(rbcspec.SpecError) as caught:
        toy(tmp_path, source)
    assert len(caught.value.problems) == 1
    assert said in str(caught.value)


def test_one_pair_can_change_but_not_to_the_impossible(tmp_path):
    filing = {A: 3, B: 4}
    zero = proposal(tmp_path, "p", "toy", "change factor m.a_b = 0")
    assert toy(tmp_path, spec(GOOD), [zero]).evaluate(filing)[X] == 5
    with pytest.raises(rbcspec.SpecError, match=r"q\.md:5: m is not positive semidefinite"):
        toy(tmp_path, spec(GOOD), [proposal(tmp_path, "q", "toy", "change factor m.a_b = 1")])
    edition = toy(tmp_path, spec(GOOD))
    assert edition.evaluate(filing, overrides={"m.a_b": 0})[X] == 5
    for value, said in ((1, "semidefinite"), (50, "between -1 and 1")):
        with pytest.raises(rbcspec.InputError, match=said):
            edition.evaluate(filing, overrides={"m.a_b": value})


def test_a_proposal_restates_a_matrix(tmp_path):
    rows = "change matrix m\n  row a 1 0 0\n  row b 0 1 0\n  row c 0 0 1"
    before, after = (
        toy(tmp_path, spec(GOOD), p) for p in ([], [proposal(tmp_path, "p", "toy", rows)])
    )
    assert after.evaluate({A: 2, B: 3, C: 6})[X] == D(7)
    assert [c.name for c in rbcspec.diff(before, after).changes] == ["m.a_b", "m.a_c", "m.b_c"]
    assert "b   0.5     1  -0.5" in before.show("m")
