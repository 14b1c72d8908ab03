"""Every row and column of a table reaches the results, however another program stored it."""

import csv
import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

import rbcspec
from rbcspec import InputError
from rbcspec.batches import output, rows
from rbcspec.batches import parquet as parquet_reader
from rbcspec.reading.columns import parquet as parquet_file

pd, pl = pytest.importorskip("pandas"), pytest.importorskip("polars")

RBC = Path(sys.executable).with_name("rbc")
# The ACL is half of line 71 entered alone.
TOTAL, ACL = "LR031:71:1", "LR031:73:1"


def results(table, edition="life-2022", **settings):
    stream = io.StringIO()
    report = rbcspec.batch(table, stream, edition, **{"outputs": ["acl"], **settings})
    return list(csv.DictReader(io.StringIO(stream.getvalue()))), report.notes


def acls(table, **settings):
    return [float(row[ACL]) for row in results(table, **settings)[0]]


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2, 3])
@pytest.mark.parametrize(("size", "group"), [(6, 2), (1000, 333), (200_000, 70_000)])
@pytest.mark.parametrize("kind", [pl.Categorical, pl.Enum(["a", "b"])])
def test_dictionary_columns_in_row_groups(tmp_path, workers, size, group, kind):
    scenario = pl.Series(["a", "b"] * (size // 2), dtype=kind)
    frame = pl.DataFrame({"scenario": scenario, "id": range(size), TOTAL: np.arange(size) * 2.0})
    frame.write_parquet(tmp_path / "t.parquet", row_group_size=group)
    files = tmp_path / "t.parquet", tmp_path / "o.parquet"
    rbcspec.batch(*files, "life-2022", outputs=["acl"], workers=workers)
    found = pl.read_parquet(files[1])
    assert found[ACL].to_list() == found["id"].cast(int).to_list() == list(range(size))
    assert found["scenario"].to_list() == scenario.to_list()


@pytest.mark.parametrize("name", [TOTAL, "year"])
def test_an_evenly_spaced_index(tmp_path, name):
    frame = pd.DataFrame({"surplus": [1, 2, 3]}, pd.RangeIndex(2026, 2020, -2, name=name))
    frame.to_parquet(tmp_path / "t.parquet", row_group_size=2)
    frame.to_csv(tmp_path / "t.csv")
    assert parquet.read_schema(tmp_path / "t.parquet").names == ["surplus"]
    assert results(tmp_path / "t.parquet") == results(tmp_path / "t.csv")
    if name == TOTAL:
        assert acls(tmp_path / "t.parquet") == [1013, 1012, 1011]


def test_an_index_noted_for_other_rows(tmp_path):
    frame = pd.DataFrame({"surplus": [1, 2, 3]}, pd.RangeIndex(3, name=TOTAL))
    parquet.write_table(table := pa.Table.from_pandas(frame).slice(1), tmp_path / "t.parquet")
    with pytest.raises(InputError, match="has 3 values, but there are 2 rows"):
        results(tmp_path / "t.parquet")
    with pytest.raises(InputError, match="has 3 values, but there are 2 rows"):
        rbcspec.load("life-2022").evaluate_many(table)


@pytest.mark.parametrize("writer", ["arrow", "polars"])
def test_columns_in_the_names_of_folders(tmp_path, writer):
    columns = {"edition": ["life-2022"] * 3, "company": ["A/B & C", "D", "E"], TOTAL: [4, 6, None]}
    if writer == "arrow":
        parquet.write_to_dataset(pa.table(columns | {"surplus": [1] * 3}), tmp_path, [*columns])
    else:
        pl.DataFrame(columns | {"surplus": [1] * 3}).write_parquet(
            tmp_path, partition_by=[*columns]
        )
    (tmp_path / "_SUCCESS").touch()
    for table in (tmp_path, sorted(tmp_path.rglob("*.parquet"))):
        found, notes = results(table, edition=None)
        assert [(r["company"], r[ACL]) for r in found] == [("A/B & C", "2"), ("D", "3"), ("E", "0")]
        assert notes == ()


def test_a_folder_whose_name_is_no_cell(tmp_path):
    (folder := tmp_path / "run=7" / "LR031%3A71%3A1=8").mkdir(parents=True)
    (folder / "t.csv").write_text("surplus\n1\n")
    found, (note,) = results(tmp_path)
    assert (found, "'run'" in note) == ([{ACL: "4", "error": ""}], True)
    assert results(tmp_path, keep=["run"]) == ([{"run": "7", ACL: "4", "error": ""}], ())


@pytest.mark.slow
def test_the_parts_that_dask_writes(tmp_path):
    dd = pytest.importorskip("dask.dataframe")
    frame = dd.from_pandas(pd.DataFrame({TOTAL: np.arange(12) * 2}), npartitions=12)
    frame[frame[TOTAL] > 2].to_parquet(tmp_path)
    assert results(tmp_path) == ([{ACL: str(n), "error": ""} for n in range(2, 12)], ())
    with pytest.raises(InputError, match="none of the tables has any rows"):
        results([tmp_path / "part.0.parquet", tmp_path / "part.1.parquet"])
    with pytest.raises(InputError, match="compute"):
        rbcspec.load("life-2022").evaluate_many(frame)


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table, dict])
def test_a_frame_is_no_path(make):
    with pytest.raises(InputError, match="evaluate_many"):
        results(make({TOTAL: [2]}))


