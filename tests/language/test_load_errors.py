"""What is refused when loading. In `toy`, the first statement is on line 17."""

import pytest
from support import block, proposal, toy

import rbcspec

A = 'line 1 "A" input\n'
TABLE = 'table t\n  row a "A" 0.1\n  row b "B" 0.2\n'
BANDS = "bands b\n  first $10 at 0.1\n  over at 0.2\n"


def problems(folder, statements, proposals=()):
    with pytest.raises(rbcspec.SpecError) as caught:
        toy(folder, statements, proposals)
    return caught.value.problems


@pytest.mark.slow
@pytest.mark.parametrize(
    ("statements", "line", "said"),
    [
        (A + 'line 2 "B" = L(1) +', 18, "not finished"),
        (A + 'line 2 "B"\n  C(1) = L(1) + * 2', 19, "expected a line, a number or a factor"),
        (A + 'line 2 "B" = L1 + L(1)', 18, "Did you mean L(1)?"),
        (A + 'line 2 "B" = max(0, L(1))', 18, "greatest of [a, b]"),
        (A + 'line 2 "B" = greater of 0 and L(1)', 18, "greater of [a, b]"),
        ('line 1 "A" named a count input', 17, "Put `named` after the input"),
        (A + 'line 2 "B" = (L(1) + L(1)', 18, "brackets do not pair"),
        (A + 'line 2 "B" = -L(1)^2', 18, "-(a^2) or (-a)^2"),
        (A + 'line 2 "B" rate = least of [1,000, 2]', 18, "one number or two"),
        ('line 1 "A input', 17, "double quote is missing"),
        ('lien 1 "A" input', 17, "Did you mean line?"),
        (A + "C(2) = C(1)", 18, "indent it"),
        ('factor f = 1 cite "x" primery', 17, "Did you mean primary?"),
        ('line ٣ "A" input', 17, "a line number such as"),
        ("factor f", 17, "needs `= 0.5`"),
        ("line 1 input", 17, "needs a caption"),
        ('line 1 "A"', 17, "needs `input` or a formula"),
        (A + 'line 3 "C" = L(2)', 18, "T1 has no line 2"),
        (A + 'line 2 "B" C(2) = L(1)', 18, "Write L(1)C(1)"),
        ('line 1 "A" C(3) input', 17, "no column 3"),
        (A + 'line 2 "B" = T2 L(1)', 18, "no page T2"),
        (A + 'factor rate_a = 1\nline 2 "B" = L(1) x rate_b', 19, "Did you mean rate_a?"),
        (A + BANDS + 'line 2 "B" = L(1) x b', 21, "b is not a factor"),
        (A + 'line 2 "B" input\nline 3 "C" = sum of L(2) through L(1)', 19, "runs backwards"),
        ('line 1 "A" input not for mutual', 17, "no kind of company named mutual"),
        (A + A, 18, "toy.md:17: first defined here"),
        (A + 'line 01 "B" input', 18, "defined twice"),
        ("factor f = 1\nfactor f = 2", 18, "defined twice"),
        ('line 1 "A"\n  C(1) input\n  C(1) = $5', 19, "set twice"),
        ('line 1 "A" input from X1 L(1)\nline 2 "B" input from X1 L(1)', 18, "carried over twice"),
        (A + 'line 2 "B" = L(1) + 0.5', 18, "cannot add money and a rate"),
        (A + 'line 2 "B" = L(1) x L(1)', 18, "gives money squared"),
        (A + 'line 2 "B" = L(1) / L(1)', 18, "write `rate` before"),
        (A + 'line 2 "B" = square root of [L(1)]', 18, "square root of money"),
        (A + 'line 2 "B" = greatest of [100, L(1)]', 18, "dollar sign"),
        (A + 'line 2 "B" = if L(1) then L(1) else 0', 18, "needs yes/no"),
        (A + 'line 2 "B" = if L(1) > 0 then "a" else L(1)', 18, "a label and money"),
        (A + 'line 2 "B" = no value\nline 3 "C" = L(2)', 19, "can have no value"),
        (A + 'check c warn if L(1) say "x"', 18, "a check is yes/no"),
        ('line 1 "A" label = "Up"\nline 2 "B" yes/no = L(1) = "up"', 18, "Did you mean Up?"),
        ("bands b\n  next $5 at 1\n  first $5 at 1\n  over at 1", 18, "out of order"),
        ("bands b\n  first $5 at 1\n  over at 1\n  next $5 at 1", 19, "out of order"),
        ("bands b\n  first $5 at 1\n  next $20 at 1\n  over $20 at 1", 20, "end at $25, not $20"),
        ("bands b\n  first $0 at 1\n  over at 1", 18, "width above zero"),
        ("bands b\n  first 500,000 at 1\n  over at 1", 18, "dollar sign"),
        ('bands b\n  first 500 at 1\n  over at 1\nline 9 "X" = $1 banded by b', 20, "dollar sign"),
        (A + 'line 2 "B" = ' + "-(" * 99 + "L(1)" + ")" * 99, 18, "nest at most"),
        (A + 'line 2 "B" = L(1)' + " x 2" * 5000, 18, "nest at most"),
        (A + 'line 2 "B" = L(1)' + " + L(1)" * 9000, 18, "characters"),
        ("factor f = " + "9" * 5000, 17, "too many digits"),
        ('factor f = 2\nline 1 "A" rate = f^999', 18, "from 1 to 9"),
        (A + 'line 2 "B"  C(1) = L(1)  C(2) = C(1)', 18, "reads as the one cell L(1)C(2)"),
        (A + 'line 2 "B"  C(1) = L(1)  C(2) rate input', 18, "on a row of its own"),
        (A + 'line 2 "B"  C(1) = if yes then 0 else L(1) C(2) = 0', 18, "on a row of its own"),
        ('line 1 "A" input from "B" at least 0', 17, "straight after `input`"),
        ('table t\n  a "A" 0.1', 18, 'like: row 2b "Caption"'),
        ("matrix m\n  row a 1, 0\n  row b 0, 1", 18, "no caption or commas"),
        (TABLE + "lines 1 to 2 from t C(1) input", 20, "lines 1 through 9"),
        (TABLE + "lines 1, 2 from t input", 20, "start each cell with its column"),
        (TABLE + "lines 1, 1 from t C(1) input", 20, "line 1 is in this list twice"),
        (TABLE + 'line 1 "A" rate = t', 20, "name one row, as in t.a"),
        (TABLE + "factor t.c = 1", 20, "`change table t`"),
        (TABLE + "strike factor t.a", 20, "`strike row`"),
        (A + 'line 2 "B" = (L(1), L(1)) correlated by m', 18, "[a, b] correlated by"),
        (A + 'line 2 "B" = sum of a through b', 18, "numbers, not names"),
        (A + 'check c warn if yes say "[[L(1)]]"\n  "and [[L(7)]]"', 19, "no line 7"),
        ('line 1 "A" = __import__("os")', 17, "not expected"),
    ],
)
def test_one_fault_gives_one_placed_error(tmp_path, statements, line, said):
    (problem,) = problems(tmp_path, statements)
    assert said in str(problem)
    assert f"toy.md:{line}: " in str(problem).splitlines()[0]
    assert problem.place.excerpt == statements.split("\n")[line - 17]


