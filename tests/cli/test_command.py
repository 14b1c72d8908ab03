import json
import os
import subprocess
import sys
from decimal import Decimal as D

import openpyxl
import pytest
from support import CASES, EDITIONS, EXAMPLES, cents, edition, read_case

import rbcspec

HEADER = "page,line,column,value\n"
TERM = EXAMPLES / "term-writer.csv"


def test_table_leads_with_the_summary_then_gives_every_page(rbc):
    run = rbc("evaluate", EXAMPLES / "falling-capital.csv")
    words = ["C-0", "no input", "(ACL)", "RBC ratio", "Level of action", "Warnings", "unconfirmed"]
    words += [f"\n{page}  " for page in ("LR025", "LR025-A", "LR030", "LR031")]
    positions = [run.out.index(word) for word in words]
    assert (run.code, run.err, positions) == (0, "", sorted(positions))
    assert "\nLR025  " not in rbc("evaluate", TERM, "--summary").out


def test_json(rbc):
    run = rbc("evaluate", CASES / "life-2022.csv", "--edition", "life-2022", "--format", "json")
    document = json.loads(run.out)
    assert document["edition"] == "life-2022"
    assert set(document["summary"]) == {"c2", "acl", "tac", "ratio", "action_level"}
    assert list(document["values"]) == list(edition("life-2022").addresses)
    for address, expected in read_case("life-2022.expected.csv").items():
        assert cents(D(document["values"][address])) == expected
    assert document["summary"]["ratio"] is None
    assert "LR033:1:1" in document["blank"]
    assert "LR025:1:1" not in document["blank"]
    assert document["warnings"] == []


@pytest.mark.parametrize("suffix", ["csv", "json"])
@pytest.mark.parametrize("file", ["fraternal.json", "falling-capital.csv", "health-plan.csv"])
def test_output_reads_back_as_the_same_filing(rbc, tmp_path, file, suffix):
    output = tmp_path / f"result.{suffix}"
    assert rbc("evaluate", EXAMPLES / file, "--output", output).code == 0
    again, first = rbcspec.evaluate(output), rbcspec.evaluate(EXAMPLES / file)
    one, other = (json.loads(result.render("json")) for result in (again, first))
    assert one.pop("provenance")["spec"] == other.pop("provenance")["spec"]
    assert one == other
    assert len(again.reconcile()) > 20
    assert rbc("reconcile", output).code == 0


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_a_what_if_does_not_read_back_as_the_filing(rbc, tmp_path, suffix):
    output = tmp_path / f"what-if.{suffix}"
    assert rbc("evaluate", TERM, "--override", "LR031:21:1=5", "-o", output).code == 0
    assert any("what-if" in warning for warning in rbcspec.evaluate(output).warnings)


@pytest.mark.parametrize("suffix", ["csv", "toml", "json"])
@pytest.mark.parametrize("name", EDITIONS)
def test_template_is_a_blank_filing(tmp_path, name, suffix):
    file = tmp_path / f"filing.{suffix}"
    file.write_text(edition(name).template(suffix), "utf-8")
    result = edition(name).evaluate(file)
    graph = edition(name).graph
    older = (a for a in graph.inputs if not graph.cells[a].box.added)
    assert (result.blank, result.warnings) == (
        tuple(a for a in older if a not in graph.detail or a in graph.opened),
        (),
    )
    assert result.filing.edition == name
    assert len(result.filing.entries) >= len(result.blank)


