import json
import math
from decimal import Decimal as D
from random import Random

import pytest
from drawn import ABC, A, B, C, X, formula, mixed
from support import CASES, EXAMPLES, edition, proposal, read_case, toy

import rbcspec
from rbcspec.analysis.sharing import share

STATEMENT, LAST_YEAR = EXAMPLES / "statement-2026.csv", EXAMPLES / "compare" / "statement-2025.csv"
TOTAL = "LR031:22:1"


def compared(book, before, after, cell=X):
    return rbcspec.compare(book.evaluate(before), book.evaluate(after), cell)


def life(before, after, cell="acl"):
    book = edition("life-2026")
    found = compared(book, before, after, cell)
    return {book.graph.cells[a].line.name or a: part for a, part in found.by_input.items()}


def holds_both_ways(book, before, after, cell):
    old, new = book.evaluate(before), book.evaluate(after)
    found = rbcspec.compare(old, new, cell)
    shuffled = book.evaluate(dict(reversed(after.items())))
    assert found.formula == 0
    assert sum(found.by_input.values()) == found.after - found.before
    assert sum(found.by_page.values()) == sum(found.by_component.values()) == found.change
    assert abs(found.before - old[cell]) + abs(found.after - new[cell]) < D("1e-9")
    back = rbcspec.compare(shuffled, old, cell)
    assert back.by_input == {address: -part for address, part in found.by_input.items()}
    return old, new, found


@pytest.mark.slow
@pytest.mark.parametrize("name", ["life-2022", "life-2026", "health-2024-extended"])
def test_parts_add_up_and_reverse(name):
    book, random = edition(name), Random(name)
    for filled in (0.05, 0.25):
        holds_both_ways(book, mixed(book, random, filled), mixed(book, random, filled), "acl")


def test_random_formulas_with_floors_ties_and_jumps(tmp_path):
    random = Random(13)
    written = [formula(random, 3) for _ in range(20)]
    lines = "".join(f'line {i} "X" = {text} + 0 x L(1)\n' for i, text in enumerate(written, 10))
    book = toy(tmp_path, ABC + lines)
    for i in range(10, 30):
        ends = [{a: random.choice([None, -2, 0, 1, 2, 5]) for a in (A, B, C)} for _ in range(2)]
        old, new, found = holds_both_ways(book, *ends, f"T1:{i}:1")
        # Rounding takes up nothing more than rounding.
        raw = share(old, new, found.cell)
        assert all(abs(raw[a] - part) < D("1e-9") for a, part in found.by_input.items())


@pytest.mark.slow
@pytest.mark.parametrize("cell", ["acl", "ratio"])
def test_inputs_that_enter_and_move_alike_get_equal_parts(cell):
    book, random = edition("life-2022"), Random(cell)
    alike = [("LR031:1:1", "LR031:2:1", "LR031:3:1"), ("LR033:3:1", "LR033:4:1")]
    for _ in range(3):
        ends = [read_case("life-2022.csv") for _ in range(2)]
        for filing in ends:
            filing["LR025:1:1"] = random.randrange(10**11)
            for group in alike:
                filing |= dict.fromkeys(group, random.randrange(10**9))
        found = holds_both_ways(book, *ends, cell)[2]
        assert found.by_input[alike[0][0]]
        assert all(len({found.by_input[a] for a in group}) == 1 for group in alike)


@pytest.mark.parametrize(
    "text", ["greatest of [L(1), L(2), L(3)]", "square root of [L(1)^2 + L(2)^2 + L(3)^2]"]
)
def test_three_equal_parts_still_add_up(tmp_path, text):
    book = toy(tmp_path, f'{ABC}line 9 "X" = {text}')
    found = holds_both_ways(book, {}, dict.fromkeys((A, B, C), 1), X)[2]
    assert len(set(found.by_input.values())) == 1


