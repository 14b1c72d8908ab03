import json
from decimal import Context, Decimal, localcontext
from itertools import product
from random import Random

import pytest
from drawn import ABC, A, B, C, X, filings, formula
from support import EDITIONS, EXAMPLES, edition, toy

import rbcspec

STEP = Decimal("1E-18")
D = Decimal


def difference(result, cell, key, step=STEP):
    """A one-sided difference quotient from the exact back end, good to about fifteen digits."""
    state, inputs, pinned = result.state, dict(result.entries.inputs), dict(result.overrides)
    with localcontext(Context(60)):
        moved = (state.values | state.factors)[key] + step
        (pinned if key in state.factors or key in pinned else inputs)[key] = moved
        after = result.edition.calculator.run(inputs, pinned).values[result.edition.address(cell)]
        return (after - result[cell]) / step


def assert_close(found, expected, where):
    if found.is_infinite():  # A jump, such as from a blank beta to one just above zero.
        assert expected.copy_sign(found) == expected and abs(expected) > D("1E12"), where
        return
    assert abs(found - expected) <= D("1E-12") * abs(expected) + D("1E-15"), where


@pytest.mark.slow
@pytest.mark.parametrize("name", EDITIONS)
@pytest.mark.filterwarnings("ignore:An entered total stands")
def test_every_marginal_matches_a_high_precision_difference(name):
    loaded = edition(name)
    cell = "acl" if "acl" in loaded.graph.names else "r1"
    for filing in filings(loaded, 1)[1 :: 1 if len(loaded.inputs) < 200 else 15]:
        # Drawn in millions, it would put an entered total within rounding of any detail but zero.
        filing.pop(loaded.book.rounding, None)
        result = loaded.evaluate(filing)
        found = result.marginals(cell, factors=True)
        numbers = [a for a in loaded.inputs if loaded.graph.cells[a].unit != "yes/no"]
        assert list(found) == [*numbers, *loaded.graph.factors]
        for key, slope in found.items():
            assert_close(slope, difference(result, cell, key), (key, filing))


@pytest.mark.parametrize("file", ["term-writer.csv", "heavy-reinsurance.toml"])
def test_both_sides_of_the_ratio(file):
    result = rbcspec.evaluate(EXAMPLES / file)
    found = result.sensitivity("ratio")
    for key, each in {**found.inputs, **found.factors}.items():
        for slope, step in ((each.increase, STEP), (each.decrease, -STEP)):
            assert abs(slope - difference(result, "ratio", key, step)) <= abs(slope) / 10**12 + D(
                "1E-24"
            ), key


@pytest.mark.slow
def test_chains_of_kinks_in_any_formula(tmp_path):
    random = Random(1)
    lines = [f'line {n} "X" = {formula(random, 4)}' for n in range(10, 40)]
    loaded = toy(tmp_path, ABC + "\n".join(lines))
    seen = set()
    for a, b, c in product((-1, 0, 1), (0, 1), (0, 2)):
        result = loaded.evaluate({A: a, B: b, C: c})
        for cell in loaded.graph.order:
            for key, each in result.sensitivity(cell).inputs.items():
                for slope, step in ((each.increase, STEP), (each.decrease, -STEP)):
                    expected = difference(result, cell, key, step)
                    seen.add((slope.is_finite(), each.one_sided))
                    if slope.is_finite():
                        assert_close(slope, expected, (cell, key, a, b, c))
                    else:
                        assert expected * D(1).copy_sign(slope) > 10**6
    assert seen == {(True, True), (True, False), (False, True)}


def test_at_a_band_edge_each_side_has_its_own_factor():
    found = edition("life-2020").evaluate({"LR025:1:1": 500_000_000}).sensitivity("c2").inputs
    in_force, reserves = found["LR025:1:1"], found["LR025:2:1"]
    assert (in_force.increase, in_force.decrease) == (D("0.00146"), D("0.00223"))
    assert (reserves.increase, reserves.decrease) == (D("-0.00223"), D("-0.00146"))
    assert in_force.one_sided
    assert in_force.at == "LR025:8:2"
    assert not found["LR031:45:1"].one_sided


def test_the_first_dollar_of_an_empty_filing():
    found = edition("life-2022").evaluate({}).marginals()
    assert found["LR025:1:1"] == D("0.004") * D("0.79") * D("1.03") / 2
    assert found["LR031:21:1"] == found["LR030:109:2"] == D("0.515")
    assert found["LR025:4:1"] == found["LR033:1:1"] == 0
    assert "term.1" not in found


def test_a_shared_total_of_zero_with_categories_that_are_not():
    filing = {"LR025:1:1": 10**9, "LR025:4:1": 10**9, "LR025:14:1": -(10**8)}
    found = edition("life-2022").evaluate(filing).sensitivity("LR025:20:2").inputs["LR025:1:1"]
    assert (found.increase, found.one_sided) == (D("0.004"), False)


def test_rounding_does_not_hide_a_floor(tmp_path):
    lines = 'line 4 "Nil" = L(1) - L(1) / 3 x 3\nline 9 "X" = square root of [L(4)^2 + L(2)^2]'
    result = toy(tmp_path, ABC + lines).evaluate({A: 1})
    assert result["T1:4"] != 0
    assert result.marginals(X)[B] == 1


