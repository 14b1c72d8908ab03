"""faults.xls and faults.ods were saved by LibreOffice from GOOD + FORMULAS and FAULTY."""

import datetime
import io
import random
import zipfile
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

from rbcspec.errors import InputError
from rbcspec.reading.filings.formats import read_filing
from rbcspec.reading.options import ReadOptions
from rbcspec.reading.sources import open_source
from rbcspec.reading.workbooks.cells import Workbook
from rbcspec.support import limits

HERE = Path(__file__).parent
HEADER = ["page", "line", "column", "value"]
GOOD = [
    ["Edition", "life-2022"],
    [],
    [*HEADER, "note"],
    ["LR025", -13, 1, 1.234, "#N/A"],
    ["LR025", 11.4, 1, "$1,234"],
    ["LR025", 1, 1, 1_000_000_000_000.25],
]
FORMULAS = [["LR025", 2, 1, "=2+3"], ["LR025", 3, 1, '=""'], ["fraternal", None, None, True]]
FAULTY = [HEADER, ["A", 1, 1, "=#REF!"], ["A", 2, 1, datetime.date(2022, 1, 2)], ["=1/0"]]
EXPECTED = [
    ("LR025:13:1", Decimal("1.234")),
    ("LR025:11.4:1", 1234),
    ("LR025:1:1", Decimal("1000000000000.25")),
]


def save(path, hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def pairs(path, sheet=None):
    return [(e.address, e.value) for e in read_filing(path, ReadOptions(sheet=sheet)).entries]


def test_xlsx_is_known_by_its_content(tmp_path):
    path = save(tmp_path / "f.csv", Cover=[["Acme"]], Empty=[], Inputs=GOOD)
    assert pairs(path) == EXPECTED
    filing = read_filing(path)
    assert filing.edition == "life-2022"
    assert filing.entries[0].place.part == "sheet 'Inputs', cell D4"


@pytest.mark.parametrize("name", ["faults.xls", "faults.ods"])
def test_other_formats(name):
    calculated = [("LR025:2:1", 5), ("LR025:3:1", None), ("fraternal", "TRUE")]
    assert pairs(HERE / name, "good") == EXPECTED + calculated
    with pytest.raises(InputError) as caught:
        pairs(HERE / name, "Faulty")
    causes = {"D2": "#REF!", "D3": "date", "A4": "#DIV/0!"}
    for problem, (cell, cause) in zip(caught.value.problems, causes.items(), strict=True):
        assert problem.place.part == f"sheet 'Faulty', cell {cell}"
        assert cause in problem.message


@pytest.mark.parametrize(("value", "cause"), [("#REF!", "#REF!"), ("=2+3", "no saved value")])
def test_xlsx_faults_name_sheet_and_cell(tmp_path, value, cause):
    path = save(tmp_path / "f.xlsx", Inputs=[[], [None, *HEADER], [None, "A", 1, 1, value]])
    with pytest.raises(InputError, match=f"sheet 'Inputs', cell E3: .*{cause}"):
        read_filing(path)


def test_a_placeholder_zero_is_not_a_saved_value(tmp_path):
    def write(*results):
        with xlsxwriter.Workbook(tmp_path / "f.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["address", "value"])
            for row, result in enumerate(results, 1):
                sheet.write(row, 0, f"A:{row}")
                sheet.write_formula(row, 1, "=C1", None, result)
        return tmp_path / "f.xlsx"

    assert pairs(write(5, 0)) == [("A:1", 5), ("A:2", 0)]
    with pytest.raises(InputError, match=r"cell B2: .*no saved value"):
        pairs(write(0))


def test_an_ods_formula_with_no_saved_value(tmp_path):
    saved = (
        b' office:value-type="float" office:value="5" calcext:value-type="float"><text:p>5</text:p>'
    )
    path = tmp_path / "f.ods"
    path.write_bytes(repack(HERE / "faults.ods", "content.xml", lambda b: b.replace(saved, b">")))
    with pytest.raises(InputError, match=r"cell D7: .*no saved value"):
        pairs(path, "Good")


def test_choosing_a_sheet(tmp_path):
    other = [HEADER, ["A", 1, 1, 7]]
    assert pairs(save(tmp_path / "f.xlsx", hidden=["Old"], New=GOOD, Old=other)) == EXPECTED
    path = save(tmp_path / "f.xlsx", New=GOOD, Old=other)
    with pytest.raises(InputError, match="--sheet"):
        pairs(path)
    assert pairs(path, "old") == [("A:1:1", 7)]
    with pytest.raises(InputError, match="no sheet 'Olde'"):
        pairs(path, "Olde")


def test_a_spill_that_a_spreadsheet_saved(tmp_path):
    with pytest.raises(InputError, match="spilled"):
        pairs(save(tmp_path / "f.xlsx", Inputs=[HEADER, ["A", 1, 1, 2, 500, 0]]))


def test_cells_by_position():
    sheet = Workbook(open_source(HERE / "faults.ods", limits.MAX_WORKBOOK_BYTES)).sheet("Good")
    assert (sheet.cell(4, 3), sheet.cell(99, 99)) == ("1.234", "")
    assert sheet.place(4, 27).part == "sheet 'Good', cell AB4"


@pytest.mark.slow
def test_limits(tmp_path, monkeypatch):
    path = tmp_path / "f.xlsx"
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write("XFD1048576", 1)
    with pytest.raises(InputError, match="reaches XFD1048576"):
        read_filing(path)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1_000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_filing(path)


def repack(path, part, change):
    packed = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return packed.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_damaged_workbooks_raise_only_our_errors(tmp_path, kind):
    rng = random.Random(1)

    def damage(content):
        start = rng.randrange(len(content))
        piece = rng.choice([b"9", b"0", b"A", b"<", b"\0", b"\xff", rng.randbytes(1)])
        return content[:start] + piece + content[start + 1 :]

    whole = save(tmp_path / "f.xlsx", Good=GOOD) if kind == "xlsx" else HERE / f"faults.{kind}"
    part = {"xlsx": "xl/worksheets/sheet1.xml", "ods": "content.xml"}.get(kind)
    path, refused = tmp_path / "damaged", 0
    for turn in range(150):
        inside = part and turn % 3
        path.write_bytes(repack(whole, part, damage) if inside else damage(whole.read_bytes()))
        try:
            pairs(path, "Good")
        except InputError:
            refused += 1
    assert refused
    path.write_bytes(whole.read_bytes()[:1500])
    with pytest.raises(InputError, match="damaged"):
        pairs(path)
