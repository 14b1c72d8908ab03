import decimal
import re
import shutil
from decimal import Decimal as D

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import CASES, ROOT, cents, edition, read_case

import rbcspec

CENT = D("0.01")
EDGES = [0, 250 * 10**6, 500 * 10**6, 10**9, 5 * 10**9, 25 * 10**9]
BANDED = [
    ("life-2020", "LR025:1:1", None, "LR025:8:2"),
    ("life-2020", "LR025:9:1", None, "LR025:20:2"),
    ("life-2021", "LR025-A:1:1", None, "LR025-A:5:2"),
    ("life-2022-draft", "LR025:1:1", "LR025:14:1", "LR025:20:2"),
    ("life-2022", "LR025:1:1", "LR025:11:1", "LR025:20:2"),
    ("life-2022", "LR025:21:1", "LR025:35:1", "LR025:42:2"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "total", "category", "charge"), BANDED)
@given(edge=st.sampled_from(EDGES), part=st.integers(-(10**10), 10**10))
def test_charges_are_continuous_at_band_edges(name, total, category, charge, edge, part):
    filings = [
        {total: edge + step} | ({category: part} if category else {}) for step in (-CENT, CENT)
    ]
    below, above = (edition(name).evaluate(filing)[charge] for filing in filings)
    assert abs(above - below) < CENT


@given(total=st.integers(1, 10**12), flexible=st.integers(-100, 200), term=st.integers(-100, 200))
def test_the_split_between_categories_does_not_move_the_band_edges(total, flexible, term):
    def charges(flexible, term):
        filing = {"LR025:1:1": total, "LR025:11:1": flexible, "LR025:14:1": term}
        result = edition("life-2022").evaluate(filing)
        return [result[f"LR025:{line}:2"] for line in (13, 16, 19)]

    whole = [charges(total, 0)[0], charges(0, total)[1], charges(0, 0)[2]]
    shares = [D(flexible) / 100, D(term) / 100, D(100 - flexible - term) / 100]
    split = charges(total * shares[0], total * shares[1])
    assert all(abs(s - w * p) < D("1e-9") for s, w, p in zip(split, whole, shares, strict=True))


@pytest.mark.slow
@given(rows=st.permutations(list(read_case("life-2022.csv").items())))
def test_results_do_not_depend_on_input_order(rows):
    loaded = edition("life-2022")
    shuffled, original = loaded.evaluate(dict(rows)), loaded.evaluate(read_case("life-2022.csv"))
    assert shuffled.render("json") == original.render("json")


@given(force=st.integers(10**15, 10**16), reserves=st.integers(0, 10**14))
def test_amounts_of_ten_trillion_keep_their_cents(force, reserves):
    filing = {
        "LR025:1:1": D(force) / 100,
        "LR025:4:1": D(reserves) / 100,
        "LR031:21:1": D(force) / 100,
    }
    result = edition("life-2022").evaluate(filing)
    assert result["LR025:10:1"] * 100 == force - reserves
    # 2,000,000 + 42,875,000 for the first two bands; in units of a ten-millionth of a dollar.
    assert (
        result["LR025:20:2"] * 10**7 == 44_875_000 * 10**7 + (force - reserves - 25 * 10**11) * 120
    )
    assert (
        edition("life-2022").evaluate({"LR031:21:1": D(force) / 100})["LR031:67:1"] * 100 == force
    )


def test_the_callers_decimal_context_changes_nothing():
    def everything():
        result = rbcspec.load("life-2022").evaluate(CASES / "life-2022.csv")
        return result.render("json"), result.render("table"), result.explain("acl", 9)

    expected = everything()
    hostile = decimal.Context(2, decimal.ROUND_UP, traps=[decimal.Inexact, decimal.FloatOperation])
    with decimal.localcontext(hostile):
        assert everything() == expected
        assert decimal.getcontext().prec == 2


@pytest.mark.slow
def test_a_factor_changed_in_the_spec_changes_the_result(tmp_path):
    shutil.copytree(ROOT / "spec", tmp_path / "spec")
    file = tmp_path / "spec/life/proposals/2022-06-L.md"
    filing = {"LR025:1:1": 100_000_000}
    assert rbcspec.load("life-2022", spec_dir=tmp_path).evaluate(filing)["c2"] == 400_000
    file.write_text(file.read_text("utf-8").replace("at 0.00400", "at 0.00500"), "utf-8")
    result = rbcspec.load("life-2022", spec_dir=tmp_path).evaluate(filing)
    assert cents(result["c2"]) == 500_000
    assert "your own files" in str(result)
    assert rbcspec.load("life-2022").evaluate(filing)["c2"] == 400_000


def test_no_python_file_holds_a_factor():
    factors = {
        factor.number.text.rstrip("0")
        for loaded in map(edition, ["life-2020", "life-2022-draft", "life-2022", "health-2024"])
        for factor in loaded.graph.factors.values()
        if len(factor.number.text.rstrip("0")) > len("0.000")
    }
    assert len(factors) > 20
    for folder in ("interpreter", "cli", "site", "spec"):
        for file in (ROOT / folder).rglob("*.py"):
            numbers = {n.rstrip("0") for n in re.findall(r"\d\.\d+", file.read_text("utf-8"))}
            assert not numbers & factors, file
