"""Records and what-ifs in impact, carry, compare and plan, against each filing calculated alone."""

import json
from decimal import Decimal as D

import openpyxl
import pandas
import pytest

import rbcspec

OLD, NEW = "life-2025-extended", "life-2026"
HEADER = "issuer,kind,value,designation,thin\n"
BOOK = "".join(f"I{n},bond,{n + 1}000000,2.B,\n" for n in range(12)) + "C,clo,9000000,3.A,yes\n"
TRADES = "I11,bond,-12000000,2.B,\nN,bond,7000000,4.A,\nM,bond,5000000,1.A,\n"
NEAR = {"edition": NEW, "bonds.2b": 10**8, "bond_issuers": 500, "surplus": 10**7}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, rows in (("book", BOOK), ("trades", TRADES), ("both", BOOK + TRADES)):
        (tmp_path / f"{name}.csv").write_text(HEADER + rows)
    for name, edition in (("old", OLD), ("new", NEW)):
        text = f"address,value\nedition,{edition}\nsurplus,9000000\n"
        (tmp_path / f"{name}-bare.csv").write_text(text)
        (tmp_path / f"{name}.csv").write_text(text + "holdings,book.csv\n")


def alone(edition, file="book.csv", **more):
    filing = {"edition": edition, "surplus": 9_000_000, **more}
    return rbcspec.evaluate(filing, records={"holdings": file})


@pytest.mark.slow
def test_trades_join_the_book_and_issuers_are_counted_and_ranked_again():
    found = rbcspec.impact("new.csv", records={"holdings": "trades.csv"})
    assert (found.before["bond_issuers"], found.after["bond_issuers"]) == (12, 13)
    assert found.after["concentration_bonds.4a"] == 7_000_000
    assert dict(found.after) == dict(alone(NEW, "both.csv"))
    assert "13 holdings gain 3 rows, for 0 net" in str(found)


@pytest.mark.slow
def test_an_edition_then_trades_then_a_what_if():
    rows = [{"issuer": "N", "value": 7_000_000, "designation": "4.A"}]
    found = rbcspec.impact(
        "old.csv", after=NEW, records={"holdings": rows}, overrides={"bonds.4a*=": 2}
    )
    assert [step.proposal for step in found.steps[-2:]] == ["trades", "what-if"]
    assert (found.before["bonds.3a"], found.after["clo.3a"]) == (9_000_000, 9_000_000)
    assert found.after["bonds.4a"] == 14_000_000
    ratio = found.figures["ratio"]
    assert sum(ratio.by_proposal.values()) == ratio.change


def test_records_are_the_book_where_the_filing_has_none_and_the_edition_changes():
    found = rbcspec.impact("old-bare.csv", OLD, NEW, records={"holdings": "book.csv"})
    assert (dict(found.before), dict(found.after)) == (dict(alone(OLD)), dict(alone(NEW)))
    assert "both before and after" in str(found)


def test_trades_cannot_join_totals():
    with pytest.raises(rbcspec.InputError, match="no holdings for these to join"):
        rbcspec.impact(NEAR, records={"holdings": "trades.csv"})
    found = rbcspec.impact("new-bare.csv", records={"holdings": "book.csv"})
    assert (found.before["acl"], found.after["acl"]) == (0, alone(NEW)["acl"])


def test_an_entry_that_agrees_with_the_records_follows_them_and_another_stands():
    filing = {"edition": OLD, "surplus": 9, "holdings": "book.csv", "bonds.3a": 9_000_000}
    assert rbcspec.carry(filing, OLD, NEW).after["bonds.3a"] == 0
    found = rbcspec.impact({**filing, "bond_issuers": 99}, records={"holdings": "trades.csv"})
    assert found.after["bond_issuers"] == 99
    assert "The entered amount stands" in " ".join(found.steps[-1].warnings)


def test_clos_leave_the_bonds_and_come_back():
    forward = rbcspec.carry("old.csv", OLD, NEW)
    assert dict(forward.after) == dict(alone(NEW))
    assert forward.after["clo.thin"] == 9_000_000
    lacking = {r.address for step in forward.steps for r in step.remarks if r.kind == "lacking"}
    assert forward.after.edition.address("clo.1a") not in lacking
    assert dict(rbcspec.carry("new.csv", NEW, OLD).after) == dict(alone(OLD))
    with pytest.raises(rbcspec.InputError, match="comes from the filing's records"):
        rbcspec.carry("old.csv", OLD, NEW, supply={"clo.3a": 9_000_000})


def test_a_heading_may_be_for_a_field_of_the_later_edition(tmp_path):
    (tmp_path / "book.csv").write_text(HEADER.replace("thin", "Slim?") + BOOK)
    fields = {"holdings": {"thin": "Slim?"}}
    assert rbcspec.carry("old.csv", OLD, NEW, fields=fields).after["clo.thin"] == 9_000_000
    assert not any(rbcspec.compare("old.csv", "new.csv", fields=fields).by_input.values())
    with pytest.raises(rbcspec.InputError, match="thinn"):
        rbcspec.compare("old.csv", "new.csv", fields={"holdings.thinn": "Slim?"})


@pytest.mark.parametrize("format", ["csv", "toml", "json"])
def test_a_carried_filing_names_its_records_or_else_has_their_amounts(tmp_path, format):
    (tmp_path / "apart").mkdir()
    found = rbcspec.carry("old.csv", OLD, NEW)
    for folder, kinds in ((tmp_path, ["holdings"]), (tmp_path / "apart", [])):
        (file := folder / f"next.{format}").write_text(found.render(format, folder))
        again = rbcspec.evaluate(file)
        assert (list(again.records), again["acl"]) == (kinds, alone(NEW)["acl"])
        assert bool(again.entries.filled) == bool(kinds)


