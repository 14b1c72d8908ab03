"""Tables, names for lines, counts and ranges."""

from decimal import Decimal as D

import numpy as np
import pytest
from support import proposal, toy

import rbcspec

TABLE = """
table risk "Risk" between 0 and 1
  row low "Low" 0.01
  row mid "Middle" 0.10  cite "Hearsay" unconfirmed
  row 3x "High" 0.50
lines 1, 2.1 through 2.2 "Long," from risk named long
  C(1) input  C(2) = C(1) x risk
lines 3 through 4 from risk rows mid through 3x named short
  C(1) input  C(2) = C(1) x risk
line 9 "Total"  C(1), C(2) = sum of L(1) through L(4)
headline charge = L(9)C(2)
"""
FILING = {"long.low": 1000, "long.3x": 100, "short.3x": 10}
COUNT = """
bands weight
  first 10 at 2
  over  10 at 1
line 1 "Heads" count input  named heads
line 2 "Share" rate input between 0 and 1  named share
line 3 "Weight" rate = if heads > 0 then (heads banded by weight) / heads else weight.1
line 4 "Fee" = $5 x heads x share
factor load = 0.5 between 0 and 1
line 5 "Loaded" = L(4) x load
"""


def test_each_row_makes_a_line_and_runs_share_a_table(tmp_path):
    edition = toy(tmp_path, TABLE)
    result = edition.evaluate(FILING)
    assert (result["charge"], result["T1:9:1"], result["long.3x:2"]) == (65, 1110, 50)
    captions = [line.caption for line in edition.book.numbered["T1"].values()]
    assert captions == ["Long, Low", "Long, Middle", "Long, High", "Middle", "High", "Total"]
    assert edition.evaluate({"short.mid": 1}).unconfirmed() == ("risk.mid",)
    assert edition.evaluate(FILING, overrides={"risk.3x": 1})["charge"] == 120


@pytest.mark.parametrize(
    "change", ["change factor risk.3x = 0.6", "change table risk\n  row 3x 0.6"]
)
def test_a_proposal_changes_one_row(tmp_path, change):
    before = toy(tmp_path, TABLE)
    after = toy(tmp_path, TABLE, [proposal(tmp_path, "p", "toy", change)])
    assert after.evaluate(FILING)["charge"] == 76
    found = [(c.subject, c.name, c.before, c.after) for c in rbcspec.diff(before, after).changes]
    assert found == [("factor", "risk.3x", "0.50", "0.6")]


def test_a_proposal_adds_strikes_and_renames_rows(tmp_path):
    change = """
    page T1
    strike line 1
    change table risk
      strike row low
      row 3x "Severe"
      row top "Top" 1
    lines 3.5 from risk rows top named short
      C(1) input  C(2) = C(1) x risk
    """
    edition = toy(tmp_path, TABLE, [proposal(tmp_path, "p", "toy", change)])
    assert edition.evaluate({"short.top": 7, "short.3x": 10})["charge"] == 12
    assert edition.book.numbered["T1"]["2.2"].caption == "Long, Severe"


def test_two_proposals_conflict_only_over_the_same_row(tmp_path):
    first, other, same = (
        proposal(tmp_path, name, "toy", f"change table risk\n  row {row} 0.2")
        for name, row in (("p", "low"), ("q", "3x"), ("r", "low"))
    )
    assert toy(tmp_path, TABLE, [first, other]).evaluate(FILING)["charge"] == 222
    with pytest.raises(rbcspec.SpecError, match=r"conflicts with p over risk\.low"):
        toy(tmp_path, TABLE, [first, same])


@pytest.mark.parametrize(
    ("source", "old", "new", "said"),
    [
        (TABLE, "2.1 through 2.2", "2.1 through 2.3", "4 lines here for 3 rows"),
        (TABLE, "2.1 through 2.2", "2.1 through 3", "cannot be counted"),
        (TABLE, "from risk named", "from rsik named", "Did you mean risk?"),
        (TABLE, "rows mid", "rows med", "no row med"),
        (
            TABLE,
            '"High" 0.50',
            '"High" 50',
            "toy.md:20: risk.3x: it must be between 0 and 1, not 50",
        ),
        (TABLE, "row mid", "row low", "set twice"),
        (TABLE, "named short", "named long", "two lines are named long.3x"),
        (TABLE, "named short", "named short.a.b", "not expected"),
        (COUNT, "$5 x heads x share", "$5 + heads", "cannot add money and a count"),
        (COUNT, "$5 x heads x share", "heads x share", "is money, but this gives a count"),
        (COUNT, "$5 x heads x share", "$5 banded by weight", "cannot band a count and money"),
        (COUNT, "over  10", "over  $10", "mix money and counts"),
        (COUNT, "heads > 0", "heads > 0.5", "cannot compare a count and a rate"),
        (COUNT, "= 0.5 between 0 and 1", "= 0.5 at most 0.2", "must be at most 0.2, not 0.5"),
        (COUNT, "input between 0 and 1", "input between 1 and 0", "runs backwards"),
        (COUNT, "named share", "named edition", "another meaning"),
    ],
)
def test_faults(tmp_path, source, old, new, said):
    with pytest.raises(rbcspec.SpecError) as caught:
        toy(tmp_path, source.replace(old, new))
    assert said in str(caught.value)


