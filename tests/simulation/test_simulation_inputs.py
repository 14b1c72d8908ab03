"""Assumptions, in-force files and mortality tables that users bring."""

import re
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rbcspec import InputError, simulation
from rbcspec.simulation import load_assumptions
from rbcspec.simulation.model import runner

EXAMPLES = Path(__file__).parents[2] / "examples" / "simulation"
HEADER = "gender,class,product,age,duration,face,policies\n"
ROW = "male,nonsmoker-best,term-20,45,6,250000,40000\n"
CELL = {"gender": "male", "class": "nonsmoker-best", "product": "term-20", "age": 45, "duration": 6}


@pytest.fixture
def write(tmp_path):
    def write(name, text, encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        return tmp_path / name

    return write


@pytest.fixture
def refused(monkeypatch):
    """The call is refused, with this message, before any scenario is run."""
    monkeypatch.setattr(runner, "simulate", None)

    def refused(message, **options):
        with pytest.raises(InputError, match=re.escape(message)):
            simulation.run(**options)

    return refused


def matrix(diagonal, elsewhere):
    return (np.full((6, 6), elsewhere) + np.eye(6) * (diagonal - elsewhere)).tolist()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"age_weights.25": 0.08}, "age_weights: the weights add to 1.0107"),
        ({"gender_weights": {"male": 1.2, "female": -0.2}}, "male: 1.2 is outside 0 to 1"),
        ({"duration_weights.term-10": {1: 0.5}}, "term-10: the weights add to 0.5"),
        ({"sustained_probability": 2.5}, "2.5 is outside 0 to 1"),
        ({"pandemic": [[0.7, 1], [0.7, 2]]}, "the probabilities add to 1.4"),
        ({"terrorism": [[-0.1, 1]]}, "-0.1 is outside 0 to 1"),
        ({"lapses.group": [0.1, 8]}, "8 is outside 0 to 1"),
        ({"trend_covariance": matrix(0.001, 0.002)}, "not a covariance"),
        ({"trend_covariance": np.tril(matrix(0.001, 0.0001))}, "differs from its mirror image"),
        ({"trend_covariance": matrix(1, 0.5)}, "Is it a correlation?"),
        ({"trend_cholesky": matrix(0.001, 0.0001)}, "zeros above its diagonal"),
        ({"trend_cholesky": [[0.01]]}, "expected a list of 6 entries"),
        ({"trend_ages": [80, 45]}, "greater than the one before"),
        ({"age": 10}, "soa-3341 has no rate for attained age 10"),
        ({"age": 110}, "is off the table"),
        ({"age": 121}, "age: 121 is outside 0 to 120"),
        ({"age": 45.5}, "not a whole number"),
        ({"age": 25, "duration": 40}, "is off the table"),
        ({"load": float("nan")}, "load: nan is outside"),
        ({"load": True}, "is not a number"),
        ({"load": 5}, "write 0.05 for 5%"),
        ({"tax_rate": 1}, "outside 0 to 0.99"),
        ({"lode": 0}, "Did you mean load?"),
        ({"load.x": 0}, "has no parts"),
        ({"class": "smoker"}, "is not one of nonsmoker-best"),
        ({"lapses.annuity": 0.1}, "'annuity' is not one of"),
        ({"mortality": "soa-1"}, "not among the tables that ship"),
        ({"mortality": "soa-2583"}, "not a mortality table"),
        ({"lapses.group": "soa-3341"}, "not a lapse table"),
        ({"mortality": "absent.csv"}, "no such file"),
        ({"percentile": 0.9999, "scenarios": 10_000}, "Run at least 36,887"),
    ],
)
def test_bad_assumption(refused, changes, message):
    refused(message, changes=changes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"years": 31}, "years: 31 is outside 1 to 30"),
        ({"years": 0}, "years: 0 is outside 1 to 30"),
        ({"policies": 0}, "policies: 0 is outside 1 to 1,000,000,000"),
        ({"retention": 0}, "retention: 0 is outside"),
        ({"scenarios": 10**7 + 1}, "outside 100 to 10,000,000"),
        ({"seed": -1}, "seed: -1 is outside"),
        ({"seed": 1, "changes": {"seed": 2}}, "seed is given twice"),
        ({"workers": 0}, "workers: 0 is outside"),
        ({"engine": "quick"}, "not one of fast, reference"),
        ({"engine": "reference", "scenarios": 10**7}, "past the limit of 100,000,000,000 steps"),
        ({"block": "group", "changes": {"class": "ns1"}}, "individual block only"),
        ({"inforce": "x.csv", "policies": 5}, "sets its own size"),
        ({"inforce": "x.csv", "changes": {"age": 45}}, "so it cannot be set"),
    ],
)
def test_bad_argument(refused, options, message):
    refused(message, **options)


