"""What the command runs on: pipes, disks, and the shells of Windows."""

import errno
import io
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import EXAMPLES, ROOT

from rbcspec.cli import main

FILING = str(EXAMPLES / "term-writer.csv")
# Each applies to a command once its text in double quotes is taken out, but for any $.
FAULTS = {
    r"&&|\|\|": "PowerShell 5.1 rejects && and ||",
    r"[<>]": "PowerShell 5.1 garbles UTF-8 through >, and rejects <",
    r"\|": "PowerShell 5.1 garbles UTF-8 through a pipe",
    r"(^|\s)#": "the Command Prompt takes a comment as arguments",
    r"\\$": "neither shell continues a line with a backslash",
    r"'": "the Command Prompt keeps single quotes",
    r"[$`;(){}&^]": "one of the shells gives this character a meaning",
    r"%\S*%": "the Command Prompt expands %NAME%",
    r"^\w+=|^export ": "neither shell sets a variable this way",
}


def commands(text):
    for kind, block in re.findall(r"(?ms)^```(sh|bash|shell|console)\n(.*?)^```$", text):
        lines = block.splitlines()
        prompted = [line[2:] for line in lines if line.startswith("$ ")]
        yield from prompted if prompted and kind == "console" else filter(None, lines)
    yield from re.findall(r"(?<!`)`((?:\w+=\S+ )?(?:rbc|pip|python3?|pytest) [^`\n]+)`", text)


def faults(text):
    for command in commands(text):
        bare = re.sub(r'"[^"$]*"', "", command)
        yield from (f"{command}: {why}" for fault, why in FAULTS.items() if re.search(fault, bare))


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_the_manuals_commands_work_on_windows(page):
    assert list(faults(text := page.read_text("utf-8"))) == []
    assert not re.search(r"(?m)^```\n(\$ )?rbc ", text), "a block with no language is not scanned"


@pytest.mark.parametrize("command", ["a && b", "rbc x > y", "rbc x  # why", "rbc x \\", "A=1 rbc"])
def test_the_scan_finds_faults(command):
    assert list(faults(f"```sh\n{command}\n```\n"))


@pytest.mark.parametrize(("number", "code"), [(errno.EINVAL, 141), (errno.ENOSPC, 2)])
@pytest.mark.parametrize("command", [["evaluate", FILING], ["--help"]])
def test_output_that_cannot_be_written(monkeypatch, capsys, number, code, command):
    class Failing(io.StringIO):
        def write(self, text):
            raise OSError(number, "No room")

    monkeypatch.setattr(sys, "stdout", Failing())
    with pytest.raises(SystemExit) as stop:
        main(command)
    assert stop.value.code == code
    assert capsys.readouterr().err == "error: cannot write the output: No room\n" * (code == 2)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_short_result_on_a_full_disk():
    command = [sys.executable, "-m", "rbcspec.cli", "reconcile", FILING]
    with Path("/dev/full").open("wb") as full:
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (run.returncode, run.stderr.count("\n"), "No space left" in run.stderr) == (2, 1, True)


def test_a_required_argument_is_enforced(rbc):
    run = rbc("explain", FILING)
    assert (run.code, "Missing argument" in run.err) == (2, True)


def test_wildcards_are_expanded_in_files_but_not_in_flags(rbc, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("[1]").mkdir()
    for name in ("b", "a", "~$a"):
        Path(f"[1]/{name}.csv").write_text(f"company,*,LR025:1:1\n{name},kept,1000\n")
    Path("only.csv").write_bytes(Path(FILING).read_bytes())
    run = rbc("batch", "--no-checks", "[1]/*.csv", "-e", "life-2022", "--keep", "*")
    assert [row[:6] for row in run.out.splitlines()[1:]] == ["a,kept", "b,kept"]
    assert rbc("evaluate", "onl?.csv", "--override", "term.2*=2").code == 0
    run = rbc("batch", "absent*.csv", "-e", "life-2022")
    assert (run.code, "absent*.csv" in run.err) == (2, True)
