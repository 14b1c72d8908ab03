import io
import json
from decimal import Decimal as D
from decimal import localcontext
from random import Random

import openpyxl
import pytest
from support import EXAMPLES, ROOT, edition, proposal, records

import rbcspec

# In life-2022 the ACL is half of a shortfall entered alone.
SMALL = {"edition": "life-2022", "LR031:71:1": 2000, "surplus": 2500}
BONDS = {"edition": "life-2026", "bonds.2b": 300, "bonds.3a": 100, "bond_issuers": 15, "surplus": 9}
PRIOR = ["LR035:4:1", "LR035:5:1", "LR035:6:1", "LR035:7:1"]


def run(filing, *steps, years=2, **keys):
    return rbcspec.plan({"filing": filing, "years": years, "step": list(steps), **keys})


def path(plan, cell, scenario="base"):
    return [result[cell] for result in plan.scenarios[scenario]]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_each_year_is_that_years_filing_evaluated_alone(seed):
    random, book = Random(seed), edition("life-2026")
    first = book.evaluate(EXAMPLES / "statement-2026.csv")
    amounts = [a for a in first.inputs if book.graph.cells[a].unit == "money" and a not in PRIOR]
    steps = [
        {
            **random.choice([{}, {"year": random.randint(1, 4)}]),
            **random.choice([{}, {"scenario": "other"}]),
            "add": {a: random.randint(-(10**6), 10**8) for a in random.sample(amounts[:9], 3)},
            "grow": {a: D(random.randint(-30, 60)) / 100 for a in random.sample(amounts, 30)},
            "set": {a: random.randint(0, 10**9) for a in random.sample(amounts[:9], 3)},
        }
        for _ in range(4)
    ]
    plan = run(EXAMPLES / "statement-2026.csv", *steps, years=4)
    for scenario, years in plan.scenarios.items():
        filing, past = first.inputs, {-1: [first[a] for a in PRIOR[:2]], -2: [None, None]}
        past[0] = [first["tac"], first["acl"]]
        for year in range(1, 5):
            filing |= dict(zip(PRIOR, past[year - 1] + past[year - 3], strict=True))
            for step in steps:
                if (step.get("year", year), step.get("scenario", scenario)) == (year, scenario):
                    with localcontext(prec=50):
                        filing |= {a: D(value) for a, value in step["set"].items()}
                        filing |= {a: filing[a] * (1 + by) for a, by in step["grow"].items()}
                        filing |= {a: filing[a] + more for a, more in step["add"].items()}
            alone = book.evaluate(filing)
            assert (dict(years[year]), years[year].warnings) == (dict(alone), alone.warnings)
            past[year] = [alone["tac"], alone["acl"]]


def test_a_family_or_page_grows_its_amounts_alone():
    filing = {**BONDS, "stock.public": 100, "stock.beta": D("1.1"), "short_bonds.6": 10}
    year = run(filing, {"grow": {"LR002": "10%", "stock": 0.5}}).scenarios["base"][2]
    assert [year[n] for n in ("bonds.2b", "short_bonds.6", "stock.public")] == [363, D("12.1"), 225]
    assert (year["bond_issuers"], year["stock.beta"]) == (15, D("1.1"))
    assert year.inputs.keys() - set(PRIOR) == rbcspec.evaluate(filing).inputs.keys()
    assert path(run(BONDS, {"grow": {"bond_issuers": 0.1}}), "bond_issuers") == [15, 17, 19]


@pytest.mark.parametrize(
    ("step", "amounts"),
    [
        ({"add": {"bonds": 40}}, [330, 110, 0]),
        ({"set": {"bonds": 200}}, [150, 50, 0]),
        ({"set": {"bonds": 0}}, [0, 0, 0]),
        ({"grow": {"bonds.3*": "100%"}}, [300, 200, 0]),
        ({"grow": {"bonds": {"2b": -0.5}}}, [150, 100, 0]),
        ({"move": {"from": "bonds.2b", "to": "bonds.6", "amount": 300}}, [0, 100, 300]),
        ({"move": {"from": "bonds", "to": "bonds.6", "share": 0.1}}, [270, 90, 40]),
        (
            {
                "move": [
                    {"from": "bonds.2b", "to": "bonds.3a", "share": "50%"},
                    {"from": "bonds.3a", "to": "bonds.6", "amount": "50%"},
                ]
            },
            [150, 200, 50],
        ),
    ],
)
def test_one_step(step, amounts):
    year = run(BONDS, step, years=1).scenarios["base"][1]
    assert [year[name] for name in ("bonds.2b", "bonds.3a", "bonds.6")] == amounts


def test_when_a_step_applies():
    steps = [
        {"add": {"surplus": 1}, "year": [1, 3]},
        {"add": {"surplus": 10}, "from_year": 2, "scenario": ["a", "b"]},
        {"add": {"surplus": 100}, "to_year": 1, "scenario": "base"},
    ]
    plan = run({**SMALL, "surplus": 0}, *steps, years=3)
    assert list(plan.scenarios) == ["base", "a", "b"]
    assert (path(plan, "tac"), path(plan, "tac", "b")) == ([0, 101, 101, 102], [0, 1, 11, 22])


