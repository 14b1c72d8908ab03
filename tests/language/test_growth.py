"""Folders, named formulas, and what a release adds beside a user's own files."""

from dataclasses import replace
from decimal import Decimal

import pytest
from support import FAULTS, block, edition, proposal, toy

import rbcspec
from rbcspec import SpecError
from rbcspec.language.additions import without_additions
from rbcspec.language.library import Recipe, open_library
from rbcspec.loading import assemble

BASE = FAULTS / "base-2026.csv"
RATES = """
factor low = 0.1
line 1 "Opinion"  yes/no input
formula chosen = if L(1)C(1) then low else 3 x low
formula doubled = 2 x chosen
line 2 "Reserves"  C(1) input  C(2) = C(1) x doubled
"""


def test_a_named_formula_is_calculated_explained_and_changed(tmp_path):
    before = toy(tmp_path, RATES)
    result = before.evaluate({"T1:2:1": 100})
    assert result["T1:2:2"] == 60
    assert "doubled = 2 x chosen" in result.explain("T1:2:2")
    after = toy(tmp_path, RATES, [proposal(tmp_path, "p", "toy", "change formula chosen = low")])
    assert after.evaluate({"T1:2:1": 100})["T1:2:2"] == 20
    assert [(c.subject, c.name) for c in rbcspec.diff(before, after).changes] == [
        ("named formula", "chosen")
    ]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("formula a = b\nformula b = a + 1", "cycle: (a -> b -> a|b -> a -> b)"),
        ('formula a = L(1)C(1)\nline 1 "A" = a', "cycle"),
        ("formula a = $1 + 2%", "mixed units"),
        ('formula a = 0.5\nline 1 "A" = a', "mixed units"),
        ("formula a = nothing_here", "no factor named nothing_here"),
        (
            "formula f0 = 1\n" + "".join(f"formula f{n + 1} = f{n} + f{n}\n" for n in range(40)),
            "too large",
        ),
    ],
)
def test_a_bad_formula_is_refused(tmp_path, text, said):
    with pytest.raises(SpecError, match=said):
        toy(tmp_path, text)


@pytest.mark.parametrize(
    "word", ["formula", "levels", "level", "action", "added", "note", "part", "rounding", "in"]
)
def test_no_new_keyword_is_reserved(tmp_path, word):
    text = f'factor {word} = 0.5\nline 1 "A"  C(1) input  C(2) = {word} x C(1) x {word}'
    assert toy(tmp_path, text).evaluate({"T1:1:1": 8})["T1:1:2"] == 2


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "cheaper"
    folder.mkdir()
    proposal(folder, "cheaper", "life-2026", "change factor cash_charge = 0.002", "Why.\n")
    (folder / "WS004-mortgages.md").write_text(
        block("change line 8  C(2) = C(1) x 0.01\nchange line 9  C(2) = C(1) x 0.02")
    )
    page = 'page MY001 "Mine"  column 1 "Amount"\nline 1 "Mine" input named mine'
    (folder / "MY001-mine.md").write_text("## MY001: Mine\n\nEnter it.\n\n" + block(page))
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("how", ["folder", "file", "part", "spec_dir"])
def test_a_proposal_is_a_folder_however_it_is_given(folder, how):
    given = {"folder": folder, "file": folder / "cheaper.md", "spec_dir": "cheaper"}
    given = given.get(how, folder / "WS004-mortgages.md")
    life = rbcspec.load("life-2026", [given], folder.parent if how == "spec_dir" else None)
    result = life.evaluate({"cash": 1000, "mortgages.cm2": 1000, "mine": 7})
    assert (result["LR031:39:1"], result["LR031:23:1"], result["mine"]) == (2, 10, 7)
    assert len(life.own_files) == 3


def test_an_error_in_a_folder_names_its_own_file(folder):
    (folder / "WS005-stock.md").write_text(block("change line 500  C(2) = 0"))
    with pytest.raises(SpecError, match=r"WS005-stock\.md:2: WS005 has no line 500"):
        rbcspec.load("life-2026", [folder])


def test_a_folder_holds_one_proposal(folder):
    proposal(folder, "other", "life-2026", "change factor tax_cash = 0")
    with pytest.raises(SpecError, match="one `proposal` statement, not 2"):
        rbcspec.load("life-2026", [folder])


@pytest.mark.parametrize("name", ["life-2026", "health-2024-extended", "pc-2024-extended"])
def test_the_spec_stands_without_its_additions(name):
    library = open_library()
    recipe = library.recipe((name,))
    # With their own digests, these would be taken for the files that the cache holds.
    pages, proposals = (
        tuple(replace(without_additions(file), digest="older") for file in files)
        for files in (recipe.pages, recipe.proposals)
    )
    older = assemble(library, name, Recipe(recipe.base, pages, proposals), len(recipe.layers))
    cells = edition(name).graph.cells
    assert set(older.addresses) == {a for a, cell in cells.items() if not cell.box.added}
    filing = {a: 1000 + 37 * i for i, a in enumerate(older.inputs) if cells[a].unit == "money"}
    filing = {a: v for a, v in filing.items() if not (cells[a].is_total or cells[a].box.bounds)}
    assert older.evaluate(filing).summary == edition(name).evaluate(filing).summary


