"""The rules are in the spec, so a proposal can change them, and is told when it breaks them."""

import pytest

import rbcspec
from rbcspec.language.library import packaged_folder

ROW = {"business": "individual", "product": "term", "basis": "direct", "nar": 1000}
OPEN = {**ROW, "repricing_practice": "yes", "years_guaranteed": 7, "margin": "0.2"}
FIRST_LINE = 9


@pytest.fixture
def classify(tmp_path):
    def run(statements, rows=(ROW,), **options):
        path = tmp_path / "mine.md"
        path.write_text(
            '# Mine\n\n```rbc\nproposal mine "Mine"\n  amends life-2023\n'
            f'  cite "a test" unconfirmed\n\npage LR025\n{statements}\n```\n'
        )
        return rbcspec.classify(rows, "life-2023", [path], size="top", **options)

    return run


@pytest.mark.parametrize("edition", ["life-2020", "life-2021", "health-2024", "pc-2024"])
def test_an_edition_with_no_categories_says_so(rbc, edition):
    run = rbc("classify", "cohorts.csv", "-e", edition)
    assert run.code == 2
    assert f"{edition} has no categories" in run.err


def test_thresholds_and_factors_follow_a_proposal(classify):
    longer = "change factor flexibility_years = 7"
    dearer = "change bands term\n  first $1 at 0.01\n  over at 0.001"
    assert classify("", [OPEN]).filing["LR025:3:1"] == 1000
    assert classify(longer, [OPEN]).filing["LR025:2:1"] == 1000
    assert classify(f"{longer}\n{dearer}", [OPEN]).filing["LR025:3:1"] == 1000
    group = {**ROW, "business": "group", "months": 48}
    assert classify("change factor rate_term_months = 48", [group]).filing["LR025:7:1"] == 1000


def test_defaults_and_lines_follow_a_proposal(classify):
    harsher = "change category individual_term_test\n  unassessed = permanent_without_flexibility"
    assert classify(harsher).result["LR025:4:1"] == 1000
    filing = classify("renumber 3 through 13 to 23").filing
    assert (filing["edition"], filing["LR025:23:1"]) == ("life-2023 + mine", 1000)


NEW_LINE = """line 14 "Credit life"
  C(1) input from "Company records"
change line 10  C(1) = L(6) - L(7) - L(8) - L(9) - L(14)
"""


def test_a_proposal_can_add_a_category(classify):
    statements = """category credit "Credit"
  within = group_total
  at_risk = L(14)
category credit_test
  business = "credit"
  always = credit"""
    rows = [{**ROW, "business": "Credit life"}, {**ROW, "business": "group", "nar": 5}]
    result = classify(NEW_LINE + statements, rows).result
    assert [result[f"LR025:{line}:1"] for line in (6, 8, 10, 14)] == [1005, 5, 0, 1000]


def test_a_line_that_no_category_knows_is_found_out(classify):
    outcome = classify(NEW_LINE, [{**ROW, "business": "group"}], filing={"LR025:14:1": 300})
    assert [(tie.line, tie.filing) for tie in outcome.ties] == [("LR025:10:1", -300)]
    assert not outcome.agrees


@pytest.mark.parametrize(
    ("category", "part", "message"),
    [
        ("group_test", "month = 3", "Did you mean months?"),
        ("group_test", "months = $3", "plain number above zero"),
        ("group_test", "business = 3", "a word in double quotes"),
        ("group_test", "passes = flexible", "must name a category"),
        ("group_test", "fails = with_flexibility", "within the same total"),
        ("group_permanent_test", "fails = group_long_rate_term", "needs `factors`"),
        ("federal_test", "fails = fegli_sgli_in_force", "has no `fails`"),
        ("group_short_rate_term", "at_risk = L(7)C(1) + $1", "must be one cell"),
        ("group_short_rate_term", "at_risk = L(2)C(1)", "already holds"),
        ("group_short_rate_term", "within = group_test", "must name a total"),
        ("term_without_flexibility", "factors = group_long", "not charged at those"),
        ("group_total", "at_risk = 5", "mixed units"),
        ("group_total", "at_risk = $5", "at least one cell"),
        ("group_total", "at_risk_on = L(1)C(1)", "an input that feeds"),
        ("group_total", "reserves_on = L(6)C(1)", "needs `reserves`"),
    ],
)
def test_an_unsound_part_is_named_with_its_line(classify, category, part, message):
    with pytest.raises(rbcspec.SpecError) as error:
        classify(f"change category {category}\n  {part}")
    (problem,) = error.value.problems
    assert message in str(problem)
    assert (problem.place.file[-7:], problem.place.line) == ("mine.md", FIRST_LINE + 1)


@pytest.mark.parametrize(
    ("statements", "message"),
    [
        ("change category group_test\n  years = 5", "exactly one of"),
        ('change category group_permanent_test\n  product = "Term"', "same business and product"),
        ("change category group_total\n  at_risk = no value", "needs `in_force` or `at_risk`"),
    ],
)
def test_an_unsound_category(classify, statements, message):
    with pytest.raises(rbcspec.SpecError, match=message):
        classify(statements)


