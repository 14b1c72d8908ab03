import json
import re

import pytest
from support import EDITIONS, block, proposal

import rbcspec


@pytest.mark.slow
@pytest.mark.parametrize("name", EDITIONS)
def test_a_new_proposal_checks_and_so_do_its_suggestions(rbc, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    assert rbc("new", "2027-01-L", "--edition", name, "--title", 'A "quoted"\ntitle').code == 0
    assert rbc("check", "2027-01-L.md").code == 0
    assert rbc("diff", name, "--with", "2027-01-L.md").code == 0
    file = tmp_path / "2027-01-L.md"
    file.write_text(re.sub(r"(?m)^# (?=change|page|  )", "", file.read_text()))
    assert rbc("check", file).code == 0
    assert "The new source" in rbc("diff", name, "--with", file).out


def test_new_replaces_nothing(rbc, tmp_path):
    (tmp_path / "p.md").write_text("mine")
    assert rbc("new", tmp_path / "p.md", "-e", "life-2022").code == 2
    assert (tmp_path / "p.md").read_text() == "mine"
    assert rbc("new", "../p", "-e", "life-2022").code == 2


def test_loose_ends_are_findings(rbc, tmp_path):
    file = tmp_path / "loose.md"
    statements = """
        proposal loose "Loose ends"
          amends life-2022
        change factor guardrail = 1
        factor spare = 2 cite "Somewhere" primary
        page LR031
        line 39b "Left out of its total" input cite "Somewhere" primary
        example "Wrong"
          given L(71) = $10
          expect L(73) = $6
        """
    file.write_text(block(statements))
    run = rbc("check", file, "--format", "json")
    found = [(f["place"].split(":")[-1], f["message"]) for f in json.loads(run.out)["findings"]]
    assert run.code == 1
    assert sorted(found) == [
        ("4", "factor guardrail has no citation"),
        ("5", "spare is not used in life-2022 + loose"),
        ("7", "LR031:39b has no instructions"),
        ("7", "the input LR031:39b:1 is not used by any figure in the summary"),
        ("8", 'example "Wrong": LR031:73:1 is 5, not $6'),
    ]


def test_examples_are_run_on_the_formula_that_they_were_written_for(tmp_path):
    path = proposal(tmp_path, "p", "life-2022", "change bands term first $1 at 1 over at 1")
    review = rbcspec.check(path)
    assert review.findings == ()
    assert review.examples > 25


@pytest.mark.slow
def test_errors_in_several_files_come_in_one_run(rbc, tmp_path):
    proposal(tmp_path, "a", "life-2022", "change factor absent = 1")
    proposal(tmp_path, "b", "pc-2024", "change factor mortgages = = 1")
    run = rbc("check", tmp_path)
    assert run.code == 2
    assert all(place in run.err for place in ("a.md:5", "b.md:5"))


def test_a_folder_with_nothing_to_check_does_not_pass(rbc, tmp_path):
    assert rbc("check", tmp_path).code == 2


def test_a_category_is_checked_before_anyone_classifies(tmp_path):
    path = proposal(tmp_path, "p", "life-2022", "change category group_test\n  pases = term")
    with pytest.raises(rbcspec.SpecError, match="pases"):
        rbcspec.check(path)


def test_proposals_can_be_checked_together(rbc, tmp_path):
    a, b = (proposal(tmp_path, n, "life-2022", "change factor guardrail = 1") for n in "ab")
    assert rbc("check", a, b).code == 0
    assert "b conflicts with a" in rbc("check", "life-2022", "--with", a, "--with", b).err
