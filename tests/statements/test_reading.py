"""The invented company's statement, against amounts and an ACL worked out here."""

import json
import re
from decimal import Decimal
from math import hypot, sqrt

import pytest
from drawn_statement import M, amounts, draw
from support import EXAMPLES, proposal

import rbcspec

PDF = EXAMPLES / "annual-statement-2025.pdf"
MILLIONS = {
    **{"surplus": 540, "avr": 80, "policy_dividends.apportioned": 20},
    **{"prior_tac.1": 600, "prior_acl.1": 68, "prior_tac.3": 550, "prior_acl.3": 63},
    **{"bonds.exempt": 500, "bonds.1a": 1000, "bonds.1f": 1500, "bonds.2b": 1800, "bonds.3a": 200},
    **{"short_bonds.exempt": 50, "agency_bonds": 300, "ceded_bonds.2b": 400, "preferred.2": 40},
    **{"mortgages.cm1": 500, "mortgages.cm2": 100 + 300, "ceded_mortgages.cm1": 100},
    **{"stock.public": 60, "ba.real_estate": 70, "encumbrances.ba_real_estate": 20},
    **{"ba.residuals": 30, "ba.other": 80, "ba.collateral_loans": 40},
    **{"ceded_ba.other": 20, "ceded_ba.collateral_loans": 10},
    **{"cash": 300 - 50 - 150, "ceded_cash": -5, "receivables": 10},
    **{"reinsurance.recoverable": 10, "reinsurance.life_credit": 750},
    **{"reinsurance.funds_held": 700, "off_balance.restricted": 10, "deferred_tax": 25},
    **{"fhlb_pledged": 260, "fhlb_advances": 200, "separate_account_liabilities": 490},
    **{"tested.market_value_annuities": 1200, "tested.surrender_charge_annuities": 1000},
    **{"tested.book_value_annuities": 600, "tested.nonwithdrawable_annuities": 200 + 200},
    **{"tested.life_reserves": 2000, "tested.policy_loans": 100},
    **{"at_risk.individual": 22_000 - 2000, "at_risk.term": 12_000},
    **{"longevity_reserves.annuities": 200, "disability.group_long": 20},
    **{"claim_reserves.disability": 30},
    **{"premiums.life": 400, "premiums.annuity": 600, "premiums.health": 20},
}


def acl(issuers=1000, opinion=True, scenarios=1.0, concentration=0.0, trusts=0, residuals=True):
    """In a straight line, in millions."""
    weights = 50 * 2.4 + 50 * 1.53 + (min(issuers, 500) - 100) * 0.85 + max(issuers - 500, 0) * 0.82
    sized = 700 * 0.00158 + 1500 * 0.00816 + 1400 * 0.01523 + 200 * 0.03151
    bonds = 300 * 0.00158 + sized * weights / issuers
    lightly_taxed = 400 * 0.009 + 400 * 0.0175 + 40 * 0.0126
    fully_taxed = 70 * 0.13 - 20 * 0.0175 + 60 * 0.3 + 30 * 0.068
    stock, tranches = 60 * 0.33, 30 * 0.45
    extra = concentration * (bonds + lightly_taxed + fully_taxed + stock + tranches)
    # The tax on bonds ceded is at the full rate.
    c1o = bonds * 0.832 + 400 * 0.01523 * (0.21 - 0.168)
    c1o += (lightly_taxed + extra + 105 * 0.0039 + 10 * 0.016) * 0.8425
    c1o += (fully_taxed + (60 - trusts) * 0.0078 + tranches * (not residuals)) * 0.79
    c1cs = (stock + tranches * residuals) * 0.79
    low, medium, high = (0.0063, 0.0127, 0.0253) if opinion else (0.0095, 0.019, 0.038)
    c3a = (3500 * low + 1000 * medium + 600 * high) * scenarios * 0.79
    life = 0.6 * (500 * 0.0028 + 19_500 * 0.0012) + 0.4 * (500 * 0.004 + 19_500 * 0.00175)
    longevity = 200 * 0.0171
    c2 = sqrt(life**2 + longevity**2 - 0.5 * life * longevity) + 20 * 0.1901 + 30 * 0.063
    c0 = (10 * 0.0126 + 60 * 0.0039) * 0.8425 + 25 * 0.01
    c4a = (1000 * 0.0253 + 20 * 0.0063 + 490 * 0.0006) * 0.79
    return (c0 + c4a + hypot(c1o + c3a, c1cs, c2 * 0.79)) / 2 * M