def test_compare_gives_the_formula_its_part_with_no_supply():
    found = rbcspec.compare(
        "old-bare.csv", "new.csv", "acl", before_records={"holdings": "book.csv"}
    )
    assert abs(found.formula - (alone(NEW)["acl"] - alone(OLD)["acl"])) < D("1E-9")
    assert (found.formula != 0, found.unsupplied) == (True, ())


def test_compare_says_first_that_new_inputs_were_not_supplied():
    before, after = {**NEAR, "edition": OLD}, {**NEAR, "clo.3a": 10**6}
    assert "not supplied" in str(rbcspec.compare(before, after)).splitlines()[1]
    assert "not supplied" not in str(rbcspec.compare(before, after, supply={"clo.3a": 10**6}))


def test_a_plan_moves_the_totals_and_a_new_edition_takes_the_clos_out(tmp_path):
    (tmp_path / "plan.toml").write_text(
        'filing = "old-bare.csv"\nyears = 2\n[records]\nholdings = "book.csv"\n'
        f'[[step]]\nyear = 1\nedition = "{NEW}"\n[[step]]\nyear = 2\ngrow = {{ bonds = "10%" }}\n'
    )
    plan = rbcspec.plan("plan.toml")
    years = plan.scenarios["base"]
    assert [year["acl"] for year in years[:2]] == [alone(OLD)["acl"], alone(NEW)["acl"]]
    assert years[2]["bonds.2b"] == 78_000_000 * D("1.1")
    assert years[2]["charges.concentration"] == years[1]["charges.concentration"]
    assert "does not count or rank issuers again" in " ".join(plan.notes)
    assert "the records give" not in " ".join(plan.warnings)


@pytest.mark.parametrize("override", [{"bonds.2b+=": "20%"}, {"bond.2b*=": "1.2"}])
def test_an_override_keeps_a_total_near_its_detail(override):
    total = round(rbcspec.evaluate(NEAR)["charges.bonds"], 2)
    expected = rbcspec.evaluate({**NEAR, "bonds.2b": 12 * 10**7})["acl"]
    filing = {**NEAR, "charges.bonds": total}
    found = rbcspec.impact(filing, overrides=override)
    for result in (found.after, rbcspec.evaluate(filing, overrides=override)):
        assert abs(result["acl"] - expected) < D("0.02")
        assert "moves with that detail" in " ".join(result.warnings)
        assert "changes no headline" not in " ".join(result.warnings)
    assert json.loads(found.report("json"))["overrides"]


def test_an_override_of_such_a_total_keeps_its_tax():
    filing = {**NEAR, "charges.bonds": round(rbcspec.evaluate(NEAR)["charges.bonds"], 2)}
    found = rbcspec.impact(filing, overrides={"charges.bonds*=": "1.2"})
    assert abs(found.after["acl"] - found.before["acl"] * D("1.2")) < D("0.02")


@pytest.mark.slow
def test_the_commands_take_records_and_replace_none(rbc, tmp_path):
    trade = ["impact", "new.csv", "--records", "holdings=trades.csv"]
    change = (alone(NEW, "both.csv")["ratio"] - alone(NEW)["ratio"]) * 100
    printed = next(row for row in rbc(*trade).out.splitlines() if "RBC ratio" in row).split()
    assert (printed[-1], abs(D(printed[-2]) - change) < D("0.002")) == ("points", True)
    book = ["--records", "holdings=book.csv"]
    assert rbc("carry", "old-bare.csv", "--to", NEW, *book, "-o", "next.csv").code == 0
    assert "\nholdings,,,book.csv" in (tmp_path / "next.csv").read_text()
    both = ["compare", "new-bare.csv", "new-bare.csv", "--before-records", "holdings=book.csv"]
    found = json.loads(rbc(*both, "--records", "holdings=both.csv", "--format", "json").out)
    assert abs(D(found["change"]) * 100 - change) < D("1E-15")
    (tmp_path / "plan.toml").write_text('filing = "new-bare.csv"\nyears = 1\n')
    for command in (
        trade,
        [*both, *book],
        ["plan", "plan.toml", *book],
        ["explain", "new.csv", "acl"],
    ):
        (tmp_path / "link").unlink(missing_ok=True)
        (tmp_path / "link").hardlink_to("book.csv")
        assert rbc(*command).code == 0
        assert rbc(*command, "-o", "link").code == 2


def test_a_heading_may_be_in_the_trades_alone(tmp_path):
    (tmp_path / "trades.csv").write_text(HEADER.replace("value", "Bought") + TRADES)
    trades = {"holdings": "trades.csv"}
    found = rbcspec.impact("new.csv", records=trades, fields={"holdings.value": "Bought"})
    assert found.after["acl"] == alone(NEW, "both.csv")["acl"]
    with pytest.raises(rbcspec.InputError, match="Sold"):
        rbcspec.impact("new.csv", records=trades, fields={"holdings.value": "Sold"})


def test_a_workbook_in_thousands_with_its_records_on_a_sheet():
    book = openpyxl.Workbook()
    for row in (("address", "value"), ("edition", OLD), ("scale", "thousands"), ("surplus", 8000)):
        book.active.append(row)
    sheet = book.create_sheet("holdings")
    for line in (HEADER + BOOK).splitlines():
        sheet.append(line.split(","))
    book.save("filing.xlsx")
    trades = {"holdings": pandas.read_csv("trades.csv")}
    found = rbcspec.impact("filing.xlsx", after=NEW, records=trades, overrides={"surplus+=": 10**6})
    assert dict(found.after) == dict(alone(NEW, "both.csv"))
    plan = rbcspec.plan({"filing": "filing.xlsx", "years": 1, "step": {"grow": {"bonds": "1%"}}})
    assert "the records give" not in " ".join(plan.warnings)
