"""The fast engine against the reference, and one seed on any workers."""

import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

from rbcspec import simulation

NO_VOLATILITY = {"risks": "level,trend,pandemic,terrorism,sustained"}
FEWER_COHORTS = {"gender": "male", "class": "nonsmoker-residual", "duration": 7, "face": 40_000}


def both(**options):
    return [simulation.run(engine=engine, **options) for engine in ("fast", "reference")]


@pytest.mark.parametrize(
    ("size", "cell"), [("large", {}), ("small", {}), ("small", {"age": 75}), ("large", {"age": 88})]
)
def test_survival_approximation_scenario_by_scenario(size, cell):
    changes = {**NO_VOLATILITY, "class": "smoker-residual", "face": 40_000, **cell}
    fast, slow = both(size=size, years=30, scenarios=1000, changes=changes)
    assert fast.exact_policies == 0
    assert fast.deficiencies == pytest.approx(slow.deficiencies, rel=0.01, abs=slow.factor / 200)
    assert fast.factor == pytest.approx(slow.factor, rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("size", ["small", "medium", "large"])
@pytest.mark.parametrize(
    "block",
    [
        {"block": "group", "years": 5, "scenarios": 5000},
        {"block": "individual", "years": 20, "scenarios": 3000, "changes": FEWER_COHORTS},
    ],
    ids=["group", "individual"],
)
def test_engines_agree_within_monte_carlo_error(block, size):
    fast, slow = both(size=size, **block)
    assert (fast.exact_policies, slow.exact_policies) == (0, slow.policies)
    assert fast.factor == pytest.approx(slow.factor, abs=slow.interval[1] - slow.interval[0])
    gap = fast.deficiencies - slow.deficiencies
    assert abs(gap.mean()) < 4 * gap.std() / len(gap) ** 0.5


def test_claims_keep_their_spread_and_skewness():
    changes = {"risks": "volatility", "load": 0}
    fast, slow = both(block="group", size="small", years=1, scenarios=50_000, changes=changes)
    for power in (1, 2, 3):
        expected = np.mean(slow.deficiencies**power)
        assert np.mean(fast.deficiencies**power) == pytest.approx(expected, rel=0.02 * power + 0.01)


def test_a_tiny_block_is_not_approximated():
    fast, slow = both(block="group", policies=100, retention=50_000, years=1, scenarios=5000)
    assert fast.exact_policies == 100
    assert fast.factor == pytest.approx(slow.factor, rel=0.01)


def test_a_few_jumbo_policies_and_the_very_old_are_simulated_exactly(tmp_path):
    rows = [f"male,{age},50000,2000" for age in range(30, 60)]
    file = tmp_path / "block.csv"
    file.write_text("\n".join(["gender,age,face,policies", *rows, "m,60,50000000,2", "f,99,900,7"]))
    fast, slow = both(block="group", inforce=file, years=3, scenarios=10_000)
    assert fast.exact_policies == 9
    assert fast.factor == pytest.approx(slow.factor, abs=slow.interval[1] - slow.interval[0])


def test_a_block_that_runs_off_completely():
    changes = {"lapses.group": [0.1, 1.0]}
    long, short = (simulation.run("group", years=t, changes=changes) for t in (30, 2))
    assert long.deficiencies == pytest.approx(short.deficiencies, abs=1e-5)


RUNS = [
    {"years": 20, "scenarios": 13_000},
    {"block": "group", "policies": 3000, "retention": 10**7, "years": 2, "scenarios": 6000},
    {"block": "group", "years": 2, "scenarios": 3000, "engine": "reference"},
]


@pytest.mark.slow
@pytest.mark.parametrize("options", RUNS)
def test_a_seed_gives_one_answer_on_any_number_of_workers(options):
    one = simulation.run(workers=1, **options).deficiencies
    for workers in (2, 7):
        assert np.array_equal(one, simulation.run(workers=workers, **options).deficiencies)
    assert not np.array_equal(one, simulation.run(seed=26, **options).deficiencies)
    fewer = simulation.run(**options | {"scenarios": 1234}).deficiencies
    assert np.array_equal(one[:1234], fewer)


def same_on(executor):
    for options in RUNS:
        there = simulation.run(executor=executor, **options)
        assert np.array_equal(there.deficiencies, simulation.run(workers=1, **options).deficiencies)


@pytest.mark.slow
def test_on_processes():
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as executor:
        same_on(executor)


@pytest.mark.slow
def test_on_a_local_dask_cluster():
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        same_on(client.get_executor())


def test_the_callers_executor_does_the_work_and_stays_open():
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *arguments):
            self.tasks += 1
            return super().submit(*arguments)

    calls = []
    with Counting(1) as executor:
        simulation.run(scenarios=30_000, executor=executor, progress=lambda *a: calls.append(a))
        assert executor.tasks == len(calls) > 1
        assert executor.submit(abs, -1).result() == 1
    assert calls == sorted(calls) and calls[-1] == (30_000, 30_000)


@pytest.mark.slow
def test_a_million_scenarios_take_little_memory():
    tracemalloc.start()
    try:
        simulation.run(years=20, scenarios=1_000_000, workers=2)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()
