"""What people do in spreadsheets. faults/ has one small file of each kind, all for life-2022."""

import shutil
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from openpyxl.comments import Comment

import rbcspec
from rbcspec import InputError, ReadOptions

pytestmark = pytest.mark.slow

FAULTS = Path(__file__).parent / "faults"
HEADER = ["page", "line", "column", "value"]
COHORT = ["id", "business", "product", "basis", "in_force", "reserves"]
TERM = ["individual", "term", "direct"]
PLAIN = {"LR025:1:1": 30_000_000_000, "LR033:1:1": 150_000_000}
EDITION = ("--edition", "life-2022")


def evaluate(path, **options):
    return rbcspec.evaluate(path, "life-2022", options=ReadOptions(**options))


def percent(result):
    return f"{result['ratio']:.3%}"


@pytest.fixture(scope="module")
def folder(tmp_path_factory, save_workbook):
    """The workbooks of faults/, and a second form of each kind."""
    folder = Path(shutil.copytree(FAULTS, tmp_path_factory.mktemp("habits") / "all"))

    def save(name, rows, *merges, sheet="Data"):
        save_workbook(folder / f"{name}.xlsx", {sheet: rows}, {sheet: merges})

    save("merged-value", [HEADER, ["LR025", 1, 1, 500], ["LR025", 2, 1]], "D2:D3")
    save("merged-amount", [COHORT, ["A", *TERM, 9e9, 0], ["B", *TERM, None, 0]], "E2:E3")
    two_rows = [["page", "line", "Year end"], [None, None, "value"], ["LR025", 1, 7]]
    save("merged-header", two_rows, "A1:A2", "B1:B2")
    save("merged-across", [["id", "LR025:1:1", "LR033:1:1"], ["A", 5e9]], "B2:C2")
    tall = [[*HEADER, "note"], ["Life"], ["LR025", 1, 1, 3e10, "In force,"], [*[None] * 4, "net"]]
    save("merged-tall", [*tall, ["LR033", 1, 1, 1.5e8]], "A2:D2", *(f"{c}3:{c}4" for c in "ABCD"))
    save("percent-filing", [HEADER, ["LR033", 1, 1, (0.21, "0%")], ["LR033", 2, 1, (3, '0"%"')]])
    save("percent-ratio", [HEADER, ["LR033", 1, 1, (0, "0%")], ["LR034", 7, 1, (7.25, "0.0%")]])
    save("hours", [[*HEADER, "time"], ["LR025", 1, 1, 7, (2.5e9, "[h]:mm")]])
    save("hours-read", [HEADER, ["LR025", 1, 1, (2.5e9, "[h]:mm")]])
    save("named-sheet", [HEADER, ["LR025", 1, 1, 7]], sheet="Inputs $000")
    save("long-text", [[*HEADER, "note"], *(["LR025", 1, 1, 7, c * 9_000] for c in "aé€b")])
    book = openpyxl.load_workbook(folder / "percent-ratio.xlsx")
    book.active["D1"].comment = Comment("All in thousands", "")
    book.save(folder / "commented.xlsx")
    return folder


@pytest.fixture(scope="module", params=["xlsx", "xls", "ods"])
def saved(request, folder, resave):
    if request.param != "xlsx":
        resave(request.param, *folder.glob("*.xlsx"))
    return lambda name: folder / f"{name}.{request.param}"


def test_a_merged_cell_holds_for_each_row(rbc, saved):
    stress = rbc("batch", saved("merged-batch")).out.splitlines()[2].split(",")
    assert (f"{float(stress[4]):.1%}", stress[5]) == ("180.9%", "Company Action Level")
    assert round(rbcspec.classify(saved("merged-classify"), "life-2022").result["acl"]) == 2_593_669
    assert evaluate(saved("merged-page")).entries.inputs == PLAIN | {"LR025:4:1": 500_000_000}
    assert evaluate(saved("merged-tall")).entries.inputs == PLAIN
    assert evaluate(saved("merged-header"))["LR025:1:1"] == 7


@pytest.mark.parametrize(
    ("command", "name", "code", "said"),
    [
        ("evaluate", "merged-value", 2, "D2:D3 are merged"),
        ("classify", "merged-amount", 2, "E2:E3 are merged"),
        ("batch", "merged-across", 1, "B2:C2 are merged"),
        ("classify", "percent-margin", 2, "H2: margin: this is an amount in dollars, not a"),
        ("evaluate", "percent-filing", 2, "D2: LR033:1:1: this is an amount in dollars, not a"),
        ("evaluate", "percent-filing", 2, "D3: LR033:2:1: this is an amount in dollars, not a"),
        ("evaluate", "hours-read", 2, "D2: value: the cell holds the date or time"),
    ],
)
def test_refusals(rbc, saved, command, name, code, said):
    run = rbc(command, saved(name), *EDITION)
    assert (run.code, said in run.err) == (code, True), run.err


