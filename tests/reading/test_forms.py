"""Filings laid out like the printed form."""

import csv
from decimal import Decimal

import pytest
from support import CASES, EXAMPLES, cents, edition, read_case

import rbcspec
from rbcspec import InputError

TITLE = ["Edition", "life-2022"]
PLAIN = {"LR025:1:1": 30_000_000_000, "LR033:1:1": 150_000_000}


def page_rows(result, code):
    """As software prints it: whole dollars, with captions, sources and factors."""
    page, cells = result.edition.book.pages[code], result.edition.graph.cells
    first, *later = page.columns
    yield [f"{code} {page.title}"]
    yield [None, None, None, f"({first})", None, *(f"({n})" for n in later)]
    yield [None, None, "Source", page.columns[first], "Factor", *(page.columns[n] for n in later)]
    for line in result.edition.book.numbered[code].values():
        shown = []
        for address in (f"{line.address}:{column}" for column in page.columns):
            value = result[address] if address in cells else "XXX"
            if address in cells and result.is_blank(address):
                value = None
            elif isinstance(value, Decimal):
                value = round(value) if cells[address].unit != "rate" else (float(value), "0.0%")
            shown.append(value)
        yield [f"({line.number})", line.caption, "LR005 Line (3)", shown[0], 0.004, *shown[1:]]


@pytest.fixture(scope="module")
def whole():
    result = rbcspec.evaluate(EXAMPLES / "statement-2026.csv")
    pages = {code: list(page_rows(result, code)) for code in result.edition.book.pages}
    return result, {"Cover": [["Edition: life-2026"], ["Company", "Example"]], **pages}


@pytest.mark.slow
def test_a_whole_report_reconciles(rbc, whole, tmp_path, save_workbook):
    clean, sheets = whole
    path = save_workbook(tmp_path / "f.xlsx", sheets)
    result = rbcspec.evaluate(path)
    assert (result.company, cents(result["acl"])) == ("Example", cents(clean["acl"]))
    assert len(result.reconcile()) > 300
    run = rbc("reconcile", path)
    assert run.code == 0, run.out
    assert "LR025 from the sheet 'LR025', rows 4 to" in run.err
    assert "Not read on the sheet 'LR025': the numbers in column E 'Factor'" in run.err
    assert "No amounts were read from these sheets: 'Cover'" in run.err


@pytest.mark.slow
def test_a_wrong_total_is_a_difference_and_not_an_entry(whole, tmp_path, save_workbook):
    clean, sheets = whole
    rows = [[*r[:3], 1] if r[0] == "(22)" else r for r in sheets["LR031"]]
    assert clean.edition.graph.cells["LR031:22:1"].is_total
    result = rbcspec.evaluate(save_workbook(tmp_path / "f.xlsx", sheets | {"LR031": rows}))
    assert [each.address for each in result.reconcile() if not each.agrees] == ["LR031:22:1"]
    assert cents(result["acl"]) == cents(clean["acl"])


def test_a_total_stands_without_the_pages_of_its_detail(whole, tmp_path, save_workbook):
    clean, sheets = whole
    printed = {name: rows for name, rows in sheets.items() if not name.startswith("WS")}
    result = rbcspec.evaluate(save_workbook(tmp_path / "f.xlsx", printed))
    assert abs(result["acl"] - clean["acl"]) < 5


def test_blocks_in_a_text_file(tmp_path):
    clean = edition("life-2022").evaluate(read_case("life-2022.csv"))
    rows = [row for code in clean.edition.book.pages for row in page_rows(clean, code)]
    with (tmp_path / "f.csv").open("w", newline="", encoding="utf-8") as file:
        plain = ([v[0] if isinstance(v, tuple) else v for v in row] for row in rows)
        csv.writer(file, delimiter=";").writerows([TITLE, *plain])
    result = rbcspec.evaluate(tmp_path / "f.csv")
    for address, expected in read_case(CASES / "life-2022.expected.csv").items():
        assert abs(result[address] - expected) < Decimal("0.01")


