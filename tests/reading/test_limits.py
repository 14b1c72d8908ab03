"""Small files that could take gigabytes or minutes, read under a cap on memory and on CPU time."""

import csv
import os
import subprocess
import sys
from zipfile import ZipFile

import pytest
import xlsxwriter
from support import ROOT

from rbcspec.errors import InputError
from rbcspec.language.library import LARGEST_SPEC_FILE
from rbcspec.reading.filings.formats import read_filing
from rbcspec.simulation.inputs.loading import LARGEST_FILE
from rbcspec.support import limits

pytestmark = pytest.mark.slow

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (700_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (15, 15))
from rbcspec.cli import main
main(sys.argv[1:])
"""


def capped(*arguments):
    if sys.platform != "linux":
        pytest.skip("the caps need Linux")
    command = [sys.executable, "-c", CAPPED, *arguments]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert run.returncode in (0, 1, 2), "it ran out of time"
    assert "Traceback" not in run.stderr
    return run.returncode, run.stdout + run.stderr


def evaluate(path):
    return capped("evaluate", path, "--edition", "life-2022", "--summary")


def test_many_sheets_with_one_far_cell(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "f.xlsx") as book:
        for _ in range(40):
            sheet = book.add_worksheet()
            sheet.write("I1048576", 1)
    code, said = evaluate(tmp_path / "f.xlsx")
    assert (code, "no header row" in said) == (2, True)


def test_one_long_text_used_many_times(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "f.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["address", "value", "note", "note 2", "note 3", "note 4"])
        sheet.write_row(1, 0, ["LR033:1:1", 7_654_321])
        for row in range(15_000):
            for column in range(2, 6):
                sheet.write_string(row + 1, column, "TEXT")
    with ZipFile(tmp_path / "f.xlsx") as short, ZipFile(tmp_path / "long.xlsx", "w") as long:
        for name in short.namelist():
            long.writestr(name, short.read(name).replace(b"TEXT", b"word " * 6_400))
    code, said = evaluate(tmp_path / "long.xlsx")
    assert (code, "7,654,321" in said) == (0, True)


def test_text_counts_towards_an_xls_workbooks_size(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 50)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_filing(ROOT / "tests" / "reading" / "faults.xls")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        (
            "f.csv",
            lambda: "".join(["address,value\n", *map("XY{}:1,5\n".format, range(99_000))]),
            "98,950 more",
        ),
        ("f.json", lambda: "[" + "1," * 9_000_000 + "1]", "limit of 100,000 rows"),
        ("f.toml", lambda: "values = [" + "{}," * 6_000_000 + "]", "limit of 100,000 rows"),
        ("f.toml", lambda: "values = [" + "1," * 9_000_000 + "]", "limit of 100,000 rows"),
    ],
)
def test_long_filings_are_refused(tmp_path, name, content, cause):
    (tmp_path / name).write_text(content())
    code, said = evaluate(tmp_path / name)
    assert (code, cause in said) == (2, True)


def test_a_spec_line_that_is_almost_a_fence(tmp_path):
    (tmp_path / "p.md").write_text("```" + " " * 400_000 + "`\n")
    code, said = capped("check", tmp_path / "p.md")
    assert (code != 0, "p.md" in said) == (True, True)


def test_the_manual_gives_the_limits_of_the_code():
    def mb(size):
        return f"{size // 1_000_000:,} MB"

    table = (ROOT / "docs" / "files.md").read_text("utf-8").partition("## Limits")[2]
    rows = [line.split("|")[1:3] for line in table.splitlines() if line.startswith("|")][2:]
    assert {what.strip(): limit.strip() for what, limit in rows} == {
        "A filing": f"{mb(limits.MAX_FILING_BYTES)} and {limits.MAX_FILING_ROWS:,} rows",
        "A spec file": mb(LARGEST_SPEC_FILE),
        "An assumption file": f"{LARGEST_FILE:,} bytes",
        "Any other text table, which is streamed": f"{mb(limits.MAX_TABLE_BYTES)} and "
        f"{limits.MAX_TABLE_ROWS:,} rows; {mb(limits.MAX_WORKBOOK_BYTES)} through a pipe",
        "A row of text": f"{limits.MAX_ROW_LENGTH:,} characters, and "
        f"{csv.field_size_limit():,} in a field",
        "Rows above the header": f"{limits.MAX_TITLE_ROWS:,}",
        "A workbook": f"{mb(limits.MAX_WORKBOOK_BYTES)}, and {mb(limits.MAX_UNPACKED_BYTES)} "
        "unpacked. In xls, a text counts each time that it is used",
        "Cells from A1 to the last one used": f"{limits.MAX_SHEET_CELLS:,} a sheet in xlsx, and "
        "in all sheets together in xls and ods",
        "A number": f"10^{limits.MAX_NUMBER_POWER} in size, {limits.MAX_DECIMAL_PLACES} decimal "
        f"places and {limits.MAX_NUMBER_LENGTH} characters",
    }