def test_a_range_outlasts_a_change_of_factor(tmp_path):
    with pytest.raises(rbcspec.SpecError, match=r"p\.md:5: load: .* write 50%"):
        toy(tmp_path, COUNT, [proposal(tmp_path, "p", "toy", "change factor load = 50")])


def test_bands_on_a_count(tmp_path):
    result = toy(tmp_path, COUNT).evaluate({"heads": "1,000", "share": "50%"})
    assert (result["T1:3"], result["T1:4"]) == (D("1.01"), 2500)
    assert "first  10   10.00" in result.explain("T1:3")


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [("heads", 2.5, "whole number"), ("heads", -1, "0 or more"), ("share", 50, "write 50%")],
)
def test_an_entry_out_of_range_is_refused_with_its_place(tmp_path, name, value, said):
    edition, file = toy(tmp_path, COUNT), tmp_path / "f.csv"
    file.write_text(f"address,value\n{name},{value}\n")
    with pytest.raises(rbcspec.InputError, match=rf"f\.csv.*2.*{name} \(T1.*{said}"):
        edition.evaluate(file)
    with pytest.raises(rbcspec.InputError, match=said):
        edition.evaluate({}, overrides={name: value})
    with pytest.warns(UserWarning, match=said):
        batch = edition.evaluate_many({name: [1, value, None]}, ["T1:4"])
    np.testing.assert_array_equal(batch["T1:4"], [0, np.nan, 0])


def test_a_name_follows_its_line_and_yields_to_the_users_own(tmp_path):
    moved = toy(tmp_path, TABLE, [proposal(tmp_path, "p", "toy", "page T1\nrenumber 1 to 0")])
    assert moved.address("Long.Low") == "T1:0:1"
    own = "page LR031\nheadline surplus = L(11)\nfactor subsidiary_avr = 0.5"
    edition = rbcspec.load("life-2022", [proposal(tmp_path, "q", "life-2022", own)])
    assert edition.address("surplus") == "LR031:11:1"
    assert edition.evaluate({}, overrides={"subsidiary_avr": 1}).overrides == {"subsidiary_avr": 1}


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("f.toml", "long.low = 1000\n[short]\n3x = 10\n"),
        ("f.json", '{"long": {"low": 1000}, "short.3x": 10}'),
        ("f.csv", "page,line,column,value\nlong.low,,,1000\nSHORT.3X,,,10\n"),
    ],
)
def test_names_in_files(tmp_path, file, text):
    (tmp_path / file).write_text(text)
    assert toy(tmp_path, TABLE).evaluate(tmp_path / file)["charge"] == 15


def test_a_misspelt_name_gets_a_hint(tmp_path):
    with pytest.raises(rbcspec.InputError, match=r"Did you mean long\.low\?"):
        toy(tmp_path, TABLE).evaluate({"lnog.low": 1})


def test_new_keywords_are_still_free_as_factors(tmp_path):
    words = [
        "table",
        "row",
        "rows",
        "named",
        "count",
        "matrix",
        "between",
        "was",
        "moved",
        "worksheet",
    ]
    factors = "".join(f"factor {word} = 2\n" for word in words)
    edition = toy(tmp_path, f'{factors}line 1 "A" = $1 x {" x ".join(words)}')
    assert edition.evaluate({})["T1:1"] == 1024


@pytest.mark.slow
@pytest.mark.parametrize("change", ["correlation = 50", "tax_interest_rate = 21"])
def test_a_percentage_typed_without_its_sign_in_a_packaged_factor(tmp_path, change):
    with pytest.raises(rbcspec.SpecError, match="For a percentage"):
        rbcspec.check(proposal(tmp_path, "p", "life-2022", f"change factor {change}"))


@pytest.mark.parametrize("clause", ["between 0 and 2", '"Peril"'])
def test_two_proposals_conflict_over_a_tables_range_or_caption(tmp_path, clause):
    first, same, row = (
        proposal(tmp_path, name, "toy", f"change table risk {change}")
        for name, change in (("p", clause), ("q", clause), ("r", "row low 0.2"))
    )
    assert toy(tmp_path, TABLE, [first, row]).evaluate(FILING)["charge"] == 255
    with pytest.raises(rbcspec.SpecError, match="q conflicts with p over risk"):
        toy(tmp_path, TABLE, [first, same])


def test_nothing_said_of_a_bands_rate_is_dropped(tmp_path):
    named = proposal(tmp_path, "p", "toy", 'change factor weight.2 "Large herds" = 5')
    assert "Large herds" in toy(tmp_path, COUNT, [named]).show("weight.2")
    ranged = proposal(tmp_path, "p", "toy", "change factor weight.2 = 5 between 0 and 1")
    with pytest.raises(rbcspec.SpecError, match="a band's rate takes no range"):
        toy(tmp_path, COUNT, [ranged])