@pytest.mark.parametrize(
    ("text", "before", "after", "parts"),
    [
        ("L(1) + 2 x L(2) - L(3)", (1, 1, 1), (4, 3, 8), (3, 4, -7)),
        # The floor holds for the first half of the way.
        ("greatest of [0, L(1) - L(2)] + 0 x L(3)", (0, 4, 0), (12, 8, 5), (6, -2, 0)),
        # The jump of 12 goes to the two that close the gap, as 1 to 3.
        ("(if L(1) + L(2) > $1 then $12 else $0) + L(3)", (0, 0, 0), (1, 3, 5), (3, 9, 5)),
        ("if L(1) > $1 then L(2) else L(3)", (0, 0, 0), (4, 8, 8), (0, 6, 2)),
        ("square root of [L(1)^2 + L(2)^2]", (0, 0, 0), (3, 4, 1), (1.8, 3.2, 0)),
        # Along the line L(1) = 1 + 3t and L(2) = 1 + t, the integral of 3 / (1 + t) is 3 ln 2.
        ("$1 x L(1) / L(2)", (1, 1, 0), (4, 2, 1), (3 * math.log(2), 1 - 3 * math.log(2), 0)),
        (
            "$1 x L(1) / L(2)",
            (4, 1, 0),
            (4000, 1000, 1),
            (4 * math.log(1e3), -4 * math.log(1e3), 0),
        ),
    ],
)
def test_parts_worked_by_hand(tmp_path, text, before, after, parts):
    book = toy(tmp_path, f'{ABC}line 9 "X" = {text}')
    found = compared(book, *(dict(zip((A, B, C), e, strict=True)) for e in (before, after)))
    assert [float(found.by_input[a]) for a in (A, B, C)] == pytest.approx(parts, 1e-6, 1e-9)


def test_a_blank_amount_is_a_zero():
    assert life({}, {"surplus": 7, "LR033:3:1": 4}, "tac") == {
        "surplus": 7,
        "policy_dividends.apportioned": 2,
    }
    assert life({"surplus": 0}, {}, "tac") == {"surplus": 0}


def test_an_answer_a_count_and_a_blank_rate_take_their_own_effect():
    book = edition("life-2026")
    base = {"bonds.2b": 10**9, "stock.public": 10**8, "tested.life_reserves": 10**9}
    for name, value in (("unqualified_opinion", True), ("bond_issuers", 900), ("stock.beta", 1)):
        effect = book.evaluate({**base, name: value})["acl"] - book.evaluate(base)["acl"]
        parts = life(base, {**base, name: value, "surplus": 5})
        assert effect < 0
        assert parts == {name: pytest.approx(effect, abs=D("1e-6")), "surplus": 0}


def test_a_total_on_one_side_and_detail_on_the_other():
    book, detail = edition("life-2026"), {"bonds.2b": 10**9, "bond_issuers": 900}
    found = compared(
        book, {TOTAL: 10**7, "LR031:25:1": 1}, {**detail, "LR031:25:1": 4}, "LR031:42:1"
    )
    rest = {a: part for a, part in found.by_input.items() if part and a != TOTAL}
    assert abs(found.by_input[TOTAL] - (book.evaluate(detail)[TOTAL] - 10**7)) < D("1e-9")
    assert rest == {"LR031:25:1": 3}
    assert f"goes to the total: {TOTAL}" in " ".join(str(found).split())


def test_detail_behind_a_total_has_no_part():
    parts = life({TOTAL: 5, "bonds.2b": 10**6}, {TOTAL: 9, "bonds.2b": 10**7}, "LR031:42:1")
    assert parts == {"bonds.2b": 0, "charges.bonds": 4}


def test_a_total_that_only_repeats_its_detail_changes_nothing():
    book = edition("life-2026")
    ends = [{"bonds.2b": 10**9, "bond_issuers": 90}, {"bonds.2b": 2 * 10**9, "bond_issuers": 900}]
    repeated = [{**each, TOTAL: round(book.evaluate(each)[TOTAL])} for each in ends]
    assert life(*repeated) == pytest.approx({**life(*ends), "charges.bonds": 0}, abs=1)


def test_detail_that_parts_from_its_total_still_has_no_part():
    before = {"bonds.2b": 10**9, "bond_issuers": 90}
    before[TOTAL] = round(edition("life-2026").evaluate(before)[TOTAL])
    after = {**before, "bonds.2b": 2 * 10**9, TOTAL: before[TOTAL] + 5}
    assert life(before, after, "LR031:42:1") == {"bonds.2b": 0, "charges.bonds": 5}


