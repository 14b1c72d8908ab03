"""Every command's JSON, PDF, page and workbook says what made it."""

import hashlib
import json
import re
import shlex
import shutil

import openpyxl
import pytest
import typer
from pypdf import PdfReader
from support import EXAMPLES, proposal

from rbcspec.cli.app import COMMANDS, build
from rbcspec.support.provenance import VERSION

PAIR = "compare/statement-2025.csv statement-2026.csv --supply compare/clos-2025.csv"
MOVED = "compare/statement-2025.csv --to life-2026 --supply compare/clos-2025.csv"
MODEL = "--scenarios 200 --assumptions simulation/harsher.toml"
# Every file on a command's line must be named, and so must those after the #.
RESULTS = [
    "evaluate statement-2026.csv --with mine.md",
    "evaluate with-records.csv # bonds.csv",
    "reconcile term-writer.csv",
    "sensitivity health-plan.csv",
    "solve term-writer.csv --target ratio=900% --vary LR033:1:1",
    "formula LR002:3.2:2 -e life-2026 --with mine.md",
    "check mine.md",
    "diff life-2026 --with mine.md",
    f"impact {MOVED} --with mine.md",
    f"compare {PAIR}",
    "plan short.toml # with-records.csv bonds.csv",
    "statement annual-statement-2025.pdf --supply known.csv",
    "classify classify/cohorts.csv --filing classify/statement.csv --discount-rate 4%",
    f"simulate run {MODEL} --inforce simulation/cohorts.csv --filing simulation/filing.csv",
    f"simulate factors {MODEL}",
    f"simulate sensitivities {MODEL} --only 1",
    f"simulate attribution {MODEL}",
]
# These print a list, or a filing to be edited.
NO_RESULT = {"editions", "template", "carry"}
DOCUMENTS = [
    *(f"evaluate health-plan.csv --output out.{ending}" for ending in ("html", "pdf", "xlsx")),
    *(f"blank -e pc-2024 --with pc.md --output out.{each}" for each in ("html", "pdf", "xlsx")),
    *(f"report health-plan.csv --output out.{ending}" for ending in ("html", "pdf")),
    "plan short.toml --output out.xlsx # with-records.csv bonds.csv",
    "batch batch/companies.csv --output out.xlsx",
    "evaluate with-records.csv --audit out.xlsx # bonds.csv",
    "plan short.toml --chart out.pdf # with-records.csv bonds.csv",
    f"simulate factors {MODEL} --chart out.pdf",
]


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    folder = shutil.copytree(EXAMPLES, tmp_path_factory.mktemp("home") / "my-desk")
    proposal(folder, "mine", "life-2026", "change factor bond.2b = 0.02")
    proposal(folder, "pc", "pc-2024", 'factor unused "Unused" = 1')
    for name, text in {
        "with-records.csv": "address,value\nedition,life-2026\nsurplus,900\nholdings,bonds.csv\n",
        "bonds.csv": "issuer,value,designation,unread\nA,7000,3.A,1\n",
        "short.toml": 'filing = "with-records.csv"\nyears = 1\n[[step]]\ngrow = { clo = "1%" }\n',
        "known.csv": "address,value\nbond_issuers,800\n",
    }.items():
        (folder / name).write_text(text, "utf-8")
    return folder


def prepared(line, desk):
    """The command's words, with whole paths, and the digest of each file that it reads."""
    given, _, further = line.partition("#")
    words = [desk / word if (desk / word).is_file() else word for word in shlex.split(given)]
    files = [*(w for w in words if not isinstance(w, str)), *map(desk.joinpath, further.split())]
    return words, {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in files}


def test_every_command_with_json_is_tried():
    def with_json(command, name=""):
        for word, each in getattr(command, "commands", {}).items():
            yield from with_json(each, f"{name} {word}".strip())
        choices = (getattr(each.type, "choices", ()) for each in command.params)
        yield from [name] * any("json" in each for each in choices)

    names = set(with_json(typer.main.get_command(build(list(COMMANDS)))))
    tried = {name for name in names if any(line.startswith(f"{name} ") for line in RESULTS)}
    assert names - tried == NO_RESULT


@pytest.mark.slow
@pytest.mark.parametrize("line", RESULTS)
def test_json(rbc, desk, line):
    words, files = prepared(line, desk)
    run = rbc(*words, "--format", "json")
    assert run.code in (0, 1), run.err
    made = json.loads(run.out)["provenance"]
    assert made["version"] == VERSION
    assert re.fullmatch("[0-9a-f]{64}", made["spec"])
    assert {each["name"]: each["sha256"] for each in made["files"]} == files
    assert set(made) <= {"version", "spec", "other_specs", "files"}


def text_of(path):
    if path.suffix == ".pdf":
        assert f"{PdfReader(path).metadata.creation_date:%Y-%m-%d}" == "2026-03-02"
        return " ".join(page.extract_text() for page in PdfReader(path).pages)
    if path.suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        assert f"{book.properties.created:%Y-%m-%d}" == "2026-03-02"
        return " ".join(str(value) for sheet in book for row in sheet.values for value in row)
    return path.read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("line", DOCUMENTS)
def test_documents(rbc, desk, tmp_path, monkeypatch, line):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1772409600")
    monkeypatch.chdir(tmp_path)
    words, files = prepared(line, desk)
    assert (run := rbc(*words)).code == 0, run.err
    (path,) = tmp_path.iterdir()
    text, first = text_of(path), path.read_bytes()
    for said in (f"rbcspec {VERSION}", "2 March 2026", *files, *files.values()):
        assert said in text
    assert set(re.findall("[0-9a-f]{64}", text)) - set(files.values()), "the formula's digest"
    assert "my-desk" not in text
    path.unlink()
    assert rbc(*words).code == 0
    assert path.read_bytes() == first
