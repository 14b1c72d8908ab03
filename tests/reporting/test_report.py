"""`rbc report`: what it says, in both renderings."""

import hashlib
import html
import io
import re
import shutil

import pytest
from pypdf import PdfReader
from support import EXAMPLES, proposal

import rbcspec

STATEMENT = EXAMPLES / "statement-2026.csv"
# H1 and H2 of 30 and 40 million make 50, or 51.5 with operational risk. The ACL is half of that.
HEALTH = {
    "edition": "health-2024-extended",
    "company": "Plain Health",
    "XR024:21:1": 30_000_000,
    "XR024:25:1": 40_000_000,
    "WS101:1:1": 154_500_000,
}


def text_of(report, format="html"):
    content = report.render(format)
    if format == "pdf":
        text = " ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)
    else:
        text = html.unescape(re.sub(r"<style>.*</style>|<[^>]*>", " ", content, flags=re.S))
    return " ".join(text.split())


def plan(*steps, **more):
    return {"filing": HEALTH, "years": 2, "target": "500%", "step": list(steps), **more}


@pytest.mark.slow
@pytest.mark.parametrize("format", ["html", "pdf"])
def test_the_figures_are_those_worked_by_hand(format):
    before = HEALTH | {"WS101:1:1": 128_750_000}
    loss = {"scenario": "loss", "year": 2, "add": {"WS101:1:1": -51_500_000}}
    report = rbcspec.report(HEALTH, before=before, plan=plan(loss, capital="WS101:1:1"))
    text = text_of(report, format)
    for said in (
        "3.00 times the Company Action Level",
        "Company Action Level 200% $51,500,000 $103,000,000 3.00×",
        "H1 asset risk $30,000,000 $18,000,000 36.0%",
        "All risks $70,000,000 $50,000,000 100.0%",
        "$154,500,000 +6.000 points",
        "Net Underwriting Risk H2 underwriting risk $40,000,000 25.9%",
        "from 500.000% to 600.000%, a change of +100.000 points",
        "2026 Take $51,500,000 from “Capital and Surplus”.",
        "2025 $154,500,000 $25,750,000 600.000% None $25,750,000",
        "2026 $103,000,000 $25,750,000 400.000% None -$25,750,000",
        "in 1 of the plan's 2 scenarios, first in 2026",
    ):
        assert said in text


def test_dividends_are_shown_by_year():
    paying = plan(dividends={"keep": "550%"}, capital="WS101:1:1")
    text = text_of(rbcspec.report(HEALTH, plan=paying))
    assert "2025 $141,625,000 $25,750,000 550.000% None $12,875,000 $12,875,000" in text


def test_a_multiple_just_under_one_is_not_shown_as_one():
    text = text_of(rbcspec.report(HEALTH | {"WS101:1:1": 51_450_000}))
    assert "0.999 times the Company Action Level" in text
    assert "$50,000 below it" in text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("filing", "said"),
    [
        (EXAMPLES / "property-casualty.csv", "pc-2024-extended has one"),
        (HEALTH | {"WS101:1:1": None}, "enters nothing towards “Total adjusted capital"),
        ({"edition": "life-2026", "surplus": 5}, "is $0, and must be above zero"),
        ({"edition": "pc-2024-extended"}, "enters nothing"),
    ],
)
def test_with_no_ratio_it_says_why(filing, said):
    text = text_of(rbcspec.report(filing, before=filing), "pdf")
    assert "There is no ratio" in text
    assert said in text


def test_an_earlier_filing_with_no_ratio_is_compared_in_another_figure():
    before = HEALTH | {"WS101:1:1": None, "XR024:21:1": 0}
    text = text_of(rbcspec.report(HEALTH, before=before))
    assert "went from $20,600,000 to $25,750,000" in text


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("format", ["html", "pdf"])
def test_users_text_stays_text(format):
    company, names = "<b>Łódź</b> & Жизнь 日本 삼성", ["<img src=x> $\\bad{ $", "利率"]
    step = {"scenario": names, "year": 1, "add": {"WS101:1:1": -1}}
    report = rbcspec.report(HEALTH | {"company": company}, plan=plan(step))
    text = text_of(report, format)
    assert all(each in text for each in (company, *names))


def test_a_pdf_refuses_what_it_would_print_backwards():
    report = rbcspec.report(HEALTH | {"company": "מגדל"})
    with pytest.raises(rbcspec.InputError, match=r"\.html"):
        report.render("pdf")
    assert "מגדל" in text_of(report)


