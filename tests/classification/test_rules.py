"""The tests, defaults and sizes, with expected values worked from the printed factors."""

import decimal
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rbcspec

FLEXIBLE, TERM = "with_flexibility", "term_without_flexibility"
PERMANENT = "permanent_without_flexibility"
SHORT, LONG = "group_short_rate_term", "group_long_rate_term"
DRAFT, Y2022, Y2023 = map(rbcspec.load, ("life-2022-draft", "life-2022", "life-2023"))
OPEN = {"repricing_practice": "yes", "years_guaranteed": 0}


def row(**facts):
    usual = {"business": "individual", "product": "permanent", "basis": "direct"}
    return {**usual, "in_force": 1000, "reserves": 0, **facts}


def decide(facts, edition=Y2022, **options):
    (decision,) = rbcspec.classify(
        [row(**facts)], edition, **{"size": "top", **options}
    ).decisions()
    return decision


def refusal(rows, edition=Y2022, **options):
    with pytest.raises(rbcspec.InputError) as error:
        rbcspec.classify(rows, edition, **options)
    return str(error.value)


@pytest.mark.parametrize(
    ("facts", "category"),
    [
        ({**OPEN, "margin": "0.40"}, PERMANENT),
        ({**OPEN, "margin": "0.400001"}, FLEXIBLE),
        ({**OPEN, "margin": "0.21", "reserves": 500}, FLEXIBLE),
        ({**OPEN, "margin_per_1000": "0.40", "in_force": 7000}, PERMANENT),
        ({**OPEN, "margin_per_1000": "0.41", "in_force": 7000}, FLEXIBLE),
        ({**OPEN, "years_guaranteed": 5, "margin": 1}, FLEXIBLE),
        ({**OPEN, "years_guaranteed": "5.1", "margin": 1}, PERMANENT),
        ({**OPEN, "years_guaranteed": "Lifetime", "margin": 1}, PERMANENT),
        ({**OPEN, "years_guaranteed": "3 years", "margin": 1}, FLEXIBLE),
        ({"years_to_expiry": 5, "repricing_practice": "no"}, FLEXIBLE),
        ({"years_to_expiry": 6, "repricing_practice": "no"}, PERMANENT),
        ({"business": "Credit Life", "rate_term_months": 36}, SHORT),
        ({"business": "Group & Credit", "rate_term_months": 37}, LONG),
        ({"business": "SGLI", "product": ""}, "fegli_sgli_in_force"),
    ],
)
def test_thresholds(facts, category):
    decision = decide(facts)
    assert (decision.category, decision.by_default) == (category, False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("facts", "direct", "ceded"),
    [
        ({"product": "term"}, TERM, FLEXIBLE),
        ({}, PERMANENT, FLEXIBLE),
        ({"business": "group"}, LONG, SHORT),
        ({"repricing_practice": "yes"}, PERMANENT, FLEXIBLE),
        (OPEN, PERMANENT, FLEXIBLE),
        ({"years_guaranteed": 0, "margin": 9}, PERMANENT, FLEXIBLE),
        ({"margin": 0}, PERMANENT, FLEXIBLE),
        ({"repricing_practice": "Not assessed", "margin": "n/a"}, PERMANENT, FLEXIBLE),
    ],
)
def test_defaults(facts, direct, ceded):
    for basis, affiliated, category in (
        ("direct", "", direct),
        ("assumed", "no", direct),
        ("assumed", "yes", direct),
        ("ceded", "yes", direct),
        ("ceded", "no", ceded),
    ):
        decision = decide({**facts, "basis": basis, "affiliated": affiliated})
        assert (decision.category, decision.by_default) == (category, True)


@pytest.mark.parametrize(
    "facts", [{"repricing_practice": "no"}, {"years_guaranteed": 6}, {"margin": "0.1"}]
)
def test_one_failed_step_settles_a_partial_assessment(facts):
    assert decide({**facts, "basis": "ceded"}).category == PERMANENT


def test_group_permanent_from_2023():
    facts = {"business": "group", **OPEN, "rate_term_months": 60}
    assert decide({**facts, "margin": 1}).category == LONG
    assert decide({**facts, "margin": "0.41"}, Y2023, group_size="top").line == "LR025:9:1"
    assert decide({**facts, "margin": "0.40"}, Y2023, group_size="top").line == "LR025:10:1"
    # The individual size does not apply: 1,000 is in the first band, 0.00400 - 0.00220.
    assert decide({**facts, "margin": 1}, Y2023).minimum_margin == Decimal("1.8")
    assert decide({"business": "group"}, Y2023).line == "LR025:10:1"
    assert decide({"business": "group", "basis": "ceded"}, Y2023).line == "LR025:9:1"
    assert "needs term or permanent" in refusal([row(business="group", product="")], Y2023)


