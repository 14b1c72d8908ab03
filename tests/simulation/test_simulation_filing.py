"""From the simulated loss to the ratio, against calculations made here."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import rbcspec
from rbcspec import InputError, simulation

EXAMPLES = Path(__file__).parents[2] / "examples"
BLOCK, FILING = (EXAMPLES / "simulation" / name for name in ("cohorts.csv", "filing.csv"))
OWN = {"inforce": BLOCK, "retention": 250_000, "years": 20, "scenarios": 5000}


@pytest.fixture(scope="module")
def run():
    return simulation.run(filing=FILING, **OWN | {"retention": 500_000})


def test_the_ratio_is_the_filings_with_the_need_off_its_capital(run):
    filed = rbcspec.evaluate(FILING)
    tac, acl = float(filed["tac"]), float(filed["acl"])
    assert run.filing.ratio["95"] == pytest.approx((tac - 0.79 * run.capital) / acl, rel=1e-9)
    ordered = np.sort(run.deficiencies).astype(float) * run.net_amount_at_risk / 1000
    positions = {"50": 2499, "95": 4749, "99": 4949, "99.5": 4974}
    expected = {name: (tac - 0.79 * ordered[i]) / acl for name, i in positions.items()}
    assert run.filing.ratio == pytest.approx(expected, rel=1e-9)
    assert not run.basis.warnings


def test_the_levels_count_every_scenario_and_include_the_trend_test(run):
    filed = rbcspec.evaluate(FILING)
    acl = float(filed["acl"])
    tac = 23e6 - 0.79 * run.deficiencies.astype(float) * run.net_amount_at_risk / 1000
    fall = np.maximum(np.maximum(17e6 - (tac - acl), (15e6 - (tac - acl)) / 3), 0)
    trend = (tac < 3 * acl) & (tac - fall < 1.9 * acl)
    tests = {
        "Mandatory Control Level": tac < 0.7 * acl,
        "Authorized Control Level": tac < acl,
        "Regulatory Action Level": tac < 1.5 * acl,
        "Company Action Level": (tac < 2 * acl) | trend,
    }
    level = np.select(list(tests.values()), list(tests), "None")
    expected = {name: np.mean(level == name) for name in (*tests, "None", "Cannot be decided")}
    assert run.filing.levels == pytest.approx(expected)
    assert (trend & (tac > 2 * acl)).any() and expected["Mandatory Control Level"] > 0


def test_the_levels_follow_the_spec_and_not_fixed_multiples():
    what_if = rbcspec.evaluate(FILING, overrides={"company_action": 9, "regulatory_action": 8})
    levels = simulation.run(filing=what_if, **OWN).filing.levels
    assert levels["None"] == levels["Company Action Level"] == 0


@pytest.mark.parametrize("edition", ["life-2022", "life-2025"])
def test_the_formulas_charge_takes_a_share_of_the_filings_bands(tmp_path, edition):
    rows = "m,ns1,lt20,45,5,100000,4000,0\nm,ns1,wl,45,5,100000,4000,50000\nm,,group,45,,1000,900,0"
    (tmp_path / "a.csv").write_text("sex,class,product,age,duration,face,policies,reserve\n" + rows)
    filed = rbcspec.load(edition).evaluate({"LR025:1:1": 2 * 10**9, "LR033:1:1": 10**7})
    run = simulation.run(inforce=tmp_path / "a.csv", filing=filed, scenarios=100, years=1)
    # Of $2 billion, a quarter is in the first band and the rest in the second.
    term, permanent = 400_000 * (2.8 + 3 * 1.2) / 4, 200_000 * (4 + 3 * 1.75) / 4
    assert run.filing.charge == pytest.approx(term + permanent + 900 * 1.9)
    assert run.filing.least_charge == pytest.approx(600_000 * (2.2 + 3 * 1.05) / 4 + 900 * 1.4)
    assert any("$900,000 at risk in group" in warning for warning in run.basis.warnings)


def test_an_edition_with_no_categories_still_gives_the_ratio():
    filing = {"edition": "life-2021", "LR025:1:1": 10**10, "LR033:1:1": 3 * 10**7}
    run = simulation.run(filing=filing, **OWN)
    assert run.filing.charge is None and run.filing.ratio["99"] < run.filing.filed_ratio
    assert "has no categories" in " ".join(run.basis.notes)


@pytest.mark.parametrize(
    ("filing", "message"),
    [
        (EXAMPLES / "property-casualty.csv", "cannot reach its ratio"),
        ({"edition": "life-2022", "LR025:1:1": 10**9}, "has no ratio"),
    ],
)
def test_a_filing_with_no_ratio_is_refused(filing, message):
    with pytest.raises(InputError, match=message):
        simulation.run(filing=filing, **OWN)


@pytest.mark.slow
def test_the_command(rbc, tmp_path):
    command = ["simulate", "run", "--inforce", BLOCK, "--retention", 250_000, "--years", 20]
    command += ["--scenarios", 5000, "--filing", FILING]
    found = json.loads(rbc(*command, "--format", "json").out)
    assert found == simulation.run(filing=FILING, **OWN).as_dict()
    (row,) = csv.DictReader(rbc(*command, "--format", "csv").out.splitlines())
    assert float(row["filing_ratio_99.5"]) == found["filing"]["ratio"]["99.5"]
    text = rbc(*command, "--chart", tmp_path / "c.svg").out
    assert f"{found['filing']['ratio']['95']:.1%}" in text and "prior years are held" in text
    assert "Chance of each level" in (tmp_path / "c.svg").read_text("utf-8")
    copy = tmp_path / "filing.csv"
    copy.write_bytes(FILING.read_bytes())
    assert rbc(*command[:-1], copy, "--output", copy).code == 2
    assert rbc("simulate", "run", "--edition", "life-2022").code == 2
