"""Two properties of C-2, proved for all amounts from the closed forms."""

import pytest
import sympy
from support import edition
from sympy import Abs, Max, Min, Rational, Symbol, factor, simplify, symbols

SIZE = Symbol("size", real=True)
U = Symbol("u", positive=True)
# As u runs over the positive numbers, each of these runs over one size band.
BANDS = [
    500_000_000 * U / (1 + U),
    500_000_000 + 24_500_000_000 * U / (1 + U),
    25_000_000_000 + U,
]
FACTORS = {
    "LR025:11:1": ["0.00220", "0.00105", "0.00080"],
    "LR025:14:1": ["0.00280", "0.00120", "0.00085"],
    "permanent": ["0.00400", "0.00175", "0.00120"],
}


def within(expression, band):
    """Settle every floor and band edge, each by a proof of its sign throughout the band."""

    def winner(node):
        sign = -1 if isinstance(node, Min) else 1
        options = (node.args[0], -node.args[0]) if isinstance(node, Abs) else node.args
        return next(
            best
            for best in options
            if all(factor((sign * (best - o)).subs(SIZE, band)).is_nonnegative for o in options)
        )

    return expression.replace(lambda node: isinstance(node, Max | Min | Abs), winner)


def with_inputs(form, inputs):
    return form.expression.xreplace(
        {symbol: sympy.S(inputs.get(name, 0)) for name, symbol in form.symbols.items()}
    )


@pytest.mark.slow
@pytest.mark.parametrize("band", range(3))
@pytest.mark.parametrize("category", FACTORS)
def test_ceding_within_a_band_moves_c2_and_keeps_the_total(category, band):
    form = edition("life-2022").closed_form("c2")
    c2 = sympy.Lambda(
        SIZE, within(with_inputs(form, {"LR025:1:1": SIZE, category: SIZE}), BANDS[band])
    )
    insurer, reinsurer, ceded = symbols("insurer reinsurer ceded", positive=True)
    relief = simplify(c2(insurer) - c2(insurer - ceded))
    burden = simplify(c2(reinsurer + ceded) - c2(reinsurer))
    assert relief == burden == Rational(FACTORS[category][band]) * ceded


def test_in_the_first_band_that_holds_for_any_mix_of_business():
    """Including a treaty whose category differs from that of the policies it covers."""
    life = edition("life-2022")
    for line, first in (("13", "0.00220"), ("16", "0.00280"), ("19", "0.00400")):
        form = life.closed_form(f"LR025:{line}:2", stop=["LR025"])
        amount = Symbol("amount", real=True)
        charge = with_inputs(form, {"LR025:10:1": SIZE, f"LR025:{line}:1": amount})
        assert simplify(within(charge, BANDS[0])) == Rational(first) * amount


@pytest.mark.slow
@pytest.mark.parametrize("name", ["life-2021", "life-2022", "life-2025"])
def test_correlated_c2_never_exceeds_the_plain_sum(name):
    life = edition(name)
    form = life.closed_form("c2", stop=["LR031"], factor_symbols=True)
    lines = {a: s for a, s in form.symbols.items() if a in life.graph.cells}
    (greatest,) = form.expression.atoms(Max)
    risks = [a for a, s in lines.items() if greatest.has(s)]
    assert len(risks) == 3
    assert form.expression - greatest == sum(s for a, s in lines.items() if a not in risks)

    # The three charges are not negative while the inputs are not.
    for address in risks:
        charge = life.closed_form(address)
        amounts = {a: Symbol(a, nonnegative=True) for a in charge.symbols}
        assert with_inputs(charge, amounts).is_nonnegative

    amounts = {lines[a]: Symbol(a, nonnegative=True) for a in risks}
    plain_sum = sum(amounts.values())
    slack, gap = symbols("slack gap", nonnegative=True)
    # Any correlation up to 1, with the guardrail at zero or anywhere up to 1.
    for guardrail in (sympy.S.Zero, 1 / (1 + slack)):
        values = {form.symbols["correlation"]: 1 - gap, form.symbols["guardrail"]: guardrail}
        for option in greatest.args:
            room = plain_sum**2 - option.xreplace(amounts | values) ** 2
            top, bottom = sympy.fraction(sympy.together(room))
            assert sympy.expand(top).is_nonnegative
            assert bottom.is_positive
