"""The workbook blank as a filing."""

import datetime
import io
import shutil
import subprocess
from decimal import Decimal

import openpyxl
import pytest

import rbcspec
from rbcspec.site import render_blank

INPUTS = {"LR025:1:1": 10**9, "LR025:4:1": 0, "LR033:1:1": Decimal("5000000.25")}


def remarks(result):
    """The warnings that come from reading, and not from the spec's cross-checks."""
    return [text for text in result.warnings if text not in result.failed_checks.values()]


@pytest.fixture
def edited(life, tmp_path):
    """Change cells as a script would. With `values`, every formula gives way to its saved value."""
    content = render_blank(life.evaluate({"company": "Łódź Life", **INPUTS}), "xlsx")

    def edit(change, values=True, **options):
        book = openpyxl.load_workbook(io.BytesIO(content), data_only=values)
        if callable(change):
            change(book)
        for reference, value in {} if callable(change) else change.items():
            sheet, cell = reference.split("!")
            book[sheet][cell] = value
        book.save(tmp_path / "edited.xlsx")
        return rbcspec.evaluate(tmp_path / "edited.xlsx", options=rbcspec.ReadOptions(**options))

    return edit


def test_every_edition_reads_back(edition, random_inputs, tmp_path):
    heading = {"company": "=Société", "code": "01234"}
    for given in ({}, random_inputs(edition, "back", 11) | heading):
        before = edition.evaluate(given)
        path = tmp_path / "filing.xlsx"
        path.write_bytes(render_blank(before if given else edition, "xlsx"))
        after = edition.evaluate(path)
        assert (after.company, after.code) == (before.company, before.code)
        assert after.entries.inputs == before.entries.inputs
        assert after.warnings == before.warnings
        assert len(after.reconcile()) >= len(edition.graph.order) - 2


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
End Sub
]]></script:module>"""


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice (soffice) is not on the PATH")
def test_export_edit_in_libreoffice_and_read_back(life, tmp_path):
    (tmp_path / "exported.xlsx").write_bytes(render_blank(life.evaluate(INPUTS), "xlsx"))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    office = [shutil.which("soffice"), profile, "--headless", "--norestore"]
    subprocess.run([*office, "--terminate_after_init"], capture_output=True, timeout=180)
    factor = f"C{5 + list(life.graph.factors).index('acl_share')}"
    module = tmp_path / "profile" / "user" / "basic" / "Standard" / "Module1.xba"
    module.write_text(MACRO.format(folder=tmp_path.as_uri(), factor=factor))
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
