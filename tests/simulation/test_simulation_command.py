"""`rbc simulate`."""

import csv
import json
from pathlib import Path

import pytest

from rbcspec import simulation
from rbcspec.cli.simulation import job as simulate_job
from rbcspec.simulation.model import runner


def test_run_as_json(rbc):
    done = rbc(
        *("simulate", "run", "--block", "individual", "--policies", "200,000"),
        *("--retention", "$250,000", "--years", 7, "--seed", 3, "--scenarios", "5_000"),
        *("--set", "load=2.5%", "--set", "age=65", "--set", "class=smoker-residual"),
        *("--set", "pandemic=[[0.01, 2]]", "--set", "product=Whole Life", "--format", "json"),
    )
    changes = {"load": 0.025, "age": 65, "class": "smoker-residual", "pandemic": [[0.01, 2]]}
    expected = simulation.run(
        policies=200_000,
        retention=250_000,
        years=7,
        seed=3,
        scenarios=5000,
        changes={**changes, "product": "whole-life"},
    )
    result = json.loads(done.out)
    assert (result["factor"], *result["interval"]) == (expected.factor, *expected.interval)
    assert result["changes"] == {**changes, "product": "Whole Life"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "ending", "start", "words", "rows"),
    [
        (["run"], "png", b"\x89PNG", "95% Monte Carlo interval", 1),
        (["factors"], "svg", b"<?xml", "Against the Academy's report", 15),
        (["sensitivities", "--only", 2, "--only", 8], "pdf", b"%PDF", "2.5% load", 6),
        (["attribution", "--block", "group"], "svg", b"<?xml", "catastrophe", 15),
    ],
)
def test_each_command_prints_and_charts(rbc, tmp_path, command, ending, start, words, rows):
    chart, output = tmp_path / f"chart.{ending}", tmp_path / "out.csv"
    command = ["simulate", *command, "--scenarios", 500]
    done = rbc(*command, "--chart", chart)
    assert done.code == 0 and words in done.out and "Seed 25, 500 scenarios" in done.out
    assert chart.read_bytes().startswith(start)
    assert rbc(*command, "--output", output).out == ""
    records = list(csv.DictReader(output.read_text().splitlines()))
    assert len(records) == rows
    assert all(float(r["interval_low"]) <= float(r["interval_high"]) for r in records)


@pytest.mark.slow
def test_table_4_is_printed(rbc):
    out = rbc("simulate", "sensitivities", "--scenarios", 100).out
    assert out.split("Table 4")[1].splitlines()[6].split()[:2] == ["group", "small"]


def test_the_factor_chart_plots_ours_and_the_reports():
    table = simulation.factors(scenarios=100)
    small = simulation.chart(table).axes[0]
    assert [bar.get_width() for bar in small.patches] == [row.factor for row in table.rows[::3]]
    assert list(small.lines[-1].get_xdata()) == [3.90, 2.70, 1.90, 1.80, 1.30]


@pytest.mark.slow
def test_impact_applies_the_proposal_to_a_filing(rbc, tmp_path):
    proposal, filing = tmp_path / "simulated.md", tmp_path / "filing.csv"
    filing.write_text("page,line,column,value\nedition,,,life-2022\nLR025,1,1,400000000\n")
    made = rbc("simulate", "factors", "--proposal", proposal, "--format", "json")
    first = json.loads(made.out)["factors"][0]
    assert (first["category"], first["size"]) == ("permanent", "small")
    done = rbc("impact", filing, "--with", proposal)
    (line,) = (line for line in done.out.splitlines() if "C-2 insurance, before tax" in line)
    assert line.split()[-3:-1] == ["1,600,000", f"{400_000 * first['rounded']:,.0f}"]


def test_the_printed_assumptions_can_be_passed_back(rbc, tmp_path):
    file = tmp_path / "mine.toml"
    rbc("simulate", "assumptions", "--output", file)
    file.write_text(file.read_text().replace("load = 0.05", "load = 0"))
    result = json.loads(rbc("simulate", "run", "--assumptions", file, "--format", "json").out)
    assert result["changes"] == {"load": 0}
    assert result["factor"] == simulation.run(changes={"load": 0}).factor


def test_a_long_run_shows_progress_on_standard_error(rbc, monkeypatch):
    monkeypatch.setattr(simulate_job, "QUIET_SECONDS", 0)
    done = rbc("simulate", "run", "--format", "json")
    assert "of 100,000 scenarios" in done.err and json.loads(done.out)["scenarios"] == 100_000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run --set load", "takes NAME=VALUE"),
        ("run --set load=0 --set load=0.1", "gives load twice"),
        ("run --set load=much", "'much' is not a number"),
        ("run --set load=", "'' is not a number"),
        ("run --set pandemic=[[1", "not a value in TOML"),
        ("run --policies many", "'many' is not a number"),
        ("run --years 31", "outside 1 to 30"),
        ("run --chart x.bmp", "must end in .png"),
        ("run --chart absent/x.png", "the folder does not exist"),
        ("run --output x.xlsx", "use .csv"),
        ("run --inforce own.csv --output own.csv", "will not be overwritten"),
        ("factors --mortality own.csv --proposal own.csv", "will not be overwritten"),
        ("factors --proposal x.md --output x.md", "two outputs"),
        ("factors --proposal x.md --edition life-2020", "has no table of 3 size bands"),
        ("factors --edition life-2023", "go with --proposal"),
        ("sensitivities --only 15", "outside 1 to 14"),
        ("attribution --retention 5000", "goes with an in-force file"),
    ],
)
def test_bad_usage_is_refused_before_any_work(rbc, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(runner, "simulate", None)
    Path("own.csv").write_text("kept")
    done = rbc("simulate", *arguments.split())
    assert (done.code, done.out) == (2, "") and message in done.err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["kept"]


@pytest.mark.parametrize(
    ("block", "setting", "unused"),
    [
        ("group", "age_weights={65=1}", True),
        ("individual", "age_weights={65=1}", False),
        ("individual", "group_table_multiple=1", True),
        ("group", "load=0", False),
    ],
)
def test_a_change_that_a_block_does_not_use_is_noted(rbc, block, setting, unused):
    flags = ["simulate", "run", "--block", block, "--scenarios", "2000", "--format", "json"]
    base, changed = rbc(*flags), rbc(*flags, "--set", setting)
    assert (json.loads(base.out)["factor"] == json.loads(changed.out)["factor"]) is unused
    assert ("had no effect" in changed.err) is unused


@pytest.mark.parametrize("heading", ["No. of Policies", "polices", "# policies", "pol_count"])
def test_an_unread_count_of_policies_is_refused(rbc, tmp_path, heading):
    (tmp_path / "i.csv").write_text(f"gender,age,face,{heading}\nmale,45,50000,900\n")
    done = rbc("simulate", "run", "--block", "group", "--inforce", tmp_path / "i.csv")
    assert (done.code, heading in done.err) == (2, True)


@pytest.mark.parametrize("flags", [["assumptions", "--output"], ["factors", "--proposal"]])
def test_a_file_of_the_users_own_is_not_replaced(rbc, tmp_path, flags):
    (tmp_path / "mine.md").write_text("edited")
    assert rbc("simulate", *flags, tmp_path / "mine.md").code == 2
    assert (tmp_path / "mine.md").read_text() == "edited"
