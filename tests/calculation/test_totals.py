"""Cells that are entered, or else calculated; and amounts that a proposal must not drop."""

import io
import json
from decimal import Decimal as D

import pytest
from support import EXAMPLES, block, cents, edition, proposal

import rbcspec

BONDS, TAX = "LR031:22:1", "LR030:110:2"
# 1,000,000 x 0.01523 x 2.40 = 36,552, with 16.8% of it in tax.
DETAIL = {"bonds.2b": 1_000_000, "bond_issuers": 10}
MORTGAGES = """
page EX004 "Mortgages"  column 1 "Value"  column 2 "Charge"
line 1 "Mortgages"  C(1) input  C(2) = C(1) x 0.02
page LR031
change line 22 = EX004 L(1)C(2)
"""


@pytest.fixture
def life():
    return edition("life-2026")


def test_a_blank_total_is_calculated_and_an_entered_one_stands(life):
    detailed, total = life.evaluate(DETAIL), life.evaluate({BONDS: 50_000})
    assert (detailed[BONDS], detailed[TAX], detailed.warnings) == (36_552, D("6140.736"), ())
    both = life.evaluate({**DETAIL, BONDS: 50_000})
    assert (both[BONDS], both["acl"]) == (50_000, total["acl"])
    assert "entered as 50,000, but its detail gives 36,552" in both.warnings[0]
    ((address, filed, calculated, agrees),) = (
        (each.address, each.filed, each.calculated, each.agrees) for each in both.reconcile()
    )
    assert (address, filed, calculated, agrees) == (BONDS, 50_000, 36_552, False)
    assert life.evaluate({**DETAIL, BONDS: 0})[BONDS] == 0


def test_a_rounded_total_agrees_and_keeps_its_tax(life):
    result = life.evaluate({**DETAIL, "bonds.2b": 1_000_010, BONDS: 36_552})
    assert (result.warnings, cents(result[TAX])) == ((), D("6140.80"))
    assert [each.agrees for each in result.reconcile()] == [True]


def test_recalculate_sets_aside_only_totals_with_detail(life, rbc, tmp_path):
    filing = {**DETAIL, BONDS: 50_000, "LR031:23:1": 700}
    result = life.evaluate(filing, recalculate=True)
    assert (result[BONDS], result["LR031:23:1"]) == (36_552, 700)
    assert "Set aside, and calculated from the detail: LR031:22:1" in str(result)
    columns = {**filing, "bonds.2b": [1_000_000, None], "bond_issuers": [10, None]}
    assert life.evaluate_many(columns, [BONDS], recalculate=True)[BONDS] == pytest.approx(
        [36_552, 50_000]
    )
    file = tmp_path / "f.json"
    file.write_text(json.dumps({"edition": "life-2026", **filing}))
    assert "36,552" in rbc("explain", file, BONDS, "--depth", "0", "--recalculate").out
    assert rbc("reconcile", file).code == 1


def test_strict_takes_the_total_or_all_of_its_detail(life):
    plain = {a: 0 for a in life.inputs if not life.graph.cells[a].is_total}
    life.evaluate(plain, strict=True)
    without = {a: 0 for a in plain if not a.startswith(("LR002", "WS002"))}
    life.evaluate({**without, BONDS: 1}, strict=True)
    for filing in (without, {**without, TAX: 1}, {**without, **DETAIL}):
        with pytest.raises(rbcspec.InputError, match="LR002:1:1"):
            life.evaluate(filing, strict=True)
    old = dict.fromkeys(edition("life-2025").inputs, 0)
    assert life.evaluate(old, strict=True).blank == ()


@pytest.mark.slow
@pytest.mark.parametrize("total", [50_000, 36_552])
def test_analyses_say_that_hidden_detail_has_no_effect(life, total):
    result = life.evaluate({**DETAIL, BONDS: total, "surplus": 100_000})
    with pytest.warns(UserWarning, match="no effect: LR031:22:1"):
        assert result.marginals()[life.address("bonds.2b")] == 0
    assert "its detail has no effect: LR031:22:1" in str(result.sensitivity())
    with pytest.raises(rbcspec.InputError, match="no effect while LR031:22:1 is entered"):
        result.solve("ratio", "300%", vary="bonds.2b")
    assert result.marginals("LR002:27:2")[life.address("bonds.2b")] == D("0.036552")


@pytest.mark.slow
def test_the_marginal_cost_of_a_bond_is_after_its_tax(life):
    # Half of the charge, less 16.8% tax, plus 3% operational risk.
    expected = D("0.036552") * D("0.832") * D("1.03") / 2
    assert life.evaluate(DETAIL).marginals()[life.address("bonds.2b")] == expected
    assert f"  {BONDS}  " not in str(life.evaluate(DETAIL).sensitivity())


def test_an_override_leaves_other_cells_as_they_were(life):
    filing = {**DETAIL, "stock.public": 1000}
    result = life.evaluate(filing, overrides={"acl": 5, "LR031:23:1": 9})
    assert (result[BONDS], result["LR031:13:1"], result["LR031:23:1"]) == (36_552, 450, 9)
    assert life.evaluate(filing, overrides={BONDS: 1})[TAX] == D("6140.736")


