"""Files that commands write: their formats, their modes, and a disk with no room for them."""

import json
import stat
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import typer
from support import EXAMPLES

import rbcspec
from rbcspec import simulation
from rbcspec.cli.app import COMMANDS, build

TERM, STATEMENT = EXAMPLES / "term-writer.csv", EXAMPLES / "statement-2026.csv"
COHORTS = EXAMPLES / "classify" / "cohorts.csv"
CLASSIFY = ["classify", COHORTS, "-e", "life-2022", "--discount-rate", "4%"]
COMPARE = ["compare", EXAMPLES / "compare" / "statement-2025.csv", STATEMENT]
PLAN = ["plan", EXAMPLES / "plan.toml"]
BATCH = ["batch", EXAMPLES / "batch" / "companies.csv"]
CHART, TABLES = "png svg pdf", "txt json csv"


def simulate(command):
    return ["simulate", command, "--scenarios", "200"]


# Each flag that names a file to write, after the rest of its command, and what it can write.
WRITERS = [
    (["evaluate", EXAMPLES / "property-casualty.csv", "--output"], f"{TABLES} html pdf xlsx"),
    (["evaluate", EXAMPLES / "records" / "filing.csv", "--audit"], "csv xlsx"),
    (["template", "-e", "pc-2024", "--output"], "csv toml json xlsx"),
    (["blank", "-e", "pc-2024", "--output"], "html pdf xlsx"),
    (["new", "-e", "pc-2024", "--output"], "md"),
    (["carry", TERM, "--to", "life-2025", "--output"], "csv toml json"),
    (["statement", EXAMPLES / "annual-statement-2025.pdf", "--output"], "csv toml json"),
    (["formula", "c2", "-e", "life-2022", "--stop", "LR031", "--output"], "txt tex json"),
    *(
        ([*arguments, "--output"], "txt json")
        for arguments in (
            ["reconcile", TERM],
            ["sensitivity", TERM],
            ["solve", TERM, "--target", "ratio=400%", "--vary", "surplus"],
            ["editions"],
            ["check", "pc-2024"],
            ["diff", "pc-2024", "pc-2024"],
            ["impact", TERM, "--override", "surplus+=1"],
        )
    ),
    (["explain", TERM, "acl", "--output"], "txt"),
    (["show", "LR025", "-e", "life-2022", "--output"], "txt"),
    ([*COMPARE, "--output"], TABLES),
    ([*COMPARE, "--chart"], CHART),
    ([*PLAN, "--output"], f"{TABLES} xlsx"),
    ([*PLAN, "--chart"], CHART),
    (["report", EXAMPLES / "property-casualty.csv", "--output"], "html pdf"),
    ([*BATCH, "--output"], "csv parquet xlsx"),
    ([*CLASSIFY, "--output"], "csv toml json"),
    ([*CLASSIFY, "--audit"], "csv"),
    (["classify", "--template", "-e", "life-2022", "--output"], "csv"),
    (["simulate", "assumptions", "--output"], "toml"),
    ([*simulate("factors"), "--proposal"], "md"),
    *(
        ([*simulate(command), flag], endings)
        for command in ("run", "factors", "sensitivities", "attribution")
        for flag, endings in (("--output", TABLES), ("--chart", CHART))
    ),
]
HOLDS = {
    "csv": lambda data: data.splitlines()[-1].count(b",") >= 3,
    "html": lambda data: b"<html" in data,
    "json": json.loads,
    "md": lambda data: b"```rbc" in data,
    "parquet": lambda data: data.startswith(b"PAR1"),
    "pdf": lambda data: data.startswith(b"%PDF"),
    "png": lambda data: data.startswith(b"\x89PNG"),
    "svg": lambda data: b"<svg" in data,
    "tex": lambda data: b"\\" in data,
    "toml": lambda data: tomllib.loads(data.decode()),
    "txt": lambda data: data.decode() and not data.startswith(b"{"),
    "xlsx": lambda data: data.startswith(b"PK"),
}


def named(arguments):
    return " ".join(arguments[: 1 + (arguments[0] == "simulate")]), arguments[-1]


def cases(writers):
    return pytest.mark.parametrize(
        ("arguments", "endings"), writers, ids=[" ".join(named(each)) for each, _ in writers]
    )


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_every_flag_that_writes_a_file_is_tested_here():
    def flags(command, name=""):
        for each, member in getattr(command, "commands", {}).items():
            yield from flags(member, f"{name} {each}".strip())
        for flag in (flag for each in command.params for flag in each.opts):
            if flag in ("--output", "--chart", "--audit", "--proposal") and name != "site build":
                yield name, flag

    found = set(flags(typer.main.get_command(build(list(COMMANDS)))))
    assert found == {named(arguments) for arguments, _ in WRITERS}
    with_output = {name.split()[0] for name, flag in found if flag == "--output"}
    assert COMMANDS.keys() - with_output == {"lsp", "site"}