def near(expected):
    return pytest.approx(Decimal(expected), abs=1)


def test_every_amount_is_read_from_its_place(example):
    address = example.result.edition.address
    assumed = {each.address for each in example.assumed}
    expected = {address(name): amount * M for name, amount in MILLIONS.items()}
    expected[address("stock.beta")] = Decimal("1.1")
    assert {a: v for a, v in example.inputs.items() if v and a not in assumed} == expected
    assert (example.warnings, example.proved > 100) == ((), True)


def test_the_estimate_and_its_range(example):
    assert (example["tac"], example["acl"]) == (630 * M, near(acl()))
    assert example.range == (
        near(acl(3000, scenarios=0.5, trusts=60)),
        near(acl(300, False, 1.5, 0.15, residuals=False)),
    )
    assert [(each.name, each.moves) for each in example.assumed] == [
        ("cash_flow_testing", near(acl(scenarios=1.5) - acl(scenarios=0.5))),
        ("unqualified_opinion", near(acl(opinion=False) - acl())),
        ("further.concentration", near(acl(concentration=0.15) - acl())),
        ("bond_issuers", near(acl(300) - acl(3000))),
        ("residuals_as_stock", near(acl(residuals=False) - acl())),
        ("reinsurance.trusts", near(acl() - acl(trusts=60))),
    ]
    assert (example.filed["acl"], example.inside) == (71 * M, True)


def test_a_filed_figure_outside_the_range_is_said_and_changes_nothing(read, example):
    book = amounts()
    book["HISTORY"]["31"][1] = 40 * M
    estimate = read(book)
    assert "is OUTSIDE that" in " ".join(str(estimate).split())
    assert (estimate.inputs, estimate.range) == (example.inputs, example.range)


def test_pages_that_are_drawn_on_their_side(read, example):
    assert read(turned=True).inputs == example.inputs


def test_supplying_narrows_the_range(example):
    known = {"bond_issuers": 400, "unqualified_opinion": "no", "concentration.residuals": 0}
    estimate = rbcspec.read_statement(PDF, known)
    assert estimate["acl"] == near(acl(400, False))
    assert len(estimate.assumed) == len(example.assumed) - 3
    assert estimate.range[1] == near(acl(400, False, 1.5, residuals=False))


def test_with_everything_supplied_it_is_no_estimate(example):
    estimate = rbcspec.read_statement(PDF, {each.name: each.value for each in example.assumed})
    assert (estimate.assumed, estimate.range) == ((), (example["acl"], example["acl"]))
    assert "estimate" not in estimate.filing()


def test_a_life_subsidiary_is_named_and_is_no_zero(tmp_path):
    book = amounts()
    book["EQUITY"]["4"], book["EQUITY"]["1"] = {1: 60 * M, 4: 60 * M}, {}
    path = draw(tmp_path / "parent.pdf", book)
    estimate = rbcspec.read_statement(path)
    first, second = estimate.assumed[:2]
    assert (first.name, first.moves) == ("subsidiary_avr", None)
    assert (second.name, second.value, second.high) == ("affiliate_rbc.life", 18 * M, 60 * M)
    assert ["subsidiaries" in warning for warning in estimate.warnings] == [True, True]
    told = rbcspec.read_statement(path, {"affiliate_charges.life": M, "subsidiary_avr": 2 * M})
    assert (told.warnings, told["LR031:3:1"], told["tac"]) == ((), M, 632 * M)


