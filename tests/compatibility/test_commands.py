"""The exit codes, JSON, CSV and figures of the released commands."""

import csv
import io
import json
from pathlib import Path

import pytest
from compatibility.pinning import FILINGS, changes, keyed

TERM = "term-writer.csv"
COHORTS = "classify/cohorts.csv --filing classify/statement.csv --discount-rate 4%"
STATEMENT = "0.2/examples/statement-2026.csv"
LAST_YEAR = "0.2/examples/compare/statement-2025.csv"
SUPPLY = "--supply 0.2/examples/compare/clos-2025.csv"
CAPITAL = f"{TERM} --target ratio=400% --vary LR033:1:1"


@pytest.fixture
def printed(rbc):
    def run(command, code=0):
        found = rbc(*command.split())
        assert found.code == code, found.err
        return found.out

    return run


@pytest.fixture
def as_json(printed):
    return lambda command, code=0: json.loads(printed(f"{command} --format json", code))


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "command", "shown"),
    [
        (0, "--version", "rbcspec"),
        (0, "editions --spec-dir own", "pets-2031"),
        (0, "show LR025:16 -e life-2022", "LR025:16"),
        (0, "show term -e life-2022", "0.00280"),
        (0, "show EX001 -e pets-2031 --spec-dir own", "Rabbits Insured"),
        (0, "template -e life-2022", "page,line,column,value"),
        (0, "template -e life-2022 --format toml", 'edition = "life-2022"'),
        (0, "evaluate large-mutual.csv --summary --format table", "2,297,819,451"),
        (0, f"evaluate {TERM} --page LR025 --page LR031", "8,226,675"),
        (0, f"evaluate {TERM} --format csv", "page,line,column,value"),
        (
            0,
            "evaluate ambiguous.csv --decimal comma --delimiter semicolon --encoding cp1250",
            "1,234",
        ),
        (0, f"explain {TERM} LR025:16:2 --depth 1", "8,226,675.07"),
        (0, "reconcile as-filed.csv --tolerance 5 --format text", ""),
        (0, f"sensitivity {TERM} ratio", "LR033:1:1"),
        (0, f"solve {CAPITAL}", "14,784,351"),
        (0, "formula acl -e life-2022 --stop LR031", "0.5*LR031:72:1"),
        (0, "formula acl -e life-2022 --stop LR031 --format latex", "LR031"),
        (0, "check own", "pets-2031"),
        (0, "diff pc-2024 pc-2024", ""),
        (0, "impact health-plan.csv --to health-2024-draft", "1,721,113"),
        (0, "classify --template -e life-2022", "business"),
        (0, f"classify {COHORTS} --size top --group-size 1000000 --tolerance 1", "LR025,11,1"),
        (0, "blank -e pc-2024", "<html"),
        (0, "evaluate 0.2/saved/strict.csv --strict --summary", "425.618%"),
        (0, "show bonds.2b -e life-2026", "LR002:3.2"),
        (0, f"explain {STATEMENT} acl --depth 0", "tax_interest_rate"),
        (0, f"compare {LAST_YEAR} {STATEMENT} {SUPPLY} --format text", "-10.191"),
        (0, "plan 0.2/examples/plan.toml --format table", "137,536,859"),
        (0, "check 0.2/saved/checked.md", ""),
        (0, "check 0.2/saved/2099-03-L.md", ""),
        (1, "reconcile as-filed.csv", "LR031:73:1"),
        (1, f"solve {CAPITAL} --min 0 --max 1000", ""),
        (1, "diff pc-2024-draft pc-2024", ""),
        (1, f"classify classify/cohorts.csv --filing {TERM} --discount-rate 4%", "LR025,1,1"),
        (1, "batch batch/bad-row.csv -e life-2022 --keep region", "East"),
        (2, "no-such-command", ""),
        (2, "evaluate missing.csv", ""),
        (2, "evaluate ambiguous.csv", ""),
        (2, f"evaluate {TERM} --strict", ""),
        (2, f"evaluate {TERM} -e life-2021", ""),
        (2, f"evaluate {TERM} -o {TERM}", ""),
        (2, f"explain {TERM} LR025:44:2", ""),
        (2, f"solve {TERM} --target ratio=400 --vary LR033:1:1", ""),
        (2, f"carry {TERM} --to life-2025 -o large-mutual.csv", ""),
        (2, "classify classify/cohorts.csv --filing classify/statement.csv", ""),
        (2, "batch batch/bad-row.csv -e life-2022", ""),
        (2, "check missing.md", ""),
    ],
)
def test_exit_code(printed, code, command, shown):
    assert shown in printed(command, code)