def test_size_is_stated_or_from_the_filing_or_from_the_rows():
    rows = [row(**OPEN, margin=1), row(in_force=1_499_999_000), row(basis="ceded", in_force=5e8)]
    statement = {"LR025:1:1": 2_500_000_000, "LR025:4:1": 500_000_000}
    # Permanent less flexible is 0.0018 on the first 500M, 0.0007 on the next 24,500M, then 0.0004.
    for options, origin, size, minimum in (
        ({}, "rows", 10**9, "1.25"),
        ({"filing": statement}, "statement", 2 * 10**9, "0.975"),
        ({"filing": statement, "size": "$50,000,000,000"}, "stated", 50 * 10**9, "0.561"),
    ):
        outcome = rbcspec.classify(rows, Y2022, **options)
        used = outcome.sizes["individual_total"]
        assert (used.origin, used.amount) == (origin, size)
        assert next(outcome.decisions()).minimum_margin == Decimal(minimum)
        assert any(f"{size:,}" in note for note in outcome.notes)


def test_the_draft_has_its_own_minimum_and_no_size_takes_the_first_band():
    assert decide({**OPEN, "margin": 1}, DRAFT).minimum_margin == Decimal("0.6")
    ceded = decide({**OPEN, "margin": 1, "basis": "ceded"}, size=None)
    assert ceded.minimum_margin == Decimal("1.8")


def test_a_margin_equal_to_a_recurring_minimum_fails():
    # At 1,500M the difference is 1.6M / 1,500M, which no decimal holds.
    facts = {**OPEN, "in_force": 1500, "margin": "1.6"}
    assert decide(facts, size=1_500_000_000).category == PERMANENT


def test_yearly_margins_are_discounted_over_five_years_only():
    yearly = {f"margin_{year}": "0.1" for year in range(1, 8)}
    decision = decide({**OPEN, **yearly}, discount_rate="10%")
    assert float(decision.margin_available) == pytest.approx(0.1 * (1 - 1.1**-5) / 0.1, rel=1e-12)
    assert decision.category == PERMANENT
    assert decide({**OPEN, **yearly}, discount_rate=0).category == FLEXIBLE
    assert decide({**OPEN, "Year 2 margin": "0.484"}, discount_rate=0.1).category == PERMANENT
    assert "--discount-rate" in refusal([row(**OPEN, **yearly)])
    assert "4% or 0.04" in refusal([row(**OPEN, **yearly)], discount_rate=4)
    assert "two ways" in refusal([row(**OPEN, **yearly, margin=1)], discount_rate=0)


def test_an_affiliate_follows_the_direct_row_whatever_its_own_terms():
    treaty = row(basis="ceded", affiliated="yes", follows="par", repricing_practice="no")
    rows = [treaty, row(id="Par", **OPEN, margin=9), {**treaty, "affiliated": "no"}]
    decisions = rbcspec.classify(rows, Y2022).decisions()
    assert [each.category for each in decisions] == [FLEXIBLE, FLEXIBLE, PERMANENT]


@pytest.mark.parametrize(
    ("change", "others", "message"),
    [
        ({}, [], "no direct row has the id 'A'"),
        ({"id": "A"}, [], "no direct row has the id 'A'"),
        ({}, [row(id="A"), row(id="a")], "rows 3 and 4 both have"),
        ({}, [row(id="A", product="term")], "another business or product"),
        ({}, [row(id="A", business="group")], "another business or product"),
        ({}, [row(id="A", in_force="lots")], "'lots' is not a number"),
        ({"affiliated": ""}, [row(id="A")], "affiliated: it is blank"),
        ({"basis": "direct"}, [row(id="A")], "cannot follow"),
    ],
)
def test_bad_references(change, others, message):
    treaty = row(id="T", basis="ceded", affiliated="yes", follows="A")
    assert message in refusal([{**treaty, **change}, *others])