@pytest.mark.slow
@cases(WRITERS)
def test_a_name_for_another_format_is_refused_with_those_there_are(rbc, arguments, endings):
    for ending in sorted({*HOLDS, "XLS", "docx"} - {*endings.split(), "txt"}):
        run = rbc(*arguments, f"out.{ending}")
        assert (run.code, run.out, list(Path().iterdir())) == (2, "", []), ending
        assert all(f".{each}" in run.err for each in endings.split()), run.err


@pytest.mark.slow
@cases([each for each in WRITERS if each[0][1] not in ("sensitivities", "attribution")])
def test_a_file_holds_what_its_name_says(rbc, arguments, endings):
    for ending in endings.split():
        assert rbc(*arguments, name := f"out.{ending.upper()}").code == 0
        assert HOLDS[ending](Path(name).read_bytes()), ending


def test_python_calls_follow_the_name_too():
    for call in (
        lambda name: rbcspec.batch(BATCH[1], name),
        lambda name: rbcspec.classify(COHORTS, "life-2022", discount_rate="4%", output=name),
        lambda name: simulation.write_chart(simulation.run("group", scenarios=200), name),
    ):
        with pytest.raises(rbcspec.InputError, match=r"out\.html"):
            call("out.html")
    assert not list(Path().iterdir())


@pytest.mark.parametrize("name", ["filing", "filing.2026", "filing.dat", "filing.txt"])
def test_a_name_that_says_no_format_takes_the_default(rbc, name):
    assert rbc("template", "-e", "pc-2024", "-o", name).code == 0
    assert Path(name).read_text("utf-8").startswith("page,line,column,value")


@pytest.mark.parametrize(("name", "warned"), [("a.csv", True), ("a.txt", False), ("a", False)])
def test_the_flag_for_the_format_outranks_the_name(rbc, name, warned):
    run = rbc("evaluate", TERM, "--format", "json", "-o", name)
    assert json.loads(Path(name).read_text("utf-8"))["edition"] == "life-2022"
    assert (run.code, "despite its name" in run.err) == (0, warned)


def test_a_template_as_a_workbook_is_a_filing_and_replaces_none(rbc):
    command = ["template", "-e", "pc-2024", "-o", "new.xlsx"]
    assert [rbc(*command).code for _ in range(2)] == [0, 0]
    assert rbcspec.evaluate("new.xlsx").edition.name == "pc-2024"
    rbc("evaluate", EXAMPLES / "property-casualty.csv", "-o", "new.xlsx")
    assert rbc(*command).code == 2
    assert rbcspec.evaluate("new.xlsx").inputs


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no modes")
@pytest.mark.parametrize("mode", [0o664, 0o600, 0o666, 0o440])
@pytest.mark.parametrize("arguments", [["evaluate", TERM, "-o"], [*BATCH, "-o"]])
def test_a_replaced_file_keeps_its_mode(rbc, arguments, mode):
    (file := Path("out.csv")).touch()
    file.chmod(mode)
    assert rbc(*arguments, file).code == 0
    assert (stat.S_IMODE(file.stat().st_mode), file.stat().st_size > 0) == (mode, True)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size")
@pytest.mark.parametrize(
    "arguments",
    [
        *([*BATCH, "-o", f"o.{ending}"] for ending in ("csv", "parquet", "xlsx")),
        *(["blank", "-e", "pc-2024", "-o", f"o.{ending}"] for ending in ("html", "pdf", "xlsx")),
        [*BATCH, "-o", "late.xlsx"],
        [*PLAN, "-o", "o.xlsx"],
        [*simulate("run"), "--chart", "o.png"],
        [*CLASSIFY, "-o", "o.csv", "--audit", "a.csv"],
    ],
    ids=lambda arguments: f"{arguments[0]} {arguments[-1]}",
)
def test_a_full_disk_is_one_line_and_leaves_the_old_file(arguments):
    """The system refuses to let any file grow, in a process that ends, with all that it prints."""
    room = 4_000 if arguments[-1] == "late.xlsx" else 100
    Path(arguments[-1]).write_text("old")
    script = (
        "import resource, matplotlib.font_manager; from rbcspec.cli import main;"
        f"resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room})); main()"
    )
    force = ["--force"] * (arguments[0] == "blank")
    command = [sys.executable, "-B", "-c", script, *map(str, arguments), *force]
    run = subprocess.run(command, capture_output=True, text=True)
    assert (run.returncode, run.stderr.count("\n")) == (2, 1), run.stderr
    assert f"{arguments[-1]}: cannot write: File too large" in run.stderr
    assert [(file.name, file.read_text()) for file in Path().iterdir()] == [(arguments[-1], "old")]
