"""What a row's formulas give, against values worked by hand or by a plain loop."""

import random
from datetime import date
from decimal import Decimal as D
from decimal import localcontext

import pytest
from support import toy

import rbcspec

FIELDS = """
line 1 "Low"  input  named risk.low
line 2 "High"  input  named risk.high
line 3 "Rows"  count input  named rows
factor load "Load" = 0.5
formula doubled "Twice the load" = 2 x load
bands size "Size"  first $100 at 0.1  over at 0.01
table weight "Weight"  row 2b "Two" 0.25
words grades  word "A"  word "B"  word "C"
records owners  field id text  field limit money
records r
  field id text
  field parent text
  field group text
  field a money
  field n number
  field start date
  field end date
  field g one of grades  field h one of grades  field i one of grades
  rule counted fills rows with count of rows
"""


def run(folder, statements, rows, **more):
    records = {"r": rows, **more.pop("records", {})}
    return toy(folder, FIELDS + statements).evaluate(
        more.pop("filing", {}), records=records, **more
    )


def faults(folder, statements, rows):
    with pytest.raises(rbcspec.InputError) as raised:
        run(folder, statements, rows)
    return [f"{each.place.part}: {each.message}" for each in raised.value.problems]


def each(**columns):
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


@pytest.mark.parametrize(
    ("formula", "rows", "expected"),
    [
        ("number = n rounded down to 0.01", each(n=["1.149", "1.15", "-0.001"]), "1.14 1.15 -0.01"),
        ("number = n rounded to 0.1", each(n=["4.55", "4.549", "-0.05"]), "4.6 4.5 0"),
        ("number = n / 3 rounded up to 1", each(n=[3, "3.01", -1]), "1 2 0"),
        ("money = a x 0.1 + $0.2", each(a=["1", "123456789012345.67"]), "0.3 12345678901234.767"),
        # 100 at 10% over two periods: 100 x 1.21 / 2.1.
        (
            "money = level payment on a at n over 2 periods rounded to $0.0001",
            each(a=[100, 100], n=["0.1", 0]),
            "57.6190 50",
        ),
        ("money = a banded by size", each(a=[50, 300, -5]), "5 12 0"),
        ("money = a banded by size as a share of (sum of a)", each(a=[100, 300]), "3.25 9.75"),
        ("number = n x doubled + look up id in weight", each(n=[2], id=["2.B"]), "2.25"),
        ("number = length of id", each(id=["abc", None], n=[1, 1]), "3 0"),
        ("rate = a / sum of a", each(a=[1, 3]), "0.25 0.75"),
        (
            "count = count of distinct group where n > 0",
            each(group=["x", "X", None, "y"], n=[1, 1, 1, 0]),
            "1 1 1 1",
        ),
        ("number = average of n weighted by a", each(n=[1, 2], a=[3, 1]), "1.25 1.25"),
        (
            "money = sum of a with the same group where n > 0",
            each(group=["x", "x", "y"], a=[1, 2, 4], n=[1, 0, 0]),
            "1 1 0",
        ),
        ("number = days from start to end", each(start=["2024-02-28"], end=["2024-03-01"]), "2"),
        (
            "number = months from start to end",
            each(start=["2024-01-15"] * 3, end=["2024-03-14", "2024-03-15", "2023-12-16"]),
            "1 2 0",
        ),
        (
            "number = years from start to date 2030-06-30",
            each(start=["2020-06-30", "2020-07-01"]),
            "10 9",
        ),
    ],
)
def test_numbers(tmp_path, formula, rows, expected):
    with localcontext(prec=3):  # The caller's arithmetic has no effect.
        result = run(tmp_path, f"  field out {formula}", rows)
    assert result.records["r"]["out"] == [D(text) for text in expected.split()]


@pytest.mark.parametrize(
    ("formula", "rows", "expected"),
    [
        (
            "text = first 2 of last 3 of id",
            each(id=["abcde", "a", None], n=[1] * 3),
            ["cd", "a", None],
        ),
        ('yes/no = id = "ny"', each(id=["NY", "NJ", None], n=[1] * 3), [True, False, False]),
        ('yes/no = id is not one of ["a"]', each(id=["A", None], n=[1, 1]), [False, True]),
        (
            "yes/no = id is a valid cusip",
            each(id=["037833100", "037833101", "0378331000", "é37833100", None], n=[1] * 5),
            [True, False, False, False, False],
        ),
        (
            "text = second best of [g, h, i] on grades",
            each(
                g=["C", "A", None, None],
                h=["A", "C", "B", None],
                i=["B", None, None, None],
                n=[1] * 4,
            ),
            ["B", "C", "B", None],
        ),
        ("text = worst of [g, h] on grades", each(g=["A"], h=["B"]), ["B"]),
        (
            "date = greatest of [start, end]",
            each(start=["2024-01-02"], end=["2023-05-06"]),
            [date(2024, 1, 2)],
        ),
        ("money = if n = 0 then no value else a / n", each(a=[None, 6], n=[0, 2]), [None, 3]),
        ("yes/no = a is entered and a > $1", each(a=[None, 6], n=[0, 2]), [False, True]),
        (
            "text = if parent is blank then id else out of the row whose id = parent",
            each(id=list("dcbax"), parent=["c", "b", "A", None, "gone"]),
            ["a", "a", "a", "a", None],
        ),
    ],
)
def test_texts_and_conditions(tmp_path, formula, rows, expected):
    assert run(tmp_path, f"  field out {formula}", rows).records["r"]["out"] == expected