def test_template_does_not_replace_a_filing(rbc, tmp_path):
    file = tmp_path / "filing.toml"
    assert [rbc("template", "-e", "life-2022", "-o", file).code for _ in range(2)] == [0, 0]
    filled = file.read_text().replace('"LR025:1:1" = ""', '"LR025:1:1" = 1000')
    file.write_text(filled)
    assert rbc("template", "-e", "life-2022", "-o", file).code == 2
    assert rbcspec.evaluate(file)["c2"] == 4


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("LR025,1,1,5\nLR025,44,1,5\n", ["row 3", "no LR025:44:1", "Did you mean LR025:43:2"]),
        ("LR025,1,1,5\nlr025,(1),,6\n", ["row 3", "given twice", "row 2"]),
        ("LR025,1,1,five\n", ["row 2", "'five' is not a number"]),
        ("LR025,1,1,NaN\n", ["row 2", "NaN"]),
    ],
)
def test_bad_input_names_file_row_and_cause(rbc, tmp_path, rows, said):
    (tmp_path / "bad.csv").write_text(HEADER + rows)
    run = rbc("evaluate", tmp_path / "bad.csv", "-e", "life-2022", "-o", tmp_path / "out.json")
    assert (run.code, run.out) == (2, "")
    assert all(words in run.err for words in ["bad.csv", *said]), run.err
    assert [file.name for file in tmp_path.iterdir()] == ["bad.csv"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["evaluate", CASES / "life-2022.csv"], "does not say which edition"),
        (["evaluate", CASES / "life-2022.csv", "-e", "life-2202"], "Did you mean life-2022?"),
        (["evaluate", TERM, "-e", "life-2021"], "is for life-2022, not life-2021"),
        (["evaluate", TERM, "--strict"], "LR025:2:1"),
        (["evaluate", TERM, "--page", "LR052"], "no page LR052"),
        (["evaluate", TERM, "--with", "2022-99-L"], "no proposal 2022-99-L"),
        (["evaluate", TERM, "--with", "absent.md"], "absent.md"),
        (["evaluate", TERM, "--spec-dir", "absent"], "no such folder"),
        (["evaluate", TERM, "--override", "acl"], "NAME=VALUE"),
        (["evaluate", TERM, "-o", "absent/out.csv"], "folder does not exist"),
        (["evaluate", "absent.csv"], "absent.csv"),
        (["explain", TERM, "LR031:99"], "Did you mean"),
        (["reconcile", TERM, "--tolerance", "-1"], "negative"),
        (["show", "LR052"], "no edition has LR052"),
        (["template"], "--edition"),
        (["solve", TERM, "--target", "acl=1", "--target", "c2=1", "--vary", "c"], "one --target"),
        (["show", "LR052", "-e", "life-2022"], "Did you mean"),
    ],
)
def test_bad_usage_exits_2(rbc, arguments, said):
    run = rbc(*arguments)
    assert (run.code, run.out) == (2, "")
    assert said in run.err


def test_an_unknown_edition_in_a_file_names_its_row(rbc, tmp_path):
    (tmp_path / "f.csv").write_text(HEADER + "LR025,1,1,5\nedition,,,life-\x1b[2J2032\n")
    run = rbc("evaluate", tmp_path / "f.csv")
    assert run.code == 2
    assert "f.csv, row 3: there is no edition" in run.err
    assert "\x1b" not in run.err


def test_an_input_is_never_overwritten(rbc, tmp_path):
    file = tmp_path / "filing.csv"
    file.write_bytes(TERM.read_bytes())
    assert rbc("evaluate", file, "--output", tmp_path / "." / "filing.csv").code == 2
    assert file.read_bytes() == TERM.read_bytes()


def test_reconcile_exits_1_on_a_difference(rbc, tmp_path):
    file = tmp_path / "filed.csv"
    file.write_text(HEADER + "LR025,1,1,1000000\nLR025,20,2,4000\nLR031,47,1,4100\n")
    run = rbc("reconcile", file, "-e", "life-2022")
    assert run.code == 1
    assert "LR031:47:1 Total (C-2) - Pre-Tax 4,100.00 4,000.00 100.00" in " ".join(run.out.split())
    assert "LR025:20:2" not in run.out
    assert rbc("reconcile", file, "-e", "life-2022", "--tolerance", "100").code == 0


def test_show_and_editions(rbc):
    line = " ".join(rbc("show", "LR025:13", "-e", "life-2022").out.split())
    assert "C(2) = C(1) banded by flexible as a share of L(10)C(1)" in line
    assert "flexible.1 = 0.00220" in line
    assert "Enter on line 11 and line 12" in line
    assert "Basis of the factors" in rbc("show", "lr025", "-e", "life-2022").out
    assert "correlation = -0.25" in rbc("show", "correlation", "-e", "life-2021").out
    assert [e["name"] for e in json.loads(rbc("editions", "--format", "json").out)] == EDITIONS
    assert "life-2021 + 2022-03-L" in rbc("editions").out


def test_show_with_no_edition_says_which_it_chose(rbc):
    for subject, name in (
        ("LR025", "life-2026"),
        ("LR025:41", "life-2022"),
        ("PR008", "pc-2024-extended"),
    ):
        run = rbc("show", subject)
        assert (f"[{name}]" in run.out, name in run.err) == (True, True)


