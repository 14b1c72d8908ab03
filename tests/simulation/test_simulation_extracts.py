"""In-force extracts as administration systems write them."""

import hashlib
import json
import re
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest
from pymort import MortXML

from rbcspec import InputError, simulation
from rbcspec.reading.columns.dates import Calendar
from rbcspec.simulation.inputs.ages import age_nearest_birthday, policy_year

pytestmark = pytest.mark.filterwarnings("ignore:::pymort", "ignore:open_text is deprecated")

EXAMPLES = Path(__file__).parents[2] / "examples" / "simulation"
PLAIN = "gender,class,product,age,duration,face,policies\n"
DATED = "sex,class,product,date of birth,issue date,face,policies\n"
YEAR_END = {"valuation_date": "2022-12-31"}


@pytest.fixture
def run(tmp_path):
    def run(text, **options):
        (tmp_path / "a.csv").write_text(text, "utf-8")
        return simulation.run(inforce=tmp_path / "a.csv", **{"scenarios": 500} | options)

    return run


def figures(result):
    return result.factor, result.net_amount_at_risk, result.expected_deaths


def rows(first, second):
    return f"m,ns1,wl,{first},250000,9000\nf,sm2,lt20,{second},100000,7000\n"


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        (DATED, "1978-02-03,2018-05-01", "1970-11-25,2022-12-31"),
        (DATED, "03/02/1978,01/05/2018", "25/11/1970,31/12/2022"),
        (DATED, "2/3/78,5/1/18", "11/25/70,12/31/22"),
        (DATED, "19780203,01MAY2018", "25-Nov-70,2022-12-31 00:00:00"),
        (DATED.replace("date of birth", "Issue Age"), "41,2018-05-01", "52,2022-01-01"),
        (PLAIN.replace("age", "issue age"), "41,5", "52,1"),
    ],
)
def test_every_way_to_give_age_and_duration_gives_one_factor(run, header, first, second):
    expected = figures(run(PLAIN + rows("45,5", "52,1")))
    assert figures(run(header + rows(first, second), **YEAR_END)) == expected and expected[0] > 0


