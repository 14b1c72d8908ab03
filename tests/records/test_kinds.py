"""The packaged kinds of record, against a separate calculation and on real files."""

import csv
import shutil
from decimal import Decimal as D
from pathlib import Path

import pytest
from support import ROOT, cents, edition

import rbcspec

CASE = Path(__file__).parent / "case"
DATA = ROOT.parent / "shared" / "data"


def real(name):
    if not (DATA / name).exists():
        pytest.skip(f"{name} is a public file that the project does not hold")
    return DATA / name


def calculate(name="life-2026", **records):
    return edition(name).evaluate({}, records=records)


def bond(**fields):
    return {"kind": "bond", "value": 100, "designation": "2.B", **fields}


def test_the_worked_case_agrees_to_the_cent():
    result = rbcspec.evaluate(CASE / "filing.csv")
    with (CASE / "expected.csv").open() as file:
        expected = {row["address"]: D(row["value"]) for row in csv.DictReader(file)}
    assert round(result["stock.beta"], 6) == expected.pop("stock.beta")
    assert {address: cents(result[address]) for address in expected} == expected
    assert result.is_blank(result.edition.address("preferred.6"))


def test_frames_and_lists_give_what_the_files_give():
    pandas = pytest.importorskip("pandas")
    files = calculate(holdings=CASE / "holdings.csv", loans=CASE / "loans.csv")
    book = pandas.read_csv(CASE / "holdings.csv").rename(columns={"value": "Ours"})
    loans = pandas.read_csv(CASE / "loans.csv").to_dict("records")
    records = {"holdings": [book[:150], book[150:]], "loans": loans}
    frames = rbcspec.evaluate({}, "life-2026", records=records, fields={"holdings.value": "Ours"})
    assert frames.inputs == files.inputs
    table = frames.records["loans"].to_pandas()
    assert list(table.columns) == list(frames.records["loans"].kind.fields)
    assert table.loc[0, ["coverage", "loan_to_value", "category"]].tolist() == [0.83, 0.82, "CM3"]


def test_a_real_book_of_bonds():
    result = calculate(holdings=real("american-equity-2025-bonds.csv"))
    cells = ("bonds.exempt", "agency_bonds", "WS002:21:1", "bond_issuers", "LR031:22", "LR031:38")
    figures = "90278665 177352862 2875800829 2327 575914434.78 35043603.02"
    assert [cents(result[cell]) for cell in cells] == list(map(D, figures.split()))
    assert result.records["holdings"].placed == 43_049_162_735


def test_real_loans_through_their_own_headings():
    headings = {
        "value": "reportPeriodEndActualBalanceAmount",
        "rate": "reportPeriodInterestRatePercentage",
        "kind": "propertyTypeCode",
        "property_value": "valuationSecuritizationAmount",
        "noi": "netOperatingIncomeSecuritizationAmount",
    }
    path = real("commercial-loans.csv")
    result = edition("life-2026").evaluate({}, records={"loans": path}, fields={"loans": headings})
    loans = result.records["loans"]
    with path.open(encoding="utf-8") as file:
        for row, coverage in zip(csv.DictReader(file), loans["coverage"], strict=True):
            debt, rate, noi = (float(row[headings[name]]) for name in ("value", "rate", "noi"))
            service = debt * rate / (1 - (1 + rate / 12) ** -300)
            assert 0 <= noi / service - float(coverage) < 0.01
    assert len(loans) == 97 and None not in loans["category"]


def test_a_clo_is_a_bond_before_2026():
    rows = [bond(kind="clo", issuer="A")]
    before, after = (calculate(name, holdings=rows) for name in ("life-2025-extended", "life-2026"))
    assert (before["bonds.2b"], before["bond_issuers"]) == (100, 1)
    assert (after["bonds.2b"], after["bond_issuers"], after["clo.2b"]) == (0, 0, 100)


def test_issuers_from_identifiers():
    cusips = [
        "037833-10-0",
        "US0378331005",
        "37833100",
        "000000000",
        None,
        "3.45E+71",
        "XS0123456789",
    ]
    result = calculate(holdings=[bond(cusip=cusip) for cusip in cusips])
    assert result.records["holdings"]["issuer"] == ["037833"] * 3 + [None] * 4
    assert result["bond_issuers"] == 1
    assert any("count of issuers" in text and "400 in all" in text for text in result.warnings)


def test_ratings_stand_in_for_a_designation():
    ratings = [
        ("AAA", "NR", None),
        ("A- *-", "Baa3", "#N/A N/A"),
        ("B", "Aa1", "BB+"),
        ("CC", "WR", None),
    ]
    rows = [bond(designation=None, sp=s, moodys=m, fitch=f) for s, m, f in ratings]
    assert calculate(holdings=rows).records["holdings"]["category"] == ["1.A", "2.C", "3.A", "6"]


