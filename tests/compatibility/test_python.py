"""The documented attributes of each release, and its figures."""

import io
import json
import pickle
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path

import pytest
from compatibility.pinning import FILINGS, RELEASES, changes, fields, keyed, recorded

import rbcspec
from rbcspec.site import render_blank

TERM = "term-writer.csv"
EDITIONS = [
    *(f"life-{year}" for year in (2020, 2021, "2022-draft", 2022, 2023, 2024, 2025)),
    *("health-2024-draft", "health-2024", "pc-2024-draft", "pc-2024"),
    *("life-2025-extended", "life-2026", "health-2024-extended", "pc-2024-extended"),
]
STATEMENT = "0.2/examples/statement-2026.csv"
LAST_YEAR = "0.2/examples/compare/statement-2025.csv"


def test_editions():
    found = [fields(entry, "name title base proposals") for entry in rbcspec.editions()]
    assert not changes("python", "editions", keyed(found, "name"))
    assert "pets-2031" in [entry.name for entry in rbcspec.editions("own")]


@pytest.mark.parametrize("name", EDITIONS)
def test_cells_of_an_edition(name):
    edition = rbcspec.load(name)
    then = next(filter(None, (recorded("inputs", each).get(name) for each in RELEASES))).split()
    assert [address for address in edition.inputs if address in then] == then
    assert set(edition.inputs) < set(edition.addresses)
    filing = {cell: 1_000_003 * (len(then) - n) for n, cell in enumerate(then)}
    if name in recorded("inputs"):
        assert not changes("python", name, fields(edition.evaluate(filing), "summary components"))
        return
    # These editions have totals that would hide their detail, and inputs that are not money.
    filing = {a: v for a, v in filing.items() if a in recorded("inputs", "0.2")[f"{name} detail"]}
    assert not changes("python", name, dict(edition.evaluate(filing)))


@pytest.mark.parametrize("name", EDITIONS)
def test_addresses_and_names(name):
    edition = rbcspec.load(name)
    named = recorded("names", "0.2")[name]
    assert {each: edition.address(each) for each in named} == named
    assert not changes("addresses", name, dict.fromkeys(edition.addresses, 0))


@pytest.mark.slow
def test_members_of_0_2():
    result = rbcspec.evaluate(STATEMENT)
    plan = rbcspec.plan("0.2/examples/plan.toml")
    comparison = rbcspec.compare(LAST_YEAR, result, supply="0.2/examples/compare/clos-2025.csv")
    shown = {
        "result": result,
        "edition": result.edition,
        "sensitivity": result.sensitivity(),
        "comparison": comparison,
        "plan": plan,
        "impact": rbcspec.impact(TERM, "life-2022", "life-2023"),
    }
    for name, each in shown.items():
        columns = list(each.to_pandas().columns)
        assert each.to_polars().columns == columns
        assert name == "edition" or each.chart().axes
        assert not changes("python", f"frame of {name}", dict.fromkeys(columns))
    outcome = "first_year_below shortfalls capital_needed"
    found = {
        "inputs": result.inputs,
        "failed_checks": dict.fromkeys(rbcspec.evaluate("falling-capital.csv").failed_checks),
        "effect": shown["sensitivity"].inputs["LR002:3.2:1"].effect,
        "comparison": fields(comparison, "before after change formula by_input by_page warnings"),
        "by_component": comparison.by_component,
        "results": [each["acl"] for each in comparison.results],
        "plan": fields(plan, "target notes warnings"),
        "outcomes": {name: fields(each, outcome) for name, each in plan.outcomes.items()},
        "years": {name: [year["acl"] for year in years] for name, years in plan.scenarios.items()},
        "extensions": {each.name: dict.fromkeys(each.extensions) for each in rbcspec.editions()},
    }
    assert not changes("python", "members of 0.2", found)
    assert plan.workbook().startswith(b"PK")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_many_with_checks():
    result = rbcspec.evaluate("falling-capital.csv")
    columns = {**result.inputs, "term.2": [0.001, 0.002]}
    many = result.edition.evaluate_many(columns, ["acl"], checks=True)
    report = rbcspec.batch(["batch/companies.csv"], io.StringIO(), checks=True)
    found = {
        "acl": many["acl"],
        "failed_checks": [dict.fromkeys(names) for names in many.failed_checks],
        "checks": {name: many.checks[name] for name in result.failed_checks},
        "report": fields(report, "rows failed_checks"),
    }
    assert not changes("python", "many with checks", found)
    assert report.failed_count >= max(report.failed_checks.values(), default=0)
    assert len(report.check_summary) >= len(report.failed_checks)


