"""Charges that go nowhere, clashes over a range, lost names, and whose file is named first."""

import re

import pytest
from support import TOY, block, proposal

import rbcspec

PAGE = """
line 1 "A" input
line 2 "B" = 2 x L(1)
line 3 "C" input
line 5 "Total" = sum of L(1) through L(3)
line 6 "Other" = L(1) + L(3)
headline total = L(5)
headline other = L(6)
"""


def amending(folder, name, statements, base="toy", page="T1: Instructions"):
    (folder / "toy.md").write_text(TOY + block(PAGE))
    return proposal(folder, name, base, "", f"## {page}\n{block(statements)}")


def said(problems):
    return [(p.place.file.replace("\\", "/").rpartition("/")[2], p.message) for p in problems]


@pytest.mark.parametrize(
    ("statements", "orphans"),
    [
        ('factor f = 0.1\nline 7 "X" = f x L(1)', ["7:1"]),
        ('line 7 "X" = L(1)', ["7:1"]),
        ('line 7 "X" = 0.1 x L(1)\nline 8 "Y" = L(7) + L(5)', ["7:1"]),
        ('line 2a "X"\n  C(1) input\n  C(2) = 0.1 x C(1)', ["2a:2"]),
        ('line 7 "X" = 2 x L(1)\ncheck c warn if L(7) < 0 say "Negative"', ["7:1"]),
        ("change line 5 = L(1) + L(3)", ["2:1"]),
        ('line 2a "In the range" = 0.1 x L(6)', []),
        ('line 7 "Subtotal" = L(5) - L(6)', []),
        ('line 7 "Share" rate = L(1) / L(5)', []),
        ('line 7 "X" = 2 x L(1)\nline 8 "Y" = 2 x L(7) for information', []),
        ("change line 5 = L(1) + L(3)\nchange line 2 for information", []),
        ('line 7 "Limit" = 2 x L(1)\ncheck c warn if L(3) > L(7) say "Over"', []),
    ],
)
def test_a_charge_that_feeds_no_summary_figure(tmp_path, statements, orphans):
    found = rbcspec.check(amending(tmp_path, "p", statements), spec_dir=tmp_path).findings
    assert [f.message.partition(",")[0] for f in found] == [f"the charge T1:{a}" for a in orphans]


def test_a_charge_after_the_end_of_a_packaged_range(rbc, tmp_path):
    statements = 'factor addon = 0.10\nline 41a "Mortgage add-on" = addon x L(23)'
    run = rbc(
        "check", amending(tmp_path, "p", statements, "life-2025", "LR031: Other assets (C-1o)")
    )
    assert run.code == 1
    assert 'p.md:9: the charge LR031:41a:1, "Mortgage add-on", feeds no figure' in run.out


@pytest.mark.slow
@pytest.mark.parametrize("order", ["ab", "ba"])
@pytest.mark.parametrize(
    "restated",
    [
        "change line 5 = L(1) + L(2) + L(3)",
        "change line 5 = sum of L(1) through L(2) + 2 x L(3)",
        "change line 5 = 2 x sum of L(1) through L(3)",
        'line 7 "New total" = sum of L(1) through L(3)\nheadline new = L(7)',
        "change line 6 = sum of L(1) through L(3)",
    ],
)
def test_a_line_inside_a_restated_range_never_passes(rbc, tmp_path, order, restated):
    amending(tmp_path, "a", restated)
    amending(tmp_path, "b", 'line 2a "New" = $5\nheadline seen = L(2a)')
    assert rbc("check", tmp_path).code == 0
    run = rbc("check", "toy", "--spec-dir", tmp_path, "--with", order[0], "--with", order[1])
    assert run.code in (1, 2)
    assert all(name in run.out + run.err for name in ("a.md:", "b.md:"))


