"""Large tables are sorted by columns. That must give all that the row-by-row reader gives."""

import csv
import io
import random
import sys
from dataclasses import astuple
from decimal import Decimal
from importlib import import_module

import pytest

import rbcspec

pa = pytest.importorskip("pyarrow")
api, blocks, bulk, frames = (
    import_module(f"rbcspec.classification.{name}")
    for name in ("classify", "blocks", "bulk", "frames")
)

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


@pytest.fixture
def both(monkeypatch, tmp_path):
    """Checks that the two ways agree. Gives all that they said, and the rows read one by one."""
    singly, decide = [], bulk.BulkSorter._decide
    monkeypatch.setattr(
        bulk.BulkSorter, "_decide", lambda self, row: singly.append(row) or decide(self, row)
    )
    monkeypatch.setattr(blocks, "_BLOCK_CHARACTERS", 9_000)
    monkeypatch.setattr(frames, "_BATCH_ROWS", 90)

    def outcome(cohorts, large, arguments):
        monkeypatch.setattr(api, "_LARGE", large)
        try:
            found = rbcspec.classify(cohorts, audit=tmp_path / "audit.csv", **arguments)
        except rbcspec.InputError as error:
            return {"errors": [str(problem) for problem in error.problems]}
        return {
            "audit": (tmp_path / "audit.csv").read_bytes().split(b"\n"),
            "totals": [list(map(str, astuple(each))) for each in found.categories.values()],
            "sizes": [(name, str(size.amount)) for name, size in found.sizes.items()],
            "filing": found.render(),
            "warnings": found.warnings,
            "notes": found.notes,
        }

    def compare(cohorts, **arguments):
        if isinstance(cohorts, bytes):
            (tmp_path / "cohorts.csv").write_bytes(cohorts)
            cohorts = tmp_path / "cohorts.csv"
        arguments = {"edition": EDITIONS[0], **arguments}
        singly.clear()
        plain, fast = outcome(cohorts, 10**12, arguments), outcome(cohorts, 0, arguments)
        for part in {*plain, *fast}:
            assert fast.get(part) == plain.get(part), part
        return plain, len(singly)

    return compare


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
    rows = []
    for at_risk in (
        Decimal(each) for each in ("1", "0.01", "1999999.99", "2000000", "2000100", "3e13")
    ):
        for nudge in ("0", "1e-9", "-1e-9"):
            rate = Decimal("0.05") + Decimal(nudge)
            margin = at_risk * rate / 1000
            forms = (f"{margin:f},,", f",{rate:f},", f",,{margin * Decimal('1.04'):f}")
            rows += [f"individual,term,direct,{at_risk:f},yes,0,{form}" for form in forms]
    header = "business,product,basis,nar,reprices,years_guaranteed,margin,margin_per_1000,margin_1"
    said, singly = both(lines(header, *rows), size="top", discount_rate="4%")
    assert [b"Passes" in line for line in said["audit"][1:-1]] == ([0] * 3 + [1] * 3 + [0] * 3) * 6
    assert singly < len(rows) / 3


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


COLUMNS = {
    "id": [12345678901, 2, 3, 4, *range(5, 201)],
    "business": ["individual", "individual", "group", "individual"] * 50,
    "product": ["term", None, "term", "permanent"] * 50,
    "basis": ["direct", "ceded", "direct", "direct"] * 50,
    "affiliated": [None, True, None, None] * 50,
    "follows": [None, 12345678901, None, None] * 50,
    "in_force": [25e9, 1000.5, 0.1 + 0.2, 1e16] * 50,
    "reserves": [1e-5, None, 0.0, 12.0] * 50,
    "reprices": [True, None, None, False] * 50,
    "years_guaranteed": [2, None, None, 30] * 50,
    "margin": [Decimal("9000000.10"), None, None, Decimal("0.00")] * 50,
}
AS_TEXT = [
    "individual,term,direct,,,25000000000,0.00001,yes,2,9000000.10",
    "individual,,ceded,yes,12345678901,1000.5,,,,",
    "group,term,direct,,,0.30000000000000004,0,,,",
    "individual,permanent,direct,,,10000000000000000,12,no,30,0",
]


