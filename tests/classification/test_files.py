"""The command: the tables that it reads, the filing that it merges, and what it writes."""

import csv
import json
import shutil
from decimal import Decimal
from pathlib import Path

import pytest

import rbcspec

EXAMPLES = Path(__file__).parents[2] / "examples" / "classify"
COHORTS, STATEMENT = EXAMPLES / "cohorts.csv", EXAMPLES / "statement.csv"
RATE = ("--discount-rate", "4%")
Y2022 = rbcspec.load("life-2022")
HEADER = "id,business,product,basis,in_force,reserves"
# In millions, added up from the example's rows.
MILLIONS = {11: 9000 + 4000 + 2000 - 1200, 12: 2400 + 700 + 12 - 4, 14: 14000 - 3500 + 600,
            15: 210 - 52 + 9, 35: 5200 + 300 - 950, 36: 31 + 5 - 7, 41: 750}  # fmt: skip
EXPECTED = {f"LR025:{line}:1": amount * 10**6 for line, amount in MILLIONS.items()}


@pytest.fixture
def save(tmp_path):
    def write(text, name="cohorts.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


def classify(cohorts=COHORTS, edition=Y2022, **options):
    return rbcspec.classify(cohorts, edition, discount_rate="4%", **options)


def categories(outcome):
    return {cell: outcome.result[cell] for cell in EXPECTED}


@pytest.mark.parametrize("suffix", ["csv", "toml", "json"])
def test_the_merged_filing_keeps_all_of_theirs(rbc, save, tmp_path, suffix):
    theirs = save(
        STATEMENT.read_text() + "code,,,01234\nfraternal,,,yes\nLR031,73,1,5\n", "rest.csv"
    )
    before, merged = theirs.read_bytes(), tmp_path / f"merged.{suffix}"
    run = rbc("classify", COHORTS, "--filing", theirs, "-o", merged, *RATE)
    assert (run.code, theirs.read_bytes()) == (0, before)
    assert "all matched" in run.out
    assert "from the filing" in run.err
    old, new = rbcspec.evaluate(theirs), rbcspec.evaluate(merged)
    assert new.entries.inputs == {**old.entries.inputs, **EXPECTED}
    assert (new.entries.filed, new.entries.kinds) == ({"LR031:73:1": 5}, {"fraternal"})
    assert (new.company, new.code) == ("Example Life and Group", "01234")


@pytest.mark.parametrize("edition", ["life-2022", "life-2023", "life-2025"])
def test_without_a_filing_the_charge_is_the_same(rbc, save, edition):
    run = rbc("classify", COHORTS, "-e", edition, *RATE)
    assert run.code == 0
    assert "no statement total was given" in run.err
    result = rbcspec.evaluate(save(run.out, "filing.csv"))
    assert not result.warnings
    # Each category's share of the bands that its total fills, in millions.
    individual = (
        10692 * (1.1 + 23455 * 0.00105)
        + 10933 * (1.4 + 23455 * 0.0012)
        + 2330 * (2 + 23455 * 0.00175)
    ) / 23955
    group = (4521 * (0.7 + 5907 * 0.00055) + 1886 * (0.95 + 5907 * 0.0008)) / 6407 + 750 * 0.0004
    charge = result["LR025:43:2" if edition == "life-2022" else "LR025:13:2"]
    assert float(charge) == pytest.approx((individual + group) * 1e6, rel=1e-12)


def test_a_total_that_differs_is_reported_and_kept(rbc, save):
    theirs = save(STATEMENT.read_text().replace("28100000000", "28100001000"), "rest.csv")
    run = rbc("classify", COHORTS, "--filing", theirs, *RATE)
    assert run.code == 1
    assert "LR025,1,1,28100001000" in run.out
    assert "28,100,001,000 on LR025:3:1" in run.err
    assert "LR025:19:1 holds 2,330,001,000, not 2,330,000,000" in run.err
    assert rbc("classify", COHORTS, "--filing", theirs, "--tolerance", "1,000", *RATE).code == 0


@pytest.mark.parametrize("cell", ["LR025:11:1", "LR025:41:1", "LR025:10:1", "LR025:23:1"])
def test_a_figure_of_theirs_is_never_replaced(cell):
    outcome = classify(filing={cell: 7})
    assert outcome.filing[cell] == 7
    assert 7 in [tie.filing for tie in outcome.ties if not tie.agrees]


def test_a_stand_in_never_alters_a_total_of_theirs():
    outcome = classify(filing={"LR025:21:1": 6_450_000_000, "LR025:28:1": 43_000_000})
    assert "LR025:23:1" not in outcome.filing
    assert [tie.rows for tie in outcome.ties if not tie.agrees] == [750_000_000]


def test_tables_can_be_classified_one_after_another(save):
    header, *rows = COHORTS.read_text().splitlines()
    first = classify(save("\n".join([header, *rows[:11]])), filing=STATEMENT)
    assert {tie.line for tie in first.ties if not tie.agrees} >= {"LR025:34:1"}
    second = classify(save("\n".join([header, *rows[11:]])), filing=first.filing)
    assert second.agrees
    assert categories(second) == EXPECTED


def test_a_filing_for_another_edition_is_refused(rbc):
    run = rbc("classify", COHORTS, "--filing", STATEMENT, "-e", "life-2023", *RATE)
    assert (run.code, run.out) == (2, "")
    assert "is for life-2022" in run.err


def test_no_input_is_overwritten(rbc, tmp_path):
    cohorts, theirs = (Path(shutil.copy(path, tmp_path)) for path in (COHORTS, STATEMENT))
    new = tmp_path / "new.csv"
    for flags in (
        ("-o", cohorts),
        ("-o", theirs),
        ("--audit", cohorts),
        ("-o", new, "--audit", theirs),
        ("-o", new, "--audit", new),
        ("-o", new, "--audit", tmp_path / "absent" / "audit.csv"),
        ("-o", tmp_path / "filing.xlsx"),
    ):
        assert rbc("classify", cohorts, "--filing", theirs, *RATE, *flags).code == 2
    assert rbc("classify", "--template", "-e", "life-2022", "-o", cohorts).code == 2
    assert sorted(tmp_path.iterdir()) == [cohorts, theirs]
    assert (cohorts.read_text(), theirs.read_text()) == (COHORTS.read_text(), STATEMENT.read_text())


def test_every_bad_row_is_reported_and_nothing_is_written(rbc, save, tmp_path):
    rows = [f"A{i},individual,term,direct,x{i},0" for i in range(60)]
    rows += ["B,indvidual,term,cedd,5,0", "C,individual,term,cedd,5,0", "Total,,,,9,0"]
    rows += ["D,individual,term,direct,2,500,000,0", "E,individual,term,direct,,0"]
    table, audit = save("\n".join([HEADER, *rows])), save("old", "audit.csv")
    run = rbc("classify", table, "-e", "life-2022", "--audit", audit, "-o", tmp_path / "out.csv")
    assert (run.code, run.out, audit.read_text()) == (2, "", "old")
    assert sorted(tmp_path.iterdir()) == [audit, table]
    assert [row for row in range(2, 67) if f"row {row}" not in run.err] == []
    assert "Did you mean individual?" in run.err
    assert "Did you mean ceded?" in run.err


def test_the_audit_trail_adds_up_and_keeps_text_as_text(save, tmp_path):
    text = COHORTS.read_text().replace("Guaranteed UL", "=1+1").replace("Older UL", "Société")
    classify(save(text), audit=tmp_path / "audit.csv")
    with (tmp_path / "audit.csv").open(encoding="utf-8-sig", newline="") as stream:
        trail = list(csv.DictReader(stream))
    assert [int(each["row"]) for each in trail] == list(range(2, 18))
    assert [each["id"] for each in trail[2:4]] == ["Société", "'=1+1"]
    assert trail[9]["reason"] == "Affiliated, so it follows =1+1, in row 5."
    flexible = (Decimal(each["in_force"]) for each in trail if each["line"] == "LR025:13:1")
    assert sum(flexible) == EXPECTED["LR025:11:1"]


@pytest.mark.parametrize(
    "heading",
    ["years_guarenteed", "Guarantee period", "repricng_practice", "margn", "mragin_3", "margin 0",
     "Margin left", "rate_term_mnths", "afiliated", "folows", "yrs to expiry", "prodcut"],
)  # fmt: skip
def test_a_misspelt_column_is_refused(save, heading):
    table = save(f"business,basis,nar,{heading}\ngroup,direct,5,1\n")
    with pytest.raises(rbcspec.InputError, match=r"unknown column|no year 0"):
        classify(table)


@pytest.mark.parametrize(
    ("column", "value"),
    [("repricing_practice", "yse"), ("repricing_practice", "?"), ("affiliated", "sister"),
     ("years_guaranteed", "five"), ("years_guaranteed", "-"), ("years_guaranteed", "24 months"),
     ("years_to_expiry", "2045"), ("years_to_expiry", "-1"), ("rate_term_months", "4 years"),
     ("rate_term_months", "#N/A"), ("margin", "lots"), ("margin", "5%"), ("margin_2", "-1"),
     ("net_amount_at_risk", "7")],
)  # fmt: skip
def test_a_value_that_is_not_understood_is_refused(save, column, value):
    table = save(f"{HEADER},{column}\nA,individual,term,direct,5000,0,{value}\n")
    with pytest.raises(rbcspec.InputError, match=f"row 2: {column}: "):
        classify(table)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER, "has no rows"),
        ("business,basis,in_force\ngroup,direct,5", "needs both in_force and reserves"),
        ("business,nar\ngroup,5", "no column basis"),
        ("business,basis,nar,margin,PV margin\ngroup,direct,5,1,2", "both mean margin"),
    ],
)
def test_tables_that_cannot_be_used(save, text, message):
    with pytest.raises(rbcspec.InputError, match=message):
        classify(save(text))