@pytest.mark.parametrize("format", ["json", "csv"])
def test_a_printed_result_reads_back_with_its_totals_still_calculated(life, tmp_path, format):
    result = life.evaluate({**DETAIL, "LR031:23:1": 700, "other_c1o_tax": 100})
    file = tmp_path / f"result.{format}"
    file.write_text(result.render(format))
    again = rbcspec.evaluate(file)
    assert (again.entries.inputs, again.warnings) == (result.entries.inputs, ())
    assert all(each.agrees for each in again.reconcile())


@pytest.mark.slow
def test_a_formula_rewritten_past_a_total_is_not_proved_equal(life, tmp_path):
    change = "page LR031\nchange line 73 = {}"
    one, other = (
        rbcspec.load("life-2026", [proposal(tmp_path, name, "life-2026", change.format(cell))])
        for name, cell in (("p", "L(23)"), ("q", "WS004 L(15)C(2)"))
    )
    (found,) = (each for each in rbcspec.diff(one, other).changes if each.name == "LR031:73:1")
    assert found.verdict.finding == "differs"
    assert "LR031:23:1" in found.verdict.example.inputs_before


@pytest.fixture
def added(tmp_path):
    return proposal(tmp_path, "p", "life-2022", MORTGAGES)


def test_an_amount_stands_when_a_proposal_calculates_it_from_new_inputs(added, tmp_path):
    file, after = EXAMPLES / "large-mutual.csv", rbcspec.load("life-2022", [added])
    result = after.evaluate(file)
    assert f"{result['ratio']:.3%}" == "955.166%"
    assert "the entered amount stands" in result.warnings[0]
    found = rbcspec.impact(file, "life-2022", after)
    assert (found.figures["acl"].change, found.inputs[BONDS]) == (0, 610_000_000)
    assert "the entered amount stands" in " ".join(found.steps[0].warnings)
    table, out = tmp_path / "t.csv", io.StringIO()
    table.write_text(f"{BONDS},EX004:1:1\n500,\n500,1000\n,1000\n")
    report = rbcspec.batch(table, out, "life-2022", [added], outputs=["LR031:40"])
    assert out.getvalue().split()[1:] == ["500,", "20,", "20,"]
    assert "the entered amount stands" in " ".join(report.notes)


def test_with_a_new_input_the_old_amount_is_a_filed_figure(added):
    after = rbcspec.load("life-2022", [added])
    result = after.evaluate({BONDS: 500, "EX004:1": 1000})
    assert result[BONDS] == 20
    assert any("filed as 500.00 but calculates to 20.00" in text for text in result.warnings)
    carried = rbcspec.carry({BONDS: 500}, "life-2022", after, supply={"EX004:1": 1000})
    assert carried.inputs == {"EX004:1:1": 1000}
    assert [remark.kind for remark in carried.steps[0].remarks] == ["supplied", "dropped"]


def test_an_amount_stands_at_the_address_of_a_page_that_joins_the_spec(tmp_path):
    page = (
        MORTGAGES.replace("EX004", "LR016")
        .replace("line 22", "line 39")
        .replace("L(1)C(2)", "L(17)")
    )
    page = (
        page.replace("column 2", "column 4").replace("C(2)", "C(4)").replace("line 1 ", "line 17 ")
    )
    page = page.replace("L(17)", "L(17)C(4)")
    after = rbcspec.load("life-2022", [proposal(tmp_path, "p", "life-2022", page)])
    assert after.evaluate({"LR016:17:4": 500})["LR031:39"] == 500


def test_restating_a_total_keeps_it_open_to_entry(tmp_path):
    file = tmp_path / "p.md"
    header = 'proposal p "P"\n  amends life-2026\n'
    file.write_text(block(f"{header}page LR031\nchange line 34 = 2 x WS007 L(3)"))
    after = rbcspec.load("life-2026", [file])
    assert after.evaluate({"LR007:13:3": 5, "real_estate": 100})["LR031:34"] == 5
    assert after.evaluate({"real_estate": 100})["LR031:34"] == 22


def test_an_amount_that_a_rule_carries_elsewhere_does_not_also_stand(tmp_path):
    rule = 'line 22a "Old Mortgages" input\ncarry L(22a) from old L(22)'
    after = rbcspec.load("life-2022", [proposal(tmp_path, "p", "life-2022", MORTGAGES + rule)])
    assert rbcspec.carry({BONDS: 500}, "life-2022", after).inputs == {"LR031:22a:1": 500}


def test_one_standing_amount_is_not_the_detail_of_another(tmp_path):
    tax = "page LR030\nchange line 109 C(2) = 0.168 x LR031 L(22)"
    after = rbcspec.load("life-2022", [proposal(tmp_path, "p", "life-2022", MORTGAGES + tax)])
    assert after.evaluate({BONDS: 500, "LR030:109": 70})["LR031:42"] == 430


def test_tax_entered_for_a_class_that_has_its_detail_is_warned_of(life):
    total = {BONDS: 36_552, "other_c1o_tax": 6141}
    assert life.evaluate(total).warnings == ()
    both = life.evaluate({**total, **DETAIL, "surplus": 100_000})
    assert "counted twice" in both.warnings[0]
    with pytest.raises(rbcspec.InputError, match="has its detail"):
        both.solve("ratio", "300%", vary=BONDS)