def test_dates_in_a_workbook(run, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(DATED.strip().split(","))
    book.active.append(["m", "ns1", "wl", date(1978, 2, 3), datetime(2018, 5, 1, 9), 250000, 9000])
    book.save(tmp_path / "a.xlsx")
    on = {"valuation_date": date(2022, 12, 31), "scenarios": 500}
    expected = run(PLAIN + "m,ns1,wl,45,5,250000,9000")
    assert figures(simulation.run(inforce=tmp_path / "a.xlsx", **on)) == figures(expected)


@pytest.mark.parametrize(
    ("start", "on", "age", "year"),
    [
        ("1980-07-01", "2022-12-31", 42, 43),
        ("1980-06-30", "2022-12-31", 43, 43),
        ("2021-12-31", "2022-12-30", 1, 1),
        ("2021-12-31", "2022-12-31", 1, 2),
        ("2020-02-29", "2021-02-28", 1, 2),
        ("1990-12-31", "2022-06-30", 32, 32),
    ],
)
def test_birthdays_and_anniversaries(start, on, age, year):
    days = date.fromisoformat(start), date.fromisoformat(on)
    assert (age_nearest_birthday(*days), policy_year(*days)) == (age, year)


@pytest.mark.parametrize("text", ["Feb 3, 1978", "3rd February 1978", "1978/2/3", "3.2.1978 0:00"])
def test_spellings_of_a_date(text):
    assert Calendar(day_first=True).read(text) == date(1978, 2, 3)


def test_an_unsettled_date_order_names_the_flag_that_settles_it(run, rbc, tmp_path):
    text = DATED + rows("01/12/1978,01/05/2018", "02/02/1970,03/04/2022")
    with pytest.raises(InputError, match="Give --day-first or --month-first") as caught:
        run(text, **YEAR_END)
    assert len(caught.value.problems) == 1
    flags = ["--inforce", tmp_path / "a.csv", "--valuation-date", "2022-12-31", "--scenarios", 500]
    found = [
        json.loads(rbc("simulate", "run", *flags, *order, "--format", "json").out)["factor"]
        for order in (["--day-first"], ["--month-first"])
    ]
    assert found == [run(PLAIN + rows(first, "53,1")).factor for first in ("44,5", "45,5")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DATED + rows("25/11/1970,1/1/2018", "11/25/1970,1/1/2018"), "day first, as '25/11/1970'"),
        (DATED + "m,ns1,wl,1978-02-30,2018-05-01,9,1", "'1978-02-30' is not a date"),
        (DATED + "m,ns1,wl,28524,2018-05-01,9,1", "format the cell as a date"),
        (DATED + "m,ns1,wl,1978-02-03,2023-01-01,9,1", "is after the valuation date"),
        (DATED + "m,ns1,wl,2018-05-01,1978-02-03,9,1", "is before the date of birth"),
        (DATED + "m,ns1,wl,1900-01-01,1978-02-03,9,1", "is now 123"),
        (DATED + "m,ns1,wl,,2018-05-01,9,1", "date of birth: this is blank"),
        (PLAIN + "m,ns1,wl,45,0,9,1", "A new policy is in year 1"),
        (PLAIN + "m,Preferred,wl,45,5,9,1", "does not say whether the insured smokes"),
        (PLAIN + "m,,wl,45,5,9,1", "class: this is blank"),
        ("smoker," + PLAIN + "Y,m,ns1,wl,45,5,9,1", "but the row also says smoker"),
        ("reserve," + PLAIN + "10,m,ns1,wl,45,5,9,2", "name the column total reserve"),
        ("life id," + PLAIN + "7,m,ns1,wl,45,5,9,2", "must be one policy"),
        ("life id," + PLAIN + "1.23457E+11,m,ns1,wl,45,5,9,1", "has lost digits"),
        ("life id," + PLAIN + "7,m,ns1,wl,45,5,9,1\n7,f,ns1,wl,45,5,9,1", "another gender or age"),
        ("sex,age,total face\nm,45,9", "needs the number of policies"),
        ("sex,face\nm,9", "no column age, issue age or birth date"),
        ("sex,age,amt\nm,45,9", "the header has no column face"),
        ("sex,age,face amt,death benefit\nm,45,9,9", "could each be the face"),
    ],
)
def test_refusals(run, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        run(text, **YEAR_END)


@pytest.mark.parametrize("header", [DATED, PLAIN.replace("duration", "issue date")])
def test_dates_need_a_valuation_date(run, header):
    with pytest.raises(InputError, match="--valuation-date"):
        run(header + "m,ns1,wl,45,2018-05-01,9,1")


def test_columns_that_are_not_needed_do_not_stop_a_run(run):
    extra = "issue date,dob,smoker,plan,death benefit,PolicyStatus,"
    result = run(extra + PLAIN + "x,x,?,x,x,Lapsed,m,ns1,wl,45,5,250000,9000")
    assert figures(result) == figures(run(PLAIN + "m,ns1,wl,45,5,250000,9000"))
    assert "1 row with the status 'Lapsed'" in result.basis.warnings[0]
    assert run("plan,issue date,sex,age,face\nBasic,x,m,45,9", block="group").policies == 1


def test_a_total_face(run):
    each = run(PLAIN + "m,ns1,lt20,45,5,250000,20000")
    text = "m,ns1,lt20,45,5,5000000000,20000"
    total = run(PLAIN.replace("face", "Total Face") + text)
    assert figures(total) == figures(each) and total.basis.notes == each.basis.notes == ()
    (warning,) = run(PLAIN + text, retention=250_000).as_dict()["warnings"]
    assert "$5,000,000,000 in row 2" in warning and "total face" in warning
    assert run(PLAIN + "m,ns1,lt20,45,5,5000000,20").basis.warnings


def test_own_reserves_set_the_amount_at_risk(run):
    modelled = run(PLAIN + "m,ns1,wl,65,20,100000,9000", retention=50_000)
    for header, amounts in (
        ("face,reserve", "100000,70000"),
        ("face,total reserve", "100000,630000000"),
        ("total face,reserve", "900000000,630000000"),
    ):
        own = run(
            PLAIN.replace("face", header) + f"m,ns1,wl,65,20,{amounts},9000", retention=50_000
        )
        assert own.net_amount_at_risk == pytest.approx(9000 * 15_000)
        assert own.factor == pytest.approx(modelled.factor, rel=1e-5)
    blank = run("reserve," + PLAIN + ",m,ns1,wl,65,20,100000,9000", retention=50_000)
    assert figures(blank) == figures(modelled)


def test_policies_on_one_life_are_claimed_together_and_share_a_retention(run):
    header = "insured id,gender,class,product,age,duration,face,reserve\n"
    apart = [
        f"{n},m,sm2,{p}" for p in ("lt10,80,2,100,0", "wl,80,9,500,100") for n in range(1, 301)
    ]
    joined = run(header + "\n".join(apart), retention=300)
    # Half of each life is retained: 50 of term, and 200 of whole life after its reserve.
    single = run("reserve," + PLAIN + "50,m,sm2,wl,80,9,300,300")
    assert figures(joined) == pytest.approx(figures(single))
    assert (joined.policies, joined.lives, joined.net_amount_at_risk) == (
        600,
        300,
        pytest.approx(75_000),
    )
    assert run(header + "N/A,m,sm2,wl,80,9,5,0\n" * 2).lives == 2


def test_policies_issued_in_childhood(run):
    def deaths(age, duration):
        text = PLAIN + f"f,ns3,wl,{age},{duration},10000,100000"
        return run(text, years=30, changes={"improvement": 0}).expected_deaths / 100_000

    assert deaths(30, 28) == pytest.approx(MortXML.from_id(3346).Tables[1].Values["vals"][30])
    assert deaths(12, 3) == pytest.approx(MortXML.from_id(3362).Tables[0].Values["vals"][10, 3])
    # A policy that has paid premiums for longer has the larger reserve.
    child, adult = (run(PLAIN + f"f,ns3,wl,60,{t},10000,1000") for t in (61, 43))
    assert 0.9 * adult.net_amount_at_risk < child.net_amount_at_risk < adult.net_amount_at_risk
    assert "under age 18: 1,000" in child.basis.notes[0]


@pytest.mark.parametrize(
    ("name", "smoker", "code"),
    [
        ("Super Preferred", "", "ns1"),
        ("Preferred+ NT", "", "ns1"),
        ("Preferred NS", "", "ns2"),
        ("preferred non-tobacco", "N", "ns2"),
        ("Non-Smoker Standard", "", "ns3"),
        ("Nonsmoker", "", "ns3"),
        ("Preferred", "No", "ns2"),
        ("Preferred", "Tobacco", "sm1"),
        ("Preferred Tobacco", "", "sm1"),
        ("Standard Smoker", "", "sm2"),
    ],
)
def test_class_names(run, name, smoker, code):
    named = run("smoker," + PLAIN + f"{smoker},m,{name},wl,45,5,9,90000")
    assert figures(named) == figures(run(PLAIN + f"m,{code},wl,45,5,9,90000"))


@pytest.mark.parametrize("name", ["nosmoker-preferred", "Prefered NS", "Preferred N/Smkr"])
def test_no_hint_makes_a_smoker(run, name):
    for refused in (
        lambda: run(PLAIN + f"m,{name},wl,45,5,9,1"),
        lambda: simulation.run(changes={"class": name}),
    ):
        with pytest.raises(InputError) as caught:
            refused()
        assert "smoker" not in caught.value.problems[0].hint


def test_a_mapping_file(run, tmp_path):
    mapping = tmp_path / "codes.csv"
    text = "column,code,meaning\nclass,P,Preferred NS\nclass,P+,ns1\nplan,T-01,LT20\nsex,1,male\n"
    mapping.write_text(text.replace("sex", "gender"))
    coded = run(PLAIN + "1,p,t-01,45,5,9,9000\n1,P+,wl,55,5,9,9000", mapping=mapping)
    assert figures(coded) == figures(run(PLAIN + "m,ns2,lt20,45,5,9,9000\nm,ns1,wl,55,5,9,9000"))
    assert str(mapping) in coded.basis.files
    mapping.write_text("column,code,meaning\nclass,P,ns2\nclass,p,sm1\nproduct,X,annuity")
    with pytest.raises(InputError, match=r"(?s)row 3.*given earlier.*row 4.*'annuity' is not"):
        run(PLAIN, mapping=mapping)


def test_rows_are_grouped_with_progress(run):
    told = []
    result = run(
        "sex,age,face\n" + "m,40,5\nf,50,7\n" * 10_000, block="group", rows_read=told.append
    )
    assert (result.policies, result.cohorts, told) == (20_000, 2, [20_000])


def test_the_example_extract():
    files = {"inforce": EXAMPLES / "extract.csv", "mapping": EXAMPLES / "mapping.csv"}
    result = simulation.run(scenarios=100, **files, **YEAR_END)
    assert (result.policies, result.lives) == (6, 5)
    assert result.as_dict()["provenance"]["files"] == [
        {"name": file.name, "sha256": hashlib.sha256(file.read_bytes()).hexdigest()}
        for file in files.values()
    ]
    assert result.net_amount_at_risk == pytest.approx(1_195_000 - 99_860)
    assert simulation.attribution(scenarios=100, **files, **YEAR_END).rows


@pytest.mark.parametrize("kind", ["pandas", "polars", "arrow", "parquet", "mappings"])
def test_frames_and_parquet(run, tmp_path, kind):
    expected = run(DATED + rows("1978-02-03,2018-05-01", "1970-11-25,2022-12-31"), **YEAR_END)
    frame = pytest.importorskip("pandas").read_csv(tmp_path / "a.csv", parse_dates=[3, 4])
    frame.to_parquet(tmp_path / "a.parquet")
    source = {
        "pandas": frame,
        "polars": pytest.importorskip("polars").from_pandas(frame),
        "arrow": pytest.importorskip("pyarrow").table(frame),
        "parquet": tmp_path / "a.parquet",
        "mappings": frame.to_dict("records"),
    }[kind]
    result = simulation.run(inforce=source, scenarios=500, **YEAR_END)
    assert figures(result) == figures(expected)
    assert len(result.basis.files) == (kind == "parquet")


def test_an_extract_as_printed(run):
    plain = run(PLAIN + "m,ns1,ul,45,5,250000,9000\nf,sm2,lt20,52,1,100000,7000\n")
    printed = run(
        "In force\nSex,Class,Plan,Age,Duration,Face Amt,Count\nm,ns1,IUL,45,5,250000,9000\n"
        "Subtotal,,,,,,9000\nf,sm2,LT20,52,1,100000,7000\nTotal,,,,,,16000\nSource: the ledger\n"
    )
    assert figures(printed) == figures(plain) and not printed.basis.warnings
    assert "passed over totals (rows 4, 6); titles or footnotes (row 7)" in printed.basis.notes[0]