def test_a_table_as_a_spreadsheet_saves_it(save):
    header, *rows = csv.reader(COHORTS.read_text().splitlines())
    natural = {"id": "Cohort", "business": "Line of Business", "in_force": "Face Amount ($)",
               "repricing_practice": "Reprices?", "rate_term_months": "Months remaining",
               "margin": "Margin available", "margin_2": "Margin, year 2"}  # fmt: skip
    words = {"permanent": "Whole Life", "ceded": "Reinsurance Ceded", "yes": "TRUE", "no": "N"}

    def shown(text):
        number = f"{int(text):,}".replace(",", ".") + ",00" if text.isdigit() else ""
        return number or words.get(text, text)

    lines = [[natural.get(name, name.upper()) for name in header]]
    lines += [[shown(text) for text in row] for row in rows]
    text = "Année 2022\r\n\r\n" + "\r\n".join(";".join(line[::-1]) for line in lines)
    assert categories(classify(save(text, encoding="utf-16"))) == EXPECTED


def test_a_workbook_and_a_data_frame(tmp_path):
    pandas = pytest.importorskip("pandas")
    frame = pandas.read_csv(COHORTS).replace({"yes": True, "no": False})
    frame.to_excel(tmp_path / "cohorts.xlsx", index=False)
    assert categories(classify(tmp_path / "cohorts.xlsx")) == EXPECTED
    assert categories(classify(frame.to_dict("records"))) == EXPECTED
    assert categories(classify(frame)) == EXPECTED


