import json
import subprocess
import sys
from decimal import Decimal
from itertools import pairwise, product
from random import Random

import pytest
from drawn import ABC, A, B, C, X, formula
from support import LIFE, edition, proposal, toy

import rbcspec
from rbcspec.authoring.differences import changes

BASE = f"""{ABC}factor f = 0.25
factor nil = 0
bands size
  first $100 at 0.3
  over at 0.1
line 4 "Sum" = L(1) + L(2)
line 5 "Asked" yes/no input
"""


def judged(before, after):
    """The verdicts by address, once both editions have borne out every example."""
    found = {}
    for change in rbcspec.diff(before, after).changes:
        assert bool(change.verdict) == ((change.subject, change.kind) == ("formula", "changed"))
        if change.verdict:
            found[change.name] = change.verdict
        if example := change.verdict and change.verdict.example:
            old = value(before, example.inputs_before, change.was, example.held)
            new = value(after, example.inputs_after, change.name)
            assert example.before == old != new == example.after
    return found


def value(loaded, filing, cell, overrides=None):
    try:
        return loaded.evaluate(filing, overrides=overrides)[cell]
    except rbcspec.CalculationError:
        return "cannot be calculated"


def amended(folder, lines, statements):
    before = toy(folder, BASE + lines)
    path = proposal(folder, "p", "toy", f"change page T1\n{statements}")
    return judged(before, rbcspec.load("toy", [path], folder))


def rewritten(folder, old, new, also=""):
    return amended(folder, f'line 9 "X" = {old}', f"change line 9 = {new}\n{also}")[X]


def test_the_net_amount_at_risk_was_only_rewritten():
    found = judged(edition("life-2021"), edition("life-2022-draft"))
    assert [a for a, each in found.items() if each.finding == "equal"] == [
        "LR025:10:1",
        "LR025:34:1",
    ]
    found = judged(edition("life-2022"), edition("life-2023"))
    assert (found["LR025:4:1"].finding, found["LR033:10:2"].finding) == ("equal", "differs")


@pytest.mark.parametrize(("first", "second"), [*pairwise(LIFE[:5]), (LIFE[-1], LIFE[0])])
def test_every_change_between_editions_is_decided(first, second):
    found = judged(edition(first), edition(second))
    assert found
    assert all(each.finding == "equal" or each.example for each in found.values())


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("L(4) - L(2)", "L(1)"),
        ("f x (L(1) + L(2))", "L(2) x f + f x L(1)"),
        ("L(1) / 3 x 3", "L(1)"),
        ("greatest of [0, L(1) - L(2)]", "L(1) - least of [L(2), L(1)]"),
        ("greatest of [0, L(1)]", "if L(1) >= 0 then L(1) else 0"),
        ("if L(5) then L(1) else L(2)", "if not L(5) then L(2) else L(1)"),
        ("if L(1) is entered then L(1) else 0", "L(1)"),
        ("square root of [L(4)^2]", "square root of [L(1)^2 + L(2)^2 + 2 x L(1) x L(2)]"),
        ("L(4) x L(3) / (L(1) + L(2))", "L(3) / L(4) x L(4)"),
        ("L(1) banded by size", "0.3 x greatest of [0, L(1)] - 0.2 x greatest of [0, L(1) - $100]"),
        ("L(1) banded by size", "if L(1) > 0 then L(1) banded by size as a share of L(1) else 0"),
    ],
)
def test_rewrites_are_proved(tmp_path, old, new):
    assert rewritten(tmp_path, old, new).finding == "equal"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("L(1)", "greatest of [0, L(1)]"),
        ("L(1)", "L(1) x 1.000000000001"),
        ("L(1)", "least of [L(1), $900,000,000,000,000]"),
        ("if L(4) - 3 x L(3) > $77 then $1 else 0", "if L(4) - 3 x L(3) >= $77 then $1 else 0"),
        ("L(3)", "if L(1) > $1234 + L(2) and L(1) < $1235 + L(2) then 0 else L(3)"),
        ("if L(1) is entered then $1 else 0", "if L(1) <> 0 then $1 else 0"),
        ("L(1)", "L(1) x L(2) / L(2)"),
        ("L(1)", "if L(5) then no value else L(1)"),
        ("L(1)", "square root of [L(1)^2]"),
    ],
)
def test_even_narrow_differences_get_an_example(tmp_path, old, new):
    found = rewritten(tmp_path, old, new)
    assert (found.finding, bool(found.example)) == ("differs", True)


@pytest.mark.parametrize(
    "also",
    [
        "change factor f = 0.5",
        "change line 4 = L(1) + L(2) + L(3)",
        "change bands size\n  first $50 at 0.4\n  next $70 at 0.2\n  over at 0.1",
    ],
)
def test_other_changes_are_kept_apart(tmp_path, also):
    old = "if L(4) is entered then f x L(4) + L(1) banded by size else 0"
    new = "if L(4) is blank then 0 else L(1) banded by size + L(4) x f"
    found = rewritten(tmp_path, old, new, also)
    assert (found.finding, found.note) == ("equal", "")


