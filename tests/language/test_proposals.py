import pytest
from support import block, edition, proposal, toy

import rbcspec

BASE = """\
line 1 "A" input
line 2 "B" input
line 3 "C" input
line 4 "Apart" input
line 5 "Total" = sum of L(1) through L(3)
line 6 "Twice B" = 2 x L(2)
check large
  warn if L(2) > $5
  say "[[L(2)]] is large."
"""


def amended(folder, statements, prose=""):
    return toy(folder, BASE, [proposal(folder, "p", "toy", f"page T1\n{statements}", prose)])


def powers_of_ten(loaded):
    filing = {address: 10**position for position, address in enumerate(loaded.inputs)}
    return loaded.evaluate(filing)


def test_references_follow_a_renumbered_line(tmp_path):
    result = powers_of_ten(amended(tmp_path, "renumber 2 to 3, 3 to 2, 5 through 6 to 15"))
    assert (result["T1:15"], result["T1:16"]) == (111, 200)
    assert result.warnings[0] == "T1 line 3 is large."


def test_prose_follows_a_renumbered_line():
    before, after = (" ".join(edition(n).show("acl").split()) for n in ("life-2022", "life-2023"))
    assert "Operational risk adds 0.03 of line 67." in before
    assert "Operational risk adds 0.03 of line 69." in after


@pytest.mark.parametrize(
    ("statements", "total", "printed"),
    [
        ('line 2b "Within" input', 1111, "sum of L(1) through L(3)"),
        ('line 3b "After" input', 111, "sum of L(1) through L(3)"),
        ("strike line 1", 11, "sum of L(2) through L(3)"),
        ("renumber 3 to 4, 4 to 3", 1011, "sum of L(1) through L(2) + L(4)"),
        ("renumber 1 to 3, 3 to 1", 111, "sum of L(1) through L(3)"),
    ],
)
def test_a_range_keeps_its_lines_and_takes_in_new_ones(tmp_path, statements, total, printed):
    loaded = amended(tmp_path, statements)
    assert powers_of_ten(loaded)["T1:5"] == total
    assert f"C(1) = {printed}\n" in loaded.show("T1:5")


def test_a_struck_number_can_be_used_again_by_another_line(tmp_path):
    loaded = amended(tmp_path, 'strike line 4\nline 4 "Other" = L(1)')
    assert loaded.inputs == ("T1:1:1", "T1:2:1", "T1:3:1")


def test_prose_is_replaced_or_added(tmp_path):
    prose = "## T1: Instructions\nNew words on [[L(1)]].\n## T1: Fresh\nMore.\n" + block(
        "explains 4"
    )
    loaded = amended(tmp_path, "", prose)
    assert loaded.show("T1:1").endswith("New words on line 1.")
    assert loaded.show("T1:4").endswith("Fresh\n-----\nMore.")


def test_a_page_is_added_or_replaced(tmp_path):
    loaded = amended(
        tmp_path,
        'replace page T1 "Anew" column 1 "Amount"\nline 1 "Only" = T2 L(1)\n'
        'page T2 "More" column 1 "Amount"\nline 1 "In" input',
    )
    assert dict(loaded.evaluate({"T2:1": 7})) == {"T1:1:1": 7, "T2:1:1": 7}


def test_a_proposal_never_changes_an_edition_already_loaded(tmp_path):
    filing = {"LR031:71:1": 10}
    before = rbcspec.load("life-2022")
    for share, acl in (("1", 10), ("0.1", 1)):
        path = proposal(tmp_path, "p", "life-2022", f"change factor acl_share = {share}")
        assert rbcspec.load("life-2022", [path]).evaluate(filing)["acl"] == acl
    assert before.evaluate(filing)["acl"] == rbcspec.load("life-2022").evaluate(filing)["acl"] == 5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("change factor guardrail = 1", "change factor guardrail = 0.5"),
        ("page LR031\nchange line 72 = L(67)", "page LR031\nchange line 72 = L(70)"),
        ("page LR031\nrenumber 1 to 2, 2 to 1", "page LR031\nchange line 72 = L(1)"),
        ('page LR031\nchange line 2 "New"', "page LR031\nstrike line 2"),
        ("page LR031\nstrike line 2", 'page LR031\nchange line 2 "New"'),
        ('page LR031\nline 2b "A" input', 'page LR031\nline 2b "B" input'),
        ('page LR031\nline 2b "A" input', "page LR031\nchange line 9 = L(1) + L(2)"),
        ("change factor term.2 = 1", "change bands term first $1 at 1 over at 1"),
    ],
)
def test_conflicting_proposals_name_both_places(tmp_path, first, second):
    paths = [proposal(tmp_path, n, "life-2022", s) for n, s in (("a", first), ("b", second))]
    both = r"(?s)b\.md:[56]: .*(conflicts with a|defined twice).*a\.md:[56]"
    with pytest.raises(rbcspec.SpecError, match=both):
        rbcspec.load("life-2022", paths)


