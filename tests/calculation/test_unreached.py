"""Leaving out the cells that no entry feeds must hide no figure and no fault."""

import numpy as np
import pytest
from support import toy

import rbcspec

LINES = 'line 1 "A" C(1) input\nline 2 "B" C(1) input\n'


def test_a_cell_that_no_entry_feeds_has_its_value_in_every_filing(tmp_path):
    edition = toy(tmp_path, LINES + 'line 3 "C" C(1) = L(2) + $5')
    filings = ({"T1:2:1": 2}, {"T1:1:1": 9}, {})
    assert [edition.evaluate(filing)["T1:3:1"] for filing in filings] == [7, 5, 5]


def test_a_cell_that_no_entry_feeds_can_still_fail(tmp_path):
    edition = toy(tmp_path, LINES + 'line 3 "C" C(1) rate = $6 / L(2)')
    assert edition.evaluate({"T1:2:1": 2})["T1:3:1"] == 3
    with pytest.raises(rbcspec.CalculationError, match="divides by zero"):
        edition.evaluate({"T1:1:1": 9})


def test_a_test_between_like_branches_can_still_fail_in_an_array(tmp_path):
    edition = toy(tmp_path, LINES + 'line 3 "C" C(1) = if L(1) / L(2) > 1 then $4 else $4')
    with pytest.warns(match="row 0: T1:3:1: divides by zero"):
        edition.evaluate_many({"T1:1:1": np.ones(2), "T1:2:1": np.arange(2)}, ["T1:3:1"])