def test_a_clash_that_used_to_load_still_does_and_can_be_settled(tmp_path):
    amending(tmp_path, "a", "change line 5 = L(1) + L(2) + L(3)")
    amending(tmp_path, "b", 'line 2a "New" input\nchange line 6 = L(1) + L(2a)')
    assert rbcspec.load("toy", ["a", "b"], tmp_path).evaluate({"T1:2a": 7})["total"] == 0
    found = rbcspec.check("toy", proposals=["a", "b"], spec_dir=tmp_path).findings
    message = "T1 line 2a is inside the range that line 5 added up, but a restated that total"
    assert said(found) == [("b.md", f"{message} without it")]
    amending(tmp_path, "b", 'line 2a "New" input\nchange line 6 = L(1) + L(2a)', "toy with a")
    assert rbcspec.check("b", spec_dir=tmp_path).findings == ()


@pytest.mark.parametrize(
    ("statements", "kind"),
    [
        ('factor f = 2\nline 2a "X" = f x L(6) named f', "factor"),
        ("change line 1 named f\nsubtotal f = L(3)", "subtotal"),
        ("change line 1 named total", "headline"),
        ("change line 5 named total", None),
    ],
)
def test_a_name_that_is_outranked(tmp_path, statements, kind):
    found = rbcspec.check(amending(tmp_path, "p", statements), spec_dir=tmp_path).findings
    expected = [("p.md", f"a {kind} outranks it")] if kind else []
    assert [(file, message.partition(": ")[2]) for file, message in said(found)] == expected


def test_a_factor_may_take_the_name_of_an_older_line(tmp_path):
    statements = "factor surplus = 2\npage LR031\nchange line 23 input or = surplus x L(22)"
    assert rbcspec.check(proposal(tmp_path, "p", "life-2025", statements)).findings == ()


# LR031's total of C-1o is line 40 in its file, and line 42 since 2023. Its ACL was 73, and is 75.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("strike line 42", "LR031 line 44 refers to LR031 line 42"),
        ("strike factor acl_share", "LR031 line 75 refers to acl_share"),
        ("change factor acl_share = $2", "in LR031 line 75"),
        ("change line 23 rate = 0.5", "cannot add money and a rate, in LR031 line 42"),
        ("change line 23 = L(42)", "C(1) = sum of L(22) through L(41)"),
        ('line 23 "Again" input', 'LR031 line 23 "Mortgages"'),
    ],
)
def test_an_error_points_first_at_the_users_file(tmp_path, statement, words):
    path = proposal(tmp_path, "p", "life-2025", f"page LR031\n{statement}")
    with pytest.raises(rbcspec.SpecError) as raised:
        rbcspec.load("life-2025", [path])
    assert {(p.place.file, p.place.line) for p in raised.value.problems} == {(str(path), 6)}
    assert words in str(raised.value)
    assert "line 40 " not in str(raised.value)


@pytest.mark.slow
@pytest.mark.parametrize("row", ["strike row 2b", "row 2b $0.5"])
def test_of_a_run_of_lines_it_names_the_one_at_fault(tmp_path, row):
    path = proposal(tmp_path, "p", "life-2026", f"change table bond\n  {row}")
    with pytest.raises(rbcspec.SpecError) as raised:
        rbcspec.check(path)
    assert {problem.place.line for problem in raised.value.problems} == {6}
    assert set(re.findall(r"LR002 line ([\d.]+)", str(raised.value))) == {"3.2", "11.2"}


def test_so_does_a_conflict_with_a_packaged_proposal_applied_later(tmp_path):
    path = proposal(tmp_path, "p", "life-2021", "page LR025\nchange line 8 C(2) = 0")
    with pytest.raises(rbcspec.SpecError) as raised:
        rbcspec.load("life-2021", [path, "2022-03-L"])
    assert raised.value.problems[0].place.file == str(path)


def test_and_a_finding_about_what_the_proposal_left_unused(tmp_path):
    statements = 'page LR031\nchange line 1 source "x"\nchange line 42 = sum of L(22) through L(40)'
    path = proposal(tmp_path, "p", "life-2025", statements)
    (finding,) = rbcspec.check(path).findings
    assert (finding.place.file, finding.place.line) == (str(path), 7)
    assert "LR031:41:1" in finding.message