def test_json_has_the_categories_the_checks_and_the_filing(rbc, save, tmp_path):
    run = rbc("classify", COHORTS, "--filing", STATEMENT, *RATE, "--format", "json")
    found = json.loads(run.out)
    assert (run.code, found["agrees"], found["rows"]) == (0, True, 16)
    assert found["categories"]["with_flexibility"]["at_risk"] == "10692000000"
    assert [size["origin"] for size in found["sizes"].values()] == ["statement"]
    assert {tie["difference"] for tie in found["ties"]} == {"0"}
    merged = rbcspec.evaluate(save(json.dumps(found["filing"]), "merged.json"))
    assert {cell: merged[cell] for cell in EXPECTED} == EXPECTED
    short = save("\n".join(COHORTS.read_text().splitlines()[:-2]))
    flags = ("--filing", STATEMENT, "-o", tmp_path / "out.csv", "--format", "json")
    run = rbc("classify", short, *RATE, *flags)
    assert (run.code, json.loads(run.out)["agrees"]) == (1, False)
    assert rbcspec.evaluate(tmp_path / "out.csv").company == "Example Life and Group"


def test_the_empty_table_can_be_filled_in(rbc, save):
    empty = rbc("classify", "--template", "-e", "life-2022").out
    rows = (line.rpartition(",")[0] for line in COHORTS.read_text().splitlines()[1:])
    assert categories(classify(save(empty + "\n".join(rows)))) == EXPECTED


def test_a_table_for_another_edition_is_refused(tmp_path):
    rows = "business,product,basis,net_amount_at_risk\nindividual,term,direct,5\n"
    (tmp_path / "c.csv").write_text(f"# edition: life-2025\n{rows}")
    assert rbcspec.classify(tmp_path / "c.csv", "life-2025").result["LR025:3:1"] == 5
    with pytest.raises(rbcspec.InputError, match="for life-2025, not life-2022"):
        rbcspec.classify(tmp_path / "c.csv", "life-2022")
