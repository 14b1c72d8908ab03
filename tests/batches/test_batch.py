import hashlib
import io
import random
from pathlib import Path

import openpyxl
import pyarrow as pa
import pytest
from pyarrow import parquet
from support import hide_pyarrow, records

import rbcspec
from rbcspec.batches import arrow as batch_arrow
from rbcspec.batches import output as batch_output
from rbcspec.batches import parquet as batch_parquet
from rbcspec.batches import rows as batch_rows
from rbcspec.reading.columns import parquet as parquet_file

EXAMPLE = Path(__file__).parents[2] / "examples" / "batch" / "companies.csv"
ACL = "LR031:73:1"
# The ACL is half of line 71 entered alone.
CLEAN = "company,LR031:71:1,LR033:1:1\nA,2500,5000\nB,3000.5,\n"
RESULTS = f"company,{ACL},LR034:7:1,error\nA,1250,4,\nB,1500.25,,\n"
FLAGS = ("-e", "life-2022", "--cell", "acl", "--cell", "ratio")


@pytest.fixture(params=["pyarrow", "common reader"])
def either_reader(request, monkeypatch):
    if request.param != "pyarrow":
        hide_pyarrow(monkeypatch)


@pytest.fixture
def table(tmp_path):
    def write(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def test_the_example_agrees_with_one_filing_at_a_time(rbc):
    run = rbc("batch", EXAMPLE)
    assert run.code == 0
    assert f"{ACL} is acl" in run.err
    for filing, row in zip(records(EXAMPLE.read_text()), records(run.out), strict=True):
        exact = rbcspec.evaluate(filing)
        assert (row["company"], row["code"]) == (filing["company"], filing["code"])
        assert float(row[ACL]) == pytest.approx(float(exact["acl"]), abs=0.001)
        assert row["LR034:6:1"] == (exact["action_level"] or "")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.strip(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("2500", "2.500"),
        "Filings for 2022\nEdition,life-2022\n\n" + CLEAN.replace("\nB", "\n,,\n\n# a note\nB"),
        CLEAN.replace("\nB", "\ncompany,LR031:71:1,LR033:1:1\nB"),
        CLEAN.replace("2500", '"$2,500.00"').replace("5000", " 5E+03 "),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("LR031:71:1", '"LR031\nLine (71) ($)"').replace("LR033", "lr033"),
        ',LR033:1:1,company,LR031:71:1\n,5000,"A",2500\n,,B,3000.5\n',
    ],
)
def test_ordinary_variations(rbc, table, either_reader, content):
    run = rbc("batch", table(content), *FLAGS)
    assert (run.code, run.out) == (0, RESULTS)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("X,abc,1", "row 3: LR031:71:1: 'abc' is not a number"),
        ("X,nan,1", "'nan' is not a number"),
        ("X,1,inf", "LR033:1:1: 'inf' is not a number"),
        ("X,1e30,1", "beyond the limit"),
        ("X,#REF!,1", "spreadsheet error"),
        ("X,2,500,000,1", "spilled"),
        ("X,2,000", "spilled"),
        ("X,2", "the row ends before"),
    ],
)
def test_a_bad_row_is_reported_and_the_rest_written(rbc, table, either_reader, line, cause):
    run = rbc("batch", table(CLEAN.replace("\nB", f"\n{line}\nB")), *FLAGS)
    rows = records(run.out)
    assert run.code == 1
    assert [(r["company"], r[ACL]) for r in rows] == [("A", "1250"), ("X", ""), ("B", "1500.25")]
    assert rows[1]["error"].startswith("row 3: ")
    assert cause in rows[1]["error"]
    assert cause in run.err
    assert "1 of 3 rows" in run.err


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*could not be calculated")
@pytest.mark.parametrize("seed", range(24))
def test_pyarrow_and_the_common_reader_agree(table, monkeypatch, seed):
    draw = random.Random(seed)
    monkeypatch.setattr(batch_arrow, "_BLOCK_CHARACTERS", 300)
    monkeypatch.setattr(batch_rows, "_PIECE_FIELDS", 100)
    odd = ["", " ", "000", "12", "500", "1.234", '"1,234"', "(5)", "-", "+5", "1e3", "2E+03", "NA"]
    odd += ["#7", "# x", "=1+1", "'-x", '""', '"a""b"', 'a"b', '" a"', "é", "\xa0", "\ufeff1", "-0"]
    odd += ["1,5", "1;5", "5%", ".5", "5.", "0x10", "1_0", "٣", "a\x0bb", '"7" ']
    odd += ['"a\nb"', '"'] * (seed % 3 == 0)
    headings = draw.sample(["id", "note", "LR031:71:1", "LR033:1:1", "LR031:1:1", "tac", ""], 6)
    between = ",,;\t"[seed % 4]
    lines = [between.join(headings)]
    for _ in range(150):
        usual = [str(draw.choice([7, 250, 123456, 0.25])) if h else "" for h in headings]
        fields = [draw.choice(odd) if draw.random() < 0.06 else text for text in usual]
        lines.append(between.join(draw.choice([fields] * 30 + [[""] * 6, [], headings])))
    path, fast, common = table("\n".join(lines)), io.StringIO(), io.StringIO()
    first = rbcspec.batch(path, fast, "life-2022")
    hide_pyarrow(monkeypatch)
    second = rbcspec.batch(path, common, "life-2022")
    assert fast.getvalue() == common.getvalue()
    assert (first.bad_rows, first.notes) == (second.bad_rows, second.notes)
    assert first.rows > first.bad_count > 0


