"""A suggestion is the right name, or there is none."""

import re

import pytest
from support import edition

import rbcspec
from rbcspec.errors import suggest


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("bonds.2.B", "bonds.2b"),
        ("Bonds 2B", "bonds.2b"),
        ("bnods.2b", "bonds.2b"),
        ("mortgage.cm2x", "mortgages.cm2"),
        ("surplsu", "surplus"),
        ("LR31:73:1", "LR031:73:1"),
        ("LRO31:73:1", "LR031:73:1"),
        *((typed, None) for typed in ("bonds.1.A FE", "bonds.2d", "bonds.7", "mortgages.cm8")),
        *((typed, None) for typed in ("capital_notes", "imr", "nar", "tax")),
        *((typed, None) for typed in ("premiums.group", "stock.common", "cash_equivalents")),
        *((typed, None) for typed in ("LR013:1:1", "LR020:1:1", "LR003:1:1", "LR004:1:1")),
    ],
)
def test_an_address(typed, meant):
    with pytest.raises(rbcspec.InputError) as caught:
        edition("life-2026").address(typed)
    found = re.search(r"Did you mean (.*)\?", str(caught.value))
    assert (found and found[1]) == meant


def test_a_factor():
    assert suggest("bonds.2b", edition("life-2026").graph.factors) == "Did you mean bond.2b?"


@pytest.mark.parametrize("flags", [[], ["-e", "life-2026"]])
@pytest.mark.parametrize("subject", ["LR004", "lr004:31:6", "LR007", "LR029"])
def test_a_page_leads_to_the_worksheet_that_stands_in_for_it(rbc, subject, flags):
    run = rbc("show", subject, *flags)
    assert (f"WS{subject[2:5]}" in run.err, "Did you mean" in run.err) == (True, False)


def test_an_amount_given_for_records_does_not_hide_the_other_bad_rows(rbc, tmp_path):
    (path := tmp_path / "f.csv").write_text("address,value\ncapital_notes,5\nsurplas,4\n")
    said = rbc("evaluate", path, "-e", "life-2026").err
    assert "capital_notes are records" in said and "Did you mean surplus?" in said
