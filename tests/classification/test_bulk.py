"""Large tables are sorted by columns. That must give all that the row-by-row reader gives."""

import csv
import io
import random
from decimal import Decimal
from importlib import import_module

import pytest
from support import hide_pyarrow

import rbcspec

pytest.importorskip("pyarrow")
bulk = import_module("rbcspec.classification.bulk")

EDITIONS = [rbcspec.load(name) for name in ("life-2022", "life-2023")]
YEARLY = [f"margin_{year}" for year in (1, 2, 3, 5, 7)]
# fmt: off
OPTIONAL = ["id", "plan", "note", "", "repricing_practice", "years_guaranteed", "years_to_expiry",
            "rate_term_months", "margin", "margin_per_1000", "net_amount_at_risk", *YEARLY]
NAMES = ["Zoë {}", "=1+{}", "'-{}", '="00{}"', "a, b {}", 'say "{}"', " pad {} ", "# {}", "#{}",
         "Straße{}", "A/1:{}", "北{}", "two\nlines {}", "tab\t{}", "{{margin}}{}", "\u200bx{}",
         "Total {}", 'q" ,{}']
TIMES = ["0", "1", "1.0", "2.5", "3", "5", "5.00", "5.01", "12", "36", "36.5", "lifetime", "n/a",
         "4 yrs", " 7", "0.5", "2.750", "4.99", "5.00000000000000000001", "35.9", "", "", ""]
JUNK = ["#REF!", "Err:502", "N/A", "-", "-5", "12%", "000", "050", "500", "25", "1,23,4", "1.234",
        "1,234", "maybe", "2030", "1e30", "", " ", "ceded", "P3", "Total", "1.23457E+11", "9" * 20]
# fmt: on
LINES = ["", "# a comment", "a,b", '"open', 'in"side', '"a"b', '"', "\ufeff", "x" * 120_000]


def amount(rng, size, mark):
    """As extracts write them. Round ones put margins on the minimum, or on half a cent."""
    value = Decimal(rng.randrange(size * 10**4)) / 10**4
    text = rng.choices(
        [f"{value:.0f}", f"{value:.2f}", f"{value:.4f}", f"{value // 100 * 100:.0f}", "0", "0.00",
         f"{value:,.2f}", f"${value:,.0f}", f" {value:.1f} ", f"{value:.3e}",
         repr(float(value) / 7), f" $ {value:,.2f} ", f"{value:012.2f}", "-", f"{value:.20f}"],
        [30, 30, 8, 20, 4, 2, 4, 2, 1, 1, 3, 2, 1, 1, 1],
    )[0]  # fmt: skip
    return text.translate(str.maketrans(".,", ",.")) if mark == "," else text


def record(rng, number, earlier, headings, mark, negative):
    def money(size):
        return amount(rng, size, mark)

    row = {
        "id": (rng.choice(NAMES) if rng.random() < 0.1 else "P{}").format(number),
        "plan": rng.choices(["A1", "1234", "7", "", "Total Life", "All"], [30, 9, 9, 3, 1, 1])[0],
        "note": rng.choices(["", "checked", "see, above", "one\ntwo"], [50, 9, 3, 1])[0],
        "": "x" * (rng.random() < 0.02),
        "business": rng.choice(["individual"] * 5 + ["Ordinary", "group", "credit", "FEGLI"]),
        "product": rng.choice(["term", "permanent", "Whole Life"]),
        "basis": rng.choice(["direct", "direct", "Gross", "ceded", "assumed"]),
        "affiliated": rng.choice(["", "no", "yes"]),
        "in_force": money(rng.choice([5_000, 5_000_000, 10**12])),
        "reserves": rng.choice(["", money(4_000)]),
        "repricing_practice": rng.choice(["yes", "yes", "yes", "1", "no", ""]),
    }
    for name in ("years_guaranteed", "years_to_expiry", "rate_term_months"):
        time = rng.choice(TIMES).replace("yrs", "mo" if "months" in name else "yrs")
        row[name] = time.replace(".", mark) if rng.random() < 0.7 else ""
    for name in rng.choice([[], ["margin"], ["margin"], ["margin_per_1000"], YEARLY]):
        row[name] = rng.choices([money(rng.choice([1, 3, 900])), "", "n/a"], [20, 4, 1])[0]
    if "net_amount_at_risk" in headings and rng.random() < 0.4:
        row |= {"net_amount_at_risk": row["in_force"], "in_force": ""}
        if rng.random() < 0.3:
            stated = rng.choice(["900", "899", f"900{mark}5"])
            row |= {
                "in_force": "1000",
                "reserves": rng.choice(["100", ""]),
                "net_amount_at_risk": stated,
            }
    if row["basis"] in ("ceded", "assumed") and earlier and "id" in headings and rng.random() < 0.4:
        lead = rng.choice(earlier)
        row |= {"affiliated": rng.choice(["yes", "yes", "no"]), "follows": lead["id"].upper()}
        row |= {"business": lead["business"], "product": lead["product"]}
    if row["basis"] == "ceded":
        row["id"] = rng.choice([row["id"], row["id"], "", "Treaty"])
        for name in ("in_force", "reserves", "net_amount_at_risk") if negative else ():
            if row.get(name, "").strip(" -"):
                row[name] = rng.choice(["-{}", "-{}", "({})"]).format(row[name].strip())
    elif "follows" not in row:
        earlier.append(row)
    return row


