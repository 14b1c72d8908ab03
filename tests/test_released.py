"""Files as a release saved them must open, whole, in every later one."""

import io
import json
from decimal import Decimal

import openpyxl
import pytest
from compatibility.pinning import RELEASED, changes, fields
from support import cents

import rbcspec
from rbcspec import simulation

FOLDER = RELEASED / "0.1"
SAVED = RELEASED / "0.2" / "saved"
FORMATS = ("csv", "toml", "json")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "entered", "at_risk"),
    [
        ("falling-capital.csv", 21, 14_200_000_000 - 2_310_000_000),
        ("workbook.xlsx", 21, 14_200_000_000 - 2_310_000_000),
        ("heavy-reinsurance.toml", 17, 19_400_000_000 - 1_260_000_000 + 140_000_000),
        ("fraternal.json", 19, 2_950_000_000 - 612_000_000),
        ("result.json", 19, 2_950_000_000 - 612_000_000),
    ],
)
def test_filings(file, entered, at_risk):
    result = rbcspec.evaluate(FOLDER / file)
    amounts = [amount for amount in result.entries.inputs.values() if amount]
    assert (len(amounts), result["LR025:10:1"]) == (entered, at_risk)
    assert result.company.startswith("Example")
    assert all(comparison.agrees for comparison in result.reconcile())


def test_json_output_keeps_its_keys():
    then = json.loads((FOLDER / "result.json").read_text("utf-8"))
    now = json.loads(rbcspec.evaluate(FOLDER / "fraternal.json").render("json"))
    assert set(then) <= set(now)
    for key in ("summary", "components", "values"):
        assert set(then[key]) <= set(now[key])
    assert cents(Decimal(now["summary"]["acl"])) == cents(Decimal(then["summary"]["acl"]))


def test_spec_files():
    review = rbcspec.check("pets-2031", "2099-01-L", spec_dir=FOLDER)
    assert (len(review.checked), review.findings) == (2, ())


@pytest.mark.parametrize("folder", [FOLDER, SAVED])
def test_assumptions(folder):
    loaded = simulation.load_assumptions(folder / "assumptions.toml")
    assert (loaded.load, loaded.discount_rate, loaded.tax_rate) == (0.05, 0.035, 0.21)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "proposal"),
    [
        *((f"{kind}.{format}", "") for kind in ("template", "carried") for format in FORMATS),
        *((f"result.{format}", "") for format in ("csv", "json", "xlsx")),
        ("template-health-2024-extended.csv", ""),
        ("template-pc-2024-extended.csv", ""),
        ("strict.csv", ""),
        ("with-proposal.json", "checked.md"),
        ("result.csv", "simulated.md"),
        ("result.csv", "2099-03-L.md"),
    ],
)
def test_saved_files_give_what_they_gave(file, proposal):
    proposals = [SAVED / proposal] if proposal else []
    result = rbcspec.evaluate(SAVED / file, proposals=proposals, strict=file == "strict.csv")
    found = fields(result, "company inputs summary components")
    found["edition"] = result.edition.label
    assert not changes("saved", f"{file} {proposal}".strip(), found)
    if proposal in ("", "checked.md"):  # It was saved under these rules.
        assert all(comparison.agrees for comparison in result.reconcile())


@pytest.mark.slow
def test_the_plan_workbook_keeps_its_sheets_and_figures():
    def rows(sheet):
        """Those with figures, without their prose."""
        found = [
            {row[0], *(f"{v:.12g}" for v in row if isinstance(v, int | float))}
            for row in sheet.values
        ]
        return [row for row in found if len(row) > 1]

    plan = rbcspec.plan(RELEASED / "0.2" / "examples" / "plan.toml")
    now = openpyxl.load_workbook(io.BytesIO(plan.workbook()))
    then = openpyxl.load_workbook(SAVED / "plan.xlsx")
    assert sum(len(rows(sheet)) for sheet in then) > 500
    for sheet in then:
        kept = rows(now[sheet.title])
        assert [row for row in rows(sheet) if not any(row <= each for each in kept)] == []
