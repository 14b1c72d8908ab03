import json
import re

import pytest
from support import ROOT, edition, proposal, toy

import rbcspec


def changes(before, after, subject=None):
    found = rbcspec.diff(edition(before), edition(after)).changes
    return [change for change in found if subject in (None, change.subject)]


def test_equal_editions_have_no_differences(rbc):
    assert changes("life-2023", "life-2024") == []
    assert rbc("diff", "life-2023", "life-2024").code == 0


def test_a_moved_line_shows_as_moved():
    lines = {(c.kind, c.was, c.name) for c in changes("life-2022", "life-2023", "line")}
    assert {("moved", "LR031:73", "LR031:75"), ("moved", "LR030:136b", "LR030:138b")} <= lines
    added = {name for kind, _, name in lines if kind == "added"}
    assert added == {"LR025:9", "LR025:10", "LR031:4", "LR031:7", "LR031:8", "LR031:27", "LR033:8"}
    assert ("struck", "LR031:6", "LR031:6") in lines


def test_the_2023_renumbering_restates_only_formulas_that_changed():
    changed = {c.name for c in changes("life-2022", "life-2023", "formula")}
    entered = {f"LR025:{line}:1" for line in (1, 2, 3, 6, 7, 8)}
    assert changed == entered | {"LR025:4:1", "LR025:12:2", "LR033:10:2"}
    restated = {
        cell.address
        for cell in edition("life-2023").graph.cells.values()
        if re.search("2022-09-CA|2023-layout", cell.box.place.file)
        and cell.line.id in edition("life-2022").book.lines
    }
    assert restated == changed


def test_sources_factors_and_prose():
    sources = {c.name: c.after for c in changes("life-2024", "life-2025", "source")}
    assert list(sources) == [f"LR025:{line}" for line in (1, 2, 3, 7, 8, 9)]
    assert "10.14" in sources["LR025:3"]
    assert changes("life-2024", "life-2025", "formula") == []
    (factor,) = changes("pc-2024-draft", "pc-2024", "factor")
    assert (factor.name, factor.before, factor.after) == ("residual_tranches", "0.4500", "0.2000")
    prose = {c.name: c.kind for c in changes("life-2022-draft", "life-2022", "passage")}
    assert (prose["LR025: Size bands"], prose["LR025: Reinsurance"]) == ("changed", "added")
    assert not [c for c in changes("life-2022", "life-2023", "passage") if "LR031" in c.name]


def test_command_with_and_without_a_proposal(rbc, tmp_path):
    prose = "## LR026: Overview\nShorter."
    path = proposal(tmp_path, "p", "life-2022", "change factor guardrail = 1", prose)
    text = rbc("diff", "life-2022", "--with", path)
    assert text.code == 1
    assert "guardrail: 0 -> 1" in text.out
    assert "{+Shorter.+}" in text.out
    document = json.loads(rbc("diff", "life-2022", "--with", path, "--format", "json").out)
    assert document["after"] == "life-2022 + p"
    assert {c["subject"] for c in document["changes"]} == {"factor", "citation", "passage"}
    assert rbc("diff", "life-2022").code == 2


@pytest.mark.parametrize("formula", ["health", "pc"])
def test_changing_one_factor_takes_at_most_ten_lines(formula):
    text = (ROOT / "spec" / formula / "proposals" / "2024-18-CA.md").read_text("utf-8")
    assert 0 < sum(len(b.splitlines()) for b in re.findall(r"(?s)```rbc.*?```", text)) <= 10


def test_a_total_that_gains_a_line_is_named():
    ranges = {c.name: c.after for c in changes("life-2022", "life-2023", "range")}
    assert list(ranges) == ["LR031:10:1", "LR031:42:1"]
    assert ranges["LR031:10:1"] == "lines 1, 2, 3, 4, 5, 6, 7, 8, 9"


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("change line 3 included above", [("T1:3", "", "included above")]),
        ("change line 3 for information", [("T1:3", "", "for information")]),
        (
            "change line 2 was L(1)C(1) 3 years ago",
            [("T1:2", "was L(1)C(1) 1 year ago", "was L(1)C(1) 3 years ago")],
        ),
        (
            "change line 2 was L(3)C(1) 1 year ago",
            [("T1:2", "was L(1)C(1) 1 year ago", "was L(3)C(1) 1 year ago")],
        ),
        ("renumber line 1 to 0", []),
    ],
)
def test_what_a_line_tells_a_plan_or_a_check(tmp_path, change, said):
    lines = 'line 1 "A" input\nline 2 "B" input  was L(1)C(1) 1 year ago\nline 3 "C" input'
    after = toy(tmp_path, lines, [proposal(tmp_path, "p", "toy", f"page T1\n{change}")])
    found = rbcspec.diff(toy(tmp_path, lines), after).changes
    assert [(c.name, c.before, c.after) for c in found if c.subject == "role"] == said
