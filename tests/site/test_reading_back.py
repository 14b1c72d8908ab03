"""The workbook blank as a filing."""

import datetime
import io
import shutil
import subprocess
from decimal import Decimal
from functools import cache

import openpyxl
import pytest

import rbcspec
from rbcspec.site import render_blank
from rbcspec.site.blanks.contents import Blank
from rbcspec.site.blanks.workbook.plan import Plan

pytestmark = pytest.mark.slow

INPUTS = {"LR025:1:1": 10**9, "LR025:4:1": 0, "LR033:1:1": Decimal("5000000.25")}


def remarks(result):
    """The warnings that come from reading, and not from the spec's cross-checks."""
    return [text for text in result.warnings if text not in result.failed_checks.values()]


@cache
def exported(life):
    return render_blank(life.evaluate({"company": "Łódź Life", **INPUTS}), "xlsx")


@pytest.fixture
def edited(life, tmp_path):
    """Change cells as a script would. With `values`, every formula gives way to its saved value."""

    def edit(change, values=True, source=None, **options):
        content = render_blank(source, "xlsx") if source else exported(life)
        book = openpyxl.load_workbook(io.BytesIO(content), data_only=values)
        if callable(change):
            change(book)
        for reference, value in {} if callable(change) else change.items():
            sheet, cell = reference.split("!")
            book[sheet][cell] = value
        book.save(tmp_path / "edited.xlsx")
        evaluate = source.edition.evaluate if source else rbcspec.evaluate
        return evaluate(tmp_path / "edited.xlsx", options=rbcspec.ReadOptions(**options))

    return edit


def test_every_edition_reads_back(formula, filled, download, tmp_path):
    edition, path = formula, tmp_path / "filing.xlsx"
    for before, content in ((edition.evaluate({}), download(edition, "xlsx")), filled(edition)[1:]):
        path.write_bytes(content)
        after = edition.evaluate(path)
        assert (after.company, after.code) == (before.company, before.code)
        assert after.entries.inputs == before.entries.inputs
        assert remarks(after) == []
        assert after.failed_checks == before.failed_checks
        totals = before.entries.inputs.keys() & edition.graph.order
        assert len(after.reconcile()) >= len(edition.graph.order) - len(totals) - 2


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("#REF!", "spreadsheet error #REF!"),
        ("=1+1", "no saved value"),
        ("see note", "is not a number"),
        (True, "is not a number"),
        (datetime.date(2022, 1, 2), "date"),
        ("1,234", "--decimal"),
    ],
)
def test_a_bad_entry_names_its_sheet_and_cell(edited, value, cause):
    with pytest.raises(rbcspec.InputError) as raised:
        edited({"LR025!D7": value, "LR025!D8": "#VALUE!"})
    (problem,) = raised.value.problems
    assert problem.place.part == "sheet 'LR025', cell D7"
    assert cause in problem.message


def test_an_error_in_a_calculated_cell_names_it(edited):
    with pytest.raises(rbcspec.InputError, match=r"sheet 'LR025', cell D8: LR025:3:1: .*#REF!"):
        edited({"LR025!D8": "#REF!"})


def test_amounts_typed_as_text_are_read(edited):
    assert edited({"LR025!D7": "($1,234.50)"})["LR025:2:1"] == Decimal("-1234.50")
    assert edited({"LR025!D7": "1,234"}, decimal="comma")["LR025:2:1"] == Decimal("1.234")


def test_a_dash_is_zero_and_the_errors_that_follow_are_laid_at_its_cell(edited, odd):
    result = edited({"LR025!D7": "-", "LR025!D8": "#VALUE!", "LR031!D90": "#VALUE!"})
    assert result.entries.inputs == INPUTS | {"LR025:2:1": 0}
    assert (
        "2 calculated cells could not be compared: '-' in sheet 'LR025', cell D7"
        in remarks(result)[0]
    )
    with pytest.raises(rbcspec.InputError, match=r"cell D8: .*#REF!"):
        edited({"LR025!D7": "-", "LR025!D8": "#REF!"})
    result = edited({"ZZ001!D9": "y", "ZZ001!D15": "#N/A"}, source=odd.evaluate({}))
    assert result["ZZ001:4:1"] is True
    assert "'y' in sheet 'ZZ001', cell D9" in remarks(result)[0]


@pytest.mark.parametrize("values", [True, False])
@pytest.mark.parametrize(
    ("change", "total", "remark"),
    [
        ({}, 100, None),
        ({"ZZ001!G23": 0}, 0, None),
        ({"ZZ001!F23": 7}, 7, "typed over its formula, and is taken as entered"),
        ({"ZZ001!F23": 7, "ZZ001!G23": 8}, 8, "shows '7', but '8' is entered beside it"),
        ({"ZZ001!D18": 2000}, 200, None),
    ],
)
def test_a_total_reads_back_as_entered_or_as_calculated(edited, odd, values, change, total, remark):
    source = odd.evaluate({"held.a": 1000, "ZZ001:23:1": "#N/A"})
    label = {"ZZ001!D28": None, "Summary!D11": None}  # A script would save these as errors.
    result = edited(change | label, values, source)
    assert result["ZZ001:18:2"] == total
    assert ("ZZ001:18:2" in result.entries.inputs) == (total < 100)
    said = [text for text in remarks(result) if "sheet 'ZZ001', cell F23" in text]
    assert [remark in text for text in said] == [True] * bool(remark)


