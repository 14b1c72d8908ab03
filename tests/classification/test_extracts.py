"""Policy extracts given as cohort tables, and the count of rows."""

import pytest

import rbcspec

ROW = {"business": "individual", "product": "term", "basis": "direct", "reserves": 0}


def warnings(heading, values, amount="in_force"):
    rows = [{**ROW, amount: 500_000, heading: value} for value in values]
    return " ".join(rbcspec.classify(rows, "life-2022").warnings)


@pytest.mark.parametrize(
    ("heading", "values", "said"),
    [
        ("Status", "ADL", "2 rows with the status 'D', 'L'"),
        ("Termination Date", ["", "2020-09-14"], "marks as ended (row 3)"),
    ],
)
def test_business_that_may_have_ended(heading, values, said):
    assert said in warnings(heading, values)
    assert "taken as in force" not in warnings(heading, values[:1] * 2)


def test_a_face_beside_a_count():
    assert "not multiplied by 'pols_if_init'" in warnings("pols_if_init", [4000], "face")
    assert "not multiplied" not in warnings("pols_if_init", [4000])


def test_amounts_in_thousands():
    rows = [{**ROW, "in_force": face} for face in (25, 500)]
    assert "--scale thousands" in " ".join(rbcspec.classify(rows, "life-2022").warnings)
    scaled = rbcspec.classify(rows, "life-2022", options=rbcspec.ReadOptions(scale="thousands"))
    assert "--scale" not in " ".join(scaled.warnings)


def test_every_row_of_a_parquet_file_with_categories_is_counted(tmp_path):
    polars = pytest.importorskip("polars")
    frame = polars.DataFrame([{**ROW, "in_force": n} for n in range(1, 12_001)])
    path = tmp_path / "cohorts.parquet"
    frame.cast({"product": polars.Categorical}).write_parquet(path, row_group_size=5000)
    categories = rbcspec.classify(path, "life-2022").categories.values()
    assert sum(each.rows for each in categories) == 12_000
    assert sum(each.at_risk for each in categories) == 12_000 * 12_001 // 2


def test_a_dask_frame():
    dask = pytest.importorskip("dask.dataframe")
    frame = dask.from_dict({name: [value] for name, value in ROW.items()}, npartitions=1)
    with pytest.raises(rbcspec.InputError, match="compute"):
        rbcspec.classify(frame, "life-2022")


def test_the_filing_takes_the_tables_flags_only_if_it_needs_them(tmp_path):
    def surplus(text):
        (tmp_path / "filing.csv").write_text(text)
        options = rbcspec.ReadOptions(delimiter="!")
        rows, filing = [{**ROW, "in_force": 1}], tmp_path / "filing.csv"
        outcome = rbcspec.classify(rows, "life-2022", filing=filing, options=options)
        return outcome.result["surplus"]

    assert surplus("address,value\nsurplus,7\n") == surplus("address!value\nsurplus!7\n") == 7


def test_one_extract_serves_classify_and_simulate(rbc, tmp_path):
    (tmp_path / "extract.csv").write_text(
        "Policy,Business,Basis,Plan,Sex,Class,Age,Duration,Face Amt,Stat Reserve\n"
        "A1,Ordinary,Direct,LT20,M,NS1,45,3,500000,0\n"
        "A2,Ordinary,Direct,IUL,F,NS2,50,9,250000,20000\n"
    )
    outcome = rbcspec.classify(tmp_path / "extract.csv", "life-2023")
    assert (outcome.result["LR025:3:1"], outcome.result["LR025:4:1"]) == (500_000, 230_000)
    run = rbc("simulate", "run", "--inforce", tmp_path / "extract.csv", "--scenarios", "100")
    assert (run.code, "730,000" in run.out) == (0, True), run.err


def test_a_companys_own_plan_codes_matter_only_where_a_product_is_needed():
    rows = [{"business": "group", "basis": "direct", "plan": "G77", "nar": 5000}]
    assert rbcspec.classify(rows, "life-2022").result["LR025:40:1"] == 5000
    with pytest.raises(rbcspec.InputError, match="plan: this edition needs term or permanent"):
        rbcspec.classify(rows, "life-2023")