def test_edition():
    edition = rbcspec.load("life-2022", ["2099-01-L.md"])
    assert isinstance(edition, rbcspec.Edition)
    spellings = ["lr025:13:2", "LR025 Column (2) Line (13)", "LR025 L(13)C(2)", "LR027:36:3", "c2"]
    found = fields(edition, "name title proposals label")
    found["address"] = {cell: edition.address(cell) for cell in spellings}
    assert not changes("python", "edition", found)
    assert "LR025:16" in edition.show("LR025:16")
    assert pickle.loads(pickle.dumps(edition)).addresses == edition.addresses
    for format in ("csv", "toml", "json"):
        Path(f"empty.{format}").write_text(edition.template(format), "utf-8")
        assert set(edition.evaluate(f"empty.{format}").blank) == set(edition.inputs)


@pytest.mark.parametrize("file", FILINGS)
def test_result(file):
    result = rbcspec.evaluate(file)
    assert isinstance(result, rbcspec.Result)
    assert isinstance(result, Mapping)
    found = fields(result, "summary components warnings company code overrides")
    found |= {"edition": result.edition.name, "unconfirmed": list(result.unconfirmed())}
    assert not changes("python", file, found)
    then = recorded("commands")[f"evaluate {file}"]["values"]
    assert [address for address in result if address in then] == list(then)


def test_result_members():
    filing = {"edition": "life-2022", "company": "A", "code": "01", "fraternal": False}
    filing |= {"LR025:1:1": "2,500,000,000", "LR025:4:1": 1e6, "LR033:1:1": None}
    result = rbcspec.evaluate(filing, overrides={"term.2": Decimal("0.002"), "LR031:47:1": 9})
    assert not changes("python", "mapping", fields(result, "summary company code overrides"))
    assert (result.has_input("acl"), result.has_input("tac")) == (True, False)
    assert "LR033:1:1" in result.blank
    assert "LR025:1:1" not in result.blank
    assert len(result.explain("acl", depth=1)) < len(result.explain("acl"))
    assert "LR031:73:1" in result.render("table")
    for format in ("csv", "json"):
        Path(f"out.{format}").write_text(rbcspec.evaluate(TERM).render(format), "utf-8")
        assert rbcspec.evaluate(f"out.{format}")["acl"] == rbcspec.evaluate(TERM)["acl"]
    options = rbcspec.ReadOptions("utf-8", "semicolon", "comma")
    assert rbcspec.evaluate("ambiguous.csv", options=options)["LR025:1:1"] == 1234


def test_reconcile():
    result = rbcspec.evaluate("as-filed.csv")
    found = [fields(c, "address filed calculated difference agrees") for c in result.reconcile()]
    assert not changes("python", "reconcile", found)
    assert [comparison.agrees for comparison in result.reconcile(5)] == [True, True]


def test_errors():
    Path("bad.md").write_text("```rbc\nnonsense\n```\n", "utf-8")
    proposal = Path("2099-01-L.md").read_text("utf-8")
    Path("zero.md").write_text(proposal.replace("x stop_loss", "/ stop_loss"), "utf-8")
    zero = {"proposals": ["zero.md"], "overrides": {"stop_loss": 0}}
    for error, call in [
        (rbcspec.InputError, lambda: rbcspec.evaluate(TERM)["LR025:44:2"]),
        (rbcspec.InputError, lambda: rbcspec.evaluate(TERM, strict=True)),
        (rbcspec.InputError, lambda: rbcspec.evaluate({"LR025:1:1": float("nan")}, "life-2022")),
        (rbcspec.SpecError, lambda: rbcspec.load("life-2022", ["bad.md"])),
        (rbcspec.CalculationError, lambda: rbcspec.evaluate(TERM, **zero)),
    ]:
        with pytest.raises(error) as caught:
            call()
        assert fields(caught.value.problems[0], "message place hint")["message"]


def test_sensitivity():
    result = rbcspec.evaluate(TERM)
    report = result.sensitivity()
    slope = "value increase decrease one_sided at jump"
    found = {
        "marginals": result.marginals(),
        "by factor": result.marginals("ratio", factors=True)["term.2"],
        "input": fields(report.inputs["LR025-A:1:1"], slope),
        "factor": fields(report.factors["term.2"], slope),
        "allocation": fields(report.allocation, "total credit other"),
        "parts": {p.name: fields(p, "amount allocated credit") for p in report.allocation.parts},
    }
    assert not changes("python", "sensitivity", found)
    assert rbcspec.evaluate("property-casualty.csv").sensitivity("r1").allocation is None


def test_solve():
    solution = rbcspec.evaluate(TERM).solve("c2", 8_700_000, vary="LR025-A:1:1", between=(0, 10**9))
    found = fields(solution, "value change inputs unique searched below_zero jumps")
    found["answers"] = [fields(answer, "low high") for answer in solution.answers]
    assert not changes("python", "solve", found)
    assert round(solution.result["c2"], 2) == 8_700_000
    assert solution.reach[0] < 8_700_000 < solution.reach[1]


def test_closed_form():
    result = rbcspec.evaluate(TERM)
    form = result.edition.closed_form("c2", stop=["LR031"], factor_symbols=True)
    assert form.expression.diff(form.symbols["correlation"]) != 0
    assert float(form.at(result)) == pytest.approx(float(result["c2"]), rel=1e-14)
    found = fields(form, "text latex") | {"symbols": sorted(form.symbols)}
    assert not changes("python", "closed form", found)