def test_a_row_of_another_kind(tmp_path):
    formula = "  field out money = limit of the row in owners whose id = group"
    rows, owners = each(group=["x", "z"], n=[1, 1]), each(id=["y", "x"], limit=[1, 2])
    assert run(tmp_path, formula, rows, records={"owners": owners}).records["r"]["out"] == [2, None]
    assert run(tmp_path, formula, rows).records["r"]["out"] == [None, None]


def test_every_bad_row_is_reported_once_with_its_cause(tmp_path):
    statements = """\
  field ratio money = a / n
  field twice money = 2 x ratio
  field whole money = sum of twice
  check large error if twice > $100 say "[[a]] is too large"
  rule by_id also fills risk by id with sum of twice
"""
    rows = each(a=[1, None, 1, "x", 500, 1], n=[1, 1, 0, 1, 1, 1], id=["low"] * 5 + ["mid"])
    found = faults(tmp_path, statements, rows)
    assert found[:2] == [
        "row 2: a: this is blank, and ratio needs it",
        "row 3: ratio divides by zero",
    ]
    assert found[2].startswith("row 4: a: ")
    assert found[3:] == [
        "row 5: 500 is too large",
        "row 6: the rule by_id has no input risk.mid for 'mid'",
    ]


def test_rows_that_follow_in_a_circle_or_follow_two(tmp_path):
    formula = "  field out text = if parent is blank then id else out of the row whose id = parent"
    rows = each(id=list("abccd"), parent=["b", "a", None, None, "c"])
    assert faults(tmp_path, formula, rows) == [
        "row 1: out depends on itself, through other rows",
        "row 2: out depends on itself, through other rows",
        "row 5: out looks for c, which rows 3 and 4 both have",
    ]


def test_rules_and_rankings_agree_with_a_plain_loop(tmp_path):
    statements = """\
  field level text = if n < load then "Low" else "High"
  rule by_level also fills risk by level with sum of a where row is among top
ranking top largest 3 by sum of a in r with the same group where n > 0.2
"""
    for seed in range(20):
        draw = random.Random(seed)
        rows = [
            {
                "id": f"r{i}",
                "group": draw.choice([*"abcdef", None]),
                "a": draw.randint(-2, 4),
                "n": D(draw.randint(0, 9)) / 10,
            }
            for i in range(draw.randint(1, 40))
        ]
        sizes = {}
        for row in (row for row in rows if row["n"] > D("0.2")):
            name = row["group"] or row["id"]
            sizes[name] = sizes.get(name, 0) + row["a"]
        top = sorted((name for name in sizes if sizes[name] > 0), key=lambda n: (-sizes[n], n))[:3]
        taken = {"T1:3:1": list(range(len(rows)))}
        for i, row in enumerate(rows):
            if (row["group"] or row["id"]) in top:
                taken.setdefault("T1:1:1" if row["n"] < D("0.5") else "T1:2:1", []).append(i)
        result = run(tmp_path, statements, rows)
        assert [group.name for group in result.filled.rankings["top"]] == top
        assert {f.address: f.rows.tolist() for f in result.records["r"].fills} == taken
        sums = {address: sum(rows[i]["a"] for i in at) for address, at in taken.items()}
        assert result.inputs == sums | {"T1:3:1": len(rows)}


def test_no_row_is_dropped_or_doubled_unsaid(tmp_path):
    statements = """\
  change rule counted with count of rows where n > 0
  rule again fills risk.low with sum of a where n > 1
"""
    fields = FIELDS.replace("  rule counted fills rows with count of rows\n", "")
    edition = toy(
        tmp_path, fields + statements.replace("change rule counted", "rule counted fills rows")
    )
    result = edition.evaluate({}, records={"r": each(a=[1, 20, 300, 4000], n=[0, 0, 1, 2])})
    records = result.records["r"]
    assert (records.total, records.placed) == (4321, 4300)
    assert records.tie == "4 rows of r, with a of 4,321: 2, with 4,300, went to the pages."
    unplaced, doubled = result.warnings
    assert unplaced.startswith("r, row 1: No rule") and "1 other row (2), with a of 21" in unplaced
    assert doubled.startswith("r, row 4: More than one rule")


def test_an_entry_stands_over_records_unless_recalculated(tmp_path):
    rule, rows = "  rule low also fills risk.low with sum of (a x load)", each(a=[10, 30])
    stands = run(tmp_path, rule, rows, filing={"risk.low": 25})
    assert stands["risk.low"] == 25 and stands.is_blank("T1:2:1")
    assert "entered as 25, but the records give 20" in stands.warnings[0]
    assert [(f.address, f.difference) for f in stands.reconcile()] == [("T1:1:1", 5)]
    assert not run(tmp_path, rule, rows, filing={"risk.low": "20.40"}).warnings
    again = run(tmp_path, rule, rows, filing={"risk.low": 25}, recalculate=True)
    assert (again["risk.low"], again.warnings) == (20, ())
    assert "Set aside" in str(again)
    assert run(tmp_path, rule, rows, overrides={"load*=": 2})["risk.low"] == 40


def test_a_table_with_no_rows(tmp_path):
    (tmp_path / "r.csv").write_text("id,a,n\n")
    result = run(tmp_path, "  field out rate = a / sum of a", tmp_path / "r.csv")
    assert (result.inputs, len(result.records["r"].to_pandas())) == ({}, 0)