def test_a_misspelt_keyword_is_not_ignored():
    with pytest.raises(TypeError, match="Did you mean scenarios"):
        simulation.run(scenario=100)


NAMES = sorted({*load_assumptions().standing, "age", "face", "duration", "trend_covariance"})
LEAVES = st.sampled_from([0, 1, 0.05, 20, 1e12, -1, 10**400, "", "male", "soa-2066", None])
VALUES = st.recursive(
    LEAVES, lambda v: st.lists(v, max_size=3) | st.dictionaries(st.sampled_from(["male", "25"]), v)
)


@pytest.mark.filterwarnings("error")
@given(st.sampled_from(NAMES), VALUES)
def test_any_change_gives_a_figure_or_a_clear_error(name, value):
    try:
        run = simulation.run(years=3, changes={"scenarios": 100, name: value})
    except InputError as error:
        assert str(error)
    else:
        assert 0 <= run.interval[0] <= run.factor <= run.interval[1] < np.inf


def test_a_copy_of_the_shipped_file_changes_nothing(write):
    copy = load_assumptions(write("a.toml", simulation.ASSUMPTIONS_FILE.read_text(), "utf-16"))
    assert copy == load_assumptions() and copy.changes == {}
    assert set(copy.standing.values()) == {"published", "stand-in", "estimate"}


def test_a_partial_file_is_laid_over_the_shipped_one(write):
    text = "load = 0.02\nage_weights = { 40 = 1 }\n[stand-in]\nlapses.group = 0.04\n"
    a = load_assumptions(write("a.toml", text + "mortality.male = 'own.csv'"), {"load": 0.01})
    assert (a.load, a.age_weights, a.lapses["group"]) == (0.01, {40: 1}, {0: (0.04,)})
    assert a.lapses["term-10"] == load_assumptions().lapses["term-10"]
    assert set(a.mortality["male"].values()) == {str(write("own.csv", "").resolve())}
    assert a.mortality["female"]["nonsmoker-best"] == "soa-3344"
    assert set(a.changes) == {"load", "age_weights", "lapses", "mortality"}
    assert (a.standing["load"], a.standing["tax_rate"]) == ("user", "published")


def test_the_shipped_assumptions_cannot_be_spoilt():
    load_assumptions().age_weights.clear()
    assert len(load_assumptions().age_weights) == 6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n\nload = 2\n", "a.toml:3: load: 2 is outside"),
        ("seed = 1\nload = 5%\n", "a.toml:2: not valid TOML"),
        ("load = 0\n[published]\nload = 0.1", "a.toml:3: load is given twice"),
        ("", "the file is empty"),
        ('lapses.group = "0.04"', "without quotes"),
        ("[estimates]\nload = 0", "no assumption named 'estimates'"),
        ('mortality = "C:\\data\\q.csv"', "single quotes"),
    ],
)
def test_bad_file_of_assumptions(refused, write, text, message):
    refused(message, assumptions=write("a.toml", text))


def test_an_inforce_file_is_the_same_as_the_model_block_that_it_lists(write):
    model = simulation.run(policies=40_000, retention=100_000, changes={**CELL, "face": 250_000})
    spelt = "Sex;Risk class;Product;Attained age;Policy year;Face amount;Count\n"
    spelt += "M;NS1;Level Term 20;45;6;250.000,00;15000\nMale;Nonsmoker Best;LT20;45;6;250000;25000"
    for file in (write("a.csv", HEADER + ROW), write("b.csv", spelt, "utf-16")):
        own = simulation.run(inforce=file, retention=100_000)
        assert (own.factor, own.net_amount_at_risk) == (model.factor, model.net_amount_at_risk)
        assert own.basis.notes == ()


def test_a_row_is_one_policy_and_an_unread_column_is_reported(write):
    file = write("a.csv", "gender,age,face,agent\n" + "f,42,1000,9\n" * 3)
    run = simulation.run("group", inforce=file, scenarios=100)
    assert (run.policies, run.retention) == (3, None)
    assert "not used: 'agent'" in run.basis.notes[0] and "one policy" in run.basis.notes[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + ROW + ROW.replace("45,6", "99,1"), "a.csv, row 3: a male term-20 aged 99"),
        (HEADER + ROW.replace("45,6", "45,50"), "a life aged 45 cannot be in policy year 50"),
        (HEADER + ROW.replace("250000", "-1"), "a.csv, row 2: face: -1 is outside"),
        (HEADER + ROW.replace("40000", "1.5"), "policies: 1.5 is not a whole number"),
        (HEADER + ROW.replace("40000", ""), "policies: this is blank"),
        (HEADER + ROW.replace("term-20", "term-30"), "'term-30' is not one of"),
        (HEADER + ROW.replace("40000", "0"), "has no policies"),
        (HEADER + ROW.replace("40000", "600000000") * 2, "limit of 1,000,000,000 policies"),
        ("gender,age,face\nm,40,5\n", "a.csv, row 1: the header has no column product"),
    ],
)
def test_bad_inforce_file(refused, write, text, message):
    refused(message, inforce=write("a.csv", text))


