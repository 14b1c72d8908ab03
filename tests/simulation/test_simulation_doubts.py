"""In-force files that would give a wrong factor in silence, and frames in place of files."""

import random

import pytest

from rbcspec import InputError, ReadOptions, simulation

HEAD = "sex,class,product,age,duration,face"
ROW = "m,ns1,wl,50,5,500000"


@pytest.fixture
def run(tmp_path):
    def run(*lines, **options):
        (tmp_path / "a.csv").write_text("\n".join(lines), "utf-8")
        options = {"scenarios": 100, "valuation_date": "2025-12-31", **options}
        return simulation.run(inforce=tmp_path / "a.csv", **options)

    return run


@pytest.fixture
def warned(run):
    def warned(heading, values, **options):
        rows = (f"{ROW},1000,{value}" for value in values.split("|"))
        return " ".join(run(f"{HEAD},policies,{heading}", *rows, **options).basis.warnings)

    return warned


@pytest.mark.parametrize(
    ("heading", "values", "said"),
    [
        ("Status", "A|D|L", "2 rows with the status 'D', 'L'"),
        ("POL_STAT_CD", "1|1|4", "3 rows with the status '1', '4'"),
        ("Coverage Status Code", "IF|SU", "1 row with the status 'SU'"),
        ("status", "Lapsed", "1 row with the status 'Lapsed'"),
        ("Termination Date", "|2020-09-14|2022-02-25", "(rows 3, 4)"),
        ("term_dt", "9999-12-31|2026-03-01|09/14/20", "(row 4)"),
        ("Date of Death", "00000000|01/02/2025", "(row 3)"),
        ("Lapse Reason", "|NSF", "(row 3)"),
        ("Expiry Date", "2025-12-31|01/02/45", "(row 2)"),
        ("In Force Flag", "Y|N", "(row 3)"),
    ],
)
def test_policies_that_may_have_ended(warned, heading, values, said):
    warning = warned(heading, values)
    assert "Every row is taken as in force" in warning and said in warning


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Status", "Active|ACTIVE"),
        ("Marital Status", "M|S"),
        ("State", "NY|LA"),
        ("Termination Date", "|N/A|12/31/9999|1900-01-01|01/02/26"),
        ("Maturity Date", "2060-01-01|5/6/70|2044"),
        ("Surrender Value", "100|200"),
        ("Term", "10|20"),
    ],
)
def test_columns_that_show_no_ending(warned, heading, values):
    assert warned(heading, values) == ""


def test_a_date_of_termination_needs_no_valuation_date(warned):
    assert "(row 3)" in warned("Lapse Date", "|2020-09-14", valuation_date=None)


@pytest.mark.parametrize("issued", ["01/15/2026", "01/15/26", "15-Jan-26", "15.01.26"])
def test_an_issue_just_after_the_valuation_date(run, issued):
    with pytest.raises(InputError, match="2026-01-15 is after the valuation date"):
        run("sex,class,product,issue age,issue date,face", f"f,ns3,wl,4,{issued},250000")


def test_two_digits_can_still_mean_the_last_century(run):
    head = "sex,class,product,dob,issue date,face,policies"
    short, full = (run(head, f"f,ns3,wl,01/15/{c}30,03/20/{c}55,9000,500") for c in ("", "19"))
    assert short.expected_deaths == full.expected_deaths > 0


@pytest.mark.parametrize("heading", ["pols_if_init", "NumPols", "Contracts", "No. in force", "N"])
def test_a_heading_like_a_count_is_refused(run, heading):
    with pytest.raises(InputError, match="Name it `policies`"):
        run(f"{HEAD},{heading}", f"{ROW},4000")


def test_any_other_column_of_numbers_may_be_a_count(run):
    result = run(f"Policy No.,{HEAD},Anzahl,Annual Premium", f"17,{ROW},4000,950")
    (warning,) = result.basis.warnings
    assert "'Anzahl'" in warning and "name it policies" in warning


@pytest.mark.parametrize("heading", ["age_at_entry", "AgeAtEntry", "Age at inception"])
def test_age_at_entry(run, tmp_path, heading):
    (tmp_path / "q.csv").write_text(f"{heading},duration,qx\n41,7,0.004\n")
    lines = (
        f"policy_id,{heading},sex,class,product,policy_count,sum_assured,issue_date",
        "1,41,F,NS3,term-20,70,400000,2019-06-14",
    )
    result = run(*lines, mortality=tmp_path / "q.csv", years=1, changes={"improvement": 0})
    assert result.expected_deaths == pytest.approx(70 * 0.004)


@pytest.mark.parametrize(("heading", "face"), [("face", 25), ("total face", 500_000)])
def test_faces_in_thousands(run, heading, face):
    lines = f"sex,age,policies,{heading}", f"m,40,1000,{face}"
    (warning,) = run(*lines, block="group").basis.warnings
    assert "--scale thousands" in warning
    for scale in ("thousands", "dollars"):
        assert not run(*lines, block="group", options=ReadOptions(scale=scale)).basis.warnings


def test_totals_that_a_spreadsheet_shortened(run):
    lines = "sex,age,policies,total face", *["m,40,900000,1.23457E+11"] * 2
    (warning,) = run(*lines, block="group").basis.warnings
    assert "Excel may have dropped digits (rows 2, 3)" in warning


def test_every_row_is_counted_or_named(run):
    draw = random.Random(1)
    counts = [draw.randint(1, 900) for _ in range(200)]
    counts[3] = counts[90] = 0
    rows = [f"#{i},m,{draw.randint(40, 44)},50000,{n}" for i, n in enumerate(counts)]
    rows[7] = "# " + rows[7]
    result = run("id,sex,age,face,policies", *rows, block="group")
    assert result.policies == sum(counts)
    assert "left out (rows 5, 92)" in " ".join(result.basis.notes)
    assert "it was counted (row 9)" in " ".join(result.basis.warnings)


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow", "dask.dataframe"])
@pytest.mark.parametrize(
    "argument", ["inforce", "mapping", "mortality", "assumptions", "filing", "changes"]
)
def test_a_frame_in_place_of_a_file(library, argument):
    module, columns = pytest.importorskip(library), {"age": [40, 41], "surplus": [1.0, 2.0]}
    if library == "dask.dataframe":
        frame = module.from_dict(columns, npartitions=1)
    else:
        frame = (module.table if library == "pyarrow" else module.DataFrame)(columns)
    with pytest.raises(InputError):
        simulation.run(scenarios=100, **{argument: frame})
