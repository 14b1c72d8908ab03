"""Records in the spec language: the manual, errors when loading, proposals and old names."""

import re
import subprocess
import sys

import pytest
from support import EXAMPLES, ROOT, proposal, toy

import rbcspec
from rbcspec.backends.record_text import lookup_text, member_text
from rbcspec.language.parser import grammar
from rbcspec.model.records import MEMBERS, Grid, Ranking, Records, Words

PAGE = """
    line 1 "Low"  input  named risk.low
    line 2 "High"  input  named risk.high
    line 3 "Mean"  rate input  named mean
    line 4 "Total"  = L(1) + L(2)  named total
    records pets "Pets"
      field value money
      field age number
      field kind one of ["cat", "dog"]
      field born date
    """


def test_the_manual_is_a_working_spec(tmp_path):
    text = (ROOT / "docs" / "records-language.md").read_text("utf-8")
    blocks = re.findall(r"(?ms)^```rbc\n.*?^```\n", text)
    (tmp_path / "page.md").write_text("Enter the kennels.\n" + "".join(blocks[:-1]), "utf-8")
    (tmp_path / "change.md").write_text(blocks[-1], "utf-8")
    review = rbcspec.check("kennels-2030", tmp_path / "change.md", spec_dir=tmp_path)
    assert (review.examples, review.findings) == (2, ())

    before, after = (rbcspec.load("kennels-2030", p, tmp_path) for p in ([], ["2031-02-K"]))
    assert {(c.kind, c.subject, c.name) for c in rbcspec.diff(before, after).changes} == {
        ("added", "field", "kennels.sprinklers"),
        ("changed", "field", "kennels.risk"),
        ("changed", "citation", "kennels.risk"),
        ("struck", "check", "kennels.no_owner"),
        ("changed", "words", "builds"),
    }


@pytest.mark.parametrize(
    ("statements", "said"),
    [
        ("  field a money = valeu", "no field or factor named valeu.*Did you mean value"),
        ("  field a money = value + age", "cannot add money and a rate"),
        ("  field a number = value", "a is a rate, but this gives money"),
        ("  field a date = born + 1", "cannot calculate with a date"),
        ("  field a yes/no = born < age", "cannot compare a date and a rate"),
        ("  field a money = value rounded to 0.01", "cannot round money and a rate"),
        ("  field a money = L(1)", "no line"),
        ("  field a text = first 2 of value", "is a label, but this gives money"),
        ('  field a yes/no = kind = "cta"', "can never be.*It can be cat, dog"),
        ('  field a yes/no = kind is one of ["cow"]', "can never be"),
        ('  field a one of ["x"] = "y"', 'can give "y"'),
        ("  field a one of colours", "no list of words named colours"),
        ("  field a yes/no = valeu is blank", "no field valeu.*Did you mean value"),
        ("  field a money = b\n  field b money = a", "cycle: pets.. -> pets.. -> pets"),
        ("  field a money = sum of a", "cycle"),
        ("  field a money = sum of value in dogs", "no kind of record named dogs"),
        ("  field a money = sum of value x 2 where age > 1", "in brackets"),
        ("  field a", "needs a type"),
        ("  field age money", "the field age is defined twice"),
        ('  field a money = value also "b"', "has no heading"),
        ("  check c warn if age > 1", "and `say`"),
        ('  check c warn if age > 1 say "[[aeg]]"', "no field or factor named aeg"),
        ("  rule r fills total with sum of value", "calculated or struck"),
        ("  rule r fills risk.low with count of rows", "is money, but this gives a count"),
        ("  rule r fills risk.low with value", "one total of its own rows"),
        ("  rule r fills risks by kind with sum of value", "starts with `risks.`.*mean risk"),
        ("  rule r fills risk by kind with sum of value", "none of these words picks a line"),
        (
            "  rule r fills mean with sum of age\n  rule s fills mean with sum of age",
            "rates cannot be added",
        ),
        ("grid g\n  row under 1 | 1\n  row over 1 | 2", "a gap between `under 1` and `over 1`"),
        ("grid g\n  row up to 1 | 1\n  row from 1 | 2", "an overlap between"),
        ("grid g\n  row under 2 | 1\n  row from 1 | 2", "an overlap between"),
        ("grid g\n  row from 0 under 1 | 1\n  row from 1 | 2", "a gap below"),
        ("grid g\n  columns under 1 | from 1 under 2\n  row otherwise | 1 | 2", "a gap above"),
        ('grid g\n  row "a" | 1\n  row "b", "A" | 2', "an overlap between"),
        ('grid g\n  columns "a" | "b"\n  row otherwise | 1', "needs 2 cells, not 1"),
        ('grid g\n  row "a" | 1\n  row "b" | $2', "cannot choose between"),
        ('  field a number = look up kind in g\ngrid g row "cat" | 1', 'nothing takes "dog"'),
        (
            "  field a number = look up value in g\ngrid g row under 1 | 1 row from 1 | 2",
            "cannot compare money and a rate",
        ),
        ('words w word "a" word "b" also "A"', "two meanings"),
        ("ranking r largest 2 by sum of value in pets", "one total by a key"),
        ("  field a yes/no = row is among r", "no ranking named r"),
        ('line 5 "Rounded" = L(1) rounded to $1', "only a formula in `records`"),
        ('example "E" rows of pets columns valeu row $1 expect total = 0', "no field valeu"),
        ('example "E" rows of pets columns value | age row $1 expect total = 0', "1 cells, for 2"),
    ],
)
def test_errors_when_loading(tmp_path, statements, said):
    text = re.sub(r"(?m)^    ", "", PAGE) + statements
    with pytest.raises(rbcspec.SpecError, match=f"(?s){said}") as raised:
        toy(tmp_path, text)
    assert raised.value.problems[0].place.line > 17 + 8


