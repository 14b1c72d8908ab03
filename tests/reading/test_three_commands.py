"""`classify`, `batch` and `simulate --inforce` read a table alike, however it was saved."""

import csv
import io

import pytest

import rbcspec
from rbcspec import simulation
from rbcspec.simulation.inputs.mortality_files import read_mortality

EXTRACT = """\
id,gender,class,business,basis,product,age,duration,Face Amt,reserves
A1,M,NS1,individual,direct,LT20,38,4,{},0
A2,F,NS2,individual,direct,IUL,45,12,250000,0
"""
# The ACL is half of line 71 entered alone.
FILINGS = "company,LR031:71:1\nAlpha,{}\nBeta,250000\n"


def classified(path):
    categories = rbcspec.classify(path, edition="life-2022").categories
    return sum(each.at_risk for each in categories.values())


def simulated(path):
    return simulation.run(inforce=path, scenarios=100, years=1, workers=1).net_amount_at_risk


def batched(path):
    stream = io.StringIO()
    rbcspec.batch(path, stream, "life-2022", outputs=["acl"])
    rows = list(csv.DictReader(io.StringIO(stream.getvalue())))
    for row in rows:
        if row["error"]:
            raise rbcspec.InputError(row["error"])
    return 2 * sum(float(row["LR031:73:1"]) for row in rows)


commands = pytest.mark.parametrize(
    ("read", "text"), [(classified, EXTRACT), (simulated, EXTRACT), (batched, FILINGS)]
)


@commands
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.format('"$1,500,000.00"').encode("utf-16"),
        lambda text: text.replace(",", ";").format("1.500.000,00").encode(),
        lambda text: f"Year-end extract\n\n{text.format('1.5e6')}".encode(),
        lambda text: f"```csv\n{text.format(1500000)}```\n".encode(),
    ],
)
def test_each_reads_the_same_amounts(tmp_path, read, text, saved):
    (tmp_path / "t.csv").write_bytes(saved(text))
    assert float(read(tmp_path / "t.csv")) == pytest.approx(1_750_000)


@commands
@pytest.mark.parametrize(
    ("amount", "cause"), [("n/a", "is not a number"), ("#DIV/0!", "is a spreadsheet error")]
)
@pytest.mark.filterwarnings("ignore:1 of 2 rows")
def test_each_refuses_the_same_cells(tmp_path, read, text, amount, cause):
    (tmp_path / "t.csv").write_text(text.format(amount))
    with pytest.raises(rbcspec.InputError, match=f"row 2: .*'{amount}' {cause}"):
        read(tmp_path / "t.csv")


def test_a_rule_under_a_mortality_tables_header_is_no_rate_at_age_0(tmp_path):
    (tmp_path / "q.csv").write_text("age,rate\n-,-\n1,0.002\n")
    rates = read_mortality(str(tmp_path / "q.csv"), None).table("male", "group").ultimate
    assert list(rates[:2]) == pytest.approx([float("nan"), 0.002], nan_ok=True)