def test_one_odd_line_does_not_slow_the_others(table, monkeypatch):
    slow, piece = [], batch_rows.RowReader.piece

    def counted(self, records):
        slow.extend(number for number, _ in records)
        return piece(self, records)

    monkeypatch.setattr(batch_rows.RowReader, "piece", counted)
    path = table(CLEAN + 'C,$4,\n"D, Inc.",-1.5e3,0\n')
    assert rbcspec.batch(path, io.StringIO(), "life-2022").rows == 4
    assert slow == [4]


def test_amounts_that_excel_shortened_get_a_warning(rbc, table, either_reader):
    run = rbc("batch", table(CLEAN + "C,1.23457E+11,\n"), *FLAGS)
    assert "Row 4 has '1.23457E+11'" in run.err
    assert records(run.out)[2][ACL] == "61728500000"


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (CLEAN, (), "does not say which edition"),
        (
            "edition,LR031:71:1\nlife-2022,1\nlife-2021,1\n",
            (),
            "row 3: this filing is for life-2021",
        ),
        ("edition,LR031:71:1\nlife-2021,1\n", FLAGS, "is for life-2021, not life-2022"),
        ("# edition: life-2021\n" + CLEAN, FLAGS, "is for life-2021"),
        (CLEAN + "# edition: life-2021\n" + CLEAN, FLAGS, "row 4: this filing is for life-2021"),
        (CLEAN.replace("LR033", "LR33"), FLAGS, "Did you mean LR033:1:1"),
        (CLEAN.replace("LR033", "LR33"), (*FLAGS, "--keep", "LR33:1:1"), "there is no LR33:1:1"),
        ("company,LR031-71-1\nA,1\n", FLAGS, "Did you mean LR031:71:1"),
        (CLEAN.replace("company", "region"), FLAGS, "--keep"),
        (CLEAN, (*FLAGS, "--keep", "region"), "no column 'region'"),
        ("id,id,LR031:71:1\n1,2,3\n", FLAGS, "'id' twice"),
        ("page,line,column,value\nLR025,1,1,5\n", FLAGS, "no header row"),
        ("company,LR031:71:1\n", FLAGS, "no rows"),
        ("", FLAGS, "empty"),
        (b"PAR1\x15 and no more", FLAGS, "Parquet file cannot be read"),
    ],
)
def test_an_unusable_table_leaves_the_output_alone(rbc, table, tmp_path, content, flags, message):
    output = tmp_path / "results.csv"
    output.write_text("earlier")
    run = rbc("batch", table(content), *flags, "-o", output)
    assert run.code == 2
    assert message in run.err
    assert output.read_text() == "earlier"
    assert len(list(tmp_path.iterdir())) == 2


def test_the_input_is_never_overwritten(rbc, table):
    path = table(CLEAN)
    assert "is an input" in rbc("batch", path, *FLAGS, "-o", path).err
    assert path.read_text() == CLEAN
    assert ".xlsx" in rbc("batch", path, *FLAGS, "-o", path.with_suffix(".json")).err


def test_kept_columns_titles_and_an_index(rbc, table, either_reader):
    path = table(
        "# edition: life-2022\n,Region,LR031:71:1,fraternal,acl,\n0,N,8,no,9,\n1,S,2,,,x\n"
    )
    run = rbc("batch", path, "--cell", "acl", "--keep", "region", "--keep", "LR031:71:1")
    assert run.out.splitlines() == [
        f",Region,LR031:71:1,fraternal,{ACL},error",
        "0,N,8,no,4,",
        "1,S,2,,,row 4: column 6 has a value but no heading",
    ]
    assert "not used: acl" in run.err


