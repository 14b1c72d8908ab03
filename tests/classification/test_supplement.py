"""The worked examples of the Academy's instruction supplement, 20 October 2022."""

from decimal import ROUND_HALF_UP, Decimal

import pytest

import rbcspec

FLEXIBLE, TERM = "with_flexibility", "term_without_flexibility"
PERMANENT = "permanent_without_flexibility"
SHORT, LONG = "group_short_rate_term", "group_long_rate_term"
EDITIONS = {name: rbcspec.load(name) for name in ("life-2022", "life-2023", "life-2025")}


def individual(product, practice=None, years=None, margin=None):
    facts = {"repricing_practice": practice, "years_guaranteed": years, "margin": margin}
    return {"business": "individual", "product": product, **facts}


def group(months):
    return {"business": "group", "product": "term", "rate_term_months": months}


# The supplement gives years and months only as within or beyond the threshold. Example 8's margin
# is illegible in the copy that was read, so any above its minimum of 0.40 stands for it.
ASSESSED = {
    1: (individual("term", "no"), TERM, None),
    2: (individual("term", "yes", 10), TERM, None),
    3: (individual("term", "yes", 1, "0.04"), TERM, "0.05"),
    4: (individual("term", "yes", 1, "0.20"), FLEXIBLE, "0.05"),
    5: (individual("permanent", "no"), PERMANENT, None),
    6: (individual("permanent", "yes", 10), PERMANENT, None),
    7: (individual("permanent", "yes", 1, "0.30"), PERMANENT, "0.40"),
    8: (individual("permanent", "yes", 1, "0.41"), FLEXIBLE, "0.40"),
    9: (group(24), SHORT, None),
    10: (group(48), LONG, None),
}


@pytest.mark.slow
@pytest.mark.parametrize("edition", EDITIONS)
@pytest.mark.parametrize("number", ASSESSED)
def test_examples_1_to_10(number, edition):
    facts, category, minimum = ASSESSED[number]
    row = {**facts, "basis": "direct", "in_force": 1000, "reserves": 0}
    outcome = rbcspec.classify([row], EDITIONS[edition], size="top")
    (decision,) = outcome.decisions()
    assert (decision.category, decision.by_default) == (category, False)
    assert decision.minimum_margin == (minimum and Decimal(minimum))
    assert outcome.result[decision.line] == 1000


# Only top-band factors are printed, so amounts are scaled until the lower bands do not show.
SCALE = 10**12
FIXED_PERMANENT, FIXED_TERM = individual("permanent", "no"), individual("term", "yes", 20)
OPEN_PERMANENT = individual("permanent", "yes", 1, 5 * SCALE)
OPEN_TERM = individual("term", "yes", 1, 5 * SCALE)
AFFILIATE = "affiliate"

# Direct policies, treaty, amount ceded; the insurer's net amounts and C-2; the reinsurer's.
REINSURED = {
    11: (FIXED_PERMANENT, None, 0, {PERMANENT: 1000}, "1.20", None, None),
    12: (FIXED_PERMANENT, OPEN_PERMANENT, 900, {FLEXIBLE: -900, PERMANENT: 1000},
         "0.48", FLEXIBLE, "0.72"),
    13: (FIXED_PERMANENT, FIXED_PERMANENT, 900, {PERMANENT: 100}, "0.12", PERMANENT, "1.08"),
    14: (FIXED_PERMANENT, AFFILIATE, 900, {PERMANENT: 100}, "0.12", PERMANENT, "1.08"),
    15: (FIXED_TERM, None, 0, {TERM: 1000}, "0.85", None, None),
    16: (FIXED_TERM, OPEN_TERM, 500, {FLEXIBLE: -500, TERM: 1000}, "0.45", FLEXIBLE, "0.40"),
    17: (FIXED_TERM, FIXED_TERM, 500, {TERM: 500}, "0.43", TERM, "0.43"),
    18: (FIXED_TERM, AFFILIATE, 1000, {}, "0.00", TERM, "0.85"),
    19: (OPEN_PERMANENT, None, 0, {FLEXIBLE: 1000}, "0.80", None, None),
    20: (OPEN_PERMANENT, OPEN_PERMANENT, 750, {FLEXIBLE: 250}, "0.20", FLEXIBLE, "0.60"),
    21: (OPEN_PERMANENT, AFFILIATE, 750, {FLEXIBLE: 250}, "0.20", FLEXIBLE, "0.60"),
    22: (group(12), group(12), 600, {SHORT: 400}, "0.16", SHORT, "0.24"),
    23: (group(60), group(12), 600, {SHORT: -600, LONG: 1000}, "0.31", SHORT, "0.24"),
    24: (group(60), group(60), 600, {LONG: 400}, "0.22", LONG, "0.33"),
    25: (group(60), AFFILIATE, 600, {LONG: 400}, "0.22", LONG, "0.33"),
}  # fmt: skip


def filed(rows, edition, tmp_path):
    """The net amounts and the charge, read back from the filing that was written."""
    path = tmp_path / "filing.csv"
    outcome = rbcspec.classify(rows, EDITIONS[edition], output=path)
    result = EDITIONS[edition].evaluate(path)
    amounts = {name: result[each.line] / SCALE for name, each in outcome.categories.items()}
    charge = result["LR025:43:2" if edition == "life-2022" else "LR025:13:2"] / SCALE
    assert outcome.agrees
    return {k: v for k, v in amounts.items() if v}, str(
        charge.quantize(Decimal("0.01"), ROUND_HALF_UP)
    )


@pytest.mark.slow
@pytest.mark.parametrize("edition", EDITIONS)
@pytest.mark.parametrize("number", REINSURED)
def test_examples_11_to_25(number, edition, tmp_path):
    direct, treaty, ceded, net, charge, category, their_charge = REINSURED[number]
    rows = [{**direct, "id": "D", "basis": "direct", "in_force": 1000 * SCALE, "reserves": 0}]
    share = {"in_force": ceded * SCALE, "reserves": 0, "affiliated": treaty == AFFILIATE}
    if treaty:
        by_reference = {"business": direct["business"], "follows": "D"}
        terms = by_reference if treaty == AFFILIATE else treaty
        rows.insert(0, {**terms, **share, "basis": "ceded"})
    assert filed(rows, edition, tmp_path) == (net, charge)
    if treaty:
        assumed = {**(direct if treaty == AFFILIATE else treaty), **share, "basis": "assumed"}
        assert filed([assumed], edition, tmp_path) == ({category: ceded}, their_charge)