LAYOUTS = {
    "titles alone": [
        ["Life Insurance", None, "LR025"],
        [None, None, "Statement", None, "RBC"],
        ["Line", None, "Value", "Factor", "Requirement"],
        [1, "In force", 3e10, 0.5],
        ["Capital (LR033)"],
        ["Line", "Description", "Amount"],
        [1, "Surplus", "$150,000,000"],
    ],
    "brackets made negative": [
        ["LR025"],
        [None, None, -1, -2],
        [-1, "In force", 3e10],
        ["LR033"],
        [None, None, None, -1],
        [-1, "Surplus", "Page 3, LR031", 1.5e8],
    ],
    "one header for all": [
        ["Caption", "Line no.", "Column 1", "Column 2"],
        ["LR025 Life Insurance"],
        ["In force", "1.", 3e10],
        ["† See LR031"],
        ["LR033 Total Adjusted Capital"],
        ["Surplus", "1.", 1.5e8],
    ],
    "line numbers on the right": [
        ["(2)", "(1)"],
        ["RBC Requirement", "Statement Value", "Line", "Page"],
        [None, 3e10, 1, "LR025"],
        [None, 1.5e8, 1, "LR033"],
    ],
    "a column of pages": [
        ["Page", "Line", "(1)", None, "(2)"],
        ["LR025", 1, "$", 3e10],
        ["LR033", 1, 1.5e8],
    ],
    "a later title over the amounts": [
        ["LR025"],
        ["Line", "Caption", "(1)"],
        [1, "In force", 3e10],
        [None, "LR033", "Total Adjusted Capital"],
        [1, "Surplus", 1.5e8],
    ],
    "numbers with the captions": [
        ["Page LR025"],
        [None, "Statement Value (1)"],
        ["(1) In force", 3e10],
        ["Page LR033"],
        [None, "(1)\nStatement Value"],
        ["(1) Surplus", 1.5e8],
    ],
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(tmp_path, save_workbook, name):
    path = save_workbook(tmp_path / "f.xlsx", {"RBC": [TITLE, *LAYOUTS[name]]})
    assert rbcspec.evaluate(path).entries.inputs == PLAIN


def test_what_the_edition_lacks_is_named(tmp_path, save_workbook):
    head = ["Line", "Caption", "(1)", "(3)", "Prior year"]
    sheets = {
        "LR025": [
            TITLE,
            ["Fraternal", "yes"],
            head,
            [1, "a", 5, 6, 7],
            [99, "b", 8],
            [None, "Total", 9],
        ],
        "LR027": [head, [35], [None, "LR005 Stock"], [36, "Carried over", None, 70]],
        "LR005": [head, [1, "Not in the spec", 4]],
    }
    result = rbcspec.evaluate(save_workbook(tmp_path / "f.xlsx", sheets))
    assert result.entries.inputs == {"LR025:1:1": 5, "LR031:50:1": 70}
    assert result.entries.kinds == {"fraternal"}
    for unread in ("LR025:1:3", "LR025:99", "LR025 under 'Prior year'", ": LR005", "number: C6"):
        assert any(unread in note and "Not read" in note for note in result.warnings), unread


HEAD = ["Line", "Caption", "(1)"]


@pytest.mark.parametrize(
    ("name", "rows", "merges", "cause"),
    [
        ("LR025", [HEAD, [1, "a", 5], [2, "b"]], ["C2:C3"], "C2:C3 are merged"),
        ("LR025", [HEAD, [1, "a", "tbc"], [2, "b", 5]], [], "C2: LR025:1:1: 'tbc' is not a number"),
        ("LR025", [HEAD, [1, "a", "=5+5"]], [], "C2: LR025:1:1: the formula has no saved value"),
        ("LR025", [HEAD, [1, "a", (0.2, "0%")]], [], "not a percentage"),
        ("LR025", [HEAD, [1, "a"], [None, "b", 5], [2, "c", 1]], [], "C3: this amount has no line"),
        ("LR025", [["LR033 Capital"], HEAD, [1, "a", 5]], [], "name says LR025, but its title"),
        ("LR025", [[*HEAD, "(1)"], [1, "a", 5, 6]], [], "two columns have the same number"),
        ("LR025", [["Line", "(1) RBC Requirement"], [1, 5]], [], r"the title of column \(2\)"),
        ("LR025", [["Line", "2022 figures"], [1, 5]], [], "no amount is in a cell"),
        ("LR025", [[*HEAD, "Line"], [1, "a", 5, 6]], [], "side by side"),
        ("lr 025", [[1, "a", 5]], [], "page LR025, but no amount is under a column's heading"),
        ("All", [HEAD, [1, "a", 5], ["LR025"], HEAD, [1, "b", 6], ["LR033"]], [], "on no page"),
    ],
)
def test_refusals(tmp_path, save_workbook, name, rows, merges, cause):
    path = save_workbook(tmp_path / "f.xlsx", {name: rows}, {name: merges})
    with pytest.raises(InputError, match=cause):
        rbcspec.evaluate(path, "life-2022")


def test_an_unquoted_amount_in_a_text_form(tmp_path):
    (tmp_path / "f.csv").write_text("LR025\nLine,Caption,(1),(2)\n1,In force,30,000\n")
    with pytest.raises(InputError, match="row 3: an amount seems to have spilled"):
        rbcspec.evaluate(tmp_path / "f.csv", "life-2022")


UNTITLED = ["Line", None, "(1)"]


@pytest.mark.parametrize("name", ["LR025 A", "LR025_A", "LR025 - A", "LR025 A Longevity"])
def test_a_page_code_with_its_letter_apart(tmp_path, save_workbook, name):
    path = save_workbook(tmp_path / "f.xlsx", {name: [TITLE, UNTITLED, ["(2)", "Reserves", 3000]]})
    assert rbcspec.evaluate(path).entries.inputs == {"LR025-A:2:1": 3000}


@pytest.mark.parametrize(
    ("heads", "lines"),
    [([None, None], ["(1)", "(4)"]), (["Row", "RBC Line"], [1, 4]), (["No.", "Line"], [1, 4])],
)
def test_a_count_of_the_rows_is_not_the_line_numbers(tmp_path, save_workbook, heads, lines):
    rows = [
        TITLE,
        [*heads, None, "(1)"],
        [1, lines[0], "In force", 6000],
        [2, lines[1], "Reserves", 1000],
    ]
    path = save_workbook(tmp_path / "f.xlsx", {"LR025": rows})
    assert rbcspec.evaluate(path).entries.inputs == {"LR025:1:1": 6000, "LR025:4:1": 1000}


def test_a_further_block_with_no_code(tmp_path, save_workbook):
    def read(line):
        rows = [
            TITLE,
            ["LR025"],
            UNTITLED,
            ["(2)", "In force", 6000],
            ["Capital"],
            UNTITLED,
            [line, "AVR", 5],
        ]
        return rbcspec.evaluate(save_workbook(tmp_path / "f.xlsx", {"All": rows}))

    assert any("has no code, so it was read as more of LR025" in w for w in read("(4)").warnings)
    with pytest.raises(InputError, match="start again"):
        read("(1)")
