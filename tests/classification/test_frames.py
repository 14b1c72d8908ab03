"""Parquet files and data frames."""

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


@pytest.fixture
def said(tmp_path):
    def run(cohorts, **arguments):
        if isinstance(cohorts, bytes):
            (tmp_path / "cohorts.csv").write_bytes(cohorts)
            cohorts = tmp_path / "cohorts.csv"
        try:
            found = rbcspec.classify(cohorts, "life-2022", audit=tmp_path / "a.csv", **arguments)
        except rbcspec.InputError as error:
            return {"errors": [str(problem) for problem in error.problems]}
        audit = (tmp_path / "a.csv").read_bytes().split(b"\n")
        return {"audit": audit, "filing": found.render(), "warnings": found.warnings}

    return run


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


@pytest.mark.slow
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
def test_a_frame_gives_what_its_csv_file_gives(said, tmp_path, kind):
    rows = (f"{name},{row}" for name, row in zip(COLUMNS["id"], AS_TEXT * 50, strict=True))
    expected = said("\n".join([",".join(COLUMNS), *rows]).encode())
    assert len(expected["audit"]) == 202
    assert said(held_in(kind, tmp_path / "cohorts.parquet")) == expected


def test_an_evenly_spaced_index_in_parquet(said, tmp_path):
    pandas = pytest.importorskip("pandas")
    row = {"business": "group", "basis": "direct", "nar": pandas.array([0.1] * 200, "float32")}
    pandas.DataFrame(row, pandas.RangeIndex(7, 207, name="id")).to_parquet(tmp_path / "c.parquet")
    found = said(tmp_path / "c.parquet")
    assert found["audit"][200].startswith(b"201,206,group,,direct,,,,0.1,")


def test_faults_in_a_frame_or_parquet_file(said, tmp_path):
    row = {
        "business": ["group"] * 3,
        "basis": ["direct"] * 3,
        "nar": [1.0, float("inf"), float("nan")],
    }
    errors = said(pa.table(row))["errors"]
    assert "row 3: nar: 'inf' is not a number" in errors[0]
    assert "row 4: in_force: it is blank" in errors[1]
    assert "no rows" in said(pa.table(row).slice(0, 0))["errors"][0]
    assert "no column basis" in said(pa.table(row).drop(["basis"]))["errors"][0]
    assert "collect" in said(pytest.importorskip("polars").LazyFrame(row))["errors"][0]
    assert "Parquet file cannot be read" in said(b"PAR1\x15 and no more")["errors"][0]


def test_a_frame_has_a_scale_too(said):
    frame = pa.table({"business": ["group"], "basis": ["direct"], "NAR ($000)": [1.5]})
    assert "--scale thousands" in said(frame)["warnings"][0]
    assert b",1500," in said(frame, options=rbcspec.ReadOptions(scale="thousands"))["audit"][1]
