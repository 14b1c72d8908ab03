"""Users' own formulas: guards, faults, yes/no and labels."""

import itertools
import random
import warnings
from decimal import Decimal

import numpy as np
import pytest

import rbcspec
from rbcspec.backends.arrays import stages

pytestmark = pytest.mark.filterwarnings("error")

NAN = np.nan
A, B, C, ASKED, RESULT = (f"PG1:{line}:1" for line in range(1, 6))
PAGE = """```rbc
page PG1 "Page"
  column 1 "Amount"
  cite "Made up" unconfirmed
factor nothing "Zero" = 0
line 1 "A" input
line 2 "B" input
line 3 "C" input
line 4 "Asked" yes/no input
line 5 "Result, \\"with\\" commas" {formula}
line 6 "Unneeded" rate = L(1) / L(3)
```
""".replace('\\"', "'")


@pytest.fixture(autouse=True, params=["numpy", "compiled", "compiled step by step"])
def engine(request, monkeypatch):
    if request.param == "numpy":
        return
    request.getfixturevalue("compiled")
    if request.param.endswith("step"):  # Every value then passes through a buffer.
        monkeypatch.setattr(stages, "_MOST_STEPS", 1)


@pytest.fixture
def spec(tmp_path):
    def load(formula, text=PAGE):
        (tmp_path / "editions.md").write_text('```rbc\nedition own "Own"\n  pages PG1\n```\n')
        (tmp_path / "PG1.md").write_text(text.format(formula=formula))
        return rbcspec.load("own", spec_dir=tmp_path)

    return load


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("rate = if L(2) <> 0 then L(1) / L(2) else 9", [9, 2, -4]),
        ("rate = if L(2) = 0 then no value else L(1) / L(2)", [NAN, 2, -4]),
        ("yes/no = L(2) <> 0 and L(1) / L(2) > 1", [False, True, False]),
        ("yes/no = L(2) = 0 or L(1) / L(2) > 1", [True, True, False]),
        ("yes/no = if L(2) = 0 then no value else L(1) > L(2)", [None, True, False]),
        ("= if L(1) > 0 then square root of (L(1) x $4) else $7", [2, 4, 7]),
        ("= if nothing > 0 then L(1) x (1 / nothing) else L(1)", [1, 4, -4]),
        ("= if L(4) then L(1) else L(2)", [1, 2, 1]),
        ("= if L(4) is blank then L(1) else L(2)", [0, 2, -4]),
        ('label = if L(4) then "asked" else "__import__(os)"', ["asked", *["__import__(os)"] * 2]),
        ('label = "always"', ["always"] * 3),
        ("= L(1)^3 / L(1)^2", [1, 4, -4]),
        ("= $5", [5, 5, 5]),
        ("rate = (L(1) / $2)^9 + (L(1) / $1)^6 - (L(2) / $1)^1", [1.001953125, 4606, 3583]),
        ("yes/no = (L(1) > $0) = L(4)", [True, False, True]),
        ("yes/no = if L(4) then L(2) > $0 else L(1) < $0", [False, False, True]),
    ],
)
def test_formulas_and_their_guards(spec, formula, expected):
    columns = {A: [1, 4, -4], B: [0, 2, 1], ASKED: ["Yes", False, None]}
    # Machine code takes four rows or more.
    found = spec(formula).evaluate_many({a: 2 * each for a, each in columns.items()}, [RESULT])
    np.testing.assert_array_equal(found[RESULT], np.array(2 * expected, found[RESULT].dtype))


@pytest.mark.parametrize(
    ("formula", "rows", "cause"),
    [
        ("rate = L(1) / L(2)", [0], "divides by zero"),
        ("rate = least of (L(1) / L(2), 1)", [0], "divides by zero"),
        ("rate = 0 x (L(1) / L(2))", [0], "divides by zero"),
        ("yes/no = L(1) / L(2) > 3", [0], "divides by zero"),
        ("= if L(1) < 0 then L(1) x (1 / nothing) else L(1)", [2], "divides by zero"),
        ("rate = L(1) / L(3)", [0, 1, 2, 3], "divides by zero"),
        ("= square root of (L(1) x $1)", [2], "takes the square root of a negative amount"),
        ("rate = ((L(2) / $0.001)^9)^9", [1, 2, 3], "gives a number too large to hold"),
    ],
)
def test_a_real_fault_marks_its_row(spec, formula, rows, cause):
    with pytest.warns(UserWarning, match=cause):
        results = spec(formula).evaluate_many({A: [1, 4, -4, 4], B: [0, 2, 1, 2]}, [RESULT, A])
    assert [(b.row, b.cell, b.cause) for b in results.bad_rows] == [
        (r, RESULT, cause) for r in rows
    ]
    assert np.flatnonzero(np.isnan(results[A])).tolist() == rows


