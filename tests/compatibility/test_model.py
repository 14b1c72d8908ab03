"""The simulation as the releases documented it, on few scenarios."""

import json
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from compatibility.pinning import RELEASE, SIMULATED, changes, fields, keyed

import rbcspec
from rbcspec import simulation

RUN = (
    "factor interval rounded after_tax_factor capital net_amount_at_risk expected_deaths "
    "level_deviation covered cohorts exact_policies"
)
RANGE = "report_range within_range"
# Another version of NumPy may draw other binomials, so the runs that would rest on them do not.
STEADY = "--set risks=level,trend,pandemic"
COMMANDS = [
    "run",
    "run --block group --size small --years 3 --seed 7 --workers 1 --set load=2.5% --set age=45",
    "run --policies 200000 --retention 500,000 --assumptions simulation/harsher.toml",
    f"run --inforce simulation/cohorts.csv --retention 1,000,000 --years 10 {STEADY}",
    "run --block group --mortality simulation/mortality.csv",
    "run --block group --engine reference --set risks=level,trend --set lapses.group=0",
    "run --inforce 0.2/examples/simulation/extract.csv --valuation-date 2025-12-31 "
    f"--mapping 0.2/examples/simulation/mapping.csv {STEADY}",
    f"run --inforce simulation/cohorts.csv --filing 0.2/examples/simulation/filing.csv {STEADY}",
    "factors",
    "sensitivities",
    "attribution --block group --years 3",
]
ROWS = {"factors": "category size", "increases": "block size", "attribution": "block size driver"}


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_json(rbc, command):
    run = rbc("simulate", *command.split(), "--scenarios", 200, "--format", "json")
    assert run.code == 0, run.err
    found = json.loads(run.out)
    found["files"] = [Path(file).name for file in found["files"]]
    if "--mortality" in command:  # Its entry holds absolute paths.
        found["changes"] = dict.fromkeys(found["changes"])
    for key in ROWS.keys() & found.keys():
        found[key] = keyed(found[key], ROWS[key])
    if "sensitivities" in found:
        rows = found["sensitivities"]
        found["sensitivities"] = {"first": rows[0]} | {
            str(n): [row["factor"] for row in rows if row["number"] == n] for n in range(1, 15)
        }
    # The reference engine draws its deaths from the lives left, so it is held more loosely.
    tolerance = 0.05 if "reference" in command else SIMULATED
    assert not changes("simulation", command, found, tolerance)


def test_files_written(rbc):
    flags = "--scenarios 200 --proposal new.md -e life-2025 -o factors.csv"
    assert rbc("simulate", "factors", *flags.split()).code == 0
    header = Path("factors.csv").read_text("utf-8").splitlines()[0].split(",")
    assert not changes("simulation", "csv", dict.fromkeys(header))
    flags = "--block group --scenarios 200 --chart chart.svg"
    assert rbc("simulate", "run", *flags.split()).code == 0
    assert "<svg" in Path("chart.svg").read_text("utf-8")
    assert rbcspec.load("life-2025", ["new.md"]).label.startswith("life-2025 + ")
    assert rbc("simulate", "assumptions", "-o", "mine.toml").code == 0
    assert simulation.load_assumptions("mine.toml").load == 0.05
    assert rbc("simulate", "run", "--years", 31).code == 2


def test_run(rbc):
    run = simulation.run("group", size="medium", changes={"load": 0.025}, scenarios=200)
    assert isinstance(run, simulation.Run)
    assert run.deficiencies.shape == (200,)
    assert isinstance(run.basis.assumptions, simulation.Assumptions)
    found = fields(run, RUN) | fields(run.basis, "engine files notes")
    assert not changes("simulation", "Run", found, SIMULATED)
    flags = "--block group --size medium --set load=0.025 --scenarios 200 --format json"
    assert json.loads(rbc("simulate", "run", *flags.split()).out) == run.as_dict()
    with pytest.raises(rbcspec.InputError):
        simulation.run(years=31)


@pytest.mark.parametrize(
    ("function", "arguments", "kind", "names"),
    [
        ("run", ["group"], "Run", ""),
        (
            "factors",
            [],
            "FactorTable",
            "category size block years factor interval rounded published agreement",
        ),
        (
            "sensitivities",
            [[2]],
            "Sensitivities",
            "number title case factor interval difference covered published "
            "published_difference published_covered",
        ),
        (
            "attribution",
            ["group"],
            "Attribution",
            "block size driver contribution interval share alone alone_interval",
        ),
    ],
)
def test_shared_keywords_and_rows(function, arguments, kind, names):
    done = []
    with ThreadPoolExecutor(1) as executor:
        result = getattr(simulation, function)(
            *arguments,
            assumptions="simulation/harsher.toml",
            changes={"tax_rate": 0.35},
            mortality=None,
            seed=7,
            scenarios=200,
            engine="fast",
            workers=1,
            executor=executor,
            progress=lambda so_far, total: done.append(so_far == total),
            options=rbcspec.ReadOptions(),
        )
    assert isinstance(result, getattr(simulation, kind))
    assert done[-1]
    assert (result.as_dict()["seed"], result.basis.engine) == (7, "fast")
    found = fields(result.rows[1], names) if names else fields(result, RUN)
    assert not changes("simulation", f"keywords of {function}", found, SIMULATED)
    if function == "sensitivities":
        assert not result.increases


def test_members_of_0_2():
    changed = {"risks": "level,trend,pandemic"}
    filing = "0.2/examples/simulation/filing.csv"
    run = simulation.run(
        inforce="simulation/cohorts.csv", filing=filing, changes=changed, scenarios=200
    )
    found = fields(run.filing, "need ratio level levels charge least_charge")
    found |= fields(run, "lives") | fields(run.basis, "warnings")
    found["frame"] = dict.fromkeys(run.to_pandas().columns)
    assert run.filing.charges
    found["factors"] = fields(simulation.factors(scenarios=200).rows[1], RANGE)
    rows = simulation.sensitivities([2], scenarios=200).rows
    found["sensitivities"] = fields(rows[1], f"{RANGE} held_out")
    assert not changes("simulation", "members of 0.2", found, SIMULATED)


def test_proposal_and_chart():
    table = simulation.factors(scenarios=200)
    assert not changes("simulation", "term small", table["term", "small"].factor, SIMULATED)
    Path("new.md").write_text(simulation.proposal(table), "utf-8")
    result = rbcspec.evaluate("term-writer.csv", proposals=["new.md"])
    assert not changes("simulation", "proposal", result["c2"])
    run = simulation.run("group", scenarios=200)
    assert simulation.chart(run).axes
    simulation.write_chart(run, "chart.png")
    assert Path("chart.png").read_bytes().startswith(b"\x89PNG")


def test_assumptions():
    sections = tomllib.loads((RELEASE / "assumptions.toml").read_text("utf-8"))
    entries = {name for section in sections.values() for name in section}
    loaded = simulation.load_assumptions(simulation.ASSUMPTIONS_FILE, {"load": 0.025})
    assert [name for name in entries if not hasattr(loaded, name)] == []
    assert entries <= set(loaded.standing)
    assert list(loaded.changes) == ["load"]
    assert (loaded.load, loaded.seed, loaded.scenarios) == (0.025, 25, 100_000)
    cell = {"age": 45, "gender": "F", "product": "LT20", "class": "NS1", "duration": 2, "face": 9}
    found = fields(simulation.load_assumptions(None, cell), "age gender product duration face")
    assert not changes("simulation", "one cell", found)