def table(seed, faults=0):
    """A file's bytes and the arguments to read it with. Without `faults`, it is messy but sound."""
    rng, earlier = random.Random(seed), []
    headings = ["business", "product", "basis", "affiliated", "follows", "in_force", "reserves"]
    headings += [name for name in OPTIONAL if rng.random() < 0.8]
    rng.shuffle(headings)
    if "" in headings:
        headings.insert(0, headings.pop(headings.index("")))
    delimiter, mark = rng.choice([",.", ",.", ",.", ";,", "\t.", "|."])
    negative = rng.random() < 0.4
    records = [record(rng, i, earlier, headings, mark, negative) for i in range(250)]
    rng.shuffle(records)
    rows = [[each.get(name, "") for name in headings] for each in records]
    for _ in range(faults):
        rng.choice(rows)[rng.randrange(len(headings))] = rng.choice(JUNK)
    rows += rng.sample(rows, faults // 10)
    for filler in (headings, [""] * len(headings), ["# a comment"], []):
        rows.insert(rng.randrange(len(rows)), filler)
    quoting = rng.choice([csv.QUOTE_MINIMAL] * 3 + [csv.QUOTE_ALL])
    end, text = rng.choice(["\n", "\r\n"]), io.StringIO()
    text.write(rng.choice(["", f"Extract{end}{end}", f"# scale: thousands{end}"]))
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=end)
    for row in (headings, *rows):
        writer.writerow(row)
        if faults and rng.random() < 0.01:
            text.write(rng.choice(LINES) + end)
    arguments = {
        "edition": rng.choice(EDITIONS),
        "discount_rate": rng.choice(["4%", "0", "3.75%", None if faults else "25%"]),
        "size": rng.choice([None, None, "top", 10**9]),
        "options": rbcspec.ReadOptions(decimal=rng.choice([mark, None]) if faults else mark),
    }
    content = text.getvalue().removesuffix(rng.choice(["", end]))
    return content.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])), arguments


@pytest.mark.parametrize("seed", range(8))
def test_messy_tables(both, seed):
    content, arguments = table(seed)
    said, singly = both(content, **arguments)
    assert said.get("errors") is None
    assert len(said["audit"]) == 252
    assert 0 < singly < 100


@pytest.mark.parametrize("seed", range(100, 108))
def test_faulty_tables(both, seed):
    content, arguments = table(seed, faults=40)
    assert both(content, **arguments)[0]["errors"]


def lines(*rows):
    return "\n".join(rows).encode()


def test_margins_on_the_minimum_and_on_half_a_cent(both):
    """At top-band factors, term business needs 0.05 for each 1,000 at risk."""
    rng, rows = random.Random(1), []
    amounts = ["1", "0.01", "1999999.99", "2000000", "2000100", "3e13"]
    amounts += [f"{rng.randrange(10**8)}e-2" for _ in range(30)]
    for at_risk in map(Decimal, amounts):
        for nudge in ("0", "1e-9", "-1e-9"):
            rate = Decimal("0.05") + Decimal(nudge)
            margin = at_risk * rate / 1000
            forms = (f"{margin:f},,", f",{rate:f},", f",,{margin * Decimal('1.04'):f}")
            rows += [f"individual,term,direct,{at_risk:f},yes,0,{form}" for form in forms]
    header = "business,product,basis,nar,reprices,years_guaranteed,margin,margin_per_1000,margin_1"
    said, singly = both(lines(header, *rows), size="top", discount_rate="4%")
    assert [b"Passes" in line for line in said["audit"][1:-1]] == ([0] * 3 + [1] * 3 + [0] * 3) * 36
    assert singly < len(rows) / 3


