"""Several tables as one batch, here and on executors."""

import io
import multiprocessing
import os
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pyarrow as pa
import pytest
from pyarrow import parquet

import rbcspec
from rbcspec.batches import remote

pytestmark = pytest.mark.filterwarnings("ignore:.*could not be calculated")

# The ACL is half of line 71 entered alone.
RESULTS = """id,year,LR031:73:1,error
a1,2022,1,
a2,2022,,"a.csv, row 3: LR031:71:1: 'x' is not a number"
b1,2023,3,
c1,2024,4,
c2,2024,5,
"""


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text("id,year,LR031:71:1\na1,2022,2\na2,2022,x\n")
    Path("b.csv").write_text("# edition: life-2022\nYear;LR031:71:1;ID;tac\n2023;6;b1;9\n")
    table = pa.table({"LR031:71:1": [8, 10], "id": ["c1", "c2"], "year": [2024, 2024]})
    parquet.write_table(table, "c.parquet")
    return ["a.csv", "b.csv", "c.parquet"]


def run(files, **settings):
    report = rbcspec.batch(files, "out.csv", outputs=["acl"], checks=True, **settings)
    assert Path("out.csv").read_text() == RESULTS
    assert (report.rows, report.bad_count, report.bad_rows[0].file) == (5, 1, "a.csv")
    assert report.notes == (
        "b.csv: These columns are calculated cells, so they were not used: tac.",
    )


def refused(files, error, message=None, **settings):
    Path("out.csv").write_text("earlier")
    before = sorted(Path().iterdir())
    with pytest.raises(error, match=message):
        rbcspec.batch(files, "out.csv", outputs=["acl"], **settings)
    assert (Path("out.csv").read_text(), sorted(Path().iterdir())) == ("earlier", before)


def test_files_make_one_table_in_order(files, rbc):
    done = []
    run(map(Path, files), progress=done.append)
    assert done == [2, 3, 5]
    printed = rbc("batch", *files, "--cell", "acl")
    assert (printed.code, printed.out) == (1, RESULTS)
    assert "error: a.csv, row 3: " in printed.err


@pytest.mark.slow
def test_the_callers_executor_does_the_work_and_stays_open(files, monkeypatch):
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *arguments):
            self.tasks += 1
            return super().submit(*arguments)

    monkeypatch.setattr(remote, "_QUEUED", 2)
    with Counting(2) as executor:
        run(files, executor=executor)
        assert executor.tasks == 3
        assert executor.submit(abs, -1).result() == 1


@pytest.mark.slow
def test_in_another_process(files):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        run(files, executor=executor)
        refused([*files, "absent.csv"], rbcspec.InputError, "no such file", executor=executor)


@pytest.mark.parametrize("on_executor", [False, True])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,LR031:71:1\nd,1\n", "identifying columns here are 'id', but"),
        ("id,code,LR031:71:1\nd,1,1\n", "identifying columns here are 'id', 'code', but"),
        ("id,year,edition,LR031:71:1\nd,1,life-2021,1\n", "is for life-2021"),
        ("id,year,LR031:71:1\n", "no rows"),
    ],
)
def test_one_unusable_file_leaves_no_result(files, content, message, on_executor):
    Path("d.csv").write_text(content)
    with ThreadPoolExecutor(1) as pool:
        executor = pool if on_executor else None
        refused([*files, "d.csv"], rbcspec.InputError, f"d.csv.*{message}", executor=executor)


def test_wrong_arguments(files):
    refused([*files, Path("a.csv").absolute()], rbcspec.InputError, "given twice")
    refused([], rbcspec.InputError, "at least one")
    refused([io.StringIO()], rbcspec.InputError, "path of a file")
    refused([*files, "out.csv"], rbcspec.InputError, "is an input")
    refused(files, rbcspec.InputError, "get_executor", executor=object())


class Dying(Executor):
    """A worker that has calculated b.csv dies before it can answer, so many `times`."""

    def __init__(self, executor, log, times):
        self.executor, self.log, self.times = executor, log, times

    def submit(self, function, *arguments):
        log, times = self.log, self.times

        def task(*arguments):
            result = function(*arguments)
            if "b.csv" in arguments and len(deaths := log.read_text()) < times:
                log.write_text(deaths + "x")
                os._exit(1)
            return result

        return self.executor.submit(task, *arguments)


@pytest.mark.slow
def test_a_dask_worker_dies(files, tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    log = tmp_path_factory.mktemp("deaths") / "log"
    log.touch()
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        run(files, executor=Dying(client.get_executor(), log, 1))
        assert log.read_text() == "x"
        cluster.scheduler.allowed_failures = 0
        executor = Dying(client.get_executor(), log, 2)
        refused(files, distributed.KilledWorker, executor=executor)