def test_guaranteed_accounts_take_the_mean_factor_of_their_ceded_assets(read):
    book = amounts()
    book["NOTE35B"]["2a"] = book["NOTE35B"]["2c"] = {2: 490 * M, 5: 490 * M}
    assert "separate_accounts.factor" in [each.name for each in read(book).assumed]
    for line, amount in {"2.1": 10, "2.8": 10, "8": 10, "33": 10, "43": 30, "57": 30}.items():
        book["MODCO"][line][3] = amount * M
    book["MODCO"]["163"][3] = 40 * M
    for row in book["MODCO"].values():
        row[5] = row.get(1, 0) + row.get(3, 0)
    estimate = read(book)
    assert estimate.doubts == ()
    assert estimate["LR031:31:1"] == near(450 * M * (10 * 0.00158 + 30 * 0.0175) / 40)


@pytest.mark.parametrize("name", ["filing.csv", "filing.toml", "filing.json"])
def test_the_filing_keeps_its_origins_and_its_mark(rbc, tmp_path, example, name):
    path = tmp_path / name
    assert rbc("statement", PDF, "--output", path).code == 0
    result = rbcspec.evaluate(path)
    assert (dict(result), len(result.warnings)) == (dict(example.result), 1)
    assert "is an estimate" in result.warnings[0]
    said = " ".join(rbc("explain", path, "cash").out.split())
    assert re.search(r"Assets \(PDF page \d+\): line 5, column 3 = 300,000,000", said)


@pytest.mark.slow
@pytest.mark.parametrize("again", ["again.csv", "again.json", "again.xlsx", "carried.csv"])
def test_the_mark_survives_saving_again(rbc, tmp_path, example, again):
    (path := tmp_path / "filing.csv").write_text(example.filing())
    command = ["carry", "--to", "life-2026"] if again == "carried.csv" else ["evaluate"]
    assert rbc(*command, path, "--output", tmp_path / again).code == 0
    assert "bond_issuers = 1000" in rbcspec.evaluate(tmp_path / again).warnings[0]


def test_an_amount_keeps_its_origin_when_carried_unless_it_changes(rbc, tmp_path, example):
    (path := tmp_path / "filing.csv").write_text(example.filing())
    (clos := tmp_path / "clos.csv").write_text("address,value\nclo.2b,1000000\n")
    carried = tmp_path / "carried.csv"
    assert rbc("carry", path, "--to", "life-2026", "--supply", clos, "-o", carried).code == 0
    result = rbcspec.evaluate(carried)
    assert "line 24.01, column 1 = 80,000,000" in " ".join(result.explain("avr").split())
    assert "PDF page" not in result.explain("bonds.2b")


def test_an_assumption_leaves_the_mark_when_it_is_replaced(tmp_path, example):
    edited = example.filing().replace("LR002,24,1,1000,", "LR002,24,1,400,")
    (path := tmp_path / "filing.csv").write_text(edited)
    assert "bond_issuers" not in rbcspec.evaluate(path).warnings[0]
    again = rbcspec.read_statement(PDF, path)
    assert (again["acl"], len(again.assumed)) == (near(acl(400)), len(example.assumed) - 1)


def test_json_has_the_fixed_keys_and_is_a_filing(rbc, tmp_path, example):
    printed = rbc("statement", PDF, "--format", "json").out
    document = json.loads(printed)
    assert [document[key] for key in ("company", "year", "edition")] == [
        "Example Life and Annuity",
        2025,
        "life-2025-extended",
    ]
    assert (document["filed"]["tac"], document["summary"]["tac"]) == ("630000000", "630000000")
    assert document["inputs"]["LR033:1:1"] == document["values"]["LR033:1:1"] == "540000000"
    assert Decimal(document["range"]["high"]) == example.range[1]
    assert Decimal(document["assumed"][0]["moves"]) == example.assumed[0].moves
    (path := tmp_path / "printed.json").write_text(printed)
    result = rbcspec.evaluate(path)
    assert (result["acl"], len(result.warnings)) == (example["acl"], 1)


def test_an_edited_filing_is_not_replaced(rbc, tmp_path):
    (path := tmp_path / "mine.csv").write_text("mine")
    assert (rbc("statement", PDF, "--output", path).code, path.read_text()) == (2, "mine")


