"""The one reader, on exports as they come."""

import subprocess
import sys
from datetime import date
from decimal import Decimal

import pytest

from rbcspec import InputError, ReadOptions
from rbcspec.model.columns import Field, RowProblem
from rbcspec.reading.columns.reader import read_columns

GRADES = tuple((word, word) for word in ("1.A", "1.F", "2.B", "6", "A", "A-", "A+"))
FIELDS = [
    Field("value", "money", True, ("bacv", "book/adjusted value"), ("amount",), ("fair value",)),
    Field("code", "identifier", length=9),
    Field("name"),
    Field("grade", "label", words=(*GRADES, ("NR", None), ("#N/A N/A", None)), suffix=True),
    Field("rate", "rate"),
    Field("senior", "yes/no"),
]
HEAD = "code,name,grade,value\n"
ROWS = "03783310A,Apple,1.A,100\n59491810B,Microsoft,2.B,200\n"


@pytest.fixture
def read(tmp_path):
    def read(text, fields=FIELDS, **keywords):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return read_columns(tmp_path / "t.csv", fields, name="book", **keywords)

    return read


def values(table, field="value"):
    table.check()
    return table.columns[field].tolist()


def test_a_printed_schedule(read):
    table = read(
        "Example Life\nBonds owned\n\n"
        "Code,Name,Grade,Fair Value,Book/Adjusted Value\n"
        "Government bonds\n"
        '912828-YD-6,Treasury,1.A,1,"1,000.10"\n'
        "0019999999,Subtotal - government,XXX,1,1000.10\n"
        "Bonds owned\n"
        "CODE,NAME,GRADE,FAIR VALUE,BOOK/ADJUSTED VALUE\n"
        "89153V-AT-6,TOTAL SA,1.F FE,1,200\n"
        "89153V-AV-1,Total Return Fund,2b,1,(50)\n"
        "89153V-AW-9,Sold,6. *,1,\n"
        "0089999999,,,3,150\n"
        "0509999999,Total - issuer obligations,XXX,4,1150.10\n"
        "12345678A,Pool,1A,1,7\n"
        ",Total,,,7\n"
        "Grand total,,,,1157.10\n"
        "Record count,5\n"
        "Source: the ledger, unaudited\n"
    )
    assert values(table) == [Decimal("1000.10"), 200, -50, None, 7]
    assert values(table, "grade") == ["1.A", "1.F", "2.B", "6", "1.A"]
    assert values(table, "code")[0] == "912828YD6"
    assert table.rows.tolist() == [6, 10, 11, 12, 15]
    totals = [row for row in table.skipped if row.kind == "total"]
    assert [(row.place.part, row.tied) for row in totals] == [
        (f"row {n}", True) for n in (7, 13, 14, 16, 17)
    ]
    assert len(table) + len(table.skipped) == 15
    assert not table.warnings
    assert any("total in row 17, 1,157.10" in note for note in table.notes)


@pytest.mark.parametrize("name", ["TOTAL SA", "Total", "Total Return Fund", "All"])
def test_a_record_is_kept_though_it_equals_the_sum_above(read, name):
    assert values(read(f"{HEAD}{ROWS}89153VAT6,{name},1.F,300\n")) == [100, 200, 300]


@pytest.mark.parametrize(
    "row",
    [
        ",,,300",
        "Total,,,300",
        ",Totals:,,300",
        ",All bonds,,300",
        ",,1.A Total,300",
        "Sum,,,300.01",
    ],
)
def test_totals_in_other_forms(read, row):
    table = read(f"{HEAD}{ROWS}{row}\n")
    assert values(table) == [100, 200]
    assert table.skipped[0].tied


def test_totals_above_their_rows(read):
    table = read(f"{HEAD}Total,,,307\nSubtotal,,,300\n{ROWS}Subtotal,,,7\n12345678A,Pool,6,7\n")
    assert values(table) == [100, 200, 7]
    assert [row.tied for row in table.skipped] == [True] * 3


def test_a_total_that_does_not_tie(read):
    (warning,) = read(f"{HEAD}{ROWS}Total,,,450\n").warnings
    assert "Row 4" in warning and "450.00" in warning and "300.00" in warning
    (warning,) = read(f"{HEAD}{ROWS},,,310\n").warnings
    assert "looks like a total" in warning


def test_a_small_table_of_bare_numbers_has_no_totals(read):
    assert values(read("value,rate\n1,0.1\n2,0.1\n3,0.1\n")) == [1, 2, 3]


