"""Parquet files and data frames, read by rows and by columns."""

from decimal import Decimal

import pytest

import rbcspec

pa = pytest.importorskip("pyarrow")

COLUMNS = {
    "id": [12345678901, 2, 3, 4, *range(5, 201)],
    "business": ["individual", "individual", "group", "individual"] * 50,
    "product": ["term", None, "term", "permanent"] * 50,
    "basis": ["direct", "ceded", "direct", "direct"] * 50,
    "affiliated": [None, True, None, None] * 50,
    "follows": [None, 12345678901, None, None] * 50,
    "in_force": [25e9, 1000.5, 0.1 + 0.2, 1e16] * 50,
    "reserves": [1e-5, None, 0.0, 12.0] * 50,
    "reprices": [True, None, None, False] * 50,
    "years_guaranteed": [2, None, None, 30] * 50,
    "margin": [Decimal("9000000.10"), None, None, Decimal("0.00")] * 50,
}
AS_TEXT = [
    "individual,term,direct,,,25000000000,0.00001,yes,2,9000000.10",
    "individual,,ceded,yes,12345678901,1000.5,,,,",
    "group,term,direct,,,0.30000000000000004,0,,,",
    "individual,permanent,direct,,,10000000000000000,12,no,30,0",
]


def held_in(kind, path):
    pandas, polars = pytest.importorskip("pandas"), pytest.importorskip("polars")
    frame = pandas.DataFrame(COLUMNS).astype({"product": "category"})
    encoded = {**COLUMNS, "product": pa.array(COLUMNS["product"]).dictionary_encode()}
    if kind == "parquet":
        frame.set_index("id").to_parquet(path, row_group_size=130)
    return {
        "parquet": lambda: path,
        "pandas": lambda: frame.set_axis(range(200, 0, -1)),
        "pandas, indexed": lambda: frame.set_index(["id", "business"]),
        "pandas, nullable": lambda: frame.astype({"follows": "Int64", "reprices": "boolean"}),
        "pandas over Arrow": lambda: pa.table(encoded).to_pandas(types_mapper=pandas.ArrowDtype),
        "polars": lambda: polars.DataFrame(COLUMNS).cast({"product": polars.Categorical}),
        "arrow": lambda: pa.Table.from_batches(pa.table(encoded).to_batches(70)),
    }[kind]()


@pytest.mark.parametrize(
    "kind",
    [
        "parquet",
        "pandas",
        "pandas, indexed",
        "pandas, nullable",
        "pandas over Arrow",
        "polars",
        "arrow",
    ],
)
def test_a_frame_gives_what_its_csv_file_gives(both, tmp_path, kind):
    rows = (f"{name},{row}" for name, row in zip(COLUMNS["id"], AS_TEXT * 50, strict=True))
    expected, _ = both("\n".join([",".join(COLUMNS), *rows]).encode())
    assert len(expected["audit"]) == 202
    assert both(held_in(kind, tmp_path / "cohorts.parquet"))[0] == expected


def test_an_evenly_spaced_index_in_parquet(both, tmp_path):
    pandas = pytest.importorskip("pandas")
    row = {"business": "group", "basis": "direct", "nar": pandas.array([0.1] * 200, "float32")}
    pandas.DataFrame(row, pandas.RangeIndex(7, 207, name="id")).to_parquet(tmp_path / "c.parquet")
    said, _ = both(tmp_path / "c.parquet")
    assert said["audit"][200].startswith(b"201,206,group,,direct,,,,0.1,")


def test_faults_in_a_frame_or_parquet_file(both, tmp_path):
    row = {
        "business": ["group"] * 3,
        "basis": ["direct"] * 3,
        "nar": [1.0, float("inf"), float("nan")],
    }
    errors = both(pa.table(row))[0]["errors"]
    assert "row 3: nar: 'inf' is not a number" in errors[0]
    assert "row 4: nar: it is blank" in errors[1]
    assert "no rows" in both(pa.table(row).slice(0, 0))[0]["errors"][0]
    assert "no column basis" in both(pa.table(row).drop(["basis"]))[0]["errors"][0]
    assert "collect" in both(pytest.importorskip("polars").LazyFrame(row))[0]["errors"][0]
    assert "Parquet file cannot be read" in both(b"PAR1\x15 and no more")[0]["errors"][0]


def test_a_frame_has_a_scale_too(both):
    frame = pa.table({"business": ["group"], "basis": ["direct"], "NAR ($000)": [1.5]})
    assert "--scale thousands" in both(frame)[0]["warnings"][0]
    assert b",1500," in both(frame, options=rbcspec.ReadOptions(scale="thousands"))[0]["audit"][1]