def test_proposals_combine_where_they_do_not_meet_or_one_follows_the_other(tmp_path):
    proposal(tmp_path, "a", "life-2022", "change factor acl_share = 1")
    proposal(tmp_path, "b", "life-2022", "change factor tac_capital = 2")
    proposal(tmp_path, "c", "life-2022 with a", "change factor acl_share = 2")
    filing = {"LR031:71:1": 10, "LR033:1:1": 100}
    for numbers, ratio in (("ab", 20), ("ba", 20), ("abc", 10)):
        assert rbcspec.load("life-2022", list(numbers), tmp_path).evaluate(filing)["ratio"] == ratio


@pytest.mark.parametrize(
    ("name", "number", "said"),
    [
        ("life-2020", "2022-06-L", "wrong base: 2022-06-L amends life-2022-draft"),
        ("life-2022", "2025-01-L", "It needs 2022-09-CA, life-2023-layout first"),
        ("life-2022", "2024-18-CA", "wrong base"),
        ("life-2022", "2022-06-L", "already part of this edition"),
    ],
)
def test_the_wrong_base_names_both_places(name, number, said):
    with pytest.raises(rbcspec.SpecError, match=said) as caught:
        rbcspec.load(name, [number])
    assert all(file in str(caught.value) for file in (f"{number}.md:", "editions.md:"))


def test_one_number_can_amend_two_formulas():
    for formula, line in (("health", "XR008:22"), ("pc", "PR008:19")):
        draft = rbcspec.load(f"{formula}-2024-draft")
        adopted = rbcspec.load(f"{formula}-2024-draft", ["2024-18-CA"])
        assert [e.evaluate({line: 100})[f"{line}:2"] for e in (draft, adopted)] == [45, 20]


def test_a_folder_of_your_own_proposals_and_editions(tmp_path):
    proposal(tmp_path, "mine", "life-2025", "change factor acl_share = 0.6")
    (tmp_path / "editions.md").write_text(block('edition ours "Ours" is life-2025 with mine'))
    assert "ours" in [each.name for each in rbcspec.editions(tmp_path)]
    for name in ("ours", "life-2025 + mine"):
        assert rbcspec.evaluate({"edition": name, "LR031:73": 10}, spec_dir=tmp_path)["acl"] == 6


def test_two_proposals_may_each_add_a_line_to_one_total(tmp_path):
    paths = [proposal(tmp_path, n, "life-2022", f'page LR031\nline 2{n} "New" input') for n in "ab"]
    assert rbcspec.load("life-2022", paths).evaluate({"LR031:2a": 1, "LR031:2b": 2})["LR031:9"] == 3


def test_a_change_with_no_column_is_to_the_lines_only_cell(tmp_path):
    path = proposal(tmp_path, "p", "life-2022", 'page LR025\nchange line 20 "Two" "pieces" = $7')
    loaded = rbcspec.load("life-2022", [path])
    assert (loaded.evaluate({})["c2"], loaded.addresses) == (7, edition("life-2022").addresses)
    assert "Two pieces" in loaded.show("LR025:20")


def test_one_bands_rate_is_changed_by_name(tmp_path):
    path = proposal(tmp_path, "p", "life-2022", "change factor permanent.2 = 0.001")
    result = rbcspec.load("life-2022", [path]).evaluate({"LR025:1:1": 1_500_000_000})
    assert result["c2"] == 2_000_000 + 1_000_000
    for order in (1, -1):
        both = "\n".join(
            ["change factor term.1 = 1", "change bands term first $1 at 1 over at 1"][::order]
        )
        with pytest.raises(rbcspec.SpecError, match="twice"):
            rbcspec.load("life-2022", [proposal(tmp_path, "q", "life-2022", both)])


def test_a_subtotal_inside_a_range_is_not_counted_twice(tmp_path):
    subtotal = 'line 2b "Subtotal" = L(1) + L(2)'
    with pytest.raises(rbcspec.SpecError, match="line 5 would add up this line and its parts"):
        amended(tmp_path, subtotal)
    assert (
        powers_of_ten(amended(tmp_path, f"{subtotal}\nchange line 5 = L(2b) + L(3)"))["T1:5"] == 111
    )


def test_an_amount_that_reaches_no_total_draws_a_warning(tmp_path):
    path = proposal(tmp_path, "p", "life-2022", 'page LR031\nline 39b "Last" input')
    (warning,) = rbcspec.load("life-2022", [path]).evaluate({"LR031:39b": 5}).warnings
    assert "LR031:39b:1 holds 5, but no total includes it" in warning


def test_a_replaced_page_keeps_lines_with_the_same_number_and_caption(tmp_path):
    page = 'replace page LR026 "Anew" column 2 "Credit"\n'
    page += "strike check health_parts\nstrike check c2_negative"
    line = 'line 10 "Premium Stabilization Reserve Credit" C(2) input'
    path = proposal(tmp_path, "p", "life-2022", f"{page}\n{line}")
    assert rbcspec.load("life-2022", [path]).evaluate({"LR026:10": 5})["c2"] == 5


def test_an_unconfirmed_rate_in_a_formula_is_noted(tmp_path):
    change = 'page LR030\nchange line 143 C(2) = C(1) x 0.15 cite "A guess" unconfirmed'
    loaded = rbcspec.load("life-2022", [proposal(tmp_path, "p", "life-2022", change)])
    assert "unconfirmed rate written into LR030:143:2" in str(loaded.evaluate({"LR031:59": 9}))
    assert "unconfirmed rate" not in str(loaded.evaluate({"LR031:21": 9}))