def test_bad_rows_are_reported_together(read):
    table = read(
        f"{HEAD}Subtotal,,,0\n1A,a,1.H,tbc\n2A,b,6,5%\n3A,c,6,2,500\n4A,d\n5A,e,6,#REF!\n6A,f,6,1\n"
    )
    with pytest.raises(InputError) as caught:
        table.check([RowProblem(0, "name", "hidden"), RowProblem(5, "name", "mine")])
    found = [(each.place.part, each.message) for each in caught.value.problems]
    expected = [
        (3, "value: 'tbc' is not a number"),
        (3, "grade: '1.H' is not one of"),
        (4, "not a percentage"),
        (5, "'2,500' looks like one number"),
        (6, "the row ends before"),
        (7, "spreadsheet error"),
        (8, "name: mine"),
    ]
    for (part, message), (row, words) in zip(found, expected, strict=True):
        assert part == f"row {row}" and words in message


def test_a_number_that_spills_into_an_unread_column(read):
    with pytest.raises(InputError, match="'2,500' looks like one number"):
        read("name,value,note\na,7,x\nb,2,500\n").check()


def test_words(read):
    typed = ["A-", "a +", "A", "A- *-", "A *-", "A(sf)", "NR", "#N/A N/A", "-", "6.0", "1. f Z"]
    table = read("value,grade\n" + "".join(f"1,{word}\n" for word in typed))
    assert values(table, "grade") == ["A-", "A+", "A", "A-", "A", "A", None, None, None, "6", "1.F"]


def test_identifiers_from_a_spreadsheet(read):
    typed = ["37833100", "0", '="037833100"', "3.45E+71", "0774May1", "US0378331005", "12345E108"]
    table = read("code,value\n" + "".join(f"{code},1\n" for code in typed))
    column = table.columns["code"]
    assert column.tolist() == ["037833100", "0" * 9, "037833100", *typed[3:]]
    assert {column.values[code] for code in column.damaged} == {"3.45E+71", "0774May1"}
    assert "rows 5, 6" in table.warnings[0]


def test_headings(read):
    assert values(read("amount,bacv\n1,2\n")) == [2]
    assert values(read("Mine,value\n1,2\n", headings={"value": "mine"})) == [1]
    assert values(read("Code #,value,Name #\nA,2,3\n"), "code") == ["A"]
    assert not read("value,Name #\n2,3\n").has("name")
    assert "not from 'bacv'" in read("value,bacv\n1,2\n").warnings[0]
    assert "'seniorr' was not read" in read("value,seniorr\n1,no\n").warnings[0]
    with pytest.raises(InputError, match=r"(?s)'Fair Value' does not hold.*--field book\.value"):
        read("Fair Value,Other\n1,2\n")
    with pytest.raises(InputError, match="could each be the value"):
        read("bacv,Book/Adjusted Value\n1,2\n")
    with pytest.raises(InputError, match="no column 'Mine'"):
        read("name,value\n1,2\n", headings={"value": "Mine"})
    with pytest.raises(InputError, match="Did you mean value"):
        read("name,value\n1,2\n", headings={"valeu": "value"})


def test_scale_and_percentages(read):
    table = read("# scale: thousands\nvalue;Rate (%)\n1,5;6,5\n2;7%\n")
    assert values(table) == [1500, 2000]
    assert values(table, "rate") == [Decimal("0.065"), Decimal("0.07")]
    assert "--scale" in read("value ($000),name\n1,a\n").warnings[0]


DATA = {
    "code": [37833100, None],
    "grade": ["1.F FE", None],
    "value": [1234.56, 1e16],
    "senior": [True, False],
}


def sources(kind, folder):
    if kind == "mappings":
        return [dict(zip(DATA, row, strict=True)) for row in zip(*DATA.values(), strict=True)]
    if kind == "arrow":
        return pytest.importorskip("pyarrow").table(DATA)
    if kind == "polars":
        return pytest.importorskip("polars").DataFrame(DATA)
    frame = pytest.importorskip("pandas").DataFrame(DATA)
    if kind == "parquet":
        frame.set_index("grade").to_parquet(folder / "t.parquet")
    if kind == "xlsx":
        with sys.modules["pandas"].ExcelWriter(folder / "t.xlsx") as book:
            frame.head(1).to_excel(book, sheet_name="Other")
            frame.to_excel(book, sheet_name="Book", startrow=2)
    return frame if kind == "pandas" else folder / f"t.{kind}"


@pytest.mark.parametrize("kind", ["mappings", "arrow", "polars", "pandas", "parquet", "xlsx"])
def test_every_kind_of_source(kind, tmp_path):
    table = read_columns(sources(kind, tmp_path), FIELDS, name="book")
    assert values(table) == [Decimal("1234.56"), 10**16]
    assert values(table, "code") == ["037833100", None]
    assert values(table, "grade") == ["1.F", None]
    assert values(table, "senior") == [True, False]
    assert table.place(1, "value").part == ("sheet 'Book', cell D5" if kind == "xlsx" else "row 2")


