"""Records through every command, format and output."""

import csv
import json
import shutil
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
from support import EXAMPLES, edition
from typer.main import get_command

import rbcspec
from rbcspec.cli.app import COMMANDS, build
from rbcspec.model.records import filing_records

EXAMPLE = EXAMPLES / "records" / "filing.csv"
HEAD = "address,value\nedition,life-2026\nsurplus,900000\nLR025:1:1,50000000\n"
BONDS = "issuer,kind,designation,Held\nA,bond,2.B,3000000\nB,bond,1.A,1000000\n"
FLAGS = ("--records", "holdings=own.csv", "--field", "holdings.value=Held")
KINDS = list(filing_records(edition("life-2026").book))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plain.csv").write_text(HEAD)
    Path("named.csv").write_text(HEAD + "holdings,bonds.csv\n")
    Path("own.csv").write_text(BONDS)
    Path("bonds.csv").write_text(BONDS.replace("Held", "value"))


def printed(rbc, *arguments):
    run = rbc(*arguments, "--format", "json")
    assert run.code == 0, run.err
    return json.loads(run.out)


def bonds(rbc, *arguments):
    found = printed(rbc, "evaluate", *arguments)
    return found["values"][edition("life-2026").address("bonds.2b")], found["warnings"]


def workbook(name, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for row in text.splitlines():
            sheet.append(row.split(","))
    book.save(name)


def test_each_command_that_takes_a_filing_takes_records():
    commands = dict(get_command(build(list(COMMANDS))).commands)
    commands |= commands.pop("simulate").commands
    taken = {name: {each.name for each in command.params} for name, command in commands.items()}
    with_filing = [name for name, names in taken.items() if names & {"filing", "supply"}]
    assert len(with_filing) > 9
    assert [name for name in with_filing if not taken[name] >= {"records", "field"}] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        ("evaluate", "{}", "--format", "csv"),
        ("explain", "{}", "acl", "--depth", "0"),
        ("reconcile", "{}"),
        ("sensitivity", "{}"),
        ("solve", "{}", "--target", "ratio=400%", "--vary", "surplus"),
        ("simulate", "run", "--block", "individual", "--scenarios", "500", "--filing", "{}"),
        ("statement", EXAMPLES / "annual-statement-2025.pdf", "-e", "life-2026", "--supply", "{}"),
    ],
    ids=lambda command: command[0],
)
def test_flags_give_what_the_filings_own_row_does(rbc, command):
    for name in ("plain.csv", "named.csv"):
        with Path(name).open("a") as file:
            file.write("LR031:22:1,1\n" * (command[0] == "reconcile"))
            file.write("LR034:7:1,1\n" * (command[0] == "reconcile"))

    def figures(filing, *flags):
        run = rbc(*(str(each).format(filing) for each in command), *flags)
        assert run.out, run.err
        return [
            row
            for row in run.out.splitlines()
            if sum(map(str.isdigit, row)) > 6 and ".csv" not in row
        ]

    assert figures("plain.csv", *FLAGS) == figures("named.csv") != figures("plain.csv")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("f.toml", 'edition = "life-2026"\nholdings = ["bonds.csv", "more.csv"]'),
        ("f.toml", 'edition = "life-2026"\n[records]\nholdings = ["bonds.csv", "more.csv"]'),
        ("f.json", '{"edition": "life-2026", "records": {"holdings": ["bonds.csv", "more.csv"]}}'),
        ("f.csv", HEAD + "holdings,bonds.csv\nholdings,more.csv\n"),
    ],
)
def test_every_format_joins_files(rbc, name, text):
    Path("more.csv").write_text("issuer,kind,designation,value\nA,bond,2.B,-500000\n")
    Path(name).write_text(text)
    assert bonds(rbc, name)[0] == "2500000"


def test_a_scale_is_its_files_alone_and_the_advice_can_be_followed(rbc):
    Path("k.csv").write_text("In thousands\n" + BONDS.replace("Held", "value"))
    amount, warnings = bonds(rbc, "plain.csv", "--records", "holdings=k.csv")
    assert amount == "3000000"
    assert "give [scale=thousands]" in warnings[0]
    Path("f.csv").write_text(HEAD + "holdings,k.csv[scale=thousands]\n")
    for given in (["f.csv"], ["plain.csv", "--records", "holdings=k.csv[scale=thousands]"]):
        amount, warnings = bonds(rbc, *given)
        assert (amount, "scale" in str(warnings)) == ("3000000000", False)
    amount, warnings = bonds(rbc, "named.csv", "--scale", "thousands")
    assert (amount, "[scale=thousands]" in warnings[0]) == ("3000000", True)
    flags = ("--scale", "thousands", "--records", "holdings=bonds.csv[scale=dollars]")
    assert "scale" not in str(bonds(rbc, "plain.csv", *flags)[1])