def test_overrides_are_respected():
    life, filing = edition("life-2022"), {"LR025:1:1": 10**9, "LR025-A:1:1": 10**8}
    assert life.evaluate(filing, overrides={"LR025:20:2": 5}).marginals()["LR025:1:1"] == 0
    assert not any(life.evaluate(filing, overrides={"acl": 5}).marginals(factors=True).values())
    result = life.evaluate(filing, overrides={"correlation": 1, "LR025:1:1": 100})
    found = result.marginals("c2", factors=True)
    assert (found["LR025:1:1"], found["LR025-A:1:1"]) == (D("0.004"), D("0.0171"))
    assert_close(found["correlation"], difference(result, "c2", "correlation"), "correlation")


@pytest.mark.parametrize(
    ("written", "slope", "jump", "said"),
    [
        ("if L(1) > 0 then $7 else 0", "Infinity", 7, "jump by 7.00"),
        ("if L(1) is entered then L(1) else $3", "-Infinity", -3, "jump by -3.00"),
        ("square root of [L(1) x L(2)]", "Infinity", 0, "decrease in T1:1:1 leaves"),
        ("if L(1) > 0 then $1 x L(2) / L(1) else 0", "Infinity", D("Inf"), "without limit"),
        ("if L(1) > 0 then no value else L(2)", "NaN", 0, "increase in T1:1:1 leaves"),
        ("if L(1) < 0 then $7 else L(1)", "1", 0, "any decrease in T1:1:1 the cell jumps"),
    ],
)
def test_jumps_and_edges_are_told(tmp_path, written, slope, jump, said):
    result = toy(tmp_path, f'{ABC}line 9 "X" = {written}').evaluate({B: 4})
    found = result.sensitivity(X)
    assert str(result.marginals(X)[A]) == slope
    assert found.inputs[A].jump == jump
    assert said in str(found)
    assert json.loads(found.render("json"))["inputs"][A]["one_sided"]


def test_terms_that_cancel_are_followed_further(tmp_path):
    written = "square root of [2 x L(2) x (square root of [L(1)^2 + L(2)^2] - L(2))]"
    result = toy(tmp_path, f'{ABC}line 9 "X" = {written}').evaluate({B: 3})
    assert result.marginals(X) == {A: 1, B: 0, C: 0}


def test_only_numbers_have_derivatives(tmp_path):
    result = edition("life-2022").evaluate({})
    with pytest.raises(rbcspec.InputError, match="is a label"):
        result.marginals("action_level")
    with pytest.raises(rbcspec.InputError, match="has no value in this filing"):
        result.sensitivity("ratio")
    with pytest.raises(rbcspec.InputError, match="no figure named acl"):
        edition("pc-2024").evaluate({}).marginals()
    loaded = toy(tmp_path, 'line 1 "A" input\nline 2 "B" yes/no input')
    assert loaded.evaluate({}).marginals(A) == {A: 1}


@pytest.mark.slow
def test_the_callers_decimal_context_is_ignored():
    result = rbcspec.evaluate(EXAMPLES / "term-writer.csv")

    def everything():
        found = result.sensitivity(), result.solve("ratio", "400%", vary="LR033:1")
        return [each.render(format) for each in found for format in ("text", "json")]

    expected = everything()
    with localcontext(Context(3)):
        assert everything() == expected


def test_allocation_of_a_three_four_five_triangle():
    pinned = {"h0": 10, "h1": 30, "h2": 40}
    found = edition("health-2024").evaluate({}, overrides=pinned).sensitivity().allocation
    assert [part.allocated for part in found.parts] == [10, 18, 32, 0, 0]
    assert [part.credit for part in found.parts] == [0, 12, 8, 0, 0]
    assert (found.total, found.credit, found.other) == (60, 20, 0)


@pytest.mark.parametrize("name", ["life-2020", "life-2025", "health-2024"])
def test_the_parts_sum_exactly_to_the_whole(name):
    for filing in filings(edition(name), 2)[1:4]:
        result = edition(name).evaluate(filing)
        found = result.sensitivity("covariance").allocation
        with localcontext(Context(99)):
            assert sum(part.allocated for part in found.parts) == result["covariance"]
            assert_close(found.credit, sum(result.components.values()) - found.total, filing)


def test_allocation_at_a_tie_and_with_an_amount_that_is_no_component(tmp_path):
    figures = "component a = L(1)\ncomponent b = L(2)\nsubtotal covariance = L(9)"
    loaded = toy(tmp_path, f'{ABC}line 9 "X" = greatest of [L(1), L(2)] + L(3)\n{figures}')
    found = loaded.evaluate({A: 8, B: 8, C: 5}).sensitivity(X)
    assert [part.allocated for part in found.allocation.parts] == [4, 4]
    assert (found.allocation.other, found.allocation.credit) == (5, 8)
    assert "Not from the components" in str(found)


def test_the_command(rbc):
    run = rbc("sensitivity", EXAMPLES / "term-writer.csv")
    assert run.code == 0
    assert "Diversification credit" in run.out
    assert "LR025-A:5:2 is at an edge" in run.out
    run = rbc(
        "sensitivity", EXAMPLES / "term-writer.csv", "--format=json", "--override=acl_share=1"
    )
    assert json.loads(run.out)["inputs"]["LR031:59:1"]["increase"] == "0.79"
    run = rbc("sensitivity", EXAMPLES / "property-casualty.csv", "r1", "--format", "json")
    assert json.loads(run.out)["allocation"] is None
    assert rbc("sensitivity", EXAMPLES / "term-writer.csv", "action_level").code == 2
