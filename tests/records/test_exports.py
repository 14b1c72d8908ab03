"""Books of holdings in the shapes that other systems export."""

import io
import json

import openpyxl
import pytest

import rbcspec
from rbcspec.errors import InputError

ROWS = "037833AK6,1.F,1,3,4000\n89153VAL3,2.B,1,3,5000\n"


@pytest.fixture
def calculated(tmp_path):
    def calculate(text, **options):
        path = tmp_path / "book.csv"
        path.write_text(text, encoding="utf-8")
        return rbcspec.load("life-2026").evaluate({}, records={"holdings": path}, **options)

    return calculate


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "headings",
    [
        ",NAIC,Par,Fair,Book/Adjusted\nCUSIP,Designation,Value,Value,Carrying Value\n",
        "CUSIP,NAIC,Par,Fair,Carrying\n,Designation,Value,Value,Value\n",
        ",NAIC,Book,Accrued,Book/Adjusted\nCUSIP,Designation,Yield,Value,Carrying Value\n",
        ",,,,Book/\n,NAIC,Par,Fair,Adjusted\nCUSIP,Designation,Value,Value,Carrying Value\n",
        "CUSIP,NAIC,Par,Fair,BACV\nIdentification,Designation,Value,Value,\n",
        "CUSIP,NAIC Designation,Fair Value,,Carrying Value\n,,Rate Used,Amount,\n",
        "Security,Quality,Amounts,,\nCUSIP,Designation,Par,Cost,Carrying Value\n",
    ],
)
def test_headings_on_several_rows_are_read_whole_on_every_page(calculated, headings):
    result = calculated(f"Bonds owned\n{headings}{ROWS}{headings}{ROWS}")
    assert (result["bonds.1f"], result["bonds.2b"]) == (8000, 10000)
    assert not warned(result, "was read")


def test_headings_merged_down_a_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["CUSIP", "NAIC", "Fair", "Carrying"])
    book.active.append([None, "Designation", "Value", "Value"])
    book.active.append(["037833AK6", "1.F", 3, 4000])
    book.active.merge_cells("A1:A2")
    book.save(tmp_path / "book.xlsx")
    result = rbcspec.load("life-2026").evaluate({}, records={"holdings": tmp_path / "book.xlsx"})
    assert (result["bonds.1f"], result["bond_issuers"]) == (4000, 1)


def test_market_above_value_is_not_the_carrying_value(calculated):
    text = ",NAIC,Par,Book,Market\nCUSIP,Designation,Amount,Yield,Value\n" + ROWS
    with pytest.raises(InputError, match="'Market Value' does not hold the value"):
        calculated(text)


def test_an_unknown_word_above_value_is_warned_of_until_the_user_names_it(calculated):
    text = ",NAIC,Par,Book,Ledger\nCUSIP,Designation,Amount,Yield,Value\n" + ROWS
    assert warned(calculated(text), "it is 'Ledger Value'")
    named = calculated(text, fields={"holdings.value": "Ledger Value"})
    assert named["bonds.2b"] == 5000
    assert not warned(named, "Ledger")


def test_a_designation_in_three_columns(calculated):
    headings = "NAIC Designation,NAIC Designation Modifier,SVO Administrative Symbol,BACV\n"
    result = calculated(headings + "1,F,FE,4000\n2,b,,5000\n6,,*,50\n3.A,A,,7\n")
    assert [result[f"bonds.{name}"] for name in ("1f", "2b", "6", "3a")] == [4000, 5000, 50, 7]
    with pytest.raises(InputError, match="row 2: a bond at NAIC 2 needs the letter"):
        calculated(headings + "2,F,,1\n")


def test_the_schedules_own_heading_for_a_designation(calculated):
    heading = "NAIC Designation, NAIC Designation Modifier and SVO Administrative Symbol"
    assert calculated(f'"{heading}",BACV\n1.F FE,4000\n')["bonds.1f"] == 4000


def test_a_short_term_rating_is_not_the_long_term_one_that_it_resembles(calculated):
    result = calculated("value,moodys,sp\n100,Baa3,A-3\n20,A3,A-1+\n")
    assert (result["bonds.2c"], result["bonds.1g"]) == (100, 20)
    with pytest.raises(InputError, match="needs a designation or a rating"):
        calculated("value,sp\n100,A-3\n")