def test_a_script_may_fill_in_the_inputs(edited):
    result = edited({"LR025!D7": 5, "Summary!B7": "yes"}, values=False)
    assert result.entries.inputs == INPUTS | {"LR025:2:1": 5}
    assert result.entries.kinds == {"fraternal"}
    assert "sheet 'LR025', cell D8, the formula has no saved value" in result.warnings[-1]


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"LR025!D8": 7}, "LR025:3:1 was filed as 7.00 but calculates to 1,000,000,000.00"),
        ({"LR025!D8": None}, "The formula for LR025:3:1 was cleared"),
        ({"LR025!F6": 7}, "not in a cell of the blank, so it was left out: sheet 'LR025', cell F6"),
        ({"Factors!C5": 0.123}, "to '0.123': sheet 'Factors', cell C5"),
        ({"Summary!A7": None}, "has lost its row for: fraternal"),
        (lambda book: book.copy_worksheet(book["LR025"]), "not 'LR025 Copy'"),
    ],
)
def test_other_changes_are_reported_and_never_used(edited, change, warning):
    result = edited(change)
    assert [warning in text for text in remarks(result)] == [True]
    assert result["LR025:19:2"] == 2_875_000


def test_rows_and_columns_may_be_inserted(edited):
    def insert(book):
        for sheet in (book["LR025"], book["Summary"], book["Factors"]):
            for merged in list(sheet.merged_cells.ranges):
                sheet.unmerge_cells(str(merged))
            sheet.insert_rows(7, 2)
            sheet.insert_cols(2)
            sheet.insert_cols(1)

    result = edited(insert)
    assert (result.entries.inputs, result.company, remarks(result)) == (INPUTS, "Łódź Life", [])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda book: book["LR025"].delete_rows(6), "LR025:1:1 is gone"),
        (lambda book: book["LR033"].delete_cols(4), "LR033:1:1 is gone"),
        (lambda book: book.remove(book["LR026"]), "lost its sheet 'LR026'"),
        (lambda book: book.remove(book["rbcspec"]), "lost its hidden sheet 'rbcspec'"),
        ({"LR025!A4": "Row"}, "LR025:1:1 is gone"),
        ({"Summary!B4": "life-2023"}, "the edition is given twice"),
        ({"Summary!B7": "maybe"}, "expected yes or no"),
        ({"rbcspec!B1": "2"}, "later version"),
    ],
)
def test_a_damaged_blank_is_refused(edited, change, message):
    with pytest.raises(rbcspec.InputError, match=message):
        edited(change)


def test_an_added_table_can_be_chosen(edited):
    def add(book):
        sheet = book.create_sheet("Mine")
        for row in (["address", "value"], ["edition", "life-2022"], ["LR025:1:1", 3]):
            sheet.append(row)

    assert edited(add, sheet="mine").entries.inputs == {"LR025:1:1": 3}


def test_a_what_if_reads_back_as_one(life, tmp_path):
    path = tmp_path / "filing.xlsx"
    path.write_bytes(render_blank(life.evaluate({}, overrides={"LR025:1:1": 5}), "xlsx"))
    assert "what-if, which overrode LR025:1:1" in rbcspec.evaluate(path).warnings[-1]