@pytest.mark.slow
def test_inputs_follow_their_lines_across_editions():
    old = {"edition": "life-2021", "LR025:1:1": 10**8, "LR025:2:1": 10**7}
    new = {"edition": "life-2022", "LR025:1:1": 10**8, "LR025:4:1": 2 * 10**7}
    found = rbcspec.compare(old, new, "c2")
    # The first band went from 2.23 to 4.00 for each 1,000 at risk.
    assert (found.before, found.formula) == (90_000 * D("2.23"), 90_000 * D("1.77"))
    assert found.by_input == {"LR025:4:1": -40_000}
    back = rbcspec.compare(new, old, "c2")
    assert (back.formula, back.by_input) == (-found.formula, {"LR025:4:1": 40_000})
    renumbered = rbcspec.compare(old, new, "LR025:10:1")
    assert (renumbered.before, renumbered.formula) == (9 * 10**7, 0)


def test_a_what_if_is_compared_too():
    book, filing = edition("life-2022"), {"LR031:71:1": 100}
    what_if = book.evaluate(filing, overrides={"acl_share": 1, "LR031:71:1": 130})
    found = rbcspec.compare(book.evaluate(filing), what_if, "acl")
    assert (found.formula, found.by_input) == (50, {"LR031:71:1": 30})


@pytest.mark.slow
def test_supplying_new_inputs_moves_their_cost_to_the_formula():
    alone = rbcspec.compare(LAST_YEAR, STATEMENT)
    supply = LAST_YEAR.with_name("clos-2025.csv")
    impact = rbcspec.impact(LAST_YEAR, "life-2025-extended", "life-2026", supply=supply)
    found = rbcspec.compare(LAST_YEAR, STATEMENT, supply=supply)
    assert (alone.formula, "--supply" in alone.remarks[-1]) == (0, True)
    assert abs(found.formula - impact.figures["ratio"].change) < D("1e-11")
    assert found.formula + sum(found.by_input.values()) == found.after - found.before


@pytest.mark.slow
def test_the_command(rbc, tmp_path):
    run = rbc("compare", LAST_YEAR, STATEMENT, "--cell", "tac", "--format", "json")
    found = json.loads(run.out)
    assert (found["before"], found["after"], found["formula"]) == ("655000000", "677000000", "0")
    assert found["by_input"]["LR033:3:1"] == "1000000"
    assert (found["by_page"]["LR033"], found["by_component"]["tac"]) == ("22000000",) * 2
    table, chart = tmp_path / "parts.csv", tmp_path / "parts.svg"
    run = rbc("compare", LAST_YEAR, STATEMENT, "--cell", "tac", "-o", table, "--chart", chart)
    assert (
        "LR033:1:1,Capital and Surplus,LR033,tac,506000000,520000000,14000000" in table.read_text()
    )
    assert (run.code, "+22,000,000" in chart.read_text()) == (0, True)


def test_a_proposal_applies_to_the_later_filing(rbc, tmp_path):
    path = proposal(tmp_path, "p", "life-2026", "change factor tac_dividends = 1")
    run = rbc("compare", STATEMENT, STATEMENT, "--with", path, "--cell", "tac", "--format", "json")
    assert (json.loads(run.out)["formula"], json.loads(run.out)["by_input"]) == ("12000000", {})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((EXAMPLES / "health-plan.csv", STATEMENT), "different formulas"),
        ((EXAMPLES / "health-plan.csv",) * 2, "no figure named ratio"),
        ((CASES / "life-2026.csv", CASES / "life-2026.csv"), "which edition"),
        ((STATEMENT, STATEMENT, "--edition", "life-2022"), "is for life-2026"),
        ((STATEMENT, STATEMENT, "--cell", "action_level"), "is a label"),
        ((LAST_YEAR, STATEMENT, "--cell", "WS002:23:2"), "is not in life-2025-extended"),
        ((STATEMENT, STATEMENT, "--chart", "x.gif"), "must end in"),
    ],
)
def test_what_cannot_be_compared(rbc, arguments, message):
    run = rbc("compare", *arguments)
    assert (run.code, run.out, message in run.err) == (2, "", True), run.err


def test_a_cell_with_no_value():
    with pytest.raises(rbcspec.InputError, match="has no value in the filing before"):
        life({"bonds.2b": 5}, {"bonds.2b": 5, "surplus": 1}, "ratio")


def test_a_cell_with_no_value_on_the_way(tmp_path):
    book = toy(tmp_path, f'{ABC}line 9 "X" = $1 x L(1) / L(2)')
    assert holds_both_ways(book, {A: 1, B: -1}, {A: 3, B: 1}, X)[2].change == 4