def test_choosing_sheets(rbc):
    table = BONDS.replace("Held", "value")
    workbook("book.xlsx", Long=table, Short=table.replace("3000000", "7"))
    given = ["plain.csv", "--records", "holdings=book.xlsx"]
    assert "[sheet=" in rbc("evaluate", *given).err
    assert bonds(rbc, *given, "--sheet", "Short")[0] == "7"
    both = [f"--records=holdings=book.xlsx[sheet={name}]" for name in ("Long", "Short", "long")]
    assert bonds(rbc, "plain.csv", *both[:2])[0] == "3000007"
    assert "given twice" in rbc("evaluate", "plain.csv", *both).err
    assert (
        "tab is not a way"
        in rbc("evaluate", "plain.csv", "--records=holdings=book.xlsx[tab=1]").err
    )


@pytest.mark.slow
@pytest.mark.parametrize("format", ["json", "csv", "xlsx"])
def test_a_saved_result_reads_back_with_or_without_its_records(rbc, format):
    assert rbc("evaluate", EXAMPLE, "-o", f"saved.{format}").code == 0
    first = rbcspec.evaluate(EXAMPLE)
    for records in (None, first.filled.sources):
        again = rbcspec.evaluate(f"saved.{format}", records=records)
        assert abs(again["ratio"] - first["ratio"]) < Decimal("1E-12")
        assert (again.warnings, bool(again.records)) == ((), bool(records))


def test_json_ties_the_rows_and_names_the_groups(rbc):
    assert printed(rbc, "evaluate", "named.csv")["records"] == {
        "holdings": {
            "rows": 2,
            "total": "4000000",
            "placed": "4000000",
            "passed_over": [],
            "rankings": {"largest_exposures": [{"rank": 1, "name": "A", "amount": "3000000"}]},
        }
    }


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_empty_tables_read_back(rbc, format):
    for kind in KINDS:
        assert (
            rbc("template", "-e", "life-2026", "--records", kind, "-o", f"{kind}.{format}").code
            == 0
        )
    result = rbcspec.evaluate("plain.csv", records={kind: f"{kind}.{format}" for kind in KINDS})
    assert [len(each) for each in result.records.values()] == [0] * 5
    assert result.warnings == rbcspec.evaluate("plain.csv").warnings
    assert "no records named bond" in rbc("template", "-e", "life-2026", "--records", "bond").err


@pytest.mark.slow
def test_the_empty_workbook_takes_rows_and_is_then_not_replaced(rbc):
    rbc("template", "-e", "life-2026", "-o", "t.xlsx")
    assert not rbcspec.evaluate("t.xlsx").records
    book = openpyxl.load_workbook("t.xlsx")
    book["cessions"].append(["X", 10, 7])
    book.save("t.xlsx")
    result = rbcspec.evaluate("t.xlsx")
    assert (result["cession_shortfall"], list(result.records)) == (3, ["cessions"])
    assert "own sheets" not in str(result.warnings)
    assert "may hold entries" in rbc("template", "-e", "life-2026", "-o", "t.xlsx").err


def test_the_trail_adds_up_to_the_pages(rbc):
    values = printed(rbc, "evaluate", EXAMPLE, "--audit", "trail.csv")["values"]
    rows = list(csv.DictReader(Path("trail.csv").read_text().splitlines()))
    assets = [row for row in rows if row["kind of record"] in ("holdings", "loans")]
    assert len(assets) == 128
    for line in {row["went to"] for row in assets}:
        assert sum(Decimal(r["value"]) for r in assets if r["went to"] == line) == Decimal(
            values[line]
        )


def test_the_trail_keeps_text_and_spares_inputs(rbc):
    Path("bonds.csv").write_text("Title\nissuer,kind,designation,value\n=1+1,bond,2.B,-5\n")
    Path("named.csv").write_text(HEAD + "holdings,bonds.csv\nbonds.2b,9\n")
    for name in ("t.csv", "t.xlsx"):
        assert rbc("evaluate", "named.csv", "--audit", name).code == 0
    (row,) = csv.DictReader(Path("t.csv").read_text().splitlines())
    assert (row["issuer"], row["value"], row["source row"]) == ("'=1+1", "-5", "3")
    assert (row["went to"], row["no effect on"]) == ("", "LR002:3.2:1")
    cells = openpyxl.load_workbook("t.xlsx").active[4]
    assert [cell.data_type for cell in cells if cell.value == "=1+1"] == ["s"]
    shutil.copy("bonds.csv", "before.csv")
    for flag, name in (("--audit", "bonds.csv"), ("--audit", "named.csv"), ("-o", "bonds.csv")):
        assert "is an input" in rbc("evaluate", "named.csv", flag, name).err
    assert "same file" in rbc("evaluate", "named.csv", "--audit", "t.csv", "-o", "t.csv").err
    assert "has none" in rbc("evaluate", "plain.csv", "--audit", "t.csv").err
    assert Path("bonds.csv").read_text() == Path("before.csv").read_text()


@pytest.mark.slow
def test_blanks_label_amounts_from_records(rbc):
    label = "From records: 1 row of holdings"
    assert label in rbc("evaluate", "named.csv", "--format", "html").out
    rbc("evaluate", "named.csv", "-o", "r.xlsx")
    book = openpyxl.load_workbook("r.xlsx")
    labelled = [row[0] for row in book["LR002"].values if label in str(row[2])]
    assert labelled == ["(2.1)", "(3.2)"]
    assert book["holdings trail"].max_row == 5