def test_a_result_can_be_the_filing():
    step = {"add": {"surplus": 1}}
    assert path(run(rbcspec.evaluate(SMALL), step), "tac") == [2500, 2501, 2502]
    with pytest.raises(rbcspec.InputError, match="no what-if"):
        run(rbcspec.evaluate(SMALL, overrides={"tac": 1}), step)


def test_a_filing_in_thousands_is_scaled_once_and_the_steps_never():
    plan = {"filing": SMALL, "years": 2, "step": [{"add": {"surplus": 1}}]}
    thousands = rbcspec.ReadOptions(scale="thousands")
    assert path(rbcspec.plan(plan, options=thousands), "tac") == [2_500_000, 2_500_001, 2_500_002]
    found = rbcspec.compare(SMALL, {**SMALL, "surplus": 2501}, "tac", options=thousands)
    assert (found.formula, found.by_input) == (0, {"LR033:1:1": 1000})


def test_a_changed_factor_lasts():
    steps = {"year": 1, "set": {"acl_share": 0.25}}, {"year": 3, "grow": {"acl_share": "100%"}}
    plan = run(SMALL, *steps, years=3)
    assert path(plan, "acl") == [1000, 500, 500, 1000]
    assert "acl_share" in " ".join(plan.notes)


def test_a_step_follows_its_line_into_another_edition():
    filing = {"edition": "life-2021", "LR025:1:1": 10**8, "LR025:2:1": 10**7}
    switch = {"year": 2, "edition": "life-2022"}
    plan = run(filing, switch, {"add": {"LR025:2:1": 10**7}}, years=3)
    assert path(plan, "c2") == [90 * 2230, 80 * 2230, 70 * 4000, 60 * 4000]
    assert path(plan, "LR025:4:1")[3] == 4 * 10**7
    late = run(filing, switch, {"year": 2, "add": {"LR025:4:1": 1}})
    assert "is read as life-2022 numbers it" in " ".join(late.notes)
    with pytest.raises(rbcspec.InputError, match=r"step 1: .* not an input in life-2023 .year 2"):
        run(filing, {"add": {"LR025:2:1": 1}}, {"year": 1, "edition": "life-2023"})


def test_proposals_apply_from_their_year(tmp_path):
    proposal(tmp_path, "p", "life-2022", "change factor acl_share = 1")
    proposal(tmp_path, "q", "life-2022", "change factor tac_capital = 2")
    (tmp_path / "f.json").write_text(json.dumps(SMALL))
    steps = '[[step]]\nfrom_year = 2\nproposals = "p.md"\n[[step]]\nyear = 3\nproposals = ["q.md"]'
    (tmp_path / "plan.toml").write_text(f'filing = "f.json"\nyears = 4\n{steps}')
    plan = rbcspec.plan(tmp_path / "plan.toml")
    assert path(plan, "ratio") == [D("2.5"), D("2.5"), D("1.25"), D("2.5"), D("2.5")]
    assert plan.scenarios["base"][4].edition.label == "life-2022 + p + q"


def test_the_second_prior_year_decides_the_trend_test():
    filing = {**SMALL, PRIOR[0]: 2500, PRIOR[1]: 1000}
    without = run(filing)
    assert path(without, "action_level")[1:] == ["Cannot be decided", "None"]
    assert "lacks tac and acl from 2 years before the filing" in " ".join(without.notes)
    assert without.warnings[0].startswith("Years 0 to 1: The trend test applies")
    # A third of a fall of 1,803 in the margin takes 2,500 below 1,900.
    for tac, level in ((4300, "None"), (4303, "Company Action Level")):
        plan = run(filing, prior={2: {"tac": tac, "acl": 1000}})
        assert path(plan, "action_level")[1] == level
        assert "lacks" not in " ".join(plan.notes)


def test_the_capital_needed_holds_the_target_and_no_less_does():
    steps = [{"year": 2, "add": {"surplus": -900}}, {"grow": {"LR031:71:1": "10%"}}]
    outcome = run(SMALL, *steps, years=3).outcomes["base"]
    assert (outcome.first_year_below, outcome.shortfalls) == (2, (0, 0, 820, 1062))
    # Each dollar of surplus lets another 50 cents of capital notes count.
    notes = {**SMALL, "surplus": 1000, "LR033:10.3:1": 10**6}
    needed = run(notes, years=0, target="400%").outcomes["base"].capital_needed
    assert needed == D("1666.67")


def test_editions_with_no_ratio_or_no_prior_years():
    plan = run(EXAMPLES / "health-plan.csv", {"grow": {"XR006": "5%"}})
    assert (plan.target, plan.outcomes, len(plan.to_pandas())) == (None, {}, 3)
    assert "Shortfall" not in str(plan)
    assert run({"edition": "life-2022", "LR031:71:1": 5}).outcomes["base"].capital_needed is None
    health = {"edition": "health-2024-extended", "XR024:1:1": 2000, "surplus": 2000}
    assert run(health).outcomes["base"].capital_needed == 60


