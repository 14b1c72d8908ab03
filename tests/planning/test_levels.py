"""Plans and the simulation take the levels of action from their declaration."""

from decimal import Decimal

import pytest
from support import FAULTS, ROOT, proposal

import rbcspec
from rbcspec import simulation

PLAN = {"filing": str(FAULTS / "base-2026.csv"), "years": 1}
PLAN["step"] = [{"set": {"surplus": 100_000_000}}]


def test_a_reworded_formula_keeps_the_shortfall():
    plan = rbcspec.plan(PLAN, proposals=[FAULTS / "levels-reworded.md"])
    # Twice an ACL of 159,062,877.5, less 100M of surplus, 145M of AVR and 12M of dividends.
    assert (plan.target, round(plan.outcomes["base"].capital_needed)) == (2, 61_125_755)


def test_a_proposal_declares_other_levels(tmp_path):
    text = 'page LR034\nchange levels of action\n  level "None"\n  level "Seized" below L(5)'
    plan = rbcspec.plan(PLAN, proposals=[proposal(tmp_path, "p", "life-2026", text)])
    assert plan.target == Decimal("0.7")


@pytest.mark.slow
def test_an_older_copy_of_the_page_keeps_its_levels(tmp_path):
    page = (ROOT / "spec/life/pages/LR034.md").read_text("utf-8")
    older = page[: page.index("levels of action\n")] + page[page.index("headline ratio") :]
    (tmp_path / "LR034.md").write_text(older, "utf-8")
    assert rbcspec.plan(PLAN, spec_dir=tmp_path).target == 2


def test_a_simulated_loss_lowers_the_limit_on_capital_notes():
    filed = rbcspec.evaluate(FAULTS / "capital-notes.csv")
    effect = simulation.run(inforce=FAULTS / "block.csv", filing=filed, scenarios=2000).filing
    surplus, notes = float(filed["surplus"]), float(filed["LR033:10.3:1"])
    for percentile, loss in effect.need.items():
        left = surplus - loss
        tac = left + min(notes, max(left / 2, 0))
        assert effect.ratio[percentile] == pytest.approx(tac / effect.acl)
    assert (surplus - effect.need["99.5"]) / 2 < notes