def test_identifiers_stay_text(rbc, tmp_path, monkeypatch):
    monkeypatch.setattr(batch_output, "_SLICE_FIELDS", 4)
    names = ["007", "=1+1", "@x", "a\r=1", "<r>x</r>", "Société"]
    source = tmp_path / "in.parquet"
    parquet.write_table(pa.table({"id": names, "LR031:71:1": [2] * 6}), source)
    for suffix in ("csv", "xlsx", "parquet"):
        assert rbc("batch", source, *FLAGS, "-o", tmp_path / f"out.{suffix}").code == 0
    written = (tmp_path / "out.csv").read_bytes().decode()
    assert written.startswith("\ufeffid,")
    marked = ["007", "'=1+1", "'@x", "a\n=1", "<r>x</r>", "Société"]
    assert [row["id"] for row in records(written[1:])] == marked
    assert parquet.read_table(tmp_path / "out.parquet")["id"].to_pylist() == names
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    cells = [(cell.value.replace("_x000D_", "\r"), cell.data_type) for cell in sheet["A"][1:]]
    assert cells == [(name, "s") for name in names]
    assert [cell.value for cell in sheet[2]] == ["007", 1, None, None]
    made = dict(sheet.parent["Provenance"].values)
    assert "authorized control level" in made[ACL].lower()
    assert made["File in.parquet"].endswith(hashlib.sha256(source.read_bytes()).hexdigest())


@pytest.mark.parametrize("group_fields", [1, 1_000])
def test_parquet_in_pieces(tmp_path, monkeypatch, group_fields):
    monkeypatch.setattr(parquet_file, "_GROUP_FIELDS", group_fields)
    monkeypatch.setattr(parquet_file, "_OPEN_COLUMNS", 1)
    monkeypatch.setattr(batch_parquet, "_PIECE_FIELDS", 50)
    source, output, done = tmp_path / "in.parquet", tmp_path / "out.parquet", []
    columns = {"id": range(5), "edition": [None, *["life-2022"] * 4]}
    columns |= {"LR031:71:1": [2, None, 4, 6, 8], "LR033:1:1": ["5", "5", None, "x", "1"]}
    parquet.write_table(pa.table(columns), source, row_group_size=4)
    with pytest.warns(UserWarning, match="row 4: LR033:1:1: 'x' is not a number"):
        report = rbcspec.batch(source, output, progress=done.append)
    found = parquet.read_table(output).to_pydict()
    assert (report.rows, report.bad_count, done) == (
        5,
        1,
        [4, 5] if group_fields == 1 else [2, 4, 5],
    )
    assert found[ACL] == [1, 0, 2, None, 4]
    assert found["LR034:6:1"] == ["None", "None", None, None, "Mandatory Control Level"]


def test_parquet_names_its_extra(rbc, table, monkeypatch):
    hide_pyarrow(monkeypatch)
    assert "rbcspec[batch]" in rbc("batch", table(b"PAR1\x15"), *FLAGS).err


def test_a_workbook(rbc, tmp_path):
    book = openpyxl.Workbook()
    heading = ["company", "LR031:71:1", "LR033:1:1"]
    for row in (["Title"], heading, ["A", 2500, 5000], ["B", 3000.5], ["C", "=1+1"]):
        book.active.append(row)
    book.save(tmp_path / "in.xlsx")
    run = rbc("batch", tmp_path / "in.xlsx", *FLAGS)
    assert run.code == 1
    assert run.out.startswith(f"{RESULTS}C,,,")
    assert "row 5: LR031:71:1" in run.err


@pytest.mark.parametrize("column", [1, 300, -1])
def test_a_doubtful_value_is_found_anywhere_in_a_very_wide_table(rbc, tmp_path, column):
    life = rbcspec.load("life-2026")
    names = ["id", *sorted(life.graph.plain_amounts - life.graph.detail.keys())]
    good = ['"A, Inc."', *["0"] * (len(names) - 1)]
    bad = list(good)
    bad[column] = "inf"
    table = tmp_path / "wide.csv"
    table.write_text("".join(",".join(row) + "\n" for row in (names, good, bad, good)))
    run = rbc("batch", table, "-e", "life-2026", "-o", tmp_path / "out.csv")
    assert run.code == 1 and "row 3" in run.err and names[column] in run.err
