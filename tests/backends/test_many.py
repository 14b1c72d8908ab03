import csv
import gc
import pickle
import random
import warnings
import weakref
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from drawn import drawn

import rbcspec
from rbcspec.backends.arrays import chunks as many_chunks

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*total stands")

CASES = Path(__file__).parents[1] / "cases"
# The ACL is half of a shortfall entered alone.
SHORTFALL, CAPITAL = "LR031:71:1", "LR033:1:1"
NAN = np.nan


@pytest.fixture(scope="module")
def life():
    return rbcspec.load("life-2022")


def same(array, expected):
    np.testing.assert_array_equal(array, np.array(expected, array.dtype))


@pytest.mark.parametrize("name", ["life-2020", "life-2022", "health-2024", "pc-2024"])
def test_separately_calculated_cases(name):
    edition = rbcspec.load(name)
    inputs = edition.evaluate(CASES / f"{name}.csv").entries.inputs
    with (CASES / f"{name}.expected.csv").open() as stream:
        expected = {":".join(row[:3]): float(row[3]) for row in list(csv.reader(stream))[1:]}
    results = edition.evaluate_many({a: [float(v)] for a, v in inputs.items()}, list(expected))
    assert {a: results[a][0] for a in expected} == pytest.approx(expected, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("name", [each.name for each in rbcspec.editions()])
def test_every_cell_agrees_with_the_exact_evaluator(name):
    edition, draw = rbcspec.load(name), random.Random(name)

    def amount(cell):
        if cell.unit != "money":
            return draw.choice([None, drawn(cell, draw)])
        cents = draw.randrange(-(10**10), 10**12) / 100
        return draw.choice([None, 0, 500_000_000, 25_000_000_000, cents, cents, cents])

    given = [address for address in edition.inputs if draw.random() < 0.8]
    filings = [
        {address: amount(edition.graph.cells[address]) for address in given} for _ in range(25)
    ]
    columns = {address: [filing[address] for filing in filings] for address in given}
    results = edition.evaluate_many(columns, edition.addresses)
    for row, filing in enumerate(filings):
        for address, exact in edition.evaluate(filing).items():
            found = results[address][row]
            if isinstance(exact, Decimal):
                assert found == pytest.approx(float(exact), abs=0.005, rel=0), address
            else:
                assert found == exact or (exact is None and np.isnan(found)), address


def test_results_are_by_full_address_and_found_by_any_spelling(life):
    results = life.evaluate_many({"lr031 line (71)": [10, 20]})
    headlines = ("c2", "acl", "tac", "ratio", "action_level")
    assert isinstance(results, dict)
    assert set(results) == {life.address(name) for name in headlines}
    assert results["acl"] is results["LR031:73:1"] is results.get("lr031:73")
    assert results["acl"].dtype == np.float64
    assert "acl" in results
    assert "covariance" not in results
    assert results.get("nonsense") is None
    for kind in (KeyError, rbcspec.RbcError):
        with pytest.raises(kind, match="not among the outputs"):
            results["covariance"]
    same(pickle.loads(pickle.dumps(results))["acl"], [5, 10])
    assert pd.DataFrame(results).shape == pl.DataFrame(results).shape == (2, 5)


@pytest.mark.parametrize(
    "capital",
    [
        [None, 0, 40],
        ["", "-", "$40.00"],
        (NAN, Decimal(0), Decimal(40)),
        np.array([NAN, 0, 40], np.float32),
        np.array([-NAN, 0, 40], ">f8"),
        np.array([[NAN, 1], [0, 1], [40, 1]])[:, 0],
        np.ma.array([7, 0, 40], mask=[1, 0, 0]),
        np.ma.array(["x", "0", "40"], mask=[1, 0, 0]),
        pd.Series([None, 0, 40], dtype="Int64"),
        pd.Series([None, 0, 40], dtype="float64[pyarrow]"),
        pd.Series([pd.NA, 0, "40"], index=[9, 8, 7]),
        pd.Series([None, "0", "40"], dtype="category"),
        pl.Series([None, 0, 40]),
        pl.Series([NAN, 0, 40]),
        pl.Series([None, "0", "40"]),
        pl.Series([None, Decimal(0), Decimal(40)]),
        pa.chunked_array([[None], [0, 40]], pa.int64()),
        pa.array([None, 0.0, 40.0]).dictionary_encode(),
        pa.chunked_array([[None, "0"], ["40"]], pa.string()).dictionary_encode(),
        pa.chunked_array([[None, 0, 40]]).dictionary_encode(),
        pa.chunked_array([[None, 0, 40]]).dictionary_encode(null_encoding="encode"),
        pd.Series(pd.arrays.ArrowExtensionArray(pa.array([None, 0, 40]).dictionary_encode())),
        pl.Series([None, "0", "40"], dtype=pl.Categorical),
    ],
)
def test_a_blank_is_zero_but_gives_no_ratio(life, capital):
    results = life.evaluate_many({SHORTFALL: [20, 20, 20], CAPITAL: capital})
    same(results["tac"], [0, 0, 40])
    same(results["ratio"], [NAN, 0, 4])
    assert list(results["action_level"]) == [None, "Mandatory Control Level", "None"]


@pytest.mark.parametrize(
    "frame",
    [dict, pd.DataFrame, pl.DataFrame, pa.table, lambda c: pd.DataFrame(c).to_records(False)],
)
def test_frames(life, frame):
    columns = {"Company": ["A", "B"], "edition": ["life-2022", "LIFE-2022"], SHORTFALL: [2, 6]}
    results = life.evaluate_many(frame(columns))
    same(results["acl"], [1, 3])
    same(results["ratio"], [NAN, NAN])


@pytest.mark.parametrize("frame", [lambda frame: frame, pa.Table.from_pandas])
def test_a_named_index_is_a_column(life, frame):
    table = pd.DataFrame({"company": ["A", "B"], SHORTFALL: [20, 40], CAPITAL: [30, 40]})
    spaced = table.drop(columns=SHORTFALL).set_index(pd.RangeIndex(20, 60, 20, name=SHORTFALL))
    indexes = (SHORTFALL, ["company", SHORTFALL])
    for indexed in (*map(table.set_index, indexes), spaced):
        same(life.evaluate_many(frame(indexed))["ratio"], [3, 2])
    same(life.evaluate_many(frame(table.rename_axis("run")))["ratio"], [3, 2])


def test_single_values_and_no_rows(life):
    same(life.evaluate_many({SHORTFALL: 20, CAPITAL: [10, 30]}, "ratio")["ratio"], [1, 3])
    same(life.evaluate_many({SHORTFALL: "20"})["acl"], [10])
    assert [len(a) for a in life.evaluate_many({SHORTFALL: [], CAPITAL: 1}).values()] == [0] * 5


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("abc", "'abc' is not a number"),
        ("nan", "is not a number"),
        ("#REF!", "spreadsheet error"),
        (True, "bool is not a number"),
        (np.inf, "not a finite number"),
        (-np.inf, "not a finite number"),
        (-1e22, "beyond the limit"),
        (10**400, "beyond the limit"),
    ],
    ids=lambda value: str(value)[:12],
)
@pytest.mark.parametrize("neighbour", [4, None])
def test_a_bad_value_spoils_only_its_row(life, value, cause, neighbour):
    with pytest.warns(UserWarning, match="1 of 3 rows"):
        results = life.evaluate_many({SHORTFALL: [2, value, neighbour], CAPITAL: 9})
    same(results["acl"], [1, NAN, 2 if neighbour else 0])
    same(results["tac"], [9, NAN, 9])
    assert list(results["action_level"]) == ["None", None, "None"]
    (bad,) = results.bad_rows
    assert (bad.row, bad.cell) == (1, SHORTFALL)
    assert cause in bad.cause


