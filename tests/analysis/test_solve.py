import json
from decimal import Decimal
from itertools import pairwise
from random import Random

import pytest
from drawn import ABC, A, B, C, X, formula
from support import EXAMPLES, cents, edition, toy

import rbcspec

D = Decimal
WRITER = EXAMPLES / "term-writer.csv"


def spans(answers):
    return [(cents(each.low), cents(each.high)) for each in answers]


def points(*values):
    return [(cents(value), cents(value)) for value in values]


@pytest.mark.parametrize("target", ["400%", 4, 4.0, D(4), "4"])
def test_capital_for_a_ratio_from_a_blank(target):
    # The ACL is half of 1,000,000 plus 3% for operational risk.
    found = (
        edition("life-2022").evaluate({"LR031:21": 10**6}).solve("ratio", target, vary="LR033:1")
    )
    assert (found.value, found.change, found.unique) == (2_060_000, 2_060_000, True)
    assert found.inputs == {"LR033:1:1": 2_060_000}
    assert found.result["ratio"] == 4


def test_writing_term_business_moves_the_total_and_the_category():
    filing = {"LR025:1:1": 10**8, "LR025:14:1": 10**8, "LR033:1:1": 6_000_000}
    result = edition("life-2022").evaluate(filing)
    found = result.solve("ratio", "300%", vary=["LR025:1:1", "LR025:14:1"])
    c2 = D(2_000_000) * 2 / D("1.03") / D("0.79")
    assert spans(found.answers) == points(500_000_000 + (c2 - 1_400_000) / D("0.0012"))
    assert found.result["LR025:19:1"] == 0
    # Alone, the category only takes business from a dearer one, and the ratio rises.
    assert result.solve("ratio", "300%", vary="LR025:14:1").value is None


def test_longevity_first_lowers_c2_and_then_raises_it():
    result = edition("life-2022").evaluate({"LR025:1:1": 250_000_000})
    # With m = 1,000,000, the square of C-2 is m^2 + l^2 - ml/2, which is least at l = m/4.
    found = result.solve("c2", 1_000_000, vary="LR025-A:1")
    assert spans(found.answers) == points(0, 500_000 / D("0.0171"))
    assert (found.value, found.unique) == (0, False)
    assert "More than one answer" in str(found)

    half_width = (D("968245.84") ** 2 - 937_500_000_000).sqrt()
    close = result.solve("c2", "968245.84", vary="LR025-A:1")
    pair = ((250_000 + side * half_width) / D("0.0171") for side in (-1, 1))
    assert spans(close.answers) == points(*pair)

    none = result.solve("c2", 968_000, vary="LR025-A:1")
    assert (none.value, none.result, none.answers) == (None, None, ())
    assert "The lowest that the cell goes is 968,245.84" in str(none)


def test_a_flat_stretch_is_one_answer_with_two_ends():
    result = edition("life-2022").evaluate({"LR025:4:1": 777})
    found = result.solve("c2", 0, vary="LR025:1:1")
    assert [(each.low, each.high) for each in found.answers] == [(0, 777)]
    assert not found.unique


def test_an_input_with_no_bearing():
    found = rbcspec.evaluate(WRITER).solve("acl", 1, vary="LR033:1")
    assert found.value is None
    assert "does not move it" in str(found)


def test_negative_inputs_count_only_when_asked_for_or_already_there():
    life = edition("life-2022")
    found = life.evaluate({}).solve("covariance", 50, vary="LR031:21")
    assert (spans(found.answers), spans(found.below_zero)) == (points(50), points(-50))
    wide = life.evaluate({}).solve("covariance", 50, vary="LR031:21", between=(-60, None))
    assert spans(wide.answers) == points(-50, 50)
    assert life.evaluate({"LR031:21": -1}).solve("covariance", 50, vary="LR031:21").value == -50


def test_overrides_stay_and_an_overridden_input_starts_from_its_override():
    pinned = {"acl": 100, "LR033:1:1": 30}
    found = edition("life-2022").evaluate({}, overrides=pinned).solve("ratio", 4, vary="LR033:1")
    assert (found.start, found.value, found.result["ratio"]) == (30, 400, 4)