def held_in(kind, path):
    pandas, polars = pytest.importorskip("pandas"), pytest.importorskip("polars")
    frame = pandas.DataFrame(COLUMNS).astype({"product": "category"})
    encoded = {**COLUMNS, "product": pa.array(COLUMNS["product"]).dictionary_encode()}
    if kind == "parquet":
        frame.set_index("id").to_parquet(path, row_group_size=130)
    return {
        "parquet": lambda: path,
        "pandas": lambda: frame.set_axis(range(200, 0, -1)),
        "pandas, indexed": lambda: frame.set_index(["id", "business"]),
        "pandas, nullable": lambda: frame.astype({"follows": "Int64", "reprices": "boolean"}),
        "pandas over Arrow": lambda: pa.table(encoded).to_pandas(types_mapper=pandas.ArrowDtype),
        "polars": lambda: polars.DataFrame(COLUMNS).cast({"product": polars.Categorical}),
        "arrow": lambda: pa.Table.from_batches(pa.table(encoded).to_batches(70)),
    }[kind]()


@pytest.mark.parametrize(
    "kind",
    [
        "parquet",
        "pandas",
        "pandas, indexed",
        "pandas, nullable",
        "pandas over Arrow",
        "polars",
        "arrow",
    ],
)
def test_a_frame_gives_what_its_csv_file_gives(both, tmp_path, kind):
    rows = (f"{name},{row}" for name, row in zip(COLUMNS["id"], AS_TEXT * 50, strict=True))
    expected, _ = both(lines(",".join(COLUMNS), *rows))
    assert len(expected["audit"]) == 202
    assert both(held_in(kind, tmp_path / "cohorts.parquet"))[0] == expected


def test_an_evenly_spaced_index_in_parquet(both, tmp_path):
    pandas = pytest.importorskip("pandas")
    row = {"business": "group", "basis": "direct", "nar": pandas.array([0.1] * 200, "float32")}
    pandas.DataFrame(row, pandas.RangeIndex(7, 207, name="id")).to_parquet(tmp_path / "c.parquet")
    said, _ = both(tmp_path / "c.parquet")
    assert said["audit"][200].startswith(b"201,206,group,,direct,,,,0.1,")


def test_faults_in_a_frame_or_parquet_file(both, tmp_path):
    row = {
        "business": ["group"] * 3,
        "basis": ["direct"] * 3,
        "nar": [1.0, float("inf"), float("nan")],
    }
    errors = both(pa.table(row))[0]["errors"]
    assert "row 3: nar: 'inf' is not a number" in errors[0]
    assert "row 4: nar: it is blank" in errors[1]
    assert "no rows" in both(pa.table(row).slice(0, 0))[0]["errors"][0]
    assert "no column basis" in both(pa.table(row).drop(["basis"]))[0]["errors"][0]
    assert "collect" in both(pytest.importorskip("polars").LazyFrame(row))[0]["errors"][0]
    assert "Parquet file cannot be read" in both(b"PAR1\x15 and no more")[0]["errors"][0]


def test_a_frame_has_a_scale_too(both):
    frame = pa.table({"business": ["group"], "basis": ["direct"], "NAR ($000)": [1.5]})
    assert "--scale thousands" in both(frame)[0]["warnings"][0]
    assert b",1500," in both(frame, options=rbcspec.ReadOptions(scale="thousands"))[0]["audit"][1]


@pytest.mark.parametrize("with_pyarrow", [True, False])
def test_a_large_table_with_and_without_pyarrow(monkeypatch, tmp_path, with_pyarrow):
    (tmp_path / "c.csv").write_bytes(lines("business,basis,nar", *["group,direct,0.01"] * 10_001))
    runs, run = [], bulk.BulkSorter.run
    monkeypatch.setattr(bulk.BulkSorter, "run", lambda *given: runs.append(1) or run(*given))
    if not with_pyarrow:
        monkeypatch.setitem(sys.modules, "pyarrow", None)
    done = []
    outcome = rbcspec.classify(tmp_path / "c.csv", EDITIONS[0], progress=done.append)
    assert (outcome.result["LR025:38:1"], done[-1]) == (Decimal("100.01"), 10_001)
    assert len(runs) == with_pyarrow