def test_a_frames_numbers_are_not_misread_with_a_decimal_comma():
    rows = [{"value": 1.234}, {"value": "1.234,5"}]
    table = read_columns(rows, FIELDS, ReadOptions(decimal="comma"))
    assert values(table) == [Decimal("1.234"), Decimal("1234.5")]


def test_joined_sources(tmp_path):
    (book := tmp_path / "book.csv").write_text(f"code,name,grade,Mine\n{ROWS}")
    trades = [{"grade": "2b", "value": -5}, {"grade": "1A", "value": "x"}]
    table = read_columns([book, trades], FIELDS, headings={"value": "Mine"})
    assert table.columns["value"].tolist() == [100, 200, -5, None]
    assert table.columns["grade"].codes.tolist() == [1, 2, 2, 1]
    with pytest.raises(InputError, match="table 2, row 2: value"):
        table.check()
    with pytest.raises(InputError, match="given twice"):
        read_columns([book, str(book)], FIELDS)


def test_rows_keep_their_places_in_a_long_file(read):
    section = "".join(f"{n}A,x,6,{n}\n" for n in range(1, 1501)) + "Subtotal,,,1125750\n\n"
    table = read(f"{HEAD}{section * 3}9A,x,6,oops\nTotal,,,3377250\n")
    assert len(table) == 4501 and all(row.tied for row in table.skipped)
    with pytest.raises(InputError, match="row 4508: value"):
        table.check()


def test_csv_needs_no_pyarrow_and_the_types_no_numpy(tmp_path):
    (tmp_path / "t.csv").write_text(HEAD + ROWS)
    script = (
        "import sys; from rbcspec.model.columns import Field; assert 'numpy' not in sys.modules;"
        "from rbcspec.reading.columns.reader import read_columns;"
        "assert len(read_columns('t.csv', [Field('value', 'money')])) == 2;"
        "assert 'pyarrow' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


def test_dates(read):
    fields = [Field("value", "money"), Field("due", "date")]
    table = read("value,due\n1,03/02/2030\n2,25/12/2031\n3,\n4,1 May 2032\n", fields)
    assert values(table, "due") == [date(2030, 2, 3), date(2031, 12, 25), None, date(2032, 5, 1)]
    for text, cause in (("03/02/2030", "day-first"), ("13/02/30", "century"), ("x", "not a date")):
        with pytest.raises(InputError, match=f"row 2: due: .*{cause}"):
            read(f"value,due\n1,{text}\n", fields).check()


@pytest.mark.parametrize("row", [",,,-", ",,,USD", "---,---,---,---", "Units,,,$000"])
def test_a_row_of_units_or_dashes(read, row):
    table = read(f"{HEAD}{row}\n{ROWS}")
    assert values(table) == [100, 200] and table.skipped[0].row == 2


def test_a_company_called_total_needs_no_identifier(read):
    table = read("name,grade,value\nA Corp,A,100\nB Corp,A,200\nTotal SA,A+,300\n")
    assert values(table) == [100, 200, 300] and "looks like a total" in table.warnings[0]


@pytest.mark.parametrize("row", ["000000-00-0,Total - bonds,,100", "0019999999,Government,,100"])
def test_the_total_of_one_row_under_a_filler_code(read, row):
    assert values(read(f"{HEAD}03783310A,Apple,1.A,100\n{row}\n")) == [100]


def test_rows_after_the_total(read):
    table = read(f"{HEAD}{ROWS}Total,,,300\nAverage,,,150\n")
    assert values(table) == [100, 200] and not table.warnings
    assert "more rows follow" in read(f"{HEAD}{ROWS}Total,,,300\n12345678A,x,6,7\n").warnings[0]


@pytest.mark.parametrize("top", [f"1,2,3,4\n{HEAD}", f"{HEAD}(1),(2),(3),(4)\n"])
def test_numbered_columns(read, top):
    assert values(read(top + ROWS)) == [100, 200]


def test_units_and_fillers(read):
    fields = [
        Field("left", "number", units=("year", "yr")),
        Field("plan", "label", words=(("term", "term"),), fillers=("life", "insurance")),
    ]
    table = read("left,plan\n3 years,Term Life Insurance\n2.5 yrs,term\n", fields)
    assert values(table, "left") == [3, Decimal("2.5")]
    assert values(table, "plan") == ["term", "term"]
    with pytest.raises(InputError, match="a dash could mean zero or empty"):
        read("left,plan\n-,term\n", fields).check()
