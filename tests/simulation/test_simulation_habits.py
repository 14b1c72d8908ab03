"""The habits of spreadsheets, in an in-force file."""

import openpyxl
import pytest

from rbcspec import InputError, ReadOptions
from rbcspec.simulation.inputs.inforce import Extract, read_inforce
from rbcspec.simulation.inputs.terms import Caution

HEADER = ["cohort", "gender", "age", "policies", "face"]
ROWS = [HEADER, ["A", "male", 40, 100, 250], ["B", "female", 50, 300, 150]]


@pytest.fixture
def read(tmp_path):
    def read(rows=ROWS, merge=None, percent=None, scale=None):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        if merge:
            book.active.merge_cells(merge)
        if percent:
            book.active[percent].number_format = "0%"
        book.save(tmp_path / "f.xlsx")
        extract = Extract(tmp_path / "f.xlsx", None, None, None)
        return read_inforce(extract, "group", ReadOptions(scale=scale), None)

    return read


def cautions(inforce):
    return " ".join(note for note in inforce.notes if isinstance(note, Caution))


def test_scale_applies_to_money_alone(read):
    rows = [["Face in $000"], *ROWS]
    assert "--scale" in cautions(read(rows))
    inforce = read(rows, scale="thousands")
    cohorts = inforce.cohorts
    assert (list(cohorts.face), list(cohorts.policies)) == ([250_000, 150_000], [100, 300])
    assert (list(cohorts.age), cautions(inforce)) == ([40, 50], "")


def test_merged_cells(read):
    assert list(read(merge="C2:C3").cohorts.age) == [40, 40]
    with pytest.raises(InputError, match="D2:D3 are merged"):
        read(merge="D2:D3")


@pytest.mark.parametrize("cell", ["D2", "E2"])
def test_percentages(read, cell):
    with pytest.raises(InputError, match=f"{cell}: .* a percentage"):
        read(percent=cell)


def test_a_row_of_totals(read):
    assert "total of others (row 4)" in cautions(read([*ROWS, ["Total", "male", 47, 400, 175]]))
