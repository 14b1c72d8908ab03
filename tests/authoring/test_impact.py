import json
from decimal import Decimal as D

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import CASES, EXAMPLES, cents, edition, proposal, read_case

import rbcspec


@pytest.mark.slow
@given(random=st.randoms(use_true_random=True))
def test_a_2022_filing_keeps_its_acl_in_later_layouts(random):
    filing = {
        address: random.choice([0, 1, 1, 1, -1]) * random.randrange(10 ** random.randint(5, 12))
        for address in edition("life-2022").inputs
        if random.random() < 0.8
    }
    before = edition("life-2022").evaluate(filing)
    for name in ("life-2023", "life-2025"):
        carried = rbcspec.carry(filing, edition("life-2022"), edition(name))
        after = edition(name).evaluate(carried.inputs)
        assert abs(after["acl"] - before["acl"]) < D("1e-9")
        assert (after["tac"], after["action_level"]) == (before["tac"], before["action_level"])
        assert not [r for step in carried.steps for r in step.remarks if r.kind == "dropped"]


def test_the_change_adds_up_exactly_by_proposal():
    filing = read_case("life-2021.csv") | {"LR033:1:1": 7 * 10**9}
    found = rbcspec.impact(filing, edition("life-2021"), edition("life-2025"))
    acl = found.figures["acl"]
    assert acl.before == read_case("life-2021.expected.csv")["LR031:73:1"]
    assert [name for name, part in acl.by_proposal.items() if part] == ["2022-03-L", "2022-06-L"]
    for name, figure in found.figures.items():
        if name != "action_level":
            assert sum(figure.by_proposal.values()) == figure.change == figure.after - figure.before


def test_inputs_follow_their_lines_and_new_ones_are_named():
    filing = {"LR025:1:1": 1100, "LR025:2:1": 100, "LR025:21:1": 7}
    found = rbcspec.impact(filing, edition("life-2021"), edition("life-2022"))
    assert found.inputs == {"LR025:1:1": 1100, "LR025:4:1": 100, "LR025:41:1": 7}
    lacking = [r.address for r in found.steps[0].remarks if r.kind == "lacking"]
    assert lacking == [f"LR025:{line}:1" for line in (11, 12, 14, 15, 35, 36)]
    assert "charged as permanent without pricing flexibility" in " ".join(str(found).split())


def test_new_inputs_can_be_supplied():
    ends = edition("life-2021"), edition("life-2022")
    found = rbcspec.impact({"LR025:1:1": 10**6}, *ends, supply={"LR025:14:1": 10**6})
    assert found.figures["c2"].by_proposal == {"2022-03-L": 2700 - 2230, "2022-06-L": 2800 - 2700}
    with pytest.raises(rbcspec.InputError, match="LR025:4:1 is not an input that life-2022 adds"):
        rbcspec.impact({}, *ends, supply={"LR025:4:1": 5})


def test_an_input_with_no_place_to_go_is_reported(tmp_path):
    path = proposal(tmp_path, "p", "life-2022", "page LR031\nstrike line 22")
    after = rbcspec.load("life-2022", [path])
    found = rbcspec.impact({"LR031:21:1": 5, "LR031:22:1": 9}, edition("life-2022"), after)
    (remark,) = found.steps[0].remarks
    assert (remark.kind, remark.address) == ("dropped", "LR031:22:1")
    assert found.figures["c1o_net"].change == -9


def test_a_proposal_maps_old_inputs_to_new():
    filing = {"LR031:3:1": 1, "LR031:6:1": 20, "LR031:7:1": 300}
    carried = rbcspec.carry(filing, edition("life-2022"), edition("life-2023"))
    assert carried.inputs == {"LR031:1:1": 1, "LR031:7:1": 320}


def test_going_back_past_a_change_of_layout_is_refused():
    with pytest.raises(rbcspec.InputError, match="cannot be carried back"):
        rbcspec.carry({"LR025:1:1": 5}, edition("life-2023"), edition("life-2022"))
    with pytest.raises(rbcspec.InputError, match="different formulas"):
        rbcspec.carry({}, edition("life-2023"), edition("pc-2024"))


def test_residual_tranches_at_45_against_20_percent(rbc):
    run = rbc(
        "impact", EXAMPLES / "health-plan.csv", "--to", "health-2024-draft", "--format", "json"
    )
    figures = json.loads(run.out)["figures"]
    assert D(figures["h1"]["change"]) == 28_000_000 * (D("0.45") - D("0.20"))
    for side, h1 in (("before", 29_573_600), ("after", 36_573_600)):
        root = D(h1**2 + 60_300_000**2 + 3_660_000**2 + 6_800_000**2).sqrt()
        assert D(figures["acl"][side]) == cents((450_000 + root) * D("1.03") / 2)
    case = ["impact", CASES / "health-2024.csv", "-e", "health-2024-draft", "--with", "2024-18-CA"]
    assert "11,270,021" in rbc(*case).out


@pytest.mark.parametrize("suffix", ["csv", "toml", "json"])
def test_last_years_filing_starts_this_years(rbc, tmp_path, suffix):
    output = tmp_path / f"next.{suffix}"
    run = rbc("carry", EXAMPLES / "fraternal.json", "--to", "life-2025", "-o", output)
    before, after = rbcspec.evaluate(EXAMPLES / "fraternal.json"), rbcspec.evaluate(output)
    assert (run.code, after.edition.name, after.company) == (0, "life-2025", before.company)
    assert after["LR025:1:1"] == 2_950_000_000 - 612_000_000
    assert cents(after["acl"]) == cents(before["acl"])
    assert "LR025:6:1" not in after.blank


def test_carry_replaces_no_filing_and_says_what_it_leaves_behind(rbc, tmp_path):
    (tmp_path / "old.csv").write_text("address,value\nLR031:40:1,5\n")
    arguments = ["carry", tmp_path / "old.csv", "-e", "life-2022", "--to", "life-2023", "-o"]
    assert "not carried: LR031:40:1" in rbc(*arguments, tmp_path / "new.csv").err
    (tmp_path / "new.csv").write_text("filled in")
    assert rbc(*arguments, tmp_path / "new.csv").code == 2
    assert (tmp_path / "new.csv").read_text() == "filled in"


def test_editions_may_be_given_by_name():
    assert (
        rbcspec.impact({"XR008:22": 100}, "health-2024", "health-2024-draft").figures["h1"].change
        == 25
    )
    assert rbcspec.diff("life-2023", "life-2024").changes == ()