@pytest.mark.parametrize(
    "fault", [{"basis": "dirct"}, {"basis": ""}, {"affiliated": "yes", "follows": "B"}]
)
def test_a_treaty_is_not_blamed_for_a_fault_in_the_row_that_it_follows(fault):
    treaty = row(basis="ceded", affiliated="yes", follows="A")
    with pytest.raises(rbcspec.InputError) as raised:
        rbcspec.classify([treaty, row(id="A", **fault), row(id="B")], Y2022)
    assert [each.place.part for each in raised.value.problems] == ["row 3"]


def test_numbers_that_recur_in_a_large_table_stay_as_each_row_wrote_them(monkeypatch):
    monkeypatch.setattr("rbcspec.reading.columns.cells._REMEMBERED_IN_BULK", 0)
    monkeypatch.setattr("rbcspec.classification.cohorts._SAMPLE", 100)
    amounts = [f"{5000 + n % 7}{'.0' * (n % 2)}" for n in range(1500)]
    decisions = rbcspec.classify([row(in_force=each) for each in amounts], Y2022).decisions()
    assert [str(each.in_force) for each in decisions] == amounts


def test_ceded_amounts_are_deducted_once_in_either_sign():
    positive = row(basis="ceded", in_force=900, reserves=90)
    negative = row(basis="ceded", in_force="(900)", reserves=-90)
    for treaty in (positive, negative):
        outcome = rbcspec.classify([row(), treaty], Y2022)
        assert (outcome.result["LR025:11:1"], outcome.result["LR025:12:1"]) == (-900, -90)
        assert any("negative" in note for note in outcome.notes) == (treaty is negative)
    assert "positive in row 2, but negative in row 3" in refusal([positive, negative])
    assert "opposite signs" in refusal([{**negative, "reserves": 90}])
    assert "only a ceded row" in refusal([row(basis="assumed", in_force=-1)])
    assert "only a ceded row" in refusal([row(reserves=-1)])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([row(basis="ceded", affiliated="yes")], "may understate"),
        ([row(**OPEN)], "not completed"),
        ([row(rate_term_months=12)], "does not apply"),
        ([row(business="group", **OPEN)], "does not apply"),
        ([row(in_force=None, reserves=None, nar=5)], "counted as in force"),
        ([row(business="FEGLI", reserves=5)], "left out"),
        ([row(reserves=2000)], "Reserves exceed"),
        ([row(years_to_expiry=0)], "about to expire"),
        ([row(**{**OPEN, "years_guaranteed": 1}, margin_1=9)], "within the years guaranteed"),
        ([row(id="A"), row(id="A")], "same id and basis"),
        ([row(id="# old")], "starts with #"),
        ([row(in_force="1.23457E+11")], "dropped digits"),
        ([row(Flexible="yes")], "'Flexible'"),
        ([row(**{"": "yes"})], "no heading"),
    ],
)
def test_doubtful_rows_draw_a_warning(rows, words):
    assert words in " ".join(rbcspec.classify(rows, Y2022, discount_rate=0).warnings)


ROWS = st.lists(
    st.fixed_dictionaries(
        {
            "business": st.sampled_from(["individual", "group", "FEGLI"]),
            "product": st.sampled_from(["term", "permanent"]),
            "basis": st.sampled_from(["direct", "ceded", "assumed"]),
            "in_force": st.integers(0, 10**12),
            "reserves": st.integers(0, 10**9),
            "repricing_practice": st.sampled_from(["yes", "no", ""]),
            "years_guaranteed": st.none() | st.integers(0, 9),
            "margin": st.none() | st.integers(0, 10**9),
            "rate_term_months": st.none() | st.integers(0, 60),
        }
    ),
    min_size=1,
    max_size=8,
)


@pytest.mark.slow
@given(ROWS, st.sampled_from([(DRAFT, 10, 34, 41), (Y2022, 10, 34, 41), (Y2023, 1, 6, 11)]))
def test_no_dollar_is_lost_in_any_order_or_decimal_context(rows, layout):
    edition, *lines = layout
    with decimal.localcontext(prec=3):
        outcome = rbcspec.classify(rows, edition)
    for business, line in zip(("individual", "group", "FEGLI"), lines, strict=True):
        expected = sum(
            (each["in_force"] - each["reserves"] * (business != "FEGLI"))
            * (-1 if each["basis"] == "ceded" else 1)
            for each in rows
            if each["business"] == business
        )
        assert outcome.result[f"LR025:{line}:1"] == expected
    assert outcome.agrees
    assert rbcspec.classify(rows[::-1], edition).filing == outcome.filing
