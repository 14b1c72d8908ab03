"""A step or an override that changes no headline figure says so, and why."""

import json

import pytest
from support import EXAMPLES, edition, proposal

import rbcspec

STATEMENT = edition("life-2026").evaluate(EXAMPLES / "statement-2026.csv").inputs
BASE = {"edition": "life-2026", **STATEMENT}
TESTED = {**BASE, "cash_flow_testing": 100_000_000}
AS_TOTAL = {
    "edition": "life-2026",
    "LR031:22:1": 10**7,
    "other_c1o_tax": 16 * 10**5,
    "surplus": 10**8,
}


def idle(found):
    return [text for text in found.warnings if "changes no headline figure" in text]


def run(filing, *steps):
    return rbcspec.plan({"filing": filing, "years": 3, "step": list(steps)})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("filing", "step", "cause"),
    [
        (AS_TOTAL, {"grow": {"bond.*": "20%"}}, "total entered on LR031:22:1"),
        (AS_TOTAL, {"set": {"bond.2b": 0.1}, "add": {"surplus": 1}}, "total entered on LR031:22:1"),
        (TESTED, {"grow": {"tested": "20%"}}, "given cash_flow_testing"),
        (TESTED, {"add": {"tested.life_reserves": 10**9}}, "given cash_flow_testing"),
        (BASE, {"grow": {"clo_factor.5c": "1%"}}, "blank or zero (clo.5c"),
        (BASE, {"grow": {"surplus": 0}}, "as it was"),
        (BASE, {"move": {"from": "bonds.5c", "to": "cash", "amount": 0}}, "as it was"),
    ],
)
def test_an_idle_step_is_warned_of_once(filing, step, cause):
    plan = run(filing, step)
    (warning,) = idle(plan)
    assert warning.startswith("Years 1 to 3: the plan, step 1")
    assert cause in warning
    assert warning.endswith(json.loads(plan.render("json"))["scenarios"]["base"][1]["warnings"][0])


@pytest.mark.slow
def test_steps_that_take_effect_are_let_be():
    assert idle(rbcspec.plan(EXAMPLES / "plan.toml")) == []
    assert idle(run(BASE, {"set": {"surplus": 10**8}}, {"grow": {"bond.*": "5%"}})) == []
    # The factor has nothing to apply to until the later step.
    assert idle(run(BASE, {"set": {"clo_factor.5c": 0.9}}, {"add": {"clo.5c": 10**6}})) == []


@pytest.mark.slow
def test_an_idle_change_of_formula(tmp_path):
    path = proposal(tmp_path, "p", "life-2026", "change factor bond.2b = 0.1")
    (warning,) = idle(run(AS_TOTAL, {"proposals": [path]}))
    assert "LR031:22:1" in warning
    assert idle(run(BASE, {"proposals": [path]})) == []
    earlier = {"edition": "life-2025-extended", "bonds.2b": 10**9, "surplus": 10**8}
    assert len(idle(run(earlier, {"edition": "life-2026"}))) == 1
    assert idle(run(earlier, {"edition": "life-2026", "add": {"clo.2c": 10**6}})) == []


@pytest.mark.parametrize(
    ("filing", "overrides", "cause"),
    [
        (AS_TOTAL, {"bond.2b*=": 1.5}, "total entered on LR031:22:1"),
        (AS_TOTAL, {"bonds.2b": 10**9}, "total entered on LR031:22:1"),
        (TESTED, {"tested.life_reserves+=": "20%", "surplus": 1}, "given cash_flow_testing"),
        (BASE, {"surplus": 1, "tac": 10**9}, "the override of LR033:13:2"),
        (BASE, {"surplus": 520_000_000}, "as it was"),
    ],
)
def test_an_idle_override(filing, overrides, cause):
    (warning,) = idle(rbcspec.evaluate(filing, overrides=overrides))
    assert cause in warning


def test_the_command_warns_of_an_idle_override(rbc):
    arguments = "evaluate", EXAMPLES / "statement-2026.csv", "--format", "json", "--override"
    assert "no headline" in json.loads(rbc(*arguments, "clo_factor.5c=0.9").out)["warnings"][0]
    assert "no headline" not in rbc(*arguments, "bond.2b=0.9").out