@pytest.mark.slow
def test_outputs(rbc, tmp_path):
    file = EXAMPLES / "plan.toml"
    found = json.loads(rbc("plan", file, "--format", "json", "--target", "300%").out)
    filed = json.loads(rbc("evaluate", EXAMPLES / "statement-2026.csv", "--format", "json").out)
    first = found["scenarios"]["pandemic"][0]
    assert (first["year"], first["summary"], first["values"]) == (
        0,
        filed["summary"],
        filed["values"],
    )
    assert [each["first_year_below"] for each in found["outcomes"].values()] == [None, 2, 2, None]
    rows = records(rbc("plan", file, "--format", "csv").out)
    assert (len(rows), rows[7]["tac"]) == (20, str(677_000_000 + 60_000_000 - 240_000_000))
    assert rbc("plan", file, "-o", tmp_path / "p.xlsx", "--chart", tmp_path / "p.svg").code == 0
    book = openpyxl.load_workbook(tmp_path / "p.xlsx")
    assert book["By year"]["F9"].value == 497_000_000
    cells = {row[:2]: row[3:] for row in book["Cells"].values}
    assert cells["base", "LR033:1:1"] == tuple(520_000_000 + 30_000_000 * y for y in range(5))
    assert "Company Action Level, 200%" in (tmp_path / "p.svg").read_text()


def test_users_text_stays_text():
    plan = run(SMALL, {"scenario": "=1+1 <b> $x^$", "add": {"surplus": 1}})
    assert "\n'=1+1" in plan.render("csv")
    assert "<b> $" not in plan._repr_html_()
    assert openpyxl.load_workbook(io.BytesIO(plan.workbook()))["By year"]["A5"].data_type == "s"
    assert plan.chart()._repr_png_().startswith(b"\x89PNG")


@pytest.mark.slow
def test_a_plan_saved_by_release_0_2():
    plan = rbcspec.plan(ROOT / "tests" / "released" / "0.2" / "plan.toml")
    assert (list(plan.scenarios), plan.target) == (["base", "stress", "new rules"], 3)
    year = plan.scenarios["stress"][2]
    assert [year[n] for n in ("bonds.2b", "bonds.3a", "bonds.6")] == [605_000, 845_000, 2_000]
    assert (year["LR031:73:1"], year.overrides) == (1_102_500, {"bond.3a": D("0.05")})
    assert year.edition.label == "life-2026 + academy-correlation"
    assert path(plan, "tac", "new rules") == [2_000_000, 2_100_000, 1_900_000, 1_700_000]
    assert path(plan, "LR035:6:1")[1:] == [1_800_000, 1_900_000, 2_000_000]


def test_an_of_which_line_moves_in_step_and_is_not_counted():
    filing = {"edition": "life-2026", "clo.2c": 300, "clo.3a": 100, "clo.thin": 40, "surplus": 9}
    moved = run(filing, {"move": [{"from": "clo", "to": "cash", "share": "50%"}]}, years=1)
    assert [path(moved, cell)[1] for cell in ("cash", "clo.2c", "clo.thin")] == [200, 150, 20]
    added = run(filing, {"add": {"clo": 400}}, years=1)
    assert [path(added, cell)[1] for cell in ("WS002:21:1", "clo.thin")] == [800, 80]
    mortality = {"edition": "life-2026", "LR025:1:1": 1000, "LR025:3:1": 600, "surplus": 9}
    assert path(run(mortality, {"add": {"LR025": 500}}, years=1), "LR025:1:1")[1] == 1500


def test_one_part_of_a_whole_moves_to_another():
    filing = {"edition": "life-2026", "LR025:1:1": 1000, "LR025:3:1": 600}
    plan = run(filing, {"move": {"from": "LR025:3:1", "to": "LR025:2:1", "amount": 100}})
    assert (path(plan, "LR025:2:1"), path(plan, "LR025:4:1")) == ([0, 100, 200], [400] * 3)


def test_a_wildcard_takes_in_inputs_that_are_also_components():
    filing = {"edition": "pc-2024-extended", "r4": 2 * 10**6, "r5": 10**6, "surplus": 6 * 10**6}
    plan = run({**filing, "reserve_discounts": 10**6}, {"grow": {"r*": "10%"}})
    assert round(path(plan, "ratio")[1], 5) == D("3.86822")


@pytest.mark.parametrize("name", ["caf\u00e9\u00a0 b", " cafe\u0301\tb", "caf\u00e9 \u200bb\ufeff"])
def test_names_that_look_alike_are_one_scenario(name):
    steps = ({"scenario": each, "add": {"surplus": 1}} for each in ("caf\u00e9 b", name))
    plan = run(SMALL, *steps, years=1)
    assert (len(plan.scenarios), path(plan, "tac", "caf\u00e9 b")) == (2, [2500, 2502])


def test_prior_years_are_found_however_the_line_is_written(tmp_path):
    reworded = proposal(
        tmp_path, "p", "life-2022", "page LR035\nchange line 3 = 1 x LR033 L(12)C(2)"
    )
    plan = run(SMALL, proposals=[reworded], prior={2: {"tac": 4300, "acl": 1000}})
    assert path(plan, PRIOR[2])[1] == 4300
