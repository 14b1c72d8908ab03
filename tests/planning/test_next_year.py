"""Carrying a filing into the next year, and what-ifs that are changes."""

import json
from decimal import Decimal as D

import pytest
from support import EXAMPLES, edition

import rbcspec

PRIOR = {"LR035:4:1": 1, "LR035:5:1": 2, "LR035:6:1": 3, "LR035:7:1": 4}


@pytest.mark.slow
def test_this_years_figures_are_those_filed():
    filing = {"LR025:1:1": 10**8, "surplus": 777, **PRIOR}
    found = rbcspec.carry(filing, "life-2021", "life-2022", next_year=True)
    # 223,000 of C-2, less 21% tax, with 3% for operational risk, halved.
    rolled = {"LR035:4:1": 777, "LR035:5:1": D("90727.55")}
    assert {a: v for a, v in found.inputs.items() if a in PRIOR} == rolled
    assert [r.kind for r in found.steps[-1].remarks] == ["rolled", "rolled", "lacking", "lacking"]


def test_blank_capital_does_not_become_zero():
    found = rbcspec.carry({"LR031:71:1": 8, **PRIOR}, "life-2022", "life-2022", next_year=True)
    assert found.inputs == {"LR031:71:1": 8, "LR035:5:1": 4}


def test_the_command_needs_no_other_edition(rbc):
    run = rbc("carry", EXAMPLES / "statement-2026.csv", "--next-year", "--format", "json")
    values = json.loads(run.out)["values"]
    assert (values["LR035:4:1"], values["LR035:6:1"]) == ("677000000", None)
    assert "no figure for 2 years before this one" in run.err


@pytest.mark.parametrize("command", ["impact", "carry"])
def test_a_proposal_for_a_later_edition_suggests_it(rbc, command):
    run = rbc(command, EXAMPLES / "term-writer.csv", "--with", "academy-correlation")
    assert (run.code, "add --to life-2025." in run.err) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("override", "key", "value"),
    [
        ("surplus+=5,000,000", "LR033:1:1", "525000000"),
        ("surplus -= 10%", "LR033:1:1", "468000000"),
        ("surplus*=1.5", "LR033:1:1", "780000000"),
        ("surplus*=50%", "LR033:1:1", "260000000"),
        ("surplus=+5", "LR033:1:1", "5"),
        ("surplus=-5", "LR033:1:1", "-5"),
        ("tac+=1", "LR033:13:2", "677000001"),
        ("LR033:4:1+=7", "LR033:4:1", "7"),
        ("acl_share*=1.1", "acl_share", "0.55"),
        ("acl_share-=0.1", "acl_share", "0.4"),
    ],
)
def test_relative_overrides(rbc, override, key, value):
    run = rbc(
        "evaluate", EXAMPLES / "statement-2026.csv", "--override", override, "--format", "json"
    )
    assert json.loads(run.out)["overrides"] == {key: value}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"acl_share+=": "10%"}, r"Write \*=1.1 to scale it, or \+=0.1"),
        ({"stock.beta+=": 1}, "is blank in this filing"),
        ({"bonds.2b*=": 2}, "is blank in this filing"),
        ({"bond_issuers*=": "1.1"}, "whole number"),
        ({"ratio+=": 1}, "no number to change"),
        ({"bond.2b*=": 100}, "between 0 and 1"),
        ({"bond_issuers+=": ""}, "needs a value"),
    ],
)
def test_changes_that_are_refused(overrides, message):
    with pytest.raises(rbcspec.InputError, match=message):
        edition("life-2026").evaluate({"bond_issuers": 15}, overrides=overrides)