def test_a_company_name_stays_text_in_csv():
    result = edition("pc-2024").evaluate({"company": "=1+1", "code": "@A1"})
    assert "company,,,'=1+1,\ncode,,,'@A1," in result.render("csv")


def command(*arguments, **environment):
    line = [sys.executable, "-m", "rbcspec.cli", *map(str, arguments)]
    pipe = subprocess.PIPE
    return subprocess.Popen(line, env=os.environ | environment, stdout=pipe, stderr=pipe)


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_output_survives_a_narrow_code_page(encoding):
    for arguments in (["show", "LR025", "-e", "life-2022"], ["--help"], ["evaluate", "--help"]):
        process = command(*arguments, PYTHONIOENCODING=encoding)
        out, err = process.communicate()
        assert (process.returncode, err) == (0, b"")
        assert len(out) > 500


@pytest.mark.slow
def test_a_closed_pipe_is_not_an_error_message():
    with command("evaluate", TERM, "--summary") as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode not in (1, 2)


def test_an_amount_one_column_too_far_right_draws_a_warning(tmp_path):
    (tmp_path / "f.csv").write_text("page,line,column,value,caption\nLR031,21,1,,5000000\n")
    (warning,) = rbcspec.evaluate(tmp_path / "f.csv", "life-2022").warnings
    assert "Row 2 has no value, but has 5000000" in warning


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ["explain", TERM, "acl"],
        ["reconcile", TERM],
        ["diff", "life-2021", "life-2022"],
        ["impact", TERM, "--to", "life-2023", "--format", "json"],
    ],
)
def test_own_spec_files_are_disclosed(rbc, tmp_path, arguments):
    packaged = EXAMPLES.parent / "spec/life/proposals/2021-13-L.md"
    (tmp_path / "mine.md").write_bytes(packaged.read_bytes())
    run = rbc(*arguments, "--spec-dir", tmp_path)
    assert "mine.md" in run.out + run.err


def test_an_amount_typed_into_a_saved_result_is_used(tmp_path):
    saved = json.loads(rbcspec.evaluate(TERM).render("json"))
    saved["values"]["LR031:45:1"] = "50000000"
    (tmp_path / "f.json").write_text(json.dumps(saved))
    result = rbcspec.evaluate(tmp_path / "f.json")
    assert (result["LR031:45:1"], "LR031:53:1" in result.blank) == (50_000_000, True)


def test_an_amount_beside_a_workbooks_table_draws_a_warning(tmp_path):
    book = openpyxl.Workbook()
    for row in (HEADER.strip().split(","), ["LR025", 1, 1, 9], ["LR025", 2, 1, None, 7]):
        book.active.append(row)
    book.save(tmp_path / "f.xlsx")
    assert "Row 3 has no value" in rbcspec.evaluate(tmp_path / "f.xlsx", "life-2022").warnings[-1]


def test_decimal_commas_between_commas_are_never_read_as_points(tmp_path):
    (tmp_path / "f.csv").write_text(HEADER + 'LR025,1,1,750.000\nLR025,2,1,"1.234,50"\n')
    with pytest.raises(rbcspec.InputError, match=r"'750\.000' could be"):
        rbcspec.evaluate(tmp_path / "f.csv", "life-2022")


def test_a_space_in_a_workbooks_entry_names_its_cell(rbc, tmp_path):
    assert rbc("evaluate", TERM, "-o", tmp_path / "f.xlsx").code == 0
    book = openpyxl.load_workbook(tmp_path / "f.xlsx")
    entry = next(c for row in book["LR025"].iter_rows() for c in row if c.value == 96_400_000)
    entry.value = "\N{NO-BREAK SPACE}"  # openpyxl does not mark a plain space to be kept.
    book.save(tmp_path / "f.xlsx")
    run = rbc("evaluate", tmp_path / "f.xlsx")
    assert (run.code, entry.coordinate in run.err, "only spaces" in run.err) == (2, True, True)


def test_a_figure_that_only_another_edition_has(rbc):
    run = rbc("explain", EXAMPLES / "health-plan.csv", "ratio")
    assert run.code == 2
    assert "health-2024 has no ratio" in run.err and "health-2024-extended has one" in run.err


def test_a_filing_saved_under_ones_own_proposal_suggests_with(rbc, tmp_path):
    (file := tmp_path / "f.csv").write_text("address,value\nedition,life-2022 + 2099-02-L\n")
    assert "--with" in rbc("evaluate", file).err
