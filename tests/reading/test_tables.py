import tracemalloc
from decimal import Decimal

import pytest

from rbcspec.errors import InputError
from rbcspec.reading.options import ReadOptions
from rbcspec.reading.tables import Columns, open_table
from rbcspec.support import limits

COHORTS = Columns(required=["id", "in_force"], optional=["term"], numbers=["in_force"])
BATCH = Columns(
    matches=lambda headings: any(heading.count(":") == 2 for heading in headings),
    numbers=lambda heading: heading.count(":") == 2,
    description="a cell address",
)


@pytest.fixture
def table(tmp_path):
    def make(text, columns=COHORTS, **options):
        path = tmp_path / "t.csv"
        path.write_bytes(text.encode())
        return open_table(path, columns, ReadOptions(**options))

    return make


def amounts(table):
    """Each row's amount, or its number where it is bad."""
    found = []
    for row in table:
        try:
            found.append(str(row.number("in_force")))
        except InputError:
            found.append(f"bad {row.position}")
    return found


def test_what_was_detected_is_exposed(table):
    found = table("sep=;\nCohorts\nYear;2022\n\nIn Force ($);ID\n1.234,5;a\n")
    assert (found.encoding, found.delimiter, found.decimal) == ("utf-8", ";", ",")
    assert (found.header_row, found.headings) == (5, ("In Force ($)", "ID"))
    [row] = found
    assert (row.text("id"), row.text("term"), row.number(0)) == ("a", "", Decimal("1234.5"))
    assert row.place.part == "row 6"


def test_header_by_predicate(table):
    found = table("Run 4\nname;LR025:1:1;LR025:2:1\nA, Inc.;5;\n", BATCH)
    [row] = found
    assert (row.text(0), row.number("lr025:1:1"), row.number(2)) == ("A, Inc.", 5, None)


def test_bad_rows_are_numbered_and_do_not_spoil_the_others(table):
    text = (
        'id,in_force\na,1\nb,x\nc\n\n,\nd,2,500\n"e"x,3\n# note\n#7,4\nid,in_force\n"f\ng",5\nh,6,x'
    )
    assert amounts(table(text)) == ["1", "bad 3", "bad 4", "bad 7", "bad 8", "4", "5", "bad 14"]


@pytest.mark.parametrize("last", ['c,3,"', "c,3,"])
def test_stray_quotes_cannot_hide_rows(table, last):
    with pytest.raises(InputError, match=r"row 2: .*rows 2 to 4"):
        [row.text("id") for row in table(f'id,in_force,note\na,1,"\nb,2,\n{last}\n')]


def test_a_note_may_span_lines(table):
    assert amounts(table('id,in_force,note\na,1,"one,\ntwo, was 1,234"\nb,2,')) == ["1", "2"]


@pytest.mark.parametrize(
    ("extra", "row"),
    [
        ("", "2,500,000"),
        (",,", "2,500,0"),
        (",", "12,5"),
        (",caption,source", "2,500,000"),
        (",caption,source", "2,500,000,,"),
        (",caption,source", "2,500"),
        (",note", "(1,234)"),
        (",note", "$1,234.50"),
        (",note", "−1,234"),
        (",note", "1234,56"),
        (",reviewer", "2,500"),
        (",prior,year\nz,7000,6000,2022", "2,500,000"),
        (",prior,year\nz,7000,6000,2022", "2,500,100,2022"),
    ],
)
def test_spills(table, extra, row):
    with pytest.raises(InputError, match="spilled"):
        [each.number("in_force") for each in table(f"id,in_force{extra}\na,{row}\n")]


def test_spill_across_number_columns(table):
    [row] = table("A:1:1,A:2:1,A:3:1\n2,500,000\n", BATCH)
    with pytest.raises(InputError, match="spilled"):
        row.number(2)


@pytest.mark.parametrize(
    "text",
    [
        "id,in_force,prior\na,2,500\nb,7000,6000",
        "id,in_force,branch\na,2,001\nb,7000,002",
        "in_force,id\n2,500\n7000,501",
        "id;in_force;note\na;2;500\nb;7000;",
    ],
)
def test_small_neighbours_are_not_spills(table, text):
    assert amounts(table(text)) == ["2", "7000"]


@pytest.mark.parametrize(
    ("delimiter", "values", "expected"),
    [
        (";", ["1,234", "5,5"], ["1.234", "5.5"]),
        (";", ["1,234", "5.5"], ["1234", "5.5"]),
        (";", ["1.234", "1.000.000"], ["1234", "1000000"]),
        ("\t", ["1,234", "1,000,000"], ["1234", "1000000"]),
        ("\t", ["1,234", "$2,000"], ["1234", "2000"]),
        (";", ["1.234", "7"], ["bad 2", "7"]),
        (";", ["1,5", "2.5"], ["1.5", "bad 3"]),
        (",", ["1,234", "1.234"], ["1234", "1.234"]),
        (",", ["1234,5", "7"], ["1234.5", "7"]),
        (",", ["12,34", "1234,567"], ["bad 2", "bad 3"]),
        (",", ["2.500.000", "950,000"], ["bad 2", "bad 3"]),
    ],
)
def test_decimal_mark_comes_from_evidence(table, delimiter, values, expected):
    rows = [f'1.5{delimiter}"{value}"' for value in values]
    assert amounts(table("\n".join([f"id{delimiter}in_force", *rows]))) == expected


def test_ambiguity_names_the_flag_that_settles_it(table):
    text = "id;in_force\na;1,234\n"
    assert table(text).decimal is None
    with pytest.raises(InputError, match=r"row 2: .*1234 or 1\.234(?s:.*)--decimal"):
        [row.number("in_force") for row in table(text)]
    assert amounts(table(text, decimal="point")) == ["1234"]
    assert amounts(table(text, decimal="comma")) == ["1.234"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,5\nid,in_force\nb,6", "row 1: this row looks like data"),
        ("id,in_force,In Force\n", "twice"),
        ("Title\nid;face\n", "row 2: the header has no column in_force"),
        ("id~in_force\n", "--delimiter"),
        ("<html><table>", "HTML"),
        ("\n \n", "empty"),
        ("x" * 1_000_001, "limit of 1,000,000 characters"),
    ],
    ids=lambda text: text[:20],
)
def test_unusable_tables(table, text, cause):
    with pytest.raises(InputError, match=cause):
        table(text)


def test_row_limit(table, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TABLE_ROWS", 2)
    assert amounts(table("id,in_force\na,1\nb,2\n")) == ["1", "2"]
    with pytest.raises(InputError, match="limit of 2 rows"):
        list(table("id,in_force\na,1\nb,2\nc,3\n"))


def test_rows_are_streamed(table):
    found = table("id,in_force\n" + f"{'a' * 200},1.5\n" * 20_000)
    tracemalloc.start()
    total = sum(row.number("in_force") for row in found)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert total == 30_000
    assert peak < 400_000