def test_a_proposal_that_breaks_a_rule_is_told_where(tmp_path):
    change = proposal(tmp_path, "P", "life-2026", "change records loans\n  strike field rate")
    with pytest.raises(rbcspec.SpecError, match="rate, which was struck"):
        rbcspec.load("life-2026", [change])


def test_two_proposals_conflict_only_over_the_same_field(tmp_path):
    def adding(name, field):
        text = f'change records loans\n  change field {field} also "{name}"'
        return proposal(tmp_path, name, "life-2026", text)

    rbcspec.load("life-2026", [adding("A", "rate"), adding("B", "noi")])
    with pytest.raises(rbcspec.SpecError, match="C conflicts with A"):
        rbcspec.load("life-2026", [adding("A", "rate"), adding("C", "rate")])


def test_check_finds_a_failed_row_and_what_is_unused(tmp_path):
    toy(
        tmp_path,
        PAGE
        + """  field twice money = 2 x value
    grid idle row otherwise | 1
    example "Wrong" rows of pets columns value | expect twice row $1 | $3
    """,
    )
    found = [each.message for each in rbcspec.check("toy", spec_dir=tmp_path).findings]
    assert 'example "Wrong": twice in row 1 is 2, not $3' in found
    assert "idle is not used in toy" in found


def test_what_diff_prints_reads_back_as_the_same_spec(tmp_path):
    book = rbcspec.load("life-2026").book
    lines = ["change records " + name + "".join(
        f"\n  change {word} {member.name} {member_text(book, member)}"
        for word, sort in MEMBERS.items()
        for member in kind.each(sort).values()
    ) for name, kind in book.defined(Records).items()]  # fmt: skip
    for word, sort in (("grid", Grid), ("ranking", Ranking), ("words", Words)):
        for name, found in book.defined(sort).items():
            lines.append(f"change {word} {name} {lookup_text(book, found).replace('; ', ' ')}")
    again = rbcspec.load("life-2026", [proposal(tmp_path, "P", "life-2026", "\n".join(lines))]).book
    for name, kind in book.defined(Records).items():
        for was, now in zip(kind.members, again.definitions[name].members, strict=True):
            for part in ("formula", "condition", "amount", "by", "targets", "type", "words"):
                assert getattr(was, part, None) == getattr(now, part, None), (name, was.name)
    for name, grid in book.defined(Grid).items():
        assert (grid.axes, grid.cells) == (
            again.definitions[name].axes,
            again.definitions[name].cells,
        )


def keywords():
    text = grammar()
    start = text.index("// Records, and what their formulas add")
    own = re.sub(r"//.*", "", text[start : text.index('ROW: "row"', start)])
    written = " ".join(re.findall(r'"[a-z]+"|/.+/', own))
    words = set(re.findall(r"[a-z]{2,}", re.sub(r"\\[a-z]", " ", written)))
    return sorted(words - {"if", "not", "no", "yes"} | {"round", "a"})  # 0.2 reserved these.


def test_no_keyword_is_reserved(tmp_path):
    words = keywords()
    assert {"records", "largest", "first", "count", "where", "field", "date"} <= set(words)
    uses = "".join(
        f'line {n} "Uses"\n  C(1) = L(0)C(1) x {word}\n  C(2) = {word} x L(0)C(1) + {word} x $1\n'
        f'check c{n} warn if {word} > 1 or not 1 < {word}\n  say "[[{word}]]"\n'
        for n, word in enumerate(words, 1)
    )
    factors = "".join(f'factor {word} "F" = 0.5\n' for word in words)
    result = toy(tmp_path, f'line 0 "In" input\n{factors}{uses}').evaluate({"T1:0": 4})
    assert {result[f"T1:{n}:2"] for n in range(1, len(words) + 1)} == {2.5}

    named = "".join(
        f'line {n} "In" input named {word}\n'
        f'line {n}.1 "Out" = if {word} is entered then {word} else 0\n'
        f'check c{n} warn if any of {word} is negative say "No"\n'
        f'example "E" given {word} = $1 expect {word} = $1\n'
        for n, word in enumerate(words, 1)
        if word != "blank"  # A filing has another meaning for it.
    )
    result = toy(tmp_path, named).evaluate({"records": 1, "largest": 2, "first": 3})
    assert sum(value for address, value in result.items() if ".1:" in address) == 6

    # A category's parts are the one place where a name can follow a formula.
    reserved = {"and", "at", "cite", "from", "is", "say", "strike"}  # As they were in 0.2.
    parts = "".join(f"\n  {word} = f" for word in words if word not in reserved)
    book = toy(tmp_path, f'line 1 "In" input\nfactor f = 1\ncategory c "C"{parts}').book
    assert len(book.definitions["c"].parts) == len(set(words) - reserved)


@pytest.mark.slow
def test_a_users_names_outrank_the_packaged_records(tmp_path):
    own = """
        page LR031
        factor holdings "Mine" = 0.5
        factor value "Mine too" = 0.1
        line 99 "Mine"  input  named loans
        line 100 "Charge"  = loans x holdings x value
        """
    edition = rbcspec.load("life-2026", [proposal(tmp_path, "P", "life-2026", own)])
    notes = {"cessions": [{"required": 5, "held": 2}]}
    result = edition.evaluate({"loans": 100}, records=notes)
    assert (result["LR031:100"], result["LR031:73"]) == (5, 6)


@pytest.mark.slow
def test_a_filing_with_no_records_does_not_import_numpy():
    code = "import rbcspec, sys; str(rbcspec.evaluate(sys.argv[1])); print('numpy' in sys.modules)"
    command = [sys.executable, "-c", code, EXAMPLES / "statement-2026.csv"]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "False\n"