def test_every_kind_of_fault_is_reported_in_one_run(tmp_path):
    found = problems(
        tmp_path,
        """
        line 1 "A" = L(2) +
        line 2 "B" input
        line 2 "B again" input
        line 3 "C" = L(1) + L(9)
        line 4 "D" = L(2) + 1
        line 5 "E" = L(6)
        line 6 "F" = L(5)
        factor f = = 2
        line 7 "G" = L(2) x f
        bands b next $1 at 1 over at 1
        change factor g = 1
        """,
    )
    assert [problem.place.line for problem in found] == [17, 19, 20, 21, 22, 24, 26, 27]


def test_a_cycle_is_shown_whole(tmp_path):
    (cycle,) = problems(tmp_path, 'line 1 "A" = L(2)\nline 2 "B" = L(3)\nline 3 "C" = 2 x L(1)')
    assert "T1:1:1 -> T1:2:1 -> T1:3:1 -> T1:1:1" in cycle.message
    assert [place.line for _, place in cycle.related] == [17, 18, 19]


def test_the_mark_points_at_the_fault(tmp_path):
    (problem,) = problems(tmp_path, A + 'line 2 "B" = L(1) + L(7)')
    excerpt, mark = str(problem).splitlines()[1:3]
    assert excerpt[mark.index("^") :] == "L(7)"


BASE = A + 'line 2 "B" input\nfactor f = 1\nline 3 "C" C(1) = L(2) x f\n  C(2) = C(1)'