MACRO = """<?xml version="1.0" encoding="UTF-8"?>
<script:module xmlns:script="http://openoffice.org/2000/script" script:name="Module1"
  script:language="StarBasic"><![CDATA[
Sub Save(book, name, filter)
  Dim how(0) As New com.sun.star.beans.PropertyValue
  how(0).Name = "FilterName" : how(0).Value = filter
  book.storeToURL("{folder}/" & name, how())
End Sub
Sub Main
  Dim hidden(0) As New com.sun.star.beans.PropertyValue
  hidden(0).Name = "Hidden" : hidden(0).Value = True
  book = StarDesktop.loadComponentFromURL("{folder}/exported.xlsx", "_blank", 0, hidden())
  page = book.Sheets.getByName("LR025")
  page.getCellRangeByName("D6").Value = 2000000000.25
  page.getCellRangeByName("D7").Formula = "=3*4"
  page.getCellRangeByName("D9").Formula = ""
  page.Rows.insertByIndex(6, 1)
  book.Sheets.getByName("Summary").getCellRangeByName("B6").String = "00777"
  Save(book, "edited.xlsx", "Calc MS Excel 2007 XML")
  Save(book, "edited.ods", "calc8")
  Save(book, "edited.xls", "MS Excel 97")
  book.Sheets.getByName("Factors").getCellRangeByName("{factor}").Value = 0.25
  Save(book, "factor.xlsx", "Calc MS Excel 2007 XML")
  page.getCellRangeByName("D6").String = "see note"
  Save(book, "text.xlsx", "Calc MS Excel 2007 XML")
  page.Rows.removeByIndex(5, 1)
  Save(book, "deleted.xlsx", "Calc MS Excel 2007 XML")
  book.close(True)
  book = StarDesktop.loadComponentFromURL("{folder}/statement.xlsx", "_blank", 0, hidden())
  book.Sheets.getByName("LR031").getCellRangeByName("{entry}").Value = 1000000
  book.Sheets.getByName("LR031").getCellRangeByName("{total}").Value = 2000000
  book.Sheets.getByName("LR033").getCellRangeByName("D7").Value = 0
  book.calculateAll()
  Save(book, "statement.xls", "MS Excel 97")
  book.Sheets.getByName("LR033").getCellRangeByName("D7").String = "-"
  Save(book, "dash.ods", "calc8")
  book.close(True)
  book = StarDesktop.loadComponentFromURL("{folder}/statement.xls", "_blank", 0, hidden())
  book.Sheets.getByName("Factors").getCellRangeByName("{pair}").Value = -1
  book.calculateAll()
  Save(book, "again.xlsx", "Calc MS Excel 2007 XML")
  book.close(True)
End Sub
]]></script:module>"""


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice (soffice) is not on the PATH")
def test_export_edit_in_libreoffice_and_read_back(life, statement, tmp_path):
    matrix = rbcspec.load("life-2026 + academy-correlation")
    (tmp_path / "statement.xlsx").write_bytes(
        render_blank(matrix.evaluate(statement.entries.inputs), "xlsx")
    )
    plan = Plan(Blank(matrix))
    spots = {"entry": plan.entries["LR031:23:1"].name, "total": plan.spots["LR031:24:1"].name}
    spots["pair"] = plan.spots["risk_correlation.credit_equity"].name
    (tmp_path / "exported.xlsx").write_bytes(render_blank(life.evaluate(INPUTS), "xlsx"))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    office = [shutil.which("soffice"), profile, "--headless", "--norestore"]
    subprocess.run([*office, "--terminate_after_init"], capture_output=True, timeout=180)
    factor = f"C{5 + list(life.graph.factors).index('acl_share')}"
    module = tmp_path / "profile" / "user" / "basic" / "Standard" / "Module1.xba"
    module.write_text(MACRO.format(folder=tmp_path.as_uri(), factor=factor, **spots))
    subprocess.run([*office, "macro:///Standard.Module1.Main"], capture_output=True, timeout=180)

    expected = {
        "LR025:1:1": Decimal("2000000000.25"),
        "LR025:2:1": 12,
        "LR033:1:1": INPUTS["LR033:1:1"],
    }
    for name in ("edited.xlsx", "edited.ods", "edited.xls"):
        result = rbcspec.evaluate(tmp_path / name)
        assert (result.entries.inputs, result.code) == (expected, "00777"), name
        # LibreOffice's own results are the figures as filed, and none differs.
        assert len(result.reconcile()) == len(life.graph.order), name
        assert result.warnings == life.evaluate(expected).warnings, name
    changed = rbcspec.evaluate(tmp_path / "factor.xlsx")
    assert changed["acl"] == result["acl"]
    assert any(text.startswith("LR031:73:1 was filed as") for text in changed.warnings)
    assert any(text.startswith("The factor acl_share was changed") for text in changed.warnings)
    summary = openpyxl.load_workbook(tmp_path / "text.xlsx", data_only=True)["Summary"]
    assert {row[0]: row[3] for row in summary.values}["Authorized control level (ACL)"] == "#VALUE!"
    with pytest.raises(rbcspec.InputError, match="sheet 'LR025', cell D6: LR025:1:1: 'see note'"):
        rbcspec.evaluate(tmp_path / "text.xlsx")
    with pytest.raises(rbcspec.InputError, match="LR025:1:1 is gone"):
        rbcspec.evaluate(tmp_path / "deleted.xlsx")

    typed = {"LR031:23:1": 1_000_000, "LR031:24:1": 2_000_000, "LR033:2:1": 0}
    wanted = matrix.evaluate(statement.entries.inputs | typed)
    for name in ("statement.xls", "dash.ods"):
        result = rbcspec.evaluate(tmp_path / name)
        assert result.entries.inputs == wanted.entries.inputs, name
        assert "LR031:24:1 was typed over" in remarks(result)[0]
        assert ["'-' in" in text for text in remarks(result)[1:]] == [True] * ("dash" in name)
    # Every check still runs after a passage through xls. That on a matrix needs a full spreadsheet.
    checks = openpyxl.load_workbook(tmp_path / "again.xlsx", data_only=True)["Checks"]
    failed = {name for name, said, _ in list(checks.values)[4:] if said != "OK"}
    over = {"LR031:24:1 typed over", "factors", "risk_correlation"}
    assert failed == wanted.failed_checks.keys() | over