@pytest.mark.parametrize(
    ("written", "target", "answers", "jumps"),
    [
        ("if L(1) > $1234 then $10 else 0", 5, [], [1234]),
        ("if L(1) > $1234 and L(1) < $1235 then L(1) else 0", "1234.5", points("1234.5"), [1235]),
        ("if L(1) = $1234 then $10 else 0", 10, points(1234), []),
        ("(L(1) - $1234)^2 / $1", 0, points(1234), []),
        ("greatest of [0, $1 - (L(1) - $1234)^2 / $4]", "0.75", points(1233, 1235), []),
        ("$1 x $1 / (L(1) - $1234)", 2, points("1234.5"), [1234]),
        ("square root of [(L(1) - $1234) x $1]", "0.5", points("1234.25"), []),
        ("if L(1) < $1234 then no value else L(1)", 5, [], []),
        ("least of [L(1), $1234]", 1234, [(1234, 10**15)], []),
    ],
)
def test_jumps_poles_gaps_and_narrow_peaks(tmp_path, written, target, answers, jumps):
    result = toy(tmp_path, f'{ABC}line 9 "X" = {written}').evaluate({A: 2000})
    found = result.solve(X, target, vary=A)
    assert spans(found.answers) == answers
    assert [cents(each) for each in found.jumps] == jumps


@pytest.mark.slow
def test_no_crossing_is_missed_in_any_formula(tmp_path):
    random = Random(2)
    lines = [f'line {n} "X" = {formula(random, 4)}' for n in range(10, 90)]
    loaded = toy(tmp_path, ABC + "\n".join(lines))
    others, target, crossings = {B: D("1.3"), C: D("-0.7")}, D("0.917"), 0
    scan = [loaded.evaluate({**others, A: D(step) / 37}) for step in range(-200, 200)]
    for cell in loaded.graph.order:
        found = scan[0].solve(cell, target, vary=A, between=(-6, 6))
        for answer in found.answers:
            assert abs(loaded.evaluate({**others, A: answer.low})[cell] - target) < D("1E-25")
        told = [*found.jumps, *(each.low for each in found.answers)]
        for one, other in pairwise(scan):
            if (one[cell] < target) != (other[cell] < target):
                crossings += 1
                assert any(one[A] <= point <= other[A] for point in told), cell
    assert crossings > 20


@pytest.mark.parametrize(
    ("cell", "target", "vary", "message"),
    [
        ("ratio", 400, "LR033:1", "would mean 40000%.*\n.*Write 400% or 4"),
        ("acl", "4%", "LR033:1", "cannot be a percentage"),
        ("ratio", "lots", "LR033:1", "not a number"),
        ("ratio", None, "LR033:1", "needs a number"),
        ("action_level", 1, "LR033:1", "is a label"),
        ("ratio", 4, "tac", "is calculated.*\n.*LR033:1:1"),
        ("ratio", 4, [], "name an input"),
        ("ratio", 4, ["LR033:1", "lr033:1:1"], "twice"),
    ],
)
def test_bad_arguments(cell, target, vary, message):
    with pytest.raises(rbcspec.InputError, match=message):
        edition("life-2022").evaluate({}).solve(cell, target, vary=vary)


def test_the_command(rbc):
    capital = ("solve", WRITER, "--vary", "LR033:1", "--target")
    run = rbc(*capital, "tac=1,150,007", "--format", "json")
    assert (run.code, json.loads(run.out)["inputs"]) == (0, {"LR033:1:1": "7"})
    run = rbc(*capital, "ratio=400%", "--max", "1000")
    assert run.code == 1
    assert "No answer" in run.out
    assert "from 0 to 1,000." in run.out
    assert "If inputs may be negative" in rbc(*capital, "tac=0").out
    assert rbc(*capital, "tac=0", "--min", "-2000000").code == 0
    for bad in (["ratio=400"], ["400%"], ["ratio=4", "--min", "5", "--max", "1"]):
        assert rbc(*capital, *bad).code == 2
