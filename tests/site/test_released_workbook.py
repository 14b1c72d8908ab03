"""The workbook as release 0.2 saved it must open, whole, in every later one."""

import pytest
from support import ROOT

import rbcspec


def test_the_workbook_of_release_0_2():
    result = rbcspec.evaluate(ROOT / "tests" / "released" / "0.2" / "workbook.xlsx")
    assert (result.company, result.edition.label) == ("Example Life and Annuity", "life-2026")
    assert len(result.entries.inputs) == 82
    assert (result["bonds.2b"], result["bond_issuers"]) == (1_340_000_000, 1150)
    assert result["unqualified_opinion"] is True
    # One total is entered, beside those that had no detail in 0.2. The rest follow their detail.
    graph = result.edition.graph
    assert (result.entries.inputs.keys() & graph.order) - graph.opened == {"LR031:58:1"}
    assert result["LR031:58:1"] == 2_000_000
    assert result["LR031:39:1"] == pytest.approx(result["cash"] * 39 / 10_000)
    assert len(result.reconcile()) > 300
    assert all(comparison.agrees for comparison in result.reconcile())