def test_two_columns_for_one_cell(life):
    columns = {"LR031:50:1": [1, NAN, 3, 4, NAN], "LR027:36:3": [1, 2, NAN, 5, NAN]}
    with pytest.warns(UserWarning, match="row 3: LR031:50:1: .*twice with different values"):
        results = life.evaluate_many(columns, ["LR030:140:1"])
    same(results["LR030:140:1"], [1, 2, 3, NAN, 0])


def test_a_calculated_column_is_not_an_input(life):
    with pytest.warns(UserWarning, match="not used: acl, LR031:72:1"):
        results = life.evaluate_many({SHORTFALL: [2], "acl": [99], "LR031:72:1": [99]})
    same(results["acl"], [1])


@pytest.mark.parametrize(
    ("columns", "arguments", "message"),
    [
        ({"LR31:71:1": [1]}, {}, "Did you mean LR031:71:1"),
        ({SHORTFALL: [1], "compnay": ["A"]}, {}, "Did you mean company"),
        ({SHORTFALL: [1], 0: [1]}, {}, "named by an address"),
        ({SHORTFALL: [1], "edition": ["life-2021"]}, {}, "for life-2021, not life-2022"),
        ({SHORTFALL: [1], CAPITAL: [1, 2]}, {}, "differ in length"),
        ({SHORTFALL: {1, 2}}, {}, "one value for each filing"),
        ({SHORTFALL: np.ones((2, 2)), CAPITAL: [1, 2, 3]}, {}, r"broadcast.*\(2, 2\).*\(3,\)"),
        (pd.DataFrame({SHORTFALL: [1], "LR33:1:1": [1]}).set_index("LR33:1:1"), {}, "Did you mean"),
        (pd.DataFrame({SHORTFALL: [1], "edition": "life-2021"}).set_index("edition"), {}, "2021"),
        ({"company": ["A"]}, {}, "no column is an input"),
        ([1, 2], {}, "must be a mapping"),
        (pl.LazyFrame({SHORTFALL: [1]}), {}, "collect"),
        ({SHORTFALL: [1]}, {"outputs": ["acll"]}, "Did you mean acl"),
        ({SHORTFALL: [1]}, {"outputs": []}, "at least one cell"),
        ({SHORTFALL: [1]}, {"workers": 0}, "workers must be"),
    ],
)
def test_unusable_arguments(life, columns, arguments, message):
    with pytest.raises(rbcspec.InputError, match=message):
        life.evaluate_many(columns, **arguments)


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("rows", [64, 65, 1001])
def test_chunks_cover_every_row_and_leave_the_input_alone(life, monkeypatch, workers, rows):
    monkeypatch.setattr(many_chunks, "CHUNK_ROWS", 64)
    column = np.arange(rows) * 2.0
    column[::7], column[-1] = NAN, np.inf
    column.flags.writeable = False
    with pytest.warns(UserWarning, match=f"row {rows - 1}:"):
        results = life.evaluate_many({SHORTFALL: column}, ["acl", SHORTFALL], workers=workers)
    same(results["acl"], [row if row % 7 else 0 for row in range(rows - 1)] + [NAN])
    assert not np.shares_memory(results[SHORTFALL], column)


