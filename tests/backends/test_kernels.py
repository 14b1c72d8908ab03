"""Compiled programs, held to NumPy's results to the last bit."""

import gc
import random
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from drawn import drawn

import rbcspec
from rbcspec.backends.arrays import chunks, kernels, stages
from rbcspec.backends.arrays.program import Conditions, compile_program

llvm = pytest.importorskip("llvmlite.binding")
pytestmark = pytest.mark.filterwarnings("error", "ignore::UserWarning")

# The ACL is half of a shortfall entered alone.
SHORTFALL = "LR031:71:1"
NAN = np.nan


@pytest.fixture(scope="module")
def life():
    return rbcspec.load("life-2022")


def acl(edition, shortfalls, **arguments):
    return edition.evaluate_many({SHORTFALL: shortfalls}, ["acl"], **arguments)["acl"].tolist()


def messy(edition, draw, rows):
    """Blanks, ties, negative amounts and bad values, in columns of several types."""

    def column(cell):
        if cell.unit != "money":
            return [draw.choice([None, drawn(cell, draw)]) for _ in range(rows)]
        amounts = [NAN, 0, -0.0, 0.1, 0.2, 0.3, 5e8, *(draw.uniform(-1e8, 1e10) for _ in range(9))]
        values = np.array(draw.choices(amounts, k=2 * rows))
        values[draw.randrange(rows // 4)] = draw.choice([np.inf, -1e22, *amounts * 3])
        whole = np.nan_to_num(values[:rows]).clip(-1e12, 1e12).astype(np.int64)
        return draw.choice([values[:rows], values[:rows], values[::2], whole, values[-1]])

    return {a: column(edition.graph.cells[a]) for a in edition.inputs if draw.random() < 0.8}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["life-2022", "life-2026", "health-2024", "pc-2024-extended"])
def test_every_cell_and_check_is_the_same_as_by_numpy(name, compiled, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_ROWS", 4)
    edition, draw = rbcspec.load(name), random.Random(name)
    columns = messy(edition, draw, 67)
    factor = draw.choice(sorted(edition.graph.factors))
    columns[factor] = np.linspace(0.9, 1, 67) * float(edition.graph.factors[factor].number.value)
    found = edition.evaluate_many(columns, edition.graph.order, checks=True, workers=2)
    assert compiled
    monkeypatch.setattr(chunks, "_kernel_for", lambda *_: None)
    expected = edition.evaluate_many(columns, edition.graph.order, checks=True)
    assert found.bad_rows == expected.bad_rows
    assert len(found.bad_rows) < 30
    assert found.failed_checks.tolist() == expected.failed_checks.tolist()
    for address, column in expected.items():
        assert list(map(repr, found[address])) == list(map(repr, column)), address


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("rows", [4, 5, 7, 32, 33, 1001])
def test_chunks_cover_every_row(life, compiled, monkeypatch, workers, rows):
    monkeypatch.setattr(chunks, "CHUNK_ROWS", 7)
    column = np.arange(rows) * 2.0
    column[::7], column[-1] = NAN, 1e22
    column.flags.writeable = False
    found = life.evaluate_many({SHORTFALL: column}, ["acl"], workers=workers)
    assert found["acl"][:-1].tolist() == [row if row % 7 else 0 for row in range(rows - 1)]
    assert [bad.row for bad in found.bad_rows] == [rows - 1]
    assert compiled


@pytest.mark.parametrize(
    "column",
    [
        *(np.arange(0, 18, 2).astype(kind) for kind in ("u1", "i4", "i8", "f2", "f4", ">f8", "g")),
        np.arange(18.0)[::2],
        np.arange(16.0, -1, -2)[::-1],
        np.frombuffer(b"\0" + np.arange(0.0, 18, 2).tobytes(), offset=1),
    ],
)
def test_a_column_of_any_layout(life, compiled, column):
    assert acl(life, column) == list(range(9))
    assert compiled


def test_a_program_is_compiled_once_its_rows_add_up(life, compiled, monkeypatch):
    monkeypatch.setattr(chunks, "COMPILE_ROWS", 20)
    for expected in (False, False, True, True):
        compiled.clear()
        assert acl(life, [2, 4, 6, 8, 10, 12, 14]) == [1, 2, 3, 4, 5, 6, 7]
        assert bool(compiled) is expected
    assert (acl(life, [2, 4, 6]), acl(life, [])) == ([1, 2, 3], [])


def refuse():
    raise OSError("cannot allocate executable memory")


@pytest.mark.parametrize(
    "hinder",
    [
        lambda patch: patch.setitem(sys.modules, "llvmlite.binding", None),
        lambda patch: patch.setattr(llvm, "llvm_version_info", (15, 0, 7)),
        lambda patch: patch.setattr(llvm, "check_jit_execution", refuse),
        lambda patch: patch.setenv("RBCSPEC_NO_COMPILE", "1"),
    ],
    ids=["missing", "old", "forbidden", "turned off"],
)
def test_numpy_does_the_work_where_nothing_can_be_compiled(life, compiled, monkeypatch, hinder):
    monkeypatch.setattr(kernels, "_llvm", kernels._llvm.__wrapped__)
    hinder(monkeypatch)
    assert acl(life, [2, 4, 6, 8]) == [1, 2, 3, 4]
    assert not compiled


@pytest.mark.parametrize(
    "spoil",
    [
        lambda patch: patch.setitem(stages._ARITHMETIC, "multiply", "fdiv"),
        lambda patch: patch.setattr(stages, "LARGEST", 5.0),
    ],
    ids=["results", "marks"],
)
def test_machine_code_that_differs_is_not_used(life, compiled, monkeypatch, spoil):
    spoil(monkeypatch)
    with pytest.warns(RuntimeWarning, match="NumPy is used instead"):
        assert acl(life, [2, 4, 6, 8]) == [1, 2, 3, 4]
    compiled.clear()
    assert acl(life, [2, 4, 6, 8]) == [1, 2, 3, 4]
    assert not compiled


def test_a_short_column_never_reaches_machine_code(life):
    program = compile_program(life.graph, frozenset([SHORTFALL]), (SHORTFALL,), Conditions())
    kernel = kernels.compile_kernel(program)
    with pytest.raises(ValueError, match="cannot take rows 0 to 8"):
        chunks.Runner().run_kernel(kernel, program, {SHORTFALL: np.ones(7)}, 8)


def test_callers_on_several_threads_share_a_kernel(life, compiled):
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda n: acl(life, np.full(999, 2.0 * n)), range(12)))
    assert found == [[n] * 999 for n in range(12)]
    assert compiled


@pytest.mark.slow
def test_columns_and_machine_code_are_let_go(life, compiled):
    column = np.ones(5)
    held = weakref.ref(column)
    gc.disable()
    try:
        acl(life, column)
        del column
        assert held() is None
    finally:
        gc.enable()
    assert len(chunks._kernels) == 1
    compile_program.cache_clear()
    gc.collect()
    assert not chunks._kernels
