"""Cross-checks as arrays, held row by row to those of one filing."""

import pickle
import random
import warnings
from decimal import Decimal

import numpy as np
import pytest
from drawn import drawn

import rbcspec
from rbcspec.backends.arrays import chunks
from rbcspec.calculation.many import calculating, headings

SPEC = """```rbc
edition made "Made up"
  pages PG001
page PG001 "Page"
  column 1 "Amount"
  cite "Made up for a test" unconfirmed
line 1 "A"
  C(1) input
line 2 "B"
  C(1) input
line 3 "C"
  C(1) input
line 4 "Twice A"
  C(1) = 2 x L(1)
line 5 "Root"
  C(1) = square root of [L(3) x L(2)]
check parts  warn if L(1) + L(2) > L(3)
  say "The parts exceed the whole."
check share  warn if L(1) / L(3) > 2
  say "The share is large."
check root  warn if L(5) > $1,000
  say "The root is large."
```
"""
A, B, C, TWICE = (f"PG001:{line}:1" for line in range(1, 5))
ESTATE = "LR031:34:1"  # Entered, or else calculated from `real_estate`.


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spec")
    (folder / "made.md").write_text(SPEC)
    return rbcspec.load("made", spec_dir=folder)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("recalculate", [False, True])
@pytest.mark.parametrize("name", [each.name for each in rbcspec.editions()])
def test_each_row_fails_what_its_filing_fails(name, recalculate, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_ROWS", 16)
    edition, draw = rbcspec.load(name), random.Random(f"{name}{recalculate}")

    def amount(cell, blanks):
        if draw.random() < blanks:
            return None
        # Few amounts, so that sums often tie, and in cents, so that float64 misses the tie.
        ties = [0, 0.1, 0.2, 0.3, 0.5, 0.6, 0.8, -0.1, 1e9 + 0.1, 1e9 + 0.3]
        return draw.choice(ties) if cell.unit == "money" else drawn(cell, draw)

    cells = [edition.graph.cells[a] for a in edition.inputs if draw.random() < 0.9]
    filings = [{c.address: amount(c, b) for c in cells} for b in (0.05, 0.5, 0.9, 0.98) * 10]
    for filing in filings if name.startswith("life") else ():
        filing["fraternal"] = draw.choice([None, "yes", False])
    columns = {key: [filing[key] for filing in filings] for key in filings[0]}
    outputs = [edition.graph.order[len(edition.graph.order) // (1 + recalculate) - 1]]
    found = edition.evaluate_many(columns, outputs, checks=True, recalculate=recalculate)
    expected = [tuple(edition.evaluate(f, recalculate=recalculate).failed_checks) for f in filings]
    assert found.failed_checks.tolist() == expected
    assert len(set(expected)) > 1
    for address, column in edition.evaluate_many(columns, outputs, recalculate=recalculate).items():
        np.testing.assert_array_equal(found[address], column)


def test_a_tie_and_a_check_that_cannot_be_calculated(made):
    assert 0.1 + 0.2 > 0.3
    columns = {A: [0.1, 0.1, 5, 0], B: [0.2, 0.2, 0, 0], C: [0.3, 0.29999, 2, 0]}
    found = made.evaluate_many(columns, [TWICE], checks=True)
    assert found.failed_checks.tolist() == [(), ("parts",), ("parts", "share"), ("share",)]
    assert found.checks["parts"].tolist() == [False, True, True, False]
    assert pickle.loads(pickle.dumps(found)).checks.keys() == {"parts", "share"}


@pytest.mark.parametrize("fault", ["tbc", 1e30, np.inf, -1])
def test_a_fault_that_only_checks_meet_spares_the_results(made, fault):
    columns = {A: [9, 9, "x"], B: [fault, 1, 1], C: 2}
    with pytest.warns(UserWarning) as said:
        found = made.evaluate_many(columns, [TWICE], checks=True)
    assert str(said[0].message).startswith("1 row has results but no cross-checks")
    assert found[TWICE][:2].tolist() == [18, 18]
    assert [bad.row for bad in found.bad_rows] == [2]
    assert found.failed_checks.tolist() == [("not checked",), ("parts", "share"), ()]


def test_a_grid_keeps_its_shape(made):
    columns = {A: np.array([[1], [3]]), C: np.array([1, 2, 3])}
    found = made.evaluate_many(columns, [TWICE], checks=True)
    assert found.failed_checks.tolist() == [[(), (), ()], [("parts", "share"), ("parts",), ()]]


def test_checks_that_were_not_made_do_not_pass_for_none_failed(made):
    with pytest.raises(rbcspec.InputError, match="checks=True"):
        _ = made.evaluate_many({A: [1]}, [TWICE]).failed_checks


@pytest.mark.slow
@pytest.mark.parametrize("checks", [False, True])
@pytest.mark.parametrize(("gap", "differs"), [("0", 0), ("0.5", 0), ("-0.5", 0), ("0.501", 1)])
def test_a_total_is_warned_of_only_where_it_differs(checks, gap, differs):
    edition, detail = rbcspec.load("life-2026"), 1_234_567.89
    total = float(edition.evaluate({"real_estate": detail})[ESTATE] + Decimal(gap))
    columns = {"real_estate": [None, detail, detail], ESTATE: [5, total, None]}
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        edition.evaluate_many(columns, ["acl"], checks=checks)
        edition.evaluate_many(columns, ["acl"], checks=checks, recalculate=True)
    ending = f"the total stands: {ESTATE} (row 1)."
    assert [str(each.message).endswith(ending) for each in said] == [True] * differs


def test_only_the_problems_shown_get_a_search_for_what_was_meant(made, monkeypatch):
    searched, resolve = [], headings.resolve

    def counted(graph, text, entering=False, hints=True):
        searched.extend([text] * hints)
        return resolve(graph, text, entering, hints)

    monkeypatch.setattr(headings, "resolve", counted)
    with pytest.raises(rbcspec.InputError, match="and 1,950 more"):
        made.evaluate_many({f"unknown{i}": 1 for i in range(2_000)}, [TWICE])
    assert sum(text.startswith("unknown") for text in searched) == 50


def test_parts_that_add_up_in_cents_need_no_exact_evaluator(made, monkeypatch):
    monkeypatch.setattr(calculating, "_exactly", lambda *_: pytest.fail("too slow"))
    first, second = np.random.default_rng(1).integers(1, 10**13, (2, 300))
    short = np.tile([0, 1, -1], 100)
    columns = {A: first / 100, B: second / 100, C: (first + second - short) / 100}
    found = made.evaluate_many(columns, [TWICE], checks=True)
    assert found.checks["parts"].tolist() == (short > 0).tolist()


@pytest.mark.parametrize("test", ["<", "<=", ">", ">=", "=", "<>"])
def test_each_comparison_at_and_beside_a_tie(tmp_path, test):
    (tmp_path / "made.md").write_text(SPEC.replace("L(2) > L(3)", f"L(2) {test} L(3)"))
    edition = rbcspec.load("made", spec_dir=tmp_path)
    rows = [(a, 0.2, c) for a in (0.1, 0.7) for c in (0.29, 0.3, 0.301, 0.31, 0.899, 0.9)]
    columns = dict(zip((A, B, C), zip(*rows, strict=True), strict=True))
    found = edition.evaluate_many(columns, [TWICE], checks=True).failed_checks
    exact = [edition.evaluate(dict(zip((A, B, C), row, strict=True))) for row in rows]
    assert found.tolist() == [tuple(each.failed_checks) for each in exact]