@pytest.mark.parametrize("file", [*FILINGS, STATEMENT, LAST_YEAR])
def test_evaluate(as_json, file):
    found = as_json(f"evaluate {file}")
    assert isinstance(found["blank"], list)
    found["blank"] = dict.fromkeys(found["blank"]) if file == TERM else {}
    assert not changes("commands", f"evaluate {file}", found)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "command"),
    [
        (1, "reconcile as-filed.csv"),
        (0, "template -e pc-2024"),
        (0, f"carry {TERM} --to life-2025"),
        (0, f"impact {TERM} --with 2099-01-L.md --supply stop-loss.csv"),
        (0, "impact health-plan.csv --to health-2024-draft"),
        (0, "check pets-2031 --spec-dir own"),
        (0, "formula c2 -e life-2022 --stop LR031 --factor-symbols"),
        (0, f"solve {TERM} --target ratio=300% --vary LR025:1:1 --vary LR025:14:1"),
        (0, f"solve {CAPITAL} --override term.2=0.002"),
        (0, "sensitivity health-plan.csv"),
        (0, f"compare {LAST_YEAR} {STATEMENT} {SUPPLY}"),
        (0, f"compare {LAST_YEAR} {STATEMENT} --cell tac"),
        (0, f"carry {LAST_YEAR} --to life-2026 {SUPPLY} --next-year"),
        (0, f"impact {STATEMENT} --with academy-correlation"),
        (0, f"impact {STATEMENT} --with 0.2/saved/checked.md"),
        (0, f"solve {STATEMENT} --target ratio=400% --vary bonds.2b"),
        (0, f"sensitivity {STATEMENT} ratio"),
        (0, f"evaluate {STATEMENT} --override surplus-=10% --override bond.2b*=1.5"),
        (0, f"classify {COHORTS}"),
    ],
)
def test_json(as_json, code, command):
    found = as_json(command, code)
    if "own_files" in found:
        found["own_files"] = [Path(file).name for file in found["own_files"]]
    if "reach" in found:  # Where the search happens to look is not promised.
        found["reach"] = len(found["reach"])
    for growing in found.keys() & {"blank", "remarks"}:
        found[growing] = type(found[growing]).__name__
    assert not changes("commands", command, found)


@pytest.mark.slow
@pytest.mark.parametrize("file", ["0.2/plan.toml", "0.2/examples/plan.toml"])
def test_plan(printed, as_json, file):
    found = as_json(f"plan {file}")
    *_, last = found["scenarios"].values()
    for years in found["scenarios"].values():
        for year in years:  # One year's cells stand for all.
            year["values"] = year["values"] if year is last[-1] else {}
    found["csv"] = table(printed(f"plan {file} --format csv"))
    assert not changes("commands", f"plan {file}", found)


def test_compare_as_csv(printed):
    rows = table(printed(f"compare {LAST_YEAR} {STATEMENT} --format csv"))
    assert not changes("commands", "compare as csv", dict.fromkeys(rows[0]))


def test_editions(as_json):
    assert not changes("commands", "editions", keyed(as_json("editions"), "name"))


def test_proposals_and_overrides(as_json):
    found = as_json(f"evaluate {TERM} --with 2099-01-L.md --override correlation=0")
    found = {key: found[key] for key in ("summary", "proposals", "overrides", "own_files")}
    assert not changes("commands", "what if", found)


def test_diff(as_json):
    found = as_json("diff life-2022 --with 2099-01-L.md", 1)
    listed = [change for change in found["changes"] if change["subject"] != "standing"]
    found["changes"] = keyed(listed, "kind subject name")
    for change in found["changes"].values():
        change["text"] = change.pop("before") + change.pop("after")
        if change["verdict"]:  # Any example will do.
            change["verdict"]["example"] = dict.fromkeys(change["verdict"]["example"])
    assert not changes("commands", "diff", found)


def test_new_and_check(printed, as_json):
    printed("new 2099-02-L -e life-2022 --title Stop-loss")
    assert "Stop-loss" in Path("2099-02-L.md").read_text("utf-8")
    printed("check 2099-02-L.md")
    wrong = Path("2099-01-L.md").read_text("utf-8").replace("$50,000.00", "$60,000.00")
    Path("2099-01-L.md").write_text(wrong, "utf-8")
    findings = as_json("check 2099-01-L.md", 1)["findings"]
    assert not changes("commands", "finding", dict.fromkeys(findings[0]))


def test_batch(printed):
    rows = table(printed("batch batch/companies.csv --workers 1"))
    for row in rows:
        for cell in row:
            if ":" in cell and row[cell][:1].isdigit():
                row[cell] = float(row[cell])
    assert not changes("commands", "batch", rows)
    checked = table(printed("batch batch/companies.csv --workers 1 --check-column"))
    assert not changes("commands", "check column", dict.fromkeys(checked[0]))
    for suffix, start in [("csv", b"company"), ("parquet", b"PAR1"), ("xlsx", b"PK")]:
        printed(f"batch batch/companies.csv --cell acl --cell LR025:20:2 -o out.{suffix}")
        assert start in Path(f"out.{suffix}").read_bytes()[:12]


def test_classify(printed):
    printed(f"classify {COHORTS} -o filing.json --audit audit.csv")
    found = json.loads(Path("filing.json").read_text("utf-8"))
    audit = table(Path("audit.csv").read_text("utf-8-sig"))
    assert not changes("commands", "classify", {"filing": found, "audit": audit})


def test_blanks(printed):
    printed("blank -e pc-2024 -o blank.xlsx")
    printed("evaluate property-casualty.csv -o blank.xlsx")
    printed("reconcile blank.xlsx")
    printed("blank -e pc-2024 -o blank.xlsx", 2)
    printed("blank -e pc-2024 -o blank.xlsx --force")
    printed("blank -e pc-2024 --format pdf -o blank.pdf")
    assert Path("blank.pdf").read_bytes().startswith(b"%PDF")
    assert "<html" in printed("evaluate property-casualty.csv --format html")
