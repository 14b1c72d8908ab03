import pickle
import re
from decimal import Decimal as D

import pytest
from support import EXAMPLES, edition, proposal, toy

import rbcspec
from rbcspec.model.values import shown


@pytest.fixture
def life():
    return edition("life-2022")


@pytest.mark.parametrize(
    ("spelling", "address"),
    [
        ("lr025:13:2", "LR025:13:2"),
        (" LR025 : (13) : (2) ", "LR025:13:2"),
        ("LR025:013:2", "LR025:13:2"),
        ("LR025:13.0:2", "LR025:13:2"),
        ("LR025 Column (2) Line (13)", "LR025:13:2"),
        ("LR025 Life Insurance Column (2) Line (20)", "LR025:20:2"),
        ("LR025 line 13, column 2", "LR025:13:2"),
        ("LR025 L(13)C(2)", "LR025:13:2"),
        ("lr025-a:5:2", "LR025-A:5:2"),
        ("LR025-A Longevity Risk Column (2) Line (5)", "LR025-A:5:2"),
        ("LR031:44B", "LR031:44b:1"),
        ("LR033:10.4", "LR033:10.4:2"),
        ("LR027:36:3", "LR031:50:1"),
        ("LR027 Interest Rate Risk Column (3) Line (36)", "LR031:50:1"),
        ("ACL", "LR031:73:1"),
        ("c2", "LR031:47:1"),
    ],
)
def test_spellings_of_an_address(life, spelling, address):
    assert life.address(spelling) == address


@pytest.mark.parametrize(
    ("spelling", "said"),
    [
        ("LR025:13", "Did you mean LR025:13:1 (Statement Value) or LR025:13:2"),
        ("LR025:44:2", "Did you mean LR025:43:2"),
        ("LR025:1:2", "Did you mean LR025:1:1"),
        ("LR25:14:1", "Did you mean LR025:14:1?"),
        ("LR027:35:3", "LR027:36:3 (as LR031:50:1)"),
        ("LR027:36:2", "LR027:36:3 (as LR031:50:1)"),
        ("acll", "Did you mean acl?"),
        ("LR025 Line (1) + Line (2)", "is not an address"),
        (13, "an address is text"),
    ],
)
def test_a_wrong_address_gets_a_suggestion(life, spelling, said):
    with pytest.raises(rbcspec.InputError) as caught:
        life.evaluate({})[spelling]
    assert said in str(caught.value)


def test_an_outside_cell_is_entered_once_for_every_line_that_uses_it(life):
    for filing in ({"LR027:36:3": 100}, {"LR031:50:1": 100}, {"LR027:36:3": 100, "LR031:50": 100}):
        result = life.evaluate(filing)
        assert (result["LR031:50:1"], result["LR030:140:1"], result["LR031:52:1"]) == (100, 100, 79)
    with pytest.raises(rbcspec.InputError, match="LR031:50:1 is given twice"):
        life.evaluate({"LR027:36:3": 100, "LR031:50:1": 101})


@pytest.mark.parametrize(
    "value", ["abc", float("nan"), float("inf"), D("NaN"), "NaN", True, [1], "5%"]
)
def test_only_numbers_are_amounts(life, value):
    with pytest.raises(rbcspec.InputError, match="LR025:1:1"):
        life.evaluate({"LR025:1:1": value})


def test_every_fault_in_a_filing_is_reported_at_once(life):
    with pytest.raises(rbcspec.InputError) as caught:
        life.evaluate({"LR025:99:1": 1, "LR025:1:1": "x", "fraternal": "perhaps"})
    assert len(caught.value.problems) == 3


def test_a_float_is_taken_as_written(life):
    assert life.evaluate({"LR025:1:1": 0.1, "LR025:2:1": 0.2})["LR025:3:1"] == D("0.3")


def test_blanks_are_reported_and_strict_refuses_them(life):
    filing = dict.fromkeys(life.inputs, 0) | {"LR025:2:1": None}
    assert life.evaluate(filing).blank == ("LR025:2:1",)
    with pytest.raises(rbcspec.InputError, match="LR025:2:1"):
        life.evaluate(filing, strict=True)
    assert life.evaluate(filing | {"fraternal": True}, strict=True).blank == ()


def test_a_component_with_no_input_is_not_a_zero(life):
    result = life.evaluate({"LR031:50:1": 0})
    assert (result.has_input("c3a_net"), result.has_input("c3c_net")) == (True, False)