def test_bad_rows_of_every_kind_come_together():
    with pytest.raises(rbcspec.InputError) as raised:
        calculate(
            holdings=[
                bond(),
                bond(designation="2"),
                bond(designation=None),
                bond(designation="7.Z"),
            ],
            loans=[{"value": 5, "rate": 6.5}, {"value": 5, "kind": "farm"}],
            affiliates=[{"kind": "alien", "value": 1}, {"kind": "life", "value": 1}],
        )
    said = str(raised.value)
    for text in (
        "holdings, row 2: a bond at NAIC 2 needs the letter",
        "holdings, row 3: a holding of kind bond needs a designation or a rating",
        "holdings, row 4: designation",
        "For a percentage, write 6.5%",
        "loans, row 2: property_value: this is blank, and loan_to_value needs it",
        "affiliates, row 1: an alien insurer needs its charge",
        "affiliates, row 2: rbc: this is blank",
    ):
        assert text in said


@pytest.mark.parametrize("path", ["../holdings.csv", str(CASE / "holdings.csv"), "link.csv"])
def test_a_filing_names_no_file_outside_its_folder(tmp_path, path):
    shutil.copy(CASE / "holdings.csv", tmp_path)
    (folder := tmp_path / "filing").mkdir()
    if path == "link.csv":
        try:
            (folder / path).symlink_to(tmp_path / "holdings.csv")
        except OSError:
            pytest.skip("links cannot be made here")
    (folder / "f.csv").write_text(f"address,value\nedition,life-2026\nholdings,{path}\n")
    with pytest.raises(rbcspec.InputError, match="must be in the filing's folder"):
        rbcspec.evaluate(folder / "f.csv")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("f.csv", "page,line,column,value\nedition,,,life-2026\ncessions,,,data\\c.csv\n"),
        ("f.toml", 'edition = "life-2026"\ncessions = "data/c.csv"\n'),
        ("f.json", '{"edition": "life-2026", "cessions": "data/c.csv"}'),
    ],
)
def test_a_filing_of_any_format_names_its_records(tmp_path, name, text):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "c.csv").write_text("required,held\n10,7\n")
    (tmp_path / name).write_text(text)
    assert rbcspec.evaluate(tmp_path / name)["cession_shortfall"] == 3
    other = rbcspec.evaluate(tmp_path / name, records={"cessions": [{"required": 9, "held": 1}]})
    assert other["cession_shortfall"] == 8 and "were not read" in other.warnings[0]


@pytest.mark.parametrize(("sheet", "rows"), [("Cessions", []), ("AG 48", [["cessions", "AG 48"]])])
def test_a_workbook_holds_records_on_a_sheet(tmp_path, sheet, rows):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [["address", "value"], ["edition", "life-2026"], *rows]:
        book.active.append(row)
    for name, table in ((sheet, [["required", "held"], [10, 7]]), ("Loans", [["Ask Jo"]])):
        for row in table:
            (book[name] if name in book else book.create_sheet(name)).append(row)
    book.save(tmp_path / "f.xlsx")
    result = rbcspec.evaluate(tmp_path / "f.xlsx")
    assert result["cession_shortfall"] == 3
    assert [text for text in result.warnings if "sheet" in text] == [result.warnings[0]]
    assert "'Loans' was not read" in result.warnings[0]


def test_a_filings_scale_is_not_that_of_its_records():
    records = {"cessions": [{"required": 10, "held": 7}]}
    result = edition("life-2026").evaluate({"scale": "thousands"}, records=records)
    assert result["cession_shortfall"] == 3 and "in dollars" in result.warnings[0]


def test_an_unknown_kind():
    with pytest.raises(rbcspec.InputError, match="Did you mean holdings"):
        calculate(holding=[bond()])
    with pytest.raises(rbcspec.InputError, match="Did you mean loans"):
        edition("life-2026").evaluate({"loan": "loans.csv"})
    with pytest.raises(rbcspec.InputError, match="no records"):
        calculate("life-2022", holdings=[bond()])


def test_a_note_names_the_unconfirmed_grids_that_rows_needed():
    def notes(kind):
        loan = {"kind": kind, "value": 50, "rate": "5%", "noi": 9, "property_value": 100}
        return " ".join(calculate(loans=[loan]).filled.notes)

    assert "unconfirmed factors or grids: hotel_mortgages." in notes("hotel")
    assert "unconfirmed" not in notes("office")


def test_one_issuer_however_it_is_typed():
    names = ["Soci\u00e9t\u00e9 A", "SOCIE\u0301TE\u0301 A", " soci\u00e9t\u00e9  a"]
    assert calculate(holdings=[bond(issuer=name) for name in names])["bond_issuers"] == 1