def test_new_check_and_diff():
    text = rbcspec.new_proposal("2099-02-L", rbcspec.load("life-2022"), "New")
    Path("new.md").write_text(text, "utf-8")
    assert rbcspec.load("life-2022", ["new.md"]).label == "life-2022 + 2099-02-L"
    review = rbcspec.check("pets-2031", spec_dir="own")
    assert not changes("python", "check", fields(review, "checked examples findings"))
    found = []
    for change in rbcspec.diff("life-2022", rbcspec.load("life-2022", ["2099-01-L.md"])).changes:
        row = fields(change, "kind subject name was") | {"text": change.before + change.after}
        if change.verdict:
            row |= fields(change.verdict, "finding note")
            example = fields(change.verdict.example, "inputs_before inputs_after held before after")
            assert example["before"] != example["after"]
        if change.subject != "standing":
            found.append(row)
    assert not changes("python", "diff", keyed(found, "kind subject name"))


@pytest.mark.parametrize("function", ["carry", "impact"])
def test_carry_and_impact(function):
    moved = getattr(rbcspec, function)(TERM, "life-2022", "life-2025", supply={"LR025:9:1": 0})
    found = {
        "inputs": moved.inputs,
        "acl": [moved.before["acl"], moved.after["acl"]],
        "rendered": json.loads(moved.render(format="json"))["edition"],
        "steps": {
            step.proposal: {
                "acl": step.result["acl"],
                "warnings": step.warnings,
                "remarks": keyed([fields(r, "kind address text") for r in step.remarks], "address"),
            }
            for step in moved.steps
        },
    }
    if function == "impact":
        found["c2"] = fields(moved.figures["c2"], "before after change by_proposal")
        found["reported"] = json.loads(moved.report(format="json"))["figures"]["acl"]
    assert not changes("python", function, found)


def test_printing(rbc):
    for found, command in [
        (rbcspec.check("pets-2031", spec_dir="own"), "check pets-2031 --spec-dir own"),
        (rbcspec.diff("pc-2024-draft", "pc-2024"), "diff pc-2024-draft pc-2024"),
        (rbcspec.impact(TERM, "life-2022", "life-2023"), f"impact {TERM} --to life-2023"),
    ]:
        assert str(found).split() == rbc(*command.split()).out.split()


def test_evaluate_many():
    columns = {"LR025:1:1": [1e9, 50e9, "tbc"], "LR033:1:1": 150_000_000}
    with pytest.warns(UserWarning):
        results = rbcspec.load("life-2022").evaluate_many(columns, ["acl", "action_level"])
    assert isinstance(results, dict)
    assert results["acl"] is results["LR031:73:1"]
    bad = [fields(row, "row cell cause") for row in results.bad_rows]
    assert not changes("python", "evaluate_many", {**results, "bad_rows": bad})


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_batch():
    done, stream = [], io.StringIO()
    report = rbcspec.batch(
        "batch/bad-row.csv",
        stream,
        "life-2022",
        outputs=["acl"],
        keep=["region"],
        progress=done.append,
    )
    found = fields(report, "outputs rows bad_count notes")
    found["edition"] = report.edition.name
    found["bad_rows"] = [fields(row, "row cell cause") for row in report.bad_rows]
    assert not changes("python", "batch", found)
    assert (done[-1], len(stream.getvalue().splitlines())) == (2, 3)


def test_classify():
    outcome = rbcspec.classify(
        "classify/cohorts.csv", filing="classify/statement.csv", discount_rate="4%"
    )
    category = "caption line rows defaulted direct ceded assumed in_force reserves at_risk"
    ties = [fields(tie, "caption line filing rows difference agrees") for tie in outcome.ties]
    found = fields(outcome, "agrees filing warnings notes") | {
        "acl": outcome.result["acl"],
        "categories": {name: fields(c, category) for name, c in outcome.categories.items()},
        "sizes": {name: fields(size, "amount origin") for name, size in outcome.sizes.items()},
        "ties": keyed(ties, "line"),
        "decisions": [fields(d, "id category reason") for d in outcome.decisions()],
        "rendered": json.loads(outcome.render(format="json"))["edition"],
    }
    assert not changes("python", "classify", found)
    row = {"business": "individual", "product": "term", "basis": "direct", "NAR": 1000}
    assert rbcspec.classify([row], "life-2022").result["LR025:16:1"] == 1000
    assert "business" in rbcspec.cohort_template("life-2022")


def test_render_blank():
    result = rbcspec.evaluate("property-casualty.csv")
    assert "<html" in render_blank(result.edition)
    assert render_blank(result, "pdf").startswith(b"%PDF")
    Path("filled.xlsx").write_bytes(render_blank(result, "xlsx"))
    assert rbcspec.evaluate("filled.xlsx").components == result.components