@pytest.mark.parametrize("row", [",000,000", "Units,$000,$000", "-,-,-", ",\u2014,"])
def test_a_row_of_units_or_dashes(tmp_path, row):
    (tmp_path / "t.csv").write_text(f"id,{TOTAL},surplus\n{row}\nA,2,-\nB,-,-\n", "utf-8")
    notes = " ".join(results(tmp_path / "t.csv")[1])
    assert "only dashes or units (row 2)" in notes
    assert ("--scale" in notes) == ("000" in row)


@pytest.mark.parametrize(
    ("source", "target", "place", "name", "spoil"),
    [
        ("t.parquet", "o.csv", parquet_file, "_side_by_side", lambda parts: []),
        ("t.parquet", "o.csv", parquet_reader, "_texts", lambda texts: texts[1:]),
        ("t.csv", "o.csv", rows.RowReader, "pieces", lambda pieces: list(pieces)[1:]),
        ("t.csv", "o.csv", output, "_slices", lambda blocks: list(blocks) * 2),
        ("t.csv", "o.xlsx", output, "_slices", lambda blocks: list(blocks)[1:]),
        ("t.csv", "o.parquet", output, "to_arrow", lambda array: array[1:]),
    ],
)
def test_a_lost_row_stops_the_batch(tmp_path, monkeypatch, source, target, place, name, spoil):
    parquet.write_table(pa.table({"id": ["a", "b"], TOTAL: [2, 4]}), tmp_path / "t.parquet")
    (tmp_path / "t.csv").write_text(f'id,{TOTAL}\n"a\na",2\nb,4\n')
    sound = getattr(place, name)
    monkeypatch.setattr(place, name, lambda *arguments: spoil(sound(*arguments)))
    with pytest.raises(rbcspec.RbcError, match=r"2 rows went into .*, but [014] came out"):
        rbcspec.batch(tmp_path / source, tmp_path / target, "life-2022")
    assert not (tmp_path / target).exists()


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, 3000])
def test_a_workbook_that_cannot_be_written_whole(tmp_path, count):
    resource = pytest.importorskip("resource")
    (tmp_path / "t.csv").write_text("surplus\n" + "5\n" * count)
    run = subprocess.run(
        [RBC, "batch", "t.csv", "-e", "life-2022", "-o", "o.xlsx"],
        capture_output=True,
        cwd=tmp_path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)),
    )
    assert (run.returncode, run.stderr) == (2, b"error: o.xlsx: cannot write: File too large\n")
    assert [path.name for path in tmp_path.iterdir()] == ["t.csv"]
