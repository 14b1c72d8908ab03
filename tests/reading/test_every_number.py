"""Each number on a sheet is read, is known to be no input, or is named with its cell."""

from pathlib import Path

import pytest
from support import EXAMPLES, edition

import rbcspec
from rbcspec import InputError, ReadOptions
from rbcspec.reading.filings.formats import read_filing

FAULTS = Path(__file__).parent / "faults"
HEAD = ["Line", "Caption", None, "(1)", "Factor", "(2)"]
SURPLUS = ["(1)", "Capital and Surplus", "$", 900]


@pytest.fixture
def read(tmp_path, save_workbook):
    def read(*rows, **sheets):
        path = save_workbook(tmp_path / "f.xlsx", {"LR033": [HEAD, SURPLUS, *rows], **sheets})
        return rbcspec.evaluate(path, "life-2022")

    return read


def unread(result):
    return " ".join(warning for warning in result.warnings if warning.startswith("Not read"))


@pytest.mark.parametrize("name", ["form-stacked-lines", "form-sign-apart"])
def test_sheets_made_from_a_pdf(name):
    result = rbcspec.evaluate(FAULTS / f"{name}.xlsx")
    assert (f"{result['ratio']:.3%}", unread(result)) == ("578.777%", "")


def test_an_amount_in_a_caption():
    assert unread(rbcspec.evaluate(FAULTS / "form-amount-in-caption.xlsx")).endswith(": B5.")


@pytest.mark.parametrize("cells", [["$(", 40, ")"], ["(", "40)"], ["$", "(40", ")"]])
def test_brackets_in_cells_of_their_own(read, cells):
    result = read(["(5)", "Hedging", *cells])
    assert (result["LR033:5:1"], unread(result)) == (-40, "")


@pytest.mark.parametrize(
    ("row", "cell"),
    [
        (["(2)", "Reserve   $ 1,150,000"], "B3"),
        (["(2)", "Reserve 1150"], "B3"),
        (["(2)", "Reserve ..... 45"], "B3"),
        (["(2)", "1,150,000 Reserve", None, None, 1, 7], "B3"),
        (["(2) Reserve 1,150,000"], "A3"),
        (["(2)", "Reserve", 1150], "C3"),
        (["(2)", "Reserve", None, None, None, None, 1150], "G3"),
        (["(2)", "Reserve", None, None, 1150], "E3"),
        (["(2)\n(3)", "Reserve\nDividends", None, 1150], "D3"),
        (["(2) (3)", "Reserve Dividends", None, "1,150 800"], "D3"),
        (["(2)?", "Reserve", 1150], "C3"),
        (["(5)", "Hedging", "\u2212", 40], "C3"),
        (["(5)", "Hedging", "(", 40], "C3"),
        (["(5)", "Hedging", "-$", 40], "C3"),
        (["(5)", "Hedging  (", "$", 40], "B3"),
        (["(5)", "Hedging", "$", 40, "-"], "E3"),
    ],
)
def test_what_is_left_over_is_named(read, row, cell):
    assert cell in unread(read(row))


@pytest.mark.parametrize(
    "caption",
    ["Page 3 Column 1 Line 38", "LR005 Line (199)", "NAIC 1", "At December 31, 2022", "250% test"],
)
def test_numbers_that_are_no_amounts(read, caption):
    assert unread(read(["(2)", caption, "$", 5, None, "-"], ["(3)", caption])) == ""


def test_an_amount_or_a_sign_beside_a_plain_table(tmp_path):
    rows = ["address,caption,value", "surplus,a,5", 'LR033:2:1,"AVR $1,150",', "LR033:5:1,-,40"]
    (tmp_path / "f.csv").write_text("\n".join(rows))
    assert read_filing(tmp_path / "f.csv").notes[0].endswith(": B3, B4.")


def test_a_row_of_units_on_a_form(read):
    assert "--scale" in read([None, None, None, "000"]).warnings[0]


def test_a_scale_on_one_page_is_not_taken_for_all(read):
    with pytest.raises(InputError, match=r"'LR033', row 2: .* none is given for LR025"):
        rbcspec.evaluate(path := FAULTS / "form-scale-on-one-sheet.xlsx")
    assert rbcspec.evaluate(path, options=ReadOptions(scale="thousands"))["tac"] == 21_550_000
    scale, life = ["Scale: thousands"], [HEAD, ["(1)", "In force", None, 7]]
    with pytest.raises(InputError, match="none is given for LR033"):
        read(All=[["LR025"], scale, *life])
    for result in (read(Cover=[scale], LR025=life), read(scale, LR025=[scale, *life])):
        assert result.entries.inputs == {"LR033:1:1": 900_000, "LR025:1:1": 7_000}


def test_our_own_report_saved_by_a_spreadsheet():
    result = rbcspec.evaluate(FAULTS / "own-report-saved.xlsx", "life-2026")
    assert f"{result['ratio']:.3%}" == "425.618%"
    assert result["mortgages.cm1"] == 1_020_000_000


@pytest.mark.slow
def test_an_entered_total_in_our_own_report(rbc, tmp_path, resave):
    filing = (EXAMPLES / "statement-2026.csv").read_text("utf-8") + "LR031:22:1,123456789,\n"
    (tmp_path / "f.csv").write_text(filing, "utf-8")
    rbc("evaluate", tmp_path / "f.csv", "--format", "html", "-o", tmp_path / "f.html")
    # Under this name, LibreOffice opens it as a spreadsheet.
    resave("xlsx", (tmp_path / "f.html").rename(tmp_path / "f.xls"))
    before, after = (edition("life-2026").evaluate(tmp_path / name) for name in ("f.csv", "f.xlsx"))
    assert {cell: v for cell, v in after.entries.inputs.items() if v} == before.entries.inputs