def test_an_exempt_line_with_a_low_designation_is_warned_of(calculated):
    text = "line_code,designation,bacv\n1019999999,{},5000\n"
    assert warned(calculated(text.format("2.B")), "taken as exempt")
    assert not warned(calculated(text.format("1.A")), "taken as exempt")


def test_a_grand_total_that_is_out_is_set_beside_all_the_rows(calculated):
    section = "037833AK6,1.F,400\n037833AK6,1.F,100\nSubtotal,,500\n"
    result = calculated(f"cusip,designation,value\n{section * 2}Grand Total,,1100\n")
    assert warned(result, "1,100.00, but the rows above it add up to 1,000.00")


def test_json_names_the_rows_that_were_passed_over(calculated):
    result = calculated("cusip,designation,value\n037833AK6,1.F,400\nTotal,,400\nEnd of report\n")
    passed = json.loads(result.render("json"))["records"]["holdings"]["passed_over"]
    assert [(each["file"], each["row"], each["kind"], each["amount"]) for each in passed] == [
        ("book.csv", 3, "total", "400"),
        ("book.csv", 4, "text", None),
    ]


def test_a_rating_that_is_not_known_is_answered_with_ratings(calculated):
    with pytest.raises(InputError, match=r"spelt as AAA, AA\+"):
        calculated("value,moodys\n100,Baa2u\n")


def test_a_column_that_is_missing_is_told_from_a_cell_that_is_blank():
    loan = {"value": 100, "noi": 10, "property_value": 200}
    for rate, missing in (("", True), ("rate", False)):
        with pytest.raises(InputError, match="rate: this is blank") as caught:
            rbcspec.load("life-2026").evaluate({}, records={"loans": [{**loan, rate or "x": None}]})
        assert ("No column was read as rate" in str(caught.value)) is missing


def test_a_trade_says_who_joins_and_leaves_the_largest(tmp_path):
    def bond(issuer, value):
        return {"issuer": issuer, "value": value, "kind": "bond", "designation": "2.B"}

    rows = "".join(f"Issuer {n},{100 * n},bond,2.B\n" for n in range(1, 11))
    (tmp_path / "book.csv").write_text(f"issuer,value,kind,designation\n{rows}", encoding="utf-8")
    filing = tmp_path / "filing.csv"
    filing.write_text("address,value\nedition,life-2026\nholdings,book.csv\n", encoding="utf-8")
    trades = {"holdings": [bond("New", 950), bond("Issuer 5", -50)]}
    said = [each.text for each in rbcspec.impact(filing, records=trades).steps[-1].remarks]
    changes = "New joins at 950; Issuer 5 goes from 500 to 450; Issuer 1 leaves."
    assert f"The ten largest exposures: {changes}" in said


def test_a_lone_word_above_the_value_is_warned_of(calculated):
    text = ",,,Prior Year,\nCUSIP,Designation,Par,Carrying Value,Amount\n" + ROWS
    assert warned(calculated(text), "it is 'Prior Year Carrying Value'")


def test_a_first_row_of_words_alone_is_still_a_record(calculated):
    result = calculated("issuer,sector,desk,sp,value\nAcme,Rail,East,AA,\nZed,Rail,East,AA,5\n")
    assert result.records["holdings"]["issuer"] == ["Acme", "Zed"]


@pytest.mark.parametrize("header", [0, [0, 1]])
def test_headings_on_two_rows_in_a_frame(header):
    text = ",NAIC,Par,Fair,Carrying\nCUSIP,Designation,Value,Value,Value\n" + ROWS
    frame = pytest.importorskip("pandas").read_csv(io.StringIO(text), header=header)
    result = rbcspec.load("life-2026").evaluate({}, records={"holdings": frame})
    assert (result["bonds.2b"], result["bond_issuers"]) == (5000, 2)


def test_an_override_that_rerates_loans_is_not_called_idle():
    """At no interest, coverage is 2.00 over 300 months, and 0.80 over 120."""
    loan = {"value": 1000, "rate": 0, "noi": 80, "property_value": 2000}
    edition, overrides = rbcspec.load("life-2026"), {"mortgage_months": 120}
    result = edition.evaluate({}, records={"loans": [loan]}, overrides=overrides)
    assert result["mortgages.cm3"] == 1000
    assert not warned(result, "changes no headline")
    assert warned(edition.evaluate({}, overrides=overrides), "only records use it")