@pytest.mark.slow
def test_an_estimate_is_marked_on_every_page():
    report = rbcspec.report(rbcspec.read_statement(EXAMPLES / "annual-statement-2025.pdf").result)
    pages = PdfReader(io.BytesIO(report.render("pdf"))).pages
    assert all("An estimate, not the filing" in page.extract_text() for page in pages)
    assert "Number of Issuers Bonds (LR002 line 24) 1,000" in text_of(report).split("Assumed")[1]


@pytest.mark.slow
def test_exposures_are_by_name_and_every_file_is_named_without_its_folder(tmp_path):
    (folder := tmp_path / "my-desk").mkdir()
    files = {
        "filing.csv": "address,value\nedition,life-2026\nsurplus,100000\nholdings,bonds.csv\n",
        "bonds.csv": "issuer,value,designation,x\nA & B,7000,3.A,\nA & B,1000,1.A,\nC,5000,2.A,\n",
        "plan.toml": 'filing = "filing.csv"\nyears = 1\n[[step]]\ngrow = { mortgages = "4%" }\n',
    }
    for name, content in files.items():
        (folder / name).write_text(content, "utf-8")
    mine = proposal(folder, "mine", "life-2026", "change factor bond.2a = 0.02")
    report = rbcspec.report(folder / "filing.csv", plan=folder / "plan.toml", proposals=[mine])
    text = text_of(report)
    assert "A & B holdings $7,000 $8,000 8.0% C holdings $5,000 $5,000 5.0%" in text
    assert "my-desk" not in text
    assert "starts from its own filing" not in text
    for file in folder.iterdir():
        assert f"{file.name} {hashlib.sha256(file.read_bytes()).hexdigest()}" in text


def test_a_plan_for_another_filing_is_warned_of():
    report = rbcspec.report(HEALTH | {"WS101:1:1": 1}, plan=plan())
    assert "The plan starts from its own filing" in report.warnings[0]


@pytest.mark.slow
def test_it_is_dated_and_can_be_made_again(rbc, tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1772409600")
    filing = EXAMPLES / "health-plan.csv"
    for name in ("a.pdf", "b.pdf", "a.html", "b.html"):
        assert rbc("report", filing, "-o", tmp_path / name).code == 0
    for ending in ("pdf", "html"):
        assert (tmp_path / f"a.{ending}").read_bytes() == (tmp_path / f"b.{ending}").read_bytes()
    assert f"{PdfReader(tmp_path / 'a.pdf').metadata.creation_date:%F}" == "2026-03-02"
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "2 March 2026" in page
    assert not re.search(r"<script|<link|https?:", page)


@pytest.mark.slow
def test_bad_requests(rbc, tmp_path):
    filing = shutil.copyfile(STATEMENT, tmp_path / "filing")
    for flags, said in (
        ([], "--output"),
        (["-o", tmp_path / "report.docx"], "pdf or html"),
        (["-o", filing], "is an input"),
        (["-o", tmp_path / "report.pdf", "--supply", filing], "goes with --before"),
    ):
        run = rbc("report", filing, *flags)
        assert (run.code, said in run.err) == (2, True)
    assert [each.name for each in tmp_path.iterdir()] == ["filing"]


@pytest.mark.slow
def test_records_given_by_flags_reach_the_comparison_and_the_plan(rbc, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in {
        "filing.csv": "address,value\nedition,life-2026\nsurplus,100000\n",
        "old.csv": "issuer,Ours,designation\nAcme,5000,3.A\n",
        "new.csv": "issuer,Ours,designation\nAcme,7000,3.A\n",
        "plan.toml": 'filing = "filing.csv"\nyears = 1\n',
    }.items():
        (tmp_path / name).write_text(content, "utf-8")
    flags = "--records holdings=new.csv --field holdings.value=Ours --plan plan.toml --format html"
    earlier = "--before filing.csv --before-records holdings=old.csv"
    run = rbc("report", "filing.csv", *flags.split(), *earlier.split())
    text = " ".join(re.sub(r"<[^>]*>", " ", run.out).split())
    assert "Acme holdings $7,000" in text, run.err
    assert "(LR002 line 4.1) $5,000 $7,000" in text
    assert "starts from its own filing" not in text