@pytest.mark.parametrize(
    ("statements", "said"),
    [
        ("page T1\nchange line 4 = $1", ["p.md:6", "no line 4"]),
        ("change factor ff = 2", ["p.md:5", "no factor ff to change", "Did you mean f?"]),
        ("change bands f first $1 at 1 over at 1", ["p.md:5", "defined with `factor`"]),
        ("strike check gone", ["p.md:5", "no check gone to strike"]),
        ("page T1\nstrike line 9", ["p.md:6", "no line 9"]),
        ("page T1\nrenumber 9 to 10", ["p.md:6", "no line 9"]),
        ('page T1\nstrike passage "Instruction"', ["p.md:6", "Did you mean Instructions?"]),
        ('page T1\nstrike passage "Instructions"', ["p.md:6", "still explains T1 line 1"]),
        ("strike page T9", ["p.md:5", "no page T9"]),
        ("change line 1 = $1", ["p.md:5", "which page"]),
        ("page T1\nchange line 3 = $1", ["p.md:6", "more than one column", "C(1) or C(2)"]),
        ("change factor f.2 = 1", ["p.md:5", "no band's rate f.2"]),
        ("page T1\nchange line 1", ["p.md:6", "changes nothing"]),
        ("page T1\nstrike line 2", ["toy.md:20", "T1 line 2", "p struck", "p.md:6"]),
        ("page T1\nstrike line 1\nchange line 3 C(1) = L(1)", ["p.md:7", "was struck by p"]),
        ("page T1\nchange line 3 strike C(1)", ["toy.md:21", "column 1", "p.md:6"]),
        ("strike factor f", ["toy.md:20", "f, which was struck", "p.md:5"]),
        ("page T1\nrenumber 1 to 2", ["p.md:6", "defined twice", "toy.md:18"]),
        ('page T1\nline 1 "A" input', ["p.md:6", "write `change line`", "toy.md:17"]),
        ("change factor f = 2\nchange factor f = 3", ["p.md:6", "set twice", "p.md:5"]),
        ("change factor f = $2", ["toy.md:20", "money squared"]),
        ("page T1\ncarry L(3)C(1) from old L(1)", ["p.md:6", "only an input"]),
        ("page T1\ncarry L(1) from old 0.5", ["p.md:6", "mixed units"]),
    ],
)
def test_a_proposal_that_amends_what_is_not_there(tmp_path, statements, said):
    text = str(problems(tmp_path, BASE, [proposal(tmp_path, "p", "toy", statements)])[0])
    assert all(words in text for words in said), text


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("\nchange factor guardrail = 1\n", "not inside an rbc block"),
        ("```\nchange factor guardrail = 1\n```\n", "not inside an rbc block"),
        ("```rcb\nchange factor guardrail = 1\n```\n", "not inside an rbc block"),
        ("> ```rbc\n> change factor guardrail = 1\n> ```\n", "not inside an rbc block"),
        ("Change factor guardrail = 1\n", "not inside an rbc block"),
        ("  C(2) = C(1) x 0.01\n", "not inside an rbc block"),
        ("```text\nshown\n" + block("change factor guardrail = 1"), "not inside an rbc block"),
        ("```rbc change factor guardrail = 1\n```\n", "nothing may follow"),
        ("```rbc\nchange factor guardrail = 1\n", "never closed"),
        ("<!-- a note\n" + block("change factor guardrail = 1"), "never closed"),
        ("See [[LR025 L(99)]].", "no line 99"),
        ("See [[line 13]].", "is not a line"),
        (block('proposal q "Another" amends life-2022'), "one proposal"),
    ],
)
def test_nothing_in_a_file_is_skipped_silently(tmp_path, text, said):
    with pytest.raises(rbcspec.SpecError, match=said):
        rbcspec.load("life-2022", [proposal(tmp_path, "p", "life-2022", "", text)])


@pytest.mark.parametrize(
    ("statements", "said"),
    [
        ('edition a "A" is b\nedition b "B" is a', "in terms of each other"),
        ('edition a "A" pages LR052', "no file defines page LR052"),
        ('edition a "A" is life-2022 with 2099-01-L', "no proposal 2099-01-L"),
        ('edition a "A" is life-2022\nedition a "A" is life-2021', "defined twice"),
        ('edition a "A" is life-2022\nchange factor guardrail = 1', "no page or proposal"),
        ('proposal p "P"', "which edition it amends"),
    ],
)
def test_faults_in_editions(tmp_path, statements, said):
    (tmp_path / "editions.md").write_text(block(statements))
    with pytest.raises(rbcspec.SpecError, match=said):
        rbcspec.load("a", spec_dir=tmp_path)


def test_a_spec_folder_cannot_reach_outside_itself(tmp_path):
    (tmp_path / "spec").mkdir()
    (tmp_path / "secret.md").write_text("confidential")
    try:
        (tmp_path / "spec" / "link.md").symlink_to(tmp_path / "secret.md")
    except OSError:
        pytest.skip("this account cannot make symbolic links")
    with pytest.raises(rbcspec.SpecError, match="outside the spec folder"):
        rbcspec.load("life-2022", spec_dir=tmp_path / "spec")


def test_a_filing_cannot_name_a_file_to_load(tmp_path):
    path = proposal(tmp_path, "p", "life-2022", "change factor guardrail = 1")
    with pytest.raises(rbcspec.InputError, match="no proposal"):
        rbcspec.evaluate({"edition": f"life-2022 + {path}"})
