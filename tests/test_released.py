"""Files as a release saved them must open, whole, in every later one."""

import json
from decimal import Decimal

import pytest
from support import ROOT, cents

import rbcspec
from rbcspec import simulation

FOLDER = ROOT / "tests" / "released" / "0.1"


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


def test_assumptions():
    loaded = simulation.load_assumptions(FOLDER / "assumptions.toml")
    assert (loaded.load, loaded.discount_rate, loaded.tax_rate) == (0.05, 0.035, 0.21)