def test_a_filed_figure_is_compared_and_never_used(life):
    result = life.evaluate({"LR025:1:1": 1000, "LR025:19:2": 5, "LR025:20:2": 4})
    assert result["LR025:19:2"] == 4
    found = [(c.address, c.agrees, c.difference) for c in result.reconcile()]
    assert found == [("LR025:19:2", False, 1), ("LR025:20:2", True, 0)]
    assert any("LR025:19:2 was filed as 5.00" in warning for warning in result.warnings)
    assert all(c.agrees for c in result.reconcile(tolerance=1))


@pytest.mark.parametrize(
    ("filed", "agrees"),
    [(4, True), (5, False), ("4.4", True), ("4.00", False), ("4.44", True), ("4.45", False)],
)
def test_a_filed_figure_agrees_if_the_calculation_rounds_to_it(life, filed, agrees):
    (comparison,) = life.evaluate({"LR025:1:1": 1111, "LR025:19:2": filed}).reconcile()
    assert comparison.agrees is agrees


def test_overrides_pin_cells_and_factors(life):
    filing = {"LR025:1:1": 1000}
    assert life.evaluate(filing, overrides={"permanent.1": "0.01"})["c2"] == 10
    result = life.evaluate(filing, overrides={"acl": 50, "tac": 200})
    assert (result["ratio"], result["c2"]) == (4, 4)
    assert "what-if" in str(result)
    assert life.evaluate(filing)["ratio"] is None
    with pytest.raises(rbcspec.InputError, match="Did you mean correlation"):
        life.evaluate(filing, overrides={"corelation": 0})


@pytest.mark.parametrize(
    ("filing", "said"),
    [
        ({"LR025:21:1": 9, "LR025:23:1": 5, "LR025:41:1": 4}, "line 41 is 4, which is not the sum"),
        ({"LR025:1:1": 10, "LR025:11:1": 6, "LR025:14:1": 5}, "exceed their total"),
        ({"LR025:21:1": 10, "LR025:35:1": 11}, "exceeds its total"),
        ({"LR025:1:1": 2_000, "LR025:4:1": 90_000}, "thousands"),
        ({"LR025:21:1": 2_000, "LR025:28:1": 90_000}, "thousands"),
        ({"LR025:1:1": 10**6, "LR025:14:1": 200, "LR025:15:1": 9_000}, "thousands"),
        ({"LR025:2:1": 5, "fraternal": "yes"}, "LR025:2:1 does not apply to a fraternal"),
        ({"LR025:35:1": 5, "fraternal": True}, "LR025:35:1 does not apply to a fraternal"),
        ({"LR025:11:1": -5, "LR025:14:1": 5}, "first-band factors"),
        ({"LR031:21:1": 5}, "LR030 line 109 is blank"),
        ({"LR031:1:1": 5}, "LR030 line 120 is blank"),
        ({"LR031:12:1": 5}, "LR030 line 132 is blank"),
        ({"LR031:21:1": 5, "LR030:109:2": -1}, "between zero and"),
        ({"LR033:1:1": 9, "LR033:11:1": "(2)"}, "deduction on LR033 is negative"),
        ({"LR031:50:1": -5}, "LR031 is negative"),
        ({"LR031:25:1": -5}, "LR031 is negative"),
        ({"LR025:1:1": 9, "LR025:4:1": -5}, "reserve on LR025 is negative"),
        ({"LR025:1:1": 10**9, "LR030:133:1": 5}, "less than its parts"),
        ({"LR026:8:2": 5}, "less than its parts"),
        ({"LR033:2:1": 5}, "Capital and surplus on LR033 line 1 is blank"),
    ],
)
def test_cross_checks(life, filing, said):
    assert any(said in warning for warning in life.evaluate(filing).warnings)


def test_floors_and_a_total_that_fills_no_band(life):
    result = life.evaluate({"LR025:11:1": -1000, "LR025:14:1": 1000, "LR025:35:1": 1000})
    assert result["LR025:20:2"] == D("2.80") - D("2.20")
    assert (result["LR025:37:2"] + result["LR025:40:2"], result["LR025:42:2"]) == (D("-0.5"), 0)
    assert edition("life-2020").evaluate({"LR025:2:1": 1000})["LR025:8:2"] == 0


def test_only_unconfirmed_factors_that_matter_are_named(life):
    result = life.evaluate({"LR025:1:1": 1000, "LR031:53:1": 10})
    assert result.unconfirmed("acl") == ("tax_individual_life",)
    assert result.unconfirmed("c2") == ()
    assert "1 unconfirmed factor" in str(result)
    assert re.search(r"tax_individual_life +0.2100 +\S+ +LR030:135:2", result.explain("acl"))
    assert "rests on unconfirmed" not in result.explain("c2")


