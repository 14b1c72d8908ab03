import json
from decimal import Decimal
from itertools import product
from random import Random

import pytest
import sympy
from drawn import ABC, A, B, C, X, formula
from support import edition, toy

import rbcspec


def test_stopping_at_the_components_gives_the_covariance_formula():
    form = edition("health-2024").closed_form("covariance", stop=["h0", "h1", "h2", "h3", "h4"])
    h0, h1, h2, h3, h4 = form.symbols.values()
    assert form.expression == h0 + sympy.sqrt(h1**2 + h2**2 + h3**2 + h4**2)
    assert list(form.symbols) == [f"XR024:{line}:1" for line in (10, 24, 31, 35, 40)]


def test_factors_are_exact_numbers_or_symbols():
    life = edition("life-2022")
    form = life.closed_form("LR025:41:2")
    assert form.expression == sympy.Rational(4, 10_000) * form.symbols["LR025:41:1"]
    assert str(form) == "LR025:41:2 = 0.0004*LR025:41:1"
    named = life.closed_form("LR025:41:2", factor_symbols=True)
    assert named.expression == named.symbols["fegli_sgli"] * named.symbols["LR025:41:1"]
    assert r"\text{fegli\_sgli}" in named.latex
    assert not life.closed_form("acl").expression.atoms(sympy.Float)


def test_an_input_is_its_own_form():
    assert edition("life-2022").closed_form("lr025 line 1").text == "LR025:1:1"


def test_text_keeps_signs_and_brackets(tmp_path):
    """The text is read back here only to check it; the product never parses it."""
    random = Random(3)
    lines = [f'line {n} "X" = $1 - 0.3 x {formula(random, 3)} / 7' for n in range(10, 40)]
    lines.append('line 40 "X" rate = (-0.25 x L(1))^2 / (0.5 x L(2)^2 + $1 x $1) - L(3) / $8')
    loaded = toy(tmp_path, ABC + "\n".join(lines))
    results = [loaded.evaluate({A: a, B: b, C: 2}) for a, b in product((-1, 0, 1), (0, 2))]
    for address in loaded.graph.order:
        form = loaded.closed_form(address)
        for result in results:
            assert float(form.at(result)) == pytest.approx(float(result[address])), form.text
        if "Piecewise" not in form.text:
            text = form.text.replace(A, "(-1)").replace(B, "(2)").replace(C, "(2)")
            assert float(sympy.sympify(text)) == pytest.approx(float(results[1][address])), text


def test_labels_answers_blanks_and_guards(tmp_path):
    loaded = toy(
        tmp_path,
        ABC
        + """
line 4 "Asked" yes/no input
line 5 "Kind" label = if L(4) then "50% & $x_1" else "pi"
line 6 "Both" yes/no = L(4) = (L(2) <> 0 and greatest of [0, L(1) / L(2)] > 1)
line 9 "X" = if L(3) is blank then no value else if L(5) = "pi" or L(6) then L(1) else L(2)
""",
    )
    for asked, b, c in product((True, False), (0, 2, 9), (None, 0)):
        result = loaded.evaluate({A: 5, B: b, C: c, "T1:4": asked})
        assert loaded.closed_form("T1:5").at(result).name == result["T1:5"]
        assert bool(loaded.closed_form("T1:6").at(result)) is result["T1:6"]
        value = loaded.closed_form(X).at(result)
        assert (None if value is sympy.nan else Decimal(int(value))) == result[X]
    assert r"50\% \& \$x\_1" in loaded.closed_form("T1:5").latex
    assert "entered(T1:3:1)" in loaded.closed_form(X).symbols


@pytest.mark.slow
@pytest.mark.parametrize(
    "step", ["square root of [L({0})^2 + (L({0}) - $1)^2]", "(L({0}) / $1)^9 x $2"]
)
def test_a_form_that_would_blow_up_is_refused(tmp_path, step):
    lines = [f'line {n} "X" = {step.format(n - 1)}' for n in range(4, 44)]
    loaded = toy(tmp_path, ABC + "\n".join(lines))
    with pytest.raises(rbcspec.InputError, match="too long to write out"):
        loaded.closed_form("T1:43")
    assert list(loaded.closed_form("T1:43", stop=["T1:40"]).symbols) == ["T1:40:1"]


def test_a_result_of_another_edition_is_refused():
    with pytest.raises(rbcspec.InputError, match="life-2022, not life-2023"):
        edition("life-2022").closed_form("c2").at(edition("life-2023").evaluate({}))


def test_the_command(rbc, tmp_path):
    arguments = ("formula", "acl", "-e", "life-2022", "--stop", "LR031")
    assert rbc(*arguments).out == "LR031:73:1 = 0.5*LR031:72:1\n"
    latex = rbc(*arguments, "--format", "latex").out
    assert latex == "\\text{LR031}_{73,1} = 0.5 \\, \\text{LR031}_{72,1}\n"
    rbc(*arguments, "--factor-symbols", "--format", "json", "-o", tmp_path / "acl.json")
    assert json.loads((tmp_path / "acl.json").read_text())["symbols"] == ["LR031:72:1", "acl_share"]
    assert rbc("formula", "acl").code == rbc(*arguments, "--stop", "LR999").code == 2