@pytest.mark.parametrize(
    ("multiple", "at", "below"),
    [
        ("2", "Cannot be decided", "Company Action Level"),
        ("1.5", "Company Action Level", "Regulatory Action Level"),
        ("1", "Regulatory Action Level", "Authorized Control Level"),
        ("0.7", "Authorized Control Level", "Mandatory Control Level"),
    ],
)
def test_capital_exactly_at_a_level_does_not_trigger_it(life, multiple, at, below):
    # C-0 alone: the ACL is half of it, with 3% for operational risk.
    charges = [Decimal(1_000_003 + 7_919 * i) for i in range(200)]
    capital = np.array([float(c * Decimal("0.515") * Decimal(multiple)) for c in charges])
    for shift, level in ((0, at), (1e-6, below), (0.01, below)):
        results = life.evaluate_many({"LR031:1:1": charges, CAPITAL: capital - shift})
        assert set(results["action_level"]) == {level}


def test_ordinary_rows_do_not_need_the_exact_evaluator(life, monkeypatch):
    monkeypatch.setattr(
        "rbcspec.calculation.many.calculating._exactly", lambda *_: pytest.fail("too slow")
    )
    draw = np.random.default_rng(1)
    columns = {address: draw.uniform(-1e8, 1e9, 500) for address in life.inputs}
    for column in columns.values():
        column[:10], column[10:20] = 0, NAN
    same(life.evaluate_many(columns, ["acl", "ratio"])["acl"][:20], [0] * 20)


def test_columns_are_let_go_at_once(life):
    column = np.ones(5)
    held = weakref.ref(column)
    gc.disable()
    try:
        life.evaluate_many({SHORTFALL: column})
        del column
        assert held() is None
    finally:
        gc.enable()


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(("late", "acl"), [(NAN, 0), (1e22, NAN), (-np.inf, NAN)])
def test_a_column_that_is_clean_until_late(life, monkeypatch, workers, late, acl):
    monkeypatch.setattr(many_chunks, "CHUNK_ROWS", 4)
    shortfalls, expected = np.arange(50.0) * 2, np.arange(50.0)
    shortfalls[41], expected[41] = late, acl
    with warnings.catch_warnings(action="ignore"):
        results = life.evaluate_many({SHORTFALL: shortfalls}, ["acl"], workers=workers)
    same(results["acl"], expected)


def test_columns_of_types_that_numpy_lacks():
    life = rbcspec.load("life-2022")
    wide = pl.DataFrame({"LR031:71:1": pl.Series([2, None, 4], dtype=pl.Int128)})
    assert life.evaluate_many(wide, ["acl"])["acl"].tolist() == [1, 0, 2]
    with pytest.raises(rbcspec.InputError, match="a column of type time64"):
        life.evaluate_many({"surplus": pa.array([2], pa.time64("ns"))})