def test_explain_shows_numbers_bands_winner_and_citation(life):
    result = life.evaluate({"LR025:1:1": 2_000_000_000, "LR025:11:1": 500_000_000})
    text = " ".join(result.explain("LR025:20:2").split())
    assert "greatest of [0, 668,750.00 + 0.00 + 3,468,750.00]" in text
    assert "wins 4,137,500.00 L(13) + L(16) + L(19)" in text
    assert "first $500,000,000 125,000,000.00 x 0.00220 = 275,000.00" in text
    assert "next $24,500,000,000 375,000,000.00 x 0.00105 = 393,750.00" in text
    assert "instruction supplement, 20 October 2022 (primary)" in text


def test_explain_goes_to_the_depth_asked(life):
    result = rbcspec.evaluate(EXAMPLES / "falling-capital.csv")
    assert result.explain("acl", 0).splitlines()[1] == ""
    assert "LR031:72:1" in result.explain("acl", 1)
    assert "LR031:67:1" not in result.explain("acl", 1)
    assert "Exhibit of Life Insurance Column 4" in result.explain("action_level", 99)
    for address in life.addresses:
        assert result.explain(address, 1).startswith(address)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [("L(1) x L(1) / L(2)", "divides by zero"), ("square root of [-L(1) x L(1)]", "square root")],
)
def test_an_undefined_result_names_its_line(tmp_path, formula, cause):
    loaded = toy(tmp_path, f'line 1 "A" input\nline 2 "B" input\nline 3 "C" = {formula}')
    with pytest.raises(rbcspec.CalculationError, match=rf"(?s)T1:3:1.*{cause}.*toy\.md:19"):
        loaded.evaluate({"T1:1": 4})


def test_a_guarded_branch_is_not_evaluated(tmp_path):
    loaded = toy(
        tmp_path,
        """
        line 1 "A" input
        line 2 "B" rate = if L(1) <> 0 and $1 / L(1) > 0 then least of [1, $1 / L(1)] else 0
        """,
    )
    assert loaded.evaluate({})["T1:2"] == 0
    assert "T1:2:1" in loaded.evaluate({}).explain("T1:2")


def test_display_rounds_half_away_from_zero():
    assert [shown(D(v), places=1) for v in ("4.55", "-4.45", "-0.04")] == ["4.6", "-4.5", "0.0"]
    assert (shown(D("2.5")), shown(D("4.123455"), "rate")) == ("3", "412.346%")


def test_a_filing_is_not_read_in_another_editions_numbering(life, tmp_path):
    filing = EXAMPLES / "term-writer.csv"
    with pytest.raises(rbcspec.InputError, match="is for life-2022, not life-2023"):
        edition("life-2023").evaluate(filing)
    swapped = [proposal(tmp_path, "swap", "life-2022", "page LR025\nrenumber 1 to 4, 4 to 1")]
    with pytest.raises(rbcspec.InputError, match="swap moves or strikes lines"):
        rbcspec.evaluate(filing, proposals=swapped)
    unnamed = rbcspec.load("life-2022", swapped).evaluate({"LR025:4:1": 5})
    assert unnamed["LR025:3:1"] == 5
    assert any("new numbering" in warning for warning in unnamed.warnings)


def test_an_edition_cannot_be_changed(life):
    with pytest.raises(AttributeError):
        life.name = "other"
    for mapping in (life.graph.cells, life.graph.factors, life.book.lines, life.book.pages):
        with pytest.raises(TypeError):
            mapping["x"] = None


def test_a_result_can_be_sent_to_another_process(life):
    result = life.evaluate(EXAMPLES / "falling-capital.csv")
    assert pickle.loads(pickle.dumps(result)).render("json") == result.render("json")


def test_a_scale_applies_once_to_a_mapping_or_a_file(tmp_path):
    (file := tmp_path / "f.csv").write_text("address,value\nsurplus,5\n")
    options = rbcspec.ReadOptions(scale="thousands")
    for filing in ({"surplus": 5}, file):
        assert rbcspec.evaluate(filing, "life-2026", options=options)["tac"] == 5000


def test_a_printed_form_with_no_edition_title_still_says_what_was_not_read(tmp_path):
    form = "LR031 Calculation of ACL,,\nLine,,(1)\n(21),Bonds,5000\n(99),No such line,7000\n"
    (file := tmp_path / "f.csv").write_text(form)
    result = rbcspec.evaluate(file, "life-2022")
    assert result["LR031:21"] == 5000
    assert any("99" in warning for warning in result.warnings)