def test_a_change_that_only_the_new_formula_takes_in_is_a_difference(tmp_path):
    assert rewritten(tmp_path, "L(1) + L(2)", "L(4)", "change line 4 = L(1)").finding == "differs"
    found = rewritten(tmp_path, "0.25 x L(1)", "f x L(1)", "change factor f = 0.5")
    assert found.finding == "differs"


def test_an_example_holds_a_changed_factor_at_its_new_value(tmp_path):
    example = rewritten(tmp_path, "f x L(1)", "2 x f x L(1)", "change factor f = 0.125").example
    assert example.held == {"f": Decimal("0.125")}
    assert example.after == 2 * example.before


def test_equality_that_rests_on_a_factors_value_says_so(tmp_path):
    found = rewritten(tmp_path, "L(1) + nil x L(2)", "L(1) + nil x L(3)")
    assert (found.finding, found.note) == ("equal", "at the factors' values")


def test_an_example_fills_in_what_another_line_divides_by(tmp_path):
    lines = 'line 8 "Share" rate = $1 / L(3)\nline 9 "X" = L(1)'
    assert set(amended(tmp_path, lines, "change line 9 = 2 x L(1)")[X].example.inputs_after) == {
        A,
        C,
    }


def test_what_cannot_be_settled_is_undecided(tmp_path):
    found = rewritten(tmp_path, "square root of [4 x L(1)^2]", "2 x greatest of [L(1), -L(1)]")
    assert (found.finding, found.example) == ("undecided", None)


def test_a_formula_that_would_blow_up_ends(tmp_path):
    rates = " + ".join(f"L({n}) / $1,000,000,000,000" for n in (1, 2, 3))
    old = f"((({rates} + 1)^9)^9 / (({rates} - 3)^8 + 1)^9)^2 x $1"
    assert rewritten(tmp_path, old, f"{old} + L(1) - L(1)").finding != "differs"


def test_many_floors_in_another_order(tmp_path):
    floors = [f"greatest of [0, L(1) - {n} x L(2) + ${n * n}]" for n in range(40)]
    assert rewritten(tmp_path, " + ".join(floors), " + ".join(floors[::-1])).finding == "equal"


@pytest.mark.slow
def test_no_false_proof_among_small_edits_to_any_formula(tmp_path):
    random = Random(4)
    edits = [
        ("<=", "<"),
        (">=", ">"),
        ("> 0", ">= $1"),
        ("L(2)", "L(3)"),
        ("$1", "$2"),
        ("$0", "$1"),
    ]
    # An edit could leave a division unguarded, and then no line could be calculated.
    texts = (formula(random, 3) for _ in range(500))
    old = dict(zip(range(10, 70), (text for text in texts if "/" not in text), strict=False))
    new = {n: f"{text.replace(*random.choice(edits), 1)} + 0" for n, text in old.items()}
    before = toy(tmp_path, ABC + "\n".join(f'line {n} "X" = {text}' for n, text in old.items()))
    statements = "\n".join(f"change line {n} = {text}" for n, text in new.items())
    path = proposal(tmp_path, "p", "toy", f"change page T1\n{statements}")
    after = rbcspec.load("toy", [path], tmp_path)
    found = judged(before, after)
    equal = [address for address, each in found.items() if each.finding == "equal"]
    assert 10 < len(equal) < 50
    for amounts in product((-2, -1, 0, 0.5, 1, 2, 3), repeat=3):
        filing = dict(zip((A, B, C), amounts, strict=True))
        one, other = before.evaluate(filing), after.evaluate(filing)
        assert all(abs(one[a] - other[a]) < Decimal("1E-20") for a in equal), filing


def test_listing_changes_gives_no_verdicts():
    assert not any(c.verdict for c in changes(*(edition(n).book for n in LIFE[:2])))


def test_sympy_is_not_imported_unless_a_formula_changed():
    code = (
        "import sys, rbcspec as r;"
        "assert r.diff(r.load('pc-2024-draft'), r.load('pc-2024')).changes;"
        "r.load('life-2022').evaluate({}).marginals();"
        "sys.exit('sympy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_command(rbc):
    text = rbc("diff", "life-2021", "life-2022-draft").out
    assert "+ = L(3) - L(9)\n    Rewritten but equal (proved)." in text
    listed = json.loads(rbc("diff", "life-2020", "life-2021", "--format", "json").out)["changes"]
    (verdict,) = (c["verdict"] for c in listed if c["name"] == "LR031:47:1" and c["verdict"])
    assert verdict["finding"] == "differs"
    assert verdict["example"]["inputs_after"] == {"LR025-A:1:1": "1000000"}
    assert (verdict["example"]["before"], verdict["example"]["after"]) == ("0", "17100")