NEXT_YEAR = """
change statement for 2026
change printed page ASSETS
  line 9 "Due from brokers"
change read from ASSETS column 1
  receivables = L(9)
change unknown bond_issuers  assume 400
strike read avr
"""


@pytest.mark.slow
def test_next_years_statement_is_a_proposal(rbc, tmp_path):
    file = proposal(tmp_path, "next", "life-2025-extended", NEXT_YEAR)
    path = draw(tmp_path / "s.pdf", year=2026, captions={("ASSETS", "9"): "Due from brokers"})
    estimate = rbcspec.read_statement(path, proposals=[file])
    assert [estimate[name] for name in ("receivables", "bond_issuers", "avr")] == [12 * M, 400, 0]
    assert (estimate.warnings, rbcspec.check(file).findings) == ((), ())
    changes = rbcspec.diff("life-2025-extended", estimate.result.edition).changes
    assert {(change.kind, change.subject, change.name) for change in changes} == {
        ("changed", "statement", "for"),
        ("changed", "printed page", "ASSETS line 9"),
        ("changed", "read", "receivables"),
        ("changed", "unknown", "bond_issuers assume"),
        ("struck", "read", "avr"),
    }


def test_reading_follows_a_line_that_is_renumbered(tmp_path, example):
    file = proposal(tmp_path, "moved", "life-2025-extended", "page LR027\nrenumber 17 to 17.5")
    assert rbcspec.read_statement(PDF, proposals=[file])["acl"] == example["acl"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("statement", "said"),
    [
        ("read cash = 0", "`read cash` is defined twice"),
        ("change read cahs = 0", "Did you mean cash?"),
        ("read cahs = 0", "cahs"),
        ("read acl = 0", "acl is calculated"),
        ("change read cash = ASETS L(5)C(3)", "Did you mean ASSETS?"),
        ("change read cash = ASSETS L(77)C(3)", "declares no line 77"),
        ("change read cash = ASSETS L(5)C(4)", "declares no column 4"),
        ("change read cash = ASSETS L(5)", "needs a column"),
        ("change read cash = L(5)C(3)", "needs a printed page"),
        ("change read cash = ceded_cash", "read from itself"),
        ("change read cash = acl", "acl is no factor"),
        ("change read cash = 1 banded by term", "arithmetic and conditions"),
        ("strike printed page MODCO", "no printed page MODCO"),
        ('printed page NEW "New"', "needs `titled`"),
        ('change printed page ASSETS lines 1 through 3 "a", "b"', "3 lines here, and 2 captions"),
        ("unknown further.cash assume 0", "all of `assume`, `low` and `high`"),
        ("change statement estimates nothing", "no figure nothing"),
    ],
)
def test_check_finds_a_bad_declaration(tmp_path, statement, said):
    with pytest.raises(rbcspec.SpecError) as raised:
        rbcspec.check(proposal(tmp_path, "bad", "life-2025-extended", statement))
    assert said in str(raised.value)


def test_an_older_proposal_may_take_away_an_input_that_is_read(tmp_path):
    file = proposal(tmp_path, "old", "life-2025-extended", "page WS012\nchange line 1 C(1) = $5")
    assert rbcspec.check(file).checked
    with pytest.raises(rbcspec.SpecError, match="cash is calculated"):
        rbcspec.read_statement(PDF, proposals=[file])


def test_a_later_formula_says_what_the_statement_lacks():
    assert "CLOs" in rbcspec.read_statement(PDF, edition="life-2026").warnings[0]


@pytest.mark.slow
def test_the_new_words_are_not_reserved(tmp_path):
    words = ["read", "unknown", "printed", "statement", "low", "high", "let", "prove", "when"]
    factors = "\n".join(f"factor {word} = 0.5" for word in words)
    text = f"{factors}\nchange read cash = $1,024 x {' x '.join(words)}"
    file = proposal(tmp_path, "words", "life-2025-extended", text)
    assert rbcspec.read_statement(PDF, proposals=[file])["cash"] == 2