def test_ordinary_workbooks_are_read(saved):
    assert percent(evaluate(saved("printed-blank"))) == "724.690%"
    assert percent(evaluate(saved("section-heading"))) == "724.690%"
    assert evaluate(saved("text-amount"))["LR033:2:1"] == 750_000
    assert evaluate(saved("hours"))["LR025:1:1"] == evaluate(saved("long-text"))["LR025:1:1"] == 7
    assert evaluate(saved("percent-ratio")).entries.filed == {"LR034:7:1": Decimal("7.25")}


def test_a_formula_that_was_never_calculated(saved):
    """LibreOffice may calculate it on opening, or keep the zero."""
    result = evaluate(saved("uncalculated-formula"))
    named = any("never have been calculated: cell D5" in each for each in result.warnings)
    assert (result["LR031:21:1"], named) in ((0, True), (40_000_000, False))


def test_a_placeholder_among_calculated_formulas(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "f.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["address", *PLAIN])
        sheet.write(0, 1, "value")
        sheet.write_formula(1, 1, "=F1", None, 5)
        sheet.write_formula(2, 1, "=F2")
    (note,) = evaluate(tmp_path / "f.xlsx").filing.notes
    assert "calculated: cell B3." in note


@pytest.mark.parametrize("name", ["named-sheet", "commented"])
def test_a_sign_of_scale_outside_the_cells(saved, name):
    assert "--scale" in evaluate(saved(name)).filing.notes[0]


def test_headings_and_text_amounts_in_other_forms(tmp_path, save_workbook):
    path = tmp_path / "f.csv"
    path.write_text("address,value\nLR025 Life Insurance\nLR025:1:1,5\nCapital,\nLR033:1:1,7\n")
    assert evaluate(path).entries.inputs == {"LR025:1:1": 5, "LR033:1:1": 7}
    path = save_workbook(tmp_path / "f.xlsx", {"A": [HEADER, ["LR033", 1, 1, "750.000"]]})
    with pytest.raises(InputError, match="--decimal"):
        evaluate(path)


def test_a_typed_percentage_is_a_bad_row(rbc, tmp_path):
    run = rbc("batch", FAULTS / "percent-batch.csv")
    assert (run.code, "row 2: LR033:1:1: this is an amount in dollars" in run.err) == (1, True)
    (tmp_path / "c.csv").write_text(",".join(COHORT) + "\nA,individual,term,direct,900,4%\n")
    with pytest.raises(InputError, match="reserves: this is an amount in dollars"):
        rbcspec.classify(tmp_path / "c.csv", "life-2022")


def test_two_columns_that_could_be_the_amount(tmp_path):
    with pytest.raises(InputError, match="either 'value' or 'amount'"):
        evaluate(FAULTS / "value-and-amount.csv")
    path = tmp_path / "f.json"
    path.write_text('[{"address": "LR025:1:1", "value": 1, "Amount": 2}]')
    with pytest.raises(InputError, match="either 'value' or 'amount'"):
        evaluate(path)
    for same in ("500", "500.0", "5e2", '"$500.00"'):
        path.write_text(f'[{{"address": "LR025:1:1", "value": 500, "Amount": {same}}}]')
        assert evaluate(path)["LR025:1:1"] == 500
    path = tmp_path / "f.csv"
    path.write_text("address;value;amount;note;Prior year\nLR025:1:1;5000;;x;4000\n")
    (note,) = evaluate(path).filing.notes
    assert note.endswith("were not read: 'Prior year'.")


def test_a_row_of_totals(rbc):
    run = rbc("classify", FAULTS / "total-row-classify.csv", *EDITION)
    assert "warning: A row looks like a total of others (row 4)" in run.err


@pytest.mark.parametrize(
    ("label", "amount", "is_total"),
    [
        ("GRAND TOTAL:", 1, True),
        ("Term subtotal", 1, True),
        ("Total Life", 6000, True),
        ("All", 6000, True),
        ("", 6000, True),
        ("Total Life", 5000, False),
        ("Allstate", 6000, False),
        ("C", 6000, False),
    ],
)
def test_what_makes_a_row_a_total(rbc, tmp_path, label, amount, is_total):
    rows = [("A", 4000), ("B", 2000), (label, amount)]
    for command, header, middle in (
        ("batch", "company,LR025:1:1", ""),
        ("classify", "id,business,product,basis,nar", "individual,term,direct,"),
    ):
        path = tmp_path / f"{command}.csv"
        path.write_text("\n".join([header, *(f"{name},{middle}{n}" for name, n in rows)]))
        run = rbc(command, path, *EDITION)
        assert (run.code, "a total of others (row 4)" in run.err) == (0, is_total)


@pytest.mark.parametrize(
    ("rows", "row"),
    [
        ("All,60\nA,40\nB,20", 2),
        ("A,40\nB,20\nTtl,60", 4),
        ("A,40\nB,20\nConsolidated,60", 4),
        ("All,61\nA,40\nB,20", 0),
    ],
)
def test_a_total_on_top_or_by_another_name(rbc, tmp_path, rows, row):
    (file := tmp_path / "t.csv").write_text(f"company,LR025:1:1\n{rows}\n")
    said = rbc("batch", file, "-e", "life-2022").err
    assert (f"total of others (row {row})" in said) if row else ("total of others" not in said)