def test_a_margin_within_the_years_guaranteed_is_remarked_on_for_just_those_rows(both):
    years, margins = ("0", "1", "1.5", "2", "2.5"), ("9,9,9", "0,9,9", "0,0,9")
    rows = [f"individual,term,direct,1000,yes,{y},{m}" for y in years for m in margins]
    header = "business,product,basis,nar,reprices,years_guaranteed,margin_1,margin_2,margin_3"
    said, _ = both(lines(header, *rows), discount_rate="0")
    assert "guaranteed (rows 5, 8, 11, 12, 14 and 1 more)" in said["warnings"][1]


def test_three_amounts_must_agree_in_every_row(both):
    rows = [f"group,direct,1000,100,{nar}" for nar in ("900", "901", "901.01", "899", "898")]
    said, _ = both(lines("business,basis,in_force,reserves,nar", *rows))
    assert all(part in said["errors"][0] for part in ("row 4: nar: it is not", "Also in row 6."))


def test_rows_that_are_followed(both):
    header = "id,business,product,basis,affiliated,follows,nar,reprices,years_guaranteed,margin"
    treaty = ",individual,,ceded,yes,{},5,,,".format
    term, permanent = (f"{p},individual,{p},direct,,,9,yes,0,1" for p in ("term", "permanent"))
    said, _ = both(lines(header, treaty("permanent"), term, permanent))
    assert said["notes"][0].endswith("1.80 for permanent, 0.60 for term.")
    twice = term.replace("term", "twice", 1)
    said, _ = both(lines(header, treaty("term"), treaty("twice"), twice, term, twice, twice))
    assert "row 3: follows: rows 4 and 6 both have the id" in said["errors"][0]


@pytest.mark.parametrize("label", ["Total", "All", ""])
def test_a_row_of_totals(both, label):
    rows = [f"P{i},individual,term,direct,{i}.25" for i in range(600)]
    total = f"{label},individual,term,direct,179850"
    said, singly = both(lines("id,business,product,basis,nar", *rows, total))
    assert any("total of others (row 602)" in warning for warning in said["warnings"])
    assert singly == 0


@pytest.mark.parametrize(
    ("heading", "fields"),
    [("plan", "2,500"), ("note", "2500,25"), ("", "2500,0"), ("reserves", "2,050")],
)
def test_a_number_that_spills_into_the_next_column(both, heading, fields):
    rows = ["individual,term,direct,9000,", f"individual,term,direct,{fields}"]
    said, _ = both(lines(f"business,product,basis,nar,{heading}", *rows))
    assert "spilled" in said["errors"][0]


@pytest.mark.parametrize("rows", [[], ["# none"], [",,,"], ["x" * 1_000_001]])
def test_tables_with_no_rows(both, rows):
    assert both(lines("business,product,basis,nar", *rows))[0]["errors"]


def test_more_faults_and_remarks_than_are_listed(both):
    rows = [f"A,individual,term,ceded,{'-' * (i % 2)}5" for i in range(2_100)]
    said, _ = both(lines("id,business,product,basis,nar", *rows))
    assert "1,030 more" in said["errors"][0]
    said, _ = both(lines("id,business,product,basis,nar", *rows[::2]))
    assert any("rows 3, 4, 5, 6, 7 and 1,044 more" in warning for warning in said["warnings"])


@pytest.mark.parametrize("with_pyarrow", [True, False])
def test_a_large_table_with_and_without_pyarrow(monkeypatch, tmp_path, with_pyarrow):
    (tmp_path / "c.csv").write_bytes(lines("business,basis,nar", *["group,direct,0.01"] * 10_001))
    runs, run = [], bulk.BulkSorter.run
    monkeypatch.setattr(bulk.BulkSorter, "run", lambda *given: runs.append(1) or run(*given))
    if not with_pyarrow:
        hide_pyarrow(monkeypatch)
    done = []
    outcome = rbcspec.classify(tmp_path / "c.csv", EDITIONS[0], progress=done.append)
    assert (outcome.result["LR025:38:1"], done[-1]) == (Decimal("100.01"), 10_001)
    assert len(runs) == with_pyarrow