@pytest.mark.slow
def test_xtbml_from_the_soa_gives_the_shipped_tables_answer():
    file = files("pymort") / "table_xml" / "t3341.xml"
    options = {"changes": {"gender": "male", "class": "nonsmoker-best"}, "years": 30}
    assert simulation.run(mortality=file, **options).factor == simulation.run(**options).factor


@pytest.mark.parametrize(
    ("number", "message"),
    [
        (2583, "not a mortality table"),
        (2066, "not a mortality table"),
        (1473, "expected one table"),
    ],
)
def test_xtbml_of_another_kind(refused, number, message):
    refused(message, mortality=files("pymort") / "table_xml" / f"t{number}.xml")


def xtbml(values, scale=0):
    meta = f"<ScalingFactor>{scale}</ScalingFactor><AxisDef><AxisName>Age</AxisName></AxisDef>"
    body = f"<MetaData>{meta}</MetaData><Values><Axis>{values}</Axis></Values>"
    return f"<XTbML><Table>{body}</Table></XTbML>"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("q.xml", xtbml('<Y t="40">1.7</Y>'), "age 40: 1.7 is outside 0 to 1"),
        ("q.xml", xtbml('<Y t="40">0.1</Y><Y t="40">0.2</Y>'), "age 40: given twice"),
        ("q.xml", xtbml('<Y t="40">0.7</Y>', 3), "scaling factor"),
        ("q.xml", xtbml("")[:-3], "not valid XML"),
        ("q.xml", '<!DOCTYPE a [<!ENTITY b "c">]>' + xtbml(""), "document type"),
        ("q.xml", "<html/>", "not an XTbML file"),
        ("q.csv", "age,rate\n40,1.7\n", "not per 1,000"),
        (
            "q.csv",
            "age,rate\n40,0.1\n40,0.2\n",
            "q.csv, row 3: age: a rate for age 40 was given earlier",
        ),
        ("q.csv", "age,duration,rate\n40,1,0.1\n", "also needs an issue_age"),
        ("q.csv", "age,female\n45,0.1\n", "no rates for male, nonsmoker-best"),
        ("q.csv", "age,rate,male\n45,0.1,0.1\n", "either the column rate"),
        ("q.csv", "age,rate\n45,0.1\n46,0.1\n", "q.csv has no rate for attained age 47"),
        ("q.csv", "age,rate\n45,0\n46,1\n", "no expected deaths"),
    ],
)
def test_bad_mortality_file(refused, write, name, text, message):
    refused(message, mortality=write(name, text), changes=CELL)


def test_xtbml_in_the_encoding_that_it_declares(write):
    text = '<?xml version="1.0" encoding="Shift_JIS"?><!-- 生命表 -->' + xtbml(
        '<Y t="45">0.002</Y>'
    )
    options = {"years": 1, "changes": {**CELL, "improvement": 0}, "scenarios": 100}
    run = simulation.run(mortality=write("q.xml", text, "shift_jis"), **options)
    assert run.expected_deaths == pytest.approx(2000)


def test_a_csv_table_by_gender_and_class_with_select_rates(write):
    rates = "gender,class,age,issue_age,duration,qx\n"
    rates += "male,,45,,,0.01\nmale,smoker-residual,45,,,0.03\nfemale,,45,,,0.005\n"
    rates += "female,,,45,1,0.1%\n"
    block = "m,ns1,wl,45,1,9,100\nm,sm2,wl,45,1,9,1000\nf,ns1,wl,45,1,9,10000\nf,,group,45,2,9,20\n"
    files = {"inforce": write("a.csv", HEADER + block), "mortality": write("q.csv", rates)}
    run = simulation.run(years=1, changes={"improvement": 0}, **files)
    assert run.expected_deaths == pytest.approx(1 + 30 + 10 + 0.1)


def test_the_examples():
    own = {"inforce": EXAMPLES / "cohorts.csv", "mortality": EXAMPLES / "mortality.csv"}
    usual = simulation.run(scenarios=2000, **own)
    harsher = simulation.run(scenarios=2000, assumptions=EXAMPLES / "harsher.toml", **own)
    assert usual.policies == 53_912 and harsher.factor > usual.interval[1]
    assert simulation.attribution(scenarios=2000, **own).rows[-1].contribution == usual.factor
