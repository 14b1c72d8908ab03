import json

import pytest
from support import ROOT

import rbcspec
from rbcspec.planning import steps

FILING = {"edition": "life-2026", "bonds.2b": 300, "LR031:23:1": 9, "stock.public": 5, "surplus": 9}
START = 'filing = "f.json"\nyears = 4\n\n[[step]]\nadd = { surplus = 1 }\n\n[[step]]\n'


@pytest.fixture
def refusal(rbc, tmp_path):
    def refused(text):
        (tmp_path / "f.json").write_text(json.dumps(FILING))
        (tmp_path / "plan.toml").write_text(text, "utf-8")
        run = rbc("plan", tmp_path / "plan.toml")
        assert (run.code, run.out) == (2, "")
        return run.err

    return refused


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('grow = { "LR025:99:1" = 0.1 }', "there is no LR025:99:1"),
        ("grow = { bnods = 0.1 }", "Did you mean bonds?"),
        ("grow = { bond = 0.1 }", "table of factors"),
        ("grow = { bonds = 8 }", 'Write "8%" or 0.08'),
        ("grow = { bonds = 1 }", 'Write "1%" or 0.01'),
        ("grow = { bonds = 1.08 }", "would mean 108%"),
        ("grow = { surplus = 0.98 }", 'write "-2%"'),
        ('grow = { "bond.2b" = "0.75" }', 'write "-25%"'),
        ("grow = { bonds = 1.0 }", 'write "0%"'),
        ('add = { "bond.2b" = "10%" }', "could mean two things"),
        ('add = { "bond.*" = "-1%" }', "add -0.01"),
        ('add = { stock.beta = "10%" }', "could mean two things"),
        ('move = { from = "agency_bonds", to = "bonds.2b", share = "100%" }', "is included in"),
        ('move = { from = "bonds.2b", to = "clo.thin", amount = 1 }', "clo.thin is included in"),
        ('move = { from = "LR025:2:1", to = "LR025:7:1", amount = 1 }', "is included in"),
        ("grow = { bonds = -5 }", 'Write "-5%"'),
        ('grow = { bonds = "-150%" }', "more than 100%"),
        ("grow = { bonds = nan }", "not a finite number"),
        ("grow = { bonds = true }", "not a number"),
        ("grow = { bonds = 8% }", "not valid TOML"),
        ("grow = 0.08", "takes a table"),
        ('grow = { bonds = 0.1, "bonds.2b" = 0.2 }', "both change LR002:3.2:1"),
        ("grow = { LR035 = 0.1 }", "no amounts that a plan can change"),
        ("grow = { acl = 0.1 }", "is calculated, not an input"),
        ("grow = { mortgages = 0.1 }", "no effect while the total LR031:23:1 is entered"),
        ("add = { mortgages.cm1 = 5 }", "no effect while the total LR031:23:1 is entered"),
        ("set = { mortgages.cm1 = 5 }", "no effect while the total LR031:23:1 is entered"),
        ('add = { "LR031:22:1" = 5 }', "calculated from its detail"),
        ("add = { stock.beta = 0.1 }", "blank, which is not zero"),
        ("add = { unqualified_opinion = 1 }", "can only be set"),
        ('add = { surplus = "5%" }', "not a percentage"),
        ("add = { clo = 5 }", "holds nothing"),
        ("add = { surplus = 1e21 }", "beyond the limit"),
        ("set = { bond_issuers = 1.5 }", "a whole number"),
        ("set = { bond.2b = 3 }", "between 0 and 1"),
        ('move = { from = "bonds.2b", to = "bonds.6", amount = 100 }', "(year 4 of base)"),
        ('move = { from = "bonds.2b", to = "bonds.6", share = 20 }', 'Write "20%"'),
        ('move = { from = "bonds.2b", to = "bond.6", share = 0.2 }', "only amounts in dollars"),
        ('move = { from = "bonds.2b", amount = 1 }', "needs from, to"),
        ("gorw = { bonds = 0.1 }", "Did you mean grow?"),
        ('edition = "life-2062"', "life-2026"),
        ('edition = "health-2024"', "different formulas"),
        ("year = 5\nadd = { surplus = 1 }", "year 5 is past the plan's end"),
        ("year = 0\nadd = { surplus = 1 }", "Year 0 is the filing"),
        ("year = 1.5\nadd = { surplus = 1 }", "whole number"),
        ("to_year = 1\nfrom_year = 2\nadd = { surplus = 1 }", "before from_year"),
        ('scenario = ""\nadd = { surplus = 1 }', "needs a name"),
    ],
)
def test_a_bad_step_is_named_by_its_line(refusal, line, message):
    error = refusal(START + line)
    assert message in error
    assert "plan.toml:8" in error


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs a filing and a number of years"),
        ('filing = "none.csv"\nyears = 1', "plan.toml: the plan uses it"),
        ('filing = "f.json"\nyears = 2030', "plan.toml:2: years is how many follow"),
        ('filing = "f.json"\nyears = 1\ntarget = 300', 'Write "300%"'),
        ('filing = "f.json"\nyears = 1\ncapital = "bonds"', "plan.toml:3: capital must name one"),
        ('filing = "f.json"\nyears = 1\n[prior.2]\nsurplus = 1', "recalls tac, acl"),
        ('filing = "f.json"\nyears = 1\n[prior]\ntac = 1', "write [prior.2]"),
        (START + 'scenario = "a"', "plan.toml:7, step 2: this step does nothing"),
        (START + 'scenario = "Base"\nadd = { surplus = 1 }', "differ only in their capitals"),
        (START + 'scenario = ["a-b", "a \u2013 b"]\nset = {}', "spaces or dashes"),
        (START + f"scenario = {[str(n) for n in range(51)]}\nset = {{}}", "at most 50 scenarios"),
        (START + "[[step]]\n" * 999, "at most 1,000 steps"),
        ("a." * 5000 + "a = 1", "nested too deeply"),
        ("#" * 200_001, "larger than the limit"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_bad_plan(refusal, text, message):
    assert message in refusal(text)


def test_recalculating_frees_the_detail():
    step = {"grow": {"mortgages": "100%"}}
    plan = {"filing": {**FILING, "mortgages.cm1": 5}, "years": 1, "step": [step]}
    with pytest.raises(rbcspec.InputError, match=r"the plan, step 1: .*\n.*recalculate = true"):
        rbcspec.plan(plan)
    assert rbcspec.plan({**plan, "recalculate": True}).scenarios["base"][1]["mortgages.cm1"] == 10


def test_a_step_that_changes_nothing_is_noted():
    plan = rbcspec.plan({"filing": FILING, "years": 2, "step": [{"grow": {"clo": 0.1}}]})
    assert "the plan, step 1: clo is blank, so growing it changes nothing." in plan.notes


def test_the_manual_states_the_limits():
    manual = " ".join((ROOT / "docs" / "plans.md").read_text("utf-8").split())
    limits = steps.MAX_YEARS, steps.MAX_SCENARIOS, steps.MAX_STEPS, steps.MAX_PLAN_BYTES
    assert "{:,} years, {:,} named scenarios, {:,} steps and {:,} bytes".format(*limits) in manual


def moved(source, target):
    filing = {"edition": "life-2026", "surplus": 10**6, "bonds.2b": 9000, "clo.3a": 900}
    filing |= {"ceded_clo.3a": 400, "ceded_thin_clos": 100, "concentration_bonds.2b": 50}
    step = {"move": [{"from": source, "to": target, "share": "50%"}]}
    return rbcspec.plan({"filing": filing, "years": 1, "step": [step]}).scenarios["base"][1]


@pytest.mark.parametrize("target", ["ceded_bonds.2b", "concentration_bonds.2b", "fhlb_pledged"])
def test_an_asset_cannot_move_to_a_line_that_counts_it_again(target):
    with pytest.raises(rbcspec.InputError, match="included in other lines"):
        moved("bonds.2b", target)


def test_such_lines_trade_within_their_family_and_thin_tranches_count_once():
    assert moved("concentration_bonds.2b", "concentration_bonds.3a")["concentration_bonds.3a"] == 25
    assert moved("ceded_clo", "ceded_clo.4a")["ceded_clo.4a"] == 200
