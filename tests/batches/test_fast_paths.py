"""Each fast path, held to the plain way of doing the same thing."""

import csv
import io
import random
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet
from support import hide_pyarrow

import rbcspec
from rbcspec.batches import arrow, output, rows
from rbcspec.batches import parquet as batch_parquet
from rbcspec.reading.columns import parquet as parquet_file
from rbcspec.support.saving import csv_text

pytestmark = pytest.mark.filterwarnings("ignore:.*could not be calculated")

USUAL = {
    "company": ["A", "B, Inc.", "7", "Société", "Total", "Total Life", ""],
    "fraternal": ["", "no", "Yes"],
    "unqualified_opinion": ["", "yes", "NO", "1", "0", "True"],
    "bond_issuers": ["", "100", "7"],
    "stock.beta": ["", "1", "1.25"],
    "real_estate": ["", "0", "100", "123456789012345678901", "-5", "1e3"],
    "LR031:34:1": ["", "11", "250"],
    "LR025:6:1": ["", "9007199254740993", "500"],
    "surplus": ["", "0.1", "5000"],
}
ODD = [
    "maybe",
    " y",
    "2",
    "000",
    "1,234",
    "(5)",
    "1.5",
    "5%",
    "1e30",
    "1.23457E+11",
    "#N/A",
    "ye\u017f",
]
ODD += ["=1", "in thousands", " "]


def outcome(path, **settings):
    text = io.StringIO()
    report = rbcspec.batch(path, text, "life-2026", check_column=True, **settings)
    return text.getvalue(), report


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_a_messy_csv_file_with_checks(tmp_path, monkeypatch, seed):
    draw, path = random.Random(seed), tmp_path / "table.csv"
    monkeypatch.setattr(arrow, "_BLOCK_CHARACTERS", 1_500)
    headings = draw.sample([*USUAL], len(USUAL))
    style = {"delimiter": ",;\t"[seed % 3], "quoting": draw.choice([0, 0, csv.QUOTE_ALL])}
    with path.open("w", encoding=draw.choice(["utf-8-sig", "utf-16"]), newline="") as stream:
        writer = csv.writer(stream, **style)
        writer.writerow(headings)
        for _ in range(120):
            writer.writerow(
                draw.choice(ODD if draw.random() < 0.03 else USUAL[h]) for h in headings
            )
    settings = {
        "outputs": draw.choice([None, ["acl"], ["LR031:34:1"]]),
        "keep": draw.sample(["surplus", "unqualified_opinion"], seed % 3),
        "options": rbcspec.ReadOptions(scale=draw.choice([None, "thousands"]), decimal="."),
    }
    slow, piece = [], rows.RowReader.piece
    monkeypatch.setattr(rows.RowReader, "piece", lambda *a: slow.extend(a[1]) or piece(*a))
    fast = outcome(path, **settings)
    assert slow and (style["quoting"] or len(slow) < 100)
    hide_pyarrow(monkeypatch)
    assert fast == outcome(path, **settings)
    assert fast[1].failed_count


@pytest.mark.parametrize(("open_columns", "workers"), [(2, 1), (2, 3), (100, 1), (100, 3)])
def test_parquet_of_every_type_reads_as_its_python_values(
    tmp_path, monkeypatch, open_columns, workers
):
    monkeypatch.setattr(parquet_file, "_GROUP_FIELDS", 1)
    monkeypatch.setattr(parquet_file, "_OPEN_COLUMNS", open_columns)
    monkeypatch.setattr(batch_parquet, "_PIECE_FIELDS", 400)
    draw, path = random.Random(workers), tmp_path / "table.parquet"
    kinds = {
        "id": ("int16", [1, -2, 300]),
        "company": ("large_string", [" A ", "é", "", "=1"]),
        "code": ("string", ["007", None]),
        "fraternal": ("bool", [True, False, None]),
        "unqualified_opinion": ("bool", [True, False, None]),
        "bond_issuers": ("uint8", [200, None]),
        "bonds.2b": ("int64", [2**62 + 1, -7, 10**9]),
        "cash": ("float32", [0.5, None, 2.0**40]),
        "real_estate": ("float64", [0.1, None, np.nan, 3, 4, 5, np.inf]),
        "LR025:6:1": (pa.decimal128(20, 2), [Decimal("1234567.89"), Decimal("0.07"), None]),
        "surplus": ("string", ["$5", "7", None, "8", "x"]),
        "premiums.life": ("null", [None]),
    }
    columns = {n: pa.array(draw.choices(values, k=90), kind) for n, (kind, values) in kinds.items()}
    parquet.write_table(pa.table(columns), path, row_group_size=37)
    fast = outcome(path, workers=workers)
    monkeypatch.setattr(batch_parquet, "_values", lambda column: column.to_pylist())
    monkeypatch.setattr(batch_parquet, "_texts", lambda c: batch_parquet.as_texts(c.to_pylist()))
    whole = {
        name: column.combine_chunks()
        for name, column in zip(kinds, parquet.read_table(path), strict=True)
    }
    monkeypatch.setattr(parquet_file.ParquetFile, "_batches", lambda *_: [whole])
    assert fast == outcome(path)
    assert 90 == fast[1].rows > fast[1].bad_count > 0


@pytest.mark.parametrize("with_arrow", [True, False])
def test_results_are_written_as_the_csv_module_and_pyarrow_would(tmp_path, monkeypatch, with_arrow):
    draw = np.random.default_rng(1)
    amounts = draw.uniform(-1, 1, 600) * 10.0 ** draw.integers(-9, 23, 600)
    amounts[:9] = 0, np.nan, 1e-4, 1e9, 1e10, 1e15, 1e16, 999_999_999.99, 0.1
    texts = ["", "a b", "=1", " -1", "'+x", "'a", 'a"b', "a,b", "a\nb", "\tx", "é", "\xa0@", None]
    numbers = [amounts, np.rint(amounts) + 0.0, np.rint(amounts % 1e12), amounts * np.nan]
    words = [np.array(["x", text, "y"] * 200, object) for text in texts]
    block = [*numbers, *words, np.array([True, False, None] * 200, object)]
    headings = [f"={i}," for i in range(len(block))]
    units = ["money"] * len(numbers) + ["label"] * len(words) + ["yes/no"]
    output.write_parquet(tmp_path / "out", headings, units, [block])
    for found, column in zip(parquet.read_table(tmp_path / "out"), block, strict=True):
        assert found.to_pylist() == [value if value == value else None for value in column]

    def field(value):
        if isinstance(value, float):
            return repr(value).removesuffix(".0").replace("nan", "")
        return csv_text(value) if isinstance(value, str) else {True: "yes", False: "no"}.get(value)

    expected = io.StringIO()
    lines = [headings, *zip(*(column.tolist() for column in block), strict=True)]
    csv.writer(expected, lineterminator="\n").writerows(map(field, line) for line in lines)
    if not with_arrow:
        hide_pyarrow(monkeypatch)
    assert "".join(output.csv_texts(headings, [block])) == expected.getvalue()


@pytest.mark.slow
def test_a_batch_does_not_import_pandas(tmp_path):
    (tmp_path / "a.csv").write_text("id,LR031:71:1\nA,2.5\nB,\n")
    parquet.write_table(pa.table({"id": [1, 2], "LR031:71:1": [2, None]}), tmp_path / "b.parquet")
    code = """
import sys, rbcspec
for name in ("out.csv", "out.parquet"):
    rbcspec.batch(["a.csv", "b.parquet"], name, "life-2022", check_column=True)
sys.exit("pandas" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