def added(kind):
    layers = edition("life-2026").book.layers
    return sorted({topic[1] for layer in layers for topic in layer.added if topic[0] == kind})


@pytest.mark.slow
def test_a_user_keeps_every_name_page_and_number_that_was_added(tmp_path):
    life = edition("life-2026")
    names = [name for name in added("name") if name in life.book.definitions and " " not in name]
    text = [f"factor {name} = 0.5" for name in names]
    for code in added("page"):
        text += [f'page {code} "Mine"  column 1 "Amount"', 'line 1 "Mine" input']
    for line in life.book.lines.values():
        if line.page not in added("page") and all(box.added for box in line.boxes):
            column = line.boxes[0].column
            text += [f"page {line.page}", f'line {line.number} "Mine"  C({column}) input']
    text += ['page MY001 "Mine"  column 1 "Amount"', f'line 1 "Share" = $10 x {names[0]}']
    text += ['line 2 "Mine" input named rounded_to']
    mine = rbcspec.load("life-2026", [proposal(tmp_path, "p", "life-2026", "\n".join(text))])
    assert mine.left_out == () and len(mine.inputs) > len(life.inputs)
    result = mine.evaluate(BASE)
    assert (result["MY001:1:1"], result["acl"]) == (5, life.evaluate(BASE)["acl"])
    assert mine.address("rounded_to") == "MY001:2:1"


@pytest.mark.slow
def test_additions_are_left_out_where_an_older_file_cannot_load_with_them(tmp_path):
    text = """
    page WS030
    strike factor tax_mortgages
    change line 2  C(2) = C(1) x 0.2
    """
    mine = rbcspec.load("life-2026", [proposal(tmp_path, "p", "life-2026", text)])
    result = mine.evaluate({"mortgages.cm2": 10_000})
    assert result["LR030:110:2"] == Decimal(35)
    assert "are left out" in str(result) and "tax_mortgages" in str(result)
    assert "are left out" in str(rbcspec.check(tmp_path / "p.md"))
    changed = {change.name for change in rbcspec.diff("life-2026", mine).changes}
    assert changed == {"tax_mortgages", "WS030:2:2"}


@pytest.mark.parametrize(
    ("pattern", "moved", "kept"),
    [
        ("tax_*", "WS030:1:2", "LR030:122:2"),
        ("a*", "agency_bonds", "avr"),
        ("*annuities", "tested.book_value_annuities", "longevity_reserves.annuities"),
        ("at_risk.*", "LR025:1:1", "surplus"),
    ],
)
def test_a_plans_pattern_takes_added_names_only_where_it_has_no_others(pattern, moved, kept):
    steps = [{"grow": {pattern: "10%"}}]
    plan = rbcspec.plan({"filing": str(BASE), "years": 1, "step": steps})
    before, after = plan.scenarios["base"]
    assert (round(after[moved] / before[moved], 9), after[kept]) == (Decimal("1.1"), before[kept])


def test_a_proposal_still_takes_away_an_input_that_was_given_detail(tmp_path):
    text = """
    page MY001 "Mine"  column 1 "Amount"
    line 1 "Largest exposures" input named largest
    page LR031
    change line 38 = 0.02 x MY001 L(1)
    change line 9 = 0.001 x LR002 L(17)C(1)
    """
    mine = rbcspec.load("life-2026", [proposal(tmp_path, "p", "life-2026", text)])
    assert mine.evaluate({"LR031:38": 500})["LR031:38"] == 500
    assert mine.evaluate({"LR031:38": 500, "largest": 1000})["LR031:38"] == 20
    assert "LR031:9:1" not in mine.inputs


def test_charges_given_as_totals_are_told_what_is_missing_too():
    said = str(edition("life-2026").evaluate({"surplus": 900, "LR031:22": 50, "LR031:13": 9}))
    assert "no asset concentration" in said and "no stock concentration" in said


def test_a_factor_keeps_a_name_that_a_named_formula_has_taken(tmp_path):
    text = "factor low_risk_factor = 0.5\npage WS012\nchange line 1  C(2) = C(1) x low_risk_factor"
    mine = rbcspec.load("life-2026", [proposal(tmp_path, "p", "life-2026", text)])
    result = mine.evaluate({"cash": 100, "tested.life_reserves": 10_000})
    assert (result["LR031:39"], result["LR031:52"], mine.left_out) == (50, 95, ())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("factor concentration_cap = 0.3", "concentration_cap is concentration_cap_2"),
        ('page WS010\nline 6 "Mine"  C(2) = $5', "WS010:6 is WS010:6a"),
    ],
)
def test_a_forgotten_change_is_not_passed_over_in_silence(tmp_path, text, said):
    path = proposal(tmp_path, "p", "life-2026", text)
    assert said in " ".join(str(rbcspec.load("life-2026", [path]).evaluate(BASE)).split())
    assert said in str(rbcspec.check(path))


def test_detail_that_a_users_total_leaves_out_earns_no_tax(tmp_path):
    text = "page LR031\nchange line 38  input or = 0.1 x L(22)"
    mine = rbcspec.load("life-2026", [proposal(tmp_path, "p", "life-2026", text)])
    filing = {"concentration_bonds.2b": 1_000_000}
    assert edition("life-2026").evaluate(filing)["LR030:110:2"] == Decimal("2398.725")
    assert mine.evaluate(filing)["LR030:110:2"] == 0
