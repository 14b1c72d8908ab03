"""Cross-checks in `rbc batch`."""

import io

import pytest
from support import records

import rbcspec

TABLE = """company,fraternal,LR025:1:1,LR025:2:1,LR025:4:1,LR025:11:1,LR033:1:1
Sound,,900,,100,500,5
Reserved,no,900,,1000,500,5
Society,yes,900,7,100,500,5
Unread,,900,,100,500,tbc
Bad,,tbc,,100,500,5
"""
FLAGS = ("-e", "life-2022", "--cell", "acl")


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text(TABLE)
    return path


def test_checks_change_neither_the_output_nor_the_exit_code(rbc, table):
    table.write_text(TABLE.partition("Bad")[0])
    on, off = rbc("batch", table, *FLAGS), rbc("batch", table, *FLAGS, "--no-checks")
    assert (on.code, on.out) == (0, off.out)
    assert on.err.count("Cross-checks failed in 2 of 4 rows") == 1
    assert "  individual_reserves: row 3\n" in on.err
    assert "(LR025:2:1 does not apply to " in on.err
    assert "The first is row 5: LR033:1:1: 'tbc' is not a number" in on.err
    assert "check" not in off.err


def test_the_column_names_what_each_filing_fails(rbc, table):
    run = rbc("batch", table, *FLAGS, "--check-column")
    life = rbcspec.load("life-2022")
    exact = ["; ".join(life.evaluate(row).failed_checks) for row in records(TABLE)[:3]]
    assert [row["failed_checks"] for row in records(run.out)] == [*exact, "not checked", ""]
    assert [bool(names) for names in exact] == [False, True, True]
    assert run.code == 1
    assert rbc("batch", table, *FLAGS, "--check-column", "--no-checks").code == 2


@pytest.mark.filterwarnings("ignore:.*could not be calculated")
def test_in_python_they_are_asked_for(table):
    assert rbcspec.batch(table, io.StringIO(), "life-2022").failed_count is None
    report = rbcspec.batch(table, io.StringIO(), "life-2022", outputs=["acl"], checks=True)
    assert (report.failed_count, report.failed_checks["individual_reserves"]) == (2, 1)
    assert report.failed_checks["not checked"] == 1


@pytest.mark.parametrize(("row", "passed"), [("Sound", True), ("Unread", False), ("Bad", False)])
def test_a_pass_is_said_only_of_rows_that_were_checked(rbc, table, row, passed):
    lines = TABLE.splitlines(keepends=True)
    table.write_text("".join(line for line in lines if line.startswith(("company", row))))
    assert ("No row failed a cross-check" in rbc("batch", table, *FLAGS).err) == passed


def test_a_total_that_differs_is_never_silent(rbc, table):
    table.write_text("id,LR031:34:1,further.real_estate\nA,7,7\nB,7,\nC,7,9\nD,7,8\n")
    flags = ("-e", "life-2026", "--no-checks")
    assert "the total stands: LR031:34:1 (row 4 and 1 more)." in rbc("batch", table, *flags).err
    table.write_text("id,LR031:34:1,further.real_estate\nA,7,7\nB,7,\n")
    assert "warning" not in rbc("batch", table, *flags).err


def test_a_scale_does_not_turn_a_tie(rbc, table):
    """1.005 × 1000 is below 1,005 in float64, which would leave a negative remainder."""
    table.write_text("LR025:1:1,LR025:11:1,LR025:14:1\n1.005,1,0.005\n1.004,1,0.005\n")
    run = rbc("batch", table, *FLAGS, "--scale", "thousands", "--check-column")
    assert ["individual_categories" in r["failed_checks"] for r in records(run.out)] == [0, 1]