def test_business_whose_test_is_struck_is_refused(classify):
    with pytest.raises(rbcspec.InputError, match="federal"):
        classify("strike category federal_test", [{**ROW, "business": "FEGLI"}])


def test_a_proposal_can_add_a_product(classify):
    rows = [{**ROW, "product": "Final Expense Life"}, {**ROW, "product": "ROP", "nar": 7}]
    with pytest.raises(rbcspec.InputError, match="'ROP' is not one of"):
        classify("", rows)
    statements = """change words life_plans
  word "permanent" also "final expense"
  word "return of premium" also "ROP"
category return_of_premium_test
  business = "individual"
  product = "return of premium"
  always = with_flexibility"""
    result = classify(statements, rows).result
    assert [result[f"LR025:{line}:1"] for line in (2, 3, 4)] == [7, 0, 1000]


def test_a_proposal_can_move_a_plan_to_another_product(classify):
    rows = [{**ROW, "product": "IUL"}]
    moved = """change records cohorts
  change field product_type = if product = "universal-life" then "term" else product"""
    assert classify("", rows).result["LR025:4:1"] == 1000
    assert classify(moved, rows).result["LR025:3:1"] == 1000


def test_a_proposal_can_change_a_step(classify):
    """At top-band factors, term business needs a margin above 0.05."""
    rows = [{**OPEN, "years_guaranteed": 0, "margin": "0.05"}]
    equal_passes = """change records cohorts
  change field fails_step_3 = margin_available has a value and margin_available < minimum_margin"""
    assert classify("", rows).result["LR025:3:1"] == 1000
    assert classify(equal_passes, rows).result["LR025:2:1"] == 1000


def test_a_proposal_can_add_a_column_that_a_step_uses(classify):
    statements = """change records cohorts
  field board_approved yes/no
  change field fails_step_1 = takes_steps and not board_approved"""
    rows = [{**OPEN, "years_guaranteed": 0, "Board approved": said} for said in ("yes", "no")]
    assert [each.line for each in classify(statements, rows).decisions()] == [
        "LR025:2:1",
        "LR025:3:1",
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("strike field reason", "needs these fields of cohorts: reason"),
        ('change field category = "elsewhere"', "elsewhere, which is no category"),
        ('change field reason = "[[marjin]]"', "Did you mean margin?"),
    ],
)
def test_records_that_the_command_cannot_use(classify, change, message):
    with pytest.raises(rbcspec.SpecError, match=message):
        list(classify(f"change records cohorts\n  {change}").decisions())


def test_a_test_of_a_narrower_word_takes_only_that_word(classify):
    statements = """category iul_test
  business = "Individual life"
  product = "IUL"
  always = with_flexibility"""
    rows = [{**ROW, "product": product} for product in ("iul", "UL")]
    found = [(each.product, each.line) for each in classify(statements, rows).decisions()]
    assert found == [("iul", "LR025:2:1"), ("permanent", "LR025:4:1")]


def test_a_copy_of_the_proposal_that_has_only_categories(tmp_path):
    text = (packaged_folder() / "life/proposals/2022-03-L.md").read_text("utf-8")
    older = text[: text.index("## LR025: The table of cohorts")]
    older = older.replace('repricing" = 5', 'repricing" = 7')
    (tmp_path / "2022-03-L.md").write_text(older, "utf-8")
    outcome = rbcspec.classify([OPEN], "life-2023", spec_dir=tmp_path, size="top")
    assert outcome.result["LR025:2:1"] == 1000
    assert any("no records of cohorts" in note for note in outcome.notes)


@pytest.mark.parametrize("name", ["cohorts", "cohort_tests", "life_plans", "cohort_reasons"])
def test_a_users_own_name_outranks_those_of_the_records(classify, name):
    statements = f'factor {name} "Mine" = 7\nchange category individual_term_test\n  years = {name}'
    assert classify(statements, [OPEN]).result["LR025:2:1"] == 1000


def test_a_filing_has_no_records_of_cohorts():
    with pytest.raises(rbcspec.InputError, match="no records named cohorts"):
        rbcspec.evaluate({}, "life-2022", records={"cohorts": [ROW]})


def test_where_what_a_release_added_is_left_out(tmp_path):
    (tmp_path / "older.md").write_text(
        '```rbc\nproposal older "Older"\n  amends life-2026\n  cite "a test" unconfirmed\n'
        "page WS030\nstrike factor tax_mortgages\nchange line 2  C(2) = C(1) x 0.2\n"
        "change factor flexibility_years = 7\n```\n"
    )
    outcome = rbcspec.classify([OPEN], "life-2026", [tmp_path / "older.md"], size="top")
    assert "cohorts" not in outcome.result.edition.book.definitions
    assert outcome.result["LR025:2:1"] == 1000