def test_amounts_that_cancel_are_zero_as_they_are_for_one_filing(spec):
    columns = {A: [100.10, 1, 1, 1], B: [200.20, 2, 2, 2], C: [300.30, 2, 2, 2]}
    assert 100.10 + 200.20 != 300.30
    net = "(L(1) + L(2) - L(3))"
    guarded = spec(f"rate = if {net} <> 0 then L(1) / {net} else 7")
    assert guarded.evaluate_many(columns, [RESULT])[RESULT].tolist() == [7, 1, 1, 1]
    with pytest.warns(UserWarning, match="row 0: PG1:5:1: divides by zero"):
        spec(f"rate = L(1) / {net}").evaluate_many(columns, [RESULT])


def test_a_root_of_squares_that_cancel_keeps_its_cents(spec):
    edition = spec("= square root of (L(1)^2 + L(2)^2 - 2 x L(1) x L(2))")
    first = 1_234_567_891 + 7_919.0 * np.arange(50)
    found = edition.evaluate_many({A: first, B: first + np.arange(50)}, [RESULT])[RESULT]
    assert found == pytest.approx(np.arange(50), abs=0.005)


def test_a_yes_no_column_takes_only_yes_or_no(spec):
    edition = spec("= if L(4) then $1 else $2")
    for column in (np.array([1, 0, 2, 1]), ["y", "NO", "perhaps", "y"]):
        with pytest.warns(UserWarning, match="row 2: PG1:4:1: expected yes or no"):
            results = edition.evaluate_many({ASKED: column}, [RESULT, ASKED])
        np.testing.assert_array_equal(results[RESULT], [1, 2, NAN, 1])
        assert results[ASKED].tolist() == [True, False, None, True]


def money(draw, depth):
    if not depth:
        return draw.choice(["L(1)", "L(2)", "L(3)", "L(1)", "L(2)", "$0", "$0.3"])
    a, b, c = (money(draw, draw.randrange(depth)) for _ in range(3))
    test = f"{a} {draw.choice(['<', '<=', '>', '>=', '=', '<>'])} {b}"
    other = draw.choice(["L(4)", "not L(4)", "L(2) is blank", f"{c} / {a} > 1"])
    shapes = [f"{a} + {b} - {c}", f"-{a} + {b}", f"{a} x {b} / {c}", f"nothing x {a} + 1 x {b}"]
    shapes += [f"greatest of ({a}, {b}, $0)", f"least of ({a}, {b})", f"square root of ({a} x {b})"]
    shapes += [f"{a} - 0.21 x {a}", f"0.5 x {a} + {b} x 0.5", f"-{a} - {b}", f"{a} - {a}"]
    shapes += [f"if {test} {word} {other} then {c} else {a}" for word in ("and", "or")]
    return f"({draw.choice(shapes)})"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_random_formulas_agree_with_the_exact_evaluator(spec, seed):
    draw = random.Random(seed)
    edition = spec(f"= {money(draw, 4)}", PAGE.replace("rate = L(1) / L(3)", "input"))
    amounts = [None, 0.1, 0.2, 0.3, -2]
    choices = {A: amounts, B: amounts, C: amounts, ASKED: [True, None]}
    given = draw.sample(list(choices), draw.choice([3, 4, 4]))
    rows = list(itertools.product(*(choices[address] for address in given)))
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        results = edition.evaluate_many(
            dict(zip(given, zip(*rows, strict=True), strict=True)), RESULT
        )
    bad = {each.row for each in results.bad_rows}
    for row, values in enumerate(rows):
        try:
            exact = edition.evaluate(dict(zip(given, values, strict=True)))[RESULT]
        except rbcspec.CalculationError:
            exact = Decimal("NaN")
        assert (row in bad) == exact.is_nan()
        assert results[RESULT][row] == pytest.approx(float(exact), abs=1e-6, nan_ok=True)
